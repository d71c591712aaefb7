/*
 * Which prefixes we advertise in each level: our own, those carried over from the other level
 * (RFC 5302), those redistributed from outside, and the summaries that stand for any of them.
 */
#include "isis/instance.h"

#define PREFIX_SUBS_MAX                                                           \
	(TLV_VALUE_MAX - 25) /* less the MT ID, metric, flags, lengths and a /128 \
			      */

struct import_key {
	struct prefix prefix;
	uint8_t topology;
};

/* A route of one level that the other is to hear of. */
struct import {
	struct import_key key;
	uint8_t into;
	bool external, external_metric;
	uint8_t subs_length;
	uint32_t metric;
	uint8_t subs[];
};

void prefixes_init(struct isis *isis)
{
	isis->imports = TABLE(struct import, key);
	isis->externals = TABLE(struct route, prefix);
}

void prefixes_free(struct isis *isis)
{
	table_each(import, &isis->imports, struct import)
		free(import);
	table_free(&isis->imports);
	table_each(route, &isis->externals, struct route)
		free(route);
	table_free(&isis->externals);
	level_each(level) {
		vec_free(&isis->level[level].prefixes);
		vec_free(&isis->level[level].prefix_subs);
	}
}

/* Policy may change the route. */
static bool imported(const struct isis *isis, enum level into, struct route *route)
{
	const struct level_config *config = &isis->config.level[into];
	bool covered = config->import_all;

	vec_each(outer, &config->import)
		covered |= prefix_covers(outer, &route->prefix);
	return covered && isis->config.levels == LEVELS_ALL &&
	       (!isis->host.may_leak || isis->host.may_leak(isis->host.context, into, route));
}

/* Whether a subnet goes into a level, be it the circuit's or not, and with what metric and tags. */
static bool connected_enters(const struct circuit *circuit, enum level level,
			     enum topology topology, const struct prefix *subnet,
			     struct route *route)
{
	bool carried = !(circuit->levels & BIT(level));
	struct next_hop hop = { .gateway.ifindex = circuit->link.ifindex };
	bool enters;

	*route = (struct route){ *subnet, topology, carried ? other_level(level) : level,
				 .hop_count = 1, .hops = &hop };
	route->metric = metric_of_circuit(circuit, route->level, topology);
	vec_each(tag, &circuit->config->tags)
		route->tags.values[route->tags.count++] = *tag;
	enters = !carried || imported(circuit->isis, level, route);
	route->hop_count = 0;
	route->hops = NULL;
	return enters;
}

_Static_assert(ISIS_TAGS_MAX <= ROUTE_TAGS_MAX, "a route holds an interface's tags");

static void write_tags(struct writer *subs, const struct tags *tags)
{
	if (!tags->count)
		return;

	size_t opened = tlv_open(subs, SUB_TAGS);

	for (uint32_t i = 0; i < tags->count; i++)
		write_u32(subs, tags->values[i]);
	tlv_close(subs, opened);
}

static const struct summary_config *summary_for(const struct level_config *config,
						const struct prefix *prefix)
{
	const struct summary_config *best = NULL;

	vec_each(summary, &config->summaries)
		if (prefix_covers(&summary->prefix, prefix) &&
		    (!best || summary->prefix.length > best->prefix.length))
			best = summary;
	return best;
}

const char *prefixes_why_no_sid(const struct circuit *circuit, const struct prefix *subnet)
{
	const char *why = NULL;

	level_each(level) {
		const struct level_config *config = &circuit->isis->config.level[level];
		struct route route;

		if (!connected_enters(circuit, level, TOPOLOGY_STANDARD, subnet, &route))
			continue;
		if (summary_for(config, subnet))
			why = "a summary is advertised in place of the prefix";
		else if (config->metric_style == METRIC_NARROW &&
			 subnet->address.family == FAMILY_IPV4)
			why = "only wide metrics can carry a SID";
		else
			return NULL;
	}
	return why;
}

