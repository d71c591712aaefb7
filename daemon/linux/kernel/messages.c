#include "linux/kernel/messages.h"

#include "linux/sockets.h"

#include <arpa/inet.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>

#define LABEL_BITS 20
#define LOOPBACK_IFINDEX 1

static const uint8_t special_types[SPECIAL_COUNT] = {
	[SPECIAL_BLACKHOLE] = RTN_BLACKHOLE,
	[SPECIAL_UNREACHABLE] = RTN_UNREACHABLE,
	[SPECIAL_PROHIBIT] = RTN_PROHIBIT,
	[SPECIAL_RECEIVE] = RTN_LOCAL,
};

enum special_hop route_type_special(uint8_t type)
{
	enum special_hop special = 0;

	while (special < SPECIAL_COUNT && special_types[special] != type)
		special++;
	return special;
}

struct kernel_path kernel_path_make(const struct next_hop *hop, uint32_t index)
{
	struct kernel_path path = { .ifindex = hop->gateway.ifindex,
				    .gateway = hop->gateway.address,
				    .onlink = hop->gateway.onlink,
				    .labels = hop->outer };
	uint32_t label = next_hop_label(hop, index);

	if (label != LABEL_NONE && path.labels.count < LABEL_STACK_MAX)
		path.labels.labels[path.labels.count++] = label;
	return path;
}

static void put_address(struct nlmsghdr *request, uint16_t type, const struct ip_address *address)
{
	mnl_attr_put(request, type, family_bytes(address->family), address->bytes);
}

static struct ip_address make_address(const void *bytes, size_t size)
{
	family_each(family)
		if (size == family_bytes(family))
			return ip_make(family, bytes);
	return (struct ip_address){ 0 };
}

static void put_labels(struct nlmsghdr *request, uint16_t type, const struct label_stack *stack)
{
	uint32_t entries[LABEL_STACK_MAX];

	for (uint32_t i = 0; i < stack->count; i++)
		entries[i] = htonl(stack->labels[i] << MPLS_LS_LABEL_SHIFT |
				   (i + 1 == stack->count ? MPLS_LS_S_MASK : 0));
	if (stack->count)
		mnl_attr_put(request, type, stack->count * sizeof(*entries), entries);
}

static struct label_stack get_labels(const struct nlattr *attribute)
{
	struct label_stack stack = { 0 };

	if (!attribute)
		return stack;
	const uint32_t *entries = mnl_attr_get_payload(attribute);

	stack.count = MIN(mnl_attr_get_payload_len(attribute) / sizeof(*entries), LABEL_STACK_MAX);
	for (uint32_t i = 0; i < stack.count; i++)
		stack.labels[i] = ntohl(entries[i]) >> MPLS_LS_LABEL_SHIFT;
	return stack;
}

static struct rtmsg *put_route_header(struct nlmsghdr *request, uint8_t family, uint8_t length)
{
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	*header = (struct rtmsg){ .rtm_family = family,
				  .rtm_dst_len = length,
				  .rtm_table = RT_TABLE_MAIN,
				  .rtm_protocol = RTPROT_ISIS,
				  .rtm_type = RTN_UNICAST };
	return header;
}

static const struct rtmsg *get_route_header(const struct nlmsghdr *message,
					    const struct nlattr *found[RTA_MAX + 1])
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);

	if ((message->nlmsg_type != RTM_NEWROUTE && message->nlmsg_type != RTM_DELROUTE) ||
	    header->rtm_src_len || header->rtm_tos || header->rtm_flags & RTM_F_CLONED)
		return NULL;
	netlink_message_attributes(message, sizeof(*header), found, RTA_MAX + 1);
	return header;
}

