/* Each container takes random changes beside a plain array, and must always agree with it. */
#include "test.h"

#include "base/list.h"
#include "base/rng.h"
#include "base/table.h"
#include "base/timer.h"
#include "base/tree.h"

#define ITEMS 200
#define CHANGES 5000

struct item {
	struct tree_node node;
	struct list_link link;
	struct timer timer;
	uint32_t key;
	bool held;
	unsigned int order;
};

static struct item items[ITEMS];
static struct rng rng;

static void reset(void)
{
	rng.state = test_seed();
	for (uint32_t i = 0; i < ITEMS; i++)
		items[i] = (struct item){ .key = i * 256, .node.key = i * 2 };
}

static struct item *any_item(void)
{
	return &items[rng_below(&rng, ITEMS)];
}

static unsigned int held_count(void)
{
	unsigned int count = 0;

	array_each(item, items)
		count += item->held;
	return count;
}

TEST(a_table_finds_and_walks_exactly_what_it_holds)
{
	struct table table = TABLE(struct item, key);

	reset();
	assert_null(table_find(&table, &items[0].key));
	for (int i = 0; i < CHANGES; i++) {
		struct item *changed = any_item();
		unsigned int walked = 0;

		if ((changed->held = !changed->held))
			table_insert(&table, changed);
		else
			table_remove(&table, changed);
		array_each(item, items)
			assert_ptr_equal(table_find(&table, &item->key), item->held ? item : NULL);
		table_each(item, &table, struct item)
			walked += item->held ? 1 : ITEMS;
		assert_int_equal(walked, held_count());
		assert_int_equal(table.count, walked);
	}
	table_free(&table);
}

static bool same_item(const void *item, const void *key)
{
	return item == key;
}

/* Few values, at the very end of the slots, so that runs collide and wrap round. */
static uint32_t poor_hash(const struct item *item)
{
	return UINT32_MAX - (item - items) % 3;
}

TEST(a_table_survives_colliding_hashes)
{
	struct table table = { 0 };

	reset();
	for (int i = 0; i < CHANGES / 10; i++) {
		struct item *changed = any_item();

		if ((changed->held = !changed->held))
			table_insert_hashed(&table, poor_hash(changed), changed);
		else
			table_remove_hashed(&table, poor_hash(changed), changed);
		array_each(item, items)
			assert_ptr_equal(
				table_find_hashed(&table, poor_hash(item), item, same_item),
				item->held ? item : NULL);
	}
	table_free(&table);
}

static struct tree_node *first_held_from(uint64_t key)
{
	array_each(item, items)
		if (item->held && item->node.key >= key)
			return &item->node;
	return NULL;
}

TEST(a_tree_answers_as_a_sorted_array_does)
{
	struct tree tree = { 0 };

	reset();
	for (int i = 0; i < CHANGES; i++) {
		struct item *changed = any_item();
		uint64_t key = rng_below(&rng, 2 * ITEMS + 1);
		struct tree_node *next;

		if ((changed->held = !changed->held))
			tree_insert(&tree, &changed->node);
		else
			tree_remove(&tree, &changed->node);
		next = first_held_from(key);
		assert_ptr_equal(tree_ceiling(&tree, key), next);
		assert_ptr_equal(tree_find(&tree, key), next && next->key == key ? next : NULL);
		assert_ptr_equal(tree_above(&tree, key), first_held_from(key + 1));
		assert_int_equal(tree.count, held_count());
	}
	assert_null(tree_above(&tree, UINT64_MAX));
}

TEST(a_tree_filled_in_order_stays_shallow_and_empties_during_a_walk)
{
	struct tree tree = { 0 };
	struct item *next = items;

	reset();
	array_each(item, items)
		tree_insert(&tree, &item->node);
	assert_in_range(tree.root->height, 7, 11); /* an AVL tree's bounds for 200 nodes */
	tree_each(item, &tree, struct item, 0) {
		assert_ptr_equal(item, next++);
		tree_remove(&tree, &item->node);
	}
	assert_ptr_equal(next, items + ITEMS);
	assert_null(tree.root);
}

TEST(a_list_and_a_vector_keep_the_order_of_arrival)
{
	VEC(struct item *) vec = { 0 };
	struct list list = { 0 };

	reset();
	for (unsigned int i = 1; i < CHANGES; i++) {
		struct item *changed = any_item();
		unsigned int at = 0, order = 0;

		if ((changed->held = !changed->held)) {
			changed->order = i;
			list_append(&list, &changed->link);
			vec_push(&vec, changed);
		} else {
			list_remove(&list, &changed->link);
			vec_each(place, &vec)
				if (*place == changed)
					vec_remove(&vec, place);
		}
		list_each(item, &list, struct item, link) {
			assert_true(item->held && item->order > order);
			assert_ptr_equal(must(vec.items)[at++], item);
			order = item->order;
		}
		assert_true(at == held_count() && at == list.count && at == vec.count);
	}
	vec_free(&vec);
}

