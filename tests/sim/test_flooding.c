/* The update process (ISO 10589 7.3, RFC 3719), seen by a neighbour on each side of a router. */
#include "test.h"

#define OURS LSP(1, 0, 0)
#define OTHER LSP(20, 0, 0)

static struct router *router;
static struct peer *left, *right;

static void surround(void)
{
	router = router_add();
	left = peer_up(router, 8);
	right = peer_up(router, 9);
	port_forget(left->facing);
}

static struct bytes entry(uint64_t id, uint32_t number)
{
	return snp_entry(&(struct lsp_summary){ lsp_id_from_key(id), number, 1000, 0x1234 });
}

static struct bytes stored_entry(uint64_t id)
{
	return snp_entry(&must(stored(router, LEVEL_2, id))->lsp->summary);
}

static void flood_many(unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		peer_flood(left, .id = LSP(100 + i, 0, 0));
}

TEST(a_new_lsp_is_acknowledged_and_sent_on_but_not_back)
{
	surround();
	peer_flood(left, .id = OTHER, .sequence = 5);
	settle();
	assert_int_equal(sent_entry(left->facing, PDU_CLASS_PSNP, OTHER).sequence, 5);
	assert_int_equal(copies_sent(left->facing, OTHER), 0);
	assert_int_equal(copies_sent(right->facing, OTHER), 1);
}

TEST(a_duplicate_is_acknowledged_and_an_older_copy_is_answered_with_ours)
{
	surround();
	peer_flood(left, .id = OTHER, .sequence = 5);
	settle();
	port_forget(right->facing);
	peer_flood(right, .id = OTHER, .sequence = 5);
	settle();
	assert_int_equal(sent_entry(right->facing, PDU_CLASS_PSNP, OTHER).sequence, 5);
	assert_int_equal(copies_sent(right->facing, OTHER) + copies_sent(left->facing, OTHER), 0);
	peer_flood(right, .id = OTHER, .sequence = 4);
	sim_run(SECOND);
	assert_int_equal(last_sent(right->facing, PDU_CLASS_LSP)->pdu.lsp.summary.sequence, 5);
}

TEST(an_lsp_is_sent_again_at_each_interval_until_it_is_acknowledged)
{
	surround();
	port_config(right->facing)->lsp_retransmit = 7 * SECOND;
	router_apply(router);
	right->withholds_acknowledgements = true;
	peer_flood(left, .id = OTHER);
	sim_run(22 * SECOND);
	assert_int_equal(copies_sent(right->facing, OTHER), 4);
	assert_int_equal(circuit(right->facing)->counters.retransmissions, 3);
	peer_send(right, peer_psnp(right, stored_entry(OTHER)));
	settle();
	assert_int_equal(copies_sent(right->facing, OTHER), 4);
}

TEST(an_lsp_from_a_router_without_an_adjacency_is_dropped)
{
	left = peer_add(router = router_add(), 8);
	left->silent = true;
	peer_flood(left, .id = OTHER);
	assert_null(stored(router, LEVEL_2, OTHER));
	assert_int_equal(discards(left->facing, DISCARD_NO_ADJACENCY), 1);
}

TEST(a_new_neighbour_gets_csnps_that_cover_every_id_without_a_gap)
{
	struct peer *late;
	uint64_t next = 0;

	surround();
	flood_many(300);
	late = peer_add(router, 10);
	await(MINUTE, sent_count(late->facing, PDU_CLASS_CSNP) >= 4);
	sent_each(csnp, late->facing, PDU_CLASS_CSNP)
	{
		assert_int_equal(lsp_id_key(&csnp->pdu.snp.start), next);
		next = lsp_id_key(&csnp->pdu.snp.end) + 1;
	}
	assert_int_equal(next, 0);
	for (unsigned int i = 0; i < 300; i++)
		assert_true(sent_entry(late->facing, PDU_CLASS_CSNP, LSP(100 + i, 0, 0)).sequence);
}

