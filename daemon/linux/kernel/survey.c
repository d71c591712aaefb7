/* Corrects the mirror from what the kernel says, in dumps and in notifications. */
#include "linux/host.h"
#include "linux/kernel/mirror.h"

#include <errno.h>
#include <linux/nexthop.h>

#define DUMP_ATTEMPTS 4

/* What the survey has found wrong is about to be put right. */
static void note_damage(struct kernel *kernel, bool damaged)
{
	kernel->repairs += damaged;
}

static bool group_matches(const struct group *group, const struct next_hop_message *found)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < group->count; i++) {
		uint32_t id = group->members[i].written;

		if (id && (count == found->count || found->members[count++] != id))
			return false;
	}
	return count == found->count;
}

static bool hop_matches(const struct hop *hop, const struct next_hop_message *found)
{
	struct kernel_path path = hop_path(hop);

	return !memcmp(&path, &found->path, sizeof(path));
}

static void see_object(void *context, const struct nlmsghdr *message)
{
	struct kernel *kernel = context;
	struct next_hop_message found;

	if (!next_hop_message_get(message, &found) || found.protocol != RTPROT_ISIS)
		return;
	struct object *object = table_find(&kernel->objects, &found.id);

	if (!object) {
		vec_push(&kernel->stray_objects, found.id);
		return;
	}
	object->standing.seen = true;
	object->current &= object->is_group ? group_matches((struct group *)object, &found) :
					      hop_matches((struct hop *)object, &found);
}

/* Another protocol's route in our place means that the place is no longer ours to replace. */
static bool yield_route(struct kernel *kernel, const struct route_message *found)
{
	struct kernel_route *route = table_find(&kernel->routes, &found->key);

	if (!route || route->metric != found->metric)
		return false;
	route->installed = false;
	return true;
}

static bool is_ours(const struct kernel *kernel, uint8_t protocol)
{
	return protocol == RTPROT_ISIS || protocol == kernel->protocol ||
	       protocol == kernel->former_protocol;
}

static void see_route(struct kernel *kernel, const struct route_message *found)
{
	struct kernel_route *route = table_find(&kernel->routes, &found->key);

	loop_breathe(kernel->loop);
	if (!fib_uses_table(kernel->fib, found->key.table))
		return;
	if (!is_ours(kernel, found->protocol)) {
		yield_route(kernel, found);
	} else if (!route || !route->installed || route->standing.seen ||
		   route->installed_metric != found->metric) {
		vec_push(&kernel->stray_routes, *found);
	} else {
		note_damage(kernel,
			    route_in_sync(route) && route->installed_next_hop != found->next_hop);
		route->standing.seen = true;
		route->installed_next_hop = found->next_hop;
	}
}

static void see_label(struct kernel *kernel, const struct label_message *found)
{
	struct kernel_label *label = table_find(&kernel->labels, &found->label);
	struct label_message written;

	if (found->protocol != RTPROT_ISIS)
		return;
	if (!label || !label->installed) {
		vec_push(&kernel->stray_labels, found->label);
		return;
	}
	label->standing.seen = true;
	label_describe(label, &written);
	if (written.count != found->count ||
	    memcmp(written.paths, found->paths, found->count * sizeof(*found->paths))) {
		note_damage(kernel, label->current);
		label->current = false;
	}
}

/* 0 for a route that must be written again whatever its paths: it has the wrong protocol or form.
 */
static uint32_t next_hop_found(struct kernel *kernel, const struct route_message *route,
			       const struct nlmsghdr *message)
{
	struct kernel_path paths[NEXT_HOPS_MAX];

	if (route->protocol != kernel->protocol)
		return 0;
	if (route->protocol == RTPROT_ISIS || route->next_hop >= NEXT_HOP_SPECIAL)
		return route->next_hop;
	if (route->next_hop)
		return 0;
	return spelling_id(&kernel->spellings, paths, route_paths_get(message, 0, paths));
}

static void see_route_or_label(void *context, const struct nlmsghdr *message)
{
	struct kernel *kernel = context;
	struct route_message route;
	struct label_message label;

	if (route_message_get(message, &route)) {
		kernel->former_seen |= route.protocol == kernel->former_protocol;
		route.next_hop = next_hop_found(kernel, &route, message);
		see_route(kernel, &route);
	} else if (label_message_get(message, &label)) {
		see_label(kernel, &label);
	}
}

