/*
 * Keeps the routes across a LAN while its pseudonode changes.
 *
 * Two routers are joined only by a pseudonode that both link to, and they do not move at the same
 * instant. So we link to the former one as well, and go on issuing it if it is ours, for as long as
 * some neighbour can be reached through it alone.
 */
#include "isis/instance.h"

/* How long to wait for a neighbour: the usual least time between two LSPs (ISO 10589 7.3.21). */
#define PATIENCE (30 * SECOND)
/* Long enough to flood an LSP. A DIS that has gone seems reachable through its pseudonode so long.
 */
#define BRIEFLY SECOND

static bool leads_to(const struct neighbor_reach *entry, const void *node)
{
	return node_id_equal(&entry->neighbor, node);
}

static bool links_to(const struct level_state *level, const struct node_id *from,
		     const struct node_id *to)
{
	return lsdb_has_link(level, from, leads_to, to);
}

static bool joins(const struct level_state *level, const struct node_id *lan,
		  const struct adjacency *adjacency)
{
	struct node_id self = { level->isis->config.system_id, 0 },
		       neighbor = { adjacency->system, 0 };

	return links_to(level, &neighbor, lan) && links_to(level, lan, &neighbor) &&
	       links_to(level, lan, &self);
}

static bool lags(const struct adjacency *adjacency, enum level level)
{
	const struct circuit_level *at = &adjacency->circuit->level[level];
	const struct level_state *state = &adjacency->circuit->isis->level[level];

	return at->handover.running && adjacency_routes(adjacency, level) &&
	       !joins(state, &at->lan_id, adjacency) &&
	       joins(state, &at->handover.former, adjacency);
}

struct node_id handover_lan_of(const struct adjacency *adjacency, enum level level)
{
	const struct circuit_level *at = &adjacency->circuit->level[level];

	return lags(adjacency, level) ? at->handover.former : at->lan_id;
}

static bool former_dis_is_here(const struct circuit_level *at)
{
	const struct system_id *dis = &at->handover.former.system;

	vec_each(slot, &at->circuit->adjacencies)
		if (adjacency_serves(*slot, at->level) && system_id_equal(&(*slot)->system, dis))
			return true;
	return is_self(at->circuit->isis, dis);
}

/*
 * Until when the former pseudonode is needed, which may be the past. After turning back, the
 * database proves nothing: an LSP that drops the link it shows may be on its way.
 */
static usec_t needed_until(const struct circuit_level *at)
{
	bool needed = false;

	vec_each(slot, &at->circuit->adjacencies)
		needed = needed || lags(*slot, at->level);
	if (needed && former_dis_is_here(at))
		return at->handover.began + PATIENCE;
	return needed || at->handover.turned_back ? at->handover.began + BRIEFLY : 0;
}

/*
 * A new DIS purges the pseudonode of one that has gone, and so cannot (ISO 10589 8.4.5). If that no
 * longer lists us, its number may stand for another LAN by now.
 */
static void purge_former(const struct circuit_level *at)
{
	struct level_state *level = &at->circuit->isis->level[at->level];
	const struct node_id *former = &at->handover.former;

	if (!at->dis || former_dis_is_here(at) ||
	    !links_to(level, former, &(struct node_id){ level->isis->config.system_id, 0 }))
		return;
	for (struct lsdb_entry *entry = lsdb_fragment(level, former, 0); entry;
	     entry = lsdb_next_fragment(entry)) {
		struct lsp_summary summary = lsdb_summary(entry);

		if (summary.lifetime)
			lsdb_purge(level, &summary, NULL, NULL);
	}
}

void handover_timer(struct timer *timer)
{
	struct level_state *level = container_of(timer, struct level_state, handover);
	struct isis *isis = level->isis;

	vec_each(circuit, &isis->circuits) {
		struct circuit_level *at = &(*circuit)->level[level->level];
		usec_t until;

		if (!at->handover.running)
			continue;
		until = needed_until(at);
		if (until > isis->now) {
			timer_start_by(&isis->timers, timer, until);
		} else {
			at->handover.running = false;
			purge_former(at);
			instance_changed(isis);
		}
	}
}

void handover_review(struct level_state *level)
{
	if (timer_running(&level->handover))
		timer_start_by(&level->isis->timers, &level->handover, level->isis->now);
}

/* The others link to it until our holding time has run out, and they have elected another DIS. */
static void leave_behind(const struct circuit_level *at)
{
	struct isis *isis = at->circuit->isis;
	usec_t until = isis->now + hello_holding_time(at) * SECOND + 2 * BRIEFLY;

	if (!at->dis)
		return;
	for (struct lsdb_entry *entry = lsdb_fragment(&isis->level[at->level], &at->lan_id, 0);
	     entry; entry = lsdb_next_fragment(entry)) {
		if (!entry->originated)
			continue;
		entry->left_behind = true;
		timer_start_by(&isis->timers, &entry->timer, until);
	}
}

void handover_begin(struct circuit_level *at, const struct node_id *next)
{
	struct handover *handover = &at->handover;
	struct isis *isis = at->circuit->isis;
	bool back = node_id_equal(&handover->former, next);

	if (!(at->circuit->active & BIT(at->level)))
		leave_behind(at);
	if (!next->pseudonode || !at->lan_id.pseudonode) {
		*handover = (struct handover){ 0 };
		return;
	}
	/* In a second change, the pseudonode before the first is the one that all still link to. */
	if (back || !handover->running)
		*handover = (struct handover){ .former = at->lan_id,
					       .running = true,
					       .turned_back = back && (handover->running ||
								       isis->now < handover->began +
											   BRIEFLY),
					       .began = isis->now };
	timer_start(&isis->timers, &isis->level[at->level].handover, isis->now);
}
