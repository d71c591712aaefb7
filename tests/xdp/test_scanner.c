/* The kernel's ways with a netlink socket that fills up. */
#include "linux/kernel/scanner.h"
#include "rig.h"

#include <linux/sock_diag.h>
#include <sched.h>

#define ROOM (64 << 10)
#define MARK 99 /* the protocol of the route that must be seen */

static struct scanner scanner;
static struct {
	unsigned int overruns, marked, ends;
} seen;

static void begin(struct scanner *unused UNUSED)
{
	assert_int_equal(scanner_dump(&scanner, RTM_GETROUTE, AF_INET), 0);
}

static void take(struct scanner *unused UNUSED, const struct nlmsghdr *message)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(message);

	if (message->nlmsg_type == RTM_NEWROUTE) {
		seen.marked += route->rtm_protocol == MARK;
		return;
	}
	seen.ends++;
	scanner_finish(&scanner);
}

static void overrun(struct scanner *unused UNUSED)
{
	seen.overruns++;
}

static void open_scanner(void)
{
	struct error error;

	assert_int_equal(unshare(CLONE_NEWNET), 0);
	scanner = (struct scanner){ loop_new(&error), begin, take, overrun, .socket = NULL };
	memset(&seen, 0, sizeof(seen));
	assert_int_equal(scanner_open(&scanner, &(int){ RTNLGRP_IPV4_ROUTE }, 1, RTPROT_ISIS), 0);
}

static void close_scanner(void)
{
	scanner_close(&scanner);
	loop_free(scanner.loop);
}

#define TEST_SETUP() open_scanner()
#define TEST_TEARDOWN() close_scanner()
#include "../unit/test.h"

static void add_routes(int count)
{
	shell("seq %d | sed 's|.*|route add blackhole 10.1.0.0/16 metric &|' | ip -batch -", count);
}

static void read_all(void)
{
	while (recv(scanner.watch.fd, NULL, 0, MSG_PEEK) >= 0)
		scanner_read(&scanner);
	assert_int_equal(errno, EAGAIN);
}

TEST(news_during_the_scan_that_follows_an_overrun_is_heard)
{
	socket_set_receive_buffer(scanner.watch.fd, ROOM);
	add_routes(400);
	scanner_read(&scanner);
	assert_int_equal(seen.overruns, 1);
	socket_set_receive_buffer(scanner.watch.fd, SCANNER_BUFFER);

	/* It sorts first, so the dump has gone past its place. */
	scanner_begin(&scanner);
	shell("ip route add blackhole 10.0.0.0/16 protocol %d", MARK);
	read_all();
	assert_int_equal(seen.marked, 1);
}

TEST(a_dump_that_begins_in_a_crowded_socket_ends_once)
{
	uint32_t memory[SK_MEMINFO_VARS];

	add_routes(20);
	getsockopt(scanner.watch.fd, SOL_SOCKET, SO_MEMINFO, memory,
		   &(socklen_t){ sizeof(memory) });
	/* Room for an error, but not for a piece of a dump. The kernel doubles the figure. */
	socket_set_receive_buffer(scanner.watch.fd, (memory[SK_MEMINFO_RMEM_ALLOC] + 3000) / 2);
	scanner_begin(&scanner);
	socket_set_receive_buffer(scanner.watch.fd, SCANNER_BUFFER);
	read_all();
	assert_int_equal(seen.ends, 1);
}
