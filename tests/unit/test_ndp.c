/* Router advertisements on virtual time. The bytes and the limits are those of RFC 4861. */
#include "base/rng.h"
#include "hex.h"
#include "rib/advertiser.h"

static void begin(void);
static void end(void);
#define TEST_SETUP begin
#define TEST_TEARDOWN end
#include "test.h"

#define HEADER "86 00 0000 40 00 0708 00000000 00000000 01 01 02005e005301 "
#define FINAL_HEADER "86 00 0000 40 00 0000 00000000 00000000 01 01 02005e005301 "
#define SUBNET "03 04 40 c0 00278d00 00093a80 00000000 2001:db8:1::"
#define SOLICITATION "85 00 0000 00000000 "

struct sent {
	usec_t time;
	struct ip_address source;
	struct bytes bytes;
};

static VEC(struct sent) sent;
static usec_t now;
static struct link eth1;
static struct advertiser_config config;
static struct advertiser *advertiser;
static bool forwarding;

static bool record(void *context UNUSED, int ifindex, const struct ip_address *source,
		   const uint8_t *message, size_t length)
{
	struct sent *entry = vec_add(&sent);

	assert_int_equal(ifindex, eth1.ifindex);
	*entry = (struct sent){ now, *source, { .length = length } };
	memcpy(entry->bytes.data, message, length);
	return true;
}

static void add_address(const char *text)
{
	struct prefix local = prefix_of(text);

	vec_push(&eth1.addresses, (struct link_address){ local, prefix_masked(&local) });
}

static void begin(void)
{
	now = 1000 * SECOND;
	forwarding = true;
	eth1 = (struct link){ .name = "eth1",
			      .ifindex = 2,
			      .up = true,
			      .ethernet = true,
			      .mac = { { 2, 0, 0x5e, 0, 0x53, 1 } } };
	add_address("fe80::1/64");
	add_address("2001:db8:1::1/64");
	config = (struct advertiser_config){ .send = true,
					     .min_interval = 200 * SECOND,
					     .max_interval = 600 * SECOND,
					     .content.parameters = { .lifetime = 1800,
								     .hop_limit = 64 } };
	advertiser =
		advertiser_new(&(struct advertiser_host){ .send = record, .seed = test_seed() });
}

static void end(void)
{
	advertiser_free(advertiser);
	vec_free(&eth1.addresses);
	vec_free(&config.content.prefixes);
	vec_free(&config.withheld);
	vec_free(&sent);
}

static void update(void)
{
	advertiser_update(advertiser, now, &config, &eth1, forwarding);
}

static void pass(usec_t span)
{
	usec_t until = now + span;

	while (advertiser_deadline(advertiser) <= until) {
		now = advertiser_deadline(advertiser);
		advertiser_run(advertiser, now);
	}
	now = until;
}

/* Runs up to the next advertisement, and returns how long that took. */
static usec_t step(void)
{
	usec_t span = advertiser_deadline(advertiser) - now;

	assert_true(advertiser_deadline(advertiser) != NEVER);
	pass(span);
	return span;
}

static void settle(void)
{
	update();
	for (int i = 0; i < 3; i++)
		step();
}

static struct reader last(void)
{
	return bytes_reader(&must(sent.items)[sent.count - 1].bytes);
}

static void arrive(const char *source, uint8_t hop_limit, struct bytes bytes)
{
	advertiser_receive(
		advertiser, now,
		&(struct ndp_packet){ address_of(source), hop_limit, bytes_reader(&bytes) });
}

TEST(every_parameter_has_its_place)
{
	config.content.parameters = (struct ndp_parameters){ .reachable_time = 30000,
							     .retrans_timer = 1500,
							     .mtu = 1400,
							     .lifetime = 9000,
							     .hop_limit = 33,
							     .managed = true };
	vec_push(&config.content.prefixes,
		 (struct ndp_prefix){ UINT32_MAX, 60, prefix_of("2001:db8:1::/64"), true, false });
	settle();
	assert_bytes(last(),
		     "86 00 0000 21 80 2328 00007530 000005dc 01 01 02005e005301 "
		     "05 01 0000 00000578 03 04 40 80 ffffffff 0000003c 00000000 2001:db8:1::");
}

TEST(the_links_subnets_are_advertised_once_unless_withheld)
{
	add_address("2001:db8:1::2/64");
	add_address("2001:db8:2::1/64");
	add_address("2001:db8:3::1/128");
	add_address("192.0.2.1/24");
	vec_push(&config.withheld, prefix_of("2001:db8:2::/64"));
	settle();
	assert_bytes(last(), HEADER SUBNET);
}

