/*
 * A network of real protocol cores, each with its RIB and FIB, on virtual time. All chance comes
 * from one seed. There is one network at a time, `sim`, which owns everything in it. A call that
 * cannot do its job fails the running test. XISIS_SIM_LOG=1 prints the routers' logs.
 *
 * Router number n is named rn, has system ID n, and has 10.0.0.n and 2001:db8::n on its loopback.
 * Segment number s is 172.16.s.0/24 and 2001:db8:s::/64. Its ports are hosts 1, 2 and so on.
 *
 * A test builds routers and segments, edits their `config` and `link` fields, and lets time run,
 * which starts them. Later edits take effect through router_apply() and port_apply().
 */
#pragma once

#include "../unit/hex.h"
#include "base/list.h"
#include "base/rng.h"
#include "isis/isis.h"
#include "rib/rib.h"
#include "wire/pdu.h"

#define L1 BIT(LEVEL_1)
#define L2 BIT(LEVEL_2)
#define MINUTE (60 * SECOND)

/* A frame that a router sent. */
struct capture {
	usec_t time;
	struct reader frame;
	struct pdu pdu;
};

struct port {
	struct router *router; /* NULL for a scripted neighbour */
	struct segment *segment; /* NULL for a loopback */
	struct link link;
	VEC(struct capture) sent;
	/* If set, says which of the PDUs that it sends are lost. */
	bool (*loses)(const struct pdu *pdu);
	/* For a scripted neighbour, which is one allocation that begins with its port. */
	void (*receive)(struct port *port, const struct pdu *pdu);
};

struct segment {
	unsigned int number;
	bool point_to_point;
	bool cut; /* silently: the links stay up */
	uint32_t mtu; /* of the path, whatever the ports believe */
	usec_t delay;
	usec_t jitter; /* a further random delay, which reorders frames */
	unsigned int loss, duplication; /* in per cent */
	VEC(struct port *) ports;
};

struct timed_event {
	usec_t time;
	struct isis_event event;
};

struct router {
	unsigned int number;
	struct isis_config config;
	VEC(struct port *) ports; /* the loopback first */
	bool off;
	struct isis *isis; /* NULL while it does not run */
	struct fib *fib;
	struct rib *rib;
	struct bfd_service bfd; /* for a test to supply */
	struct log log;
	VEC(uint8_t) memory; /* what the core has asked to have remembered; it survives a crash */
	struct error cold; /* why the last start did not use it */
	VEC(char *) log_lines;
	VEC(struct timed_event) events;
	unsigned int fib_changes; /* routes and labels, counted since the start */

	struct timer timer;
	unsigned int runs_at_once;
	usec_t last_run;
	struct isis_state *state; /* these two are snapshots, kept until they are out of date */
	struct rib_state *tables;
};

extern struct sim {
	usec_t now;
	struct rng rng;
	bool recording; /* of frames, events and logs; on at first, and too costly for large runs */
	uint64_t digest; /* of every frame sent, and its time */
	VEC(struct router *) routers;
	VEC(struct segment *) segments;
	struct timer_queue timers;
	struct list in_flight;
} sim;

void sim_begin(uint64_t seed);
void sim_end(void);
/* The routers' calendar, in seconds. */
int64_t sim_calendar(void);
void sim_run(usec_t span);
/* Runs whatever is due next. False if nothing is due by `limit`. */
bool sim_step(usec_t limit);

/* Runs until the condition holds, which must be within the span. Gives the time that it took. */
#define await(span, condition)                            \
	({                                                \
		usec_t began_ = sim.now;                  \
		for (sim_run(0); !(condition);)           \
			expect(sim_step(began_ + (span)), \
			       "waited for "              \
			       "%s",                      \
			       #condition);               \
		sim.now - began_;                         \
	})

/* Runs for the span, all through which the condition must hold. */
#define throughout(span, condition)                                \
	do {                                                       \
		usec_t end_ = sim.now + (span);                    \
		do                                                 \
			expect(condition, "%.3f s before the end", \
			       (double)(end_ - sim.now) / SECOND); \
		while (sim_step(end_));                            \
	} while (0)

/* A router of these levels in area 49.00nn. */
struct router *router_in(unsigned int levels, uint8_t area);
/* A level-2 router in area 49.0001. */
struct router *router_add(void);
void router_apply(struct router *router);
/* It forgets everything, and tells no one. */
void router_crash(struct router *router);
void router_start(struct router *router);
/* To follow a direct call to `router->isis`. */
void router_called(struct router *router);
/* Turns Segment Routing on, with index n for 10.0.0.n and 1000 + n for 2001:db8::n. */
void router_enable_sr(struct router *router);

struct system_id system_id_of(uint64_t number);
struct prefix loopback_prefix(unsigned int number, enum family family);

struct segment *segment_add(bool point_to_point);
/* With a NULL segment, a further loopback. */
struct port *port_add(struct router *router, struct segment *segment);
/* Gives a port its place on a segment, its MAC address and its IP addresses. */
void port_attach(struct port *port, struct segment *segment, unsigned int owner);
/* A point-to-point link with this metric at both ends. Returns a's end. */
struct port *join(struct router *a, struct router *b, uint32_t metric);
struct segment *lan_of(struct router *const *routers);
#define lan(...) lan_of((struct router *[]){ __VA_ARGS__, NULL })
/* Takes the carrier from every port, or gives it back. */
void segment_set_up(struct segment *segment, bool up);

static inline struct port *loopback(const struct router *router)
{
	return router->ports.items[0];
}

static inline struct port *far_end(const struct port *port)
{
	return port->segment->ports.items[port->segment->ports.items[0] == port];
}

struct circuit_config *port_config(const struct port *port);
/* At both levels and in every topology. */
void port_set_metric(struct port *port, uint32_t metric);
void port_add_address(struct port *port, const char *prefix);
void port_remove_addresses(struct port *port, enum family family);
void port_apply(struct port *port);
void port_transmit(struct port *port, const uint8_t *frame, size_t length);
/* Empties `sent`. */
void port_forget(struct port *port);
