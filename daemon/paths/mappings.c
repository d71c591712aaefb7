/*
 * The mappings of the servers that we can reach (RFC 8667 2.4, RFC 8661). They stay as ranges,
 * sorted by kind and first prefix, so a range of any size costs one entry and a look-up is a binary
 * search.
 */
#include "paths/internal.h"

/* Mappings can overlap only within a kind. */
static int kind_compare(const struct known_mapping *a, const struct known_mapping *b)
{
	return COMPARE(a->topology, b->topology)						 ?:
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

static void add(struct paths *paths, struct known_mapping known)
{
	/* A preference of 0 means "do not use" (RFC 8661 3.2.3). */
	known.last = known.mapping.first;
	if (known.mapping.preference && known.mapping.range &&
	    known.mapping.algorithm < SR_ALGORITHM_COUNT &&
	    known.mapping.index < LABEL_NONE - known.mapping.range &&
	    prefix_advance(&known.last, known.mapping.range - 1))
		vec_push(&paths->mappings, known);
}

static void add_binding(struct paths *paths, enum level level, const struct node *node,
			struct binding *binding, uint8_t preference)
{
	enum topology topology = topology_from_mt_id(binding->mt_id);
	struct sid_tlv sid;
	struct tlv sub;

	if (topology == TOPOLOGY_COUNT || binding->flags & BINDING_MIRROR)
		return;
	while (tlv_next(&binding->subs, &sub))
		if (sub.type == SUB_PREFIX_SID && sid_decode(&sid, &sub) && !sid.is_label)
			add(paths,
			    (struct known_mapping){
				    .mapping = { binding->prefix, sid.algorithm, preference,
						 binding->range, sid.value },
				    .server = node->id.system,
				    .topology = topology,
				    .levels = binding->flags & BINDING_FLOOD_DOMAIN ? LEVELS_ALL :
										      BIT(level),
				    .attached = !!(binding->flags & BINDING_ATTACHED) });
}

static void add_server(struct paths *paths, enum level level, const struct node *node)
{
	struct node_walk walk = { .node = node };
	struct binding binding;
	struct tlv tlv;

	while (node_next_tlv(&walk, &tlv))
		if ((tlv.type == TLV_BINDING || tlv.type == TLV_MT_BINDING) &&
		    binding_decode(&binding, &tlv))
			add_binding(paths, level, node, &binding,
				    node->segments.mapping_preference);
}

bool mappings_collect(struct paths *paths)
{
	typeof(paths->mappings) old = paths->mappings;
	const struct known_mapping *before = NULL;
	bool changed;

	memset(&paths->mappings, 0, sizeof(paths->mappings));
	vec_each(own, &paths->own_mappings)
		add(paths, (struct known_mapping){
				   .mapping = *own,
				   .server = paths->config.self,
				   .levels = LEVELS_ALL,
				   .topology = topology_unicast(own->first.address.family,
								paths->config.topologies) });
	level_each(level)
		vec_each(node, &paths->level[level].graph.nodes)
			if (paths->config.receive_mappings && *node && (*node)->announces &&
			    node_is_reachable(paths, level, *node))
				add_server(paths, level, *node);
	vec_sort(&paths->mappings, total_compare);
	vec_each(known, &paths->mappings) {
		known->furthest = known->last;
		if (before && !kind_compare(before, known) &&
		    prefix_compare(&before->furthest, &known->last) > 0)
			known->furthest = before->furthest;
		before = known;
	}
	changed = !vec_equal(&old, &paths->mappings);
	vec_free(&old);
	return changed;
}

/* The highest preference wins, and then the lowest index. */
const struct known_mapping *mappings_find(const struct paths *paths, unsigned int levels,
					  const struct destination_key *key,
					  enum sr_algorithm algorithm, uint32_t *index)
{
	const struct known_mapping *all = paths->mappings.items, *best = NULL;
	uint32_t low = 0, high = paths->mappings.count;
	struct known_mapping wanted;

	if (!high)
		return NULL;
	wanted = (struct known_mapping){ .mapping = { key->prefix, algorithm },
					 .topology = key->topology };
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (start_compare(&all[middle], &wanted) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	while (low-- && !kind_compare(&all[low], &wanted) &&
	       prefix_compare(&all[low].furthest, &key->prefix) >= 0) {
		const struct mapping *mapping = &all[low].mapping;
		uint32_t value;

		if (!(all[low].levels & levels) ||
		    !prefix_steps(&mapping->first, &key->prefix, &value) || value >= mapping->range)
			continue;
		value += mapping->index;
		if (best && (COMPARE(best->mapping.preference, mapping->preference) ?:
				     COMPARE(value, *index)) > 0)
			continue;
		best = &all[low];
		*index = value;
	}
	return best;
}
