/* Restart signalling (RFC 8706), as the restarter and as its helper. */
#include "test.h"

#define RESTART_TLV 211

static struct router *a, *b, *c;
static struct port *ab, *bc;

/* b restarts between a and c. */
static void chain(bool on_lans)
{
	a = router_add();
	b = router_add();
	c = router_add();
	ab = on_lans ? lan(a, b, router_add())->ports.items[0] : join(a, b, 10);
	bc = on_lans ? lan(b, c)->ports.items[0] : join(b, c, 10);
	vec_each(router, &sim.routers)
		router_enable_sr(*router);
	b->config.restart.enabled = true;
}

/* No other router may change a route or a label, nor b a single one before it has them all. */
static void expect_hitless_restart(usec_t away)
{
	struct text to_a = switching(b, 16001), to_c = switching(b, 16003);
	unsigned int changes = a->fib_changes + c->fib_changes;
	uint32_t labels = tables(b)->labels.count, routes = tables(b)->routes.count;
	uint32_t issued = sequence(a, LEVEL_2, LSP(2, 0, 0));

	router_crash(b);
	sim_run(away);
	router_start(b);
	assert_true(isis_restarting(b->isis));
	await(2 * SECOND, tables(b)->routes.count);
	assert_false(isis_restarting(b->isis));
	assert_int_equal(tables(b)->routes.count, routes);
	assert_int_equal(tables(b)->labels.count, labels);
	assert_text(switching(b, 16001), to_a.s);
	assert_text(switching(b, 16003), to_c.s);
	settle();
	assert_int_equal(a->fib_changes + c->fib_changes, changes);
	assert_int_equal(sequence(a, LEVEL_2, LSP(2, 0, 0)), issued + 1);
}

TEST(a_crash_and_restart_changes_no_route_anywhere)
{
	chain(false);
	settle();
	expect_hitless_restart(5 * SECOND);
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 1);
}

TEST(on_lans_the_restarter_stays_dis_or_leaves_the_dis_alone)
{
	uint64_t first, second;

	chain(true);
	port_config(bc)->level[LEVEL_2].priority = 100;
	settle();
	first = lan_node(ab, LEVEL_2);
	second = lan_node(far_end(bc), LEVEL_2);
	assert_true(first >> 8 != 2 && second >> 8 == 2);
	expect_hitless_restart(2 * SECOND);
	assert_int_equal(lan_node(ab, LEVEL_2), first);
	assert_int_equal(lan_node(far_end(bc), LEVEL_2), second);
}

TEST(a_restart_survives_lost_frames)
{
	chain(false);
	set_extra_addresses(a, 2000);
	settle();
	ab->segment->loss = bc->segment->loss = 10;
	router_crash(b);
	router_start(b);
	await(MINUTE, !isis_restarting(b->isis));
	assert_true(tables(b)->routes.count > 2000);
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 1);
}

TEST(adjacency_sids_keep_their_values)
{
	struct text towards_c;

	chain(false);
	/* So that the labels are not those that a fresh start would give. */
	ab->segment->cut = true;
	settle();
	ab->segment->cut = false;
	settle();
	towards_c = switching(b, 15000);
	assert_text(towards_c, "eth2:pop");
	router_crash(b);
	router_start(b);
	settle();
	assert_text(switching(b, 15000), towards_c.s);
}

TEST(a_planned_restart_may_outlast_the_holding_time)
{
	chain(false);
	settle();
	assert_true(isis_announce_restart(b->isis));
	router_called(b);
	assert_false(isis_restart_acknowledged(b->isis));
	await(SECOND, isis_restart_acknowledged(b->isis));
	assert_true(adjacency(ab)->restarting);
	expect_hitless_restart(100 * SECOND);
	assert_false(adjacency(ab)->restarting);
}

TEST(a_plan_that_is_not_kept_ends_with_the_restart_interval)
{
	chain(false);
	settle();
	isis_announce_restart(b->isis);
	router_called(b);
	sim_run(SECOND);
	router_crash(b);
	assert_in_range(await(3 * MINUTE, !up_count(ab)), 118 * SECOND, 120 * SECOND);
}

TEST(a_dis_that_is_away_is_replaced_once_the_network_changes)
{
	chain(true);
	port_config(bc)->level[LEVEL_2].priority = 100;
	settle();
	isis_announce_restart(b->isis);
	router_called(b);
	sim_run(SECOND);
	router_crash(b);
	throughout(40 * SECOND, up_count(far_end(bc)));
	set_extra_addresses(c, 1);
	await(5 * SECOND, !up_count(far_end(bc)));
}

