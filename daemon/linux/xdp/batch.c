#include "linux/xdp/batch.h"

#include <bpf/bpf.h>

#define ENTRIES_MAX 256

/* The kernel stops at the first entry that it refuses, so the rest need another call. */
static void flush(struct batch *batch)
{
	for (uint32_t at = 0; at < batch->items.count;) {
		uint32_t left = batch->items.count - at, written = left;
		int cause = -bpf_map_update_batch(
			batch->map, batch->keys.items + at * batch->key_size,
			batch->values.items + at * batch->value_size, &written, NULL);

		/* It leaves the count alone if it refuses the whole call. */
		if (cause && written == left)
			written = 0;
		for (uint32_t i = 0; i < written + !!cause; i++, at++)
			batch->outcome(batch->context, batch->items.items[at],
				       batch->values.items + at * batch->value_size,
				       i < written ? 0 : cause);
	}
	batch->keys.count = batch->values.count = batch->items.count = 0;
}

void batch_put(struct batch *batch, const void *key, const void *value, void *item)
{
	vec_append(&batch->keys, key, batch->key_size);
	vec_append(&batch->values, value, batch->value_size);
	vec_push(&batch->items, item);
	if (!batch->holding || batch->items.count == ENTRIES_MAX)
		flush(batch);
}

void batch_release(struct batch *batch)
{
	flush(batch);
	batch->holding = false;
}

void batch_free(struct batch *batch)
{
	vec_free(&batch->keys);
	vec_free(&batch->values);
	vec_free(&batch->items);
}
