/* The spans that repairs are computed from, and which of our links may carry a repair. */
#include "paths/repair/repair.h"

enum span_kind {
	SPAN_FROM,
	SPAN_TO,
	SPAN_AFTER,
};

struct kept_span {
	struct span_key {
		uint32_t kind;
		uint32_t subject; /* a node, or a failure and a family */
	} key;
	bool lasting; /* it serves more than one link */
	struct span span;
	uint32_t *narrowest; /* by node: the smallest SRGB on any shortest path there; or NULL */
};

typedef VEC(struct spf_start) start_list;

uint32_t node_srgb_size(const struct node *node)
{
	if (node->id.pseudonode)
		return UINT32_MAX;
	return node->segments.algorithms & BIT(SR_SHORTEST_PATH) ?
		       label_block_size(node->segments.srgb) :
		       0;
}

void atlas_open(struct atlas *atlas, struct paths *paths, enum level level, enum topology topology)
{
	const struct graph *graph = &paths->level[level].graph;

	*atlas = (struct atlas){ .paths = paths,
				 .level = level,
				 .topology = topology,
				 .graph = graph,
				 .root = graph_find_router(graph, &paths->config.self),
				 .spans = TABLE(struct kept_span, key),
				 .labels = xalloc(graph->nodes.count * sizeof(*atlas->labels)),
				 .label_count = graph->nodes.count,
				 .least_srgb = UINT32_MAX };
	vec_each(node, &graph->nodes)
		if (*node && (*node)->topologies.present & BIT(topology))
			atlas->least_srgb = MIN(atlas->least_srgb, node_srgb_size(*node));
}

/* Keeps only the spans that serve more than one link, if `some`. */
static void forget_spans(struct atlas *atlas, bool some)
{
	struct table kept = TABLE(struct kept_span, key);

	table_each(entry, &atlas->spans, struct kept_span) {
		if (some && entry->lasting) {
			table_insert(&kept, entry);
			continue;
		}
		span_free(&entry->span);
		free(entry->narrowest);
		free(entry);
	}
	table_free(&atlas->spans);
	atlas->spans = kept;
}

void atlas_close(struct atlas *atlas)
{
	forget_spans(atlas, false);
	vec_free(&atlas->risky);
	vec_free(&atlas->remotes);
	free(atlas->labels);
	*atlas = (struct atlas){ 0 };
}

void atlas_turn_to(struct atlas *atlas, const struct neighbor *neighbor)
{
	if (atlas->neighbor == neighbor)
		return;
	forget_spans(atlas, true);
	atlas->neighbor = neighbor;
	atlas->risky.count = 0;
	atlas->risky_known = false;
	atlas->remotes.count = 0;
}

const struct node *atlas_lan(const struct atlas *atlas, const struct neighbor *neighbor)
{
	return neighbor->hop.lan.pseudonode ? graph_find(atlas->graph, &neighbor->hop.lan) : NULL;
}

static bool share_srlg(const struct srlg_set *a, const struct srlg_set *b)
{
	for (uint32_t i = 0; i < a->count; i++)
		if (srlg_set_has(b, a->values[i]))
			return true;
	return false;
}

bool atlas_shares_fate(const struct atlas *atlas, unsigned int failure,
		       const struct neighbor *other)
{
	const struct neighbor *ours = atlas->neighbor;
	bool same_lan = ours->hop.lan.pseudonode && node_id_equal(&other->hop.lan, &ours->hop.lan);

	return (!(failure & SPARES_INTERFACE) && other->hop.ifindex == ours->hop.ifindex) ||
	       (failure & FAILS_LAN && same_lan) ||
	       (failure & FAILS_FAR_PORT && same_lan && other->node == ours->node) ||
	       (failure & FAILS_NODE && other->node == ours->node) ||
	       (failure & FAILS_SRLG && share_srlg(&ours->hop.srlgs, &other->hop.srlgs));
}

uint32_t atlas_candidate(const struct atlas *atlas, unsigned int failure, enum family family,
			 const struct neighbor *other)
{
	if (!other->hop.protection.candidate || !other->hop.gateway[family].ifindex ||
	    atlas_shares_fate(atlas, failure, other))
		return UNREACHABLE;
	return neighbor_distance(atlas->graph, atlas->root, other, atlas->topology);
}

static bool starts_with(struct reader value, struct reader start)
{
	return value.left >= start.left && !memcmp(value.at, start.at, start.left);
}

