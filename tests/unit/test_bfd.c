/* BFD sessions against RFC 5880 and RFC 5881, with a scripted peer on virtual time. */
#include "bfd/bfd.h"
#include "hex.h"

static void begin(void), end(void);
#define TEST_SETUP() begin()
#define TEST_TEARDOWN() end()
#include "test.h"

/* The second byte of a control packet. */
enum {
	ADMIN_DOWN = 0x00,
	DOWN = 0x40,
	INIT = 0x80,
	UP = 0xc0,
	POLL = 0x20,
	FINAL = 0x10,
	DEMAND = 0x02,
};

struct sent {
	usec_t time;
	struct bytes datagram;
	uint8_t diagnostic, bits;
	uint32_t mine, yours, tx, rx;
};

static struct bfd *bfd;
static usec_t now;
static VEC(struct sent) sent;
static VEC(struct bfd_change) changes;
static struct bfd_path path;
static struct bfd_timers ours, theirs;
static uint32_t discriminator;

#define LAST(vec) must((vec).count ? &(vec).items[(vec).count - 1] : NULL)

static bool record_packet(void *context UNUSED, const struct bfd_path *way, const uint8_t *datagram,
			  size_t length)
{
	struct reader control = reader_of(datagram + length - 24, 24);
	struct sent *packet = vec_add(&sent);

	packet->time = now;
	packet->datagram.length = length;
	memcpy(packet->datagram.data, datagram, length);
	packet->diagnostic = read_u8(&control) & 0x1f;
	packet->bits = read_u24(&control) >> 16;
	packet->mine = read_u32(&control);
	packet->yours = read_u32(&control);
	packet->tx = read_u32(&control);
	packet->rx = read_u32(&control);
	return way->ifindex;
}

static void record_change(void *context UNUSED, const struct bfd_change *change)
{
	vec_push(&changes, *change);
}

static void open_session(uint32_t index)
{
	bfd_set(bfd, now, index, &path, &ours);
	discriminator = LAST(sent)->mine;
}

static void begin(void)
{
	bfd = bfd_new(&(struct bfd_host){ NULL, record_packet, record_change, test_seed() });
	now = 100 * SECOND;
	path = (struct bfd_path){ .ifindex = 2, .interface = "eth1", .mac = { { 2, 1 } } };
	ip_parse(&path.local, "192.0.2.1");
	ip_parse(&path.peer, "192.0.2.2");
	ours = theirs = (struct bfd_timers){ 10 * MSEC, 10 * MSEC, 3 };
	open_session(1);
}

static void end(void)
{
	bfd_free(bfd);
	vec_free(&sent);
	vec_free(&changes);
}

static void run(usec_t span)
{
	usec_t until = now + span;

	while (bfd_deadline(bfd) <= until) {
		now = MAX(now, bfd_deadline(bfd));
		bfd_run(bfd, now);
	}
	now = until;
}

static struct bfd_session_state session(void)
{
	struct bfd_snapshot *snapshot = bfd_snapshot(bfd);
	struct bfd_session_state first = { 0 };

	if (snapshot->sessions.count)
		first = snapshot->sessions.items[0];
	bfd_snapshot_free(snapshot);
	return first;
}

/* Returns the name of the counter that rose, or "none". */
static const char *arrive(int ifindex, struct bytes datagram, bool summed)
{
	struct bfd_snapshot *before = bfd_snapshot(bfd), *after;
	enum bfd_discard reason = BFD_DISCARD_COUNT - 1;

	bfd_receive(bfd, now,
		    &(struct bfd_arrival){ .ifindex = ifindex,
					   .datagram = reader_of(datagram.data, datagram.length),
					   .summed = summed });
	after = bfd_snapshot(bfd);
	while (reason && before->discards[reason] == after->discards[reason])
		reason--;
	bfd_snapshot_free(before);
	bfd_snapshot_free(after);
	return bfd_discard_name(reason);
}

/* From 192.0.2.`host`, with no UDP checksum. */
static struct bytes in_ipv4(unsigned int host, unsigned int ttl, struct bytes control)
{
	size_t length = control.length;
	uint32_t sum = 0x4500 + 28 + length + (ttl << 8 | 17) + 2 * 0xc200 + host + 1;
	struct bytes packet = hex("4500 %04zx 0000 0000 %02x 11 %04x 192.0.2.%u 192.0.2.1 "
				  "c000 0ec8 %04zx 0000",
				  28 + length, ttl, 0xffff - sum % 0xffff, host, 8 + length);

