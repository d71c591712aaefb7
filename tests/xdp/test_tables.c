/* The maps against the kernel's routes, against their own limits, and against tampering. */
#include <stdio.h>

#include "test.h"

static bool pushed(const char *to)
{
	return verdict_on(frame_in(UNLABELLED, TO(to))) == XDP_REDIRECT;
}

static void set_aggregates(void)
{
	set_route("10.0.0.0/16", 1, HOPS(via(1, LABEL_INDEXED, 16000)));
	set_route("fd00::/48", 2, HOPS(via(1, LABEL_INDEXED, 16000)));
}

/* `to` goes to the kernel while this is in force, and `spared`, if any, keeps its label. */
static void assert_outranks(const char *object, const char *what, const char *to,
			    const char *spared)
{
	await(pushed(to));
	shell("ip %s add %s", object, what);
	await(!pushed(to));
	if (spared)
		assert_true(pushed(spared));
	assert_int_equal(differences(), 0);
	shell("ip %s del %s", object, what);
	await(pushed(to));
}

TEST(better_routes_in_the_kernel_win)
{
	set_aggregates();
	assert_outranks("route", "10.0.1.0/24 dev x2 metric 999", "10.0.1.1", "10.0.2.1");
	assert_outranks("route", "10.0.0.0/16 dev x2 metric 20 proto bgp", "10.0.1.1", "fd00::1");
	assert_outranks("route", "blackhole fd00::/64", "fd00::1", "fd00:0:0:1::1");
	assert_outranks("route", "local 10.0.0.0/8 dev lo", "10.0.1.1", "fd00::1");
	assert_outranks("address", "10.0.3.1/24 dev x2", "10.0.3.9", "10.0.2.1");
	assert_outranks("address", "fd00::7/128 dev lo", "fd00::7", "fd00::8");
}

TEST(worse_routes_in_the_kernel_lose)
{
	set_aggregates();
	shell("ip route add 10.0.0.0/16 dev x2 metric 200 && ip route add 10.0.0.0/8 dev x2 && "
	      "ip route add 10.0.2.0/24 dev x2 table 7 && ip route add 10.0.1.0/24 dev x2");
	await(!pushed("10.0.1.1"));
	assert_true(pushed("10.0.2.1"));
	/* The kernel removes these routes without announcing it. */
	shell("ip link set x2 down && ip link set x2 up");
	await(pushed("10.0.1.1"));
}

TEST(our_own_unlabelled_routes_win_too)
{
	set_aggregates();
	set_route("10.0.1.0/24", 0, HOPS(via(2, LABEL_UNLABELLED, 0)));
	set_route("10.0.2.0/24", 0, NULL, 0);
	assert_false(pushed("10.0.1.1"));
	assert_false(pushed("10.0.2.1"));
	assert_true(pushed("10.0.3.1"));
}

TEST(a_route_follows_its_group_into_and_out_of_labels)
{
	set_route("10.0.1.0/24", 1, HOPS(via(2, LABEL_UNLABELLED, 0)));
	set_route("10.0.1.0/24", 1, HOPS(via(2, LABEL_INDEXED, 16000)));
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO("10.0.1.1"))), 2);
	set_route("10.0.1.0/24", 1, HOPS(via(1, LABEL_INDEXED, 16000)));
	assert_int_equal(link_taken(frame_in(UNLABELLED, TO("10.0.1.1"))), 1);
	set_route("10.0.1.0/24", 1, HOPS(via(1, LABEL_UNLABELLED, 0)));
	assert_false(pushed("10.0.1.1"));
	assert_int_equal(differences(), 0);
}

TEST(policy_rules_win)
{
	set_aggregates();
	shell("for to in 10.0.0.0/16 fd00::/48; do ip route add $to dev x1 proto isis metric 115 && "
	      "ip route add $to dev x3 table 9; done");
	assert_outranks("rule", "to 10.0.1.1 table 9", "10.0.1.1", "10.0.1.2");
	assert_outranks("rule", "iif x0 prohibit", "10.0.1.1", "fd00::1");
	assert_outranks("-6 rule", "from 2001:db8::2 to fd00::1 table 9", "fd00::1", "fd00::2");
	await(!rig.xdp->program.settings->policy_rules[XISIS_IPV6]);
	shell("ip route flush proto isis && ip -6 route flush proto isis");
}

TEST(nothing_is_pushed_while_forwarding_is_off)
{
	set_aggregates();
	shell("cd /proc/sys/net && echo 0 > ipv4/conf/x0/forwarding");
	await(!pushed("10.0.0.1"));
	assert_true(pushed("fd00::1"));
	shell("cd /proc/sys/net && echo 1 > ipv4/conf/x0/forwarding && echo 0 > ipv6/conf/all/forwarding");
	await(pushed("10.0.0.1") && !pushed("fd00::1"));
	shell("echo 1 > /proc/sys/net/ipv6/conf/all/forwarding");
	await(pushed("fd00::1"));
}

static bool pushed_from(const char *source)
{
	return verdict_on(frame_in(UNLABELLED, TO("10.0.0.1", .source = source))) == XDP_REDIRECT;
}

