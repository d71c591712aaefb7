/* What a neighbour can make a router hold, and ISO 10589 7.3.19 when it offers more. */
#include "test.h"

#define STRANGER(number) LSP(100 + (number), 0, 0)
#define PREFIX "87 { 00000001 20 10.7.0.%u } "
#define MAPPING "95 { 00 00 0001 20 10.7.0.%u 03 { 00 00 00000007 } } "

static bool is_overloaded(struct router *router, enum level level)
{
	return own_flags(router, level) & LSP_FLAG_OVERLOAD;
}

static struct router *router_limited(enum load_kind kind, uint32_t limit)
{
	struct router *router = router_add();

	router->config.limits.database.of[kind] = limit;
	return router;
}

TEST(an_lsp_past_the_limit_is_ignored_and_sets_the_overload_bit_for_a_minute)
{
	struct router *a = router_limited(LOAD_LSPS, 2);
	struct peer *peer = peer_up(a, 9);

	peer_advertise(peer, hex(PREFIX, 1));
	peer_flood(peer, .id = STRANGER(1));
	sim_run(SECOND);
	assert_false(is_overloaded(a, LEVEL_2));

	peer_flood(peer, .id = STRANGER(2));
	sim_run(SECOND);
	assert_null(stored(a, LEVEL_2, STRANGER(2)));
	assert_int_equal(sent_entry(peer->facing, PDU_CLASS_PSNP, STRANGER(2)).sequence, 0);
	assert_int_equal(discards(peer->facing, DISCARD_DATABASE_FULL), 1);
	assert_true(is_overloaded(a, LEVEL_2));
	assert_true(last_event(a, EVENT_DATABASE_OVERLOAD)->on);
	assert_int_equal(route_metric(a, "10.7.0.1/32"), 11);

	sim_run(30 * SECOND);
	peer_flood(peer, .id = STRANGER(2));
	throughout(59 * SECOND, is_overloaded(a, LEVEL_2));
	await(2 * SECOND, !is_overloaded(a, LEVEL_2));
	assert_false(last_event(a, EVENT_DATABASE_OVERLOAD)->on);
	assert_int_equal(counters(a, LEVEL_2)->database_overloads, 1);
	assert_int_equal(logged(a, "limit of 2 lsps"), 1);
}

TEST(each_kind_of_content_fills_its_limit_exactly_and_a_smaller_version_makes_room)
{
	const struct {
		enum load_kind kind;
		uint32_t limit;
		struct bytes one, two;
	} cases[] = {
		{ LOAD_BYTES, 2 * 27 + 6, hex("89 { 'a' }"), hex("89 { 'abcd' }") },
		{ LOAD_PREFIXES, 2, hex(PREFIX, 1), hex(PREFIX "ec { 00000001 00 00 }", 1) },
		{ LOAD_LINKS, 2, hex(LINK_TO, 7, 1), hex(LINK_TO LINK_TO, 7, 1, 8, 1) },
		{ LOAD_MAPPINGS, 2, hex(MAPPING, 1), hex(MAPPING MAPPING, 1, 2) },
	};

	array_each(each, cases) {
		struct router *a = router_limited(each->kind, each->limit);
		struct peer *peer = peer_up(a, 9);

		peer_flood(peer, .id = STRANGER(1), .tlvs = each->two);
		peer_flood(peer, .id = STRANGER(2), .tlvs = each->one);
		assert_true(is_live(a, LEVEL_2, STRANGER(1)));
		assert_null(stored(a, LEVEL_2, STRANGER(2)));
		peer_flood(peer, .id = STRANGER(1), .tlvs = each->one);
		peer_flood(peer, .id = STRANGER(2), .tlvs = each->one, .sequence = 50);
		peer_flood(peer, .id = STRANGER(2), .tlvs = each->two, .sequence = 51);
		assert_int_equal(sequence(a, LEVEL_2, STRANGER(2)), 50);
		assert_int_equal(discards(peer->facing, DISCARD_DATABASE_FULL), 2);
	}
}

