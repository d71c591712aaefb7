/* What the parts of LSP ping share. */
#pragma once

#include "linux/ping.h"
#include "linux/sockets.h"
#include "linux/xdp/datagram.h"
#include "wire/udp.h"

#define PING_PACKET_MAX 65535
#define PACKETS_PER_TURN 64 /* and then the protocol gets its turn */

/* Where replies come in. Its port stays the same, so a flow keeps to one path. */
struct inbox {
	struct loop_watch watch;
	struct ping *ping;
	uint16_t port; /* 0 until the first probe opens it */
};

struct ping {
	struct loop *loop;
	struct xdp *xdp;
	const struct log *log;
	const struct links *links;
	struct ping_cores cores;
	struct responder responder;
	const struct isis_config *instances;
	uint32_t instance_count;
	int frames; /* a packet socket */
	int packets[FAMILY_COUNT]; /* raw sockets; -1 if the kernel lacks the family */

	struct table taps;
	usec_t reply_cost;
	usec_t paid_until; /* replies go while this is less than a second ahead */
	struct ping_counters counters;

	struct inbox inboxes[FAMILY_COUNT];
	struct list probes;
	uint8_t input[PING_PACKET_MAX], message[PING_PACKET_MAX], output[PING_PACKET_MAX];
};

/* The time of day in NTP's format. */
uint64_t ping_time(void);
const struct link *ping_link(const struct ping *ping, int ifindex);
void ping_answer(struct ping *ping, int ifindex, const struct datagram *datagram);
void taps_init(struct ping *ping);
void taps_close(struct ping *ping);
void inboxes_close(struct ping *ping);
