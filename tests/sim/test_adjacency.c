/* Point-to-point hellos, the three-way handshake (RFC 5303), and links that change. */
#include "test.h"

enum {
	WIRE_UP,
	WIRE_INIT,
	WIRE_DOWN
};

static struct router *a, *b;
static struct port *ab, *ba;

static void pair(void)
{
	a = router_add();
	b = router_add();
	ab = join(a, b, 10);
	ba = far_end(ab);
}

/* A neighbour that says nothing by itself, and has heard the router's circuit ID. */
static struct peer *quiet_peer(void)
{
	struct peer *peer = peer_add(router_add(), 9);

	peer->silent = true;
	sim_run(SECOND);
	return peer;
}

static void say(struct peer *peer, int wire_state)
{
	peer_send(peer,
		  peer_hello(peer, wire_state == WIRE_DOWN ?
					   hex("f0 { 02 %08x }", peer->circuit_id) :
					   hex("f0 { %02x %08x 000000000001 %08x }", wire_state,
					       peer->circuit_id, peer->heard_circuit_id)));
	sim_run(SECOND);
}

static int our_state(const struct peer *peer)
{
	return must(hello_tlv(peer->facing, TLV_THREE_WAY).at)[0];
}

TEST(two_routers_meet_within_a_second_and_learn_routes_and_names)
{
	pair();
	await(SECOND, route(a, "10.0.0.2/32") && route(b, "2001:db8::1/128"));
	assert_int_equal(route_metric(a, "10.0.0.2/32"), 20);
	assert_text(ip_text(&route(a, "10.0.0.2/32")->hops->gateway.address), "172.16.1.2");
	assert_text(ip_text(&route(b, "2001:db8::1/128")->hops->gateway.address), "fe80::1:1");
	assert_string_equal(adjacency(ab)->hostname, "r2");
	assert_bytes(reader_of(last_sent(ab, PDU_CLASS_HELLO)->frame.at, 6), "09002b000005");
	converge(MINUTE);
}

TEST(a_busy_host_sends_the_hellos_that_are_due_and_runs_no_other_timer)
{
	unsigned int sent;

	pair();
	converge(MINUTE);
	isis_keep_alive(a->isis);
	sent = sent_count(ab, PDU_CLASS_HELLO);
	isis_keep_alive(a->isis);
	assert_int_equal(sent_count(ab, PDU_CLASS_HELLO), sent);
	sim.now += MINUTE;
	isis_keep_alive(a->isis);
	assert_int_equal(sent_count(ab, PDU_CLASS_HELLO), sent + 1);
	assert_int_equal(up_count(ab), 1);
}

TEST(the_handshake_follows_the_table_of_rfc_5303)
{
	/* By our state, then by the state received. */
	static const int table[3][3] = {
		[WIRE_DOWN] = { [WIRE_DOWN] = WIRE_INIT,
				[WIRE_INIT] = WIRE_UP,
				[WIRE_UP] = WIRE_DOWN },
		[WIRE_INIT] = { [WIRE_DOWN] = WIRE_INIT,
				[WIRE_INIT] = WIRE_UP,
				[WIRE_UP] = WIRE_UP },
		[WIRE_UP] = { [WIRE_DOWN] = WIRE_INIT, [WIRE_INIT] = WIRE_UP, [WIRE_UP] = WIRE_UP },
	};
	struct peer *peer = quiet_peer();

	for (int ours = 0; ours < 3; ours++) {
		for (int theirs = 0; theirs < 3; theirs++) {
			settle();
			if (ours != WIRE_DOWN)
				say(peer, ours + 1);
			assert_int_equal(our_state(peer), ours);
			say(peer, theirs);
			assert_int_equal(our_state(peer), table[ours][theirs]);
			assert_int_equal(up_count(peer->facing), table[ours][theirs] == WIRE_UP);
		}
	}
}

TEST(three_way_tlvs_of_every_length_are_accepted_and_ours_has_the_circuit_id)
{
	struct peer *peer = quiet_peer();
	const struct bytes forms[] = {
		hex("f0 { 01 }"),
		hex("f0 { 01 00000007 }"),
		hex("f0 { 01 00000007 000000000001 }"),
		hex("f0 { 01 00000007 000000000001 %08x }", peer->heard_circuit_id),
		hex("%s", ""), /* a router from before RFC 5303 */
	};

	array_each(form, forms) {
		peer_send(peer, peer_hello(peer, *form));
		assert_int_equal(up_count(peer->facing), 1);
		settle();
		assert_int_equal(up_count(peer->facing), 0);
	}
	sent_each(hello, peer->facing, PDU_CLASS_HELLO)
		assert_in_range(tlv_value(hello->pdu.tlvs, TLV_THREE_WAY).left, 5, 15);
}

