/* Prefix-SIDs and the mapping server (RFC 8660, RFC 8661, RFC 8667). */
#include "test.h"

#define SRGB_16000 "f2 { 9.9.9.9 00 02 { c0 001f40 01 { 003e80 } } } "

static struct router *a, *b, *c;

/* The SRGBs start at 16000, 20000 and 30000. */
static void chain(unsigned int first, unsigned int middle, unsigned int last)
{
	a = router_in(first, 1);
	b = router_in(middle, 1);
	c = router_in(last, middle == last ? 1 : 2);
	join(a, b, 10);
	join(b, c, 10);
	vec_each(router, &sim.routers)
		router_enable_sr(*router);
	b->config.sr.srgb.ranges[0].first = 20000;
	c->config.sr.srgb.ranges[0].first = 30000;
}

static void row(void)
{
	chain(L2, L2, L2);
}

static struct sid_config *add_sid(struct router *router, const char *prefix, uint32_t index)
{
	vec_push(&router->config.sr.connected,
		 (struct sid_config){ prefix_of(prefix), .value = index, .range = 1 });
	return &router->config.sr.connected.items[router->config.sr.connected.count - 1];
}

static void add_labelled_address(struct router *router, const char *prefix, uint32_t index)
{
	port_add_address(loopback(router), prefix);
	add_sid(router, prefix, index);
}

static void add_mapping(struct router *router, const char *prefix, uint32_t index, uint32_t range)
{
	vec_push(&router->config.sr.mappings,
		 (struct sid_config){ prefix_of(prefix), .value = index, .range = range });
}

static struct reader sid_of(struct router *router, enum level level, const char *prefix)
{
	return tlv_value(own_prefix(router, level, prefix).reach.subs, SUB_PREFIX_SID);
}

TEST(a_label_is_pushed_swapped_and_popped_in_each_routers_own_block)
{
	row();
	converge(MINUTE);
	assert_text(forwarding(a, "10.0.0.3/32"), "eth1:20003");
	assert_text(forwarding(c, "2001:db8::1/128"), "eth1:21001");
	assert_text(switching(a, 16003), "eth1:20003");
	assert_text(switching(b, 20003), "eth2:pop");
	assert_text(switching(c, 30003), "local");
	assert_text(forwarding(a, "172.16.2.0/24"), "eth1");
	assert_true(state(a)->sr.advertised && state(a)->sr.srgb_used == 6);
	assert_int_equal(must(known_sid(a, "10.0.0.3/32", SID_ORIGIN_PREFIX))->label, 16003);
}

TEST(the_capability_has_both_blocks_the_algorithms_and_the_stack_depth)
{
	row();
	a->config.sr.srgb = (struct label_block){ 2, { { 5000, 100 }, { 1000, 2000 } } };
	a->config.sr.srlb = (struct label_block){ 1, { { 9000, 50 } } };
	converge(MINUTE);
	assert_true(advertises(a, LEVEL_2, "02 { c0 000064 01 { 001388 } 0007d0 01 { 0003e8 } }"));
	assert_true(advertises(a, LEVEL_2, "16 { 00 000032 01 { 002328 } }"));
	assert_true(advertises(a, LEVEL_2, "13 { 00 01 }") &&
		    advertises(a, LEVEL_2, "17 { 01 08 }"));
	assert_text(switching(a, 1000 + 1003 - 100), "eth1:21003");
}

TEST(the_last_hop_pops_keeps_or_nulls_as_the_flags_ask)
{
	static const struct {
		enum last_hop last_hop;
		const char *flags, *ipv4, *ipv6;
	} cases[] = {
		{ LAST_HOP_PHP, "40", "eth2:pop", "eth2:pop" },
		{ LAST_HOP_NO_PHP, "60", "eth2:30003", "eth2:31003" },
		{ LAST_HOP_EXPLICIT_NULL, "70", "eth2:0", "eth2:2" },
	};

	row();
	port_config(loopback(c))->node_flag = true;
	array_each(each, cases) {
		vec_each(sid, &c->config.sr.connected)
			sid->last_hop = each->last_hop;
		reconfigure(c);
		assert_bytes(sid_of(c, LEVEL_2, "10.0.0.3/32"), "%s 00 00000003", each->flags);
		assert_text(switching(b, 20003), each->ipv4);
		assert_text(switching(b, 21003), each->ipv6);
	}
}

