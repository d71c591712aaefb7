/*
 * From elements to YANG configuration data. Each name and value is checked against the schema, and
 * nothing may be given twice; constraints between nodes are left to validation. A fault names the
 * line and the path, and never quotes a key.
 */
#pragma once

#include "mgmt/document/element.h"

enum bind_purpose {
	BIND_WHOLE, /* a complete configuration */
	/*
	 * An edit: NETCONF's operation and YANG's insert attributes become metadata. A leaf that is
	 * deleted needs no value, so it becomes an opaque node with the operation as its attribute.
	 */
	BIND_EDIT,
};

/* Binds the children of `root`. The caller frees `*tree`, which is NULL if empty or on failure. */
int bind_tree(const struct ly_ctx *context, const struct element *root, enum bind_purpose purpose,
	      struct lyd_node **tree, struct fault *fault);
/* The same for an edit. With `passed`, an element that is at fault is noted there and left out. */
int bind_edit(const struct ly_ctx *context, const struct element *root, struct faults *passed,
	      struct lyd_node **tree, struct fault *fault);

/* The canonical form of an element's text as a leaf's value, to be freed, or NULL. */
char *bind_value(const struct lysc_node *leaf, const struct element *element, struct fault *fault);

/* Whether a leaf holds a key, which no message may quote. */
bool bind_is_secret(const struct lysc_node *leaf);
bool bind_is_date(const struct lysc_node *leaf);

/* The line that the node at a path, or else its nearest bound ancestor, came from; or 0. */
unsigned int bind_line(const struct lyd_node *tree, const char *path);

/* The schema node that a bound node stands for, even if it is opaque. */
const struct lysc_node *bind_schema(const struct lyd_node *node);
