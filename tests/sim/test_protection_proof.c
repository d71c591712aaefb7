/*
 * Every router's backups, for every single failure of a link or a neighbour, on real and generated
 * graphs, in both families and both levels. XISIS_SIM_RUNS sets how many are generated.
 */
#include "base/rng.h"
#include "mesh.h"

static struct mesh mesh;
static struct rng rng;

#define TEST_SETUP() (rng.state = test_seed())
#define TEST_TEARDOWN() mesh_free(&mesh)
#include "../unit/test.h"

#define NO_TIE_BREAKERS .node_preference = TIE_BREAKER_OFF, .srlg_preference = TIE_BREAKER_OFF

static const struct protection_config lfa = { .lfa = true, .candidate = true, NO_TIE_BREAKERS };
static const struct protection_config remote_lfa = { true, true, .candidate = true,
						     NO_TIE_BREAKERS };
static const struct protection_config ti_lfa_link = { .ti_lfa = true,
						      .candidate = true,
						      NO_TIE_BREAKERS };
static const struct protection_config ti_lfa_node = { .ti_lfa = true, .candidate = true };

static uint32_t below(uint32_t bound)
{
	return rng_below(&rng, bound);
}

static void take_turns(uint32_t most)
{
	for (; most && paths_protecting(mesh.paths); most--)
		paths_protect(mesh.paths);
}

/* Checks every router, or if there are more than `most`, that many at random. */
static void check_routers(struct protection_config config, uint32_t most,
			  struct repair_tally *tally)
{
	for (uint32_t i = 0; i < MIN(most, mesh.routers.count); i++) {
		mesh_enter(&mesh, most < mesh.routers.count ? below(mesh.routers.count) : i,
			   config);
		paths_run(mesh.paths);
		take_turns(UINT32_MAX);
		mesh_check_repairs(&mesh, config, tally);
	}
}

static const struct setting {
	const char *name;
	enum level level;
	enum family family;
	enum topology topology;
} settings[] = {
	{ "IPv4 at level 2", LEVEL_2, FAMILY_IPV4, TOPOLOGY_STANDARD },
	{ "IPv6 at level 1", LEVEL_1, FAMILY_IPV6, TOPOLOGY_STANDARD },
	{ "IPv4 at level 1", LEVEL_1, FAMILY_IPV4, TOPOLOGY_STANDARD },
	{ "IPv6 at level 2", LEVEL_2, FAMILY_IPV6, TOPOLOGY_STANDARD },
	{ "IPv6's own topology at level 1", LEVEL_1, FAMILY_IPV6, TOPOLOGY_IPV6 },
	{ "IPv6's own topology at level 2", LEVEL_2, FAMILY_IPV6, TOPOLOGY_IPV6 },
};

static void begin(uint32_t routers, const struct setting *setting)
{
	mesh_free(&mesh);
	mesh_init(&mesh, routers);
	mesh.level = setting->level;
	mesh.family = setting->family;
	mesh.topology = setting->topology;
	vec_each(router, &mesh.routers)
		router->srgb = 16000 + 5000 * below(20);
}

static void load(const char *name, bool asymmetric, const struct setting *setting)
{
	FILE *file = must(fopen(test_data("topologies", name), "r"));
	unsigned int a, b, count = 0;
	char line[80];

	while (fgets(line, sizeof(line), file))
		if (sscanf(line, "%u %u", &a, &b) == 2)
			count = MAX(count, MAX(a, b) + 1);
	begin(count, setting);
	rewind(file);
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, "%u %u", &a, &b) == 2 && a != b)
			mesh_link(&mesh, a, b, asymmetric ? 1 + below(20) : 10,
				  asymmetric ? 1 + below(20) : 10);
	fclose(file);
}

