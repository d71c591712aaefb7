/*
 * A document as it was written, before any schema is applied: a tree of named elements that know
 * their line. Each syntax has a parser to it, so what follows is the same for all of them.
 *
 * A parser returns a nameless root, which the caller frees, or NULL. Its faults never quote a
 * value.
 */
#pragma once

#include "base/vec.h"
#include "mgmt/fault.h"

#include <stdio.h>

#define NAMESPACE_NETCONF "urn:ietf:params:xml:ns:netconf:base:1.0"
#define NAMESPACE_NMDA "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"
#define NAMESPACE_NOTIFICATION "urn:ietf:params:xml:ns:netconf:notification:1.0"

/* At most one of `namespace` and `module` is set. */
struct name {
	char *local;
	char *namespace; /* XML */
	char *module; /* JSON */
};

struct attribute {
	struct name name;
	char *value;
};

/* What the syntax says of an element. Each item of a JSON array is an element of its own. */
enum shape {
	SHAPE_ANY,
	SHAPE_OBJECT,
	SHAPE_STRING,
	SHAPE_LITERAL, /* a number or a boolean */
	SHAPE_NULL,
	SHAPE_NO_ITEMS, /* it stands for an empty array */
};

/* To save memory its namespace may be its parent's very string, and that of its text its own. */
struct element {
	struct name name;
	enum shape shape;
	unsigned int line;
	struct {
		uint32_t start, content;
	} span; /* in XML, the offsets of its first tag and of what follows that */
	char *text; /* never NULL */
	char *text_namespace; /* what the text's prefix, or its lack of one, stands for; or NULL */
	VEC(struct attribute) attributes;
	VEC(struct element *) children;
	struct element *parent;
};

/* The text is UTF-8. XML may have several top elements. */
struct element *element_parse_xml(const char *text, struct fault *fault);
struct element *element_parse_json(const char *text, struct fault *fault);
/* XML from the daemon, which may have any number of nodes. */
struct element *element_parse_reply(const char *text, struct fault *fault);
/* What can be had of bad XML: a root whose child, if it has one, is from the first tag alone. */
struct element *element_parse_first_tag(const char *text);

/* In a document. Each takes a few hundred bytes, however few it is written in. */
#define NODES_MAX 1000000
int fault_too_many_nodes(struct fault *fault);

/* Appends an element, which takes over the name's strings. `parent` is NULL for a root. */
struct element *element_add(struct element *parent, struct name name, unsigned int line);
void element_free(struct element *element);
/* Whether two trees have the same local names, shapes and texts, in the same order. */
bool element_equal(const struct element *a, const struct element *b);

/* The first element at a path of local names, such as "a/b", or NULL. `element` may be NULL. */
const struct element *element_find(const struct element *element, const char *path);
/* The text there, or NULL. */
const char *element_text(const struct element *element, const char *path);
/* The value of the attribute with this local name, or NULL. */
const char *element_attribute(const struct element *element, const char *local);
bool element_is(const struct element *element, const char *namespace, const char *local);

/* The implemented module that a name's qualifier stands for, or NULL. */
const struct lys_module *name_module(const struct name *name, const struct ly_ctx *context);

#define UTF8_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"
#define WHITE_SPACE " \t\r\n"

static inline bool is_blank(const char *text)
{
	return !text[strspn(text, WHITE_SPACE)];
}

void xml_write_escaped(FILE *out, const char *text);

/* These return a string for the caller to free. */
char *trimmed(const char *text);
char *xml_escaped(const char *text);
char *xformat(const char *format, ...) PRINTF(1, 2);

/* Collects what is written to `out`. It must not move until capture_end() returns the string. */
struct capture {
	FILE *out;
	char *text;
	size_t size, room;
};

FILE *capture_begin(struct capture *capture);
char *capture_end(struct capture *capture);
