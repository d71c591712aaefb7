/* An intrusive, ordered map with 64-bit keys. All zeroes is an empty one. It owns nothing. */
#pragma once

#include "base/util.h"

struct tree_node {
	uint64_t key;
	struct tree_node *child[2];
	uint8_t height;
};

struct tree {
	struct tree_node *root;
	uint32_t count;
};

struct tree_node *tree_find(const struct tree *tree, uint64_t key);
/* The node with the least key that is `key` or more, or NULL. */
struct tree_node *tree_ceiling(const struct tree *tree, uint64_t key);
/* The node with the least key above `key`, or NULL. */
struct tree_node *tree_above(const struct tree *tree, uint64_t key);
/* `node->key` must be set, and not in the tree already. */
void tree_insert(struct tree *tree, struct tree_node *node);
/* The node must be in the tree. */
void tree_remove(struct tree *tree, struct tree_node *node);

/*
 * Declares `item` as each `type` from key `first` upwards. The tree_node must be the type's first
 * member. The body may change the tree in any way.
 */
#define tree_each(item, tree, type, first)                                                  \
	for (struct {                                                                       \
		     uint64_t key;                                                          \
		     bool done;                                                             \
	     } item##_walk = { 0 };                                                         \
	     !item##_walk.done; item##_walk.done = true)                                    \
		for (typeof(type) *(item) = (type *)tree_ceiling(tree, first);              \
		     (item) && (item##_walk.key = ((struct tree_node *)(item))->key, true); \
		     (item) = (type *)tree_above(tree, item##_walk.key))
