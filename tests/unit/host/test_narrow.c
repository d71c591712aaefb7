/* Which entries of a snapshot are built for a filter that names one. */
#include "mgmt/filter.h"
#include "mgmt/state/narrow.h"
#include "model_rig.h"

#define LOCAL ISIS "local-rib/route"
#define LABEL DATAPLANE "labels/label"

/* How many of two LSPs, three routes and two labels are left. */
static struct text left_by(const char *xpath)
{
	static const struct lsp first, second = { .summary.id.fragment = 0x1f };
	struct lsp_snapshot lsps[] = { { .lsp = (void *)&first }, { .lsp = (void *)&second } };
	struct rib_route routes[3] = { 0 };
	struct label_route labels[] = { { .label = 16001 }, { .label = 16002 } };
	struct isis_state isis = { .level[LEVEL_2].lsps = { lsps, 2 } };
	struct isis_state *instances[] = { &isis };
	struct rib_state rib = { .routes = { routes, 3 }, .labels = { labels, 2 } };
	struct router_state state = { .instances = { instances, 1 }, .rib = &rib };
	struct narrowing narrowing;
	struct text left;

	assert_true(prefix_parse(&routes[0].route.prefix, "10.0.0.0/8") &&
		    prefix_parse(&routes[1].route.prefix, "10.0.0.0/24") &&
		    prefix_parse(&routes[2].route.prefix, "2001:db8::/32"));
	narrowing = state_narrow(&state, xpath);
	left = text_format("%u %u %u", isis.level[LEVEL_2].lsps.count, rib.routes.count,
			   rib.labels.count);
	state_widen(&state, &narrowing);
	assert_int_equal(isis.level[LEVEL_2].lsps.count + rib.routes.count + rib.labels.count, 7);
	assert_int_equal(labels[0].label + labels[1].label, 16001 + 16002);
	return left;
}

static void only_the_entry_that_a_plain_path_names_is_left(UNUSED void **state)
{
	static const char *const cases[][2] = {
		{ "//ietf-isis:levels/lsp[lsp-id='0000.0000.0000.00-1F']/sequence", "1 3 2" },
		{ ISIS "database/levels[level='1']", "0 3 2" },
		{ ISIS "database/levels[level='2']", "2 3 2" },
		{ LOCAL "[prefix = \"2001:DB8::1/32\"]", "2 1 2" },
		{ LOCAL "[prefix='11.0.0.0/8']", "2 0 2" },
		{ ROUTING "ribs/rib/routes/route[v4:destination-prefix='10.0.0.0/8']", "2 1 2" },
		{ LABEL "[label='16002']/type | " LABEL "[label='16002']/prefix", "2 3 1" },
		{ LABEL "[label='16002'] | " LABEL "[label='16001']", "2 3 2" },
		{ LABEL "[label='16002'] | " LABEL, "2 3 2" },
		{ LABEL "[label='16002']/..", "2 3 2" },
		{ LABEL "[label!='16002']", "2 3 2" },
		{ LABEL "[2][label='16002']", "2 3 2" },
		{ LOCAL "[metric='10']", "2 3 2" },
		{ NULL, "2 3 2" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (strcmp(left_by(cases[i][0]).s, cases[i][1]))
			fail_msg("%s: %s", cases[i][0], left_by(cases[i][0]).s);
}

static void a_subtree_filter_with_a_key_narrows_too(UNUSED void **state)
{
	struct fault fault;
	struct element *subtree = element_parse_xml(
		"<routing><dataplane><labels><label><label>16002</label><type/></label></labels></dataplane></routing>",
		&fault);
	char *reach = filter_reach(&(struct filter){ .subtree = subtree }, context);

	assert_string_equal(left_by(reach).s, "2 3 1");
	assert_false(reach_includes(context, reach, "ietf-yang-library"));
	free(reach);
	element_free(subtree);
}

static void keys_on_the_way_to_an_entry_do_not_widen_a_subtree_filter(UNUSED void **state)
{
	struct fault fault;
	struct element *subtree = element_parse_xml(
		"<routing><control-plane-protocols><control-plane-protocol><name>main</name><isis>"
		"<database><levels><level>2</level><lsp><lsp-id>0000.0000.0000.00-1f</lsp-id></lsp>"
		"</levels></database></isis></control-plane-protocol></control-plane-protocols></routing>",
		&fault);
	char *reach = filter_reach(&(struct filter){ .subtree = subtree }, context);

	assert_string_equal(left_by(reach).s, "1 3 2");
	free(reach);
	element_free(subtree);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_the_entry_that_a_plain_path_names_is_left),
		cmocka_unit_test(a_subtree_filter_with_a_key_narrows_too),
		cmocka_unit_test(keys_on_the_way_to_an_entry_do_not_widen_a_subtree_filter),
	};

	return cmocka_run_group_tests(tests, schema_setup, schema_teardown);
}
