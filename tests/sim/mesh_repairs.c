/*
 * Holds a router's backups against the standards. Each is walked, label by label and down every
 * equal-cost branch, through routers that still forward as they did before the failure.
 */
#include "mesh.h"

/* What a backup is to survive: the first of these that anything can. The last two need a LAN. */
enum loss {
	LOSS_BOTH,
	LOSS_LINK,
	LOSS_PORT,
	LOSS_NODE,
	LOSS_COUNT,
};

struct trial {
	struct mesh *mesh;
	struct protection_config config;
	struct repair_tally *tally;
	const struct mesh_edge *primary;
	uint32_t prefix;
	struct mesh_failure failure;
	uint32_t *after[LOSS_COUNT]; /* the distances from the root */
	uint32_t *seen, stamp; /* by router: the last stretch of a walk that came there */
};

#define require(trial, condition)                                                       \
	expect(condition, "from router %u to prefix %u, without link %u and router %d", \
	       (trial)->mesh->root, (trial)->prefix, (trial)->failure.link,             \
	       (int)(trial)->failure.router)

static bool survives(const struct trial *trial, const struct mesh_edge *edge)
{
	return edge->link != trial->failure.link && edge->to != trial->failure.router &&
	       edge->to != trial->mesh->root;
}

static bool survives_here(const struct trial *trial, const struct mesh_edge *edge)
{
	return survives(trial, edge) && edge->link != trial->failure.port;
}

static bool owns(const struct trial *trial, uint32_t router, uint32_t prefix)
{
	return mesh_own_metric(trial->mesh, router, prefix) != MESH_FAR;
}

static void follow_branches(struct trial *trial, uint32_t at, uint32_t prefix)
{
	struct mesh *mesh = trial->mesh;

	if (trial->seen[at] == trial->stamp || owns(trial, at, prefix))
		return;
	trial->seen[at] = trial->stamp;
	require(trial, !mesh->routers.items[at].overloaded);
	vec_each(edge, &mesh->routers.items[at].edges) {
		if ((uint64_t)edge->metric + mesh_distance(mesh, edge->to, prefix) !=
			    mesh_distance(mesh, at, prefix) ||
		    (mesh->routers.items[edge->to].overloaded && !owns(trial, edge->to, prefix)))
			continue;
		require(trial, survives(trial, edge));
		follow_branches(trial, edge->to, prefix);
	}
}

/* Leaves the packet to ordinary forwarding, and returns what that costs. */
static uint32_t follow(struct trial *trial, uint32_t at, uint32_t prefix)
{
	require(trial, mesh_distance(trial->mesh, at, prefix) != MESH_FAR);
	trial->stamp++;
	follow_branches(trial, at, prefix);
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
			require(trial, survives(trial, edge));
			cost += edge->metric;
			*at = edge->to;
		} else {
			require(trial, label - router->srgb < mesh->routers.count);
			cost += follow(trial, *at, label - router->srgb);
			*at = label - router->srgb;
		}
	}
	trial->tally->deepest = MAX(trial->tally->deepest, hop->outer.count);
	return cost;
}

