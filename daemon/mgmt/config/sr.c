#include "mgmt/config/parts.h"

const struct word sr_algorithm_words[] = {
	{ "ietf-segment-routing-common:prefix-sid-algorithm-shortest-path", SR_SHORTEST_PATH },
	{ "ietf-segment-routing-common:prefix-sid-algorithm-strict-spf", SR_STRICT_SHORTEST_PATH },
	{ 0 },
};

static const struct word last_hop_words[] = {
	{ "php", LAST_HOP_PHP },
	{ "no-php", LAST_HOP_NO_PHP },
	{ "explicit-null", LAST_HOP_EXPLICIT_NULL },
	{ 0 },
};

#define TARGET struct sid_config
static const struct field sid_fields[] = {
	WORD("algorithm", algorithm, sr_algorithm_words),
	NUMBER("start-sid", value),
	NUMBER("range", range),
	WORD("last-hop-behavior", last_hop, last_hop_words),
	{ 0 },
};
#undef TARGET

#define TARGET struct adj_sid_config
static const struct field adj_sid_fields[] = {
	NUMBER("value", label),
	NUMBER("weight", weight),
	FLAG("protected", protected),
	SYSTEM_ID("neighbor-system-id", neighbor),
	{ 0 },
};
#undef TARGET

/* Some values that one entry of the configuration takes, and for a Prefix-SID, their prefixes. */
struct claim {
	const struct lyd_node *entry;
	struct sid_config sid;
};

struct claims {
	VEC(struct claim) all;
};

/* Replaces the block if the list has entries. */
static int read_block(const struct lyd_node *parent, const char *path, struct label_block *block,
		      struct model_error *error)
{
	if (data_find(parent, path))
		*block = (struct label_block){ 0 };
	data_each(entry, parent, path) {
		uint32_t first = (uint32_t)data_number(data_find(entry, "lower-bound"));
		uint32_t last = (uint32_t)data_number(data_find(entry, "upper-bound"));

		if (block->count == LABEL_BLOCK_MAX_RANGES)
			return data_refuse(error, entry, "Use at most %d ranges.",
					   LABEL_BLOCK_MAX_RANGES);
		block->ranges[block->count++] = (struct label_range){ first, last - first + 1 };
		if (!label_block_valid(block))
			return data_refuse(error, entry,
					   "Keep the range within %d to %d, and apart from the "
					   "block's others.",
					   LABEL_FIRST_UNRESERVED, LABEL_MAX);
	}
	return 0;
}

static int read_blocks(const struct lyd_node *mpls, const struct lyd_node *isis,
		       struct sr_config *sr, struct model_error *error)
{
	const struct lyd_node *own = data_find(isis, "protocol-srgb/srgb");
	const struct lyd_node *global = own ? own : data_find(mpls, "srgb/srgb");

	if (read_block(mpls, "srgb/srgb", &sr->srgb, error) ||
	    read_block(isis, "protocol-srgb/srgb", &sr->srgb, error) ||
	    read_block(mpls, "srlb/srlb", &sr->srlb, error) ||
	    read_block(isis, "protocol-srlb/srlb", &sr->srlb, error))
		return -1;
	if (label_blocks_overlap(&sr->srgb, &sr->srlb))
		return data_refuse(error, global ? lyd_parent(global) : data_find(mpls, "srlb"),
				   "The SRGB, from label %u, overlaps the SRLB, from label %u; "
				   "move one of them.",
				   sr->srgb.ranges[0].first, sr->srlb.ranges[0].first);
	return 0;
}

/* Makes an index of an absolute SID. */
static int to_index(const struct lyd_node *entry, const struct label_block *block, const char *name,
		    uint32_t *value, struct model_error *error)
{
	uint32_t label = *value;

	if (!data_is(entry, "value-type", "absolute"))
		return 0;
	*value = label_block_index(block, label);
	if (*value == LABEL_NONE)
		return data_refuse(error, entry,
				   "Label %u is outside the %s; choose one within it.", label,
				   name);
	return 0;
}

