/*
 * Follows packets through the routers' FIBs as a data plane would, and holds each outgoing label
 * against what the next router's configuration asks for (RFC 8660 2.10, RFC 8667 2.1.1.3).
 */
#include "inspect.h"
#include "reference.h"

enum visit {
	UNSEEN,
	ON_THE_PATH,
	ARRIVES
};

struct walk {
	struct prefix prefix;
	uint32_t index;
	enum visit (*visits)[2]; /* by router, and by whether the packet has a label */
};

static bool owns(const struct router *router, const struct prefix *prefix)
{
	vec_each(port, &router->ports)
		vec_each(address, &(*port)->link.addresses)
			if (prefix_equal(&address->subnet, prefix) && port_levels(*port))
				return true;
	return false;
}

static const struct sid_config *own_sid(const struct router *router, const struct prefix *prefix)
{
	vec_each(sid, &router->config.sr.connected)
		if (prefix_equal(&sid->prefix, prefix) && router->config.sr.enabled)
			return sid;
	return NULL;
}

static uint32_t label_at(const struct router *router, uint32_t index)
{
	const struct label_block *srgb = &router->config.sr.srgb;

	for (uint32_t i = 0; i < srgb->count && router->config.sr.enabled; i++) {
		if (index < srgb->ranges[i].size)
			return srgb->ranges[i].first + index;
		index -= srgb->ranges[i].size;
	}
	return LABEL_NONE;
}

static uint32_t wanted_label(const struct walk *walk, const struct router *next)
{
	const struct sid_config *sid = own_sid(next, &walk->prefix);

	if (!owns(next, &walk->prefix) || (sid && sid->last_hop == LAST_HOP_NO_PHP))
		return label_at(next, walk->index);
	if (sid && sid->last_hop == LAST_HOP_EXPLICIT_NULL)
		return walk->prefix.address.family == FAMILY_IPV4 ? 0 : 2;
	return LABEL_NONE;
}

static struct router *router_behind(const struct router *router, const struct gateway *gateway)
{
	vec_each(port, &router->ports)
		if ((*port)->link.ifindex == gateway->ifindex)
			vec_each(far, &(*port)->segment->ports)
				if (mac_equal(&(*far)->link.mac, &gateway->mac))
					return (*far)->router;
	return NULL;
}

static const char *arrive(struct walk *walk, struct router *router, uint32_t label);

/* With `labels`, the router should know the SID. */
static const char *leave(struct walk *walk, struct router *router, const struct fib_group *group,
			 uint32_t index, bool labels)
{
	const char *fault = NULL;

	for (const struct fib_path *path = group->paths;
	     path < group->paths + group->count && !fault; path++) {
		struct router *next = router_behind(router, &path->hop.gateway);
		uint32_t label = next_hop_label(&path->hop, index);

		if (path->adjacency->lost || !router_runs(next))
			return "uses a neighbour that is gone";
		if (label != (labels ? wanted_label(walk, next) : LABEL_NONE))
			return describe_fault("r%u sends r%u label %d", router->number,
					      next->number, (int)label);
		fault = arrive(walk, next, label < LABEL_FIRST_UNRESERVED ? LABEL_NONE : label);
	}
	return fault;
}

/* The routes that can match are the prefix's own and the default. */
static const char *route_packet(struct walk *walk, struct router *router)
{
	struct prefix any = { .address.family = walk->prefix.address.family };
	const struct fib_route *exact = table_find(&router->fib->routes, &walk->prefix);
	const struct fib_route *route = exact ?: table_find(&router->fib->routes, &any);

	if (owns(router, &walk->prefix))
		return NULL;
	if (!route || route->discard)
		return describe_fault("r%u has no route", router->number);
	return leave(walk, router, route->group, route->index, exact && router->config.sr.enabled);
}

static const char *switch_packet(struct walk *walk, struct router *router, uint32_t label)
{
	const struct fib_label *entry = table_find(&router->fib->labels, &label);

	if (!entry || !prefix_equal(&entry->prefix, &walk->prefix) ||
	    (entry->kind == LABEL_KIND_LOCAL) != owns(router, &walk->prefix))
		return describe_fault("r%u has no fit entry for label %u", router->number, label);
	return entry->group ? leave(walk, router, entry->group, entry->index, true) : NULL;
}

static const char *arrive(struct walk *walk, struct router *router, uint32_t label)
{
	enum visit *visit = &walk->visits[router->number - 1][label != LABEL_NONE];
	const char *fault;

	if (*visit != UNSEEN)
		return *visit == ARRIVES ? NULL : describe_fault("loops at r%u", router->number);
	*visit = ON_THE_PATH;
	fault = label == LABEL_NONE ? route_packet(walk, router) :
				      switch_packet(walk, router, label);
	*visit = ARRIVES;
	return fault;
}

/* Starts wherever there is a route for the very prefix, both as IP and with the router's label. */
static const char *walk_to(const struct prefix *prefix, uint32_t index)
{
	struct walk walk = { *prefix, index, xalloc(sim.routers.count * sizeof(*walk.visits)) };
	const char *fault = NULL;

	vec_each(each, &sim.routers) {
		struct router *router = *each;

		if (fault || !router_runs(router) || !table_find(&router->fib->routes, prefix))
			continue;
		fault = arrive(&walk, router, LABEL_NONE) ?:
				arrive(&walk, router, label_at(router, index));
	}
	free(walk.visits);
	return fault ? describe_fault("to %s: %s", prefix_text(prefix).s,
				      text_format("%s", fault).s) :
		       NULL;
}

const char *label_fault(void)
{
	const char *fault = NULL;

	vec_each(each, &sim.routers) {
		const struct sr_config *sr = &(*each)->config.sr;

		if (!router_runs(*each) || !sr->enabled)
			continue;
		vec_each(sid, &sr->connected)
			fault = fault ?: walk_to(&sid->prefix, sid->value);
		vec_each(mapping, &sr->mappings) {
			struct prefix prefix = mapping->prefix;

			for (uint32_t i = 0; i < mapping->range; i++, prefix_advance(&prefix, 1))
				fault = fault ?: walk_to(&prefix, mapping->value + i);
		}
	}
	return fault;
}
