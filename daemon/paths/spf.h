/* Shortest-path trees with every equal-cost first hop (ISO 10589 annex C.2). */
#pragma once

#include "paths/graph.h"

#define UNREACHABLE UINT32_MAX

/* Where the tree leaves its root: a node that is one hop away. Its place in the list names the hop.
 */
struct spf_start {
	uint32_t node;
	uint32_t distance; /* UNREACHABLE for a hop that this tree cannot use */
};

/* All zeroes is a tree that reaches nothing. */
struct spf_tree {
	uint32_t node_count;
	uint32_t words; /* in a set of hops */
	uint32_t *distance;
	uint64_t *hops;
};

/* Builds a new tree, which the caller frees. No path leads through `root`, which may be NULL. */
void spf_run(struct spf_tree *tree, const struct graph *graph, enum topology topology,
	     const struct node *root, const struct spf_start *starts, uint32_t start_count);
void spf_copy(struct spf_tree *to, const struct spf_tree *from);
void spf_free(struct spf_tree *tree);

static inline uint32_t spf_distance(const struct spf_tree *tree, uint32_t node)
{
	return node < tree->node_count ? tree->distance[node] : UNREACHABLE;
}

/* The set of first hops towards a node that is reachable. */
static inline uint64_t *spf_hops(const struct spf_tree *tree, uint32_t node)
{
	return tree->hops + (size_t)node * tree->words;
}

/* Whether two trees reach a node alike. */
bool spf_agree(const struct spf_tree *a, const struct spf_tree *b, uint32_t node);

/* Sums stop at the largest path metric (RFC 5305 3). */
static inline uint32_t metric_add(uint32_t a, uint32_t b)
{
	return (uint32_t)MIN((uint64_t)a + b, METRIC_PATH_MAX);
}
