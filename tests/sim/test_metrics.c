/* Metrics, topologies (RFC 5120), the decision process and its back-off (RFC 8405). */
#include "test.h"

static struct router *a, *b, *c;
static struct port *ab, *ac;

static void triangle(unsigned int topologies)
{
	a = router_add();
	b = router_add();
	c = router_add();
	ab = join(a, b, 10);
	ac = join(a, c, 10);
	join(b, c, 10);
	vec_each(router, &sim.routers)
		(*router)->config.topologies = topologies | BIT(TOPOLOGY_STANDARD);
}

TEST(narrow_metrics_stop_at_63_and_use_the_old_tlvs)
{
	triangle(0);
	vec_each(router, &sim.routers)
		(*router)->config.level[LEVEL_2].metric_style = METRIC_NARROW;
	lan(b, c);
	converge(MINUTE);
	assert_true(
		link_entry(b, LEVEL_2, lan_node(b->ports.items[3], LEVEL_2), NODE(2, 0)).narrow);
	port_set_metric(ab, 100);
	port_set_metric(ac, 100);
	reconfigure(a);
	assert_true(advertises(a, LEVEL_2, "3f808080 00000000000200"));
	assert_true(advertises(a, LEVEL_2, "0a808080 10.0.0.1 255.255.255.255"));
	assert_false(advertises(a, LEVEL_2, "00000000000200 0000") ||
		     advertises(a, LEVEL_2, "20 10.0.0.1"));
	assert_int_equal(route_metric(a, "10.0.0.2/32"), 63 + 10);
}

TEST(with_both_styles_each_is_advertised_and_the_wide_metric_counts)
{
	triangle(0);
	a->config.level[LEVEL_2].metric_style = METRIC_BOTH;
	port_set_metric(loopback(a), 100);
	converge(MINUTE);
	assert_true(advertises(a, LEVEL_2, "3f808080 10.0.0.1 255.255.255.255"));
	assert_true(advertises(a, LEVEL_2, "0a808080 00000000000200") &&
		    advertises(a, LEVEL_2, "00000000000200 00000a"));
	assert_int_equal(route_metric(b, "10.0.0.1/32"), 110);
}

TEST(auto_cost_follows_the_speed_where_no_metric_is_set)
{
	static const uint32_t cases[][2] = {
		{ 1000, 100 }, { 40000, 2 }, { 400000, 1 }, { 0, 10 }
	};

	triangle(0);
	a->config.reference_bandwidth = 100000;
	port_config(ab)->level[LEVEL_2].automatic_metric[TOPOLOGY_STANDARD] = true;
	ac->link.speed = 1000;
	array_each(each, cases) {
		ab->link.speed = (*each)[0];
		port_apply(ab);
		settle();
		assert_int_equal(own_link(ab, LEVEL_2).metric, (*each)[1]);
		assert_int_equal(circuit(ab)->level[LEVEL_2].metric, (*each)[1]);
		assert_int_equal(own_link(ac, LEVEL_2).metric, 10);
	}
}

TEST(equal_paths_are_all_used_up_to_the_maximum)
{
	a = router_add();
	b = router_add();
	for (int i = 0; i < 70; i++)
		join(a, b, i < 30 ? 11 : 10);
	sim.recording = false;
	sim_run(10 * SECOND);
	assert_int_equal(must(route(a, "10.0.0.2/32"))->hop_count, NEXT_HOPS_MAX);
	a->config.max_paths = 2;
	router_apply(a);
	sim_run(10 * SECOND);
	assert_text(forwarding(a, "10.0.0.2/32"), "eth31 eth32");
}

TEST(a_link_counts_only_if_both_ends_list_it)
{
	struct peer *peer = peer_up(a = router_add(), 9);

	peer_flood(peer, .tlvs = hex(FIRST_TLVS LINK_TO "87 { 00000001 08 0b }", 20, 10));
	peer_flood(peer, .id = LSP(20, 0, 0), .tlvs = hex(FIRST_TLVS "87 { 00000001 08 0c }"));
	settle();
	assert_null(route(a, "11.0.0.0/8"));
	peer_advertise(peer, hex(LINK_TO "87 { 00000001 08 0b }", 20, 10));
	assert_true(route(a, "11.0.0.0/8") && !route(a, "12.0.0.0/8"));
	peer_flood(peer, .id = LSP(20, 0, 1), .tlvs = hex(LINK_TO, 9, 99));
	settle();
	assert_int_equal(route_metric(a, "12.0.0.0/8"), 21);
}

/* RFC 5305 3 and 4. */
TEST(the_highest_link_metric_and_prefix_metrics_above_the_limit_are_not_used)
{
	struct peer *peer = peer_up(a = router_add(), 9);

	peer_flood(peer, .id = LSP(20, 0, 0),
		   .tlvs = hex(FIRST_TLVS LINK_TO "87 { 00000001 08 0b }", 9, 1));
	peer_advertise(peer, hex(LINK_TO "87 { fe000001 08 0c fe000000 08 0d }", 20, 0xffffff));
	assert_true(!route(a, "11.0.0.0/8") && !route(a, "12.0.0.0/8"));
	assert_int_equal(route_metric(a, "13.0.0.0/8"), 0xfe000000);
}

