/* Broadcast circuits: the designated router and its pseudonode (ISO 10589 8.4). */
#include "test.h"

static struct router *a, *b, *c;
static struct port *at_a, *at_b, *at_c;

/* c has the highest MAC address. */
static void three(unsigned int levels)
{
	struct segment *segment;

	a = router_in(levels, 1);
	b = router_in(levels, 1);
	c = router_in(levels, 1);
	segment = lan(a, b, c);
	at_a = segment->ports.items[0];
	at_b = segment->ports.items[1];
	at_c = segment->ports.items[2];
}

static unsigned int dis(enum level level)
{
	assert_int_equal(lan_node(at_a, level), lan_node(at_b, level));
	return lan_node(at_a, level) >> 8;
}

static bool loses_hellos(const struct pdu *pdu)
{
	return pdu->class == PDU_CLASS_HELLO;
}

TEST(the_highest_mac_address_speaks_for_the_lan_at_metric_0)
{
	uint64_t node;

	three(L2);
	converge(MINUTE);
	node = lan_node(at_a, LEVEL_2);
	assert_int_equal(dis(LEVEL_2), 3);
	assert_true(circuit(at_c)->level[LEVEL_2].we_are_dis && node & 0xff);
	for (int i = 1; i <= 3; i++) {
		assert_int_equal(link_entry(a, LEVEL_2, node, NODE(i, 0)).metric, 0);
		assert_int_equal(link_entry(a, LEVEL_2, NODE(i, 0), node).metric, 10);
	}
	assert_text(ip_text(&route(a, "10.0.0.2/32")->hops->gateway.address), "172.16.1.2");
}

/* ISO 10589 8.4.5. */
TEST(a_lan_sends_two_rounds_of_hellos_under_its_own_name_before_it_elects)
{
	struct peer *peer = peer_facing(port_add(a = router_add(), segment_add(false)), 9);
	usec_t last;

	peer->priority = 0;
	peer->silent = true;
	sim_run(100 * MSEC);
	peer->heard_lan_id = (struct node_id){ 0 };
	peer_send(peer, peer_hello(peer, hex("06 { 020001000101 }")));
	assert_int_equal(up_count(peer->facing), 1);
	throughout(SECOND, !lan_node(peer->facing, LEVEL_2));
	await(SECOND, lan_node(peer->facing, LEVEL_2));
	last = peer->facing->sent.items->time;
	assert_int_equal(sim.now - last, 2 * SECOND);
	sent_each(hello, peer->facing, PDU_CLASS_HELLO)
	{
		assert_in_range(hello->time - last, 0, SECOND);
		assert_int_equal(lsp_id_key(&(struct lsp_id){ .node = hello->pdu.hello.lan_id }) >>
					 8,
				 lan_node(peer->facing, LEVEL_2));
		last = hello->time;
	}
	assert_in_range(sim.now - last, 0, SECOND);
}

/* Routers that turn to the newcomer have no pseudonode until it issues one. */
TEST(a_newcomer_that_has_heard_the_dis_takes_over_at_once)
{
	struct peer *dis = peer_facing(port_add(a = router_add(), segment_add(false)), 9);

	dis->priority = 0;
	dis->pseudonode = 5;
	await(SECOND, a->isis && up_count(dis->facing));
	assert_true(circuit(dis->facing)->level[LEVEL_2].we_are_dis);
}

TEST(so_does_one_that_a_neighbour_has_already_elected)
{
	struct peer *follower = peer_facing(port_add(a = router_add(), segment_add(false)), 9);

	follower->priority = 0;
	follower->silent = true;
	sim_run(100 * MSEC);
	peer_send(follower, peer_hello(follower, hex("06 { 020001000101 }")));
	assert_true(circuit(follower->facing)->level[LEVEL_2].we_are_dis);
}

TEST(a_newcomer_that_hears_the_dis_last_never_issues_a_pseudonode)
{
	three(L2);
	b->off = true;
	port_config(at_c)->level[LEVEL_2].hello_interval = 1;
	settle();
	at_c->loses = loses_hellos;
	router_start(b);
	await(SECOND, up_count(at_b));
	at_c->loses = NULL;
	throughout(MINUTE, !circuit(at_b)->level[LEVEL_2].we_are_dis);
	assert_int_equal(dis(LEVEL_2), 3);
}

