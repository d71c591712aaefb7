/*
 * Finds out which links take frames from a native XDP program. The kernel drops a frame that is
 * redirected to any other after the program has let go of it, so this must be known beforehand.
 *
 * From Linux 6.3 each device says so through the generic netlink family "netdev". Before that, a
 * veth takes frames if its peer runs native XDP, and another device if it does itself.
 */
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <linux/rtnetlink.h>

#include "linux/kernel/netlink.h"
#include "linux/sockets.h"
#include "linux/xdp/internal.h"

/* From the kernel's linux/netdev.h, which is newer than the oldest headers we build with. */
enum {
	NETDEV_GET = 1,
	NETDEV_IFINDEX = 1,
	NETDEV_XDP_FEATURES = 3,
	NETDEV_TRANSMITS = 4,
	NETDEV_TRANSMITS_FRAGMENTS = 64,
};

#define REQUEST_SIZE 128

struct redirects {
	struct xdp *xdp;
	uint16_t netdev; /* the family's number; 0 on an older kernel */
	bool sees_peers;
	struct mnl_socket *queries, *events;
	struct loop_watch watch;
	_Alignas(struct nlmsghdr) char reply[NETLINK_INPUT_SIZE];
};

/* Attributes in a row; empty if what should hold them is missing. */
struct attributes {
	const void *start;
	size_t size;
};

static const struct nlattr *find(struct attributes within, int type)
{
	const struct nlattr *attr;

	if (within.size)
		mnl_attr_for_each_payload(within.start, within.size)
			if (mnl_attr_get_type(attr) == type)
				return attr;
	return NULL;
}

static struct attributes nested(struct attributes within, int type)
{
	const struct nlattr *found = find(within, type);

	if (!found)
		return (struct attributes){ 0 };
	return (struct attributes){ mnl_attr_get_payload(found), mnl_attr_get_payload_len(found) };
}

/* The reply's attributes, which follow a header of `header` bytes and last until the next call. */
static struct attributes ask(struct redirects *redirects, struct nlmsghdr *request, size_t header)
{
	const struct nlmsghdr *reply = (const void *)redirects->reply;
	ssize_t length;

	request->nlmsg_flags = NLM_F_REQUEST;
	if (mnl_socket_sendto(redirects->queries, request, request->nlmsg_len) < 0)
		return (struct attributes){ 0 };
	length = mnl_socket_recvfrom(redirects->queries, redirects->reply, NETLINK_INPUT_SIZE);
	if (!mnl_nlmsg_ok(reply, length) || reply->nlmsg_type == NLMSG_ERROR)
		return (struct attributes){ 0 };
	return (struct attributes){ mnl_nlmsg_get_payload_offset(reply, header),
				    mnl_nlmsg_get_payload_len(reply) - header };
}

static struct nlmsghdr *generic_request(void *buffer, uint16_t family, uint8_t command)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	request->nlmsg_type = family;
	*header = (struct genlmsghdr){ .cmd = command, .version = 1 };
	return request;
}

static enum xisis_redirect ask_netdev(struct redirects *redirects, int ifindex)
{
	_Alignas(struct nlmsghdr) char buffer[REQUEST_SIZE] = { 0 };
	struct nlmsghdr *request = generic_request(buffer, redirects->netdev, NETDEV_GET);
	const struct nlattr *features;

	mnl_attr_put_u32(request, NETDEV_IFINDEX, ifindex);
	features = find(ask(redirects, request, GENL_HDRLEN), NETDEV_XDP_FEATURES);
	if (!features || !(mnl_attr_get_u64(features) & NETDEV_TRANSMITS))
		return XISIS_REDIRECT_NONE;
	return mnl_attr_get_u64(features) & NETDEV_TRANSMITS_FRAGMENTS ? XISIS_REDIRECT_ALL :
									 XISIS_REDIRECT_LINEAR;
}

/* `namespace` is an IFLA_LINK_NETNSID, or NULL for our own. */
static struct attributes ask_link(struct redirects *redirects, int ifindex,
				  const struct nlattr *namespace)
{
	_Alignas(struct nlmsghdr) char buffer[REQUEST_SIZE] = { 0 };
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	request->nlmsg_type = RTM_GETLINK;
	header->ifi_index = ifindex;
	if (namespace)
		mnl_attr_put_u32(request, IFLA_TARGET_NETNSID, mnl_attr_get_u32(namespace));
	return ask(redirects, request, sizeof(*header));
}

static bool runs_native(struct attributes link)
{
	return find(nested(link, IFLA_XDP), IFLA_XDP_DRV_PROG_ID) != NULL;
}

