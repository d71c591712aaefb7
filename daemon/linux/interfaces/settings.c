/* A link's state, MTU and sysctls. */
#include "linux/host.h"
#include "linux/interfaces/internal.h"
#include "linux/xdp.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>

/* The last before the main table's, and so after the local table's even where VRFs moved that. */
#define BAR_PRIORITY 32765
#define LONGEST_TICK_MS 10

static const struct {
	const char *node;
	const char *family, *sysctl; /* NULL for what netlink sets */
	bool timer; /* of the neighbour table, in milliseconds */
} settings[SETTING_COUNT] = {
	[SETTING_MTU] = { "mtu", NULL, NULL },
	[SETTING_IPV4_FORWARDING] = { "ipv4/forwarding", "ipv4", "forwarding" },
	[SETTING_ARP_IGNORE] = { "ipv4/enabled", "ipv4", "arp_ignore" },
	[SETTING_RP_FILTER] = { "ipv4/enabled", "ipv4", "rp_filter" },
	[SETTING_DAD_TRANSMITS] = { "ipv6/dup-addr-detect-transmits", "ipv6", "dad_transmits" },
	[SETTING_AUTOCONF] = { "ipv6/autoconf/create-global-addresses", "ipv6", "autoconf" },
	[SETTING_IPV6_DISABLED] = { "ipv6/enabled", "ipv6", "disable_ipv6" },
	[SETTING_IPV6_MTU] = { "ipv6/mtu", "ipv6", "mtu" },
	[SETTING_IPV6_TRANSIT] = { "ipv6/forwarding", "ipv6", "force_forwarding" },
	[SETTING_IPV6_ROUTER] = { "ipv6/forwarding", "ipv6", "forwarding" },
	[SETTING_HOP_LIMIT] = { "cur-hop-limit", "ipv6", "hop_limit" },
	[SETTING_REACHABLE_TIME] = { "reachable-time", "ipv6", "base_reachable_time_ms", true },
	[SETTING_RETRANS_TIMER] = { "retrans-timer", "ipv6", "retrans_time_ms", true },
	[SETTING_ENABLED] = { "enabled", NULL, NULL },
};

/*
 * Linux has no switch for IPv4. With these, a link forwards none and answers no ARP request, and
 * takes a packet for this host only from a source that some route of the link's leads to.
 */
static const struct {
	enum link_setting setting;
	int64_t value;
} without_ipv4[] = { { SETTING_IPV4_FORWARDING, 0 },
		     { SETTING_ARP_IGNORE, 8 },
		     { SETTING_RP_FILTER, 1 } };

static struct text path_of(const char *name, enum link_setting setting)
{
	return text_format("%s/%s/%s/%s", settings[setting].family,
			   settings[setting].timer ? "neigh" : "conf", name,
			   settings[setting].sysctl);
}

int64_t setting_read(const char *name, enum link_setting setting)
{
	return settings[setting].sysctl ? host_read_sysctl(path_of(name, setting).s) : SETTING_NONE;
}

static void setting_write(struct managed_link *managed, const struct found_link *link,
			  enum link_setting setting, int64_t value)
{
	struct netlink *netlink = managed->interfaces->netlink;
	struct change change = { .managed = managed };

	string_copy(change.what, sizeof(change.what),
		    text_format("set %s", settings[setting].node).s);
	if (settings[setting].sysctl) {
		if (host_write_sysctl(path_of(link->name, setting).s, value))
			change_refused(NULL, &change, errno,
				       errno == ENOENT ? "the link has no such protocol" :
							 strerror(errno));
		return;
	}
	struct nlmsghdr *request = netlink_queue(netlink, RTM_SETLINK, 0, change_refused, &change);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ifi_index = link->ifindex;
	if (setting == SETTING_MTU) {
		mnl_attr_put_u32(request, IFLA_MTU, (uint32_t)value);
		/* The kernel makes IPv6's the same, so what we found there no longer holds. */
		managed->settings[SETTING_IPV6_MTU].held = false;
	} else {
		header->ifi_change = IFF_UP;
		header->ifi_flags = value ? IFF_UP : 0;
	}
	netlink_flush(netlink);
}

/*
 * Before Linux 6.17 only the switch for all links makes IPv6 forward. It also makes a router of
 * each, which would then ignore advertisements, so that much is undone.
 */
