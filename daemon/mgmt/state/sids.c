/* The label blocks and the SID database of RFC 9020. */
#include "base/table.h"
#include "mgmt/state/state.h"

static const struct {
	const char *name;
	bool local;
} origins[] = {
	[SID_ORIGIN_CONNECTED] = { "connected", false },
	[SID_ORIGIN_LOCAL] = { "local", true },
	[SID_ORIGIN_PREFIX] = { "prefix", false },
	[SID_ORIGIN_MAPPING] = { "mapping", false },
	[SID_ORIGIN_ADJACENCY] = { "adjacency", true },
};

static uint32_t count_used(const struct isis_state *state, const struct label_range *range)
{
	bool *seen = xalloc(range->size);
	uint32_t used = 0;

	vec_each(sid, &state->sr.sids) {
		uint32_t place = sid->label - range->first;

		if (place < range->size && !seen[place]) {
			seen[place] = true;
			used++;
		}
	}
	free(seen);
	return used;
}

static void put_block(struct lyd_node *mpls, const struct isis_state *state,
		      const struct label_block *block, uint32_t total_used, const char *scope)
{
	for (uint32_t i = 0; i < block->count; i++) {
		const struct label_range *range = &block->ranges[i];
		struct lyd_node *node = put_item(mpls, "label-blocks");
		uint32_t used = block->count == 1 ? total_used : count_used(state, range);

		put_number(node, "lower-bound", range->first);
		put_number(node, "upper-bound", range->first + range->size - 1);
		put_number(node, "size", range->size);
		put_number(node, "free", range->size - MIN(used, range->size));
		put_number(node, "used", used);
		put_text(node, "scope", scope);
	}
}

static struct text sid_key(const void *sid)
{
	return prefix_text(&((const struct sid_state *)sid)->prefix);
}

static void put_sid(const struct long_list *list, const void *item)
{
	const struct sid_state *sid = item;
	struct lyd_node *node =
		put_entry(list->parent, "sid", sid_key(sid).s, number_text(sid->value).s,
			  ip_text(&sid->source_address).s, list->instance,
			  sid->origin == SID_ORIGIN_MAPPING ? "binding-tlv" : "prefix-sid");

	put_number(node, "algorithm", sid->algorithm);
	put_flag(node, "used", !sid->unused);
	put_text(node, "scope", origins[sid->origin].local ? "local" : "global");
	put_text(node, "xisis:origin", origins[sid->origin].name);
	put_text(node, "xisis:system-id", system_id_text(&sid->source).s);
	if (sid->label != LABEL_NONE)
		put_number(node, "xisis:label", sid->label);
	put_text(node, "xisis:unused-reason", sid->unused);
}

/* It has no padding. */
struct shown_sid {
	uint32_t value;
	struct prefix prefix;
	struct ip_address source;
	bool mapped;
};

/* The list's key tells fewer SIDs apart than the router does. Of equals, one in use is shown. */
static void put_sids(struct lyd_node *database, const struct isis_state *state, const char *name)
{
	static const struct list_kind kind = { "sid", "target", sid_key, put_sid };
	struct shown_sid *keys = xalloc(state->sr.sids.count * sizeof(*keys));
	struct table shown = { .key_size = sizeof(*keys) };

	for (int unused = false; unused <= true; unused++)
		vec_each(sid, &state->sr.sids) {
			struct shown_sid key = { sid->value, sid->prefix, sid->source_address,
						 sid->origin == SID_ORIGIN_MAPPING };

			if (!!sid->unused != unused || table_find(&shown, &key))
				continue;
			keys[shown.count] = key;
			table_insert(&shown, &keys[shown.count]);
			put_later_for(database, &kind, sid, name);
		}
	free(keys);
	table_free(&shown);
}

void put_segment_routing(struct lyd_node *routing, const struct isis_state *state, const char *name,
			 unsigned int parts)
{
	struct lyd_node *mpls =
		put_container(put_container(routing, "ietf-segment-routing:segment-routing"),
			      "ietf-segment-routing-mpls:sr-mpls");

	if (parts & STATE_LABEL_BLOCKS && state->sr.advertised) {
		put_block(mpls, state, &state->sr.srgb, state->sr.srgb_used, "global");
		put_block(mpls, state, &state->sr.srlb, state->sr.srlb_used, "local");
	}
	if (parts & STATE_SIDS)
		put_sids(put_container(mpls, "sid-db"), state, name);
}
