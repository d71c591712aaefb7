/* What our LSPs say: the TLVs of this router, and of each LAN that it speaks for. */
#include "isis/fragments.h"
#include "isis/instance.h"

#define NEIGHBOR_SUBS_MAX (TLV_VALUE_MAX - 13) /* less the MT ID, neighbour, metric and length */
#define LAN_ADJ_SID_LENGTH 13

static void add_tlv(struct content *content, uint8_t type, const void *value, size_t length)
{
	struct writer writer = content_writer(content);

	tlv_write(&writer, type, value, length);
	content_add(content, &writer, RANK_HEADER, 0, -1);
}

static void add_address(struct content *content, uint8_t type, const struct ip_address *address)
{
	if (!ip_is_unspecified(address))
		add_tlv(content, type, address->bytes, family_bytes(address->family));
}

/* An overloaded router is no way out of the area. */
unsigned int advertised_attached(const struct level_state *level)
{
	const struct isis *isis = level->isis;

	if (level->level != LEVEL_1 || isis->config.suppress_attached || instance_overloaded(isis))
		return 0;
	return paths_summary(isis->paths)->attached;
}

/* Level 2 is told the lowest addresses of the whole area (ISO 10589 7.2.11). */
static void add_areas(struct level_state *level, struct content *content)
{
	const struct isis_config *config = &level->isis->config;
	const struct paths_summary *summary = paths_summary(level->isis->paths);
	struct writer writer = content_writer(content);

	if (level->level == LEVEL_2 && config->levels == LEVELS_ALL && summary->areas.count) {
		uint32_t count = MIN(summary->areas.count, config->max_areas);
		bool dropped = false;

		for (uint32_t i = count; i < summary->areas.count; i++)
			vec_each(own, &config->areas)
				dropped |= area_equal(own, &summary->areas.items[i]);
		level->isis->level[LEVEL_1].counters.areas_dropped +=
			dropped && !level->areas_dropped;
		level->areas_dropped = dropped;
		areas_write(&writer, summary->areas.items, count);
	} else {
		areas_write(&writer, config->areas.items, config->areas.count);
	}
	content_add(content, &writer, RANK_HEADER, 0, -1);
}

static void add_identity(struct level_state *level, struct content *content)
{
	const struct isis *isis = level->isis;
	const struct isis_config *config = &isis->config;
	struct writer writer = content_writer(content);

	protocols_write(&writer, config->families);
	content_add(content, &writer, RANK_HEADER, 0, -1);
	writer = content_writer(content);
	topologies_write(&writer,
			 &(struct topology_sets){ config->topologies,
						  level->overloaded ? config->topologies : 0,
						  advertised_attached(level) });
	content_add(content, &writer, RANK_HEADER, 0, -1);
	add_tlv(content, TLV_LSP_BUFFER_SIZE, (uint8_t[]){ config->lsp_mtu >> 8, config->lsp_mtu },
		2);
	if (config->send_hostname && *config->hostname)
		add_tlv(content, TLV_HOSTNAME, config->hostname, strlen(config->hostname));
	add_address(content, TLV_TE_ROUTER_ID, &config->te_router_id[FAMILY_IPV4]);
	add_address(content, TLV_IPV6_TE_ROUTER_ID, &config->te_router_id[FAMILY_IPV6]);
	if (config->families & BIT(FAMILY_IPV4))
		add_address(content, TLV_IPV4_ADDRESSES, &isis->address[FAMILY_IPV4]);
	if (config->families & BIT(FAMILY_IPV6))
		add_address(content, TLV_IPV6_ADDRESSES, &isis->address[FAMILY_IPV6]);
}

/* RFC 7981 2. */
const struct ip_address *advertised_router_id(const struct isis *isis)
{
	if (!ip_is_unspecified(&isis->config.te_router_id[FAMILY_IPV4]))
		return &isis->config.te_router_id[FAMILY_IPV4];
	return ip_is_unspecified(&isis->config.router_id) ? &isis->address[FAMILY_IPV4] :
							    &isis->config.router_id;
}

