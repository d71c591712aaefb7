/*
 * Numbers for the sets of paths that routes spell out, to stand where a next-hop ID would. Equal
 * sets, in any order, share a number, and no other set has it. One that is freed comes round again
 * only after four billion more.
 */
#pragma once

#include "linux/kernel/messages.h"

struct spelling {
	uint32_t id; /* from 1, and below NEXT_HOP_SPECIAL */
	uint32_t references;
	uint32_t count;
	struct kernel_path paths[]; /* sorted */
};

/* All zeroes is an empty one. */
struct spellings {
	struct table all;
	uint32_t last_id;
	VEC(struct spelling *) released;
};

/* NULL for no paths. */
struct spelling *spelling_acquire(struct spellings *spellings, const struct kernel_path *paths,
				  uint32_t count);
/* The reference lasts until spellings_collect(). `spelling` may be NULL. */
void spelling_release(struct spellings *spellings, struct spelling *spelling);
/* The number that these paths have until spellings_collect() at least, or 0 for none. */
uint32_t spelling_id(struct spellings *spellings, const struct kernel_path *paths, uint32_t count);
/* Frees those that nobody holds. With none left, `spellings` owns no memory. */
void spellings_collect(struct spellings *spellings);