static int check_fit(const struct lyd_node *entry, const struct label_block *block,
		     const char *name, uint32_t index, uint32_t count, struct model_error *error)
{
	if ((uint64_t)index + count <= label_block_size(block))
		return 0;
	return data_refuse(error, entry, "The %s's indexes end at %u; lower the SID or enlarge it.",
			   name, label_block_size(block) - 1);
}

/* Makes a label of an index or an absolute SID, which starts `count` consecutive ones. */
static int to_local_label(const struct lyd_node *entry, const struct label_block *srlb,
			  uint32_t *value, uint32_t count, struct model_error *error)
{
	if (to_index(entry, srlb, "SRLB", value, error) ||
	    check_fit(entry, srlb, "SRLB", *value, count, error))
		return -1;

	uint32_t first = label_block_label(srlb, *value);

	for (uint32_t i = 1; i < count; i++)
		if (label_block_label(srlb, *value + i) != first + i)
			return data_refuse(error, entry,
					   "Keep these within one range of the SRLB.");
	*value = first;
	return 0;
}

static int read_sid(const struct lyd_node *entry, struct sid_config *sid, struct model_error *error)
{
	sid->range = 1;
	prefix_parse(&sid->prefix, data_value(entry, "prefix"));
	if (fields_read(entry, sid_fields, NO_LEVEL, sid, error))
		return -1;

	struct prefix last = sid->prefix;

	if (!sid->range || sid->range > UINT16_MAX || !prefix_advance(&last, sid->range - 1))
		return data_refuse(error, data_find(entry, "range"),
				   "Give a range of 1 to 65535 that ends before the addresses do.");
	return 0;
}

static int compare_values(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	return COMPARE(a->sid.value, b->sid.value);
}

/* Puts next to each other the ranges that could share a prefix. */
static int compare_classes(const struct sid_config *a, const struct sid_config *b)
{
	if (a->algorithm != b->algorithm)
		return COMPARE(a->algorithm, b->algorithm);
	return COMPARE(a->prefix.length, b->prefix.length);
}

static int compare_prefixes(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;
	int order = compare_classes(&a->sid, &b->sid);

	return order ? order : prefix_compare(&a->sid.prefix, &b->sid.prefix);
}

static int check_prefixes(struct claims *claims, struct model_error *error)
{
	vec_sort(&claims->all, compare_prefixes);
	for (uint32_t i = 1; i < claims->all.count; i++) {
		const struct claim *before = &claims->all.items[i - 1], *claim = before + 1;
		struct prefix last = before->sid.prefix;

		prefix_advance(&last, before->sid.range - 1);
		if (!compare_classes(&before->sid, &claim->sid) &&
		    prefix_compare(&claim->sid.prefix, &last) <= 0)
			return data_refuse(error, claim->entry,
					   "The entry for %s covers this prefix too; keep one.",
					   prefix_text(&before->sid.prefix).s);
	}
	return 0;
}

static int check_values(struct claims *claims, const char *kind, struct model_error *error)
{
	vec_sort(&claims->all, compare_values);
	for (uint32_t i = 1; i < claims->all.count; i++) {
		const struct claim *before = &claims->all.items[i - 1], *claim = before + 1;

		if (claim->sid.value - before->sid.value < before->sid.range)
			return data_refuse(error, claim->entry,
					   "%s %u is used twice; give each SID its own.", kind,
					   claim->sid.value);
	}
	return 0;
}

static int read_connected(const struct lyd_node *mpls, struct sr_config *sr, struct claims *claims,
			  struct model_error *error)
{
	data_each(entry, mpls, "bindings/connected-prefix-sid-map/connected-prefix-sid") {
		struct sid_config *sid = vec_add(&sr->connected);

		if (read_sid(entry, sid, error) ||
		    to_index(entry, &sr->srgb, "SRGB", &sid->value, error) ||
		    check_fit(entry, &sr->srgb, "SRGB", sid->value, sid->range, error))
			return -1;
		vec_push(&claims->all, (struct claim){ entry, *sid });
	}
	return check_prefixes(claims, error) ? -1 : check_values(claims, "Index", error);
}

