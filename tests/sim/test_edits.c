/*
 * Every setting can be changed while running: a network that is edited must come to say and route
 * exactly what one does that starts with the outcome.
 */
#include "test.h"

#define ROUTERS 4
#define EDITS 40
#define RUNS 25

static struct rng dice; /* apart from the simulator's, which the routers draw on */

static uint32_t below(uint32_t bound)
{
	return rng_below(&dice, bound);
}

static void draw_keys(struct key_chain *chain)
{
	chain->keys.count = 0;
	if (below(2))
		add_key(chain, below(3), "secret");
}

/* Who is DIS of a LAN on which some cannot be adjacent depends on its history, so all keep IPv4. */
static unsigned int draw_families(bool point_to_point)
{
	return (1 + below(3)) | (point_to_point ? 0 : BIT(FAMILY_IPV4));
}

static void edit_identity(struct isis_config *config)
{
	config->areas.count = 1;
	if (below(2))
		vec_push(&config->areas, (struct area){ 3, { 0x49, 0, 3 + below(2) } });
	config->send_hostname = below(2);
	config->node_tags.count = 0;
	if (below(2))
		vec_push(&config->node_tags, below(9));
	config->te_router_id[FAMILY_IPV4] = address_of(below(2) ? "192.0.2.1" : "0.0.0.0");
	config->te_router_id[FAMILY_IPV6] = address_of(below(2) ? "2001:db8::99" : "::");
}

static void edit_level(struct isis_config *config, struct level_config *level)
{
	level->metric_style =
		config->topologies == BIT(TOPOLOGY_STANDARD) ? 1 + below(3) : METRIC_WIDE;
	level->internal_preference = 100 + below(3);
	level->import_all = below(2);
	level->import.count = level->summaries.count = 0;
	if (below(2))
		vec_push(&level->import, prefix_of("172.16.0.0/16"));
	if (!below(3))
		vec_push(&level->summaries,
			 (struct summary_config){ prefix_of("10.0.0.0/30"), below(2), 7, 9 });
}

static void edit_instance(struct isis_config *config)
{
	struct level_config *level = &config->level[below(2)];

	switch (below(12)) {
	case 0:
		edit_identity(config);
		break;
	case 1:
		config->levels = 1 + below(3);
		break;
	case 2:
		config->families = draw_families(false);
		break;
	case 3:
		config->topologies = 1 | below(16);
		level_each(each)
			config->level[each].metric_style |= METRIC_WIDE;
		break;
	case 4:
		config->overload = !below(3);
		config->max_metric = !below(3);
		break;
	case 5:
		config->suppress_attached = below(2);
		config->ignore_attached = below(2);
		break;
	case 6:
		config->lsp_mtu = 1200 + below(290);
		config->lsp_lifetime = 300 + below(900);
		config->lsp_refresh = 100 + below(100);
		break;
	case 7:
		config->accept_reverse_metric = below(2);
		config->reference_bandwidth = 10000 * below(3);
		config->max_paths = 1 + below(3);
		break;
	case 8:
		config->flooding.receive_window = 1 + below(100);
		config->enabled = below(6);
		break;
	case 9:
		draw_keys(&level->keys);
		level->lsp_auth = level->csnp_auth = level->psnp_auth = AUTH_SEND_ONLY + below(2);
		break;
	default:
		edit_level(config, level);
	}
}

/* Both levels alike, as a point-to-point link needs. */
static void edit_hellos(struct circuit_config *circuit)
{
	uint16_t interval = 5 + below(10), multiplier = 2 + below(4);
	struct reverse_metric reverse = { below(2), below(2), below(2), below(2), below(50), 9 };

	level_each(level) {
		circuit->level[level].hello_interval = interval;
		circuit->level[level].hello_multiplier = multiplier;
		circuit->level[level].reverse_metric =
			reverse.present ? reverse : (struct reverse_metric){ 0 };
	}
	circuit->hello_padding = below(2);
}

