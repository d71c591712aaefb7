/* Sending sequence number PDUs: complete ones that describe the database, and partial ones on
 * demand. */
#include "isis/instance.h"

struct mention {
	struct tree_node node;
	struct lsp_summary otherwise;
};

/* Entries on their way into one PDU. */
struct batch {
	struct circuit_level *at;
	enum pdu_class class;
	uint64_t start; /* of a CSNP's range */
	uint32_t capacity;
	VEC(uint8_t) entries;
};

/* SNPs are no larger than LSPs, since only those are sure to cross a link whose hellos are not
 * padded. */
static void begin_snp(struct output *output, const struct batch *batch, uint64_t end)
{
	struct isis *isis = batch->at->circuit->isis;
	const struct level_config *config = &isis->config.level[batch->at->level];
	struct pdu header = { batch->class, batch->at->level,
			      .snp = { .source.system = isis->config.system_id,
				       .start = lsp_id_from_key(batch->start),
				       .end = lsp_id_from_key(end) } };

	output_begin(output, isis, &header, isis->config.lsp_mtu, &config->keys,
		     batch->class == PDU_CLASS_CSNP ? config->csnp_auth : config->psnp_auth);
}

static struct batch batch_new(struct circuit_level *at, enum pdu_class class)
{
	struct batch batch = { .at = at, .class = class };
	struct output output;

	begin_snp(&output, &batch, 0);
	batch.capacity = tlv_list_capacity(writer_room(&output.writer), LSP_SUMMARY_LENGTH);
	vec_reserve(&batch.entries, batch.capacity * LSP_SUMMARY_LENGTH);
	return batch;
}

static void batch_send(struct batch *batch, uint64_t end)
{
	struct output output;

	begin_snp(&output, batch, end);
	tlv_write_list(&output.writer, TLV_LSP_ENTRIES, batch->entries.items,
		       batch->entries.count / LSP_SUMMARY_LENGTH, LSP_SUMMARY_LENGTH);
	output_end(&output);
	if (!output.writer.failed)
		output_send(batch->at->circuit, batch->at->level, batch->class,
			    output.writer.length);
	batch->entries.count = 0;
	batch->start = end + 1;
}

/* The ranges of a set of CSNPs leave no gap (RFC 3719 11). */
static void batch_add(struct batch *batch, struct lsp_summary summary)
{
	struct writer writer;

	if (batch->entries.count == batch->capacity * LSP_SUMMARY_LENGTH)
		batch_send(batch, lsp_id_key(&summary.id) - 1);
	writer = writer_of(batch->entries.items + batch->entries.count, LSP_SUMMARY_LENGTH);
	lsp_summary_write(&writer, &summary);
	batch->entries.count += LSP_SUMMARY_LENGTH;
}

static void batch_finish(struct batch *batch)
{
	if (batch->entries.count || batch->class == PDU_CLASS_CSNP)
		batch_send(batch, UINT64_MAX);
	vec_free(&batch->entries);
}

/* A mesh group relies on them to make up for what it does not flood (RFC 2973). */
static bool csnps_repeat(const struct circuit_level *at)
{
	const struct circuit *circuit = at->circuit;

	if (!circuit->point_to_point)
		return at->dis;
	return (circuit->config->periodic_csnps || circuit->config->mesh != MESH_INACTIVE) &&
	       circuit_has_adjacency(circuit, at->level);
}

void snp_update(struct circuit_level *at)
{
	struct isis *isis = at->circuit->isis;

	if (csnps_repeat(at))
		timer_start_by(&isis->timers, &at->flood.csnp,
			       isis->now +
				       instance_jitter(isis, at->circuit->config->csnp_interval));
	else if (!at->circuit->point_to_point)
		timer_stop(&isis->timers, &at->flood.csnp);
}

static void csnp_timer(struct timer *timer)
{
	struct circuit_level *at = container_of(timer, struct circuit_level, flood.csnp);
	struct batch batch = batch_new(at, PDU_CLASS_CSNP);

	tree_each(entry, &at->circuit->isis->level[at->level].lsdb, struct lsdb_entry, 0)
		batch_add(&batch, lsdb_summary(entry));
	batch_finish(&batch);
	snp_update(at);
}

static void forget_mentions(struct circuit_level *at)
{
	while (at->flood.acknowledgements.root)
		snp_unmention(at, at->flood.acknowledgements.root->key);
}

static void psnp_timer(struct timer *timer)
{
	struct circuit_level *at = container_of(timer, struct circuit_level, flood.psnp);
	const struct level_state *level = &at->circuit->isis->level[at->level];
	struct batch batch = batch_new(at, PDU_CLASS_PSNP);

	tree_each(mention, &at->flood.acknowledgements, struct mention, 0) {
		const struct lsdb_entry *entry = lsdb_find(level, mention->node.key);

		batch_add(&batch, entry ? lsdb_summary(entry) : mention->otherwise);
	}
	batch_finish(&batch);
	forget_mentions(at);
}

void snp_mention(struct circuit_level *at, const struct lsp_summary *otherwise)
{
	struct tree *mentions = &at->flood.acknowledgements;
	uint64_t key = lsp_id_key(&otherwise->id);
	struct mention *mention = (struct mention *)tree_find(mentions, key);
	struct isis *isis = at->circuit->isis;
	const struct flooding_parameters *ours = &isis->config.flooding;

	if (!mention) {
		/* The neighbour repeats whatever we leave unanswered. */
		if (mentions->count >= (uint64_t)isis->config.limits.database.of[LOAD_LSPS] +
					       isis->level[at->level].lsdb.count)
			return;
		mention = xalloc(sizeof(*mention));
		mention->node.key = key;
		tree_insert(mentions, &mention->node);
	}
	mention->otherwise = *otherwise;
	timer_start_by(&isis->timers, &at->flood.psnp,
		       mentions->count >= MIN(ours->lsps_per_psnp, ours->receive_window) ?
			       isis->now :
			       isis->now + at->circuit->config->psnp_interval);
}

void snp_unmention(struct circuit_level *at, uint64_t key)
{
	struct tree_node *node = tree_find(&at->flood.acknowledgements, key);

	if (!node)
		return;
	tree_remove(&at->flood.acknowledgements, node);
	free(node);
}

void snp_reset(struct circuit_level *at)
{
	forget_mentions(at);
	timer_stop(&at->circuit->isis->timers, &at->flood.psnp);
	timer_stop(&at->circuit->isis->timers, &at->flood.csnp);
}

void snp_init(struct circuit_level *at)
{
	at->flood.csnp.fire = csnp_timer;
	at->flood.psnp.fire = psnp_timer;
}
