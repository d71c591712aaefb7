/* Expected frames follow RFC 3032 for the encoding, RFC 3443 for TTLs and RFC 8660 for labels. */
#include <netinet/in.h>

#include "test.h"

static const char *const destinations[] = { V4, V6 };
#define each_destination(to)                                                                     \
	for (const char *const *at = destinations, *(to); at < destinations + 2 && ((to) = *at); \
	     at++)

static void set_routes(uint32_t index, const struct next_hop *hops, unsigned int count)
{
	set_route("10.0.0.0/24", index, hops, count);
	set_route("fd00::/64", index, hops, count);
}

TEST(a_swap_matches_these_bytes)
{
	static const uint8_t in[] = "\x02\x11\x22\x33\x44\x00\x06\x55\x66\x77\x88\x00\x88\x47"
				    "\x03\xe8\x9b\x40payload";
	static const uint8_t out[] = "\x06\x55\x66\x77\x88\x01\x02\x11\x22\x33\x44\x01\x88\x47"
				     "\x04\xe2\x9b\x3fpayload";
	struct frame frame = { 0 }, expected = { 0 };

	frame_append(&frame, in, sizeof(in));
	frame_append(&expected, out, sizeof(out));
	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 20000)));
	assert_sent(frame, expected);
}

TEST(a_push_copies_the_ttl_and_the_precedence)
{
	set_routes(9, HOPS(via(2, LABEL_INDEXED, 16000)));
	each_destination(to)
		assert_sent(frame_in(UNLABELLED, TO(to, .tos = 0xb8)),
			    frame_out(2, STACK({ 16009, 63, 5 }), TO(to, .tos = 0xb8, .ttl = 63)));
}

TEST(nine_labels_are_pushed)
{
	set_routes(9, HOPS(with_outer(via(3, LABEL_INDEXED, 16000), 8)));
	assert_sent(frame_in(UNLABELLED, TO(V4, .ttl = 8)),
		    frame_out(3,
			      STACK({ 101, 7 }, { 102, 7 }, { 103, 7 }, { 104, 7 }, { 105, 7 },
				    { 106, 7 }, { 107, 7 }, { 108, 7 }, { 16009, 7 }),
			      TO(V4, .ttl = 7)));
}

TEST(the_penultimate_hop_hands_the_ttl_down)
{
	set_label(16009, 9, HOPS(via(1, LABEL_POP, 0)));
	each_destination(to)
		assert_sent(frame_in(STACK({ 16009, 10 }), TO(to)),
			    frame_out(1, UNLABELLED, TO(to, .ttl = 9)));
	assert_sent(frame_in(STACK({ 16009, 10, 1 }, { 77, 200, 6 }), TO(V4)),
		    frame_out(1, STACK({ 77, 9, 6 }), TO(V4)));
}

/* RFC 3443 3.4 and 3.5 */
TEST(the_ttl_of_a_label_beneath_means_nothing_in_the_uniform_model)
{
	set_label(16001, 1, NULL, 0);
	set_label(16008, 8, HOPS(via(1, LABEL_POP, 0)));
	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	assert_sent(frame_in(STACK({ 16008, 10 }, { 77, 0 }), TO(V4)),
		    frame_out(1, STACK({ 77, 9 }), TO(V4)));
	assert_sent(frame_in(STACK({ 16001, 10 }, { 0, 0 }, { 16009, 1 }), TO(V4)),
		    frame_out(1, STACK({ 17009, 9 }), TO(V4)));
}

TEST(pipe_mode_hides_the_hops)
{
	configure((struct xdp_config){ .pipe_ttl = true });
	set_routes(9, HOPS(via(2, LABEL_INDEXED, 16000)));
	set_label(16009, 9, HOPS(via(1, LABEL_POP, 0)));
	each_destination(to) {
		assert_sent(frame_in(UNLABELLED, TO(to)),
			    frame_out(2, STACK({ 16009, 255 }), TO(to, .ttl = 63)));
		assert_sent(frame_in(STACK({ 16009, 10 }), TO(to)),
			    frame_out(1, UNLABELLED, TO(to)));
	}
}

TEST(explicit_null_is_sent_and_received)
{
	set_label(16009, 9, HOPS(via(1, LABEL_FIXED, 0)));
	assert_sent(frame_in(STACK({ 16009, 10, 3 }), TO(V4)),
		    frame_out(1, STACK({ 0, 9, 3 }), TO(V4)));
	assert_passed_as(frame_in(STACK({ 0, 9 }), TO(V4)), frame_in(UNLABELLED, TO(V4, .ttl = 9)));
	assert_passed_as(frame_in(STACK({ 2, 9 }), TO(V6)), frame_in(UNLABELLED, TO(V6, .ttl = 9)));
	assert_passed_as(frame_in(STACK({ 0, 1 }), TO("192.0.2.1")),
			 frame_in(UNLABELLED, TO("192.0.2.1", .ttl = 1)));
}

