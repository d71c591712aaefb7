#include "linux/kernel/scanner.h"

#include <linux/nexthop.h>

#define READS_PER_TURN 16
#define REST_FACTOR 4
#define REST_MAX (5 * SECOND)

void scanner_begin(struct scanner *scanner)
{
	/* After an overrun the kernel drops all news, until the socket has been empty. */
	if (scanner->overrun_seen && scanner->socket)
		socket_discard_input(scanner->watch.fd);
	scanner->overrun_seen = false;
	scanner->began = loop_now();
	scanner->scanning = true;
	scanner->again = false;
	scanner->begin(scanner);
}

static void rested(struct timer *timer)
{
	scanner_begin(container_of(timer, struct scanner, timer));
}

void scanner_request(struct scanner *scanner)
{
	scanner->timer.fire = rested;
	if (scanner->scanning)
		scanner->again = true;
	else
		timer_start_by(loop_timers(scanner->loop), &scanner->timer, scanner->rests_until);
}

int scanner_dump(struct scanner *scanner, uint16_t type, uint8_t family)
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

void scanner_finish(struct scanner *scanner)
{
	usec_t now = loop_now();

	scanner->scanning = false;
	scanner->rests_until = now + MIN(REST_FACTOR * (now - scanner->began), REST_MAX);
	if (scanner->again)
		scanner_request(scanner);
}

void scanner_retry(struct scanner *scanner)
{
	scanner->scanning = false;
	scanner->rests_until = loop_now() + SECOND;
	scanner_request(scanner);
}

static void take(struct scanner *scanner, const struct nlmsghdr *message)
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

void scanner_read(struct scanner *scanner)
{
	_Alignas(struct nlmsghdr) char buffer[NETLINK_INPUT_SIZE];

	for (int i = 0; i < READS_PER_TURN; i++) {
		int length = mnl_socket_recvfrom(scanner->socket, buffer, sizeof(buffer));

		if (length < 0 && errno == EAGAIN)
			return;
		if (length < 0) {
			scanner->overrun_seen = true;
			scanner->overrun(scanner);
		}
		netlink_each(message, buffer, length)
			take(scanner, message);
	}
}

static void readable(struct loop_watch *watch)
{
	scanner_read(container_of(watch, struct scanner, watch));
}

int scanner_open(struct scanner *scanner, const int *groups, size_t count, uint8_t own_protocol)
{
	struct mnl_socket *socket = netlink_listen(groups, count, SCANNER_BUFFER);
	struct error ignored;

	if (!socket)
		return -1;
	scanner->watch = (struct loop_watch){ mnl_socket_get_fd(socket), readable };
	if (socket_ignore_routes_of(scanner->watch.fd, own_protocol) ||
	    loop_add(scanner->loop, &scanner->watch, &ignored)) {
		mnl_socket_close(socket);
		return -1;
	}
	scanner->socket = socket;
	return 0;
}

void scanner_close(struct scanner *scanner)
{
	timer_stop(loop_timers(scanner->loop), &scanner->timer);
	scanner->scanning = false;
	if (!scanner->socket)
		return;
	loop_remove(scanner->loop, &scanner->watch);
	mnl_socket_close(scanner->socket);
	scanner->socket = NULL;
}
