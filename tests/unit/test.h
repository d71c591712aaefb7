/*
 * Makes a source file a test program, which runs each TEST() in it. An argument picks tests by
 * name, and may hold wildcards. If defined first, TEST_SETUP() and TEST_TEARDOWN() run around each
 * test, and TEST_FIRST() and TEST_LAST() around them all.
 */
#pragma once

#include "check.h"

#ifndef TEST_SETUP
#define TEST_SETUP() (void)0
#define TEST_TEARDOWN() (void)0
#endif
#ifndef TEST_FIRST
#define TEST_FIRST() (void)0
#define TEST_LAST() (void)0
#endif

static struct CMUnitTest test_list[128];
static size_t test_count;
static bool test_finished;
static uint64_t test_replay_seed; /* a test that tries several keeps it up to date */

static void test_run(void **body)
{
	test_finished = false;
	test_replay_seed = test_seed();
	TEST_SETUP();
	((void (*)(void))(*body))();
	test_finished = true;
}

static int test_end(void **body UNUSED)
{
	TEST_TEARDOWN();
	if (!test_finished)
		print_message("To replay, set XISIS_SEED=%ju\n", (uintmax_t)test_replay_seed);
	return 0;
}

static int test_first(void **state UNUSED)
{
	TEST_FIRST();
	return 0;
}

static int test_last(void **state UNUSED)
{
	TEST_LAST();
	return 0;
}

#define TEST(name)                                                                              \
	static void name(void);                                                                 \
	__attribute__((constructor)) static void add_##name(void)                               \
	{                                                                                       \
		test_list[test_count++] =                                                       \
			(struct CMUnitTest){ #name, test_run, NULL, test_end, (void *)(name) }; \
	}                                                                                       \
	static void name(void)

int main(int argc, char **argv)
{
	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return _cmocka_run_group_tests(argv[0], test_list, test_count, test_first, test_last) != 0;
}