void route_message_put(struct nlmsghdr *request, const struct route_message *route)
{
	struct rtmsg *header = put_route_header(
		request, socket_family(route->prefix.address.family), route->prefix.length);

	header->rtm_protocol = route->protocol;
	put_address(request, RTA_DST, &route->prefix.address);
	mnl_attr_put_u32(request, RTA_TABLE, route->key.table);
	mnl_attr_put_u32(request, RTA_PRIORITY, route->metric);
	if (request->nlmsg_type == RTM_DELROUTE) {
		/* These two match any route; the protocol and the metric pick ours. */
		header->rtm_type = RTN_UNSPEC;
		header->rtm_scope = RT_SCOPE_NOWHERE;
	} else if (route->next_hop == NEXT_HOP_SPECIAL + SPECIAL_RECEIVE) {
		header->rtm_type = RTN_LOCAL;
		header->rtm_scope = RT_SCOPE_HOST;
		mnl_attr_put_u32(request, RTA_OIF, LOOPBACK_IFINDEX);
	} else if (route->next_hop >= NEXT_HOP_SPECIAL) {
		header->rtm_type = special_types[route->next_hop - NEXT_HOP_SPECIAL];
	} else if (route->next_hop) {
		mnl_attr_put_u32(request, RTA_NH_ID, route->next_hop);
	}
}

bool route_message_get(const struct nlmsghdr *message, struct route_message *route)
{
	const struct nlattr *found[RTA_MAX + 1];
	const struct rtmsg *header = get_route_header(message, found);

	if (!header || (header->rtm_family != AF_INET && header->rtm_family != AF_INET6))
		return false;
	enum family family = header->rtm_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6;
	enum special_hop special = route_type_special(header->rtm_type);

	*route = (struct route_message){
		.protocol = header->rtm_protocol,
		.key = { { .address.family = family, .length = header->rtm_dst_len },
			 .table = netlink_number(found[RTA_TABLE]) ?: header->rtm_table },
		.metric = netlink_number(found[RTA_PRIORITY]),
		.next_hop = special < SPECIAL_COUNT ? NEXT_HOP_SPECIAL + special :
						      netlink_number(found[RTA_NH_ID]),
	};
	if (found[RTA_DST])
		route->prefix.address = ip_make(family, mnl_attr_get_payload(found[RTA_DST]));
	return true;
}

/* The path after `previous`, or with NULL the first, whose attributes it puts in `found`. */
static const struct rtnexthop *multipath_next(const struct nlattr *paths,
					      const struct rtnexthop *previous,
					      const struct nlattr *found[RTA_MAX + 1])
{
	const struct rtnexthop *path = previous ? RTNH_NEXT(previous) : mnl_attr_get_payload(paths);
	long left = (const char *)paths + paths->nla_len - (const char *)path;

	if (left < (long)sizeof(*path) || !RTNH_OK(path, left))
		return NULL;
	netlink_attributes(RTNH_DATA(path), path->rtnh_len - sizeof(*path), found, RTA_MAX + 1);
	return path;
}

static void put_via(struct nlmsghdr *request, const struct ip_address *gateway)
{
	struct {
		uint16_t family;
		uint8_t bytes[sizeof(gateway->bytes)];
	} via = { .family = socket_family(gateway->family) };

	memcpy(via.bytes, gateway->bytes, sizeof(via.bytes));
	if (!ip_is_unspecified(gateway))
		mnl_attr_put(request, RTA_VIA, sizeof(via.family) + family_bytes(gateway->family),
			     &via);
}

static void put_tunnel(struct nlmsghdr *request, uint16_t type_type, uint16_t type,
		       const struct label_stack *labels)
{
	if (!labels->count)
		return;
	mnl_attr_put_u16(request, type_type, LWTUNNEL_ENCAP_MPLS);
	struct nlattr *encapsulation = mnl_attr_nest_start(request, type);

	put_labels(request, MPLS_IPTUNNEL_DST, labels);
	mnl_attr_nest_end(request, encapsulation);
}

static struct label_stack get_tunnel(const struct nlattr *encapsulation)
{
	const struct nlattr *found[MPLS_IPTUNNEL_DST + 1];

