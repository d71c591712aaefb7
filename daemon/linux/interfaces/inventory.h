/*
 * The kernel's account of the host's links, read afresh. It shares nothing, so any thread may take
 * one. Flags and states are the kernel's own.
 */
#pragma once

#include "linux/interfaces.h"

#include <linux/if_link.h>

#define HARDWARE_ADDRESS_MAX 32

/* What to read besides the links themselves. */
enum inventory_part {
	INVENTORY_SYSCTLS = BIT(0),
	INVENTORY_ADDRESSES = BIT(1),
	INVENTORY_NEIGHBORS = BIT(2),
};

struct hardware_address {
	uint8_t length;
	uint8_t bytes[HARDWARE_ADDRESS_MAX];
};

struct found_address {
	struct prefix prefix; /* with its host bits */
	uint32_t flags; /* IFA_F_ */
	uint8_t protocol; /* IFAPROT_, or RTPROT_ISIS for ours */
};

struct found_neighbor {
	struct ip_address address;
	struct hardware_address hardware;
	uint16_t state; /* NUD_ */
	bool router, ours;
};

struct found_link {
	int ifindex;
	char name[LINK_NAME_SIZE];
	uint16_t type; /* ARPHRD_ */
	uint8_t operstate; /* IF_OPER_ */
	bool running;
	int master,
		parent; /* the bridge or bond that it joins, and the link that carries it; or 0 */
	uint32_t min_mtu, max_mtu; /* 0 for no limit */
	struct hardware_address hardware;
	struct rtnl_link_stats64 counters;
	int64_t settings[SETTING_COUNT]; /* SETTING_NONE where the link lacks one */
	VEC(struct found_address) addresses;
	VEC(struct found_neighbor) neighbors;
};

struct inventory {
	VEC(struct found_link) links; /* by ifindex */
	bool all_forward_ipv6; /* a sysctl */
};

/* The caller frees it, even after a failure. */
int inventory_take(struct inventory *inventory, unsigned int parts, struct error *error);
void inventory_free(struct inventory *inventory);

/* Of a setting that is a sysctl; SETTING_NONE for any other. */
int64_t setting_read(const char *name, enum link_setting setting);

static inline const struct found_link *inventory_find(const struct inventory *inventory,
						      const char *name)
{
	vec_each(link, &inventory->links)
		if (!strcmp(link->name, name))
			return link;
	return NULL;
}