TEST(a_hello_that_answers_another_router_or_circuit_forms_nothing)
{
	struct peer *peer = quiet_peer();

	peer_send(peer, peer_hello(peer, hex("f0 { 01 00000007 000000000005 %08x }",
					     peer->heard_circuit_id)));
	peer_send(peer, peer_hello(peer, hex("f0 { 01 00000007 000000000001 %08x }",
					     peer->heard_circuit_id + 1)));
	assert_int_equal(up_count(peer->facing), 0);
	assert_int_equal(discards(peer->facing, DISCARD_THREE_WAY), 2);
}

static bool loses_all(const struct pdu *pdu UNUSED)
{
	return true;
}

TEST(a_link_that_works_one_way_is_never_used)
{
	pair();
	ab->loses = loses_all;
	sim_run(0);
	throughout(MINUTE, !up_count(ab) && !up_count(ba));
	assert_int_equal(must(adjacency(ab))->state, ADJACENCY_INIT);
	assert_non_null(adjacency(ab)->problem);
}

TEST(a_neighbour_that_restarts_with_a_new_circuit_id_returns)
{
	struct peer *peer = peer_up(router_add(), 9);

	peer->circuit_id = 8;
	say(peer, WIRE_DOWN);
	await(10 * SECOND, up_count(peer->facing));
	assert_int_equal(adjacency(peer->facing)->circuit_id, 8);
	assert_true(holds(hello_tlv(peer->facing, TLV_THREE_WAY), "000000000009 00000008"));
}

TEST(a_neighbour_that_times_out_while_initialising_returns)
{
	struct peer *peer = quiet_peer();

	say(peer, WIRE_DOWN);
	settle();
	assert_int_equal(our_state(peer), WIRE_DOWN);
	peer->silent = false;
	await(10 * SECOND, up_count(peer->facing));
}

/* RFC 5309 4.5. */
TEST(a_third_router_on_the_link_does_not_disturb_the_adjacency)
{
	pair();
	settle();
	port_add(router_add(), ab->segment);
	settle();
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 1);
	assert_true(up_count(ab) && route(a, "10.0.0.2/32"));
	assert_int_equal(rejection(ab), DISCARD_OTHER_NEIGHBOR);
}

TEST(another_router_on_the_link_replaces_the_neighbour_once_that_has_timed_out)
{
	struct peer *peer = peer_up(router_add(), 9);

	peer->number = 8;
	throughout(25 * SECOND, must(adjacency(peer->facing))->system.bytes[5] == 9);
	sim_run(15 * SECOND);
	assert_int_equal(circuit(peer->facing)->adjacencies.count, 1);
	assert_true(advertises(peer->facing->router, LEVEL_2, "00000000000800 00000a"));
	assert_false(advertises(peer->facing->router, LEVEL_2, "00000000000900 00000a"));
}

TEST(hellos_keep_their_interval_and_the_neighbour_holds_for_the_multiple)
{
	usec_t last = 0;

	pair();
	port_config(ab)->level[LEVEL_2].hello_interval = 2;
	port_config(ab)->level[LEVEL_2].hello_multiplier = 4;
	settle();
	port_forget(ab);
	settle();
	sent_each(hello, ab, PDU_CLASS_HELLO)
	{
		assert_int_equal(hello->pdu.hello.holding_time, 8);
		if (last) /* ISO 10589 10.1 allows a quarter less */
			assert_in_range(hello->time - last, 1500 * MSEC, 2 * SECOND);
		last = hello->time;
	}
	ab->segment->cut = true;
	await(10 * SECOND, !up_count(ba));
	assert_in_range(sim.now - last, 8 * SECOND, 8 * SECOND + 10 * MSEC);
}

TEST(a_lost_link_stops_carrying_traffic_before_routes_are_computed)
{
	pair();
	join(a, b, 10);
	settle();
	assert_text(forwarding(a, "10.0.0.2/32"), "eth1 eth2");
	segment_set_up(ab->segment, false);
	assert_text(forwarding(a, "10.0.0.2/32"), "eth2");
	settle();
	segment_set_up(ab->segment, true);
	await(SECOND, forwards(a, "10.0.0.2/32", "eth1 eth2"));
}

