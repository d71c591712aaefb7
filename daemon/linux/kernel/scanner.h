/*
 * Follows some of the kernel's tables without keeping the loop: a socket that hears their news, and
 * scans that are read from it a piece at a time. A scan is one dump or several in a row. Scans rest
 * in between, so that they take at most a fifth of the time. One that the kernel says was
 * interrupted is followed by another.
 */
#pragma once

#include "linux/kernel/netlink.h"
#include "linux/loop.h"
#include "linux/sockets.h"

#include <linux/nexthop.h>

#define SCANNER_BUFFER (8 << 20)
#define SCANNER_READS_PER_TURN 16
#define SCANNER_REST_FACTOR 4
#define SCANNER_REST_MAX (5 * SECOND)

/* Lives inside the object that it serves, which sets the first four fields. */
struct scanner {
	struct loop *loop;
	/* A scan has begun, and needs its first scanner_dump(). */
	void (*begin)(struct scanner *scanner);
	/* News, an entry of a dump, or the end of one. */
	void (*take)(struct scanner *scanner, const struct nlmsghdr *message);
	/* News was lost. */
	void (*overrun)(struct scanner *scanner);

	struct mnl_socket *socket; /* NULL while it is closed */
	struct loop_watch watch;
	struct timer timer;
	usec_t began, rests_until;
	bool scanning;
	bool again; /* another scan must follow this one */
	bool overrun_seen; /* since the last scan began */
};

/* Begins a scan at once. */
static inline void scanner_begin(struct scanner *scanner)
{
	/* After an overrun the kernel drops all news in silence, until the socket has been empty.
	 */
	if (scanner->overrun_seen && scanner->socket)
		socket_discard_input(scanner->watch.fd);
	scanner->overrun_seen = false;
	scanner->began = loop_now();
	scanner->scanning = true;
	scanner->again = false;
	scanner->begin(scanner);
}

static inline void scanner_rested(struct timer *timer)
{
	scanner_begin(container_of(timer, struct scanner, timer));
}

/* Asks for a scan, to begin once the last has ended and rested. It may be closed. */
static inline void scanner_request(struct scanner *scanner)
{
	scanner->timer.fire = scanner_rested;
	if (scanner->scanning)
		scanner->again = true;
	else
		timer_start_by(loop_timers(scanner->loop), &scanner->timer, scanner->rests_until);
}

/* Returns -1 and sets errno on failure. */
static inline int scanner_dump(struct scanner *scanner, uint16_t type, uint8_t family)
{
	struct {
		struct nlmsghdr header;
		struct link_dump body;
	} request = { .header = { sizeof(request), type, NLM_F_REQUEST | NLM_F_DUMP },
		      .body = link_dump_request() };

	/* A link's header is the longest, and each begins with its family. */
	request.body.header.ifi_family = family;
	if (type != RTM_GETLINK)
		request.header.nlmsg_len = NLMSG_LENGTH(sizeof(request.body.header));
	return mnl_socket_sendto(scanner->socket, &request, request.header.nlmsg_len) < 0 ? -1 : 0;
}

/* Ends the scan under way. */
static inline void scanner_finish(struct scanner *scanner)
{
	usec_t now = loop_now();

	scanner->scanning = false;
	scanner->rests_until =
		now + MIN(SCANNER_REST_FACTOR * (now - scanner->began), SCANNER_REST_MAX);
	if (scanner->again)
		scanner_request(scanner);
}

/* Ends a scan that could not go on, and begins another in a second. */
static inline void scanner_retry(struct scanner *scanner)
{
	scanner->scanning = false;
	scanner->rests_until = loop_now() + SECOND;
	scanner_request(scanner);
}

static inline void scanner_take(struct scanner *scanner, const struct nlmsghdr *message)
{
	const struct nhmsg *next_hop = mnl_nlmsg_get_payload(message);
	const struct nlmsgerr *answer = mnl_nlmsg_get_payload(message);

	/* A dump that finds no room for its first piece says so, and then runs all the same. */
	if (message->nlmsg_type == NLMSG_ERROR && answer->error == -ENOBUFS)
		return;
	if (message->nlmsg_flags & NLM_F_DUMP_INTR)
		scanner_request(scanner);
	/* A next-hop object takes its IPv4 routes with it in silence. */
	if (message->nlmsg_type == RTM_DELNEXTHOP && next_hop->nh_protocol != RTPROT_ISIS)
		scanner_request(scanner);
	scanner->take(scanner, message);
}

/* Takes in some of what waits, as the loop would. */
static inline void scanner_read(struct scanner *scanner)
{
	_Alignas(struct nlmsghdr) char buffer[NETLINK_INPUT_SIZE];

	for (int i = 0; i < SCANNER_READS_PER_TURN; i++) {
		int length = mnl_socket_recvfrom(scanner->socket, buffer, sizeof(buffer));

		if (length < 0 && errno == EAGAIN)
			return;
		if (length < 0) {
			scanner->overrun_seen = true;
			scanner->overrun(scanner);
		}
		netlink_each(message, buffer, length)
			scanner_take(scanner, message);
	}
}

static inline void scanner_readable(struct loop_watch *watch)
{
	scanner_read(container_of(watch, struct scanner, watch));
}

/*
 * It hears no news of the routes of `own_protocol`. With RTNLGRP_NEXTHOP, it scans when another's
 * next-hop object goes. Returns -1 and sets errno on failure.
 */
static inline int scanner_open(struct scanner *scanner, const int *groups, size_t count,
			       uint8_t own_protocol)
{
	struct mnl_socket *socket = netlink_listen(groups, count, SCANNER_BUFFER);
	struct error ignored;

	if (!socket)
		return -1;
	scanner->watch = (struct loop_watch){ mnl_socket_get_fd(socket), scanner_readable };
	if (socket_ignore_routes_of(scanner->watch.fd, own_protocol) ||
	    loop_add(scanner->loop, &scanner->watch, &ignored)) {
		mnl_socket_close(socket);
		return -1;
	}
	scanner->socket = socket;
	return 0;
}

/* Drops the scan that is under way or asked for. */
static inline void scanner_close(struct scanner *scanner)
{
	timer_stop(loop_timers(scanner->loop), &scanner->timer);
	scanner->scanning = false;
	if (!scanner->socket)
		return;
	loop_remove(scanner->loop, &scanner->watch);
	mnl_socket_close(scanner->socket);
	scanner->socket = NULL;
}
