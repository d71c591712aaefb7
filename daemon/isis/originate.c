/* Issuing our own LSPs: when, with which sequence numbers, and purging those we no longer have. */
#include "isis/fragments.h"
#include "isis/instance.h"

/* The calendar may be stepped, so a change of keys is never trusted to be further off than this. */
#define KEY_CHECK_SECONDS 60

void originate_soon(struct isis *isis)
{
	usec_t earliest =
		isis->last_originated ? isis->last_originated + isis->config.lsp_generation : 0;

	timer_start_by(&isis->timers, &isis->originate, MAX(isis->now, earliest));
}

void isis_hold_lsps(struct isis *isis, bool held)
{
	isis->now = isis->host.now(isis->host.context);
	if (isis->lsps_held && !held)
		originate_soon(isis);
	isis->lsps_held = held;
}

void originate_above(struct lsdb_entry *entry, const struct lsp_summary *theirs,
		     const struct circuit *circuit)
{
	struct level_state *level = entry->level;
	bool purged = !theirs->lifetime;

	if (theirs->sequence > entry->sequence_seen) {
		entry->sequence_seen = theirs->sequence;
		entry->expires = MAX(entry->expires, level->isis->now + theirs->lifetime * SECOND);
		level->counters.own_lsp_purges += purged;
		level->counters.sequence_skips += !purged;
		report(level->isis, circuit,
		       (struct isis_event){ purged ? EVENT_OWN_LSP_PURGE : EVENT_SEQUENCE_SKIPPED,
					    BIT(level->level), .lsp = theirs->id });
	}
	entry->reissue = true;
	originate_soon(level->isis);
}

/* What follows the authentication TLV, which comes first if there is one. */
static struct reader body_of(const struct lsp *lsp)
{
	struct reader all = lsp_tlvs(lsp), rest = all;
	struct tlv first;

	return tlv_next(&rest, &first) && first.type == TLV_AUTHENTICATION ? rest : all;
}

/* `entry` is the version before, or NULL. */
static void issue(struct level_state *level, const struct lsdb_entry *entry, struct lsp_id id,
		  uint8_t flags, struct reader body)
{
	uint32_t last = entry ? MAX(entry->lsp->summary.sequence, entry->sequence_seen) : 0;
	struct isis_event event = { EVENT_LSP_GENERATED, BIT(level->level), .lsp = id,
				    .value = last + 1 };
	struct isis *isis = level->isis;
	uint16_t lifetime = isis_config_lifetime(&isis->config, level->level);
	struct output output;

	if (entry && last == UINT32_MAX) {
		level->counters.max_sequence++;
		event.type = EVENT_MAX_SEQUENCE;
		instance_exhausted(isis, entry->expires - isis->now);
	} else {
		output_begin_lsp(&output, level, &(struct lsp_summary){ id, last + 1, lifetime, 0 },
				 flags);
		write_bytes(&output.writer, body.at, body.left);
		lsdb_install(level, output_end_lsp(&output), NULL);
		isis->last_originated = level->last_originated = isis->now;
	}
	report(isis, NULL, event);
}

static void issue_if_changed(struct level_state *level, struct lsp_id id, uint8_t flags,
			     const struct fragment_body *body)
{
	const struct lsdb_entry *entry = lsdb_find(level, lsp_id_key(&id));

	if (entry && entry->originated && !entry->reissue &&
	    entry->lsp->flags == (flags | output_lsp_type(level->isis))) {
		struct reader old = body_of(entry->lsp);

		if (vec_holds(&body->tlvs, old.at, old.left))
			return;
	}
	issue(level, entry, id, flags, reader_of(body->tlvs.items, body->tlvs.count));
}

/* With no change waiting, the stored bytes are what packing everything anew would give. */
void originate_refresh(struct lsdb_entry *entry)
{
	struct isis *isis = entry->level->isis;
	const struct lsp *lsp = entry->lsp;

	if (timer_running(&isis->originate) || timer_running(&isis->changed) ||
	    entry->left_behind || !lsp_checksum_valid(lsp->bytes, lsp->length)) {
		entry->reissue = true;
		timer_start_by(&isis->timers, &isis->originate, isis->now);
	} else {
		issue(entry->level, entry, lsp->summary.id, lsp->flags, body_of(lsp));
	}
}

static uint64_t first_own_key(const struct isis *isis, uint8_t pseudonode)
{
	return lsp_id_key(&(struct lsp_id){ .node = { isis->config.system_id, pseudonode } });
}

#define OWN_KEYS ((UINT8_MAX + 1) * LSP_FRAGMENTS)

/* Which of our LSPs are wanted, by the distance of their key from the first. */
struct wanted {
	uint8_t bits[OWN_KEYS / 8];
};

/* Issues what has changed of one node's LSP, frees the content, and returns how much did not fit.
 */
static uint32_t issue_node(struct level_state *level, uint8_t pseudonode, uint8_t flags,
			   struct content *content, struct wanted *wanted)
{
	const struct isis_config *config = &level->isis->config;
	size_t room = config->lsp_mtu - LSP_HEADER_LENGTH -
		      auth_length(&config->level[level->level].keys);
	struct fragments fragments;

	fragments_pack(&fragments, content, room, &level->placements, pseudonode);
	for (unsigned int number = 0; number < LSP_FRAGMENTS; number++) {
		unsigned int bit = pseudonode * LSP_FRAGMENTS + number;

		if (number && !fragments.body[number].tlvs.count)
			continue;
		issue_if_changed(level,
				 (struct lsp_id){ { config->system_id, pseudonode }, number },
				 number ? 0 : flags, &fragments.body[number]);
		wanted->bits[bit / 8] |= BIT(bit % 8);
	}
	fragments_free(&fragments);
	content_free(content);
	return fragments.omitted;
}