/* Keeps tags, sources and SIDs, and marks them as passed on (RFC 7794 2, RFC 8667 2.1.2). */
static void rewrite_subs(struct writer *out, const struct prefix_reach *entry,
			 const struct tags *tags)
{
	uint8_t flags = PREFIX_FLAG_READVERTISED | (entry->external ? PREFIX_FLAG_EXTERNAL : 0);
	struct reader subs = entry->reach.subs, value;
	bool has_flags = tlv_find(subs, SUB_PREFIX_FLAGS, &value);
	const size_t flags_length = TLV_HEADER_LENGTH + 1;
	struct tags before = tags_read(subs);
	bool retagged = memcmp(&before, tags, sizeof(before)) != 0;
	struct sid_tlv sid;
	struct tlv sub;

	if (retagged)
		write_tags(out, tags);
	flags |= has_flags ? read_u8(&value) : 0;
	while (tlv_next(&subs, &sub)) {
		if (!prefix_sub_valid(&sub) ||
		    writer_room(out) < TLV_HEADER_LENGTH + sub.value.left + flags_length)
			continue;
		if (sub.type == SUB_PREFIX_SID && sid_decode(&sid, &sub)) {
			flags |= !has_flags && sid.flags & PREFIX_SID_NODE ? PREFIX_FLAG_NODE : 0;
			sid.flags = (sid.flags & PREFIX_SID_NODE) | PREFIX_SID_READVERTISED |
				    PREFIX_SID_NO_PHP;
			sid_write(out, &sid);
		} else if ((sub.type == SUB_TAGS && !retagged) || sub.type == SUB_TAGS64 ||
			   sub.type == SUB_IPV4_SOURCE || sub.type == SUB_IPV6_SOURCE) {
			tlv_write(out, sub.type, sub.value.at, sub.value.left);
		}
	}
	tlv_write_number(out, SUB_PREFIX_FLAGS, prefix_flags_valid(&entry->prefix, flags), 1);
}

static struct import *import_new(const struct import_key *key, enum level into,
				 const struct prefix_reach *entry, const struct route *route)
{
	uint8_t buffer[PREFIX_SUBS_MAX];
	struct writer subs = writer_of(buffer, sizeof(buffer));
	struct import *import;

	rewrite_subs(&subs, entry, &route->tags);
	import = xalloc(sizeof(*import) + subs.length);
	import->key = *key;
	import->into = into;
	import->external = entry->external;
	import->external_metric = route->external_metric && entry->external;
	import->metric = MIN(route->metric, METRIC_PATH_MAX);
	import->subs_length = subs.length;
	memcpy(import->subs, buffer, subs.length);
	return import;
}

void prefixes_offer(void *context, enum topology topology, const struct prefix *prefix,
		    enum level from, const struct prefix_reach *entry)
{
	struct import_key key = { *prefix, topology };
	struct isis *isis = context;
	struct import *old = table_find(&isis->imports, &key), *new = NULL;

	if (entry) {
		struct route route = { *prefix,
				       topology,
				       from,
				       .external = entry->external,
				       .external_metric = entry->reach.external_metric,
				       .tags = tags_read(entry->reach.subs),
				       .metric = entry->reach.metric };

		if (imported(isis, other_level(from), &route))
			new = import_new(&key, other_level(from), entry, &route);
	}
	if (!old != !new || (new && (old->subs_length != new->subs_length ||
				     memcmp(old, new, sizeof(*new) + new->subs_length))))
		originate_soon(isis);
	if (old)
		table_remove(&isis->imports, old);
	if (new)
		table_insert(&isis->imports, new);
	free(old);
}

static void set_subs(struct level_state *level, struct own_prefix *own, const uint8_t *subs,
		     size_t length)
{
	own->subs = level->prefix_subs.count;
	own->subs_length = length;
	vec_append(&level->prefix_subs, subs, length);
}

static void add(struct level_state *level, struct own_prefix own, const uint8_t *subs,
		size_t length)
{
	set_subs(level, &own, subs, length);
	vec_push(&level->prefixes, own);
}

static void write_own_sids(struct writer *subs, const struct circuit *circuit,
			   struct local_prefix *local)
{
	static const uint8_t last_hop_flags[] = {
		[LAST_HOP_NO_PHP] = PREFIX_SID_NO_PHP,
		[LAST_HOP_EXPLICIT_NULL] = PREFIX_SID_NO_PHP | PREFIX_SID_EXPLICIT_NULL,
	};
	const struct sr_config *sr = &circuit->isis->config.sr;
	bool node = prefix_is_host(&local->prefix) &&
		    (circuit->config->node_flag ||
		     (circuit->link.loopback && !circuit->config->anycast));

