/*
 * The router that the protocol targets feed, r1, in both levels with Segment Routing, TI-LFA and
 * two topologies. It has a point-to-point link to r2 and a LAN with r3 and r4, and r5 lies behind.
 *
 * The whole network is simulated only once. For each input r1 then stands alone, and is played
 * enough of what its neighbours said to bring up its adjacencies and fill its database.
 */
#pragma once

#include "../sim/inspect.h"
#include "fuzz.h"

enum sender {
	FROM_R2,
	FROM_R3,
	FROM_R4,
	FROM_STRANGER, /* on the LAN */
	SENDER_COUNT,
};

enum variant {
	VARIANT_DIS = BIT(0),
	VARIANT_RESTARTING = BIT(1),
	VARIANT_KEYS = BIT(2), /* on the LAN's hellos */
	VARIANT_NARROW = BIT(3), /* as well as wide, and in one topology */
	VARIANT_LEAKING = BIT(4),
	VARIANT_BFD = BIT(5),
	VARIANT_LIMITED = BIT(6), /* there is hardly room for what it holds */
};

struct speech {
	enum sender sender;
	struct pdu pdu;
};

typedef VEC(struct speech) speech_list;

extern struct recording {
	speech_list prelude; /* hellos, and then every other router's LSPs */
	speech_list snps;
	VEC(uint8_t) memory; /* what r1 would restart from */
} recording;

void network_record(void);
void network_forget(void);

/* Begins a simulation, which the caller ends. `memory` may be empty. */
struct router *network_start(unsigned int variants, struct reader memory);
void network_deliver(struct router *router, enum sender sender, struct reader pdu);
/* As sim_run(), but the clock takes ever longer strides while a restarting router only polls. */
void network_wait(usec_t span);
/* Stops the router, which must leave no route or label behind. */
void network_stop(struct router *router);
