/*
 * Single-hop BFD sessions in asynchronous mode (RFC 5880, RFC 5881), with no I/O of their own.
 *
 * The host hands over packets and the time, and calls bfd_run() whenever bfd_deadline() has come.
 * Packets and changes leave through its callbacks, which must not call back in. Nothing here
 * fails; bad input is counted.
 */
#pragma once

#include "base/link.h"
#include "base/timer.h"
#include "wire/bfd.h"

#define BFD_INTERVAL_MIN 1000
#define BFD_TIMERS_DEFAULT ((struct bfd_timers){ SECOND, SECOND, 3 })

struct bfd;

/* The way to a neighbour, in one address family. */
struct bfd_path {
	int ifindex;
	char interface[LINK_NAME_SIZE];
	bool point_to_point;
	struct mac_address mac; /* the neighbour's */
	struct ip_address local, peer;
};

/* A session has entered another state. */
struct bfd_change {
	uint32_t index;
	struct bfd_path path;
	enum bfd_state state;
	enum bfd_diagnostic diagnostic;
	bool failed; /* it was up, and neither end shut it down (RFC 5882 4.2) */
	uint32_t local_discriminator, remote_discriminator;
	usec_t previous; /* when it entered the state before */
};

/* How a protocol asks for sessions. It hears of them through their changes. */
struct bfd_service {
	void *context;
	/* Opens a session if `index` is 0, or else changes it. Returns its index, which is not 0.
	 */
	uint32_t (*set)(void *context, uint32_t index, const struct bfd_path *path,
			const struct bfd_timers *timers);
	void (*close)(void *context, uint32_t index);
};

struct bfd_host {
	void *context;
	/* An IP packet for the path's MAC address, lent for the call. False if it did not leave. */
	bool (*send)(void *context, const struct bfd_path *path, const uint8_t *datagram,
		     size_t length);
	void (*changed)(void *context, const struct bfd_change *change);
	uint64_t seed; /* for discriminators, ports and jitter */
};

struct bfd_arrival {
	int ifindex;
	struct mac_address mac; /* the sender's */
	struct reader datagram; /* from the IP header on */
	bool summed; /* as for bfd_decode() */
};

struct bfd_session_state {
	uint32_t index;
	struct bfd_path path;
	uint16_t source_port;
	struct bfd_timers timers; /* as asked for */
	enum bfd_state state;
	enum bfd_diagnostic diagnostic;
	uint32_t discriminator;
	struct {
		enum bfd_state state;
		uint8_t diagnostic;
		uint32_t discriminator; /* 0 while it is not heard */
		struct bfd_timers timers;
		bool demand;
	} remote;
	uint32_t tx_interval, rx_interval; /* as negotiated, in microseconds */
	usec_t detection_time; /* 0 while the peer is not heard */
	usec_t created, last_up, last_down; /* 0 for never */
	uint32_t downs, admin_downs;
	uint64_t received, received_invalid, sent, send_failures;
};

struct bfd_snapshot {
	VEC(struct bfd_session_state) sessions; /* by interface and then by peer */
	uint64_t discards[BFD_DISCARD_COUNT];
	bool real_time; /* for the host to say: its thread has that priority */
};

struct bfd *bfd_new(const struct bfd_host *host);
/* Sends nothing. */
void bfd_free(struct bfd *bfd);

/*
 * Opens the session with this index, or changes its addresses and timers without disturbing it.
 * The intervals are at least BFD_INTERVAL_MIN. The index of a closed session is not used again.
 */
void bfd_set(struct bfd *bfd, usec_t now, uint32_t index, const struct bfd_path *path,
	     const struct bfd_timers *timers);
/* The session says AdminDown for as long as its peer may need to hear that, and then goes. */
void bfd_close(struct bfd *bfd, usec_t now, uint32_t index);

void bfd_receive(struct bfd *bfd, usec_t now, const struct bfd_arrival *arrival);
usec_t bfd_deadline(const struct bfd *bfd);
/* Hand over every packet that had arrived by `now` first, or a stall looks like a failure. */
void bfd_run(struct bfd *bfd, usec_t now);

/* A copy that any thread may read and free. */
struct bfd_snapshot *bfd_snapshot(const struct bfd *bfd);
void bfd_snapshot_free(struct bfd_snapshot *snapshot);
