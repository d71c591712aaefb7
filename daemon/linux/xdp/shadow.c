/*
 * Follows what decides whether the kernel would forward a packet by our route: its other routes,
 * its policy rules, its forwarding settings and its VLANs.
 *
 * Whatever makes XDP take less counts as soon as it is announced. Whatever lets it take more waits
 * for a scan, since the kernel removes some routes without a word, and may hold several for one
 * prefix.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/fib_rules.h>
#include <linux/if.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>

#include "linux/kernel/scanner.h"
#include "linux/sockets.h"
#include "linux/xdp/internal.h"

static const struct dump {
	uint16_t type;
	uint8_t family;
} dumps[] = {
	{ RTM_GETLINK, AF_UNSPEC },
	{ RTM_GETRULE, AF_UNSPEC },
	{ RTM_GETROUTE, AF_INET },
	{ RTM_GETROUTE, AF_INET6 },
};

struct vlan {
	int ifindex;
	int trunk;
	uint32_t scan; /* the last to begin before it was seen */
};

struct shadow {
	struct xdp *xdp;
	struct scanner scanner;
	const struct dump *dump; /* the one under way */
	bool spoiled; /* the scan under way may have missed something */
	bool rules_changed;
	uint8_t own_protocol;
	bool main_rule[FAMILY_COUNT], other_rules[FAMILY_COUNT];
	VEC(struct vlan) vlans;
};

static enum family family_of(uint8_t af)
{
	return af == AF_INET ? FAMILY_IPV4 : af == AF_INET6 ? FAMILY_IPV6 : FAMILY_COUNT;
}

/* The payload of an attribute of `size` bytes after a header of `header` bytes, or NULL. */
static const void *attribute(const struct nlmsghdr *message, size_t header, int type, size_t size)
{
	const struct nlattr *at;

	mnl_attr_for_each(at, message, header)
		if (mnl_attr_get_type(at) == type && mnl_attr_get_payload_len(at) == size)
			return mnl_attr_get_payload(at);
	return NULL;
}

void shadow_request_scan(struct xdp *xdp)
{
	scanner_request(&xdp->shadow->scanner);
}

void xdp_set_route_protocol(struct xdp *xdp, uint8_t protocol)
{
	if (protocol == xdp->shadow->own_protocol)
		return;
	xdp->shadow->own_protocol = protocol;
	socket_ignore_routes_of(xdp->shadow->scanner.watch.fd, protocol);
	shadow_request_scan(xdp);
}

static void lose_track(struct scanner *scanner)
{
	struct shadow *shadow = container_of(scanner, struct shadow, scanner);

	shadow->spoiled = true;
	prefixes_trust(shadow->xdp, false);
	scanner_request(scanner);
}

static void on_route(struct shadow *shadow, const struct nlmsghdr *message)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(message);
	enum family family = family_of(route->rtm_family);
	struct prefix prefix = { .address.family = family, .length = route->rtm_dst_len };
	bool local = route->rtm_table == RT_TABLE_LOCAL;
	const uint32_t *metric;
	const void *address;

	if (family == FAMILY_COUNT || route->rtm_flags & RTM_F_CLONED ||
	    prefix.length > family_bits(family) ||
	    (!local && (route->rtm_table != RT_TABLE_MAIN || route->rtm_protocol == RTPROT_ISIS ||
			route->rtm_protocol == shadow->own_protocol)))
		return;
	address = attribute(message, sizeof(*route), RTA_DST, family_bytes(family));
	if (address)
		prefix.address = ip_make(family, address);
	metric = attribute(message, sizeof(*route), RTA_PRIORITY, sizeof(*metric));
	/* A route for one source or type of service wins whatever its metric. */
	if (route->rtm_src_len || route->rtm_tos)
		metric = NULL;
	if (message->nlmsg_type == RTM_NEWROUTE)
		prefixes_add_shadow(shadow->xdp, &prefix, metric ? *metric : 0, local);
	else if (prefixes_remove_shadow(shadow->xdp, &prefix))
		shadow_request_scan(shadow->xdp);
}