TEST(the_label_beneath_a_router_alert_decides_unless_it_is_an_echo)
{
	struct stack alerted = STACK({ 1, 9 }, { 16009, 64 });

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 20000)));
	assert_sent(frame_in(alerted, TO(V4)), frame_out(1, STACK({ 20009, 8 }), TO(V4)));
	assert_dropped(frame_in(alerted, TO("127.0.0.1", .destination_port = 3503)),
		       "echo-request");
}

TEST(own_labels_go_in_one_pass)
{
	set_label(16001, 1, NULL, 0);
	set_label(15000, 0, HOPS(via(2, LABEL_POP, 0)));
	set_routes(9, HOPS(via(3, LABEL_INDEXED, 16000)));
	assert_sent(frame_in(STACK({ 0, 30 }, { 16001, 64 }, { 7, 64 }, { 999, 0 }, { 15000, 64 },
				   { 16009, 64 }),
			     TO(V4)),
		    frame_out(2, STACK({ 16009, 29 }), TO(V4)));
	assert_sent(frame_in(STACK({ 16001, 30 }), TO(V6)),
		    frame_out(3, STACK({ 16009, 29 }), TO(V6, .ttl = 29)));
}

TEST(labels_with_the_same_low_bits_stay_apart)
{
	uint32_t other = 16009 + XISIS_CACHE_SIZE;

	set_label(16009, 0, HOPS(via(1, LABEL_FIXED, 100)));
	assert_dropped(frame_in(STACK({ other, 9 }), TO(V4)), "drop-unknown-label");
	set_label(other, 0, HOPS(via(2, LABEL_FIXED, 200)));
	assert_int_equal(link_taken(frame_in(STACK({ 16009, 9 }), TO(V4))), 1);
	fib_remove_label(rig.fib, 16009);
	apply();
	assert_int_equal(link_taken(frame_in(STACK({ other, 9 }), TO(V4))), 2);
	assert_dropped(frame_in(STACK({ 16009, 9 }), TO(V4)), "drop-unknown-label");
}

TEST(jumbo_frames_are_switched_whole)
{
	struct packet jumbo = TO(V4, .size = 8996), routed = TO(V4, .size = 8996, .ttl = 63);

	set_label(16009, 9, HOPS(via(LINK_JUMBO, LABEL_INDEXED, 17000)));
	set_routes(9, HOPS(via(LINK_JUMBO, LABEL_INDEXED, 17000)));
	assert_sent(frame_in(STACK({ 16009, 9 }), jumbo),
		    frame_out(LINK_JUMBO, STACK({ 17009, 8 }), jumbo));
	assert_sent(frame_in(UNLABELLED, jumbo),
		    frame_out(LINK_JUMBO, STACK({ 17009, 63 }), routed));
}

TEST(only_active_links_accept_labels)
{
	set_label(16009, 9, HOPS(via(1, LABEL_POP, 0)));
	set_routes(9, HOPS(via(2, LABEL_INDEXED, 16000)));
	xdp_set_link(rig.xdp, &rig.links[0], XDP_MODE_NATIVE, false);
	assert_dropped(frame_in(STACK({ 16009, 10 }), TO(V4)), "drop-inactive-link");
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO(V4))), 2);
}

TEST(a_kernel_with_mpls_gets_what_xdp_cannot_forward)
{
	xdp_set_kernel_mpls(rig.xdp, true);
	set_label(16009, 9, HOPS(via(LINK_DEAF, LABEL_INDEXED, 17000)));
	assert_untouched(frame_in(STACK({ 16009, 10 }), TO(V4)));
	assert_untouched(frame_in(STACK({ 500, 10 }), TO(V4)));
}

TEST(unusual_ip_is_left_to_the_kernel)
{
	const struct packet unusual[] = {
		TO(V4, .ttl = 1),
		TO(V6, .ttl = 1),
		TO(V4, .router_alert = true),
		TO(V6, .router_alert = true),
		TO(V4, .source = "127.0.0.1"),
		TO(V4, .source = "0.0.0.0"),
		TO(V4, .source = "169.254.1.1"),
		TO(V4, .source = "224.0.0.5"),
		TO(V4, .source = "192.0.2.1"),
		TO(V4, .source = "192.0.2.255"),
		TO(V6, .source = "fe80::1"),
		TO(V6, .source = "::"),
		TO(V6, .source = "ff02::1"),
		TO("224.0.0.5"),
		TO("255.255.255.255"),
		TO("169.254.1.1"),
		TO("ff05::2"),
		TO("fe80::1"),
		TO("192.0.2.1"),
		TO("192.0.2.77"),
		TO("2001:db8::1"),
		TO("2001:db8::77"),
	};
	struct frame frame = frame_in(UNLABELLED, TO(V4));

	set_route("0.0.0.0/0", 1, HOPS(via(1, LABEL_INDEXED, 16000)));
	set_route("::/0", 2, HOPS(via(1, LABEL_INDEXED, 16000)));
	each_destination(to)
		assert_int_equal(link_taken(frame_in(UNLABELLED, TO(to))), 1);
	for (size_t i = 0; i < ARRAY_SIZE(unusual); i++)
		assert_untouched(frame_in(UNLABELLED, unusual[i]));
	frame.bytes[14 + 10] ^= 1;
	assert_untouched(frame);
	frame = frame_in(UNLABELLED, TO(V4));
	frame.bytes[5] ^= 1;
	assert_untouched(frame);
}

