/* The LSPs that a router makes: when, with what in them, and how it wins them back. */
#include "test.h"

#define OURS LSP(1, 0, 0)

static struct router *a, *b;
static struct port *ab;

static void pair(void)
{
	a = router_add();
	b = router_add();
	ab = join(a, b, 10);
}

TEST(the_first_lsp_says_what_the_standards_ask)
{
	pair();
	settle();
	assert_true(advertises(a, LEVEL_2, "01 { { 490001 } }"));
	assert_true(advertises(a, LEVEL_2, "81 { cc 8e }"));
	assert_true(advertises(a, LEVEL_2, "89 { 'r1' }"));
	assert_true(advertises(a, LEVEL_2, "00000000000200 00000a"));
	assert_true(holds(tlv_value(lsp_tlvs(stored(b, LEVEL_2, OURS)->lsp), TLV_IPV4_ADDRESSES),
			  "10.0.0.1"));
	assert_int_equal(own_prefix(a, LEVEL_2, "2001:db8:1::/64").reach.metric, 10);
	assert_false(advertises_prefix(a, LEVEL_2, "fe80::/64"));
	assert_int_equal(own_flags(a, LEVEL_2), 3);
}

TEST(loopback_addresses_and_an_empty_hostname_are_not_advertised)
{
	pair();
	a->config.hostname[0] = '\0';
	port_add_address(loopback(a), "127.0.0.1/8");
	port_add_address(loopback(a), "::1/128");
	settle();
	assert_false(advertises_prefix(a, LEVEL_2, "127.0.0.0/8") ||
		     advertises(a, LEVEL_2, "127.0.0.1"));
	assert_false(advertises_prefix(a, LEVEL_2, "::1/128"));
	assert_null(adjacency(far_end(ab))->hostname);
}

TEST(lsps_are_refreshed_in_time_and_a_refresh_computes_nothing)
{
	uint32_t before, runs;

	pair();
	a->config.lsp_lifetime = 100;
	a->config.lsp_refresh = 60;
	settle();
	before = sequence(b, LEVEL_2, OURS);
	runs = counters(b, LEVEL_2)->spf_runs;
	throughout(10 * MINUTE, is_live(b, LEVEL_2, OURS));
	assert_in_range(sequence(b, LEVEL_2, OURS) - before, 9, 14);
	assert_in_range(last_sent(ab, PDU_CLASS_LSP)->pdu.lsp.summary.lifetime, 99, 100);
	assert_int_equal(counters(b, LEVEL_2)->spf_runs, runs);
}

TEST(a_shorter_refresh_interval_takes_effect_while_running)
{
	uint32_t before;

	pair();
	settle();
	before = sequence(b, LEVEL_2, OURS);
	a->config.lsp_refresh = 20;
	reconfigure(a);
	assert_in_range(sequence(b, LEVEL_2, OURS) - before, 2, 5);
}

TEST(versions_keep_the_generation_interval_and_the_last_change_is_not_lost)
{
	usec_t last = 0;

	pair();
	a->config.lsp_generation = 5 * SECOND;
	settle();
	port_forget(ab);
	for (uint32_t metric = 11; metric <= 30; metric++) {
		port_set_metric(ab, metric);
		router_apply(a);
		sim_run(SECOND);
	}
	settle();
	assert_in_range(copies_sent(ab, OURS), 4, 6);
	sent_each(lsp, ab, PDU_CLASS_LSP)
	{
		assert_true(lsp->time - last >= 5 * SECOND);
		last = lsp->time;
	}
	assert_int_equal(own_link(ab, LEVEL_2).metric, 30);
}