static uint32_t walk(struct trial *trial, const struct next_hop *hop)
{
	uint32_t at, cost = walk_stack(trial, hop, &at), prefix = trial->prefix;
	bool labelled = trial->mesh->prefixes.items[prefix].has_sid && !owns(trial, at, prefix);

	require(trial,
		next_hop_label(hop, prefix) ==
			(labelled ? trial->mesh->routers.items[at].srgb + prefix : LABEL_NONE));
	return cost + follow(trial, at, prefix);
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

/* Inequality 1, and for a LAN, inequality 4. */
static bool is_loop_free(struct trial *trial, uint32_t from, uint32_t prefix)
{
	struct mesh *mesh = trial->mesh;
	uint64_t to_lan = MESH_FAR, from_lan = MESH_FAR;

	vec_each(edge, &mesh->routers.items[mesh->root].edges) {
		if (!edge->lan || edge->link != trial->failure.link)
			continue;
		to_lan = MIN(to_lan, (uint64_t)mesh_distance(mesh, from, edge->to) + edge->back);
		from_lan = MIN(from_lan, mesh_distance(mesh, edge->to, prefix));
	}
	return avoids(trial, from, mesh->root, prefix) &&
	       (owns(trial, from, prefix) || mesh_distance(mesh, from, prefix) < to_lan + from_lan);
}

static bool has_lfa(struct trial *trial)
{
	uint32_t failed = trial->failure.router;

	vec_each(edge, &trial->mesh->routers.items[trial->mesh->root].edges)
		if (survives_here(trial, edge) && is_loop_free(trial, edge->to, trial->prefix) &&
		    (failed == MESH_NONE || avoids(trial, edge->to, failed, trial->prefix)))
			return true;
	return false;
}

/* RFC 7490 5.2: a router in both the extended P-space and the far end's Q-space. */
static bool has_pq_node(struct trial *trial)
{
	vec_each(edge, &trial->mesh->routers.items[trial->mesh->root].edges)
		for (uint32_t pq = 0; survives(trial, edge) && pq < trial->mesh->routers.count;
		     pq++)
			if (is_loop_free(trial, edge->to, pq) &&
			    is_loop_free(trial, pq, trial->primary->to))
				return true;
	return false;
}

static void choose_failure(struct trial *trial, enum loss loss)
{
	const struct mesh_edge *edge = trial->primary;

	trial->failure = (struct mesh_failure){
		loss == LOSS_BOTH || loss == LOSS_LINK ? edge->link : MESH_NONE,
		loss == LOSS_BOTH || loss == LOSS_NODE ? edge->to : MESH_NONE,
		loss == LOSS_NODE ? MESH_NONE : edge->link,
	};
}

static bool is_repairable(struct trial *trial, enum loss loss)
{
	const struct protection_config *config = &trial->config;

	choose_failure(trial, loss);
	if (loss > LOSS_LINK && !trial->primary->lan)
		return false;
	if (config->ti_lfa)
		return (loss != LOSS_BOTH || config->node_preference != TIE_BREAKER_OFF) &&
		       to_prefix(trial, trial->after[loss]) != MESH_FAR;
	return has_lfa(trial) || (config->remote_lfa && loss == LOSS_LINK && has_pq_node(trial));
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
	require(trial, !(protection->covers & COVERS_LINK) == (loss == LOSS_NODE));
	require(trial, protection->to_alternate + protection->onward == cost);
}

/* Whatever lies under an Adj-SID is for the neighbour to read. */
static void check_adjacency(struct trial *trial)
{
	struct gateway gateway = mesh_gateway(trial->primary);
	uint32_t neighbor = trial->prefix = trial->primary->to, at, cost;
	enum loss loss = is_repairable(trial, LOSS_LINK) ? LOSS_LINK : LOSS_PORT;
	bool repairable = is_repairable(trial, loss);
	struct next_hop backup;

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
	struct gateway gateway = mesh_gateway(trial->primary);
	uint32_t deepest;

	for (enum loss loss = 0; loss < LOSS_COUNT; loss++) {
		choose_failure(trial, loss);
		trial->after[loss] = loss <= LOSS_LINK || trial->primary->lan ?
					     mesh_distances_after(mesh, trial->failure) :
					     NULL;
	}
	for (trial->prefix = 0; trial->prefix < mesh->prefixes.count; trial->prefix++) {
		const struct mesh_prefix *route = &mesh->prefixes.items[trial->prefix];

		require(trial, route->hops.count || owns(trial, mesh->root, trial->prefix) ||
				       mesh_distance(mesh, mesh->root, trial->prefix) == MESH_FAR);
		vec_each(hop, &route->hops)
			if (!hop->protects && !memcmp(&hop->gateway, &gateway, sizeof(gateway)))
				check_next_hop(trial, hop - route->hops.items);
	}
	deepest = trial->tally->deepest;
	/* The inequalities speak only of next hops that are on a shortest path. */
	if (trial->config.ti_lfa ||
	    mesh_distance(mesh, mesh->root, trial->primary->to) == trial->primary->metric)
		check_adjacency(trial);
	trial->tally->deepest = deepest;
	array_each(after, trial->after) free(*after);
}

void mesh_check_repairs(struct mesh *mesh, struct protection_config protection,
			struct repair_tally *tally)
{
	struct trial trial = { mesh, protection, tally,
			       .seen = xalloc(mesh->routers.count * sizeof(uint32_t)) };

	vec_each(edge, &mesh->routers.items[mesh->root].edges) {
		trial.primary = edge;
		check_edge(&trial);
	}
	free(trial.seen);
}