TEST(a_neighbour_that_does_not_help_starts_afresh_and_all_recovers)
{
	chain(false);
	a->config.restart.helper = false;
	settle();
	router_crash(b);
	router_start(b);
	await(15 * SECOND, !isis_restarting(b->isis));
	assert_true(route(b, "10.0.0.3/32"));
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 3);
	assert_int_equal(circuit(far_end(bc))->counters.adjacency_changes, 1);
	settle();
	assert_int_equal(route_metric(b, "10.0.0.1/32"), 20);
	assert_int_equal(route_metric(a, "10.0.0.3/32"), 30);
}

TEST(a_neighbour_that_has_gone_is_not_waited_for_for_ever)
{
	chain(false);
	settle();
	router_crash(b);
	router_crash(a);
	router_start(b);
	assert_in_range(await(MINUTE, !isis_restarting(b->isis)), 9 * SECOND, 10 * SECOND);
	assert_true(route(b, "10.0.0.3/32") && !route(b, "10.0.0.1/32"));
}

static bool is_lsp(const struct pdu *pdu)
{
	return pdu->class == PDU_CLASS_LSP;
}

TEST(a_restart_that_outlasts_the_neighbours_patience_sets_overload)
{
	chain(false);
	settle();
	ab->loses = far_end(bc)->loses = is_lsp;
	router_crash(b);
	router_start(b);
	assert_in_range(await(MINUTE, state(b)->level[LEVEL_2].overloaded), 29 * SECOND,
			31 * SECOND);
	assert_true(isis_restarting(b->isis));
	ab->loses = far_end(bc)->loses = NULL;
	settle();
	assert_false(own_flags(b, LEVEL_2) & LSP_FLAG_OVERLOAD);
	assert_int_equal(route_metric(a, "10.0.0.3/32"), 30);
}

TEST(fragments_that_the_new_run_lacks_are_purged)
{
	chain(false);
	set_extra_addresses(b, 400);
	settle();
	assert_true(is_live(a, LEVEL_2, LSP(2, 0, 2)));
	router_crash(b);
	set_extra_addresses(b, 0);
	router_start(b);
	await(5 * SECOND, is_purged(a, LEVEL_2, LSP(2, 0, 2)));
}

TEST(damaged_memory_gives_a_cold_start_wherever_the_damage_is)
{
	typeof(b->memory) good;

	chain(false);
	settle();
	vec_copy(&good, &b->memory);
	for (uint32_t i = 0; i < 2 * good.count - 1; i++) {
		router_crash(b);
		vec_assign(&b->memory, good.items,
			   i < good.count ? good.count : i - good.count + 1);
		b->memory.items[i % good.count] ^= i < good.count;
		*b->cold.text = '\0';
		router_start(b);
		assert_false(isis_restarting(b->isis));
		assert_true(*b->cold.text);
	}
	vec_free(&good);
	settle();
	assert_int_equal(route_metric(a, "10.0.0.3/32"), 30);
}

/* The bytes are laid out from the description in memory.c; the digest is from sha256sum. */
TEST(memory_of_format_1_is_read)
{
	struct bytes memory = hex(
		"78697369732072657374617274 0a 0001 { 73696d756c61746564 } 000000000002 "
		"0001 65746831000000000000000000000000 00 0000 0001 "
		"00000001 00000000 65746831000000000000000000000000 000000000001 00 00 00003b00 "
		"655fbf3174734ebf03ab341e88ebeecd28c318b6ea54026a5d356aece9f421db");

	chain(false);
	vec_assign(&b->memory, memory.data, memory.length);
	settle();
	assert_string_equal(b->cold.text, "");
	assert_text(switching(b, 0x3b00), "eth1:pop");
}

TEST(stopping_or_turning_it_off_leaves_nothing_to_resume)
{
	chain(false);
	settle();
	assert_true(b->memory.count && !a->memory.count);
	b->config.restart.enabled = false;
	router_apply(b);
	assert_int_equal(b->memory.count, 0);
	assert_false(isis_announce_restart(b->isis));
	b->config.restart.enabled = true;
	router_apply(b);
	isis_stop(b->isis);
	assert_int_equal(b->memory.count, 0);
}