TEST(a_range_gives_consecutive_indexes_to_the_prefixes_that_are_there)
{
	row();
	set_extra_addresses(c, 5);
	add_sid(c, "10.200.0.1/32", 100)->range = 3;
	settle();
	assert_text(forwarding(a, "10.200.0.0/32"), "eth1");
	assert_text(forwarding(a, "10.200.0.3/32"), "eth1:20102");
	assert_text(forwarding(a, "10.200.0.4/32"), "eth1");
}

TEST(an_anycast_sid_leads_to_the_nearest_of_its_routers)
{
	row();
	add_labelled_address(a, "192.0.2.1/32", 500);
	add_labelled_address(c, "192.0.2.1/32", 500);
	converge(MINUTE);
	assert_text(switching(b, 20500), "eth1:pop eth2:pop");
	assert_int_equal(event_count(b, EVENT_SID_COLLISION), 0);
}

TEST(a_loopbacks_sid_is_a_node_sid_unless_it_is_anycast)
{
	row();
	port_config(loopback(c))->anycast = true;
	settle();
	assert_bytes(sid_of(a, LEVEL_2, "10.0.0.1/32"), "40 00 00000001");
	assert_bytes(sid_of(c, LEVEL_2, "10.0.0.3/32"), "00 00 00000003");
}

TEST(a_strict_sid_has_a_label_of_its_own)
{
	row();
	add_sid(c, "10.0.0.3/32", 203)->algorithm = SR_STRICT_SHORTEST_PATH;
	settle();
	assert_text(switching(a, 16203), "eth1:20203");
	assert_text(forwarding(a, "10.0.0.3/32"), "eth1:20003");
}

TEST(a_local_sid_is_advertised_as_a_label_that_only_its_router_installs)
{
	row();
	c->config.sr.connected.count = 0;
	vec_push(&c->config.sr.local,
		 (struct sid_config){ prefix_of("10.0.0.3/32"), .value = 15000, .range = 1 });
	settle();
	assert_int_equal(must(sid_of(c, LEVEL_2, "10.0.0.3/32").at)[0] & 0x0c, 0x0c);
	assert_true(holds(sid_of(c, LEVEL_2, "10.0.0.3/32"), "00 %06x", 15000));
	assert_text(switching(c, 15000), "local");
	assert_text(forwarding(a, "10.0.0.3/32"), "eth1");
	assert_int_equal(must(known_sid(c, "10.0.0.3/32", SID_ORIGIN_LOCAL))->label, 15000);
}

/* RFC 8667 2.1.1.2 and 2.1.1.3. */
TEST(a_sid_that_crosses_levels_gains_r_and_p_and_loses_e_unless_it_is_the_borders_own)
{
	chain(L1, L1 | L2, L2);
	port_config(loopback(a))->node_flag = true;
	a->config.sr.connected.items[0].last_hop = LAST_HOP_EXPLICIT_NULL;
	port_config(loopback(b))->levels = L1;
	b->config.level[LEVEL_1].import_all = true;
	converge(MINUTE);
	assert_bytes(sid_of(b, LEVEL_2, "10.0.0.1/32"), "e0 00 00000001");
	assert_int_equal(must(sid_of(b, LEVEL_1, "10.0.0.3/32").at)[0] & 0xb0, 0xa0);
	assert_int_equal(must(sid_of(b, LEVEL_2, "10.0.0.2/32").at)[0] & 0xb0, 0);
	assert_text(forwarding(c, "10.0.0.1/32"), "eth1:20001");
	assert_text(switching(b, 20001), "eth1:0");
}

