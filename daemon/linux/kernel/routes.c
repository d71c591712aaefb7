#include "linux/kernel/mirror.h"

struct kernel_route *route_record(struct kernel *kernel, const struct route_key *key)
{
	struct kernel_route *route = table_find(&kernel->routes, key);

	if (!route) {
		route = xalloc(sizeof(*route));
		route->key = *key;
		table_insert(&kernel->routes, route);
	}
	return route;
}

struct kernel_route *route_set(struct kernel *kernel, const struct fib_route *entry)
{
	struct kernel_route *route = route_record(kernel, &entry->key);

	group_release(kernel, route->group);
	route->group = entry->discard ? NULL : group_acquire(kernel, entry->group, entry->index);
	route->special = entry->special;
	/* To the kernel, a metric of 0 means the default for IPv6, and any route in a deletion. */
	route->metric = MAX(entry->preference, 1);
	return route;
}

void route_delete(struct kernel *kernel, const struct route_key *key, uint32_t metric,
		  uint8_t protocol)
{
	log_debug(kernel->log, LOG_KERNEL, "deleting %s, metric %u", prefix_text(&key->prefix).s,
		  metric);
	route_message_put(
		netlink_queue(kernel->netlink, RTM_DELROUTE, 0, NULL, NULL),
		&(struct route_message){ .protocol = protocol, .key = *key, .metric = metric });
}

void route_remove(struct kernel *kernel, const struct route_key *key)
{
	struct kernel_route *route = table_find(&kernel->routes, key);

	loop_breathe(kernel->loop);
	if (!route)
		return;
	if (route->installed_metric)
		route_delete(kernel, key, route->installed_metric, kernel->protocol);
	group_release(kernel, route->group);
	table_remove(&kernel->routes, route);
	free(route);
}

static void change_refused(void *context, void *item, int code, const char *reason)
{
	struct kernel_route *route = item;

	route->installed_next_hop = 0;
	audit_refused(context, &route->standing,
		      text_format("route %s", prefix_text(&route->prefix).s).s, code, reason);
}

static void creation_refused(void *context, void *item, int code, const char *reason)
{
	((struct kernel_route *)item)->installed = false;
	change_refused(context, item, code, reason);
}

static uint32_t wanted_next_hop(const struct kernel_route *route)
{
	if (!route->group)
		return NEXT_HOP_SPECIAL + route->special;
	return route->group->spelling ? route->group->spelling->id : route->group->object.id;
}

bool route_in_sync(const struct kernel_route *route)
{
	return route->installed && route->installed_metric == route->metric &&
	       route->installed_next_hop == wanted_next_hop(route);
}

/* The kernel replaces a route whatever its protocol, so only a place that we hold is replaced. */
static void route_write(struct kernel *kernel, struct kernel_route *route, bool held)
{
	const struct spelling *spelling = route->group ? route->group->spelling : NULL;
	struct route_message message = { .protocol = kernel->protocol,
					 .key = route->key,
					 .metric = route->metric,
					 .next_hop = spelling ? 0 : route->installed_next_hop };
	struct nlmsghdr *request;

	log_debug(kernel->log, LOG_KERNEL, "%s %s, metric %u, with next-hop object %u",
		  held ? "replacing" : "adding", prefix_text(&route->prefix).s, route->metric,
		  message.next_hop);
	request = netlink_queue(kernel->netlink, RTM_NEWROUTE,
				NLM_F_CREATE | (held ? NLM_F_REPLACE : NLM_F_EXCL),
				held ? change_refused : creation_refused, route);
	route_message_put(request, &message);
	if (spelling)
		route_paths_put(request, spelling->paths, spelling->count);
}

void route_sync(struct kernel *kernel, struct kernel_route *route)
{
	bool held = route->installed && route->installed_metric == route->metric;
	uint32_t next_hop = wanted_next_hop(route);
	uint8_t old_metric = route->installed_metric;

	loop_breathe(kernel->loop);
	/* With no neighbour left, it stays as it is until it moves, like a group. */
	if (route_in_sync(route) || (!next_hop && route->group->key.spelled))
		return;
	route->installed = next_hop;
	route->installed_metric = next_hop ? route->metric : 0;
	route->installed_next_hop = next_hop;
	standing_try(&route->standing);
	if (next_hop)
		route_write(kernel, route, held);
	if (old_metric && old_metric != route->installed_metric)
		route_delete(kernel, &route->key, old_metric, kernel->protocol);
}
