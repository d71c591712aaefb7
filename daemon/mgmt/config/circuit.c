#include "mgmt/config/parts.h"

static const struct word interface_type_words[] = {
	{ "broadcast", false },
	{ "point-to-point", true },
	{ 0 },
};

static const struct word mesh_words[] = {
	{ "mesh-inactive", MESH_INACTIVE },
	{ "mesh-set", MESH_SET },
	{ "mesh-blocked", MESH_BLOCKED },
	{ 0 },
};

static const struct word protection_words[] = {
	{ "single", false },
	{ "dual", true },
	{ 0 },
};

static const struct word opposite_words[] = { { "true", false }, { "false", true }, { 0 } };

#define TARGET struct circuit_config
static const struct field circuit_fields[] = {
	FLAG("enabled", enabled),
	WORD("level-type", levels, level_words),
	WORD("interface-type", point_to_point, interface_type_words),
	FLAG("hello-padding/enabled", hello_padding),
	FLAG("node-flag", node_flag),
	WORD("node-flag", anycast, opposite_words),
	FLAG("drained", drained),
	DURATION("lsp-pacing-interval", lsp_pacing, MSEC),
	DURATION("lsp-retransmit-interval", lsp_retransmit, SECOND),
	DURATION("csnp-interval", csnp_interval, SECOND),
	IF_SET("csnp-interval", periodic_csnps),
	DURATION("psnp-interval", psnp_interval, MSEC),
	WORD("mesh-group-enabled", mesh, mesh_words),
	NUMBER("mesh-group", mesh_group),
	NUMBER("te-metric", te_metric),
	IF_SET("te-metric", has_te_metric),
	WORD("segment-routing/adjacency-sid/advertise-protection", dual_adj_sids, protection_words),
	{ 0 },
};
#undef TARGET

#define TARGET struct circuit_level_config
static const struct field level_fields[] = {
	FLAG("*/passive", passive),
	NUMBER("priority/*/value", priority),
	NUMBER("hello-interval/*/value", hello_interval),
	NUMBER("hello-multiplier/*/value", hello_multiplier),
	FLAG("fast-reroute/lfa/*/enabled", protection.lfa),
	FLAG("fast-reroute/lfa/*/candidate-enabled", protection.candidate),
	FLAG("fast-reroute/lfa/*/remote-lfa/enabled", protection.remote_lfa),
	FLAG("fast-reroute/lfa/*/ti-lfa/enabled", protection.ti_lfa),
	WORD("hello-authentication/*/mode", hello_auth, auth_mode_words),
	{ 0 },
};
#undef TARGET

#define TARGET struct reverse_metric
static const struct field reverse_metric_fields[] = {
	NUMBER("*/metric", metric),
	FLAG("*/flags/whole-lan", whole_lan),
	FLAG("*/flags/allow-unreachable", allow_unreachable),
	WORD("*/exclude-te-metric", has_te_metric, opposite_words),
	{ 0 },
};
#undef TARGET

static const struct lyd_node *find_topology(const struct lyd_node *parent, enum topology topology)
{
	data_each(entry, parent, "topologies/topology")
		if (topology_of(entry) == topology)
			return entry;
	return NULL;
}

static void read_metric(const struct lyd_node *interface, enum level level, enum topology topology,
			struct circuit_level_config *config)
{
	const struct lyd_node *isis = lyd_parent(lyd_parent(interface));
	const struct {
		const struct lyd_node *parent;
		const char *path;
		bool automatic;
	} sources[] = {
		{ isis, "default-metric/*/value", true },
		{ find_topology(isis, topology), "default-metric/*/value", true },
		{ interface, "metric/*/value", false },
		{ find_topology(interface, topology), "metric/*/value", false },
	};

	config->automatic_metric[topology] = true;
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		const struct lyd_node *leaf = field_find(sources[i].parent, sources[i].path, level);

		if (leaf) {
			config->metric[topology] = (uint32_t)data_number(leaf);
			config->automatic_metric[topology] = sources[i].automatic;
		}
	}
}

static int read_reverse_metric(const struct lyd_node *request, enum level level,
			       bool point_to_point, struct reverse_metric *config,
			       struct model_error *error)
{
	if (!field_find(request, "*/metric", level))
		return 0;
	*config = (struct reverse_metric){ .present = true, .has_te_metric = true };
	if (fields_read(request, reverse_metric_fields, level, config, error))
		return -1;
	config->te_metric = config->has_te_metric ? config->metric : 0;
	if (config->whole_lan && point_to_point)
		return data_refuse(error, field_find(request, "*/flags/whole-lan", level),
				   "A point-to-point interface is no LAN; remove whole-lan.");
	return 0;
}

