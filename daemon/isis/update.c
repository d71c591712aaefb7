/* The update process: what an LSP or an SNP from a neighbour does to the database (ISO
 * 10589 7.3.15). */
#include "isis/instance.h"

/* Above 0 if theirs is the newer (ISO 10589 7.3.16, RFC 3719 10). */
static int compare(const struct lsp_summary *theirs, const struct lsdb_entry *entry)
{
	const struct lsp_summary *ours = &entry->lsp->summary;

	if (theirs->sequence != ours->sequence)
		return COMPARE(theirs->sequence, ours->sequence);
	if (!theirs->lifetime || !ours->lifetime)
		return COMPARE(!theirs->lifetime, !ours->lifetime);
	/* Not every router breaks this tie, so an LSP of ours is reissued whichever way it falls.
	 */
	if (entry->originated)
		return theirs->checksum != ours->checksum;
	return COMPARE(theirs->checksum, ours->checksum);
}

static void acknowledge(struct circuit_level *at, const struct lsp_summary *summary)
{
	if (at->circuit->point_to_point)
		snp_mention(at, summary);
	else
		snp_unmention(at, lsp_id_key(&summary->id));
}

/*
 * The lifetime is not signed, so anyone can turn a signed LSP into a signed purge. Its body gives
 * it away (RFC 5304 2, RFC 6233 3). Beside an originator TLV, unregistered TLVs are allowed.
 */
static bool purge_is_bare(const struct pdu *pdu)
{
	struct reader tlvs = pdu->tlvs, value;
	bool has_originator = tlv_find(tlvs, TLV_PURGE_ORIGINATOR, &value);
	struct tlv tlv;

	while (tlv_next(&tlvs, &tlv)) {
		enum purge_rule rule = tlv_purge_rule(tlv.type);

		if (rule == PURGE_BARRED || (rule == PURGE_UNREGISTERED && !has_originator))
			return false;
	}
	return true;
}

/* Such a purge goes on as it came, since no TLV may be taken from it (RFC 6233 3). */
static bool purge_names_anyone(const struct pdu *pdu)
{
	struct reader value;

	return tlv_find(pdu->tlvs, TLV_PURGE_ORIGINATOR, &value) ||
	       tlv_find(pdu->tlvs, TLV_HOSTNAME, &value);
}

static enum discard accept_lsp(const struct arrival *arrival, const struct adjacency *from,
			       const struct lsdb_entry *entry)
{
	const struct pdu *pdu = &arrival->pdu;
	const struct lsp_summary *summary = &pdu->lsp.summary;
	struct isis *isis = arrival->circuit->isis;
	struct level_state *level = &isis->level[pdu->level];
	struct census census = census_take(pdu->tlvs);
	struct load load = limits_measure(pdu, &census);
	enum load_kind passed = limits_passed(level, entry, &load);

	if (passed != LOAD_COUNT && summary->lifetime) {
		limits_wait(level, &summary->id, passed);
		/* ISO 10589 7.3.15.1: a version that is no longer is never ignored. */
		if (!entry || pdu->length > entry->lsp->length)
			return DISCARD_DATABASE_FULL;
	}
	/* It is flooded all the same, and its other TLVs are used (RFC 8918). */
	if (census.error)
		report_lsp_error(arrival, census.error);
	report_foreign_protocols(arrival);
	report_short_lifetime(arrival, from);
	/* A purge is never refused: one that is too large is passed on as ours. */
	if (passed != LOAD_COUNT && summary->lifetime)
		lsdb_set_aside(level, lsp_new(pdu->bytes, pdu->length), arrival->circuit);
	else if (passed != LOAD_COUNT ||
		 (!summary->lifetime && isis->config.purge_originator && !purge_names_anyone(pdu)))
		lsdb_purge(level, summary, &from->system, arrival->circuit);
	else
		limits_charge(
			lsdb_install(level, lsp_new(pdu->bytes, pdu->length), arrival->circuit),
			&load);
	acknowledge(&arrival->circuit->level[pdu->level], summary);
	report(isis, arrival->circuit,
	       (struct isis_event){ EVENT_LSP_RECEIVED, BIT(pdu->level), .lsp = summary->id,
				    .value = summary->sequence, .system = from->system });
	return DISCARD_NONE;
}

enum discard update_receive_lsp(const struct arrival *arrival, const struct adjacency *from)
{
	const struct pdu *pdu = &arrival->pdu;
	const struct lsp_summary *theirs = &pdu->lsp.summary;
	struct isis *isis = arrival->circuit->isis;
	const struct level_config *config = &isis->config.level[pdu->level];
	struct circuit_level *at = &arrival->circuit->level[pdu->level];
	uint64_t key = lsp_id_key(&theirs->id);
	struct lsdb_entry *entry = lsdb_find(&isis->level[pdu->level], key);
	int order = entry ? compare(theirs, entry) : 1;

