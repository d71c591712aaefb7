/*
 * Our own restart (RFC 8706 3.3.1 and 3.4), while the forwarding tables of the last run still work.
 *
 * We ask the neighbours that we had to keep their adjacencies and send their databases. Until we
 * hold all that they describe, we compute no routes and issue no LSP, so the network sees nothing
 * happen.
 */
#include "isis/instance.h"

#define ASKING_LIMIT (9 * SECOND) /* T1, three times */
#define SYNC_LIMIT (60 * SECOND) /* T2 */
#define CHECK_INTERVAL (10 * MSEC)

/* An LSP that a neighbour has described, and that has yet to come. */
struct awaited {
	struct tree_node node;
	uint32_t sequence;
};

bool isis_restarting(const struct isis *isis)
{
	return isis->restart.syncing;
}

bool restart_asking(const struct circuit *circuit)
{
	return circuit->isis->restart.syncing && circuit->restart.waiting &&
	       !circuit->restart.unheeded;
}

static void forget_awaited(struct tree *tree, struct tree_node *node)
{
	tree_remove(tree, node);
	free(node);
}

void restart_abandon(struct isis *isis)
{
	struct restart *restart = &isis->restart;

	restart->syncing = restart->late = false;
	timer_stop(&isis->timers, &restart->check);
	level_each(level)
		while (restart->awaited[level].root)
			forget_awaited(&restart->awaited[level], restart->awaited[level].root);
}

static bool has_answered(const struct adjacency *adjacency, enum level level)
{
	return adjacency_serves(adjacency, level) &&
	       (adjacency->restart.answered || !adjacency->hello.restart.present);
}

static bool circuit_is_done(const struct circuit *circuit)
{
	level_each(level) {
		uint32_t answers = 0;

		vec_each(adjacency, &circuit->adjacencies)
			answers += has_answered(*adjacency, level);
		if (circuit->active & BIT(level) && circuit->restart.neighbors[level] &&
		    (answers < circuit->restart.neighbors[level] ||
		     !circuit->restart.described[level]))
			return false;
	}
	return true;
}

/* Returns whether the circuit is still waiting. */
static bool check_circuit(struct circuit *circuit)
{
	struct isis *isis = circuit->isis;
	bool done = circuit_is_done(circuit);

	if (!circuit->restart.waiting || (!done && isis->now < isis->started + ASKING_LIMIT))
		return circuit->restart.waiting;
	circuit->restart.waiting = false;
	hello_soon(circuit, LEVELS_ALL);
	/* An adjacency that starts afresh is sure to bring the database. */
	level_each(level)
		if (!done && circuit->point_to_point && !circuit->restart.described[level])
			adjacencies_drop(circuit, BIT(level), "it did not help with our restart");
	return false;
}

static bool check_awaited(struct level_state *level)
{
	struct tree *tree = &level->isis->restart.awaited[level->level];

	tree_each(awaited, tree, struct awaited, 0) {
		const struct lsdb_entry *entry = lsdb_find(level, awaited->node.key);

		if (!entry || entry->lsp->summary.sequence < awaited->sequence)
			return true;
		forget_awaited(tree, &awaited->node);
	}
	return false;
}

static void finish(struct isis *isis, bool whole)
{
	log_at(isis->host.log, whole ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
	       whole ? "restarted in %lld ms" :
		       "gave up waiting for the database after %lld ms; routing with what has come",
	       (long long)((isis->now - isis->started) / MSEC));
	restart_abandon(isis);
	vec_each(circuit, &isis->circuits)
		hello_soon(*circuit, LEVELS_ALL);
	decide_first_hops(isis);
	prefixes_collect(isis);
	decide_now(isis);
	instance_changed(isis);
}

static void check_timer(struct timer *timer)
{
	struct isis *isis = container_of(timer, struct isis, restart.check);
	struct restart *restart = &isis->restart;
	bool waiting = false;

	vec_each(circuit, &isis->circuits)
		waiting |= check_circuit(*circuit);
	level_each(level)
		waiting |= check_awaited(&isis->level[level]);
	if (!waiting ||
	    isis->now >= isis->started + MIN(isis->config.restart.interval, SYNC_LIMIT)) {
		finish(isis, !waiting);
		return;
	}
	/* T3: the neighbours' patience has run out, so traffic had better avoid us until we are
	 * ready. */
	if (!restart->late && isis->now >= restart->patience) {
		restart->late = true;
		originate_soon(isis);
	}
	timer_start(&isis->timers, timer, isis->now + CHECK_INTERVAL);
}

