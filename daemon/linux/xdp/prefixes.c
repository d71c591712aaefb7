/*
 * The prefixes in the maps. Beside our own routes they hold the kernel's others, as entries that
 * leave a packet to the kernel, so that one longest match decides as the kernel would.
 *
 * A few thousand such shadows are simply kept. Beyond that, only those inside a prefix that pushes
 * labels are, and a new one of those waits for a scan of the kernel's table before it is used.
 */
#include "linux/xdp/internal.h"

#define SHADOWS_KEPT_FREELY 4096

union prefix_key prefix_key(const struct prefix *prefix)
{
	union prefix_key key = { .v6.length = prefix->length };

	memcpy(key.v6.address, prefix->address.bytes, sizeof(key.v6.address));
	return key;
}

bool prefix_yields(const struct xdp *xdp, const struct prefix_record *record)
{
	const struct prefixes *prefixes = &xdp->prefixes;

	if (record->shadow_metric <= record->preference ||
	    record->scan_needed > prefixes->scans_finished)
		return true;
	vec_each(range, &prefixes->local_ranges)
		if (prefix_covers(range, &record->prefix))
			return true;
	return false;
}

/* With an entry missing, a shorter prefix would take its packets; so the family pushes nothing. */
static void publish_trust(struct xdp *xdp)
{
	if (xdp->adoption.pending)
		return;
	family_each(family)
		shared_store(xdp->program.settings->push[family],
			     xdp->prefixes.trusted && !xdp->prefixes.failed[family]);
}

static void set_failed(struct xdp *xdp, struct prefix_record *record, bool failed)
{
	if (record->failed == failed)
		return;
	record->failed = failed;
	xdp->prefixes.failed[record->prefix.address.family] += failed ? 1 : -1;
	publish_trust(xdp);
}

static int map_of(const struct xdp *xdp, const struct prefix *prefix)
{
	return xdp->program.maps[MAP_IPV4 + prefix->address.family];
}

/* Makes each CPU forget what the tries told it. */
static void announce_change(struct xdp *xdp)
{
	shared_store(xdp->program.settings->generation, xdp->program.settings->generation + 1);
}

static void written(void *xdp, void *item, const void *entry, int cause)
{
	struct prefix_record *record = item;

	if (cause) {
		xdp_defer(xdp,
			  record->prefix.address.family == FAMILY_IPV4 ? "xisis_ipv4" :
									 "xisis_ipv6",
			  cause);
	} else {
		announce_change(xdp);
		memcpy(&record->entry, entry, sizeof(record->entry));
		record->installed = true;
	}
	set_failed(xdp, record, cause);
}

void prefixes_open(struct xdp *xdp)
{
	static const size_t key_sizes[FAMILY_COUNT] = { sizeof(struct xisis_ipv4_prefix),
							sizeof(struct xisis_ipv6_prefix) };

	family_each(family)
		xdp->prefix_batches[family] =
			(struct batch){ xdp->program.maps[MAP_IPV4 + family], key_sizes[family],
					sizeof(struct xisis_route), written, .context = xdp };
}

static void install(struct xdp *xdp, struct prefix_record *record)
{
	union prefix_key key = prefix_key(&record->prefix);
	struct xisis_route entry = { 0 };

	loop_breathe(xdp->loop);
	/* A route of the last daemon's may be there, and may outrank the shadow. */
	if (xdp->adoption.pending && !record->routed)
		return;
	if (record->group_id && !prefix_yields(xdp, record))
		entry.group = group_position(xdp, record->group_id);
	if (entry.group)
		entry.index = record->index & XISIS_LABEL_MASK;
	if (record->installed && !memcmp(&entry, &record->entry, sizeof(entry)))
		set_failed(xdp, record, false);
	else
		batch_put(&xdp->prefix_batches[record->prefix.address.family], &key, &entry,
			  record);
}

