/* What the program hands to the daemon, and the policing of it and of IS-IS. */
#include <netinet/in.h>

#include "test.h"

#define ECHO(address) TO(address, .ttl = 1, .router_alert = true, .destination_port = 3503)

/* Checks an error's IP header and checksums, and returns its ICMP message. */
static struct frame icmp_of(struct frame frame, size_t offset, const char *from, const char *to)
{
	const uint8_t *ip = frame.bytes + offset;
	struct ip_address source, destination;
	struct frame message = { 0 };
	uint32_t sum = 0;

	assert_true(ip_parse(&source, from) && ip_parse(&destination, to));
	if (source.family == FAMILY_IPV4) {
		frame_append(&message, ip + 20, frame.length - offset - 20);
		assert_int_equal(internet_checksum(0, ip, 20), 0);
		assert_int_equal(frame_number(&frame, offset + 2, 2), 20 + message.length);
		assert_int_equal(ip[9], IPPROTO_ICMP);
		assert_memory_equal(ip + 12, source.bytes, 4);
		assert_memory_equal(ip + 16, destination.bytes, 4);
	} else {
		frame_append(&message, ip + 40, frame.length - offset - 40);
		assert_int_equal(frame_number(&frame, offset + 4, 2), message.length);
		assert_int_equal(ip[6], IPPROTO_ICMPV6);
		assert_memory_equal(ip + 8, source.bytes, 16);
		assert_memory_equal(ip + 24, destination.bytes, 16);
		sum = (uint16_t)~internet_checksum(message.length + IPPROTO_ICMPV6, ip + 8, 32);
	}
	assert_int_equal(internet_checksum(sum, message.bytes, message.length), 0);
	message.bytes[2] = message.bytes[3] = 0;
	return message;
}

/* RFC 4884 4 and RFC 4950 7, for two labels above 64 bytes. */
static void assert_time_exceeded(struct frame message, uint64_t header, const struct frame *cause)
{
	struct frame expected = { 0 };

	assert_int_equal(internet_checksum(0, message.bytes + 136, 16), 0);
	frame_put(&expected, header, 8);
	frame_append(&expected, cause->bytes + 22, 64);
	expected.length += 64;
	frame_put(&expected, 0x2000, 2);
	frame_append(&expected, message.bytes + 138, 2);
	frame_put(&expected, 0x000c0101, 4);
	frame_append(&expected, cause->bytes + 14, 8);
	assert_frames_equal(&message, &expected);
}

TEST(an_expired_label_draws_icmp_with_the_stack)
{
	struct stack stack = STACK({ 16009, 1, 2 }, { 77, 5 });
	struct frame v4 = frame_in(stack, TO(V4)), v6 = frame_in(stack, TO(V6));

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	assert_dropped(v4, "drop-ttl-expired");
	assert_time_exceeded(icmp_of(receive(0), 14, "192.0.2.1", "192.0.2.2"), 0x0b00000000200000,
			     &v4);
	assert_dropped(v6, "drop-ttl-expired");
	assert_time_exceeded(icmp_of(receive(0), 14, "2001:db8::1", "2001:db8::2"),
			     0x0300000010000000, &v6);
}

TEST(without_a_route_back_the_error_follows_the_labels)
{
	struct frame cause =
		frame_in(STACK({ 16009, 1 }, { 77, 5 }), TO(V4, .source = "172.16.0.1"));
	struct frame error, expected = frame_out(1, STACK({ 17009, 255 }, { 77, 255 }), TO(V4));

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	assert_dropped(cause, "drop-ttl-expired");
	error = receive(1);
	assert_memory_equal(error.bytes, expected.bytes, 22);
	assert_time_exceeded(icmp_of(error, 22, "192.0.2.1", "172.16.0.1"), 0x0b00000000200000,
			     &cause);
}

TEST(errors_and_later_fragments_draw_no_error)
{
	const struct packet silent[] = {
		TO(V4, .protocol = IPPROTO_ICMP, .source_port = 11 << 8),
		TO(V6, .protocol = IPPROTO_ICMPV6, .source_port = 3 << 8, .router_alert = true),
		TO(V4, .fragment = 100),
		TO("224.0.0.5"),
		TO(V4, .source = "255.255.255.255"),
	};
	uint64_t before = counter("icmp-suppressed");

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	for (size_t i = 0; i < ARRAY_SIZE(silent); i++)
		assert_dropped(frame_in(STACK({ 16009, 1 }), silent[i]), "drop-ttl-expired");
	await(counter("icmp-suppressed") == before + ARRAY_SIZE(silent));
	assert_true(nothing_received(0));
}

