/* The link-state database of one level, and the ageing of what is in it (ISO 10589 7.3.16). */
#include "isis/instance.h"

struct lsdb_entry *lsdb_find(const struct level_state *level, uint64_t key)
{
	return (struct lsdb_entry *)tree_find(&level->lsdb, key);
}

struct lsdb_entry *lsdb_fragment(const struct level_state *level, const struct node_id *node,
				 unsigned int number)
{
	uint64_t first = lsp_id_key(&(struct lsp_id){ .node = *node });
	struct tree_node *found =
		number < LSP_FRAGMENTS ? tree_ceiling(&level->lsdb, first + number) : NULL;

	return found && found->key - first < LSP_FRAGMENTS ? (struct lsdb_entry *)found : NULL;
}

struct lsdb_entry *lsdb_next_fragment(const struct lsdb_entry *entry)
{
	const struct lsp_id *id = &entry->lsp->summary.id;

	return lsdb_fragment(entry->level, &id->node, id->fragment + 1);
}

static bool lsp_has_link(const struct lsp *lsp, link_test *test, const void *argument)
{
	struct neighbor_reach entry;
	struct reach_walk walk;
	struct tlv tlv;

	for (struct reader tlvs = lsp_tlvs(lsp); !lsp_is_purge(lsp) && tlv_next(&tlvs, &tlv);)
		if (reach_open(&walk, &tlv) == REACH_NEIGHBORS)
			while (neighbor_next(&walk, &entry))
				if (test(&entry, argument))
					return true;
	return false;
}

bool lsdb_has_link(const struct level_state *level, const struct node_id *node, link_test *test,
		   const void *argument)
{
	for (const struct lsdb_entry *entry = lsdb_fragment(level, node, 0); entry;
	     entry = lsdb_next_fragment(entry))
		if (lsp_has_link(entry->lsp, test, argument))
			return true;
	return false;
}

struct lsp_summary lsdb_summary(const struct lsdb_entry *entry)
{
	struct lsp_summary summary = entry->lsp->summary;

	if (summary.lifetime)
		summary.lifetime = MAX((entry->expires - entry->level->isis->now) / SECOND, 1);
	return summary;
}

static void tell_paths(struct level_state *level, const struct lsp_summary *summary,
		       struct lsp *lsp)
{
	if (paths_set_lsp(level->isis->paths, level->level, &summary->id, lsp))
		decide_later(level->isis, level, summary);
}

void lsdb_remove(struct lsdb_entry *entry)
{
	struct level_state *level = entry->level;

	tell_paths(level, &entry->lsp->summary, NULL);
	limits_charge(entry, &(struct load){ 0 });
	timer_stop(&level->isis->timers, &entry->timer);
	tree_remove(&level->lsdb, &entry->node);
	lsp_release(entry->lsp);
	free(entry);
}

void lsdb_clear(struct level_state *level, bool ours_too)
{
	tree_each(entry, &level->lsdb, struct lsdb_entry, 0) {
		if (entry->originated && !ours_too)
			entry->reissue = true;
		else
			lsdb_remove(entry);
	}
	timer_stop(&level->isis->timers, &level->waiting);
}

static void entry_timer(struct timer *timer)
{
	struct lsdb_entry *entry = container_of(timer, struct lsdb_entry, timer);
	struct lsp_summary summary = entry->lsp->summary;

	if (entry->originated)
		originate_refresh(entry);
	else if (summary.lifetime)
		lsdb_purge(entry->level,
			   &(struct lsp_summary){ .id = summary.id, .sequence = summary.sequence },
			   NULL, NULL);
	else
		lsdb_remove(entry);
}

static void log_lsp(struct level_state *level, const struct lsp *lsp, bool changed)
{
	struct isis *isis = level->isis;
	uint32_t id = ++isis->lsp_logged;

	isis->lsp_log[id % LSP_LOG_SIZE] = (struct lsp_log_entry){
		id, level->level, lsp->summary.id, lsp->summary.sequence, isis->now, changed
	};
	log_debug(isis->host.log, LOG_FLOODING, "level-%u LSP %s, sequence 0x%08x: %s",
		  level_number(level->level), lsp_id_text(&lsp->summary.id).s,
		  lsp->summary.sequence,
		  lsp_is_purge(lsp) ? "purged" :
		  changed	    ? "changed" :
				      "refreshed");
}

static void start_ageing(struct lsdb_entry *entry, bool received)
{
	struct isis *isis = entry->level->isis;
	usec_t lifetime = entry->lsp->summary.lifetime * SECOND;
	usec_t full = isis_config_lifetime(&isis->config, entry->level->level) * SECOND;
	usec_t refresh = isis_config_refresh(&isis->config, entry->level->level) * SECOND;

	if (!lifetime)
		lifetime = ZERO_AGE_LIFETIME;
	else if (received) /* A hop costs a second; a lifetime damaged on the way is restored (RFC
			      7987). */
		lifetime = MAX(lifetime - SECOND, full);
	entry->expires = isis->now + lifetime;
	timer_start(&isis->timers, &entry->timer,
		    entry->originated ? isis->now + instance_jitter(isis, refresh) :
					entry->expires);
}

