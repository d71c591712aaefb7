/* State, RPCs and notifications, with a made-up router in place of the real one. */
#include "linux/interfaces/inventory.h"
#include "mgmt/state/state.h"
#include "model_rig.h"

#include <linux/if.h>
#include <linux/if_addr.h>
#include <linux/neighbour.h>

static void setup(void), teardown(void);
#define TEST_FIRST setup
#define TEST_LAST teardown
#include "../test.h"

#define NOW (1000 * SECOND)
#define LIST(type, ...)                                                 \
	{                                                               \
		.items = (type[]){ __VA_ARGS__ },                       \
		.count = sizeof((type[]){ __VA_ARGS__ }) / sizeof(type) \
	}
#define V4(...)                     \
	{                           \
		FAMILY_IPV4,        \
		{                   \
			__VA_ARGS__ \
		}                   \
	}
#define V6(first, second, last)                      \
	{                                            \
		FAMILY_IPV6,                         \
		{                                    \
			first, second, [15] = (last) \
		}                                    \
	}
#define ROUTER(last)                 \
	{                            \
		{                    \
			[5] = (last) \
		}                    \
	}
#define AN_LSP                            \
	{                                 \
		{ ROUTER(2), 0x0a }, 0x1f \
	}

static const struct next_hop hops[] = {
	{ { .ifindex = 2, .address = V4(10, 0, 0, 2) }, LABEL_INDEXED, .label = 16000 },
	{ { .ifindex = 3, .address = V4(10, 0, 0, 2) }, .action = LABEL_POP },
	{ { .ifindex = 2, .address = V6(0xfe, 0x80, 2) },
	  LABEL_FIXED,
	  2,
	  .outer = { 1, { 17000 } } },
	{ { .ifindex = 99, .address = V6(0xfe, 0x80, 3) }, .action = LABEL_UNLABELLED },
};

static const struct next_hop protected_hops[] = {
	{ { .ifindex = 2, .address = V4(10, 0, 0, 2) }, .action = LABEL_POP },
	{ { .ifindex = 3, .address = V4(10, 0, 1, 3) }, LABEL_INDEXED, 16000, { 1, { 16004 } }, 1 },
};

static struct rib_state rib = {
	.tables = LIST(struct table_state, { { .name = { "ipv4-unicast" } }, .kernel_table = 254 },
		       { .config = { { "ipv6-unicast" }, .kind = TOPOLOGY_IPV6 } },
		       { .config = { { "ipv4-multicast" }, .kind = TOPOLOGY_IPV4_MULTICAST } }),
	.clients = LIST(struct client_state, { .name = { "main" } }),
	.routes =
		LIST(struct rib_route,
		     { { { V4(192, 0, 2, 2), 32 },
			 TOPOLOGY_STANDARD,
			 LEVEL_2,
			 115,
			 .tags = { 1, 1, { 7, 1, 2 } },
			 .metric = 20,
			 .index = 2,
			 .hop_count = 3,
			 .hops = hops },
		       .updated = NOW },
		     { { { V4(192, 0, 2, 3), 32 },
			 .index = 3,
			 .protection = { PROTECTION_TI_LFA, COVERS_LINK | COVERS_NODE, 20, 30 },
			 .hop_count = 2,
			 .hops = protected_hops },
		       .updated = NOW },
		     { { { V4(192, 0, 2, 4), 32 },
			 .index = 4,
			 .protection.kind = PROTECTION_NONE,
			 .hop_count = 1,
			 .hops = protected_hops },
		       .updated = NOW },
		     { { { V4(10), 8 }, .inter_area = true, .index = LABEL_NONE }, .updated = NOW },
		     { { { V6(0x20, 1, 2), 128 },
			 .external = true,
			 .index = LABEL_NONE,
			 .hop_count = 2,
			 .hops = hops + 2 },
		       .updated = NOW },
		     { { { V4(192, 0, 2, 2), 32 },
			 TOPOLOGY_IPV4_MULTICAST,
			 .index = LABEL_NONE,
			 .hop_count = 1,
			 .hops = hops },
		       .updated = NOW }),
	.labels =
		LIST(struct label_route,
		     { 16001, LABEL_KIND_LOCAL, { V4(192, 0, 2, 1), 32 }, .index = 1 },
		     { 16002, LABEL_KIND_PREFIX, { V4(192, 0, 2, 2), 32 }, 2, 2, hops },
		     { 16003, LABEL_KIND_PREFIX, { V4(192, 0, 2, 3), 32 }, 3, 2, protected_hops }),
};

