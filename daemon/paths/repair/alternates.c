#include "paths/alternates.h"

#include "paths/repair/repair.h"

struct listed_route {
	struct prefix prefix;
	alternate_list list;
};

struct alternates {
	struct paths_config config;
	VEC(struct area) areas;
	VEC(struct mapping) mappings;
	VEC(struct local_prefix) local;
	VEC(struct first_hop) first_hops[LEVEL_COUNT];
	VEC(struct lsp *) lsps[LEVEL_COUNT];
	bool computed;
	struct table routes;
};

/* One next hop of one route, and what it was given. */
struct contest {
	struct job *job;
	const struct protection *winner;
	unsigned int won_against; /* the failure */
	unsigned int round; /* how many places after that one the job's failure comes */
	alternate_list *list;
};

static bool wants_protection(const struct paths *paths)
{
	level_each(level)
		vec_each(hop, &paths->level[level].first_hops)
			if (protection_wanted(&hop->protection))
				return true;
	return false;
}

struct alternates *alternates_prepare(const struct paths *paths)
{
	struct alternates *alternates;

	if (!wants_protection(paths))
		return NULL;
	alternates = xalloc(sizeof(*alternates));
	alternates->config = paths->config;
	alternates->routes = TABLE(struct listed_route, prefix);
	vec_copy(&alternates->areas, &paths->own_areas);
	vec_copy(&alternates->mappings, &paths->own_mappings);
	vec_copy(&alternates->local, &paths->local);
	level_each(level) {
		vec_copy(&alternates->first_hops[level], &paths->level[level].first_hops);
		vec_each(node, &paths->level[level].graph.nodes)
			for (uint32_t i = 0; *node && i < (*node)->fragments.count; i++)
				vec_push(&alternates->lsps[level],
					 lsp_hold((*node)->fragments.items[i].lsp));
	}
	return alternates;
}

void alternates_free(struct alternates *alternates)
{
	if (!alternates)
		return;
	table_each(route, &alternates->routes, struct listed_route) {
		vec_free(&route->list);
		free(route);
	}
	table_free(&alternates->routes);
	level_each(level) {
		vec_each(lsp, &alternates->lsps[level])
			lsp_release(*lsp);
		vec_free(&alternates->lsps[level]);
		vec_free(&alternates->first_hops[level]);
	}
	vec_free(&alternates->areas);
	vec_free(&alternates->mappings);
	vec_free(&alternates->local);
	free(alternates);
}

static int alternate_compare(const struct alternate *a, const struct alternate *b)
{
	int order = COMPARE(!!a->lost, !!b->lost) ?: COMPARE(a->rank, b->rank);

	return order ?:
		       COMPARE(protection_metric(&a->protection),
			       protection_metric(&b->protection));
}

/* Keeps the list in order, and of two entries for one address, the better. */
static void enter(alternate_list *list, struct alternate new)
{
	uint32_t place;

	vec_each(old, list) {
		if (!ip_equal(&old->gateway.address, &new.gateway.address))
			continue;
		if (alternate_compare(old, &new) <= 0)
			return;
		vec_remove(list, old);
		break;
	}
	vec_push(list, new);
	for (place = list->count - 1; place && alternate_compare(&list->items[place - 1], &new) > 0;
	     place--)
		list->items[place] = list->items[place - 1];
	list->items[place] = new;
	if (list->count > ALTERNATES_LOST_MAX &&
	    list->items[list->count - 1 - ALTERNATES_LOST_MAX].lost)
		list->count--;
}

/* What the winner survives, and a repair for a lesser failure does not. */
static const char *weakness(unsigned int won_against, unsigned int failure)
{
	unsigned int lacks = won_against & ~failure;

	if (lacks & FAILS_NODE)
		return "it does not avoid the neighbour";
	if (lacks & FAILS_SRLG)
		return "it does not avoid the shared risks";
	if (failure & ~won_against & SPARES_INTERFACE)
		return "it leaves by the same interface";
	if (lacks & FAILS_LAN)
		return "it does not avoid the LAN";
	return "it does not avoid the neighbour's port";
}

static const char *why_lost(const struct contest *contest, const struct protection *loser)
{
	const struct protection *winner = contest->winner;

	if (contest->round)
		return weakness(contest->won_against, contest->job->failure);
	if (winner->kind == PROTECTION_EQUAL_COST)
		return "an equal-cost next hop serves";
	if (winner->kind == PROTECTION_TI_LFA &&
	    protection_metric(loser) > protection_metric(winner))
		return "it is not on the post-convergence path";
	if (winner->kind == PROTECTION_LFA && loser->kind == PROTECTION_REMOTE_LFA)
		return "it needs a tunnel";
	if (winner->covers & ~loser->covers & COVERS_NODE)
		return "it does not avoid the other next hops";
	if (winner->kind == PROTECTION_REMOTE_LFA && loser->to_alternate > winner->to_alternate)
		return "its tunnel is longer";
	if (winner->kind != PROTECTION_REMOTE_LFA &&
	    protection_metric(loser) > protection_metric(winner))
		return "its metric is higher";
	return "another is as good, and was found first";
}

