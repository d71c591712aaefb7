/* The routes that each router should have, and the comparison with those it has. */
#include "reference.h"

#include "inspect.h"

#define EDGES_MAX 64

/* A prefix as some router should advertise it. */
struct offer {
	struct prefix prefix;
	uint32_t router;
	enum level level;
	uint64_t metric;
	bool connected, down;
};

/* One address family in one topology. Routers go by their place in `sim.routers`. */
struct plane {
	enum topology topology;
	enum family family;
	struct model level[LEVEL_COUNT];
	VEC(struct offer) offers;
	bool *attached;
};

/* The order of RFC 7775 3.3. */
enum preference {
	WITHIN_AREA,
	BACKBONE,
	LEAKED,
	UNROUTED
};

struct best {
	enum preference preference;
	uint64_t metric;
	uint64_t edges; /* a bit for each of the router's edges in that level */
	bool connected;
};

const char *describe_fault(const char *format, ...)
{
	static char text[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	return text;
}

bool router_runs(const struct router *router)
{
	return router && !router->off && router->config.enabled;
}

unsigned int port_levels(const struct port *port)
{
	if (!router_runs(port->router) || !port->link.up || !port_config(port)->enabled)
		return 0;
	return port->router->config.levels & port_config(port)->levels;
}

static bool share_area(const struct router *a, const struct router *b)
{
	vec_each(ours, &a->config.areas)
		vec_each(theirs, &b->config.areas)
			if (area_equal(ours, theirs))
				return true;
	return false;
}

static bool ports_adjacent(const struct port *a, const struct port *b, enum level level)
{
	return a != b && !a->segment->cut && port_levels(a) & port_levels(b) & BIT(level) &&
	       !port_config(a)->level[level].passive && !port_config(b)->level[level].passive &&
	       (level == LEVEL_2 || share_area(a->router, b->router));
}

static bool in_plane(const struct plane *plane, const struct port *port)
{
	const struct isis_config *config = &port->router->config;

	return config->topologies & port_config(port)->topologies & BIT(plane->topology) &&
	       topology_families(plane->topology, config->topologies) & config->families &
		       port_config(port)->families & BIT(plane->family);
}

static bool imports(const struct router *router, enum level into, const struct prefix *prefix)
{
	const struct level_config *config = &router->config.level[into];

	if (router->config.levels != LEVELS_ALL)
		return false;
	vec_each(covering, &config->import)
		if (prefix_covers(covering, prefix))
			return true;
	return config->import_all;
}

/* They also go into a level that the port lacks, if the router imports them. */
static void add_prefixes(struct plane *plane, uint32_t router, const struct port *port,
			 enum level level)
{
	uint32_t metric = port_config(port)->level[level].metric[plane->topology];

	vec_each(address, &port->link.addresses) {
		struct offer offer = { address->subnet, router, level, metric, .connected = true };

		if (address->local.address.family != plane->family ||
		    ip_is_link_local(&address->local.address))
			continue;
		vec_push(&plane->offers, offer);
		offer.level = !level;
		offer.down = offer.level == LEVEL_1;
		if (port_levels(port) != LEVELS_ALL &&
		    imports(port->router, offer.level, &offer.prefix))
			vec_push(&plane->offers, offer);
	}
}

static void add_port(struct plane *plane, uint32_t router, const struct port *port,
		     enum level level)
{
	uint32_t metric = port_config(port)->level[level].metric[plane->topology];
	struct model_node *node = &plane->level[level].nodes[router];

	add_prefixes(plane, router, port, level);
	if (!port->segment)
		return;
	vec_each(far, &port->segment->ports)
		if (ports_adjacent(port, *far, level) && in_plane(plane, *far))
			vec_push(&node->edges, (struct model_edge){ (*far)->router->number - 1,
								    metric, port, *far });
	assert_true(node->edges.count <= EDGES_MAX);
}

static void build_level(struct plane *plane, enum level level)
{
	plane->level[level] = model_new(sim.routers.count);
	for (uint32_t i = 0; i < sim.routers.count; i++) {
		plane->level[level].nodes[i].overloaded = sim.routers.items[i]->config.overload;
		vec_each(port, &sim.routers.items[i]->ports)
			if (port_levels(*port) & BIT(level) && in_plane(plane, *port))
				add_port(plane, i, *port, level);
	}
}

static enum level level_of(enum preference preference)
{
	return preference == BACKBONE ? LEVEL_2 : LEVEL_1;
}

static void consider(struct plane *plane, uint32_t from, const struct offer *offer,
		     struct best *best)
{
	enum preference preference = offer->level == LEVEL_2 ? BACKBONE :
				     offer->down	     ? LEAKED :
							       WITHIN_AREA;
	struct model *model = &plane->level[offer->level];
	uint64_t distance = model_distance(model, from, offer->router);
	int order = COMPARE(preference, best->preference) ?:
			    COMPARE(distance + offer->metric, best->metric);

	if (offer->router == from)
		best->connected |= offer->connected;
	if (offer->router == from || distance == FAR || order > 0)
		return;
	if (order < 0)
		*best = (struct best){ preference, distance + offer->metric, 0, best->connected };
	for (uint32_t i = 0; i < model->nodes[from].edges.count; i++)
		if (model_leads_to(model, from, &model->nodes[from].edges.items[i], offer->router))
			best->edges |= 1ULL << i;
}

/* Among the offers for the prefix of offer `*at`, which it steps past. */
static struct best choose(struct plane *plane, uint32_t from, uint32_t *at, uint32_t end)
{
	const struct offer *offers = plane->offers.items, *first = &offers[*at];
	struct best best = { .preference = UNROUTED };

	for (; *at < end && prefix_equal(&offers[*at].prefix, &first->prefix); ++*at)
		consider(plane, from, &offers[*at], &best);
	return best;
}

/* A router of both levels passes on the routes that it uses, unless it is overloaded. */
static void import_routes(struct plane *plane, enum level into)
{
	uint32_t end = plane->offers.count;

	for (uint32_t from = 0; from < sim.routers.count; from++) {
		const struct router *router = sim.routers.items[from];

		if (router->config.levels != LEVELS_ALL || router->config.overload)
			continue;
		for (uint32_t at = 0; at < end;) {
			struct prefix prefix = plane->offers.items[at].prefix;
			struct best best = choose(plane, from, &at, end);

			if (!best.connected && imports(router, into, &prefix) &&
			    best.preference == (into == LEVEL_2 ? WITHIN_AREA : BACKBONE))
				vec_push(&plane->offers,
					 (struct offer){ prefix, from, into, best.metric, false,
							 into == LEVEL_1 });
		}
	}
	vec_sort(&plane->offers, prefix_compare);
}

/* The attached bit is as good as an offer of a default route, for those who are not attached. */
static void find_attached(struct plane *plane)
{
	plane->attached = xalloc(sim.routers.count);
	for (uint32_t i = 0; i < sim.routers.count; i++) {
		const struct router *router = sim.routers.items[i];

		for (uint32_t j = 0; j < sim.routers.count && router->config.levels == LEVELS_ALL;
		     j++)
			plane->attached[i] |= !share_area(router, sim.routers.items[j]) &&
					      model_distance(&plane->level[LEVEL_2], i, j) != FAR;
		if (plane->attached[i] && !router->config.overload &&
		    !router->config.suppress_attached)
			vec_push(&plane->offers,
				 (struct offer){ .prefix.address.family = plane->family,
						 .router = i });
	}
	vec_sort(&plane->offers, prefix_compare);
}

static bool has_address(const struct port *port, const struct ip_address *wanted)
{
	vec_each(address, &port->link.addresses)
		if (ip_equal(&address->local.address, wanted))
			return true;
	return false;
}

/* The bit of the edge that a next hop stands for, or 0. */
static uint64_t edge_of(const struct model_node *node, const struct gateway *gateway)
{
	vec_each(edge, &node->edges)
		if (edge->port->link.ifindex == gateway->ifindex &&
		    mac_equal(&edge->far_port->link.mac, &gateway->mac) &&
		    (has_address(edge->far_port, &gateway->address) ||
		     (gateway->onlink &&
		      has_address(loopback(edge->far_port->router), &gateway->address))))
			return 1ULL << (edge - node->edges.items);
	return 0;
}

static const char *compare_route(const struct plane *plane, struct router *router,
				 const struct prefix *prefix, const struct best *best)
{
	const struct route *route = route_in(router, plane->topology, prefix);
	enum level level = level_of(best->preference);
	uint32_t count = MIN(__builtin_popcountll(best->edges), router->config.max_paths);
	uint64_t edges = 0;

	for (uint32_t i = 0; route && i < route->hop_count; i++)
		edges |= edge_of(&plane->level[level].nodes[router->number - 1],
				 &route->hops[i].gateway);
	if (route && route->metric == best->metric && route->level == level &&
	    route->hop_count == count && __builtin_popcountll(edges & best->edges) == (int)count)
		return NULL;
	return describe_fault(
		"r%u, %s, %s: wanted level %u, metric %ju, edges %#jx; has %u, %u, %#jx",
		router->number, topology_name(plane->topology), prefix_text(prefix).s,
		level_number(level), best->metric, best->edges,
		route ? level_number(route->level) : 0, route ? route->metric : 0, edges);
}

/* Counts the routes that the router should have. */
static const char *compare_router(struct plane *plane, uint32_t from, uint32_t *count)
{
	struct router *router = sim.routers.items[from];
	const char *fault = NULL;

	for (uint32_t at = 0; at < plane->offers.count && !fault;) {
		const struct prefix *prefix = &plane->offers.items[at].prefix;
		struct best best = choose(plane, from, &at, plane->offers.count);

		if (best.connected || best.preference == UNROUTED ||
		    (!prefix->length && (plane->attached[from] || router->config.ignore_attached)))
			continue;
		fault = compare_route(plane, router, prefix, &best);
		++*count;
	}
	return fault;
}

static const char *plane_fault(enum topology topology, enum family family, uint32_t *counts)
{
	struct plane plane = { .topology = topology, .family = family };
	const char *fault = NULL;

	level_each(level)
		build_level(&plane, level);
	vec_sort(&plane.offers, prefix_compare);
	import_routes(&plane, LEVEL_2);
	import_routes(&plane, LEVEL_1);
	find_attached(&plane);
	for (uint32_t i = 0; i < sim.routers.count && !fault; i++)
		if (router_runs(sim.routers.items[i]))
			fault = compare_router(&plane, i, &counts[i]);
	level_each(level)
		model_free(&plane.level[level]);
	vec_free(&plane.offers);
	free(plane.attached);
	return fault;
}

const char *route_fault(void)
{
	uint32_t *counts = xalloc(sim.routers.count * sizeof(*counts));
	const char *fault = NULL;

	topology_each(topology)
		family_each(family)
			fault = fault ?: plane_fault(topology, family, counts);
	for (uint32_t i = 0; i < sim.routers.count && !fault; i++) {
		struct router *router = sim.routers.items[i];

		if (router->isis && tables(router)->routes.count != counts[i])
			fault = describe_fault("r%u has %u routes, not %u", router->number,
					       tables(router)->routes.count, counts[i]);
	}
	free(counts);
	return fault;
}

/* Purges are left out, since each router forgets them in its own time. */
static const char *compare_databases(struct router *a, struct router *b, enum level level)
{
	const typeof(*state(a)->level) *theirs = &state(b)->level[level];
	uint32_t at = 0;

	vec_each(each, &state(a)->level[level].lsps) {
		const struct lsp *ours = each->lsp, *other = NULL;
		uint64_t id = lsp_id_key(&ours->summary.id);

		if (lsp_is_purge(ours))
			continue;
		while (at < theirs->lsps.count && (!other || lsp_id_key(&other->summary.id) < id))
			other = theirs->lsps.items[at++].lsp;
		if (!other || lsp_is_purge(other) || ours->length != other->length ||
		    memcmp(ours->bytes + 12, other->bytes + 12, ours->length - 12))
			return describe_fault("r%u and r%u differ on level-%u LSP %s", a->number,
					      b->number, level_number(level),
					      lsp_id_text(&ours->summary.id).s);
	}
	return NULL;
}

const char *database_fault(void)
{
	const char *fault = NULL;

	vec_each(segment, &sim.segments)
		vec_each(a, &(*segment)->ports)
			vec_each(b, &(*segment)->ports)
				level_each(level)
					if (!fault && ports_adjacent(*a, *b, level))
						fault = compare_databases((*a)->router,
									  (*b)->router, level);
	return fault;
}

void converge(usec_t span)
{
	usec_t end = sim.now + span;
	const char *fault;

	do {
		sim_run(10 * SECOND);
		fault = database_fault() ?: route_fault() ?: label_fault();
	} while (fault && sim.now < end);
	expect(!fault, "%s", fault);
}
