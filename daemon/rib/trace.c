#include "rib/trace.h"

static void trace_entry(const struct log *log, struct text name, const char *fate,
			const struct fib_group *group)
{
	if (fate || !group) {
		log_debug(log, LOG_ROUTES, "%s %s", name.s, fate ?: "leads nowhere");
		return;
	}
	for (uint32_t i = 0; i < group->count; i++) {
		const struct gateway *gateway = &group->paths[i].adjacency->gateway;

		log_debug(log, LOG_ROUTES, "%s via %s on link %d%s", name.s,
			  ip_text(&gateway->address).s, gateway->ifindex,
			  group->paths[i].hop.protects ? ", as a backup" : "");
	}
}

void trace_changes(const struct log *log, const struct fib_changes *changes)
{
	if (!log_wants(log, LOG_ROUTES))
		return;
	vec_each(adjacency, &changes->adjacencies)
		log_debug(log, LOG_ROUTES, "next hop %s is %s",
			  ip_text(&(*adjacency)->gateway.address).s,
			  (*adjacency)->lost ? "lost" : "in use");
	vec_each(each, &changes->routes) {
		const struct fib_route *route = *each;
		const char *fate = route->discard ? "is discarded" : NULL;

		trace_entry(log, prefix_text(&route->prefix), route->removed ? "is removed" : fate,
			    route->group);
	}
	vec_each(each, &changes->labels) {
		const struct fib_label *label = *each;
		const char *fate = label->kind == LABEL_KIND_LOCAL ? "is popped here" : NULL;

		trace_entry(log, text_format("label %u", label->label),
			    label->removed ? "is removed" : fate, label->group);
	}
}
