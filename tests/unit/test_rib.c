#include "rib/rib.h"

#include "base/rng.h"
#include "hex.h"

static void setup(void);
static void teardown(void);
#define TEST_SETUP setup
#define TEST_TEARDOWN teardown
#include "test.h"

static struct rib_config config;
static struct fib *fib;
static struct rib *rib;
static usec_t now;
static unsigned int announced, withdrawn;
static struct route last;

static usec_t read_clock(void *context UNUSED)
{
	return ++now;
}

static void set_link(int ifindex, const char *address, bool up, int master)
{
	struct link_address own = { .local = prefix_of(address) };
	struct link link = {
		.ifindex = ifindex, .up = up, .master = master, .addresses = { &own, 1, 1 }
	};

	own.subnet = prefix_masked(&own.local);
	string_copy(link.name, sizeof(link.name), text_format("eth%d", ifindex).s);
	rib_set_link(rib, &link);
}

static void setup(void)
{
	rib_config_init(&config);
	rib_config_add_client(&config, "a");
	rib_config_add_client(&config, "b");
	fib = fib_new();
	rib = rib_new(fib, read_clock, NULL);
	rib_configure(rib, &config);
	set_link(1, "10.1.0.1/24", true, 0);
}

static void teardown(void)
{
	rib_free(rib);
	fib_free(fib);
	rib_config_free(&config);
}

static void learn(const char *instance, const char *prefix, int ifindex, bool external)
{
	struct route_sink sink = rib_sink(rib_client(rib, instance));
	struct next_hop hop = { .gateway = { ifindex, prefix_of("10.9.0.1/32").address } };

	sink.set_route(sink.context,
		       &(struct route){ prefix_of(prefix), .preference = 115, .external = external,
					.metric = 20, .hop_count = 1, .hops = &hop });
}

static void forget(const char *instance, const char *text)
{
	struct route_sink sink = rib_sink(rib_client(rib, instance));
	struct prefix prefix = prefix_of(text);

	sink.remove_route(sink.context, TOPOLOGY_STANDARD, &prefix);
}

static const struct fib_route *installed(uint32_t table, const char *text)
{
	rib_settle(rib);
	return fib_find(fib, &(struct route_key){ prefix_of(text), .table = table });
}

/* The ifindex that the FIB sends a prefix to; 0 if it has no route, and -1 for no next hop. */
static int way_in(uint32_t table, const char *text)
{
	const struct fib_route *route = installed(table, text);

	return !route ? 0 : route->group ? route->group->paths[0].hop.gateway.ifindex : -1;
}

#define way(prefix) way_in(KERNEL_TABLE_MAIN, prefix)

static struct static_route *add_static(const char *prefix, const char *gateway)
{
	struct static_route *route = vec_add(&config.statics);

	route->prefix = prefix_of(prefix);
	route->hops = (struct slice){ config.static_hops.count, !!gateway };
	if (gateway)
		vec_push(&config.static_hops,
			 (struct static_hop){ .address = prefix_of(gateway).address });
	return route;
}

static void add_rule(struct export_rule rule)
{
	rule.families = FAMILIES_ALL;
	vec_push(&config.rules, rule);
	config.clients.items[0].rules.count++;
	rib_configure(rib, &config);
}

static void note(void *context UNUSED, const struct prefix *prefix UNUSED,
		 const struct route *route)
{
	announced += !!route;
	withdrawn += !route;
	if (route)
		last = *route;
}

static void assert_exports(unsigned int more, unsigned int fewer)
{
	announced = withdrawn = 0;
	rib_export(rib_client(rib, "a"), note, NULL);
	assert_int_equal(announced, more);
	assert_int_equal(withdrawn, fewer);
}

static uint32_t routes_held(void)
{
	struct rib_state *state = rib_snapshot(rib, 0);
	uint32_t count = state->tables.items[0].routes;

	rib_state_free(state);
	return count;
}

