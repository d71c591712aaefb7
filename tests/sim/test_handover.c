/*
 * Routes across a LAN hold while its DIS changes. Routes are computed at once after each LSP, so
 * that no passing gap in the database goes unseen.
 */
#include "test.h"

/* West reaches east through a, the LAN and b. c has the highest MAC address. */
static struct router *west, *east, *a, *b, *c;
static struct port *at_a, *at_b, *at_c;

static void build(void)
{
	struct segment *segment;

	west = router_add();
	east = router_add();
	a = router_add();
	b = router_add();
	c = router_add();
	segment = lan(a, b, c);
	at_a = segment->ports.items[0];
	at_b = segment->ports.items[1];
	at_c = segment->ports.items[2];
	join(west, a, 10);
	join(east, b, 10);
	vec_each(router, &sim.routers) {
		router_enable_sr(*router);
		(*router)->config.spf = (struct spf_delays){ .hold_down = SECOND };
	}
}

static bool crosses(void)
{
	return forwards(west, "10.0.0.2/32", "eth1:16002") &&
	       forwards(a, "10.0.0.2/32", "eth1:16002") &&
	       forwards(east, "10.0.0.1/32", "eth1:16001") &&
	       forwards(b, "10.0.0.1/32", "eth1:16001");
}

static bool links_to(struct router *router, uint64_t lan)
{
	return link_entry(west, LEVEL_2, NODE(router->number, 0), lan).metric != ABSENT;
}

static void set_priority(struct port *port, uint8_t priority)
{
	port_config(port)->level[LEVEL_2].priority = priority;
	router_apply(port->router);
}

TEST(routes_hold_as_each_router_takes_over_and_the_old_pseudonode_then_goes)
{
	build();
	converge(MINUTE);
	for (unsigned int i = 0; i < 6; i++) {
		struct port *next = at_a->segment->ports.items[i % 3];
		uint64_t old = lan_node(at_a, LEVEL_2);

		set_priority(next, 70 + i);
		throughout(SECOND, crosses());
		assert_int_equal(lan_node(at_b, LEVEL_2) >> 8, next->router->number);
		assert_true(is_purged(west, LEVEL_2, old << 8));
		assert_false(links_to(a, old) || links_to(b, old) || links_to(c, old));
	}
	converge(0);
}

TEST(routes_hold_for_a_router_that_is_slow_to_issue_its_lsp)
{
	build();
	b->config.lsp_generation = 20 * SECOND;
	settle();
	set_extra_addresses(b, 1);
	sim_run(SECOND);
	set_priority(at_a, 100);
	throughout(MINUTE, crosses());
	converge(0);
}

TEST(routes_hold_when_the_dis_changes_back_at_once)
{
	build();
	converge(MINUTE);
	for (usec_t gap = 0; gap < 150 * MSEC; gap += MSEC) {
		set_priority(at_a, 100);
		throughout(gap, crosses());
		set_priority(at_a, 64);
		throughout(2 * SECOND, crosses());
	}
	converge(0);
}

TEST(routes_hold_when_a_newcomer_takes_over_and_when_it_dies)
{
	build();
	c->off = true;
	converge(MINUTE);
	router_start(c);
	throughout(MINUTE, crosses());
	assert_int_equal(lan_node(at_a, LEVEL_2) >> 8, c->number);
	router_crash(c);
	while (lan_node(at_a, LEVEL_2) >> 8 == c->number)
		assert_true(sim_step(NEVER) && crosses());
	throughout(200 * MSEC, crosses());
	assert_null(route(west, "10.0.0.5/32"));
}

TEST(a_slow_router_keeps_a_dead_dis_reachable_for_a_second_at_most)
{
	uint64_t old;

	build();
	b->config.lsp_generation = 20 * SECOND;
	set_priority(at_a, 100);
	set_priority(at_c, 101);
	settle();
	old = lan_node(at_a, LEVEL_2);
	set_extra_addresses(b, 1);
	router_crash(c);
	await(15 * SECOND, lan_node(at_a, LEVEL_2) != old);
	assert_in_range(await(2 * SECOND, !links_to(a, old)), SECOND, SECOND + 10 * MSEC);
}

/* Its purge would arrive by the back door long before the others miss its hellos. */
TEST(routes_hold_when_the_dis_loses_its_carrier_and_its_pseudonode_is_purged_later)
{
	uint64_t old;

	build();
	join(c, west, 1000);
	converge(MINUTE);
	old = lan_node(at_a, LEVEL_2);
	at_c->link.up = false;
	port_apply(at_c);
	throughout(SECOND, crosses());
	assert_int_equal(route_metric(west, "10.0.0.5/32"), 1010);
	throughout(15 * SECOND, crosses());
	assert_true(is_purged(west, LEVEL_2, old << 8));
	converge(0);
}

/* FRR names none until its first election, two hello intervals after it came. */
TEST(the_old_dis_serves_until_the_winner_names_its_pseudonode)
{
	struct peer *winner;
	uint64_t old;

	build();
	converge(MINUTE);
	old = lan_node(at_a, LEVEL_2);
	winner = peer_facing(at_c, 9);
	winner->priority = 100;
	throughout(30 * SECOND, crosses());
	assert_int_equal(up_count(at_c), 3);
	assert_int_equal(lan_node(at_c, LEVEL_2), old);
	winner->pseudonode = 7;
	await(15 * SECOND, lan_node(at_c, LEVEL_2) == NODE(9, 7));
	assert_false(circuit(at_c)->level[LEVEL_2].we_are_dis);
}
