/*
 * The routing tables. Protocols write routes into them through a sink, and the unicast routes and
 * all labels go on to the FIB. Multicast routes stay here, for those who look up sources.
 */
#pragma once

#include "base/timer.h"
#include "paths/route.h"
#include "rib/fib.h"

struct rib;

/* The FIB and the clock are borrowed. */
struct rib *rib_new(struct fib *fib, usec_t (*now)(void *context), void *context);
void rib_free(struct rib *rib);
struct route_sink rib_sink(struct rib *rib);

struct rib_route {
	struct route route;
	usec_t updated;
};

/* A copy that any thread may read and free. */
struct rib_state {
	VEC(struct rib_route) routes; /* by topology, then prefix */
	VEC(struct label_route) labels; /* by label */
	VEC(struct next_hop *) storage; /* of the next hops above */
};

enum rib_state_part {
	RIB_STATE_ROUTES = BIT(0),
	RIB_STATE_LABELS = BIT(1),
};

struct rib_state *rib_snapshot(const struct rib *rib, unsigned int parts);
void rib_state_free(struct rib_state *state);
