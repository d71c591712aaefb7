/* An intrusive, doubly linked list. All zeroes is an empty one. It owns nothing. */
#pragma once

#include "base/util.h"

struct list_link {
	struct list_link *next, *previous;
};

struct list {
	struct list_link *first, *last;
	uint32_t count;
};

static inline void list_append(struct list *list, struct list_link *link)
{
	*link = (struct list_link){ .previous = list->last };
	*(list->last ? &list->last->next : &list->first) = link;
	list->last = link;
	list->count++;
}

static inline void list_remove(struct list *list, struct list_link *link)
{
	*(link->previous ? &link->previous->next : &list->first) = link->next;
	*(link->next ? &link->next->previous : &list->last) = link->previous;
	list->count--;
}

static inline void *list_owner(struct list_link *link, size_t offset)
{
	return link ? (char *)link - offset : NULL;
}

#define list_first(list, type, member) ((type *)list_owner((list)->first, offsetof(type, member)))

/* Declares `item` as each `type` on the list. The body may remove and free `item`, and no other. */
#define list_each(item, list, type, member)                                                        \
	for (typeof(type) *(item) = list_first(list, type, member), *item##_next;                  \
	     (item) && (item##_next = list_owner((item)->member.next, offsetof(type, member)), 1); \
	     (item) = item##_next)
