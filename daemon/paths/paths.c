/* Records what changes, and in a run, works out how far each change reaches. */
#include "paths/internal.h"

struct paths *paths_new(const struct route_sink *sink, const struct paths_listener *listener)
{
	struct paths *paths = xalloc(sizeof(*paths));

	paths->sink = *sink;
	paths->listener = *listener;
	paths->destinations = TABLE(struct destination, key);
	paths->claims = TABLE(struct claim, index);
	level_each(level)
		graph_init(&paths->level[level].graph);
	return paths;
}

void paths_free(struct paths *paths)
{
	level_each(level) {
		struct paths_level *state = &paths->level[level];

		graph_free(&state->graph);
		vec_free(&state->neighbors);
		vec_free(&state->first_hops);
		for (unsigned int i = 0; i < TREE_COUNT; i++)
			spf_free(&state->trees[i]);
	}
	repairs_abandon(paths);
	destinations_free(paths);
	survey_free(&paths->summary);
	table_free(&paths->claims);
	vec_free(&paths->own_areas);
	vec_free(&paths->own_mappings);
	vec_free(&paths->local);
	vec_free(&paths->mappings);
	vec_free(&paths->hop_set);
	free(paths);
}

void paths_configure(struct paths *paths, const struct paths_config *config,
		     const struct area *areas, size_t area_count, const struct mapping *mappings,
		     size_t mapping_count)
{
	if (memcmp(&config->srgb, &paths->config.srgb, sizeof(config->srgb))) {
		labels_withdraw_all(paths);
		paths->srgb_fresh = true;
	}
	repairs_abandon(paths);
	paths->config = *config;
	paths->reconfigured = true;
	vec_assign(&paths->own_areas, areas, area_count);
	vec_assign(&paths->own_mappings, mappings, mapping_count);
}

static bool same_areas(const struct lsp *one, const struct lsp *other)
{
	struct reader a = { 0 }, b = { 0 };

	if (one)
		tlv_find(lsp_tlvs(one), TLV_AREAS, &a);
	if (other)
		tlv_find(lsp_tlvs(other), TLV_AREAS, &b);
	return a.left == b.left && (!a.left || !memcmp(a.at, b.at, a.left));
}

bool paths_set_lsp(struct paths *paths, enum level level, const struct lsp_id *id, struct lsp *lsp)
{
	struct graph *graph = &paths->level[level].graph;
	struct fragment *fragment;
	struct node *node;
	bool changed;

	/* We know our own links and prefixes better than our LSP does. */
	if (system_id_equal(&id->node.system, &paths->config.self) && !id->node.pseudonode)
		return false;
	if (lsp && lsp_is_purge(lsp))
		lsp = NULL;
	node = lsp ? graph_node(graph, &id->node) : graph_find(graph, &id->node);
	fragment = node ? node_fragment(node, id->fragment, lsp) : NULL;
	if (!fragment)
		return false;
	changed = !lsp || !fragment->lsp || !lsp_same_content(fragment->lsp, lsp);
	node->areas_changed |= changed && !id->fragment && !same_areas(fragment->lsp, lsp);
	destinations_read(paths, level, node, fragment, lsp);
	if (!lsp)
		vec_remove(&node->fragments, fragment);
	if (changed)
		graph_touch(graph, node);
	return changed;
}

bool paths_set_first_hops(struct paths *paths, enum level level, const struct first_hop *hops,
			  size_t count)
{
	struct paths_level *state = &paths->level[level];

	if (vec_holds(&state->first_hops, hops, count))
		return false;
	vec_assign(&state->first_hops, hops, count);
	return state->first_hops_changed = true;
}

static void mark_local(struct paths *paths, bool present)
{
	vec_each(local, &paths->local) {
		struct destination *destination =
			destination_get(paths, local->topology, &local->prefix);

		if (local->summary_levels)
			destination->summary_levels =
				present ? destination->summary_levels | local->summary_levels : 0;
		else
			destination->connected = present ? local : NULL;
		destination_touch(paths, destination);
	}
}

bool paths_set_local(struct paths *paths, const struct local_prefix *prefixes, size_t count)
{
	if (vec_holds(&paths->local, prefixes, count))
		return false;
	mark_local(paths, false);
	vec_assign(&paths->local, prefixes, count);
	mark_local(paths, true);
	return true;
}

/* One run's progress. */
struct run {
	struct paths *paths;
	bool announcements; /* mappings or domain-wide TLVs may have changed */
	bool fresh_srgbs;
};

static void on_node_read(void *context, struct node *node, const struct node *before)
{
	struct run *run = context;
	struct paths *paths = run->paths;

	if (node->segments.srgb != before->segments.srgb)
		run->fresh_srgbs = node->srgb_fresh = true;
	if (node->segments.algorithms != before->segments.algorithms)
		destinations_touch_node(paths, node);
	if (node->segments.invalid.size && !before->segments.invalid.size &&
	    paths->config.segment_routing)
		paths->listener.alarm(paths->listener.context,
				      &(struct paths_alarm){ .kind = ALARM_BAD_SRGB,
							     .system = node->id.system,
							     .range = node->segments.invalid });
	run->announcements |= node->announces || before->announces;
}