TEST(three_come_quickly_and_the_rest_spread_between_the_intervals)
{
	usec_t least = NEVER, most = 0;

	update();
	assert_in_range(step(), 0, 500 * MSEC);
	assert_int_equal(step(), 16 * SECOND);
	assert_int_equal(step(), 16 * SECOND);
	for (int i = 0; i < 500; i++) {
		update();
		usec_t interval = step();

		least = MIN(least, interval);
		most = MAX(most, interval);
	}
	assert_in_range(least, 200 * SECOND, 220 * SECOND);
	assert_in_range(most, 580 * SECOND, 600 * SECOND);
}

TEST(a_solicitation_is_answered_within_half_a_second_and_resets_the_timer)
{
	settle();
	pass(100 * SECOND);
	arrive("fe80::9", 255, hex(SOLICITATION "01 01 020000000009 63 01 000000000000"));
	usec_t deadline = advertiser_deadline(advertiser);

	for (int i = 0; i < 100; i++)
		arrive("::", 255, hex(SOLICITATION));
	assert_int_equal(advertiser_deadline(advertiser), deadline);
	assert_in_range(step(), 0, 500 * MSEC);
	assert_in_range(step(), 200 * SECOND, 600 * SECOND);
	assert_int_equal(advertiser_counters(advertiser)->solicitations, 101);
}

TEST(a_flood_of_solicitations_gets_one_answer_in_three_seconds)
{
	update();
	for (int i = 0; i < 6000; i++) {
		arrive("fe80::9", 255, hex(SOLICITATION));
		pass(10 * MSEC);
	}
	assert_true(sent.count > 16);
	for (uint32_t i = 1; i < sent.count; i++)
		assert_in_range(sent.items[i].time - sent.items[i - 1].time, 3 * SECOND,
				3500 * MSEC);
}

TEST(invalid_messages_are_counted_and_not_answered)
{
	static const struct {
		const char *source;
		uint8_t hop_limit;
		const char *bytes;
		enum ndp_discard discard;
	} cases[] = {
		{ "fe80::9", 254, SOLICITATION, NDP_BAD_HOP_LIMIT },
		{ "fe80::9", 255, "85 01 0000 00000000", NDP_BAD_CODE },
		{ "fe80::9", 255, "85 00 0000 000000", NDP_TRUNCATED },
		{ "fe80::9", 255, SOLICITATION "01 00 020000000009", NDP_BAD_OPTION },
		{ "fe80::9", 255, SOLICITATION "01 02 020000000009", NDP_BAD_OPTION },
		{ "::", 255, SOLICITATION "01 01 020000000009", NDP_BAD_SOURCE },
		{ "2001:db8::9", 255, HEADER, NDP_BAD_SOURCE },
		{ "fe80::9", 255, "86 00 0000 40 00 0708 00000000", NDP_TRUNCATED },
	};

	settle();
	usec_t deadline = advertiser_deadline(advertiser);

	array_each(each, cases) {
		uint32_t before = advertiser_counters(advertiser)->discards[each->discard];

		arrive(each->source, each->hop_limit, hex("%s", each->bytes));
		assert_int_equal(advertiser_counters(advertiser)->discards[each->discard],
				 before + 1);
	}
	assert_int_equal(advertiser_deadline(advertiser), deadline);
}

TEST(a_change_is_announced_as_a_new_link_is_within_the_rate_limit)
{
	settle();
	config.content.parameters.other_config = true;
	update();
	assert_in_range(step(), 3 * SECOND, 3500 * MSEC);
	assert_true(holds(last(), "40 40 0708"));
	assert_int_equal(step(), 16 * SECOND);
}

TEST(a_prefix_that_goes_is_advertised_three_times_with_no_lifetime)
{
	settle();
	eth1.addresses.count = 1;
	for (int i = 0; i < 3; i++) {
		update();
		step();
		assert_bytes(last(), HEADER "03 04 40 c0 00000000 00000000 00000000 2001:db8:1::");
	}
	step();
	assert_bytes(last(), HEADER);
}

TEST(a_router_that_does_not_forward_is_no_default_router)
{
	forwarding = false;
	settle();
	assert_bytes(last(), FINAL_HEADER SUBNET);
}

TEST(ceasing_sends_one_final_advertisement)
{
	settle();
	config.send = false;
	update();
	update();
	arrive("fe80::9", 255, hex(SOLICITATION));
	pass(3600 * SECOND);
	assert_int_equal(sent.count, 4);
	assert_bytes(last(), FINAL_HEADER SUBNET);
}

