#include "isis/config.h"

#include "wire/auth.h"

void circuit_config_init(struct circuit_config *circuit, const char *name)
{
	*circuit = (struct circuit_config){
		.enabled = true,
		.hello_padding = true,
		.levels = LEVELS_ALL,
		.families = FAMILIES_ALL,
		.topologies = BIT(TOPOLOGY_COUNT) - 1,
		.lsp_retransmit = 5 * SECOND,
		.csnp_interval = 10 * SECOND,
		.psnp_interval = 200 * MSEC,
		.bfd.timers = BFD_TIMERS_DEFAULT,
	};
	string_copy(circuit->name, sizeof(circuit->name), name);
	level_each(level) {
		circuit->level[level].priority = 64;
		circuit->level[level].hello_interval = 10;
		circuit->level[level].hello_multiplier = 3;
		circuit->level[level].protection =
			(struct protection_config){ .candidate = true,
						    .node_preference = TIE_BREAKER_OFF,
						    .srlg_preference = TIE_BREAKER_OFF };
		topology_each(topology) {
			circuit->level[level].metric[topology] = 10;
			circuit->level[level].automatic_metric[topology] = true;
		}
	}
}

void isis_config_init(struct isis_config *config)
{
	*config = (struct isis_config){
		.send_hostname = true,
		.log_adjacencies = true,
		.enabled = true,
		.levels = LEVELS_ALL,
		.families = FAMILIES_ALL,
		.topologies = BIT(TOPOLOGY_STANDARD),
		.max_areas = 3,
		.lsp_mtu = 1492,
		.lsp_lifetime = 1200,
		.lsp_refresh = 900,
		.lsp_generation = 50 * MSEC,
		.microloop_delay = SECOND,
		.restart = { .interval = 120 * SECOND, .helper = true },
		.limits = { .database.of = { [LOAD_LSPS] = 250000,
					     [LOAD_BYTES] = 128 << 20,
					     [LOAD_PREFIXES] = 1000000,
					     [LOAD_LINKS] = 1000000,
					     [LOAD_MAPPINGS] = 50000 },
			    .adjacencies = 4096 },
		.max_paths = NEXT_HOPS_MAX,
		.te_router_id[FAMILY_IPV6].family = FAMILY_IPV6,
		.spf = { 50 * MSEC, 200 * MSEC, 5 * SECOND, 10 * SECOND, 500 * MSEC },
		.flooding = { .burst_size = 128,
			      .transmission_interval = 20,
			      .lsps_per_psnp = 15,
			      .receive_window = 512 },
		.level[LEVEL_2].import_all = true,
		.sr = { .srgb = { 1, { { 16000, 8000 } } },
			.srlb = { 1, { { 15000, 1000 } } },
			.receive_mappings = true,
			.mapping_preference = 128 },
	};
	level_each(level) {
		config->level[level].metric_style = METRIC_WIDE;
		config->level[level].internal_preference = 115;
		config->level[level].external_preference = 115;
	}
}

const struct circuit_config *isis_config_circuit(const struct isis_config *config, const char *name)
{
	vec_each(circuit, &config->circuits)
		if (!strcmp(circuit->name, name))
			return circuit;
	return NULL;
}

/* Applies `DO` to every array that a configuration owns, but for the list of circuits. */
#define EACH_ARRAY(config, DO)                                              \
	do {                                                                \
		DO(&(config)->areas);                                       \
		DO(&(config)->node_tags);                                   \
		DO(&(config)->sr.connected);                                \
		DO(&(config)->sr.local);                                    \
		DO(&(config)->sr.mappings);                                 \
		level_each(level) {                                         \
			DO(&(config)->level[level].keys.keys);              \
			DO(&(config)->level[level].import);                 \
			DO(&(config)->level[level].summaries);              \
		}                                                           \
		vec_each(circuit, &(config)->circuits) {                    \
			DO(&circuit->tags);                                 \
			DO(&circuit->tags64);                               \
			DO(&circuit->adj_sids);                             \
			DO(&circuit->adj_groups);                           \
			level_each(level)                                   \
				DO(&circuit->level[level].hello_keys.keys); \
		}                                                           \
	} while (0)

#define UNSHARE(vec) vec_copy(vec, vec)
#define WIPE(vec)                                                                            \
	((vec)->count ? explicit_bzero((vec)->items, (vec)->count * sizeof(*(vec)->items)) : \
			(void)0,                                                             \
	 vec_free(vec))

void isis_config_copy(struct isis_config *to, const struct isis_config *from)
{
	*to = *from;
	to->name = from->name ? xstrdup(from->name) : NULL;
	UNSHARE(&to->circuits);
	EACH_ARRAY(to, UNSHARE);
}

void isis_config_free(struct isis_config *config)
{
	EACH_ARRAY(config, WIPE);
	vec_free(&config->circuits);
	free(config->name);
	config->name = NULL;
}

int isis_config_check(const struct isis_config *config, struct error *error)
{
	/* The protocols, the topologies and the buffer size. */
	size_t first = 3 * TLV_HEADER_LENGTH + FAMILY_COUNT + 2 * TOPOLOGY_COUNT + 2;
	size_t needed = ISIS_LSP_MTU_MIN;

	first += TLV_HEADER_LENGTH;
	vec_each(area, &config->areas)
		first += 1 + area->length;
	level_each(level)
		needed = MAX(needed, LSP_HEADER_LENGTH + auth_length(&config->level[level].keys) +
					     MAX(first, TLV_HEADER_LENGTH + TLV_VALUE_MAX));
	if (config->lsp_mtu < needed)
		return error_set(error,
				 "lsp-mtu %u is too small for this configuration; raise it to %zu",
				 config->lsp_mtu, needed);
	return 0;
}
