/*
 * Questions to a simulated router. Pointers in the answers last until time passes or the router is
 * called. LSPs are named by LSP(), and nodes by NODE().
 */
#pragma once

#include "sim.h"
#include "wire/reach.h"

#define NODE(system, pseudonode) ((uint64_t)(system) << 8 | (pseudonode))
#define LSP(system, pseudonode, fragment) (NODE(system, pseudonode) << 8 | (fragment))
#define ABSENT UINT32_MAX

const struct isis_state *state(struct router *router);
const struct level_counters *counters(struct router *router, enum level level);
const struct circuit_snapshot *circuit(const struct port *port);
uint32_t discards(const struct port *port, enum discard reason);
/* The port's first adjacency, or NULL. */
const struct adjacency_snapshot *adjacency(const struct port *port);
/* The levels at which it has an adjacency that is up, or how many of those it has. */
unsigned int up_levels(const struct port *port);
unsigned int up_count(const struct port *port);
/* Why it refuses the first router that it does. */
enum discard rejection(const struct port *port);
/* Its LAN's pseudonode, or 0. */
uint64_t lan_node(const struct port *port, enum level level);

/* NULL if the router's database lacks it. */
const struct lsp_snapshot *stored(struct router *router, enum level level, uint64_t id);
/* 0 if it is not stored. */
uint32_t sequence(struct router *router, enum level level, uint64_t id);
bool is_live(struct router *router, enum level level, uint64_t id);
bool is_purged(struct router *router, enum level level, uint64_t id);
/* The header flags of its first LSP, and how many of its LSPs are live. */
uint8_t own_flags(struct router *router, enum level level);
unsigned int own_fragments(struct router *router, enum level level);

/* Whether any LSP that the router originates has these bytes. */
bool own_lsps_hold(struct router *router, enum level level, struct bytes wanted);
#define advertises(router, level, ...) own_lsps_hold(router, level, hex(__VA_ARGS__))
/* The first entry for a neighbour in a node's LSPs, as a router has them; or a metric of ABSENT. */
struct reach link_entry(struct router *router, enum level level, uint64_t from, uint64_t to);
/* The entry for the far end of a point-to-point port, in its router's own LSPs. */
struct reach own_link(const struct port *port, enum level level);
/* Likewise for a prefix. */
struct prefix_reach own_prefix(struct router *router, enum level level, const char *prefix);
#define advertises_prefix(router, level, prefix) \
	(own_prefix(router, level, prefix).reach.metric != ABSENT)

const struct rib_state *tables(struct router *router);
const struct route *route_in(struct router *router, enum topology topology,
			     const struct prefix *prefix);
/* In the first unicast topology that has it, or NULL. */
const struct route *route(struct router *router, const char *prefix);
/* ABSENT without a route. */
uint32_t route_metric(struct router *router, const char *prefix);
/*
 * What the FIB does with a prefix or a label: each next hop's interface and outgoing label in
 * order, as in "eth1:16003 eth2:pop eth3" where the last is unlabelled; or else "local", "discard"
 * or "none".
 */
struct text forwarding(struct router *router, const char *prefix);
struct text switching(struct router *router, uint32_t label);
#define forwards(router, prefix, wanted) (!strcmp(forwarding(router, prefix).s, wanted))
/* The first SID of that origin that it knows for the prefix, or NULL. */
const struct sid_state *known_sid(struct router *router, const char *prefix,
				  enum sid_origin origin);

unsigned int event_count(const struct router *router, enum isis_event_type type);
/* There must be one. */
const struct isis_event *last_event(const struct router *router, enum isis_event_type type);
unsigned int logged(const struct router *router, const char *words);

/* Declares `capture` as each PDU of a class that the port has sent. */
#define sent_each(capture, port, wanted) \
	vec_each(capture, &(port)->sent) \
		if ((capture)->pdu.class == (wanted))
unsigned int sent_count(const struct port *port, enum pdu_class class);
/* There must be one. */
const struct capture *last_sent(const struct port *port, enum pdu_class class);
unsigned int copies_sent(const struct port *port, uint64_t id);
/* The entry for an LSP in the last SNP of that class that has one; or else all zeroes. */
struct lsp_summary sent_entry(const struct port *port, enum pdu_class class, uint64_t id);
/* The value of the first TLV of a type, or a failed reader. */
struct reader tlv_value(struct reader tlvs, uint8_t type);
/* The same, from the port's last hello. */
struct reader hello_tlv(const struct port *port, uint8_t type);
