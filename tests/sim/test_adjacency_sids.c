/* Adj-SIDs (RFC 8667 2.2). In the flags, 0x30 is V and L, which say that the SID is a label. */
#include "test.h"

static struct router *a, *b;
static struct port *ab;

static void pair(void)
{
	a = router_add();
	b = router_add();
	ab = join(a, b, 10);
	a->config.sr.enabled = true;
}

/* The label of the port's Adj-SID with these flags, as advertised; or ABSENT. */
static uint32_t label_with(const struct port *port, uint8_t flags)
{
	struct reader subs = own_link(port, LEVEL_2).subs, value;

	while (tlv_next_of(&subs, SUB_ADJ_SID, &value))
		if (value.left == 5 && read_u16(&value) >> 8 == flags)
			return read_u24(&value);
	return ABSENT;
}

static const struct gateway *gateway_of(uint32_t label)
{
	const struct fib_label *entry = must(table_find(&a->fib->labels, &label));

	assert_int_equal(entry->kind, LABEL_KIND_ADJACENCY);
	return &entry->group->paths[0].hop.gateway;
}

static unsigned int shares(uint32_t label, const struct port *port)
{
	const struct fib_label *entry = must(table_find(&a->fib->labels, &label));
	unsigned int count = 0;

	for (uint32_t i = 0; i < entry->group->count; i++)
		count += entry->group->paths[i].hop.gateway.ifindex == port->link.ifindex;
	return count;
}

TEST(each_family_of_an_adjacency_gets_a_label_from_the_srlb_that_pops_to_it)
{
	pair();
	settle();
	assert_in_range(label_with(ab, 0x30), 15000, 15999);
	assert_text(switching(a, label_with(ab, 0x30)), "eth1:pop");
	assert_text(ip_text(&gateway_of(label_with(ab, 0x30))->address), "172.16.1.2");
	assert_text(ip_text(&gateway_of(label_with(ab, 0xb0))->address), "fe80::1:2");
	assert_true(adjacency(ab)->sids.count == 2 && state(a)->sr.srlb_used == 2);
	assert_non_null(known_sid(a, "172.16.1.2/32", SID_ORIGIN_ADJACENCY));
	a->config.sr.srlb = (struct label_block){ 1, { { 500, 10 } } };
	reconfigure(a);
	assert_in_range(label_with(ab, 0x30), 500, 509);
	assert_int_equal(a->fib->labels.count, 2);
	ab->segment->cut = true;
	settle();
	assert_int_equal(a->fib->labels.count, 0);
}

TEST(an_adj_sid_follows_the_neighbours_address_and_keeps_its_label)
{
	uint32_t label;

	pair();
	settle();
	label = label_with(ab, 0x30);
	port_remove_addresses(far_end(ab), FAMILY_IPV4);
	port_add_address(far_end(ab), "172.16.1.99/24");
	port_apply(far_end(ab));
	join(a, b, 10);
	router_apply(b);
	reconfigure(a);
	assert_int_equal(label_with(ab, 0x30), label);
	assert_text(ip_text(&gateway_of(label)->address), "172.16.1.99");
}

TEST(protection_sets_the_b_flag_on_the_one_sid_or_on_a_second)
{
	pair();
	port_config(ab)->dual_adj_sids = true;
	settle();
	assert_true(label_with(ab, 0x70) == ABSENT && label_with(ab, 0x30) != ABSENT);
	port_config(ab)->dual_adj_sids = false;
	port_config(ab)->level[LEVEL_2].protection.ti_lfa = true;
	reconfigure(a);
	assert_true(label_with(ab, 0x70) != ABSENT && label_with(ab, 0x30) == ABSENT);
	port_config(ab)->dual_adj_sids = true;
	reconfigure(a);
	assert_int_not_equal(label_with(ab, 0x70), label_with(ab, 0x30));
	assert_text(switching(a, label_with(ab, 0x70)), "eth1:pop");
	assert_text(switching(a, label_with(ab, 0x30)), "eth1:pop");
}

TEST(a_configured_sid_is_persistent_and_displaces_a_dynamic_one)
{
	struct port *other;
	uint32_t label;

	pair();
	other = join(a, router_add(), 10);
	settle();
	label = label_with(other, 0x30);
	vec_push(&port_config(ab)->adj_sids,
		 (struct adj_sid_config){ label, system_id_of(2), 9, true });
	reconfigure(a);
	assert_true(holds(own_link(ab, LEVEL_2).subs, "1f { 74 09 %06x }", label));
	assert_text(switching(a, label), "eth1:pop");
	assert_text(switching(a, label_with(other, 0x30)), "eth2:pop");
	router_crash(a);
	router_start(a);
	settle();
	assert_text(switching(a, label), "eth1:pop");
}

