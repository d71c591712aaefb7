#include "mgmt/config/parts.h"
#include "mgmt/state/state.h"

static const struct counter xdp_counters[] = {
	{ "program-id", offsetof(struct xdp_state, program_id) },
	{ "layout-version", offsetof(struct xdp_state, layout_version) },
	{ "prefixes", offsetof(struct xdp_state, prefixes) },
	{ "labels", offsetof(struct xdp_state, labels) },
	{ "groups", offsetof(struct xdp_state, groups) },
	{ "adjacencies", offsetof(struct xdp_state, adjacencies) },
	{ "pending", offsetof(struct xdp_state, pending) },
	{ 0 },
};

static const struct counter kernel_counters[] = {
	{ "routes", offsetof(struct kernel_state, routes) },
	{ "labels", offsetof(struct kernel_state, labels) },
	{ "next-hops", offsetof(struct kernel_state, next_hops) },
	{ "pending", offsetof(struct kernel_state, pending) },
	{ "repairs", offsetof(struct kernel_state, repairs) },
	{ "overruns", offsetof(struct kernel_state, overruns) },
	{ 0 },
};

static void put_xdp_link(struct lyd_node *xdp, const struct xdp_link_state *link)
{
	struct lyd_node *node = put_entry(xdp, "interface", link_name_text(link->name).s);

	put_text(node, "mode", word_name(xdp_mode_words, link->mode));
	put_escaped(node, "problem", link->problem, strlen(link->problem));
	put_traffic(put_container(node, "labelled-in"), &link->labelled_in);
	put_traffic(put_container(node, "labelled-out"), &link->labelled_out);
	vec_each(counter, &link->counters)
		put_number(put_entry(node, "counter", counter->name), "packets", counter->packets);
}

static void put_echoes(struct lyd_node *node, const struct ping_counters *counters)
{
	put_number(node, "answered", counters->answered);
	put_number(node, "unanswered", counters->unanswered);
	put_number(node, "malformed", counters->malformed);
	put_number(node, "policed", counters->policed);
}

void put_dataplane(struct lyd_node *dataplane, const struct router_state *state)
{
	struct lyd_node *kernel = put_container(dataplane, "kernel");

	put_flag(kernel, "mpls", state->kernel.mpls);
	put_counters(kernel, kernel_counters, &state->kernel);
	put_echoes(put_container(dataplane, "echo-requests"), &state->echoes);
	if (!state->xdp)
		return;

	struct lyd_node *xdp = put_container(dataplane, "xdp");

	put_counters(xdp, xdp_counters, state->xdp);
	vec_each(link, &state->xdp->links)
		put_xdp_link(xdp, link);
}
