/*
 * Asks the kernel which XDP programs are attached. bpf_xdp_query() will not do: it dumps every link
 * to learn of one, and misses all those after a link whose description is long.
 */
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "linux/kernel/netlink.h"
#include "linux/xdp/internal.h"

struct query {
	query_listener *found;
	void *context;
};

static void on_link(void *context, const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const struct query *query = context;
	const struct nlattr *outer, *inner;

	mnl_attr_for_each(outer, message, sizeof(*link)) {
		if (mnl_attr_get_type(outer) != IFLA_XDP)
			continue;
		mnl_attr_for_each_nested(inner, outer) {
			bool native = mnl_attr_get_type(inner) == IFLA_XDP_DRV_PROG_ID;

			if (native || mnl_attr_get_type(inner) == IFLA_XDP_SKB_PROG_ID)
				query->found(query->context, link->ifi_index,
					     mnl_attr_get_u32(inner),
					     native ? XDP_MODE_NATIVE : XDP_MODE_GENERIC);
		}
	}
}

int query_programs(int ifindex, query_listener *found, void *context)
{
	struct query query = { found, context };
	struct netlink *netlink = netlink_new(&query);
	struct link_dump request = link_dump_request();
	int code;

	if (!netlink)
		return errno;
	request.header.ifi_index = ifindex;
	code = (ifindex ? netlink_get : netlink_dump)(netlink, RTM_GETLINK, &request,
						      sizeof(request), on_link);
	netlink_free(netlink);
	return code == ENODEV ? 0 : code;
}
