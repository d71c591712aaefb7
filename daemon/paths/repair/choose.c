/*
 * Which failure a backup is made for, and by which method: the most that can be had of what is
 * asked.
 */
#include "paths/repair/repair.h"

/* Nothing survives the loss of the only router that has the prefix. */
static bool only_neighbor_has_it(const struct job *job)
{
	vec_each(target, &job->targets)
		if (target->node != job->atlas->neighbor->node)
			return false;
	return true;
}

unsigned int job_list_failures(const struct job *job, unsigned int *failures)
{
	const struct first_hop *hop = &job->atlas->neighbor->hop;
	struct protection_config config = hop->protection;
	unsigned int first = FAILS_NODE, second = FAILS_SRLG, wanted = 0, count = 0;
	bool others_have_it = !only_neighbor_has_it(job);

	/* The tie-breakers are TI-LFA's. Plain alternates take all they can get (RFC 5286 3.6). */
	if (!config.ti_lfa)
		config.node_preference = config.srlg_preference = 0;
	if (config.node_preference != TIE_BREAKER_OFF && others_have_it)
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
	if (!hop->lan.pseudonode)
		return count;
	/* Where only the LAN leads on, protect both ends of the adjacency, or else one. */
	if (wanted & FAILS_NODE)
		failures[count++] = FAILS_NODE;
	failures[count++] = FAILS_FAR_PORT;
	failures[count++] = 0;
	if (others_have_it)
		failures[count++] = FAILS_NODE | SPARES_INTERFACE;
	failures[count++] = FAILS_FAR_PORT | SPARES_INTERFACE;
	return count;
}

static uint16_t covers_of(const struct job *job, const struct protection *protection)
{
	return (job->failure & SPARES_INTERFACE ? 0 : COVERS_LINK) |
	       (job->failure & FAILS_NODE ? COVERS_NODE : 0) |
	       (job->failure & FAILS_SRLG ? COVERS_SRLG : 0) |
	       (job->failure == (FAILS_FAR_PORT | SPARES_INTERFACE) ? COVERS_FAR_PORT : 0) |
	       (protection->onward < job->distance ? COVERS_DOWNSTREAM : 0);
}

bool job_rate_sibling(const struct job *job, const struct neighbor *other,
		      struct protection *protection)
{
	const struct atlas *atlas = job->atlas;
	uint32_t cost = neighbor_distance(atlas->graph, atlas->root, other, atlas->topology);

	if (cost > job->distance || !job_is_safe(job, other->node, NULL, job->distance - cost))
		return false;
	*protection = (struct protection){ PROTECTION_EQUAL_COST, .to_alternate = cost,
					   .onward = job->distance - cost };
	protection->covers = covers_of(job, protection);
	return true;
}

/* The other equal-cost next hops are a backup as they are if some survive, and all those are safe.
 */
static bool try_siblings(const struct job *job, struct backup *backup)
{
	struct protection protection = { .kind = PROTECTION_NONE };

	for (uint32_t i = 0; job->choice && i < job->choice->count; i++) {
		const struct neighbor *other = job->choice->neighbors[i];

		if (!atlas_shares_fate(job->atlas, job->failure, other) &&
		    !job_rate_sibling(job, other, &protection))
			return false;
	}
	*backup = (struct backup){ backup->primary, .protection = protection };
	return protection.kind != PROTECTION_NONE;
}

/* The whole stack, with the route's own label, must be one that we say we can push. */
bool job_make_backup(const struct job *job, const struct repair *repair, struct backup *backup)
{
	bool labelled = false;

	backup->gateway = repair->via->hop.gateway[job->family];
	backup->outer = repair->stack;
	backup->protection = repair->protection;
	backup->protection.covers = covers_of(job, &repair->protection);
	if (repair->crosses_sibling)
		backup->protection.covers &= ~COVERS_NODE;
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

	return find(job, &repair) && !job->atlas->starved && job_make_backup(job, &repair, backup);
}

static bool try_failure(struct job *job, unsigned int failure, struct backup *backup)
{
	const struct protection_config *config = &job->atlas->neighbor->hop.protection;

	job_set_failure(job, failure);
	return try_siblings(job, backup) ||
	       (config->ti_lfa && try_method(job, ti_lfa_find, backup)) ||
	       ((config->lfa || config->remote_lfa) && try_method(job, lfa_find, backup)) ||
	       (config->remote_lfa && try_method(job, remote_lfa_find, backup));
}

void job_solve(struct job *job, struct backup *backup)
{
	unsigned int failures[FAILURES_MAX], count = job_list_failures(job, failures);

	for (unsigned int i = 0; i < count && !job->atlas->starved; i++)
		if (try_failure(job, failures[i], backup))
			return;
	*backup = (struct backup){ backup->primary, .protection.kind = PROTECTION_NONE };
}
