/* Holds a configuration against the links that the host has now. */
#include "linux/interfaces/inventory.h"
#include "mgmt/config/links.h"

#include <inttypes.h>
#include <linux/rtnetlink.h>

/* The same node in the running configuration, or NULL. */
static const struct lyd_node *former(const struct lyd_node *node, const struct lyd_node *running)
{
	char *path = lyd_path(node, LYD_PATH_STD, NULL, 0);
	struct lyd_node *old = NULL;
	bool found = path && running && !lyd_find_path(running, path, false, &old);

	free(path);
	return found ? old : NULL;
}

static bool is_new(const struct lyd_node *leaf, const struct lyd_node *running)
{
	const struct lyd_node *old = former(leaf, running);

	return !old || strcmp(lyd_get_value(old), lyd_get_value(leaf));
}

static bool turns_on(const struct lyd_node *entry, const char *family)
{
	const struct lyd_node *container = data_find(entry, family);

	return container && !data_is(container, "enabled", "false");
}

static bool sets_mtu(const struct lyd_node *entry)
{
	return data_find(entry, "ipv4/mtu") || data_find(entry, "ipv6/mtu");
}

/*
 * RFC 8344 4: a link that cannot run a family takes none of its parameters. Linux gives such a link
 * no sysctls for it. An MTU that is set, or given back, may change that.
 */
static int check_family(const struct lyd_node *entry, const struct found_link *link,
			enum family family, const struct lyd_node *running,
			struct model_error *error)
{
	bool ipv4 = family == FAMILY_IPV4;
	const char *name = ipv4 ? "ipv4" : "ipv6";
	const struct lyd_node *old;

	if (!turns_on(entry, name) || sets_mtu(entry) ||
	    setting_read(link->name, ipv4 ? SETTING_IPV4_FORWARDING : SETTING_IPV6_DISABLED) !=
		    SETTING_NONE)
		return 0;
	old = former(entry, running);
	if (turns_on(old, name) || sets_mtu(old))
		return 0;
	return data_refuse(error, data_find(entry, name),
			   "%s cannot run %s. Set an mtu if its own, %" PRId64
			   ", is too low; otherwise leave this out.",
			   link->name, ipv4 ? "IPv4" : "IPv6", link->settings[SETTING_MTU]);
}

static int check_mtu(const struct lyd_node *leaf, const struct found_link *link,
		     const struct lyd_node *running, struct model_error *error)
{
	uint64_t mtu = data_number(leaf);

	if (!leaf || !is_new(leaf, running))
		return 0;
	if (mtu < link->min_mtu)
		return data_refuse(error, leaf, "%s takes an MTU of at least %u.", link->name,
				   link->min_mtu);
	if (link->max_mtu && mtu > link->max_mtu)
		return data_refuse(error, leaf, "%s takes an MTU of at most %u.", link->name,
				   link->max_mtu);
	return 0;
}

/* A link holds an IPv6 address only once, and we change nobody else's. */
static int check_ipv6_address(const struct lyd_node *entry, const struct found_link *link,
			      const struct lyd_node *running, struct model_error *error)
{
	const struct lyd_node *length = data_find(entry, "prefix-length");
	struct prefix wanted = link_address_of(entry);

	vec_each(address, &link->addresses)
		if (address->protocol != RTPROT_ISIS && address->prefix.length != wanted.length &&
		    ip_equal(&address->prefix.address, &wanted.address) && is_new(length, running))
			return data_refuse(error, length,
					   "%s already has %s from elsewhere; remove that first.",
					   link->name, prefix_text(&address->prefix).s);
	return 0;
}

static int check_link(const struct lyd_node *entry, const struct found_link *link,
		      const struct lyd_node *running, struct model_error *error)
{
	if (!link)
		return 0;
	family_each(family)
		if (check_family(entry, link, family, running, error))
			return -1;
	data_each(address, entry, "ipv6/address")
		if (check_ipv6_address(address, link, running, error))
			return -1;
	return check_mtu(data_find(entry, "ipv4/mtu"), link, running, error) ?:
		       check_mtu(data_find(entry, "ipv6/mtu"), link, running, error);
}

int links_check_host(const struct lyd_node *tree, const struct lyd_node *running,
		     struct model_error *error)
{
	const struct lyd_node *interfaces = data_find_top(tree, "interfaces");
	struct inventory inventory;
	struct error unknown;
	int status = 0;

	if (!data_find(interfaces, "interface/ipv4") && !data_find(interfaces, "interface/ipv6"))
		return 0;
	/* With no inventory nothing is known beforehand, and state will tell. */
	if (!inventory_take(&inventory, INVENTORY_ADDRESSES, &unknown))
		data_each(entry, interfaces, "interface") {
			const char *name = data_value(entry, "name");

			status = status ?:
					  check_link(entry, inventory_find(&inventory, name),
						     running, error);
		}
	inventory_free(&inventory);
	return status;
}
