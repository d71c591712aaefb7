/*
 * Tables for people, from the elements of a reply. All that the daemon sent reaches the terminal
 * through put_safe(), so it cannot carry a control sequence.
 *
 * A path is as for element_find(), but may start with "../".
 */
#pragma once

#include "base/address.h"
#include "mgmt/document/element.h"

#include <stdio.h>

struct rows {
	VEC(const struct element *) elements;
};

/* Every element at a path. The caller frees the vector. */
struct rows rows_at(const struct element *from, const char *path);
void rows_add(struct rows *rows, const struct element *from, const char *path);

/* The text at a path, or "". */
const char *text_at(const struct element *from, const char *path);
bool is_true(const struct element *from, const char *path);
/* An identity without its prefix. */
const char *identity_name(const char *text);

/* Writes all but printable ASCII as \xNN. */
void put_safe(FILE *out, const char *text);

/* The same within double quotes, for DOT and Prometheus. `entities` become &#NN;. */
void put_quoted(FILE *out, const char *text, const char *entities);

/* Reads a prefix, or an address as its host prefix. */
bool destination_parse(struct prefix *prefix, const char *text);
/* Whether each filter, a word or a shell pattern, is among the fields of `text`. */
bool filters_match(char *const *filters, const char *text);

/* From now on, tables have only the rows that match. */
void table_filter(char *const *filters);
/* Whether there are filters, and no row has matched them. */
bool table_nothing_matched(void);
/* A row that is left out stays marked in its reply, so that JSON can leave it out too. */
void row_hide(const struct element *row);
bool row_is_hidden(const struct element *row);

/* Writes a cell, whose lines are divided by newlines. `text` is that at the column's path. */
typedef void cell_writer(FILE *out, const struct element *row, const char *text);

enum column_flag {
	COLUMN_RIGHT = BIT(0), /* aligned as numbers are */
	COLUMN_OPTIONAL = BIT(1), /* left out if no row has anything in it */
};

struct column {
	const char *title; /* NULL after the last */
	const char *path;
	unsigned int flags;
	cell_writer *write; /* NULL writes the text as it is */
};

/* Prints nothing if there are no rows. It frees the vector, and returns how many there were. */
uint32_t table_print(const struct column *columns, struct rows rows);
/* The same, but after a blank line, as a table that follows another. */
void table_append(const struct column *columns, struct rows rows);
