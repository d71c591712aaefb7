#include "linux/kernel/spellings.h"

static int path_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct kernel_path));
}

static uint32_t spelling_hash(const struct spelling *spelling)
{
	return hash_bytes(spelling->paths, spelling->count * sizeof(*spelling->paths));
}

static bool spelling_equal(const void *item, const void *key)
{
	const struct spelling *a = item, *b = key;

	return a->count == b->count && !memcmp(a->paths, b->paths, a->count * sizeof(*a->paths));
}

struct spelling *spelling_acquire(struct spellings *spellings, const struct kernel_path *paths,
				  uint32_t count)
{
	if (!count)
		return NULL;

	struct spelling *spelling = xalloc(sizeof(*spelling) + count * sizeof(*paths));

	spelling->count = count;
	memcpy(spelling->paths, paths, count * sizeof(*paths));
	qsort(spelling->paths, count, sizeof(*paths), path_compare);

	uint32_t hash = spelling_hash(spelling);
	struct spelling *known = table_find_hashed(&spellings->all, hash, spelling, spelling_equal);

	if (known) {
		free(spelling);
		spelling = known;
	} else {
		spelling->id = spellings->last_id = spellings->last_id % (NEXT_HOP_SPECIAL - 1) + 1;
		table_insert_hashed(&spellings->all, hash, spelling);
	}
	spelling->references++;
	return spelling;
}

void spelling_release(struct spellings *spellings, struct spelling *spelling)
{
	if (spelling && spelling->references > 1)
		spelling->references--;
	else if (spelling)
		vec_push(&spellings->released, spelling);
}

uint32_t spelling_id(struct spellings *spellings, const struct kernel_path *paths, uint32_t count)
{
	struct spelling *spelling = spelling_acquire(spellings, paths, count);

	spelling_release(spellings, spelling);
	return spelling ? spelling->id : 0;
}

void spellings_collect(struct spellings *spellings)
{
	vec_each(released, &spellings->released) {
		struct spelling *spelling = *released;

		if (--spelling->references)
			continue;
		table_remove_hashed(&spellings->all, spelling_hash(spelling), spelling);
		free(spelling);
	}
	vec_free(&spellings->released);
	if (!spellings->all.count)
		table_free(&spellings->all);
}
