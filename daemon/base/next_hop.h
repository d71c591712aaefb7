/*
 * Where a packet goes next, and with which labels.
 *
 * A next hop does not hold a Prefix-SID's label, only the base to which the SID's index is added.
 * So all prefixes that are reached the same way have equal next hops, and can share one group of
 * them. These structs have no padding, and may be compared and hashed bytewise.
 */
#pragma once

#include "base/label.h"

/* The most next hops that a route keeps. Backups get what room the equal-cost ones leave. */
#define NEXT_HOPS_MAX 32

/* What a route with no next hop does with a packet. */
enum special_hop {
	SPECIAL_BLACKHOLE,
	SPECIAL_UNREACHABLE,
	SPECIAL_PROHIBIT,
	SPECIAL_RECEIVE,
	SPECIAL_COUNT,
};

/* A neighbour as one address family reaches it. */
struct gateway {
	int32_t ifindex;
	struct ip_address address; /* an IPv4 route's is IPv6 where the neighbour has no IPv4 */
	struct mac_address mac; /* learned from its hellos */
	bool onlink; /* the address is in none of the interface's subnets */
};

/* What becomes of the route's own label: the one pushed on IP, or the one that came in on top. */
enum label_action {
	LABEL_UNLABELLED, /* the next hop takes plain IP, so only a last label can be removed */
	LABEL_POP, /* no label; whatever lies beneath goes on */
	LABEL_INDEXED, /* `label` plus the route's index, modulo 2^32 */
	LABEL_FIXED, /* `label` itself, such as explicit null */
};

struct next_hop {
	struct gateway gateway;
	uint32_t action; /* enum label_action */
	uint32_t label;
	struct label_stack outer; /* pushed above the route's own label */
	/*
	 * 0 for a next hop in use. A backup has the place, from 1, of the one that it stands in
	 * for. Backups come after the others, in the same order.
	 */
	uint32_t protects;
};

/* The label that a route with this index leaves with, or LABEL_NONE. */
static inline uint32_t next_hop_label(const struct next_hop *hop, uint32_t index)
{
	if (hop->action == LABEL_INDEXED)
		return hop->label + index;
	return hop->action == LABEL_FIXED ? hop->label : LABEL_NONE;
}

/* How many of a list are not backups. */
static inline uint32_t next_hops_primary(const struct next_hop *hops, uint32_t count)
{
	while (count && hops[count - 1].protects)
		count--;
	return count;
}

_Static_assert(sizeof(struct gateway) == 28, "a gateway has no padding");
