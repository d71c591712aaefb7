/* One real core hears of a large network from three scripted neighbours. */
#include "test.h"

#define ROUTERS 3000
#define PREFIXES 7000
#define NEIGHBORS 3

/* Node n of the model is system n + 1, so node 0 is the real router. */
static struct model model;
static struct peer *peers[NEIGHBORS];

static void add_edge(uint32_t from, uint32_t to, uint32_t metric)
{
	vec_push(&model.nodes[from].edges, (struct model_edge){ .to = to, .metric = metric });
}

static void generate(void)
{
	model = model_new(ROUTERS + 1);
	for (uint32_t node = 1; node <= ROUTERS; node++) {
		model.nodes[node].overloaded = node > NEIGHBORS && !rng_below(&sim.rng, 50);
		for (int i = 0; i < (node > NEIGHBORS ? 2 : 1); i++) {
			uint32_t other = node > NEIGHBORS ? 1 + rng_below(&sim.rng, node - 1) : 0;

			add_edge(node, other, 1 + rng_below(&sim.rng, 5));
			add_edge(other, node, other ? 1 + rng_below(&sim.rng, 5) : 10);
		}
	}
}

/* Each router also claims a link to the next, which that one does not confirm. */
static void flood(uint32_t node)
{
	struct bytes tlvs = hex(FIRST_TLVS);
	bool confirmed = false;

	vec_each(edge, &model.nodes[node].edges) {
		bytes_append(&tlvs, hex(LINK_TO, edge->to + 1, edge->metric));
		confirmed |= edge->to == node + 1;
	}
	if (!confirmed)
		bytes_append(&tlvs, hex(LINK_TO, node + 2, 1));
	for (uint32_t prefix = node - 1; prefix < PREFIXES; prefix += ROUTERS)
		bytes_append(&tlvs, hex("87 { %08x 18 64%04x }", prefix % 7, prefix));
	peer_flood(peers[node % NEIGHBORS], .id = LSP(node + 1, 0, 0), .tlvs = tlvs,
		   .flags = model.nodes[node].overloaded ? LSP_FLAG_OVERLOAD : 0);
}

static void check_prefix(struct router *router, uint32_t prefix)
{
	const struct route *found =
		route(router, text_format("100.%u.%u.0/24", prefix >> 8, prefix & 255).s);
	uint32_t node = prefix % ROUTERS + 1;
	unsigned int wanted = 0, used = 0;

	if (model_distance(&model, 0, node) == FAR) {
		assert_null(found);
		return;
	}
	assert_int_equal(must(found)->metric, model_distance(&model, 0, node) + prefix % 7);
	for (int i = 0; i < NEIGHBORS; i++)
		if (model_leads_to(&model, 0, &model.nodes[0].edges.items[i], node))
			wanted |= BIT(peers[i]->facing->link.ifindex);
	for (uint32_t i = 0; i < found->hop_count; i++)
		used |= BIT(found->hops[i].gateway.ifindex);
	assert_int_equal(used, wanted);
}

static struct router *learn_and_check(enum log_level detail)
{
	struct router *router = router_add();

	router->log.level = detail;
	for (int i = 0; i < NEIGHBORS; i++)
		peers[i] = peer_up(router, 2 + i);
	generate();
	for (uint32_t i = 0; i < ROUTERS; i++)
		flood(i * 7 % ROUTERS + 1);
	sim_run(10 * SECOND);
	assert_int_equal(state(router)->level[LEVEL_2].lsp_count, ROUTERS + 1);
	for (uint32_t prefix = 0; prefix < PREFIXES; prefix++)
		check_prefix(router, prefix);
	model_free(&model);
	return router;
}

TEST(three_thousand_routers_give_the_routes_of_the_reference)
{
	assert_in_range(learn_and_check(LOG_LEVEL_INFO)->log_lines.count, 1, 100);
}

TEST(debug_logging_changes_no_route)
{
	assert_true(learn_and_check(LOG_LEVEL_DEBUG)->log_lines.count > ROUTERS);
}
