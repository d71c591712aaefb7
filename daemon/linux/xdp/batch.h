/* Writes many entries of one map in one system call, which takes half the time. */
#pragma once

#include "base/vec.h"

/* Hears of each entry in turn, with 0 or an errno. It must not add to the batch. */
typedef void batch_outcome(void *context, void *item, const void *value, int cause);

/* Its owner sets the fields up to `holding`, and leaves the rest zero. */
struct batch {
	int map;
	size_t key_size, value_size;
	batch_outcome *outcome;
	void *context;
	bool holding; /* otherwise each entry is written at once */
	VEC(uint8_t) keys, values;
	VEC(void *) items;
};

/* The key and the value are copied. `item` must last until its outcome. */
void batch_put(struct batch *batch, const void *key, const void *value, void *item);
/* Writes what is held, and stops holding. */
void batch_release(struct batch *batch);
void batch_free(struct batch *batch);
