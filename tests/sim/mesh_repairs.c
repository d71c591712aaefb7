/*
 * Holds a router's backups against the standards. Each is walked, label by label and down every
 * equal-cost branch, through routers that still forward as they did before the failure.
 */
#include "mesh.h"

#include "paths/alternates.h"

/* What a backup is to survive: the first of these that anything can. The last five need a LAN. */
enum loss {
	LOSS_ALL,
	LOSS_RISKS_FIRST, /* only if the tie-breakers put them before the node */
	LOSS_BOTH,
	LOSS_RISKS,
	LOSS_LINK,
	LOSS_NODE_AND_PORT,
	LOSS_BOTH_PORTS,
	LOSS_PORT,
	LOSS_NODE,
	LOSS_FAR_PORT,
	LOSS_COUNT,
};

static const struct {
	bool link, router, port, far_port, risks;
} losses[LOSS_COUNT] = {
	[LOSS_ALL] = { .link = true, .router = true, .port = true, .risks = true },
	[LOSS_RISKS_FIRST] = { .link = true, .port = true, .risks = true },
	[LOSS_RISKS] = { .link = true, .port = true, .risks = true },
	[LOSS_BOTH] = { .link = true, .router = true, .port = true },
	[LOSS_LINK] = { .link = true, .port = true },
	[LOSS_NODE_AND_PORT] = { .router = true, .port = true },
	[LOSS_BOTH_PORTS] = { .port = true, .far_port = true },
	[LOSS_PORT] = { .port = true },
	[LOSS_NODE] = { .router = true },
	[LOSS_FAR_PORT] = { .far_port = true },
};

#define PQ_NODES_TRIED 16 /* as docs/protection.md says */

struct trial {
	struct mesh *mesh;
	struct protection_config config;
	struct repair_tally *tally;
	const struct mesh_edge *primary;
	uint32_t prefix;
	bool for_adj_sid;
	struct mesh_failure failure;
	uint32_t *after[LOSS_COUNT]; /* the distances from the root */
	uint32_t *seen, stamp; /* by router: the last stretch of a walk that came there */
	struct alternates *alternates; /* NULL unless they are to be checked */
};

#define require(trial, condition)                                                       \
	expect(condition, "from router %u to prefix %u, without link %u and router %d", \
	       (trial)->mesh->root, (trial)->prefix, (trial)->failure.link,             \
	       (int)(trial)->failure.router)

static bool survives(const struct trial *trial, uint32_t from, const struct mesh_edge *edge)
{
	return mesh_edge_survives(trial->mesh, &trial->failure, from, edge) &&
	       edge->to != trial->mesh->root;
}

static bool survives_here(const struct trial *trial, const struct mesh_edge *edge)
{
	return survives(trial, trial->mesh->root, edge);
}

static bool owns(const struct trial *trial, uint32_t router, uint32_t prefix)
{
	return mesh_own_metric(trial->mesh, router, prefix) != MESH_FAR;
}

static bool follow_branches(struct trial *trial, uint32_t at, uint32_t prefix, bool needs_label)
{
	struct mesh *mesh = trial->mesh;

	if (trial->seen[at] == trial->stamp || owns(trial, at, prefix))
		return true;
	trial->seen[at] = trial->stamp;
	if (mesh->routers.items[at].overloaded ||
	    (needs_label && prefix >= mesh->routers.items[at].srgb_size))
		return false;
	vec_each(edge, &mesh->routers.items[at].edges) {
		if ((uint64_t)edge->metric + mesh_distance(mesh, edge->to, prefix) !=
			    mesh_distance(mesh, at, prefix) ||
		    (mesh->routers.items[edge->to].overloaded && !owns(trial, edge->to, prefix)))
			continue;
		if (!survives(trial, at, edge) ||
		    !follow_branches(trial, edge->to, prefix, needs_label))
			return false;
	}
	return true;
}

static bool arrives(struct trial *trial, uint32_t at, uint32_t prefix, bool needs_label)
{
	trial->stamp++;
	return mesh_distance(trial->mesh, at, prefix) != MESH_FAR &&
	       follow_branches(trial, at, prefix, needs_label);
}

/* Leaves the packet to ordinary forwarding, and returns what that costs. */
static uint32_t follow(struct trial *trial, uint32_t at, uint32_t prefix, bool needs_label)
{
	require(trial, arrives(trial, at, prefix, needs_label));
	return mesh_distance(trial->mesh, at, prefix);
}

