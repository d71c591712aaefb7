/* Areas, the attached bit, and routes that cross between the levels (RFC 5302, RFC 7775). */
#include "test.h"

static struct router *inner, *border, *outer;
static struct port *uplink;

static void row(void)
{
	inner = router_in(L1, 1);
	border = router_in(L1 | L2, 1);
	outer = router_in(L2, 2);
	join(inner, border, 3);
	uplink = join(border, outer, 5);
}

/* A second way out of the area. */
static struct router *second_border(uint32_t metric)
{
	struct router *router = router_in(L1 | L2, 1);

	join(inner, router, metric);
	join(router, outer, 5);
	return router;
}

TEST(the_backbone_learns_the_area_and_the_area_has_a_default_only_while_attached)
{
	row();
	settle();
	assert_int_equal(route_metric(outer, "10.0.0.1/32"), 5 + 3 + 10);
	assert_true(route_metric(inner, "0.0.0.0/0") == 3 && route_metric(inner, "::/0") == 3);
	assert_true(!route(inner, "10.0.0.3/32") && !route(border, "0.0.0.0/0"));
	assert_int_equal(own_flags(inner, LEVEL_1), 1);
	assert_int_equal(own_flags(border, LEVEL_1), LSP_FLAG_ATTACHED | 3);
	assert_int_equal(own_flags(border, LEVEL_2), 3);
	assert_true(state(border)->level[LEVEL_1].attached);
	segment_set_up(uplink->segment, false);
	await(SECOND, !route(inner, "0.0.0.0/0") && !route(inner, "::/0"));
}

TEST(a_distant_router_that_changes_only_its_area_attaches_ours)
{
	struct router *distant;

	row();
	distant = router_in(L2, 1);
	outer->config.areas.items[0] = border->config.areas.items[0];
	join(outer, distant, 1);
	settle();
	assert_null(route(inner, "0.0.0.0/0"));
	distant->config.areas.items[0].bytes[2] = 9;
	reconfigure(distant);
	assert_non_null(route(inner, "0.0.0.0/0"));
}

TEST(level_2_neighbours_in_our_own_area_do_not_attach_it)
{
	row();
	outer->config.areas.items[0] = border->config.areas.items[0];
	settle();
	assert_true(up_count(uplink) && !route(inner, "0.0.0.0/0"));
}

TEST(the_attached_bit_can_be_suppressed_and_ignored)
{
	row();
	border->config.suppress_attached = true;
	settle();
	assert_false(own_flags(border, LEVEL_1) & LSP_FLAG_ATTACHED || route(inner, "0.0.0.0/0"));
	border->config.suppress_attached = false;
	reconfigure(border);
	assert_non_null(route(inner, "0.0.0.0/0"));
	inner->config.ignore_attached = true;
	reconfigure(inner);
	assert_null(route(inner, "0.0.0.0/0"));
}

TEST(the_default_goes_to_the_nearest_attached_routers_that_are_not_overloaded)
{
	row();
	second_border(3);
	second_border(4);
	settle();
	assert_text(forwarding(inner, "0.0.0.0/0"), "eth1 eth2");
	border->config.overload = true;
	reconfigure(border);
	assert_text(forwarding(inner, "0.0.0.0/0"), "eth2");
	assert_text(forwarding(outer, "10.0.0.1/32"), "eth2");
}

TEST(any_shared_address_joins_an_area_and_level_2_hears_of_them_all)
{
	row();
	vec_push(&inner->config.areas, (struct area){ 3, { 0x49, 0, 7 } });
	join(inner, router_in(L1, 7), 1);
	settle();
	assert_int_equal(route_metric(outer, "10.0.0.4/32"), 5 + 3 + 1 + 10);
	assert_true(advertises(border, LEVEL_2, "01 { { 490001 } { 490007 } }"));
	assert_true(advertises(border, LEVEL_1, "01 { { 490001 } }"));
}

