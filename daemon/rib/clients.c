/* What IS-IS instances put into the RIBs and the label table. */
#include "rib/internal.h"

struct rib_client *rib_client_new(struct rib *rib)
{
	struct rib_client *client = xalloc(sizeof(*client));

	client->rib = rib;
	client->serial = ++rib->last_serial;
	client->own_labels = TABLE(struct label_route, label);
	exports_init(client);
	return client;
}

void rib_client_free(struct rib_client *client)
{
	table_each(label, &client->own_labels, struct label_route)
		free(label);
	table_free(&client->own_labels);
	exports_free(client);
	free(client);
}

struct rib_client *rib_client(const struct rib *rib, const char *name)
{
	vec_each(client, &rib->clients)
		if (!strcmp((*client)->config.name.s, name))
			return *client;
	return NULL;
}

struct rib_client *client_by_serial(const struct rib *rib, uint32_t serial)
{
	vec_each(client, &rib->clients)
		if ((*client)->serial == serial)
			return *client;
	return NULL;
}

static struct source source_of(const struct rib_client *client)
{
	return (struct source){ PROTOCOL_ISIS, .id = client->serial };
}

/* An IPv6 prefix keeps its entry when it moves between the standard topology and its own. */
static struct rib_table *table_for(const struct rib_client *client, enum topology topology,
				   const struct prefix *prefix)
{
	return client->tables[topology_is_multicast(topology) ?
				      topology :
				      rib_kind_unicast(prefix->address.family)];
}

static const struct candidate *route_of(const struct rib_client *client, enum topology topology,
					const struct prefix *prefix)
{
	struct source source = source_of(client);

	return candidate_find(table_for(client, topology, prefix), prefix, &source);
}

static void set_route(void *context, const struct route *route)
{
	const struct rib_client *client = context;
	struct source source = source_of(client);

	table_offer(table_for(client, route->topology, &route->prefix), &source,
		    &(struct origin){ PROTOCOL_ISIS, .client = client->serial }, route,
		    &client->config.import);
}

static void remove_route(void *context, enum topology topology, const struct prefix *prefix)
{
	const struct rib_client *client = context;
	const struct candidate *held = route_of(client, topology, prefix);

	if (held && held->received.topology == topology)
		table_withdraw(table_for(client, topology, prefix), prefix, &held->source);
}

void client_refresh(struct rib_client *client)
{
	struct source source = source_of(client);

	topology_each(kind) {
		const struct rib_table *before = client->tables[kind];

		client->tables[kind] = client->rib->tables.items[client->config.tables[kind]];
		if (!before)
			continue;

		/* Offering may add to `before`, by way of a pipe. */
		VEC(const struct route *) routes = { 0 };

		table_each(entry, &before->entries, struct entry)
			for (const struct candidate *each = entry->candidates; each;
			     each = each->next)
				if (!memcmp(&each->source, &source, sizeof(source)))
					vec_push(&routes, &each->received);
		vec_each(route, &routes)
			set_route(client, *route);
		vec_free(&routes);
	}
}

static struct fib *fib_of(const struct rib_client *client)
{
	return client->rib->fib;
}

/* What lies beneath a label of our own meets the main table, unless it is sent into the VRF. */
static void install_own_label(const struct rib_client *client, const struct label_route *route)
{
	struct next_hop into_vrf = { .gateway.ifindex = client->vrf, .action = LABEL_POP };

	if (!*client->config.vrf)
		fib_set_label(fib_of(client), route->label, LABEL_KIND_LOCAL, &route->prefix,
			      route->index, NULL, 0);
	else if (client->vrf)
		fib_set_label(fib_of(client), route->label, LABEL_KIND_PREFIX, &route->prefix,
			      route->index, &into_vrf, 1);
	else
		fib_remove_label(fib_of(client), route->label);
}

void client_follow_vrf(struct rib_client *client)
{
	const struct link *vrf = rib_find_vrf(client->rib, client->config.vrf);

	client->vrf = vrf ? vrf->ifindex : 0;
	table_each(label, &client->own_labels, struct label_route)
		install_own_label(client, label);
}

static void forget_own_label(struct rib_client *client, uint32_t label)
{
	struct label_route *own = table_find(&client->own_labels, &label);

	if (own)
		table_remove(&client->own_labels, own);
	free(own);
}

static void set_label(void *context, const struct label_route *route)
{
	struct rib_client *client = context;

	forget_own_label(client, route->label);
	if (route->kind == LABEL_KIND_LOCAL) {
		table_insert(&client->own_labels, xmemdup(route, sizeof(*route)));
		install_own_label(client, route);
	} else {
		fib_set_label(fib_of(client), route->label, route->kind, &route->prefix,
			      route->index, route->hops, route->hop_count);
	}
}

static void remove_label(void *context, uint32_t label)
{
	forget_own_label(context, label);
	fib_remove_label(fib_of(context), label);
}

static void set_neighbor(void *context, int ifindex, const struct mac_address *mac,
			 unsigned int lost)
{
	fib_set_neighbor(fib_of(context), ifindex, mac, lost);
}

static void expect(void *context, enum topology topology, const struct prefix *prefix,
		   uint32_t label)
{
	table_expect(&table_for(context, topology, prefix)->entries, prefix);
	table_expect(&fib_of(context)->routes, prefix);
	table_expect(&fib_of(context)->labels, &label);
}

struct route_sink rib_sink(struct rib_client *client)
{
	return (struct route_sink){ client,	  set_route,	remove_route, set_label,
				    remove_label, set_neighbor, expect };
}

bool rib_client_reaches(const struct rib_client *client, const struct link *link)
{
	if (!*client->config.vrf)
		return !rib_vrf_of(client->rib, link);
	return client->vrf && (link->ifindex == client->vrf || link->master == client->vrf);
}

bool rib_may_leak(const struct rib_client *client, enum level into, struct route *route)
{
	const struct policy_chain *chain = &client->config.leak[into];
	struct origin origin = { .protocol = PROTOCOL_ISIS };
	const struct candidate *held;
	struct route seen = *route;

	if (!chain->policies.count)
		return !chain->rejects;
	if (!route->hop_count && (held = route_of(client, route->topology, &route->prefix))) {
		seen.hops = held->received.hops;
		seen.hop_count = held->received.hop_count;
		origin.application_tag = held->origin.application_tag;
	}
	return rib_run_policy(client->rib, chain, &origin, &seen, route) &&
	       (!route->target_levels || route->target_levels & BIT(into));
}