TEST(a_level_may_have_timers_of_its_own)
{
	uint32_t before[LEVEL_COUNT];

	a = router_in(LEVELS_ALL, 1);
	b = router_in(LEVELS_ALL, 1);
	ab = join(a, b, 10);
	a->config.level[LEVEL_1].lsp_lifetime = 400;
	a->config.level[LEVEL_1].lsp_refresh = 100;
	a->config.level[LEVEL_2].lsp_generation = 30 * SECOND;
	sim_run(2 * MINUTE);
	sent_each(lsp, ab, PDU_CLASS_LSP) if (lsp_id_key(&lsp->pdu.lsp.summary.id) == OURS)
		assert_int_equal(lsp->pdu.lsp.summary.lifetime > 400, lsp->pdu.level == LEVEL_2);

	level_each(level)
		before[level] = sequence(a, level, OURS);
	sim_run(5 * MINUTE);
	assert_in_range(sequence(a, LEVEL_1, OURS) - before[LEVEL_1], 3, 4);
	assert_int_equal(sequence(a, LEVEL_2, OURS), before[LEVEL_2]);

	for (uint32_t metric = 11; metric <= 12; metric++) {
		port_set_metric(ab, metric);
		router_apply(a);
		sim_run(SECOND);
	}
	assert_int_equal(own_link(ab, LEVEL_1).metric, 12);
	throughout(27 * SECOND, own_link(ab, LEVEL_2).metric == 11);
	await(2 * SECOND, own_link(ab, LEVEL_2).metric == 12);
}

TEST(routes_are_computed_no_more_often_than_the_spf_interval)
{
	pair();
	b->config.level[LEVEL_2].spf_interval = 20 * SECOND;
	sim_run(2 * MINUTE);
	port_add_address(loopback(a), "10.9.0.1/32");
	port_apply(loopback(a));
	await(SECOND, route(b, "10.9.0.1/32"));
	port_add_address(loopback(a), "10.9.0.2/32");
	port_apply(loopback(a));
	assert_in_range(await(MINUTE, route(b, "10.9.0.2/32")), 19 * SECOND, 21 * SECOND);
}

TEST(the_hostname_can_be_withheld)
{
	pair();
	settle();
	assert_true(advertises(a, LEVEL_2, "89 02 7231"));
	a->config.send_hostname = false;
	router_apply(a);
	await(SECOND, !advertises(a, LEVEL_2, "89 02 7231"));
}

TEST(fragments_grow_and_shrink_and_the_spare_ones_are_purged)
{
	pair();
	settle();
	set_extra_addresses(a, 1000);
	converge(MINUTE);
	assert_in_range(own_fragments(a, LEVEL_2), 7, 12);
	sent_each(lsp, ab, PDU_CLASS_LSP) assert_true(lsp->pdu.length <= 1492);
	set_extra_addresses(a, 0);
	converge(MINUTE);
	assert_int_equal(own_fragments(a, LEVEL_2), 1);
	assert_true(is_purged(b, LEVEL_2, LSP(1, 0, 3)));
	set_extra_addresses(a, 1000);
	converge(MINUTE);
}

TEST(one_prefix_less_changes_one_fragment)
{
	pair();
	set_extra_addresses(a, 1000);
	settle();
	port_forget(ab);
	vec_remove(&loopback(a)->link.addresses, &loopback(a)->link.addresses.items[100]);
	port_apply(loopback(a));
	converge(MINUTE);
	assert_int_equal(sent_count(ab, PDU_CLASS_LSP), 1);
}

TEST(beyond_256_fragments_adjacencies_stay_and_an_alarm_is_raised)
{
	struct port *late;

	pair();
	a->config.lsp_mtu = 512;
	set_extra_addresses(a, 15000);
	sim_run(5 * SECOND);
	late = join(a, router_add(), 10);
	router_apply(a);
	sim_run(10 * SECOND);
	assert_int_equal(own_fragments(a, LEVEL_2), 256);
	assert_true(state(a)->level[LEVEL_2].omitted && logged(a, "do not fit"));
	assert_int_equal(event_count(a, EVENT_LSP_TOO_LARGE), 1);
	assert_true(own_link(ab, LEVEL_2).metric == 10 && own_link(late, LEVEL_2).metric == 10);
	assert_true(advertises(a, LEVEL_2, "01 { { 490001 } }"));
	set_extra_addresses(a, 10);
	converge(MINUTE);
	assert_int_equal(state(a)->level[LEVEL_2].omitted, 0);
}

TEST(the_smallest_lsp_mtu_survives_refreshes_with_everything_on_and_less_is_refused)
{
	struct error error;

	pair();
	lan(a, b);
	vec_each(router, &sim.routers) {
		(*router)->config.lsp_mtu = ISIS_LSP_MTU_MIN;
		memset((*router)->config.hostname, 'x', 255);
		add_key(&(*router)->config.level[LEVEL_2].keys, AUTH_HMAC_SHA512, "secret");
		router_enable_sr(*router);
	}
	sim_run(45 * MINUTE);
	converge(0);
	assert_int_equal(strlen(adjacency(ab)->hostname), 255);
	sent_each(lsp, ab, PDU_CLASS_LSP) assert_true(lsp->pdu.length <= ISIS_LSP_MTU_MIN);
	a->config.lsp_mtu--;
	assert_int_equal(isis_config_check(&a->config, &error), -1);
	assert_mentions(error.text, "lsp-mtu");
}