/* 6.2.6. */
TEST(a_final_advertisement_keeps_to_the_rate_limit_and_so_does_the_next_address)
{
	update();
	step();
	add_address("fe80::2/64");
	vec_remove(&eth1.addresses, eth1.addresses.items);
	update();
	pass(7 * SECOND);
	assert_int_equal(sent.count, 3);
	assert_bytes(bytes_reader(&sent.items[1].bytes), FINAL_HEADER SUBNET);
	assert_text(ip_text(&sent.items[1].source), "fe80::1");
	assert_int_equal(sent.items[1].time - sent.items[0].time, 3 * SECOND);
	assert_true(sent.items[2].time - sent.items[1].time >= 3 * SECOND);
}

TEST(a_final_advertisement_that_waits_is_dropped_if_advertising_resumes)
{
	update();
	step();
	config.send = false;
	update();
	config.send = true;
	update();
	pass(4 * SECOND);
	assert_int_equal(sent.count, 2);
	assert_bytes(last(), HEADER SUBNET);
}

TEST(nothing_leaves_a_link_that_is_down_or_has_no_link_local_address)
{
	settle();
	eth1.up = false;
	update();
	pass(3600 * SECOND);
	eth1.up = true;
	vec_remove(&eth1.addresses, eth1.addresses.items);
	update();
	pass(3600 * SECOND);
	assert_int_equal(sent.count, 3);
}

TEST(a_new_link_local_address_takes_over_from_the_old)
{
	settle();
	add_address("fe80::2/64");
	update();
	pass(3 * SECOND);
	assert_int_equal(sent.count, 3);
	vec_remove(&eth1.addresses, eth1.addresses.items);
	update();
	assert_bytes(last(), FINAL_HEADER SUBNET);
	assert_text(ip_text(&sent.items[3].source), "fe80::1");
	step();
	assert_bytes(last(), HEADER SUBNET);
	assert_text(ip_text(&sent.items[4].source), "fe80::2");
}

TEST(many_prefixes_are_split_over_messages_that_fit_any_link)
{
	size_t options = 0;

	for (int i = 2; i <= 100; i++)
		add_address(text_format("2001:db8:%x::1/64", i).s);
	update();
	while (sent.count < 3)
		step();
	vec_each(each, &sent) {
		assert_int_equal(each->time - sent.items[0].time, (each - sent.items) * 3 * SECOND);
		assert_in_range(each->bytes.length, 56, 1280 - 40);
		options += (each->bytes.length - 24) / 32;
	}
	assert_int_equal(options, 100);
}

TEST(only_a_router_that_contradicts_us_is_inconsistent)
{
	static const char *const contradictions[] = {
		"86 00 0000 41 00 0708 00000000 00000000",
		"86 00 0000 40 80 0708 00000000 00000000",
		"86 00 0000 40 40 0708 00000000 00000000",
		"86 00 0000 40 00 0708 00000002 00000000",
		"86 00 0000 40 00 0708 00000000 00000002",
		HEADER "05 01 0000 000005dc",
		HEADER "03 04 40 c0 00278d01 00093a80 00000000 2001:db8:1::",
		HEADER "03 04 40 c0 00278d00 00093a81 00000000 2001:db8:1::",
	};

	config.content.parameters.mtu = 1400;
	config.content.parameters.reachable_time = config.content.parameters.retrans_timer = 1;
	settle();
	arrive("fe80::9", 255, hex("86 00 0000 00 00 0001 00000000 00000001 " SUBNET));
	arrive("fe80::9", 255, hex(HEADER "03 04 40 c0 00000001 00000001 00000000 2001:db8:2::"));
	assert_int_equal(advertiser_counters(advertiser)->inconsistent, 0);
	array_each(each, contradictions)
		arrive("fe80::9", 255, hex("%s", *each));
	assert_int_equal(advertiser_counters(advertiser)->inconsistent, ARRAY_SIZE(contradictions));
}

TEST(damaged_messages_do_not_change_what_we_advertise)
{
	const struct bytes models[] = { hex(HEADER "05 01 0000 000005dc " SUBNET),
					hex(SOLICITATION "01 01 020000000009") };
	struct rng rng = { test_seed() };

	settle();
	for (int i = 0; i < 20000; i++) {
		struct bytes bytes = models[i % 2];

		bytes.data[rng_below(&rng, bytes.length)] = rng_next(&rng);
		bytes.length -= rng_below(&rng, 2) * rng_below(&rng, bytes.length + 1);
		arrive("fe80::9", 255, bytes);
	}
	step();
	assert_bytes(last(), HEADER SUBNET);
}
