#include "mgmt/state/state.h"

#define LINK "/ietf-interfaces:interfaces/interface"
#define ROUTING "/ietf-routing:routing"
#define ISIS ROUTING "/control-plane-protocols/control-plane-protocol/ietf-isis:isis"
#define LSP ISIS "/database/levels/lsp"
#define SR_MPLS ROUTING "/ietf-segment-routing:segment-routing/ietf-segment-routing-mpls:sr-mpls"

static const struct {
	const char *path;
	unsigned int parts;
} large_parts[] = {
	{ LINK, STATE_LINKS },
	{ LINK "/ietf-ip:ipv4", STATE_LINK_IP },
	{ LINK "/ietf-ip:ipv6", STATE_LINK_IP },
	{ LINK "/ietf-ip:ipv4/address", STATE_ADDRESSES },
	{ LINK "/ietf-ip:ipv6/address", STATE_ADDRESSES },
	{ LINK "/ietf-ip:ipv4/neighbor", STATE_NEIGHBORS },
	{ LINK "/ietf-ip:ipv6/neighbor", STATE_NEIGHBORS },
	{ LSP, STATE_LSP_HEADERS },
	{ LSP "/raw-data", STATE_LSP_BYTES },
	{ ISIS "/hostnames", STATE_HOSTNAMES },
	{ ISIS "/spf-log", STATE_SPF_LOG },
	{ ISIS "/lsp-log", STATE_LSP_LOG },
	{ ISIS "/interfaces", STATE_CIRCUITS },
	{ ISIS "/local-rib", STATE_LOCAL_RIB },
	{ ISIS "/protected-routes", STATE_PROTECTION | STATE_ALTERNATES },
	{ ISIS "/unprotected-routes", STATE_PROTECTION },
	{ ISIS "/protection-statistics", STATE_PROTECTION },
	{ ROUTING "/ribs/rib/routes", STATE_RIBS },
	{ SR_MPLS "/sid-db", STATE_SIDS },
	{ SR_MPLS "/label-blocks", STATE_LABEL_BLOCKS },
	{ ROUTING "/xisis:dataplane/labels", STATE_LABELS },
};

/* The children of an LSP that do not come from its TLVs. */
static const char *const header_nodes[] = {
	"lsp-id", "raw-data", "checksum", "remaining-lifetime", "sequence", "attributes", "length",
};

struct selection {
	struct ly_set *visited; /* every schema node that evaluation touches */
	struct ly_set *results; /* those whose whole subtrees are returned */
};

static bool is_within(const struct lysc_node *node, const struct lysc_node *ancestor)
{
	while (node && node != ancestor)
		node = node->parent;
	return node;
}

static bool is_wanted(const struct selection *selection, const struct lysc_node *node)
{
	for (uint32_t i = 0; i < selection->visited->count; i++)
		if (is_within(selection->visited->snodes[i], node))
			return true;
	for (uint32_t i = 0; i < selection->results->count; i++)
		if (is_within(node, selection->results->snodes[i]))
			return true;
	return false;
}

static bool is_in_header(const struct lysc_node *node)
{
	for (size_t i = 0; i < ARRAY_SIZE(header_nodes); i++)
		if (!strcmp(node->name, header_nodes[i]))
			return true;
	return false;
}

static unsigned int wanted_parts(const struct ly_ctx *context, const struct selection *selection)
{
	const struct lysc_node *lsp = lys_find_path(context, NULL, LSP, false);
	unsigned int parts = 0;

	for (size_t i = 0; i < ARRAY_SIZE(large_parts); i++)
		if (is_wanted(selection, lys_find_path(context, NULL, large_parts[i].path, false)))
			parts |= large_parts[i].parts;
	for (const struct lysc_node *child = lysc_node_child(lsp); child; child = child->next)
		if (!is_in_header(child) && is_wanted(selection, child))
			parts |= STATE_LSP_TLVS;
	return parts;
}

unsigned int state_select(const struct ly_ctx *context, const char *xpath)
{
	struct selection selection = { 0 };
	unsigned int parts = STATE_EVERYTHING;

	data_begin(context);
	if (xpath && !lys_find_xpath_atoms(context, NULL, xpath, 0, &selection.visited) &&
	    !lys_find_xpath(context, NULL, xpath, 0, &selection.results) &&
	    selection.results->count)
		parts = wanted_parts(context, &selection);
	ly_set_free(selection.visited, NULL);
	ly_set_free(selection.results, NULL);
	return data_has_failed() ? STATE_EVERYTHING : parts;
}
