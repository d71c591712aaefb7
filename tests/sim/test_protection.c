/*
 * Fast reroute on whole routers. The first router is the one that repairs; its links are eth1, eth2
 * and so on, in the order in which they are joined. Router n's Node-SIDs are 16000 + n and 17000 +
 * n.
 */
#include "test.h"

#define R(number) (sim.routers.items[(number)-1])
#define ETH(number) (R(1)->ports.items[number])
#define r1 R(1)

/* Each link is its two routers and its metric. */
static void network(unsigned int levels, const char *links)
{
	unsigned int a, b, metric;

	for (int used; sscanf(links, "%u-%u:%u%n", &a, &b, &metric, &used) == 3; links += used) {
		while (sim.routers.count < MAX(a, b))
			router_enable_sr(router_in(levels, 1));
		join(R(a), R(b), metric);
	}
}

#define TRIANGLE "1-2:10 1-3:10 2-3:10"
#define PENTAGON "1-2:10 1-5:10 2-3:10 3-4:10 4-5:10"
/* r3 is no alternate for r2, and neither does any Node-SID lead over the dear link. */
#define DEAR_SQUARE "1-2:10 1-3:10 3-4:100 2-4:10"

static struct protection_config *protection(const struct port *port)
{
	return &port_config(port)->level[LEVEL_2].protection;
}

static void ti_lfa(void)
{
	vec_each(port, &r1->ports)
		level_each(level)
			port_config(*port)->level[level].protection.ti_lfa = true;
}

static void share_risk(const struct port *port, uint32_t group)
{
	struct srlg_set *srlgs = &port_config(port)->srlgs;

	srlgs->values[srlgs->count++] = group;
}

/* The first backup's interface and labels, outermost first, or "none". */
static struct text backup_in(const struct fib_group *group, uint32_t index)
{
	for (uint32_t i = 0; i < group->count; i++) {
		const struct next_hop *hop = &group->paths[i].hop;
		struct text text = text_format("eth%d", hop->gateway.ifindex - 1);

		if (!hop->protects)
			continue;
		for (uint32_t j = 0; j < hop->outer.count; j++)
			text = text_format("%s %u", text.s, hop->outer.labels[j]);
		return next_hop_label(hop, index) == LABEL_NONE ?
			       text :
			       text_format("%s %u", text.s, next_hop_label(hop, index));
	}
	return text_format("none");
}

static const struct fib_route *fib_route(const char *prefix)
{
	struct prefix key = prefix_of(prefix);

	return must(table_find(&r1->fib->routes, &key));
}

static struct text backup(const char *prefix)
{
	return backup_in(fib_route(prefix)->group, fib_route(prefix)->index);
}

static struct text label_backup(uint32_t label)
{
	const struct fib_label *entry = must(table_find(&r1->fib->labels, &label));

	return backup_in(entry->group, entry->index);
}

static const struct protection *protection_of(const char *prefix)
{
	return &must(route(r1, prefix))->protection;
}

static uint32_t adj_sid(const struct port *port, enum family family, bool protected)
{
	vec_each(sid, &must(adjacency(port))->sids)
		if (sid->family == family && sid->protected == protected)
			return sid->label;
	return ABSENT;
}

/* Its first next hop is lost, and the backup carries it. */
static bool is_repaired(const char *prefix)
{
	return fib_group_live(fib_route(prefix)->group) == BIT(1);
}