/* RFC 8667 2.1.2. */
TEST(a_sid_that_is_a_label_crosses_levels_too_and_draws_no_labelled_traffic)
{
	chain(L1, L1 | L2, L2);
	a->config.sr.connected.count = 0;
	vec_push(&a->config.sr.local,
		 (struct sid_config){ prefix_of("10.0.0.1/32"), .value = 15000, .range = 1 });
	settle();
	assert_bytes(sid_of(b, LEVEL_2, "10.0.0.1/32"), "ac 00 %06x", 15000);
	assert_text(forwarding(c, "10.0.0.1/32"), "eth1");
}

TEST(a_neighbour_without_sr_or_with_too_small_a_block_gets_plain_ip)
{
	row();
	b->config.sr.srgb.ranges[0].size = 1003;
	converge(MINUTE);
	assert_text(forwarding(a, "2001:db8::3/128"), "eth1");
	assert_text(switching(a, 17003), "eth1");
	assert_int_equal(last_event(b, EVENT_SID_OUT_OF_RANGE)->value, 1003);
	assert_mentions(must(known_sid(b, "2001:db8::3/128", SID_ORIGIN_PREFIX))->unused, "SRGB");
	b->config.sr.enabled = false;
	reconfigure(b);
	assert_text(switching(a, 16003), "eth1");
	assert_int_equal(b->fib->labels.count, 0);
	converge(0);
}

TEST(a_router_that_cannot_forward_labels_attracts_none)
{
	row();
	settle();
	for (int possible = 0; possible < 2; possible++) {
		isis_set_label_forwarding(b->isis, possible);
		router_called(b);
		settle();
		assert_int_equal(state(b)->sr.advertised, possible);
		assert_text(forwarding(a, "10.0.0.3/32"), possible ? "eth1:20003" : "eth1");
		assert_int_equal(!sid_of(b, LEVEL_2, "10.0.0.2/32").failed, possible);
		assert_int_equal(!must(known_sid(b, "10.0.0.2/32", SID_ORIGIN_CONNECTED))->unused,
				 possible);
	}
}

TEST(a_new_srgb_moves_every_label_and_leaves_none_behind)
{
	unsigned int count;

	row();
	settle();
	count = b->fib->labels.count;
	b->config.sr.srgb.ranges[0].first = 20001;
	router_apply(b);
	converge(MINUTE);
	assert_int_equal(b->fib->labels.count, count);
	assert_text(switching(b, 20001), "none");
}

TEST(labels_need_no_ipv4_address_anywhere)
{
	row();
	vec_each(router, &sim.routers)
		vec_each(port, &(*router)->ports)
			port_remove_addresses(*port, FAMILY_IPV4);
	converge(MINUTE);
	assert_text(forwarding(a, "2001:db8::3/128"), "eth1:21003");
}

/* RFC 7981 3. */
TEST(a_router_with_only_link_local_addresses_sends_no_capability_without_a_router_id)
{
	row();
	loopback(b)->link.addresses.count = 0;
	vec_each(port, &b->ports) {
		for (uint32_t i = (*port)->link.addresses.count; i--;) {
			struct link_address *address = &(*port)->link.addresses.items[i];

			if (!ip_is_link_local(&address->local.address))
				vec_remove(&(*port)->link.addresses, address);
		}
	}
	settle();
	assert_true(holds(tlv_value(lsp_tlvs(must(stored(a, LEVEL_2, LSP(2, 0, 0)))->lsp), 242),
			  "0.0.0.2 00"));
	assert_text(forwarding(a, "2001:db8::3/128"), "eth1:21003");
	b->config.families = BIT(FAMILY_IPV6);
	reconfigure(b);
	assert_true(tlv_value(lsp_tlvs(must(stored(a, LEVEL_2, LSP(2, 0, 0)))->lsp), 242).failed);
}