TEST(too_big_to_label_draws_the_mtu_less_the_labels)
{
	struct next_hop hop = via(1, LABEL_INDEXED, 16000);
	struct frame message;

	hop.outer = (struct label_stack){ 1, { 500 } };
	set_route("10.0.0.9/32", 9, &hop, 1);
	set_route("fd00::9/128", 9, &hop, 1);
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO(V6, .size = 1492))), 1);
	assert_dropped(frame_in(UNLABELLED, TO(V4, .size = 1493, .fragment = DONT_FRAGMENT)),
		       "drop-too-big");
	message = icmp_of(receive(0), 14, "192.0.2.1", "192.0.2.2");
	assert_memory_equal(message.bytes, "\x03\x04\0\0\0\0\x05\xd4\x45", 9);
	assert_int_equal(message.length, 576 - 20);
	assert_dropped(frame_in(UNLABELLED, TO(V6, .size = 1493)), "drop-too-big");
	message = icmp_of(receive(0), 14, "2001:db8::1", "2001:db8::2");
	assert_memory_equal(message.bytes, "\x02\0\0\0\0\0\x05\xd4\x60", 9);
	assert_int_equal(message.length, 1280 - 40);
}

TEST(what_may_be_fragmented_is)
{
	struct frame whole = frame_in(STACK({ 16009, 9 }), TO(V4, .size = 4000)), data = { 0 };

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	assert_dropped(whole, "fragmented");
	for (int i = 0; i < 3; i++) {
		struct frame piece = receive(1);
		struct packet header = TO(V4, .size = i < 2 ? 1492 : 4000 - 2 * 1472,
					  .fragment = (i < 2 ? MORE_FRAGMENTS : 0) | i * 1472 / 8);
		struct frame expected = frame_out(1, STACK({ 17009, 8 }), header);

		assert_int_equal(piece.length, expected.length);
		assert_memory_equal(piece.bytes, expected.bytes, 38);
		frame_append(&data, piece.bytes + 38, piece.length - 38);
	}
	assert_memory_equal(data.bytes, whole.bytes + 38, 3980);
}

TEST(a_link_that_takes_no_redirects_is_relayed_to)
{
	struct frame frame, expected = frame_out(LINK_DEAF, STACK({ 17009, 8 }), TO(V4));

	set_label(16009, 9, HOPS(via(LINK_DEAF, LABEL_INDEXED, 17000)));
	set_route("10.0.0.9/32", 9, HOPS(via(LINK_DEAF, LABEL_INDEXED, 17000)));
	assert_untouched(frame_in(UNLABELLED, TO(V4)));
	assert_dropped(frame_in(STACK({ 16009, 9 }), TO(V4)), "relayed");
	frame = receive(LINK_DEAF);
	assert_frames_equal(&frame, &expected);

	shell("ip link set p%d xdpdrv obj build/xisis.bpf.o sec xdp", LINK_DEAF);
	await(verdict_on(frame_in(UNLABELLED, TO(V4))) == XDP_REDIRECT);
	shell("ip link set p%d xdpdrv off", LINK_DEAF);
	await(verdict_on(frame_in(UNLABELLED, TO(V4))) == XDP_PASS);
}

TEST(a_redirect_that_fails_is_counted)
{
	struct frame frame = frame_in(STACK({ 16009, 9 }), TO(V4));
	struct frame expected = frame_out(1, STACK({ 17009, 8 }), TO(V4)), sent;
	struct xisis_counters sum;

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	transmit(&frame);
	sent = receive(1);
	assert_frames_equal(&sent, &expected);
	shell("ip link set x1 down");
	transmit(&frame);
	await((program_sum(&rig.xdp->program, MAP_COUNTERS, rig.links[1].ifindex, &sum,
			   sizeof(sum)),
	       sum.drop_redirect_failed == 1));
	shell("ip link set x1 up");
}

TEST(a_full_ring_is_counted)
{
	uint64_t full = counter("drop-queue-full"), relayed = counter("relayed");

	set_label(16009, 9, HOPS(via(LINK_DEAF, LABEL_INDEXED, 17000)));
	for (int i = 0; i < 1000; i++)
		verdict_on(frame_in(STACK({ 16009, 9 }), TO(V4, .size = 1400)));
	assert_true(counter("drop-queue-full") > full);
	assert_int_equal(counter("drop-queue-full") + counter("relayed"), full + relayed + 1000);
}

static void note_echo(void *context, const struct xdp_echo *echo)
{
	struct frame *heard = context;

	frame_put(heard, echo->ifindex, 4);
	frame_put(heard, echo->depth, 1);
	frame_append(heard, echo->stack, 4 * echo->depth);
	frame_append(heard, echo->packet, echo->length);
}

