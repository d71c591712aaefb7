#include "paths/graph.h"

#define TOPOLOGIES_ALL (BIT(TOPOLOGY_COUNT) - 1)

void graph_init(struct graph *graph)
{
	*graph = (struct graph){ .by_id = TABLE(struct node, id),
				 .srgbs = TABLE(struct shared_srgb, block) };
}

static void node_free(struct node *node)
{
	vec_each(fragment, &node->fragments) {
		lsp_release(fragment->lsp);
		free(fragment->adverts);
	}
	vec_free(&node->fragments);
	vec_free(&node->edges);
	free(node);
}

void graph_free(struct graph *graph)
{
	vec_each(node, &graph->nodes)
		if (*node)
			node_free(*node);
	table_each(srgb, &graph->srgbs, void)
		free(srgb);
	table_free(&graph->srgbs);
	table_free(&graph->by_id);
	vec_free(&graph->nodes);
	vec_free(&graph->vertices);
	vec_free(&graph->free_indexes);
	vec_free(&graph->stale);
	vec_free(&graph->scratch);
}

struct node *graph_find(const struct graph *graph, const struct node_id *id)
{
	return table_find(&graph->by_id, id);
}

struct node *graph_find_router(const struct graph *graph, const struct system_id *id)
{
	return graph_find(graph, &(struct node_id){ .system = *id });
}

struct node *graph_node(struct graph *graph, const struct node_id *id)
{
	struct node *node = graph_find(graph, id);

	if (node)
		return node;
	node = xalloc(sizeof(*node));
	node->id = *id;
	node->segments.srgb = &label_block_empty;
	if (graph->free_indexes.count) {
		node->index = graph->free_indexes.items[--graph->free_indexes.count];
		graph->nodes.items[node->index] = node;
	} else {
		node->index = graph->nodes.count;
		vec_push(&graph->nodes, node);
		(void)vec_add(&graph->vertices);
	}
	table_insert(&graph->by_id, node);
	return node;
}

void graph_touch(struct graph *graph, struct node *node)
{
	if (!node->stale)
		vec_push(&graph->stale, node);
	node->stale = true;
}

struct fragment *node_fragment(struct node *node, uint8_t number, bool add)
{
	uint32_t at = node->fragments.count;
	struct fragment *items;

	while (at && node->fragments.items[at - 1].lsp->summary.id.fragment >= number)
		at--;
	if (at < node->fragments.count &&
	    node->fragments.items[at].lsp->summary.id.fragment == number)
		return &node->fragments.items[at];
	if (!add)
		return NULL;
	vec_reserve(&node->fragments, node->fragments.count + 1);
	items = node->fragments.items;
	memmove(items + at + 1, items + at, (node->fragments.count++ - at) * sizeof(*items));
	items[at] = (struct fragment){ 0 };
	return &items[at];
}

bool node_next_tlv(struct node_walk *walk, struct tlv *tlv)
{
	while (!tlv_next(&walk->tlvs, tlv)) {
		if (walk->fragment == walk->node->fragments.count)
			return false;
		walk->tlvs = lsp_tlvs(walk->node->fragments.items[walk->fragment++].lsp);
	}
	return true;
}

/* These count in fragment 0 alone (ISO 10589 7.2.5), and not for a LAN (RFC 3719 12). */
static struct topology_sets read_topologies(const struct node *node)
{
	const struct lsp *first = node->fragments.count ? node->fragments.items[0].lsp : NULL;
	struct topology_sets sets = { 0 };
	bool listed = false;
	struct reader tlvs;
	struct tlv tlv;

	if (!first || first->summary.id.fragment)
		return sets;
	if (node->id.pseudonode)
		return (struct topology_sets){ .present = TOPOLOGIES_ALL };
	for (tlvs = lsp_tlvs(first); tlv_next(&tlvs, &tlv);) {
		if (tlv.type == TLV_TOPOLOGIES) {
			struct topology_sets more = topologies_read(tlv.value);

			listed = true;
			sets.present |= more.present;
			sets.overloaded |= more.overloaded & ~BIT(TOPOLOGY_STANDARD);
			sets.attached |= more.attached & ~BIT(TOPOLOGY_STANDARD);
		}
	}
	sets.present |= listed ? 0 : BIT(TOPOLOGY_STANDARD);
	sets.overloaded |= first->flags & LSP_FLAG_OVERLOAD ? BIT(TOPOLOGY_STANDARD) : 0;
	sets.attached |= first->flags & LSP_FLAG_ATTACHED ? BIT(TOPOLOGY_STANDARD) : 0;
	return sets;
}

static int edge_compare(const void *x, const void *y)
{
	const struct edge *a = x, *b = y;

	return COMPARE(a->to, b->to)			     ?:
		       COMPARE(a->topologies, b->topologies) ?:
		       COMPARE(a->narrow, b->narrow)	     ?:
							       COMPARE(a->metric, b->metric);
}

/* Leaves one edge for each neighbour and topology: the cheapest, and wide rather than narrow. */
static void keep_best_edges(struct graph *graph)
{
	struct edge *edges = graph->scratch.items;
	uint32_t kept = 0;

	vec_sort(&graph->scratch, edge_compare);
	vec_each(edge, &graph->scratch)
		if (!kept || edges[kept - 1].to != edge->to ||
		    edges[kept - 1].topologies != edge->topologies)
			edges[kept++] = *edge;
	graph->scratch.count = kept;
}