TEST(a_new_neighbour_whose_csnps_are_lost_still_gets_the_database)
{
	struct peer *late;

	surround();
	peer_flood(left, .id = OTHER);
	late = peer_add(router, 10);
	await(MINUTE, copies_sent(late->facing, OTHER));
}

TEST(a_csnp_draws_what_it_lacks_or_has_older_and_a_request_for_what_it_has_newer)
{
	struct bytes entries = { 0 };

	surround();
	for (int i = 0; i < 4; i++)
		peer_flood(right, .id = OTHER + i, .sequence = 5);
	settle();
	port_forget(right->facing);
	bytes_append(&entries, stored_entry(OURS));
	bytes_append(&entries, entry(OTHER + 1, 4));
	bytes_append(&entries, entry(OTHER + 2, 6));
	bytes_append(&entries, stored_entry(OTHER + 3));
	peer_send(right, peer_csnp(right, entries));
	sim_run(SECOND);
	assert_true(copies_sent(right->facing, OTHER) && copies_sent(right->facing, OTHER + 1));
	assert_int_equal(sent_count(right->facing, PDU_CLASS_LSP), 2);
	assert_int_equal(sent_entry(right->facing, PDU_CLASS_PSNP, OTHER + 2).sequence, 5);
}

TEST(an_lsp_that_a_csnp_names_and_never_comes_is_requested_and_never_sent)
{
	struct lsp_summary request;

	surround();
	peer_send(left, peer_csnp(left, entry(OTHER, 5)));
	peer_send(right, peer_csnp(right, (struct bytes){ 0 }));
	peer_send(right, peer_psnp(right, entry(OTHER, 0)));
	sim_run(30 * MINUTE);
	request = sent_entry(left->facing, PDU_CLASS_PSNP, OTHER);
	assert_true(lsp_id_key(&request.id) == OTHER && !request.sequence);
	assert_int_equal(copies_sent(left->facing, OTHER) + copies_sent(right->facing, OTHER), 0);
	assert_null(stored(router, LEVEL_2, OTHER));
}

TEST(point_to_point_csnps_repeat_only_when_asked_to)
{
	surround();
	port_config(left->facing)->periodic_csnps = true;
	port_config(left->facing)->csnp_interval = 5 * SECOND;
	reconfigure(router);
	assert_in_range(sent_count(left->facing, PDU_CLASS_CSNP), 11, 17);
	assert_int_equal(sent_count(right->facing, PDU_CLASS_CSNP), 0);
}

TEST(an_lsp_ages_then_is_purged_then_forgotten_a_minute_later)
{
	surround();
	peer_flood(left, .lifetime = 2000,
		   .tlvs = hex(FIRST_TLVS LINK_TO "87 { 00000001 08 0b }", 1, 10));
	sim_run(500 * SECOND);
	assert_in_range(must(stored(router, LEVEL_2, LSP(8, 0, 0)))->lifetime, 1499, 1500);
	peer_send(right, peer_psnp(right, entry(LSP(8, 0, 0), 0)));
	sim_run(SECOND);
	assert_in_range(last_sent(right->facing, PDU_CLASS_LSP)->pdu.lsp.summary.lifetime, 1498,
			1500);
	sim_run(1497 * SECOND);
	assert_non_null(route(router, "11.0.0.0/8"));
	sim_run(4 * SECOND);
	assert_null(route(router, "11.0.0.0/8"));
	assert_int_equal(last_sent(left->facing, PDU_CLASS_LSP)->pdu.lsp.summary.lifetime, 0);
	assert_int_equal(last_sent(left->facing, PDU_CLASS_LSP)->pdu.tlvs.left, 0);
	assert_in_range(await(MINUTE, !stored(router, LEVEL_2, LSP(8, 0, 0))), 56 * SECOND, MINUTE);
}

