/* SIDs, bindings, and the router capability TLV that carries the label blocks. */
#include "mgmt/config/parts.h"
#include "mgmt/state/decoder.h"
#include "wire/segment.h"

#define RANGE_LENGTH 8 /* a size, and a sub-TLV with a label */

static const struct flag_name prefix_sid_flags[] = {
	{ "r-flag", PREFIX_SID_READVERTISED },
	{ "n-flag", PREFIX_SID_NODE },
	{ "p-flag", PREFIX_SID_NO_PHP },
	{ "e-flag", PREFIX_SID_EXPLICIT_NULL },
	{ "v-flag", PREFIX_SID_VALUE },
	{ "l-flag", PREFIX_SID_LOCAL },
	{ 0 },
};

static const struct flag_name adj_sid_flags[] = {
	{ "f-flag", ADJ_SID_IPV6 },
	{ "b-flag", ADJ_SID_BACKUP },
	{ "vi-flag", ADJ_SID_VALUE },
	{ "lg-flag", ADJ_SID_LOCAL },
	{ "s-flag", ADJ_SID_SET },
	{ "pe-flag", ADJ_SID_PERSISTENT },
	{ 0 },
};

static const struct flag_name binding_flags[] = {
	{ "af-flag", BINDING_IPV6 },	     { "m-flag", BINDING_MIRROR },
	{ "sf-flag", BINDING_FLOOD_DOMAIN }, { "d-flag", BINDING_DOWN },
	{ "a-flag", BINDING_ATTACHED },	     { 0 },
};

static const struct flag_name capability_flags[] = {
	{ "router-capability-flooding-flag", CAPABILITY_FLOOD_DOMAIN },
	{ "router-capability-down-flag", CAPABILITY_DOWN },
	{ 0 },
};

static const struct flag_name sr_capability_flags[] = {
	{ "mpls-ipv4", SR_CAPABLE_IPV4 },
	{ "mpls-ipv6", SR_CAPABLE_IPV6 },
	{ 0 },
};

bool decode_sid(UNUSED struct decoding *decoding, struct lyd_node *parent,
		const struct decoder *decoder, const struct tlv *tlv)
{
	bool of_prefix = tlv->type == SUB_PREFIX_SID;
	struct lyd_node *node;
	struct sid_tlv sid;

	if (!sid_decode(&sid, tlv) || (of_prefix && sid.algorithm >= SR_ALGORITHM_COUNT))
		return false;
	if (decoder->list)
		parent = put_item(parent, decoder->list);
	if (of_prefix) {
		node = put_item(put_container(parent, SR_MODULE "prefix-sid-sub-tlvs"),
				"prefix-sid-sub-tlv");
		put_flags(put_container(node, "prefix-sid-flags"), "flag", prefix_sid_flags,
			  sid.flags);
		put_text(node, "algorithm", word_name(sr_algorithm_words, sid.algorithm));
	} else {
		node = put_item(put_container(parent, SR_MODULE "adj-sid-sub-tlvs"),
				"adj-sid-sub-tlv");
		put_flags(put_container(node, "adj-sid-flags"), "flag", adj_sid_flags, sid.flags);
		put_number(node, "weight", sid.weight);
	}
	if (tlv->type == SUB_LAN_ADJ_SID)
		put_text(node, "neighbor-id", system_id_text(&sid.neighbor).s);
	put_number(node, sid.is_label ? "label-value" : "index-value", sid.value);
	return true;
}

static bool decode_block(UNUSED struct decoding *decoding, struct lyd_node *capability,
			 const struct decoder *decoder, const struct tlv *tlv)
{
	struct label_block block;
	struct lyd_node *parent;
	uint8_t flags;

	if (!label_block_decode(&block, &flags, tlv->value))
		return false;
	parent = put_container(capability, decoder->container);
	if (tlv->type == SUB_SR_CAPABILITY) {
		put_flags(parent, "sr-capability-flag", sr_capability_flags, flags);
		parent = put_container(parent, "global-blocks");
	}
	for (uint32_t i = 0; i < block.count; i++) {
		struct lyd_node *range = put_item(parent, decoder->list);

		put_number(range, "range-size", block.ranges[i].size);
		put_number(range, "label-value", block.ranges[i].first);
	}
	return tlv->value.left == sizeof(flags) + block.count * RANGE_LENGTH;
}