/* IPv6 mostly shares IPv4's topology and first hops, and then its tree is a copy. */
static void build_trees(struct paths *paths, enum level level, struct spf_tree *trees)
{
	const struct paths_level *state = &paths->level[level];
	const struct node *root = graph_find_router(&state->graph, &paths->config.self);

	topology_each(topology) {
		VEC(struct spf_start) starts[FAMILY_COUNT] = { 0 };

		family_each(family) {
			struct spf_tree *tree = &trees[tree_index(topology, family)];

			if (!(families_in(paths, topology) & BIT(family)) ||
			    !state->neighbors.count)
				continue;
			vec_each(neighbor, &state->neighbors)
				vec_push(&starts[family],
					 (struct spf_start){
						 neighbor->node ? neighbor->node->index : 0,
						 neighbor->hop.gateway[family].ifindex ?
							 neighbor_distance(&state->graph, root,
									   neighbor, topology) :
							 UNREACHABLE });
			if (family == FAMILY_IPV6 &&
			    vec_equal(&starts[FAMILY_IPV4], &starts[family]))
				spf_copy(tree, &trees[tree_index(topology, FAMILY_IPV4)]);
			else
				spf_run(tree, &state->graph, topology, root, starts[family].items,
					starts[family].count);
		}
		family_each(family)
			vec_free(&starts[family]);
	}
}

/* Touches the prefixes of each router that is now reached another way, or of `all`. */
static void replace_trees(struct paths *paths, enum level level, bool all)
{
	struct paths_level *state = &paths->level[level];
	struct spf_tree trees[TREE_COUNT] = { 0 };

	build_trees(paths, level, trees);
	for (uint32_t node = 0; node < state->graph.nodes.count; node++) {
		bool moved = all;

		for (unsigned int i = 0; i < TREE_COUNT && !moved; i++)
			moved = !spf_agree(&trees[i], &state->trees[i], node);
		if (moved && state->graph.nodes.items[node])
			destinations_touch_node(paths, state->graph.nodes.items[node]);
	}
	for (unsigned int i = 0; i < TREE_COUNT; i++) {
		spf_free(&state->trees[i]);
		state->trees[i] = trees[i];
	}
}

void paths_release(struct paths *paths)
{
	paths->released = true;
}

/* Returns NEIGHBORS_SAME, the ifindex of a link whose failure is all the news, or
 * NEIGHBORS_CHANGED. */
static int run_level(struct run *run, enum level level, struct paths_result *result)
{
	struct paths *paths = run->paths;
	struct paths_level *state = &paths->level[level];
	enum graph_change links;
	int neighbors;

	if (!state->graph.stale.count && !state->first_hops_changed && !paths->reconfigured)
		return NEIGHBORS_SAME;
	links = graph_update(&state->graph, &paths->config.self, on_node_read, run);
	neighbors = neighbors_update(state, &paths->config);
	result->computed[level] = true;
	result->full[level] = links || neighbors || paths->reconfigured;
	if (result->full[level])
		replace_trees(paths, level, neighbors);
	return links == GRAPH_CHANGED || paths->reconfigured ? NEIGHBORS_CHANGED : neighbors;
}

/* RFC 8333 5.4: any other change ends the pause, since the backups did not allow for it. */
static void update_hold(struct paths *paths, int change)
{
	int held = neighbors_combine(paths->held_ifindex, change);

	if (held == NEIGHBORS_CHANGED || paths->released || !paths->config.avoid_microloops)
		held = 0;
	if (paths->held_ifindex && !held)
		destinations_touch_all(paths);
	paths->held_ifindex = held;
	paths->released = false;
}

struct paths_result paths_run(struct paths *paths)
{
	struct paths_result result = { 0 };
	struct run run = { paths, .announcements = paths->reconfigured };
	int change = NEIGHBORS_SAME;

	repairs_abandon(paths);
	level_each(level)
		change = neighbors_combine(change, run_level(&run, level, &result));
	if (result.full[LEVEL_1] || result.full[LEVEL_2] || run.announcements) {
		result.summary_changed = survey_run(paths);
		destinations_touch_defaults(paths);
		if (mappings_collect(paths) || paths->reconfigured)
			destinations_touch_all(paths);
	}
	if (paths->config.segment_routing && (run.fresh_srgbs || paths->reconfigured))
		srgbs_check(paths);
	update_hold(paths, change);
	paths->reconfigured = false;
	destinations_compute(paths);
	result.holding = paths->held_ifindex;
	if (!result.holding)
		repairs_begin(paths);
	return result;
}

const struct paths_summary *paths_summary(const struct paths *paths)
{
	return &paths->summary;
}

uint32_t paths_labels_used(const struct paths *paths)
{
	return paths->labels_used;
}