/* ISO 10589 7.2.11. */
TEST(beyond_the_maximum_the_highest_area_addresses_are_dropped_and_counted)
{
	row();
	vec_push(&border->config.areas, (struct area){ 3, { 0x49, 0, 9 } });
	vec_push(&inner->config.areas, (struct area){ 3, { 0x49, 0, 7 } });
	vec_push(&inner->config.areas, (struct area){ 3, { 0x49, 0, 8 } });
	settle();
	assert_true(advertises(border, LEVEL_2, "01 { { 490001 } { 490007 } { 490008 } }"));
	assert_true(counters(border, LEVEL_1)->areas_dropped +
		    counters(border, LEVEL_2)->areas_dropped);
}

TEST(level_2_can_be_told_to_take_only_some_of_the_area)
{
	row();
	border->config.level[LEVEL_2].import_all = false;
	vec_push(&border->config.level[LEVEL_2].import, prefix_of("2001:db8::/64"));
	converge(MINUTE);
	assert_true(!route(outer, "10.0.0.1/32") && route(outer, "2001:db8::1/128"));
}

TEST(a_leaked_route_has_the_down_bit_and_never_goes_back_up)
{
	struct router *other;

	row();
	other = second_border(3);
	vec_push(&border->config.level[LEVEL_1].import, prefix_of("10.0.0.0/24"));
	converge(MINUTE);
	assert_true(own_prefix(border, LEVEL_1, "10.0.0.3/32").down);
	assert_true(must(route(inner, "10.0.0.3/32"))->inter_area &&
		    !route(inner, "2001:db8::3/128"));
	assert_int_equal(route_metric(inner, "10.0.0.3/32"), 3 + 5 + 10);
	segment_set_up(other->ports.items[2]->segment, false);
	converge(MINUTE);
	assert_int_equal(must(route(other, "10.0.0.3/32"))->level, LEVEL_1);
	assert_false(advertises_prefix(other, LEVEL_2, "10.0.0.3/32"));
}

TEST(a_prefix_that_goes_is_not_kept_alive_between_two_borders)
{
	row();
	second_border(3)->config.level[LEVEL_1].import_all = true;
	border->config.level[LEVEL_1].import_all = true;
	set_extra_addresses(inner, 1);
	converge(MINUTE);
	set_extra_addresses(inner, 0);
	converge(MINUTE);
	assert_null(route(outer, "10.200.0.0/32"));
}

/* RFC 7794 2.1 and 2.2, RFC 5130 4. */
TEST(a_route_that_crosses_keeps_its_tags_and_source_and_gains_the_r_flag)
{
	struct reader subs;

	row();
	vec_push(&port_config(loopback(inner))->tags, 7);
	port_config(loopback(inner))->node_flag = true;
	inner->config.te_router_id[FAMILY_IPV4] = address_of("192.0.2.1");
	settle();
	subs = own_prefix(border, LEVEL_2, "10.0.0.1/32").reach.subs;
	assert_bytes(tlv_value(subs, 1), "00000007");
	assert_bytes(tlv_value(subs, 4), "60");
	assert_bytes(tlv_value(subs, 11), "192.0.2.1");
}

TEST(a_summary_stands_for_its_parts_discards_the_rest_and_goes_with_the_last)
{
	struct summary_config *summary;

	row();
	summary = vec_add(&border->config.level[LEVEL_2].summaries);
	summary->prefix = prefix_of("10.200.0.0/16");
	set_extra_addresses(inner, 3);
	settle();
	assert_int_equal(route_metric(outer, "10.200.0.0/16"), 5 + 3 + 10);
	assert_true(!route(outer, "10.200.0.1/32") && route(outer, "10.0.0.1/32"));
	assert_text(forwarding(border, "10.200.0.0/16"), "discard");
	assert_text(forwarding(border, "10.200.0.1/32"), "eth1");
	*summary = (struct summary_config){ summary->prefix, true, .metric = 100 };
	reconfigure(border);
	assert_int_equal(route_metric(outer, "10.200.0.0/16"), 105);
	set_extra_addresses(inner, 0);
	settle();
	assert_true(!route(outer, "10.200.0.0/16") && !route(border, "10.200.0.0/16"));
}

/* RFC 5130 3.1 and 5. */
TEST(a_summary_can_have_a_tag)
{
	row();
	vec_push(&border->config.level[LEVEL_2].summaries,
		 (struct summary_config){ prefix_of("10.200.0.0/16"), .tag = 77 });
	set_extra_addresses(inner, 3);
	settle();
	assert_bytes(own_prefix(border, LEVEL_2, "10.200.0.0/16").reach.subs, "01 { %08x }", 77);
}