	if (!theirs->lifetime && config->keys.keys.count && config->lsp_auth == AUTH_REQUIRED &&
	    !purge_is_bare(pdu))
		return DISCARD_BAD_PURGE;
	if (!order)
		lsdb_confirm(entry, theirs->lifetime);
	if (order < 0) {
		flood_owe(at, key);
	} else if (!order || (!entry && !theirs->lifetime)) {
		flood_settle(at, key);
		acknowledge(at, theirs);
		if (!entry)
			restart_expect(at, theirs);
	} else if (entry && entry->originated) {
		originate_above(entry, theirs, arrival->circuit);
	} else if (theirs->lifetime && is_self(isis, &theirs->id.node.system) &&
		   !isis->restart.syncing && !isis->lsps_held) {
		lsdb_purge(&isis->level[pdu->level], theirs, NULL, NULL);
	} else {
		return accept_lsp(arrival, from, entry);
	}
	return DISCARD_NONE;
}

static void compare_entry(struct circuit_level *at, const struct lsp_summary *theirs)
{
	uint64_t key = lsp_id_key(&theirs->id);
	struct lsdb_entry *entry = lsdb_find(&at->circuit->isis->level[at->level], key);
	int order;

	if (!entry) {
		struct lsp_summary request = *theirs;

		/* The request lives in the queue alone, so no LSP of sequence 0 can ever be
		 * flooded. */
		request.sequence = 0;
		if (theirs->lifetime && theirs->sequence && theirs->checksum)
			snp_mention(at, &request);
		return;
	}
	order = compare(theirs, entry);
	if (!order)
		lsdb_confirm(entry, theirs->lifetime);
	if (order < 0) {
		flood_owe(at, key);
	} else if (order > 0 && entry->originated) {
		originate_above(entry, theirs, at->circuit);
	} else {
		/* On a LAN, one router's having it says nothing of the others. */
		if (at->circuit->point_to_point)
			flood_settle(at, key);
		if (order > 0)
			snp_mention(at, &entry->lsp->summary);
	}
}

static int key_compare(const void *a, const void *b)
{
	return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* What a CSNP's range holds and the CSNP does not list, its sender lacks. `listed` is sorted. */
static void owe_unlisted(struct circuit_level *at, const struct pdu *pdu, const uint64_t *listed,
			 size_t count)
{
	const struct tree *lsdb = &at->circuit->isis->level[at->level].lsdb;
	uint64_t end = lsp_id_key(&pdu->snp.end);

	tree_each(entry, lsdb, struct lsdb_entry, lsp_id_key(&pdu->snp.start)) {
		if (entry->node.key > end)
			break;
		if (!lsp_is_purge(entry->lsp) && !(count && bsearch(&entry->node.key, listed, count,
								    sizeof(*listed), key_compare)))
			flood_owe(at, entry->node.key);
	}
	if (end == UINT64_MAX)
		flood_resume(at);
}

enum discard update_receive_snp(const struct arrival *arrival, struct adjacency *from)
{
	const struct pdu *pdu = &arrival->pdu;
	struct circuit_level *at = &arrival->circuit->level[pdu->level];
	struct reader tlvs = pdu->tlvs, value;
	VEC(uint64_t) listed = { 0 };
	struct lsp_summary theirs;

	while (tlv_next_of(&tlvs, TLV_LSP_ENTRIES, &value))
		if (value.left % LSP_SUMMARY_LENGTH)
			return DISCARD_BAD_TLV;
	if (pdu->class == PDU_CLASS_PSNP) {
		flooding_parameters_read(&from->flooding, pdu);
		if (!at->circuit->point_to_point && !at->dis)
			return DISCARD_NONE;
	}
	for (tlvs = pdu->tlvs; tlv_next_of(&tlvs, TLV_LSP_ENTRIES, &value);) {
		while (value.left) {
			lsp_summary_read(&value, &theirs);
			compare_entry(at, &theirs);
			if (pdu->class == PDU_CLASS_CSNP && restart_believes(from))
				restart_expect(at, &theirs);
			vec_push(&listed, lsp_id_key(&theirs.id));
		}
	}
	if (pdu->class == PDU_CLASS_CSNP) {
		vec_sort(&listed, key_compare);
		owe_unlisted(at, pdu, listed.items, listed.count);
		if (restart_believes(from))
			restart_note_csnp(at, pdu);
	}
	vec_free(&listed);
	return DISCARD_NONE;
}
