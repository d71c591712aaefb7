/* A new daemon takes over the maps of one that was killed, while they forward. */
#include "test.h"

static uint32_t map_id(enum map map)
{
	struct bpf_map_info about = { 0 };

	assert_int_equal(bpf_obj_get_info_by_fd(rig.xdp->program.maps[map], &about,
						&(uint32_t){ sizeof(about) }),
			 0);
	return about.id;
}

static uint64_t packets_under(uint32_t label)
{
	struct xdp_state *state = xdp_snapshot(rig.xdp, true);
	uint64_t packets = UINT64_MAX;

	vec_each(each, &state->label_counters)
		if (each->label == label)
			packets = each->traffic.packets;
	xdp_state_free(state);
	return packets;
}

static struct frame labelled(uint32_t label)
{
	return frame_in(STACK({ label, 10 }), TO(V4));
}

static void set_all(int link)
{
	set_label(16009, 9, HOPS(via(link, LABEL_INDEXED, 17000)));
	set_route("10.0.0.0/24", 9, HOPS(via(link, LABEL_INDEXED, 17000)));
	set_route("fd00::/64", 9, HOPS(via(link, LABEL_INDEXED, 17000)));
}

static void assert_all_take(int link)
{
	assert_sent(labelled(16009), frame_out(link, STACK({ 17009, 9 }), TO(V4)));
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO(V4))), link);
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO(V6))), link);
}

TEST(the_maps_forward_all_through_and_what_is_stale_is_swept)
{
	uint32_t ids[MAP_COUNT], program = rig.xdp->program.id;

	set_all(1);
	set_label(16008, 8, HOPS(via(3, LABEL_INDEXED, 18000)));
	set_route("10.0.8.0/24", 8, HOPS(via(3, LABEL_INDEXED, 18000)));
	set_route("fd00:8::/64", 8, HOPS(via(3, LABEL_INDEXED, 18000)));
	for (int i = 0; i < MAP_COUNT; i++)
		ids[i] = map_id(i);
	rig_restart();
	for (int i = 0; i < MAP_COUNT; i++)
		assert_int_equal(map_id(i), ids[i]);
	assert_int_not_equal(rig.xdp->program.id, program);
	assert_all_take(1);

	/* The first new group and adjacency must not land on the old ones. */
	set_label(16007, 7, HOPS(via(2, LABEL_INDEXED, 19000)));
	assert_all_take(1);
	set_all(2);
	assert_all_take(2);
	assert_int_equal(link_taken(labelled(16008)), 3);
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO("10.0.8.1"))), 3);

	rig_take_over();
	assert_dropped(labelled(16008), "drop-unknown-label");
	assert_untouched(frame_in(UNLABELLED, TO("10.0.8.1")));
	assert_untouched(frame_in(UNLABELLED, TO("fd00:8::1")));
	await(!timer_running(&rig.xdp->adoption.rest));
	assert_all_take(2);
	assert_int_equal(differences(), 0);
}

TEST(the_last_runs_adjacencies_follow_their_links)
{
	struct link down = rig.links[1];

	set_all(1);
	rig_restart();
	down.up = false;
	xdp_set_link(rig.xdp, &down, XDP_MODE_NATIVE, true);
	assert_dropped(labelled(16009), "drop-no-next-hop");
	xdp_set_link(rig.xdp, &rig.links[1], XDP_MODE_NATIVE, true);
	assert_all_take(1);
	rig_take_over();
}

TEST(counters_run_on)
{
	uint64_t swaps;

	/* So that 16009's counter is not fresh, and another that is not stays free. */
	for (uint32_t label = 100; label < 110; label++) {
		set_label(label, 1, HOPS(via(1, LABEL_INDEXED, 17000)));
		link_taken(labelled(label));
		fib_remove_label(rig.fib, label);
	}
	apply();
	for (usec_t rested = loop_now() + POOL_REST; loop_now() <= rested;)
		rig_turn();
	set_all(1);
	link_taken(labelled(16009));
	swaps = counter("swap");
	rig_restart();
	link_taken(labelled(16009));
	set_label(16007, 7, HOPS(via(2, LABEL_INDEXED, 19000)));
	set_all(1);
	rig_take_over();
	link_taken(labelled(16009));
	assert_int_equal(counter("swap"), swaps + 2);
	assert_int_equal(packets_under(16009), 3);
	assert_int_equal(packets_under(16007), 0);
}

TEST(flows_keep_their_paths)
{
	int links[50];

	for (int run = 0; run < 2; run++) {
		rig_restart();
		set_label(16009, 9,
			  HOPS(via(1, LABEL_INDEXED, 17000), via(2, LABEL_INDEXED, 17000)));
		rig_take_over();
		for (int i = 0; i < 50; i++) {
			int link = link_taken(
				frame_in(STACK({ 16009, 10 }), TO(V4, .source_port = 1 + i)));

			assert_true(!run || link == links[i]);
			links[i] = link;
		}
	}
}

TEST(a_lesser_kernel_route_does_not_displace_the_last_runs)
{
	set_all(1);
	shell("ip route add blackhole 10.0.0.0/24 metric 5000");
	rig_restart();
	await(rig.xdp->prefixes.trusted);
	assert_all_take(1);
	shell("ip route del blackhole 10.0.0.0/24 && ip route add blackhole 10.0.0.128/25");
	await(table_find(
		&rig.xdp->prefixes.records,
		&((struct prefix){ ip_make(FAMILY_IPV4, (uint8_t[]){ 10, 0, 0, 128 }), 25 })));
	assert_all_take(1);
	set_all(1);
	rig_take_over();
	assert_untouched(frame_in(UNLABELLED, TO("10.0.0.129")));
	assert_int_equal(differences(), 0);
	shell("ip route del blackhole 10.0.0.128/25");
}

TEST(the_room_of_earlier_runs_comes_back)
{
	rig_restart();
	set_all(1);
	rig_take_over();
	await(!timer_running(&rig.xdp->adoption.rest));
	rig_restart();
	assert_int_equal(rig.xdp->adoption.paths.positions.count, 1);
	assert_int_equal(rig.xdp->adoption.adjacencies.positions.count, 1);
	rig_take_over();
}

static void expect_new_maps(void)
{
	uint32_t before = map_id(MAP_LABELS);

	set_all(1);
	rig_restart();
	assert_int_not_equal(map_id(MAP_LABELS), before);
	set_all(2);
	assert_all_take(1);
	rig_take_over();
	await(rig.xdp->prefixes.trusted);
	assert_all_take(2);
	assert_int_equal(differences(), 0);
}

TEST(maps_of_another_layout_are_replaced_in_one_step)
{
	rig.xdp->program.settings->layout_version++;
	expect_new_maps();
}

TEST(so_are_those_of_another_namespace)
{
	rig.xdp->program.settings->network++;
	expect_new_maps();
}

TEST(so_are_those_with_too_little_room)
{
	memset(rig.xdp->program.paths + XISIS_MAX_PATHS / 2, 1,
	       XISIS_MAX_PATHS / 2 * sizeof(*rig.xdp->program.paths));
	expect_new_maps();
}
