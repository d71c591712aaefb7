#include "mgmt/config/links.h"
#include "mgmt/config/parts.h"

static const struct word ttl_words[] = { { "uniform", false }, { "pipe", true }, { 0 } };

const struct word xdp_mode_words[] = {
	{ "auto", XDP_MODE_AUTO },
	{ "native", XDP_MODE_NATIVE },
	{ "generic", XDP_MODE_GENERIC },
	{ "off", XDP_MODE_OFF },
	{ 0 },
};

#define TARGET struct router_config
static const struct field dataplane_fields[] = {
	WORD("ttl-mode", xdp.pipe_ttl, ttl_words),
	FLAG("kernel-mpls", kernel_mpls),
	NUMBER("policer/hello-rate", xdp.hello_rate),
	NUMBER("policer/flooding-rate", xdp.flooding_rate),
	NUMBER("policer/icmp-rate", xdp.icmp_rate),
	NUMBER("policer/echo-rate", echo_rate),
	{ 0 },
};
#undef TARGET

static const struct word log_words[] = {
	{ "error", LOG_LEVEL_ERROR },
	{ "warning", LOG_LEVEL_WARNING },
	{ "info", LOG_LEVEL_INFO },
	{ "debug", LOG_LEVEL_DEBUG },
	{ 0 },
};

#define TARGET struct log_config
static const struct field log_fields[] = {
	IF_SET("level", has_level),
	WORD("level", level, log_words),
	{ 0 },
};
#undef TARGET

#define TARGET struct interface_config
static const struct field interface_fields[] = { WORD("xdp-mode", xdp_mode, xdp_mode_words),
						 { 0 } };
#undef TARGET

#define TARGET struct isis_config
static const struct field routing_fields[] = { ADDRESS("router-id", router_id), { 0 } };
#undef TARGET

/* Linux's rule, less the characters that text_escape() would change. */
static int check_link_name(const struct lyd_node *entry, struct model_error *error)
{
	const char *name = data_value(entry, "name");
	bool valid = *name && strlen(name) < LINK_NAME_SIZE;

	for (const char *c = name; *c; c++)
		valid &= *c > ' ' && *c <= '~' && !strchr("/:\\", *c);
	if (valid)
		return 0;
	return data_refuse(error, entry,
			   "Name a link as ip link shows it: 1 to %d visible ASCII characters, "
			   "with no slash, backslash or colon.",
			   LINK_NAME_SIZE - 1);
}

static void imply_ribs(struct lyd_node *routing, const struct lyd_node *parent)
{
	data_each(entry, parent, "topologies/topology")
		rib_imply(routing, data_value(entry, "name"));
}

/* Adds the entries that IS-IS refers to, so that people need not write them. */
static int imply_references(const struct ly_ctx *context, struct lyd_node **tree,
			    struct model_error *error)
{
	struct lyd_node *links = put_top(context, tree, "ietf-interfaces:interfaces");
	struct lyd_node *routing = data_find_top(*tree, "routing");

	data_each(rib, routing, "ribs/rib")
		rib_imply(routing, data_value(rib, "name"));
	data_each(protocol, routing, "control-plane-protocols/control-plane-protocol") {
		imply_ribs(routing, data_find(protocol, "isis"));
		data_each(interface, protocol, "isis/interfaces/interface") {
			const char *name = data_value(interface, "name");

			if (check_link_name(interface, error))
				return -1;
			if (!data_find_entry(links, "interface", name))
				put_entry(links, "interface", name);
			imply_ribs(routing, interface);
		}
	}
	data_each(link, links, "interface") {
		if (check_link_name(link, error))
			return -1;
		if (!data_find(link, "type"))
			put_text(link, "type",
				 data_is(link, "name", "lo") ? "iana-if-type:softwareLoopback" :
							       "iana-if-type:ethernetCsmacd");
	}
	return 0;
}

static int validate(const struct ly_ctx *context, struct lyd_node **tree, struct model_error *error)
{
	data_begin(context);
	if (imply_references(context, tree, error))
		return -1;
	*tree = lyd_first_sibling(*tree);
	if (lyd_validate_all(tree, context, LYD_VALIDATE_NO_STATE, NULL))
		return data_check(context, error) ? -1 :
						    data_refuse(error, NULL, "It is not valid.");
	if (ribs_check(data_find_top(*tree, "routing"), error))
		return -1;
	if (bfd_profiles_check(data_find_top(*tree, "routing"), error))
		return -1;
	return key_chains_check(*tree, error);
}

static int read_interfaces(const struct lyd_node *isis, struct router_config *config,
			   struct model_error *error)
{
	data_each(interface, isis, "interfaces/interface") {
		struct circuit_config *circuit = vec_add(&config->isis->circuits);
		struct interface_config link = { .xdp_mode = XDP_MODE_AUTO };

		circuit_config_init(circuit, data_value(interface, "name"));
		if (circuit_read(interface, config->isis, circuit, error) ||
		    fields_read(interface, interface_fields, NO_LEVEL, &link, error))
			return -1;
		string_copy(link.name, sizeof(link.name), circuit->name);
		if (link.xdp_mode != XDP_MODE_AUTO)
			vec_push(&config->interfaces, link);
	}
	return 0;
}

static int read_logging(const struct lyd_node *logging, struct log_config *config,
			struct model_error *error)
{
	data_each(entry, logging, "debug")
		for (unsigned int i = 0; i < LOG_SUBSYSTEM_COUNT; i++)
			if (!strcmp(log_subsystem_names[i], lyd_get_value(entry)))
				config->debugged |= BIT(i);
	return fields_read(logging, log_fields, NO_LEVEL, config, error);
}

static int read_router(const struct lyd_node *tree, struct router_config *config,
		       struct model_error *error)
{
	const struct lyd_node *routing = data_find_top(tree, "routing");
	const struct lyd_node *isis = data_find_top(tree, PATH_ISIS);
	const char *hostname = lyd_get_value(data_find_top(tree, "system/hostname"));
	struct error reason;

	string_copy(config->isis->hostname, sizeof(config->isis->hostname),
		    hostname ? hostname : "");
	if (fields_read(data_find(routing, "dataplane"), dataplane_fields, NO_LEVEL, config,
			error) ||
	    fields_read(routing, routing_fields, NO_LEVEL, config->isis, error))
		return -1;
	if (isis &&
	    (instance_read(isis, config->isis, error) || read_interfaces(isis, config, error)))
		return -1;
	if (read_logging(data_find_top(tree, "logging"), &config->log, error))
		return -1;
	if (sr_read(tree, config->isis, error) || links_read(tree, &config->links, error))
		return -1;
	if (isis && isis_config_check(config->isis, &reason))
		return data_refuse(error, data_find(isis, "lsp-mtu"), "%s", reason.text);
	return 0;
}

int model_configure(const struct ly_ctx *context, struct lyd_node **tree,
		    struct router_config *config, struct model_error *error)
{
	router_config_init(config);
	if (validate(context, tree, error))
		return -1;
	/* What an instance would use is checked even while there is none. */
	config->isis = xalloc(sizeof(*config->isis));
	isis_config_init(config->isis);
	if (read_router(*tree, config, error)) {
		router_config_free(config);
		router_config_init(config);
		return -1;
	}
	if (!data_find_top(*tree, PATH_ISIS)) {
		isis_config_free(config->isis);
		free(config->isis);
		config->isis = NULL;
	}
	return 0;
}
