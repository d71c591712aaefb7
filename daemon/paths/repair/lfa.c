/* Loop-free alternates: a neighbour (RFC 5286), or a router further off behind its Node-SID (RFC
 * 7490). */
#include "paths/repair/repair.h"

static bool is_target(const struct job *job, const struct node *node)
{
	vec_each(target, &job->targets)
		if (target->node == node && !target->lesser)
			return true;
	return false;
}

/* RFC 5286 3.5: not over a link that is costed out in either direction. */
static uint32_t cost_to(const struct job *job, const struct neighbor *other)
{
	const struct atlas *atlas = job->atlas;
	uint32_t cost = atlas_candidate(atlas, job->failure, job->family, other);

	if (cost >= METRIC_LINK_MAX ||
	    graph_metric(other->node, atlas_lan(atlas, other) ?: atlas->root, atlas->topology) >=
		    METRIC_LINK_MAX)
		return UNREACHABLE;
	return cost;
}

static bool is_overloaded(const struct atlas *atlas, const struct node *node)
{
	return node->traits.topologies.overloaded & BIT(atlas->topology);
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

/* From an alternate to the destination. One that is overloaded only delivers what is its own. */
static uint32_t onward_from(const struct job *job, const struct node *node)
{
	uint32_t best = UNREACHABLE;

	if (!is_overloaded(job->atlas, node))
		return job_distance(job, atlas_from(job->atlas, node));
	vec_each(target, &job->targets)
		if (target->node == node && !target->lesser)
			best = MIN(best, target->metric);
	return best;
}

bool lfa_find(struct job *job, struct repair *repair)
{
	struct atlas *atlas = job->atlas;
	uint32_t best = UNREACHABLE;

	vec_each(other, &atlas->paths->level[atlas->level].neighbors) {
		uint32_t cost = cost_to(job, other);
		uint32_t onward = cost == UNREACHABLE ? UNREACHABLE : onward_from(job, other->node);
		struct repair found = { other, .release = other->node,
					.protection = { PROTECTION_LFA, .to_alternate = cost,
							.onward = onward } };

		if (onward == UNREACHABLE || metric_add(cost, onward) >= best ||
		    !(is_target(job, other->node) || job_is_safe(job, other->node, NULL, onward)) ||
		    !finish(job, &found))
			continue;
		best = metric_add(cost, onward);
		*repair = found;
	}
	return best != UNREACHABLE;
}

/* RFC 7490 5.2: the nearest router that a neighbour reaches safely, and that safely reaches the far
 * end. */
static void find_remote(struct job *job)
{
	struct atlas *atlas = job->atlas;
	const struct node *far = atlas->neighbor->node;
	const struct span *to_far = atlas_to(atlas, far);
	uint32_t best = UNREACHABLE;

	atlas->remote[job->family] = NULL;
	vec_each(other, &atlas->paths->level[atlas->level].neighbors) {
		uint32_t cost = cost_to(job, other);
		const struct span *from;

		if (cost == UNREACHABLE || is_overloaded(atlas, other->node))
			continue;
		from = atlas_from(atlas, other->node);
		for (uint32_t i = 0; i < from->count; i++) {
			const struct node *node = atlas->graph->nodes.items[i];
			uint32_t distance = from->distance[i];

			if (distance == UNREACHABLE || metric_add(cost, distance) >= best ||
			    node == other->node || node->id.pseudonode ||
			    is_overloaded(atlas, node) ||
			    !job_is_safe(job, other->node, node, distance) ||
			    !job_is_safe(job, node, far, span_distance(to_far, node)) ||
			    router_labels(atlas, node)->node_index[job->family] >=
				    router_labels(atlas, other->node)->srgb_size)
				continue;
			best = metric_add(cost, distance);
			atlas->remote[job->family] = node;
			atlas->remote_via[job->family] = other;
		}
	}
	atlas->remote_known[job->family] = !atlas->starved;
}

bool remote_lfa_find(struct job *job, struct repair *repair)
{
	struct atlas *atlas = job->atlas;
	const struct neighbor *via;
	const struct node *remote;
	uint32_t onward;

	if (!atlas->remote_known[job->family])
		find_remote(job);
	remote = atlas->remote[job->family];
	via = atlas->remote_via[job->family];
	if (!remote || atlas->starved)
		return false;
	onward = onward_from(job, remote);
	*repair = (struct repair){
		via, .release = remote,
		.protection = { PROTECTION_REMOTE_LFA,
				.to_alternate = metric_add(
					cost_to(job, via),
					span_distance(atlas_from(atlas, via->node), remote)),
				.onward = onward }
	};
	return job_is_safe(job, remote, NULL, onward) &&
	       stack_add_node(job, &repair->stack, via->node, remote) && finish(job, repair);
}