void restart_begin(struct isis *isis)
{
	isis->restart.syncing = true;
	isis->restart.patience = NEVER;
	isis->restart.check.fire = check_timer;
	timer_start(&isis->timers, &isis->restart.check, isis->now + CHECK_INTERVAL);
	/* These two keep traffic from a router that cannot forward yet, and we can. */
	timer_stop(&isis->timers, &isis->overload);
	timer_stop(&isis->timers, &isis->max_metric);
}

void restart_hear_plain(struct circuit *circuit, const struct hello *hello)
{
	if (!circuit->point_to_point || hello->restart.present || !restart_asking(circuit))
		return;
	circuit->restart.unheeded = true;
	hello_soon(circuit, LEVELS_ALL);
}

void restart_hear(struct adjacency *adjacency)
{
	const struct restart_tlv *tlv = &adjacency->hello.restart;
	struct isis *isis = adjacency->circuit->isis;

	if (adjacency->state != ADJACENCY_UP ||
	    (tlv->has_neighbor && !is_self(isis, &tlv->neighbor)))
		return;
	adjacency->restart.knows_plan |= tlv->flags == RESTART_PLAN_ACKNOWLEDGED;
	if (tlv->flags != RESTART_ACKNOWLEDGED || !isis->restart.syncing)
		return;
	adjacency->restart.answered = true;
	isis->restart.patience = MIN(isis->restart.patience, isis->now + tlv->remaining * SECOND);
}

void restart_expect(struct circuit_level *at, const struct lsp_summary *summary)
{
	struct tree *tree = &at->circuit->isis->restart.awaited[at->level];
	uint64_t key = lsp_id_key(&summary->id);
	struct awaited *awaited = (struct awaited *)tree_find(tree, key);

	if (!at->circuit->isis->restart.syncing || at->circuit->restart.described[at->level] ||
	    !summary->lifetime)
		return;
	if (!awaited) {
		/* No more than these could be stored. */
		if (tree->count >= at->circuit->isis->config.limits.database.of[LOAD_LSPS])
			return;
		awaited = xalloc(sizeof(*awaited));
		awaited->node.key = key;
		tree_insert(tree, &awaited->node);
	}
	awaited->sequence = MAX(awaited->sequence, summary->sequence);
}

void restart_note_csnp(struct circuit_level *at, const struct pdu *pdu)
{
	uint64_t *covered = &at->circuit->restart.covered[at->level],
		 end = lsp_id_key(&pdu->snp.end);

	if (lsp_id_key(&pdu->snp.start) > *covered || end < *covered)
		return;
	*covered = end + 1;
	at->circuit->restart.described[at->level] |= end == UINT64_MAX;
}

bool isis_announce_restart(struct isis *isis)
{
	if (!isis->running || !isis->config.restart.enabled)
		return false;
	isis->now = isis->host.now(isis->host.context);
	isis->restart.announced = true;
	vec_each(circuit, &isis->circuits)
		hello_soon(*circuit, LEVELS_ALL);
	return true;
}

bool isis_restart_acknowledged(const struct isis *isis)
{
	vec_each(circuit, &isis->circuits)
		vec_each(adjacency, &(*circuit)->adjacencies)
			if ((*adjacency)->state == ADJACENCY_UP &&
			    (*adjacency)->hello.restart.present &&
			    !(*adjacency)->restart.knows_plan)
				return false;
	return true;
}

/* The TLV has room for one flag, so what we owe a neighbour goes first. */
struct restart_tlv restart_signal(const struct circuit *circuit, enum level level)
{
	const struct isis *isis = circuit->isis;
	const struct restart_config *config = &isis->config.restart;
	struct restart_tlv tlv = { .present = config->enabled || config->helper };

	if (restart_asking(circuit)) {
		tlv.flags = RESTART_REQUESTED;
	} else if (!assist_answer(circuit, level, &tlv) && isis->restart.announced) {
		tlv.flags = RESTART_PLANNED;
		tlv.remaining = config->interval / SECOND;
	}
	return tlv;
}