/* Makes the map follow the record, and frees the record if nothing is left in it. */
static void settle(struct xdp *xdp, struct prefix_record *record)
{
	union prefix_key key = prefix_key(&record->prefix);

	if (record->routed || record->shadow_metric != NO_SHADOW) {
		install(xdp, record);
		return;
	}
	if (record->installed) {
		bpf_map_delete_elem(map_of(xdp, &record->prefix), &key);
		announce_change(xdp);
	}
	set_failed(xdp, record, false);
	table_remove(&xdp->prefixes.records, record);
	free(record);
}

static struct prefix_record *record_for(struct xdp *xdp, const struct prefix *prefix)
{
	struct prefix_record *record = table_find(&xdp->prefixes.records, prefix);

	if (!record) {
		record = xalloc(sizeof(*record));
		record->prefix = *prefix;
		record->shadow_metric = record->scanned_metric = NO_SHADOW;
		table_insert(&xdp->prefixes.records, record);
	}
	return record;
}

void prefixes_set(struct xdp *xdp, const struct fib_route *route)
{
	struct prefixes *prefixes = &xdp->prefixes;
	struct prefix_record *record = record_for(xdp, &route->prefix);
	bool pushes = !route->removed && group_pushes(route->group);

	loop_breathe(xdp->loop);
	prefixes->labelled[route->prefix.address.family][route->prefix.length] +=
		pushes - !!record->group_id;
	if (pushes && !record->group_id && !prefixes->all_shadows) {
		record->scan_needed = prefixes->scans_begun + 1;
		shadow_request_scan(xdp);
	}
	record->routed = !route->removed;
	record->preference = route->preference;
	record->group_id = pushes ? route->group->id : 0;
	record->index = route->index;
	settle(xdp, record);
}

void prefixes_retry(struct xdp *xdp)
{
	table_each(record, &xdp->prefixes.records, struct prefix_record)
		install(xdp, record);
}

static const struct prefix_record *record_behind(const struct xdp *xdp, enum family family,
						 const void *key)
{
	const struct xisis_ipv4_prefix *start = key; /* as both families' keys begin */
	struct prefix prefix = { ip_make(family,
					 (const uint8_t *)key + offsetof(typeof(*start), address)),
				 start->length };

	return table_find(&xdp->prefixes.records, &prefix);
}

static bool is_ipv4_installed(const void *xdp, const void *key)
{
	const struct prefix_record *record = record_behind(xdp, FAMILY_IPV4, key);

	return record && record->installed;
}

static bool is_ipv6_installed(const void *xdp, const void *key)
{
	const struct prefix_record *record = record_behind(xdp, FAMILY_IPV6, key);

	return record && record->installed;
}

static bool is_own(const void *xdp, const void *key)
{
	const struct prefix_record *record = record_behind(xdp, FAMILY_IPV4, key);

	return record && record->own;
}

void prefixes_sweep(struct xdp *xdp)
{
	prefixes_retry(xdp);
	publish_trust(xdp);
	program_sweep(&xdp->program, MAP_IPV4, is_ipv4_installed, xdp);
	program_sweep(&xdp->program, MAP_IPV6, is_ipv6_installed, xdp);
	program_sweep(&xdp->program, MAP_OWN_IPV4, is_own, xdp);
	announce_change(xdp);
}

static bool inside_labelled(const struct prefixes *prefixes, const struct prefix *prefix)
{
	for (int length = prefix->length; length >= 0; length--) {
		struct prefix outer = { prefix->address, length };
		const struct prefix_record *record;

		if (!prefixes->labelled[prefix->address.family][length])
			continue;
		outer = prefix_masked(&outer);
		record = table_find(&prefixes->records, &outer);
		if (record && record->group_id)
			return true;
	}
	return false;
}