TEST(the_lowest_preference_wins_and_the_next_takes_over)
{
	learn("a", "192.0.2.0/24", 5, false);
	add_static("192.0.2.0/24", "10.1.0.2/32");
	rib_configure(rib, &config);
	assert_int_equal(way("192.0.2.0/24"), 1);
	set_link(1, "10.1.0.1/24", false, 0);
	assert_int_equal(way("192.0.2.0/24"), 5);
	set_link(1, "10.1.0.1/24", true, 0);
	config.statics.items[0].edit =
		(struct route_edit){ .sets_preference = true, .preference = 116 };
	rib_configure(rib, &config);
	assert_int_equal(way("192.0.2.0/24"), 5);
	forget("a", "192.0.2.0/24");
	assert_int_equal(way("192.0.2.0/24"), 1);
}

TEST(a_connected_subnet_is_left_to_the_kernel)
{
	learn("a", "10.1.0.0/24", 5, false);
	assert_int_equal(way("10.1.0.0/24"), 0);
	set_link(1, "10.2.0.1/24", true, 0);
	assert_int_equal(way("10.1.0.0/24"), 5);
}

TEST(an_internal_route_beats_an_external_one_of_equal_preference)
{
	learn("a", "192.0.2.0/24", 5, true);
	learn("b", "192.0.2.0/24", 6, false);
	assert_int_equal(way("192.0.2.0/24"), 6);
}

TEST(a_match_is_the_longest_active_one)
{
	struct ip_address address = prefix_of("192.0.2.1/32").address;
	struct rib_state *state;

	add_static("192.0.0.0/8", NULL);
	add_static("192.0.0.0/16", NULL);
	add_static("192.0.2.0/24", NULL)->import.rejects = true;
	rib_configure(rib, &config);
	state = rib_match(rib, "ipv4-unicast", &address);
	assert_int_equal(state->entries.count, 1);
	assert_int_equal(state->entries.items[0].route.prefix.length, 16);
	rib_state_free(state);
}

TEST(editing_a_policy_changes_only_the_routes_that_it_treats_differently)
{
	learn("b", "192.0.2.0/24", 5, false);
	learn("b", "198.51.100.0/24", 5, false);
	add_rule((struct export_rule){ .protocol = PROTOCOL_ISIS, .instance = { "b" } });
	assert_exports(2, 0);
	fib_settle(fib);

	vec_push(&config.policies.ranges,
		 (struct prefix_range){ prefix_of("192.0.2.0/24"), 24, 24, 0 });
	vec_push(&config.policies.statements,
		 (struct policy_statement){ .prefixes = { MATCH_ANY, { 0, 1 } },
					    .verdict = VERDICT_REJECT });
	vec_push(&config.policies.definitions, (struct slice){ 0, 1 });
	vec_push(&config.policies.chained, 0);
	config.clients.items[1].import.policies.count = 1;
	rib_configure(rib, &config);
	assert_int_equal(fib_changes(fib)->routes.count, 1);
	assert_exports(0, 1);
	fib_settle(fib);

	config.clients.items[1].import.policies.count = 0;
	rib_configure(rib, &config);
	assert_int_equal(way("192.0.2.0/24"), 5);
	assert_exports(1, 0);
}

TEST(an_instance_gets_neither_its_own_routes_nor_anothers_external_ones)
{
	add_rule((struct export_rule){ .protocol = PROTOCOL_ISIS, .instance = { "b" } });
	learn("a", "192.0.2.0/24", 5, false);
	learn("b", "198.51.100.0/24", 6, true);
	assert_exports(0, 0);
	config.rules.items[0].externals = true;
	rib_configure(rib, &config);
	assert_exports(1, 0);
	assert_int_equal(last.metric, 20);
	learn("a", "198.51.100.0/24", 5, false);
	assert_exports(0, 1);
}

/* The instance needs it for the up/down bit (RFC 5305 4.1). */
TEST(an_exported_route_says_whether_it_is_another_instances)
{
	add_rule((struct export_rule){ .protocol = PROTOCOL_ISIS, .instance = { "b" } });
	add_rule((struct export_rule){ .protocol = PROTOCOL_STATIC });
	learn("b", "192.0.2.0/24", 5, false);
	assert_exports(1, 0);
	assert_true(last.inter_area);
	add_static("198.51.100.0/24", "10.1.0.2/32");
	rib_configure(rib, &config);
	assert_exports(1, 0);
	assert_false(last.inter_area);
}