TEST(in_a_triangle_each_neighbor_has_a_backup_through_the_third_router)
{
	network(L2, TRIANGLE);
	settle();
	assert_text(backup("10.0.0.2/32"), "none");
	assert_int_equal(protection_of("10.0.0.2/32")->kind, PROTECTION_UNWANTED);
	for (int method = 0; method < 2; method++) {
		for (int i = 1; i <= 2; i++) {
			protection(ETH(i))->lfa = !method;
			protection(ETH(i))->ti_lfa = method;
		}
		reconfigure(r1);
		assert_text(backup("10.0.0.2/32"), "eth2 16002");
		assert_text(backup("10.0.0.3/32"), "eth1 16003");
		assert_text(backup("2001:db8::2/128"), "eth2 17002");
		assert_text(label_backup(16002), "eth2 16002");
		assert_int_equal(protection_of("10.0.0.2/32")->kind,
				 method ? PROTECTION_TI_LFA : PROTECTION_LFA);
		assert_int_equal(protection_of("172.16.3.0/24")->kind, PROTECTION_EQUAL_COST);
	}
	protection(ETH(1))->ti_lfa = false;
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "none");
	assert_text(label_backup(16002), "none");
	assert_text(backup("10.0.0.3/32"), "eth1 16003");
}

TEST(a_ring_needs_a_remote_alternate_whose_own_srgb_gives_the_inner_label)
{
	network(L2, PENTAGON);
	R(4)->config.sr.srgb.ranges[0].first = 40000;
	R(5)->config.sr.srgb.ranges[0].first = 50000;
	protection(ETH(1))->lfa = true;
	settle();
	assert_int_equal(protection_of("10.0.0.2/32")->kind, PROTECTION_NONE);
	assert_text(backup("10.0.0.3/32"), "eth2 50003");
	protection(ETH(1))->remote_lfa = true;
	reconfigure(r1);
	assert_int_equal(protection_of("10.0.0.2/32")->kind, PROTECTION_REMOTE_LFA);
	assert_text(backup("10.0.0.2/32"), "eth2 50004 40002");
	assert_text(backup("2001:db8::2/128"), "eth2 51004 41002");
}

/* RFC 8102 2.3: r4 is the nearest PQ node, but reaches r3 through r2. r6 has its own way. */
TEST(a_remote_alternate_avoids_the_neighbor_where_one_can)
{
	network(L2, "1-2:10 2-3:10 1-5:10 4-5:20 2-4:15 5-6:25 3-6:15 3-7:10");
	protection(ETH(1))->lfa = protection(ETH(1))->remote_lfa = true;
	port_set_metric(far_end(ETH(2)), 1);
	settle();
	assert_text(backup("10.0.0.2/32"), "eth2 16004 16002");
	assert_text(backup("10.0.0.7/32"), "eth2 16006 16007");
	assert_int_equal(protection_of("10.0.0.7/32")->kind, PROTECTION_REMOTE_LFA);
	assert_true(protection_of("10.0.0.7/32")->covers & COVERS_NODE);
}

TEST(a_remote_alternate_avoids_shared_risks_where_one_can)
{
	network(L2, "1-2:10 1-3:10 3-4:20 2-4:15 3-5:22 2-5:15");
	protection(ETH(1))->lfa = protection(ETH(1))->remote_lfa = true;
	share_risk(ETH(1), 7);
	settle();
	assert_text(backup("10.0.0.2/32"), "eth2 16004 16002");
	share_risk(R(4)->ports.items[2], 7);
	reconfigure(R(4));
	assert_text(backup("10.0.0.2/32"), "eth2 16005 16002");
	assert_true(protection_of("10.0.0.2/32")->covers & COVERS_SRLG);
}

/* Each alternate's interface, and why it lost. */
static void assert_alternates(const char *text, const char *wanted)
{
	struct isis_state *snapshot = isis_snapshot(r1->isis, ISIS_STATE_ALTERNATES);
	struct prefix prefix = prefix_of(text);
	const alternate_list *list = must(alternates_of(snapshot->alternates, &prefix));
	char found[400] = "";

	vec_each(each, list)
		snprintf(found + strlen(found), sizeof(found) - strlen(found), "eth%d %s. ",
			 each->gateway.ifindex - 1, each->lost ?: "wins");
	isis_state_free(snapshot);
	assert_string_equal(found, wanted);
}