static struct adj_sid adj_sid = { .label = 15000, FAMILY_IPV6, 3, true };

static struct adjacency_snapshot adjacencies[] = {
	{ .system = ROUTER(2),
	  .hostname = "r2",
	  .mac = { { 2, 0, 0x5e, 0, 0x53, 1 } },
	  .state = ADJACENCY_UP,
	  .levels = BIT(LEVEL_2),
	  .neighbor_levels = LEVELS_ALL,
	  .topologies = BIT(TOPOLOGY_STANDARD),
	  .has_circuit_id = true,
	  .priority = 100,
	  .expires = NOW + 2500 * MSEC,
	  .up_since = NOW - 60 * SECOND,
	  .address = { V4(10, 0, 0, 2), V6(0xfe, 0x80, 2) },
	  .reverse_metric = { true, true, false, true, 50, 60 },
	  .sids = { &adj_sid, 1, 1 } },
	{ .system = ROUTER(3), .state = ADJACENCY_INIT, .expires = NOW, .problem = "unheard" },
};

static struct rejection rejection = { ROUTER(4), .levels = BIT(LEVEL_1), DISCARD_AREA, NOW + 1 };

static struct circuit_snapshot circuits[] = {
	{ "eth1", 2, true, .levels = LEVELS_ALL, .active_levels = LEVELS_ALL, .pdu_size = 1497,
	  .level[LEVEL_2] = { 10, true, false, { ROUTER(2), 0xab } },
	  .counters = { .dis_changes = 4,
			.discards[DISCARD_AUTH] = 5,
			.pdus[LEVEL_2][PDU_CLASS_CSNP] = { 6, 7 } },
	  .adjacencies = { adjacencies, 2, 2 }, .rejections = { &rejection, 1, 1 } },
	{ "eth2", .problem = "there is no such link" },
};

static struct isis_state isis = {
	.now = NOW,
	.created = SECOND,
	.running = true,
	.levels = LEVELS_ALL,
	.backoff = { BACKOFF_SHORT_WAIT, NOW + 1, NOW + 9 * SECOND, NOW, NOW + SECOND, SECOND },
	.level[LEVEL_2] = { .omitted = 3, .counters.spf_runs = 8 },
	.circuits = { circuits, 2, 2 },
	.hostnames = LIST(struct hostname_snapshot, { ROUTER(2), "r2" }),
	.spf_log = LIST(struct spf_log_entry, { 1,
						LEVEL_2,
						true,
						SECOND,
						2 * SECOND,
						3 * SECOND,
						2,
						{ { AN_LSP, 5 }, { AN_LSP, 6 } } }),
	.lsp_log = LIST(struct lsp_log_entry, { 1, LEVEL_2, AN_LSP, 5, SECOND, true }),
	.sr = { true,
		{ 2, { { 16000, 100 }, { 17000, 100 } } },
		{ 1, { { 15000, 10 } } },
		1,
		4,
		LIST(struct sid_state,
		     { { V4(192, 0, 2, 2), 32 },
		       SID_ORIGIN_PREFIX,
		       .value = 2,
		       16002,
		       .unused = "no" },
		     { { V4(192, 0, 2, 2), 32 }, SID_ORIGIN_PREFIX, .value = 2, .label = 16002 },
		     { { V4(192, 0, 2, 3), 32 },
		       SID_ORIGIN_MAPPING,
		       .value = 900,
		       LABEL_NONE,
		       .unused = "out of range" }) },
};

