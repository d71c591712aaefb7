/* The short pass: each target's seeds, and then mutations of them that follow from $XISIS_SEED. */
#include "fuzz.h"

#include "base/rng.h"

#define EDITS_MAX 3
#define SPAN_MAX 24

static VEC(struct reader) seeds;
static struct rng rng;

void fuzz_seed(struct reader seed)
{
	vec_push(&seeds, reader_of(xmemdup(seed.at, seed.left), seed.left));
}

static struct reader any_seed(void)
{
	return seeds.items[rng_below(&rng, seeds.count)];
}

/* Returns the new length, which is at most SPAN_MAX more. */
static size_t edit(uint8_t *data, size_t length)
{
	static const uint8_t edges[] = { 0, 1, 0x20, 0x7f, 0x80, 0xff };
	size_t at = rng_below(&rng, length), span = 1 + rng_below(&rng, SPAN_MAX);
	struct reader donor = any_seed();

	switch (rng_below(&rng, 8)) {
	case 0:
		span = MIN(span, length - at - 1);
		memmove(data + at, data + at + span, length - at - span);
		return length - span;
	case 1:
		read_slice(&donor, rng_below(&rng, donor.left));
		span = MIN(span, donor.left);
		memmove(data + at + span, data + at, length - at);
		memcpy(data + at, donor.at, span);
		return length + span;
	case 2:
	case 3:
		data[at] = edges[rng_below(&rng, sizeof(edges))];
		return length;
	case 4:
		data[at] += rng_below(&rng, 2) ? 1 : -1;
		return length;
	default:
		data[at] ^= BIT(rng_below(&rng, 8));
		return length;
	}
}

static bool run_mutation(const struct target *target)
{
	struct reader seed = any_seed();
	uint8_t *data =
		memcpy(xalloc(seed.left + (size_t)EDITS_MAX * SPAN_MAX), seed.at, seed.left);
	size_t length = seed.left;
	bool accepted;

	for (uint64_t edits = 1 + rng_below(&rng, EDITS_MAX); edits--;)
		length = edit(data, length);
	data = xrealloc(data, length, 1);
	accepted = target->run(reader_of(data, length));
	free(data);
	return accepted;
}

/* A target that refused everything would pass unnoticed, so some of each must be accepted. */
static void survives_mutations(void **state)
{
	const struct target *target = *state;
	unsigned int good_seeds = 0, good_mutations = 0;

	rng.state = test_seed();
	target->begin();
	vec_each(seed, &seeds)
		good_seeds += target->run(*seed);
	assert_int_equal(good_seeds, seeds.count);
	for (unsigned int i = 0; i < target->mutations; i++)
		good_mutations += run_mutation(target);
	print_message("%u seeds; %u of %u mutations accepted\n", seeds.count, good_mutations,
		      target->mutations);
	assert_in_range(good_mutations, 1, target->mutations - 1);
}

static int clean_up(void **state)
{
	const struct target *target = *state;

	if (target->end)
		target->end();
	vec_each(seed, &seeds)
		free((void *)seed->at);
	vec_free(&seeds);
	return 0;
}

int main(int count, char **arguments)
{
	struct CMUnitTest tests[target_count];
	struct text names[target_count];

	for (size_t i = 0; i < target_count; i++) {
		names[i] = text_format("%s_survives_mutations", targets[i]->name);
		tests[i] = (struct CMUnitTest){ names[i].s, survives_mutations, NULL, clean_up,
						(void *)targets[i] };
	}
	if (count > 1)
		cmocka_set_test_filter(arguments[1]);
	return _cmocka_run_group_tests("fuzz", tests, target_count, NULL, NULL);
}
