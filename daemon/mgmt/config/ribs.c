#include "mgmt/config/parts.h"

const struct rib_kind rib_kinds[TOPOLOGY_COUNT] = {
	[TOPOLOGY_STANDARD] = { "ipv4-unicast", "ietf-ipv4-unicast-routing:ipv4-unicast",
				FAMILY_IPV4 },
	[TOPOLOGY_IPV6] = { "ipv6-unicast", "ietf-ipv6-unicast-routing:ipv6-unicast", FAMILY_IPV6 },
	[TOPOLOGY_IPV4_MULTICAST] = { "ipv4-multicast", "xisis:ipv4-multicast", FAMILY_IPV4 },
	[TOPOLOGY_IPV6_MULTICAST] = { "ipv6-multicast", "xisis:ipv6-multicast", FAMILY_IPV6 },
};

static enum topology kind_by_name(const char *name)
{
	topology_each(topology)
		if (!strcmp(name, rib_kinds[topology].name))
			return topology;
	return TOPOLOGY_COUNT;
}

static enum topology kind_by_family(const struct lyd_node *rib)
{
	topology_each(topology)
		if (data_is(rib, "address-family", rib_kinds[topology].address_family))
			return topology;
	return TOPOLOGY_COUNT;
}

static bool is_bound(const struct lyd_node *rib)
{
	return data_find(rib, "table") || data_find(rib, "vrf");
}

static struct lyd_node *find_default(const struct lyd_node *routing, enum topology topology)
{
	data_each(rib, routing, "ribs/rib")
		if (kind_by_family(rib) == topology && !is_bound(rib))
			return rib;
	return NULL;
}

void rib_imply(struct lyd_node *routing, const char *name)
{
	enum topology kind = kind_by_name(name);
	struct lyd_node *rib = data_find_entry(routing, "ribs/rib", name);

	if (kind == TOPOLOGY_COUNT || data_find(rib, "address-family"))
		return;
	if (!rib)
		rib = put_entry(put_container(routing, "ribs"), "rib", name);
	put_text(rib, "address-family", rib_kinds[kind].address_family);
}

int ribs_check(const struct lyd_node *routing, struct model_error *error)
{
	data_each(rib, routing, "ribs/rib") {
		enum topology kind = kind_by_family(rib);
		enum topology named = kind_by_name(data_value(rib, "name"));

		if (kind == TOPOLOGY_COUNT)
			return data_refuse(error, data_find(rib, "address-family"),
					   "Use one of %s, %s, %s and %s.",
					   rib_kinds[0].address_family, rib_kinds[1].address_family,
					   rib_kinds[2].address_family,
					   rib_kinds[3].address_family);
		if (named != TOPOLOGY_COUNT && named != kind)
			return data_refuse(error, rib, "This name is kept for %s; choose another.",
					   rib_kinds[named].address_family);
		if (strlen(data_value(rib, "name")) >= sizeof(struct text))
			return data_refuse(error, rib, "Keep the name below %zu bytes.",
					   sizeof(struct text));
		if (is_bound(rib) && (named != TOPOLOGY_COUNT || topology_is_multicast(kind)))
			return data_refuse(
				error, rib,
				"Only a unicast RIB with a name of your own can have a table or VRF.");
		if (!is_bound(rib) && find_default(routing, kind) != rib)
			return data_refuse(
				error, rib,
				"An address family has one RIB with no table or VRF; give this one either, or use \"%s\".",
				data_value(find_default(routing, kind), "name"));
	}
	return 0;
}

enum topology topology_of(const struct lyd_node *entry)
{
	const struct lyd_node *ribs = data_find_top(tree_of(entry), "routing/ribs");

	return kind_by_family(data_find_entry(ribs, "rib", data_value(entry, "name")));
}

uint32_t rib_place(const struct rib_config *config, const char *name)
{
	uint32_t place = 0;

	while (strcmp(config->tables.items[place].name.s, name) != 0)
		place++;
	return place;
}

static int read_table(const struct lyd_node *rib, struct rib_config *config,
		      struct model_error *error)
{
	struct table_config table = { text_format("%s", data_value(rib, "name")),
				      kind_by_family(rib),
				      .kernel_table =
					      (uint32_t)data_number(data_find(rib, "table")) };

	string_copy(table.vrf, sizeof(table.vrf), data_value(rib, "vrf") ?: "");
	if (!is_bound(rib)) {
		config->tables.items[table.kind] = table;
		return 0;
	}
	vec_each(other, &config->tables)
		if (other->kind == table.kind && other->kernel_table == table.kernel_table &&
		    !strcmp(other->vrf, table.vrf))
			return data_refuse(error, rib,
					   "The RIB \"%s\" has this table already; choose another.",
					   other->name.s);
	vec_push(&config->tables, table);
	return 0;
}

/* Whether routes can pass from one RIB to the other, or the two are the same. */
static bool feeds(const struct rib_config *config, uint32_t from, uint32_t into)
{
	bool *reached = xalloc(config->tables.count), grew = true, found;

	reached[from] = true;
	while (grew) {
		grew = false;
		vec_each(pipe, &config->pipes)
			if (reached[pipe->from] && !reached[pipe->into])
				grew = reached[pipe->into] = true;
	}
	found = reached[into];
	free(reached);
	return found;
}

static int read_pipes(const struct lyd_node *rib, struct rib_config *config,
		      struct model_error *error)
{
	data_each(node, rib, "import-from") {
		struct pipe_config pipe = { rib_place(config, data_value(node, "rib")),
					    rib_place(config, data_value(rib, "name")),
					    chain_read(node, &config->policies) };

		if (config->tables.items[pipe.from].kind != config->tables.items[pipe.into].kind)
			return data_refuse(error, node, "Name a RIB of the same address family.");
		if (feeds(config, pipe.into, pipe.from))
			return data_refuse(
				error, node,
				"Routes would pass round a loop of RIBs; remove one import-from.");
		vec_push(&config->pipes, pipe);
	}
	return 0;
}

int ribs_read(const struct lyd_node *routing, struct rib_config *config, struct model_error *error)
{
	data_each(rib, routing, "ribs/rib")
		if (read_table(rib, config, error))
			return -1;
	data_each(rib, routing, "ribs/rib")
		if (read_pipes(rib, config, error))
			return -1;
	return 0;
}