static void write_capabilities(const struct isis *isis, struct writer *subs)
{
	const struct isis_config *config = &isis->config;

	if (sr_advertised(isis)) {
		label_block_write(
			subs, SUB_SR_CAPABILITY,
			(config->families & BIT(FAMILY_IPV4) ? SR_CAPABLE_IPV4 : 0) |
				(config->families & BIT(FAMILY_IPV6) ? SR_CAPABLE_IPV6 : 0),
			&config->sr.srgb);
		tlv_write(subs, SUB_SR_ALGORITHMS,
			  (uint8_t[]){ SR_SHORTEST_PATH, SR_STRICT_SHORTEST_PATH },
			  SR_ALGORITHM_COUNT);
		label_block_write(subs, SUB_SR_LOCAL_BLOCK, 0, &config->sr.srlb);
		tlv_write(subs, SUB_NODE_MSD, (uint8_t[]){ MSD_BASE_MPLS, LABEL_STACK_MAX }, 2);
	}
	if (config->sr.enabled && config->sr.mappings.count)
		tlv_write_number(subs, SUB_SRMS_PREFERENCE, config->sr.mapping_preference, 1);
	if (config->node_tags.count) {
		size_t opened = tlv_open(subs, SUB_NODE_TAGS);

		vec_each(tag, &config->node_tags)
			write_u32(subs, *tag);
		tlv_close(subs, opened);
	}
}

/*
 * A capability must name its router in one family or the other (RFC 7981 3). With no address at
 * all, the end of the system ID serves where IPv4 runs. Unspecified if there is no name.
 */
static struct ip_address capability_name(const struct isis *isis)
{
	const struct isis_config *config = &isis->config;
	const struct ip_address *ids[] = { advertised_router_id(isis),
					   &config->te_router_id[FAMILY_IPV6],
					   &isis->address[FAMILY_IPV6] };

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		if (!ip_is_unspecified(ids[i]))
			return *ids[i];
	return config->families & BIT(FAMILY_IPV4) ?
		       ip_make(FAMILY_IPV4, config->system_id.bytes + 2) :
		       (struct ip_address){ 0 };
}

/* Each sub-TLV is an item, so that they share a TLV if they fit in one. */
static void add_capabilities(const struct isis *isis, struct content *content)
{
	uint8_t buffer[4 * TLV_VALUE_MAX];
	struct writer subs = writer_of(buffer, sizeof(buffer));
	struct ip_address name = capability_name(isis), none = { .family = FAMILY_IPV4 };
	struct reader written;
	struct tlv sub;

	if (ip_is_unspecified(&name))
		return;
	write_capabilities(isis, &subs);
	for (written = reader_of(buffer, subs.length); tlv_next(&written, &sub);) {
		struct writer writer = content_writer(content);
		size_t opened =
			capability_open(&writer, name.family == FAMILY_IPV4 ? &name : &none);
		int preamble;

		if (name.family == FAMILY_IPV6)
			tlv_write(&writer, SUB_IPV6_SOURCE, name.bytes, family_bytes(FAMILY_IPV6));
		preamble = (int)writer.length - TLV_HEADER_LENGTH;
		tlv_write(&writer, sub.type, sub.value.at, sub.value.left);
		tlv_close(&writer, opened);
		content_add(content, &writer, RANK_HEADER, 0, preamble);
	}
}

static void add_mappings(const struct isis *isis, struct content *content)
{
	vec_each(mapping, &isis->config.sr.mappings) {
		enum topology topology =
			topology_unicast(mapping->prefix.address.family, isis->config.topologies);
		struct writer writer = content_writer(content);
		uint8_t buffer[16];
		struct writer subs = writer_of(buffer, sizeof(buffer));

		sid_write(&subs, &(struct sid_tlv){ SUB_PREFIX_SID, .algorithm = mapping->algorithm,
						    .value = mapping->value });
		binding_write(&writer,
			      &(struct binding){ topology_mt_id(topology), 0, mapping->range,
						 mapping->prefix, reader_of(buffer, subs.length) });
		content_add(content, &writer, RANK_PREFIX, hash_bytes(writer.data, writer.length),
			    -1);
	}
}