TEST(a_sid_that_is_not_advertised_says_why)
{
	row();
	add_sid(a, "192.0.2.1/32", 50);
	settle();
	assert_mentions(must(known_sid(a, "192.0.2.1/32", SID_ORIGIN_CONNECTED))->unused,
			"interface");
	assert_null(must(known_sid(a, "10.0.0.1/32", SID_ORIGIN_CONNECTED))->unused);
	vec_add(&a->config.level[LEVEL_2].summaries)->prefix = prefix_of("10.0.0.0/31");
	reconfigure(a);
	assert_mentions(must(known_sid(a, "10.0.0.1/32", SID_ORIGIN_CONNECTED))->unused, "summary");
	a->config.level[LEVEL_2].summaries.count = 0;
	a->config.level[LEVEL_2].metric_style = METRIC_NARROW;
	reconfigure(a);
	assert_mentions(must(known_sid(a, "10.0.0.1/32", SID_ORIGIN_CONNECTED))->unused, "wide");
}

/* RFC 8660 2.5.1: IPv4 before IPv6, then the shorter prefix, then the lower. */
TEST(colliding_indexes_go_to_the_same_winner_everywhere_and_the_losers_go_as_ip)
{
	static const char *const order[] = { "192.0.2.0/24", "10.9.0.1/32", "10.9.0.2/32",
					     "2001::/16" };

	row();
	for (size_t i = ARRAY_SIZE(order); i--;) {
		add_labelled_address(c, order[i], 500);
		reconfigure(c);
		assert_text(forwarding(a, order[i]), "eth1:20500");
		for (size_t loser = i + 1; loser < ARRAY_SIZE(order); loser++)
			assert_text(forwarding(a, order[loser]), "eth1");
	}
	assert_text(prefix_text(&last_event(a, EVENT_SID_COLLISION)->other_prefix), order[0]);
	assert_mentions(must(known_sid(a, order[1], SID_ORIGIN_PREFIX))->unused, "collides");
	c->config.sr.connected.count--;
	reconfigure(c);
	assert_text(forwarding(a, order[1]), "eth1:20500");
}

static struct peer *peer_with(struct bytes tlvs)
{
	struct peer *peer = peer_up(a = router_add(), 9);

	router_enable_sr(a);
	router_apply(a);
	peer_advertise(peer, tlvs);
	return peer;
}

TEST(an_srgb_that_overlaps_itself_is_reported_and_ignored)
{
	peer_with(hex("f2 { 9.9.9.9 00 02 { c0 000064 01 { 003e80 } 000064 01 { 003e81 } } } "
		      "87 { 0000000a 60 9.9.9.9 { 03 { 20 00 00000009 } } }"));
	assert_text(forwarding(a, "9.9.9.9/32"), "eth1");
	assert_text(system_id_text(&last_event(a, EVENT_SRGB_COLLISION)->system), "0000.0000.0009");
}

TEST(srgbs_that_share_a_label_at_different_indexes_are_reported_once)
{
	const struct isis_event *event;

	row();
	b->config.sr.srgb.ranges[0] = (struct label_range){ 16000, 4000 };
	converge(MINUTE);
	assert_int_equal(event_count(a, EVENT_SRGB_COLLISION), 0);
	c->config.sr.srgb.ranges[0].first = 23999;
	reconfigure(c);
	add_labelled_address(c, "192.0.2.1/32", 77);
	port_apply(loopback(c));
	reconfigure(c);
	vec_each(router, &sim.routers)
		assert_int_equal(event_count(*router, EVENT_SRGB_COLLISION), 1);
	event = last_event(b, EVENT_SRGB_COLLISION);
	assert_true(event->range.first == 23999 && event->other_range.first == 16000);
	assert_text(system_id_text(&event->system), "0000.0000.0003");
	assert_text(system_id_text(&event->other_system), "0000.0000.0001");
	assert_text(forwarding(b, "192.0.2.1/32"), "eth2:pop");
}

