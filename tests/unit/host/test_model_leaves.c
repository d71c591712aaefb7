/* Every configuration leaf changes the router's configuration, and in the way that it should. */
#include "model_rig.h"

#define TEST_FIRST schema_setup
#define TEST_LAST schema_teardown
#include "../test.h"

#define LFA ETH1 "fast-reroute/lfa/"
#define TIE_BREAKERS LFA "ietf-isis-sr-mpls:ti-lfa/selection-tie-breakers/"

static struct coverage coverage = { .wanted = LYS_CONFIG_W };
static struct router_config router;
static struct isis_config *isis;
static struct circuit_config *eth1, absent;

/* Builds the structs above from the first `count` edits. False if they are refused. */
static bool build(const char *const *edits, size_t count, struct model_error *error)
{
	struct lyd_node *tree = tree_with(NULL), *last = NULL;
	bool built;

	for (size_t i = 0; i < count; i++)
		if (!(last = edit(&tree, edits[i])))
			fail_msg("%s: %s", edits[i], ly_errmsg(context));
	/* The last edit is the one on trial, together with the keys that lead to it. */
	for (; last && !edits[count]; last = lyd_parent(last)) {
		ly_set_add(&coverage.seen, last->schema, false, NULL);
		for (struct lyd_node *key = lyd_child(last); key && lysc_is_key(key->schema);
		     key = key->next)
			ly_set_add(&coverage.seen, key->schema, false, NULL);
	}
	router_config_free(&router);
	built = !model_configure(context, &tree, &router, error);
	isis = router.isis;
	eth1 = isis ? isis->circuits.items : &absent;
	lyd_free_all(tree);
	return built;
}

static size_t count_of(const char *const *edits)
{
	size_t count = 0;

	while (edits[count])
		count++;
	return count;
}

static bool build_before(const char *const *edits)
{
	struct model_error error;

	return build(edits, count_of(edits) - 1, &error);
}

static bool build_after(const char *const *edits)
{
	struct model_error error;

	if (!build(edits, count_of(edits), &error))
		fail_msg("%s: %s", error.path, error.message.text);
	return true;
}

/* The condition holds after the edits, and not before the last of them. */
#define SETS(condition, ...)                                                   \
	do {                                                                   \
		assert_false(build_before(EDITS(__VA_ARGS__)) && (condition)); \
		assert_true(build_after(EDITS(__VA_ARGS__)) && (condition));   \
	} while (0)

/* NOLINTBEGIN(bugprone-macro-parentheses): these take parts of expressions. */
#define FIRST(vec, test) ((vec).count && (vec).items[0] test)
#define BOTH(owner, test) ((owner)->level[LEVEL_1].test && (owner)->level[LEVEL_2].test)
#define ONLY_1(owner, test) ((owner)->level[LEVEL_1].test && !((owner)->level[LEVEL_2].test))
#define ONLY_2(owner, test) ((owner)->level[LEVEL_2].test && !((owner)->level[LEVEL_1].test))

