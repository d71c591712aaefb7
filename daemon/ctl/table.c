#include "ctl/table.h"

#define GAP 2

struct grid {
	const struct column *columns;
	size_t count; /* of columns */
	size_t *widths; /* 0 for a column that is left out */
	VEC(char *) cells; /* row by row, from the titles on */
};

static char *const *row_filters;
static bool matched;

static const struct element *climb(const struct element *from, const char **path)
{
	for (; from && !strncmp(*path, "../", 3); *path += 3)
		from = from->parent;
	return from;
}

void rows_add(struct rows *rows, const struct element *from, const char *path)
{
	size_t length;

	from = climb(from, &path);
	length = strcspn(path, "/");
	if (!from)
		return;
	if (!length) {
		vec_push(&rows->elements, from);
		return;
	}
	vec_each(child, &from->children)
		if (!strncmp((*child)->name.local, path, length) && !(*child)->name.local[length])
			rows_add(rows, *child, path + length + (path[length] == '/'));
}

struct rows rows_at(const struct element *from, const char *path)
{
	struct rows rows = { 0 };

	rows_add(&rows, from, path);
	return rows;
}

const char *text_at(const struct element *from, const char *path)
{
	from = climb(from, &path);
	return element_text(from, path) ?: "";
}

bool is_true(const struct element *from, const char *path)
{
	return !strcmp(text_at(from, path), "true");
}

const char *identity_name(const char *text)
{
	const char *colon = strchr(text, ':');

	return colon ? colon + 1 : text;
}

void put_safe(FILE *out, const char *text)
{
	for (; *text; text++) {
		if (*text >= ' ' && *text <= '~')
			fputc(*text, out);
		else
			fprintf(out, "\\x%02x", (uint8_t)*text);
	}
}

void put_quoted(FILE *out, const char *text, const char *entities)
{
	struct capture safe;

	put_safe(capture_begin(&safe), text);
	for (const char *c = capture_end(&safe); *c; c++) {
		if (strchr(entities, *c))
			fprintf(out, "&#%d;", *c);
		else
			fprintf(out, "%s%c", strchr("\\\"", *c) ? "\\" : "", *c);
	}
	free(safe.text);
}

void table_filter(char *const *filters)
{
	row_filters = filters && *filters ? filters : NULL;
}

bool table_nothing_matched(void)
{
	return row_filters && !matched;
}

/* A reply is XML, so nothing else has this shape. */
void row_hide(const struct element *row)
{
	((struct element *)row)->shape = SHAPE_NULL;
}

bool row_is_hidden(const struct element *row)
{
	return row->shape == SHAPE_NULL;
}

static char *render(const struct column *column, const struct element *row)
{
	struct capture cell;

	if (column->write)
		column->write(capture_begin(&cell), row, text_at(row, column->path));
	else
		put_safe(capture_begin(&cell), text_at(row, column->path));
	return capture_end(&cell);
}

/* Returns false if the filters leave it out. */
static bool add_row(struct grid *grid, const struct element *row)
{
	struct capture fields;
	bool wanted;

	capture_begin(&fields);
	for (size_t i = 0; i < grid->count; i++) {
		vec_push(&grid->cells, render(&grid->columns[i], row));
		fprintf(fields.out, "%s ", grid->cells.items[grid->cells.count - 1]);
	}
	wanted = filters_match(row_filters, capture_end(&fields));
	free(fields.text);
	for (size_t i = 0; !wanted && i < grid->count; i++)
		free(grid->cells.items[--grid->cells.count]);
	if (!wanted)
		row_hide(row);
	for (; wanted && row; row = row->parent)
		((struct element *)row)->shape = SHAPE_ANY;
	return wanted;
}

/* Returns the first line's length, and moves `*text` on to the next line. */
static size_t take_line(const char **text)
{
	size_t length = strcspn(*text, "\n");

	*text += length + ((*text)[length] == '\n');
	return length;
}

static size_t measure(const struct grid *grid, size_t column)
{
	size_t width = 0;

	for (size_t i = grid->count + column; i < grid->cells.count; i += grid->count) {
		for (const char *text = grid->cells.items[i]; *text;) {
			size_t length = take_line(&text);

			width = MAX(width, length);
		}
	}
	if (!width && (grid->columns[column].flags & COLUMN_OPTIONAL))
		return 0;
	return MAX(width, strlen(grid->columns[column].title));
}

/* Prints the next line of each cell. Returns whether any has more. */
static bool print_line(const struct grid *grid, const char **cells)
{
	size_t owed = 0; /* spaces, written only if something follows them */
	bool more = false;

	for (size_t i = 0; i < grid->count; i++) {
		const char *line = cells[i];
		size_t length = take_line(&cells[i]), slack = grid->widths[i] - length;
		size_t before = grid->columns[i].flags & COLUMN_RIGHT ? slack : 0;

		if (!grid->widths[i])
			continue;
		owed += before;
		if (length) {
			printf("%*s%.*s", (int)owed, "", (int)length, line);
			owed = 0;
		}
		owed += slack - before + GAP;
		more |= *cells[i] != 0;
	}
	putchar('\n');
	return more;
}

static void print_row(const struct grid *grid, char **row)
{
	const char **cells = xmemdup(row, grid->count * sizeof(*row));

	/* A dash keeps the fields of a line countable. */
	for (size_t i = 0; i < grid->count; i++)
		if (!*cells[i] && i + 1 < grid->count)
			cells[i] = "-";
	while (print_line(grid, cells))
		;
	free(cells);
}

static uint32_t print_table(const struct column *columns, struct rows rows, bool follows)
{
	struct grid grid = { .columns = columns };
	uint32_t count = 0;

	for (; columns[grid.count].title; grid.count++)
		vec_push(&grid.cells, xstrdup(columns[grid.count].title));
	vec_each(row, &rows.elements)
		count += add_row(&grid, *row);
	if (count && follows && !table_nothing_matched())
		putchar('\n');
	matched |= count;
	grid.widths = xalloc(grid.count * sizeof(*grid.widths));
	for (size_t i = 0; i < grid.count; i++)
		grid.widths[i] = measure(&grid, i);
	for (size_t i = 0; count && i < grid.cells.count; i += grid.count)
		print_row(&grid, grid.cells.items + i);

	vec_each(cell, &grid.cells)
		free(*cell);
	vec_free(&grid.cells);
	free(grid.widths);
	vec_free(&rows.elements);
	return count;
}

uint32_t table_print(const struct column *columns, struct rows rows)
{
	return print_table(columns, rows, false);
}

void table_append(const struct column *columns, struct rows rows)
{
	print_table(columns, rows, true);
}