/* Returns the cost up to where the repair's labels end, and that router. */
static uint32_t walk_stack(struct trial *trial, const struct next_hop *hop, uint32_t *at)
{
	struct mesh *mesh = trial->mesh;
	const struct mesh_edge *edge = mesh_edge_behind(mesh, &hop->gateway);
	uint32_t cost = edge->metric;

	require(trial, survives_here(trial, edge));
	*at = edge->to;
	for (uint32_t i = 0; i < hop->outer.count; i++) {
		const struct mesh_router *router = &mesh->routers.items[*at];
		uint32_t label = hop->outer.labels[i];

		require(trial, !router->overloaded);
		if (label - MESH_SRLB < router->edges.count) {
			edge = &router->edges.items[label - MESH_SRLB];
			require(trial, !router->no_adj_sids && survives(trial, *at, edge));
			cost += edge->metric;
			*at = edge->to;
		} else {
			require(trial, label - router->srgb < mesh->routers.count);
			require(trial, mesh->prefixes.items[label - router->srgb].has_sid);
			cost += follow(trial, *at, label - router->srgb, true);
			*at = label - router->srgb;
		}
	}
	trial->tally->deepest = MAX(trial->tally->deepest, hop->outer.count);
	return cost;
}

static uint32_t walk(struct trial *trial, const struct next_hop *hop)
{
	uint32_t at, cost = walk_stack(trial, hop, &at), prefix = trial->prefix;
	bool labelled = trial->mesh->prefixes.items[prefix].has_sid && !owns(trial, at, prefix) &&
			prefix < trial->mesh->routers.items[at].srgb_size;

	require(trial,
		next_hop_label(hop, prefix) ==
			(labelled ? trial->mesh->routers.items[at].srgb + prefix : LABEL_NONE));
	return cost + follow(trial, at, prefix, false);
}

/* The longest way that the primary's traffic takes once it has failed, or MESH_FAR for none. */
static uint32_t walk_survivors(struct trial *trial, uint32_t place)
{
	const struct mesh_prefix *route = &trial->mesh->prefixes.items[trial->prefix];
	uint32_t longest = 0;

	vec_each(hop, &route->hops)
		if (hop->protects == place + 1)
			return walk(trial, hop);
	vec_each(hop, &route->hops)
		if (!hop->protects &&
		    survives_here(trial, mesh_edge_behind(trial->mesh, &hop->gateway))) {
			uint32_t cost = walk(trial, hop);

			longest = MAX(longest, cost);
		}
	return longest ?: MESH_FAR;
}

static uint32_t to_prefix(const struct trial *trial, const uint32_t *distances)
{
	uint32_t best = MESH_FAR;

	vec_each(owner, &trial->mesh->prefixes.items[trial->prefix].owners)
		if (distances[owner->router] != MESH_FAR)
			best = MIN(best, distances[owner->router] + owner->metric);
	return best;
}

/* RFC 5286's inequalities 1 and 3 have this one form. A router's loopback stands for it. */
static bool avoids(struct trial *trial, uint32_t from, uint32_t router, uint32_t prefix)
{
	struct mesh *mesh = trial->mesh;

	return owns(trial, from, prefix) ||
	       mesh_distance(mesh, from, prefix) < (uint64_t)mesh_distance(mesh, from, router) +
							   mesh_distance(mesh, router, prefix);
}

/* Inequality 4, for all of the LAN or for the neighbour's port on it. */
static bool avoids_lan(struct trial *trial, uint32_t from, uint32_t prefix)
{
	const struct mesh_edge *primary = trial->primary;
	struct mesh *mesh = trial->mesh;
	uint64_t to_lan = MESH_FAR, from_lan = MESH_FAR, cost = mesh_distance(mesh, from, prefix);

	if (!primary->lan || owns(trial, from, prefix))
		return true;
	vec_each(edge, &mesh->routers.items[mesh->root].edges) {
		if (edge->link != primary->link)
			continue;
		to_lan = MIN(to_lan, (uint64_t)mesh_distance(mesh, from, edge->to) + edge->back);
		from_lan = MIN(from_lan, mesh_distance(mesh, edge->to, prefix));
	}
	if (trial->failure.far_port != MESH_NONE)
		return cost < to_lan + mesh_distance(mesh, primary->to, prefix) &&
		       cost < from_lan + mesh_distance(mesh, from, primary->to) + primary->back;
	return trial->failure.link == MESH_NONE || cost < to_lan + from_lan;
}

