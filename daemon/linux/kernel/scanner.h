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

#define SCANNER_BUFFER (8 << 20)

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
void scanner_begin(struct scanner *scanner);
/* Asks for a scan, to begin once the last has ended and rested. It may be closed. */
void scanner_request(struct scanner *scanner);
/* Returns -1 and sets errno on failure. */
int scanner_dump(struct scanner *scanner, uint16_t type, uint8_t family);
/* Ends the scan under way. */
void scanner_finish(struct scanner *scanner);
/* Ends a scan that could not go on, and begins another in a second. */
void scanner_retry(struct scanner *scanner);
/* Takes in some of what waits, as the loop would. */
void scanner_read(struct scanner *scanner);
/*
 * It hears no news of the routes of `own_protocol`. With RTNLGRP_NEXTHOP, it scans when another's
 * next-hop object goes. Returns -1 and sets errno on failure.
 */
int scanner_open(struct scanner *scanner, const int *groups, size_t count, uint8_t own_protocol);
/* Drops the scan that is under way or asked for. */
void scanner_close(struct scanner *scanner);