static bool decode_algorithms(UNUSED struct decoding *decoding, struct lyd_node *capability,
			      UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	struct lyd_node *parent = put_container(capability, SR_MODULE "sr-algorithms");
	bool all_named = true;

	for (struct reader value = tlv->value; value.left;) {
		uint8_t algorithm = read_u8(&value);

		if (algorithm < SR_ALGORITHM_COUNT)
			put_text(parent, "sr-algorithm", word_name(sr_algorithm_words, algorithm));
		else
			all_named = false;
	}
	return all_named;
}

static const struct decoder capability_decoders[] = {
	{ SUB_SR_CAPABILITY, .once = true, .container = SR_MODULE "sr-capability",
	  .list = "global-block", .decode = decode_block },
	{ SUB_SR_ALGORITHMS, .once = true, .decode = decode_algorithms },
	{ SUB_NODE_TAGS, .repeats = true, .container = "node-tags", .list = "node-tag",
	  .parts = { { PART_NUMBER, "tag", 4 } } },
	{ SUB_SR_LOCAL_BLOCK, .once = true, .container = SR_MODULE "local-blocks",
	  .list = "local-block", .decode = decode_block },
	DECODER_MSD(SUB_NODE_MSD),
	{ SUB_SRMS_PREFERENCE, .once = true, .container = SR_MODULE "srms-preference",
	  .parts = { { PART_NUMBER, "preference", 1 } } },
	{ 0 },
};

bool decode_capability(struct decoding *decoding, struct lyd_node *lsp,
		       UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	struct capability capability;
	struct lyd_node *node;

	if (!capability_decode(&capability, tlv->value))
		return false;
	node = put_item(put_container(lsp, "router-capabilities"), "router-capability");
	put_flags(put_container(node, "flags"), "router-capability-flags", capability_flags,
		  capability.flags);
	put_text(node, "xisis:router-id", ip_text(&capability.router_id).s);
	decode_tlvs(decoding, node, capability_decoders, capability.subs);
	return true;
}

/* RFC 8667 2.3: three bytes are a label, and four an index. */
static bool decode_sid_label(UNUSED struct decoding *decoding, struct lyd_node *binding,
			     UNUSED const struct decoder *decoder, const struct tlv *tlv)
{
	struct reader value = tlv->value;

	if (value.left == 3)
		put_number(put_item(binding, "sid-sub-tlv"), "label-value",
			   read_u24(&value) & LABEL_MAX);
	else if (value.left == 4)
		put_number(put_item(binding, "sid-sub-tlv"), "index-value", read_u32(&value));
	else
		return false;
	return true;
}

static const struct decoder binding_decoders[] = {
	{ SUB_SID_LABEL, .decode = decode_sid_label },
	{ SUB_PREFIX_SID, .list = "prefix-sid-sub-tlvs", .decode = decode_sid },
	{ 0 },
};

bool decode_binding(struct decoding *decoding, struct lyd_node *lsp, const struct decoder *decoder,
		    const struct tlv *tlv)
{
	struct binding binding;

	if (!binding_decode(&binding, tlv))
		return false;

	struct lyd_node *parent = put_container(lsp, decoder->container), *node;
	struct text prefix = prefix_text(&binding.prefix);

	data_each(earlier, parent, decoder->list)
		if (data_is(earlier, "prefix", prefix.s) &&
		    data_number(data_find(earlier, "mt-id")) == binding.mt_id)
			return false;
	node = put_entry(parent, decoder->list, prefix.s, number_text(binding.mt_id).s);
	put_number(node, "range", binding.range);
	put_flags(put_container(node, "sid-binding-flags"), "flag", binding_flags, binding.flags);
	decode_tlvs(decoding, node, binding_decoders, binding.subs);
	return true;
}
