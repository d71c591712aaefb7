/*
 * Packs what a router or a LAN advertises into the fragments of its LSP.
 *
 * An item stays in the fragment that it was in for as long as it fits. So a change reissues one
 * fragment, and nothing vanishes from the network for a moment while it moves from one fragment to
 * another.
 */
#pragma once

#include "base/table.h"
#include "base/vec.h"
#include "wire/lsp.h"

/* When space runs out, lower ranks get it. */
enum item_rank {
	RANK_HEADER, /* goes into the first fragment that has room */
	RANK_NEIGHBOR,
	RANK_PREFIX,
	RANK_COUNT,
};

struct content_item {
	uint32_t offset;
	uint32_t identity;
	uint8_t rank;
	int8_t preamble;
};

/* All zeroes is empty. */
struct content {
	VEC(struct content_item) items;
	VEC(uint8_t) bytes;
};

/* Returns a writer for one TLV, which content_add() then keeps. */
struct writer content_writer(struct content *content);
/*
 * `identity` is a hash of what the item is about. TLVs of a type that open with the same `preamble`
 * bytes are joined; with -1 the TLV stays whole. One that overran its writer is left out.
 */
void content_add(struct content *content, const struct writer *writer, enum item_rank rank,
		 uint32_t identity, int preamble);
void content_free(struct content *content);

struct fragments {
	struct fragment_body {
		VEC(uint8_t) tlvs;
		uint32_t last; /* where the last TLV starts */
	} body[LSP_FRAGMENTS];
	uint32_t omitted; /* items for which there was no room */
};

/* `placements` remembers, for all of a level's LSPs, where each item went. */
void placements_init(struct table *placements);
void placements_free(struct table *placements);
/* Forgets the items that have not been packed since the last call. */
void placements_sweep(struct table *placements);

/* Fills `fragments`, which must own nothing, with up to `room` bytes of TLVs each. */
void fragments_pack(struct fragments *fragments, const struct content *content, size_t room,
		    struct table *placements, uint8_t pseudonode);
void fragments_free(struct fragments *fragments);
