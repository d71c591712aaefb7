/*
 * The parts of model_add_state(). Each adds one area of a snapshot, which it only reads, to a copy
 * of the running configuration. None fails by itself; see data_check().
 */
#pragma once

#include "mgmt/data.h"

/* The parts that are large, or grow with the network. */
enum state_part {
	STATE_LSP_HEADERS = BIT(0),
	STATE_LSP_BYTES = BIT(1),
	STATE_LSP_TLVS = BIT(2),
	STATE_HOSTNAMES = BIT(3),
	STATE_LOCAL_RIB = BIT(4),
	STATE_RIBS = BIT(5),
	STATE_SIDS = BIT(6),
	STATE_LABEL_BLOCKS = BIT(7),
	STATE_LABELS = BIT(8),
	STATE_PROTECTION = BIT(9),
	STATE_LINKS = BIT(10),
	STATE_LINK_IP = BIT(11),
	STATE_ADDRESSES = BIT(12),
	STATE_NEIGHBORS = BIT(13),
	STATE_SPF_LOG = BIT(14),
	STATE_LSP_LOG = BIT(15),
	STATE_CIRCUITS = BIT(16),
	STATE_ALTERNATES = BIT(17),
	STATE_EVERYTHING = BIT(18) - 1,
};

/* The parts that an XPath may select or test. When in doubt, all. */
unsigned int state_select(const struct ly_ctx *context, const char *xpath);

/* This one asks the kernel, and returns -1 if that does not answer. */
int put_links(struct lyd_node *interfaces, const struct router_state *state, unsigned int parts,
	      struct error *error);
void put_instance(struct lyd_node *isis, const struct isis_state *state, unsigned int parts);
void put_circuit(struct lyd_node *interface, const struct circuit_snapshot *circuit, usec_t now);
void put_lsp(struct lyd_node *level, const struct lsp_snapshot *snapshot, unsigned int parts);
/* The key_of() for a list of struct rib_route. */
struct text route_prefix_text(const void *entry);
/* `client` is the instance's place in the snapshot. */
void put_local_rib(struct lyd_node *isis, const struct router_state *state, uint32_t client);
void put_protection(struct lyd_node *isis, const struct router_state *state, uint32_t client);
void put_router_id(struct lyd_node *routing, const struct router_state *state);
/* As model_run() does, for the active-route action. */
int active_route_run(struct router *router, const struct lyd_node *request, struct lyd_node *reply,
		     struct model_error *error);
void put_ribs(struct lyd_node *routing, const struct router_state *state);
void put_labels(struct lyd_node *dataplane, const struct router_state *state);
void put_dataplane(struct lyd_node *dataplane, const struct router_state *state);
void put_segment_routing(struct lyd_node *routing, const struct isis_state *state, const char *name,
			 unsigned int parts);
/* The host's links come first, as sessions refer to them. */
void put_bfd(struct lyd_node *routing, const struct bfd_snapshot *snapshot, usec_t now);
struct lyd_node *bfd_notification(const struct ly_ctx *context, const struct lyd_node *running,
				  const struct bfd_change *change);

/* Values that several parts have. Times are on loop_now()'s clock. */

/* A yang:timestamp: hundredths of a second since the host started. */
void put_timestamp(struct lyd_node *parent, const char *name, usec_t time);
void put_date(struct lyd_node *parent, const char *name, usec_t time);
/* An isis:level. Adds nothing for the empty set. */
void put_levels(struct lyd_node *parent, const char *name, unsigned int levels);
void put_traffic(struct lyd_node *parent, const struct xdp_traffic *traffic);
void put_hop_interface(struct lyd_node *parent, const char *name, const struct router_state *state,
		       const struct next_hop *hop);
void put_hop_labels(struct lyd_node *parent, const struct next_hop *hop, uint32_t index);
const char *route_type_name(const struct route *route);
const char *adjacency_state_name(enum adjacency_state state);
/* Linux allows nearly any bytes in a link's name. */
struct text link_name_text(const char *name);

/* A uint32_t member of a struct, and its leaf. */
struct counter {
	const char *name; /* NULL ends the table */
	size_t offset;
};

void put_counters(struct lyd_node *parent, const struct counter *counters, const void *from);