static struct xdp_counter swaps = { "swap", 12 };

static struct xdp_state xdp = {
	.program_id = 9,
	.links =
		LIST(struct xdp_link_state,
		     { "eth1", 2, XDP_MODE_OFF, "detached", { 1, 2 }, { 3, 4 }, { &swaps, 1, 1 } }),
	.label_counters = LIST(struct xdp_label_state, { 16002, { 5, 1ULL << 40 } }),
};

static struct bfd_snapshot bfd = {
	.sessions = LIST(struct bfd_session_state,
			 { .path = { .interface = "eth1",
				     .local = V4(192, 0, 2, 1),
				     .peer = V4(192, 0, 2, 2) },
			   .timers = { 10000, 20000, 3 },
			   .state = BFD_UP,
			   .remote = { BFD_UP, .discriminator = 7, .timers.multiplier = 5 },
			   .last_up = SECOND,
			   .last_down = SECOND },
			 { .path = { .interface = "eth1", .peer = V4(192, 0, 2, 2) } },
			 { .path = { .interface = "eth1", .peer = V4(192, 0, 2, 3) },
			   .timers = { 10000, 20000, 3 },
			   .state = BFD_INIT,
			   .remote.diagnostic = 31 },
			 { .path = { .interface = "gone", .peer = V4(192, 0, 2, 2) } }),
};

static struct router_state snapshot = {
	.now = NOW,
	.instances = LIST(struct isis_state *, &isis),
	.rib = &rib,
	.xdp = &xdp,
	.bfd = &bfd,
	.kernel.repairs = 2,
	.link_notes.list = LIST(struct link_note, { 2, .changed = NOW, .problem = "cannot set mtu",
						    .has_advertiser = true }),
	.links = LIST(struct link, { "lo", 1, true, .loopback = true },
		      { "eth1", 2, true, .ethernet = true, .speed = 10000 },
		      { "odd\xff", .ifindex = 3 }),
};

static const struct inventory host = {
	.links = LIST(
		struct found_link, { 1, "lo", .operstate = IF_OPER_UP },
		{ 2, "eth1", .operstate = IF_OPER_UP, .hardware = { 6, { 2 } },
		  .settings = { [SETTING_MTU] = 1500 },
		  .addresses = LIST(
			  struct found_address, { .prefix = { V4(10, 0, 0, 1), 24 } },
			  { .prefix = { V4(10, 0, 0, 1), 8 } },
			  { { V6(0x20, 1, 1), 64 }, .flags = IFA_F_TENTATIVE | IFA_F_DADFAILED }),
		  .neighbors =
			  LIST(struct found_neighbor, { V4(10, 0, 0, 2), .hardware = { 6, { 2 } } },
			       { V4(10, 0, 0, 3), .state = NUD_INCOMPLETE },
			       { V6(0x20, 1, 2), { 6, { 2 } }, NUD_STALE, .router = true }) },
		{ 3, "odd\xff", .operstate = IF_OPER_DOWN, .parent = 2 }),
};

static unsigned int inventories;

int inventory_take(struct inventory *inventory, UNUSED unsigned int parts,
		   UNUSED struct error *error)
{
	inventories++;
	*inventory = host;
	return 0;
}

void inventory_free(UNUSED struct inventory *inventory)
{
}

static struct router_query asked;
static unsigned int cleared;

struct router_state *router_snapshot(UNUSED struct router *router, const struct router_query *query)
{
	asked = *query;
	return &snapshot;
}

void router_state_free(UNUSED struct router_state *state)
{
}

const alternate_list *alternates_of(UNUSED struct alternates *alternates,
				    UNUSED const struct prefix *prefix)
{
	static struct alternate both[] = {
		{ .protection = { PROTECTION_TI_LFA, COVERS_LINK | COVERS_NODE, 20, 30 } },
		{ { .address = V4(10, 0, 2, 4) },
		  { PROTECTION_LFA, COVERS_LINK, 1, 2 },
		  .lost = "worse" },
	};
	static const alternate_list list = { both, 2, 2 };

	both[0].gateway = protected_hops[1].gateway;
	return &list;
}

