/* What the files of this folder share. */
#pragma once

#include "base/tree.h"
#include "linux/interfaces/inventory.h"
#include "linux/kernel/netlink.h"

/* A setting that the configuration has taken over. */
struct held_setting {
	bool held;
	int64_t found, wanted;
};

struct managed_link {
	struct tree_node node; /* by ifindex */
	struct interfaces *interfaces;
	bool up;
	struct link_note note;
	struct error problem; /* the first of the present round */
	struct held_setting settings[SETTING_COUNT];
	struct advertiser *advertiser; /* NULL until it first advertises */
	struct timer advertisement_due;
};

struct barred_link {
	char name[LINK_NAME_SIZE];
};

struct interfaces {
	struct loop *loop;
	const struct links *links;
	struct xdp *xdp;
	const struct log *log;
	struct netlink *netlink;
	struct link_configs configs;
	struct tree managed;
	struct timer round; /* of bringing the kernel in line */
	usec_t rests_until;
	bool may_own_neighbors;
	bool troubled; /* some link has a problem, which a change to any other may solve */
	VEC(struct barred_link) bars; /* as the kernel last listed them */
	struct loop_watch ndp; /* its descriptor is -1 until a link advertises */
};

void interfaces_request_round(struct interfaces *interfaces);
/* Keeps the first problem of a round. */
void managed_complain(struct managed_link *managed, const char *format, ...) PRINTF(2, 3);

/* A netlink_refusal for a `struct change`, which lives until the flush that follows it. */
netlink_refusal change_refused;
struct change {
	struct managed_link *managed;
	char what[96];
};

/* The configuration is NULL for a link that has none. */
void settings_apply(struct managed_link *managed, const struct inventory *inventory,
		    const struct found_link *link, const struct link_config *config);
/* Stops IPv6 transit on the links that the configuration says, and on no other. */
void settings_apply_bars(struct interfaces *interfaces);
void settings_tell_xdp(const struct interfaces *interfaces);

void addresses_apply(struct managed_link *managed, const struct found_link *link,
		     const struct link_config *config);
void neighbors_apply(struct managed_link *managed, const struct found_link *link,
		     const struct link_config *config);

void advertising_update(struct managed_link *managed, const struct link *link);
/* Blocks until a final advertisement that is owed has left, which takes up to 3 s. */
void advertising_await_final(struct managed_link *managed);
/* It sends nothing. */
void advertising_forget(struct managed_link *managed);
void advertising_close(struct interfaces *interfaces);
