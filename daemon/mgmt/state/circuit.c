#include "mgmt/config/parts.h"
#include "mgmt/state/state.h"

#define COUNTER(name, member)                                   \
	{                                                       \
		name, offsetof(struct circuit_counters, member) \
	}
static const struct counter event_counters[] = {
	COUNTER("adjacency-changes", adjacency_changes),
	COUNTER("init-fails", init_failures),
	COUNTER("adjacency-rejects", adjacency_rejects),
	COUNTER("id-len-mismatch", discards[DISCARD_ID_LENGTH]),
	COUNTER("max-area-addresses-mismatch", discards[DISCARD_MAX_AREAS]),
	COUNTER("authentication-type-fails", discards[DISCARD_AUTH_TYPE]),
	COUNTER("authentication-fails", discards[DISCARD_AUTH]),
	COUNTER("lan-dis-changes", dis_changes),
	{ 0 },
};

static const char *const pdu_names[PDU_CLASS_COUNT] = {
	[PDU_CLASS_HELLO] = "iih",
	[PDU_CLASS_LSP] = "lsp",
	[PDU_CLASS_CSNP] = "csnp",
	[PDU_CLASS_PSNP] = "psnp",
};

/* An SNPA is written as a system ID is. */
static void put_snpa(struct lyd_node *parent, const char *name, const struct mac_address *mac)
{
	struct system_id same;

	memcpy(&same, mac, sizeof(same));
	put_text(parent, name, system_id_text(&same).s);
}

static void put_hold_timer(struct lyd_node *parent, usec_t expires, usec_t now)
{
	if (expires > now)
		put_number(parent, "hold-timer", MIN((expires - now - 1) / SECOND + 1, UINT16_MAX));
}

static void put_reverse_metric(struct lyd_node *adjacency, const struct reverse_metric *received)
{
	struct lyd_node *node = put_container(adjacency, "ietf-isis-reverse-metric:reverse-metric");
	struct lyd_node *flags = put_container(node, "flags");

	put_number(node, "metric", received->metric);
	put_flag(flags, "whole-lan", received->whole_lan);
	put_flag(flags, "allow-unreachable", received->allow_unreachable);
	if (received->has_te_metric)
		put_number(node, "te-metric", received->te_metric);
}

static void put_adj_sid(struct lyd_node *adjacency, const struct adj_sid *sid)
{
	struct lyd_node *node = put_item(adjacency, "ietf-isis-sr-mpls:adjacency-sid");

	put_number(node, "value", sid->label);
	put_text(node, "address-family", word_name(family_words, BIT(sid->family)));
	put_number(node, "weight", sid->weight);
	put_flag(node, "protection-requested", sid->protected);
}

static void put_adjacency(struct lyd_node *parent, const struct adjacency_snapshot *adjacency,
			  bool on_lan, usec_t now)
{
	struct lyd_node *node = put_item(parent, "adjacency");

	put_levels(node, "neighbor-sys-type", adjacency->neighbor_levels);
	put_text(node, "neighbor-sysid", system_id_text(&adjacency->system).s);
	if (adjacency->has_circuit_id)
		put_number(node, "neighbor-extended-circuit-id", adjacency->circuit_id);
	put_snpa(node, "neighbor-snpa", &adjacency->mac);
	put_levels(node, "usage", adjacency->levels);
	put_hold_timer(node, adjacency->expires, now);
	if (on_lan)
		put_number(node, "neighbor-priority", adjacency->priority);
	put_timestamp(node, "lastuptime", adjacency->up_since);
	put_text(node, "state", adjacency_state_name(adjacency->state));
	if (adjacency->reverse_metric.present)
		put_reverse_metric(node, &adjacency->reverse_metric);
	vec_each(sid, &adjacency->sids)
		put_adj_sid(node, sid);

	put_text(node, "xisis:hostname", adjacency->hostname);
	put_address(node, "xisis:ipv4-address", &adjacency->address[FAMILY_IPV4]);
	put_address(node, "xisis:ipv6-address", &adjacency->address[FAMILY_IPV6]);
	topology_each(topology)
		if (adjacency->topologies & BIT(topology))
			put_text(node, "xisis:topology", topology_name(topology));
	if (adjacency->state == ADJACENCY_UP)
		put_number(node, "xisis:uptime", (now - adjacency->up_since) / SECOND);
	put_flag(node, "xisis:restarting", adjacency->restarting);
	put_text(node, "xisis:problem", adjacency->problem);
}

