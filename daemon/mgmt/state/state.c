#include "mgmt/state/state.h"

#include "mgmt/config/parts.h"
#include "mgmt/state/narrow.h"
#include "mgmt/state/snapshots.h"

#include <time.h>

static void remove_passwords(struct lyd_node *authentication)
{
	lyd_free_tree(data_find(authentication, "key"));
	lyd_free_tree(data_find(authentication, "level-1/key"));
	lyd_free_tree(data_find(authentication, "level-2/key"));
}

/* Leaves of each key only whether it is in force. */
static void hide_keys(struct lyd_node *tree)
{
	int64_t now = time(NULL);

	data_each(protocol, data_find_top(tree, PATH_PROTOCOLS), "control-plane-protocol") {
		remove_passwords(data_find(protocol, "isis/authentication"));
		data_each(interface, protocol, "isis/interfaces/interface")
			remove_passwords(data_find(interface, "hello-authentication"));
	}
	data_each(chain, data_find_top(tree, "key-chains"), "key-chain")
		data_each(entry, chain, "key") {
			struct model_error ignored;
			struct auth_key key;

			lyd_free_tree(data_find(entry, "key-string"));
			if (key_read_lifetimes(entry, &key, &ignored))
				continue;
			put_flag(entry, "send-lifetime-active", key_lifetime_holds(&key.send, now));
			put_flag(entry, "accept-lifetime-active",
				 key_lifetime_holds(&key.accept, now));
		}
}

static void put_isis(struct lyd_node *routing, const struct router_state *state, uint32_t place,
		     unsigned int parts)
{
	const struct client_state *client = &state->rib->clients.items[place];
	const struct isis_state *instance = state->instances.items[place];
	struct lyd_node *isis = isis_find(routing, client->name.s);

	if (!isis)
		return;
	put_instance(isis, instance, parts);
	put_number(data_find(isis, "status"), "redistributed-prefixes", client->redistributed);
	put_flag(data_find(isis, "status"), "redistribution-limited", client->limited);
	if (parts & STATE_LOCAL_RIB)
		put_local_rib(isis, state, place);
	if (parts & STATE_PROTECTION)
		put_protection(isis, state, place);
	put_segment_routing(routing, instance, client->name.s, parts);
}

/* It can have a direct route, or IS-IS runs on it. */
static bool is_used_for_routing(const struct router_state *state, const struct link *link)
{
	vec_each(address, &link->addresses)
		if (ip_is_routable(&address->local.address))
			return true;
	vec_each(instance, &state->instances)
		vec_each(circuit, &(*instance)->circuits)
			if (circuit->ifindex == link->ifindex)
				return true;
	return false;
}

/* RFC 8349 5.3.1 has every router list this one. */
static void put_direct(struct lyd_node *routing)
{
	static const char type[] = "ietf-routing:direct";
	struct lyd_node *protocols = put_container(routing, "control-plane-protocols");

	if (!data_find_entry(protocols, "control-plane-protocol", type))
		put_entry(protocols, "control-plane-protocol", type, "direct");
}

static void put_routing(struct lyd_node *routing, const struct router_state *state,
			unsigned int parts)
{
	struct lyd_node *dataplane = put_container(routing, "xisis:dataplane");

	put_router_id(routing, state);
	vec_each(link, &state->links)
		if (is_used_for_routing(state, link))
			put_text(put_container(routing, "interfaces"), "interface",
				 link_name_text(link->name).s);
	put_direct(routing);
	put_ribs(routing, state);
	put_dataplane(dataplane, state);
	if (parts & STATE_LABELS)
		put_labels(dataplane, state);
	if (state->bfd)
		put_bfd(routing, state->bfd, state->now);
	for (uint32_t i = 0; i < state->instances.count; i++)
		put_isis(routing, state, i, parts);
}

static struct router_query query_for(unsigned int parts)
{
	return (struct router_query){
		.isis = (parts & STATE_LSP_HEADERS ? ISIS_STATE_DATABASE : 0) |
			(parts & STATE_HOSTNAMES ? ISIS_STATE_HOSTNAMES : 0) |
			(parts & STATE_ALTERNATES ? ISIS_STATE_ALTERNATES : 0) |
			(parts & (STATE_SIDS | STATE_LABEL_BLOCKS) ? ISIS_STATE_SIDS : 0),
		.rib = (parts & (STATE_LOCAL_RIB | STATE_PROTECTION) ? RIB_STATE_ROUTES : 0) |
		       (parts & STATE_RIBS ? RIB_STATE_ENTRIES : 0) |
		       (parts & STATE_LABELS ? RIB_STATE_LABELS : 0),
	};
}

int model_add_state(const struct ly_ctx *context, struct lyd_node **tree, struct router *router,
		    const char *xpath, struct backlog *backlog, struct model_error *error)
{
	unsigned int parts = state_select(context, xpath);
	struct router_query query = query_for(parts);
	const struct router_state *state;
	struct error reason;

	data_begin(context);
	hide_keys(*tree);
	if (snapshot_take(backlog, router, &query, error))
		return -1;
	state = backlog->state;
	if (parts & STATE_LINKS &&
	    put_links(put_top(context, tree, "ietf-interfaces:interfaces"), state, parts, &reason))
		return data_refuse(error, NULL, "%s", reason.text);
	put_routing(put_top(context, tree, "ietf-routing:routing"), state, parts);
	put_flag(put_container(put_top(context, tree, "ietf-routing-policy:routing-policy"),
			       "policy-definitions"),
		 "match-modified-attributes", false);
	backlog_collect(backlog, lyd_first_sibling(*tree), parts);
	backlog_narrow(backlog, xpath);
	return data_check(context, error);
}