bool router_clear_adjacencies(UNUSED struct router *router, UNUSED const char *instance,
			      unsigned int levels, const char *interface)
{
	cleared = levels;
	return !interface || !strcmp(interface, "eth1");
}

void router_clear_database(UNUSED struct router *router, UNUSED const char *instance,
			   unsigned int levels)
{
	cleared = levels;
}

void router_verify(UNUSED struct router *router, struct router_differences *differences)
{
	vec_push(&differences->lines, xstrdup("label 16002 is not in the map"));
}

static struct lyd_node *tree;

#define OLD CHAIN "key[key-id='1']/"

static void add_state(struct lyd_node **to, const char *xpath)
{
	struct backlog backlog = { 0 };
	struct model_error error;
	int status = model_add_state(context, to, NULL, xpath, &backlog, &error);

	vec_each(list, &backlog.lists)
		long_list_build(list, UINT32_MAX);
	backlog_free(&backlog);
	if (status || data_check(context, &error))
		fail_msg("%s: %s", error.path, error.message.text);
}

static void setup(void)
{
	schema_setup();
	vec_each(route, &rib.routes) {
		route->protocol = PROTOCOL_ISIS;
		route->active = true;
		route->table = route->route.topology ?: route->route.prefix.address.family;
		vec_push(&rib.entries, *route);
	}
	vec_push(&rib.entries, (struct rib_route){ .route = { { V4(11), 8 },
							      .tags = { 1, .values = { 9 } },
							      .hop_count = 1,
							      .hops = hops + 1 },
						   .application_tag = 5,
						   .protocol = PROTOCOL_KERNEL });
	tree = running_with(EDITS(ETH2 "passive true", RA "send-advertisements true", A_CHAIN,
				  OLD SHA, OLD "key-string/keystring secret",
				  OLD "lifetime/send-lifetime/end-date-time 2001-01-01T00:00:00Z",
				  AUTH SHA, AUTH "key secret", AUTH "level-1/key secret", HELLO SHA,
				  HELLO "level-2/key secret",
				  ISIS "topologies/topology[name='ipv4-multicast']"));
	add_state(&tree, NULL);
}

static void teardown(void)
{
	lyd_free_all(tree);
	vec_free(&rib.entries);
	schema_teardown();
}

TEST(the_state_is_valid_and_fills_the_model)
{
	/* LSPs have tests of their own. */
	struct coverage coverage = { .wanted = LYS_CONFIG_R, .outside = "/levels/lsp/" };
	static const char *const one_hop_form[] = {
		"outgoing-interface",
		"ietf-ipv4-unicast-routing:next-hop-address",
		"ietf-ipv6-unicast-routing:next-hop-address",
	};
	const struct lysc_node *next_hop =
		lys_find_path(context, NULL, ROUTING "ribs/rib/routes/route/next-hop", false);

	assert_valid(tree, LYD_JSON);
	assert_valid(tree, LYD_XML);
	cover_tree(&coverage, tree);
	/* A RIB's routes always take the form with a list of next hops. */
	for (size_t i = 0; i < ARRAY_SIZE(one_hop_form); i++)
		ly_set_add(&coverage.seen, lys_find_path(context, next_hop, one_hop_form[i], false),
			   false, NULL);
	/* It comes from the datastore, not from the router. */
	ly_set_add(&coverage.seen, lys_find_path(context, NULL, "/xisis:config-db/problem", false),
		   false, NULL);
	assert_covered(&coverage);
}

TEST(keys_are_removed)
{
	char *text;

	lyd_print_mem(&text, tree, LYD_JSON, LYD_PRINT_WITHSIBLINGS);
	assert_null(strstr(text, "secret"));
	free(text);
	assert_values(tree, OLD "send-lifetime-active", "false");
	assert_values(tree, OLD "accept-lifetime-active", "true");
}