TEST(a_prefix_goes_into_the_longest_summary_that_covers_it)
{
	row();
	vec_add(&border->config.level[LEVEL_2].summaries)->prefix = prefix_of("10.128.0.0/9");
	vec_add(&border->config.level[LEVEL_2].summaries)->prefix = prefix_of("10.200.0.0/16");
	set_extra_addresses(inner, 1);
	settle();
	assert_true(route(outer, "10.200.0.0/16") && !route(outer, "10.128.0.0/9"));
}

TEST(a_summary_of_leaked_routes_has_the_down_bit)
{
	row();
	second_border(3);
	border->config.level[LEVEL_1].import_all = true;
	vec_add(&border->config.level[LEVEL_1].summaries)->prefix = prefix_of("10.200.0.0/16");
	set_extra_addresses(outer, 3);
	settle();
	assert_true(own_prefix(border, LEVEL_1, "10.200.0.0/16").down);
	assert_true(route(inner, "10.200.0.0/16") && !route(inner, "10.200.0.1/32"));
	assert_null(route(outer, "10.200.0.0/16"));
}

TEST(an_interface_may_have_its_own_levels_and_a_metric_for_each)
{
	row();
	port_config(loopback(border))->levels = L1;
	port_config(loopback(border))->level[LEVEL_1].metric[TOPOLOGY_STANDARD] = 7;
	port_config(uplink)->levels = L2;
	converge(MINUTE);
	assert_int_equal(route_metric(inner, "10.0.0.2/32"), 3 + 7);
	assert_int_equal(route_metric(outer, "10.0.0.2/32"), 5 + 7);
	assert_null(route(inner, "172.16.2.0/24"));
}

static struct peer *peers[LEVEL_COUNT];

static void between_peers(void)
{
	border = router_in(L1 | L2, 1);
	level_each(level) {
		peers[level] = peer_add(border, 8 + level);
		peers[level]->level = level;
	}
	settle();
}

/* Each is better than the next, though its metric is worse. */
TEST(routes_rank_by_kind_before_metric)
{
	static const struct {
		enum level level;
		const char *tlv;
		uint32_t metric;
	} kinds[] = {
		{ LEVEL_1, "82 { 3c808080 11.0.0.0 255.0.0.0 }", 70 },
		{ LEVEL_2, "87 { 00000032 88 0b }", 60 }, /* the down bit means nothing here */
		{ LEVEL_1, "80 { a8808080 11.0.0.0 255.0.0.0 }", 50 },
		{ LEVEL_1, "82 { 5e808080 11.0.0.0 255.0.0.0 }", 30 }, /* external metrics */
		{ LEVEL_2, "82 { 54808080 11.0.0.0 255.0.0.0 }", 20 },
		{ LEVEL_1, "82 { ca808080 11.0.0.0 255.0.0.0 }", 10 },
	};

	between_peers();
	for (size_t best = 0; best < ARRAY_SIZE(kinds); best++) {
		level_each(level) {
			struct bytes tlvs = { 0 };

			for (size_t i = best; i < ARRAY_SIZE(kinds); i++)
				if (kinds[i].level == level)
					bytes_append(&tlvs, hex("%s", kinds[i].tlv));
			peer_advertise(peers[level], tlvs);
		}
		assert_int_equal(route_metric(border, "11.0.0.0/8"), kinds[best].metric);
		assert_int_equal(route(border, "11.0.0.0/8")->level, kinds[best].level);
	}
}

/* RFC 7775 2, which corrects RFC 5308 5. */
TEST(in_level_2_the_down_bit_does_not_lower_a_routes_rank)
{
	between_peers();
	peer_advertise(peers[LEVEL_2], hex("87 { 00000009 08 0b  00000001 88 0b } "
					   "ec { 00000009 00 10 2002  00000001 80 10 2002 }"));
	assert_int_equal(route_metric(border, "11.0.0.0/8"), 11);
	assert_int_equal(route_metric(border, "2002::/16"), 11);
}