	for (enum sr_algorithm algorithm = 0; algorithm < SR_ALGORITHM_COUNT; algorithm++) {
		struct sid_tlv sid = { SUB_PREFIX_SID, node ? PREFIX_SID_NODE : 0,
				       .algorithm = algorithm };
		const struct sid_config *config =
			segments_find(sr->connected.items, sr->connected.count, &local->prefix,
				      algorithm, &sid.value);

		if (config) {
			sid.flags |= last_hop_flags[config->last_hop];
			local->index[algorithm] = sid.value;
			sid_write(subs, &sid);
		}
		if (segments_find(sr->local.items, sr->local.count, &local->prefix, algorithm,
				  &sid.value))
			sid_write(subs, &(struct sid_tlv){ SUB_PREFIX_SID, PREFIX_SID_NO_PHP,
							   .algorithm = algorithm, .is_label = true,
							   .value = sid.value });
	}
}

static void write_own_attributes(struct writer *subs, const struct circuit *circuit,
				 const struct prefix *prefix)
{
	static const uint8_t sources[FAMILY_COUNT] = { SUB_IPV4_SOURCE, SUB_IPV6_SOURCE };
	const struct circuit_config *config = circuit->config;
	size_t opened;

	if (config->tags64.count) {
		opened = tlv_open(subs, SUB_TAGS64);
		vec_each(tag, &config->tags64)
			write_u64(subs, *tag);
		tlv_close(subs, opened);
	}
	if (!config->node_flag || !prefix_is_host(prefix))
		return;
	tlv_write_number(subs, SUB_PREFIX_FLAGS, PREFIX_FLAG_NODE, 1);
	family_each(family) {
		const struct ip_address *id = &circuit->isis->config.te_router_id[family];

		if (!ip_is_unspecified(id))
			tlv_write(subs, sources[family], id->bytes, family_bytes(family));
	}
}

typedef VEC(struct local_prefix) local_list;

static struct local_prefix *add_local(local_list *locals, const struct prefix *prefix,
				      enum topology topology)
{
	struct local_prefix *local = vec_add(locals);

	*local = (struct local_prefix){ *prefix, topology, .index = { LABEL_NONE, LABEL_NONE } };
	return local;
}

static void add_connected(const struct circuit *circuit, struct local_prefix *local)
{
	struct isis *isis = circuit->isis;
	bool has_sids = sr_advertised(isis) && !topology_is_multicast(local->topology) &&
			!prefixes_why_no_sid(circuit, &local->prefix);

	level_each(level) {
		uint8_t buffer[PREFIX_SUBS_MAX];
		struct writer subs = writer_of(buffer, sizeof(buffer));
		struct route route;

		if (!connected_enters(circuit, level, local->topology, &local->prefix, &route))
			continue;
		write_tags(&subs, &route.tags);
		write_own_attributes(&subs, circuit, &local->prefix);
		if (has_sids)
			write_own_sids(&subs, circuit, local);
		add(&isis->level[level],
		    (struct own_prefix){ local->prefix, local->topology,
					 .down = route.level > level,
					 .metric = MIN(route.metric, METRIC_PATH_MAX) },
		    buffer, subs.length);
	}
}

void isis_redistribute(struct isis *isis, const struct prefix *prefix, const struct route *route)
{
	struct route *old = table_find(&isis->externals, prefix);

	if (old)
		table_remove(&isis->externals, old);
	free(old);
	if (route)
		table_insert(&isis->externals, xmemdup(route, sizeof(*route)));
	isis->now = isis->host.now(isis->host.context);
	originate_soon(isis);
}

/*
 * A wide IPv4 entry has no bit of its own to say that it is external (RFC 7794 2.1). What comes
 * from another instance is marked as going down unless it goes up (RFC 5305 4.1, RFC 7775 3).
 */