TEST(a_link_may_go_and_come_back_with_another_index)
{
	pair();
	settle();
	isis_remove_link(a->isis, "eth1");
	router_called(a);
	settle();
	assert_true(!circuit(ab)->ifindex && !route(a, "10.0.0.2/32"));
	ab->link.ifindex = 77;
	port_apply(ab);
	converge(MINUTE);
	ab->link.ifindex = 78;
	ab->link.mac.bytes[0] = 6;
	port_apply(ab);
	converge(MINUTE);
}

TEST(a_link_renamed_to_what_is_not_configured_stops)
{
	pair();
	settle();
	strcpy(ab->link.name, "other");
	port_apply(ab);
	await(SECOND, !route(a, "10.0.0.2/32"));
}

TEST(new_addresses_change_prefixes_and_next_hops_without_a_flap)
{
	pair();
	settle();
	port_remove_addresses(ba, FAMILY_IPV4);
	port_add_address(ba, "172.16.1.99/24");
	port_add_address(loopback(b), "192.0.2.1/24");
	port_apply(ba);
	port_apply(loopback(b));
	throughout(2 * SECOND, up_count(ab));
	assert_text(ip_text(&must(route(a, "192.0.2.0/24"))->hops->gateway.address), "172.16.1.99");
}

TEST(without_an_ipv4_address_ipv4_still_flows_and_ipv6_is_untouched)
{
	pair();
	settle();
	port_remove_addresses(ba, FAMILY_IPV4);
	port_apply(ba);
	throughout(MINUTE, up_count(ab) && forwards(a, "2001:db8::2/128", "eth1"));
	assert_text(ip_text(&must(route(a, "10.0.0.2/32"))->hops->gateway.address), "10.0.0.2");
	assert_true(route(a, "10.0.0.2/32")->hops->gateway.onlink);
}

TEST(a_neighbour_with_no_ipv4_address_at_all_takes_ipv4_at_its_ipv6_address)
{
	struct peer *peer = quiet_peer();
	struct router *router = peer->facing->router;

	peer_send(peer, peer_bare_hello(peer, hex(FIRST_TLVS "e8 { fe80::9 } f0 { 01 }")));
	peer_advertise(peer, hex("87 { 0000000a 18 c00002 }"));
	assert_text(ip_text(&must(route(router, "192.0.2.0/24"))->hops->gateway.address),
		    "fe80::9");
}

TEST(ends_in_different_subnets_carry_labels_over_on_link_next_hops)
{
	pair();
	router_enable_sr(a);
	router_enable_sr(b);
	port_remove_addresses(ba, FAMILY_IPV4);
	port_add_address(ba, "198.51.100.1/30");
	converge(MINUTE);
	assert_text(forwarding(a, "10.0.0.2/32"), "eth1:pop");
	assert_true(route(a, "10.0.0.2/32")->hops->gateway.onlink);
}

TEST(a_family_takes_only_the_links_that_carry_it)
{
	struct port *other;

	pair();
	other = join(a, b, 20);
	port_config(ba)->families = BIT(FAMILY_IPV6);
	converge(MINUTE);
	assert_text(forwarding(a, "10.0.0.2/32"), other->link.name);
	assert_text(forwarding(a, "2001:db8::2/128"), "eth1");
	b->config.families = BIT(FAMILY_IPV6);
	reconfigure(b);
	assert_null(route(a, "10.0.0.2/32"));
	assert_true(advertises(b, LEVEL_2, "81 { 8e }"));
}

TEST(hellos_fill_the_mtu_in_the_framing_that_suits_it)
{
	static const uint32_t mtus[] = { 1500, 1501, 1535, 1536, 9000 };

	array_each(mtu, mtus) {
		const struct capture *hello;

		pair();
		ab->link.mtu = ba->link.mtu = *mtu;
		await(SECOND, up_count(ab));
		hello = ab->sent.items;
		assert_int_equal(hello->frame.left, *mtu + 14);
		assert_bytes(reader_of(hello->frame.at + 12, 2), "%04x",
			     *mtu == 1500 ? 1500 : 0x8870);
	}
}

TEST(a_small_mtu_works_once_lsp_mtu_fits_it)
{
	pair();
	ab->link.mtu = ba->link.mtu = 1464;
	settle();
	assert_mentions(circuit(ab)->problem, "lsp-mtu");
	a->config.lsp_mtu = b->config.lsp_mtu = 1440;
	router_apply(a);
	router_apply(b);
	converge(MINUTE);
	assert_string_equal(circuit(ab)->problem, "");
	assert_true(advertises(a, LEVEL_2, "0e { %04x }", 1440));
}