/* RFC 7987. */
/* ISO 10589 7.3.16.4. */
TEST(who_purges_a_live_lsp_keeps_its_header_for_max_age)
{
	surround();
	peer_flood(left, .id = LSP(1, 0, 7));
	throughout(1199 * SECOND, is_purged(router, LEVEL_2, LSP(1, 0, 7)));
	await(2 * SECOND, !stored(router, LEVEL_2, LSP(1, 0, 7)));
}

TEST(a_short_remaining_lifetime_is_raised_to_our_own)
{
	surround();
	peer_flood(left, .id = OTHER, .lifetime = 5);
	assert_in_range(await(30 * MINUTE, !is_live(router, LEVEL_2, OTHER)), 1199 * SECOND,
			1201 * SECOND);
}

/* RFC 7987 3.2. */
TEST(a_new_lsp_with_under_a_minute_to_live_is_reported_unless_the_adjacency_is_new)
{
	surround();
	settle();
	peer_flood(peer_up(router, 10), .id = OTHER, .sequence = 1, .lifetime = 59);
	peer_flood(left, .id = OTHER, .sequence = 1, .lifetime = 59);
	peer_flood(left, .id = OTHER, .sequence = 2, .lifetime = 60);
	peer_flood(left, .id = OTHER, .sequence = 3, .purge = true);
	assert_int_equal(counters(router, LEVEL_2)->corrupt_lifetimes, 0);
	peer_flood(left, .id = OTHER, .sequence = 4, .lifetime = 59);
	peer_flood(left, .id = OTHER, .sequence = 5, .lifetime = 1);
	assert_int_equal(counters(router, LEVEL_2)->corrupt_lifetimes, 2);
	assert_int_equal(logged(router, "may be corrupt"), 1);
}

TEST(a_purge_beats_its_own_sequence_number_and_loses_to_the_next)
{
	surround();
	peer_flood(left, .id = OTHER, .sequence = 5);
	peer_flood(left, .id = OTHER, .sequence = 4, .purge = true);
	assert_true(is_live(router, LEVEL_2, OTHER));
	peer_flood(left, .id = OTHER, .sequence = 5, .purge = true);
	peer_flood(left, .id = OTHER, .sequence = 5);
	sim_run(SECOND);
	assert_true(is_purged(router, LEVEL_2, OTHER));
	assert_int_equal(last_sent(right->facing, PDU_CLASS_LSP)->pdu.lsp.summary.lifetime, 0);
	peer_flood(left, .id = OTHER, .sequence = 6);
	assert_true(is_live(router, LEVEL_2, OTHER));
}

TEST(the_purge_of_an_unknown_lsp_is_acknowledged_and_goes_no_further)
{
	surround();
	peer_flood(left, .id = OTHER, .sequence = 5, .purge = true);
	sim_run(SECOND);
	assert_int_equal(sent_entry(left->facing, PDU_CLASS_PSNP, OTHER).sequence, 5);
	assert_true(!stored(router, LEVEL_2, OTHER) && !copies_sent(right->facing, OTHER));
}

/* RFC 6232 3. */
TEST(purges_name_their_originator_and_a_relay_adds_where_one_came_from)
{
	struct reader tlvs;

	surround();
	router->config.purge_originator = true;
	router_apply(router);
	peer_flood(left, .id = LSP(1, 0, 9));
	sim_run(SECOND);
	tlvs = last_sent(right->facing, PDU_CLASS_LSP)->pdu.tlvs;
	assert_true(holds(tlvs, "0d { 01 000000000001 }") && holds(tlvs, "89 { 'r1' }"));
	peer_flood(left, .id = OTHER);
	peer_flood(left, .id = OTHER, .purge = true);
	sim_run(SECOND);
	assert_true(holds(last_sent(right->facing, PDU_CLASS_LSP)->pdu.tlvs,
			  "0d { 02 000000000001 000000000008 }"));
}