TEST(sources_are_judged_as_the_kernel_would)
{
	set_aggregates();
	shell("ip address add 172.16.0.1/24 dev x2");
	await(!pushed_from("172.16.0.1"));
	assert_true(pushed_from("198.51.100.1"));
	shell("echo 2 > /proc/sys/net/ipv4/conf/all/rp_filter");
	await(!pushed_from("198.51.100.1"));
	assert_true(pushed_from("172.16.0.2"));
	shell("cd /proc/sys/net/ipv4/conf && echo 0 > all/rp_filter && echo 1 > x0/rp_filter");
	await(!pushed_from("172.16.0.2"));
	assert_true(pushed_from("192.0.2.2"));
	shell("echo 0 > /proc/sys/net/ipv4/conf/x0/rp_filter && ip address flush dev x2");
	await(pushed_from("172.16.0.1"));
}

TEST(a_large_kernel_table_is_not_copied)
{
	FILE *batch = popen("ip -batch -", "w");

	for (int i = 0; i < 256 * 48; i++)
		fprintf(batch, "route add 11.%d.%d.0/25 dev x3\n", i / 256, i % 256);
	assert_int_equal(pclose(batch), 0);
	await(!rig.xdp->prefixes.all_shadows && rig.xdp->prefixes.trusted);

	set_route("11.47.0.0/16", 1, HOPS(via(1, LABEL_INDEXED, 16000)));
	assert_false(pushed("11.47.255.1"));
	await(pushed("11.47.255.200"));
	assert_false(pushed("11.47.255.1"));
	assert_in_range(rig.xdp->prefixes.records.count, 256, 5000);
	assert_int_equal(differences(), 0);
	shell("ip link set x3 down && ip link set x3 up");
	await(pushed("11.47.255.1") && rig.xdp->prefixes.all_shadows);
}

static uint32_t pending(void)
{
	struct xdp_state *state = xdp_snapshot(rig.xdp, false);
	uint32_t count = state->pending;

	xdp_state_free(state);
	return count;
}

TEST(a_full_map_falls_back_to_ip_and_is_retried)
{
	struct frame labelled = frame_in(STACK({ 16009, 9 }), TO(V4));
	struct next_hop hops[NEXT_HOPS_MAX];

	for (int group = 0; group < XISIS_MAX_PATHS / NEXT_HOPS_MAX + 1; group++) {
		for (int i = 0; i < NEXT_HOPS_MAX; i++)
			hops[i] = via(1, LABEL_FIXED, 100 + group + i);
		set_label(20000 + group, 0, hops, NEXT_HOPS_MAX);
	}
	hops[0].label = 99;
	set_label(16009, 0, hops, NEXT_HOPS_MAX);
	set_route("10.0.0.9/32", 0, hops, NEXT_HOPS_MAX);
	assert_true(pending() && differences());
	assert_false(pushed("10.0.0.9"));
	assert_passed_as(labelled, frame_in(UNLABELLED, TO(V4, .ttl = 9)));

	for (int group = 0; group < 20; group++)
		fib_remove_label(rig.fib, 20000 + group);
	apply();
	await(!pending());
	/* A new prefix may also be waiting for a scan of the kernel's routes. */
	await(pushed("10.0.0.9"));
	assert_int_equal(link_taken(labelled), 1);
	assert_int_equal(differences(), 0);
}

TEST(a_released_place_rests_before_it_is_reused)
{
	struct pool pool;

	pool_init(&pool, 5);
	assert_int_equal(pool_take(&pool, 3, 0), 1);
	pool_release(&pool, 1, 3, 0);
	assert_int_equal(pool_take(&pool, 2, POOL_REST - 1), 0);
	assert_int_equal(pool_take(&pool, 4, POOL_REST), 1);
	assert_int_equal(pool_take(&pool, 1, POOL_REST), 0);
	pool_free(&pool);
}

TEST(verify_sees_each_map_tampered_with)
{
	struct program *program = &rig.xdp->program;
	struct xisis_ipv4_prefix inner = { 24, { 10, 0, 1 } }, stray = { 8, { 99 } };
	struct xisis_path *path;

	set_aggregates();
	set_route("10.0.1.0/24", 0, NULL, 0);
	set_label(16009, 9, HOPS(via(2, LABEL_INDEXED, 17000)));
	assert_int_equal(differences(), 0);
	path = &program->paths[program->cache[16009].group];

	path->label++;
	assert_int_equal(differences(), 1);
	path->label--;
	program->adjacencies[path->adjacency].mac[0] ^= 1;
	assert_int_equal(differences(), 1);
	program->adjacencies[path->adjacency].mac[0] ^= 1;
	program->cache[16009].index++;
	assert_int_equal(differences(), 1);
	bpf_map_delete_elem(program->maps[MAP_IPV4], &inner);
	assert_int_equal(differences(), 2);
	bpf_map_update_elem(program->maps[MAP_IPV4], &stray, &(struct xisis_route){ 0 }, BPF_ANY);
	assert_int_equal(differences(), 3);
	bpf_map_delete_elem(program->maps[MAP_LABELS], &(struct xisis_label_key){ 32, 16009 });
	assert_int_equal(differences(), 4);
	bpf_map_delete_elem(program->maps[MAP_IPV4], &stray);
}
