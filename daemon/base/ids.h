/* The names that IS-IS gives to things. None has padding, and each is laid out as on the wire. */
#pragma once

#include "base/address.h"

enum level {
	LEVEL_1,
	LEVEL_2,
	LEVEL_COUNT,
};

/* A set of levels is BIT(level) for each, which is also the wire's circuit type. */
#define LEVELS_ALL (BIT(LEVEL_1) | BIT(LEVEL_2))
#define level_each(item) for (enum level(item) = 0; (item) < LEVEL_COUNT; (item)++)

/* The topologies of RFC 5120 that xisis can route. A set of them is BIT(topology) for each. */
enum topology {
	TOPOLOGY_STANDARD, /* IPv4 unicast, and IPv6 unicast unless that has its own */
	TOPOLOGY_IPV6,
	TOPOLOGY_IPV4_MULTICAST,
	TOPOLOGY_IPV6_MULTICAST,
	TOPOLOGY_COUNT,
};

#define topology_each(item) for (enum topology(item) = 0; (item) < TOPOLOGY_COUNT; (item)++)

struct system_id {
	uint8_t bytes[6];
};

/* A router, or with a pseudonode number other than 0, a LAN. */
struct node_id {
	struct system_id system;
	uint8_t pseudonode;
};

struct lsp_id {
	struct node_id node;
	uint8_t fragment;
};

#define AREA_MAX_LENGTH 13

/* Unused bytes are zero. */
struct area {
	uint8_t length;
	uint8_t bytes[AREA_MAX_LENGTH];
};

static inline unsigned int level_number(enum level level)
{
	return level + 1;
}

/* "level-1", "level-2", "level-all" or "none". */
const char *levels_name(unsigned int levels);

uint16_t topology_mt_id(enum topology topology);
/* TOPOLOGY_COUNT for an MT ID that xisis does not route. */
enum topology topology_from_mt_id(uint16_t mt_id);
const char *topology_name(enum topology topology);
/* The address families that a topology carries, given the set of topologies that are on. */
unsigned int topology_families(enum topology topology, unsigned int topologies);

/* The topology that carries a family's unicast routes, given the set of those that are on. */
static inline enum topology topology_unicast(enum family family, unsigned int topologies)
{
	return family == FAMILY_IPV6 && topologies & BIT(TOPOLOGY_IPV6) ? TOPOLOGY_IPV6 :
									  TOPOLOGY_STANDARD;
}

static inline bool topology_is_multicast(enum topology topology)
{
	return topology >= TOPOLOGY_IPV4_MULTICAST;
}

static inline bool system_id_equal(const struct system_id *a, const struct system_id *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool node_id_equal(const struct node_id *a, const struct node_id *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool area_equal(const struct area *a, const struct area *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* A number that sorts as the LSP ID does. */
uint64_t lsp_id_key(const struct lsp_id *id);
struct lsp_id lsp_id_from_key(uint64_t key);

/* 0000.0000.0001, 0000.0000.0001.0a, 0000.0000.0001.0a-1f and 49.0001. */
struct text system_id_text(const struct system_id *id);
struct text node_id_text(const struct node_id *id);
struct text lsp_id_text(const struct lsp_id *id);
struct text area_text(const struct area *area);

/* These take hexadecimal digits in either case, with dots between bytes. */
bool system_id_parse(struct system_id *id, const char *string);
bool area_parse(struct area *area, const char *string);
