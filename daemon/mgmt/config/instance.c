#include "mgmt/config/parts.h"

const struct word family_words[] = {
	{ "ipv4", BIT(FAMILY_IPV4) },
	{ "ipv6", BIT(FAMILY_IPV6) },
	{ 0 },
};

static const struct word metric_style_words[] = {
	{ "wide-only", METRIC_WIDE },
	{ "old-only", METRIC_NARROW },
	{ "both", METRIC_BOTH },
	{ 0 },
};

#define TARGET struct isis_config
static const struct field instance_fields[] = {
	FLAG("enabled", enabled),
	WORD("level-type", levels, level_words),
	SYSTEM_ID("system-id", system_id),
	NUMBER("maximum-area-addresses", max_areas),
	NUMBER("lsp-mtu", lsp_mtu),
	NUMBER("lsp-lifetime", lsp_lifetime),
	NUMBER("lsp-refresh", lsp_refresh),
	DURATION("lsp-generation-interval", lsp_generation, MSEC),
	FLAG("graceful-restart/enabled", restart.enabled),
	DURATION("graceful-restart/restart-interval", restart.interval, SECOND),
	FLAG("graceful-restart/helper-enabled", restart.helper),
	FLAG("dynamic-hostname", send_hostname),
	FLAG("log-adjacency-changes", log_adjacencies),
	FLAG("poi-tlv", purge_originator),
	FLAG("overload/status", overload),
	DURATION("overload/on-start", overload_on_start, SECOND),
	FLAG("overload-max-metric/enabled", max_metric),
	FLAG("attached-bit/suppress", suppress_attached),
	FLAG("attached-bit/ignore", ignore_attached),
	FLAG("reverse-metric/enable-receive", accept_reverse_metric),
	ADDRESS("mpls/te-rid/ipv4-router-id", te_router_id[FAMILY_IPV4]),
	ADDRESS("mpls/te-rid/ipv6-router-id", te_router_id[FAMILY_IPV6]),
	NUMBER("spf-control/paths", max_paths),
	DURATION("spf-control/ietf-spf-delay/initial-delay", spf.initial, MSEC),
	DURATION("spf-control/ietf-spf-delay/short-delay", spf.short_wait, MSEC),
	DURATION("spf-control/ietf-spf-delay/long-delay", spf.long_wait, MSEC),
	DURATION("spf-control/ietf-spf-delay/hold-down", spf.hold_down, MSEC),
	DURATION("spf-control/ietf-spf-delay/time-to-learn", spf.time_to_learn, MSEC),
	DURATION("fast-reroute/microloop-delay", microloop_delay, MSEC),
	NUMBER("flooding/receive-window", flooding.receive_window),
	NUMBER("flooding/lsps-per-psnp", flooding.lsps_per_psnp),
	NUMBER("flooding/burst-size", flooding.burst_size),
	NUMBER("flooding/transmission-interval", flooding.transmission_interval),
	NUMBER("limits/lsps", limits.database.of[LOAD_LSPS]),
	NUMBER("limits/lsp-bytes", limits.database.of[LOAD_BYTES]),
	NUMBER("limits/prefixes", limits.database.of[LOAD_PREFIXES]),
	NUMBER("limits/links", limits.database.of[LOAD_LINKS]),
	NUMBER("limits/mappings", limits.database.of[LOAD_MAPPINGS]),
	NUMBER("limits/adjacencies", limits.adjacencies),
	FLAG("segment-routing/enabled", sr.enabled),
	FLAG("segment-routing/bindings/receive", sr.receive_mappings),
	NUMBER("segment-routing/bindings/preference", sr.mapping_preference),
	{ 0 },
};
#undef TARGET

