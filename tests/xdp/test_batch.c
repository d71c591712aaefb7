/* Batched writes to a real map that has too little room. */
#include "linux/xdp/batch.h"
#include "xisis_maps.h"

#include "../unit/test.h"

#include <bpf/bpf.h>
#include <errno.h>

#define ROOM 300

static void note(void *heard, void *item, const void *value UNUSED, int cause)
{
	++*(int *)heard;
	*(int *)item = cause;
}

static struct batch batch_for(int map, int *heard)
{
	return (struct batch){
		map, sizeof(struct xisis_label_key), sizeof(uint32_t), note, heard, .holding = true
	};
}

TEST(each_entry_hears_its_own_outcome_and_a_refusal_stops_no_other)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_NO_PREALLOC);
	int map = bpf_map_create(BPF_MAP_TYPE_LPM_TRIE, "test", sizeof(struct xisis_label_key),
				 sizeof(uint32_t), ROOM, &options);
	int causes[2 * ROOM], heard = 0;
	struct batch batch = batch_for(map, &heard);

	/* Every third key is too long, so the map is full from the 450th on. */
	for (uint32_t i = 0; i < ARRAY_SIZE(causes); i++)
		batch_put(&batch, &(struct xisis_label_key){ i % 3 ? 32 : 33, i }, &i, &causes[i]);
	batch_release(&batch);
	assert_int_equal(heard, ARRAY_SIZE(causes));
	for (uint32_t i = 0, value; i < ARRAY_SIZE(causes); i++) {
		bool found = !bpf_map_lookup_elem(map, &(struct xisis_label_key){ 32, i }, &value);

		assert_int_equal(causes[i], i % 3 == 0 ? EINVAL : i < ROOM * 3 / 2 ? 0 : ENOSPC);
		assert_int_equal(found && value == i, !causes[i]);
	}
	batch_free(&batch);
	close(map);
}

TEST(a_call_that_is_refused_whole_has_written_nothing)
{
	int causes[2] = { 0 }, heard = 0;
	struct batch batch = batch_for(-1, &heard);

	for (uint32_t i = 0; i < ARRAY_SIZE(causes); i++)
		batch_put(&batch, &(struct xisis_label_key){ 32, i }, &i, &causes[i]);
	batch_release(&batch);
	assert_true(causes[0] == EBADF && causes[1] == EBADF);
	batch_free(&batch);
}