TEST(only_the_first_request_earns_time_and_each_is_answered)
{
	struct peer *peer = peer_up(a = router_add(), 9);
	struct reader answer;

	peer->silent = true;
	peer->holding_time = 30;
	for (int remaining = 30; remaining > 0; remaining -= 10) {
		port_forget(peer->facing);
		peer_send(peer, peer_hello(peer, hex("f0 { 01 00000077 } d3 { 01 }")));
		sim_run(SECOND);
		answer = hello_tlv(peer->facing, RESTART_TLV);
		assert_int_equal(read_u8(&answer), 0x02);
		assert_int_equal(read_u16(&answer), remaining);
		assert_int_equal(read_number(&answer, 6), 9);
		assert_true(up_count(peer->facing) && sent_count(peer->facing, PDU_CLASS_CSNP));
		sim_run(9 * SECOND);
	}
	assert_int_equal(up_count(peer->facing), 0);
}

TEST(an_adjacency_is_not_used_while_the_neighbour_suppresses_it)
{
	struct peer *peer = peer_add(a = router_add(), 9);

	peer->hello_tlvs = hex("d3 { 04 }");
	settle();
	peer_advertise(peer, hex("87 { 0000000a 20 0a000009 }"));
	assert_int_equal(up_count(peer->facing), 1);
	assert_int_equal(link_entry(a, LEVEL_2, NODE(1, 0), NODE(9, 0)).metric, ABSENT);
	assert_null(route(a, "10.0.0.9/32"));
	/* Flags that cannot go together void the TLV. */
	peer->hello_tlvs = hex("d3 { 06 001e }");
	settle();
	assert_int_equal(route_metric(a, "10.0.0.9/32"), 20);
}

static uint8_t restart_flags(const struct capture *hello)
{
	struct reader value = tlv_value(hello->pdu.tlvs, RESTART_TLV);

	return read_u8(&value);
}

/* The flags of the port's hellos, each time they change. */
static struct text signals(const struct port *port)
{
	struct text text = { 0 };
	int last = -1;

	sent_each(hello, port, PDU_CLASS_HELLO)
	{
		if (restart_flags(hello) != last)
			text = text_format("%s%x", text.s, last = restart_flags(hello));
	}
	return text;
}

static bool is_advertised(const struct port *to_b)
{
	return own_link(to_b, LEVEL_2).metric != ABSENT;
}

/* RFC 8706 3.3.2 and 3.4.1.2. SA is 4, and RR is 1. */
TEST(a_starting_router_is_not_advertised_until_it_has_the_database)
{
	chain(false);
	await(SECOND, a->isis && up_count(ab));
	throughout(400 * MSEC, !is_advertised(ab));
	await(5 * SECOND, is_advertised(ab));
	assert_true(is_live(b, LEVEL_2, LSP(1, 0, 0)) && is_live(b, LEVEL_2, LSP(3, 0, 0)));
	assert_true(own_flags(b, LEVEL_2) & LSP_FLAG_OVERLOAD);
	await(15 * SECOND, !(own_flags(b, LEVEL_2) & LSP_FLAG_OVERLOAD));
	assert_true(route(b, "10.0.0.1/32") && route(b, "10.0.0.3/32"));
	settle();
	assert_text(signals(far_end(ab)), "450");
	assert_text(signals(ab), "020");
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 1);
}

TEST(after_a_cold_start_no_route_leads_through_the_router_before_it_has_its_own)
{
	chain(false);
	settle();
	router_crash(b);
	vec_free(&b->memory);
	router_start(b);
	await(SECOND, !route(a, "10.0.0.3/32"));
	throughout(MINUTE, !route(a, "10.0.0.3/32") || route(b, "10.0.0.3/32"));
	assert_int_equal(route_metric(a, "10.0.0.3/32"), 30);
}

TEST(a_starting_router_is_overloaded_until_it_has_routes_across_its_lans)
{
	chain(true);
	b->off = true;
	b->config.spf = (struct spf_delays){ .hold_down = SECOND };
	settle();
	router_start(b);
	await(SECOND, is_live(b, LEVEL_2, LSP(2, 0, 0)));
	await(15 * SECOND, !(own_flags(b, LEVEL_2) & LSP_FLAG_OVERLOAD));
	assert_true(route(b, "10.0.0.1/32") && route(b, "10.0.0.3/32"));
}