/* RFC 6233 3. */
TEST(a_purge_that_has_a_hostname_and_no_originator_loses_no_tlv)
{
	surround();
	router->config.purge_originator = true;
	router_apply(router);
	peer_flood(left, .id = OTHER);
	peer_flood(left, .id = OTHER, .purge = true, .tlvs = hex("89 { 'purger' }"));
	sim_run(SECOND);
	assert_true(is_purged(router, LEVEL_2, OTHER));
	assert_bytes(last_sent(right->facing, PDU_CLASS_LSP)->pdu.tlvs, "89 { 'purger' }");
}

/* RFC 8202 3.1 and 3.6.2. */
TEST(only_a_hello_may_name_instance_0_and_then_no_other)
{
	surround();
	peer_send(left, peer_hello(left, hex("07 { 0000 } f0 { 00 }")));
	assert_int_equal(discards(left->facing, DISCARD_OTHER_INSTANCE), 0);
	peer_send(left, peer_hello(left, hex("07 { 0000 } 07 { 0001 0001 } f0 { 00 }")));
	peer_flood(left, .id = OTHER, .tlvs = hex("07 { 0000 }"));
	assert_int_equal(discards(left->facing, DISCARD_OTHER_INSTANCE), 2);
	assert_null(stored(router, LEVEL_2, OTHER));
}

/* RFC 3719 10. */
TEST(two_contents_under_one_sequence_number_do_not_flood_for_ever)
{
	struct router *other = router_add();
	struct port *between = join(router = router_add(), other, 10);

	left = peer_up(router, 8);
	right = peer_up(other, 9);
	between->segment->delay = 100 * MSEC;
	peer_flood(left, .id = OTHER, .sequence = 5, .tlvs = hex("89 { 'one' }"));
	peer_flood(right, .id = OTHER, .sequence = 5, .tlvs = hex("89 { 'two' }"));
	sim_run(30 * SECOND);
	assert_null(database_fault());
	port_forget(between);
	settle();
	assert_int_equal(copies_sent(between, OTHER), 0);
}

/* RFC 8918. */
TEST(an_lsp_with_unknown_and_malformed_tlvs_floods_unchanged_and_the_rest_is_used)
{
	struct bytes tlvs =
		hex(FIRST_TLVS "fa { 010203 } 16 { 00000000000100 00000a { 1f 09 00 } } "
			       "87 { 00000001 48 0b { 03 02 00 } } 87 { 00000001 21 } "
			       "f2 { 00 } f0 { 07 } 87 { 00000001 08 0c } 87 07 00000001 08 0d");
	const struct pdu *sent;

	surround();
	peer_flood(left, .tlvs = tlvs);
	settle();
	sent = &last_sent(right->facing, PDU_CLASS_LSP)->pdu;
	assert_int_equal(sent->tlvs.left, tlvs.length);
	assert_memory_equal(sent->tlvs.at, tlvs.data, tlvs.length);
	assert_true(route(router, "11.0.0.0/8") && route(router, "12.0.0.0/8"));
	assert_null(route(router, "13.0.0.0/8"));
}

TEST(an_lsp_of_sequence_0_and_an_snp_with_half_an_entry_are_dropped)
{
	surround();
	left->sequence = UINT32_MAX;
	peer_flood(left, .id = OTHER);
	peer_send(left, hex("831101001b010000 001b 00000000000800 09 { 0400 000000000001 }"));
	assert_null(stored(router, LEVEL_2, OTHER));
	assert_int_equal(discards(left->facing, DISCARD_BAD_HEADER), 1);
	assert_int_equal(discards(left->facing, DISCARD_BAD_TLV), 1);
}