TEST(a_narrow_path_stays_down_with_padding_and_comes_up_without)
{
	pair();
	ab->segment->mtu = 1400;
	sim_run(0);
	throughout(MINUTE, !up_count(ab));
	port_config(ab)->hello_padding = port_config(ba)->hello_padding = false;
	router_apply(a);
	router_apply(b);
	converge(MINUTE);
}

TEST(clns_mtu_lets_a_jumbo_link_meet_an_ordinary_one)
{
	pair();
	ab->link.mtu = 9000;
	settle();
	assert_int_equal(up_count(ab), 0);
	assert_mentions(must(adjacency(ab))->problem, "MTU");
	port_config(ab)->clns_mtu = 1497;
	router_apply(a);
	converge(MINUTE);
	assert_int_equal(circuit(ab)->pdu_size, 1497);
}

TEST(a_hello_larger_than_our_mtu_is_refused_where_the_link_delivers_it)
{
	const struct capture *hello;

	pair();
	ba->link.mtu = 1504;
	settle();
	hello = last_sent(ba, PDU_CLASS_HELLO);
	isis_receive(a->isis, ab->link.ifindex, hello->frame.at, hello->frame.left);
	router_called(a);
	assert_int_equal(rejection(ab), DISCARD_MTU);
}

TEST(a_link_that_is_not_ethernet_says_so)
{
	pair();
	ab->link.ethernet = false;
	settle();
	assert_mentions(circuit(ab)->problem, "Ethernet");
	assert_int_equal(ab->sent.count, 0);
}

TEST(an_interface_may_change_its_type_and_leave_the_configuration)
{
	pair();
	settle();
	port_config(ab)->point_to_point = port_config(ba)->point_to_point = false;
	router_apply(a);
	reconfigure(b);
	assert_true(lan_node(ab, LEVEL_2) && route(a, "10.0.0.2/32"));
	a->config.circuits.count--;
	router_apply(a);
	await(SECOND, !route(a, "10.0.0.2/32") && !route(b, "10.0.0.1/32"));
	assert_int_equal(state(a)->circuits.count, 1);
}

TEST(a_passive_interface_is_advertised_and_silent_and_a_disabled_one_is_neither)
{
	pair();
	port_config(ab)->level[LEVEL_2].passive = true;
	settle();
	assert_true(!ab->sent.count && !loopback(a)->sent.count && !adjacency(ab));
	assert_true(advertises_prefix(a, LEVEL_2, "172.16.1.0/24"));
	assert_true(isis_link_is_enabled(&a->config, &ab->link));
	assert_false(isis_link_is_active(&a->config, &ab->link));
	assert_false(isis_link_is_active(&a->config, &loopback(a)->link));
	port_config(ab)->enabled = false;
	reconfigure(a);
	assert_false(advertises_prefix(a, LEVEL_2, "172.16.1.0/24"));
	assert_false(isis_link_is_enabled(&a->config, &ab->link));
}

TEST(an_adjacency_has_the_levels_that_both_ends_allow)
{
	for (unsigned int i = 0; i < 18; i++) {
		unsigned int ours = 1 + i % 3, theirs = 1 + i / 3 % 3;
		bool one_area = i < 9;

		ab = join(router_in(ours, 1), router_in(theirs, 2 - one_area), 10);
		sim_run(SECOND);
		assert_int_equal(up_levels(ab), ours & theirs & (one_area ? L1 | L2 : L2));
	}
}

TEST(one_level_may_be_passive_alone)
{
	a = router_in(L1 | L2, 1);
	ab = join(a, router_in(L1 | L2, 1), 10);
	settle();
	port_config(ab)->level[LEVEL_1].passive = true;
	reconfigure(a);
	assert_int_equal(up_levels(ab), L2);
	assert_true(advertises_prefix(a, LEVEL_1, "172.16.1.0/24"));
}

static void assert_refused(enum discard reason)
{
	reconfigure(b);
	assert_int_equal(up_count(ab), 0);
	assert_int_equal(rejection(ab), reason);
	assert_true(discards(ab, reason));
}