TEST(only_its_own_rule_advertises_the_default_route)
{
	add_static("0.0.0.0/0", "10.1.0.2/32");
	add_rule((struct export_rule){ .protocol = PROTOCOL_STATIC });
	assert_exports(0, 0);
	add_rule((struct export_rule){ .default_route = true });
	assert_exports(1, 0);
	rib_remove_link(rib, 1);
	assert_exports(0, 1);
	config.rules.items[1].always = true;
	rib_configure(rib, &config);
	assert_exports(FAMILY_COUNT, 0);
}

TEST(at_the_limit_prefixes_wait_for_room)
{
	config.clients.items[0].limit = 2;
	add_rule((struct export_rule){ .protocol = PROTOCOL_ISIS, .instance = { "b" } });
	for (int i = 0; i < 3; i++)
		learn("b", text_format("192.0.%d.0/24", i).s, 5, false);
	assert_exports(2, 0);
	assert_true(rib_export_limited(rib_client(rib, "a")));
	forget("b", "192.0.0.0/24");
	assert_exports(1, 1);
	assert_false(rib_export_limited(rib_client(rib, "a")));
	config.clients.items[0].limit = 1;
	rib_configure(rib, &config);
	assert_exports(0, 1);
}

TEST(kernel_routes_are_kept_only_if_wanted_and_within_the_limit)
{
	struct foreign_route route = {
		{ .prefix = prefix_of("20.0.0.0/24") }, KERNEL_TABLE_MAIN, 20, 0
	};
	uint32_t before = routes_held();

	config.clients.items[0].limit = 10;
	add_rule((struct export_rule){ .protocol = PROTOCOL_KERNEL, .kernel_protocol = 186 });
	for (int i = 0; i < 2000; i++) {
		route.protocol = i < 1000 ? 12 : 186;
		prefix_advance(&route.route.prefix, 1);
		rib_set_foreign(rib, &route);
		assert_int_equal(routes_held() - before, i < 1000 ? 0 : MIN(i - 999, 10));
	}
	assert_exports(10, 0);
	assert_true(rib_export_limited(rib_client(rib, "a")));
	assert_int_equal(fib->routes.count, 0);
	rib_begin_scan(rib);
	rib_finish_scan(rib);
	assert_exports(0, 10);
}

TEST(routes_pass_between_ribs_and_follow_a_vrf)
{
	vec_push(&config.tables, (struct table_config){ { "red" }, .vrf = "red" });
	vec_push(&config.pipes,
		 (struct pipe_config){ .from = TOPOLOGY_STANDARD, .into = TOPOLOGY_COUNT });
	rib_configure(rib, &config);
	learn("a", "192.0.2.0/24", 5, false);
	assert_int_equal(fib->other_routes.count, 0);
	rib_set_link(rib, &(struct link){ "red", 9, true, .vrf_table = 10 });
	assert_int_equal(way_in(10, "192.0.2.0/24"), 5);
	assert_int_equal(way_in(10, "10.1.0.0/24"), 1);
	set_link(1, "10.1.0.1/24", true, 9);
	assert_int_equal(way_in(10, "10.1.0.0/24"), 0);

	config.pipes.count = 0;
	config.clients.items[1].tables[TOPOLOGY_STANDARD] = TOPOLOGY_COUNT;
	learn("b", "198.51.100.0/24", 6, false);
	rib_configure(rib, &config);
	assert_int_equal(way_in(10, "192.0.2.0/24"), 0);
	assert_int_equal(way_in(10, "198.51.100.0/24"), 6);
	assert_int_equal(way("198.51.100.0/24"), 0);
	rib_remove_link(rib, 9);
	assert_int_equal(fib->other_routes.count, 0);
}