TEST(a_corrupted_lsp_is_dropped_and_purges_nothing)
{
	struct bytes lsp;

	surround();
	peer_flood(left, .id = OTHER, .sequence = 5);
	lsp = peer_lsp(left, &(struct scripted_lsp){ .id = OTHER, .sequence = 6 });
	lsp.data[25] ^= 1;
	peer_send(left, lsp);
	assert_true(is_live(router, LEVEL_2, OTHER) && sequence(router, LEVEL_2, OTHER) == 5);
	assert_int_equal(discards(left->facing, DISCARD_CHECKSUM), 1);
}

TEST(fragments_count_in_any_order_but_only_with_the_first)
{
	surround();
	peer_flood(left, .id = LSP(8, 0, 255), .tlvs = hex("87 { 00000001 08 0b }"));
	peer_flood(left, .id = LSP(8, 0, 1), .tlvs = hex(LINK_TO "87 { 00000001 08 0c }", 1, 10),
		   .flags = LSP_FLAG_OVERLOAD);
	settle();
	assert_null(route(router, "11.0.0.0/8"));
	peer_flood(left, .tlvs = hex(FIRST_TLVS));
	settle();
	assert_true(route(router, "11.0.0.0/8") && route(router, "12.0.0.0/8"));
	peer_flood(left, .id = LSP(8, 0, 255), .purge = true);
	settle();
	assert_true(!route(router, "11.0.0.0/8") && route(router, "12.0.0.0/8"));
}

TEST(an_acknowledgement_waits_no_longer_than_the_psnp_interval_or_a_full_batch)
{
	surround();
	port_config(left->facing)->psnp_interval = 2 * SECOND;
	router->config.flooding.lsps_per_psnp = 5;
	router_apply(router);
	flood_many(1);
	assert_in_range(await(3 * SECOND, sent_count(left->facing, PDU_CLASS_PSNP)), SECOND,
			2 * SECOND);
	flood_many(4);
	assert_int_equal(sent_count(left->facing, PDU_CLASS_PSNP), 1);
	peer_flood(left, .id = OTHER);
	await(MSEC, sent_count(left->facing, PDU_CLASS_PSNP) == 2);
}

TEST(a_pacing_interval_parts_each_two_lsps)
{
	usec_t last = 0;

	surround();
	port_config(right->facing)->lsp_pacing = 33 * MSEC;
	router_apply(router);
	flood_many(30);
	sim_run(SECOND);
	assert_int_equal(sent_count(right->facing, PDU_CLASS_LSP), 30);
	sent_each(lsp, right->facing, PDU_CLASS_LSP)
	{
		assert_true(lsp->time - last >= 33 * MSEC);
		last = lsp->time;
	}
}

TEST(hellos_advertise_our_flooding_parameters)
{
	struct reader value;

	surround();
	router->config.flooding = (struct flooding_parameters){ .receive_window = 60,
								.lsps_per_psnp = 12,
								.burst_size = 30,
								.transmission_interval = 1000 };
	reconfigure(router);
	value = hello_tlv(left->facing, TLV_FLOODING_PARAMETERS);
	assert_bytes(tlv_value(value, 1), "%08x", 30);
	assert_bytes(tlv_value(value, 2), "%08x", 1000);
	assert_bytes(tlv_value(value, 3), "%04x", 12);
	assert_bytes(tlv_value(value, 5), "%04x", 200);
	assert_bytes(tlv_value(value, 6), "%04x", 60);
}

/* RFC 9681 6.2.1. */
TEST(no_more_lsps_are_unacknowledged_than_the_neighbours_window)
{
	surround();
	right->hello_tlvs = hex("15 { 06 { 0008 } }");
	sim_run(5 * SECOND);
	right->withholds_acknowledgements = true;
	flood_many(50);
	sim_run(SECOND);
	assert_int_equal(sent_count(right->facing, PDU_CLASS_LSP), 8);
	peer_send(right,
		  peer_psnp(right,
			    snp_entry(&last_sent(right->facing, PDU_CLASS_LSP)->pdu.lsp.summary)));
	sim_run(SECOND);
	assert_int_equal(sent_count(right->facing, PDU_CLASS_LSP), 9);
	right->withholds_acknowledgements = false;
	await(10 * SECOND, copies_sent(right->facing, LSP(149, 0, 0)));
}