static void enter_loser(const struct contest *contest, const struct repair *repair)
{
	const struct job *job = contest->job;
	struct backup backup;

	for (uint32_t i = 0; i < job->choice->count; i++)
		if (job->choice->neighbors[i] == repair->via)
			return;
	if (job->atlas->starved || !job_make_backup(job, repair, &backup))
		return;
	enter(contest->list, (struct alternate){ backup.gateway, backup.protection,
						 why_lost(contest, &backup.protection),
						 (contest->round + 1) * PROTECTION_EQUAL_COST -
							 backup.protection.kind });
}

static void enter_losers(const struct contest *contest)
{
	struct job *job = contest->job;
	const struct protection_config *config = &job->atlas->neighbor->hop.protection;
	const struct remotes *remotes;
	struct repair repair;

	if (config->ti_lfa && ti_lfa_find(job, &repair))
		enter_loser(contest, &repair);
	vec_each(other, &job->atlas->paths->level[job->atlas->level].neighbors)
		if (lfa_through(job, other, &repair))
			enter_loser(contest, &repair);
	if (!config->remote_lfa)
		return;
	remotes = remote_lfa_candidates(job);
	for (uint32_t i = 0; i < remotes->count; i++)
		if (remote_lfa_through(job, &remotes->items[i], &repair))
			enter_loser(contest, &repair);
}

static void enter_winners(const struct job *job, const struct backup *backup, alternate_list *list)
{
	struct alternate winner = { backup->gateway, .protection = backup->protection };

	if (backup->gateway.ifindex) {
		enter(list, winner);
		return;
	}
	for (uint32_t i = 0; i < job->choice->count; i++) {
		const struct neighbor *other = job->choice->neighbors[i];

		winner.gateway = other->hop.gateway[job->family];
		if (!atlas_shares_fate(job->atlas, job->failure, other) &&
		    job_rate_sibling(job, other, &winner.protection))
			enter(list, winner);
	}
}

static alternate_list *list_for(struct alternates *alternates, const struct prefix *prefix)
{
	struct listed_route *route = table_find(&alternates->routes, prefix);

	if (!route) {
		route = xalloc(sizeof(*route));
		route->prefix = *prefix;
		table_insert(&alternates->routes, route);
	}
	return &route->list;
}

/* Against the failures before the winner's there was no repair, so the losers begin with that. */
static void observe(void *alternates, struct job *job, const struct backup *backup)
{
	struct contest contest = { job, &backup->protection, .won_against = job->failure };
	unsigned int failures[FAILURES_MAX], count = job_list_failures(job, failures);

	if (backup->protection.kind == PROTECTION_NONE)
		return;
	contest.list = list_for(alternates, &job->destination->key.prefix);
	enter_winners(job, backup, contest.list);
	for (unsigned int i = 0; i < count; i++) {
		if (!contest.round && failures[i] != contest.won_against)
			continue;
		job_set_failure(job, failures[i]);
		enter_losers(&contest);
		contest.round++;
	}
}

static void skip_route(void *context UNUSED, const struct route *route UNUSED)
{
}

static void skip_removal(void *context UNUSED, enum topology topology UNUSED,
			 const struct prefix *prefix UNUSED)
{
}

static void skip_label(void *context UNUSED, const struct label_route *route UNUSED)
{
}

static void skip_label_removal(void *context UNUSED, uint32_t label UNUSED)
{
}

static void skip_offer(void *context UNUSED, enum topology topology UNUSED,
		       const struct prefix *prefix UNUSED, enum level from UNUSED,
		       const struct prefix_reach *entry UNUSED)
{
}

static void skip_alarm(void *context UNUSED, const struct paths_alarm *alarm UNUSED)
{
}

static void compute(struct alternates *alternates)
{
	struct paths *paths =
		paths_new(&(struct route_sink){ .set_route = skip_route,
						.remove_route = skip_removal,
						.set_label = skip_label,
						.remove_label = skip_label_removal },
			  &(struct paths_listener){ .offer = skip_offer, .alarm = skip_alarm });

	paths_configure(paths, &alternates->config, alternates->areas.items,
			alternates->areas.count, alternates->mappings.items,
			alternates->mappings.count);
	paths_set_local(paths, alternates->local.items, alternates->local.count);
	level_each(level) {
		paths_set_first_hops(paths, level, alternates->first_hops[level].items,
				     alternates->first_hops[level].count);
		vec_each(lsp, &alternates->lsps[level])
			paths_set_lsp(paths, level, &(*lsp)->summary.id, *lsp);
	}
	paths_run(paths);
	repairs_observe(paths, observe, alternates);
	paths_free(paths);
	alternates->computed = true;
}

const alternate_list *alternates_of(struct alternates *alternates, const struct prefix *prefix)
{
	const struct listed_route *route;

	if (!alternates)
		return NULL;
	if (!alternates->computed)
		compute(alternates);
	route = table_find(&alternates->routes, prefix);
	return route ? &route->list : NULL;
}