TEST(after_a_restart_our_lsps_are_reissued_above_the_old_and_the_spare_are_purged)
{
	uint32_t before;

	pair();
	a->config.lsp_refresh = 5;
	set_extra_addresses(a, 500);
	settle();
	before = sequence(b, LEVEL_2, OURS);
	router_crash(a);
	a->config.lsp_refresh = 900;
	set_extra_addresses(a, 0);
	router_start(a);
	converge(20 * SECOND);
	assert_in_range(sequence(b, LEVEL_2, OURS), before + 1, before + 3);
	assert_true(is_purged(b, LEVEL_2, LSP(1, 0, 1)));
	assert_int_equal(lsp_id_key(&last_event(a, EVENT_SEQUENCE_SKIPPED)->lsp), OURS);
	assert_true(counters(a, LEVEL_2)->sequence_skips);
}

/* The neighbour's copy from before the restart has the same sequence number and checksum. */
TEST(an_identical_lsp_from_before_a_restart_is_refreshed_before_it_expires)
{
	struct peer *peer = peer_up(a = router_add(), 9);
	struct lsp_summary theirs = must(stored(a, LEVEL_2, OURS))->lsp->summary;

	theirs.lifetime = 100;
	peer_send(peer, peer_csnp(peer, snp_entry(&theirs)));
	await(90 * SECOND, sequence(a, LEVEL_2, OURS) > theirs.sequence);
}

TEST(our_lsp_is_won_back_from_a_purge_a_twin_and_a_csnp)
{
	struct peer *peer = peer_up(a = router_add(), 9);
	uint32_t before = sequence(a, LEVEL_2, OURS);

	peer_flood(peer, .id = OURS, .sequence = before, .purge = true);
	sim_run(SECOND);
	assert_true(is_live(a, LEVEL_2, OURS) && sequence(a, LEVEL_2, OURS) == before + 1);
	assert_int_equal(counters(a, LEVEL_2)->own_lsp_purges, 1);
	assert_int_equal(lsp_id_key(&last_event(a, EVENT_OWN_LSP_PURGE)->lsp), OURS);
	peer_flood(peer, .id = OURS, .sequence = before + 1, .tlvs = hex("89 { 'twin' }"));
	sim_run(SECOND);
	assert_int_equal(last_sent(peer->facing, PDU_CLASS_LSP)->pdu.lsp.summary.sequence,
			 before + 2);
	assert_true(advertises(a, LEVEL_2, "89 { 'r1' }"));
	peer_send(peer, peer_csnp(peer, hex("0400 %016jx 00000064 1234", OURS)));
	sim_run(SECOND);
	assert_int_equal(sequence(a, LEVEL_2, OURS), 101);
}

TEST(two_routers_with_one_system_id_are_reported_and_keep_the_generation_interval)
{
	pair();
	join(b, router_add(), 10);
	sim.routers.items[2]->config.system_id = a->config.system_id;
	settle();
	assert_in_range(sequence(b, LEVEL_2, OURS), 2, MINUTE / a->config.lsp_generation * 2);
	assert_in_range(event_count(a, EVENT_SEQUENCE_SKIPPED), 10, 13);
}

/* ISO 10589 7.3.16.1. */
TEST(after_the_last_sequence_number_we_wait_out_the_lsp_and_start_from_1)
{
	struct peer *peer = peer_up(a = router_add(), 9);

	peer_flood(peer, .id = OURS, .sequence = UINT32_MAX);
	sim_run(SECOND);
	port_forget(peer->facing);
	sim_run((1200 + 60 - 2) * SECOND);
	assert_int_equal(copies_sent(peer->facing, OURS), 0);
	await(MINUTE, copies_sent(peer->facing, OURS));
	assert_in_range(last_sent(peer->facing, PDU_CLASS_LSP)->pdu.lsp.summary.sequence, 1, 2);
	assert_int_equal(event_count(a, EVENT_MAX_SEQUENCE), 1);
	assert_int_equal(counters(a, LEVEL_2)->max_sequence, 1);
}

