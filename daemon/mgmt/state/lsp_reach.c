/* The TLVs that list neighbours and prefixes, with their sub-TLVs. */
#include "mgmt/state/decoder.h"
#include "wire/reach.h"

#define TE_PRIORITIES 8
#define SWITCHING_PSC_LAST 4 /* RFC 5307 1.3 */
#define SWITCHING_TDM 100
#define ANOMALOUS 0x80 /* RFC 8570 4.1 */

static void put_priorities(struct lyd_node *parent, const char *list, const char *leaf,
			   struct reader *reader)
{
	for (unsigned int priority = 0; priority < TE_PRIORITIES; priority++) {
		struct lyd_node *entry = put_item(parent, list);

		put_number(entry, "priority", priority);
		put_bandwidth(entry, leaf, reader);
	}
}

static bool put_unreserved(struct lyd_node *link, struct reader value)
{
	put_priorities(put_container(link, "unreserved-bandwidths"), "unreserved-bandwidth",
		       "unreserved-bandwidth", &value);
	return reader_finished(&value);
}

static bool decode_unreserved(UNUSED struct decoding *decoding, struct lyd_node *link,
			      UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	return put_unreserved(NULL, tlv->value) && put_unreserved(link, tlv->value);
}

static bool put_switching(struct lyd_node *link, struct reader value)
{
	struct lyd_node *node = put_container(link, "interface-switching-capability");
	uint8_t capability = read_u8(&value);
	bool tdm = capability == SWITCHING_TDM;

	put_number(node, "switching-capability", capability);
	put_number(node, "encoding", read_u8(&value));
	read_slice(&value, 2);
	put_priorities(put_container(node, "max-lsp-bandwidths"), "max-lsp-bandwidth", "bandwidth",
		       &value);
	if (tdm || (capability && capability <= SWITCHING_PSC_LAST)) {
		node = put_container(node, tdm ? "tdm-specific" : "psc-specific");
		put_bandwidth(node, "minimum-lsp-bandwidth", &value);
		put_number(node, tdm ? "indication" : "mtu", read_number(&value, tdm ? 1 : 2));
	}
	return reader_finished(&value);
}

static bool decode_switching(UNUSED struct decoding *decoding, struct lyd_node *link,
			     UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	return put_switching(NULL, tlv->value) && put_switching(link, tlv->value);
}

/* The model names the flags of each measurement after its container. */
#define MEASURED(code, name, ...)                                                           \
	{                                                                                   \
		.type = (code), .once = true, .container = (name), .parts = {               \
			{ PART_FLAGS, name "-subtlv-flags", 1,                              \
			  (const struct flag_name[]){ { name "-subtlv-a-flag", ANOMALOUS }, \
						      { 0 } } },                            \
			__VA_ARGS__                                                         \
		}                                                                           \
	}

