/*
 * Loop-free alternates: a neighbour (RFC 5286), or a router further off behind its Node-SID (RFC
 * 7490, RFC 8102).
 */
#include "paths/repair/repair.h"

static bool is_target(const struct job *job, const struct node *node)
{
	vec_each(target, &job->targets)
		if (target->node == node && !target->lesser)
			return true;
	return false;
}

/* RFC 5286 3.5: not to an overloaded router, nor over a link that is costed out either way. */
static uint32_t cost_to(const struct job *job, const struct neighbor *other)
{
	const struct atlas *atlas = job->atlas;
	uint32_t cost = atlas_candidate(atlas, job->failure, job->family, other);

	if (cost >= METRIC_LINK_MAX || atlas_is_overloaded(atlas, other->node) ||
	    graph_metric(other->node, atlas_lan(atlas, other) ?: atlas->root, atlas->topology) >=
		    METRIC_LINK_MAX)
		return UNREACHABLE;
	return cost;
}

/* An Adj-SID's repair goes on to the neighbour, under its Node-SID. */
static bool finish(struct job *job, struct repair *repair)
{
	const struct node *neighbor = job->atlas->neighbor->node, *at = repair->release;

	if (job->destination || at == neighbor)
		return true;
	repair->release = neighbor;
	return stack_add_node(job, &repair->stack, at, neighbor);
}

/* Completes a repair that has come as far as its release router, if it is safe from there on. */
static bool release(struct job *job, struct repair *repair)
{
	uint32_t onward = job_distance(job, atlas_from(job->atlas, repair->release));

	repair->protection.onward = onward;
	return onward != UNREACHABLE &&
	       (is_target(job, repair->release) ||
		job_is_safe(job, repair->release, NULL, onward)) &&
	       finish(job, repair);
}

bool lfa_through(struct job *job, const struct neighbor *other, struct repair *repair)
{
	uint32_t cost = cost_to(job, other);

	*repair = (struct repair){ other, .release = other->node,
				   .protection = { PROTECTION_LFA, .to_alternate = cost } };
	return cost != UNREACHABLE && release(job, repair);
}

bool lfa_find(struct job *job, struct repair *repair)
{
	uint32_t best = UNREACHABLE;
	struct repair found;

	vec_each(other, &job->atlas->paths->level[job->atlas->level].neighbors) {
		if (!lfa_through(job, other, &found) ||
		    protection_metric(&found.protection) >= best)
			continue;
		best = protection_metric(&found.protection);
		*repair = found;
	}
	return best != UNREACHABLE;
}

static bool is_tunnel(const struct job *job, const struct neighbor *via, const struct node *node,
		      uint32_t length)
{
	return node != via->node && job_is_safe(job, via->node, node, length) &&
	       stack_can_reach(job, via->node, node);
}

/* Notes, by node, what a neighbour adds to the extended P-space (RFC 7490 5.2.1.2). */
static void extend_p_space(struct job *job, const struct neighbor *via, struct remote *remotes)
{
	struct atlas *atlas = job->atlas;
	uint32_t cost = cost_to(job, via);
	const struct span *from;

	if (cost == UNREACHABLE)
		return;
	from = atlas_from(atlas, via->node);
	for (uint32_t i = 0; i < from->count && !atlas->starved; i++) {
		const struct node *node = atlas->graph->nodes.items[i];
		uint32_t distance = metric_add(cost, from->distance[i]);

		if (from->distance[i] != UNREACHABLE &&
		    (!remotes[i].node || distance < remotes[i].distance) && !node->id.pseudonode &&
		    !atlas_is_overloaded(atlas, node) &&
		    is_tunnel(job, via, node, from->distance[i]))
			remotes[i] = (struct remote){ node, via, distance };
	}
}

static int remote_compare(const void *x, const void *y)
{
	const struct remote *a = x, *b = y;

	return COMPARE(a->distance, b->distance) ?:
		       memcmp(&a->node->id, &b->node->id, sizeof(a->node->id));
}