	if (!encapsulation)
		return (struct label_stack){ 0 };
	netlink_attributes(mnl_attr_get_payload(encapsulation),
			   mnl_attr_get_payload_len(encapsulation), found, ARRAY_SIZE(found));
	return get_labels(found[MPLS_IPTUNNEL_DST]);
}

/* All but the link and the flags, which have other places in a lone path than in one of several. */
static void put_path(struct nlmsghdr *request, const struct kernel_path *path)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(request);

	if (header->rtm_family != socket_family(path->gateway.family))
		put_via(request, &path->gateway);
	else if (!ip_is_unspecified(&path->gateway))
		put_address(request, RTA_GATEWAY, &path->gateway);
	if (header->rtm_family == AF_MPLS)
		put_labels(request, RTA_NEWDST, &path->labels);
	else
		put_tunnel(request, RTA_ENCAP_TYPE, RTA_ENCAP, &path->labels);
}

static void put_multipath(struct nlmsghdr *request, const struct kernel_path *paths, uint32_t count)
{
	struct nlattr *all = mnl_attr_nest_start(request, RTA_MULTIPATH);

	for (uint32_t i = 0; i < count; i++) {
		struct rtnexthop *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

		put_path(request, &paths[i]);
		header->rtnh_ifindex = paths[i].ifindex;
		header->rtnh_flags = paths[i].onlink ? RTNH_F_ONLINK : 0;
		header->rtnh_len = (char *)mnl_nlmsg_get_payload_tail(request) - (char *)header;
	}
	mnl_attr_nest_end(request, all);
}

static struct kernel_path get_path(const struct rtmsg *header, int ifindex, unsigned int flags,
				   const struct nlattr *found[RTA_MAX + 1])
{
	struct kernel_path path = {
		.ifindex = ifindex,
		.gateway.family = header->rtm_family == AF_INET6 ? FAMILY_IPV6 : FAMILY_IPV4,
		.onlink = flags & RTNH_F_ONLINK,
		.labels = found[RTA_NEWDST] ? get_labels(found[RTA_NEWDST]) :
					      get_tunnel(found[RTA_ENCAP]),
	};

	if (found[RTA_GATEWAY]) {
		path.gateway =
			ip_make(path.gateway.family, mnl_attr_get_payload(found[RTA_GATEWAY]));
	} else if (found[RTA_VIA]) {
		const struct rtvia *via = mnl_attr_get_payload(found[RTA_VIA]);

		path.gateway = make_address(
			via->rtvia_addr, mnl_attr_get_payload_len(found[RTA_VIA]) - sizeof(*via));
	}
	return path;
}

uint32_t route_paths_get(const struct nlmsghdr *message, unsigned int skipped,
			 struct kernel_path paths[NEXT_HOPS_MAX])
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[RTA_MAX + 1], *all;
	const struct rtnexthop *path = NULL;
	uint32_t count = 0;

	netlink_message_attributes(message, sizeof(*header), found, ARRAY_SIZE(found));
	all = found[RTA_MULTIPATH];
	if (!all && found[RTA_OIF] && !(header->rtm_flags & skipped))
		paths[count++] = get_path(header, (int)netlink_number(found[RTA_OIF]),
					  header->rtm_flags, found);
	while (all && count < NEXT_HOPS_MAX && (path = multipath_next(all, path, found)))
		if (!(path->rtnh_flags & skipped))
			paths[count++] =
				get_path(header, path->rtnh_ifindex, path->rtnh_flags, found);
	return count;
}

/* IPv6 takes a path with no gateway only as a lone one. */
void route_paths_put(struct nlmsghdr *request, const struct kernel_path *paths, uint32_t count)
{
	struct rtmsg *header = mnl_nlmsg_get_payload(request);

	if (count > 1) {
		put_multipath(request, paths, count);
		return;
	}
	header->rtm_flags = paths->onlink ? RTNH_F_ONLINK : 0;
	mnl_attr_put_u32(request, RTA_OIF, paths->ifindex);
	put_path(request, paths);
}