#define TARGET struct level_config
static const struct field level_fields[] = {
	WORD("metric-type/*/value", metric_style, metric_style_words),
	NUMBER("preference/default", internal_preference),
	NUMBER("preference/default", external_preference),
	NUMBER("preference/*/internal", internal_preference),
	NUMBER("preference/*/external", external_preference),
	WORD("authentication/*/lsp-mode", lsp_auth, auth_mode_words),
	WORD("authentication/*/csnp-mode", csnp_auth, auth_mode_words),
	WORD("authentication/*/psnp-mode", psnp_auth, auth_mode_words),
	{ 0 },
};
static const struct field level_timer_fields[] = {
	NUMBER("lsp-lifetime", lsp_lifetime),
	NUMBER("lsp-refresh", lsp_refresh),
	DURATION("lsp-generation-interval", lsp_generation, MSEC),
	DURATION("spf-interval", spf_interval, MSEC),
	{ 0 },
};
static const struct field import_fields[] = { FLAG("import-all", import_all), { 0 } };
#undef TARGET

#define TARGET struct summary_config
static const struct field summary_fields[] = {
	IF_SET("metric", has_metric),
	NUMBER("metric", metric),
	NUMBER("tag", tag),
	{ 0 },
};
#undef TARGET

static int read_level(const struct lyd_node *isis, enum level level, struct level_config *config,
		      struct model_error *error)
{
	const struct lyd_node *into =
		data_find(isis, text_format("inter-level/into-level-%u", level_number(level)).s);

	if (fields_read(isis, level_fields, level, config, error) ||
	    fields_read(into, import_fields, NO_LEVEL, config, error))
		return -1;
	data_each(prefix, into, "import-prefix") {
		config->import_all = false;
		prefix_parse(vec_add(&config->import), lyd_get_value(prefix));
	}
	data_each(entry, into, "summary") {
		struct summary_config *summary = vec_add(&config->summaries);

		prefix_parse(&summary->prefix, data_value(entry, "prefix"));
		if (fields_read(entry, summary_fields, NO_LEVEL, summary, error))
			return -1;
	}
	return keys_read(data_find(isis, "authentication"), level, &config->keys, error);
}

static int read_areas(const struct lyd_node *isis, struct isis_config *config,
		      struct model_error *error)
{
	data_each(leaf, isis, "area-address") {
		struct area area;

		area_parse(&area, lyd_get_value(leaf));
		vec_each(earlier, &config->areas)
			if (area_equal(earlier, &area))
				return data_refuse(error, leaf,
						   "This area is there twice; remove one.");
		if (config->areas.count == config->max_areas)
			return data_refuse(error, leaf,
					   "More than %u areas; raise maximum-area-addresses on "
					   "every router, or remove one.",
					   config->max_areas);
		vec_push(&config->areas, area);
	}
	return 0;
}

/* Those that are enabled; or if none is, all but those that are disabled. */
static int read_families(const struct lyd_node *isis, struct isis_config *config,
			 struct model_error *error)
{
	unsigned int on = 0, off = 0;

	data_each(entry, isis, "address-families/address-family-list")
		*(data_is(entry, "enabled", "false") ? &off : &on) |=
			word_find(family_words, data_value(entry, "address-family"))->value;
	config->families = on ? on : FAMILIES_ALL & ~off;
	if (!config->families)
		return data_refuse(error, data_find(isis, "address-families"),
				   "Enable at least one address family.");
	return 0;
}

static int read_node_tags(const struct lyd_node *parent, struct isis_config *config,
			  struct model_error *error)
{
	data_each(entry, parent, "node-tags/node-tag") {
		uint32_t tag = (uint32_t)data_number(data_find(entry, "tag"));
		bool known = false;

		vec_each(earlier, &config->node_tags)
			known |= *earlier == tag;
		if (known)
			continue;
		if (config->node_tags.count == ISIS_NODE_TAGS_MAX)
			return data_refuse(error, entry, "Use at most %d node tags.",
					   ISIS_NODE_TAGS_MAX);
		vec_push(&config->node_tags, tag);
	}
	return 0;
}

static int need_wide_metrics(const struct lyd_node *node, const struct isis_config *config,
			     struct model_error *error)
{
	level_each(level)
		if (config->levels & BIT(level) &&
		    !(config->level[level].metric_style & METRIC_WIDE))
			return data_refuse(error, node,
					   "This needs wide metrics; set the metric-type of level "
					   "%u to wide-only or both.",
					   level_number(level));
	return 0;
}