static void edit_circuit(struct circuit_config *circuit)
{
	struct circuit_level_config *level = &circuit->level[below(2)];
	enum topology topology = below(TOPOLOGY_COUNT);

	switch (below(10)) {
	case 0:
		circuit->levels = 1 + below(3);
		circuit->enabled = below(5);
		break;
	case 1:
		circuit->families = draw_families(circuit->point_to_point);
		break;
	case 2:
		circuit->topologies = 1 + below(15);
		break;
	case 3:
		level->passive = !below(3);
		break;
	case 4:
		level->priority = below(128);
		break;
	case 5:
		circuit->tags.count = circuit->tags64.count = 0;
		vec_push(&circuit->tags, below(9));
		vec_push(&circuit->tags64, below(9));
		circuit->node_flag = below(2);
		break;
	case 6:
		circuit->drained = !below(3);
		circuit->has_te_metric = below(2);
		circuit->te_metric = below(100);
		break;
	case 7:
		edit_hellos(circuit);
		break;
	default:
		level->metric[topology] = 1 + below(100);
		level->automatic_metric[topology] = below(2);
	}
}

static void build(void)
{
	struct router *routers[ROUTERS + 1] = { 0 };

	for (int i = 0; i < ROUTERS; i++)
		routers[i] = router_in(L1 | L2, 1 + i / 3);
	lan(routers[0], routers[1], routers[2]);
	for (int i = 0; i < ROUTERS; i++)
		join(routers[i], routers[(i + 1) % ROUTERS], 10)->link.speed = 1000;
}

typedef VEC(uint8_t) story;

static void tell(story *to, const void *bytes, size_t length)
{
	if (!length)
		return;
	vec_reserve(to, to->count + length);
	memcpy(to->items + to->count, bytes, length);
	to->count += length;
}

static void tell_lsps(story *to, struct router *router)
{
	level_each(level) {
		vec_each(each, &state(router)->level[level].lsps) {
			const struct lsp *lsp = each->lsp;
			struct reader tlvs = lsp_tlvs(lsp);
			struct tlv tlv;

			if (lsp_is_purge(lsp))
				continue;
			tell(to, &lsp->summary.id, sizeof(lsp->summary.id));
			tell(to, &lsp->flags, 1);
			/* A digest follows the sequence number, and a LAN's members their arrival.
			 */
			while (tlv_next(&tlvs, &tlv))
				tell(to, tlv.value.at,
				     tlv.type == TLV_AUTHENTICATION  ? 1 :
				     lsp->summary.id.node.pseudonode ? 0 :
								       tlv.value.left);
		}
	}
}

static void tell_router(story *to, struct router *router)
{
	tell_lsps(to, router);
	vec_each(each, &tables(router)->routes) {
		const struct route *route = &each->route;

		tell(to, &route->prefix, sizeof(route->prefix));
		tell(to, (uint32_t[]){ route->topology, route->metric, route->preference },
		     3 * sizeof(uint32_t));
		tell(to, route->hops, route->hop_count * sizeof(*route->hops));
	}
	vec_each(port, &router->ports) {
		uint32_t lengths = 0, holding = 0;

		sent_each(hello, *port, PDU_CLASS_HELLO)
		{
			lengths |= hello->pdu.length;
			holding |= hello->pdu.hello.holding_time;
		}
		tell(to, (uint32_t[]){ lengths, holding, up_count(*port) }, 3 * sizeof(uint32_t));
	}
}

static void run(uint64_t seed, bool running, story *stories)
{
	sim_end();
	sim_begin(test_replay_seed = dice.state = seed);
	sim.recording = false;
	build();
	for (int i = 0; i < EDITS; i++) {
		struct router *router = sim.routers.items[below(ROUTERS)];
		usec_t pause = below(2) ? below(100 * MSEC) : below(20 * SECOND);

		if (running)
			sim_run(pause);
		if (below(2))
			edit_instance(&router->config);
		else
			edit_circuit(port_config(router->ports.items[below(router->ports.count)]));
		router_apply(router);
	}
	/* Long enough for the LSPs of routers that were cut off to expire. */
	sim_run(22 * MINUTE);
	sim.recording = true;
	sim_run(20 * SECOND);
	for (int i = 0; i < ROUTERS; i++)
		tell_router(&stories[i], sim.routers.items[i]);
}

TEST(an_edited_network_ends_as_one_that_starts_with_the_edits)
{
	const char *wanted = getenv("XISIS_SIM_RUNS");

	for (uint64_t i = 0; i < (wanted ? strtoull(wanted, NULL, 10) : RUNS); i++) {
		story edited[ROUTERS] = { 0 }, fresh[ROUTERS] = { 0 };

		run(test_seed() + i, true, edited);
		run(test_seed() + i, false, fresh);
		for (int j = 0; j < ROUTERS; j++) {
			expect(vec_equal(&edited[j], &fresh[j]), "r%d differs", j + 1);
			vec_free(&edited[j]);
			vec_free(&fresh[j]);
		}
	}
}
