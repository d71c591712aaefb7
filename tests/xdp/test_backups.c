/* What leaves when a neighbour is lost and no route has changed. */
#include "test.h"

/* A backup for the first next hop. */
static struct next_hop backup(struct next_hop hop, uint32_t depth)
{
	hop.protects = 1;
	return with_outer(hop, depth);
}

static void set_all(const struct next_hop *hops, unsigned int count)
{
	set_label(16009, 9, hops, count);
	set_route("10.0.0.0/24", 9, hops, count);
	set_route("fd00::/64", 9, hops, count);
}

TEST(a_repair_stack_goes_above_the_release_routers_label)
{
	struct frame labelled = frame_in(STACK({ 16009, 10, 3 }), TO(V4));
	struct frame ordinary = frame_out(1, STACK({ 17009, 9, 3 }), TO(V4));
	uint64_t before = counter("repaired");

	set_all(HOPS(via(1, LABEL_INDEXED, 17000), backup(via(2, LABEL_INDEXED, 18000), 2)));
	assert_sent(labelled, ordinary);
	set_lost(1, true);
	assert_sent(labelled,
		    frame_out(2, STACK({ 101, 9, 3 }, { 102, 9, 3 }, { 18009, 9, 3 }), TO(V4)));
	assert_sent(
		frame_in(UNLABELLED, TO(V6)),
		frame_out(2, STACK({ 101, 63 }, { 102, 63 }, { 18009, 63 }), TO(V6, .ttl = 63)));
	assert_int_equal(differences(), 0);
	set_lost(2, true);
	assert_dropped(labelled, "drop-no-next-hop");
	set_lost(1, false);
	assert_sent(labelled, ordinary);
	assert_int_equal(counter("repaired"), before + 2);
	set_lost(2, false);
}

TEST(a_prefix_without_a_sid_gets_the_repair_stack_alone)
{
	set_all(HOPS(via(1, LABEL_UNLABELLED, 0), backup(via(2, LABEL_UNLABELLED, 0), 2)));
	assert_untouched(frame_in(UNLABELLED, TO(V4)));
	set_lost(1, true);
	assert_sent(frame_in(UNLABELLED, TO(V4)),
		    frame_out(2, STACK({ 101, 63 }, { 102, 63 }), TO(V4, .ttl = 63)));
	set_lost(1, false);
}

TEST(a_plain_alternate_does_not_wait_for_the_kernel)
{
	set_all(HOPS(via(1, LABEL_UNLABELLED, 0), backup(via(2, LABEL_UNLABELLED, 0), 0)));
	set_lost(1, true);
	assert_sent(frame_in(UNLABELLED, TO(V4)), frame_out(2, UNLABELLED, TO(V4, .ttl = 63)));
	assert_sent(frame_in(UNLABELLED, TO(V6)), frame_out(2, UNLABELLED, TO(V6, .ttl = 63)));
	set_lost(1, false);
}

TEST(an_adj_sid_gives_way_to_its_repair_and_keeps_what_lies_beneath)
{
	set_label(15000, 0, HOPS(via(1, LABEL_POP, 0), backup(via(2, LABEL_POP, 0), 1)));
	set_lost(1, true);
	assert_sent(frame_in(STACK({ 15000, 10 }, { 77, 200, 6 }), TO(V4)),
		    frame_out(2, STACK({ 101, 9 }, { 77, 9, 6 }), TO(V4)));
	set_lost(1, false);
}

static struct frame flow(uint16_t port)
{
	return frame_in(STACK({ 16009, 10 }), TO(V4, .source_port = port));
}

TEST(only_the_flows_of_a_lost_sibling_take_its_backup)
{
	int links[200], moved = 0;

	set_label(16009, 9,
		  HOPS(via(1, LABEL_INDEXED, 17000), via(2, LABEL_INDEXED, 18000),
		       backup(via(3, LABEL_INDEXED, 19000), 1)));
	for (int i = 1; i < 200; i++) {
		links[i] = link_taken(flow(i));
		assert_in_range(links[i], 1, 2);
		moved += links[i] == 1;
	}
	assert_in_range(moved, 50, 150);
	set_lost(1, true);
	for (int i = 1; i < 200; i++) {
		struct packet packet = TO(V4, .source_port = i);

		assert_sent(flow(i), links[i] == 1 ?
					     frame_out(3, STACK({ 101, 9 }, { 19009, 9 }), packet) :
					     frame_out(2, STACK({ 18009, 9 }), packet));
	}
	/* The second has no backup, so the first takes its flows. */
	set_lost(1, false);
	set_lost(2, true);
	for (int i = 1; i < 200; i++)
		assert_int_equal(link_taken(flow(i)), 1);
	set_lost(2, false);
}