#define ADJACENCY_1 ETH1 "adjacencies/adjacency[1]/"

TEST(interfaces_show_their_neighbors_and_counters)
{
	assert_values(tree, ADJACENCY_1 "neighbor-snpa", "0200.5e00.5301");
	assert_values(tree, ADJACENCY_1 "hold-timer", "3");
	assert_values(tree, ADJACENCY_1 "lastuptime", "94000");
	assert_values(tree, ADJACENCY_1 "xisis:uptime", "60");
	assert_values(tree, ADJACENCY_1 "ietf-isis-reverse-metric:reverse-metric/te-metric", "60");
	assert_values(tree, ADJACENCY_1 "ietf-isis-sr-mpls:adjacency-sid/*", "15000,ipv6,3,true");
	assert_values(tree, ETH1 "adjacencies/adjacency/state", "up,init");
	assert_values(tree, ETH1 "event-counters/*", "0,1,0,0,0,0,0,5,4");
	assert_values(tree, ETH1 "packet-counters/level[level=2]/csnp/*", "6,7");
	assert_values(tree, ETH1 "xisis:discards/*[packets=5]/reason", "authentication-failure");
	assert_values(tree, ETH1 "xisis:rejected-neighbors/*/reason", "area-mismatch");
	assert_values(tree, ETH1 "xisis:status/level/lan-id", "0000.0000.0002.ab");
	assert_values(tree, ISIS "interfaces/interface/xisis:status/state", "up,down");
	assert_values(tree, "/ietf-interfaces:interfaces/*/name", "eth1,eth2,lo,odd\\xff");
	assert_values(tree, "/ietf-interfaces:interfaces/*/oper-status", "up,not-present,up,down");
	assert_values(tree, LINK "speed", "10000000000");
	assert_values(tree, LINK_IPV4 "address/prefix-length", "24");
	assert_values(tree, LINK_IPV4 "neighbor/ip", "10.0.0.2");
	assert_values(tree, LINK_IPV6 "address/status", "duplicate");
	assert_values(tree, LINK_IPV6 "neighbor/state", "stale");
}

TEST(the_instance_shows_its_logs_and_sids)
{
	assert_values(tree, ISIS "spf-log/event/trigger-lsp/*", "0000.0000.0002.0a-1f,5");
	assert_values(tree, ISIS "spf-log/event/end-timestamp", "300");
	assert_values(tree, DELAY "remaining-hold-down", "9000");
	assert_values(tree, ISIS "system-counters/level/spf-runs", "0,8");
	assert_values(tree, ISIS "xisis:status/level/omitted-entries", "0,3");
	assert_values(tree, SR "label-blocks/upper-bound", "16099,17099,15009");
	assert_values(tree, SR "label-blocks/free", "99,100,6");
	assert_values(tree, SR "sid-db/sid/used", "true,false");
	assert_values(tree, SR "sid-db/sid[binding-type='binding-tlv']/xisis:unused-reason",
		      "out of range");
}

#define ROUTE ISIS "local-rib/route[prefix='192.0.2.2/32']/"
#define RIB(name) ROUTING "ribs/rib[name='" name "']/routes/route/"