/* How TLV 138 names the link that has an IPv6 address: by the node's IPv4 address, or its ID. */
static bool find_ipv4_name(const struct node *node, const struct srlg_entry *ipv6,
			   struct reader *name)
{
	struct node_walk walk = { .node = node };
	struct neighbor_reach link;
	struct reach_walk reach;
	struct reader address;
	struct tlv tlv;

	while (node_next_tlv(&walk, &tlv)) {
		if (reach_open(&reach, &tlv) != REACH_NEIGHBORS)
			continue;
		while (neighbor_next(&reach, &link))
			for (struct reader subs = link.reach.subs;
			     tlv_next_of(&subs, SUB_IPV6_LOCAL, &address);)
				if (node_id_equal(&link.neighbor, &ipv6->neighbor) &&
				    starts_with(address, ipv6->local) &&
				    (tlv_find(link.reach.subs, SUB_IPV4_LOCAL, name) ||
				     tlv_find(link.reach.subs, SUB_LINK_IDS, name)))
					return true;
	}
	return false;
}

/* A link's TLV 138 voids its TLV 139 (RFC 6119 4.4), but not that of a parallel link. */
static bool is_overruled(const struct node *node, const struct srlg_entry *ipv6)
{
	struct node_walk walk = { .node = node };
	struct srlg_entry ipv4;
	struct reader name;
	struct tlv tlv;

	if (!find_ipv4_name(node, ipv6, &name))
		return false;
	while (node_next_tlv(&walk, &tlv))
		if (tlv.type == TLV_SRLG && srlg_decode(&ipv4, &tlv) &&
		    node_id_equal(&ipv4.neighbor, &ipv6->neighbor) && starts_with(name, ipv4.local))
			return true;
	return false;
}

/* RFC 5307 1.4 and RFC 6119 4.4. */
static void note_risky(struct atlas *atlas, const struct node *node, const struct tlv *tlv)
{
	struct srlg_entry entry;
	const struct node *other;

	if (!srlg_decode(&entry, tlv))
		return;
	other = graph_find(atlas->graph, &entry.neighbor);
	while (other && other != atlas->root && entry.values.left) {
		if (srlg_set_has(&atlas->neighbor->hop.srlgs, read_u32(&entry.values))) {
			if (tlv->type == TLV_SRLG || !is_overruled(node, &entry))
				vec_push(&atlas->risky, (struct node_pair){ node, other });
			return;
		}
	}
}

void atlas_find_risky(struct atlas *atlas)
{
	if (atlas->risky_known)
		return;
	atlas->risky_known = true;
	vec_each(node, &atlas->graph->nodes) {
		struct node_walk walk = { .node = *node };
		struct tlv tlv;

		while (*node && node_next_tlv(&walk, &tlv))
			note_risky(atlas, *node, &tlv);
	}
}

/* Any link's repairs start at our neighbours, and must not come back to us. */
static bool is_lasting(const struct atlas *atlas, struct span_key key)
{
	vec_each(neighbor, &atlas->paths->level[atlas->level].neighbors)
		if (key.kind == SPAN_FROM && neighbor->node && neighbor->node->index == key.subject)
			return true;
	return key.kind != SPAN_AFTER && key.subject == atlas->root->index;
}

/* Returns the span, or if it has yet to be computed and may be, NULL and the place for it. */
static const struct span *look_up(struct atlas *atlas, struct span_key key, struct span **place)
{
	static const struct span nothing;
	struct kept_span *entry = table_find(&atlas->spans, &key);

	if (entry)
		return &entry->span;
	if (atlas->spent) {
		atlas->starved = true;
		return &nothing;
	}
	atlas->spent = true;
	entry = xalloc(sizeof(*entry));
	entry->key = key;
	entry->lasting = is_lasting(atlas, key);
	table_insert(&atlas->spans, entry);
	*place = &entry->span;
	return NULL;
}

static const struct span *compute(const struct atlas *atlas, struct span *span,
				  struct span_rules *rules, start_list *starts)
{
	rules->topology = atlas->topology;
	rules->absent[0] = atlas->root;
	span_run(span, atlas->graph, rules, starts->items, starts->count);
	vec_free(starts);
	return span;
}

/* The graph does not hold our own links, so a span of ours starts at their far ends. */
static struct spf_start own_start(const struct atlas *atlas, const struct neighbor *neighbor,
				  bool backwards)
{
	uint32_t distance = neighbor_distance(atlas->graph, atlas->root, neighbor, atlas->topology);
	const struct node *next =
		backwards ? atlas_lan(atlas, neighbor) ?: neighbor->node : neighbor->node;

	if (backwards && next)
		distance = graph_metric(next, atlas->root, atlas->topology);
	if (!next || (backwards && distance >= METRIC_LINK_UNUSABLE))
		return (struct spf_start){ 0, UNREACHABLE };
	return (struct spf_start){ next->index, distance };
}

