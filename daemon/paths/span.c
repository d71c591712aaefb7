#include "paths/span.h"

#include "paths/heap.h"

static bool is_absent(const struct span_rules *rules, const struct node *node)
{
	for (size_t i = 0; i < ARRAY_SIZE(rules->absent); i++)
		if (node == rules->absent[i])
			return true;
	return !(node->topologies.present & BIT(rules->topology));
}

static bool is_cut(const struct span_rules *rules, const struct node *a, const struct node *b)
{
	for (uint32_t i = 0; i < rules->cut_count; i++) {
		const struct node_pair *pair = &rules->cut[i];

		if ((pair->a == a && pair->b == b) || (pair->a == b && pair->b == a))
			return true;
	}
	return false;
}

static void reach(struct span *span, node_heap *heap, uint32_t node, uint32_t distance,
		  uint32_t parent)
{
	if (span->first_parent && distance <= span->distance[node]) {
		uint32_t equals = distance == span->distance[node] ? span->first_parent[node] : 0;

		vec_push(&span->parents, (struct span_parent){ parent, equals });
		span->first_parent[node] = span->parents.count;
	}
	if (distance >= span->distance[node])
		return;
	span->distance[node] = distance;
	span->parent[node] = parent;
	heap_push(heap, distance, node);
}

static void settle(struct span *span, node_heap *heap, const struct graph *graph,
		   const struct span_rules *rules, const struct node *node)
{
	uint32_t distance = span->distance[node->index];

	if (node != rules->origin && node->topologies.overloaded & BIT(rules->topology))
		return;
	vec_each(edge, &node->edges) {
		const struct node *next = graph->nodes.items[edge->to];
		uint32_t metric;

		if (span->distance[edge->to] < distance ||
		    !(edge->topologies & edge->back & BIT(rules->topology)) ||
		    is_absent(rules, next) || is_cut(rules, node, next))
			continue;
		metric =
			rules->backwards ? graph_metric(next, node, rules->topology) : edge->metric;
		if (metric < METRIC_LINK_UNUSABLE)
			reach(span, heap, edge->to, metric_add(distance, metric), node->index);
	}
}

void span_run(struct span *span, const struct graph *graph, const struct span_rules *rules,
	      const struct spf_start *starts, uint32_t start_count)
{
	node_heap heap = { 0 };
	uint32_t distance, node;

	span->count = graph->nodes.count;
	span->distance = xrealloc(NULL, span->count, sizeof(*span->distance));
	span->parent = xrealloc(NULL, span->count, sizeof(*span->parent));
	if (rules->all_paths)
		span->first_parent = xalloc(span->count * sizeof(*span->first_parent));
	memset(span->distance, 0xff, span->count * sizeof(*span->distance));
	for (uint32_t i = 0; i < start_count; i++)
		if (starts[i].distance != UNREACHABLE &&
		    !is_absent(rules, graph->nodes.items[starts[i].node]))
			reach(span, &heap, starts[i].node, starts[i].distance, SPAN_START | i);
	while (heap_pop(&heap, &distance, &node))
		if (distance == span->distance[node])
			settle(span, &heap, graph, rules, graph->nodes.items[node]);
	vec_free(&heap);
}

void span_free(struct span *span)
{
	free(span->distance);
	free(span->parent);
	free(span->first_parent);
	vec_free(&span->parents);
	*span = (struct span){ 0 };
}
