/*
 * The real data plane, in a network namespace of the test's own, with veth links x0 to x5 whose
 * peers are p0 to p5. Frames go in on x0 through BPF_PROG_TEST_RUN. The loop turns only when asked.
 */
#pragma once

#include "../unit/check.h"
#include "frame.h"
#include "linux/xdp/internal.h"

enum {
	/* Links 0 to 3 have an MTU of 1500. */
	LINK_JUMBO = 4,
	LINK_DEAF, /* its peer takes no redirected frames */
	LINK_COUNT,
};

#define PREFERENCE 115
#define V4 "10.0.0.9"
#define V6 "fd00::9"

extern struct rig {
	struct fib *fib;
	struct xdp *xdp;
	struct link links[LINK_COUNT];
} rig;

void rig_open(void);
void rig_close(void);
/* Empties the FIB and restores the defaults. */
void rig_reset(void);
/*
 * As if the daemon were killed and started: the program stays on the links, and a new data plane
 * with an empty FIB stands by. Frames go through the old program until rig_take_over().
 */
void rig_restart(void);
void rig_take_over(void);

void shell(const char *format, ...) PRINTF(1, 2);
void rig_turn(void);
#define await(condition)                                                           \
	for (usec_t deadline = loop_now() + 30 * SECOND; !(condition); rig_turn()) \
		if (loop_now() > deadline)                                         \
	fail_msg("never happened: %s", #condition)

/* Loads a program that is not ours, and passes everything. */
int foreign_program(void);

struct next_hop via(int link, enum label_action action, uint32_t label);
/* The same, under the labels 101, 102 and so on. */
struct next_hop with_outer(struct next_hop hop, uint32_t count);
#define HOPS(...)                           \
	(struct next_hop[]){ __VA_ARGS__ }, \
		sizeof((struct next_hop[]){ __VA_ARGS__ }) / sizeof(struct next_hop)
/* These apply the change. A label without next hops is local. */
void set_label(uint32_t label, uint32_t index, const struct next_hop *hops, unsigned int count);
void set_route(const char *prefix, uint32_t index, const struct next_hop *hops, unsigned int count);
void set_lost(int link, bool lost);
void apply(void);
void configure(struct xdp_config config);

/* Runs the program on the frame, in place, and returns its verdict. */
int run(struct frame *frame);
int verdict_on(struct frame frame);
/* The link that the frame is redirected to. */
int link_taken(struct frame frame);
void assert_frames_equal(const struct frame *actual, const struct frame *expected);
void assert_sent(struct frame frame, struct frame expected);
void assert_passed_as(struct frame frame, struct frame expected);
void assert_untouched(struct frame frame);
void assert_dropped(struct frame frame, const char *reason);
/* Link 0's, since the program was loaded. */
uint64_t counter(const char *name);
/* How many lines xdp_verify() has to say. */
int differences(void);
/* Really sends the frame to link 0. */
void transmit(const struct frame *frame);
/* The next frame that our side of the link really sends to its neighbour. */
struct frame receive(int link);
bool nothing_received(int link);