TEST(through_a_dis_change_adj_sids_hold_and_prefix_sids_are_back_in_half_a_second)
{
	struct router *newcomer;
	struct segment *shared;
	uint32_t adjacency_label;

	row();
	shared = lan(c, router_add(), newcomer = router_add());
	router_enable_sr(shared->ports.items[1]->router);
	router_enable_sr(newcomer);
	newcomer->off = true;
	settle();
	adjacency_label = adjacency(shared->ports.items[0])->sids.items->label;
	for (int turn = 0; turn < 3; turn++) {
		uint64_t before = lan_node(shared->ports.items[0], LEVEL_2);

		if (turn == 0) {
			router_start(newcomer);
		} else if (turn == 1) {
			isis_stop(newcomer->isis);
			router_called(newcomer);
		} else {
			port_config(shared->ports.items[0])->level[LEVEL_2].priority = 100;
			router_apply(c);
		}
		throughout(SECOND / 2, !strcmp(switching(c, adjacency_label).s, "eth2:pop"));
		throughout(MINUTE, forwards(a, "10.0.0.4/32", "eth1:20004") &&
					   !strcmp(switching(b, 20004).s, "eth2:30004") &&
					   !strcmp(switching(c, 30004).s, "eth2:pop") &&
					   !strcmp(switching(c, adjacency_label).s, "eth2:pop"));
		assert_int_not_equal(lan_node(shared->ports.items[0], LEVEL_2), before);
	}
}

TEST(sids_with_bad_flags_or_an_unadvertised_algorithm_are_ignored)
{
	peer_with(hex(
		SRGB_16000
		"87 { 0000000a 48 0b { 03 { 28 00 00000009 } } "
		"0000000a 48 0c { 03 { 20 01 0000000c } } 0000000a 48 0d { 03 { 10 00 0000000d } } }"));
	assert_text(forwarding(a, "11.0.0.0/8"), "eth1");
	assert_text(switching(a, 16012), "none");
	assert_text(forwarding(a, "13.0.0.0/8"), "eth1:pop"); /* E means nothing without P */
}

/* RFC 8667 3.1. */
TEST(a_neighbour_that_takes_labels_for_one_family_gets_none_for_the_other)
{
	struct peer *peer =
		peer_with(hex("f2 { 9.9.9.9 00 02 { 80 001f40 01 { 003e80 } } } " LINK_TO, 20, 1));

	peer_flood(peer, .id = LSP(20, 0, 0),
		   .tlvs = hex(FIRST_TLVS SRGB_16000 LINK_TO
			       "87 { 00000001 48 0b { 03 { 00 00 0000000b } } } "
			       "ec { 00000001 20 10 2002 { 03 { 00 00 0000000c } } }",
			       9, 1));
	settle();
	assert_text(forwarding(a, "11.0.0.0/8"), "eth1:16011");
	assert_text(forwarding(a, "2002::/16"), "eth1");
}

/* RFC 7981 3. */
TEST(a_capability_with_no_router_id_of_either_family_is_not_used)
{
	static const char *const tlvs = "f2 { 0.0.0.0 00 %s 02 { c0 001f40 01 { 003e80 } } } "
					"87 { 00000001 48 0b { 03 { 20 00 0000000b } } }";
	struct peer *peer = peer_with(hex(tlvs, ""));

	assert_text(forwarding(a, "11.0.0.0/8"), "eth1");
	peer_advertise(peer, hex(tlvs, "0c { 2001:db8::9 }"));
	assert_text(forwarding(a, "11.0.0.0/8"), "eth1:16011");
}

TEST(a_mapping_server_gives_labels_to_routers_without_sr)
{
	row();
	c->config.sr.enabled = false;
	set_extra_addresses(c, 4);
	add_mapping(a, "10.200.0.1/32", 300, 2);
	add_mapping(a, "2001:db8::3/128", 400, 1);
	a->config.sr.mapping_preference = 77;
	converge(MINUTE);
	assert_true(advertises(a, LEVEL_2, "00 0002 20 10.200.0.1 03 { 00 00 0000012c }"));
	assert_true(advertises(a, LEVEL_2, "18 { 4d }"));
	assert_text(forwarding(a, "10.200.0.2/32"), "eth1:20301");
	assert_text(forwarding(a, "10.200.0.3/32"), "eth1");
	assert_text(switching(b, 20400), "eth2");
	assert_int_equal(must(known_sid(b, "10.200.0.1/32", SID_ORIGIN_MAPPING))->label, 20300);
	b->config.sr.receive_mappings = false;
	reconfigure(b);
	assert_text(switching(b, 20400), "none");
}

