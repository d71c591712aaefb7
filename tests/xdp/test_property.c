/* The program against the model, over random tables and frames. XISIS_SEED picks another run. */
#include <stdio.h>

#include "../unit/main_table.h"
#include "base/rng.h"
#include "model.h"
#include "test.h"

#define ROUNDS 100
#define FRAMES 200

static struct rng rng;
static struct model model;

static uint32_t below(uint32_t bound)
{
	return rng_below(&rng, bound);
}

#define one_of(...) \
	((uint32_t[]){ __VA_ARGS__ }[below(sizeof((uint32_t[]){ __VA_ARGS__ }) / sizeof(uint32_t))])

/* Half of them share their low bits with the other half. */
static uint32_t label_number(uint32_t which)
{
	return 16000 + which / 2 + which % 2 * 3 * XISIS_CACHE_SIZE;
}

static struct text address_text(bool v6)
{
	return v6 ? text_format("fd00:%x::%x", below(3), below(4)) :
		    text_format("10.%u.0.%u", below(3), below(4));
}

static struct next_hop random_hop(uint32_t index, uint32_t protects)
{
	uint32_t link = below(LINK_COUNT), action = below(4);
	struct next_hop hop =
		via(link, action, action == LABEL_FIXED ? one_of(0, 2, LABEL_MAX) : 17000);

	/* A base may wrap around, where an SRGB has several ranges. */
	if (action == LABEL_INDEXED && index > 500 && below(2))
		hop.label = -400;
	hop.protects = protects;
	hop.outer.count = action == LABEL_UNLABELLED && !protects ? 0 : one_of(0, 0, 0, 1, 2, 8);
	for (uint32_t i = 0; i < hop.outer.count; i++)
		hop.outer.labels[i] = 16 + below(LABEL_MAX - 16);
	return hop;
}

static void randomize_hops(struct model_entry *entry)
{
	unsigned int primary = one_of(0, 1, 1, 1, 2, MODEL_HOPS);

	entry->used = below(6);
	entry->index = below(1000);
	for (entry->count = 0; entry->count < primary;)
		entry->hops[entry->count++] = random_hop(entry->index, 0);
	for (unsigned int place = 1; place <= primary; place++)
		if (below(2))
			entry->hops[entry->count++] = random_hop(entry->index, place);
}

static void change_label(uint32_t which)
{
	struct model_entry *entry = &model.labels[which];

	entry->label = label_number(which);
	randomize_hops(entry);
	if (entry->used)
		fib_set_label(rig.fib, entry->label,
			      entry->count ? LABEL_KIND_PREFIX : LABEL_KIND_LOCAL, NULL,
			      entry->index, entry->hops, entry->count);
	else
		fib_remove_label(rig.fib, entry->label);
}

static void change_route(void)
{
	struct model_entry *entry = &model.routes[below(MODEL_ENTRIES)];
	struct prefix prefix;
	bool v6 = below(2);

	assert_true(ip_parse(&prefix.address, address_text(v6).s));
	prefix.length = v6 ? one_of(16, 32, 127, 128) : one_of(8, 16, 31, 32);
	prefix = prefix_masked(&prefix);
	for (int i = 0; i < MODEL_ENTRIES; i++)
		if (prefix_equal(&model.routes[i].prefix, &prefix))
			entry = &model.routes[i];
	fib_remove_route(rig.fib, &entry->prefix);
	entry->prefix = prefix;
	randomize_hops(entry);
	if (entry->used)
		fib_set_route(rig.fib, &prefix, PREFERENCE, entry->index, entry->hops,
			      entry->count);
}

static void change_tables(void)
{
	for (int i = 0; i < 12; i++) {
		change_label(below(MODEL_ENTRIES));
		change_route();
	}
	for (int i = 0; i < LINK_COUNT; i++) {
		struct mac_address mac = neighbor_mac(i);

		model.lost[i] = !below(4);
		fib_set_neighbor(rig.fib, rig.links[i].ifindex, &mac,
				 model.lost[i] ? FAMILIES_ALL : 0);
	}
	apply();
	model.pipe = !below(3);
	configure((struct xdp_config){ .pipe_ttl = model.pipe, .icmp_rate = 1 });
}

static uint8_t random_ttl(void)
{
	return below(12) ? 2 + below(254) : below(3);
}

