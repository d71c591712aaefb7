/* What follows the host's links: direct routes, static routes, and the tables of VRFs. */
#include "rib/internal.h"

#define STATIC_PREFERENCE 1

static const struct policy_chain accept_all;

const struct link *rib_find_link(const struct rib *rib, int ifindex)
{
	const struct rib_link *found = (struct rib_link *)tree_find(&rib->links, ifindex);

	return found ? &found->link : NULL;
}

uint32_t rib_vrf_of(const struct rib *rib, const struct link *link)
{
	const struct link *master = rib_find_link(rib, link->master);

	return master && master->vrf_table ? master->vrf_table : link->vrf_table;
}

static uint32_t kernel_table_of(const struct rib *rib, const struct link *link)
{
	return rib_vrf_of(rib, link) ?: KERNEL_TABLE_MAIN;
}

static bool is_listed(const struct rib_table *table, const struct link *link)
{
	const struct rib_config *config = &table->rib->config;

	vec_each(client, &config->clients)
		slice_each(name, &config->links, client->links)
			if (client->tables[table->config.kind] == table->place &&
			    !strcmp(name->s, link->name))
				return true;
	return false;
}

/* A table that is no VRF's has no links of its own, and takes those of its instances. */
static bool has_link(const struct rib_table *table, const struct link *link)
{
	uint32_t own = kernel_table_of(table->rib, link);

	return own == table->kernel_table || (own == KERNEL_TABLE_MAIN && table->kernel_table &&
					      !*table->config.vrf && is_listed(table, link));
}

static bool is_direct(const struct link *link, const struct link_address *address)
{
	return link->up && ip_is_routable(&address->local.address);
}

static void offer_direct(struct rib *rib, const struct link *link)
{
	struct source source = { PROTOCOL_DIRECT, .id = link->ifindex };
	struct origin origin = { PROTOCOL_DIRECT, .kernel_table = kernel_table_of(rib, link) };

	vec_each(address, &link->addresses) {
		enum family family = address->subnet.address.family;
		struct next_hop hop = { .gateway = { link->ifindex, .address.family = family } };
		struct route route = { address->subnet, rib_kind_unicast(family),
				       .index = LABEL_NONE, .hop_count = 1, .hops = &hop };

		vec_each(table, &rib->tables)
			if (is_direct(link, address) && (*table)->config.kind == route.topology &&
			    has_link(*table, link))
				table_offer(*table, &source, &origin, &route, &accept_all);
	}
}

/* The length of the link's longest subnet that holds an address, or -1. */
static int subnet_length(const struct link *link, const struct ip_address *address)
{
	int length = -1;

	vec_each(own, &link->addresses) {
		if (ip_equal(&own->local.address, address))
			return -1;
		if (prefix_holds(&own->subnet, address))
			length = MAX(length, own->subnet.length);
	}
	return length;
}

/* False while the hop cannot be used. An address alone must be on a link; no other route counts. */
static bool resolve(const struct rib_table *table, const struct static_hop *hop,
		    struct gateway *gateway)
{
	bool unbound = table->kernel_table != KERNEL_TABLE_MAIN && !*table->config.vrf;
	int best = -1;

	*gateway = (struct gateway){ .address = hop->address };
	tree_each(each, &table->rib->links, struct rib_link, 0) {
		const struct link *link = &each->link;
		int length = subnet_length(link, &hop->address);

		if (!link->up)
			continue;
		if (!strcmp(hop->interface, link->name)) {
			gateway->ifindex = link->ifindex;
			gateway->onlink = length < 0 && !ip_is_unspecified(&hop->address) &&
					  !ip_is_link_local(&hop->address);
		} else if (!*hop->interface && length > best && !link->loopback &&
			   (has_link(table, link) || (unbound && !rib_vrf_of(table->rib, link)))) {
			gateway->ifindex = link->ifindex;
			best = length;
		}
	}
	return gateway->ifindex;
}