TEST(each_alternate_that_lost_says_why)
{
	network(L2, TRIANGLE " 1-4:10 2-4:12 1-5:10 5-6:20 2-6:15");
	protection(ETH(1))->lfa = protection(ETH(1))->remote_lfa = true;
	settle();
	assert_alternates("10.0.0.2/32",
			  "eth2 wins. eth3 its metric is higher. eth4 it needs a tunnel. ");
	protection(ETH(1))->remote_lfa = false;
	ti_lfa();
	reconfigure(r1);
	assert_alternates("2001:db8::2/128",
			  "eth2 wins. eth3 it is not on the post-convergence path. ");
	assert_alternates("172.16.3.0/24",
			  "eth2 wins. eth1 wins. eth3 an equal-cost next hop serves. ");
	share_risk(ETH(1), 7);
	share_risk(ETH(2), 7);
	protection(ETH(1))->srlg_preference = 1;
	reconfigure(r1);
	assert_alternates("10.0.0.2/32", "eth3 wins. eth2 it does not avoid the shared risks. ");
}

/*
 * RFC 8102 2.3.3. r2 and r3 are both next hops to r4, but r3 passes through r2. The shortest tunnel
 * to the PQ node r5 passes through r3.
 */
#define TWO_NEXT_HOPS "1-2:20 1-3:10 2-3:10 2-4:10 3-5:10 4-5:15"

TEST(a_remote_alternate_protects_the_node_only_if_it_avoids_every_next_hop)
{
	network(L2, TWO_NEXT_HOPS);
	protection(ETH(1))->remote_lfa = true;
	settle();
	assert_text(backup("10.0.0.4/32"), "eth2 16005 16004");
	assert_int_equal(protection_of("10.0.0.4/32")->covers & (COVERS_LINK | COVERS_NODE),
			 COVERS_LINK);
}

TEST(a_remote_alternate_that_avoids_every_next_hop_beats_a_nearer_one)
{
	network(L2, TWO_NEXT_HOPS " 1-6:10 6-7:35 4-7:10 1-8:10 3-8:15");
	protection(ETH(2))->candidate = false;
	protection(ETH(1))->remote_lfa = true;
	settle();
	assert_text(backup("10.0.0.4/32"), "eth3 16007 16004");
	assert_true(protection_of("10.0.0.4/32")->covers & COVERS_NODE);
	assert_alternates("10.0.0.4/32", "eth3 wins. eth4 it does not avoid the other next hops. ");
}

TEST(a_tunnel_goes_the_longer_way_to_avoid_every_next_hop)
{
	network(L2, TWO_NEXT_HOPS " 1-6:5 5-6:24");
	protection(ETH(1))->remote_lfa = true;
	settle();
	assert_text(backup("10.0.0.4/32"), "eth3 16005 16004");
	assert_true(protection_of("10.0.0.4/32")->covers & COVERS_NODE);
}

TEST(plain_alternates_need_no_segment_routing)
{
	network(L2, PENTAGON);
	vec_each(router, &sim.routers)
		(*router)->config.sr.enabled = false;
	ti_lfa();
	settle();
	assert_text(backup("10.0.0.3/32"), "eth2");
	assert_int_equal(protection_of("10.0.0.2/32")->kind, PROTECTION_NONE);
}

/* RFC 5286 3.5. */
TEST(an_overloaded_or_costed_out_neighbor_is_no_alternate)
{
	network(L2, TRIANGLE);
	protection(ETH(1))->lfa = R(3)->config.overload = true;
	settle();
	assert_text(backup("10.0.0.2/32"), "none");
	R(3)->config.overload = false;
	reconfigure(R(3));
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
	port_set_metric(far_end(ETH(2)), METRIC_LINK_MAX);
	reconfigure(R(3));
	assert_text(backup("10.0.0.2/32"), "none");
}

TEST(only_ti_lfa_takes_a_parallel_link_to_an_overloaded_neighbor)
{
	network(L2, "1-2:10 1-2:20");
	protection(ETH(1))->lfa = R(2)->config.overload = true;
	settle();
	assert_text(backup("10.0.0.2/32"), "none");
	ti_lfa();
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "eth2");
}

