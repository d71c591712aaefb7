/* The counters, logs, notifications and clear operations of RFC 9130. */
#include "test.h"

static struct router *router;
static struct peer *peer;

static void meet(unsigned int levels)
{
	router = router_in(levels, 1);
	peer = peer_up(router, 9);
}

static struct bytes hello_with_byte(size_t offset, uint8_t value)
{
	struct bytes hello = peer_hello(peer, hex("f0 { 01 }"));

	hello.data[offset] = value;
	return hello;
}

/* Sends the PDU each second for twelve. Each is counted, and one in five seconds is reported. */
static const struct isis_event *provoke(struct bytes pdu, enum discard reason,
					enum isis_event_type type)
{
	unsigned int lines = router->log_lines.count;
	const struct isis_event *event;

	peer->silent = true;
	router->events.count = 0;
	for (int i = 0; i < 12; i++) {
		peer_send(peer, pdu);
		sim_run(SECOND);
	}
	assert_int_equal(discards(peer->facing, reason), 12);
	assert_int_equal(event_count(router, type), 3);
	assert_in_range(router->log_lines.count - lines, 1, 5);
	event = last_event(router, type);
	assert_string_equal(event->circuit.name, "eth1");
	assert_true(event->pdu.length >= 8);
	assert_memory_equal(event->pdu.bytes, pdu.data, 8);
	return event;
}

TEST(faults_in_the_header_are_counted_and_reported_with_the_field)
{
	meet(L1);
	assert_int_equal(
		provoke(hello_with_byte(3, 8), DISCARD_ID_LENGTH, EVENT_ID_LENGTH_MISMATCH)->value,
		8);
	assert_int_equal(provoke(hello_with_byte(5, 2), DISCARD_VERSION, EVENT_VERSION_SKEW)->value,
			 2);
	assert_int_equal(
		provoke(hello_with_byte(7, 9), DISCARD_MAX_AREAS, EVENT_MAX_AREAS_MISMATCH)->value,
		9);
	assert_int_equal(counters(router, LEVEL_1)->id_length_mismatches, 12);
}

TEST(refused_hellos_are_counted_and_reported)
{
	const struct isis_event *event;

	meet(L1);
	provoke(peer_bare_hello(peer, hex("01 { { 490002 } } 81 { cc }")), DISCARD_AREA,
		EVENT_AREA_MISMATCH);
	event = provoke(peer_bare_hello(peer, hex("01 { { 490001 } } 81 { 81 }")),
			DISCARD_PROTOCOLS, EVENT_PROTOCOLS_MISMATCH);
	assert_bytes(reader_of(event->protocols.nlpids, event->protocols.count), "81");
	sim_run(5 * SECOND);
	assert_mentions(
		provoke(hello_with_byte(8, L2), DISCARD_LEVEL, EVENT_REJECTED_ADJACENCY)->reason,
		"level");
	assert_true(circuit(peer->facing)->counters.adjacency_rejects >= 12);
	settle();
	assert_int_equal(rejection(peer->facing), DISCARD_NONE);
}

TEST(authentication_failures_are_throttled)
{
	meet(L2);
	add_key(&port_config(peer->facing)->level[LEVEL_2].hello_keys, AUTH_CLEAR_TEXT, "right");
	router_apply(router);
	provoke(peer_hello(peer, hex("0a { 01 'wrong' }")), DISCARD_AUTH, EVENT_AUTH_FAILURE);
	provoke(peer_hello(peer, hex("0a { 36 }")), DISCARD_AUTH_TYPE, EVENT_AUTH_TYPE_FAILURE);
}

TEST(an_lsp_whose_tlvs_overrun_it_is_reported_with_the_place)
{
	const struct isis_event *event;

	meet(L2);
	peer_flood(peer, .tlvs = hex("81 { cc } 87 09 00"));
	assert_true(is_live(router, LEVEL_2, LSP(9, 0, 0)));
	assert_int_equal(last_event(router, EVENT_LSP_ERROR)->value, 30);
	sim_run(5 * SECOND);
	/* A purge is dropped, since what it holds decides whether it may be believed. */
	event = provoke(peer_lsp(peer, &(struct scripted_lsp){ .purge = true,
							       .tlvs = hex("81 { cc } 87 09 00") }),
			DISCARD_BAD_TLV, EVENT_LSP_ERROR);
	assert_true(event->value == 30 && event->tlv_type == 0x87 && !event->in_header);
	assert_int_equal(lsp_id_key(&event->lsp), LSP(9, 0, 0));
	assert_int_equal(counters(router, LEVEL_2)->lsp_errors, 13);
}