static void put_rejection(struct lyd_node *parent, const struct rejection *rejection, usec_t now)
{
	struct lyd_node *node = put_item(parent, "neighbor");

	put_text(node, "system-id", system_id_text(&rejection->system).s);
	put_snpa(node, "snpa", &rejection->mac);
	put_levels(node, "level", rejection->levels);
	put_text(node, "reason", discard_name(rejection->reason));
	put_text(node, "explanation", discard_meaning(rejection->reason));
	put_hold_timer(node, rejection->expires, now);
}

static void put_status(struct lyd_node *status, const struct circuit_snapshot *circuit)
{
	bool passive = circuit->up && !*circuit->problem;

	put_text(status, "state", circuit->active_levels ? "up" : passive ? "passive" : "down");
	put_escaped(status, "problem", circuit->problem, strlen(circuit->problem));
	put_text(status, "interface-type",
		 circuit->point_to_point ? "point-to-point" : "broadcast");
	if (circuit->active_levels)
		put_number(status, "pdu-size", circuit->pdu_size);
	put_number(status, "lsp-retransmissions", circuit->counters.retransmissions);
	level_each(level) {
		if (!(circuit->levels & BIT(level)))
			continue;

		struct lyd_node *node =
			put_entry(status, "level", number_text(level_number(level)).s);

		put_flag(node, "active", circuit->active_levels & BIT(level));
		put_number(node, "metric", circuit->level[level].metric);
		if (circuit->level[level].has_dis) {
			put_text(node, "lan-id", node_id_text(&circuit->level[level].lan_id).s);
			put_flag(node, "is-dis", circuit->level[level].we_are_dis);
		}
	}
}

static void put_in_and_out(struct lyd_node *parent, const char *name, uint32_t in, uint32_t out)
{
	struct lyd_node *pair = put_container(parent, name);

	put_number(pair, "in", in);
	put_number(pair, "out", out);
}

static void put_packet_counters(struct lyd_node *parent, const struct circuit_snapshot *circuit)
{
	static const struct circuit_counters none;
	/* A PDU of ES-IS or of unknown type has no level, so the first one shows them all. */
	const struct circuit_counters *levelless = &circuit->counters;

	level_each(level) {
		if (!(circuit->levels & BIT(level)))
			continue;

		struct lyd_node *node =
			put_entry(parent, "level", number_text(level_number(level)).s);

		for (unsigned int class = 0; class < PDU_CLASS_COUNT; class ++)
			put_in_and_out(node, pdu_names[class],
				       circuit->counters.pdus[level][class].in,
				       circuit->counters.pdus[level][class].out);
		put_in_and_out(node, "esh", levelless->es_is_hellos[ES_IS_END_SYSTEM], 0);
		put_in_and_out(node, "ish", levelless->es_is_hellos[ES_IS_INTERMEDIATE_SYSTEM], 0);
		put_number(put_container(node, "unknown"), "in",
			   levelless->discards[DISCARD_UNKNOWN_TYPE]);
		levelless = &none;
	}
}

void put_circuit(struct lyd_node *interface, const struct circuit_snapshot *circuit, usec_t now)
{
	struct lyd_node *adjacencies = put_container(interface, "adjacencies");
	struct lyd_node *events = put_container(interface, "event-counters");
	struct lyd_node *rejections = put_container(interface, "xisis:rejected-neighbors");
	struct lyd_node *discards = put_container(interface, "xisis:discards");
	uint32_t up = 0;

	vec_each(adjacency, &circuit->adjacencies) {
		put_adjacency(adjacencies, adjacency, !circuit->point_to_point, now);
		up += adjacency->state == ADJACENCY_UP;
	}
	vec_each(rejection, &circuit->rejections)
		put_rejection(rejections, rejection, now);
	put_number(events, "adjacency-number", up);
	put_counters(events, event_counters, &circuit->counters);
	put_packet_counters(put_container(interface, "packet-counters"), circuit);
	for (enum discard reason = DISCARD_NONE + 1; reason < DISCARD_COUNT; reason++)
		put_number(put_entry(discards, "discard", discard_name(reason)), "packets",
			   circuit->counters.discards[reason]);
	put_date(interface, "discontinuity-time", circuit->created);
	put_status(put_container(interface, "xisis:status"), circuit);
}
