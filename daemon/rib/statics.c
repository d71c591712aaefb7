/*
 * Static routes. A next hop that is on no link takes the next hops, labels and backups of the RIB's
 * longest match for its address.
 *
 * Such a route is always worked out from the start, after the static routes that it may rest on.
 * So routes that point at each other cannot keep each other alive, and the result is steady.
 */
#include "rib/internal.h"

#define STATIC_PREFERENCE 1
#define DEPTH_MAX 16 /* of static routes that rest on each other */

/* The next hops of a route as they are gathered. A backup has the place of its own next hop. */
struct ways {
	struct next_hop hops[NEXT_HOPS_MAX], backups[NEXT_HOPS_MAX];
	uint32_t count;
};

static bool is_own(const struct link *link, const struct ip_address *address)
{
	vec_each(own, &link->addresses)
		if (ip_equal(&own->local.address, address))
			return true;
	return false;
}

/* The length of the link's longest subnet in which an address is a neighbour's, or -1. */
static int subnet_length(const struct link *link, const struct ip_address *address)
{
	int length = -1;

	vec_each(own, &link->addresses)
		if (prefix_holds(&own->subnet, address))
			length = MAX(length, own->subnet.length);
	return length < 0 || is_own(link, address) ? -1 : length;
}

static struct next_hop hop_on(const struct link *link, const struct ip_address *address)
{
	bool onlink = subnet_length(link, address) < 0 && !ip_is_unspecified(address) &&
		      !ip_is_link_local(address);

	return (struct next_hop){ .gateway = { link->ifindex, *address, .onlink = onlink } };
}

/* The link that a hop names, or else the one whose subnet holds it. NULL if none is of use. */
static const struct link *find_link(const struct rib_table *table, const struct static_hop *hop)
{
	bool unbound = table->kernel_table != KERNEL_TABLE_MAIN && !*table->config.vrf;
	const struct link *found = NULL;
	int best = -1;

	tree_each(each, &table->rib->links, struct rib_link, 0) {
		const struct link *link = &each->link;
		int length = *hop->interface ? -1 : subnet_length(link, &hop->address);
		bool fits =
			length > best && !link->loopback &&
			(table_has_link(table, link) || (unbound && !rib_vrf_of(table->rib, link)));

		if ((fits || !strcmp(hop->interface, link->name)) &&
		    link_carries(table->rib, link, hop->address.family)) {
			found = link;
			best = length;
		}
	}
	return found;
}

/* Where we keep what find_link() last gave. */
static const struct link **link_of(const struct rib *rib, const struct static_hop *hop)
{
	return &rib->hop_links.items[hop - rib->config.static_hops.items];
}

static bool is_beyond(const struct rib *rib, const struct static_hop *hop)
{
	return !*hop->interface && !*link_of(rib, hop);
}

static bool is_direct(const struct rib *rib, const struct static_route *config)
{
	slice_each(hop, &rib->config.static_hops, config->hops)
		if (is_beyond(rib, hop))
			return false;
	return true;
}

static void add_way(struct ways *ways, struct next_hop hop, struct next_hop backup)
{
	for (uint32_t i = 0; i < ways->count; i++)
		if (!memcmp(&ways->hops[i], &hop, sizeof(hop)))
			return;
	if (ways->count == NEXT_HOPS_MAX)
		return;
	ways->backups[ways->count] = backup;
	ways->hops[ways->count++] = hop;
}

/* Routes of several indexes may meet in one static route, so each hop spells out its label. */
static struct next_hop borrow_hop(const struct route *route, uint32_t place)
{
	struct next_hop hop = route->hops[place];

	if (hop.action == LABEL_INDEXED) {
		hop.label = next_hop_label(&hop, route->index);
		hop.action = LABEL_FIXED;
	}
	return hop;
}

/* Where the route has only an interface, the address itself is the neighbour. */
static void borrow_ways(struct ways *ways, const struct rib *rib, const struct route *route,
			const struct ip_address *address)
{
	uint32_t primaries = next_hops_primary(route->hops, route->hop_count);

	for (uint32_t i = 0; i < primaries; i++) {
		struct next_hop hop = borrow_hop(route, i), backup = { 0 };
		const struct link *link = rib_find_link(rib, hop.gateway.ifindex);

		for (uint32_t j = primaries; j < route->hop_count; j++)
			if (route->hops[j].protects == i + 1)
				backup = borrow_hop(route, j);
		if (!ip_is_unspecified(&hop.gateway.address))
			add_way(ways, hop, backup);
		else if (link && !link->loopback && !is_own(link, address))
			add_way(ways, hop_on(link, address), backup);
	}
}

/* Puts the backups after the others, and returns how many there are in all. */
static uint32_t append_backups(struct ways *ways)
{
	uint32_t count = ways->count;

	for (uint32_t i = 0; i < ways->count && count < NEXT_HOPS_MAX; i++)
		if (ways->backups[i].protects) {
			ways->hops[count] = ways->backups[i];
			ways->hops[count++].protects = i + 1;
		}
	return count;
}

/* The place of the first indirect route of the RIB for this prefix, or of the one after it. */
static uint32_t indirect_place(const struct rib_table *table, const struct prefix *prefix)
{
	return lower_bound(i, table->indirects.count,
			   prefix_compare(&table->indirects.items[i].config->prefix, prefix) < 0);
}

static void work_out(struct rib_table *table, struct indirect *indirect, unsigned int depth);