TEST(each_level_elects_by_its_own_priority_and_has_its_own_group_address)
{
	three(L1 | L2);
	port_config(at_a)->level[LEVEL_1].priority = 65;
	port_config(at_b)->level[LEVEL_2].priority = 127;
	converge(MINUTE);
	assert_true(dis(LEVEL_1) == 1 && dis(LEVEL_2) == 2);
	vec_each(each, &at_a->sent)
		assert_bytes(reader_of(each->frame.at, 6), "0180c20000%02x",
			     0x14 + each->pdu.level);
}

TEST(a_router_of_higher_priority_takes_over_and_the_old_dis_purges_its_lsp)
{
	uint64_t old;
	uint32_t changes;

	three(L2);
	settle();
	old = lan_node(at_a, LEVEL_2);
	changes = circuit(at_b)->counters.dis_changes;
	port_config(at_a)->level[LEVEL_2].priority = 100;
	router_apply(a);
	converge(0);
	assert_int_equal(dis(LEVEL_2), 1);
	assert_true(is_purged(b, LEVEL_2, old << 8));
	assert_int_equal(circuit(at_b)->counters.dis_changes, changes + 1);
}

/* ISO 10589 8.4.5. */
TEST(when_the_dis_dies_another_takes_over_and_purges_its_pseudonode)
{
	uint64_t old;

	three(L2);
	settle();
	old = lan_node(at_a, LEVEL_2);
	router_crash(c);
	await(MINUTE, lan_node(at_a, LEVEL_2) != old);
	await(2 * SECOND, is_purged(a, LEVEL_2, old << 8));
	converge(MINUTE);
	assert_int_equal(dis(LEVEL_2), 2);
}

TEST(a_router_alone_on_a_lan_has_no_pseudonode)
{
	three(L2);
	settle();
	router_crash(a);
	router_crash(b);
	sim_run(2 * MINUTE);
	assert_int_equal(lan_node(at_c, LEVEL_2), 0);
	vec_each(each, &state(c)->level[LEVEL_2].lsps)
		assert_true(!each->lsp->summary.id.node.pseudonode || lsp_is_purge(each->lsp));
}

TEST(only_the_dis_sends_csnps_and_it_says_hello_three_times_as_often)
{
	three(L2);
	port_config(at_c)->csnp_interval = 6 * SECOND;
	settle();
	port_forget(at_a);
	port_forget(at_c);
	settle();
	assert_in_range(sent_count(at_c, PDU_CLASS_CSNP), 10, 14);
	assert_in_range(sent_count(at_c, PDU_CLASS_HELLO), 18, 24);
	assert_in_range(sent_count(at_a, PDU_CLASS_HELLO), 6, 8);
	assert_int_equal(sent_count(at_a, PDU_CLASS_CSNP) + sent_count(at_a, PDU_CLASS_PSNP), 0);
}

static bool loses_lsps(const struct pdu *pdu)
{
	return pdu->class == PDU_CLASS_LSP;
}

TEST(csnps_repair_a_lost_lsp_in_either_direction)
{
	three(L2);
	settle();
	at_a->loses = at_c->loses = loses_lsps;
	set_extra_addresses(a, 1);
	port_add_address(loopback(c), "192.0.2.1/32");
	port_apply(loopback(c));
	sim_run(SECOND);
	assert_non_null(database_fault());
	at_a->loses = at_c->loses = NULL;
	converge(20 * SECOND);
}

TEST(a_neighbour_is_up_only_while_it_lists_us)
{
	struct peer *peer = peer_facing(port_add(router_add(), segment_add(false)), 9);

	peer->silent = true;
	peer_send(peer, peer_hello(peer, hex("06 { 020000000000 }")));
	sim_run(SECOND);
	assert_int_equal(must(adjacency(peer->facing))->state, ADJACENCY_INIT);
	assert_bytes(hello_tlv(peer->facing, TLV_LAN_NEIGHBORS), "020009000102");
	peer_send(peer, peer_hello(peer, hex("06 { 020000000000 } 06 { 020001000101 }")));
	assert_int_equal(up_count(peer->facing), 1);
	peer_send(peer, peer_hello(peer, hex("%s", "")));
	assert_int_equal(up_count(peer->facing), 0);
}