static void offer_static(struct rib *rib, const struct static_route *config)
{
	struct rib_table *table = rib->tables.items[config->table];
	struct source source = { PROTOCOL_STATIC, .id = config->group };
	struct next_hop hops[NEXT_HOPS_MAX];
	struct route route = { config->prefix,
			       table->config.kind,
			       .preference = STATIC_PREFERENCE,
			       .special = config->special,
			       .index = LABEL_NONE,
			       .hops = hops };

	slice_each(hop, &rib->config.static_hops, config->hops) {
		hops[route.hop_count] = (struct next_hop){ 0 };
		route.hop_count += resolve(table, hop, &hops[route.hop_count].gateway);
	}
	route_edit_apply(&config->edit, &route);
	if (route.hop_count || !config->hops.count)
		table_offer(table, &source, &(struct origin){ .protocol = PROTOCOL_STATIC }, &route,
			    &config->import);
	else
		table_withdraw(table, &config->prefix, &source);
}

static uint32_t wanted_table(const struct rib *rib, const struct table_config *config)
{
	if (topology_is_multicast(config->kind))
		return 0;
	if (!*config->vrf)
		return config->kernel_table ?: KERNEL_TABLE_MAIN;
	tree_each(each, &rib->links, struct rib_link, 0)
		if (!strcmp(each->link.name, config->vrf))
			return each->link.vrf_table;
	return 0;
}

/* Only the kernel knows a VRF's table, so two RIBs may turn out to want one. The first has it. */
static uint32_t granted_table(const struct rib *rib, const struct rib_table *table)
{
	uint32_t wanted = wanted_table(rib, &table->config);

	for (uint32_t i = 0; i < table->place; i++) {
		const struct table_config *earlier = &rib->tables.items[i]->config;

		if (earlier->kind == table->config.kind && wanted_table(rib, earlier) == wanted)
			return 0;
	}
	return wanted;
}

void local_refresh(struct rib *rib)
{
	uint32_t round = ++rib->round;

	/* All leave before any arrives, since two may be changing places. */
	vec_each(table, &rib->tables)
		if ((*table)->kernel_table != granted_table(rib, *table))
			table_bind(*table, 0);
	vec_each(table, &rib->tables)
		table_bind(*table, granted_table(rib, *table));
	tree_each(each, &rib->links, struct rib_link, 0)
		offer_direct(rib, &each->link);
	vec_each(route, &rib->config.statics)
		offer_static(rib, route);
	vec_each(table, &rib->tables)
		table_sweep(*table, BIT(PROTOCOL_DIRECT) | BIT(PROTOCOL_STATIC), round);
}

/* Either may be a link that is not there, with an ifindex of 0. */
static void follow(struct rib *rib, const struct link *before, const struct link *now)
{
	struct source source = { PROTOCOL_DIRECT, .id = before->ifindex };

	if (before->vrf_table || now->vrf_table) {
		local_refresh(rib);
		return;
	}
	rib->round++;
	offer_direct(rib, now);
	vec_each(address, &before->addresses)
		vec_each(table, &rib->tables) {
			const struct candidate *held =
				candidate_find(*table, &address->subnet, &source);

			if (held && held->round != rib->round)
				table_withdraw(*table, &address->subnet, &source);
		}
	vec_each(route, &rib->config.statics)
		offer_static(rib, route);
	/* The kernel drops others' IPv4 routes through a link or an address without a word. */
	rib->scan_due |= before->ifindex;
}

void rib_set_link(struct rib *rib, const struct link *link)
{
	struct rib_link *held = (struct rib_link *)tree_find(&rib->links, link->ifindex);

	if (!held) {
		held = xalloc(sizeof(*held));
		held->node.key = link->ifindex;
		tree_insert(&rib->links, &held->node);
	}

	struct link before = held->link;

	if (before.ifindex && before.up == link->up && before.master == link->master &&
	    !strcmp(before.name, link->name) && vec_equal(&before.addresses, &link->addresses))
		return;
	held->link = *link;
	vec_copy(&held->link.addresses, &link->addresses);
	follow(rib, &before, link);
	vec_free(&before.addresses);
}

static void link_free(struct rib_link *held)
{
	vec_free(&held->link.addresses);
	free(held);
}

void rib_remove_link(struct rib *rib, int ifindex)
{
	struct rib_link *held = (struct rib_link *)tree_find(&rib->links, ifindex);

	if (!held)
		return;
	tree_remove(&rib->links, &held->node);
	follow(rib, &held->link, &(struct link){ 0 });
	link_free(held);
}

void local_free(struct rib *rib)
{
	tree_each(held, &rib->links, struct rib_link, 0) {
		tree_remove(&rib->links, &held->node);
		link_free(held);
	}
}