/* RFC 5302 3.3. */
TEST(an_internal_route_with_an_external_metric_is_ignored)
{
	between_peers();
	peer_advertise(peers[LEVEL_2],
		       hex("80 { 41808080 11.0.0.0 255.0.0.0  01808080 12.0.0.0 255.0.0.0 }"));
	assert_true(!route(border, "11.0.0.0/8") && route(border, "12.0.0.0/8"));
}

TEST(each_level_gives_its_internal_and_external_routes_their_own_preference)
{
	between_peers();
	level_each(level) {
		border->config.level[level].internal_preference = 10 + level;
		border->config.level[level].external_preference = 20 + level;
		peer_advertise(peers[level],
			       hex("87 { 00000001 08 %02x 00000001 48 %02x { 04 { 80 } } }",
				   11 + level, 21 + level));
	}
	reconfigure(border);
	assert_int_equal(must(route(border, "11.0.0.0/8"))->preference, 10);
	assert_int_equal(must(route(border, "12.0.0.0/8"))->preference, 11);
	assert_int_equal(must(route(border, "21.0.0.0/8"))->preference, 20);
	assert_int_equal(must(route(border, "22.0.0.0/8"))->preference, 21);
}

TEST(an_external_route_stays_external_in_the_other_level)
{
	between_peers();
	peer_advertise(peers[LEVEL_1],
		       hex("82 { 45808080 11.0.0.0 255.0.0.0 } ec { 00000001 40 10 2002 }"));
	assert_true(own_prefix(border, LEVEL_2, "2002::/16").external);
	assert_bytes(tlv_value(own_prefix(border, LEVEL_2, "11.0.0.0/8").reach.subs, 4), "c0");
	border->config.level[LEVEL_2].metric_style = METRIC_NARROW;
	reconfigure(border);
	assert_true(advertises(border, LEVEL_2, "82 { 45808080 11.0.0.0 255.0.0.0 }"));
}

/* RFC 7794 2.1. */
TEST(the_x_flag_counts_only_for_ipv4_and_the_n_flag_only_for_a_host)
{
	between_peers();
	peer_advertise(peers[LEVEL_1],
		       hex("ec { 00000001 20 10 2002 { 04 { a0 } }  00000001 40 10 2003 }"));
	assert_false(must(route(border, "2002::/16"))->external);
	assert_bytes(tlv_value(own_prefix(border, LEVEL_2, "2002::/16").reach.subs, 4), "40");
	assert_true(own_prefix(border, LEVEL_2, "2003::/16").external);
	assert_bytes(tlv_value(own_prefix(border, LEVEL_2, "2003::/16").reach.subs, 4), "40");
}

/* RFC 9088 3. */
TEST(the_entropy_label_flag_crosses_levels)
{
	between_peers();
	peer_advertise(peers[LEVEL_1], hex("87 { 00000001 60 11.0.0.1 { 04 { 30 } } }"));
	assert_bytes(tlv_value(own_prefix(border, LEVEL_2, "11.0.0.1/32").reach.subs, 4), "70");
}

/* RFC 7794 2.1. */
TEST(undefined_prefix_flags_cross_levels_as_0)
{
	between_peers();
	peer_advertise(peers[LEVEL_1], hex("87 { 00000001 48 0b { 04 { 0b ff } } }"));
	assert_bytes(tlv_value(own_prefix(border, LEVEL_2, "11.0.0.0/8").reach.subs, 4), "48");
}

/* RFC 8918 4. */
TEST(tags_and_sources_of_a_wrong_length_are_neither_used_nor_carried_across)
{
	between_peers();
	peer_advertise(peers[LEVEL_1],
		       hex("87 { 00000001 48 0b { 01 { 00000007 00 } 02 { 0000000000000007 00 } "
			   "0b { 010203 } 0c { 192.0.2.1 } 01 { 00000009 } } }"));
	assert_int_equal(must(route(border, "11.0.0.0/8"))->tags.count, 1);
	assert_int_equal(route(border, "11.0.0.0/8")->tags.values[0], 9);
	assert_int_equal(route(border, "11.0.0.0/8")->tags.count64, 0);
	assert_bytes(own_prefix(border, LEVEL_2, "11.0.0.0/8").reach.subs,
		     "01 { 00000009 } 04 { 40 }");
}

