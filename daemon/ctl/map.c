#include "ctl/map.h"

#define NODE_ID_LENGTH (SYSTEM_ID_LENGTH + strlen(".00"))
#define UNREACHED UINT64_MAX
#define METRIC_UNUSED 0xffffff /* RFC 5305 3 */
#define TOPOLOGY_IPV6 "2"

static const char *const prefix_tlvs[] = {
	"extended-ipv4-reachability", "ipv6-reachability",	    "mt-ipv6-reachability",
	"ipv4-internal-reachability", "ipv4-external-reachability",
};

struct text map_prefix(const struct element *prefix)
{
	return text_format("%s/%s", text_at(prefix, "ip-prefix"), text_at(prefix, "prefix-len"));
}

static int compare_sites(const void *a, const void *b)
{
	return strcasecmp(((const struct site *)a)->id.s, ((const struct site *)b)->id.s);
}

static struct site *find_site(const struct map *map, const char *id)
{
	struct site key = { .id = text_format("%s", id) };

	if (!map->sites.count)
		return NULL;
	return bsearch(&key, map->sites.items, map->sites.count, sizeof(key), compare_sites);
}

/* The element at a path whose text, less any prefix of an identity, is `text`; or NULL. */
static const struct element *find_text(const struct element *from, const char *path,
				       const char *text)
{
	struct rows rows = rows_at(from, path);
	const struct element *found = NULL;

	vec_each(row, &rows.elements)
		if (!strcasecmp((*row)->text, text) ||
		    ((*row)->text_namespace && !strcmp(identity_name((*row)->text), text)))
			found = *row;
	vec_free(&rows.elements);
	return found;
}

static bool has_flag(const struct site *site, const char *flag)
{
	return find_text(site->lsps.elements.items[0], "attributes/lsp-flags", flag);
}

/* A database lists the fragments of a node together, and in order. */
static void add_sites(struct map *map, const struct element *levels)
{
	struct rows lsps = rows_at(levels, "lsp");
	struct site *site = NULL;

	vec_each(lsp, &lsps.elements) {
		struct text id = text_format("%.*s", (int)NODE_ID_LENGTH, text_at(*lsp, "lsp-id"));

		if (!strcmp(text_at(*lsp, "remaining-lifetime"), "0") ||
		    strlen(id.s) < NODE_ID_LENGTH)
			continue;
		if (!site || strcmp(site->id.s, id.s))
			site = vec_add(&map->sites);
		site->id = id;
		site->lan = strcmp(id.s + SYSTEM_ID_LENGTH, ".00");
		site->own = !site->lan && !strncasecmp(id.s, text_at(levels, "../../system-id"),
						       SYSTEM_ID_LENGTH);
		vec_push(&site->lsps.elements, *lsp);
		site->overloaded = !site->lan && has_flag(site, "lsp-overload-flag");
		for (size_t i = 0; i < ARRAY_SIZE(prefix_tlvs); i++)
			rows_add(&site->prefixes, element_find(*lsp, prefix_tlvs[i]), "prefixes");
	}
	vec_free(&lsps.elements);
	vec_sort(&map->sites, compare_sites);
}

static void add_arcs(struct map *map, struct site *site, bool ipv6_topology)
{
	bool multi = ipv6_topology && !site->lan;
	struct rows links = { 0 };

	vec_each(lsp, &site->lsps.elements)
		rows_add(&links,
			 element_find(*lsp, multi ? "mt-is-neighbor" : "extended-is-neighbor"),
			 "neighbor/instances/instance");
	if (!multi && !links.elements.count)
		vec_each(lsp, &site->lsps.elements)
			rows_add(&links, *lsp, "is-neighbor/neighbor/instances/instance");
	vec_each(link, &links.elements) {
		const char *metric =
			element_text(*link, "metric") ?: text_at(*link, "default-metric/metric");
		struct arc arc = { site, find_site(map, text_at(*link, "../../neighbor-id")),
				   .details = *link, .metric = strtoul(metric, NULL, 10) };

		if (arc.to && (!multi || !strcmp(text_at(*link, "../../mt-id"), TOPOLOGY_IPV6)))
			vec_push(&map->arcs, arc);
	}
	vec_free(&links.elements);
}