static enum xisis_redirect infer(struct redirects *redirects, int ifindex)
{
	struct attributes link = ask_link(redirects, ifindex, NULL);
	const struct nlattr *kind = find(nested(link, IFLA_LINKINFO), IFLA_INFO_KIND);
	const struct nlattr *peer = find(link, IFLA_LINK);

	if (!kind || strcmp(mnl_attr_get_str(kind), "veth"))
		return runs_native(link) ? XISIS_REDIRECT_LINEAR : XISIS_REDIRECT_NONE;
	if (!peer || !redirects->sees_peers)
		return XISIS_REDIRECT_NONE;
	link = ask_link(redirects, mnl_attr_get_u32(peer), find(link, IFLA_LINK_NETNSID));
	return runs_native(link) ? XISIS_REDIRECT_ALL : XISIS_REDIRECT_NONE;
}

void redirects_probe(struct xdp *xdp, const struct link_record *link)
{
	struct xisis_link *entry = link_map_entry(xdp, link);
	struct redirects *redirects = xdp->redirects;
	struct xisis_outlet outlet;

	if (!entry)
		return;
	outlet = entry->outlet;
	outlet.redirect = redirects->netdev ? ask_netdev(redirects, link->ifindex) :
					      infer(redirects, link->ifindex);
	link_set_outlet(xdp, entry, outlet);
}

/* Such events are rare, so it is enough to know that one came. */
static void on_event(struct loop_watch *watch)
{
	struct redirects *redirects = container_of(watch, struct redirects, watch);

	socket_discard_input(watch->fd);
	table_each(link, &redirects->xdp->links, struct link_record)
		redirects_probe(redirects->xdp, link);
}

/* Returns the group that announces changes to devices, or 0 if the kernel lacks the family. */
static int find_netdev(struct redirects *redirects)
{
	_Alignas(struct nlmsghdr) char buffer[REQUEST_SIZE] = { 0 };
	struct nlmsghdr *request = generic_request(buffer, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	struct attributes family, group;

	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, "netdev");
	family = ask(redirects, request, GENL_HDRLEN);
	for (int i = 1; (group = nested(nested(family, CTRL_ATTR_MCAST_GROUPS), i)).size; i++) {
		if (strcmp(mnl_attr_get_str(find(group, CTRL_ATTR_MCAST_GRP_NAME)), "mgmt"))
			continue;
		redirects->netdev = mnl_attr_get_u16(find(family, CTRL_ATTR_FAMILY_ID));
		return mnl_attr_get_u32(find(group, CTRL_ATTR_MCAST_GRP_ID));
	}
	return 0;
}

static int connect_sockets(struct redirects *redirects)
{
	int flags = SOCK_CLOEXEC | SOCK_NONBLOCK, group;

	redirects->queries = mnl_socket_open2(NETLINK_GENERIC, flags);
	if (!redirects->queries)
		return -1;
	group = find_netdev(redirects);
	if (!group) {
		mnl_socket_close(redirects->queries);
		redirects->queries = mnl_socket_open2(NETLINK_ROUTE, flags);
	}
	redirects->events = mnl_socket_open2(group ? NETLINK_GENERIC : NETLINK_ROUTE, flags);
	if (!redirects->queries || !redirects->events ||
	    mnl_socket_bind(redirects->events, 0, MNL_SOCKET_AUTOPID))
		return -1;
	if (!group)
		redirects->sees_peers = !mnl_socket_setsockopt(
			redirects->events, NETLINK_LISTEN_ALL_NSID, &(int){ 1 }, sizeof(int));
	return mnl_socket_setsockopt(redirects->events, NETLINK_ADD_MEMBERSHIP,
				     &(int){ group ?: RTNLGRP_LINK }, sizeof(int));
}

int redirects_open(struct xdp *xdp, struct error *error)
{
	struct redirects *redirects = xdp->redirects = xalloc(sizeof(*redirects));

	redirects->xdp = xdp;
	if (connect_sockets(redirects))
		return error_set(error, "cannot follow the links' XDP features: %s",
				 strerror(errno));
	redirects->watch = (struct loop_watch){ mnl_socket_get_fd(redirects->events), on_event };
	return loop_add(xdp->loop, &redirects->watch, error);
}

void redirects_close(struct xdp *xdp)
{
	struct redirects *redirects = xdp->redirects;

	if (!redirects)
		return;
	if (redirects->watch.ready)
		loop_remove(xdp->loop, &redirects->watch);
	if (redirects->queries)
		mnl_socket_close(redirects->queries);
	if (redirects->events)
		mnl_socket_close(redirects->events);
	free(redirects);
}
