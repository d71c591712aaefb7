/*
 * Distances from or to a place, with one shortest path each: what alternates are computed from.
 * Unlike an spf_tree a span keeps no first hops, may run backwards, and may leave parts of the
 * graph out.
 */
#pragma once

#include "paths/spf.h"

/* In `parent`: the path begins here, at the start whose place in the list is in the other bits. */
#define SPAN_START BIT(31)

/* All zeroes is a span that reaches nothing. */
struct span {
	uint32_t count;
	uint32_t *distance;
	uint32_t *parent;
};

struct node_pair {
	const struct node *a, *b;
};

struct span_rules {
	enum topology topology;
	bool backwards; /* distances are to the starts, not from them */
	const struct node *origin; /* a path may begin or end here even if it is overloaded */
	const struct node *absent[3]; /* no path touches these; NULL for none */
	const struct node_pair *cut; /* nor a link between such a pair */
	uint32_t cut_count;
};

/* Builds a new span, which the caller frees. */
void span_run(struct span *span, const struct graph *graph, const struct span_rules *rules,
	      const struct spf_start *starts, uint32_t start_count);
void span_free(struct span *span);

static inline uint32_t span_distance(const struct span *span, const struct node *node)
{
	return node->index < span->count ? span->distance[node->index] : UNREACHABLE;
}
