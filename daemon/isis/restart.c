/*
 * Our own restart (RFC 8706 3.3.1 and 3.4), while the forwarding tables of the last run still work.
 *
 * We ask the neighbours that we had to keep their adjacencies and send their databases. Until we
 * hold all that they describe, we compute no routes and issue no LSP, so the network sees nothing
 * happen.
 *
 * A cold start (3.3.2) gathers the database in the same way. It has no tables, so it keeps traffic
 * away meanwhile.
 */
#include "isis/instance.h"

#define ASKING_LIMIT (9 * SECOND) /* T1, three times */
#define SYNC_LIMIT (60 * SECOND) /* T2 */
#define START_T1 (500 * MSEC) /* short, since hellos that ask do not renew the holding time */
#define START_ASKING_LIMIT (3 * START_T1)
#define CHECK_INTERVAL (10 * MSEC)

/* An LSP that a neighbour has described, and that has yet to come. */
struct awaited {
	struct tree_node node;
	uint32_t sequence;
	usec_t expires;
};

bool isis_restarting(const struct isis *isis)
{
	return isis->restart.syncing;
}

static bool is_gathering(const struct isis *isis)
{
	return isis->restart.syncing || isis->restart.start == START_SUPPRESSED;
}

bool restart_asking(const struct circuit *circuit)
{
	return is_gathering(circuit->isis) && circuit->restart.waiting &&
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
	restart->start = START_OVER;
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
	/* Only a hello that does not ask keeps the neighbours' adjacencies from expiring. */
	usec_t limit = MIN(isis->started + ASKING_LIMIT, isis->restart.patience - SECOND);

	if (!circuit->restart.waiting || (!done && isis->now < limit))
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

		if (level->isis->now < awaited->expires &&
		    (!entry || entry->lsp->summary.sequence < awaited->sequence))
			return true;
		forget_awaited(tree, &awaited->node);
	}
	return false;
}

static void say_hello_everywhere(struct isis *isis)
{
	vec_each(circuit, &isis->circuits)
		hello_soon(*circuit, LEVELS_ALL);
}

static void finish(struct isis *isis, bool whole)
{
	log_at(isis->host.log, whole ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
	       whole ? "restarted in %lld ms" :
		       "gave up waiting for the database after %lld ms; routing with what has come",
	       (long long)((isis->now - isis->started) / MSEC));
	restart_abandon(isis);
	say_hello_everywhere(isis);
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

/* Whether a neighbour of a starting router could yet answer, or describe its database. */
static bool owes_us(const struct adjacency *adjacency)
{
	const struct circuit *circuit = adjacency->circuit;

	if (!adjacency->hello.restart.present ||
	    circuit->isis->now >= adjacency->up_since + START_ASKING_LIMIT)
		return false;
	level_each(level)
		if (adjacency->levels & BIT(level) && !circuit->restart.described[level])
			return true;
	return !adjacency->restart.answered;
}

/* Returns whether there has been a neighbour, and all have said what they will. */
static bool ask_as_starter(struct isis *isis)
{
	bool any = false, pending = false;

	vec_each(slot, &isis->circuits) {
		struct circuit *circuit = *slot;
		bool asking = false;

		vec_each(adjacency, &circuit->adjacencies) {
			bool young = isis->now < (*adjacency)->up_since + START_T1;

			if ((*adjacency)->state != ADJACENCY_UP)
				continue;
			any = true;
			pending |= young || owes_us(*adjacency);
			asking |= !young && owes_us(*adjacency);
		}
		if (asking != circuit->restart.waiting)
			hello_soon(circuit, LEVELS_ALL);
		circuit->restart.waiting = asking;
	}
	return any && !pending;
}

static void start_timer(struct timer *timer)
{
	struct isis *isis = container_of(timer, struct isis, restart.check);
	struct restart *restart = &isis->restart;
	bool routed = restart->start == START_ROUTING &&
		      isis->now >= restart->routing_since + START_T1 && !timer_running(&isis->spf);

	if (routed || !isis->config.restart.enabled || isis->now >= isis->started + SYNC_LIMIT) {
		restart_abandon(isis);
		say_hello_everywhere(isis);
		originate_soon(isis);
		return;
	}
	if (restart->start == START_SUPPRESSED && ask_as_starter(isis) &&
	    !check_awaited(&isis->level[LEVEL_1]) && !check_awaited(&isis->level[LEVEL_2])) {
		restart->start = START_ROUTING;
		restart->routing_since = isis->now;
		say_hello_everywhere(isis);
	}
	timer_start(&isis->timers, timer, isis->now + CHECK_INTERVAL);
}

void restart_start_cold(struct isis *isis)
{
	if (!isis->config.restart.enabled)
		return;
	vec_each(circuit, &isis->circuits)
		(*circuit)->restart = (struct circuit_restart){ 0 };
	isis->restart.start = START_SUPPRESSED;
	isis->restart.check.fire = start_timer;
	timer_start(&isis->timers, &isis->restart.check, isis->now + CHECK_INTERVAL);
}

void restart_begin(struct isis *isis)
{
	isis->restart.start = START_OVER;
	isis->restart.syncing = true;
	isis->restart.patience = NEVER;
	isis->restart.check.fire = check_timer;
	timer_start(&isis->timers, &isis->restart.check, isis->now + CHECK_INTERVAL);
	vec_each(circuit, &isis->circuits)
		dis_wait(*circuit, (*circuit)->active);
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
	if (tlv->flags != RESTART_ACKNOWLEDGED || !is_gathering(isis))
		return;
	adjacency->restart.answered = true;
	isis->restart.patience = MIN(isis->restart.patience, isis->now + tlv->remaining * SECOND);
}

bool restart_believes(const struct adjacency *adjacency)
{
	return adjacency->hello.restart.flags != RESTART_REQUESTED;
}

void restart_expect(struct circuit_level *at, const struct lsp_summary *summary)
{
	struct tree *tree = &at->circuit->isis->restart.awaited[at->level];
	uint64_t key = lsp_id_key(&summary->id);
	struct awaited *awaited = (struct awaited *)tree_find(tree, key);

	/* The purge of an LSP that we lack is not stored, so nothing else would end the wait. */
	if (awaited && !summary->lifetime && summary->sequence >= awaited->sequence)
		forget_awaited(tree, &awaited->node);
	if (!is_gathering(at->circuit->isis) || at->circuit->restart.described[at->level] ||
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
	awaited->expires =
		MAX(awaited->expires, at->circuit->isis->now + summary->lifetime * SECOND);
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
	say_hello_everywhere(isis);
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

/*
 * An answer shares the TLV with no other flag (3.2). It waits while we restart, since a hello that
 * does not ask would cost us our adjacencies, and otherwise goes first.
 */
struct restart_tlv restart_signal(const struct circuit *circuit, enum level level)
{
	const struct isis *isis = circuit->isis;
	const struct restart_config *config = &isis->config.restart;
	struct restart_tlv tlv = { .present = config->enabled || config->helper };

	if (isis->restart.syncing && restart_asking(circuit)) {
		tlv.flags = RESTART_REQUESTED;
	} else if (assist_answer(circuit, level, &tlv)) {
		return tlv;
	} else if (isis->restart.announced) {
		tlv.flags = RESTART_PLANNED;
		tlv.remaining = config->interval / SECOND;
	} else if (isis->restart.start == START_SUPPRESSED) {
		tlv.flags = RESTART_SUPPRESS | (restart_asking(circuit) ? RESTART_REQUESTED : 0);
	}
	return tlv;
}