/* RFC 8661 3.2.3. */
TEST(the_preferred_server_wins_while_it_is_reachable_and_a_prefix_sid_beats_both)
{
	row();
	set_extra_addresses(b, 1);
	add_mapping(a, "10.200.0.0/32", 300, 1);
	add_mapping(c, "10.200.0.0/32", 400, 1);
	add_mapping(c, "10.0.0.2/32", 402, 1);
	c->config.sr.mapping_preference = 129;
	settle();
	assert_int_equal(must(route(a, "10.200.0.0/32"))->index, 400);
	assert_text(forwarding(a, "10.200.0.0/32"), "eth1:pop");
	assert_int_equal(must(route(a, "10.0.0.2/32"))->index, 2);
	assert_non_null(must(known_sid(a, "10.0.0.2/32", SID_ORIGIN_MAPPING))->unused);
	router_crash(c);
	settle();
	assert_int_equal(must(route(a, "10.200.0.0/32"))->index, 300);
	a->config.sr.mapping_preference = 0;
	reconfigure(a);
	assert_int_equal(must(route(a, "10.200.0.0/32"))->index, LABEL_NONE);
}

/* c is in level 2, and the prefix lies two hops into b's area. */
static struct router *beyond_the_border(void)
{
	struct router *far;

	chain(L1, L1 | L2, L2);
	far = router_in(L1, 1);
	join(a, far, 10);
	set_extra_addresses(far, 1);
	return far;
}

TEST(a_mapping_of_one_level_sends_no_label_into_the_other)
{
	beyond_the_border();
	add_mapping(c, "10.200.0.0/32", 300, 1);
	settle();
	assert_text(forwarding(c, "10.200.0.0/32"), "eth1:20300");
	assert_text(switching(a, 16300), "none");
	assert_text(switching(b, 20300), "eth1");
}

TEST(servers_of_two_levels_that_disagree_still_label_the_whole_way)
{
	beyond_the_border();
	add_mapping(a, "10.200.0.0/32", 400, 1);
	add_mapping(c, "10.200.0.0/32", 300, 1);
	settle();
	assert_text(forwarding(c, "10.200.0.0/32"), "eth1:20400");
	assert_text(switching(b, 20400), "eth1:16400");
	assert_text(switching(a, 16400), "eth2");
	a->config.sr.mappings.count = 0;
	reconfigure(a);
	assert_text(forwarding(c, "10.200.0.0/32"), "eth1:20300");
	assert_text(switching(b, 20300), "eth1");
}

TEST(a_server_in_both_levels_labels_the_whole_way)
{
	beyond_the_border();
	add_mapping(b, "10.200.0.0/32", 300, 1);
	converge(MINUTE);
	assert_text(switching(b, 20300), "eth1:16300");
}

/* RFC 8667 2.4.1. */
TEST(a_binding_with_the_s_flag_is_carried_down_with_the_d_flag_and_labels_the_whole_way)
{
	beyond_the_border();
	peer_advertise(peer_up(c, 9), hex("95 { 20 00 0001 20 10.200.0.0 03 { 00 00 0000012c } }"));
	settle();
	assert_true(
		advertises(b, LEVEL_1, "95 { 30 00 0001 20 10.200.0.0 03 { 00 00 0000012c } }"));
	assert_text(switching(b, 20300), "eth1:16300");
	assert_text(switching(a, 16300), "eth2");
}

/* RFC 8667 2.4.1. */
TEST(a_binding_loses_its_a_flag_in_the_other_level)
{
	beyond_the_border();
	peer_advertise(peer_up(c, 9), hex("95 { 28 00 0001 20 10.200.0.0 03 { 00 00 0000012c } }"));
	assert_true(
		advertises(b, LEVEL_1, "95 { 30 00 0001 20 10.200.0.0 03 { 00 00 0000012c } }"));
}

#define WIDE_BINDING "95 { 20 00 0001 20 10.200.0.0 03 { 00 00 0000012c } } "

