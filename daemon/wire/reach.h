/*
 * Reachability: the TLVs that list neighbours (2, 22, 222) and prefixes (128, 130, 135, 235, 236,
 * 237), seen through one struct each, and the list of topologies (229). Sub-TLVs stay as borrowed
 * bytes.
 */
#pragma once

#include "wire/tlv.h"

#define METRIC_NARROW_MAX 63
#define METRIC_LINK_MAX 0xfffffe /* the link of last resort */
#define METRIC_LINK_UNUSABLE 0xffffff
#define METRIC_PATH_MAX 0xfe000000U /* RFC 5305 4 */

/* Of a neighbour. */
enum {
	SUB_LINK_IDS = 4,
	SUB_IPV4_LOCAL = 6,
	SUB_IPV4_REMOTE = 8,
	SUB_IPV6_LOCAL = 12,
	SUB_IPV6_REMOTE = 13,
	SUB_TE_METRIC = 18,
	SUB_ADJ_SID = 31,
	SUB_LAN_ADJ_SID = 32,
};

/* Of a prefix. */
enum {
	SUB_TAGS = 1,
	SUB_TAGS64 = 2,
	SUB_PREFIX_SID = 3,
	SUB_PREFIX_FLAGS = 4,
	SUB_IPV4_SOURCE = 11,
	SUB_IPV6_SOURCE = 12,
};

/* RFC 7794. */
#define PREFIX_FLAG_EXTERNAL 0x80
#define PREFIX_FLAG_READVERTISED 0x40
#define PREFIX_FLAG_NODE 0x20
/* Those, and the two that later standards have pass between levels: E (RFC 9088) and A (RFC 9352).
 */
#define PREFIX_FLAGS_DEFINED 0xf8

/* The delay, expense and error metrics of a narrow entry. */
#define NARROW_METRIC_MASK 0x3f
#define NARROW_UNSUPPORTED 0x80

/* What the entries of every such TLV have. */
struct reach {
	uint16_t mt_id;
	bool narrow;
	bool external_metric; /* narrow only: the I/E bit */
	uint8_t other_metrics[3]; /* narrow only, as received */
	uint32_t metric;
	struct reader subs;
};

struct neighbor_reach {
	struct reach reach;
	struct node_id neighbor;
};

struct prefix_reach {
	struct reach reach;
	struct prefix prefix;
	bool down; /* the up/down bit */
	bool external; /* TLV 130, or IPv6's X bit */
};

enum reach_kind {
	REACH_NONE,
	REACH_NEIGHBORS,
	REACH_PREFIXES,
};

struct reach_walk {
	const struct reach_format *format;
	uint16_t mt_id;
	struct reader entries; /* failed, once a malformed entry has ended the walk */
};

enum reach_kind reach_open(struct reach_walk *walk, const struct tlv *tlv);
/* A multi-topology TLV that names topology 0 must not be used (RFC 5120 7). */
bool reach_is_void(const struct reach_walk *walk);
bool neighbor_next(struct reach_walk *walk, struct neighbor_reach *entry);
bool prefix_next(struct reach_walk *walk, struct prefix_reach *entry);

/* Each writes a whole TLV of one entry, of the type that suits it. */
void neighbor_write(struct writer *writer, const struct neighbor_reach *entry);
void prefix_write(struct writer *writer, const struct prefix_reach *entry);
/* False for tags or a source of the wrong length, which must not be used (RFC 8918 4). */
bool prefix_sub_valid(const struct tlv *sub);
/* Like tlv_find(), but passes over those. */
bool prefix_sub_find(struct reader subs, uint8_t type, struct reader *value);
/* Less X for IPv6, whose entries have their own bit, and N for all but a host (RFC 7794 2.1). */
uint8_t prefix_flags_valid(const struct prefix *prefix, uint8_t flags);
/* How many bytes open a TLV of this type before its entries, or -1 if it is not one of the above.
 */
int reach_preamble_length(uint8_t type);

/* The shared-risk groups of one link: TLV 138 (RFC 5307), or for IPv6, TLV 139 (RFC 6119). */
struct srlg_entry {
	struct node_id neighbor;
	uint8_t flags;
	struct reader local,
		remote; /* each an address or a link's ID; the remote one may be empty */
	struct reader values; /* four bytes each */
};

/* In TLV 138 the ends are addresses; in TLV 139 the remote one is there. */
#define SRLG_FLAG_ADDRESS 0x01

/* False also for a TLV of another type. */
bool srlg_decode(struct srlg_entry *entry, const struct tlv *tlv);
/* Writes TLV 138. */
void srlg_write(struct writer *writer, const struct srlg_entry *entry);

/* Sets of topologies. */
struct topology_sets {
	unsigned int present, overloaded, attached;
};

struct topology_sets topologies_read(struct reader value);
/* Writes nothing if only the standard topology is present. */
void topologies_write(struct writer *writer, const struct topology_sets *sets);