/* RFC 9130: the offset then names the errant byte. */
TEST(an_lsp_with_a_bad_header_is_reported_with_the_place)
{
	static const struct {
		uint8_t offset, value, reported;
		enum discard reason;
	} faults[] = {
		{ 1, 26, 1, DISCARD_BAD_HEADER },
		{ 9, 26, 8, DISCARD_BAD_HEADER },
		{ 8, 1, 8, DISCARD_TRUNCATED },
		{ 23, 0, 20, DISCARD_BAD_HEADER },
	};

	array_each(fault, faults) {
		struct bytes lsp;

		meet(L2);
		lsp = peer_lsp(peer, &(struct scripted_lsp){ .sequence = 1 });
		lsp.data[fault->offset] = fault->value;
		lsp_set_checksum(lsp.data, lsp.length);
		assert_int_equal(provoke(lsp, fault->reason, EVENT_LSP_ERROR)->value,
				 fault->reported);
		assert_true(last_event(router, EVENT_LSP_ERROR)->in_header);
		assert_int_equal(counters(router, LEVEL_2)->lsp_errors, 12);
	}
}

TEST(other_bad_input_has_a_named_counter_and_other_protocols_are_ignored)
{
	struct bytes cut;
	uint32_t total = 0;

	meet(L2);
	cut = hello_with_byte(0, 0x83);
	cut.length -= 2;
	peer_send(peer, cut);
	peer_send(peer, hello_with_byte(1, 21));
	peer_send(peer, hello_with_byte(4, 31));
	peer_flood(peer, .tlvs = hex("07 { 0001 }"));
	peer_send_frame(peer, hex("ffffffffffff 020000000009 0806 %092d", 0));
	assert_true(discards(peer->facing, DISCARD_TRUNCATED) &&
		    discards(peer->facing, DISCARD_BAD_HEADER));
	assert_true(discards(peer->facing, DISCARD_UNKNOWN_TYPE) &&
		    discards(peer->facing, DISCARD_OTHER_INSTANCE));
	for (enum discard reason = 0; reason < DISCARD_COUNT; reason++)
		total += discards(peer->facing, reason);
	assert_int_equal(total, 4);
	assert_true(up_count(peer->facing) && !stored(router, LEVEL_2, LSP(9, 0, 0)));
}

TEST(pdu_counters_agree_with_the_wire)
{
	struct port *port = join(router_add(), router_add(), 10);

	settle();
	port->segment->cut = true;
	for (enum pdu_class class = 0; class < PDU_CLASS_COUNT; class ++) {
		assert_true(sent_count(port, class));
		assert_int_equal(circuit(port)->counters.pdus[LEVEL_2][class].out,
				 sent_count(port, class));
		assert_int_equal(circuit(far_end(port))->counters.pdus[LEVEL_2][class].in,
				 sent_count(port, class));
	}
}

TEST(adjacencies_and_interfaces_report_each_change)
{
	const struct isis_event *event;

	meet(L2);
	assert_int_equal(last_event(router, EVENT_ADJACENCY_STATE)->state, ADJACENCY_UP);
	assert_true(last_event(router, EVENT_INTERFACE_STATE)->on);
	peer_advertise(peer, hex("89 { 'peer' }"));
	segment_set_up(peer->port.segment, false);
	event = last_event(router, EVENT_ADJACENCY_STATE);
	assert_true(event->state == ADJACENCY_DOWN && event->reason && event->levels == L2);
	assert_text(event->hostname, "peer");
	assert_text(system_id_text(&event->system), "0000.0000.0009");
	assert_false(last_event(router, EVENT_INTERFACE_STATE)->on);
	assert_int_equal(circuit(peer->facing)->counters.adjacency_changes, 2);
	assert_true(logged(router, "eth1") >= 2);
}

TEST(a_handshake_that_never_completes_is_counted)
{
	peer = peer_add(router_add(), 9);
	peer->silent = true;
	peer_send(peer, peer_hello(peer, hex("f0 { 02 00000007 }")));
	settle();
	assert_int_equal(circuit(peer->facing)->counters.adjacency_rejects, 1);
	assert_int_equal(circuit(peer->facing)->counters.init_failures, 0);
}

TEST(an_interface_that_cannot_start_is_counted_once)
{
	meet(L2);
	peer->facing->link.mtu = 1400;
	port_apply(peer->facing);
	reconfigure(router);
	assert_int_equal(circuit(peer->facing)->counters.init_failures, 1);
}

TEST(an_lsp_that_shares_no_protocol_with_us_is_reported_and_kept)
{
	const struct isis_event *event;

	meet(L2);
	peer_flood(peer, .tlvs = hex("81 { 81 8e }"));
	peer_flood(peer, .id = LSP(9, 1, 0), .tlvs = hex("81 { 81 }"));
	assert_int_equal(event_count(router, EVENT_PROTOCOLS_MISMATCH), 0);
	peer_flood(peer, .id = LSP(8, 0, 0), .tlvs = hex("81 { 81 }"));
	event = last_event(router, EVENT_PROTOCOLS_MISMATCH);
	assert_bytes(reader_of(event->protocols.nlpids, event->protocols.count), "81");
	assert_true(is_live(router, LEVEL_2, LSP(8, 0, 0)));
}

