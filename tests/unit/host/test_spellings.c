/* A route is written again only if its paths' number changes, so the numbers must be exact. */
#include "../test.h"

#include "linux/kernel/spellings.h"

static struct kernel_path path_with(uint32_t label)
{
	return (struct kernel_path){ .ifindex = 2, .labels = { 2, { label, label * label } } };
}

static uint32_t id_of(struct spellings *spellings, uint32_t label)
{
	struct kernel_path path = path_with(label);

	return spelling_id(spellings, &path, 1);
}

TEST(paths_with_the_same_hash_have_different_numbers)
{
	struct seen {
		uint32_t hash;
	} *seen = xalloc(LABEL_MAX * sizeof(*seen)), *twin = NULL;
	struct table hashes = TABLE(struct seen, hash);
	struct spellings spellings = { 0 };
	uint32_t label = 0;

	while (!twin && ++label < LABEL_MAX) {
		struct kernel_path path = path_with(label);

		seen[label].hash = hash_bytes(&path, sizeof(path));
		twin = table_find(&hashes, &seen[label].hash);
		if (!twin)
			table_insert(&hashes, &seen[label]);
	}
	assert_int_not_equal(id_of(&spellings, must(twin) - seen), id_of(&spellings, label));
	spellings_collect(&spellings);
	table_free(&hashes);
	free(seen);
}

TEST(the_order_of_paths_makes_no_difference_and_each_one_does)
{
	struct kernel_path paths[] = { path_with(16), path_with(17), path_with(16) };
	struct spellings spellings = { 0 };
	uint32_t both = spelling_id(&spellings, paths, 2);

	assert_int_equal(spelling_id(&spellings, paths + 1, 2), both);
	assert_int_not_equal(spelling_id(&spellings, paths, 1), both);
	assert_int_not_equal(spelling_id(&spellings, paths + 1, 1), both);
	assert_int_equal(spelling_id(&spellings, paths, 0), 0);
	spellings_collect(&spellings);
}

TEST(a_number_lasts_while_it_is_held_and_does_not_pass_to_other_paths)
{
	struct kernel_path path = path_with(16);
	struct spellings spellings = { 0 };
	uint32_t id = id_of(&spellings, 16);
	struct spelling *held = spelling_acquire(&spellings, &path, 1);

	spellings_collect(&spellings);
	assert_int_equal(id_of(&spellings, 16), id);
	spelling_release(&spellings, held);
	spellings_collect(&spellings);
	assert_int_equal(spellings.all.count, 0);
	assert_int_not_equal(id_of(&spellings, 17), id);
	spellings_collect(&spellings);
}