static const struct span *span_at(struct atlas *atlas, const struct node *node, bool backwards)
{
	struct span_rules rules = { .backwards = backwards, .origin = node };
	start_list starts = { 0 };
	struct span *place;
	const struct span *known = look_up(
		atlas, (struct span_key){ backwards ? SPAN_TO : SPAN_FROM, node->index }, &place);

	if (known)
		return known;
	if (node != atlas->root)
		vec_push(&starts, (struct spf_start){ node->index, 0 });
	else
		vec_each(neighbor, &atlas->paths->level[atlas->level].neighbors)
			vec_push(&starts, own_start(atlas, neighbor, backwards));
	return compute(atlas, place, &rules, &starts);
}

const struct span *atlas_from(struct atlas *atlas, const struct node *node)
{
	return span_at(atlas, node, false);
}

const struct span *atlas_to(struct atlas *atlas, const struct node *node)
{
	return span_at(atlas, node, true);
}

static bool is_on_shortest_path(const struct atlas *atlas, const struct span *span,
				const struct node *node, const struct edge *edge)
{
	return edge->topologies & edge->back & BIT(atlas->topology) &&
	       edge->metric < METRIC_LINK_UNUSABLE &&
	       metric_add(span->distance[node->index], edge->metric) == span->distance[edge->to];
}

/* A node is looked at again whenever its value falls, which it does once for each size at most. */
static uint32_t *find_narrowest(const struct atlas *atlas, const struct span *span,
				const struct node *origin)
{
	uint32_t *narrowest = xrealloc(NULL, span->count, sizeof(*narrowest));
	VEC(const struct node *) queue = { 0 };

	memset(narrowest, 0xff, span->count * sizeof(*narrowest));
	narrowest[origin->index] = node_srgb_size(origin);
	vec_push(&queue, origin);
	for (uint32_t i = 0; i < queue.count; i++) {
		const struct node *node = queue.items[i];

		if (node != origin && atlas_is_overloaded(atlas, node))
			continue;
		vec_each(edge, &node->edges) {
			const struct node *next = atlas->graph->nodes.items[edge->to];
			uint32_t size = MIN(narrowest[node->index], node_srgb_size(next));

			if (size >= narrowest[edge->to] ||
			    !is_on_shortest_path(atlas, span, node, edge))
				continue;
			narrowest[edge->to] = size;
			vec_push(&queue, next);
		}
	}
	vec_free(&queue);
	return narrowest;
}

bool atlas_carries(struct atlas *atlas, const struct node *from, const struct node *to,
		   uint32_t index)
{
	struct kept_span *entry;

	if (index < atlas->least_srgb)
		return true;
	if (index >= node_srgb_size(from) ||
	    span_distance(atlas_from(atlas, from), to) == UNREACHABLE)
		return false;
	entry = table_find(&atlas->spans, &((struct span_key){ SPAN_FROM, from->index }));
	if (!entry->narrowest)
		entry->narrowest = find_narrowest(atlas, &entry->span, from);
	return index < entry->narrowest[to->index];
}

const struct span *atlas_after(struct atlas *atlas, unsigned int failure, enum family family)
{
	const struct paths_level *level = &atlas->paths->level[atlas->level];
	uint32_t subject = failure + (level->families_alike ? 0 : family * FAILURE_SETS);
	const struct node_pair far_port = { atlas_lan(atlas, atlas->neighbor),
					    atlas->neighbor->node };
	struct span_rules rules = { .all_paths = true,
				    .absent = { [1] = failure & FAILS_LAN ? far_port.a : NULL,
						[2] = failure & FAILS_NODE ? far_port.b : NULL },
				    .cut = &far_port,
				    .cut_count = !!(failure & FAILS_FAR_PORT) };
	start_list starts = { 0 };
	struct span *place;
	const struct span *known = look_up(atlas, (struct span_key){ SPAN_AFTER, subject }, &place);

	if (known)
		return known;
	if (failure & FAILS_SRLG) {
		atlas_find_risky(atlas);
		rules.cut = atlas->risky.items;
		rules.cut_count = atlas->risky.count;
	}
	vec_each(other, &level->neighbors)
		vec_push(&starts,
			 (struct spf_start){ other->node ? other->node->index : 0,
					     atlas_candidate(atlas, failure, family, other) });
	return compute(atlas, place, &rules, &starts);
}
