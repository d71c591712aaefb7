/* Each leaf of the RIBs, static routes, policy and redistribution takes effect or is refused. */
#include "model_rig.h"

static void teardown(void);
#define TEST_FIRST schema_setup
#define TEST_LAST teardown
#include "../test.h"

#define SETS_AT "/ietf-routing-policy:routing-policy/defined-sets/"
#define DEFINITION(name) \
	"/ietf-routing-policy:routing-policy/policy-definitions/policy-definition[name='" name "']/"
#define STEP(name) DEFINITION(name) "statements/statement[name='s']/"
#define IF STEP("p") "conditions/"
#define THEN STEP("p") "actions/"
#define RANGE(mode, prefix, low, high)                                                    \
	SETS_AT "prefix-sets/prefix-set[name='n'][mode='" mode                            \
		"']/prefixes/prefix-list[ip-prefix='" prefix "'][mask-length-lower='" low \
		"'][mask-length-upper='" high "']"
#define TAGS SETS_AT "tag-sets/tag-set[name='n']/tag-value "
#define STATICS \
	PROTOCOLS "control-plane-protocol[type='ietf-routing:static'][name='s']/static-routes/"
#define ROUTE4 STATICS "ietf-ipv4-unicast-routing:ipv4/route[destination-prefix='192.0.2.0/24']/"
#define ROUTE6 STATICS "ietf-ipv6-unicast-routing:ipv6/route[destination-prefix='2001:db8::/32']/"
#define RIB(name) ROUTING "ribs/rib[name='" name "']/"
#define IPV4(name) RIB(name) "address-family ietf-ipv4-unicast-routing:ipv4-unicast"
#define RED IPV4("red"), RIB("red") "xisis:table 10"
#define IN_VRF IPV4("red"), RIB("red") "xisis:vrf v", ISIS "xisis:rib red"
#define OTHER PROTOCOLS "control-plane-protocol[type='ietf-isis:isis'][name='b']/ietf-isis:isis/"
#define SECOND_INSTANCE OTHER "system-id 0000.0000.0002", OTHER "area-address 49.0002"
#define SR_ON "ietf-isis-sr-mpls:segment-routing/enabled true"
#define BOUNDS(low, high) "[lower-bound='" low "'][upper-bound='" high "']"
#define EXPORT ISIS "xisis:redistribute/"
#define A_POLICY THEN "policy-result accept-route"

static struct router_config config;
static struct coverage coverage = { .wanted = LYS_CONFIG_W, .routing = true };
static const struct rib_config *const ribs = &config.ribs;

#define STATEMENT ribs->policies.statements.items[0]
#define RULE ribs->rules.items[0]
#define CLIENT ribs->clients.items[0]
#define STATIC ribs->statics.items[0]

static void build(const char *const *edits)
{
	struct lyd_node *tree = tree_with(edits);
	struct model_error error;

	cover_tree(&coverage, tree);
	router_config_free(&config);
	if (model_configure(context, &tree, &config, &error))
		fail_msg("%s: %s", error.path, error.message.text);
	lyd_free_all(tree);
}

#define SETS(condition, ...) (build(EDITS(__VA_ARGS__)), assert_true(condition))

TEST(policy_leaves_take_effect)
{
	SETS(STATEMENT.prefixes.how == MATCH_INVERT && STATEMENT.prefixes.members.count == 2 &&
		     ribs->policies.ranges.items[0].shortest == 16 &&
		     ribs->policies.ranges.items[0].longest == 24,
	     RANGE("ipv4", "10.0.0.0/8", "16", "24"), RANGE("ipv6", "::/0", "0", "64"),
	     IF "match-prefix-set/prefix-set n", IF "match-prefix-set/match-set-options invert");
	SETS(STATEMENT.prefixes.members.count == 1 && !ribs->policies.ranges.items[0].longest,
	     RANGE("ipv4", "0.0.0.0/0", "0", "0"), IF "match-prefix-set/prefix-set n");
	SETS(STATEMENT.tags.how == MATCH_ALL &&
		     ribs->policies.tags.items[0] + ribs->policies.tags.items[1] == 0x100 + 70,
	     TAGS "70", TAGS "01:00", IF "match-tag-set/tag-set n",
	     IF "match-tag-set/match-set-options all");
	SETS(STATEMENT.neighbors.how == MATCH_ANY &&
		     ribs->policies.neighbors.items[0].bytes[3] == 9,
	     SETS_AT "neighbor-sets/neighbor-set[name='n']/address 10.0.0.9",
	     IF "match-neighbor-set/neighbor-set n");
	SETS(STATEMENT.calls && STATEMENT.callee == 1, IF "call-policy q",
	     STEP("q") "actions/set-tag 1");
	SETS(STATEMENT.protocols == BIT(PROTOCOL_KERNEL), IF "source-protocol xisis:kernel");
	SETS(!strcmp(STATEMENT.interface, "eth9"), IF "match-interface/interface eth9");
	SETS(STATEMENT.route_levels == BIT(LEVEL_2),
	     IF "match-route-type/route-type isis-level-2-type");
	SETS(STATEMENT.verdict == VERDICT_REJECT, THEN "policy-result reject-route");
	SETS(STATEMENT.edit.metric_change == METRIC_SET, THEN "set-metric/metric 4");
	SETS(STATEMENT.edit.metric_change == METRIC_ADD && STATEMENT.edit.metric == 4,
	     THEN "set-metric/metric 4", THEN "set-metric/metric-modification add-metric");
	SETS(STATEMENT.edit.metric_type == METRIC_TYPE_EXTERNAL,
	     THEN "set-metric-type/metric-type isis-external-metric");
	SETS(STATEMENT.edit.levels == BIT(LEVEL_1),
	     THEN "set-route-level/route-level isis-level-1");
	SETS(STATEMENT.edit.sets_preference && STATEMENT.edit.preference == 7,
	     THEN "set-route-preference 7");
	SETS(STATEMENT.edit.sets_tag && STATEMENT.edit.tag == 4000000000,
	     THEN "set-tag 4000000000");
	SETS(STATEMENT.sets_application_tag && STATEMENT.application_tag == 0x102 &&
		     !STATEMENT.edit.sets_tag,
	     THEN "set-application-tag 01:02");
}

