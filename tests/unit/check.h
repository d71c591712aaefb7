/* cmocka, and a few assertions that it lacks. A failed one ends the test, not the program. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/util.h"

#include <stdio.h>
#include <unistd.h>

/* Like assert_true(), with a message. The abort() tells compilers that it does not return. */
#define expect(condition, ...)                           \
	do {                                             \
		if (!(condition)) {                      \
			print_error("%s: ", #condition); \
			print_error(__VA_ARGS__);        \
			print_error("\n");               \
			fail();                          \
			abort();                         \
		}                                        \
	} while (0)

/* The pointer, which must not be NULL. */
#define must(pointer)                             \
	({                                        \
		__auto_type must_ = (pointer);    \
		expect(must_, "no %s", #pointer); \
		must_;                            \
	})

#define assert_text(text, wanted) assert_string_equal((text).s, wanted)
#define assert_mentions(string, word) \
	expect(strcasestr(must(string), word), "\"%s\" lacks \"%s\"", string, word)

/* Declares `item` as a pointer to each element of an array. */
#define array_each(item, array) \
	for (typeof (&(array)[0])(item) = (array); (item) < (array) + ARRAY_SIZE(array); (item)++)

/* Everything random follows from this. It is 1 unless $XISIS_SEED gives another. */
static inline uint64_t test_seed(void)
{
	const char *seed = getenv("XISIS_SEED");

	return seed ? strtoull(seed, NULL, 0) : 1;
}

/* The path of a file of public test data, until the next call. Without it, the test is skipped. */
static inline const char *test_data(const char *folder, const char *name)
{
	static char path[4096];

	snprintf(path, sizeof(path), "%s/%s/%s", getenv("XISIS_TEST_DATA") ?: "../shared/data",
		 folder, name);
	if (access(path, R_OK)) {
		print_message("%s is absent; set XISIS_TEST_DATA to the public test data\n", path);
		skip();
	}
	return path;
}