/* A copy of ours from before a restart can match in all but age, and would expire unrefreshed. */
void lsdb_confirm(struct lsdb_entry *entry, uint16_t lifetime)
{
	struct isis *isis = entry->level->isis;

	if (entry->originated && isis->now + lifetime * SECOND < entry->timer.deadline)
		timer_start(&isis->timers, &entry->timer, isis->now + lifetime * SECOND / 2);
}

static struct lsdb_entry *store(struct level_state *level, struct lsp *lsp,
				const struct circuit *from)
{
	uint64_t key = lsp_id_key(&lsp->summary.id);
	struct lsdb_entry *entry = lsdb_find(level, key);
	bool changed;

	if (!entry) {
		entry = xalloc(sizeof(*entry));
		entry->node.key = key;
		entry->level = level;
		entry->timer.fire = entry_timer;
		tree_insert(&level->lsdb, &entry->node);
	}
	changed = !entry->lsp || !lsp_same_content(entry->lsp, lsp);
	log_lsp(level, lsp, changed);
	if (changed) {
		assist_note_change(level);
		handover_review(level);
	}
	lsp_release(entry->lsp);
	entry->lsp = lsp;
	entry->originated = !from && !lsp_is_purge(lsp);
	entry->reissue = entry->left_behind = false;
	entry->sequence_seen = 0;
	start_ageing(entry, from);
	flood_new_lsp(level, key, from);
	return entry;
}

void lsdb_use(struct lsdb_entry *entry, const struct load *load)
{
	entry->set_aside = false;
	limits_charge(entry, load);
	tell_paths(entry->level, &entry->lsp->summary, entry->lsp);
}

struct lsdb_entry *lsdb_install(struct level_state *level, struct lsp *lsp,
				const struct circuit *from)
{
	struct lsdb_entry *entry = store(level, lsp, from);

	/* A purge of our making keeps the place of what it purges. */
	lsdb_use(entry, &(struct load){ { [LOAD_LSPS] = !is_self(level->isis,
								 &lsp->summary.id.node.system) } });
	return entry;
}

void lsdb_set_aside(struct level_state *level, struct lsp *lsp, const struct circuit *from)
{
	store(level, lsp, from)->set_aside = true;
}

/* RFC 6232: who purged it, and if we only pass it on, whom we had it from. */
static void write_originator(struct writer *writer, const struct isis_config *config,
			     const struct system_id *upstream)
{
	size_t opened = tlv_open(writer, TLV_PURGE_ORIGINATOR),
	       length = config->send_hostname ? strlen(config->hostname) : 0;

	write_u8(writer, upstream ? 2 : 1);
	write_struct(writer, &config->system_id);
	if (upstream)
		write_struct(writer, upstream);
	tlv_close(writer, opened);
	if (length && writer_room(writer) >= TLV_HEADER_LENGTH + length)
		tlv_write(writer, TLV_HOSTNAME, config->hostname, length);
}

void lsdb_purge(struct level_state *level, const struct lsp_summary *summary,
		const struct system_id *upstream, const struct circuit *from)
{
	usec_t max_age = isis_config_lifetime(&level->isis->config, level->level) * SECOND;
	bool was_live = summary->lifetime;
	struct lsdb_entry *entry;
	struct output output;

	output_begin_lsp(&output, level,
			 &(struct lsp_summary){ .id = summary->id, .sequence = summary->sequence },
			 0);
	if (level->isis->config.purge_originator)
		write_originator(&output.writer, &level->isis->config, upstream);
	entry = lsdb_install(level, output_end_lsp(&output), from);
	/* ISO 10589 7.3.16.4: a live copy may be somewhere out of reach for so long. */
	if (was_live) {
		entry->expires = MAX(entry->expires, level->isis->now + max_age);
		timer_start(&level->isis->timers, &entry->timer, entry->expires);
	}
}

static char *entry_hostname(const struct lsdb_entry *entry)
{
	struct reader name = lsp_hostname(entry->lsp);
	char *escaped;

	/* In a purge it names the purger. */
	if (!name.left || lsp_is_purge(entry->lsp))
		return NULL;
	escaped = xalloc(4 * name.left + 1);
	text_escape(escaped, 4 * name.left + 1, name.at, name.left);
	return escaped;
}

char *lsdb_hostname(const struct isis *isis, const struct system_id *system)
{
	struct node_id node = { *system, 0 };
	char *name = NULL;

	level_each(level)
		for (const struct lsdb_entry *entry = lsdb_fragment(&isis->level[level], &node, 0);
		     entry && !name; entry = lsdb_next_fragment(entry))
			name = entry_hostname(entry);
	return name;
}
