/*
 * The mappings of the servers that we can reach (RFC 8667 2.4, RFC 8661). Where ranges overlap,
 * each is cut down to the prefixes that it wins. They are sorted by kind and first prefix, so a
 * range of any size costs an entry or two and a look-up is a binary search.
 */
#include "base/tree.h"
#include "paths/internal.h"

typedef VEC(struct known_mapping) mapping_list;

/* Mappings can overlap only within a kind. */
static int kind_compare(const struct known_mapping *a, const struct known_mapping *b)
{
	return COMPARE(a->level, b->level)							 ?:
		       COMPARE(a->topology, b->topology)					 ?:
		       COMPARE(a->mapping.algorithm, b->mapping.algorithm)			 ?:
		       COMPARE(a->mapping.first.address.family, b->mapping.first.address.family) ?:
		       COMPARE(a->mapping.first.length, b->mapping.first.length);
}

static int start_compare(const struct known_mapping *a, const struct known_mapping *b)
{
	return kind_compare(a, b) ?: prefix_compare(&a->mapping.first, &b->mapping.first);
}

static int total_compare(const void *a, const void *b)
{
	return start_compare(a, b) ?: memcmp(a, b, sizeof(struct known_mapping));
}

/* `known` has the level that it came from, which is the only one where its A flag holds. */
static void add(mapping_list *all, unsigned int levels, struct known_mapping known)
{
	struct prefix last = known.mapping.first;

	/* A preference of 0 means "do not use" (RFC 8661 3.2.3). */
	if (!known.mapping.preference || !known.mapping.range ||
	    known.mapping.algorithm >= SR_ALGORITHM_COUNT ||
	    known.mapping.index >= LABEL_NONE - known.mapping.range ||
	    !prefix_advance(&last, known.mapping.range - 1))
		return;
	level_each(level) {
		struct known_mapping copy = known;

		copy.level = level;
		copy.attached &= level == known.level;
		if (levels & BIT(level))
			vec_push(all, copy);
	}
}

static void add_binding(mapping_list *all, enum level level, const struct node *node,
			struct binding *binding, uint8_t preference)
{
	enum topology topology = topology_from_mt_id(binding->mt_id);
	struct sid_tlv sid;
	struct tlv sub;

	if (topology == TOPOLOGY_COUNT || binding->flags & BINDING_MIRROR)
		return;
	while (tlv_next(&binding->subs, &sub))
		if (sub.type == SUB_PREFIX_SID && sid_decode(&sid, &sub) && !sid.is_label)
			add(all, binding->flags & BINDING_FLOOD_DOMAIN ? LEVELS_ALL : BIT(level),
			    (struct known_mapping){
				    .mapping = { binding->prefix, sid.algorithm, preference,
						 binding->range, sid.value },
				    .server = node->id.system,
				    .topology = topology,
				    .level = level,
				    .attached = !!(binding->flags & BINDING_ATTACHED) });
}

static void add_server(mapping_list *all, enum level level, const struct node *node)
{
	struct node_walk walk = { .node = node };
	struct binding binding;
	struct tlv tlv;

	while (node_next_tlv(&walk, &tlv))
		if ((tlv.type == TLV_BINDING || tlv.type == TLV_MT_BINDING) &&
		    binding_decode(&binding, &tlv))
			add_binding(all, level, node, &binding, node->segments.mapping_preference);
}

/* A mapping as a stretch of a line on which only mappings that overlap do so. */
struct stretch {
	struct tree_node node; /* its key is its rank, the best first */
	const struct known_mapping *known;
	uint64_t start, end;
};

static struct stretch *lay_out(const mapping_list *all)
{
	struct stretch *line = xalloc(all->count * sizeof(*line));
	uint64_t end = 0;

	for (uint32_t i = 0; i < all->count; i++) {
		const struct known_mapping *known = &all->items[i];
		uint64_t start = end;
		uint32_t steps;

		if (i && !kind_compare(known - 1, known) &&
		    prefix_steps(&known[-1].mapping.first, &known->mapping.first, &steps))
			start = MIN(line[i - 1].start + steps, end);
		line[i] = (struct stretch){ .known = known, start, start + known->mapping.range };
		end = MAX(end, line[i].end);
	}
	return line;
}