static void add_domain_wide(const struct level_state *level, struct content *content)
{
	const struct paths_summary *summary = paths_summary(level->isis->paths);
	struct reader tlvs = reader_of(summary->domain_wide[level->level].items,
				       summary->domain_wide[level->level].count);
	struct tlv tlv;

	while (tlv_next(&tlvs, &tlv)) {
		struct writer writer = content_writer(content);

		tlv_write(&writer, tlv.type, tlv.value.at, tlv.value.left);
		content_add(content, &writer, RANK_PREFIX, hash_bytes(writer.data, writer.length),
			    -1);
	}
}

/* One neighbour in one topology, while its sub-TLVs are gathered. */
struct link_entry {
	struct content *content;
	const struct circuit *circuit;
	enum level level;
	enum topology topology;
	struct node_id neighbor;
	uint32_t metric;
	uint32_t parts; /* entries written so far, since a LAN's SIDs may need several */
	struct writer subs;
	uint8_t buffer[NEIGHBOR_SUBS_MAX];
};

static void entry_begin(struct link_entry *entry, struct link_metrics metrics)
{
	entry->metric = metrics.metric;
	entry->subs = writer_of(entry->buffer, sizeof(entry->buffer));
	if (metrics.has_te_metric)
		tlv_write_number(&entry->subs, SUB_TE_METRIC, metrics.te_metric, 3);
}

static void entry_write(struct link_entry *entry, bool narrow)
{
	uint32_t about[] = { hash_bytes(&entry->neighbor, sizeof(entry->neighbor)),
			     entry->circuit->link.ifindex, entry->topology, entry->parts };
	struct writer writer = content_writer(entry->content);

	neighbor_write(&writer,
		       &(struct neighbor_reach){
			       .reach = { .mt_id = topology_mt_id(entry->topology),
					  .narrow = narrow,
					  .metric = entry->metric,
					  .subs = reader_of(entry->buffer, entry->subs.length) },
			       .neighbor = entry->neighbor });
	content_add(entry->content, &writer, RANK_NEIGHBOR, hash_bytes(about, sizeof(about)),
		    reach_preamble_length(writer.data[0]));
}

static void entry_flush(struct link_entry *entry)
{
	enum metric_style style = entry->circuit->isis->config.level[entry->level].metric_style;

	if (style & METRIC_WIDE)
		entry_write(entry, false);
	/* A narrow entry has no way to say that the link must not be used. */
	if (style & METRIC_NARROW && entry->topology == TOPOLOGY_STANDARD && !entry->parts &&
	    entry->metric != METRIC_LINK_UNUSABLE)
		entry_write(entry, true);
	entry->parts++;
	entry->subs.length = 0;
}

static void entry_add_sids(struct link_entry *entry, const struct adjacency *adjacency)
{
	const struct circuit *circuit = entry->circuit;

	vec_each(sid, &adjacency->sids) {
		uint8_t flags = (sid->family == FAMILY_IPV6 ? ADJ_SID_IPV6 : 0) |
				(sid->protected ? ADJ_SID_BACKUP : 0) |
				(sid->grouped ? ADJ_SID_SET : 0) |
				(sid->persistent ? ADJ_SID_PERSISTENT : 0);

		if (topology_unicast(sid->family, circuit->isis->config.topologies) !=
		    entry->topology)
			continue;
		if (writer_room(&entry->subs) < LAN_ADJ_SID_LENGTH)
			entry_flush(entry);
		sid_write(&entry->subs,
			  &(struct sid_tlv){
				  circuit->point_to_point ? SUB_ADJ_SID : SUB_LAN_ADJ_SID, flags,
				  .weight = sid->weight, .neighbor = adjacency->system,
				  .is_label = true, .value = sid->label });
	}
}

