/*
 * A fuzz target feeds any bytes to one part of xisis, in this process and with no sockets. It fails
 * through a sanitizer or an assertion. libfuzzer.c drives one target for as long as it is asked to,
 * and replay.c drives each through a fixed number of mutations.
 */
#pragma once

#include "../unit/hex.h"
#include "base/vec.h"

struct target {
	const char *name;
	/* Sets up what all inputs share, and calls fuzz_seed(). */
	void (*begin)(void);
	/* Returns whether the input got past the first checks. It leaves no state behind. */
	bool (*run)(struct reader input);
	void (*end)(void); /* may be NULL */
	unsigned int mutations; /* in the short pass */
};

extern const struct target *const targets[];
extern const size_t target_count;
extern const struct target isis_target, restart_target, bfd_target, echo_target, ndp_target;
extern const struct target text_target, json_target, xml_target, sonic_target, netconf_target;

/* The driver copies the bytes. */
void fuzz_seed(struct reader seed);

/*
 * An input of several packets has a mark between them, which unlike a length survives insertions.
 * Each begins with a byte that says how to deliver it.
 */
#define RECORD_MARK "\xfe\xed\xfa\xce"
#define RECORDS_MAX 16

struct writer seed_begin(void);
void record_append(struct writer *input, uint8_t control, struct reader packet);
void seed_end(const struct writer *input);
/* False at the end of the input. */
bool record_next(struct reader *input, uint8_t *control, struct reader *packet);