TEST(a_repair_takes_each_familys_adj_sid_and_serves_prefixes_without_a_sid)
{
	network(L2, DEAR_SQUARE);
	port_add_address(loopback(R(2)), "192.0.2.1/32");
	ti_lfa();
	settle();
	assert_text(
		backup("10.0.0.2/32"),
		text_format("eth2 %u 16002", adj_sid(R(3)->ports.items[2], FAMILY_IPV4, false)).s);
	assert_text(
		backup("2001:db8::2/128"),
		text_format("eth2 %u 17002", adj_sid(R(3)->ports.items[2], FAMILY_IPV6, false)).s);
	assert_text(backup("192.0.2.1/32"),
		    text_format("eth2 %u", adj_sid(R(3)->ports.items[2], FAMILY_IPV4, false)).s);
}

TEST(a_strict_sid_has_the_repair_with_its_own_label_beneath)
{
	network(L2, PENTAGON);
	vec_push(&R(2)->config.sr.connected,
		 (struct sid_config){ prefix_of("10.0.0.2/32"), SR_STRICT_SHORTEST_PATH, 502,
				      .range = 1 });
	ti_lfa();
	settle();
	assert_text(label_backup(16502), "eth2 16004 16502");
	assert_text(label_backup(16002), "eth2 16004 16002");
	R(2)->config.sr.connected.items[2].value = 503;
	reconfigure(R(2));
	assert_text(label_backup(16503), "eth2 16004 16503");
}

TEST(a_link_that_is_no_candidate_carries_no_repair)
{
	network(L2, TRIANGLE " 1-4:10 2-4:15");
	ti_lfa();
	settle();
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
	protection(ETH(2))->candidate = false;
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "eth3 16002");
	protection(ETH(3))->candidate = false;
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "none");
}

TEST(a_repair_avoids_our_own_and_others_links_that_share_a_risk)
{
	network(L2, TRIANGLE " 1-4:10 2-4:12 1-5:10 2-5:14");
	ti_lfa();
	share_risk(ETH(1), 7);
	share_risk(ETH(2), 7);
	share_risk(R(4)->ports.items[2], 8);
	settle();
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
	assert_false(protection_of("10.0.0.2/32")->covers & COVERS_SRLG);
	protection(ETH(1))->srlg_preference = 1;
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "eth3 16002");
	share_risk(ETH(1), 8);
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "eth4 16002");
	assert_true(protection_of("10.0.0.2/32")->covers & COVERS_SRLG);
	/* With no way round the risk, the link is still protected. */
	share_risk(R(5)->ports.items[2], 7);
	reconfigure(R(5));
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
	assert_false(protection_of("10.0.0.2/32")->covers & COVERS_SRLG);
}

/* RFC 6119 4.4. Router 9 is the only way round, and its link to r2 has 192.0.2.1. */
TEST(an_ipv6_srlg_tlv_counts_unless_the_same_link_has_an_ipv4_one)
{
	struct peer *peer;

	network(L2, "1-2:10");
	protection(ETH(1))->lfa = true;
	share_risk(ETH(1), 7);
	peer = peer_up(r1, 9);
	peer_up(R(2), 9);
	for (unsigned int host = 1; host <= 2; host++) {
		peer_advertise(
			peer,
			hex("16 { 00000000000200 00000a { 06 { 192.0.2.1 } 0c { 2001:db8:9::1 } } } "
			    "8a { 00000000000200 01 192.0.2.%u 192.0.2.9 00000008 } "
			    "8b { 00000000000200 00 2001:db8:9::1 00000007 }",
			    host));
		assert_text(backup("10.0.0.2/32"), "eth2");
		assert_int_equal(!!(protection_of("10.0.0.2/32")->covers & COVERS_SRLG), host == 1);
	}
}

/* To r3, r4 leads through r2, and r5 avoids r2 but shares a risk. r6 is the cheapest, and neither.
 */