TEST(routes_show_every_next_hop_and_label)
{
	assert_values(tree, ROUTE "next-hops/next-hop/next-hop", "10.0.0.2,fe80::2");
	assert_values(tree, ROUTE "xisis:path/interface", "eth1,odd\\xff,eth1");
	assert_values(tree, ROUTE "xisis:path/label", "16002,3,17000,2");
	assert_values(tree, RIB("ipv4-unicast") "ietf-isis:route-type",
		      "l2-intra-area,l1-intra-area,l1-intra-area,l1-inter-area");
	assert_values(tree, "(" RIB("ipv4-unicast") "ietf-isis:tag)[position() <= 2]",
		      "7,4294967298");
	assert_values(tree, ISIS "local-rib/route/xisis:backup/label", "16004,16003");
	assert_values(tree, ISIS "protected-routes/address-family-stats/alternate",
		      "10.0.1.3,10.0.2.4");
	assert_values(tree, ISIS "protected-routes/address-family-stats/alternate-metric-1",
		      "50,3");
	assert_values(tree, ISIS "protected-routes/address-family-stats/non-best-reason", "worse");
	assert_values(tree, ISIS "unprotected-routes/prefixes/prefix", "192.0.2.4/32");
	assert_values(tree, RIB("ipv4-unicast") "next-hop/special-next-hop", "blackhole");
	assert_values(tree, RIB("ipv6-unicast") "ietf-ipv6-unicast-routing:destination-prefix",
		      "2001::2/128");
	assert_values(tree, RIB("ipv4-multicast") "xisis:destination-prefix", "192.0.2.2/32");
	assert_values(tree, DATAPLANE "labels/label[label=16002]/bytes", "1099511627776");
	assert_values(tree, DATAPLANE "xdp/interface/counter[name='swap']/packets", "12");
}

#define LSP ISIS "database/levels/lsp"
#define WHOLE_LSPS (STATE_LSP_HEADERS | STATE_LSP_BYTES | STATE_LSP_TLVS)

TEST(only_what_an_xpath_can_select_is_built)
{
	static const struct {
		const char *xpath;
		unsigned int parts;
	} cases[] = {
		{ ISIS "system-id", 0 },
		{ ISIS "spf-log", STATE_SPF_LOG },
		{ ETH1 "adjacencies", STATE_CIRCUITS },
		{ "//ietf-isis:adjacency", STATE_CIRCUITS },
		{ ISIS "database", WHOLE_LSPS },
		{ LSP "/sequence", STATE_LSP_HEADERS },
		{ LSP "/sequence/..", WHOLE_LSPS },
		{ LSP "[dynamic-hostname='r2']/sequence", STATE_LSP_HEADERS | STATE_LSP_TLVS },
		{ "//ietf-isis:dynamic-hostname", STATE_LSP_HEADERS | STATE_LSP_TLVS },
		{ ISIS "hostnames | " DATAPLANE "*", STATE_HOSTNAMES | STATE_LABELS },
		{ PROTOCOL "ietf-isis:isis[local-rib/route]/system-id", STATE_LOCAL_RIB },
		{ LINK "statistics", STATE_LINKS },
		{ LINK_IPV6 "address", STATE_LINKS | STATE_LINK_IP | STATE_ADDRESSES },
		{ "/*", STATE_EVERYTHING },
		{ "//*", STATE_EVERYTHING },
		{ "/", STATE_EVERYTHING },
		{ "not an XPath", STATE_EVERYTHING },
	};
	struct lyd_node *small = running_with(NULL);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (state_select(context, cases[i].xpath) != cases[i].parts)
			fail_msg("%s: %#x", cases[i].xpath, state_select(context, cases[i].xpath));
	inventories = 0;
	add_state(&small, DATAPLANE "labels");
	assert_int_equal(inventories, 0);
	assert_int_equal(asked.isis, 0);
	assert_int_equal(asked.rib, RIB_STATE_LABELS);
	lyd_free_all(small);
}

TEST(the_alarm_for_too_many_fragments_names_no_interface)
{
	struct isis_event event = { EVENT_LSP_TOO_LARGE, BIT(LEVEL_2), .lsp = AN_LSP,
				    .value = 512 };
	struct lyd_node *node = model_notification(context, tree, &event);

	assert_int_equal(lyd_validate_op(node, tree, LYD_TYPE_NOTIF_YANG, NULL), LY_SUCCESS);
	assert_values(node, "pdu-size | interface-name | extended-circuit-id", "512");
	lyd_free_all(node);
}