static struct item *earliest(void)
{
	struct item *best = NULL;

	array_each(item, items)
		if (item->held && (!best || (COMPARE(item->key, best->key) ?:
						     COMPARE(item->order, best->order)) < 0))
			best = item;
	return best;
}

static void fire(struct timer *timer)
{
	struct item *item = container_of(timer, struct item, timer);

	assert_ptr_equal(item, earliest());
	assert_false(timer_running(timer));
	item->held = false;
}

TEST(timers_fire_by_deadline_and_then_in_the_order_started)
{
	struct timer_queue queue = { 0 };

	reset();
	for (unsigned int i = 0; i < CHANGES; i++) {
		struct item *item = any_item();
		uint32_t now = i / 20, deadline = now + rng_below(&rng, 8);

		item->timer.fire = fire;
		if (i % 5 == 0) {
			timer_stop(&queue, &item->timer);
			item->held = false;
		} else if (i % 5 == 1 && item->held) {
			timer_start_by(&queue, &item->timer, item->key + 1);
		} else {
			timer_start(&queue, &item->timer, deadline);
			item->held = true;
			item->key = deadline;
			item->order = i;
		}
		timer_queue_run(&queue, now);
		item = earliest();
		assert_true(!item || item->key > now);
		assert_int_equal(timer_queue_next(&queue), item ? item->key : NEVER);
	}
	timer_queue_free(&queue);
}

#define CROWD 20000
#define CROWD_SLOTS 32768
#define REACH_MAX 1024

/* Keys whose search begins in the table's first few slots, found as anyone could without a salt. */
static uint32_t *colliding_keys(void)
{
	uint32_t *keys = xalloc(CROWD * sizeof(*keys));

	for (uint32_t key = 0, count = 0; count < CROWD; key++)
		if (hash_bytes(&key, sizeof(key)) % CROWD_SLOTS < 512)
			keys[count++] = key;
	return keys;
}

static void assert_spread(const struct table *table)
{
	uint32_t run = 0;

	for (uint32_t i = 0; i < table->capacity; i++) {
		run = table->slots[i].item ? run + 1 : 0;
		assert_in_range(run, 0, 2 * REACH_MAX);
	}
}

TEST(keys_chosen_to_collide_are_spread_out_and_the_same_way_each_time)
{
	struct table table = { .key_size = sizeof(uint32_t) }, again = table;
	uint32_t *keys = colliding_keys();

	for (uint32_t i = 0; i < CROWD; i++) {
		table_insert(&table, &keys[i]);
		table_insert(&again, &keys[i]);
	}
	assert_spread(&table);
	for (uint32_t i = 0; i < table.capacity; i++)
		assert_ptr_equal(table.slots[i].item, again.slots[i].item);
	for (uint32_t i = 0; i < CROWD; i++) {
		assert_ptr_equal(table_find(&table, &keys[i]), &keys[i]);
		table_remove(&table, &keys[i]);
		assert_null(table_find(&table, &keys[i]));
	}
	table_free(&table);
	table_free(&again);
	free(keys);
}

/* Whoever can foresee the first salt can read from a table that has it which keys lie together. */
TEST(keys_chosen_against_the_first_salt_bring_one_that_differs_between_equal_tables)
{
	struct table one = { .key_size = sizeof(uint32_t) }, other = one, trial = one;
	uint32_t *keys = colliding_keys(), *more = xalloc(CROWD * sizeof(*more));

	for (uint32_t i = 0; i < CROWD && !one.salt; i++) {
		table_insert(&one, &keys[i]);
		table_insert(&other, &keys[i]);
	}
	trial.salt = one.salt;
	for (uint32_t i = 0; i < CROWD; i++) {
		more[i] = ~i;
		table_insert(&trial, &more[i]);
	}
	for (uint32_t i = 0; i < trial.capacity; i++) {
		if (!trial.slots[i].item || i % 2048 >= 512)
			continue;
		table_insert(&one, trial.slots[i].item);
		table_insert(&other, trial.slots[i].item);
	}
	assert_int_not_equal(one.salt, other.salt);
	assert_spread(&one);
	table_free(&one);
	table_free(&other);
	table_free(&trial);
	free(keys);
	free(more);
}

TEST(a_long_row_of_keys_that_are_each_in_their_own_place_is_broken_up_by_a_removal)
{
	struct table table = { .key_size = sizeof(uint32_t) };
	uint32_t *keys = xalloc(CROWD * sizeof(*keys));

	for (uint32_t key = 1, count = 0; count < CROWD; key++) {
		uint32_t place = hash_bytes(&key, sizeof(key)) % CROWD_SLOTS;

		count += place < CROWD && !keys[place] && (keys[place] = key);
	}
	for (uint32_t i = 0; i < CROWD; i++)
		table_insert(&table, &keys[i * 7919 % CROWD]);
	table_remove(&table, &keys[0]);
	assert_spread(&table);
	table_free(&table);
	free(keys);
}
