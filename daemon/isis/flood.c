/*
 * Sending LSPs: who is owed which, how fast they go (RFC 9681), and retransmission.
 *
 * A queue holds the LSP's ID, not the LSP, so whatever version is current when its turn comes is
 * sent.
 */
#include "isis/instance.h"

/* For a neighbour that does not say what it can take. */
#define DEFAULT_WINDOW 64
#define DEFAULT_BURST 32
#define DEFAULT_INTERVAL (2 * MSEC)

/* How long a new neighbour has to tell us, in CSNPs, what it need not be sent. */
#define CSNP_GRACE (200 * MSEC)

struct transmission {
	uint64_t key;
	struct list_link link;
	usec_t sent; /* 0 while it is queued */
};

static struct isis *isis_of(const struct circuit_level *at)
{
	return at->circuit->isis;
}

static struct list *list_of(struct flood *flood, const struct transmission *transmission)
{
	return transmission->sent ? &flood->unacknowledged : &flood->queued;
}

static void move(struct flood *flood, struct transmission *transmission, usec_t sent)
{
	list_remove(list_of(flood, transmission), &transmission->link);
	transmission->sent = sent;
	list_append(list_of(flood, transmission), &transmission->link);
}

static void forget(struct flood *flood, struct transmission *transmission)
{
	list_remove(list_of(flood, transmission), &transmission->link);
	table_remove(&flood->owed, transmission);
	free(transmission);
	if (!flood->owed.count)
		table_free(&flood->owed);
}

static void wake(struct circuit_level *at)
{
	timer_start_by(&isis_of(at)->timers, &at->flood.send,
		       MAX(isis_of(at)->now, at->flood.paused_until));
}

/* The levels share the neighbour's window, so room that one makes may be the other's. */
static void wake_other_level(const struct circuit_level *at)
{
	struct circuit_level *other = &at->circuit->level[other_level(at->level)];

	if (at->circuit->point_to_point && other->flood.queued.count)
		wake(other);
}

static void enqueue(struct circuit_level *at, uint64_t key, bool even_if_sent)
{
	struct flood *flood = &at->flood;
	struct transmission *transmission = table_find(&flood->owed, &key);

	if (!transmission) {
		transmission = xalloc(sizeof(*transmission));
		transmission->key = key;
		table_insert(&flood->owed, transmission);
		list_append(&flood->queued, &transmission->link);
	} else if (transmission->sent && even_if_sent) {
		move(flood, transmission, 0);
	}
	snp_unmention(at, key);
	wake(at);
}

/* A copy that has only just left may have crossed the neighbour's request. */
void flood_owe(struct circuit_level *at, uint64_t key)
{
	const struct transmission *transmission = table_find(&at->flood.owed, &key);

	enqueue(at, key, transmission && isis_of(at)->now - transmission->sent >= SECOND);
}

void flood_settle(struct circuit_level *at, uint64_t key)
{
	struct transmission *transmission = table_find(&at->flood.owed, &key);

	if (!transmission)
		return;
	forget(&at->flood, transmission);
	if (at->flood.queued.count)
		wake(at);
	wake_other_level(at);
}

/* RFC 2973: a blocked circuit gets nothing, and a mesh group nothing that came from within it. */
static bool mesh_allows(const struct circuit *from, const struct circuit *to)
{
	if (to->config->mesh != MESH_SET)
		return to->config->mesh == MESH_INACTIVE;
	return !from || from->config->mesh != MESH_SET ||
	       from->config->mesh_group != to->config->mesh_group;
}

void flood_new_lsp(struct level_state *level, uint64_t key, const struct circuit *from)
{
	vec_each(slot, &level->isis->circuits) {
		struct circuit *circuit = *slot;

		if (circuit == from)
			flood_settle(&circuit->level[level->level], key);
		else if (circuit_has_adjacency(circuit, level->level) && mesh_allows(from, circuit))
			enqueue(&circuit->level[level->level], key, true);
	}
}

void flood_everything(struct circuit_level *at, usec_t hello_time)
{
	struct isis *isis = isis_of(at);

	timer_start(&isis->timers, &at->flood.csnp, hello_time);
	at->flood.paused_until = hello_time + (at->circuit->point_to_point ? CSNP_GRACE : 1);
	timer_stop(&isis->timers, &at->flood.send);
	tree_each(entry, &isis->level[at->level].lsdb, struct lsdb_entry, 0)
		enqueue(at, entry->node.key, true);
}

/* ISO 10589 7.3.17 c: a new point-to-point neighbour is owed everything, in case its CSNPs are
 * lost. */
void flood_synchronize(struct circuit_level *at, usec_t hello_time)
{
	if (at->circuit->point_to_point && at->circuit->config->mesh != MESH_BLOCKED)
		flood_everything(at, hello_time);
	else if (at->circuit->point_to_point || at->dis)
		timer_start(&isis_of(at)->timers, &at->flood.csnp, hello_time);
}

void flood_resume(struct circuit_level *at)
{
	at->flood.paused_until = 0;
	wake(at);
}

void flood_reset(struct circuit_level *at)
{
	struct flood *flood = &at->flood;

	table_each(transmission, &flood->owed, struct transmission)
		free(transmission);
	table_free(&flood->owed);
	flood->queued = flood->unacknowledged = (struct list){ 0 };
	flood->paused_until = 0;
	timer_stop(&isis_of(at)->timers, &flood->send);
	snp_reset(at);
	wake_other_level(at);
}

