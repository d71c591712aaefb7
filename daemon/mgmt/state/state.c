#include "mgmt/state/state.h"

#include "mgmt/config/parts.h"
#include "mgmt/state/narrow.h"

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
	struct lyd_node *isis = data_find_top(tree, PATH_ISIS);
	int64_t now = time(NULL);

	remove_passwords(data_find(isis, "authentication"));
	data_each(interface, isis, "interfaces/interface")
		remove_passwords(data_find(interface, "hello-authentication"));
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

static void put_routing(struct lyd_node *routing, const struct router_state *state,
			unsigned int parts)
{
	struct lyd_node *isis = data_find_top(routing, PATH_ISIS);
	struct lyd_node *dataplane = put_container(routing, "xisis:dataplane");

	put_ribs(routing, parts & STATE_RIBS ? state : NULL);
	put_dataplane(dataplane, state);
	if (parts & STATE_LABELS)
		put_labels(dataplane, state);
	if (state->bfd)
		put_bfd(routing, state->bfd, state->now);
	if (!isis || !state->isis)
		return;
	vec_each(circuit, &state->isis->circuits)
		if (circuit->ifindex)
			put_text(put_container(routing, "interfaces"), "interface", circuit->name);
	put_instance(isis, state->isis, parts);
	if (parts & STATE_LOCAL_RIB)
		put_local_rib(isis, state);
	if (parts & STATE_PROTECTION)
		put_protection(isis, state);
	put_segment_routing(routing, data_value(lyd_parent(isis), "name"), state->isis, parts);
}

static struct router_query query_for(unsigned int parts)
{
	return (struct router_query){
		.isis = (parts & STATE_LSP_HEADERS ? ISIS_STATE_DATABASE : 0) |
			(parts & STATE_HOSTNAMES ? ISIS_STATE_HOSTNAMES : 0) |
			(parts & (STATE_SIDS | STATE_LABEL_BLOCKS) ? ISIS_STATE_SIDS : 0),
		.rib = (parts & (STATE_LOCAL_RIB | STATE_RIBS | STATE_PROTECTION) ?
				RIB_STATE_ROUTES :
				0) |
		       (parts & STATE_LABELS ? RIB_STATE_LABELS : 0),
	};
}

int model_add_state(const struct ly_ctx *context, struct lyd_node **tree, struct router *router,
		    const char *xpath, struct model_error *error)
{
	unsigned int parts = state_select(context, xpath);
	struct router_query query = query_for(parts);
	struct router_state *state = router_snapshot(router, &query);
	struct error reason;
	struct narrowing narrowing;

	data_begin(context);
	hide_keys(*tree);
	if (!state)
		return data_refuse(error, NULL, "The router is stopping.");
	narrowing = state_narrow(state, xpath);
	if (parts & STATE_LINKS && put_links(put_top(context, tree, "ietf-interfaces:interfaces"),
					     state, parts, &reason)) {
		router_state_free(state);
		return data_refuse(error, NULL, "%s", reason.text);
	}
	put_routing(put_top(context, tree, "ietf-routing:routing"), state, parts);
	state_widen(state, &narrowing);
	router_state_free(state);
	return data_check(context, error);
}
