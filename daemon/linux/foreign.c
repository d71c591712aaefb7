/* A scan is a dump of every table, read a piece at a time from the loop along with the news. */
#include "linux/foreign.h"

#include "linux/kernel/messages.h"
#include "linux/sockets.h"

#include <linux/nexthop.h>

#define RECEIVE_BUFFER (8 << 20)
#define READS_PER_TURN 16
#define SCAN_REST_FACTOR 4 /* so that scans take at most a fifth of the time */
#define SCAN_REST_MAX (5 * SECOND)

struct foreign {
	struct loop *loop;
	struct rib *rib;
	const struct log *log;
	struct mnl_socket *socket; /* NULL while no route is wanted */
	struct loop_watch watch;
	struct timer timer;
	usec_t began, rests_until;
	bool scanning;
	bool missed; /* something since the last scan began, so another must follow */
	bool spoiled; /* the scan under way may have passed over a route */
	bool failing;
};

static void add_hop(struct route *route, struct next_hop *hops, int ifindex, unsigned int flags,
		    const struct nlattr *found[RTA_MAX + 1])
{
	enum family family = route->prefix.address.family;
	struct gateway gateway = { ifindex, .address.family = family,
				   .onlink = flags & RTNH_F_ONLINK };

	if (!ifindex || flags & RTNH_F_DEAD || route->hop_count == NEXT_HOPS_MAX)
		return;
	if (found[RTA_GATEWAY]) {
		gateway.address = ip_make(family, mnl_attr_get_payload(found[RTA_GATEWAY]));
	} else if (found[RTA_VIA]) {
		const struct rtvia *via = mnl_attr_get_payload(found[RTA_VIA]);

		gateway.address = ip_make(via->rtvia_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6,
					  via->rtvia_addr);
	}
	hops[route->hop_count++] = (struct next_hop){ .gateway = gateway };
}

static void read_hops(struct route *route, struct next_hop *hops, unsigned int flags,
		      const struct nlattr *found[RTA_MAX + 1])
{
	if (!found[RTA_MULTIPATH]) {
		add_hop(route, hops, found[RTA_OIF] ? mnl_attr_get_u32(found[RTA_OIF]) : 0, flags,
			found);
		return;
	}
	const struct rtnexthop *path = mnl_attr_get_payload(found[RTA_MULTIPATH]);
	int left = mnl_attr_get_payload_len(found[RTA_MULTIPATH]);

	while (left >= (int)sizeof(*path) && RTNH_OK(path, left)) {
		netlink_attributes(RTNH_DATA(path), path->rtnh_len - sizeof(*path), found,
				   RTA_MAX + 1);
		add_hop(route, hops, path->rtnh_ifindex, path->rtnh_flags, found);
		left -= RTNH_ALIGN(path->rtnh_len);
		path = RTNH_NEXT(path);
	}
}

/* False for a route that leads nowhere that we can tell. */
static bool read_way(struct route *route, struct next_hop *hops, const struct nlmsghdr *message)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[RTA_MAX + 1];

	if (header->rtm_type != RTN_UNICAST) {
		route->special = route_type_special(header->rtm_type);
		return route->special != SPECIAL_COUNT;
	}
	netlink_message_attributes(message, sizeof(*header), found, ARRAY_SIZE(found));
	read_hops(route, hops, header->rtm_flags, found);
	return route->hop_count;
}

/* The kernel's own routes are those of its addresses, which the RIBs have as direct ones. */
static void on_route(struct foreign *foreign, const struct nlmsghdr *message)
{
	struct next_hop hops[NEXT_HOPS_MAX];
	struct route_message found;

	if (!route_message_get(message, &found) || found.protocol == RTPROT_ISIS ||
	    found.protocol == RTPROT_KERNEL ||
	    (found.prefix.length && !ip_is_routable(&found.prefix.address)))
		return;

	struct foreign_route route = {
		{ found.prefix, .hops = hops }, found.key.table, found.metric, found.protocol
	};

	if (message->nlmsg_type == RTM_NEWROUTE && read_way(&route.route, hops, message))
		rib_set_foreign(foreign->rib, &route);
	/* An IPv6 route may have lost just one of its next hops. */
	else if (message->nlmsg_type == RTM_DELROUTE && found.prefix.address.family == FAMILY_IPV6)
		foreign->missed |= rib_holds_foreign(foreign->rib, &route);
	else
		rib_remove_foreign(foreign->rib, &route);
}