/* RFC 9681 6.2.1. */
TEST(no_more_lsps_leave_back_to_back_than_the_neighbours_burst_size)
{
	static const char *const intervals[] = { "", "02 { 000003e8 }" };

	surround();
	flood_many(50);
	array_each(interval, intervals) {
		struct peer *late = peer_add(router, 10 + (interval - intervals));

		late->hello_tlvs = hex("15 { 01 { 00000008 } %s }", *interval);
		late->withholds_acknowledgements = true;
		await(MINUTE, sent_count(late->facing, PDU_CLASS_LSP));
		sim_run(MSEC / 2);
		assert_int_equal(sent_count(late->facing, PDU_CLASS_LSP), 8);
		await(SECOND, copies_sent(late->facing, LSP(149, 0, 0)));
	}
}

static bool is_psnp(const struct pdu *pdu)
{
	return pdu->class == PDU_CLASS_PSNP;
}

static bool is_level_1_snp(const struct pdu *pdu)
{
	return pdu->class >= PDU_CLASS_CSNP && pdu->level == LEVEL_1;
}

/* Gives a router many LSPs in both levels for a neighbour with this window. Returns its port. */
static struct port *flood_both_levels(uint32_t window, bool (*loses)(const struct pdu *pdu))
{
	struct port *port = join(router = router_in(L1 | L2, 1), router_in(L1 | L2, 1), 10);

	router->config.lsp_mtu = 512;
	far_end(port)->router->config.flooding.receive_window = window;
	settle();
	far_end(port)->loses = loses;
	port_forget(port);
	set_extra_addresses(router, 1000);
	sim_run(2 * SECOND);
	return port;
}

static bool level_has_arrived(const struct port *port, enum level level)
{
	return state(far_end(port)->router)->level[level].lsp_count ==
	       state(router)->level[level].lsp_count;
}

/* RFC 9681 4.6 and 6.2.1.1: the window is the adjacency's. */
TEST(both_levels_together_keep_to_the_neighbours_window)
{
	assert_int_equal(sent_count(flood_both_levels(8, is_psnp), PDU_CLASS_LSP), 8);
}

TEST(a_level_that_goes_unacknowledged_leaves_room_for_the_other)
{
	struct port *port = flood_both_levels(4, is_level_1_snp);

	await(2 * SECOND, level_has_arrived(port, LEVEL_2));
	assert_false(level_has_arrived(port, LEVEL_1));
}

TEST(two_levels_get_through_a_window_of_one)
{
	struct port *port = flood_both_levels(1, NULL);

	assert_true(level_has_arrived(port, LEVEL_1) && level_has_arrived(port, LEVEL_2));
}

TEST(a_thousand_lsps_reach_a_new_neighbour_within_a_second)
{
	struct router *late;

	surround();
	flood_many(1000);
	late = router_add();
	join(router, late, 10);
	router_apply(router);
	sim_run(SECOND);
	assert_int_equal(state(late)->level[LEVEL_2].lsp_count, 1002);
}

TEST(an_lsp_too_large_for_a_link_is_reported_and_holds_up_no_other)
{
	surround();
	router->config.lsp_mtu = 600;
	right->facing->link.mtu = 700;
	reconfigure(router);
	peer_flood(left, .id = OTHER,
		   .tlvs = hex("fa { %0500d } fa { %0500d } fa { %0500d }", 0, 0, 0));
	peer_flood(left, .id = OTHER + 1);
	settle();
	assert_true(!copies_sent(right->facing, OTHER) && copies_sent(right->facing, OTHER + 1));
	assert_int_equal(last_event(router, EVENT_LSP_TOO_LARGE)->value, 27 + 3 * 252);
}