void label_message_put(struct nlmsghdr *request, const struct label_message *label)
{
	put_route_header(request, AF_MPLS, LABEL_BITS);
	put_labels(request, RTA_DST, &(struct label_stack){ 1, { label->label } });
	if (request->nlmsg_type != RTM_DELROUTE)
		put_multipath(request, label->paths, label->count);
}

bool label_message_get(const struct nlmsghdr *message, struct label_message *label)
{
	const struct nlattr *found[RTA_MAX + 1];
	const struct rtmsg *header = get_route_header(message, found);

	if (!header || header->rtm_family != AF_MPLS)
		return false;
	label->protocol = header->rtm_protocol;
	label->label = get_labels(found[RTA_DST]).labels[0];
	label->count = route_paths_get(message, 0, label->paths);
	return true;
}

static void put_next_hop_path(struct nlmsghdr *request, struct nhmsg *header,
			      const struct kernel_path *path)
{
	header->nh_family = socket_family(path->gateway.family);
	header->nh_flags = path->onlink ? RTNH_F_ONLINK : 0;
	mnl_attr_put_u32(request, NHA_OIF, path->ifindex);
	if (!ip_is_unspecified(&path->gateway))
		put_address(request, NHA_GATEWAY, &path->gateway);
	put_tunnel(request, NHA_ENCAP_TYPE, NHA_ENCAP, &path->labels);
}

void next_hop_message_put(struct nlmsghdr *request, const struct next_hop_message *next_hop)
{
	struct nhmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	struct nexthop_grp members[NEXT_HOPS_MAX];

	mnl_attr_put_u32(request, NHA_ID, next_hop->id);
	if (request->nlmsg_type == RTM_DELNEXTHOP)
		return;
	header->nh_protocol = RTPROT_ISIS;
	for (uint32_t i = 0; i < next_hop->count; i++)
		members[i] = (struct nexthop_grp){ .id = next_hop->members[i] };
	if (next_hop->count)
		mnl_attr_put(request, NHA_GROUP, next_hop->count * sizeof(*members), members);
	else
		put_next_hop_path(request, header, &next_hop->path);
}

bool next_hop_message_get(const struct nlmsghdr *message, struct next_hop_message *next_hop)
{
	const struct nhmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[NHA_MAX + 1];

	if (message->nlmsg_type != RTM_NEWNEXTHOP && message->nlmsg_type != RTM_DELNEXTHOP)
		return false;
	netlink_message_attributes(message, sizeof(*header), found, ARRAY_SIZE(found));
	*next_hop = (struct next_hop_message){
		.protocol = header->nh_protocol,
		.id = netlink_number(found[NHA_ID]),
		.path = { .ifindex = netlink_number(found[NHA_OIF]),
			  .gateway.family =
				  header->nh_family == AF_INET6 ? FAMILY_IPV6 : FAMILY_IPV4,
			  .onlink = header->nh_flags & RTNH_F_ONLINK },
	};
	if (found[NHA_GATEWAY])
		next_hop->path.gateway = make_address(mnl_attr_get_payload(found[NHA_GATEWAY]),
						      mnl_attr_get_payload_len(found[NHA_GATEWAY]));
	next_hop->path.labels = get_tunnel(found[NHA_ENCAP]);
	if (found[NHA_GROUP]) {
		const struct nexthop_grp *members = mnl_attr_get_payload(found[NHA_GROUP]);
		size_t count = mnl_attr_get_payload_len(found[NHA_GROUP]) / sizeof(*members);

		next_hop->count = MIN(count, NEXT_HOPS_MAX);
		for (uint32_t i = 0; i < next_hop->count; i++)
			next_hop->members[i] = members[i].id;
	}
	return true;
}
