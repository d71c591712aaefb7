/* Mapping ranges that overlap (RFC 8661 3.2.3), against a search of them all. */
#include "test.h"

#define SERVERS 3
#define RANGES 12 /* of each */
#define PREFIXES 60
#define FIRST 230 /* so that the prefixes cross from one byte into the next */

struct range {
	unsigned int preference, first, size, index;
};

static struct range ranges[SERVERS][RANGES];

static struct text nth_address(unsigned int number)
{
	return text_format("11.0.%u.%u", (FIRST + number) >> 8, (FIRST + number) & 255);
}

static uint32_t expected_index(unsigned int prefix)
{
	uint32_t index = LABEL_NONE, preference = 0;

	for (unsigned int i = 0; i < SERVERS * RANGES; i++) {
		const struct range *range = &ranges[i / RANGES][i % RANGES];
		uint32_t step = prefix - range->first;

		if (step >= range->size || range->preference < preference ||
		    (range->preference == preference && range->index + step >= index))
			continue;
		preference = range->preference;
		index = range->index + step;
	}
	return index;
}

/* Indexes are 100 apart, so no two prefixes collide. */
static struct bytes draw_server(unsigned int server, unsigned int longest)
{
	unsigned int preference = 127 + rng_below(&sim.rng, 2);
	struct bytes tlvs = hex("f2 { 10.0.0.%u 00 02 { c0 001f40 01 { 003e80 } } 18 { %02x } }",
				10 + server, preference);

	array_each(range, ranges[server]) {
		range->preference = preference;
		range->first = rng_below(&sim.rng, PREFIXES);
		range->size = 1 + rng_below(&sim.rng, longest);
		range->index = 100 * (1 + rng_below(&sim.rng, 30)) + range->first;
		bytes_append(&tlvs, hex("95 { 00 00 %04x 20 %s 03 { 00 00 %08x } }", range->size,
					nth_address(range->first).s, range->index));
	}
	return tlvs;
}

TEST(each_prefix_takes_the_highest_preference_and_then_the_lowest_index)
{
	struct router *router = router_add();
	struct peer *servers[SERVERS];
	struct bytes prefixes = { 0 };

	router_enable_sr(router);
	for (unsigned int i = 0; i < SERVERS; i++)
		servers[i] = peer_up(router, 10 + i);
	for (unsigned int i = 0; i < PREFIXES; i++)
		bytes_append(&prefixes, hex("87 { 00000001 20 %s }", nth_address(i).s));
	peer_flood(servers[0], .id = LSP(10, 0, 1), .tlvs = prefixes);
	for (unsigned int longest = 1; longest <= 30; longest++) {
		for (unsigned int i = 0; i < SERVERS; i++)
			peer_advertise(servers[i], draw_server(i, longest));
		for (unsigned int i = 0; i < PREFIXES; i++)
			assert_int_equal(
				must(route(router, text_format("%s/32", nth_address(i).s).s))
					->index,
				expected_index(i));
	}
}