TEST(an_overloaded_router_says_so_in_its_very_first_lsp_and_carries_no_transit)
{
	pair();
	join(a, router_add(), 10);
	a->config.overload = true;
	converge(MINUTE);
	sent_each(lsp, ab, PDU_CLASS_LSP) if (lsp_id_key(&lsp->pdu.lsp.summary.id) == OURS)
		assert_true(lsp->pdu.lsp.flags & LSP_FLAG_OVERLOAD);
	assert_true(route(b, "10.0.0.1/32") && !route(b, "10.0.0.3/32") && route(a, "10.0.0.3/32"));
	assert_true(state(a)->level[LEVEL_2].overloaded);
	a->config.overload = false;
	reconfigure(a);
	assert_non_null(route(b, "10.0.0.3/32"));
	assert_false(last_event(a, EVENT_DATABASE_OVERLOAD)->on);
	assert_int_equal(counters(a, LEVEL_2)->database_overloads, 1);
}

TEST(overload_on_start_lasts_its_time_and_an_edit_does_not_renew_it)
{
	pair();
	a->config.overload_on_start = 100 * SECOND;
	settle();
	assert_true(own_flags(a, LEVEL_2) & LSP_FLAG_OVERLOAD);
	router_apply(a);
	assert_in_range(await(MINUTE, !(own_flags(a, LEVEL_2) & LSP_FLAG_OVERLOAD)), 40 * SECOND,
			41 * SECOND);
}

TEST(max_metric_makes_a_router_the_last_resort_for_good_or_for_a_time)
{
	pair();
	join(a, router_add(), 10);
	a->config.max_metric = true;
	settle();
	assert_int_equal(own_link(ab, LEVEL_2).metric, 0xfffffe);
	assert_int_equal(route_metric(b, "10.0.0.3/32"), 0xfffffe + 20);
	assert_int_equal(route_metric(b, "10.0.0.1/32"), 20);
	a->config.max_metric = false;
	a->config.max_metric_timeout = 30 * SECOND;
	router_apply(a);
	assert_in_range(await(MINUTE, own_link(ab, LEVEL_2).metric == 10), 30 * SECOND,
			31 * SECOND);
}

TEST(tags_ride_on_an_interfaces_prefixes_and_reach_the_routes)
{
	struct reader subs;

	pair();
	vec_push(&port_config(loopback(a))->tags, 7);
	vec_push(&port_config(loopback(a))->tags, 8);
	vec_push(&port_config(loopback(a))->tags64, 0x0102030405060708);
	settle();
	subs = own_prefix(a, LEVEL_2, "2001:db8::1/128").reach.subs;
	assert_bytes(tlv_value(subs, 1), "00000007 00000008");
	assert_bytes(tlv_value(subs, 2), "0102030405060708");
	assert_memory_equal(&must(route(b, "10.0.0.1/32"))->tags,
			    (&(struct tags){ 2, 1, { 7, 8, 0x01020304, 0x05060708 } }),
			    sizeof(struct tags));
	assert_true(tlv_value(own_prefix(a, LEVEL_2, "172.16.1.0/24").reach.subs, 1).failed);
}

/* RFC 7917 and RFC 7981. */
TEST(node_tags_go_in_a_capability_with_the_router_id)
{
	pair();
	a->config.router_id = address_of("192.0.2.1");
	vec_push(&a->config.node_tags, 5);
	vec_push(&a->config.node_tags, 6);
	vec_push(&b->config.node_tags, 7);
	settle();
	assert_true(advertises(a, LEVEL_2, "f2 { 192.0.2.1 00 15 { 00000005 00000006 } }"));
	assert_true(advertises(b, LEVEL_2, "f2 { 10.0.0.2 00 15 { 00000007 } }"));
}

/* RFC 7981 3. */
TEST(without_any_router_id_the_capability_names_the_router_by_an_ipv6_address)
{
	pair();
	vec_each(port, &a->ports)
		port_remove_addresses(*port, FAMILY_IPV4);
	vec_push(&a->config.node_tags, 5);
	settle();
	assert_true(advertises(a, LEVEL_2, "f2 { 0.0.0.0 00 0c { 2001:db8::1 } 15 { 00000005 } }"));
}

