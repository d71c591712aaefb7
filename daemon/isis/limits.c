/*
 * How much other routers may put into a level's database, and the waiting state that follows when
 * they offer more (ISO 10589 7.3.19). Our own LSPs are outside the limits.
 */
#include "isis/instance.h"

#define WAITING_TIME (60 * SECOND)

static const char *const leaves[LOAD_COUNT] = {
	[LOAD_LSPS] = "lsps",	[LOAD_BYTES] = "lsp-bytes",   [LOAD_PREFIXES] = "prefixes",
	[LOAD_LINKS] = "links", [LOAD_MAPPINGS] = "mappings",
};

struct load limits_measure(const struct pdu *pdu, const struct census *census)
{
	struct load load = { { [LOAD_LSPS] = 1, [LOAD_BYTES] = pdu->length } };

	if (pdu->lsp.summary.lifetime) {
		load.of[LOAD_PREFIXES] = census->prefixes;
		load.of[LOAD_LINKS] = census->links;
		load.of[LOAD_MAPPINGS] = census->mappings;
	}
	return load;
}

/* What does not grow always fits, so that a database above a lowered limit is still refreshed. */
enum load_kind limits_passed(const struct level_state *level, const struct lsdb_entry *entry,
			     const struct load *load)
{
	enum load_kind kind;

	for (kind = 0; kind < LOAD_COUNT; kind++) {
		uint32_t before = entry ? entry->load.of[kind] : 0;

		if (load->of[kind] > before && level->load[kind] - before + load->of[kind] >
						       level->isis->config.limits.database.of[kind])
			break;
	}
	return kind;
}

void limits_charge(struct lsdb_entry *entry, const struct load *load)
{
	for (enum load_kind kind = 0; kind < LOAD_COUNT; kind++)
		entry->level->load[kind] += (int64_t)load->of[kind] - entry->load.of[kind];
	entry->load = *load;
}

/* No neighbour offers again what we have stored. False if it still does not fit. */
static bool take_up(struct lsdb_entry *entry)
{
	struct census census = census_take(lsp_tlvs(entry->lsp));
	struct load load;
	struct pdu pdu;

	pdu_decode(&pdu, entry->lsp->bytes, entry->lsp->length);
	load = limits_measure(&pdu, &census);
	if (limits_passed(entry->level, entry, &load) != LOAD_COUNT)
		return false;
	lsdb_use(entry, &load);
	return true;
}

static void waiting_timer(struct timer *timer)
{
	struct level_state *level = container_of(timer, struct level_state, waiting);

	tree_each(entry, &level->lsdb, struct lsdb_entry, 0)
		if (entry->set_aside && !take_up(entry))
			timer_start(&level->isis->timers, timer, level->isis->now + WAITING_TIME);
	if (timer_running(timer))
		return;
	log_info(level->isis->host.log, "level %u: the database is no longer overloaded",
		 level_number(level->level));
	instance_changed(level->isis);
}

void limits_wait(struct level_state *level, const struct lsp_id *refused, enum load_kind kind)
{
	struct isis *isis = level->isis;

	if (!timer_running(&level->waiting)) {
		log_error(
			isis->host.log,
			"level %u: LSP %s would pass the limit of %u %s, so it is ignored and the overload bit is set; find what floods the network, or raise limits %s",
			level_number(level->level), lsp_id_text(refused).s,
			isis->config.limits.database.of[kind], leaves[kind], leaves[kind]);
		instance_changed(isis);
	}
	level->waiting.fire = waiting_timer;
	timer_start(&isis->timers, &level->waiting, isis->now + WAITING_TIME);
}