static void assert_echo_heard(struct stack stack, const char *to)
{
	struct frame frame = frame_in(stack, ECHO(to)), heard = { 0 }, expected = { 0 };

	xdp_listen_echo(rig.xdp, note_echo, &heard);
	assert_dropped(frame, "echo-request");
	await(heard.length);
	xdp_listen_echo(rig.xdp, NULL, NULL);
	frame_put(&expected, rig.links[0].ifindex, 4);
	frame_put(&expected, stack.count, 1);
	frame_append(&expected, frame.bytes + 14, frame.length - 14);
	assert_frames_equal(&heard, &expected);
}

TEST(echo_requests_reach_the_listener)
{
	static const char *const addresses[] = { "127.0.0.1", "::ffff:127.0.0.1", "::1" };

	set_label(16001, 1, NULL, 0);
	set_label(16009, 9, HOPS(via(1, LABEL_POP, 0)));
	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++) {
		assert_echo_heard(STACK({ 16009, 1 }, { 77, 1 }), addresses[i]);
		assert_echo_heard(STACK({ 404, 1 }), addresses[i]);
		assert_echo_heard(STACK({ 16001, 255 }), addresses[i]);
		assert_echo_heard(UNLABELLED, addresses[i]);
		assert_sent(frame_in(STACK({ 16009, 255 }), ECHO(addresses[i])),
			    frame_out(1, UNLABELLED, ECHO(addresses[i])));
	}
	assert_true(nothing_received(0));
}

static struct frame pdu(uint64_t to, uint16_t length_or_type, uint8_t type, int sender)
{
	struct frame frame = { 0 };
	struct mac_address from = neighbor_mac(sender);

	frame_put(&frame, to, 6);
	frame_append(&frame, &from, sizeof(from));
	frame_put(&frame, length_or_type, 2);
	frame_put(&frame, 0xfefe03831b0100, 7);
	frame_put(&frame, type, 1);
	frame.length = 60;
	return frame;
}

TEST(isis_is_counted_by_type_in_either_framing)
{
	static const uint64_t addresses[] = { 0x0180c2000014, 0x0180c2000015, 0x09002b000005,
					      0x021122334400 };
	static const char *const names[32] = {
		[15] = "isis-hello", [16] = "isis-hello", [17] = "isis-hello",
		[18] = "isis-lsp",   [20] = "isis-lsp",	  [24] = "isis-csnp",
		[25] = "isis-csnp",  [26] = "isis-psnp",  [27] = "isis-psnp",
	};

	for (int type = 0; type < 32; type++) {
		const char *name = names[type] ?: "isis-other";
		uint64_t before = counter(name);

		for (int i = 0; i < 4; i++) {
			assert_untouched(pdu(addresses[i], 1500, type, 0));
			assert_untouched(pdu(addresses[i], 0x8870, type, 0));
			assert_untouched(pdu(addresses[i], 0x0806, type, 0));
		}
		assert_int_equal(counter(name), before + 8);
	}
}

/* At a rate of 10, a burst of 10 gets by, and one more for each tenth of a second. */
static void assert_policed(struct frame frame, const char *name)
{
	uint64_t before = counter(name);
	usec_t start = loop_now();

	for (int i = 0; i < 200; i++)
		verdict_on(frame);
	assert_in_range(200 - (counter(name) - before), 10,
			11 + (loop_now() - start) * 10 / SECOND);
}

TEST(each_kind_is_policed_apart)
{
	configure((struct xdp_config){ .hello_rate = 10, .flooding_rate = 10, .icmp_rate = 10 });
	set_label(15000, 0, HOPS(via(0, LABEL_POP, 0)));
	assert_policed(pdu(0x09002b000005, 46, 20, 0), "drop-flooding-policed");
	assert_policed(pdu(0x09002b000005, 46, 17, 9), "drop-hello-policed");
	assert_policed(pdu(0x09002b000005, 46, 17, 0), "drop-hello-policed");
	assert_policed(frame_in(STACK({ 15000, 1 }), TO(V4)), "icmp-rate-limited");
}

TEST(a_burst_of_100000_lsps_is_not_policed)
{
	struct frame frame = pdu(0x09002b000005, 46, 20, 0);
	struct xdp_md context = { .data_end = frame.length,
				  .ingress_ifindex = rig.links[1].ifindex };
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame.bytes,
		    .data_size_in = frame.length, .ctx_in = &context,
		    .ctx_size_in = sizeof(context), .repeat = 100000);
	struct xisis_counters sum;
	struct xdp_config defaults;

	xdp_config_init(&defaults);
	configure(defaults);
	assert_int_equal(bpf_prog_test_run_opts(rig.xdp->program.fd, &options), 0);
	program_sum(&rig.xdp->program, MAP_COUNTERS, rig.links[1].ifindex, &sum, sizeof(sum));
	assert_int_equal(sum.isis_lsp, 100000);
	assert_int_equal(sum.drop_flooding_policed, 0);
}
