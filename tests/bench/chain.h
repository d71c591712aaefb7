/*
 * A chain of routers, each in a network namespace with no name, so that all of it goes when the
 * process does. It has two entrances, for a long way and a short way to the same sink:
 *
 *     long ─► hop 0 ─► ... ─► hop 16 ─► ... ─► hop 27 ─► sink
 *                     short ─┘
 *
 * Any failure ends the process with a message.
 */
#pragma once

#include "../xdp/frame.h"
#include "linux/xdp/internal.h"

#define LONG_HOPS 28
#define SHORT_HOPS 12
#define BURST 256 /* what a veth's ring holds */

/* The table of each xisis hop. Destination n is 10.0.0.0 + n, and is pushed POP_LABELS + n. */
#define TABLE_SIZE 10000
#define FLOWS 512
#define SWAP_LABELS 100000 /* TABLE_SIZE of them, each swapped for itself */
#define ECMP_LABELS 110000 /* FLOWS of them, likewise, over four paths */
#define POP_LABELS 112000 /* FLOWS of them */

#define FEW_LABELS 100
#define MANY_LABELS 100000

enum router_kind {
	KERNEL,
	BARE,
	BARE_SWAP,
	BARE_POP,
	BARE_TABLE,
	XISIS,
	XISIS_FEW, /* these two have only that many SWAP_LABELS */
	XISIS_MANY,
	ROUTER_KINDS,
};

enum entrance {
	ENTRANCE_LONG,
	ENTRANCE_SHORT,
	ENTRANCES,
};

struct chain {
	int senders[ENTRANCES]; /* packet sockets */
	int tap; /* at the sink */
	struct xdp *first; /* of an xisis chain */
};

_Noreturn void die(const char *format, ...) PRINTF(1, 2);
struct text destination_text(uint32_t number);

void chains_prepare(const char *ends_object);
void chain_build(struct chain *chain, enum router_kind kind);
/* Sends one frame, and returns it as it reaches the sink. */
struct frame chain_carry(const struct chain *chain, enum entrance entrance,
			 const struct frame *frame);
/* Queues BURST frames at an entrance, and returns the nanoseconds that they then take to drain. */
double chain_time(const struct chain *chain, enum entrance entrance, const struct frame *frames);
/* The nanoseconds that our program takes over a frame that it passes up, beyond an empty one's. */
double chain_time_pass(const struct chain *chain, const struct frame *frame);