static int read_topologies(const struct lyd_node *isis, struct isis_config *config,
			   struct model_error *error)
{
	data_each(entry, isis, "topologies/topology") {
		enum topology topology = topology_of(entry);

		if (data_is(entry, "enabled", "false")) {
			if (topology != TOPOLOGY_STANDARD)
				continue;
			return data_refuse(error, entry,
					   "The standard topology is always on; disable ipv4 under "
					   "address-families instead.");
		}
		if (topology != TOPOLOGY_STANDARD && need_wide_metrics(entry, config, error))
			return -1;
		config->topologies |= BIT(topology);
		if (read_node_tags(entry, config, error))
			return -1;
	}
	return 0;
}

/* It comes once the instance's timers are settled. */
static int read_level_timers(const struct lyd_node *isis, enum level level,
			     struct isis_config *config, struct model_error *error)
{
	const struct lyd_node *node = data_find(isis, levels_name(BIT(level)));
	struct level_config *own = &config->level[level];

	if (fields_read(node, level_timer_fields, NO_LEVEL, own, error))
		return -1;
	if (!own->lsp_refresh)
		own->lsp_refresh = MIN(config->lsp_refresh, own->lsp_lifetime * 3 / 4);
	if (isis_config_refresh(config, level) < isis_config_lifetime(config, level))
		return 0;
	return data_refuse(error, data_find(node, "lsp-refresh"),
			   "LSPs would expire first; set it below lsp-lifetime, %u.",
			   isis_config_lifetime(config, level));
}

static int settle_timers(const struct lyd_node *isis, struct isis_config *config,
			 struct model_error *error)
{
	const struct lyd_node *refresh = field_find(isis, "lsp-refresh", NO_LEVEL);
	const struct lyd_node *timeout = data_find(isis, "overload-max-metric/timeout");

	if (!refresh)
		config->lsp_refresh = MIN(config->lsp_refresh, config->lsp_lifetime * 3 / 4);
	if (config->lsp_refresh >= config->lsp_lifetime)
		return data_refuse(error, refresh,
				   "LSPs would expire first; set it below lsp-lifetime, %u.",
				   config->lsp_lifetime);
	level_each(level)
		if (read_level_timers(isis, level, config, error))
			return -1;
	/* RFC 8405 section 6. */
	if (config->spf.hold_down <= config->spf.time_to_learn)
		return data_refuse(error, data_find(isis, "spf-control/ietf-spf-delay"),
				   "Make hold-down longer than time-to-learn.");
	config->max_metric |= data_is(isis, "overload-max-metric/timeout", "infinity");
	config->max_metric_timeout = (usec_t)data_number(timeout) * SECOND;
	return 0;
}

int instance_read(const struct lyd_node *isis, struct isis_config *config,
		  struct model_error *error)
{
	free(config->name);
	config->name = xstrdup(data_value(lyd_parent(isis), "name"));
	config->reference_bandwidth =
		(uint32_t)data_number(data_find(isis, "auto-cost/reference-bandwidth"));
	if (fields_read(isis, instance_fields, NO_LEVEL, config, error))
		return -1;
	/* RFC 6119 section 4.1. */
	if (!ip_is_routable(&config->te_router_id[FAMILY_IPV6]))
		return data_refuse(error, data_find(isis, "mpls/te-rid/ipv6-router-id"),
				   "Other routers could not reach it; give a global address.");
	level_each(level)
		if (read_level(isis, level, &config->level[level], error))
			return -1;
	if (config->sr.enabled &&
	    need_wide_metrics(data_find(isis, "segment-routing/enabled"), config, error))
		return -1;
	if (read_areas(isis, config, error) || read_families(isis, config, error) ||
	    read_node_tags(isis, config, error) || read_topologies(isis, config, error))
		return -1;
	return settle_timers(isis, config, error);
}
