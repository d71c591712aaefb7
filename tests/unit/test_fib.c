#include "base/rng.h"
#include "main_table.h"
#include "rib/fib.h"

static struct fib *fib;

#define TEST_SETUP() (fib = fib_new())
#define TEST_TEARDOWN() fib_free(fib)
#include "test.h"

static struct next_hop via(int ifindex)
{
	return (struct next_hop){ .gateway = { .ifindex = ifindex, .mac = { { 2, ifindex } } } };
}

static struct prefix host(uint8_t number)
{
	return (struct prefix){ { FAMILY_IPV4, { 10, 0, 0, number } }, 32 };
}

static void set_route(uint8_t number, int ifindex)
{
	struct prefix prefix = host(number);
	struct next_hop hop = via(ifindex);

	fib_set_route(fib, &prefix, 115, number, &hop, 1);
}

TEST(equal_next_hops_share_a_group)
{
	struct next_hop hops[] = { via(1), via(2) };
	struct prefix prefix = host(1);

	set_route(1, 1);
	set_route(2, 1);
	fib_set_label(fib, 16001, LABEL_KIND_PREFIX, &prefix, 1, hops, 1);
	fib_set_label(fib, 16002, LABEL_KIND_PREFIX, &prefix, 2, hops, 2);
	assert_int_equal(fib_changes(fib)->new_groups.count, 2);
	assert_int_equal(fib_changes(fib)->adjacencies.count, 2);
	assert_int_equal(fib_changes(fib)->new_groups.items[0]->references, 3);
}

TEST(a_change_undone_is_no_change)
{
	struct prefix first = host(1), second = host(2);
	struct next_hop hop = via(1);

	set_route(1, 1);
	fib_settle(fib);
	set_route(1, 2);
	fib_remove_route(fib, &first);
	set_route(1, 1);
	set_route(2, 3);
	fib_remove_route(fib, &second);
	fib_set_neighbor(fib, 1, &hop.gateway.mac, FAMILIES_ALL);
	fib_set_neighbor(fib, 1, &hop.gateway.mac, 0);
	assert_null(fib_changes(fib));
	assert_int_equal(fib->groups.count, 1);
	assert_int_equal(fib->adjacencies.count, 1);
}

TEST(losing_a_neighbor_changes_one_object)
{
	struct next_hop hop = via(1);

	for (int i = 0; i < 100; i++)
		set_route(i, 1 + i % 2);
	fib_settle(fib);
	fib_set_neighbor(fib, 1, &hop.gateway.mac, FAMILIES_ALL);
	assert_int_equal(fib_changes(fib)->adjacencies.count, 1);
	assert_true(fib_changes(fib)->adjacencies.items[0]->lost);
	assert_int_equal(fib_changes(fib)->routes.count, 0);
}

TEST(a_group_that_all_move_to_inherits_the_id)
{
	uint32_t id;

	for (int i = 0; i < 100; i++)
		set_route(i, 1);
	id = fib_changes(fib)->new_groups.items[0]->id;
	fib_settle(fib);
	for (int i = 0; i < 100; i++)
		set_route(i, 2);
	assert_int_equal(fib_changes(fib)->new_groups.items[0]->id, id);
	assert_int_equal(fib_changes(fib)->dead_groups.count, 0);
	fib_settle(fib);
	for (int i = 0; i < 100; i++)
		set_route(i, i ? 3 : 4);
	assert_int_equal(fib_changes(fib)->dead_groups.items[0]->id, id);
	vec_each(route, &fib_changes(fib)->routes)
		assert_false((*route)->carried);
}

TEST(a_route_is_carried_only_if_nothing_but_its_group_changes)
{
	struct prefix edited = host(2);
	struct next_hop hop = via(2);

	set_route(1, 1);
	set_route(2, 1);
	fib_settle(fib);
	set_route(1, 2);
	fib_set_route(fib, &edited, 20, 2, &hop, 1);
	set_route(3, 2);
	assert_int_equal(fib_changes(fib)->routes.count, 3);
	vec_each(route, &fib_changes(fib)->routes)
		assert_int_equal((*route)->carried, (*route)->index == 1);
}

