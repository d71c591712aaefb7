/*
 * The text syntax for people, which docs/configuration.md describes. A statement is a row of words
 * that walks down the schema, and braces save repeating its start. One that begins with "delete"
 * is an edit.
 */
#pragma once

#include "mgmt/document/element.h"

#include <stdio.h>

/*
 * A parser as those of element.h are, though its faults quote values that are not secret. A key
 * that was left out has SHAPE_ANY.
 */
struct element *element_parse_text(const struct ly_ctx *context, const char *text,
				   struct fault *fault);

struct offer {
	struct text word; /* a placeholder is in angle brackets */
	const char *help; /* from the schema, or NULL */
	const struct lysc_node *leaf; /* for a placeholder, what it is a value of */
};

struct offers {
	VEC(struct offer) all;
};

/* Appends what may follow the words of one statement. */
void text_complete(const struct ly_ctx *context, const char *words, struct offers *offers);

/* Writes a configuration, less what only has its default. `tree` may be NULL. */
void text_print(FILE *out, const struct lyd_node *tree);
/* Writes each setting in `node` as a statement from the top, on a line that starts with `lead`. */
void text_print_flat(FILE *out, const struct lyd_node *node, const char *lead);
/* Writes the words that lead from the top to `node`. */
void text_print_path(FILE *out, const struct lyd_node *node);
/* Says the fault's path in those words, if it leads to a node of `tree`. */
void text_reword_fault(const struct lyd_node *tree, struct fault *fault);
/* Whether a node holds anything that was set. */
bool text_has_content(const struct lyd_node *node);
