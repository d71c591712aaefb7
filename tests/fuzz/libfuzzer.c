/* Runs the target that $XISIS_FUZZ_TARGET names, with its seeds written to $XISIS_FUZZ_CORPUS. */
#include "fuzz.h"

#include "base/table.h"

#include <limits.h>

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void skip_comparison(void) __asm__("__wrap___sanitizer_cov_trace_const_cmp8");

static const struct target *target;

/* Nearly all comparisons with a 64-bit constant are UBSan's checks of pointers. */
void skip_comparison(void)
{
}

void fuzz_seed(struct reader seed)
{
	const char *corpus = getenv("XISIS_FUZZ_CORPUS");
	char path[PATH_MAX];
	FILE *file;

	if (!corpus)
		return;
	snprintf(path, sizeof(path), "%s/seed-%08x", corpus, hash_bytes(seed.at, seed.left));
	file = must(fopen(path, "w"));
	assert_int_equal(fwrite(seed.at, 1, seed.left, file), seed.left);
	assert_int_equal(fclose(file), 0);
}

int LLVMFuzzerInitialize(int *count UNUSED, char ***arguments UNUSED)
{
	const char *name = must(getenv("XISIS_FUZZ_TARGET"));

	/* Outside a test, cmocka would exit without a word. */
	setenv("CMOCKA_TEST_ABORT", "1", true);
	for (size_t i = 0; i < target_count; i++)
		if (!strcmp(targets[i]->name, name))
			target = targets[i];
	must(target)->begin();
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	target->run(reader_of(data, size));
	return 0;
}