#define ENTRIES 12
#define IDS 64

/* What a reader knows from fib_changes() alone. Zero is absent. */
struct reader {
	int adjacencies[IDS]; /* to an ifindex */
	uint32_t groups[IDS], routes[ENTRIES], labels[ENTRIES]; /* to an id */
};

static bool is_new(const struct fib_changes *changes, uint32_t id)
{
	vec_each(group, &changes->new_groups)
		if ((*group)->id == id)
			return true;
	return false;
}

/* A group rewritten in place must not take along an entry that is to go elsewhere. */
static void check_successions(const struct reader *reader, const struct fib_changes *changes,
			      const int *routes, const int *labels)
{
	vec_each(group, &changes->new_groups) {
		int ifindex = (*group)->paths[0].hop.gateway.ifindex;

		for (int i = 0; i < ENTRIES; i++) {
			assert_true(reader->routes[i] != (*group)->id || !routes[i] ||
				    routes[i] == ifindex);
			assert_true(reader->labels[i] != (*group)->id || !labels[i] ||
				    labels[i] == ifindex);
		}
	}
}

static void read_changes(struct reader *reader, const struct fib_changes *changes)
{
	vec_each(adjacency, &changes->adjacencies) {
		assert_in_range((*adjacency)->id, 1, IDS - 1);
		assert_int_equal(reader->adjacencies[(*adjacency)->id], 0);
		reader->adjacencies[(*adjacency)->id] = (*adjacency)->gateway.ifindex;
	}
	vec_each(group, &changes->new_groups) {
		assert_in_range((*group)->id, 1, IDS - 1);
		reader->groups[(*group)->id] = (*group)->paths[0].adjacency->id;
	}
	vec_each(route, &changes->routes) {
		uint32_t *known = &reader->routes[(*route)->prefix.address.bytes[3]];
		uint32_t group = (*route)->removed ? 0 : (*route)->group->id;

		assert_true(*known != group || is_new(changes, group));
		if (!(*route)->carried)
			*known = group;
	}
	vec_each(label, &changes->labels)
		if (!(*label)->carried)
			reader->labels[(*label)->label] =
				(*label)->removed ? 0 : (*label)->group->id;
	vec_each(group, &changes->dead_groups)
		reader->groups[(*group)->id] = 0;
	vec_each(adjacency, &changes->dead_adjacencies)
		reader->adjacencies[(*adjacency)->id] = 0;
}

TEST(a_reader_of_changes_ends_with_what_was_written)
{
	int routes[ENTRIES] = { 0 }, labels[ENTRIES] = { 0 };
	struct reader reader = { 0 };
	struct rng rng = { test_seed() };

	for (int step = 0; step < 20000; step++) {
		int number = rng_below(&rng, ENTRIES), ifindex = rng_below(&rng, 3) * (step % 7);
		struct prefix prefix = host(number);
		struct next_hop hop = via(ifindex);
		uint32_t used = 0;

		if (rng_below(&rng, 2)) {
			routes[number] = ifindex;
			ifindex ? set_route(number, ifindex) : fib_remove_route(fib, &prefix);
		} else if ((labels[number] = ifindex)) {
			fib_set_label(fib, number, LABEL_KIND_PREFIX, &prefix, 0, &hop, 1);
		} else {
			fib_remove_label(fib, number);
		}
		if (rng_below(&rng, 10))
			continue;
		if (fib_changes(fib)) {
			check_successions(&reader, fib_changes(fib), routes, labels);
			read_changes(&reader, fib_changes(fib));
		}
		fib_settle(fib);
		for (int i = 0; i < ENTRIES; i++) {
			assert_int_equal(reader.adjacencies[reader.groups[reader.routes[i]]],
					 routes[i]);
			assert_int_equal(reader.adjacencies[reader.groups[reader.labels[i]]],
					 labels[i]);
			used |= BIT(routes[i]) | BIT(labels[i]);
		}
		assert_int_equal(fib->groups.count, __builtin_popcount(used & ~1U));
		assert_int_equal(fib->adjacencies.count, fib->groups.count);
	}
}
