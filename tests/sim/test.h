/* Makes a source file a program of tests, each of which starts with an empty network. */
#pragma once

#include "inspect.h"
#include "peer.h"
#include "reference.h"

#define TEST_SETUP() sim_begin(test_seed())
#define TEST_TEARDOWN() sim_end()
#include "../unit/test.h"

/* Long enough for any adjacency to form or time out, and for the routes to follow. */
static inline void settle(void)
{
	sim_run(MINUTE);
}

static inline void reconfigure(struct router *router)
{
	router_apply(router);
	settle();
}

/* Gives the router's loopback, or takes from it, the host addresses from 10.200.0.0 on. */
static inline void set_extra_addresses(struct router *router, unsigned int count)
{
	loopback(router)->link.addresses.count = FAMILY_COUNT;
	for (unsigned int i = 0; i < count; i++)
		port_add_address(loopback(router),
				 text_format("10.200.%u.%u/32", i >> 8, i & 255).s);
	port_apply(loopback(router));
}

static inline struct auth_key *add_key(struct key_chain *chain, enum auth_algorithm algorithm,
				       const char *secret)
{
	const struct key_lifetime always = { INT64_MIN, INT64_MAX };
	struct auth_key *key = vec_add(&chain->keys);

	*key = (struct auth_key){ algorithm, chain->keys.count, strlen(secret), .send = always,
				  .accept = always };
	memcpy(key->secret, secret, key->length);
	return key;
}