static void redistribute(struct route route)
{
	isis_redistribute(border->isis, &route.prefix, &route);
	router_called(border);
	settle();
}

/* RFC 5305 4.1, RFC 7775 3, RFC 5302 3.1. */
TEST(another_instances_route_has_the_down_bit_unless_it_goes_up_a_level)
{
	between_peers();
	redistribute((struct route){ prefix_of("11.0.0.0/8"), .level = LEVEL_1 });
	redistribute(
		(struct route){ prefix_of("12.0.0.0/8"), .level = LEVEL_1, .inter_area = true });
	redistribute(
		(struct route){ prefix_of("13.0.0.0/8"), .level = LEVEL_2, .inter_area = true });
	level_each(level) {
		assert_true(advertises(border, level, "00000000 48 0b"));
		assert_true(advertises(border, level, "00000000 %s 0c",
				       level == LEVEL_1 ? "c8" : "48"));
		assert_true(advertises(border, level, "00000000 c8 0d"));
		border->config.level[level].metric_style = METRIC_NARROW;
	}
	reconfigure(border);
	assert_true(advertises(border, LEVEL_1, "80808080 13.0.0.0 255.0.0.0"));
	assert_true(advertises(border, LEVEL_2, "00808080 13.0.0.0 255.0.0.0"));
}

/* RFC 5308 2. */
TEST(a_link_local_prefix_is_never_redistributed)
{
	between_peers();
	redistribute((struct route){ .prefix = prefix_of("fe80::/64") });
	redistribute((struct route){ .prefix = prefix_of("::/0") });
	assert_false(advertises_prefix(border, LEVEL_2, "fe80::/64"));
	assert_true(advertises_prefix(border, LEVEL_2, "::/0"));
}

/* RFC 7981 3. */
TEST(a_capability_with_no_router_id_of_either_family_stays_in_its_level)
{
	between_peers();
	peer_advertise(peers[LEVEL_1], hex("f2 { 0.0.0.0 01 63 00 } f2 { 0.0.0.0 01 0c { 09 } } "
					   "f2 { 0.0.0.0 01 0c { 2001:db8::9 } }"));
	assert_false(advertises(border, LEVEL_2, "f2 { 0.0.0.0 01 0c { 09 } }"));
	assert_false(advertises(border, LEVEL_2, "f2 { 0.0.0.0 01 63 00 }"));
	assert_true(advertises(border, LEVEL_2, "f2 { 0.0.0.0 01 0c { 2001:db8::9 } }"));
}

/* RFC 7981 3. */
TEST(a_capability_for_the_whole_domain_crosses_levels_and_never_climbs_back)
{
	between_peers();
	peer_advertise(peers[LEVEL_2], hex("f2 { 9.9.9.9 01 63 00 } f2 { 9.9.9.8 00 63 00 }"));
	peer_advertise(peers[LEVEL_1], hex("f2 { 8.8.8.8 01 63 00 } f2 { 8.8.8.7 03 63 00 }"));
	assert_true(advertises(border, LEVEL_1, "f2 { 9.9.9.9 03 63 00 }"));
	assert_true(advertises(border, LEVEL_2, "f2 { 8.8.8.8 01 63 00 }"));
	assert_false(advertises(border, LEVEL_1, "9.9.9.8") ||
		     advertises(border, LEVEL_2, "8.8.8.7"));
}

TEST(an_advertised_default_beats_the_attached_bit)
{
	struct peer *peer;

	row();
	peer = peer_up(inner, 9);
	peer_advertise(peer, hex("87 { 00000064 80 }"));
	assert_int_equal(route_metric(inner, "0.0.0.0/0"), 110);
	assert_int_equal(route_metric(inner, "::/0"), 3);
}

TEST(each_topology_has_its_own_attached_bit)
{
	row();
	vec_each(router, &sim.routers)
		(*router)->config.topologies |= BIT(TOPOLOGY_IPV6);
	port_config(uplink)->topologies = BIT(TOPOLOGY_IPV6);
	converge(MINUTE);
	assert_true(advertises(border, LEVEL_1, "e5 { 0000 4002 }"));
	assert_true(route(inner, "::/0") && !route(inner, "0.0.0.0/0"));
}