static void on_rule(struct shadow *shadow, const struct nlmsghdr *message)
{
	const struct fib_rule_hdr *rule = mnl_nlmsg_get_payload(message);
	const uint8_t *protocol = attribute(message, sizeof(*rule), FRA_PROTOCOL, 1);
	enum family family = family_of(rule->family);

	if (family == FAMILY_COUNT)
		return;
	if (!(message->nlmsg_flags & NLM_F_MULTI)) {
		shared_store(shadow->xdp->program.settings->policy_rules[family], true);
		shadow->rules_changed = true;
		shadow_request_scan(shadow->xdp);
	} else if (!protocol || *protocol != RTPROT_KERNEL || rule->table < RT_TABLE_DEFAULT) {
		shadow->other_rules[family] = true;
	} else if (rule->table == RT_TABLE_MAIN) {
		shadow->main_rule[family] = true;
	}
}

static void on_netconf(struct shadow *shadow, const struct nlmsghdr *message)
{
	size_t header = sizeof(struct netconfmsg);
	const int32_t *ifindex = attribute(message, header, NETCONFA_IFINDEX, sizeof(*ifindex));

	if (ifindex)
		links_refresh(shadow->xdp, *ifindex);
}

int shadow_next_vlan(const struct xdp *xdp, int trunk, uint32_t *position)
{
	while (*position < xdp->shadow->vlans.count) {
		const struct vlan *vlan = &xdp->shadow->vlans.items[(*position)++];

		if (vlan->trunk == trunk)
			return vlan->ifindex;
	}
	return 0;
}

static bool is_vlan(const struct nlmsghdr *message)
{
	const struct nlattr *outer, *inner;

	mnl_attr_for_each(outer, message, sizeof(struct ifinfomsg))
		if (mnl_attr_get_type(outer) == IFLA_LINKINFO)
			mnl_attr_for_each_nested(inner, outer)
				if (mnl_attr_get_type(inner) == IFLA_INFO_KIND)
					return !strcmp(mnl_attr_get_str(inner), "vlan");
	return false;
}

static void on_link(struct shadow *shadow, const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const int32_t *trunk = attribute(message, sizeof(*link), IFLA_LINK, sizeof(*trunk));
	uint32_t scan = shadow->xdp->prefixes.scans_begun;

	/* A link that goes down takes IPv4 routes with it in silence. */
	if (!(link->ifi_flags & IFF_UP) && !(message->nlmsg_flags & NLM_F_MULTI))
		shadow_request_scan(shadow->xdp);
	if (message->nlmsg_type == RTM_DELLINK || !trunk || !is_vlan(message) ||
	    attribute(message, sizeof(*link), IFLA_LINK_NETNSID, sizeof(int32_t)))
		return;
	vec_each(vlan, &shadow->vlans) {
		if (vlan->ifindex == link->ifi_index && vlan->trunk == *trunk) {
			vlan->scan = scan;
			return;
		}
	}
	vec_push(&shadow->vlans, (struct vlan){ link->ifi_index, *trunk, scan });
	links_refresh(shadow->xdp, *trunk);
}

static void sweep_vlans(struct shadow *shadow)
{
	for (uint32_t i = shadow->vlans.count; i--;) {
		struct vlan vlan = shadow->vlans.items[i];

		if (vlan.scan == shadow->xdp->prefixes.scans_begun)
			continue;
		shadow->vlans.items[i] = shadow->vlans.items[--shadow->vlans.count];
		links_refresh(shadow->xdp, vlan.trunk);
	}
}

