/*
 * MPLS echo requests and replies (RFC 8029), with the FECs of Segment Routing (RFC 8287). A decoded
 * message points into its bytes. Encoding fails the writer if the message does not fit.
 */
#pragma once

#include "base/label.h"
#include "base/next_hop.h"
#include "wire/tlv.h"

#define ECHO_PORT 3503
#define ECHO_TLV_HEADER_LENGTH 4
/* The most labels or FECs in a stack. A deeper one counts as malformed. */
#define ECHO_DEPTH_MAX 32

#define ECHO_FLAG_VALIDATE 0x1
#define ECHO_FLAG_ONLY_IF_EXPIRED 0x2
#define ECHO_MAPPING_WANTS_ARRIVAL 0x2

enum echo_type {
	ECHO_REQUEST = 1,
	ECHO_REPLY,
};

enum echo_mode {
	ECHO_MODE_NONE = 1,
	ECHO_MODE_UDP,
	ECHO_MODE_ROUTER_ALERT,
};

enum echo_code {
	ECHO_NO_CODE = 0,
	ECHO_MALFORMED = 1,
	ECHO_NOT_UNDERSTOOD = 2,
	ECHO_EGRESS = 3,
	ECHO_NO_MAPPING = 4,
	ECHO_MAPPING_MISMATCH = 5,
	ECHO_UPSTREAM_UNKNOWN = 6,
	ECHO_SWITCHED = 8,
	ECHO_NO_MPLS = 9,
	ECHO_WRONG_LABEL = 10,
	ECHO_NO_LABEL = 11,
	ECHO_WRONG_PROTOCOL = 12,
	ECHO_PREMATURE_END = 13,
	ECHO_SEE_MAPPINGS = 14,
	ECHO_FEC_CHANGED = 15,
	ECHO_WRONG_INTERFACE = 35,
};

enum echo_fec_kind {
	ECHO_FEC_FOREIGN, /* of LDP, RSVP, BGP or a VPN */
	ECHO_FEC_NIL,
	ECHO_FEC_PREFIX,
	ECHO_FEC_ADJACENCY,
};

enum echo_igp {
	ECHO_IGP_ANY,
	ECHO_IGP_OSPF,
	ECHO_IGP_ISIS,
};

struct echo_fec {
	enum echo_fec_kind kind;
	enum echo_igp igp;
	struct prefix prefix; /* also of an LDP FEC */
	/* Of an adjacency. The address is unspecified if it has none, and the IDs are IS-IS's. */
	struct ip_address remote;
	struct system_id advertiser, receiver;
	struct reader encoded; /* the whole sub-TLV, as it was read */
};

/* Outermost first. */
struct echo_labels {
	uint32_t count;
	uint32_t values[ECHO_DEPTH_MAX];
};

/* Downstream Detailed Mapping: where a router sends the packet next. */
struct echo_mapping {
	uint16_t mtu;
	uint8_t flags;
	uint8_t code, subcode;
	struct ip_address router;
	struct ip_address interface; /* unspecified if the link is unnumbered */
	int ifindex; /* then the sender's index for it, which is only written */
	struct echo_labels labels; /* with implicit nulls */
};

/* Interface and Label Stack: how a request came in. It is only written. */
struct echo_arrival {
	int ifindex; /* 0 to leave the TLV out */
	bool numbered;
	struct ip_address address; /* the interface's if it is numbered, else the router's */
	struct reader stack; /* the entries as received */
};

struct echo {
	uint16_t flags;
	uint8_t type, mode, code, subcode;
	uint32_t handle, sequence;
	uint64_t sent, received; /* in NTP's format */

	uint32_t fec_count;
	struct echo_fec fecs[ECHO_DEPTH_MAX]; /* outermost first; only prefixes are written */
	uint32_t mapping_count;
	struct echo_mapping mappings[NEXT_HOPS_MAX]; /* any more are skipped */
	/* Only written: the FECs that leave the stack on every mapping, as they were read. */
	uint32_t pop_count;
	struct reader pops[ECHO_DEPTH_MAX];
	struct echo_arrival arrival;
	struct reader pad; /* the value of a Pad TLV; empty for none */
	uint8_t reply_tos; /* only read */
	/* Reading notes all of the TLVs here. Writing lists those of them that are not understood.
	 */
	struct reader tlvs;
};

#define ECHO_PAD_DROP 1
#define ECHO_PAD_COPY 2

/*
 * Returns ECHO_NO_CODE, ECHO_MALFORMED or ECHO_NOT_UNDERSTOOD. The header's fields are good in each
 * case, unless there is no whole header: then the type is 0.
 */
enum echo_code echo_decode(struct echo *echo, struct reader message);
void echo_encode(struct writer *writer, const struct echo *echo);

/* A mapping that asks for the next router's, and gives it nothing to check (RFC 8029 3.4). */
struct echo_mapping echo_mapping_to_anyone(enum family family);
bool echo_mapping_is_to_anyone(const struct echo_mapping *mapping);
/* Whether its sender knew the labels but not the neighbour's address. */
bool echo_mapping_is_to_stranger(const struct echo_mapping *mapping);

/* Requests go to 127/8, or to that range mapped into IPv6. `host` is the last 24 bits. */
struct ip_address echo_destination(enum family family, uint32_t host);
/* Those, and ::1, which other routers may use (RFC 9570 4). */
bool echo_is_destination(const struct ip_address *address);
