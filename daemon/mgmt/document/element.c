#include "mgmt/document/element.h"

#include <stdarg.h>
#include <stdio.h>

struct element *element_add(struct element *parent, struct name name, unsigned int line)
{
	struct element *element = xalloc(sizeof(*element));

	element->name = name;
	element->line = line;
	element->text = xstrdup("");
	element->parent = parent;
	if (parent)
		vec_push(&parent->children, element);
	return element;
}

int fault_too_many_nodes(struct fault *fault)
{
	return fault_set(fault, NC_ERR_TOO_BIG, "it has more than %d nodes", NODES_MAX);
}

static void name_free(struct name *name)
{
	free(name->local);
	free(name->namespace);
	free(name->module);
}

void element_free(struct element *element)
{
	if (!element)
		return;
	vec_each(child, &element->children)
		element_free(*child);
	vec_each(attribute, &element->attributes) {
		name_free(&attribute->name);
		free(attribute->value);
	}
	vec_free(&element->children);
	vec_free(&element->attributes);
	if (element->text_namespace != element->name.namespace)
		free(element->text_namespace);
	if (element->parent && element->name.namespace == element->parent->name.namespace)
		element->name.namespace = NULL;
	name_free(&element->name);
	free(element->text);
	free(element);
}

bool element_equal(const struct element *a, const struct element *b)
{
	if (strcmp(a->name.local ?: "", b->name.local ?: "") || a->shape != b->shape ||
	    strcmp(a->text, b->text) || a->children.count != b->children.count)
		return false;
	for (uint32_t i = 0; i < a->children.count; i++)
		if (!element_equal(a->children.items[i], b->children.items[i]))
			return false;
	return true;
}

const struct element *element_find(const struct element *element, const char *path)
{
	size_t length = strcspn(path, "/");

	if (!element || !length)
		return element;
	vec_each(child, &element->children) {
		const char *local = (*child)->name.local;
		const struct element *found;

		if (strncmp(local, path, length) || local[length])
			continue;
		found = element_find(*child, path + length + (path[length] == '/'));
		if (found)
			return found;
	}
	return NULL;
}

const char *element_text(const struct element *element, const char *path)
{
	element = element_find(element, path);
	return element ? element->text : NULL;
}

const char *element_attribute(const struct element *element, const char *local)
{
	vec_each(attribute, &element->attributes)
		if (!strcmp(attribute->name.local, local))
			return attribute->value;
	return NULL;
}

bool element_is(const struct element *element, const char *namespace, const char *local)
{
	return element->name.namespace && !strcmp(element->name.namespace, namespace) &&
	       !strcmp(element->name.local, local);
}

const struct lys_module *name_module(const struct name *name, const struct ly_ctx *context)
{
	if (name->namespace)
		return ly_ctx_get_module_implemented_ns(context, name->namespace);
	return name->module ? ly_ctx_get_module_implemented(context, name->module) : NULL;
}

char *trimmed(const char *text)
{
	char *copy = xstrdup(text + strspn(text, WHITE_SPACE));

	for (size_t end = strlen(copy); end && strchr(WHITE_SPACE, copy[end - 1]);)
		copy[--end] = '\0';
	return copy;
}

/* A parser would turn a bare carriage return into a line feed. */
void xml_write_escaped(FILE *out, const char *text)
{
	static const char special[] = "<>&\"\r";
	static const char *const entities[] = { "&lt;", "&gt;", "&amp;", "&quot;", "&#13;" };

	for (size_t length; *text; text += length) {
		length = strcspn(text, special);
		if (length)
			fwrite_unlocked(text, 1, length, out);
		else
			fputs(entities[strchr(special, text[length++]) - special], out);
	}
}

char *xml_escaped(const char *text)
{
	struct capture escaped;

	xml_write_escaped(capture_begin(&escaped), text);
	return capture_end(&escaped);
}

char *xformat(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) < 0)
		abort();
	va_end(arguments);
	return text;
}

static ssize_t capture_write(void *context, const char *bytes, size_t size)
{
	struct capture *capture = context;

	if (capture->size + size >= capture->room) {
		capture->room = 2 * capture->size + size + 1;
		capture->text = xrealloc(capture->text, capture->room, 1);
	}
	memcpy(capture->text + capture->size, bytes, size);
	capture->size += size;
	capture->text[capture->size] = '\0';
	return (ssize_t)size;
}

/* Only for ftell(). */
static int capture_seek(void *context, off64_t *offset, int whence UNUSED)
{
	*offset = (off64_t)((struct capture *)context)->size;
	return 0;
}

/* Out of memory, open_memstream() would drop text and report no error. */
FILE *capture_begin(struct capture *capture)
{
	cookie_io_functions_t functions = { .write = capture_write, .seek = capture_seek };

	*capture = (struct capture){ fopencookie(capture, "w", functions), .text = xstrdup("") };
	if (!capture->out)
		abort();
	return capture->out;
}

char *capture_end(struct capture *capture)
{
	fclose(capture->out);
	return capture->text;
}