static void finish_scan(struct shadow *shadow)
{
	struct xdp *xdp = shadow->xdp;

	scanner_finish(&shadow->scanner);
	if (shadow->spoiled)
		return;
	family_each(family)
		if (!shadow->rules_changed)
			shared_store(xdp->program.settings->policy_rules[family],
				     shadow->other_rules[family] || !shadow->main_rule[family]);
	prefixes_finish_scan(xdp);
	sweep_vlans(shadow);
	if (!xdp->prefixes.trusted)
		links_refresh(xdp, 0);
	prefixes_trust(xdp, true);
}

static void request_dump(struct shadow *shadow, const struct dump *dump)
{
	shadow->dump = dump;
	if (!scanner_dump(&shadow->scanner, dump->type, dump->family))
		return;
	lose_track(&shadow->scanner);
	scanner_retry(&shadow->scanner);
}

static void on_dump_end(struct shadow *shadow, const struct nlmsghdr *message)
{
	int result = *(const int *)mnl_nlmsg_get_payload(message);

	if (!shadow->scanner.scanning)
		return;
	/* A kernel without policy routing or IPv6 has nothing to tell of them. */
	if (result == -EOPNOTSUPP && shadow->dump->type == RTM_GETRULE)
		memset(shadow->main_rule, true, sizeof(shadow->main_rule));
	else if (result < 0 && result != -EOPNOTSUPP)
		lose_track(&shadow->scanner);
	if (shadow->dump + 1 < dumps + ARRAY_SIZE(dumps))
		request_dump(shadow, shadow->dump + 1);
	else
		finish_scan(shadow);
}

static void on_message(struct scanner *scanner, const struct nlmsghdr *message)
{
	struct shadow *shadow = container_of(scanner, struct shadow, scanner);

	shadow->spoiled |= !!(message->nlmsg_flags & NLM_F_DUMP_INTR);
	switch (message->nlmsg_type) {
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		return on_route(shadow, message);
	case RTM_NEWRULE:
	case RTM_DELRULE:
		return on_rule(shadow, message);
	case RTM_NEWNETCONF:
		return on_netconf(shadow, message);
	case NLMSG_DONE:
	case NLMSG_ERROR:
		return on_dump_end(shadow, message);
	case RTM_NEWLINK:
	case RTM_DELLINK:
		return on_link(shadow, message);
	}
}

static void begin_scan(struct scanner *scanner)
{
	struct shadow *shadow = container_of(scanner, struct shadow, scanner);

	shadow->spoiled = shadow->rules_changed = false;
	family_each(family)
		shadow->main_rule[family] = shadow->other_rules[family] = false;
	prefixes_begin_scan(shadow->xdp);
	request_dump(shadow, dumps);
}

int shadow_open(struct xdp *xdp, struct error *error)
{
	static const int groups[] = {
		RTNLGRP_IPV4_ROUTE,   RTNLGRP_IPV6_ROUTE,   RTNLGRP_IPV4_RULE, RTNLGRP_IPV6_RULE,
		RTNLGRP_IPV4_NETCONF, RTNLGRP_IPV6_NETCONF, RTNLGRP_LINK,      RTNLGRP_NEXTHOP,
	};
	struct shadow *shadow = xalloc(sizeof(*shadow));

	*shadow = (struct shadow){
		.xdp = xdp,
		.scanner = { .loop = xdp->loop,
			     .begin = begin_scan,
			     .take = on_message,
			     .overrun = lose_track },
		.own_protocol = RTPROT_ISIS,
	};
	if (scanner_open(&shadow->scanner, groups, ARRAY_SIZE(groups), RTPROT_ISIS)) {
		error_set(error, "cannot follow the kernel's routes: %s", strerror(errno));
		free(shadow);
		return -1;
	}
	xdp->shadow = shadow;
	scanner_begin(&shadow->scanner);
	scanner_read(&shadow->scanner);
	return 0;
}

void shadow_close(struct xdp *xdp)
{
	struct shadow *shadow = xdp->shadow;

	if (!shadow)
		return;
	scanner_close(&shadow->scanner);
	vec_free(&shadow->vlans);
	free(shadow);
}
