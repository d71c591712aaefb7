/* What the host knows of one network interface. Whoever fills it owns the addresses. */
#pragma once

#include "base/address.h"
#include "base/vec.h"

#define LINK_NAME_SIZE 16

struct link_address {
	struct prefix local; /* with its host bits */
	struct prefix subnet; /* what it connects: the masked `local`, or the peer's prefix */
};

struct link {
	char name[LINK_NAME_SIZE];
	int ifindex;
	bool up; /* enabled and running */
	bool loopback;
	bool ethernet;
	uint32_t mtu;
	uint32_t speed; /* in Mbit/s; 0 if unknown */
	int master; /* the ifindex of its bridge, bond or VRF; or 0 */
	uint32_t vrf_table; /* 0 unless the link itself is a VRF */
	struct mac_address mac;
	VEC(struct link_address) addresses; /* usable ones only, primary first */
};
