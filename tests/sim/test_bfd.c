/* What BFD sessions do to adjacencies (RFC 5882, RFC 6213). The test plays the host's BFD. */
#include "test.h"

struct request {
	struct router *router;
	struct bfd_path path;
	struct bfd_timers timers;
	bool closed;
};

/* By index, from 1. */
static struct request requests[64];
static uint32_t opened;
static struct router *a, *b;
static struct port *ab, *ba;

static uint32_t set_session(void *router, uint32_t index, const struct bfd_path *path,
			    const struct bfd_timers *timers)
{
	index = index ?: ++opened;
	expect(index < ARRAY_SIZE(requests), "too many sessions");
	requests[index] = (struct request){ router, *path, *timers, false };
	return index;
}

static void close_session(void *router UNUSED, uint32_t index)
{
	assert_false(requests[index].closed);
	requests[index].closed = true;
}

static struct router *bfd_router(unsigned int levels)
{
	struct router *router = router_in(levels, 1);

	if (sim.routers.count == 1)
		opened = 0;
	router->bfd = (struct bfd_service){ router, set_session, close_session };
	return router;
}

static void set_bfd(struct port *port, bool enabled)
{
	port_config(port)->bfd.enabled = enabled;
	router_apply(port->router);
}

static void pair(bool enabled)
{
	a = bfd_router(L2);
	b = bfd_router(L2);
	ab = join(a, b, 10);
	ba = far_end(ab);
	set_bfd(ab, enabled);
	set_bfd(ba, enabled);
}

/* Changes the port's open sessions in these families, and returns how many there are. */
static unsigned int tell(struct port *port, unsigned int families, enum bfd_state state,
			 bool failed)
{
	unsigned int count = 0;

	for (uint32_t index = 1; index <= opened; index++) {
		const struct request *request = &requests[index];

		if (request->closed || request->router != port->router ||
		    request->path.ifindex != port->link.ifindex ||
		    !(families & BIT(request->path.peer.family)))
			continue;
		isis_bfd_changed(
			port->router->isis,
			&(struct bfd_change){ index, request->path, state, .failed = failed });
		router_called(port->router);
		count++;
	}
	return count;
}

#define come_up(port, families) tell(port, families, BFD_UP, false)
#define break_down(port, families) tell(port, families, BFD_DOWN, true)
#define IPV4 BIT(FAMILY_IPV4)
#define IPV6 BIT(FAMILY_IPV6)

static void all_up(void)
{
	settle();
	come_up(ab, FAMILIES_ALL);
	come_up(ba, FAMILIES_ALL);
	settle();
}

TEST(an_adjacency_says_down_until_every_session_is_up_and_then_forms_at_once)
{
	pair(true);
	settle();
	assert_bytes(hello_tlv(ab, 148), "0000 cc 0000 8e");
	assert_int_equal(come_up(ab, IPV4) + come_up(ba, FAMILIES_ALL), 3);
	throughout(MINUTE, !up_count(ab) && !up_count(ba));
	assert_int_equal(must(hello_tlv(ab, TLV_THREE_WAY).at)[0], 2);
	assert_mentions(adjacency(ab)->problem, "BFD");
	come_up(ab, IPV6);
	await(100 * MSEC, up_count(ab) && up_count(ba));
	assert_int_equal(opened, 4);
}

TEST(a_failure_moves_forwarding_before_any_spf_and_holds_until_the_session_returns)
{
	pair(true);
	join(a, b, 10);
	all_up();
	assert_text(forwarding(a, "10.0.0.2/32"), "eth1 eth2");

	uint32_t runs = counters(a, LEVEL_2)->spf_runs;

	break_down(ab, IPV6);
	assert_true(!up_count(ab) && counters(a, LEVEL_2)->spf_runs == runs);
	assert_text(forwarding(a, "10.0.0.2/32"), "eth2");
	throughout(MINUTE, !up_count(ab));
	assert_text(forwarding(b, "10.0.0.1/32"), "eth2");
	come_up(ab, IPV6);
	await(100 * MSEC, up_count(ab) && up_count(ba));
}

TEST(a_session_takes_only_its_own_topology_out_of_use)
{
	pair(true);
	a->config.topologies = b->config.topologies = BIT(TOPOLOGY_STANDARD) | BIT(TOPOLOGY_IPV6);
	settle();
	assert_bytes(hello_tlv(ab, 148), "0000 cc 0002 8e");
	come_up(ab, IPV4);
	come_up(ba, FAMILIES_ALL);
	settle();
	assert_true(route(a, "10.0.0.2/32") && !route(b, "2001:db8::1/128"));
	come_up(ab, IPV6);
	await(MINUTE, route(b, "2001:db8::1/128"));
	break_down(ab, IPV4);
	await(MINUTE, !route(a, "10.0.0.2/32"));
	assert_true(route(a, "2001:db8::2/128"));
	break_down(ab, IPV6);
	assert_false(up_count(ab));
}