struct pace {
	usec_t interval;
	uint32_t burst;
	uint32_t window; /* no more than this may be unacknowledged, in both levels together */
	uint32_t reserve; /* of the window, so that a level that goes unanswered stalls no other */
	uint32_t unpaced; /* while fewer than this are, the interval does not apply */
};

/* The slowest that any neighbour on the circuit asks for. */
static struct pace pace_of(const struct circuit_level *at)
{
	const struct circuit *circuit = at->circuit;
	struct pace pace = { .burst = UINT16_MAX, .window = UINT32_MAX };

	vec_each(adjacency, &circuit->adjacencies) {
		const struct flooding_parameters *theirs = &(*adjacency)->flooding;

		if (!adjacency_serves(*adjacency, at->level))
			continue;
		pace.interval =
			MAX(pace.interval, theirs->transmission_interval ?: DEFAULT_INTERVAL);
		pace.burst = MIN(pace.burst, theirs->burst_size ?: DEFAULT_BURST);
		if (!circuit->point_to_point)
			continue;
		pace.window = theirs->receive_window ?: UINT32_MAX;
		if (adjacency_serves(*adjacency, other_level(at->level)))
			pace.reserve = (theirs->receive_window + 2) / 4;
		if (theirs->transmission_interval)
			continue;
		/* With no rate given, only acknowledgements allow a further burst. */
		if (theirs->burst_size) {
			pace.unpaced = theirs->burst_size - 1;
			pace.burst = 1;
		} else {
			pace.unpaced = theirs->receive_window ?: DEFAULT_WINDOW;
		}
	}
	if (circuit->config->lsp_pacing)
		return (struct pace){ MAX(circuit->config->lsp_pacing, pace.interval), 1,
				      pace.window, pace.reserve, 0 };
	return pace;
}

/* Returns false if the LSP can never be sent here. */
static bool transmit(struct circuit_level *at, struct lsdb_entry *entry)
{
	struct isis *isis = isis_of(at);
	const struct lsp *lsp = entry->lsp;
	uint8_t *pdu = isis->frame + FRAME_HEADER_LENGTH;

	if (lsp->length > at->circuit->pdu_size) {
		report(isis, at->circuit,
		       (struct isis_event){ EVENT_LSP_TOO_LARGE, BIT(at->level),
					    .lsp = lsp->summary.id, .value = lsp->length });
		return false;
	}
	/* ISO 10589 7.3.18. Once it is gone, a neighbour's CSNP or its originator brings it back.
	 */
	if (!lsp_is_purge(lsp) && !lsp_checksum_valid(lsp->bytes, lsp->length)) {
		entry->level->counters.corrupted_lsps++;
		report(isis, NULL,
		       (struct isis_event){ EVENT_CORRUPTED_LSP, BIT(at->level),
					    .lsp = lsp->summary.id });
		lsdb_remove(entry);
		originate_soon(isis);
		return false;
	}
	memcpy(pdu, lsp->bytes, lsp->length);
	lsp_set_lifetime(pdu, lsdb_summary(entry).lifetime);
	output_send(at->circuit, at->level, PDU_CLASS_LSP, lsp->length);
	return true;
}

/* Sends what the pace allows, and returns when it will allow more; NEVER if time alone will not. */
static usec_t send_queued(struct circuit_level *at)
{
	struct isis *isis = isis_of(at);
	struct flood *flood = &at->flood;
	struct circuit *circuit = at->circuit;
	const struct flood *other = &circuit->level[other_level(at->level)].flood;
	struct pace pace = pace_of(at);

	list_each(transmission, &flood->queued, struct transmission, link) {
		struct lsdb_entry *entry = lsdb_find(&isis->level[at->level], transmission->key);
		usec_t allowed = circuit->paced_until - (pace.burst - 1) * pace.interval;
		uint32_t here = flood->unacknowledged.count,
			 all = here + other->unacknowledged.count;
		bool paced = all >= pace.unpaced, sent;

		if (all >= pace.window || here + pace.reserve >= pace.window)
			break;
		/* The level that sent last wakes last, so that the two take turns. */
		if (paced && allowed > isis->now)
			return allowed + (circuit->last_paced == at->level && other->queued.count);
		sent = entry && transmit(at, entry);
		if (sent && paced) {
			circuit->paced_until = MAX(circuit->paced_until, isis->now) + pace.interval;
			circuit->last_paced = at->level;
		}
		if (sent && circuit->point_to_point) {
			move(flood, transmission, isis->now);
		} else {
			forget(flood, transmission);
			wake_other_level(at);
		}
	}
	return NEVER;
}

static void send_timer(struct timer *timer)
{
	struct circuit_level *at = container_of(timer, struct circuit_level, flood.send);
	usec_t patience = at->circuit->config->lsp_retransmit, next;
	const struct transmission *oldest;
	struct flood *flood = &at->flood;
	struct isis *isis = isis_of(at);

	list_each(transmission, &flood->unacknowledged, struct transmission, link) {
		if (transmission->sent + patience > isis->now)
			break;
		at->circuit->counters.retransmissions++;
		move(flood, transmission, 0);
	}
	next = send_queued(at);
	oldest = list_first(&flood->unacknowledged, struct transmission, link);
	if (oldest)
		next = MIN(next, oldest->sent + patience);
	if (next != NEVER)
		timer_start_by(&isis->timers, timer, next);
}

void flood_init(struct circuit_level *at)
{
	at->flood.owed = TABLE(struct transmission, key);
	at->flood.send.fire = send_timer;
}
