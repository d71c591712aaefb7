/* Whole configurations: defaults, what people need not write, and what is refused. */
#include "model_rig.h"

#include <glob.h>

#define TEST_FIRST schema_setup
#define TEST_LAST schema_teardown
#include "../test.h"

TEST(the_schema_refuses_what_does_not_work)
{
	static const char *const edits[] = {
		"/ietf-system:system/clock/timezone-utc-offset 60",
		"/ietf-system:system/dns-resolver/search example.com",
		"/ietf-system:system/ntp/enabled true",
		"/xisis:format-version 2",
		LINK "link-up-down-trap-enable enabled",
		LINK_IPV4 "address[ip='192.0.2.1']/netmask 255.0.255.0",
		LINK_IPV6 "autoconf/create-temporary-addresses true",
		LINK "ietf-isis:clns-mtu 1400",
		ISIS "nsr/enabled true",
		ISIS "lsp-mtu 511",
		ISIS "lsp-lifetime 1",
		ISIS "maximum-area-addresses 17",
		ISIS "spf-control/paths 33",
		BFD "ietf-bfd:bfd/ietf-bfd-ip-sh:ip-sh/interfaces[interface='eth1']",
		ETH1 "mpls/ldp/igp-sync true",
		ETH1 "hello-multiplier/level-2/value 1",
		KEY "crypto-algorithm ietf-key-chain:aes-cmac-prf-128",
	};

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		struct lyd_node *tree = tree_with(NULL);

		if (edit(&tree, edits[i]))
			fail_msg("accepted: %s", edits[i]);
		lyd_free_all(tree);
	}
}

#define RIB(name) ROUTING "ribs/rib[name='" name "']/address-family "
#define FAMILY(name) ISIS "address-families/address-family-list[address-family='" name "']"

TEST(link_refusals_name_the_node)
{
	REFUSED("/type", "no link of this type", LINK "type iana-if-type:voiceFXS");
	REFUSED("/type", "no link of this type", LINK "type iana-if-type:fast");
	REFUSED("ipv6/mtu", "exceed", LINK_IPV4 "mtu 1500", LINK_IPV6 "mtu 1501");
	REFUSED("ipv4/mtu", "1280", LINK_IPV4 "mtu 1279", LINK_IPV6 "forwarding true");
	REFUSED("224.0.0.1", "unicast", LINK_IPV4 "address[ip='224.0.0.1']/prefix-length 24");
	REFUSED("address[ip='::']", "not 0", LINK_IPV6 "address[ip='::']/prefix-length 64");
	REFUSED("link-layer-address", "six",
		LINK_IPV4 "neighbor[ip='10.0.0.1']/link-layer-address 02:00");
	REFUSED("default-lifetime", "at least", RA "default-lifetime 599");
	REFUSED("min-rtr-adv-interval", "0.75", RA "min-rtr-adv-interval 451");
	REFUSED("link-mtu", "1280", RA "link-mtu 1279");
	REFUSED("2001:db8::/64", "valid-lifetime", RA_PREFIX "valid-lifetime 60");
	REFUSED("fe80::/64", "link-local", RA "prefix-list/prefix[prefix-spec='fe80::/64']");
}

TEST(instance_refusals_name_the_node)
{
	REFUSED("control-plane-protocol", "only protocols",
		PROTOCOLS "control-plane-protocol[type='xisis:kernel'][name='s']");
	REFUSED("control-plane-protocol", "one instance", BFD "description first",
		PROTOCOLS "control-plane-protocol[type='ietf-bfd-types:bfdv1'][name='second']");
	REFUSED("[name='eth1']/bfd", "microseconds", ETH1 "bfd/required-min-rx-interval 0");
	REFUSED("profile[name='fast']", "microseconds", PROFILE "min-interval 10");
	REFUSED("profile", "fast", ETH1 "bfd/xisis:profile fast");
	REFUSED("use-segment-routing-path", "no LDP",
		ETH1
		"fast-reroute/lfa/remote-lfa/ietf-isis-sr-mpls:use-segment-routing-path false");
	REFUSED("lsp-refresh", "below lsp-lifetime", ISIS "lsp-refresh 1200");
	REFUSED("lsp-refresh", "give a number", ISIS "lsp-refresh infinity");
	REFUSED("ietf-spf-delay", "longer", DELAY "hold-down 500");
	REFUSED("area-address", "maximum-area-addresses", ISIS "maximum-area-addresses 1",
		ISIS "area-address 49.0002");
	REFUSED("area-address", "twice", ISIS "area-address 49.000a", ISIS "area-address 49.000A");
	REFUSED("address-family", "ipv4 and ipv6", FAMILY("nsap"));
	REFUSED("address-families", "at least one", FAMILY("ipv4") "/enabled false",
		FAMILY("ipv6") "/enabled false");
	REFUSED("ipv4-router-id", "zone", ISIS "mpls/te-rid/ipv4-router-id 192.0.2.1%eth0");
	REFUSED("ipv6-router-id", "global", ISIS "mpls/te-rid/ipv6-router-id fe80::1");
	REFUSED("topology[name='ipv6-unicast']", "wide",
		ISIS "topologies/topology[name='ipv6-unicast']", ISIS "metric-type/value old-only");
	REFUSED("topology[name='ipv4-unicast']", "always on",
		ISIS "topologies/topology[name='ipv4-unicast']/enabled false");
	REFUSED("topology[name='blue']", "leafref", ISIS "topologies/topology[name='blue']");
	REFUSED("rib[name='a']", "one of", RIB("a") "ietf-routing:ipv4");
	REFUSED("rib[name='b']", "one RIB", RIB("a") "xisis:ipv4-multicast",
		RIB("b") "xisis:ipv4-multicast");
	REFUSED("rib[name='ipv4-unicast']", "kept", RIB("ipv4-unicast") "xisis:ipv4-multicast");
}

