/*
 * A scripted neighbour. It says hello, completes the handshake and acknowledges LSPs, and beyond
 * that sends only what a test tells it to. Its PDUs are written out by hand, in hex.h's notation.
 * The simulator owns it.
 */
#pragma once

#include "sim.h"

/* The usual start of an LSP: area 49.0001, with IPv4 and IPv6. */
#define FIRST_TLVS "01 { { 490001 } } 81 { cc 8e } "
/* A neighbour, given its system number and the metric. */
#define LINK_TO "16 { %012x00 %06x 00 } "

struct peer {
	struct port port;
	struct port *facing; /* the router's port */
	unsigned int number; /* its system ID */
	enum level level;
	bool silent; /* it sends no hellos by itself */
	bool withholds_acknowledgements;
	uint16_t holding_time;
	uint32_t circuit_id;
	uint8_t priority;
	uint8_t pseudonode; /* on a LAN: if not 0, it acts as the DIS with this number */
	struct bytes hello_tlvs; /* more of them */
	uint32_t sequence; /* of its last LSP */

	bool has_heard;
	uint32_t heard_circuit_id;
	struct node_id heard_lan_id;
	struct timer timer;
};

/* Any field may be left out. */
struct scripted_lsp {
	uint64_t id; /* the peer's first LSP */
	uint32_t sequence; /* one more than its last */
	uint16_t lifetime; /* 1200 */
	bool purge;
	uint8_t flags; /* beside the IS type */
	struct bytes tlvs;
};

/* On the segment of a router's port, at that router's highest level. */
struct peer *peer_facing(struct port *port, unsigned int number);
/* On a point-to-point link of its own. */
struct peer *peer_add(struct router *router, unsigned int number);
/* The same, and runs until the adjacency is up and the router has gone quiet. */
struct peer *peer_up(struct router *router, unsigned int number);

/* These send, and run until the frame has arrived. */
void peer_send(struct peer *peer, struct bytes pdu);
void peer_send_frame(struct peer *peer, struct bytes frame);

/* A whole hello, with these TLVs and no others. */
struct bytes peer_bare_hello(const struct peer *peer, struct bytes tlvs);
/* One with its area, protocols and addresses before them. */
struct bytes peer_hello(const struct peer *peer, struct bytes tlvs);
struct bytes peer_lsp(struct peer *peer, const struct scripted_lsp *lsp);
/* An entry is a lifetime, an LSP ID, a sequence number and a checksum. The CSNP covers all IDs. */
struct bytes peer_csnp(const struct peer *peer, struct bytes entries);
struct bytes peer_psnp(const struct peer *peer, struct bytes entries);
struct bytes snp_entry(const struct lsp_summary *summary);

#define peer_flood(peer, ...) peer_send(peer, peer_lsp(peer, &(struct scripted_lsp){ __VA_ARGS__ }))
/* Floods its first LSP with a link back of metric 10 and these TLVs, and lets routes settle. */
void peer_advertise(struct peer *peer, struct bytes tlvs);