TEST(a_static_route_follows_the_longest_match_for_its_next_hop)
{
	add_static("192.0.2.0/24", "172.16.1.1/32");
	rib_configure(rib, &config);
	learn("a", "0.0.0.0/0", 4, false);
	assert_int_equal(way("192.0.2.0/24"), 0);
	learn("a", "172.16.0.0/16", 5, false);
	assert_int_equal(way("192.0.2.0/24"), 5);
	learn("a", "172.16.1.1/32", 6, false);
	assert_int_equal(way("192.0.2.0/24"), 6);
	set_link(2, "172.16.1.2/24", true, 0);
	assert_int_equal(way("192.0.2.0/24"), 2);
	rib_remove_link(rib, 2);
	assert_int_equal(way("192.0.2.0/24"), 6);
	forget("a", "172.16.1.1/32");
	assert_int_equal(way("192.0.2.0/24"), 5);
	add_static("172.16.1.0/24", NULL);
	rib_configure(rib, &config);
	assert_int_equal(way("192.0.2.0/24"), 0);
}

TEST(our_own_address_is_no_next_hop)
{
	add_static("192.0.2.0/24", "10.1.0.1/32");
	rib_configure(rib, &config);
	assert_int_equal(way("192.0.2.0/24"), 0);
}

TEST(beyond_an_interface_route_the_next_hop_is_the_neighbour)
{
	const struct gateway *gateway;

	add_static("192.0.2.0/24", "172.16.1.1/32");
	add_static("172.16.0.0/16", "0.0.0.0/32");
	strcpy(config.static_hops.items[1].interface, "eth1");
	rib_configure(rib, &config);
	gateway = &installed(KERNEL_TABLE_MAIN, "192.0.2.0/24")->group->paths[0].hop.gateway;
	assert_true(gateway->ifindex == 1 && gateway->onlink);
	assert_string_equal(ip_text(&gateway->address).s, "172.16.1.1");

	vec_push(&config.disabled[FAMILY_IPV4], link_name_of("eth1"));
	rib_configure(rib, &config);
	assert_int_equal(routes_held(), 0);
}

TEST(a_static_route_takes_the_labels_and_backups_of_each_route_that_it_rests_on)
{
	struct route_sink sink = rib_sink(rib_client(rib, "a"));
	struct ip_address neighbor = prefix_of("10.9.0.1/32").address;
	const struct next_hop hops[] = {
		{ { 5, .address = neighbor }, .action = LABEL_INDEXED, .label = 16000 },
		{ { 6, .address = neighbor },
		  .action = LABEL_INDEXED,
		  .label = 20000,
		  .protects = 1 },
	};
	const uint32_t expected[][3] = {
		{ 5, 16001, 0 }, { 5, 16002, 0 }, { 6, 20001, 1 }, { 6, 20002, 2 }
	};
	const struct fib_route *route;

	add_static("192.0.2.0/24", "10.0.0.1/32")->hops.count = 2;
	vec_push(&config.static_hops,
		 (struct static_hop){ .address = prefix_of("10.0.0.2/32").address });
	rib_configure(rib, &config);
	for (uint32_t i = 1; i <= 2; i++)
		sink.set_route(sink.context,
			       &(struct route){ prefix_of(text_format("10.0.0.%u/32", i).s),
						.index = i, .hop_count = 2, .hops = hops });
	route = installed(KERNEL_TABLE_MAIN, "192.0.2.0/24");
	assert_int_equal(route->group->count, ARRAY_SIZE(expected));
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++) {
		const struct next_hop *hop = &route->group->paths[i].hop;

		assert_int_equal(hop->gateway.ifindex, expected[i][0]);
		assert_int_equal(next_hop_label(hop, route->index), expected[i][1]);
		assert_int_equal(hop->protects, expected[i][2]);
	}
}

TEST(static_routes_that_rest_on_each_other_do_not_keep_each_other_alive)
{
	static const char *const prefixes[] = { "172.16.1.0/24", "172.16.2.0/24", "172.16.3.0/24" };

	add_static(prefixes[0], "172.16.2.1/32");
	add_static(prefixes[1], "172.16.1.1/32");
	add_static(prefixes[2], "172.16.3.1/32");
	rib_configure(rib, &config);
	for (int ifindex = 5; ifindex <= 6; ifindex++) {
		learn("a", "172.16.0.0/16", ifindex, false);
		for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
			assert_int_equal(way(prefixes[i]), ifindex);
	}
	fib_settle(fib);
	rib_configure(rib, &config);
	assert_null(fib_changes(fib));
	forget("a", "172.16.0.0/16");
	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		assert_int_equal(way(prefixes[i]), 0);
}