static struct frame random_frame(void)
{
	struct stack stack = { .count = one_of(0, 0, 1, 1, 1, 2, 3, 6) };
	struct text to = address_text(below(2));
	struct packet packet = { .destination = to.s };
	struct frame frame;

	packet.ttl = random_ttl();
	packet.tos = below(256);
	packet.source_port = below(65536);
	packet.fragment = one_of(0, DONT_FRAGMENT, MORE_FRAGMENTS);
	packet.size = below(5) ? 52 + below(60) : below(4) ? 1460 + below(45) : 5000;
	packet.router_alert = !below(20);
	for (int i = 0; i < stack.count; i++) {
		struct entry *entry = &stack.entries[i];

		entry->label =
			below(6) ? label_number(below(MODEL_ENTRIES)) : one_of(0, 2, 7, 1, 3);
		entry->ttl = random_ttl();
		entry->class = below(8);
	}
	frame = frame_in(stack, packet);
	if (!below(5)) {
		size_t at = below(60);

		/* The source address plays no part, and the model does not carry it through. */
		frame.bytes[at] ^= at < 6 || at >= 12 ? BIT(below(8)) : 0;
	}
	if (!below(5))
		frame.length = 14 + below(MIN(frame.length - 14, 70));
	return frame;
}

static uint64_t counted(const struct xisis_counters *counters, const char *wanted)
{
#define MATCH(field, name)         \
	if (!strcmp(name, wanted)) \
		return counters->field;
	XISIS_COUNTERS(MATCH)
	abort();
}

static void read_counters(struct xisis_counters *counters)
{
	program_sum(&rig.xdp->program, MAP_COUNTERS, rig.links[0].ifindex, counters,
		    sizeof(*counters));
}

static void print_frame(const char *title, const struct frame *frame)
{
	fprintf(stderr, "%s, %zu bytes:", title, frame->length);
	for (size_t i = 0; i < MIN(frame->length, 100); i++)
		fprintf(stderr, " %02x", frame->bytes[i]);
	fputc('\n', stderr);
}

/* Whichever way a labelled frame takes through the program. */
static void assert_counted_once(const struct frame *frame, const struct xisis_traffic *before,
				const struct xisis_traffic *after)
{
	bool labelled = !memcmp(frame->bytes, &rig.links[0].mac, sizeof(struct mac_address)) &&
			frame_number(frame, 12, 2) == MPLS;

	assert_int_equal(after->packets - before->packets, labelled);
	assert_int_equal(after->bytes - before->bytes, labelled ? frame->length : 0);
}

/* Returns the program's verdict. */
static int check(const struct frame *frame)
{
	struct xisis_counters before, after;
	struct frame result = *frame;
	struct outcome expected;
	int verdict;

	read_counters(&before);
	verdict = run(&result);
	read_counters(&after);
	assert_counted_once(frame, &before.labelled_in, &after.labelled_in);
	for (unsigned int choice = 0; choice < MODEL_HOPS; choice++) {
		expected = model_forward(&model, frame, choice);
		if (verdict == expected.verdict &&
		    (verdict == XDP_DROP ?
			     counted(&after, expected.counter) ==
				     counted(&before, expected.counter) + 1 :
			     result.length == expected.frame.length &&
				     !memcmp(result.bytes, expected.frame.bytes, result.length)))
			return verdict;
	}
	print_frame("given", frame);
	print_frame("got", &result);
	print_frame("expected", &expected.frame);
	fail_msg("verdict %d; expected %d %s", verdict, expected.verdict, expected.counter ?: "");
	return verdict;
}

TEST(the_program_agrees_with_the_model)
{
	int verdicts[XDP_REDIRECT + 1] = { 0 };

	rng.state = test_seed();
	for (int round = 0; round < ROUNDS; round++) {
		change_tables();
		for (int i = 0; i < FRAMES; i++) {
			struct frame frame = random_frame();

			verdicts[check(&frame)]++;
		}
		/* The daemon reads what was handed up, under the sanitizers. */
		rig_turn();
	}
	assert_int_equal(differences(), 0);
	assert_true(counter("repaired") > ROUNDS * FRAMES / 100);
	assert_true(verdicts[XDP_DROP] > ROUNDS * FRAMES / 10);
	assert_true(verdicts[XDP_PASS] > ROUNDS * FRAMES / 10);
	assert_true(verdicts[XDP_REDIRECT] > ROUNDS * FRAMES / 10);
}
