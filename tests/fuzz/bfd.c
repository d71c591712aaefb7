/* Records of BFD packets, into a session of each address family. */
#include "fuzz.h"

#include "bfd/bfd.h"
#include "wire/udp.h"

/* A record's first byte. The rest of it is the time to wait, in steps of 100 ms. */
#define CONTROL_IPV6 0x01
#define CONTROL_DATAGRAM 0x02 /* the record has its own IP and UDP headers */
#define CONTROL_SUMMED 0x04
#define CONTROL_CLOSE 0x08
#define RUNS_MAX 100000

static struct bfd_path paths[FAMILY_COUNT];
static uint32_t discriminators[FAMILY_COUNT];

static bool check_sent(void *context UNUSED, const struct bfd_path *path UNUSED,
		       const uint8_t *datagram, size_t length)
{
	struct bfd_packet packet;

	assert_int_equal(bfd_decode(&packet, reader_of(datagram, length), false), BFD_DISCARD_NONE);
	return true;
}

static void note_change(void *context, const struct bfd_change *change)
{
	*(bool *)context |= change->state == BFD_UP;
}

static struct bfd *open_sessions(bool *came_up)
{
	struct bfd *bfd = bfd_new(&(struct bfd_host){ came_up, check_sent, note_change, 1 });

	family_each(family)
		bfd_set(bfd, SECOND, 1 + family, &paths[family],
			&(struct bfd_timers){ 100 * MSEC, 100 * MSEC, 3 });
	return bfd;
}

static struct bytes wrap(enum family family, struct reader payload)
{
	struct bytes datagram;
	struct writer writer = writer_of(datagram.data, sizeof(datagram.data));

	udp_encode(&writer,
		   &(struct udp){ paths[family].peer, paths[family].local, BFD_SOURCE_PORT_FIRST,
				  BFD_PORT, BFD_TTL, .payload = payload });
	datagram.length = writer.length;
	return datagram;
}

static void deliver(struct bfd *bfd, usec_t now, uint8_t control, struct reader packet)
{
	struct bytes wrapped;
	void *exact;

	if (!(control & CONTROL_DATAGRAM)) {
		packet.left = MIN(packet.left, UINT8_MAX);
		wrapped = wrap(control & CONTROL_IPV6, packet);
		packet = bytes_reader(&wrapped);
	}
	exact = xmemdup(packet.at, packet.left);
	bfd_receive(bfd, now,
		    &(struct bfd_arrival){ 1, paths->mac, reader_of(exact, packet.left),
					   control & CONTROL_SUMMED });
	free(exact);
}

static bool run(struct reader input)
{
	bool came_up = false;
	struct bfd *bfd = open_sessions(&came_up);
	unsigned int runs = 0, closed = 0;
	struct reader packet;
	usec_t now = SECOND;
	uint8_t control;

	for (unsigned int i = 0; i < RECORDS_MAX && record_next(&input, &control, &packet); i++) {
		usec_t end = now + (usec_t)(control >> 4) * 100 * MSEC;
		enum family family = control & CONTROL_IPV6;

		if (control & CONTROL_CLOSE && !(closed & BIT(family))) {
			bfd_close(bfd, now, 1 + family);
			closed |= BIT(family);
		}
		deliver(bfd, now, control, packet);
		while (bfd_deadline(bfd) <= end) {
			now = MAX(now, bfd_deadline(bfd));
			bfd_run(bfd, now);
			assert_true(++runs < RUNS_MAX);
		}
		now = end;
	}
	bfd_snapshot_free(bfd_snapshot(bfd));
	bfd_free(bfd);
	return came_up;
}

/* Down, Init, Up with a poll, and AdminDown. */
static void seed(enum family family, bool whole)
{
	static const uint8_t states[] = { 0x40, 0x80, 0xe0, 0xd0, 0x00 };
	struct writer input = seed_begin();

	array_each(state, states) {
		struct bytes packet = hex("20 %02x 03 18 00000007 %08x 000186a0 000186a0 00000000",
					  *state, state == states ? 0 : discriminators[family]);

		if (whole)
			packet = wrap(family, bytes_reader(&packet));
		record_append(&input,
			      0x10 | family | (whole ? CONTROL_DATAGRAM | CONTROL_SUMMED : 0),
			      bytes_reader(&packet));
	}
	seed_end(&input);
}

static void begin(void)
{
	struct bfd_snapshot *snapshot;
	bool came_up = false;
	struct bfd *bfd;

	paths[FAMILY_IPV4] = (struct bfd_path){ 1, "eth1", .local = address_of("10.0.0.1"),
						.peer = address_of("10.0.0.2") };
	paths[FAMILY_IPV6] = (struct bfd_path){ 1, "eth1", .local = address_of("fe80::1"),
						.peer = address_of("fe80::2") };
	bfd = open_sessions(&came_up);
	snapshot = bfd_snapshot(bfd);
	vec_each(session, &snapshot->sessions)
		discriminators[session->index - 1] = session->discriminator;
	bfd_snapshot_free(snapshot);
	bfd_free(bfd);
	family_each(family) {
		seed(family, false);
		seed(family, true);
	}
}

const struct target bfd_target = { "bfd", begin, run, NULL, 10000 };
