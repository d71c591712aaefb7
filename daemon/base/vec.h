/*
 * A growing array. All zeroes is an empty one. Growing moves the items, so pointers to them last
 * only until the next push. The macros evaluate `vec`, a pointer, more than once.
 */
#pragma once

#include "base/util.h"

#define VEC(type)                    \
	struct {                     \
		typeof(type) *items; \
		uint32_t count;      \
		uint32_t capacity;   \
	}

/* Returns `items` with room for `wanted` of them. */
__attribute__((returns_nonnull)) static inline void *vec_grow(void *items, uint32_t *capacity,
							      size_t wanted, size_t size)
{
	if (items && wanted <= *capacity)
		return items;
	*capacity = (uint32_t)MAX(wanted, (size_t)*capacity * 2);
	return xrealloc(items, *capacity, size);
}

#define vec_reserve(vec, wanted)                                                          \
	((void)((vec)->items = vec_grow((vec)->items, &(vec)->capacity, (size_t)(wanted), \
					sizeof(*(vec)->items))))

/* Appends a zeroed item and returns its address. */
#define vec_add(vec)                                                    \
	(vec_reserve(vec, (vec)->count + 1),                            \
	 memset(&(vec)->items[(vec)->count], 0, sizeof(*(vec)->items)), \
	 &(vec)->items[(vec)->count++])

#define vec_push(vec, ...)                                  \
	do {                                                \
		vec_reserve(vec, (vec)->count + 1);         \
		(vec)->items[(vec)->count] = (__VA_ARGS__); \
		(vec)->count++;                             \
	} while (0)

/* Appends a copy of an array's items. With none, the array may be NULL. */
#define vec_append(vec, array, length)                                                        \
	do {                                                                                  \
		if (!(length))                                                                \
			break;                                                                \
		vec_reserve(vec, (vec)->count + (length));                                    \
		memcpy((vec)->items + (vec)->count, array, (length) * sizeof(*(vec)->items)); \
		(vec)->count += (length);                                                     \
	} while (0)

/* Removes the item at an address, keeping the order of the rest. */
#define vec_remove(vec, item)              \
	((void)memmove((item), (item) + 1, \
		       (size_t)((vec)->items + --(vec)->count - (item)) * sizeof(*(item))))

/* Declares `item` as a pointer to each item in turn. */
#define vec_each(item, vec)                                \
	for (typeof(*(vec)->items) *(item) = (vec)->items; \
	     (item) && (item) < (vec)->items + (vec)->count; (item)++)

#define vec_sort(vec, compare)                                                                  \
	((vec)->count > 1 ? qsort((vec)->items, (vec)->count, sizeof(*(vec)->items), compare) : \
			    (void)0)

/* Makes `to`, which must own nothing, a bytewise copy of `from`. */
#define vec_copy(to, from)                                                                    \
	((void)((to)->items = xmemdup((from)->items, (from)->count * sizeof(*(from)->items)), \
		(to)->count = (to)->capacity = (from)->count))

/* Bytewise. */
#define vec_holds(vec, array, length) \
	((vec)->count == (length) &&  \
	 (!(vec)->count || !memcmp((vec)->items, array, (vec)->count * sizeof(*(vec)->items))))
#define vec_equal(a, b) vec_holds(a, (b)->items, (b)->count)

/* Replaces the items with a copy of an array's. */
#define vec_assign(vec, array, length)                                           \
	((void)(free((vec)->items),                                              \
		(vec)->items = xmemdup(array, (length) * sizeof(*(vec)->items)), \
		(vec)->count = (vec)->capacity = (uint32_t)(length)))

#define vec_free(vec) (free((vec)->items), (void)memset((vec), 0, sizeof(*(vec))))