/* A leaf that is also in a level-1 and a level-2 container. Further edits come first. */
#define SETS_BY_LEVEL(owner, test, parent, leaf, ...)                             \
	do {                                                                      \
		SETS(BOTH(owner, test), ##__VA_ARGS__, parent leaf);              \
		SETS(ONLY_1(owner, test), ##__VA_ARGS__, parent "level-1/" leaf); \
		SETS(ONLY_2(owner, test), ##__VA_ARGS__, parent "level-2/" leaf); \
	} while (0)

static bool is(struct text text, const char *expected)
{
	return !strcmp(text.s, expected);
}

TEST(instance_leaves_take_effect)
{
	SETS(!strcmp(isis->hostname, "r9"), "/ietf-system:system/hostname r9");
	SETS(is(ip_text(&isis->router_id), "192.0.2.9"), ROUTING "router-id 192.0.2.9");
	SETS(!isis->enabled && !strcmp(isis->name, "main"), ISIS "enabled false");
	SETS(isis->levels == BIT(LEVEL_2), ISIS "level-type level-2");
	SETS(isis->system_id.bytes[0] == 0xab, ISIS "system-id AB00.0000.0001");
	SETS(isis->max_areas == 5, ISIS "maximum-area-addresses 5");
	SETS(isis->areas.count == 2 && is(area_text(&isis->areas.items[1]), "39.00ff"),
	     ISIS "area-address 39.00FF");
	SETS(isis->lsp_mtu == 1400, ISIS "lsp-mtu 1400");
	SETS(isis->lsp_lifetime == 400 && isis->lsp_refresh == 300, ISIS "lsp-lifetime 400");
	SETS(isis->lsp_refresh == 1100, ISIS "lsp-refresh 1100");
	SETS(isis->lsp_generation == 7000, ISIS "xisis:lsp-generation-interval 7");
	SETS(isis->purge_originator, ISIS "poi-tlv true");
	SETS(FIRST(isis->node_tags, == 77), ISIS "node-tags/node-tag[tag='77']");
	SETS(isis->reference_bandwidth == 100000, ISIS "auto-cost/enabled true");
	SETS(isis->reference_bandwidth == 400, ISIS "auto-cost/enabled true",
	     ISIS "auto-cost/reference-bandwidth 400");
	SETS(isis->families == BIT(FAMILY_IPV4),
	     ISIS "address-families/address-family-list[address-family='ipv6']/enabled false");
	SETS(isis->families == BIT(FAMILY_IPV6),
	     ISIS "address-families/address-family-list[address-family='ipv6']/enabled true");
	SETS(is(ip_text(&isis->te_router_id[FAMILY_IPV4]), "192.0.2.1"),
	     ISIS "mpls/te-rid/ipv4-router-id 192.0.2.1");
	SETS(is(ip_text(&isis->te_router_id[FAMILY_IPV6]), "2001:db8::1"),
	     ISIS "mpls/te-rid/ipv6-router-id 2001:db8::1");
	SETS(isis->overload, ISIS "overload/status true");
	SETS(isis->overload_on_start == 9000000, ISIS "overload/xisis:on-start 9");
	SETS(isis->max_metric, ISIS "overload-max-metric/xisis:enabled true");
	SETS(isis->max_metric, ISIS "overload-max-metric/timeout infinity");
	SETS(isis->max_metric_timeout == 8000000 && !isis->max_metric,
	     ISIS "overload-max-metric/timeout 8");
	SETS(isis->suppress_attached, ISIS "xisis:attached-bit/suppress true");
	SETS(isis->ignore_attached, ISIS "xisis:attached-bit/ignore true");
	SETS(isis->accept_reverse_metric,
	     ISIS "ietf-isis-reverse-metric:reverse-metric/enable-receive true");
}

TEST(tuning_leaves_take_effect)
{
	SETS(isis->max_paths == 4, ISIS "spf-control/paths 4");
	SETS(isis->spf.initial == 1000, DELAY "initial-delay 1");
	SETS(isis->spf.short_wait == 2000, DELAY "short-delay 2");
	SETS(isis->spf.long_wait == 3000, DELAY "long-delay 3");
	SETS(isis->spf.hold_down == 4000000000000, DELAY "hold-down 4000000000");
	SETS(isis->spf.time_to_learn == 5000, DELAY "time-to-learn 5");
	SETS(isis->limits.database.of[LOAD_LSPS] == 21, ISIS "xisis:limits/lsps 21");
	SETS(isis->limits.database.of[LOAD_BYTES] == 22, ISIS "xisis:limits/lsp-bytes 22");
	SETS(isis->limits.database.of[LOAD_PREFIXES] == 23, ISIS "xisis:limits/prefixes 23");
	SETS(isis->limits.database.of[LOAD_LINKS] == 24, ISIS "xisis:limits/links 24");
	SETS(isis->limits.database.of[LOAD_MAPPINGS] == 25, ISIS "xisis:limits/mappings 25");
	SETS(isis->limits.adjacencies == 26, ISIS "xisis:limits/adjacencies 26");
	SETS(isis->flooding.receive_window == 60, ISIS "xisis:flooding/receive-window 60");
	SETS(isis->flooding.lsps_per_psnp == 9, ISIS "xisis:flooding/lsps-per-psnp 9");
	SETS(isis->flooding.burst_size == 10, ISIS "xisis:flooding/burst-size 10");
	SETS(isis->flooding.transmission_interval == 33,
	     ISIS "xisis:flooding/transmission-interval 33");
	SETS(router.xdp.pipe_ttl, DATAPLANE "ttl-mode pipe");
	SETS(!router.kernel_mpls, DATAPLANE "kernel-mpls false");
	SETS(router.kernel_protocol == 215, DATAPLANE "kernel-protocol 215");
	SETS(router.xdp.hello_rate == 11, DATAPLANE "policer/hello-rate 11");
	SETS(router.xdp.flooding_rate == 12, DATAPLANE "policer/flooding-rate 12");
	SETS(router.xdp.icmp_rate == 13, DATAPLANE "policer/icmp-rate 13");
	SETS(router.log.has_level && router.log.level == LOG_LEVEL_WARNING,
	     "/xisis:logging/level warning");
	SETS(router.log.debugged == BIT(LOG_NETCONF), "/xisis:logging/debug netconf");
	SETS(router.echo_rate == 14, DATAPLANE "policer/echo-rate 14");
}

#define INTO_1 ISIS "xisis:inter-level/into-level-1/"
#define INTO_2 ISIS "xisis:inter-level/into-level-2/"

TEST(level_leaves_take_effect)
{
	SETS_BY_LEVEL(isis, metric_style == METRIC_NARROW, ISIS "metric-type/", "value old-only");
	SETS(BOTH(isis, metric_style == METRIC_BOTH), ISIS "metric-type/value both");
	SETS(BOTH(isis, internal_preference == 9) && BOTH(isis, external_preference == 9),
	     ISIS "preference/default 9");
	SETS(BOTH(isis, internal_preference == 9) && BOTH(isis, external_preference == 115),
	     ISIS "preference/internal 9");
	SETS(BOTH(isis, external_preference == 9), ISIS "preference/external 9");
	SETS(ONLY_1(isis, internal_preference == 9), ISIS "preference/xisis:level-1/internal 9");
	SETS(ONLY_1(isis, external_preference == 9), ISIS "preference/xisis:level-1/external 9");
	SETS(ONLY_2(isis, internal_preference == 9), ISIS "preference/xisis:level-2/internal 9");
	SETS(ONLY_2(isis, external_preference == 9), ISIS "preference/default 7",
	     ISIS "preference/xisis:level-2/external 9");
	SETS(isis->level[LEVEL_1].import_all, INTO_1 "import-all true");
	SETS(!isis->level[LEVEL_2].import_all, INTO_2 "import-all false");
	SETS(FIRST(isis->level[LEVEL_1].import, .length == 8), INTO_1 "import-prefix 10.0.0.0/8");
	SETS(FIRST(isis->level[LEVEL_2].import, .length == 8) && !isis->level[LEVEL_2].import_all,
	     INTO_2 "import-prefix 10.0.0.0/8");
	SETS(FIRST(isis->level[LEVEL_1].summaries, .metric == 5),
	     INTO_1 "summary[prefix='10.0.0.0/8']/metric 5");
	SETS(FIRST(isis->level[LEVEL_1].summaries, .tag == 7),
	     INTO_1 "summary[prefix='10.0.0.0/8']/tag 7");
	SETS(FIRST(isis->level[LEVEL_2].summaries, .tag == 8),
	     INTO_2 "summary[prefix='10.0.0.0/8']/tag 8");
	SETS(FIRST(isis->level[LEVEL_2].summaries, .has_metric),
	     INTO_2 "summary[prefix='10.0.0.0/8']", INTO_2 "summary[prefix='10.0.0.0/8']/metric 0");
}

TEST(interface_leaves_take_effect)
{
	SETS(!eth1->enabled && !strcmp(eth1->name, "eth1"), ETH1 "enabled false");
	SETS(eth1->levels == BIT(LEVEL_1), ETH1 "level-type level-1");
	SETS(eth1->point_to_point, ETH1 "interface-type point-to-point");
	SETS(eth1->lsp_pacing == 33000, ETH1 "lsp-pacing-interval 33");
	SETS(!eth1->lsp_pacing, ETH1 "lsp-pacing-interval 33", ETH1 "lsp-pacing-interval not-set");
	SETS(eth1->lsp_retransmit == 2000000, ETH1 "lsp-retransmit-interval 2");
	SETS(eth1->csnp_interval == 3000000, ETH1 "csnp-interval 3");
	SETS(eth1->periodic_csnps, ETH1 "csnp-interval 10");
	SETS(eth1->psnp_interval == 20000, ETH1 "xisis:psnp-interval 20");
	SETS(!eth1->hello_padding, ETH1 "hello-padding/enabled false");
	SETS(eth1->mesh == MESH_BLOCKED, ETH1 "mesh-group-enabled mesh-blocked");
	SETS(eth1->mesh == MESH_SET && eth1->mesh_group == 4, ETH1 "mesh-group-enabled mesh-set",
	     ETH1 "mesh-group 4");
	SETS(FIRST(eth1->tags, == 5), ETH1 "tag 5");
	SETS(FIRST(eth1->tags64, == UINT64_MAX), ETH1 "tag64 18446744073709551615");
	SETS(eth1->node_flag && !eth1->anycast, ETH1 "node-flag true");
	SETS(eth1->anycast, ETH1 "node-flag false");
	SETS(eth1->srlgs.count == 1 && eth1->srlgs.values[0] == 9, ETH1 "xisis:srlg 9");
	SETS_BY_LEVEL(eth1, protection.lfa, LFA, "enabled true");
	SETS_BY_LEVEL(eth1, protection.candidate == false, LFA, "candidate-enabled false");
	SETS_BY_LEVEL(eth1, protection.remote_lfa, LFA, "remote-lfa/enabled true");
	SETS_BY_LEVEL(eth1, protection.ti_lfa, LFA, "ietf-isis-sr-mpls:ti-lfa/enabled true");
	SETS(BOTH(eth1, protection.node_preference == 128), TIE_BREAKERS "node-protection");
	SETS(BOTH(eth1, protection.node_preference == 3),
	     TIE_BREAKERS "node-protection/priority 3");
	SETS(BOTH(eth1, protection.srlg_preference == 4), TIE_BREAKERS "srlg-disjoint/priority 4");
	SETS(isis->restart.enabled, ISIS "graceful-restart/enabled true");
	SETS(!isis->restart.helper, ISIS "graceful-restart/helper-enabled false");
	SETS(isis->restart.interval == 7000000, ISIS "graceful-restart/restart-interval 7");
	SETS(isis->microloop_delay == 20000, ISIS "fast-reroute/xisis:microloop-delay 20");
	SETS(eth1->drained, ETH1 "xisis:drained true");
	SETS(eth1->has_te_metric && eth1->te_metric == 6, ETH1 "xisis:te-metric 6");
	SETS(FIRST(router.interfaces, .xdp_mode == XDP_MODE_GENERIC),
	     ETH1 "xisis:xdp-mode generic");
	SETS(eth1->families == BIT(FAMILY_IPV6),
	     ETH1 "address-families/address-family-list[address-family='ipv6']");
	SETS(BOTH(eth1, passive), ETH1 "passive true");
	SETS(ONLY_1(eth1, passive), ETH1 "xisis:level-1/passive true");
	SETS(ONLY_1(eth1, passive), ETH1 "passive true", ETH1 "xisis:level-2/passive false");
	SETS_BY_LEVEL(eth1, hello_interval == 2, ETH1 "hello-interval/", "value 2");
	SETS_BY_LEVEL(eth1, hello_multiplier == 5, ETH1 "hello-multiplier/", "value 5");
	SETS_BY_LEVEL(eth1, priority == 100, ETH1 "priority/", "value 100");
}

TEST(reverse_metric_leaves_take_effect)
{
	SETS_BY_LEVEL(eth1, reverse_metric.present, REVERSE, "metric 0");
	SETS_BY_LEVEL(eth1, reverse_metric.te_metric == 50, REVERSE, "metric 50");
	SETS_BY_LEVEL(eth1, reverse_metric.whole_lan, REVERSE, "flags/whole-lan true",
		      REVERSE "metric 50");
	SETS_BY_LEVEL(eth1, reverse_metric.allow_unreachable, REVERSE,
		      "flags/allow-unreachable true", REVERSE "metric 50");
	SETS_BY_LEVEL(eth1, reverse_metric.has_te_metric == false, REVERSE,
		      "exclude-te-metric true", REVERSE "metric 50");
}

#define IPV6 "topologies/topology[name='ipv6-unicast']/"
#define OWN_RIB ROUTING "ribs/rib[name='rpf']/"

TEST(topology_leaves_take_effect)
{
	SETS(isis->topologies == (BIT(TOPOLOGY_STANDARD) | BIT(TOPOLOGY_IPV6)),
	     ISIS IPV6 "enabled true");
	SETS(isis->topologies == BIT(TOPOLOGY_STANDARD), ISIS IPV6 "enabled true",
	     ISIS IPV6 "enabled false");
	SETS(isis->topologies & BIT(TOPOLOGY_IPV4_MULTICAST),
	     ISIS "topologies/topology[name='rpf']", OWN_RIB "address-family xisis:ipv4-multicast");
	SETS(isis->node_tags.count == 2, ISIS "node-tags/node-tag[tag='1']",
	     ISIS IPV6 "node-tags/node-tag[tag='1']", ISIS IPV6 "node-tags/node-tag[tag='2']");
	SETS(eth1->topologies == BIT(TOPOLOGY_IPV6_MULTICAST),
	     ETH1 "topologies/topology[name='ipv6-multicast']");
}

TEST(each_metric_overrides_the_more_general)
{
	SETS_BY_LEVEL(eth1, metric[TOPOLOGY_IPV6] == 1, ISIS "default-metric/", "value 1");
	SETS_BY_LEVEL(eth1, metric[TOPOLOGY_IPV6] == 2, ISIS IPV6 "default-metric/", "value 2",
		      ISIS "default-metric/level-1/value 1");
	assert_true(BOTH(eth1, automatic_metric[TOPOLOGY_IPV6]));
	assert_int_equal(eth1->level[LEVEL_2].metric[TOPOLOGY_STANDARD], 10);
	SETS_BY_LEVEL(eth1, metric[TOPOLOGY_IPV6] == 10, ETH1 "metric/", "value 10",
		      ISIS IPV6 "default-metric/value 2");
	assert_true(ONLY_1(eth1, automatic_metric[TOPOLOGY_IPV6]));
	SETS_BY_LEVEL(eth1, metric[TOPOLOGY_IPV6] == 4, ETH1 IPV6 "metric/", "value 4",
		      ETH1 "metric/level-2/value 3");
	assert_int_equal(eth1->level[LEVEL_2].metric[TOPOLOGY_STANDARD], 3);
}

#define SETS_KEYS(owner, chain, parent)                                                            \
	do {                                                                                       \
		SETS_BY_LEVEL(owner, chain.keys.count, parent, "key-chain c", A_CHAIN);            \
		SETS_BY_LEVEL(owner, chain.keys.items->secret[1] == 'w', parent, "key pw",         \
			      parent SHA, parent "key old");                                       \
		SETS_BY_LEVEL(owner, chain.keys.items->algorithm == AUTH_HMAC_SHA224, parent,      \
			      "crypto-algorithm xisis:hmac-sha-224", parent SHA, parent "key pw"); \
		SETS_BY_LEVEL(owner, chain.keys.items->id == 9, parent, "xisis:key-id 9",          \
			      parent SHA, parent "key pw");                                        \
	} while (0)

/* NOLINTEND(bugprone-macro-parentheses) */

TEST(authentication_leaves_take_effect)
{
	SETS_KEYS(isis, keys, AUTH);
	SETS_KEYS(eth1, hello_keys, HELLO);
	SETS_BY_LEVEL(isis, lsp_auth == AUTH_SEND_ONLY, AUTH, "xisis:lsp-mode send-only");
	SETS_BY_LEVEL(isis, csnp_auth == AUTH_EXEMPT, AUTH, "xisis:csnp-mode exempt");
	SETS_BY_LEVEL(isis, psnp_auth == AUTH_EXEMPT, AUTH, "xisis:psnp-mode exempt");
	SETS_BY_LEVEL(eth1, hello_auth == AUTH_EXEMPT, HELLO, "xisis:mode exempt");
}

#define THE_KEY isis->level[LEVEL_1].keys.keys.items[0]
#define IN_USE AUTH "key-chain c", A_CHAIN
#define Y2001 "2001-09-09T01:46:40Z" /* 1000000000 */

#define SETS_PERIOD(which, name)                                                                 \
	do {                                                                                     \
		SETS(THE_KEY.which.start == 1000000000, IN_USE,                                  \
		     KEY "lifetime/" name "/start-date-time " Y2001);                            \
		SETS(THE_KEY.which.end == 1000000000, IN_USE,                                    \
		     KEY "lifetime/" name "/end-date-time 2001-09-09T03:46:40+02:00");           \
		SETS(THE_KEY.which.end == 1000000060, IN_USE,                                    \
		     KEY "lifetime/" name "/start-date-time " Y2001,                             \
		     KEY "lifetime/" name "/duration 60");                                       \
		build_after(EDITS(IN_USE, KEY "lifetime/" name "/always"));                      \
		assert_true(THE_KEY.which.start == INT64_MIN && THE_KEY.which.end == INT64_MAX); \
		build_after(EDITS(IN_USE, KEY "lifetime/" name "/start-date-time " Y2001,        \
				  KEY "lifetime/" name "/no-end-time"));                         \
		assert_true(THE_KEY.which.end == INT64_MAX);                                     \
	} while (0)

TEST(key_chain_leaves_take_effect)
{
	SETS(THE_KEY.algorithm == AUTH_HMAC_MD5 && THE_KEY.id == 7, IN_USE,
	     KEY "crypto-algorithm ietf-key-chain:md5");
	SETS(THE_KEY.length == 2 && !memcmp(THE_KEY.secret, "xy", 2), IN_USE,
	     KEY "key-string/keystring xy");
	SETS(THE_KEY.length == 3 && !memcmp(THE_KEY.secret, "\x00\xff\x1a", 3), AUTH "key-chain c",
	     KEY SHA, KEY "key-string/hexadecimal-string 00:FF:1a");
	SETS_PERIOD(send, "send-accept-lifetime");
	SETS_PERIOD(accept, "send-accept-lifetime");
	SETS_PERIOD(send, "send-lifetime");
	assert_true(THE_KEY.accept.start == INT64_MIN);
	SETS_PERIOD(accept, "accept-lifetime");
	SETS(THE_KEY.accept.start == 999999995 && THE_KEY.accept.end == 1000000065 &&
		     THE_KEY.send.end == 1000000060,
	     IN_USE, KEY "lifetime/send-accept-lifetime/start-date-time " Y2001,
	     KEY "lifetime/send-accept-lifetime/duration 60", CHAIN "accept-tolerance/duration 5");
}

#define STRICT \
	"[prefix='192.0.2.0/32'][algorithm='ietf-segment-routing-common:prefix-sid-algorithm-strict-spf']/"
#define CONNECTED SR "bindings/connected-prefix-sid-map/connected-prefix-sid" STRICT
#define LOCAL SR "bindings/local-prefix-sid/local-prefix-sid" STRICT
#define MAPPING SR "bindings/mapping-server/policy[name='p']/entries/mapping-entry" STRICT
#define ADVERTISE ISIS_SR "bindings/advertise/policies p"

TEST(prefix_sid_leaves_take_effect)
{
	SETS(isis->sr.enabled, ISIS_SR "enabled true");
	SETS(!isis->sr.receive_mappings, ISIS_SR "bindings/receive false");
	SETS(isis->sr.mapping_preference == 200, ISIS_SR "bindings/xisis:preference 200");
	SETS(label_block_label(&isis->sr.srgb, 100) == 100,
	     SR "srgb/srgb[lower-bound='900'][upper-bound='999']",
	     SR "srgb/srgb[lower-bound='100'][upper-bound='199']");
	SETS(label_block_size(&isis->sr.srlb) == 10,
	     SR "srlb/srlb[lower-bound='100'][upper-bound='109']");
	SETS(isis->sr.srgb.count == 1 && isis->sr.srgb.ranges[0].first == 500,
	     SR "srgb/srgb[lower-bound='900'][upper-bound='999']",
	     ISIS "ietf-isis-sr-mpls:protocol-srgb/srgb[lower-bound='500'][upper-bound='599']");
	SETS(FIRST(isis->sr.connected, .value == 5), CONNECTED "start-sid 5");
	assert_int_equal(isis->sr.connected.items->algorithm, SR_STRICT_SHORTEST_PATH);
	assert_int_equal(isis->sr.connected.items->range, 1);
	assert_true(is(prefix_text(&isis->sr.connected.items->prefix), "192.0.2.0/32"));
	SETS(FIRST(isis->sr.connected, .value == 5), CONNECTED "start-sid 16005",
	     CONNECTED "value-type absolute");
	SETS(FIRST(isis->sr.connected, .range == 3), CONNECTED "start-sid 5", CONNECTED "range 3");
	SETS(FIRST(isis->sr.connected, .last_hop == LAST_HOP_EXPLICIT_NULL),
	     CONNECTED "start-sid 5", CONNECTED "last-hop-behavior explicit-null");
	SETS(FIRST(isis->sr.local, .value == 15005), LOCAL "start-sid 5");
	SETS(FIRST(isis->sr.local, .value == 15007), LOCAL "start-sid 15007",
	     LOCAL "value-type absolute");
	SETS(FIRST(isis->sr.local, .range == 3), LOCAL "start-sid 5", LOCAL "range 3");
	SETS(FIRST(isis->sr.mappings, .value == 5), MAPPING "start-sid 5", ADVERTISE);
	SETS(FIRST(isis->sr.mappings, .value == 5), ADVERTISE, MAPPING "start-sid 5");
	SETS(FIRST(isis->sr.mappings, .value == 5), ADVERTISE, MAPPING "start-sid 16005",
	     MAPPING "value-type absolute");
	SETS(FIRST(isis->sr.mappings, .range == 3), ADVERTISE, MAPPING "start-sid 5",
	     MAPPING "range 3");
}

TEST(adj_sid_leaves_take_effect)
{
	SETS(FIRST(eth1->adj_sids, .label == 15004), P2P, ADJACENCY "adj-sids[value='4']");
	SETS(FIRST(eth1->adj_sids, .label == 15009), P2P,
	     ADJACENCY "adj-sids[value='15009']/value-type absolute");
	SETS(FIRST(eth1->adj_sids, .protected), P2P,
	     ADJACENCY "adj-sids[value='4']/protected true");
	SETS(FIRST(eth1->adj_sids, .weight == 3), P2P, ADJACENCY "adj-sids[value='4']/weight 3");
	SETS(FIRST(eth1->adj_sids, .neighbor.bytes[5] == 2),
	     ADJACENCY "adj-sids[value='4']/neighbor-system-id 0000.0000.0002");
	SETS(FIRST(eth1->adj_groups, == 8), ADJACENCY "advertise-adj-group-sid[group-id='8']");
	SETS(eth1->dual_adj_sids, ADJACENCY "advertise-protection dual");
}

#define FAST ETH1 "bfd/xisis:profile fast"

TEST(bfd_leaves_take_effect_and_override_the_profile)
{
	SETS(eth1->bfd.enabled, ETH1 "bfd/enabled true");
	SETS(eth1->bfd.timers.tx == 10000, PROFILE "min-interval 10000", FAST);
	SETS(eth1->bfd.timers.rx == 10000, FAST, PROFILE "min-interval 10000");
	SETS(eth1->bfd.timers.tx == 20000, FAST, PROFILE "desired-min-tx-interval 20000");
	SETS(eth1->bfd.timers.rx == 30000, FAST, PROFILE "required-min-rx-interval 30000");
	SETS(eth1->bfd.timers.multiplier == 5, FAST, PROFILE "local-multiplier 5");
	SETS(eth1->bfd.timers.multiplier == 3, FAST, PROFILE "local-multiplier 5",
	     ETH1 "bfd/local-multiplier 3");
	SETS(eth1->bfd.timers.tx == 7000 && eth1->bfd.timers.rx == 10000, FAST,
	     PROFILE "min-interval 10000", ETH1 "bfd/desired-min-tx-interval 7000");
	SETS(eth1->bfd.timers.rx == 8000, ETH1 "bfd/required-min-rx-interval 8000");
	SETS(eth1->bfd.timers.tx == 9000 && eth1->bfd.timers.rx == 9000,
	     ETH1 "bfd/min-interval 9000");
}

#define SETS_AT_EACH_LEVEL(test, leaf)                                \
	do {                                                          \
		SETS(ONLY_1(isis, test), ISIS "xisis:level-1/" leaf); \
		SETS(ONLY_2(isis, test), ISIS "xisis:level-2/" leaf); \
	} while (0)

TEST(the_leaves_that_sonic_needs_take_effect)
{
	SETS(!isis->send_hostname, ISIS "xisis:dynamic-hostname false");
	SETS(!isis->log_adjacencies, ISIS "xisis:log-adjacency-changes false");
	SETS_AT_EACH_LEVEL(lsp_lifetime == 400, "lsp-lifetime 400");
	SETS_AT_EACH_LEVEL(lsp_refresh == 300, "lsp-lifetime 400");
	SETS_AT_EACH_LEVEL(lsp_refresh == 50, "lsp-refresh 50");
	SETS_AT_EACH_LEVEL(lsp_generation == 120 * SECOND, "lsp-generation-interval 120000");
	SETS_AT_EACH_LEVEL(spf_interval == 2 * SECOND, "spf-interval 2000");
}

TEST(a_bfd_instance_may_come_before_the_isis_one)
{
	struct lyd_node *tree = NULL;
	struct model_error error;

	edit(&tree, BFD "description first");
	edit(&tree, ISIS "system-id 0000.0000.0007");
	edit(&tree, ISIS "area-address 49.0001");
	router_config_free(&router);
	assert_int_equal(model_configure(context, &tree, &router, &error), 0);
	assert_true(router.isis && router.isis->system_id.bytes[5] == 7);
	lyd_free_all(tree);
}

#define SETTING(name, value) FIRST(router.links.list, .settings[SETTING_##name] == (value))
#define ON_LINK(vec, test) (router.links.list.count && FIRST(router.links.list.items->vec, test))

TEST(link_leaves_take_effect)
{
	build_after(EDITS(LINK "description to r2"));
	assert_int_equal(router.links.list.count, 0);
	SETS(SETTING(ENABLED, 1), LINK "enabled true");
	SETS(SETTING(MTU, 9000) && SETTING(IPV4_FORWARDING, SETTING_NONE), LINK_IPV4 "mtu 9000");
	SETS(SETTING(IPV4_FORWARDING, 0), LINK_IPV4 "forwarding false");
	SETS(FIRST(router.links.list, .disabled == BIT(FAMILY_IPV4)), LINK_IPV4 "enabled false");
	SETS(SETTING(IPV6_DISABLED, 1), LINK_IPV6 "enabled false");
	SETS(SETTING(IPV6_MTU, 1400) && SETTING(IPV6_DISABLED, 0), LINK_IPV6 "mtu 1400");
	SETS(SETTING(IPV6_TRANSIT, 1) && SETTING(IPV6_ROUTER, 1), LINK_IPV6 "forwarding true");
	SETS(SETTING(DAD_TRANSMITS, 0), LINK_IPV6 "dup-addr-detect-transmits 0");
	SETS(SETTING(AUTOCONF, 0), LINK_IPV6 "autoconf/create-global-addresses false");
	SETS(ON_LINK(addresses, .length == 31),
	     LINK_IPV4 "address[ip='192.0.2.1']/prefix-length 31");
	SETS(ON_LINK(addresses, .address.bytes[15] == 7),
	     LINK_IPV6 "address[ip='fe80::7']/prefix-length 64");
	SETS(ON_LINK(neighbors, .mac.bytes[5] == 0xab),
	     LINK_IPV4 "neighbor[ip='192.0.2.2']/link-layer-address 02:00:00:00:00:AB");
	SETS(ON_LINK(neighbors, .address.bytes[15] == 2),
	     LINK_IPV6 "neighbor[ip='fe80::2']/link-layer-address 02:00:00:00:00:02");
}

#define ADVERTISER(test) FIRST(router.links.list, .advertiser.test)
#define PARAMETER(test) ADVERTISER(content.parameters.test)
#define PREFIX(test) ON_LINK(advertiser.content.prefixes, test)

TEST(advertisement_leaves_take_effect)
{
	SETS(ADVERTISER(send), RA "send-advertisements true");
	assert_true(ADVERTISER(min_interval == 198 * SECOND) && PARAMETER(lifetime == 1800) &&
		    PARAMETER(hop_limit == 64));
	SETS(ADVERTISER(max_interval == 8 * SECOND), RA "max-rtr-adv-interval 8");
	assert_true(ADVERTISER(min_interval == 6 * SECOND) && PARAMETER(lifetime == 24));
	SETS(PARAMETER(lifetime == 65535), RA "max-rtr-adv-interval 30000");
	SETS(ADVERTISER(min_interval == 5 * SECOND), RA "min-rtr-adv-interval 5");
	SETS(PARAMETER(managed), RA "managed-flag true");
	SETS(PARAMETER(other_config), RA "other-config-flag true");
	SETS(PARAMETER(mtu == 1400), RA "link-mtu 1400");
	SETS(PARAMETER(reachable_time == 7), RA "reachable-time 7");
	SETS(PARAMETER(retrans_timer == 9), RA "retrans-timer 9");
	SETS(PARAMETER(hop_limit == 0), RA "cur-hop-limit 0");
	SETS(PARAMETER(lifetime == 0), RA "default-lifetime 0");
	SETS(PREFIX(.valid_lifetime == UINT32_MAX), RA_PREFIX "valid-lifetime 4294967295");
	SETS(PREFIX(.preferred_lifetime == 0), RA_PREFIX "preferred-lifetime 0");
	SETS(PREFIX(.on_link == false), RA_PREFIX "on-link-flag false");
	SETS(PREFIX(.autonomous == false), RA_PREFIX "autonomous-flag false");
	SETS(ON_LINK(advertiser.withheld, .length == 64), RA_PREFIX "no-advertise");
}

/* These are notes for people, or have only one value that is allowed. */
TEST(descriptive_leaves_are_accepted)
{
	static const char *const edits[] = {
		"/ietf-system:system/contact noc",
		"/ietf-system:system/location rack 4",
		"/xisis:format-version 1",
		LINK "description to r2",
		LINK "type iana-if-type:l2vlan",
		LINK_IPV4 "enabled true",
		LFA "remote-lfa/ietf-isis-sr-mpls:use-segment-routing-path true",
		CHAIN "description for the core",
		PROTOCOL "description the core",
		ROUTING "ribs/rib[name='ipv4-unicast']/description main",
	};

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++)
		build_after(EDITS(ISIS "topologies/topology[name='ipv4-unicast']", edits[i]));
}

TEST(no_configuration_leaf_is_left_out)
{
	router_config_free(&router);
	assert_covered(&coverage);
}