/* One that is present counts, with its default priority if it has no other. */
static uint16_t tie_breaker(const struct lyd_node *interface, const char *name)
{
	const struct lyd_node *all =
		data_find(interface, "fast-reroute/lfa/ti-lfa/selection-tie-breakers");
	const struct lyd_node *node = data_find(all, name);

	return node ? (uint16_t)data_number(lyd_child(node)) : TIE_BREAKER_OFF;
}

static int read_level(const struct lyd_node *interface, enum level level,
		      struct circuit_config *circuit, struct model_error *error)
{
	struct circuit_level_config *config = &circuit->level[level];

	if (fields_read(interface, level_fields, level, config, error) ||
	    read_reverse_metric(data_find(interface, "reverse-metric"), level,
				circuit->point_to_point, &config->reverse_metric, error))
		return -1;
	if ((uint32_t)config->hello_interval * config->hello_multiplier > UINT16_MAX)
		return data_refuse(error, interface,
				   "The holding time is above 65535 seconds; lower hello-interval "
				   "or hello-multiplier.");
	config->protection.node_preference = tie_breaker(interface, "node-protection");
	config->protection.srlg_preference = tie_breaker(interface, "srlg-disjoint");
	topology_each(topology)
		read_metric(interface, level, topology, config);
	return keys_read(data_find(interface, "hello-authentication"), level, &config->hello_keys,
			 error);
}

/* One hello serves both levels of a point-to-point link, so they cannot ask for different ones. */
static int check_shared_hellos(const struct lyd_node *interface,
			       const struct circuit_config *circuit, struct model_error *error)
{
	const struct circuit_level_config *one = &circuit->level[LEVEL_1];
	const struct circuit_level_config *two = &circuit->level[LEVEL_2];
	const char *differs = NULL;

	if (one->passive || two->passive)
		return 0;
	if (one->hello_interval != two->hello_interval)
		differs = "hello-interval";
	else if (one->hello_multiplier != two->hello_multiplier)
		differs = "hello-multiplier";
	else if (one->hello_auth != two->hello_auth ||
		 !vec_equal(&one->hello_keys.keys, &two->hello_keys.keys))
		differs = "hello-authentication";
	if (!differs)
		return 0;
	return data_refuse(error, data_find(interface, differs),
			   "A point-to-point link has one hello for both levels; set this for the "
			   "whole interface, or give the interface one level-type.");
}

static void read_lists(const struct lyd_node *interface, struct circuit_config *circuit)
{
	unsigned int families = 0, topologies = 0;

	data_each(entry, interface, "address-families/address-family-list")
		families |= word_find(family_words, data_value(entry, "address-family"))->value;
	data_each(entry, interface, "topologies/topology")
		topologies |= BIT(topology_of(entry));
	if (families)
		circuit->families = families;
	if (topologies)
		circuit->topologies = topologies;
	data_each(leaf, interface, "tag")
		vec_push(&circuit->tags, (uint32_t)data_number(leaf));
	data_each(leaf, interface, "srlg")
		circuit->srlgs.values[circuit->srlgs.count++] = (uint32_t)data_number(leaf);
	data_each(leaf, interface, "tag64")
		vec_push(&circuit->tags64, data_number(leaf));
	data_each(entry, interface, "segment-routing/adjacency-sid/advertise-adj-group-sid")
		vec_push(&circuit->adj_groups, (uint32_t)data_number(data_find(entry, "group-id")));
}

int circuit_read(const struct lyd_node *interface, const struct isis_config *config,
		 struct circuit_config *circuit, struct model_error *error)
{
	if (fields_read(interface, circuit_fields, NO_LEVEL, circuit, error) ||
	    bfd_read(data_find(interface, "bfd"), &circuit->bfd, error))
		return -1;
	if (circuit->mesh == MESH_SET && !data_find(interface, "mesh-group"))
		return data_refuse(error, data_find(interface, "mesh-group-enabled"),
				   "Name the group in mesh-group.");
	read_lists(interface, circuit);
	level_each(level)
		if (read_level(interface, level, circuit, error))
			return -1;
	if (circuit->point_to_point && (circuit->levels & config->levels) == LEVELS_ALL)
		return check_shared_hellos(interface, circuit, error);
	return 0;
}
