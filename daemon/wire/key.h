/* Authentication keys, as the configuration gives them. They must never reach a log or the state.
 */
#pragma once

#include "base/vec.h"

enum auth_algorithm {
	AUTH_CLEAR_TEXT,
	AUTH_HMAC_MD5, /* RFC 5304 */
	AUTH_HMAC_SHA1, /* this and the rest: RFC 5310 */
	AUTH_HMAC_SHA224,
	AUTH_HMAC_SHA256,
	AUTH_HMAC_SHA384,
	AUTH_HMAC_SHA512,
};

#define AUTH_SECRET_MAX 254

/* Seconds since 1970, from `start` up to but not including `end`. INT64_MIN to INT64_MAX is always.
 */
struct key_lifetime {
	int64_t start, end;
};

struct auth_key {
	enum auth_algorithm algorithm;
	uint16_t id; /* on the wire for HMAC-SHA only */
	uint8_t length;
	uint8_t secret[AUTH_SECRET_MAX];
	struct key_lifetime send, accept;
};

/* A lone password is a chain of one key that is always valid. An empty chain turns authentication
 * off. */
struct key_chain {
	VEC(struct auth_key) keys;
};

static inline bool key_lifetime_holds(const struct key_lifetime *lifetime, int64_t time)
{
	return lifetime->start <= time && time < lifetime->end;
}
