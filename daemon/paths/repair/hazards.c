/* What a failure puts in a repair's way, and whether a stretch of path is safe from it. */
#include "paths/repair/repair.h"

static uint32_t beyond(const struct hazard *hazard, const struct node *node)
{
	if (hazard->dead_end)
		return node == hazard->dead_end ? 0 : UNREACHABLE;
	return span_distance(hazard->from, node);
}

static uint32_t onward(const struct job *job, const struct hazard *hazard)
{
	uint32_t best = UNREACHABLE;

	vec_each(target, &job->targets) {
		uint32_t distance = beyond(hazard, target->node);

		if (distance != UNREACHABLE && !target->lesser)
			best = MIN(best, metric_add(distance, target->metric));
	}
	return best;
}

uint32_t job_distance(const struct job *job, const struct span *span)
{
	return onward(job, &(struct hazard){ .from = span });
}

/* The way from `near` across `metric` to `far`. For a router or a LAN, the two are the same. */
static struct hazard hazard_of(const struct job *job, const struct node *near, uint32_t metric,
			       const struct node *far)
{
	struct atlas *atlas = job->atlas;
	struct hazard hazard = { .to = atlas_to(atlas, near), .metric = metric };

	if (atlas_is_overloaded(atlas, far))
		hazard.dead_end = far;
	else
		hazard.from = atlas_from(atlas, far);
	hazard.onward = onward(job, &hazard);
	return hazard;
}

static void add(struct job *job, const struct node *near, uint32_t metric, const struct node *far)
{
	if (metric < METRIC_LINK_UNUSABLE)
		vec_push(&job->hazards, hazard_of(job, near, metric, far));
}

static void add_link(struct job *job, const struct node *a, const struct node *b)
{
	add(job, a, graph_metric(a, b, job->atlas->topology), b);
	add(job, b, graph_metric(b, a, job->atlas->topology), a);
}

void job_set_failure(struct job *job, unsigned int failure)
{
	struct atlas *atlas = job->atlas;
	const struct node *lan = atlas_lan(atlas, atlas->neighbor), *router = atlas->neighbor->node;

	job->failure = failure;
	job->hazards.count = 0;
	add(job, atlas->root, 0, atlas->root);
	if (failure & FAILS_LAN && lan)
		add(job, lan, 0, lan);
	if (failure & FAILS_FAR_PORT && lan)
		add_link(job, lan, router);
	if (failure & FAILS_SRLG) {
		atlas_find_risky(atlas);
		vec_each(link, &atlas->risky)
			add_link(job, link->a, link->b);
	}
	if (failure & FAILS_NODE)
		add(job, router, 0, router);
}

static bool avoids(const struct hazard *hazards, uint32_t count, const struct node *from,
		   const struct node *to, uint32_t cost)
{
	for (const struct hazard *hazard = hazards; hazard < hazards + count; hazard++) {
		uint32_t before = span_distance(hazard->to, from);
		uint32_t after = to ? beyond(hazard, to) : hazard->onward;

		if (before != UNREACHABLE && after != UNREACHABLE &&
		    (uint64_t)before + hazard->metric + after <= cost)
			return false;
	}
	return cost != UNREACHABLE;
}

bool job_is_safe(const struct job *job, const struct node *from, const struct node *to,
		 uint32_t cost)
{
	return avoids(job->hazards.items, job->hazards.count, from, to, cost);
}

bool job_avoids_siblings(const struct job *job, const struct node *from, const struct node *to,
			 uint32_t cost)
{
	for (uint32_t i = 0; job->choice && i < job->choice->count; i++) {
		const struct node *sibling = job->choice->neighbors[i]->node;
		struct hazard hazard;

		if (!sibling || sibling == job->atlas->neighbor->node)
			continue;
		hazard = hazard_of(job, sibling, 0, sibling);
		if (!avoids(&hazard, 1, from, to, cost))
			return false;
	}
	return true;
}

bool job_reaches_neighbor(const struct job *job, const struct node *from, uint32_t cost)
{
	return avoids(job->hazards.items, job->hazards.count - !!(job->failure & FAILS_NODE), from,
		      job->atlas->neighbor->node, cost);
}