static int read_mappings(const struct lyd_node *mpls, const struct lyd_node *isis,
			 struct sr_config *sr, struct claims *claims, struct model_error *error)
{
	data_each(name, isis, "segment-routing/bindings/advertise/policies") {
		const struct lyd_node *policy = data_find_entry(
			mpls, "bindings/mapping-server/policy", lyd_get_value(name));

		data_each(entry, policy, "entries/mapping-entry") {
			struct sid_config *sid = vec_add(&sr->mappings);

			if (read_sid(entry, sid, error) ||
			    to_index(entry, &sr->srgb, "SRGB", &sid->value, error))
				return -1;
			if ((uint64_t)sid->value + sid->range > LABEL_MAX)
				return data_refuse(error, entry,
						   "No SRGB is this large; lower the SID.");
			vec_push(&claims->all, (struct claim){ entry, *sid });
		}
	}
	return check_prefixes(claims, error) ? -1 : check_values(claims, "Index", error);
}

/* Several interfaces may have one label, which then stands for them all (RFC 8402 3.4.1). */
static bool is_shared(const struct claims *claims, const struct lyd_node *entry, uint32_t label)
{
	vec_each(claim, &claims->all)
		if (claim->sid.value == label && claim->entry->schema == entry->schema &&
		    claim->entry->parent != entry->parent)
			return true;
	return false;
}

static int read_adj_sids(const struct lyd_node *interface, const struct label_block *srlb,
			 struct circuit_config *circuit, struct claims *claims,
			 struct model_error *error)
{
	const struct lyd_node *parent = data_find(interface, "segment-routing/adjacency-sid");

	data_each(entry, parent, "adj-sids") {
		struct adj_sid_config *sid = vec_add(&circuit->adj_sids);

		if (fields_read(entry, adj_sid_fields, NO_LEVEL, sid, error) ||
		    to_local_label(entry, srlb, &sid->label, 1, error))
			return -1;
		if (!is_shared(claims, entry, sid->label))
			vec_push(&claims->all,
				 (struct claim){ entry, { .value = sid->label, .range = 1 } });
	}
	if (circuit->adj_sids.count + circuit->adj_groups.count > ISIS_STATIC_ADJ_SIDS_MAX)
		return data_refuse(error, parent, "Use at most %d Adj-SIDs and groups together.",
				   ISIS_STATIC_ADJ_SIDS_MAX);
	return 0;
}

static int read_local(const struct lyd_node *mpls, const struct lyd_node *isis,
		      struct isis_config *config, struct claims *claims, struct model_error *error)
{
	struct circuit_config *circuit = config->circuits.items;
	struct sr_config *sr = &config->sr;

	/* These labels are in the router's SRLB, so they go with the one instance that uses it. */
	if (data_find(isis, "protocol-srlb/srlb"))
		mpls = NULL;
	data_each(entry, mpls, "bindings/local-prefix-sid/local-prefix-sid") {
		struct sid_config *sid = vec_add(&sr->local);

		if (read_sid(entry, sid, error) ||
		    to_local_label(entry, &sr->srlb, &sid->value, sid->range, error))
			return -1;
		vec_push(&claims->all, (struct claim){ entry, *sid });
	}
	if (check_prefixes(claims, error))
		return -1;
	data_each(interface, isis, "interfaces/interface")
		if (read_adj_sids(interface, &sr->srlb, circuit++, claims, error))
			return -1;
	return check_values(claims, "Label", error);
}

int sr_read(const struct lyd_node *tree, const struct lyd_node *isis, struct isis_config *config,
	    struct model_error *error)
{
	const struct lyd_node *mpls = data_find_top(tree, PATH_SR_MPLS);
	struct claims connected = { 0 }, mappings = { 0 }, local = { 0 };
	bool failed = read_blocks(mpls, isis, &config->sr, error) ||
		      read_connected(mpls, &config->sr, &connected, error) ||
		      read_mappings(mpls, isis, &config->sr, &mappings, error) ||
		      read_local(mpls, isis, config, &local, error);

	vec_free(&connected.all);
	vec_free(&mappings.all);
	vec_free(&local.all);
	return failed ? -1 : 0;
}