/* The highest preference wins, and then the lowest index, which is the same wherever both are. */
static int rank_compare(const void *x, const void *y)
{
	const struct stretch *a = *(const struct stretch *const *)x,
			     *b = *(const struct stretch *const *)y;

	return COMPARE(b->known->mapping.preference, a->known->mapping.preference) ?:
		       COMPARE(a->known->mapping.index + b->start, b->known->mapping.index + a->start) ?:
		       COMPARE(a, b);
}

static void rank(struct stretch *line, uint32_t count)
{
	VEC(struct stretch *) order = { 0 };

	for (uint32_t i = 0; i < count; i++)
		vec_push(&order, &line[i]);
	vec_sort(&order, rank_compare);
	vec_each(each, &order)
		(*each)->node.key = each - order.items;
	vec_free(&order);
}

static struct known_mapping piece_of(const struct stretch *stretch, uint64_t from, uint64_t to)
{
	struct known_mapping piece = *stretch->known;

	prefix_advance(&piece.mapping.first, from - stretch->start);
	piece.mapping.index += from - stretch->start;
	piece.mapping.range = to - from;
	return piece;
}

/* Sweeps along the line, with the mappings that have begun in a tree. `all` is sorted. */
static void keep_winners(struct paths *paths, const mapping_list *all)
{
	struct stretch *line = lay_out(all), *next = line, *end = line + all->count;
	struct tree begun = { 0 };
	uint64_t at = 0;

	rank(line, all->count);
	while (next < end || begun.count) {
		struct stretch *best;
		uint64_t until;

		for (; next < end && next->start <= at; next++)
			tree_insert(&begun, &next->node);
		best = (struct stretch *)tree_ceiling(&begun, 0);
		if (best->end <= at) {
			tree_remove(&begun, &best->node);
			continue;
		}
		until = next < end ? MIN(next->start, best->end) : best->end;
		vec_push(&paths->mappings, piece_of(best, at, until));
		at = until;
	}
	free(line);
}

bool mappings_collect(struct paths *paths)
{
	typeof(paths->mappings) old = paths->mappings;
	mapping_list all = { 0 };
	bool changed;

	vec_each(own, &paths->own_mappings)
		add(&all, LEVELS_ALL,
		    (struct known_mapping){ .mapping = *own,
					    .server = paths->config.self,
					    .topology =
						    topology_unicast(own->first.address.family,
								     paths->config.topologies) });
	level_each(level)
		vec_each(node, &paths->level[level].graph.nodes)
			if (paths->config.receive_mappings && *node && (*node)->announces &&
			    node_is_reachable(paths, level, *node))
				add_server(&all, level, *node);
	vec_sort(&all, total_compare);
	memset(&paths->mappings, 0, sizeof(paths->mappings));
	keep_winners(paths, &all);
	changed = !vec_equal(&old, &paths->mappings);
	vec_free(&old);
	vec_free(&all);
	return changed;
}

/* The last that starts no later than `wanted` does, if it is of that kind. */
static const struct known_mapping *last_before(const struct paths *paths,
					       const struct known_mapping *wanted)
{
	const struct known_mapping *all = paths->mappings.items;
	uint32_t low = lower_bound(i, paths->mappings.count, start_compare(&all[i], wanted) <= 0);

	return low && !kind_compare(&all[low - 1], wanted) ? &all[low - 1] : NULL;
}

const struct known_mapping *mappings_find(const struct paths *paths, unsigned int levels,
					  const struct destination_key *key,
					  enum sr_algorithm algorithm, uint32_t *index)
{
	const struct known_mapping *best = NULL, *found;
	uint32_t value;

	if (!paths->mappings.count)
		return NULL;
	level_each(level) {
		struct known_mapping wanted = { .mapping = { key->prefix, algorithm },
						.topology = key->topology,
						.level = level };

		found = levels & BIT(level) ? last_before(paths, &wanted) : NULL;
		if (!found || !prefix_steps(&found->mapping.first, &key->prefix, &value) ||
		    value >= found->mapping.range)
			continue;
		value += found->mapping.index;
		if (best && (COMPARE(best->mapping.preference, found->mapping.preference) ?:
				     COMPARE(value, *index)) >= 0)
			continue;
		best = found;
		*index = value;
	}
	return best;
}
