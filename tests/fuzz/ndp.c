/* Records of Router Solicitations, and of other routers' advertisements, into an advertiser. */
#include "fuzz.h"

#include "rib/advertiser.h"

/* A record's first byte. The rest of it is the time to wait, in seconds. */
#define CONTROL_SOURCE 0x03
#define CONTROL_FORWARDED 0x04
#define RUNS_MAX 1000

static bool check_sent(void *context UNUSED, int ifindex UNUSED, const struct ip_address *source,
		       const uint8_t *message, size_t length)
{
	struct ndp_packet packet = { *source, NDP_HOP_LIMIT, reader_of(message, length) };
	struct ndp_advertisement advertisement;

	assert_int_equal(ndp_read_advertisement(&packet, &advertisement), NDP_VALID);
	vec_free(&advertisement.prefixes);
	return true;
}

static void drop_line(void *context UNUSED, enum log_level level UNUSED, const char *line UNUSED)
{
}

static struct advertiser *start(usec_t now)
{
	static const struct log log = { .write = drop_line, .level = LOG_LEVEL_DEBUG };
	struct link_address addresses[] = {
		{ prefix_of("fe80::1/64"), prefix_of("fe80::/64") },
		{ prefix_of("2001:db8::1/64"), prefix_of("2001:db8::/64") },
	};
	struct link link = { .name = "eth1",
			     .ifindex = 1,
			     .mtu = 1500,
			     .up = true,
			     .ethernet = true,
			     .addresses = { addresses, 2, 2 } };
	struct advertiser_config config = { true, 200 * SECOND, 600 * SECOND,
					    .content.parameters = { 30000, 1000, 1500, 1800,
								    .hop_limit = 64 } };
	struct advertiser *advertiser =
		advertiser_new(&(struct advertiser_host){ NULL, check_sent, &log, 1 });

	advertiser_update(advertiser, now, &config, &link, true);
	return advertiser;
}

static bool run(struct reader input)
{
	static const char *const sources[] = { "fe80::2", "::", "2001:db8::2", "ff02::1" };
	usec_t now = SECOND;
	struct advertiser *advertiser = start(now);
	const struct advertiser_counters *counters = advertiser_counters(advertiser);
	unsigned int runs = 0;
	struct reader message;
	uint8_t control;
	bool heeded;

	for (unsigned int i = 0; i < RECORDS_MAX && record_next(&input, &control, &message); i++) {
		void *exact = xmemdup(message.at, message.left);

		advertiser_receive(
			advertiser, now,
			&(struct ndp_packet){ address_of(sources[control & CONTROL_SOURCE]),
					      NDP_HOP_LIMIT - !!(control & CONTROL_FORWARDED),
					      reader_of(exact, message.left) });
		free(exact);
		for (now += (control >> 3) * SECOND; advertiser_deadline(advertiser) <= now;) {
			advertiser_run(advertiser, now);
			assert_true(++runs < RUNS_MAX);
		}
	}
	heeded = counters->solicitations || counters->inconsistent;
	advertiser_free(advertiser);
	return heeded;
}

static void begin(void)
{
	static const char *const messages[] = {
		"85 00 0000 00000000 01 01 020000000002",
		"85 00 0000 00000000 0e 01 000000000000",
		"86 00 0000 20 c0 0708 00001000 00000100 01 01 020000000002 05 01 0000 00000500 03 04 40 c0 00000e10 00000708 00000000 2001:db8::",
	};

	array_each(text, messages) {
		struct writer input = seed_begin();
		struct bytes message = hex("%s", *text);

		record_append(&input, 0x20, bytes_reader(&message));
		seed_end(&input);
	}
}

const struct target ndp_target = { "ndp", begin, run, NULL, 10000 };