/* An edit below a path. It lasts for the next few calls. */
static const char *below(const char *path, const char *rest)
{
	static char texts[8][400];
	static size_t next;
	char *text = texts[next++ % ARRAY_SIZE(texts)];

	snprintf(text, sizeof(*texts), "%s%s", path, rest);
	return text;
}

#define HOP(index) "next-hop/next-hop-list/next-hop[index='" index "']/"

TEST(static_leaves_take_effect)
{
	family_each(family) {
		const char *route = family ? ROUTE6 : ROUTE4;

		SETS(STATIC.special == SPECIAL_PROHIBIT && STATIC.edit.preference == 200 &&
			     STATIC.edit.tag == 3,
		     below(route, "next-hop/special-next-hop prohibit"),
		     below(route, "xisis:preference 200"), below(route, "xisis:tag 3"),
		     below(route, "description a note"));
		SETS(ribs->static_hops.items[0].address.bytes[0] == 32 &&
			     !strcmp(ribs->static_hops.items[0].interface, "eth9"),
		     below(route, family ? "next-hop/next-hop-address 2001:db8::1" :
					   "next-hop/next-hop-address 32.0.0.1"),
		     below(route, "next-hop/outgoing-interface eth9"));
		SETS(STATIC.hops.count == 2 && ribs->static_hops.items[0].address.bytes[0] == 32 &&
			     !strcmp(ribs->static_hops.items[1].interface, "eth9"),
		     below(route, family ? HOP("a") "next-hop-address 2001:db8::1" :
					   HOP("a") "next-hop-address 32.0.0.1"),
		     below(route, HOP("b") "outgoing-interface eth9"));
	}
	SETS(STATIC.table == TOPOLOGY_COUNT && !STATIC.import.rejects &&
		     STATIC.import.policies.count == 1,
	     RED, A_POLICY, STATICS "xisis:rib red", STATICS "xisis:import/policy p",
	     STATICS "xisis:import/default-policy accept-route",
	     ROUTE4 "next-hop/next-hop-address 10.0.0.1");
}

TEST(chains_reject_by_default_only_if_they_list_a_policy)
{
	SETS(!RULE.chain.rejects && RULE.protocol == PROTOCOL_DIRECT, EXPORT "direct");
	SETS(RULE.chain.rejects && RULE.chain.policies.count == 1, A_POLICY,
	     EXPORT "static/policy p");
	SETS(!CLIENT.import.rejects && CLIENT.import.policies.count == 1, A_POLICY,
	     ISIS "xisis:import/policy p", ISIS "xisis:import/default-policy accept-route");
	level_each(level) {
		const char *into = level ? ISIS "xisis:inter-level/into-level-2/" :
					   ISIS "xisis:inter-level/into-level-1/";

		SETS(CLIENT.leak[level].rejects && config.isis->level[level].import_all, A_POLICY,
		     below(into, "policy p"));
		SETS(CLIENT.leak[level].rejects, below(into, "default-policy reject-route"));
	}
	SETS(ribs->pipes.items[0].into == TOPOLOGY_COUNT && ribs->pipes.items[0].chain.rejects, RED,
	     A_POLICY, RIB("red") "xisis:import-from[rib='ipv4-unicast']/policy p");
	SETS(ribs->pipes.items[0].chain.rejects, RED,
	     RIB("red") "xisis:import-from[rib='ipv4-unicast']/default-policy reject-route");
}