static bool avoids_risks(struct trial *trial, uint32_t from, uint32_t prefix)
{
	struct mesh *mesh = trial->mesh;

	for (uint32_t near = 0; trial->failure.risks && near < mesh->routers.count; near++)
		vec_each(edge, &mesh->routers.items[near].edges)
			if (edge->risks & trial->failure.risks && !owns(trial, from, prefix) &&
			    mesh_distance(mesh, from, prefix) >=
				    (uint64_t)mesh_distance(mesh, from, near) + edge->metric +
					    mesh_distance(mesh, edge->to, prefix))
				return false;
	return true;
}

static bool is_loop_free(struct trial *trial, uint32_t from, uint32_t prefix)
{
	return avoids(trial, from, trial->mesh->root, prefix) && avoids_lan(trial, from, prefix) &&
	       avoids_risks(trial, from, prefix);
}

static bool is_safe(struct trial *trial, uint32_t from, uint32_t prefix)
{
	return is_loop_free(trial, from, prefix) &&
	       (trial->failure.router == MESH_NONE ||
		avoids(trial, from, trial->failure.router, prefix));
}

static bool is_lfa(struct trial *trial, const struct mesh_edge *edge)
{
	return survives_here(trial, edge) && is_safe(trial, edge->to, trial->prefix);
}

static bool has_lfa(struct trial *trial)
{
	vec_each(edge, &trial->mesh->routers.items[trial->mesh->root].edges)
		if (is_lfa(trial, edge))
			return true;
	return false;
}

static int nearest_first(const void *x, const void *y)
{
	const struct mesh_owner *a = x, *b = y;

	return COMPARE(a->metric, b->metric) ?: COMPARE(a->router, b->router);
}

/*
 * A router in both the extended P-space and the far end's Q-space (RFC 7490 5.2), whose own way on
 * is safe too (RFC 8102 2.3.2).
 */
static bool has_pq_node(struct trial *trial)
{
	struct mesh *mesh = trial->mesh;
	VEC(struct mesh_owner) nodes = { 0 };
	bool found = false;

	for (uint32_t pq = 0; pq < mesh->routers.count; pq++) {
		uint32_t tunnel = MESH_FAR;

		vec_each(edge, &mesh->routers.items[mesh->root].edges)
			if (edge->to != pq && survives_here(trial, edge) &&
			    is_safe(trial, edge->to, pq))
				tunnel = MIN(tunnel,
					     edge->metric + mesh_distance(mesh, edge->to, pq));
		if (tunnel != MESH_FAR && is_loop_free(trial, pq, trial->primary->to))
			vec_push(&nodes, (struct mesh_owner){ pq, tunnel });
	}
	vec_sort(&nodes, nearest_first);
	for (uint32_t i = 0; i < MIN(nodes.count, PQ_NODES_TRIED); i++)
		found |= is_safe(trial, nodes.items[i].router, trial->prefix);
	vec_free(&nodes);
	return found;
}

/* The root does not count on its own overload bit to keep traffic from coming back. */
static bool may_be_left(struct trial *trial, uint32_t at, uint32_t prefix, bool needs_label)
{
	return avoids(trial, at, trial->mesh->root, prefix) &&
	       arrives(trial, at, prefix, needs_label);
}

/* Whether one segment leads from a router to another, along a path that `after` measures. */
static bool has_segment(struct trial *trial, const uint32_t *after, uint32_t from, uint32_t to)
{
	struct mesh *mesh = trial->mesh;
	const struct mesh_router *router = &mesh->routers.items[from];

	vec_each(edge, &router->edges)
		if (edge->to == to && !router->no_adj_sids && !router->overloaded &&
		    survives(trial, from, edge) && after[from] + edge->metric == after[to])
			return true;
	return mesh->prefixes.items[to].has_sid && to < mesh->routers.items[to].srgb_size &&
	       (uint64_t)after[from] + mesh_distance(mesh, from, to) == after[to] &&
	       may_be_left(trial, from, to, true);
}