TEST(lsps_that_are_too_large_are_reported_once_in_five_seconds)
{
	surround();
	router->config.lsp_mtu = 512;
	right->facing->link.mtu = 520;
	reconfigure(router);
	for (unsigned int i = 0; i < 12; i++) {
		peer_flood(left, .id = OTHER + i, .tlvs = hex("fa { %0500d } fa { %0500d }", 0, 0));
		sim_run(SECOND);
		assert_int_equal(event_count(router, EVENT_LSP_TOO_LARGE), 1 + i / 5);
	}
}

/* RFC 2973. */
TEST(a_mesh_group_keeps_lsps_from_its_own_links_and_a_blocked_link_takes_none)
{
	struct peer *outside, *blocked;

	surround();
	outside = peer_up(router, 10);
	blocked = peer_up(router, 11);
	port_config(left->facing)->mesh = port_config(right->facing)->mesh = MESH_SET;
	port_config(left->facing)->mesh_group = port_config(right->facing)->mesh_group = 1;
	port_config(outside->facing)->mesh = MESH_SET;
	port_config(outside->facing)->mesh_group = 2;
	port_config(blocked->facing)->mesh = MESH_BLOCKED;
	router_apply(router);
	peer_flood(left, .id = OTHER);
	peer_flood(outside, .id = OTHER + 1);
	settle();
	assert_true(copies_sent(outside->facing, OTHER) && copies_sent(right->facing, OTHER + 1));
	assert_int_equal(copies_sent(right->facing, OTHER), 0);
	assert_int_equal(sent_count(blocked->facing, PDU_CLASS_LSP), 0);
	assert_true(sent_entry(right->facing, PDU_CLASS_CSNP, OTHER).sequence);
	assert_true(sent_entry(blocked->facing, PDU_CLASS_CSNP, OTHER).sequence);
}

/* The sanitizers judge this test as much as its last line does. */
TEST(damaged_pdus_harm_nothing)
{
	struct bytes tlvs = hex(
		FIRST_TLVS
		"e5 { 0000 0002 } 89 { 'peer' } " LINK_TO
		"f2 { 10.0.0.8 01 02 { c0 001f40 01 { 003e80 } } 13 { 00 01 } 18 { 80 } } "
		"f2 { 10.0.0.8 00 02 { c0 001f40 01 { 003e80 } } } "
		"87 { 0000000a 60 10.0.0.8 { 03 { 40 00 00000008 } 04 { 20 } 01 { 00000001 } } } "
		"ed { 0002 0000000a 00 20 20010db8 } 82 { 41808080 11.0.0.0 255.0.0.0 } "
		"95 { 20 00 0004 20 10.0.0.1 03 { 00 00 00000001 } }",
		1, 10);

	router = router_in(L1 | L2, 1);
	router->config.topologies |= BIT(TOPOLOGY_IPV6);
	router->config.level[LEVEL_1].import_all = true;
	router_enable_sr(router);
	left = peer_up(router, 8);
	for (int i = 0; i < 1000; i++) {
		struct bytes pdus[] = {
			tlvs, peer_csnp(left, entry(OURS, 1)),
			peer_hello(left, hex("f0 { 01 } 10 { 00 000001 00 } 15 { 06 { 0008 } }"))
		};
		struct bytes *pdu = &pdus[i % 8 < 3 ? i % 8 : 0];

		pdu->data[rng_below(&sim.rng, pdu->length)] ^= BIT(rng_below(&sim.rng, 8));
		peer_send(left, pdu == pdus ?
					peer_lsp(left, &(struct scripted_lsp){ .tlvs = *pdu }) :
					*pdu);
		sim_run(2 * SECOND);
	}
	settle();
	peer_flood(left, .tlvs = tlvs);
	settle();
	assert_int_equal(route_metric(router, "10.0.0.8/32"), 20);
}