TEST(routers_that_start_together_or_beside_any_kind_of_neighbour_soon_forward)
{
	struct router *unhelpful = router_add(), *plain = router_add();

	unhelpful->config.restart.helper = plain->config.restart.helper = false;
	chain(true);
	lan(c, unhelpful, plain);
	join(b, unhelpful, 10);
	join(b, plain, 10);
	vec_each(router, &sim.routers)
		(*router)->config.restart.enabled = *router != plain;
	sim_run(15 * SECOND);
	vec_each(router, &sim.routers) {
		assert_false(own_flags(*router, LEVEL_2) & LSP_FLAG_OVERLOAD);
		assert_int_equal(logged(*router, "is down"), 0);
	}
	assert_true(route(a, "10.0.0.2/32"));
}

static struct peer *peer_that_describes(uint16_t lifetime)
{
	struct peer *peer = peer_add(a = router_add(), 9);

	a->config.restart.enabled = true;
	await(5 * SECOND, a->isis && up_count(peer->facing));
	peer_send(peer, peer_csnp(peer, hex("%04x 0000000000070000 00000001 1234", lifetime)));
	return peer;
}

static bool is_suppressing(const struct port *port)
{
	return restart_flags(last_sent(port, PDU_CLASS_HELLO)) & 4;
}

/* RFC 8706 3.4. */
TEST(an_lsp_that_never_comes_is_waited_for_only_while_it_lives)
{
	struct peer *peer = peer_that_describes(20);

	assert_in_range(await(MINUTE, !is_suppressing(peer->facing)), 19 * SECOND, 21 * SECOND);
}

/* The purge of an LSP that we lack is not stored (ISO 10589 7.3.16.4), so that LSP never comes. */
TEST(a_start_does_not_wait_for_an_lsp_that_is_purged_meanwhile)
{
	struct peer *peer = peer_that_describes(1200);

	peer_flood(peer, .id = LSP(7, 0, 0), .sequence = 1, .purge = true);
	await(5 * SECOND, !is_suppressing(peer->facing));
}

TEST(a_start_does_not_wait_for_an_lsp_that_a_later_csnp_lists_as_purged)
{
	struct peer *peer = peer_that_describes(1200);

	peer_send(peer, peer_csnp(peer, hex("0000 0000000000070000 00000001 0000")));
	await(5 * SECOND, !is_suppressing(peer->facing));
}

TEST(a_start_ends_after_a_minute_whatever_is_missing)
{
	struct peer *peer = peer_that_describes(1200);

	assert_in_range(await(2 * MINUTE, !is_suppressing(peer->facing)), 55 * SECOND, MINUTE);
	await(SECOND, !(own_flags(a, LEVEL_2) & LSP_FLAG_OVERLOAD));
}

static bool is_csnp(const struct pdu *pdu)
{
	return pdu->class == PDU_CLASS_CSNP;
}

/* RFC 8706 3.4.1.1: a hello that asks does not renew the holding time. */
TEST(a_restarter_stops_asking_before_the_neighbours_adjacency_expires)
{
	chain(true);
	port_config(bc)->level[LEVEL_2].hello_interval = 1;
	settle();
	far_end(bc)->loses = is_csnp;
	router_crash(b);
	router_start(b);
	throughout(20 * SECOND, up_count(far_end(bc)));
}

/* RFC 8706 3.4: it may have no more of the database than we do. */
TEST(a_csnp_from_a_router_that_is_restarting_does_not_end_our_restart)
{
	struct peer *peer;

	a = router_add();
	a->config.restart.enabled = true;
	peer = peer_facing(port_add(a, segment_add(false)), 9);
	settle();
	peer->hello_tlvs = hex("d3 { 02 001e 000000000001 }");
	router_crash(a);
	router_start(a);
	await(5 * SECOND, up_count(peer->facing));
	peer->silent = true;
	peer_send(peer, peer_hello(peer, hex("d3 { 01 }")));
	peer_send(peer, peer_csnp(peer, hex("%s", "")));
	throughout(SECOND, isis_restarting(a->isis));
}

/* RFC 8706 3.3.1. Without our help its hello is read like any other, but for the LAN ID. */
TEST(the_lan_id_of_a_router_that_asks_for_help_is_disregarded)
{
	struct peer *peer = peer_facing(port_add(a = router_add(), segment_add(false)), 9);

	a->config.restart.helper = false;
	peer->priority = 100;
	peer->pseudonode = 5;
	settle();
	peer->hello_tlvs = hex("d3 { 01 }");
	peer->pseudonode = 6;
	throughout(MINUTE, lan_node(peer->facing, LEVEL_2) == NODE(9, 5));
	peer->hello_tlvs = hex("d3 { 00 }");
	await(MINUTE, lan_node(peer->facing, LEVEL_2) == NODE(9, 6));
}