/* Tries every stack along every post-convergence path. Its depth is not counted. */
static bool has_stack(struct trial *trial, const uint32_t *after)
{
	struct mesh *mesh = trial->mesh;
	uint32_t prefix = trial->prefix;
	uint64_t reached = 0;

	vec_each(edge, &mesh->routers.items[mesh->root].edges)
		if (survives_here(trial, edge) && edge->metric == after[edge->to])
			reached |= 1ULL << edge->to;
	for (uint64_t done = 0; done != reached;) {
		uint32_t at = __builtin_ctzll(reached & ~done);

		if ((uint64_t)after[at] + mesh_distance(mesh, at, prefix) ==
			    to_prefix(trial, after) &&
		    (trial->for_adj_sid ? at == prefix : may_be_left(trial, at, prefix, false)))
			return true;
		for (uint32_t to = 0; to < mesh->routers.count; to++)
			if (has_segment(trial, after, at, to))
				reached |= 1ULL << to;
		done |= 1ULL << at;
	}
	return false;
}

/* False if the link cannot suffer that loss. */
static bool choose_failure(struct trial *trial, enum loss loss)
{
	const struct mesh_edge *edge = trial->primary;

	trial->failure = (struct mesh_failure){
		.link = losses[loss].link ? edge->link : MESH_NONE,
		.router = losses[loss].router ? edge->to : MESH_NONE,
		.port = losses[loss].port ? edge->link : MESH_NONE,
		.far_port = losses[loss].far_port ? edge->link : MESH_NONE,
		.far_router = edge->to,
		.risks = losses[loss].risks ? edge->risks : 0,
	};
	if (loss == LOSS_RISKS_FIRST &&
	    !(trial->config.ti_lfa &&
	      trial->config.srlg_preference < trial->config.node_preference))
		return false;
	if (losses[loss].risks)
		return edge->risks &&
		       (!trial->config.ti_lfa || trial->config.srlg_preference != TIE_BREAKER_OFF);
	return losses[loss].link || edge->lan;
}

static bool is_repairable(struct trial *trial, enum loss loss)
{
	const struct protection_config *config = &trial->config;

	if (!choose_failure(trial, loss))
		return false;
	if (config->ti_lfa)
		return (!losses[loss].router || loss == LOSS_NODE ||
			config->node_preference != TIE_BREAKER_OFF) &&
		       to_prefix(trial, trial->after[loss]) != MESH_FAR &&
		       (!trial->mesh->lacks_sids || has_stack(trial, trial->after[loss]));
	return has_lfa(trial) || (config->remote_lfa && has_pq_node(trial));
}

static const struct alternate *listed(const struct trial *trial, const alternate_list *list,
				      const struct mesh_edge *edge)
{
	vec_each(alternate, list)
		if (mesh_edge_behind(trial->mesh, &alternate->gateway) == edge)
			return alternate;
	return NULL;
}

/* For plain alternates and one next hop: every loop-free neighbour is listed, as good as it is. */
static void check_alternates(struct trial *trial, enum loss won)
{
	struct mesh *mesh = trial->mesh;
	const struct mesh_prefix *route = &mesh->prefixes.items[trial->prefix];
	struct prefix prefix = mesh_prefix(mesh, trial->prefix);
	const alternate_list *list = must(alternates_of(trial->alternates, &prefix));

	require(trial, !list->items[0].lost &&
			       !memcmp(&list->items[0].gateway, &route->hops.items[1].gateway,
				       sizeof(struct gateway)));
	vec_each(edge, &mesh->routers.items[mesh->root].edges) {
		const struct alternate *alternate = listed(trial, list, edge);
		enum loss loss = won;

		while (loss < LOSS_COUNT && !(choose_failure(trial, loss) && is_lfa(trial, edge)))
			loss++;
		require(trial, alternate ? loss < LOSS_COUNT :
					   loss == LOSS_COUNT || list->count > ALTERNATES_LOST_MAX);
		if (!alternate)
			continue;
		require(trial, !alternate->lost == (alternate == list->items));
		require(trial,
			!(alternate->protection.covers & COVERS_NODE) == !losses[loss].router);
		require(trial, alternate->protection.to_alternate == edge->metric);
		require(trial, alternate->protection.onward ==
				       mesh_distance(mesh, edge->to, trial->prefix));
		trial->tally->losers += !!alternate->lost;
	}
}