static void add_local_range(struct xdp *xdp, const struct prefix *prefix)
{
	struct prefixes *prefixes = &xdp->prefixes;

	vec_push(&prefixes->scanned_ranges, *prefix);
	vec_each(range, &prefixes->local_ranges)
		if (prefix_equal(range, prefix))
			return;
	vec_push(&prefixes->local_ranges, *prefix);
	prefixes_retry(xdp);
}

/* IPv4 must not come from these addresses. IPv6 may. */
static void set_own(struct xdp *xdp, struct prefix_record *record, bool own)
{
	union prefix_key key = prefix_key(&record->prefix);
	int map = xdp->program.maps[MAP_OWN_IPV4];

	if (own == record->own || record->prefix.address.family != FAMILY_IPV4)
		return;
	if (!(own ? bpf_map_update_elem(map, &key, &(__u8){ 1 }, BPF_ANY) :
		    bpf_map_delete_elem(map, &key)))
		record->own = own;
}

void prefixes_add_shadow(struct xdp *xdp, const struct prefix *prefix, uint32_t metric, bool local)
{
	struct prefixes *prefixes = &xdp->prefixes;
	struct prefix_record *record = table_find(&prefixes->records, prefix);

	if (!record && !local && prefixes->shadows >= SHADOWS_KEPT_FREELY &&
	    !inside_labelled(prefixes, prefix)) {
		prefixes->all_shadows = prefixes->scanning_all = false;
		return;
	}
	metric = local ? 0 : MIN(metric, NO_SHADOW - 1);
	record = record_for(xdp, prefix);
	prefixes->shadows += record->shadow_metric == NO_SHADOW;
	record->shadow_metric = MIN(record->shadow_metric, metric);
	record->scanned_metric = MIN(record->scanned_metric, metric);
	install(xdp, record);
	if (!local)
		return;
	record->scanned_own = true;
	set_own(xdp, record, true);
	if (!prefix_is_host(prefix))
		add_local_range(xdp, prefix);
}

bool prefixes_remove_shadow(struct xdp *xdp, const struct prefix *prefix)
{
	struct prefixes *prefixes = &xdp->prefixes;
	struct prefix_record *record = table_find(&prefixes->records, prefix);

	if (!record || record->shadow_metric == NO_SHADOW)
		return false;
	/* Another route may remain for the same prefix. Forget it only where none would be kept. */
	if (prefixes->all_shadows || prefixes->scanning_all || record->scanned_own || record->own ||
	    inside_labelled(prefixes, prefix))
		return true;
	prefixes->shadows--;
	record->shadow_metric = record->scanned_metric = NO_SHADOW;
	settle(xdp, record);
	return false;
}

void prefixes_begin_scan(struct xdp *xdp)
{
	struct prefixes *prefixes = &xdp->prefixes;

	prefixes->scans_begun++;
	prefixes->scanning_all = true;
	prefixes->scanned_ranges.count = 0;
	table_each(record, &prefixes->records, struct prefix_record) {
		record->scanned_metric = NO_SHADOW;
		record->scanned_own = false;
	}
}

void prefixes_finish_scan(struct xdp *xdp)
{
	struct prefixes *prefixes = &xdp->prefixes;
	VEC(struct prefix_record *) records = { 0 };

	prefixes->scans_finished = prefixes->scans_begun;
	prefixes->all_shadows = prefixes->scanning_all;
	vec_free(&prefixes->local_ranges);
	vec_copy(&prefixes->local_ranges, &prefixes->scanned_ranges);
	prefixes->shadows = 0;
	table_each(record, &prefixes->records, struct prefix_record) {
		record->shadow_metric = record->scanned_metric;
		set_own(xdp, record, record->scanned_own);
		prefixes->shadows += record->shadow_metric != NO_SHADOW;
		vec_push(&records, record);
	}
	vec_each(record, &records)
		settle(xdp, *record);
	vec_free(&records);
}

void prefixes_trust(struct xdp *xdp, bool trusted)
{
	xdp->prefixes.trusted = trusted;
	publish_trust(xdp);
}