TEST(received_generated_and_skipped_lsps_are_reported_once_in_five_seconds)
{
	meet(L2);
	router->events.count = 0;
	for (uint32_t i = 1; i <= 12; i++) {
		peer_flood(peer, .sequence = i);
		peer_flood(peer, .id = LSP(1, 0, 0), .sequence = 100 * i);
		sim_run(SECOND);
	}
	assert_int_equal(event_count(router, EVENT_LSP_RECEIVED), 3);
	assert_int_equal(event_count(router, EVENT_LSP_GENERATED), 3);
	assert_int_equal(event_count(router, EVENT_SEQUENCE_SKIPPED), 3);
	assert_int_equal(last_event(router, EVENT_LSP_RECEIVED)->value, 11);
	assert_int_equal(last_event(router, EVENT_LSP_GENERATED)->value, 1101);
}

/* ISO 10589 7.3.18. */
TEST(an_lsp_that_rots_in_memory_is_dropped_rather_than_sent)
{
	meet(L2);
	peer_flood(peer, .lifetime = 60000, .tlvs = hex("89 { 'peer' }"));
	must(stored(router, LEVEL_2, LSP(9, 0, 0)))->lsp->bytes[30] ^= 1;
	peer_send(peer, peer_csnp(peer, (struct bytes){ 0 }));
	await(SECOND, event_count(router, EVENT_CORRUPTED_LSP));
	assert_int_equal(counters(router, LEVEL_2)->corrupted_lsps, 1);
	assert_false(is_live(router, LEVEL_2, LSP(9, 0, 0)));
}

TEST(hostnames_are_listed_escaped_and_go_with_their_lsp)
{
	meet(L2);
	peer_advertise(peer, hex("89 { 'a' 0a1b00 }"));
	assert_int_equal(state(router)->hostnames.count, 2);
	assert_string_equal(state(router)->hostnames.items[1].name, "a\\x0a\\x1b\\x00");
	peer->silent = true;
	settle();
	assert_int_equal(logged(router, "\x1b"), 0);
	sim_run(30 * MINUTE);
	assert_int_equal(state(router)->hostnames.count, 1);
}

#define LAST(vec) (&must((vec)->items)[(vec)->count - 1])

TEST(the_logs_tell_changes_from_refreshes_and_name_what_set_off_a_run)
{
	const struct spf_log_entry *run;

	meet(L2);
	peer_advertise(peer, hex("%s", ""));
	run = LAST(&state(router)->spf_log);
	assert_true(run->full && run->level == LEVEL_2 && run->trigger_count == 1);
	assert_true(lsp_id_key(&run->triggers[0].id) == LSP(9, 0, 0) &&
		    run->triggers[0].sequence == 1);
	assert_int_equal(run->started - run->scheduled, router->config.spf.initial);
	assert_true(LAST(&state(router)->lsp_log)->changed);
	peer_advertise(peer, hex("%s", ""));
	assert_true(!LAST(&state(router)->lsp_log)->changed &&
		    LAST(&state(router)->lsp_log)->sequence == 2);
}

TEST(the_logs_keep_only_their_newest_entries_in_order)
{
	meet(L2);
	for (uint32_t i = 0; i < 500; i++)
		peer_advertise(peer, hex("87 { %08x 08 0b }", i));
	assert_in_range(state(router)->lsp_log.count, 16, 256);
	assert_in_range(state(router)->spf_log.count, 16, 256);
	assert_int_equal(LAST(&state(router)->lsp_log)->sequence, 500);
	vec_each(each, &state(router)->spf_log)
		assert_int_equal(each->id, state(router)->spf_log.items->id +
						   (each - state(router)->spf_log.items));
}

TEST(a_snapshot_has_the_large_parts_only_if_asked_and_outlives_the_router)
{
	struct isis_state *small, *large;

	meet(L2);
	small = isis_snapshot(router->isis, 0);
	large = isis_snapshot(router->isis, ISIS_STATE_DATABASE);
	router_crash(router);
	assert_true(!small->level[LEVEL_2].lsps.count && small->level[LEVEL_2].lsp_count == 1);
	assert_bytes(lsp_hostname(must(large->level[LEVEL_2].lsps.items)->lsp), "'r1'");
	isis_state_free(small);
	isis_state_free(large);
}

TEST(clearing_adjacencies_restarts_only_those_named)
{
	struct port *one, *other;

	router = router_in(L1 | L2, 1);
	one = lan(router, router_in(L1 | L2, 1))->ports.items[0];
	other = join(router, router_add(), 10);
	settle();
	assert_false(isis_clear_adjacencies(router->isis, L1 | L2, "eth9"));
	assert_true(isis_clear_adjacencies(router->isis, L2, "eth1"));
	router_called(router);
	assert_true(up_levels(one) == L1 && up_levels(other) == L2);
	assert_true(isis_clear_adjacencies(router->isis, L1 | L2, NULL));
	router_called(router);
	assert_true(!up_levels(one) && !up_levels(other));
	converge(MINUTE);
}

TEST(a_cleared_database_is_learned_again)
{
	router = router_in(L1 | L2, 1);
	join(router, router_in(L1 | L2, 1), 10);
	settle();
	isis_clear_database(router->isis, L2);
	router_called(router);
	assert_true(stored(router, LEVEL_1, LSP(2, 0, 0)) &&
		    !stored(router, LEVEL_2, LSP(2, 0, 0)));
	converge(20 * SECOND);
}
