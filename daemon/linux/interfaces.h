/*
 * Keeps the host's links as the configuration sets them, and sends their router advertisements.
 *
 * Only what is set is touched. A setting that leaves the configuration gets back the value that we
 * found. Our addresses, neighbours and rules carry our protocol number in the kernel, so they are
 * told from those of others even after a restart. What the kernel refuses becomes the link's
 * problem, and is tried again when a link or the configuration changes.
 */
#pragma once

#include "linux/links.h"
#include "rib/advertiser.h"

struct interfaces;
struct xdp;

/* In the order in which they are applied. */
enum link_setting {
	SETTING_MTU,
	SETTING_IPV4_FORWARDING,
	SETTING_ARP_IGNORE, /* this and the next are set only to turn IPv4 off */
	SETTING_RP_FILTER,
	SETTING_DAD_TRANSMITS,
	SETTING_AUTOCONF,
	SETTING_IPV6_DISABLED,
	SETTING_IPV6_TRANSIT, /* packets that arrive are forwarded */
	SETTING_IPV6_ROUTER, /* Neighbor Discovery says so */
	SETTING_HOP_LIMIT, /* this and the next two follow what is advertised */
	SETTING_REACHABLE_TIME,
	SETTING_RETRANS_TIMER,
	SETTING_ENABLED,
	SETTING_IPV6_MTU, /* the kernel resets it when the link comes up */
	SETTING_COUNT,
};

#define SETTING_NONE (-1)

struct static_neighbor {
	struct ip_address address;
	struct mac_address mac;
};

struct link_config {
	char name[LINK_NAME_SIZE];
	int64_t settings[SETTING_COUNT];
	bool has_ipv4; /* it says whether IPv4 is on */
	unsigned int disabled; /* the families that it turns off; the lists have none of theirs */
	VEC(struct prefix) addresses;
	VEC(struct static_neighbor) neighbors;
	struct advertiser_config advertiser;
};

struct link_configs {
	VEC(struct link_config) list;
};

/* NULL if there is none. */
const struct link_config *link_config_find(const struct link_configs *configs, const char *name);
/* The families whose forwarding some link turns on. */
unsigned int link_configs_forwarding(const struct link_configs *configs);
/* A deep copy, into a struct that owns nothing. */
void link_configs_copy(struct link_configs *to, const struct link_configs *from);
void link_configs_free(struct link_configs *configs);

/* The arguments are borrowed. */
struct interfaces *interfaces_new(struct loop *loop, const struct links *links, struct xdp *xdp,
				  const struct log *log, struct error *error);
/* Tells the hosts that this router is leaving, which may take 3 s. The links stay as they are. */
void interfaces_free(struct interfaces *interfaces);

/* The configuration is copied, and applied before the call returns. */
void interfaces_configure(struct interfaces *interfaces, const struct link_configs *configs);
void interfaces_link_changed(struct interfaces *interfaces, const struct link *link);
void interfaces_link_removed(struct interfaces *interfaces, const struct link *link);

/* What we know of a link and the kernel does not. Times are on loop_now()'s clock. */
struct link_note {
	int ifindex;
	usec_t appeared; /* or when we started */
	usec_t changed; /* went up or down; 0 if it has not since we started */
	char problem[160];
	bool has_advertiser, advertising;
	struct advertiser_counters counters;
};

struct link_notes {
	VEC(struct link_note) list; /* by ifindex */
};

/* The caller frees the list. */
struct link_notes interfaces_snapshot(const struct interfaces *interfaces);
