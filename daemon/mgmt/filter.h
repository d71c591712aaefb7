/* Subtree and XPath filters (RFC 6241 6 and 8.9). */
#pragma once

#include "mgmt/document/element.h"

/* It borrows one of the two. With neither, it selects everything. */
struct filter {
	const char *xpath; /* with module names as prefixes */
	const struct element *subtree; /* the <filter> element */
};

/* Comes before any other use of an XPath from outside. It returns -1 for one that is not safe. */
int filter_check_xpath(const char *xpath, struct fault *fault);

/* An XPath that reaches all that the filter can, for the caller to free; NULL for everything. */
char *filter_reach(const struct filter *filter, const struct ly_ctx *context);

/* Cuts `*tree` down to what is selected, with its ancestors and their keys. A bad XPath gives -1.
 */
int filter_apply(const struct filter *filter, struct lyd_node **tree, struct fault *fault);

/*
 * Removes the configuration that only has its default; with `trim`, also what was set to it. RFC
 * 6243 4.5.1 has this happen before any filter is applied.
 */
void filter_hide_defaults(struct lyd_node **tree, bool trim);