TEST(interface_refusals_name_the_node)
{
	REFUSED("sixteen-letters!", "ip link",
		ISIS "interfaces/interface[name='sixteen-letters!']");
	REFUSED("[name='eth1']", "holding time", ETH1 "hello-interval/level-2/value 30000");
	REFUSED("priority", "broadcast", P2P, ETH1 "priority/level-1/value 3");
	REFUSED("mesh-group-enabled", "mesh-group", ETH1 "mesh-group-enabled mesh-set");
	REFUSED("csnp-interval", "give a number", ETH1 "csnp-interval infinity");
	REFUSED("whole-lan", "remove", P2P, REVERSE "metric 1", REVERSE "flags/whole-lan true");
	REFUSED("hello-interval", "one hello", P2P, ETH1 "hello-interval/level-2/value 1");
	REFUSED("hello-authentication", "one hello", P2P, HELLO "level-2/" SHA,
		HELLO "level-2/key pw");
}

#define PERIOD KEY "lifetime/send-lifetime/"

TEST(key_refusals_name_the_node)
{
	REFUSED("authentication/key", "crypto-algorithm", AUTH "key pw");
	REFUSED("level-1/crypto-algorithm", "needs a key", AUTH "level-1/" SHA);
	REFUSED("key-id", "needs a key", AUTH "xisis:key-id 3", AUTH "key-chain c", A_CHAIN);
	REFUSED("authentication/key", "1 to 254", AUTH SHA, AUTH "key ");
	REFUSED("crypto-algorithm", "choose another", A_CHAIN,
		KEY "crypto-algorithm ietf-key-chain:sha-1");
	REFUSED("authentication/key-chain", "empty", HELLO "key-chain c", CHAIN "description none");
	REFUSED("key[key-id='7']", "key-string", KEY SHA);
	REFUSED("key[key-id='65536']", "16 bits", CHAIN "key[key-id='65536']/" SHA);
	REFUSED("duration", "start-date-time", A_CHAIN, PERIOD "duration 5");
	REFUSED("send-lifetime", "end after", A_CHAIN,
		PERIOD "start-date-time 2030-01-01T00:00:00Z",
		PERIOD "end-date-time 2029-01-01T00:00:00Z");
}

#define OF(prefix)              \
	"[prefix='" prefix "']" \
	"[algorithm='ietf-segment-routing-common:prefix-sid-algorithm-shortest-path']/"
#define CONNECTED(prefix) SR "bindings/connected-prefix-sid-map/connected-prefix-sid" OF(prefix)
#define ONE CONNECTED("192.0.2.1/32")
#define TWO CONNECTED("192.0.2.2/32")
#define MAPPING(policy)                                   \
	SR "bindings/mapping-server/policy[name='" policy \
	   "']/entries/mapping-entry" OF("10.0.0.0/8")
#define RANGE(low, high) "[lower-bound='" #low "'][upper-bound='" #high "']"

TEST(segment_routing_refusals_name_the_node)
{
	REFUSED("segment-routing/enabled", "wide", ISIS_SR "enabled true",
		ISIS "metric-type/level-1/value old-only");
	REFUSED("srgb[lower-bound='15']", "within 16", SR "srgb/srgb" RANGE(15, 99));
	REFUSED("srgb[lower-bound='99']", "apart", SR "srgb/srgb" RANGE(16, 99),
		SR "srgb/srgb" RANGE(99, 200));
	REFUSED("srlb", "overlaps", SR "srlb/srlb" RANGE(15000, 16000));
	REFUSED("192.0.2.1/32", "end at 7999", ONE "start-sid 8000");
	REFUSED("192.0.2.1/32", "end at 7999", ONE "start-sid 7999", ONE "range 2");
	REFUSED("192.0.2.1/32", "outside the SRGB", ONE "start-sid 5", ONE "value-type absolute");
	REFUSED("/range", "1 to 65535", ONE "start-sid 5", ONE "range 0");
	REFUSED("connected-prefix-sid[", "Index 5 is used twice", ONE "start-sid 5",
		TWO "start-sid 5");
	REFUSED("192.0.2.2/32", "covers", ONE "start-sid 5", ONE "range 2", TWO "start-sid 9");
	REFUSED("mapping-entry", "covers", MAPPING("a") "start-sid 1", MAPPING("b") "start-sid 2",
		ISIS_SR "bindings/advertise/policies a", ISIS_SR "bindings/advertise/policies b");
	REFUSED("adj-sids[value='1000']", "SRLB", P2P, ADJACENCY "adj-sids[value='1000']");
	REFUSED("[", "Label 15004 is used twice", P2P, ADJACENCY "adj-sids[value='4']",
		SR "bindings/local-prefix-sid/local-prefix-sid" OF("192.0.2.1/32") "start-sid 4");
}