static void forward_all_ipv6(struct managed_link *managed, const struct inventory *inventory)
{
	VEC(const char *) hosts = { 0 };

	if (setting_read("all", SETTING_IPV6_ROUTER))
		return;
	if (!setting_read("default", SETTING_IPV6_ROUTER))
		vec_push(&hosts, "default");
	vec_each(link, &inventory->links)
		if (!setting_read(link->name, SETTING_IPV6_ROUTER))
			vec_push(&hosts, link->name);
	setting_write(managed, &(struct found_link){ .name = "all" }, SETTING_IPV6_ROUTER, 1);
	vec_each(name, &hosts)
		host_write_sysctl(path_of(*name, SETTING_IPV6_ROUTER).s, 0);
	vec_free(&hosts);
}

static int64_t wanted_value(const struct managed_link *managed, const struct found_link *link,
			    const struct link_config *config, enum link_setting setting)
{
	if (!config)
		return SETTING_NONE;
	for (size_t i = 0; i < ARRAY_SIZE(without_ipv4); i++)
		if (config->disabled & BIT(FAMILY_IPV4) && without_ipv4[i].setting == setting)
			return without_ipv4[i].value;
	if (setting != SETTING_MTU || config->settings[SETTING_MTU] != SETTING_NONE)
		return config->settings[setting];
	/* IPv6's MTU cannot exceed the link's, so it raises that. */
	const struct held_setting *mtu = &managed->settings[SETTING_MTU];
	int64_t ipv6_mtu = config->settings[SETTING_IPV6_MTU];

	return ipv6_mtu > (mtu->held ? mtu->found : link->settings[SETTING_MTU]) ? ipv6_mtu :
										   SETTING_NONE;
}

/* Where an earlier run turned IPv4 off, what it found is lost, and a new link's values serve. */
static void inherit_without_ipv4(struct managed_link *managed, const struct found_link *link)
{
	if (managed->settings[SETTING_ARP_IGNORE].held)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(without_ipv4); i++)
		if (setting_read(link->name, without_ipv4[i].setting) != without_ipv4[i].value)
			return;
	for (size_t i = 0; i < ARRAY_SIZE(without_ipv4); i++)
		managed->settings[without_ipv4[i].setting] =
			(struct held_setting){ true,
					       setting_read("default", without_ipv4[i].setting),
					       without_ipv4[i].value };
}

/* The kernel rounds a timer up to its ticks. */
static bool reads_as(enum link_setting setting, int64_t present, int64_t written)
{
	return present >= written &&
	       present <= written + (settings[setting].timer ? LONGEST_TICK_MS : 0);
}

/* A link keeps IPv6 until its final advertisement has left, and another round then follows. */
static bool must_wait(const struct managed_link *managed, enum link_setting setting, int64_t wanted)
{
	return advertiser_owes_final(managed->advertiser) &&
	       ((setting == SETTING_ENABLED && !wanted) ||
		(setting == SETTING_IPV6_DISABLED && wanted > 0));
}

void settings_apply(struct managed_link *managed, const struct inventory *inventory,
		    const struct found_link *link, const struct link_config *config)
{
	if (config && config->has_ipv4)
		inherit_without_ipv4(managed, link);
	for (enum link_setting setting = 0; setting < SETTING_COUNT; setting++) {
		int64_t wanted = wanted_value(managed, link, config, setting);
		struct held_setting *held = &managed->settings[setting];

		if ((wanted == SETTING_NONE && !held->held) ||
		    must_wait(managed, setting, wanted == SETTING_NONE ? held->found : wanted))
			continue;
		int64_t present = settings[setting].sysctl ? setting_read(link->name, setting) :
							     link->settings[setting];

		if (setting == SETTING_IPV6_TRANSIT && present == SETTING_NONE) {
			if (wanted > 0)
				forward_all_ipv6(managed, inventory);
			continue;
		}
		if (setting == SETTING_IPV6_DISABLED && present == SETTING_NONE && wanted > 0)
			continue;
		if (wanted != SETTING_NONE) {
			*held = (struct held_setting){ true, held->held ? held->found : present,
						       wanted };
		} else {
			held->held = false;
			/* If it is no longer our value, it is somebody else's. */
			wanted = reads_as(setting, present, held->wanted) ? held->found : present;
		}
		if (wanted != present && wanted != SETTING_NONE)
			setting_write(managed, link, setting, wanted);
	}
}

