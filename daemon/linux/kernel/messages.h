/* Routes, label routes and next-hop objects as plain structs, to and from netlink messages. */
#pragma once

#include "linux/kernel/netlink.h"
#include "rib/fib.h"

#include <linux/rtnetlink.h>

/* With an enum special_hop added, it stands where a route's next-hop ID would. */
#define NEXT_HOP_SPECIAL (UINT32_MAX - SPECIAL_COUNT)

/* One way out. It has no padding. Without a gateway, the address is all zeroes. */
struct kernel_path {
	int32_t ifindex;
	struct ip_address gateway;
	bool onlink;
	uint8_t zero[2];
	struct label_stack labels;
};

struct route_message {
	uint8_t protocol;
	union {
		struct route_key key;
		struct prefix prefix;
	};
	uint32_t metric;
	uint32_t next_hop; /* an ID, from NEXT_HOP_SPECIAL on, or 0 for any other kind of route */
};

struct label_message {
	uint8_t protocol;
	uint32_t label;
	uint32_t count;
	struct kernel_path paths[NEXT_HOPS_MAX];
};

struct next_hop_message {
	uint8_t protocol;
	uint32_t id;
	uint32_t count; /* of a group's members; with none, `path` holds */
	uint32_t members[NEXT_HOPS_MAX];
	struct kernel_path path;
};

/* These complete a queued request, to add or to delete. Only a route can have another protocol. */
void route_message_put(struct nlmsghdr *request, const struct route_message *route);
void label_message_put(struct nlmsghdr *request, const struct label_message *label);
void next_hop_message_put(struct nlmsghdr *request, const struct next_hop_message *next_hop);

/* Follows route_message_put() for a route with a `next_hop` of 0. */
void route_paths_put(struct nlmsghdr *request, const struct kernel_path *paths, uint32_t count);

/* The paths that a route's message spells out, less those with any of these flags. */
uint32_t route_paths_get(const struct nlmsghdr *message, unsigned int skipped,
			 struct kernel_path paths[NEXT_HOPS_MAX]);

/* False if the message is of another kind. */
bool route_message_get(const struct nlmsghdr *message, struct route_message *route);
bool label_message_get(const struct nlmsghdr *message, struct label_message *label);
bool next_hop_message_get(const struct nlmsghdr *message, struct next_hop_message *next_hop);

/* The path of a next hop, with the labels that a route with this index leaves with. */
struct kernel_path kernel_path_make(const struct next_hop *hop, uint32_t index);
/* SPECIAL_COUNT for a type of route that is none of them. */
enum special_hop route_type_special(uint8_t type);