static void find_remotes(struct job *job, struct remotes *found)
{
	struct atlas *atlas = job->atlas;
	const struct span *to_far = atlas_to(atlas, atlas->neighbor->node);
	struct remote *all;
	uint32_t count = 0;

	/* Each span takes a turn, so the search waits for the last. */
	vec_each(other, &atlas->paths->level[atlas->level].neighbors)
		if (cost_to(job, other) != UNREACHABLE)
			atlas_from(atlas, other->node);
	if (atlas->starved)
		return;
	all = xalloc(atlas->graph->nodes.count * sizeof(*all));
	vec_each(other, &atlas->paths->level[atlas->level].neighbors)
		extend_p_space(job, other, all);
	for (uint32_t i = 0; i < atlas->graph->nodes.count; i++)
		if (all[i].node &&
		    job_reaches_neighbor(job, all[i].node, span_distance(to_far, all[i].node)))
			all[count++] = all[i];
	qsort(all, count, sizeof(*all), remote_compare);
	*found = (struct remotes){ job->failure, job->family, .count = MIN(count, REMOTES_MAX) };
	memcpy(found->items, all, found->count * sizeof(*all));
	free(all);
}

const struct remotes *remote_lfa_candidates(struct job *job)
{
	static const struct remotes none;
	struct atlas *atlas = job->atlas;
	struct remotes found;

	vec_each(known, &atlas->remotes)
		if (known->failure == job->failure && known->family == job->family)
			return known;
	if (!atlas->starved)
		find_remotes(job, &found);
	if (atlas->starved)
		return &none;
	vec_push(&atlas->remotes, found);
	return &atlas->remotes.items[atlas->remotes.count - 1];
}

/*
 * Moves a PQ node to its shortest tunnel that passes through none of the destination's next hops.
 * False if it has none, or if its own way on passes through one (RFC 8102 2.3.3).
 */
static bool avoid_siblings(const struct job *job, struct remote *remote)
{
	struct atlas *atlas = job->atlas;
	const struct node *node = remote->node;
	struct remote best = { node, .distance = UNREACHABLE };

	if (!is_target(job, node) &&
	    !job_avoids_siblings(job, node, NULL, job_distance(job, atlas_from(atlas, node))))
		return false;
	vec_each(via, &atlas->paths->level[atlas->level].neighbors) {
		uint32_t cost = cost_to(job, via), length;

		if (cost == UNREACHABLE)
			continue;
		length = span_distance(atlas_from(atlas, via->node), node);
		if (is_tunnel(job, via, node, length) && metric_add(cost, length) < best.distance &&
		    job_avoids_siblings(job, via->node, node, length))
			best = (struct remote){ node, via, metric_add(cost, length) };
	}
	if (best.via)
		*remote = best;
	return best.via;
}

bool remote_lfa_through(struct job *job, const struct remote *candidate, struct repair *repair)
{
	struct remote remote = *candidate;
	bool crosses = job->failure & FAILS_NODE && job->choice && job->choice->count > 1 &&
		       !avoid_siblings(job, &remote);

	*repair = (struct repair){ remote.via, .release = remote.node,
				   .protection = { PROTECTION_REMOTE_LFA,
						   .to_alternate = remote.distance },
				   .crosses_sibling = crosses };
	return stack_add_node(job, &repair->stack, remote.via->node, remote.node) &&
	       release(job, repair);
}

/*
 * A PQ node may still reach the destination through the neighbour (RFC 8102 2.3.2). One that
 * crosses another next hop is the last resort: unlike that next hop, it outlives the neighbour.
 */
bool remote_lfa_find(struct job *job, struct repair *repair)
{
	const struct remotes *remotes = remote_lfa_candidates(job);
	struct repair each;
	bool found = false;

	for (uint32_t i = 0; i < remotes->count && !job->atlas->starved; i++) {
		if (!remote_lfa_through(job, &remotes->items[i], &each) ||
		    (found && each.crosses_sibling))
			continue;
		*repair = each;
		found = true;
		if (!each.crosses_sibling)
			break;
	}
	return found;
}