	memcpy(packet.data + packet.length, control.data, length);
	packet.length += length;
	return packet;
}

static struct bytes control(uint8_t bits, uint32_t yours)
{
	return hex("20 %02x %02x 18 00000007 %08x %08x %08x 00000000", bits, theirs.multiplier,
		   yours, theirs.tx, theirs.rx);
}

static void say(uint8_t bits)
{
	assert_string_equal(arrive(2, in_ipv4(2, 255, control(bits, discriminator)), false),
			    "none");
}

/* Says it every 5 ms, and keeps only what we send meanwhile. */
static void keep_saying(uint8_t bits, usec_t span)
{
	sent.count = 0;
	for (usec_t until = now + span; now < until; run(5 * MSEC))
		say(bits);
}

static void bring_up(void)
{
	say(INIT);
	say(UP | FINAL);
	say(UP);
}

/* The gaps lie between the two, and come near to both. */
static void assert_gaps(usec_t least, usec_t most)
{
	usec_t shortest = NEVER, longest = 0;

	for (uint32_t i = 1; i < sent.count; i++) {
		shortest = MIN(shortest, sent.items[i].time - sent.items[i - 1].time);
		longest = MAX(longest, sent.items[i].time - sent.items[i - 1].time);
	}
	assert_in_range(shortest, least, least + (most - least) / 4);
	assert_in_range(longest, most - (most - least) / 4, most);
}

TEST(the_first_packet_is_as_the_standards_draw_it)
{
	struct bytes wanted = hex("45c0 0034 0000 4000 ff 11 f6f4 192.0.2.1 192.0.2.2 "
				  "%04x 0ec8 0020 0000 20 40 03 18 %08x 00000000 "
				  "000f4240 00002710 00000000",
				  session().source_port, discriminator);
	struct bytes *first = &LAST(sent)->datagram;
	uint32_t sum = 17 + 32;

	for (size_t i = 12; i < first->length; i += 2)
		sum += first->data[i] << 8 | first->data[i + 1];
	assert_int_equal(sum % 0xffff, 0);
	first->data[26] = first->data[27] = 0;
	assert_int_equal(first->length, wanted.length);
	assert_memory_equal(first->data, wanted.data, wanted.length);
}

TEST(states_follow_the_diagram_of_rfc_5880)
{
	static const uint8_t steps[][3] = {
		/* from, received, to */
		{ DOWN, ADMIN_DOWN, DOWN }, { DOWN, DOWN, INIT },	{ DOWN, INIT, UP },
		{ DOWN, UP, DOWN },	    { INIT, ADMIN_DOWN, DOWN }, { INIT, DOWN, INIT },
		{ INIT, INIT, UP },	    { INIT, UP, UP },		{ UP, ADMIN_DOWN, DOWN },
		{ UP, DOWN, DOWN },	    { UP, INIT, UP },		{ UP, UP, UP },
	};

	array_each(step, steps) {
		uint8_t from = (*step)[0], received = (*step)[1], to = (*step)[2];

		say(ADMIN_DOWN);
		if (from != DOWN)
			say(from == INIT ? DOWN : INIT);
		changes.count = 0;
		say(received);
		assert_int_equal(LAST(sent)->bits & UP, to);
		assert_int_equal(changes.count, from != to);
		if (from != to && to == DOWN) {
			assert_int_equal(LAST(sent)->diagnostic, 3);
			assert_int_equal(LAST(changes)->failed, from == UP && received == DOWN);
		}
	}
}

TEST(packets_are_a_second_apart_until_the_session_is_up_and_always_jittered)
{
	run(100 * SECOND);
	assert_gaps(750 * MSEC, SECOND);
	bring_up();
	keep_saying(UP, SECOND);
	assert_gaps(7500, 10000);
	ours.multiplier = 1;
	open_session(1);
	keep_saying(UP, SECOND);
	assert_gaps(7500, 9000);
}

TEST(silence_for_the_peers_multiplier_times_the_slower_interval_is_a_failure)
{
	theirs = (struct bfd_timers){ 20 * MSEC, 10 * MSEC, 5 };
	bring_up();
	run(100 * MSEC - 1);
	assert_int_equal(session().state, BFD_UP);
	run(1);
	assert_true(LAST(changes)->failed);
	assert_true(LAST(sent)->time == now && LAST(sent)->bits == (DOWN | POLL));
	assert_true(LAST(sent)->diagnostic == 1 && !LAST(sent)->yours && LAST(sent)->tx == SECOND);
	assert_int_equal(session().downs, 1);
}