/* Other protocols' routes, which may be very many, are read only if we missed news of them. */
static int dump_routes(struct kernel *kernel, uint8_t family)
{
	int code = 0;

	for (unsigned int protocol = 0; !code && protocol <= UINT8_MAX; protocol++) {
		struct rtmsg filter = { .rtm_family = family, .rtm_protocol = protocol };

		if (kernel->overrun ? protocol == RTPROT_UNSPEC : is_ours(kernel, protocol))
			code = netlink_dump(kernel->netlink, RTM_GETROUTE, &filter, sizeof(filter),
					    see_route_or_label);
	}
	return code;
}

/* Asked for a family that it lacks, the kernel lists all the others instead. */
static int dump_all(struct kernel *kernel)
{
	struct nhmsg any = { 0 };

	table_each(object, &kernel->objects, struct object)
		object->standing.seen = false;
	table_each(route, &kernel->routes, struct kernel_route)
		route->standing.seen = false;
	table_each(label, &kernel->labels, struct kernel_label)
		label->standing.seen = false;
	kernel->former_seen = false;
	kernel->stray_objects.count = kernel->stray_routes.count = kernel->stray_labels.count = 0;

	int code = netlink_dump(kernel->netlink, RTM_GETNEXTHOP, &any, sizeof(any), see_object);

	if (!code)
		code = dump_routes(kernel, AF_INET);
	if (!code && host_read_sysctl("ipv6/conf/all/forwarding") >= 0)
		code = dump_routes(kernel, AF_INET6);
	kernel->label_limit = host_read_sysctl("mpls/platform_labels");
	if (!code && kernel->label_limit > 0)
		code = dump_routes(kernel, AF_MPLS);
	return code;
}

/* What went with a lost neighbour is no damage. */
static void forget_unseen(struct kernel *kernel)
{
	table_each(hop, &kernel->hops, struct hop)
		if (hop->object.id && !hop->object.standing.seen) {
			note_damage(kernel, !hop->key.adjacency->lost);
			object_forget(kernel, &hop->object);
		}
	table_each(group, &kernel->groups, struct group)
		if (!group->object.standing.seen)
			object_forget(kernel, &group->object);
	table_each(route, &kernel->routes, struct kernel_route)
		if (route->installed && !route->standing.seen) {
			note_damage(kernel, !route->group || group_is_live(route->group));
			route->installed = false;
		}
	table_each(label, &kernel->labels, struct kernel_label)
		if (label->installed && !label->standing.seen) {
			note_damage(kernel, true);
			label->installed = label->current = false;
		}
}

int survey_kernel(struct kernel *kernel)
{
	int code = EINTR;

	for (int i = 0; code == EINTR && i < DUMP_ATTEMPTS; i++)
		code = dump_all(kernel);
	if (code)
		return code;
	forget_unseen(kernel);
	kernel->overrun = false;
	if (!kernel->former_seen)
		kernel->former_protocol = RTPROT_ISIS;
	return 0;
}

void survey_delete_strays(struct kernel *kernel)
{
	/* A deletion may hit the twin that we wanted, so look again afterwards. */
	if (kernel->stray_routes.count || kernel->stray_objects.count)
		audit_soon(kernel);
	vec_each(route, &kernel->stray_routes)
		route_delete(kernel, &route->key, route->metric, route->protocol);
	vec_each(label, &kernel->stray_labels)
		label_delete(kernel, *label);
	vec_each(id, &kernel->stray_objects)
		object_delete(kernel, *id);
	netlink_flush(kernel->netlink);
	vec_free(&kernel->stray_routes);
	vec_free(&kernel->stray_labels);
	vec_free(&kernel->stray_objects);
}

static bool yield_label(struct kernel *kernel, uint32_t number)
{
	struct kernel_label *label = table_find(&kernel->labels, &number);

	if (label)
		label->installed = label->current = false;
	return label;
}

static bool yield_object(struct kernel *kernel, uint32_t id)
{
	struct object *object = table_find(&kernel->objects, &id);

	if (object)
		object_forget(kernel, object);
	return object;
}

bool survey_notice(struct kernel *kernel, const struct nlmsghdr *message)
{
	struct route_message route;
	struct label_message label;
	struct next_hop_message next_hop;

	if (route_message_get(message, &route))
		return fib_uses_table(kernel->fib, route.key.table) &&
		       (is_ours(kernel, route.protocol) || yield_route(kernel, &route));
	if (label_message_get(message, &label))
		return label.protocol == RTPROT_ISIS || yield_label(kernel, label.label);
	if (next_hop_message_get(message, &next_hop))
		return next_hop.protocol == RTPROT_ISIS || yield_object(kernel, next_hop.id);
	return false;
}
