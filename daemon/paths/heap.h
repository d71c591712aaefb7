/* The binary heap of Dijkstra's algorithm: nodes, nearest first. A node may be in it more than
 * once. */
#pragma once

#include "base/vec.h"

typedef VEC(uint64_t) node_heap;

static inline void heap_push(node_heap *heap, uint32_t distance, uint32_t node)
{
	uint64_t entry = (uint64_t)distance << 32 | node;
	uint32_t at = heap->count++;

	if (at == heap->capacity)
		vec_reserve(heap, at + 1);
	for (; at && heap->items[(at - 1) / 2] > entry; at = (at - 1) / 2)
		heap->items[at] = heap->items[(at - 1) / 2];
	heap->items[at] = entry;
}

/* False when it is empty. */
static inline bool heap_pop(node_heap *heap, uint32_t *distance, uint32_t *node)
{
	uint64_t *items = heap->items, last;
	uint32_t at = 0, count;

	if (!heap->count)
		return false;
	*distance = items[0] >> 32;
	*node = (uint32_t)items[0];
	count = --heap->count;
	last = items[count];
	for (uint32_t child; (child = 2 * at + 1) < count; at = child) {
		child += child + 1 < count && items[child + 1] < items[child];
		if (items[child] >= last)
			break;
		items[at] = items[child];
	}
	items[at] = last;
	return true;
}
