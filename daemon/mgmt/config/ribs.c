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

struct lyd_node *rib_find(const struct lyd_node *routing, enum topology topology)
{
	data_each(rib, routing, "ribs/rib")
		if (kind_by_family(rib) == topology)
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
		if (rib_find(routing, kind) != rib)
			return data_refuse(error, rib,
					   "An address family has one RIB; use \"%s\" instead.",
					   data_value(rib_find(routing, kind), "name"));
	}
	return 0;
}

enum topology topology_of(const struct lyd_node *entry)
{
	const struct lyd_node *ribs = data_find_top(tree_of(entry), "routing/ribs");

	return kind_by_family(data_find_entry(ribs, "rib", data_value(entry, "name")));
}