static void prove(const char *name, uint32_t most, const struct setting *setting)
{
	for (int asymmetric = 0; asymmetric < 2; asymmetric++) {
		struct repair_tally link = { 0 }, node = { 0 }, plain = { 0 };

		load(name, asymmetric, setting);
		check_routers(ti_lfa_link, most, &link);
		check_routers(ti_lfa_node, most, &node);
		check_routers(remote_lfa, 4, &plain);
		print_message(
			"%s, %s, %s metrics: %u repairs, of at most %u labels for a link and %u "
			"for a node\n",
			name, setting->name, asymmetric ? "asymmetric" : "equal",
			link.repairs + node.repairs, link.deepest, node.deepest);
		assert_true(link.repairs > link.bare && node.repairs > node.bare && plain.repairs);
		/* RFC 9855: with symmetric metrics, a link never needs more than two SIDs. */
		assert_true(asymmetric || link.deepest <= 2);
	}
}

TEST(every_failure_in_abilene_is_repaired)
{
	array_each(setting, settings)
		prove("Abilene.tsv", UINT32_MAX, setting);
}

TEST(every_failure_in_colt_is_repaired)
{
	prove("Colt.tsv", UINT32_MAX, &settings[0]);
	prove("Colt.tsv", UINT32_MAX, &settings[1]);
}

TEST(every_failure_in_cogentco_is_repaired)
{
	prove("Cogentco.tsv", UINT32_MAX, &settings[0]);
	prove("Cogentco.tsv", UINT32_MAX, &settings[4]);
}

TEST(a_sample_of_failures_in_kdl_is_repaired)
{
	prove("Kdl.tsv", 12, &settings[0]);
	prove("Kdl.tsv", 4, &settings[1]);
}

/* Different routers, each with a metric from `least` on, of few values so that many paths tie. */
static void draw_members(struct mesh_owner *members, uint32_t count, uint32_t least,
			 uint32_t values)
{
	uint32_t router = below(mesh.routers.count);

	for (uint32_t i = 0; i < count; i++) {
		members[i] = (struct mesh_owner){ router, least + below(values) };
		router = (router + 1 + below(mesh.routers.count / count)) % mesh.routers.count;
	}
}

/* A ring, with chords, parallel links, LANs and prefixes that have several homes or no SID. */
static void generate(bool overloads, uint32_t most)
{
	uint32_t count = 6 + below(most - 5), values = below(2) ? 1 : 2 + below(6);
	struct mesh_owner members[4];

	begin(count, &settings[below(ARRAY_SIZE(settings))]);
	for (uint32_t i = 0; i < count; i++) {
		for (uint32_t copies = below(8) ? 1 : 2; copies; copies--)
			mesh_link(&mesh, i, (i + 1) % count, 1 + below(values), 1 + below(values));
		mesh.routers.items[i].overloaded = overloads && !below(8);
	}
	for (uint32_t chords = below(6); chords; chords--) {
		uint32_t size = 2 + below(3);

		draw_members(members, size, 1, values);
		if (below(2))
			mesh_lan(&mesh, members, size);
		else
			mesh_link(&mesh, members[0].router, members[1].router, members[0].metric,
				  members[1].metric);
	}
	for (uint32_t i = 0; i < 6; i++) {
		struct mesh_prefix prefix = { .has_sid = i % 2 };

		/* No home is so dear that its router would do better to go to another. */
		draw_members(members, 1 + i / 2, 10, 2);
		vec_assign(&prefix.owners, members, 1 + i / 2);
		vec_push(&mesh.prefixes, prefix);
	}
}

static struct repair_tally check_generated(struct protection_config config)
{
	unsigned long runs = strtoul(getenv("XISIS_SIM_RUNS") ?: "60", NULL, 10);
	struct repair_tally tally = { 0 };

	for (unsigned long i = 0; i < runs; i++) {
		rng.state = test_replay_seed = test_seed() + i;
		/* The inequalities know nothing of overload. */
		generate(config.ti_lfa, 19);
		check_routers(config, UINT32_MAX, &tally);
	}
	return tally;
}

TEST(ti_lfa_survives_every_link_and_lan_of_generated_networks)
{
	assert_true(check_generated(ti_lfa_link).by_kind[PROTECTION_TI_LFA]);
}

TEST(ti_lfa_survives_every_node_of_generated_networks)
{
	assert_true(check_generated(ti_lfa_node).by_kind[PROTECTION_TI_LFA]);
}