static void purge_unwanted(struct level_state *level, const struct wanted *wanted)
{
	uint64_t first = first_own_key(level->isis, 0);

	tree_each(entry, &level->lsdb, struct lsdb_entry, first) {
		struct lsp_summary summary = entry->lsp->summary;
		uint64_t bit = entry->node.key - first;

		if (bit >= OWN_KEYS)
			break;
		summary.sequence = MAX(summary.sequence, entry->sequence_seen);
		if (summary.lifetime && !(wanted->bits[bit / 8] & BIT(bit % 8)) &&
		    (!entry->left_behind || entry->reissue))
			lsdb_purge(level, &summary, NULL, NULL);
	}
}

/*
 * An LSP signed with a key that has been replaced would be refused by routers that join later, and
 * one issued under longer timers would outstay the new ones.
 */
static void reissue_if_terms_changed(struct level_state *level)
{
	struct isis *isis = level->isis;
	const struct level_config *config = &isis->config.level[level->level];
	const struct auth_key *key =
		config->keys.keys.count && config->lsp_auth != AUTH_EXEMPT ?
			auth_sending_key(&config->keys, instance_calendar(isis)) :
			NULL;
	struct lsp_terms terms = { isis_config_lifetime(&isis->config, level->level),
				   isis_config_refresh(&isis->config, level->level),
				   .max_areas = isis->config.max_areas };
	uint64_t first = first_own_key(isis, 0);

	if (key) {
		terms.algorithm = key->algorithm + 1;
		terms.key_id = key->id;
		terms.secret_length = key->length;
		memcpy(terms.secret, key->secret, key->length);
	}
	if (!memcmp(&terms, &level->terms, sizeof(terms)))
		return;
	level->terms = terms;
	tree_each(entry, &level->lsdb, struct lsdb_entry, first) {
		if (entry->node.key - first >= OWN_KEYS)
			break;
		entry->reissue = entry->originated;
	}
}

static void note_overload(struct level_state *level)
{
	bool overloaded = level_overloaded(level);

	if (overloaded == level->overloaded)
		return;
	level->overloaded = overloaded;
	level->counters.database_overloads += overloaded;
	report(level->isis, NULL,
	       (struct isis_event){ EVENT_DATABASE_OVERLOAD, BIT(level->level), .on = overloaded });
}

static void note_omitted(struct level_state *level, uint32_t omitted)
{
	struct isis *isis = level->isis;

	if (omitted && !level->omitted) {
		log_error(
			isis->host.log,
			"level %u: %u entries do not fit in %u LSP fragments and are not advertised; summarise, or raise lsp-mtu",
			level_number(level->level), omitted, LSP_FRAGMENTS);
		report(isis, NULL,
		       (struct isis_event){ EVENT_LSP_TOO_LARGE, BIT(level->level),
					    .lsp = { { isis->config.system_id, 0 }, UINT8_MAX },
					    .value = isis->config.lsp_mtu });
	}
	level->omitted = omitted;
}

static void originate_level(struct level_state *level)
{
	bool attached = advertised_attached(level) & BIT(TOPOLOGY_STANDARD);
	struct content content = { 0 };
	struct wanted wanted = { 0 };
	uint32_t omitted;

	note_overload(level);
	reissue_if_terms_changed(level);
	advertise_router(level, &content);
	omitted = issue_node(level, 0,
			     (level->overloaded ? LSP_FLAG_OVERLOAD : 0) |
				     (attached ? LSP_FLAG_ATTACHED : 0),
			     &content, &wanted);
	vec_each(circuit, &level->isis->circuits) {
		if (!dis_has_pseudonode(&(*circuit)->level[level->level]))
			continue;
		advertise_lan(*circuit, level->level, &content);
		omitted += issue_node(level, (*circuit)->pseudonode, 0, &content, &wanted);
	}
	purge_unwanted(level, &wanted);
	placements_sweep(&level->placements);
	note_omitted(level, omitted);
}

static void watch_keys(struct isis *isis, const struct key_chain *chain)
{
	int64_t today, wait = KEY_CHECK_SECONDS;

	if (chain->keys.count < 2)
		return;
	today = instance_calendar(isis);
	vec_each(key, &chain->keys) {
		if (key->send.start > today)
			wait = MIN(wait, key->send.start - today);
		if (key->send.end > today)
			wait = MIN(wait, key->send.end - today);
	}
	timer_start_by(&isis->timers, &isis->keys, isis->now + wait * SECOND);
}

static void originate_when_due(struct level_state *level)
{
	struct isis *isis = level->isis;
	usec_t due = level->last_originated + isis->config.level[level->level].lsp_generation;

	if (level->last_originated && isis->now < due)
		timer_start_by(&isis->timers, &isis->originate, due);
	else
		originate_level(level);
}

static void originate_timer(struct timer *timer)
{
	struct isis *isis = container_of(timer, struct isis, originate);

	if ((isis->restart.syncing || isis->lsps_held) && !isis->restart.late)
		return;
	prefixes_collect(isis);
	level_each(level) {
		if (!isis->running || !(isis->config.levels & BIT(level)))
			continue;
		originate_when_due(&isis->level[level]);
		watch_keys(isis, &isis->config.level[level].keys);
	}
}

static void keys_timer(struct timer *timer)
{
	originate_soon(container_of(timer, struct isis, keys));
}

void originate_init(struct isis *isis)
{
	isis->originate.fire = originate_timer;
	isis->keys.fire = keys_timer;
}