TEST(ipv6_in_its_own_topology_has_its_own_metrics_and_tlvs)
{
	triangle(BIT(TOPOLOGY_IPV6));
	port_config(ab)->level[LEVEL_2].metric[TOPOLOGY_IPV6] = 50;
	converge(MINUTE);
	assert_text(forwarding(a, "10.0.0.2/32"), "eth1");
	assert_text(forwarding(a, "2001:db8::2/128"), "eth2");
	assert_true(advertises(a, LEVEL_2, "e5 { 0000 0002 }") &&
		    advertises(a, LEVEL_2, "00000000000200 000032"));
	assert_int_equal(own_prefix(a, LEVEL_2, "2001:db8::1/128").reach.mt_id, 2);
	assert_bytes(hello_tlv(ab, TLV_TOPOLOGIES), "0000 0002");
}

TEST(a_link_outside_a_topology_carries_none_of_its_routes)
{
	triangle(BIT(TOPOLOGY_IPV6));
	port_config(far_end(ab))->topologies = BIT(TOPOLOGY_STANDARD);
	converge(MINUTE);
	assert_text(forwarding(a, "2001:db8::2/128"), "eth2");
}

TEST(ipv6_keeps_its_routes_and_labels_when_it_moves_between_topologies)
{
	triangle(0);
	vec_each(router, &sim.routers)
		router_enable_sr(*router);
	for (int i = 0; i < 3; i++) {
		converge(MINUTE);
		assert_text(forwarding(a, "2001:db8::2/128"), "eth1:pop");
		vec_each(router, &sim.routers) {
			(*router)->config.topologies ^= BIT(TOPOLOGY_IPV6);
			router_apply(*router);
		}
	}
}

TEST(multicast_topologies_fill_their_own_tables_and_not_the_fib)
{
	struct prefix ipv4 = prefix_of("10.0.0.2/32"), ipv6 = prefix_of("2001:db8::2/128");
	unsigned int multicast = BIT(TOPOLOGY_IPV4_MULTICAST) | BIT(TOPOLOGY_IPV6_MULTICAST);

	triangle(multicast);
	port_config(loopback(b))->topologies = multicast;
	converge(MINUTE);
	assert_true(route_in(a, TOPOLOGY_IPV4_MULTICAST, &ipv4) &&
		    route_in(a, TOPOLOGY_IPV6_MULTICAST, &ipv6));
	assert_text(forwarding(a, "10.0.0.2/32"), "none");
	assert_text(forwarding(a, "2001:db8::2/128"), "none");
}

TEST(overload_is_advertised_in_every_topology)
{
	triangle(BIT(TOPOLOGY_IPV6));
	a->config.overload = true;
	converge(MINUTE);
	assert_true(advertises(a, LEVEL_2, "e5 { 0000 8002 }"));
}

/* Changes a prefix, and gives the time until the route follows. */
static usec_t delay_of_change(struct peer *peer)
{
	uint32_t metric = peer->sequence;

	peer_flood(peer, .tlvs = hex(FIRST_TLVS LINK_TO "87 { %08x 08 0b }", 1, 10, metric));
	return await(MINUTE, route_metric(a, "11.0.0.0/8") == 10 + metric);
}

TEST(computation_backs_off_from_quiet_through_short_to_long_waits_and_back)
{
	struct peer *peer;

	a = router_add();
	a->config.spf = (struct spf_delays){ .initial = 20 * MSEC,
					     .short_wait = 300 * MSEC,
					     .long_wait = 2 * SECOND,
					     .hold_down = 7 * SECOND,
					     .time_to_learn = 500 * MSEC };
	peer = peer_up(a, 9);
	assert_int_equal(state(a)->backoff.state, BACKOFF_QUIET);
	assert_int_equal(delay_of_change(peer), 20 * MSEC);
	assert_int_equal(state(a)->backoff.state, BACKOFF_SHORT_WAIT);
	assert_int_equal(delay_of_change(peer), 300 * MSEC);
	assert_int_equal(delay_of_change(peer), 300 * MSEC);
	assert_int_equal(state(a)->backoff.state, BACKOFF_LONG_WAIT);
	assert_int_equal(delay_of_change(peer), 2 * SECOND);
	sim_run(5 * SECOND - 1);
	assert_int_equal(state(a)->backoff.state, BACKOFF_LONG_WAIT);
	sim_run(1);
	assert_int_equal(state(a)->backoff.state, BACKOFF_QUIET);
	assert_int_equal(delay_of_change(peer), 20 * MSEC);
}

TEST(a_changed_prefix_builds_no_tree_and_touches_only_its_own_route)
{
	unsigned int changes;

	triangle(0);
	settle();
	changes = a->fib_changes;
	set_extra_addresses(b, 1);
	settle();
	assert_int_equal(a->fib_changes, changes + 1);
	assert_false(state(a)->spf_log.items[state(a)->spf_log.count - 1].full);
}