/* Parallel links are told apart by their addresses, and failing that by their order. */
static void pair_arcs(struct map *map, bool by_address)
{
	vec_each(arc, &map->arcs) {
		const char *far = text_at(arc->details, "remote-if-ipv4-addrs/remote-if-ipv4-addr");

		for (struct arc *other = arc + 1;
		     !arc->reverse && other < map->arcs.items + map->arcs.count; other++) {
			if (other->reverse || other->from != arc->to || other->to != arc->from ||
			    (by_address &&
			     !find_text(other->details, "local-if-ipv4-addrs/local-if-ipv4-addr",
					far)))
				continue;
			arc->reverse = other;
			other->reverse = arc;
		}
	}
}

void map_build(struct map *map, const struct element *levels, const char *prefix)
{
	bool ipv6_topology = false;

	*map = (struct map){ 0 };
	add_sites(map, levels);
	vec_each(site, &map->sites) {
		vec_each(entry, &site->prefixes.elements) {
			if (strcmp(map_prefix(*entry).s, prefix))
				continue;
			site->goal = true;
			ipv6_topology |= !strcmp(text_at(*entry, "mt-id"), TOPOLOGY_IPV6);
		}
	}
	vec_each(site, &map->sites)
		add_arcs(map, site, ipv6_topology);
	pair_arcs(map, true);
	pair_arcs(map, false);
}

void map_free(struct map *map)
{
	vec_each(site, &map->sites) {
		vec_free(&site->lsps.elements);
		vec_free(&site->prefixes.elements);
	}
	vec_free(&map->sites);
	vec_free(&map->arcs);
}

/* The metric with which a site advertises a prefix, or a SID's index; or UNREACHED. */
static uint64_t offered_by(const struct site *site, const char *target)
{
	vec_each(entry, &site->prefixes.elements)
		if (!strcmp(map_prefix(*entry).s, target) ||
		    find_text(*entry, PATH_PREFIX_SID, target))
			return strtoul(element_text(*entry, "metric") ?:
					       text_at(*entry, "default-metric/metric"),
				       NULL, 10);
	if (!strcmp(strchr(target, '/') ?: "", "/0") &&
	    has_flag(site, "lsp-attached-default-metric-flag"))
		return 0;
	return UNREACHED;
}

/* How far the target is by way of an arc. */
static uint64_t distance_by(const struct arc *arc, const char *target)
{
	uint64_t onward = arc->to->overloaded ? offered_by(arc->to, target) : arc->to->distance;

	if (!arc->reverse || arc->metric == METRIC_UNUSED || onward == UNREACHED)
		return UNREACHED;
	return arc->metric + onward;
}

static void measure(struct map *map, const char *target)
{
	vec_each(site, &map->sites) {
		site->distance = offered_by(site, target);
		site->walked = false;
	}
	for (bool changed = true; changed;) {
		changed = false;
		vec_each(arc, &map->arcs) {
			uint64_t distance = distance_by(arc, target);

			changed |= distance < arc->from->distance;
			arc->from->distance = MIN(arc->from->distance, distance);
		}
	}
}

/* Marks every shortest path from a site. Returns where one of them ends, or NULL. */
static struct site *walk(struct map *map, struct site *site, const char *target, enum mark mark)
{
	struct site *end = NULL;

	if (site->walked || site->distance == UNREACHED)
		return NULL;
	if (offered_by(site, target) != UNREACHED)
		return site;
	site->walked = true;
	vec_each(arc, &map->arcs) {
		if (arc->from != site || distance_by(arc, target) != site->distance)
			continue;
		arc->marks |= mark;
		end = walk(map, arc->to, target, mark) ?: end;
	}
	return end;
}

/* Marks an arc, and if it leads into a LAN the one from there to `system`. Returns the router. */
static struct site *cross(struct map *map, struct arc *arc, const char *system, enum mark mark)
{
	arc->marks |= mark;
	if (!arc->to->lan)
		return arc->to;
	vec_each(onward, &map->arcs)
		if (onward->from == arc->to && !onward->to->lan &&
		    !strncasecmp(onward->to->id.s, system, SYSTEM_ID_LENGTH))
			return cross(map, onward, system, mark);
	return NULL;
}

