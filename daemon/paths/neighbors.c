/* Our own adjacencies, as the route computation sees them. */
#include "paths/internal.h"

/* Both lists are in one order, so the search goes on from where the last one ended. */
static const struct neighbor *find_from(const struct paths_level *level, uint32_t *from,
					const struct first_hop *hop)
{
	for (uint32_t i = *from; i < level->neighbors.count; i++) {
		if (!memcmp(&level->neighbors.items[i].hop, hop, sizeof(*hop))) {
			*from = i + 1;
			return &level->neighbors.items[i];
		}
	}
	return NULL;
}

static int note_lost(int change, const struct paths_level *level, uint32_t from, uint32_t to)
{
	for (uint32_t i = from; i < to; i++) {
		const struct first_hop *hop = &level->neighbors.items[i].hop;

		change = neighbors_combine(change, protection_wanted(&hop->protection) ?
							   hop->ifindex :
							   NEIGHBORS_CHANGED);
	}
	return change;
}

/* A neighbour that has not changed keeps its backups. */
static int take_first_hops(struct paths_level *level)
{
	typeof(level->neighbors) taken = { 0 };
	int change = NEIGHBORS_SAME;
	uint32_t next = 0;

	vec_each(hop, &level->first_hops) {
		uint32_t from = next;
		const struct neighbor *known = find_from(level, &next, hop);

		change = known ? note_lost(change, level, from, next - 1) : NEIGHBORS_CHANGED;
		vec_push(&taken, known ? *known : (struct neighbor){ .hop = *hop });
	}
	change = note_lost(change, level, next, level->neighbors.count);
	vec_free(&level->neighbors);
	level->neighbors = taken;
	return change;
}

static unsigned int confirmed_in(const struct graph *graph, const struct node *root,
				 const struct neighbor *neighbor)
{
	unsigned int topologies = 0;

	topology_each(topology)
		if (neighbor_distance(graph, root, neighbor, topology) != UNREACHABLE)
			topologies |= BIT(topology);
	return topologies;
}

int neighbors_update(struct paths_level *level, const struct paths_config *config)
{
	const struct node *root = graph_find_router(&level->graph, &config->self);
	int change = level->first_hops_changed ? take_first_hops(level) : NEIGHBORS_SAME;

	level->first_hops_changed = false;
	level->families_alike = true;
	vec_each(neighbor, &level->neighbors) {
		const struct gateway *gateway = neighbor->hop.gateway;
		struct node_segments segments = { .srgb = &label_block_empty };
		unsigned int confirmed;

		neighbor->node = graph_find_router(&level->graph, &neighbor->hop.neighbor);
		if (neighbor->node)
			segments = neighbor->node->segments;
		confirmed = confirmed_in(&level->graph, root, neighbor);
		if (memcmp(&segments, &neighbor->segments, sizeof(segments)) ||
		    confirmed != neighbor->confirmed)
			change = NEIGHBORS_CHANGED;
		neighbor->segments = segments;
		neighbor->confirmed = confirmed;
		if (config->families == FAMILIES_ALL &&
		    !gateway[FAMILY_IPV4].ifindex != !gateway[FAMILY_IPV6].ifindex)
			level->families_alike = false;
	}
	return change;
}

/* An adjacency counts only when the LSPs at its far end confirm it (ISO 10589 7.2.8.2). */
uint32_t neighbor_distance(const struct graph *graph, const struct node *root,
			   const struct neighbor *neighbor, enum topology topology)
{
	uint32_t metric = neighbor->hop.metric[topology], across;
	const struct node *lan;

	if (!root || !neighbor->node || metric >= METRIC_LINK_UNUSABLE ||
	    !(neighbor->node->topologies.present & BIT(topology)))
		return UNREACHABLE;
	if (!neighbor->hop.lan.pseudonode)
		return graph_metric(neighbor->node, root, topology) == UINT32_MAX ? UNREACHABLE :
										    metric;
	lan = graph_find(graph, &neighbor->hop.lan);
	if (!lan || !lan->topologies.present || graph_metric(lan, root, topology) == UINT32_MAX ||
	    graph_metric(neighbor->node, lan, topology) == UINT32_MAX)
		return UNREACHABLE;
	across = graph_metric(lan, neighbor->node, topology);
	return across >= METRIC_LINK_UNUSABLE ? UNREACHABLE : metric + across;
}