/* RFC 8661 3.2.3. In the other level it would have our preference. */
TEST(a_binding_of_preference_0_is_not_carried_to_the_other_level)
{
	beyond_the_border();
	peer_advertise(peer_up(c, 9), hex("f2 { 10.0.0.9 00 18 { 00 } } " WIDE_BINDING));
	settle();
	assert_text(switching(a, 16300), "none");
}

/* RFC 8667 3.4, unlike 3.1, lets the S flag be set. */
TEST(a_preference_that_is_flooded_through_the_domain_counts_for_the_router_that_it_names)
{
	struct peer *server;

	beyond_the_border();
	server = peer_up(c, 9);
	peer_advertise(server,
		       hex("f2 { 10.0.0.8 01 18 { 00 } } f2 { 10.0.0.9 00 } " WIDE_BINDING));
	assert_text(switching(b, 20300), "eth1:16300");
	peer_advertise(server,
		       hex("f2 { 10.0.0.9 01 18 { 00 } } f2 { 10.0.0.9 00 } " WIDE_BINDING));
	assert_text(switching(b, 20300), "none");
}

/* RFC 8667 2.4.4.2. Only the A flag would pop for a prefix that is marked as external. */
TEST(the_a_flag_says_nothing_of_a_route_in_the_other_level)
{
	struct peer *owner;

	chain(L1, L1 | L2, L2);
	peer_advertise(peer_up(a, 8), hex("95 { a8 00 0001 10 3fff 03 { 00 00 0000012c } }"));
	owner = peer_up(b, 9);
	peer_advertise(owner, hex(SRGB_16000 "ec { 00000001 40 10 3fff }"));
	assert_text(switching(b, 20300), "eth3:16300");
}

/* RFC 8667 2.1. We list the algorithm, so the other level would use a label that we lack. */
TEST(a_sid_of_an_algorithm_that_its_router_lacks_is_not_carried_to_the_other_level)
{
	chain(L1, L1 | L2, L2);
	peer_advertise(peer_up(a, 9), hex(SRGB_16000 "87 { 00000001 48 0b { 03 { 00 01 0000012c } "
						     "03 { 00 00 0000012d } } }"));
	settle();
	assert_text(switching(c, 30301), "eth1:20301");
	assert_text(switching(c, 30300), "none");
}

#define ATTACHED_BINDING "95 { 08 00 0002 08 0b 03 { 00 00 0000012c } } "

/* RFC 8667 2.4.4.2. */
TEST(the_a_flag_pops_even_towards_a_router_without_sr)
{
	peer_with(hex(ATTACHED_BINDING "87 { 00000001 08 0b }"));
	assert_text(switching(a, 16300), "eth1:pop");
}

TEST(a_prefixs_own_attribute_flags_overrule_the_a_flag)
{
	peer_with(hex(SRGB_16000 ATTACHED_BINDING "87 { 00000001 48 0b { 04 { 40 } } "
						  "00000001 48 0c { 04 { 00 } } }"));
	assert_text(switching(a, 16300), "eth1:16300");
	assert_text(switching(a, 16301), "eth1:pop");
}

/* RFC 9020 asks for five seconds between two of a kind. */
TEST(a_burst_of_bad_sids_draws_one_notification_of_each_kind)
{
	row();
	a->config.sr.srgb.ranges[0].size = 2000;
	settle();
	add_labelled_address(c, "192.0.2.1/32", 1);
	add_labelled_address(c, "192.0.2.2/32", 2);
	add_labelled_address(c, "192.0.2.3/32", 3000);
	add_labelled_address(c, "192.0.2.4/32", 3001);
	reconfigure(a);
	reconfigure(c);
	assert_int_equal(event_count(a, EVENT_SID_COLLISION), 1);
	assert_int_equal(event_count(a, EVENT_SID_OUT_OF_RANGE), 1);
	add_labelled_address(c, "192.0.2.5/32", 3002);
	reconfigure(c);
	assert_int_equal(event_count(a, EVENT_SID_OUT_OF_RANGE), 2);
}