TEST(a_failure_in_one_topology_moves_only_its_traffic_and_before_any_spf)
{
	const char *const prefixes[FAMILY_COUNT] = { "10.0.0.2/32", "2001:db8::2/128" };

	pair(true);
	join(a, b, 20);
	vec_each(router, &sim.routers) {
		(*router)->config.topologies = BIT(TOPOLOGY_STANDARD) | BIT(TOPOLOGY_IPV6);
		router_enable_sr(*router);
	}
	port_config(ab)->level[LEVEL_2].protection.ti_lfa = true;
	all_up();
	family_each(family) {
		uint32_t runs = counters(a, LEVEL_2)->spf_runs, adj_sid = 15002 + family;

		assert_text(switching(a, adj_sid), "eth1:pop eth2:pop");
		break_down(ab, BIT(family));
		assert_true(up_count(ab) && counters(a, LEVEL_2)->spf_runs == runs);
		assert_text(forwarding(a, prefixes[family]), "eth2:pop");
		assert_mentions(forwarding(a, prefixes[!family]).s, "eth1");
		sim_run(5 * SECOND);
		assert_text(switching(a, adj_sid), "eth2:pop");
		come_up(ab, BIT(family));
		settle();
		assert_mentions(forwarding(a, prefixes[family]).s, "eth1");
	}
}

TEST(ipv4_keeps_an_ipv6_next_hop_when_only_the_ipv6_topology_fails)
{
	struct peer *peer = peer_add(a = bfd_router(L2), 9);

	a->config.topologies = BIT(TOPOLOGY_STANDARD) | BIT(TOPOLOGY_IPV6);
	port_config(peer->facing)->bfd.enabled = true;
	peer->silent = true;
	peer->holding_time = 1000;
	sim_run(SECOND);
	peer_send(peer, peer_bare_hello(peer, hex(FIRST_TLVS "e8 { fe80::9 } f0 { 01 } "
							     "e5 { 0000 0002 } 94 { 0002 8e }")));
	assert_int_equal(come_up(peer->facing, IPV6), 1);
	peer_advertise(peer, hex("87 { 0000000a 18 c00002 }"));
	break_down(peer->facing, IPV6);
	assert_mentions(adjacency(peer->facing)->problem, "BFD");
	throughout(MINUTE, forwards(a, "192.0.2.0/24", "eth1"));
}

TEST(bfd_comes_and_goes_without_disturbing_an_adjacency)
{
	pair(false);
	settle();
	set_bfd(ab, true);
	throughout(MINUTE, up_count(ab) && up_count(ba));
	set_bfd(ba, true);
	throughout(5 * SECOND, up_count(ab) && up_count(ba));
	assert_int_equal(come_up(ab, FAMILIES_ALL) + come_up(ba, FAMILIES_ALL), 4);
	settle();
	set_bfd(ba, false);
	tell(ab, FAMILIES_ALL, BFD_DOWN, false);
	settle();
	assert_true(hello_tlv(ba, 148).failed);
	assert_int_equal(come_up(ba, FAMILIES_ALL), 0);
	assert_int_equal(circuit(ab)->counters.adjacency_changes, 1);
}

TEST(a_required_session_that_stays_down_ends_the_adjacency_within_the_holding_time)
{
	pair(true);
	all_up();
	tell(ab, IPV4, BFD_DOWN, false);
	throughout(15 * SECOND, up_count(ab));
	await(15 * SECOND, !up_count(ab));
	set_bfd(ba, false);
	await(SECOND, up_count(ab) && up_count(ba));
}

TEST(a_neighbour_without_the_tlv_needs_no_session_but_falls_with_one)
{
	pair(false);
	set_bfd(ab, true);
	await(SECOND, up_count(ab));
	come_up(ab, FAMILIES_ALL);
	tell(ab, IPV4, BFD_DOWN, false);
	throughout(MINUTE, up_count(ab));
	break_down(ab, IPV6);
	assert_false(up_count(ab));
	await(MINUTE, up_count(ab));
}

TEST(a_lan_hello_omits_a_neighbour_until_the_session_that_both_levels_share_is_up)
{
	struct segment *segment = lan(a = bfd_router(L1 | L2), b = bfd_router(L1 | L2));

	ab = segment->ports.items[0];
	ba = far_end(ab);
	set_bfd(ab, true);
	set_bfd(ba, true);
	settle();
	assert_true(hello_tlv(ab, TLV_LAN_NEIGHBORS).failed);
	assert_int_equal(come_up(ab, FAMILIES_ALL) + come_up(ba, FAMILIES_ALL), 4);
	await(100 * MSEC, up_count(ab) == 2 && up_count(ba) == 2);
	break_down(ab, IPV4);
	await(100 * MSEC, !up_count(ab) && !up_count(ba));
}

/* RFC 5881 6. */
TEST(a_lan_has_no_session_between_unlike_subnets)
{
	ab = lan(a = bfd_router(L2), b = bfd_router(L2))->ports.items[0];
	ba = far_end(ab);
	port_remove_addresses(ba, FAMILY_IPV4);
	port_add_address(ba, "192.0.2.1/24");
	set_bfd(ab, true);
	set_bfd(ba, true);
	settle();
	assert_int_equal(come_up(ab, IPV4) + come_up(ba, IPV4), 0);
	assert_int_equal(come_up(ab, IPV6) + come_up(ba, IPV6), 2);
	await(100 * MSEC, up_count(ab) && up_count(ba));
}

TEST(a_session_follows_addresses_and_timers_and_closes_with_its_adjacency)
{
	pair(true);
	port_config(ab)->families = IPV4;
	all_up();

	const struct request *request = &requests[requests[1].router == a ? 1 : 2];

	assert_text(ip_text(&request->path.peer), "172.16.1.2");
	port_remove_addresses(ba, FAMILY_IPV4);
	port_apply(ba);
	port_config(ab)->bfd.timers.multiplier = 9;
	reconfigure(a);
	assert_text(ip_text(&request->path.peer), "10.0.0.2");
	assert_true(request->timers.multiplier == 9 && opened == 2);
	router_crash(b);
	await(MINUTE, request->closed);
}