TEST(an_instance_needs_a_system_id)
{
	struct lyd_node *tree = NULL;
	struct router_config config;
	struct model_error error;

	edit(&tree, ISIS "area-address 49.0001");
	assert_int_equal(model_configure(context, &tree, &config, &error), -1);
	assert_string_equal(error.path, PROTOCOL "ietf-isis:isis");
	assert_non_null(strstr(error.message.text, "needs a system-id"));
	lyd_free_all(tree);
}

TEST(an_empty_configuration_runs_no_instance)
{
	struct lyd_node *tree = NULL;
	struct router_config config;
	struct model_error error;

	assert_int_equal(model_configure(context, &tree, &config, &error), 0);
	assert_null(config.isis);
	router_config_free(&config);
	lyd_free_all(tree);
}

static void make_defaults_explicit(struct lyd_node *siblings)
{
	for (struct lyd_node *node = siblings; node; node = node->next) {
		node->flags &= ~LYD_DEFAULT;
		make_defaults_explicit(lyd_child(node));
	}
}

TEST(schema_defaults_equal_those_of_the_structs)
{
	struct lyd_node *tree = running_with(NULL);
	struct router_config config, router;
	struct circuit_config circuit;
	struct model_error error;
	struct isis_config isis;

	make_defaults_explicit(tree);
	assert_int_equal(model_configure(context, &tree, &config, &error), 0);
	router_config_init(&router);
	assert_true(config.xdp.pipe_ttl == router.xdp.pipe_ttl);
	assert_int_equal(config.xdp.hello_rate, router.xdp.hello_rate);
	assert_int_equal(config.xdp.flooding_rate, router.xdp.flooding_rate);
	assert_int_equal(config.xdp.icmp_rate, router.xdp.icmp_rate);
	assert_true(config.kernel_mpls == router.kernel_mpls);
	assert_int_equal(config.interfaces.count, 0);

	isis_config_init(&isis);
	isis.name = config.isis->name;
	isis.system_id = config.isis->system_id;
	isis.areas = config.isis->areas;
	isis.circuits = config.isis->circuits;
	assert_memory_equal(config.isis, &isis, sizeof(isis));

	circuit_config_init(&circuit, "eth1");
	circuit.anycast = true; /* because node-flag is now set */
	circuit.periodic_csnps = true; /* because csnp-interval is now set */
	assert_memory_equal(config.isis->circuits.items, &circuit, sizeof(circuit));
	router_config_free(&config);
	lyd_free_all(tree);
}

/* What is saved must satisfy a client that knows nothing of what xisis would add. */
static void assert_saved_form_is_valid(const struct lyd_node *tree)
{
	struct lyd_node *copy = NULL;
	char *text;

	lyd_print_mem(&text, tree, LYD_XML, LYD_PRINT_WITHSIBLINGS);
	assert_int_equal(lyd_parse_data_mem(context, text, LYD_XML, LYD_PARSE_STRICT,
					    LYD_VALIDATE_NO_STATE, &copy),
			 0);
	lyd_free_all(copy);
	free(text);
}

TEST(interfaces_and_ribs_need_not_be_written)
{
	struct lyd_node *tree = running_with(EDITS(ISIS "interfaces/interface[name='lo']", ISIS
						   "topologies/topology[name='ipv6-unicast']"));

	assert_values(tree, "/ietf-interfaces:interfaces/interface/type",
		      "iana-if-type:ethernetCsmacd,iana-if-type:softwareLoopback");
	assert_values(tree, ROUTING "ribs/rib/address-family",
		      "ietf-ipv6-unicast-routing:ipv6-unicast");
	assert_saved_form_is_valid(tree);
	lyd_free_all(tree);
}

TEST(the_examples_load)
{
	glob_t found;

	assert_int_equal(glob("examples/*.{json,xml}", GLOB_BRACE, NULL, &found), 0);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		struct model_error error = { 0 };
		struct router_config config;
		struct lyd_node *tree;

		if (strstr(found.gl_pathv[i], "config_db"))
			continue; /* It is not YANG data. */
		if (lyd_parse_data_path(context, found.gl_pathv[i], LYD_UNKNOWN,
					LYD_PARSE_ONLY | LYD_PARSE_STRICT, 0, &tree) ||
		    model_configure(context, &tree, &config, &error))
			fail_msg("%s: %s %s", found.gl_pathv[i], ly_errmsg(context),
				 error.message.text);
		assert_saved_form_is_valid(tree);
		router_config_free(&config);
		lyd_free_all(tree);
	}
	globfree(&found);
}