static void add_edges(struct graph *graph, const struct node *node, struct reach_walk *walk)
{
	enum topology topology = topology_from_mt_id(walk->mt_id);
	struct neighbor_reach entry;

	if (topology == TOPOLOGY_COUNT || reach_is_void(walk))
		return;
	while (neighbor_next(walk, &entry)) {
		if (node_id_equal(&entry.neighbor, &node->id) ||
		    (node->id.pseudonode && entry.neighbor.pseudonode))
			continue;
		/* A LAN's LSP is the same in every topology (RFC 5120 3). */
		vec_push(&graph->scratch,
			 (struct edge){ .to = graph_node(graph, &entry.neighbor)->index,
					.metric = entry.reach.metric,
					.topologies = node->id.pseudonode ? TOPOLOGIES_ALL :
									    BIT(topology),
					.narrow = entry.reach.narrow });
	}
}

/* Fills the scratch array. */
static void read_edges(struct graph *graph, struct node *node)
{
	struct node_walk walk = { .node = node };
	struct reach_walk reach;
	struct tlv tlv;
	size_t offset;
	uint8_t flag;

	graph->scratch.count = 0;
	node->announces = false;
	while (node_next_tlv(&walk, &tlv)) {
		if (reach_open(&reach, &tlv) == REACH_NEIGHBORS)
			add_edges(graph, node, &reach);
		else if (tlv.type == TLV_BINDING || tlv.type == TLV_MT_BINDING ||
			 tlv_is_domain_wide(&tlv, &offset, &flag))
			node->announces = true;
	}
	keep_best_edges(graph);
}

/* The first of a node's edges to an index, or where it would be. */
static uint32_t first_edge_to(const struct node *node, uint32_t to)
{
	return lower_bound(i, node->edges.count, node->edges.items[i].to < to);
}

#define FOR_EDGES_TO(i, node, index)                   \
	for (uint32_t(i) = first_edge_to(node, index); \
	     (i) < (node)->edges.count && (node)->edges.items[i].to == (index); (i)++)

uint32_t graph_metric(const struct node *from, const struct node *to, enum topology topology)
{
	uint32_t metric = UINT32_MAX;

	FOR_EDGES_TO(i, from, to->index)
		if (from->edges.items[i].topologies & BIT(topology))
			metric = MIN(metric, from->edges.items[i].metric);
	return metric;
}

/* Tells the edges from `b` to `a` in which topologies `a` lists `b`. */
static void check_back(const struct node *a, struct node *b)
{
	uint8_t topologies = 0;

	FOR_EDGES_TO(i, a, b->index)
		topologies |= a->edges.items[i].topologies;
	FOR_EDGES_TO(i, b, a->index)
		b->edges.items[i].back = topologies;
}

static bool leads_to(const struct graph *graph, const struct edge *edge,
		     const struct system_id *root)
{
	return node_id_equal(&graph->nodes.items[edge->to]->id,
			     &(struct node_id){ .system = *root });
}

/* Compares a node's edges with those in the scratch array. Both are sorted. */
static enum graph_change compare_edges(const struct graph *graph, const struct node *node,
				       const struct system_id *root)
{
	const struct edge *old = node->edges.items, *new = graph->scratch.items;
	enum graph_change change = GRAPH_SAME;

	for (uint32_t i = 0, j = 0; i < node->edges.count || j < graph->scratch.count;) {
		int order = i == node->edges.count    ? 1 :
			    j == graph->scratch.count ? -1 :
							edge_compare(&old[i], &new[j]);

		if (order && !leads_to(graph, order < 0 ? &old[i] : &new[j], root))
			return GRAPH_CHANGED;
		change = order ? GRAPH_AT_ROOT : change;
		i += order <= 0;
		j += order >= 0;
	}
	return change;
}

static void replace_edges(struct graph *graph, struct node *node)
{
	typeof(node->edges) old = node->edges;

	vec_copy(&node->edges, &graph->scratch);
	vec_each(edge, &node->edges) {
		struct node *other = graph->nodes.items[edge->to];

		other->references++;
		check_back(node, other);
		check_back(other, node);
	}
	vec_each(edge, &old) {
		struct node *other = graph->nodes.items[edge->to];

		check_back(node, other);
		if (!--other->references && !other->fragments.count)
			graph_touch(graph, other);
	}
	vec_free(&old);
}

enum graph_change graph_update(struct graph *graph, const struct system_id *root,
			       void (*on_read)(void *context, struct node *node,
					       const struct node *before),
			       void *context)
{
	enum graph_change changed = GRAPH_SAME, edges;

	graph_forget_srgbs(graph);
	for (uint32_t i = 0; i < graph->stale.count; i++) {
		struct node *node = graph->stale.items[i], before = *node;

		node->topologies = read_topologies(node);
		if (node->areas_changed ||
		    memcmp(&node->topologies, &before.topologies, sizeof(node->topologies)))
			changed = GRAPH_CHANGED;
		node->areas_changed = false;
		read_edges(graph, node);
		edges = compare_edges(graph, node, root);
		if (edges)
			replace_edges(graph, node);
		changed = MAX(changed, edges);
		graph->vertices.items[node->index] =
			(struct vertex){ node->edges.items, node->edges.count,
					 node->topologies.present, node->topologies.overloaded };
		node_read_segments(graph, node);
		on_read(context, node, &before);
	}
	vec_each(stale, &graph->stale) {
		struct node *node = *stale;

		node->stale = false;
		if (node->references || node->fragments.count)
			continue;
		table_remove(&graph->by_id, node);
		graph->nodes.items[node->index] = NULL;
		vec_push(&graph->free_indexes, node->index);
		node_free(node);
	}
	graph->stale.count = 0;
	return changed;
}