static void end_scan(struct foreign *foreign, bool whole)
{
	usec_t now = loop_now();

	foreign->scanning = false;
	foreign->rests_until = now + MIN(SCAN_REST_FACTOR * (now - foreign->began), SCAN_REST_MAX);
	if (whole && !foreign->spoiled)
		rib_finish_scan(foreign->rib);
	else
		foreign->missed = true;
}

static void on_message(struct foreign *foreign, const struct nlmsghdr *message)
{
	const void *payload = mnl_nlmsg_get_payload(message);

	foreign->spoiled |= !!(message->nlmsg_flags & NLM_F_DUMP_INTR);
	if (message->nlmsg_type == NLMSG_DONE || message->nlmsg_type == NLMSG_ERROR)
		end_scan(foreign, *(const int *)payload >= 0);
	else if (message->nlmsg_type == RTM_DELNEXTHOP) /* It takes its IPv4 routes in silence. */
		foreign->missed |= ((const struct nhmsg *)payload)->nh_protocol != RTPROT_ISIS;
	else
		on_route(foreign, message);
}

static void on_readable(struct loop_watch *watch)
{
	struct foreign *foreign = container_of(watch, struct foreign, watch);
	_Alignas(struct nlmsghdr) char buffer[32768];

	for (int i = 0; i < READS_PER_TURN; i++) {
		int length = mnl_socket_recvfrom(foreign->socket, buffer, sizeof(buffer));

		if (length < 0 && errno == EAGAIN)
			return;
		foreign->missed |= length < 0;
		netlink_each(message, buffer, length)
			on_message(foreign, message);
	}
}

static void close_socket(struct foreign *foreign)
{
	if (!foreign->socket)
		return;
	loop_remove(foreign->loop, &foreign->watch);
	mnl_socket_close(foreign->socket);
	foreign->socket = NULL;
	foreign->scanning = false;
}

static int open_socket(struct foreign *foreign)
{
	int groups[] = { RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_NEXTHOP };
	struct error ignored;

	foreign->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!foreign->socket)
		return -1;
	foreign->watch = (struct loop_watch){ mnl_socket_get_fd(foreign->socket), on_readable };
	socket_set_receive_buffer(foreign->watch.fd, RECEIVE_BUFFER);
	if (socket_ignore_own_routes(foreign->watch.fd) ||
	    mnl_socket_bind(foreign->socket, 0, MNL_SOCKET_AUTOPID))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		if (mnl_socket_setsockopt(foreign->socket, NETLINK_ADD_MEMBERSHIP, &groups[i],
					  sizeof(*groups)))
			return -1;
	return loop_add(foreign->loop, &foreign->watch, &ignored);
}

static void begin_scan(struct timer *timer)
{
	struct foreign *foreign = container_of(timer, struct foreign, timer);
	struct {
		struct nlmsghdr header;
		struct rtmsg any;
	} request = { .header = { sizeof(request), RTM_GETROUTE, NLM_F_REQUEST | NLM_F_DUMP } };
	bool failed = (!foreign->socket && open_socket(foreign)) ||
		      mnl_socket_sendto(foreign->socket, &request, sizeof(request)) < 0;

	if (failed && !foreign->failing)
		log_warning(foreign->log,
			    "cannot read the kernel's routes to redistribute: %s; retrying",
			    strerror(errno));
	foreign->failing = foreign->missed = failed;
	foreign->began = loop_now();
	if (failed) {
		close_socket(foreign);
		foreign->rests_until = foreign->began + SECOND;
		return;
	}
	foreign->scanning = true;
	foreign->spoiled = false;
	rib_begin_scan(foreign->rib);
}

void foreign_settle(struct foreign *foreign)
{
	struct timer_queue *timers = loop_timers(foreign->loop);

	if (!rib_wants_foreign(foreign->rib)) {
		timer_stop(timers, &foreign->timer);
		close_socket(foreign);
	} else if (!foreign->scanning && (foreign->missed || rib_scan_due(foreign->rib))) {
		timer_start_by(timers, &foreign->timer, foreign->rests_until);
	}
}

struct foreign *foreign_new(struct loop *loop, struct rib *rib, const struct log *log)
{
	struct foreign *foreign = xalloc(sizeof(*foreign));

	*foreign =
		(struct foreign){ .loop = loop, .rib = rib, .log = log, .timer.fire = begin_scan };
	return foreign;
}

void foreign_free(struct foreign *foreign)
{
	timer_stop(loop_timers(foreign->loop), &foreign->timer);
	close_socket(foreign);
	free(foreign);
}