/* ISO 10589 7.3.15.1. */
TEST(a_version_that_is_no_longer_is_stored_and_flooded_and_is_used_once_it_fits)
{
	struct router *a = router_limited(LOAD_PREFIXES, 1);
	struct peer *peer = peer_up(a, 9), *other = peer_up(a, 8);

	peer_advertise(peer, hex(PREFIX "fa { 000000000000000000 }", 1));
	peer_advertise(peer, hex(PREFIX PREFIX, 1, 2));
	assert_int_equal(sequence(a, LEVEL_2, LSP(9, 0, 0)), peer->sequence);
	assert_int_equal(sent_entry(peer->facing, PDU_CLASS_PSNP, LSP(9, 0, 0)).sequence,
			 peer->sequence);
	assert_int_equal(copies_sent(other->facing, LSP(9, 0, 0)), 2);
	throughout(3 * MINUTE, is_overloaded(a, LEVEL_2) && route(a, "10.7.0.1/32") &&
				       !route(a, "10.7.0.2/32"));
	a->config.limits.database.of[LOAD_PREFIXES] = 2;
	router_apply(a);
	await(MINUTE + SECOND, route(a, "10.7.0.2/32") && !is_overloaded(a, LEVEL_2));
}

TEST(a_database_above_a_lowered_limit_still_takes_refreshes_and_purges)
{
	struct router *a = router_add();
	struct peer *peer = peer_up(a, 9);

	peer_flood(peer, .id = STRANGER(1), .tlvs = hex(PREFIX, 1));
	peer_flood(peer, .id = STRANGER(2));
	a->config.limits.database = (struct load){ { 1, 1, 1, 1, 1 } };
	router_apply(a);
	peer_flood(peer, .id = STRANGER(1), .tlvs = hex(PREFIX, 2), .sequence = 50);
	peer_flood(peer, .id = STRANGER(2), .purge = true, .tlvs = hex("89 { 'larger' }"));
	sim_run(SECOND);
	assert_int_equal(sequence(a, LEVEL_2, STRANGER(1)), 50);
	assert_int_equal(must(stored(a, LEVEL_2, STRANGER(2)))->lsp->length, LSP_HEADER_LENGTH);
	assert_true(is_purged(a, LEVEL_2, STRANGER(2)));
	assert_false(is_overloaded(a, LEVEL_2));
}

/* Traffic from b to c prefers a, which cannot hold the prefixes that d brings. */
static void check_recovery(bool point_to_point)
{
	struct router *a = router_limited(LOAD_PREFIXES, 100), *b = router_add(), *c = router_add(),
		      *d = router_add();
	struct segment *segment = segment_add(point_to_point);

	port_add(a, segment);
	port_add(b, segment);
	join(a, c, 10);
	join(b, c, 100);
	join(b, d, 10);
	settle();
	assert_text(forwarding(b, "10.0.0.3/32"), "eth1");
	set_extra_addresses(d, 1000);
	await(10 * SECOND, forwards(b, "10.0.0.3/32", "eth2"));
	throughout(3 * MINUTE, is_overloaded(a, LEVEL_2));
	set_extra_addresses(d, 10);
	await(2 * MINUTE, forwards(b, "10.0.0.3/32", "eth1"));
	assert_text(forwarding(a, "10.200.0.9/32"), "eth1");
}

TEST(traffic_avoids_a_full_router_until_the_excess_goes_from_a_point_to_point_link)
{
	check_recovery(true);
}

TEST(traffic_avoids_a_full_router_until_the_excess_goes_from_a_lan)
{
	check_recovery(false);
}