TEST(interfaces_256_257_and_513_get_distinct_pseudonode_numbers)
{
	static const int indexes[] = { 256, 257, 513 };
	bool taken[256] = { true };

	a = router_add();
	b = router_add();
	array_each(index, indexes)
		lan(a, b)->ports.items[1]->link.ifindex = *index;
	converge(MINUTE);
	for (int i = 1; i <= 3; i++) {
		uint64_t node = lan_node(b->ports.items[i], LEVEL_2);

		assert_true(node >> 8 == 2 && !taken[node & 0xff]);
		taken[node & 0xff] = true;
	}
}

TEST(hellos_and_lsps_follow_the_dis_to_a_new_pseudonode_number)
{
	struct peer *peer = peer_facing(port_add(a = router_add(), segment_add(false)), 9);

	peer->priority = 100;
	for (peer->pseudonode = 5; peer->pseudonode <= 6; peer->pseudonode++) {
		settle();
		assert_int_equal(
			last_sent(peer->facing, PDU_CLASS_HELLO)->pdu.hello.lan_id.pseudonode,
			peer->pseudonode);
		assert_int_equal(
			link_entry(a, LEVEL_2, NODE(1, 0), NODE(9, peer->pseudonode)).metric, 10);
	}
	assert_int_equal(link_entry(a, LEVEL_2, NODE(1, 0), NODE(9, 5)).metric, ABSENT);
}

TEST(the_election_runs_again_when_our_level_changes_and_changes_back)
{
	three(L1 | L2);
	settle();
	c->config.levels = L1;
	reconfigure(c);
	assert_true(dis(LEVEL_1) == 3 && dis(LEVEL_2) == 2);
	c->config.levels = L1 | L2;
	reconfigure(c);
	assert_true(dis(LEVEL_1) == 3 && dis(LEVEL_2) == 3);
	converge(0);
}

TEST(a_restarted_router_purges_the_pseudonode_that_it_no_longer_is)
{
	uint64_t old;

	three(L2);
	settle();
	old = lan_node(at_a, LEVEL_2);
	router_crash(c);
	port_config(at_c)->level[LEVEL_2].priority = 0;
	router_start(c);
	await(MINUTE, is_purged(a, LEVEL_2, old << 8));
}

TEST(a_lan_takes_its_lsps_no_faster_than_the_slowest_neighbour_asks)
{
	struct peer *source = peer_up(a = router_add(), 8);
	struct peer *slow = peer_facing(port_add(a, segment_add(false)), 9);

	slow->hello_tlvs = hex("15 { 01 { 00000005 } 02 { %08x } }", 100000);
	reconfigure(a);
	port_forget(slow->facing);
	for (int i = 0; i < 50; i++)
		peer_flood(source, .id = LSP(100 + i, 0, 0));
	sim_run(SECOND);
	assert_in_range(sent_count(slow->facing, PDU_CLASS_LSP), 10, 16);
	await(5 * SECOND, sent_count(slow->facing, PDU_CLASS_LSP) == 50);
}

/* RFC 9681 4.7: what a receiver asks for binds each transmitter, not each of its levels. */
TEST(two_levels_take_turns_within_one_rate)
{
	unsigned int sent[LEVEL_COUNT] = { 0 };

	three(L1 | L2);
	b->config.flooding.burst_size = 1;
	b->config.flooding.transmission_interval = 100 * MSEC;
	settle();
	port_forget(at_a);
	set_extra_addresses(a, 3000);
	sim_run(SECOND - 1);
	sent_each(capture, at_a, PDU_CLASS_LSP) sent[capture->pdu.level]++;
	assert_int_equal(sent[LEVEL_1], 5);
	assert_int_equal(sent[LEVEL_2], 5);
}