TEST(redistribution_leaves_take_effect)
{
	static const char *const sources[] = { EXPORT "direct/", EXPORT "static/",
					       EXPORT "instance[name='b']/",
					       EXPORT "kernel[protocol='any']/",
					       EXPORT "default-route/" };

	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		SETS(RULE.families == BIT(FAMILY_IPV6) && RULE.edit.levels == BIT(LEVEL_2) &&
			     RULE.edit.metric == 5 && RULE.edit.tag == 6 &&
			     RULE.edit.metric_type == METRIC_TYPE_EXTERNAL &&
			     RULE.chain.policies.count == 1 && !RULE.chain.rejects,
		     SECOND_INSTANCE, A_POLICY, ISIS "metric-type/value both",
		     below(sources[i], "address-family ipv6"), below(sources[i], "level level-2"),
		     below(sources[i], "metric 5"), below(sources[i], "tag 6"),
		     below(sources[i], "metric-type external"), below(sources[i], "policy p"),
		     below(sources[i], "default-policy accept-route"));
	SETS(RULE.kernel_protocol == 186 && RULE.kernel_table == 7,
	     EXPORT "kernel[protocol='bgp']/table 7");
	SETS(RULE.kernel_protocol == 99, EXPORT "kernel[protocol='99']");
	SETS(RULE.default_route && RULE.always && CLIENT.limit == 5,
	     EXPORT "default-route/always true", EXPORT "maximum-prefixes 5");
	SETS(config.isis_count == 2 && RULE.externals && !strcmp(RULE.instance.s, "b"),
	     SECOND_INSTANCE, EXPORT "instance[name='b']/include-external true");
	SETS(CLIENT.tables[TOPOLOGY_STANDARD] == TOPOLOGY_COUNT &&
		     !strcmp(ribs->tables.items[TOPOLOGY_COUNT].vrf, "v") &&
		     !strcmp(CLIENT.vrf, "v"),
	     IN_VRF,
	     ISIS "address-families/address-family-list[address-family='ipv4']/enabled true");
	SETS(config.isis[1].sr.srlb.ranges[0].first == 14000, SECOND_INSTANCE, ISIS SR_ON,
	     OTHER SR_ON, OTHER "ietf-isis-sr-mpls:protocol-srgb/srgb" BOUNDS("30000", "30999"),
	     OTHER "xisis:protocol-srlb/srlb" BOUNDS("14000", "14999"));
}

TEST(no_leaf_is_left_out)
{
	assert_covered(&coverage);
}

TEST(refusals_name_the_node)
{
	REFUSED("call-policy", "calls itself", IF "call-policy p");
	REFUSED("call-policy", "calls itself", IF "call-policy q",
		STEP("q") "conditions/call-policy p");
	REFUSED("prefix-list", "mode is ipv6", RANGE("ipv6", "10.0.0.0/8", "8", "8"));
	REFUSED("prefix-list", "8 to 32", RANGE("ipv4", "10.0.0.0/8", "7", "8"));
	REFUSED("tag-value", "32 bits", TAGS "01:00:00:00:00");
	REFUSED("metric-type", "choose another",
		THEN "set-metric-type/metric-type ospf-type-1-metric");
	REFUSED("route-type", "isis-level-1-type", IF "match-route-type/route-type bgp-external");
	REFUSED("set-metric", "Give the metric", THEN "set-metric/metric-modification add-metric");
	REFUSED("match-set-options", "Name the tag-set", IF "match-tag-set/match-set-options all");
	REFUSED("next-hop", "link-local", ROUTE6 "next-hop/next-hop-address fe80::1");
	REFUSED("import-from", "loop", RED, RIB("red") "xisis:import-from[rib='ipv4-unicast']",
		RIB("ipv4-unicast") "xisis:import-from[rib='red']");
	REFUSED("import-from", "same address family", RED,
		RIB("red") "xisis:import-from[rib='ipv6-unicast']");
	REFUSED("rib[name='blue']", "this table", RED, IPV4("blue"), RIB("blue") "xisis:table 10");
	REFUSED("instance[name='main']", "another", EXPORT "instance[name='main']");
	REFUSED("static/metric-type", "narrow", EXPORT "static/metric-type external");
	REFUSED("[name='eth1']", "Instance main", SECOND_INSTANCE,
		OTHER "interfaces/interface[name='eth1']");
	REFUSED("[name='b']", "same labels", SECOND_INSTANCE, ISIS SR_ON, OTHER SR_ON);
	REFUSED("rib", "same VRF", IN_VRF);
}

TEST(calls_that_multiply_past_the_limit_are_refused)
{
	static char texts[6 * 8][200];
	const char *edits[ARRAY_SIZE(texts) + 2] = { STEP("p6") "actions/set-tag 1" };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		snprintf(
			texts[i], sizeof(texts[i]),
			DEFINITION(
				"p%zu") "statements/statement[name='%zu']/conditions/call-policy p%zu",
			5 - i / 8, i, 6 - i / 8);
		edits[i + 1] = texts[i];
	}
	assert_refused("call-policy", "100000 statements", edits);
	edits[5 * 8 + 1] = NULL;
	build(edits);
}

TEST(a_family_that_is_off_on_a_link_is_off_for_isis_and_static_routes)
{
	SETS(config.isis->circuits.items[0].families == BIT(FAMILY_IPV6) &&
		     !strcmp(ribs->disabled[FAMILY_IPV4].items[0].s, "eth1") &&
		     !ribs->disabled[FAMILY_IPV6].count,
	     "/ietf-interfaces:interfaces/interface[name='eth1']/ietf-ip:ipv4/enabled false");
}

static void teardown(void)
{
	router_config_free(&config);
	schema_teardown();
}