TEST(on_a_lan_each_neighbour_has_its_own_sid_under_the_pseudonode)
{
	struct port *port = lan(a = router_add(), router_add(), router_add())->ports.items[0];
	struct reader subs;

	a->config.sr.enabled = true;
	vec_push(&port_config(port)->adj_sids,
		 (struct adj_sid_config){ .label = 15500, system_id_of(3) });
	settle();
	subs = link_entry(a, LEVEL_2, NODE(1, 0), lan_node(port, LEVEL_2)).subs;
	assert_true(holds(subs, "20 { 34 00 000000000003 %06x }", 15500));
	assert_false(holds(subs, "000000000002 %06x", 15500));
	assert_text(ip_text(&gateway_of(15500)->address), "172.16.1.3");
	assert_int_equal(up_count(port), 2);
	vec_each(each, &circuit(port)->adjacencies) {
		assert_true(each->sids.count >= 2);
		vec_each(sid, &each->sids) {
			assert_true(holds(subs, "0000000000%02x %06x", each->system.bytes[5],
					  sid->label));
			assert_memory_equal(&gateway_of(sid->label)->mac, &each->mac, 6);
		}
	}
}

TEST(a_group_shares_one_label_over_the_links_that_are_up)
{
	struct port *other;
	uint32_t label;

	pair();
	other = join(a, router_add(), 10);
	join(a, b, 10);
	vec_push(&port_config(ab)->adj_groups, 4);
	vec_push(&port_config(other)->adj_groups, 4);
	settle();
	label = label_with(other, 0x38);
	assert_true(holds(own_link(ab, LEVEL_2).subs, "1f { 38 00 %06x }", label));
	assert_text(switching(a, label), "eth1:pop eth2:pop");
	segment_set_up(ab->segment, false);
	settle();
	assert_text(switching(a, label), "eth2:pop");
}

/* RFC 8402 3.4.1. */
TEST(links_that_share_a_configured_sid_take_flows_by_weight)
{
	struct port *other;

	pair();
	other = join(a, b, 10);
	vec_push(&port_config(ab)->adj_sids,
		 (struct adj_sid_config){ .label = 15500, .weight = 10 });
	vec_push(&port_config(other)->adj_sids,
		 (struct adj_sid_config){ .label = 15500, .weight = 30 });
	settle();
	assert_true(advertises(a, LEVEL_2, "1f { 3c 1e %06x }", 15500));
	assert_text(switching(a, 15500), "eth1:pop eth2:pop eth2:pop eth2:pop");
	port_config(other)->adj_sids.items->weight = 251;
	reconfigure(a);
	assert_in_range(shares(15500, ab), 1, 2);
	assert_in_range(shares(15500, other), 29, 31);
	segment_set_up(ab->segment, false);
	settle();
	assert_text(switching(a, 15500), "eth2:pop");
}

TEST(a_full_srlb_leaves_adjacencies_without_sids_until_a_label_is_free)
{
	struct port *late;

	pair();
	a->config.sr.srlb.ranges[0].size = 2;
	settle();
	late = join(a, router_add(), 10);
	reconfigure(a);
	assert_true(route(a, "10.0.0.3/32") && label_with(late, 0x30) == ABSENT &&
		    logged(a, "SRLB"));
	segment_set_up(ab->segment, false);
	settle();
	assert_text(switching(a, label_with(late, 0x30)), "eth2:pop");
}

TEST(a_link_that_flaps_100_times_leaks_no_label_group_or_adjacency)
{
	struct fib before;

	pair();
	join(a, b, 20);
	router_enable_sr(a);
	router_enable_sr(b);
	a->config.sr.srlb.ranges[0].size = 10;
	settle();
	before = *a->fib;
	for (int i = 0; i < 200; i++) {
		segment_set_up(ab->segment, i % 2);
		sim_run(rng_below(&sim.rng, 6 * SECOND));
	}
	converge(MINUTE);
	assert_int_equal(a->fib->labels.count, before.labels.count);
	assert_int_equal(a->fib->groups.count, before.groups.count);
	assert_int_equal(a->fib->adjacencies.count, before.adjacencies.count);
	assert_text(switching(a, label_with(ab, 0x30)), "eth1:pop");
}

/* For the check of RFC 8287 7.4. */
TEST(the_database_tells_whose_adj_sids_lead_to_us)
{
	struct router *us = router_add(), *direct = router_add(), *on_lan = router_add(),
		      *without_sr = router_add(), *distant = router_add();

	join(us, direct, 10);
	join(direct, distant, 10);
	lan(us, on_lan, without_sr);
	lan(distant, on_lan);
	vec_each(router, &sim.routers)
		if (*router != without_sr)
			router_enable_sr(*router);
	settle();
	vec_each(router, &sim.routers)
		assert_int_equal(isis_has_adj_sid_from(us->isis, &(*router)->config.system_id),
				 *router == direct || *router == on_lan);
}