TEST(a_packet_that_the_device_held_during_a_stall_keeps_the_session_up)
{
	bring_up();
	bfd_run(bfd, now += SECOND);
	run(2 * MSEC - 1);
	say(UP);
	run(20 * MSEC);
	assert_int_equal(session().downs, 0);
}

/* RFC 5880 6.8.4. */
TEST(a_peer_that_was_silent_during_a_stall_is_down_once_the_devices_are_read)
{
	bring_up();
	bfd_run(bfd, now += SECOND);
	run(2 * MSEC);
	assert_int_equal(session().state, BFD_DOWN);
}

TEST(a_second_stall_does_not_put_that_off)
{
	bring_up();
	bfd_run(bfd, now += SECOND);
	bfd_run(bfd, now += SECOND);
	assert_int_equal(session().state, BFD_DOWN);
}

TEST(a_slower_rate_waits_for_the_final)
{
	bring_up();
	ours.tx = 40 * MSEC;
	open_session(1);
	keep_saying(UP, SECOND);
	assert_gaps(7500, 10000);
	vec_each(packet, &sent)
		assert_true(packet->bits == (UP | POLL) && packet->tx == 40 * MSEC);
	say(UP | FINAL);
	keep_saying(UP, 4 * SECOND);
	assert_gaps(30 * MSEC, 40 * MSEC);
	assert_int_equal(LAST(sent)->bits, UP);
}

TEST(a_longer_detection_time_applies_at_once_and_a_shorter_one_waits_for_the_final)
{
	bring_up();
	ours.rx = 100 * MSEC;
	open_session(1);
	run(299 * MSEC);
	say(UP | FINAL);
	say(UP);
	ours.rx = 10 * MSEC;
	open_session(1);
	run(299 * MSEC);
	say(UP | FINAL);
	assert_int_equal(session().state, BFD_UP);
	run(30 * MSEC);
	assert_int_equal(session().state, BFD_DOWN);
}

TEST(a_second_change_waits_until_no_final_can_be_mistaken_for_its_own)
{
	bring_up();
	ours.tx = 20 * MSEC;
	open_session(1);
	ours.tx = 40 * MSEC;
	open_session(1);
	keep_saying(UP | FINAL, 100 * MSEC);
	assert_true(LAST(sent)->tx == 20 * MSEC && LAST(sent)->bits == UP);
	keep_saying(UP, 100 * MSEC);
	assert_true(LAST(sent)->tx == 40 * MSEC && LAST(sent)->bits == (UP | POLL));
	assert_int_equal(session().tx_interval, 20 * MSEC);
}

TEST(a_change_while_down_applies_at_once_and_is_polled_until_the_final)
{
	ours.tx = 2 * SECOND;
	open_session(1);
	sent.count = 0;
	run(200 * SECOND);
	assert_gaps(1500 * MSEC, 2 * SECOND);
	vec_each(packet, &sent)
		assert_true(packet->bits == (DOWN | POLL) && packet->tx == 2 * SECOND);
	say(DOWN | FINAL);
	assert_int_equal(LAST(sent)->bits, INIT);
}

TEST(a_session_that_returns_ends_the_poll_of_its_failure_before_it_speeds_up)
{
	bring_up();
	run(SECOND);
	say(INIT);
	assert_true(LAST(sent)->bits == (UP | POLL) && LAST(sent)->tx == SECOND);
	say(UP | FINAL);
	keep_saying(UP, 20 * MSEC);
	assert_true(LAST(sent)->bits == (UP | POLL) && LAST(sent)->tx == 10 * MSEC);
}

TEST(a_poll_is_answered_at_once_and_never_with_a_poll)
{
	say(INIT);
	assert_int_equal(LAST(sent)->bits, UP | POLL);
	say(UP | POLL);
	assert_int_equal(LAST(sent)->bits, UP | FINAL);
}

TEST(the_peer_decides_how_fast_and_whether_it_is_sent_packets)
{
	theirs.rx = 10 * SECOND;
	bring_up();
	keep_saying(UP, SECOND);
	assert_int_equal(sent.count, 0);
	theirs.rx = 10 * MSEC;
	say(UP);
	run(0);
	assert_int_equal(sent.count, 1);
	keep_saying(UP | DEMAND, SECOND);
	assert_int_equal(sent.count, 0);
	theirs.rx = 0;
	keep_saying(UP, SECOND);
	assert_int_equal(sent.count, 0);
	run(3 * SECOND);
	assert_true(sent.count >= 3);
}

