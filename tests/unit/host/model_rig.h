/* What the tests of the YANG model share: configurations made by small edits. */
#pragma once

#include "mgmt/data.h"
#include "schema_rig.h"

#define ROUTING "/ietf-routing:routing/"
#define PROTOCOLS ROUTING "control-plane-protocols/"
#define PROTOCOL PROTOCOLS "control-plane-protocol[type='ietf-isis:isis'][name='main']/"
#define ISIS PROTOCOL "ietf-isis:isis/"
#define ETH1 ISIS "interfaces/interface[name='eth1']/"
#define ETH2 ISIS "interfaces/interface[name='eth2']/"
#define SR ROUTING "ietf-segment-routing:segment-routing/ietf-segment-routing-mpls:sr-mpls/"
#define DATAPLANE ROUTING "xisis:dataplane/"
#define BFD PROTOCOLS "control-plane-protocol[type='ietf-bfd-types:bfdv1'][name='bfd']/"
#define PROFILE ROUTING "xisis:bfd-profiles/profile[name='fast']/"
#define CHAIN "/ietf-key-chain:key-chains/key-chain[name='c']/"
#define KEY CHAIN "key[key-id='7']/"
#define AUTH ISIS "authentication/"
#define HELLO ETH1 "hello-authentication/"
#define SHA "crypto-algorithm ietf-key-chain:hmac-sha-256"
#define A_CHAIN KEY SHA, KEY "key-string/keystring abc"
#define ISIS_SR ISIS "ietf-isis-sr-mpls:segment-routing/"
#define ADJACENCY ETH1 "ietf-isis-sr-mpls:segment-routing/adjacency-sid/"
#define P2P ETH1 "interface-type point-to-point"
#define LINK "/ietf-interfaces:interfaces/interface[name='eth1']/"
#define LINK_IPV4 LINK "ietf-ip:ipv4/"
#define LINK_IPV6 LINK "ietf-ip:ipv6/"
#define RA LINK_IPV6 "ietf-ipv6-unicast-routing:ipv6-router-advertisements/"
#define RA_PREFIX RA "prefix-list/prefix[prefix-spec='2001:db8::/64']/"
#define REVERSE ETH1 "ietf-isis-reverse-metric:reverse-metric/"
#define DELAY ISIS "spf-control/ietf-spf-delay/"

/* Each edit is a path, then for a leaf a space and its value. */
#define EDITS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Returns the node that the edit names, or NULL if the schema refuses it. */
static inline struct lyd_node *edit(struct lyd_node **tree, const char *text)
{
	const char *space = strchr(text, ' ');
	char *path = strndup(text, space ? (size_t)(space - text) : strlen(text));
	struct lyd_node *top = NULL, *node = NULL;

	lyd_new_path2(*tree, context, path, space ? space + 1 : NULL, 0, 0, LYD_NEW_PATH_UPDATE,
		      &top, &node);
	free(path);
	*tree = lyd_first_sibling(*tree ? *tree : top);
	return node;
}

/* The least configuration with an interface, and then the edits. */
static inline struct lyd_node *tree_with(const char *const *edits)
{
	struct lyd_node *tree = NULL;

	edit(&tree, ISIS "system-id 0000.0000.0001");
	edit(&tree, ISIS "area-address 49.0001");
	edit(&tree, ETH1 "name eth1");
	for (; edits && *edits; edits++)
		if (!edit(&tree, *edits))
			fail_msg("%s: %s", *edits, ly_errmsg(context));
	return tree;
}

static inline struct lyd_node *running_with(const char *const *edits)
{
	struct lyd_node *tree = tree_with(edits);
	struct router_config config;
	struct model_error error;

	if (model_configure(context, &tree, &config, &error))
		fail_msg("%s: %s", error.path, error.message.text);
	router_config_free(&config);
	return tree;
}

static inline void assert_refused(const char *path, const char *advice, const char *const *edits)
{
	struct lyd_node *tree = tree_with(edits);
	struct router_config config;
	struct model_error error;

	if (!model_configure(context, &tree, &config, &error))
		fail_msg("accepted: %s", edits[0]);
	if (*error.path != '/' || !strstr(error.path, path) || !strstr(error.message.text, advice))
		fail_msg("%s gave %s: %s", edits[0], error.path, error.message.text);
	assert_null(config.isis);
	lyd_free_all(tree);
}

