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

void route_delete(struct kernel *kernel, const struct route_key *key, uint32_t metric)
{
	log_debug(kernel->log, LOG_KERNEL, "deleting %s, metric %u", prefix_text(&key->prefix).s,
		  metric);
	route_message_put(netlink_queue(kernel->netlink, RTM_DELROUTE, 0, NULL, NULL),
			  &(struct route_message){ .key = *key, .metric = metric });
}

void route_remove(struct kernel *kernel, const struct route_key *key)
{
	struct kernel_route *route = table_find(&kernel->routes, key);

	if (!route)
		return;
	if (route->installed_metric)
		route_delete(kernel, key, route->installed_metric);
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
	return route->group ? route->group->object.id : NEXT_HOP_SPECIAL + route->special;
}

bool route_in_sync(const struct kernel_route *route)
{
	return route->installed && route->installed_metric == route->metric &&
	       route->installed_next_hop == wanted_next_hop(route);
}

/* The kernel replaces a route whatever its protocol, so only a place that we hold is replaced. */
void route_sync(struct kernel *kernel, struct kernel_route *route)
{
	struct route_message message = { .key = route->key,
					 .metric = route->metric,
					 .next_hop = wanted_next_hop(route) };
	bool held = route->installed && route->installed_metric == route->metric;
	uint8_t old_metric = route->installed_metric;

	if (route_in_sync(route))
		return;
	route->installed = message.next_hop;
	route->installed_metric = message.next_hop ? route->metric : 0;
	route->installed_next_hop = message.next_hop;
	standing_try(&route->standing);
	if (message.next_hop) {
		log_debug(kernel->log, LOG_KERNEL, "%s %s, metric %u, with next-hop object %u",
			  held ? "replacing" : "adding", prefix_text(&route->prefix).s,
			  route->metric, message.next_hop);
		route_message_put(netlink_queue(kernel->netlink, RTM_NEWROUTE,
						NLM_F_CREATE | (held ? NLM_F_REPLACE : NLM_F_EXCL),
						held ? change_refused : creation_refused, route),
				  &message);
	}
	if (old_metric && old_metric != route->installed_metric)
		route_delete(kernel, &route->key, old_metric);
}
