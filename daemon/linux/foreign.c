/*
 * A scan is one dump of every table.
 *
 * The kernel can hold twins: routes of one prefix, table and metric, of which it uses the first
 * that works. News of one does not say which that is, so it is left to a scan.
 */
#include "linux/foreign.h"

#include "linux/kernel/messages.h"
#include "linux/kernel/scanner.h"

#define TWIN_MARKS 1024

/* It has no padding. */
struct place {
	struct route_key key;
	uint32_t metric;
};

struct foreign {
	struct scanner scanner; /* closed while no route is wanted */
	struct rib *rib;
	const struct log *log;
	uint8_t own_protocol;
	bool spoiled; /* the scan under way may have passed over a route */
	bool failing;
	bool tried; /* a scan has ended, however it did */
	struct place last; /* of the route that the scan listed last */
	bool last_filled; /* by a route that works */
	bool has_twins[TWIN_MARKS]; /* by a place's hash, so also true of some that have none */
};

/* False for a route that leads nowhere that we can tell. */
static bool read_way(struct route *route, struct next_hop *hops, const struct nlmsghdr *message)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	struct kernel_path paths[NEXT_HOPS_MAX];

	if (header->rtm_type != RTN_UNICAST) {
		route->special = route_type_special(header->rtm_type);
		return route->special != SPECIAL_COUNT;
	}
	route->hop_count = route_paths_get(message, RTNH_F_DEAD | RTNH_F_LINKDOWN, paths);
	for (uint32_t i = 0; i < route->hop_count; i++)
		hops[i] = (struct next_hop){ .gateway = { paths[i].ifindex, paths[i].gateway,
							  .onlink = paths[i].onlink } };
	return route->hop_count;
}

static bool *twin_mark(struct foreign *foreign, const struct place *place)
{
	return &foreign->has_twins[hash_bytes(place, sizeof(*place)) % TWIN_MARKS];
}

/* A dump lists twins together, in the order in which the kernel tries them. */
static void take_listed(struct foreign *foreign, const struct place *place,
			const struct foreign_route *route, bool works)
{
	if (memcmp(place, &foreign->last, sizeof(*place)) != 0)
		foreign->last_filled = false;
	else
		*twin_mark(foreign, place) = true;
	if (works && !foreign->last_filled)
		rib_set_foreign(foreign->rib, route);
	foreign->last = *place;
	foreign->last_filled |= works;
}

/* IPv6 makes one route of twins that have gateways, and then reports all its next hops. */
static bool joins_twin(const struct nlmsghdr *message, const struct route *route)
{
	return (message->nlmsg_flags & (NLM_F_CREATE | NLM_F_EXCL | NLM_F_REPLACE)) ==
		       NLM_F_CREATE &&
	       (route->prefix.address.family == FAMILY_IPV4 || route->hop_count < 2);
}

static void take_news(struct foreign *foreign, const struct nlmsghdr *message,
		      const struct place *place, const struct foreign_route *route, bool works)
{
	bool added = message->nlmsg_type == RTM_NEWROUTE;
	bool *has_twins = twin_mark(foreign, place);

	*has_twins |= added && joins_twin(message, &route->route);
	/* An IPv6 route can also lose just some of its next hops. */
	if (*has_twins ||
	    (!added && rib_foreign_hops(foreign->rib, route) > route->route.hop_count))
		scanner_request(&foreign->scanner);
	else if (added && works)
		rib_set_foreign(foreign->rib, route);
	else
		rib_remove_foreign(foreign->rib, route);
}

/* The kernel's own routes are those of its addresses, which the RIBs have as direct ones. */
static void on_route(struct foreign *foreign, const struct nlmsghdr *message)
{
	struct next_hop hops[NEXT_HOPS_MAX];
	struct route_message found;

	if (!route_message_get(message, &found) || found.protocol == RTPROT_ISIS ||
	    found.protocol == foreign->own_protocol || found.protocol == RTPROT_KERNEL ||
	    (found.prefix.length && !ip_is_routable(&found.prefix.address)))
		return;

	struct foreign_route route = {
		{ found.prefix, .hops = hops }, found.key.table, found.metric, found.protocol
	};
	struct place place = { found.key, found.metric };
	bool works = read_way(&route.route, hops, message);

	if (message->nlmsg_flags & NLM_F_MULTI)
		take_listed(foreign, &place, &route, works);
	else
		take_news(foreign, message, &place, &route, works);
}

static void end_scan(struct foreign *foreign, bool whole)
{
	foreign->tried = true;
	scanner_finish(&foreign->scanner);
	if (whole && !foreign->spoiled)
		rib_finish_scan(foreign->rib);
	else
		scanner_request(&foreign->scanner);
}

static void on_message(struct scanner *scanner, const struct nlmsghdr *message)
{
	struct foreign *foreign = container_of(scanner, struct foreign, scanner);

	foreign->spoiled |= !!(message->nlmsg_flags & NLM_F_DUMP_INTR);
	if (message->nlmsg_type == NLMSG_DONE || message->nlmsg_type == NLMSG_ERROR)
		end_scan(foreign, *(const int *)mnl_nlmsg_get_payload(message) >= 0);
	else
		on_route(foreign, message);
}

static void begin_scan(struct scanner *scanner)
{
	static const int groups[] = { RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_NEXTHOP };
	struct foreign *foreign = container_of(scanner, struct foreign, scanner);
	bool failed = (!scanner->socket &&
		       scanner_open(scanner, groups, ARRAY_SIZE(groups), foreign->own_protocol)) ||
		      scanner_dump(scanner, RTM_GETROUTE, AF_UNSPEC);

	if (failed && !foreign->failing)
		log_warning(foreign->log,
			    "cannot read the kernel's routes to redistribute: %s; retrying",
			    strerror(errno));
	foreign->failing = failed;
	if (failed) {
		scanner_close(scanner);
		scanner_retry(scanner);
		return;
	}
	foreign->spoiled = false;
	foreign->last = (struct place){ 0 };
	memset(foreign->has_twins, 0, sizeof(foreign->has_twins));
	rib_begin_scan(foreign->rib);
}

void foreign_settle(struct foreign *foreign, uint8_t own_protocol)
{
	struct scanner *scanner = &foreign->scanner;
	bool wanted = rib_wants_foreign(foreign->rib);

	if (!wanted || own_protocol != foreign->own_protocol)
		scanner_close(scanner);
	foreign->own_protocol = own_protocol;
	if (wanted && (!scanner->socket || rib_scan_due(foreign->rib)))
		scanner_request(scanner);
}

bool foreign_is_unread(const struct foreign *foreign)
{
	return !foreign->tried && !foreign->failing && rib_wants_foreign(foreign->rib);
}

struct foreign *foreign_new(struct loop *loop, struct rib *rib, const struct log *log)
{
	struct foreign *foreign = xalloc(sizeof(*foreign));

	*foreign = (struct foreign){
		.scanner = { .loop = loop,
			     .begin = begin_scan,
			     .take = on_message,
			     .overrun = scanner_request },
		.rib = rib,
		.log = log,
	};
	return foreign;
}

void foreign_free(struct foreign *foreign)
{
	scanner_close(&foreign->scanner);
	free(foreign);
}
