#include "base/vec.h"

void *vec_grow(void *items, uint32_t *capacity, size_t wanted, size_t size)
{
	if (items && wanted <= *capacity)
		return items;
	*capacity = (uint32_t)MAX(wanted, (size_t)*capacity * 2);
	return xrealloc(items, *capacity, size);
}