TEST(bfd_lists_each_peer_once_and_counts_init_as_down)
{
	assert_values(tree, BFD "ietf-bfd:bfd/summary/*", "2,1,1,0");
	assert_values(tree, BFD "ietf-bfd:bfd/ietf-bfd-ip-sh:ip-sh/sessions/session/dest-addr",
		      "192.0.2.2,192.0.2.3");
}

TEST(every_notification_is_valid)
{
	struct isis_event event = { .levels = BIT(LEVEL_2),
				    .circuit = { "eth1", LEVELS_ALL, 2 },
				    .pdu = { 3, { 0x83, 0x1b, 1 } },
				    .protocols = { 1, { 0xcc } },
				    .lsp = AN_LSP,
				    .bfd.path.interface = "eth1",
				    .hostname = { "r2" },
				    .reason = "its hellos stopped",
				    .value = 9,
				    .instance = { "main" } };
	struct ly_set kinds = { 0 };

	for (event.type = 0; event.type < EVENT_COUNT; event.type++) {
		struct model_error error;
		struct lyd_node *node;

		data_begin(context);
		node = model_notification(context, tree, &event);
		lyd_validate_op(node, tree, LYD_TYPE_NOTIF_YANG, NULL);
		if (data_check(context, &error))
			fail_msg("%s: %s", error.path, error.message.text);
		for (const struct lysc_node *leaf = lysc_node_child(node->schema); leaf;
		     leaf = leaf->next)
			if (!data_find(node, leaf->name))
				fail_msg("%s lacks %s", LYD_NAME(node), leaf->name);
		if (data_find(node, "raw-pdu"))
			assert_values(node, "raw-pdu", "gxsB");
		ly_set_add(&kinds, node->schema, false, NULL);
		lyd_free_all(node);
	}
	/* RFC 9130 has 19, RFC 9020 has 3, and RFC 9314 has 1 for a single hop. */
	assert_int_equal(kinds.count, 23);
	ly_set_erase(&kinds, NULL);
}

/* Returns the error-app-tag, or "" for success. */
static const char *run(const char *const *edits)
{
	struct lyd_node *request = NULL;
	struct model_error error = { .app_tag = "", .missing = true };

	for (; *edits; edits++)
		assert_non_null(edit(&request, *edits));
	cleared = 0;
	if (model_run(tree, NULL, request, NULL, &error))
		assert_string_not_equal(error.app_tag, "");
	assert_true(error.missing);
	lyd_free_all(request);
	return error.app_tag;
}

#define CLEAR "/ietf-isis:clear-adjacency/"
#define FORGET "/ietf-isis:clear-database/"
#define MAIN "routing-protocol-instance-name main"

TEST(the_clear_rpcs_act_or_give_their_error_tags)
{
	assert_string_equal(run(EDITS(CLEAR MAIN, CLEAR "interface eth1")), "");
	assert_int_equal(cleared, LEVELS_ALL);
	assert_string_equal(run(EDITS(FORGET MAIN, FORGET "level level-2")), "");
	assert_int_equal(cleared, BIT(LEVEL_2));
	assert_string_equal(run(EDITS(FORGET MAIN "2")), "routing-protocol-instance-not-found");
	assert_int_equal(cleared, 0);
	assert_string_equal(run(EDITS(CLEAR MAIN, CLEAR "interface eth9")),
			    "isis-interface-not-found");
	edit(&tree, ISIS "level-type level-2");
	assert_string_equal(run(EDITS(CLEAR MAIN, CLEAR "level level-1")), "bad-isis-level");
}

TEST(verify_lists_the_differences)
{
	struct lyd_node *request = NULL, *reply = NULL;
	struct model_error error;

	edit(&request, "/xisis:verify");
	edit(&reply, "/xisis:verify");
	assert_int_equal(model_run(tree, NULL, request, reply, &error), 0);
	assert_string_equal(data_value(reply, "consistent"), "false");
	assert_string_equal(data_value(reply, "difference"), "label 16002 is not in the map");
	lyd_free_all(request);
	lyd_free_all(reply);
}