TEST(a_crowded_lan_spreads_its_neighbours_and_adj_sids_over_several_tlvs)
{
	struct segment *segment = segment_add(false);

	for (int i = 0; i < 48; i++) {
		a = router_add();
		a->config.lsp_mtu = 512;
		a->config.families = BIT(FAMILY_IPV4);
		a->config.sr.enabled = i == 47;
		at_a = port_add(a, segment);
		port_config(at_a)->hello_padding = false;
	}
	sim.recording = false;
	converge(MINUTE);
	assert_true(is_live(a, LEVEL_2, lan_node(at_a, LEVEL_2) << 8 | 1));
	vec_each(each, &circuit(at_a)->adjacencies)
		assert_true(advertises(a, LEVEL_2, "20 { 30 00 0000000000%02x %06x }",
				       each->system.bytes[5], must(each->sids.items)->label));
}

TEST(routes_hold_while_a_newcomer_takes_over_as_dis)
{
	three(L2);
	c->off = true;
	settle();
	router_start(c);
	throughout(MINUTE,
		   forwards(a, "10.0.0.2/32", "eth1") && forwards(b, "10.0.0.1/32", "eth1"));
	assert_int_equal(dis(LEVEL_2), 3);
}

TEST(routes_hold_while_the_dis_leaves)
{
	three(L2);
	settle();
	isis_stop(c->isis);
	router_called(c);
	throughout(MINUTE,
		   forwards(a, "10.0.0.2/32", "eth1") && forwards(b, "10.0.0.1/32", "eth1"));
	assert_int_equal(dis(LEVEL_2), 2);
}

TEST(no_more_neighbours_are_taken_than_a_hello_can_list)
{
	struct peer *peer = peer_facing(port_add(a = router_add(), segment_add(false)), 9);

	peer->silent = true;
	for (unsigned int i = 0; i < 300; i++) {
		peer->number = 100 + i;
		memcpy(peer->port.link.mac.bytes + 1, &peer->number, 2);
		peer_send(peer, peer_hello(peer, hex("06 { 020001000101 }")));
	}
	sim_run(SECOND);
	assert_in_range(up_count(peer->facing), 200, 1497 / 6);
	assert_int_equal(discards(peer->facing, DISCARD_TOO_MANY_NEIGHBORS),
			 300 - up_count(peer->facing));
	vec_each(each, &circuit(peer->facing)->adjacencies)
		assert_true(hello_lists_neighbor(&last_sent(peer->facing, PDU_CLASS_HELLO)->pdu,
						 &each->mac));
}

/* Links a and b by 256 LANs, and returns on how many of them b is the DIS. */
static unsigned int dis_count_of_256(unsigned int yielded)
{
	unsigned int count = 0;

	a = router_add();
	b = router_add();
	a->config.families = b->config.families = BIT(FAMILY_IPV4);
	for (unsigned int i = 0; i < 256; i++)
		port_config(lan(a, b)->ports.items[0])->level[LEVEL_2].priority =
			i < yielded ? 100 : 64;
	sim_run(2 * SECOND + 100 * MSEC);
	for (bool taken[256] = { false }; count < 256 - yielded; count++) {
		uint64_t node = lan_node(b->ports.items[1 + yielded + count], LEVEL_2);

		if (node >> 8 != b->number || taken[node & 0xff])
			break;
		taken[node & 0xff] = true;
	}
	return count;
}

TEST(a_256th_lan_gets_no_pseudonode_and_the_log_says_why)
{
	assert_int_equal(dis_count_of_256(0), 255);
	assert_true(logged(b, "pseudonode numbers"));
}

TEST(a_lan_that_has_another_dis_gives_up_its_pseudonode_number)
{
	assert_int_equal(dis_count_of_256(1), 255);
	assert_false(logged(b, "pseudonode numbers"));
}

/* RFC 5120 2.2. Otherwise a would take b for the DIS, and b would take c. */
TEST(with_several_topologies_routers_that_share_no_family_are_adjacent_all_the_same)
{
	three(L2);
	a->config.topologies = b->config.topologies = BIT(TOPOLOGY_STANDARD) | BIT(TOPOLOGY_IPV6);
	a->config.families = BIT(FAMILY_IPV6);
	c->config.families = BIT(FAMILY_IPV4);
	settle();
	assert_int_equal(dis(LEVEL_2), 3);
	assert_true(route(a, "2001:db8::2/128") && route(c, "10.0.0.2/32"));
}