TEST(the_tie_breaker_with_the_lower_number_wins)
{
	network(L2, "1-2:10 2-3:10 1-4:10 2-4:10 1-5:10 3-5:25 1-6:9 2-6:9");
	ti_lfa();
	share_risk(ETH(1), 7);
	share_risk(ETH(3), 7);
	share_risk(ETH(4), 7);
	settle();
	assert_text(backup("10.0.0.3/32"), "eth4 16003");
	protection(ETH(1))->node_preference = 1;
	protection(ETH(1))->srlg_preference = 2;
	reconfigure(r1);
	assert_text(backup("10.0.0.3/32"), "eth3 16003");
	assert_int_equal(protection_of("10.0.0.3/32")->covers, COVERS_LINK | COVERS_NODE);
	protection(ETH(1))->node_preference = 3;
	reconfigure(r1);
	assert_text(backup("10.0.0.3/32"), "eth2 16003");
	assert_int_equal(protection_of("10.0.0.3/32")->covers, COVERS_LINK | COVERS_SRLG);
}

TEST(a_route_is_protected_by_the_setting_of_its_own_level)
{
	network(L1 | L2, TRIANGLE);
	protection(ETH(1))->ti_lfa = true;
	settle();
	assert_int_equal(route(r1, "10.0.0.2/32")->level, LEVEL_1);
	assert_text(backup("10.0.0.2/32"), "none");
	port_config(ETH(1))->level[LEVEL_1].protection.ti_lfa = true;
	reconfigure(r1);
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
}

TEST(ipv6_is_repaired_in_its_own_topology)
{
	network(L2, TRIANGLE " 1-4:10 2-4:15");
	vec_each(router, &sim.routers)
		(*router)->config.topologies |= BIT(TOPOLOGY_IPV6);
	port_config(R(3)->ports.items[2])->level[LEVEL_2].metric[TOPOLOGY_IPV6] = 19;
	ti_lfa();
	settle();
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
	assert_text(backup("2001:db8::2/128"), "eth3 17002");
}

TEST(a_repair_does_not_start_on_a_link_without_its_family)
{
	network(L2, TRIANGLE " 1-4:10 2-4:15");
	port_config(ETH(2))->families = BIT(FAMILY_IPV4);
	ti_lfa();
	settle();
	assert_text(backup("10.0.0.2/32"), "eth2 16002");
	assert_text(backup("2001:db8::2/128"), "eth3 17002");
}

TEST(the_default_route_is_repaired_to_another_attached_router)
{
	struct router *outside;

	network(L1, "1-2:10 1-3:10 3-4:30");
	outside = router_in(L2, 2);
	R(2)->config.levels = R(4)->config.levels = L1 | L2;
	join(R(2), outside, 10);
	join(R(4), outside, 10);
	ti_lfa();
	settle();
	assert_text(backup("0.0.0.0/0"), "eth2 16004");
	assert_text(backup("::/0"), "eth2 17004");
}

/* Each rung of the ladder leads back to r2, so that every step along it takes an Adj-SID. */
TEST(a_repair_that_is_deeper_than_our_msd_is_not_made)
{
	network(L2, "1-2:1 1-3:10");
	for (unsigned int i = 3; i <= 12; i++)
		network(L2, text_format(i < 12 ? "2-%u:1 %u-%u:10" : "2-%u:1", i, i, i + 1).s);
	ti_lfa();
	protection(ETH(1))->node_preference = 1;
	settle();
	assert_int_equal(fib_route("10.0.0.11/32")->group->paths[1].hop.outer.count, 8);
	assert_true(protection_of("10.0.0.11/32")->covers & COVERS_NODE);
	assert_text(backup("10.0.0.12/32"), "eth2 16012");
	assert_false(protection_of("10.0.0.12/32")->covers & COVERS_NODE);
}

