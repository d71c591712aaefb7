/* An AVL tree, so that no order or choice of keys from the wire can make it deep. */
#include "base/tree.h"

static int height(const struct tree_node *node)
{
	return node ? node->height : 0;
}

static void measure(struct tree_node *node)
{
	node->height = 1 + MAX(height(node->child[0]), height(node->child[1]));
}

/* Lifts the child on `side` above `node`, and returns it. */
static struct tree_node *rotate(struct tree_node *node, int side)
{
	struct tree_node *lifted = node->child[side];

	node->child[side] = lifted->child[!side];
	lifted->child[!side] = node;
	measure(node);
	measure(lifted);
	return lifted;
}

static struct tree_node *balance(struct tree_node *node)
{
	int side = height(node->child[1]) > height(node->child[0]);
	struct tree_node *tall = node->child[side];

	if (!tall || tall->height - height(node->child[!side]) < 2) {
		measure(node);
		return node;
	}
	if (tall->child[!side] && tall->child[!side]->height > height(tall->child[side]))
		node->child[side] = rotate(tall, !side);
	return rotate(node, side);
}

struct tree_node *tree_find(const struct tree *tree, uint64_t key)
{
	struct tree_node *node = tree->root;

	while (node && node->key != key)
		node = node->child[key > node->key];
	return node;
}

struct tree_node *tree_ceiling(const struct tree *tree, uint64_t key)
{
	struct tree_node *best = NULL;

	for (struct tree_node *node = tree->root; node; node = node->child[key > node->key])
		if (node->key >= key)
			best = node;
	return best;
}

struct tree_node *tree_above(const struct tree *tree, uint64_t key)
{
	return key == UINT64_MAX ? NULL : tree_ceiling(tree, key + 1);
}

static struct tree_node *with(struct tree_node *top, struct tree_node *node)
{
	int side;

	if (!top)
		return node;
	side = node->key > top->key;
	top->child[side] = with(top->child[side], node);
	return balance(top);
}

void tree_insert(struct tree *tree, struct tree_node *node)
{
	*node = (struct tree_node){ .key = node->key, .height = 1 };
	tree->root = with(tree->root, node);
	tree->count++;
}

static struct tree_node *without(struct tree_node *top, const struct tree_node *node)
{
	struct tree_node *heir;

	if (!top)
		return NULL;
	if (top != node) {
		int side = node->key > top->key;

		top->child[side] = without(top->child[side], node);
		return balance(top);
	}
	if (!top->child[1])
		return top->child[0];
	for (heir = top->child[1]; heir->child[0];)
		heir = heir->child[0];
	heir->child[1] = without(top->child[1], heir);
	heir->child[0] = top->child[0];
	return balance(heir);
}

void tree_remove(struct tree *tree, struct tree_node *node)
{
	tree->root = without(tree->root, node);
	tree->count--;
}