/* Works out the indirect routes for a prefix. False if one of them waits for the answer itself. */
static bool settle_prefix(struct rib_table *table, const struct prefix *prefix, unsigned int depth)
{
	for (uint32_t i = indirect_place(table, prefix); i < table->indirects.count; i++) {
		struct indirect *indirect = &table->indirects.items[i];

		if (!prefix_equal(&indirect->config->prefix, prefix))
			break;
		if (indirect->progress == INDIRECT_DUE && depth < DEPTH_MAX)
			work_out(table, indirect, depth + 1);
		if (indirect->progress != INDIRECT_DONE)
			return false;
	}
	return true;
}

/* The default route does not count, or no next hop would ever be out of reach. */
static const struct candidate *route_to(struct rib_table *table, const struct ip_address *address,
					unsigned int depth)
{
	const struct candidate *found = NULL;

	for (int length = family_bits(address->family); !found && length; length--) {
		struct prefix prefix = prefix_masked(&(struct prefix){ *address, length });

		if (settle_prefix(table, &prefix, depth))
			found = table_active(table, &prefix);
	}
	return found;
}

static void offer(struct rib_table *table, const struct static_route *config, unsigned int depth)
{
	struct source source = { PROTOCOL_STATIC, .id = config->group };
	struct rib *rib = table->rib;
	struct ways ways;

	ways.count = 0;
	slice_each(hop, &rib->config.static_hops, config->hops) {
		const struct link *link = *link_of(rib, hop);
		const struct candidate *beyond;

		if (link)
			add_way(&ways, hop_on(link, &hop->address), (struct next_hop){ 0 });
		else if (!*hop->interface && (beyond = route_to(table, &hop->address, depth)))
			borrow_ways(&ways, rib, candidate_route(beyond), &hop->address);
	}

	struct route route = { config->prefix,
			       table->config.kind,
			       .preference = STATIC_PREFERENCE,
			       .special = config->special,
			       .index = LABEL_NONE,
			       .hop_count = append_backups(&ways),
			       .hops = ways.hops };

	route_edit_apply(&config->edit, &route);
	if (route.hop_count || !config->hops.count)
		table_offer(table, &source, &(struct origin){ .protocol = PROTOCOL_STATIC }, &route,
			    &config->import);
	else
		table_withdraw(table, &config->prefix, &source);
}

static void work_out(struct rib_table *table, struct indirect *indirect, unsigned int depth)
{
	indirect->progress = INDIRECT_BEGUN;
	offer(table, indirect->config, depth);
	indirect->progress = INDIRECT_DONE;
}

static void work_out_all(struct rib_table *table)
{
	vec_each(indirect, &table->indirects)
		indirect->progress = INDIRECT_DUE;
	vec_each(indirect, &table->indirects)
		if (indirect->progress == INDIRECT_DUE)
			work_out(table, indirect, 0);
	table->indirects_due = false;
}

/* A route can pass to another RIB and change that one's, but never comes back. */
void rib_settle(struct rib *rib)
{
	for (bool again = true; again;) {
		again = false;
		vec_each(table, &rib->tables)
			if ((*table)->indirects_due) {
				work_out_all(*table);
				again = true;
			}
	}
}

void statics_note(struct rib_table *table, const struct prefix *prefix)
{
	uint32_t low = lower_bound(i, table->gateways.count,
				   prefix_compare(&table->gateways.items[i], prefix) < 0);

	table->indirects_due |=
		low < table->gateways.count && prefix_covers(prefix, &table->gateways.items[low]);
}

static int indirect_compare(const void *x, const void *y)
{
	const struct indirect *a = x, *b = y;

	return prefix_compare(&a->config->prefix, &b->config->prefix) ?:
		       COMPARE(a->config->group, b->config->group);
}

static void list_indirects(struct rib *rib)
{
	vec_each(table, &rib->tables)
		(*table)->indirects.count = (*table)->gateways.count = 0;
	vec_each(config, &rib->config.statics) {
		struct rib_table *table = rib->tables.items[config->table];

		if (is_direct(rib, config))
			continue;
		vec_push(&table->indirects, (struct indirect){ config, INDIRECT_DUE });
		slice_each(hop, &rib->config.static_hops, config->hops)
			if (is_beyond(rib, hop))
				vec_push(&table->gateways, prefix_of_host(&hop->address));
	}
	vec_each(table, &rib->tables) {
		vec_sort(&(*table)->indirects, indirect_compare);
		vec_sort(&(*table)->gateways, prefix_compare);
	}
}

static bool concerns(const struct static_hop *hop, const struct link *link)
{
	if (*hop->interface)
		return !strcmp(hop->interface, link->name);
	vec_each(own, &link->addresses)
		if (prefix_holds(&own->subnet, &hop->address))
			return true;
	return false;
}

/* Finds the links of those next hops that a change concerns, and returns whether there are any. */
static bool place_hops(struct rib *rib, const struct static_route *config,
		       const struct link *before, const struct link *now)
{
	bool any = !before;

	slice_each(hop, &rib->config.static_hops, config->hops)
		if (!before || concerns(hop, before) || concerns(hop, now)) {
			*link_of(rib, hop) = find_link(rib->tables.items[config->table], hop);
			any = true;
		}
	return any;
}

void statics_follow(struct rib *rib, const struct link *before, const struct link *now)
{
	bool any = !before;

	vec_each(config, &rib->config.statics) {
		if (!place_hops(rib, config, before, now))
			continue;
		any = true;
		if (is_direct(rib, config))
			offer(rib->tables.items[config->table], config, 0);
	}
	if (!any)
		return;
	list_indirects(rib);
	vec_each(table, &rib->tables)
		work_out_all(*table);
}

void statics_refresh(struct rib *rib)
{
	vec_free(&rib->hop_links);
	while (rib->hop_links.count < rib->config.static_hops.count)
		vec_push(&rib->hop_links, NULL);
	statics_follow(rib, NULL, NULL);
}