TEST(a_repair_crosses_another_lan_by_a_lan_adj_sid_and_avoids_ours)
{
	struct segment *dear;

	network(L2, "1-3:10 2-4:10");
	lan(r1, R(2), R(3));
	dear = lan(R(3), R(4));
	vec_each(port, &dear->ports)
		port_set_metric(*port, 100);
	ti_lfa();
	settle();
	assert_text(
		backup("10.0.0.2/32"),
		text_format("eth1 %u 16002", adj_sid(dear->ports.items[0], FAMILY_IPV4, false)).s);
}

TEST(where_a_lan_is_our_only_link_the_neighbor_is_still_protected)
{
	network(L2, "2-4:10 3-4:15");
	lan(r1, R(2), R(3));
	ti_lfa();
	settle();
	assert_text(backup("10.0.0.4/32"), "eth1 16004");
	assert_int_equal(protection_of("10.0.0.4/32")->covers, COVERS_NODE | COVERS_DOWNSTREAM);
	assert_text(ip_text(&fib_route("10.0.0.4/32")->group->paths[1].hop.gateway.address),
		    "172.16.3.3");
}

TEST(a_lan_neighbor_that_loses_its_port_is_reached_through_another)
{
	struct segment *shared;

	network(L2, "2-3:15");
	shared = lan(r1, R(2), R(3));
	ti_lfa();
	settle();
	assert_text(backup("10.0.0.2/32"),
		    text_format("eth1 %u", adj_sid(R(3)->ports.items[1], FAMILY_IPV4, false)).s);
	assert_int_equal(protection_of("10.0.0.2/32")->covers & ~COVERS_DOWNSTREAM,
			 COVERS_FAR_PORT);
	assert_true(mac_equal(&fib_route("10.0.0.2/32")->group->paths[1].hop.gateway.mac,
			      &shared->ports.items[2]->link.mac));
}

TEST(a_protected_adj_sid_leads_to_its_neighbor_and_outlives_the_adjacency)
{
	uint32_t kept, plain;

	network(L2, PENTAGON);
	ti_lfa();
	port_config(ETH(1))->dual_adj_sids = true;
	settle();
	kept = adj_sid(ETH(1), FAMILY_IPV4, true);
	plain = adj_sid(ETH(1), FAMILY_IPV4, false);
	assert_true(advertises(r1, LEVEL_2, "1f { 70 00 %06x }", kept));
	assert_text(label_backup(kept), "eth2 16003 16002");
	assert_text(label_backup(plain), "none");
	segment_set_up(ETH(1)->segment, false);
	throughout(29 * SECOND, !strcmp(switching(r1, kept).s, "eth2:pop"));
	assert_text(switching(r1, plain), "none");
	assert_false(advertises(r1, LEVEL_2, "1f { 70 00 %06x }", kept));
	await(2 * SECOND, !table_find(&r1->fib->labels, &kept));
	segment_set_up(ETH(1)->segment, true);
	settle();
	assert_text(label_backup(kept), "eth2 16003 16002");
}

TEST(a_lingering_adj_sid_returns_to_its_link)
{
	uint32_t label;

	network(L2, PENTAGON);
	ti_lfa();
	settle();
	label = adj_sid(ETH(1), FAMILY_IPV4, true);
	segment_set_up(ETH(1)->segment, false);
	sim_run(5 * SECOND);
	segment_set_up(ETH(1)->segment, true);
	settle();
	assert_int_equal(adj_sid(ETH(1), FAMILY_IPV4, true), label);
	assert_text(switching(r1, label), "eth1:pop eth2:pop");
}

TEST(losing_a_neighbor_changes_its_adjacencies_and_no_route)
{
	const struct fib_changes *changes;

	network(L2, PENTAGON);
	set_extra_addresses(R(2), 300);
	ti_lfa();
	settle();
	ETH(1)->link.up = false;
	isis_set_link(r1->isis, &ETH(1)->link);
	changes = must(fib_changes(r1->fib));
	assert_int_equal(changes->adjacencies.count, FAMILY_COUNT);
	assert_int_equal(changes->routes.count + changes->labels.count + changes->new_groups.count,
			 0);
	fib_settle(r1->fib);
	assert_true(is_repaired("10.200.1.43/32") && is_repaired("2001:db8::2/128"));
}

