/*
 * Segment Routing on the wire (RFC 8667): SID sub-TLVs, the router capability TLV that carries the
 * label blocks (RFC 7981), and the binding TLV. Each decoder returns false for what must be
 * ignored.
 */
#pragma once

#include "base/label.h"
#include "wire/reach.h"

#define PREFIX_SID_READVERTISED 0x80
#define PREFIX_SID_NODE 0x40
#define PREFIX_SID_NO_PHP 0x20
#define PREFIX_SID_EXPLICIT_NULL 0x10
#define PREFIX_SID_VALUE 0x08
#define PREFIX_SID_LOCAL 0x04

#define ADJ_SID_IPV6 0x80
#define ADJ_SID_BACKUP 0x40
#define ADJ_SID_VALUE 0x20
#define ADJ_SID_LOCAL 0x10
#define ADJ_SID_SET 0x08
#define ADJ_SID_PERSISTENT 0x04

/* A Prefix-SID, an Adj-SID or a LAN Adj-SID. */
struct sid_tlv {
	uint8_t type; /* SUB_PREFIX_SID, SUB_ADJ_SID or SUB_LAN_ADJ_SID */
	uint8_t flags;
	union {
		uint8_t algorithm;
		uint8_t weight;
	};
	struct system_id neighbor; /* LAN only */
	bool is_label; /* otherwise an index; sid_write() sets the V and L flags from it */
	uint32_t value;
};

bool sid_decode(struct sid_tlv *sid, const struct tlv *sub);
void sid_write(struct writer *writer, const struct sid_tlv *sid);

#define CAPABILITY_FLOOD_DOMAIN 0x01
#define CAPABILITY_DOWN 0x02

enum {
	SUB_SR_CAPABILITY = 2,
	SUB_SR_ALGORITHMS = 19,
	SUB_NODE_TAGS = 21,
	SUB_SR_LOCAL_BLOCK = 22,
	SUB_NODE_MSD = 23,
	SUB_SRMS_PREFERENCE = 24,
};

#define SUB_SID_LABEL 1 /* inside a label block or a binding */
#define SR_CAPABLE_IPV4 0x80
#define SR_CAPABLE_IPV6 0x40
#define MSD_BASE_MPLS 1

struct capability {
	struct ip_address router_id;
	uint8_t flags;
	struct reader subs;
};

bool capability_decode(struct capability *capability, struct reader value);
/* Opens the TLV, for sub-TLVs to follow. Close it with tlv_close(). */
size_t capability_open(struct writer *writer, const struct ip_address *router_id);

/* The value of an SR-capability or SR-local-block sub-TLV. It does not check that the block is
 * valid. */
bool label_block_decode(struct label_block *block, uint8_t *flags, struct reader value);
void label_block_write(struct writer *writer, uint8_t type, uint8_t flags,
		       const struct label_block *block);

#define BINDING_IPV6 0x80
#define BINDING_MIRROR 0x40
#define BINDING_FLOOD_DOMAIN 0x20
#define BINDING_DOWN 0x10
#define BINDING_ATTACHED 0x08

/* TLV 149, or with an MT ID, 150. */
struct binding {
	uint16_t mt_id;
	uint8_t flags; /* binding_write() sets the F flag from the prefix */
	uint16_t range;
	struct prefix prefix;
	struct reader subs;
};

bool binding_decode(struct binding *binding, const struct tlv *tlv);
void binding_write(struct writer *writer, const struct binding *binding);