TEST(a_refused_neighbour_is_shown_with_the_reason_until_it_is_mended)
{
	pair();
	a->config.levels = L1;
	assert_refused(DISCARD_LEVEL);
	b->config.levels = L1;
	b->config.areas.items[0].bytes[2] = 2;
	assert_refused(DISCARD_AREA);
	b->config.areas.items[0].bytes[2] = 1;
	b->config.max_areas = 4;
	assert_refused(DISCARD_MAX_AREAS);
	b->config.max_areas = 3;
	b->config.system_id = a->config.system_id;
	assert_refused(DISCARD_DUPLICATE_ID);
	b->config.system_id = system_id_of(2);
	port_config(ba)->point_to_point = false;
	assert_refused(DISCARD_CIRCUIT_TYPE);
	port_config(ba)->point_to_point = true;
	port_config(ab)->families = BIT(FAMILY_IPV4);
	port_config(ba)->families = BIT(FAMILY_IPV6);
	router_apply(a);
	assert_refused(DISCARD_PROTOCOLS);
	port_config(ba)->families = FAMILIES_ALL;
	b->config.topologies |= BIT(TOPOLOGY_IPV4_MULTICAST);
	port_config(ba)->topologies = BIT(TOPOLOGY_IPV4_MULTICAST);
	assert_refused(DISCARD_TOPOLOGIES);
	port_config(ba)->topologies |= BIT(TOPOLOGY_STANDARD);
	router_apply(b);
	await(15 * SECOND, up_count(ab));
	assert_int_equal(rejection(ab), DISCARD_NONE);
}

TEST(a_topology_mismatch_is_shown_on_an_adjacency_that_is_up)
{
	pair();
	a->config.topologies |= BIT(TOPOLOGY_IPV6);
	settle();
	assert_int_equal(must(adjacency(ab))->topologies, BIT(TOPOLOGY_STANDARD));
	assert_mentions(adjacency(ab)->problem, "topolog");
	assert_mentions(must(adjacency(ba))->problem, "topolog");
	a->config.topologies = BIT(TOPOLOGY_STANDARD);
	reconfigure(a);
	assert_true(!adjacency(ab)->problem && !adjacency(ba)->problem);
}

TEST(a_router_that_stops_is_dropped_at_once_and_leaves_no_routes)
{
	pair();
	router_enable_sr(a);
	settle();
	isis_stop(a->isis);
	router_called(a);
	assert_true(!a->fib->routes.count && !a->fib->labels.count);
	await(SECOND, !route(b, "10.0.0.1/32"));
	port_forget(ab);
	settle();
	assert_int_equal(ab->sent.count, 0);
}

TEST(an_edit_disturbs_only_what_it_changes)
{
	unsigned int changes, before;

	pair();
	router_enable_sr(a);
	settle();
	changes = a->fib_changes;
	before = sequence(a, LEVEL_2, LSP(1, 0, 0));
	port_config(ab)->level[LEVEL_2].hello_interval = 1;
	reconfigure(a);
	assert_int_equal(sequence(a, LEVEL_2, LSP(1, 0, 0)), before);
	strcpy(a->config.hostname, "renamed");
	reconfigure(a);
	assert_string_equal(adjacency(ba)->hostname, "renamed");
	assert_int_equal(a->fib_changes, changes);
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 1);
}

TEST(a_new_system_id_takes_over_from_the_old)
{
	pair();
	settle();
	a->config.system_id = system_id_of(7);
	router_apply(a);
	await(SECOND, up_count(ba) && adjacency(ba)->system.bytes[5] == 7);
	settle();
	assert_text(system_id_text(&must(adjacency(ba))->system), "0000.0000.0007");
	assert_int_equal(route_metric(b, "10.0.0.1/32"), 20);
	assert_int_equal(route_metric(a, "10.0.0.2/32"), 20);
}

/* RFC 1195 4.2. */
TEST(the_next_hop_may_be_the_last_of_a_neighbours_63_addresses)
{
	struct router *router = router_add();
	struct peer *peer = peer_add(router, 9);

	peer->port.link.addresses.items[0].local.address = address_of("192.0.2.1");
	peer->hello_tlvs = hex("84 f8");
	for (int i = 2; i < 63; i++)
		bytes_append(&peer->hello_tlvs, hex("192.0.2.%d", i));
	bytes_append(&peer->hello_tlvs, hex("172.16.1.2"));
	settle();
	peer_advertise(peer, hex("87 { 00000001 08 0b }"));
	assert_text(ip_text(&must(route(router, "11.0.0.0/8"))->hops[0].gateway.address),
		    "172.16.1.2");
}