static void check_next_hop(struct trial *trial, uint32_t place)
{
	const struct mesh_prefix *route = &trial->mesh->prefixes.items[trial->prefix];
	const struct protection *protection = &route->protection;
	enum loss loss = 0;
	uint32_t cost;

	while (loss < LOSS_COUNT && !is_repairable(trial, loss))
		loss++;
	if (loss == LOSS_COUNT) {
		require(trial, protection->kind == PROTECTION_NONE);
		trial->tally->bare++;
		return;
	}
	cost = walk_survivors(trial, place);
	require(trial, cost != MESH_FAR);
	require(trial, !trial->config.ti_lfa || cost == to_prefix(trial, trial->after[loss]));
	trial->tally->repairs++;
	trial->tally->by_kind[protection->kind]++;
	if (next_hops_primary(route->hops.items, route->hops.count) > 1)
		return;
	require(trial, !(protection->covers & COVERS_NODE) == (trial->failure.router == MESH_NONE));
	require(trial, !(protection->covers & COVERS_LINK) == !losses[loss].port);
	require(trial, !(protection->covers & COVERS_SRLG) == !losses[loss].risks);
	require(trial, protection->to_alternate + protection->onward == cost);
	trial->tally->shared_risks += losses[loss].risks;
	trial->tally->remote_node +=
		protection->kind == PROTECTION_REMOTE_LFA && losses[loss].router;
	trial->tally->far_port += loss == LOSS_FAR_PORT;
	if (trial->alternates)
		check_alternates(trial, loss);
}

/* Whatever lies under an Adj-SID is for the neighbour to read. */
static void check_adjacency(struct trial *trial)
{
	struct gateway gateway = mesh_gateway(trial->mesh, trial->primary);
	uint32_t neighbor = trial->prefix = trial->primary->to, at, cost;
	struct next_hop backup;
	enum loss loss = 0;
	bool repairable;

	while (loss < LOSS_COUNT && (losses[loss].router || !is_repairable(trial, loss)))
		loss++;
	repairable = loss < LOSS_COUNT;
	require(trial, paths_adjacency_backup(trial->mesh->paths, &gateway, &backup) == repairable);
	if (!repairable)
		return;
	cost = walk_stack(trial, &backup, &at);
	require(trial, at == neighbor && backup.action == LABEL_POP);
	require(trial, !trial->config.ti_lfa || cost == trial->after[loss][neighbor]);
}

static void check_edge(struct trial *trial)
{
	struct mesh *mesh = trial->mesh;
	struct gateway gateway = mesh_gateway(mesh, trial->primary);
	uint32_t deepest;

	for (enum loss loss = 0; loss < LOSS_COUNT; loss++)
		trial->after[loss] = choose_failure(trial, loss) ?
					     mesh_distances_after(mesh, trial->failure) :
					     NULL;
	for (trial->prefix = 0; trial->prefix < mesh->prefixes.count; trial->prefix++) {
		const struct mesh_prefix *route = &mesh->prefixes.items[trial->prefix];

		require(trial, route->hops.count || owns(trial, mesh->root, trial->prefix) ||
				       mesh_distance(mesh, mesh->root, trial->prefix) == MESH_FAR);
		vec_each(hop, &route->hops)
			if (!hop->protects && !memcmp(&hop->gateway, &gateway, sizeof(gateway)))
				check_next_hop(trial, hop - route->hops.items);
	}
	deepest = trial->tally->deepest;
	trial->for_adj_sid = true;
	/* The inequalities speak only of next hops that are on a shortest path. */
	if (trial->config.ti_lfa ||
	    mesh_distance(mesh, mesh->root, trial->primary->to) == trial->primary->metric)
		check_adjacency(trial);
	trial->for_adj_sid = false;
	trial->tally->deepest = deepest;
	array_each(after, trial->after)
		free(*after);
}

void mesh_check_repairs(struct mesh *mesh, struct protection_config protection,
			struct repair_tally *tally)
{
	struct trial trial = { mesh, protection, tally,
			       .seen = xalloc(mesh->routers.count * sizeof(uint32_t)) };

	if (!protection.ti_lfa && !protection.remote_lfa)
		trial.alternates = alternates_prepare(mesh->paths);
	vec_each(edge, &mesh->routers.items[mesh->root].edges) {
		trial.primary = edge;
		check_edge(&trial);
	}
	alternates_free(trial.alternates);
	free(trial.seen);
}