/* What tells parallel links apart: the two ends' IPv4 addresses, or with none, their circuit IDs.
 */
struct link_ends {
	bool numbered, has_remote;
	uint8_t bytes[8]; /* ours, then theirs or zeroes */
};

static struct link_ends ends_of(const struct circuit *circuit, const struct adjacency *adjacency)
{
	const struct ip_address *local = circuit_address(circuit, FAMILY_IPV4);
	struct gateway remote =
		adjacency ? adjacency_gateway(adjacency, FAMILY_IPV4) : (struct gateway){ 0 };
	struct link_ends ends = { .numbered = local,
				  .has_remote = local && remote.ifindex &&
						remote.address.family == FAMILY_IPV4 };
	struct writer writer = writer_of(ends.bytes, sizeof(ends.bytes));

	if (local) {
		write_address(&writer, local);
		if (ends.has_remote)
			write_address(&writer, &remote.address);
	} else {
		write_u32(&writer, circuit->link.ifindex);
		write_u32(&writer, adjacency ? adjacency->hello.three_way.circuit_id : 0);
	}
	return ends;
}

/* RFC 6119 4.2 and 4.3. */
static void entry_add_ipv6_ends(struct link_entry *entry, const struct adjacency *adjacency)
{
	const struct ip_address *local = circuit_ipv6_te_address(entry->circuit);

	if (!local)
		return;
	tlv_write(&entry->subs, SUB_IPV6_LOCAL, local->bytes, family_bytes(FAMILY_IPV6));
	if (adjacency && !ip_is_unspecified(&adjacency->hello.global))
		tlv_write(&entry->subs, SUB_IPV6_REMOTE, adjacency->hello.global.bytes,
			  family_bytes(FAMILY_IPV6));
}

/* For those who compute paths of their own (RFC 5305, RFC 5307). */
static void entry_add_ends(struct link_entry *entry, const struct adjacency *adjacency)
{
	const struct isis_config *config = &entry->circuit->isis->config;
	struct link_ends ends = ends_of(entry->circuit, adjacency);

	if (!config->sr.enabled && ip_is_unspecified(&config->te_router_id[FAMILY_IPV4]) &&
	    ip_is_unspecified(&config->te_router_id[FAMILY_IPV6]) &&
	    !entry->circuit->config->srlgs.count)
		return;
	if (ends.numbered)
		tlv_write(&entry->subs, SUB_IPV4_LOCAL, ends.bytes, 4);
	else
		tlv_write(&entry->subs, SUB_LINK_IDS, ends.bytes, sizeof(ends.bytes));
	if (ends.has_remote)
		tlv_write(&entry->subs, SUB_IPV4_REMOTE, ends.bytes + 4, 4);
	entry_add_ipv6_ends(entry, adjacency);
}

/* The link is named as entry_add_ends() names it. */
static void add_srlgs(const struct link_entry *entry, const struct adjacency *adjacency)
{
	const struct circuit *circuit = entry->circuit;
	const struct srlg_set *srlgs = &circuit->config->srlgs;
	struct link_ends ends = ends_of(circuit, adjacency);
	uint8_t buffer[4 * SRLGS_MAX];
	struct writer values = writer_of(buffer, sizeof(buffer)),
		      writer = content_writer(entry->content);

	for (uint32_t i = 0; i < srlgs->count; i++)
		write_u32(&values, srlgs->values[i]);
	srlg_write(&writer,
		   &(struct srlg_entry){ entry->neighbor, ends.numbered ? SRLG_FLAG_ADDRESS : 0,
					 reader_of(ends.bytes, 4), reader_of(ends.bytes + 4, 4),
					 reader_of(buffer, values.length) });
	content_add(entry->content, &writer, RANK_NEIGHBOR, circuit->link.ifindex, -1);
}