static void add_external(struct isis *isis, const struct route *route)
{
	enum family family = route->prefix.address.family;
	uint8_t buffer[PREFIX_SUBS_MAX];
	struct writer subs = writer_of(buffer, sizeof(buffer));

	if (!(isis->config.families & BIT(family)) || !ip_is_routable(&route->prefix.address))
		return;
	write_tags(&subs, &route->tags);
	if (family == FAMILY_IPV4)
		tlv_write_number(&subs, SUB_PREFIX_FLAGS, PREFIX_FLAG_EXTERNAL, 1);
	level_each(level)
		if (isis->config.levels & (route->target_levels ?: LEVELS_ALL) & BIT(level))
			add(&isis->level[level],
			    (struct own_prefix){ route->prefix,
						 topology_unicast(family, isis->config.topologies),
						 .down = route->inter_area && route->level >= level,
						 .external = true,
						 .external_metric = route->external_metric,
						 .metric = MIN(route->metric, METRIC_PATH_MAX) },
			    buffer, subs.length);
}

static void collect_connected(const struct circuit *circuit, local_list *locals)
{
	topology_each(topology)
		vec_each(entry, &circuit->link.addresses)
			if (circuit_advertises(circuit, topology, &entry->subnet))
				add_connected(circuit, add_local(locals, &entry->subnet, topology));
}

/* The best entry for a prefix comes first. */
static int own_compare(const void *x, const void *y)
{
	const struct own_prefix *a = x, *b = y;

	return COMPARE(a->topology, b->topology)	      ?:
		       prefix_compare(&a->prefix, &b->prefix) ?:
		       COMPARE(a->down, b->down)	      ?:
		       COMPARE(a->external, b->external)      ?:
		       COMPARE(a->metric, b->metric)	      ?:
								COMPARE(a->subs, b->subs);
}

static void keep_best(struct level_state *level)
{
	struct own_prefix *all = level->prefixes.items;
	uint32_t kept = 0;

	vec_sort(&level->prefixes, own_compare);
	vec_each(own, &level->prefixes)
		if (!kept || all[kept - 1].topology != own->topology ||
		    !prefix_equal(&all[kept - 1].prefix, &own->prefix))
			all[kept++] = *own;
	level->prefixes.count = kept;
}

static void tag_summary(struct level_state *level, struct own_prefix *own, uint32_t tag)
{
	uint8_t buffer[TLV_HEADER_LENGTH + sizeof(tag)];
	struct writer subs = writer_of(buffer, sizeof(buffer));

	if (tag)
		tlv_write_number(&subs, SUB_TAGS, tag, sizeof(tag));
	set_subs(level, own, buffer, subs.length);
}

/* Turns each prefix into its summary; keep_best() then leaves one of each. */
static void summarize(struct level_state *level, local_list *locals)
{
	const struct level_config *config = &level->isis->config.level[level->level];

	vec_each(own, &level->prefixes) {
		const struct summary_config *summary = summary_for(config, &own->prefix);

		/* Marked as going down, a summary in level 1 cannot find its way back into level 2.
		 */
		if (summary)
			*own = (struct own_prefix){
				summary->prefix, own->topology, .down = own->down, .summary = true,
				.metric = summary->has_metric ? summary->metric : own->metric
			};
	}
	keep_best(level);
	vec_each(own, &level->prefixes) {
		if (!own->summary)
			continue;
		add_local(locals, &own->prefix, own->topology)->summary_levels = BIT(level->level);
		tag_summary(level, own, summary_for(config, &own->prefix)->tag);
	}
}

void prefixes_collect(struct isis *isis)
{
	local_list locals = { 0 };

	level_each(level)
		isis->level[level].prefixes.count = isis->level[level].prefix_subs.count = 0;
	vec_each(circuit, &isis->circuits)
		collect_connected(*circuit, &locals);
	/* Another level's prefixes would draw the transit traffic that overload is to keep away. */
	if (isis->running && !instance_overloaded(isis))
		table_each(import, &isis->imports, struct import)
			add(&isis->level[import->into],
			    (struct own_prefix){ import->key.prefix, import->key.topology,
						 .down = import->into == LEVEL_1,
						 .external = import->external,
						 .external_metric = import->external_metric,
						 .metric = import->metric },
			    import->subs, import->subs_length);
	if (isis->running)
		table_each(route, &isis->externals, struct route)
			add_external(isis, route);
	level_each(level)
		summarize(&isis->level[level], &locals);
	if (paths_set_local(isis->paths, locals.items, locals.count))
		decide_later(isis, NULL, NULL);
	vec_free(&locals);
}
