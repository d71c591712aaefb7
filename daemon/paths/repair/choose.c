/* Which failure a backup is made for, and by which method: the most that can be had of what is
 * asked. */
#include "paths/repair/repair.h"

#define FAILURES_MAX 6

/* Fills in the failures to try, best first, and returns how many. */
static unsigned int list_failures(const struct job *job, unsigned int *failures)
{
	const struct first_hop *hop = &job->atlas->neighbor->hop;
	struct protection_config config = hop->protection;
	unsigned int first = FAILS_NODE, second = FAILS_SRLG, wanted = 0, count = 0;

	/* The tie-breakers are TI-LFA's. Plain alternates prefer all that they can get (RFC
	 * 5286 3.6). */
	if (!config.ti_lfa)
		config.node_preference = config.srlg_preference = 0;
	if (config.node_preference != TIE_BREAKER_OFF && job->destination)
		wanted |= FAILS_NODE;
	if (config.srlg_preference != TIE_BREAKER_OFF && hop->srlgs.count)
		wanted |= FAILS_SRLG;
	if (config.srlg_preference < config.node_preference) {
		first = FAILS_SRLG;
		second = FAILS_NODE;
	}
	for (const unsigned int *extra = (unsigned int[]){ first | second, first, second, 0 };;
	     extra++) {
		if (!(*extra & ~wanted))
			failures[count++] = FAILS_LAN | *extra;
		if (!*extra)
			break;
	}
	/* Where only the LAN leads on, protect our own interface, or else the neighbour. */
	if (hop->lan.pseudonode)
		failures[count++] = 0;
	if (hop->lan.pseudonode && job->destination)
		failures[count++] = FAILS_NODE | SPARES_INTERFACE;
	return count;
}

/* Whether the other equal-cost next hops are a backup as they are: some survive, and all those are
 * safe. */
static bool siblings_cover(const struct job *job, struct protection *protection)
{
	const struct atlas *atlas = job->atlas;
	bool covered = false;

	for (uint32_t i = 0; job->choice && i < job->choice->count; i++) {
		const struct neighbor *other = job->choice->neighbors[i];
		uint32_t cost =
			neighbor_distance(atlas->graph, atlas->root, other, atlas->topology);

		if (atlas_shares_fate(atlas, job->failure, other))
			continue;
		if (cost > job->distance ||
		    !job_is_safe(job, other->node, NULL, job->distance - cost))
			return false;
		*protection = (struct protection){ PROTECTION_EQUAL_COST, .to_alternate = cost,
						   .onward = job->distance - cost };
		covered = true;
	}
	return covered;
}

/* The whole stack, with the route's own label, must be one that we say we can push. */
static bool make_hop(struct job *job, const struct repair *repair, struct backup *backup)
{
	bool labelled = false;

	backup->gateway = repair->via->hop.gateway[job->family];
	backup->outer = repair->stack;
	for (int algorithm = 0; job->destination && algorithm < SR_ALGORITHM_COUNT; algorithm++) {
		backup->own[algorithm] = labels_for_router(job->atlas->paths, job->destination,
							   job->choice, repair->release, algorithm);
		labelled |= backup->own[algorithm].action >= LABEL_INDEXED;
	}
	return backup->outer.count + labelled <= LABEL_STACK_MAX;
}

static bool try_method(struct job *job, bool (*find)(struct job *job, struct repair *repair),
		       struct backup *backup)
{
	struct repair repair;

	if (!find(job, &repair) || job->atlas->starved || !make_hop(job, &repair, backup))
		return false;
	backup->protection = repair.protection;
	return true;
}

static bool try_failure(struct job *job, unsigned int failure, struct backup *backup)
{
	const struct protection_config *config = &job->atlas->neighbor->hop.protection;

	job_set_failure(job, failure);
	return siblings_cover(job, &backup->protection) ||
	       (config->ti_lfa && try_method(job, ti_lfa_find, backup)) ||
	       ((config->lfa || config->remote_lfa) && try_method(job, lfa_find, backup)) ||
	       (config->remote_lfa && failure == FAILS_LAN &&
		try_method(job, remote_lfa_find, backup));
}

/* Nothing survives the loss of the only router that has the prefix. */
static bool only_neighbor_has_it(const struct job *job)
{
	vec_each(target, &job->targets)
		if (target->node != job->atlas->neighbor->node)
			return false;
	return true;
}

void job_solve(struct job *job, struct backup *backup)
{
	unsigned int failures[FAILURES_MAX], count = list_failures(job, failures);
	struct protection *protection = &backup->protection;

	for (unsigned int i = 0; i < count && !job->atlas->starved; i++) {
		if ((failures[i] & FAILS_NODE && only_neighbor_has_it(job)) ||
		    !try_failure(job, failures[i], backup))
			continue;
		protection->covers = (failures[i] & SPARES_INTERFACE ? 0 : COVERS_LINK) |
				     (failures[i] & FAILS_NODE ? COVERS_NODE : 0) |
				     (failures[i] & FAILS_SRLG ? COVERS_SRLG : 0) |
				     (protection->onward < job->distance ? COVERS_DOWNSTREAM : 0);
		if (protection->kind == PROTECTION_EQUAL_COST)
			*backup = (struct backup){ backup->primary, .protection = *protection };
		return;
	}
	*backup = (struct backup){ backup->primary, .protection.kind = PROTECTION_NONE };
}
