/*
 * IP addresses, prefixes and MAC addresses. None has padding and unused bytes are zero, so they may
 * be compared and hashed bytewise.
 */
#pragma once

#include "base/util.h"

enum family {
	FAMILY_IPV4,
	FAMILY_IPV6,
	FAMILY_COUNT,
};

#define family_each(item) for (enum family(item) = 0; (item) < FAMILY_COUNT; (item)++)
#define FAMILIES_ALL (BIT(FAMILY_IPV4) | BIT(FAMILY_IPV6))

struct ip_address {
	uint8_t family; /* enum family */
	uint8_t bytes[16];
};

/* An interface's address keeps its host bits; a route's prefix has none. */
struct prefix {
	struct ip_address address;
	uint8_t length;
};

struct mac_address {
	uint8_t bytes[6];
};

static inline unsigned int family_bytes(enum family family)
{
	return family == FAMILY_IPV4 ? 4 : 16;
}

static inline unsigned int family_bits(enum family family)
{
	return 8 * family_bytes(family);
}

struct ip_address ip_make(enum family family, const void *bytes);
bool ip_parse(struct ip_address *address, const char *string);
struct text ip_text(const struct ip_address *address);
bool ip_is_unspecified(const struct ip_address *address);
bool ip_is_link_local(const struct ip_address *address);
/* False for loopback, link-local and multicast addresses, which no router should advertise. */
bool ip_is_routable(const struct ip_address *address);

static inline bool ip_equal(const struct ip_address *a, const struct ip_address *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* Keeps the host bits. */
bool prefix_parse(struct prefix *prefix, const char *string);
struct text prefix_text(const struct prefix *prefix);
struct prefix prefix_masked(const struct prefix *prefix);
struct prefix prefix_of_host(const struct ip_address *address);
bool prefix_holds(const struct prefix *prefix, const struct ip_address *address);
/* True also when the two are equal. */
bool prefix_covers(const struct prefix *outer, const struct prefix *inner);
/* Steps to the prefix of the same length that is `count` further on. False if there is none. */
bool prefix_advance(struct prefix *prefix, uint32_t count);
/* The reverse: how far `to` lies from `from`. False if prefix_advance() cannot get there. */
bool prefix_steps(const struct prefix *from, const struct prefix *to, uint32_t *count);
/* By family, address and length. It suits qsort(). */
int prefix_compare(const void *a, const void *b);

static inline bool prefix_equal(const struct prefix *a, const struct prefix *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool prefix_is_host(const struct prefix *prefix)
{
	return prefix->length == family_bits(prefix->address.family);
}

struct text mac_text(const struct mac_address *mac);

static inline bool mac_equal(const struct mac_address *a, const struct mac_address *b)
{
	return !memcmp(a, b, sizeof(*a));
}