/* `peer` is NULL on a LAN. */
static void add_link(struct link_entry entry, const struct adjacency *peer, struct node_id neighbor)
{
	const struct circuit *circuit = entry.circuit;
	unsigned int topologies = peer ? adjacency_topologies(peer) : circuit_topologies(circuit);

	if (!(topologies & BIT(entry.topology)))
		return;
	entry.neighbor = neighbor;
	entry_begin(&entry, metrics_of_link(circuit, peer, entry.level, entry.topology));
	entry_add_ends(&entry, peer);
	vec_each(adjacency, &circuit->adjacencies)
		if (adjacency_routes(*adjacency, entry.level))
			entry_add_sids(&entry, *adjacency);
	entry_flush(&entry);
	if (circuit->config->srlgs.count &&
	    entry.topology == (enum topology)__builtin_ctz(topologies))
		add_srlgs(&entry, peer);
}

static void add_links(struct content *content, const struct circuit *circuit, enum level level,
		      enum topology topology)
{
	const struct adjacency *peer =
		circuit->point_to_point ? adjacency_find(circuit, level, NULL) : NULL;
	const struct circuit_level *at = &circuit->level[level];
	struct link_entry entry = { content, circuit, level, .topology = topology };

	if (peer && adjacency_routes(peer, level))
		add_link(entry, peer, (struct node_id){ peer->system, 0 });
	if (at->lan_id.pseudonode)
		add_link(entry, NULL, at->lan_id);
	if (at->handover.running)
		add_link(entry, NULL, at->handover.former);
}

static void add_prefix(struct content *content, const struct level_state *level,
		       const struct own_prefix *own, bool narrow)
{
	struct writer writer = content_writer(content);

	prefix_write(&writer,
		     &(struct prefix_reach){
			     .reach = { .mt_id = topology_mt_id(own->topology),
					.narrow = narrow,
					.external_metric = own->external_metric,
					.metric = own->metric,
					.subs = reader_of(level->prefix_subs.items + own->subs,
							  own->subs_length) },
			     .prefix = own->prefix,
			     /* RFC 5302 3.1. */
			     .down = own->down && !(narrow && level->level == LEVEL_2),
			     .external = own->external });
	content_add(content, &writer, RANK_PREFIX,
		    hash_bytes(&own->prefix, sizeof(own->prefix)) + (own->topology << 8),
		    reach_preamble_length(writer.data[0]));
}

/* One style and then the other, so that entries of a kind share TLVs. IPv6 is wide in either style.
 */
static void add_prefixes(const struct level_state *level, struct content *content)
{
	enum metric_style style = level->isis->config.level[level->level].metric_style;

	vec_each(own, &level->prefixes)
		if (style & METRIC_WIDE || own->prefix.address.family == FAMILY_IPV6)
			add_prefix(content, level, own, false);
	vec_each(own, &level->prefixes)
		if (style & METRIC_NARROW && own->prefix.address.family == FAMILY_IPV4 &&
		    own->topology == TOPOLOGY_STANDARD)
			add_prefix(content, level, own, true);
}

void advertise_router(struct level_state *level, struct content *content)
{
	const struct isis *isis = level->isis;

	add_areas(level, content);
	add_identity(level, content);
	add_capabilities(isis, content);
	topology_each(topology)
		vec_each(circuit, &isis->circuits)
			add_links(content, *circuit, level->level, topology);
	add_prefixes(level, content);
	if (isis->config.sr.enabled)
		add_mappings(isis, content);
	add_domain_wide(level, content);
}

static void add_lan_member(struct content *content, const struct circuit *circuit, enum level level,
			   const struct adjacency *adjacency)
{
	struct link_entry entry = { content, circuit, level, TOPOLOGY_STANDARD,
				    .neighbor.system = adjacency ?
							       adjacency->system :
							       circuit->isis->config.system_id };

	entry_begin(&entry, metrics_from_lan(circuit, adjacency, level));
	entry_flush(&entry);
}

void advertise_lan(const struct circuit *circuit, enum level level, struct content *content)
{
	add_lan_member(content, circuit, level, NULL);
	vec_each(adjacency, &circuit->adjacencies)
		if (adjacency_routes(*adjacency, level))
			add_lan_member(content, circuit, level, *adjacency);
}