TEST(a_router_whose_only_link_is_a_lan_survives_each_neighbors_port)
{
	const struct mesh_owner members[] = { { 0, 1 }, { 1, 1 }, { 2, 1 } };
	struct repair_tally tally = { 0 };

	array_each(setting, settings) {
		begin(5, setting);
		mesh_lan(&mesh, members, 3);
		mesh_link(&mesh, 1, 3, 1 + below(9), 1 + below(9));
		mesh_link(&mesh, 3, 4, 1 + below(9), 1 + below(9));
		mesh_link(&mesh, 4, 2, 1 + below(9), 1 + below(9));
		check_routers(ti_lfa_link, UINT32_MAX, &tally);
	}
	assert_int_equal(tally.far_port, 2 * ARRAY_SIZE(settings));
	assert_int_equal(tally.bare, 0);
}

/* No path among so few routers takes more Adj-SIDs than a stack holds. */
TEST(no_node_sid_is_sent_down_a_branch_that_lacks_its_label)
{
	struct repair_tally tally = { 0 };

	for (unsigned long i = 0; i < 150; i++) {
		rng.state = test_replay_seed = test_seed() + i;
		generate(false, 9);
		for (uint32_t small = 1 + below(2); small; small--)
			mesh.routers.items[below(mesh.routers.count)].srgb_size = 1 + below(4);
		check_routers(i % 2 ? ti_lfa_link : ti_lfa_node, UINT32_MAX, &tally);
	}
	assert_true(tally.deepest > 1);
}

TEST(any_equal_path_serves_whose_routers_have_the_sids)
{
	struct repair_tally tally = { 0 };

	for (unsigned long i = 0; i < 200; i++) {
		rng.state = test_replay_seed = test_seed() + i;
		generate(i % 4 == 3, 9);
		mesh.lacks_sids = true;
		/* The inequalities doubt a home that is as near the prefix through another as by
		 * itself. */
		vec_each(prefix, &mesh.prefixes)
			vec_each(owner, &prefix->owners)
				owner->metric = MIN(owner->metric, 10);
		for (uint32_t router = 0; router < mesh.routers.count; router++) {
			mesh.routers.items[router].no_adj_sids = below(2);
			mesh.prefixes.items[router].has_sid = below(2);
			if (!below(8))
				mesh.routers.items[router].srgb_size = 1 + below(4);
		}
		check_routers(i % 2 ? ti_lfa_link : ti_lfa_node, UINT32_MAX, &tally);
	}
	assert_true(tally.deepest > 1 && tally.bare);
}

/*
 * Two paths of one cost lead from router 0 to router 2, beside the short one through router 1. The
 * routers of the first are each so near router 1 that every hop takes an Adj-SID, too many in all.
 */
TEST(an_equal_path_serves_where_the_first_needs_too_deep_a_stack)
{
	for (uint32_t hops = LABEL_STACK_MAX; hops <= LABEL_STACK_MAX + 2; hops++) {
		uint32_t last = 3 + hops, other = last + 1;

		begin(other + 1, settings);
		mesh_link(&mesh, 0, 1, 1, 1);
		mesh_link(&mesh, 1, 2, 1, 1);
		mesh_link(&mesh, 0, 3, 10, 10);
		for (uint32_t i = 3; i <= last; i++) {
			mesh_link(&mesh, i, i < last ? i + 1 : 2, i < last ? 100 : 1, 100);
			mesh_link(&mesh, i, 1, 1, 50);
		}
		mesh_link(&mesh, 0, other, 10 + 100 * hops, 5000);
		mesh_link(&mesh, other, 2, 1, 5000);
		mesh_enter(&mesh, 0, ti_lfa_node);
		paths_run(mesh.paths);
		take_turns(UINT32_MAX);
		assert_true(mesh.prefixes.items[2].protection.covers & COVERS_NODE);
		assert_int_equal(protection_metric(&mesh.prefixes.items[2].protection),
				 11 + 100 * hops);
	}
}