static void fail_the_first_link_of_a_pentagon(void)
{
	ti_lfa();
	settle();
	segment_set_up(ETH(1)->segment, false);
}

/* RFC 8333 5.4. */
TEST(traffic_stays_on_its_backup_until_the_others_have_converged)
{
	network(L2, PENTAGON);
	fail_the_first_link_of_a_pentagon();
	throughout(SECOND, is_repaired("10.0.0.2/32"));
	assert_text(forwarding(R(5), "10.0.0.2/32"), "eth2:16002");
	await(100 * MSEC, !is_repaired("10.0.0.2/32"));
	assert_int_equal(route_metric(r1, "10.0.0.2/32"), 50);
	settle();
	assert_int_equal(protection_of("10.0.0.2/32")->kind, PROTECTION_NONE);
}

TEST(without_a_microloop_delay_routes_move_with_the_first_spf)
{
	network(L2, PENTAGON);
	r1->config.microloop_delay = 0;
	fail_the_first_link_of_a_pentagon();
	await(60 * MSEC, !is_repaired("10.0.0.2/32"));
}

TEST(another_change_of_the_topology_ends_the_delay_and_a_new_prefix_does_not)
{
	network(L2, PENTAGON);
	r1->config.microloop_delay = MINUTE;
	fail_the_first_link_of_a_pentagon();
	sim_run(SECOND);
	set_extra_addresses(R(3), 1);
	throughout(20 * SECOND, is_repaired("10.0.0.2/32"));
	assert_text(forwarding(r1, "10.200.0.0/32"), "eth2");
	port_set_metric(R(3)->ports.items[2], 11);
	router_apply(R(3));
	await(200 * MSEC, !is_repaired("10.0.0.2/32"));
}

TEST(a_failed_router_is_no_cause_for_the_delay)
{
	network(L2, PENTAGON);
	fail_the_first_link_of_a_pentagon();
	segment_set_up(R(2)->ports.items[2]->segment, false);
	await(400 * MSEC, !is_repaired("10.0.0.3/32"));
}

TEST(the_delay_ends_when_the_link_returns)
{
	network(L2, PENTAGON);
	r1->config.microloop_delay = MINUTE;
	fail_the_first_link_of_a_pentagon();
	sim_run(15 * SECOND);
	segment_set_up(ETH(1)->segment, true);
	await(SECOND, !is_repaired("10.0.0.2/32"));
	settle();
	assert_int_equal(route_metric(r1, "10.0.0.2/32"), 20);
	assert_text(backup("10.0.0.2/32"), "eth2 16004 16002");
}

/* RFC 8333 5.3: r5 has given up its end of our other link, which the backup starts on. */
TEST(the_delay_ends_when_a_neighbor_withdraws_another_link_to_us)
{
	network(L2, PENTAGON " 1-3:100");
	r1->config.microloop_delay = MINUTE;
	fail_the_first_link_of_a_pentagon();
	sim_run(12 * SECOND);
	far_end(ETH(2))->link.up = false;
	port_apply(far_end(ETH(2)));
	await(SECOND, route_metric(r1, "10.0.0.2/32") == 120);
}

/* Each turn gives the host a chance to send hellos and to write the routes that it has. */
TEST(a_new_route_is_in_the_fib_a_turn_before_its_backup)
{
	network(L2, PENTAGON);
	ti_lfa();
	settle();
	set_extra_addresses(R(2), 1);
	await(SECOND, route(r1, "10.200.0.0/32"));
	assert_text(backup("10.200.0.0/32"), "none");
	assert_text(backup("10.0.0.2/32"), "eth2 16004 16002");
	await(MSEC, !strcmp(backup("10.200.0.0/32").s, "eth2 16004"));
}
