/*
 * Router Solicitations and Advertisements (RFC 4861 4.1, 4.2 and 4.6), as ICMPv6 messages. The
 * checksum is left to the socket, in both directions.
 */
#pragma once

#include "base/address.h"
#include "base/vec.h"
#include "wire/bytes.h"

#define NDP_SOLICITATION 133
#define NDP_ADVERTISEMENT 134
#define NDP_HOP_LIMIT 255
#define IPV6_LEAST_MTU 1280
#define NDP_MESSAGE_MAX (IPV6_LEAST_MTU - 40) /* fits any link */

/* Why a message is not valid (RFC 4861 6.1). */
enum ndp_discard {
	NDP_VALID,
	NDP_BAD_HOP_LIMIT,
	NDP_BAD_CODE,
	NDP_TRUNCATED,
	NDP_BAD_OPTION,
	NDP_BAD_SOURCE,
	NDP_DISCARD_COUNT,
};

extern const char *const ndp_discard_names[NDP_DISCARD_COUNT];

struct ndp_packet {
	struct ip_address source;
	uint8_t hop_limit;
	struct reader message;
};

/* These two have no padding, and may be compared bytewise. */

struct ndp_prefix {
	uint32_t valid_lifetime, preferred_lifetime; /* in seconds */
	struct prefix prefix;
	bool on_link, autonomous;
};

struct ndp_parameters {
	uint32_t reachable_time, retrans_timer; /* in milliseconds */
	uint32_t mtu; /* 0 for no option */
	uint16_t lifetime; /* in seconds */
	struct mac_address mac; /* all zeroes for no option */
	uint8_t hop_limit;
	bool managed, other_config;
	uint8_t unused;
};

struct ndp_advertisement {
	struct ndp_parameters parameters;
	VEC(struct ndp_prefix) prefixes;
};

enum ndp_discard ndp_check_solicitation(const struct ndp_packet *packet);
/* The caller frees the prefixes, whatever the result. */
enum ndp_discard ndp_read_advertisement(const struct ndp_packet *packet,
					struct ndp_advertisement *advertisement);

/* An advertisement is its parameters, and then any number of prefixes. */
void ndp_write_parameters(struct writer *writer, const struct ndp_parameters *parameters);
#define NDP_PREFIX_SIZE 32
void ndp_write_prefix(struct writer *writer, const struct ndp_prefix *prefix);

_Static_assert(sizeof(struct ndp_prefix) == 28 && sizeof(struct ndp_parameters) == 24,
	       "there is no padding");