TEST(raising_the_limit_brings_in_what_was_ignored_and_only_the_full_level_is_overloaded)
{
	struct router *a = router_in(L1 | L2, 1), *b = router_in(L2, 2), *c = router_in(L2, 2);

	a->config.limits.database.of[LOAD_LSPS] = 1;
	join(a, b, 10);
	join(b, c, 10);
	settle();
	assert_true(is_overloaded(a, LEVEL_2));
	assert_int_equal(own_flags(a, LEVEL_1) & (LSP_FLAG_OVERLOAD | LSP_FLAG_ATTACHED), 0);
	a->config.limits.database.of[LOAD_LSPS] = 2;
	router_apply(a);
	await(2 * MINUTE, own_flags(a, LEVEL_1) & LSP_FLAG_ATTACHED);
	assert_false(is_overloaded(a, LEVEL_2));
	assert_int_equal(route_metric(a, "10.0.0.3/32"), 30);
}

TEST(a_neighbour_past_the_limit_of_adjacencies_is_refused_until_another_goes)
{
	struct router *a = router_add();
	struct peer *first, *second;

	a->config.limits.adjacencies = 1;
	first = peer_up(a, 8);
	second = peer_add(a, 9);
	settle();
	assert_int_equal(up_count(first->facing), 1);
	assert_null(adjacency(second->facing));
	assert_int_equal(rejection(second->facing), DISCARD_ADJACENCY_LIMIT);
	first->silent = true;
	await(MINUTE, up_count(second->facing));
}

TEST(no_more_lsps_are_requested_at_once_than_the_database_could_hold)
{
	struct router *a = router_limited(LOAD_LSPS, 5);
	struct peer *peer = peer_up(a, 9);
	struct bytes entries = { 0 };
	unsigned int requested = 0;

	for (unsigned int i = 0; i < 50; i++)
		bytes_append(&entries, hex("04b0 %016jx 00000001 1234", STRANGER(i)));
	peer_send(peer, peer_csnp(peer, entries));
	sim_run(SECOND);
	for (unsigned int i = 0; i < 50; i++)
		requested += !!sent_entry(peer->facing, PDU_CLASS_PSNP, STRANGER(i)).lifetime;
	assert_int_equal(requested, 5 + own_fragments(a, LEVEL_2));
}

TEST(a_restart_waits_for_no_more_lsps_than_the_database_could_hold)
{
	struct router *a = router_limited(LOAD_LSPS, 2), *b = router_add(), *c = router_add(),
		      *d = router_add();

	a->config.restart.enabled = true;
	join(b, c, 10);
	join(c, d, 10);
	join(a, b, 10);
	settle();
	router_crash(a);
	router_start(a);
	assert_true(isis_restarting(a->isis));
	await(5 * SECOND, !isis_restarting(a->isis));
}

#define BIDDERS 40

/* RFC 8660 2.5.1. Fragment n bids for index 7 with 10.7.0.n, and the lowest prefix must win. */
TEST(of_many_prefixes_with_one_index_the_lowest_always_has_the_label)
{
	struct router *a = router_add();
	bool present[BIDDERS + 1] = { 0 };
	struct peer *peer;

	router_enable_sr(a);
	peer = peer_up(a, 9);
	peer_advertise(peer, hex("f2 { 10.0.0.9 00 02 { c0 001f40 01 { 003e80 } } }"));
	for (int round = 0; round < 180; round++) {
		unsigned int n = 1 + rng_below(&sim.rng, BIDDERS), lowest = 1, labelled = 0;

		while (lowest <= BIDDERS && !present[lowest])
			lowest++;
		if (round % 4 == 3 && lowest <= BIDDERS)
			n = lowest;
		present[n] = !present[n];
		peer_flood(
			peer, .id = LSP(9, 0, n),
			.tlvs = present[n] ?
					hex("87 { 00000001 60 10.7.0.%u { 03 { 20 00 00000007 } } }",
					    n) :
					(struct bytes){ 0 });
		sim_run(6 * SECOND);
		for (unsigned int i = 1; i <= BIDDERS; i++)
			if (present[i])
				assert_text(forwarding(a, text_format("10.7.0.%u/32", i).s),
					    labelled++ ? "eth1" : "eth1:16007");
	}
}