/*
 * While the switch for all links is on, no sysctl keeps one of them from forwarding IPv6. So a rule
 * bars what arrives there from the main table.
 */

static void take_rule(void *context, const struct nlmsghdr *message)
{
	const struct fib_rule_hdr *rule = mnl_nlmsg_get_payload(message);
	struct interfaces *interfaces = context;
	const struct nlattr *found[FRA_MAX + 1];

	netlink_message_attributes(message, sizeof(*rule), found, ARRAY_SIZE(found));
	if (rule->action != FR_ACT_BLACKHOLE || !found[FRA_IIFNAME] || !found[FRA_PROTOCOL] ||
	    mnl_attr_get_u8(found[FRA_PROTOCOL]) != RTPROT_ISIS)
		return;
	struct barred_link *bar = vec_add(&interfaces->bars);

	string_copy(bar->name, sizeof(bar->name), mnl_attr_get_str(found[FRA_IIFNAME]));
}

static void rule_refused(void *context, void *name, int code, const char *reason)
{
	const struct interfaces *interfaces = context;

	if (code == EEXIST)
		return;
	links_each(link, interfaces->links) {
		struct tree_node *managed = tree_find(&interfaces->managed, link->ifindex);

		if (managed && !strcmp(link->name, name))
			managed_complain((struct managed_link *)managed,
					 "cannot set ipv6/forwarding: %s", reason);
	}
}

static void queue_rule(struct netlink *netlink, uint16_t type, uint16_t flags, char *name)
{
	struct nlmsghdr *request = netlink_queue(netlink, type, flags, rule_refused, name);
	struct fib_rule_hdr *rule = mnl_nlmsg_put_extra_header(request, sizeof(*rule));

	rule->family = AF_INET6;
	rule->action = FR_ACT_BLACKHOLE;
	mnl_attr_put_u32(request, FRA_PRIORITY, BAR_PRIORITY);
	mnl_attr_put_strz(request, FRA_IIFNAME, name);
	mnl_attr_put_u8(request, FRA_PROTOCOL, RTPROT_ISIS);
}

/* To a rule, whatever this host sends comes from the loopback. */
static bool is_barred(const struct interfaces *interfaces, const struct link_config *config)
{
	const struct link *loopback = links_next(interfaces->links, 0);

	return config && !config->settings[SETTING_IPV6_TRANSIT] &&
	       strcmp(config->name, loopback->name);
}

void settings_apply_bars(struct interfaces *interfaces)
{
	const struct fib_rule_hdr ipv6 = { .family = AF_INET6 };
	struct netlink *netlink = interfaces->netlink;
	int code = netlink_dump(netlink, RTM_GETRULE, &ipv6, sizeof(ipv6), take_rule);

	/* A kernel without IPv6 rules has none of ours to remove. */
	if (code && code != EAFNOSUPPORT)
		log_warning(interfaces->log,
			    "cannot read the IPv6 rules, so a link may stay barred: %s",
			    strerror(code));
	vec_each(bar, &interfaces->bars)
		if (!is_barred(interfaces, link_config_find(&interfaces->configs, bar->name)))
			queue_rule(netlink, RTM_DELRULE, 0, bar->name);
	vec_each(config, &interfaces->configs.list)
		if (is_barred(interfaces, config))
			queue_rule(netlink, RTM_NEWRULE, NLM_F_CREATE | NLM_F_EXCL, config->name);
	netlink_flush(netlink);
	vec_free(&interfaces->bars);
}

void settings_tell_xdp(const struct interfaces *interfaces)
{
	VEC(struct xdp_ipv6_limit) limits = { 0 };

	vec_each(config, &interfaces->configs.list) {
		struct xdp_ipv6_limit *limit = vec_add(&limits);

		string_copy(limit->name, sizeof(limit->name), config->name);
		limit->barred = is_barred(interfaces, config);
		limit->mtu = MAX(config->settings[SETTING_IPV6_MTU], 0);
	}
	xdp_limit_ipv6(interfaces->xdp, limits.items, limits.count);
	vec_free(&limits);
}