/* 6.6. */
TEST(a_peer_in_demand_mode_is_polled_with_a_new_multiplier)
{
	bring_up();
	keep_saying(UP | DEMAND, SECOND);
	ours.multiplier = 5;
	bfd_set(bfd, now, 1, &path, &ours);
	keep_saying(UP | DEMAND, 20 * MSEC);
	assert_int_equal(LAST(sent)->bits, UP | POLL);
	assert_int_equal(LAST(sent)->datagram.data[28 + 2], 5);
	say(UP | DEMAND | FINAL);
	keep_saying(UP | DEMAND, SECOND);
	assert_int_equal(sent.count, 0);
}

TEST(a_closed_session_says_admin_down_for_a_detection_time_and_goes)
{
	bring_up();
	bfd_close(bfd, now, 1);
	assert_true(LAST(sent)->bits == (ADMIN_DOWN | POLL) && LAST(sent)->diagnostic == 7);
	assert_false(LAST(changes)->failed);
	keep_saying(DOWN | POLL, 2900 * MSEC);
	assert_in_range(sent.count, 2, 3);
	assert_int_equal(LAST(sent)->bits, ADMIN_DOWN | POLL);
	run(SECOND);
	assert_true(!session().index && bfd_deadline(bfd) == NEVER);
}

TEST(a_successor_silences_a_closed_session)
{
	bfd_close(bfd, now, 1);
	sent.count = 0;
	open_session(2);
	run(5 * SECOND);
	vec_each(packet, &sent)
		assert_int_equal(packet->bits, DOWN);
}

TEST(each_bad_packet_has_its_counter_and_changes_nothing)
{
	static const char *const cases[][2] = {
		{ "40 40 03 18 00000007", "version-skew" },
		{ "20 40 03 17 00000007", "bad-length" },
		{ "20 40 03 1b 00000007", "bad-length" },
		{ "20 44 03 18 00000007", "bad-length" },
		{ "20 40 00 18 00000007", "zero-multiplier" },
		{ "20 41 03 18 00000007", "multipoint" },
		{ "20 40 03 18 00000000", "zero-discriminator" },
		{ "20 44 03 1a 00000007", "authentication-mismatch" },
	};
	struct bytes down = in_ipv4(2, 255, control(DOWN, discriminator)), cut = down;

	bring_up();
	array_each(each, cases) {
		struct bytes bad =
			hex("%s %08x 00000001 00000001 00000000 0102", (*each)[0], discriminator);

		assert_string_equal(arrive(2, in_ipv4(2, 255, bad), false), (*each)[1]);
	}
	assert_string_equal(arrive(2, in_ipv4(2, 254, control(DOWN, 0)), false), "bad-ttl");
	assert_string_equal(arrive(2, in_ipv4(2, 255, control(UP, 0)), false),
			    "zero-discriminator");
	assert_string_equal(arrive(2, in_ipv4(2, 255, control(DOWN, ~discriminator)), false),
			    "no-session");
	assert_string_equal(arrive(3, down, false), "wrong-interface");
	while (cut.length--)
		assert_string_equal(arrive(2, cut, false), "malformed-datagram");
	down.data[27] = down.data[26] = 0xff;
	assert_string_equal(arrive(2, down, false), "bad-checksum");
	assert_true(changes.count == 1 && session().received_invalid == 2);
	assert_string_equal(arrive(2, down, true), "none");
}

TEST(a_first_packet_is_matched_by_interface_and_only_on_a_lan_by_address)
{
	struct bytes stranger = in_ipv4(9, 255, control(DOWN, 0));

	assert_string_equal(arrive(2, stranger, false), "no-session");
	assert_string_equal(arrive(2, in_ipv4(2, 255, control(DOWN, 0)), false), "none");
	path.point_to_point = true;
	for (path.ifindex = 3; path.ifindex <= 4; path.ifindex++)
		open_session(path.ifindex);
	assert_string_equal(arrive(3, stranger, false), "none");
	assert_true(changes.count == 2 && LAST(changes)->index == 3);
}

TEST(sessions_have_source_ports_of_their_own)
{
	static bool taken[UINT16_MAX + 1];

	for (path.ifindex = 3; path.ifindex < 1000; path.ifindex++)
		open_session(path.ifindex);
	vec_each(packet, &sent) {
		uint16_t port = packet->datagram.data[20] << 8 | packet->datagram.data[21];

		assert_true(port >= 49152 && !taken[port]);
		taken[port] = true;
	}
}
