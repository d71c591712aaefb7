/* The RIBs of ietf-routing, and its active-route action. */
#include "mgmt/config/parts.h"
#include "mgmt/state/state.h"

/* The standard modules have their own leaves for each unicast RIB, and none for the others. */
static const char *const modules[TOPOLOGY_COUNT] = {
	[TOPOLOGY_STANDARD] = "ietf-ipv4-unicast-routing",
	[TOPOLOGY_IPV6] = "ietf-ipv6-unicast-routing",
	[TOPOLOGY_IPV4_MULTICAST] = "xisis",
	[TOPOLOGY_IPV6_MULTICAST] = "xisis",
};

static void put_hops(struct lyd_node *parent, enum topology kind, const char *address,
		     const struct router_state *state, const struct route *route)
{
	if (!route->hop_count)
		put_text(parent, "special-next-hop", word_name(special_hop_words, route->special));
	for (uint32_t i = 0; i < next_hops_primary(route->hops, route->hop_count); i++) {
		const struct next_hop *hop = &route->hops[i];
		struct lyd_node *node =
			put_item(put_container(parent, "next-hop-list"), "next-hop");
		bool native = hop->gateway.address.family == rib_kinds[kind].family &&
			      !topology_is_multicast(kind);

		put_hop_interface(node, "outgoing-interface", state, hop);
		put_address(node,
			    native ? text_format("%s:%s", modules[kind], address).s :
				     "xisis:address",
			    &hop->gateway.address);
		put_hop_labels(node, hop, route->index);
	}
}

/* The action's output has the same route under other names. */
static void put_route(struct lyd_node *node, const struct router_state *state,
		      const struct rib_route *entry, bool output)
{
	const char *isis = output ? "xisis" : "ietf-isis";
	enum topology kind = state->rib->tables.items[entry->table].config.kind;
	const struct route *route = &entry->route;

	put_number(node, output ? "xisis:route-preference" : "route-preference", route->preference);
	put_hops(put_container(node, "next-hop"), kind, output ? "next-hop-address" : "address",
		 state, route);
	put_text(node, "source-protocol", word_name(protocol_words, BIT(entry->protocol)));
	if (entry->active)
		put_text(node, "active", "");
	put_date(node, "last-updated", entry->updated);
	put_text(node, text_format("%s:destination-prefix", modules[kind]).s,
		 prefix_text(&route->prefix).s);
	if (entry->protocol == PROTOCOL_KERNEL)
		put_text(node, "xisis:source-name",
			 word_name(kernel_protocol_words, entry->kernel_protocol) ?:
				 number_text(entry->kernel_protocol).s);
	if (entry->application_tag)
		put_number(node, "xisis:application-tag", entry->application_tag);
	if (entry->protocol != PROTOCOL_ISIS)
		isis = "xisis";
	for (uint32_t i = 0; i < route->tags.count; i++)
		put_number(node, text_format("%s:tag", isis).s, route->tags.values[i]);
	if (entry->protocol != PROTOCOL_ISIS)
		return;
	for (uint32_t i = 0; i < route->tags.count64; i++) {
		const uint32_t *halves = &route->tags.values[route->tags.count + 2 * i];

		put_number(node, "ietf-isis:tag", (uint64_t)halves[0] << 32 | halves[1]);
	}
	put_text(node, "xisis:source-name", state->rib->clients.items[entry->client].name.s);
	put_number(node, text_format("%s:metric", isis).s, route->metric);
	put_text(node, text_format("%s:route-type", isis).s, route_type_name(route));
}

static struct lyd_node *put_rib(struct lyd_node *routing, const struct table_state *table,
				bool is_default)
{
	struct lyd_node *node, *status;

	if (is_default && !topology_is_multicast(table->config.kind))
		rib_imply(routing, table->config.name.s);
	node = data_find_entry(routing, "ribs/rib", table->config.name.s);
	put_flag(node, "default-rib", is_default);
	status = put_container(node, "xisis:status");
	put_number(status, "total-routes", table->routes);
	put_number(status, "active-routes", table->active_routes);
	if (table->kernel_table)
		put_number(status, "kernel-table", table->kernel_table);
	return put_container(node, "routes");
}

static void put_listed_route(const struct long_list *list, const void *entry)
{
	put_route(put_numbered_item(list->parent, "route", list->built), list->state, entry, false);
}

void put_ribs(struct lyd_node *routing, const struct router_state *state)
{
	static const struct list_kind kind = { "route", "destination-prefix", route_prefix_text,
					       put_listed_route };
	VEC(struct lyd_node *) lists = { 0 };

	vec_each(table, &state->rib->tables)
		vec_push(&lists, put_rib(routing, table, lists.count < TOPOLOGY_COUNT));
	vec_each(entry, &state->rib->entries)
		if (entry->table < lists.count)
			put_later(lists.items[entry->table], &kind, entry);
	vec_free(&lists);
}

/* A loopback's address if there is one, as an IS-IS instance chooses its own. */
void put_router_id(struct lyd_node *routing, const struct router_state *state)
{
	if (data_find(routing, "router-id"))
		return;
	for (int loopback = true; loopback >= false; loopback--)
		vec_each(link, &state->links)
			vec_each(each, &link->addresses) {
				const struct ip_address *address = &each->local.address;

				if (link->up && link->loopback == loopback &&
				    address->family == FAMILY_IPV4 && ip_is_routable(address)) {
					put_address(routing, "router-id", address);
					return;
				}
			}
}

static int put_match(const struct router_state *state, const struct router_query *query,
		     const struct lyd_node *request, struct lyd_node *reply,
		     struct model_error *error)
{
	const struct table_state *table = NULL;
	struct lyd_node *route = NULL;

	vec_each(each, &state->rib->tables)
		if (!strcmp(each->config.name.s, query->match_in))
			table = each;
	if (!table)
		return data_refuse(error, lyd_parent(request), "There is no such RIB.");
	if (rib_kinds[table->config.kind].family != query->match.family)
		return data_refuse(error, request, "Give an address of the RIB's family.");
	data_begin(LYD_CTX(reply));
	vec_each(entry, &state->rib->entries) {
		data_note(lyd_new_inner(reply, NULL, "route", true, &route));
		put_route(route, state, entry, true);
	}
	return data_check(LYD_CTX(reply), error);
}

int active_route_run(struct router *router, const struct lyd_node *request, struct lyd_node *reply,
		     struct model_error *error)
{
	struct router_query query = { .match_in = data_value(lyd_parent(request), "name") };
	struct router_state *state;
	int status;

	if (!ip_parse(&query.match, data_value(request, "destination-address") ?: ""))
		return data_refuse(error, request, "Give a destination-address with no zone.");
	state = router_snapshot(router, &query);
	if (!state)
		return data_refuse(error, NULL, "The router is stopping.");
	status = put_match(state, &query, request, reply, error);
	router_state_free(state);
	return status;
}