/* Parallel links have the same risks, since other routers' are not told apart. */
static void share_risks(void)
{
	uint64_t salt = below(UINT32_MAX);

	vec_each(router, &mesh.routers) {
		vec_each(edge, &router->edges) {
			uint32_t from = router - mesh.routers.items;
			uint32_t link =
				edge->lan ? edge->link :
					    (MIN(from, edge->to) + 1) << 16 | MAX(from, edge->to);
			struct rng dice = { salt << 32 | link };

			edge->risks = rng_below(&dice, 16);
			edge->risks &= rng_below(&dice, 16);
		}
	}
}

TEST(every_method_survives_the_shared_risks_of_generated_networks_where_it_can)
{
	const struct protection_config configs[] = {
		{ .ti_lfa = true, .candidate = true, .node_preference = 1, .srlg_preference = 2 },
		{ .ti_lfa = true, .candidate = true, .node_preference = 2, .srlg_preference = 1 },
		{ .ti_lfa = true, .candidate = true, .node_preference = TIE_BREAKER_OFF },
		ti_lfa_link,
		lfa,
		remote_lfa,
	};

	array_each(config, configs) {
		struct repair_tally tally = { 0 };

		for (unsigned long i = 0; i < 30; i++) {
			rng.state = test_replay_seed = test_seed() + i;
			generate(config->ti_lfa, 10);
			share_risks();
			check_routers(*config, UINT32_MAX, &tally);
		}
		assert_int_equal(!tally.shared_risks,
				 config->ti_lfa && config->srlg_preference == TIE_BREAKER_OFF);
	}
}

TEST(there_is_an_lfa_exactly_where_the_inequalities_hold)
{
	struct repair_tally tally = check_generated(lfa);

	assert_true(tally.by_kind[PROTECTION_LFA] && tally.bare && tally.losers);
	assert_int_equal(tally.by_kind[PROTECTION_REMOTE_LFA], 0);
}

TEST(there_is_a_remote_lfa_exactly_where_p_and_q_spaces_meet)
{
	struct repair_tally tally = check_generated(remote_lfa);

	assert_true(tally.by_kind[PROTECTION_REMOTE_LFA] && tally.bare && tally.remote_node);
	assert_int_equal(tally.deepest, 1);
}

TEST(routes_come_before_any_backup_and_backups_come_in_many_turns)
{
	uint32_t turns = 0;

	begin(1500, settings);
	for (uint32_t i = 0; i < 1500; i++)
		mesh_link(&mesh, i, (i + 1) % 1500, 10, 10);
	mesh_enter(&mesh, 0, ti_lfa_link);
	paths_run(mesh.paths);
	for (uint32_t i = 1; i < 1500; i++)
		assert_int_equal(mesh.prefixes.items[i].hops.count, i == 750 ? 2 : 1);
	for (; paths_protecting(mesh.paths); turns++)
		paths_protect(mesh.paths);
	assert_true(turns > 5);
	for (uint32_t i = 1; i < 1500; i++)
		assert_int_equal(mesh.prefixes.items[i].hops.count, 2);
}

TEST(an_lsp_that_goes_and_returns_between_turns_leaves_the_right_backups)
{
	struct repair_tally tally = { 0 };

	for (int i = 0; i < 150; i++) {
		struct lsp *lsp;

		generate(true, 19);
		mesh_enter(&mesh, 0, ti_lfa_node);
		lsp = mesh.lsps.items[below(mesh.lsps.count)];
		paths_run(mesh.paths);
		take_turns(below(12));
		paths_set_lsp(mesh.paths, LEVEL_2, &lsp->summary.id, NULL);
		take_turns(below(12));
		if (i % 2)
			paths_run(mesh.paths);
		take_turns(below(12));
		paths_set_lsp(mesh.paths, LEVEL_2, &lsp->summary.id, lsp);
		take_turns(below(12));
		paths_run(mesh.paths);
		take_turns(UINT32_MAX);
		mesh_check_repairs(&mesh, ti_lfa_node, &tally);
	}
	assert_true(tally.repairs > tally.bare);
}