#define REFUSED(path, advice, ...) assert_refused(path, advice, EDITS(__VA_ARGS__))

/* Prints the tree and reads it back as a client would, with every check. */
static inline void assert_valid(const struct lyd_node *tree, LYD_FORMAT format)
{
	struct lyd_node *copy = NULL;
	char *text;

	assert_int_equal(lyd_print_mem(&text, tree, format, LYD_PRINT_WITHSIBLINGS), 0);
	if (lyd_parse_data_mem(context, text, format, LYD_PARSE_STRICT, LYD_VALIDATE_PRESENT,
			       &copy))
		fail_msg("%s: %s", ly_errpath(context), ly_errmsg(context));
	lyd_free_all(copy);
	free(text);
}

/* The values of the leaves that an XPath selects, with commas between. It lasts until the next. */
static inline const char *values_at(const struct lyd_node *node, const char *xpath)
{
	static char text[8192];
	struct ly_set *found;
	size_t length = 0;

	if (lyd_find_xpath(node, xpath, &found))
		fail_msg("%s: %s", xpath, ly_errmsg(context));
	*text = 0;
	for (uint32_t i = 0; i < found->count && length < sizeof(text); i++)
		length += snprintf(text + length, sizeof(text) - length, "%s%s", i ? "," : "",
				   lyd_get_value(found->dnodes[i]));
	ly_set_free(found, NULL);
	return text;
}

#define assert_values(node, xpath, expected) assert_string_equal(values_at(node, xpath), expected)

struct coverage {
	struct ly_set seen; /* schema nodes */
	uint16_t wanted; /* LYS_CONFIG_W or LYS_CONFIG_R */
	const char *within; /* a name on the leaf's path, or NULL */
	const char *outside; /* a name that is not */
	bool routing; /* the settings of RIBs, policy and redistribution, in place of all others */
	unsigned int missed;
};

static inline bool is_routing_setting(const struct lysc_node *node, const char *path)
{
	static const char *const parts[] = { "routing-policy", "static-routes",	     "xisis:rib",
					     "xisis:import",   "xisis:redistribute", "xisis:table",
					     "xisis:vrf",      "protocol-srlb",	     "/policy",
					     "/default-policy" };

	for (size_t i = 0; node->flags & LYS_CONFIG_W && i < ARRAY_SIZE(parts); i++)
		if (strstr(path, parts[i]) && !strstr(path, "mapping-server"))
			return true;
	return false;
}

static inline void cover_tree(struct coverage *coverage, const struct lyd_node *siblings)
{
	for (const struct lyd_node *node = siblings; node; node = node->next) {
		if (!(node->flags & LYD_DEFAULT))
			ly_set_add(&coverage->seen, node->schema, false, NULL);
		cover_tree(coverage, lyd_child(node));
	}
}

static inline LY_ERR check_covered(struct lysc_node *node, void *data, UNUSED ly_bool *skip)
{
	struct coverage *coverage = data;
	char path[512];

	if (!(node->nodetype & LYD_NODE_TERM) || !(node->flags & coverage->wanted) ||
	    ly_set_contains(&coverage->seen, node, NULL))
		return LY_SUCCESS;
	lysc_path(node, LYSC_PATH_DATA, path, sizeof(path));
	if (is_routing_setting(node, path) == coverage->routing &&
	    (!coverage->within || strstr(path, coverage->within)) &&
	    (!coverage->outside || !strstr(path, coverage->outside))) {
		print_error("never seen: %s\n", path);
		coverage->missed++;
	}
	return LY_SUCCESS;
}

/* Fails if the schema has a leaf of the wanted kind that was never seen. */
static inline void assert_covered(struct coverage *coverage)
{
	static const char *const roots[] = { "ietf-routing",   "ietf-interfaces",
					     "ietf-key-chain", "ietf-routing-policy",
					     "ietf-system",    "xisis" };

	for (size_t i = 0; i < ARRAY_SIZE(roots); i++)
		lysc_module_dfs_full(ly_ctx_get_module_implemented(context, roots[i]),
				     check_covered, coverage);
	ly_set_erase(&coverage->seen, NULL);
	assert_int_equal(coverage->missed, 0);
}