static struct frame flow(const char *to, int number)
{
	return frame_in(STACK({ 16009, 9 }), TO(to, .source_port = number));
}

/* Each path of a wide group has a label of its own, from 100 on. */
static int path_taken(struct frame frame)
{
	assert_int_equal(run(&frame), XDP_REDIRECT);
	return (frame_number(&frame, 14, 4) >> 12) - 100;
}

static void set_wide_label(int width)
{
	struct next_hop hops[NEXT_HOPS_MAX];

	for (int i = 0; i < width; i++)
		hops[i] = via(i % 4, LABEL_FIXED, 100 + i);
	set_label(16009, 0, hops, width);
}

/* With 100 flows to a path, a share beyond these bounds is six standard deviations out. */
static void assert_even(const int *shares, int count)
{
	for (int i = 0; i < count; i++)
		assert_in_range(shares[i], 40, 170);
}

TEST(flows_spread_over_32_paths)
{
	set_wide_label(32);
	each_destination(to) {
		int shares[32] = { 0 };

		for (int i = 0; i < 3200; i++)
			shares[path_taken(flow(to, i))]++;
		assert_even(shares, 32);
	}
}

TEST(an_entropy_label_decides_alone)
{
	int shares[4] = { 0 };

	set_wide_label(4);
	for (int i = 0; i < 400; i++) {
		struct stack stack = STACK({ 16009, 9 }, { 7, 9 }, { 1000 + i, 0 });
		int path = path_taken(frame_in(stack, TO(V4)));

		assert_int_equal(path_taken(frame_in(stack, TO(V6, .source_port = i))), path);
		shares[path]++;
	}
	assert_even(shares, 4);
}

TEST(fragments_stay_together)
{
	struct stack stack = STACK({ 16009, 9 });

	set_wide_label(32);
	for (int i = 1; i < 50; i++) {
		struct text v4 = text_format("10.0.0.%d", i), v6 = text_format("fd00::%d", i);

		assert_int_equal(
			path_taken(frame_in(
				stack, TO(v4.s, .fragment = MORE_FRAGMENTS, .source_port = 1))),
			path_taken(frame_in(stack, TO(v4.s, .fragment = 100, .source_port = 2))));
		assert_int_equal(path_taken(frame_in(stack, TO(v6.s, .protocol = IPPROTO_FRAGMENT,
							       .destination_port = 1))),
				 path_taken(frame_in(stack, TO(v6.s, .protocol = IPPROTO_FRAGMENT,
							       .destination_port = 800))));
	}
}

TEST(siblings_share_a_lost_neighbors_flows)
{
	int before[1200], shares[4] = { 0 };

	set_wide_label(4);
	for (int i = 0; i < 1200; i++)
		before[i] = path_taken(flow(V4, i));
	set_lost(1, true);
	for (int i = 0; i < 1200; i++) {
		int path = path_taken(flow(V4, i));

		if (before[i] == 1)
			shares[path]++;
		else
			assert_int_equal(path, before[i]);
	}
	assert_int_equal(shares[1], 0);
	assert_even((int[]){ shares[0], shares[2], shares[3] }, 3);
	set_label(16009, 0, HOPS(via(1, LABEL_POP, 0)));
	assert_dropped(flow(V4, 0), "drop-no-next-hop");
}

TEST(an_adjacency_follows_its_link)
{
	struct frame expected = frame_out(1, STACK({ 17009, 8 }), TO(V4));
	struct frame sent = frame_in(STACK({ 16009, 9 }), TO(V4)), received;
	struct link link = rig.links[1];

	set_label(16009, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	link.mac.bytes[5] ^= 0x80;
	expected.bytes[11] ^= 0x80;
	xdp_set_link(rig.xdp, &link, XDP_MODE_NATIVE, true);
	assert_sent(sent, expected);
	link.mtu = 1000;
	xdp_set_link(rig.xdp, &link, XDP_MODE_NATIVE, true);
	assert_dropped(frame_in(STACK({ 16009, 9 }), TO(V6, .size = 1400)), "drop-too-big");
	link.up = false;
	xdp_set_link(rig.xdp, &link, XDP_MODE_NATIVE, true);
	assert_dropped(flow(V4, 0), "drop-no-next-hop");
	xdp_set_link(rig.xdp, &rig.links[1], XDP_MODE_NATIVE, true);
	assert_int_equal(link_taken(flow(V4, 0)), 1);

	xdp_remove_link(rig.xdp, link.ifindex);
	assert_dropped(flow(V4, 0), "drop-no-next-hop");
	assert_int_equal(differences(), 0);
	/* Its place is resting, so it comes back in another. */
	xdp_set_link(rig.xdp, &rig.links[1], XDP_MODE_NATIVE, true);
	transmit(&sent);
	expected = frame_out(1, STACK({ 17009, 8 }), TO(V4));
	received = receive(1);
	assert_frames_equal(&received, &expected);
	assert_int_equal(differences(), 0);
}