/* The index that a label has in a router's SRGB, or nothing. */
static struct text index_at(const struct site *site, const char *label)
{
	unsigned long value = strtoul(label, NULL, 10), passed = 0;
	struct text index = { "" };
	struct rows blocks = { 0 };

	vec_each(lsp, &site->lsps.elements)
		rows_add(
			&blocks, *lsp,
			"router-capabilities/router-capability/sr-capability/global-blocks/global-block");
	vec_each(block, &blocks.elements) {
		unsigned long first = strtoul(text_at(*block, "label-value"), NULL, 10);
		unsigned long size = strtoul(text_at(*block, "range-size"), NULL, 10);

		if (value >= first && value - first < size)
			index = text_format("%lu", passed + value - first);
		passed += size;
	}
	vec_free(&blocks.elements);
	return index;
}

/* Where a router sends a packet with a label. One that is not known is left to the next. */
static struct site *follow(struct map *map, struct site *site, const char *label, enum mark mark)
{
	struct text index = index_at(site, label);
	const struct element *sid;

	vec_each(arc, &map->arcs)
		if (arc->from == site && (sid = find_text(arc->details, PATH_ADJ_SID, label)))
			return cross(map, arc, text_at(sid, "../neighbor-id"), mark);
	if (!*index.s)
		return site;
	measure(map, index.s);
	return walk(map, site, index.s, mark) ?: site;
}

/* How surely an arc of ours is the link of an adjacency; 0 if it is not. */
static int likeness(const struct arc *arc, const struct element *adjacency)
{
	const struct element *interface = adjacency->parent->parent;

	if (arc->to->lan)
		return find_text(interface, "status/level/lan-id", arc->to->id.s) != NULL;
	if (element_find(interface, "status/level/lan-id") ||
	    strncasecmp(arc->to->id.s, text_at(adjacency, "neighbor-sysid"), SYSTEM_ID_LENGTH))
		return 0;
	return 1 + !!find_text(interface, "status/level/metric", text_at(arc->details, "metric")) +
	       2 * (find_text(arc->details, PATH_ADJ_SID,
			      text_at(adjacency, "adjacency-sid/value")) ||
		    find_text(arc->details, "remote-if-ipv4-addrs/remote-if-ipv4-addr",
			      text_at(adjacency, "ipv4-address")));
}

static struct site *first_hop(struct map *map, const struct element *isis,
			      const struct element *hop, enum mark mark)
{
	const struct element *name =
		find_text(isis, "interfaces/interface/name", text_at(hop, "interface"));
	const char *address = text_at(hop, "address");
	const struct element *neighbor =
		find_text(name,
			  strchr(address, ':') ? "../adjacencies/adjacency/ipv6-address" :
						 "../adjacencies/adjacency/ipv4-address",
			  address);
	struct arc *best = NULL;

	if (!neighbor)
		return NULL;
	neighbor = neighbor->parent;
	vec_each(arc, &map->arcs)
		if (arc->from->own &&
		    likeness(arc, neighbor) > (best ? likeness(best, neighbor) : 0))
			best = arc;
	return best ? cross(map, best, text_at(neighbor, "neighbor-sysid"), mark) : NULL;
}

void map_mark_route(struct map *map, const struct element *isis, const struct element *route)
{
	struct rows hops = rows_at(route, "path");

	rows_add(&hops, route, "backup");
	vec_each(hop, &hops.elements) {
		enum mark mark = strcmp((*hop)->name.local, "path") ? MARK_BACKUP : MARK_PATH;
		struct site *site = first_hop(map, isis, *hop, mark);
		struct rows labels = rows_at(*hop, "label");

		vec_each(label, &labels.elements)
			site = site ? follow(map, site, (*label)->text, mark) : NULL;
		vec_free(&labels.elements);
		measure(map, text_at(route, "prefix"));
		if (site)
			walk(map, site, text_at(route, "prefix"), mark);
	}
	vec_free(&hops.elements);
}