TEST(a_chain_of_static_routes_resolves_and_passes_to_another_rib)
{
	vec_push(&config.tables, (struct table_config){ { "red" }, .kernel_table = 10 });
	vec_push(&config.pipes,
		 (struct pipe_config){ .from = TOPOLOGY_COUNT, .into = TOPOLOGY_STANDARD });
	config.clients.items[0].tables[TOPOLOGY_STANDARD] = TOPOLOGY_COUNT;
	add_static("192.0.2.0/24", "172.16.0.1/32");
	for (int i = 0; i < 16; i++)
		add_static(text_format("172.16.%d.0/24", i).s,
			   text_format("172.16.%d.1/32", i + 1).s)
			->table = TOPOLOGY_COUNT;
	rib_configure(rib, &config);
	learn("a", "172.16.16.0/24", 5, false);
	assert_int_equal(way("192.0.2.0/24"), 5);
	forget("a", "172.16.16.0/24");
	assert_int_equal(way("192.0.2.0/24"), 0);
}

TEST(an_instances_own_labels_lead_into_its_vrf)
{
	struct route_sink sink = rib_sink(rib_client(rib, "a"));
	const uint32_t number = 16001;
	const struct fib_label *label;

	sink.set_label(sink.context, &(struct label_route){ number, .kind = LABEL_KIND_LOCAL });
	strcpy(config.clients.items[0].vrf, "red");
	rib_configure(rib, &config);
	for (int ifindex = 8; ifindex <= 9; ifindex++) {
		assert_null(table_find(&fib->labels, &number));
		rib_set_link(rib, &(struct link){ "red", ifindex, true, .vrf_table = 10 });
		label = table_find(&fib->labels, &number);
		assert_int_equal(label->group->paths[0].hop.gateway.ifindex, ifindex);
		rib_remove_link(rib, ifindex);
	}
	*config.clients.items[0].vrf = '\0';
	rib_configure(rib, &config);
	label = table_find(&fib->labels, &number);
	assert_int_equal(label->kind, LABEL_KIND_LOCAL);
}

static void copy_ways(struct gateway *ways, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct route_key key = { prefix_of(text_format("10.%zu.0.0/16", i).s),
					 .table = KERNEL_TABLE_MAIN };
		const struct fib_route *route = fib_find(fib, &key);

		ways[i] = route ? route->group->paths[0].hop.gateway : (struct gateway){ 0 };
	}
}

TEST(static_routes_that_follow_changes_end_as_if_worked_out_afresh)
{
	struct rng rng = { test_seed() };
	struct gateway followed[8], afresh[8];
	unsigned int resolved = 0;

	for (int round = 0; round < 40; round++) {
		config.statics.count = 0;
		for (size_t i = 0; i < ARRAY_SIZE(followed); i++)
			add_static(text_format("10.%zu.0.0/16", i).s,
				   text_format("10.%d.0.2/32", (int)rng_below(&rng, 12)).s);
		rib_configure(rib, &config);
		for (int step = 0; step < 30; step++) {
			struct text subnet = text_format("10.%d.0.0/24", (int)rng_below(&rng, 12));
			struct text address = text_format("10.%d.0.%d/24", (int)rng_below(&rng, 12),
							  1 + (int)rng_below(&rng, 2));
			int ifindex = 1 + (int)rng_below(&rng, 3);

			switch (rng_below(&rng, 5)) {
			case 0:
				learn("a", subnet.s, 10 + ifindex, false);
				break;
			case 1:
				rib_remove_link(rib, ifindex);
				break;
			case 2:
				set_link(ifindex, address.s, rng_below(&rng, 4), 0);
				break;
			default:
				forget("a", subnet.s);
			}
			rib_settle(rib);
			copy_ways(followed, ARRAY_SIZE(followed));
			rib_configure(rib, &config);
			copy_ways(afresh, ARRAY_SIZE(afresh));
			assert_memory_equal(followed, afresh, sizeof(afresh));
			resolved += !!afresh[0].ifindex;
		}
	}
	assert_in_range(resolved, 1, 40 * 30 - 1);
}
