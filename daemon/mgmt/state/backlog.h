/*
 * The lists whose length grows with the network. As YANG data they take many times the memory of
 * the snapshot, so their entries are only noted at first, and built a few at a time as they are
 * sent.
 */
#pragma once

#include "linux/router.h"

#include <libyang/libyang.h>

struct long_list;

struct list_kind {
	const char *name; /* of the list */
	const char *key; /* the leaf by which a filter can name an entry */
	struct text (*key_of)(const void *item);
	/* Adds the item's entry to the list's parent. */
	void (*put)(const struct long_list *list, const void *item);
};

struct long_list {
	const struct list_kind *kind;
	struct lyd_node *parent;
	const struct router_state *state;
	const char *instance; /* see put_later_for() */
	unsigned int parts; /* enum state_part */
	VEC(const void *) items; /* in the snapshot */
	uint32_t built; /* how many of them */
	bool at_once; /* a filter needs all of them in the tree together */
};

/* All zeroes is an empty one. */
struct backlog {
	struct router_state *state;
	size_t bytes; /* that it counts for; see snapshots.h */
	VEC(struct long_list) lists;
	size_t nodes; /* built by backlog_build_at_once() */
};

/*
 * Notes an entry, in the `priv` of its parent. That may be NULL, and can have one kind of list.
 * Where instances share that, each has a long_list of its own, with its name from the snapshot.
 */
void put_later_for(struct lyd_node *parent, const struct list_kind *kind, const void *item,
		   const char *instance);
#define put_later(parent, kind, item) put_later_for(parent, kind, item, NULL)
/* Takes over what has been noted in a tree. */
void backlog_collect(struct backlog *backlog, struct lyd_node *tree, unsigned int parts);
/* Builds the next entries, up to `most`. False if none were left. */
bool long_list_build(struct long_list *list, uint32_t most);
/*
 * Builds the lists that are needed at once. It adds their nodes to a count that threads share, from
 * which the caller later takes `nodes` off. False if it stopped because the count passed `most`.
 */
bool backlog_build_at_once(struct backlog *backlog, _Atomic size_t *shared, size_t most);
/* It frees the snapshot too, but not the tree. */
void backlog_free(struct backlog *backlog);
