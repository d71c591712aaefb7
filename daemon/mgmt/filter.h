/* Subtree and XPath filters (RFC 6241 6 and 8.9). */
#pragma once

#include "mgmt/document/element.h"

/* It borrows one of the two. With neither, it selects everything. */
struct filter {
	const char *xpath; /* with module names as prefixes, and from xpath_make_safe() */
	const struct element *subtree; /* the <filter> element */
	unsigned int depth; /* levels kept of what is selected, itself included; 0 for all */
};

/* A reach for when no state is wanted: the smallest part of the model. */
#define REACH_NO_STATE "/ietf-system:system"

/* An XPath that reaches all that the filter can, for the caller to free; NULL for everything. */
char *filter_reach(const struct filter *filter, const struct ly_ctx *context);
bool reach_includes(const struct ly_ctx *context, const char *reach, const char *module);

/* Cuts `*tree` down to what is selected, with its ancestors and their keys. A bad XPath gives -1.
 */
int filter_apply(const struct filter *filter, struct lyd_node **tree, struct fault *fault);
/* The same for the nodes that pass a test, each by itself. */
void filter_keep(struct lyd_node **tree,
		 bool (*wanted)(const void *context, const struct lyd_node *node),
		 const void *context);

/*
 * Removes the configuration that only has its default; with `trim`, also what was set to it. RFC
 * 6243 4.5.1 has this happen before any filter is applied.
 */
void filter_hide_defaults(struct lyd_node **tree, bool trim);