/* RFC 5029, 5305, 5307, 6119, 8491, 8570 and 8667. */
static const struct decoder link_decoders[] = {
	{ 3, .once = true, .parts = { { PART_NUMBER, "admin-group", 4 } } },
	{ SUB_LINK_IDS, .once = true,
	  .parts = { { PART_NUMBER, "link-local-id", 4 }, { PART_NUMBER, "remote-local-id", 4 } } },
	{ SUB_IPV4_LOCAL, .container = "local-if-ipv4-addrs",
	  .parts = { { PART_IPV4, "local-if-ipv4-addr" } } },
	{ SUB_IPV4_REMOTE, .container = "remote-if-ipv4-addrs",
	  .parts = { { PART_IPV4, "remote-if-ipv4-addr" } } },
	{ 9, .once = true, .parts = { { PART_BANDWIDTH, "max-bandwidth" } } },
	{ 10, .once = true, .parts = { { PART_BANDWIDTH, "max-reservable-bandwidth" } } },
	{ 11, .once = true, .decode = decode_unreserved },
	{ 12, .parts = { { PART_IPV6, "xisis:local-if-ipv6-addr" } } },
	{ 13, .parts = { { PART_IPV6, "xisis:remote-if-ipv6-addr" } } },
	DECODER_MSD(15),
	{ SUB_TE_METRIC, .once = true, .parts = { { PART_NUMBER, "te-metric", 3 } } },
	{ 19, .once = true, .parts = { { PART_NUMBER, "link-attributes-flags", 2 } } },
	{ 20, .once = true,
	  .parts = { { PART_NUMBER, "protection-capability", 1 }, { PART_RESERVED, NULL, 1 } } },
	{ 21, .once = true, .decode = decode_switching },
	{ SUB_ADJ_SID, .decode = decode_sid },
	{ SUB_LAN_ADJ_SID, .decode = decode_sid },
	MEASURED(33, "unidirectional-link-delay", { PART_NUMBER, "value", 3 }),
	MEASURED(34, "min-max-unidirectional-link-delay", { PART_NUMBER, "min-value", 3 },
		 { PART_RESERVED, NULL, 1 }, { PART_NUMBER, "max-value", 3 }),
	{ 35, .once = true, .container = "unidirectional-link-delay-variation",
	  .parts = { { PART_RESERVED, NULL, 1 }, { PART_NUMBER, "value", 3 } } },
	MEASURED(36, "unidirectional-link-loss", { PART_NUMBER, "value", 3 }),
	{ 37, .once = true, .container = "unidirectional-link-residual-bandwidth",
	  .parts = { { PART_BANDWIDTH, "value" } } },
	{ 38, .once = true, .container = "unidirectional-link-available-bandwidth",
	  .parts = { { PART_BANDWIDTH, "value" } } },
	{ 39, .once = true, .container = "unidirectional-link-utilized-bandwidth",
	  .parts = { { PART_BANDWIDTH, "value" } } },
	{ 0 },
};

static bool decode_prefix_flags(UNUSED struct decoding *decoding, struct lyd_node *prefix,
				UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	struct reader value = tlv->value;
	uint8_t flags = read_u8(&value);

	/* An IPv6 prefix has a bit of its own for this, which counts (RFC 7794 2.1). */
	if (!data_find(prefix, "external-prefix-flag"))
		put_flag(prefix, "external-prefix-flag", flags & PREFIX_FLAG_EXTERNAL);
	put_flag(prefix, "readvertisement-flag", flags & PREFIX_FLAG_READVERTISED);
	put_flag(prefix, "node-flag", flags & PREFIX_FLAG_NODE);
	return true;
}

static const struct decoder prefix_decoders[] = {
	{ SUB_TAGS, .repeats = true, .parts = { { PART_NUMBER, "tag", 4 } } },
	{ SUB_TAGS64, .repeats = true, .parts = { { PART_NUMBER, "tag64", 8 } } },
	{ SUB_PREFIX_SID, .decode = decode_sid },
	{ SUB_PREFIX_FLAGS, .once = true, .decode = decode_prefix_flags },
	{ SUB_IPV4_SOURCE, .once = true, .parts = { { PART_IPV4, "ipv4-source-router-id" } } },
	{ SUB_IPV6_SOURCE, .once = true, .parts = { { PART_IPV6, "ipv6-source-router-id" } } },
	{ 0 },
};

static void put_narrow_metrics(struct lyd_node *node, const struct reach *reach)
{
	static const char *const others[] = { "delay-metric", "expense-metric", "error-metric" };

	put_flag(node, "i-e", reach->external_metric);
	put_number(put_container(node, "default-metric"), "metric", reach->metric);
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		struct lyd_node *other = put_container(node, others[i]);

		put_number(other, "metric", reach->other_metrics[i] & NARROW_METRIC_MASK);
		put_flag(other, "supported", !(reach->other_metrics[i] & NARROW_UNSUPPORTED));
	}
}

