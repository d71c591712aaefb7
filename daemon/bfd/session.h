/* What the files of this folder share. A `struct bfd` owns its sessions. */
#pragma once

#include "base/rng.h"
#include "base/table.h"
#include "bfd/bfd.h"

struct bfd {
	struct bfd_host host;
	usec_t now;
	usec_t delivered_by; /* when we will have the packets that came during the last stall */
	struct rng rng;
	struct timer_queue timers;
	struct table by_index, by_discriminator, by_port;
	uint64_t discards[BFD_DISCARD_COUNT];
};

enum poll_state {
	POLL_IDLE,
	POLL_SENDING,
	POLL_ANSWERED, /* more Finals may be on their way, so the next poll waits (RFC 5880 6.8.3)
			*/
};

struct session {
	struct bfd_session_state is;
	struct bfd *bfd;
	struct bfd_timers advertised; /* the intervals in our packets */
	struct bfd_timers agreed; /* those that the peer is known to have seen */
	enum poll_state poll;
	usec_t changed_at, sent_at;
	bool awaited; /* its present silence has waited for those once */
	struct timer transmit, detect, linger;
};

/* These take a session whose identity, path and timers are filled in. */
void session_start(struct session *session);
void session_set_timers(struct session *session, const struct bfd_timers *timers);
void session_receive(struct session *session, const struct bfd_packet *packet);
void session_shut_down(struct session *session);
