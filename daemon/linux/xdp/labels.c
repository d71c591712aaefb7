/* The label table in the maps: every label in a trie, and a copy in the cache that packets read. */
#include "linux/xdp/internal.h"

union xisis_cached_label label_pack(uint32_t label, const struct xisis_label *entry)
{
	return (union xisis_cached_label){
		.kind = entry->kind,
		.high_bits = label >> XISIS_CACHE_BITS,
		.counter = entry->counter,
		.index = entry->index,
		.group = entry->group,
	};
}

/* Of two labels with the same low bits, the later is found only in the trie. */
static void cache_store(struct xdp *xdp, uint32_t label, __u64 word)
{
	union xisis_cached_label *cached = &xdp->program.cache[label % XISIS_CACHE_SIZE];

	if (!cached->kind || cached->high_bits == label >> XISIS_CACHE_BITS)
		shared_store(cached->word, word);
}

/* The cache never holds a label that the trie lacks, wherever the daemon is killed. */
static void uninstall(struct xdp *xdp, struct label_record *record)
{
	cache_store(xdp, record->label, 0);
	bpf_map_delete_elem(xdp->program.maps[MAP_LABELS],
			    &(struct xisis_label_key){ 32, record->label });
	record->installed = false;
}

static void written(void *xdp, void *item, const void *entry, int cause)
{
	struct label_record *record = item;

	if (cause) {
		xdp_defer(xdp, "xisis_labels", cause);
		uninstall(xdp, record);
		return;
	}
	memcpy(&record->entry, entry, sizeof(record->entry));
	record->installed = true;
	cache_store(xdp, record->label, label_pack(record->label, &record->entry).word);
}

void labels_open(struct xdp *xdp)
{
	xdp->label_batch =
		(struct batch){ xdp->program.maps[MAP_LABELS], sizeof(struct xisis_label_key),
				sizeof(struct xisis_label), written, .context = xdp };
}

static void install(struct xdp *xdp, struct label_record *record)
{
	struct xisis_label entry = record->entry;

	entry.kind = XISIS_LABEL_LOCAL;
	entry.group = group_position(xdp, record->group_id);
	entry.index = record->index & XISIS_LABEL_MASK;
	if (record->group_id)
		entry.kind = entry.group ? XISIS_LABEL_SWITCHED : XISIS_LABEL_PENDING;
	if (record->installed && !record->inherited &&
	    !memcmp(&entry, &record->entry, sizeof(entry)))
		return;
	record->inherited = false;
	batch_put(&xdp->label_batch, &(struct xisis_label_key){ 32, record->label }, &entry,
		  record);
}

/* Returns whether it may have counted before. */
static bool mark_used(struct xdp *xdp, uint32_t counter)
{
	uint8_t *byte = &xdp->used_counters[counter / 8], before = *byte;

	*byte |= BIT(counter % 8);
	return *byte == before;
}

static uint64_t tally_total(uint32_t low, uint32_t laps)
{
	uint64_t passed = (uint64_t)laps << XISIS_LAP_BITS;

	return passed + (int32_t)(low - (uint32_t)passed);
}

void labels_read_counters(const struct xdp *xdp, uint32_t page, struct counter_totals *totals)
{
	struct xisis_counter_page *copies = xalloc(xdp->program.cpus * sizeof(*copies));

	bpf_map_lookup_elem(xdp->program.maps[MAP_TRAFFIC], &page, copies);
	*totals = (struct counter_totals){ 0 };
	for (const struct xisis_counter_page *copy = copies; copy < copies + xdp->program.cpus;
	     copy++) {
		for (uint32_t i = 0; i < XISIS_COUNTER_PAGE; i++) {
			totals->labels[i].packets +=
				tally_total(copy->labels[i].packets, copy->laps[i].packets);
			totals->labels[i].bytes +=
				tally_total(copy->labels[i].bytes, copy->laps[i].bytes);
		}
	}
	free(copies);
}

/* One counter cannot be zeroed without disturbing the others in its page. */
static void take_counter(struct xdp *xdp, struct label_record *record)
{
	uint32_t counter =
		pool_prefer(&xdp->counter_pool, XISIS_USUAL_COUNTER(record->label), loop_now());
	struct counter_totals page;

	record->entry.counter = counter;
	if (counter && mark_used(xdp, counter)) {
		labels_read_counters(xdp, counter / XISIS_COUNTER_PAGE, &page);
		record->entry.packets_before = page.labels[counter % XISIS_COUNTER_PAGE].packets;
		record->entry.bytes_before = page.labels[counter % XISIS_COUNTER_PAGE].bytes;
	}
}

static void forget(struct xdp *xdp, struct label_record *record)
{
	uninstall(xdp, record);
	pool_release(&xdp->counter_pool, record->entry.counter, 1, loop_now());
	table_remove(&xdp->labels, record);
	free(record);
}

void labels_set(struct xdp *xdp, const struct fib_label *label)
{
	struct label_record *record = table_find(&xdp->labels, &label->label);

	loop_breathe(xdp->loop);
	/* A label that leads nowhere is as good as unknown. */
	if (label->removed || (label->kind != LABEL_KIND_LOCAL && !label->group)) {
		if (record)
			forget(xdp, record);
		return;
	}
	if (!record) {
		record = xalloc(sizeof(*record));
		record->label = label->label;
		take_counter(xdp, record);
		table_insert(&xdp->labels, record);
	}
	record->group_id = label->group ? label->group->id : 0;
	record->index = label->index;
	install(xdp, record);
}

void labels_retry(struct xdp *xdp)
{
	table_each(record, &xdp->labels, struct label_record)
		if (!record->inherited)
			install(xdp, record);
}

/* Labels that have gone have left their counts. */
static void find_used_counters(struct xdp *xdp)
{
	struct counter_totals page;

	for (uint32_t first = 0; first < XISIS_LABEL_COUNTERS; first += XISIS_COUNTER_PAGE) {
		labels_read_counters(xdp, first / XISIS_COUNTER_PAGE, &page);
		for (uint32_t i = 0; i < XISIS_COUNTER_PAGE; i++)
			if (page.labels[i].packets)
				mark_used(xdp, first + i);
	}
}

void labels_inherit(struct xdp *xdp)
{
	int map = xdp->program.maps[MAP_LABELS];
	struct xisis_label_key key;

	for (void *last = NULL; !bpf_map_get_next_key(map, last, &key); last = &key) {
		struct label_record record = { key.label, .installed = true, .inherited = true };

		if (table_find(&xdp->labels, &key.label) ||
		    bpf_map_lookup_elem(map, &key, &record.entry))
			continue;
		if (!pool_claim(&xdp->counter_pool, record.entry.counter))
			record.entry.counter = 0;
		mark_used(xdp, record.entry.counter);
		table_insert(&xdp->labels, xmemdup(&record, sizeof(record)));
	}
	find_used_counters(xdp);
}

void labels_sweep(struct xdp *xdp)
{
	VEC(struct label_record *) stale = { 0 };

	table_each(record, &xdp->labels, struct label_record)
		if (record->inherited)
			vec_push(&stale, record);
	vec_each(record, &stale)
		forget(xdp, *record);
	vec_free(&stale);
}