/* Parallel links become instances of one neighbour, but for TLV 222, whose list has no key. */
static struct lyd_node *put_link(struct lyd_node *parent, const struct neighbor_reach *entry,
				 bool has_mt_id)
{
	struct text id = node_id_text(&entry->neighbor);
	struct lyd_node *neighbor, *instances;
	unsigned int count = 0;

	if (has_mt_id) {
		neighbor = put_item(parent, "neighbor");
		put_number(neighbor, "mt-id", entry->reach.mt_id);
		put_text(neighbor, "neighbor-id", id.s);
	} else if (!(neighbor = data_find_entry(parent, "neighbor", id.s))) {
		neighbor = put_entry(parent, "neighbor", id.s);
	}
	instances = put_container(neighbor, "instances");
	data_each(instance, instances, "instance")
		count++;
	return put_entry(instances, "instance", number_text(count).s);
}

bool decode_neighbors(struct decoding *decoding, struct lyd_node *lsp,
		      const struct decoder *decoder, const struct tlv *tlv)
{
	struct lyd_node *parent = put_container(lsp, decoder->container);
	struct neighbor_reach entry;
	struct reach_walk walk;

	reach_open(&walk, tlv);
	while (neighbor_next(&walk, &entry)) {
		struct lyd_node *link = put_link(parent, &entry, tlv->type == TLV_MT_IS);

		if (entry.reach.narrow)
			put_narrow_metrics(link, &entry.reach);
		else
			put_number(link, "metric", entry.reach.metric);
		decode_tlvs(decoding, link, link_decoders, entry.reach.subs);
	}
	return !walk.entries.failed;
}

bool decode_prefixes(struct decoding *decoding, struct lyd_node *lsp, const struct decoder *decoder,
		     const struct tlv *tlv)
{
	struct lyd_node *parent = put_container(lsp, decoder->container);
	struct prefix_reach entry;
	struct reach_walk walk;

	reach_open(&walk, tlv);
	while (prefix_next(&walk, &entry)) {
		struct lyd_node *node = put_item(parent, "prefixes");

		if (tlv->type == TLV_MT_IPV4 || tlv->type == TLV_MT_IPV6)
			put_number(node, "mt-id", entry.reach.mt_id);
		put_flag(node, entry.reach.narrow ? "xisis:up-down" : "up-down", entry.down);
		put_text(node, "ip-prefix", ip_text(&entry.prefix.address).s);
		put_number(node, "prefix-len", entry.prefix.length);
		if (entry.reach.narrow)
			put_narrow_metrics(node, &entry.reach);
		else
			put_number(node, "metric", entry.reach.metric);
		if (entry.prefix.address.family == FAMILY_IPV6)
			put_flag(node, "external-prefix-flag", entry.external);
		decode_tlvs(decoding, node, prefix_decoders, entry.reach.subs);
	}
	return !walk.entries.failed;
}

static void put_link_end(struct lyd_node *link, const char *name, enum family family,
			 bool is_address, struct reader *reader)
{
	if (is_address) {
		struct ip_address address = read_address(reader, family);

		put_text(link, name, ip_text(&address).s);
	} else {
		put_number(link, name, read_u32(reader));
	}
}

bool decode_srlgs(UNUSED struct decoding *decoding, struct lyd_node *lsp,
		  UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	enum family family = tlv->type == TLV_SRLG ? FAMILY_IPV4 : FAMILY_IPV6;
	struct srlg_entry entry;

	if (!srlg_decode(&entry, tlv))
		return false;

	struct lyd_node *link = put_item(put_container(lsp, "links-srlgs"), "links");
	bool addresses = family == FAMILY_IPV6 || entry.flags & SRLG_FLAG_ADDRESS;

	put_text(link, "neighbor-id", node_id_text(&entry.neighbor).s);
	put_number(link, "flags", entry.flags);
	put_link_end(link, "link-local-id", family, addresses, &entry.local);
	if (entry.remote.left)
		put_link_end(link, "link-remote-id", family, addresses, &entry.remote);
	while (entry.values.left)
		put_number(put_container(link, "srlgs"), "srlg", read_u32(&entry.values));
	return true;
}