/* RFC 7794 2.1. */
TEST(the_node_flag_marks_only_host_prefixes)
{
	pair();
	port_add_address(loopback(a), "192.0.2.1/24");
	port_config(loopback(a))->node_flag = true;
	settle();
	assert_bytes(tlv_value(own_prefix(a, LEVEL_2, "10.0.0.1/32").reach.subs, 4), "20");
	assert_false(holds(own_prefix(a, LEVEL_2, "192.0.2.0/24").reach.subs, "04 { 20 }"));
	assert_false(holds(own_prefix(b, LEVEL_2, "10.0.0.2/32").reach.subs, "04 { 20 }"));
}

/* RFC 5305 3 and 4.3, RFC 6119 4.1. */
TEST(te_router_ids_and_the_te_metric_are_advertised_with_the_links_addresses)
{
	struct reader subs;

	pair();
	a->config.te_router_id[FAMILY_IPV4] = address_of("192.0.2.1");
	a->config.te_router_id[FAMILY_IPV6] = address_of("2001:db8::99");
	port_config(ab)->has_te_metric = true;
	port_config(ab)->te_metric = 500;
	settle();
	assert_true(advertises(a, LEVEL_2, "86 { 192.0.2.1 }") &&
		    advertises(a, LEVEL_2, "8c { 2001:db8::99 }"));
	subs = own_link(ab, LEVEL_2).subs;
	assert_bytes(tlv_value(subs, 18), "%06x", 500);
	assert_bytes(tlv_value(subs, 6), "172.16.1.1");
	assert_bytes(tlv_value(subs, 8), "172.16.1.2");
	assert_true(tlv_value(own_link(far_end(ab), LEVEL_2).subs, 18).failed);
}

/* RFC 6119 4.2, 4.3 and 4.5. */
TEST(an_ipv6_te_router_id_brings_the_global_addresses_of_both_ends)
{
	struct peer *peer = peer_up(a = router_add(), 9);

	settle();
	assert_true(hello_tlv(peer->facing, 233).failed);
	a->config.te_router_id[FAMILY_IPV6] = address_of("2001:db8::99");
	reconfigure(a);
	assert_bytes(hello_tlv(peer->facing, 233), "2001:db8:1::1");
	assert_true(advertises(a, LEVEL_2, "0c { 2001:db8:1::1 }"));
	assert_true(tlv_value(link_entry(a, LEVEL_2, NODE(1, 0), NODE(9, 0)).subs, 13).failed);
	peer->hello_tlvs = hex("e9 { fe80::9 2001:db8:1::9 }");
	settle();
	assert_true(advertises(a, LEVEL_2, "0d { 2001:db8:1::9 }"));
}

/* RFC 7981 2. */
TEST(without_an_ipv4_address_the_capability_names_the_router_by_its_ipv6_id)
{
	a = router_add();
	port_remove_addresses(loopback(a), FAMILY_IPV4);
	a->config.te_router_id[FAMILY_IPV6] = address_of("2001:db8::99");
	vec_push(&a->config.node_tags, 5);
	settle();
	assert_true(
		advertises(a, LEVEL_2, "f2 { 0.0.0.0 00 0c { 2001:db8::99 } 15 { 00000005 } }"));
}

/* A refresh copies the stored fragment. Packing them all anew for each would cost their square. */
TEST(each_of_many_signed_fragments_is_refreshed_with_its_content_unchanged)
{
	struct router *ours = router_add(), *theirs = router_add();
	unsigned int fragments, changes;

	join(ours, theirs, 10);
	ours->config.lsp_mtu = 512;
	vec_each(each, &sim.routers)
		add_key(&(*each)->config.level[LEVEL_2].keys, AUTH_HMAC_SHA256, "secret");
	set_extra_addresses(ours, 10000);
	settle();
	fragments = own_fragments(ours, LEVEL_2);
	changes = counters(theirs, LEVEL_2)->spf_runs;
	assert_true(fragments > 200);
	sim_run(21 * MINUTE);
	for (unsigned int i = 0; i < fragments; i++)
		assert_true(is_live(theirs, LEVEL_2, LSP(1, 0, i)));
	assert_int_equal(counters(theirs, LEVEL_2)->spf_runs, changes);
	assert_null(database_fault());
}
