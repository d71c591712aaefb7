/*
 * One level of the network as its LSPs describe it, for drawing. It points into the reply that it
 * was made from.
 */
#pragma once

#include "ctl/show.h"

enum mark {
	MARK_PATH = BIT(0),
	MARK_BACKUP = BIT(1),
};

/* A router, or the pseudonode of a LAN. */
struct site {
	struct text id; /* with the pseudonode number */
	struct rows lsps, prefixes;
	bool lan, own, overloaded;
	bool goal; /* it advertises the chosen prefix */
	uint64_t distance; /* to the present target */
	bool walked;
};

/* One direction of a link. */
struct arc {
	struct site *from, *to;
	struct arc *reverse; /* NULL if only this end reports the link */
	const struct element *details;
	unsigned long metric;
	unsigned int marks;
};

struct map {
	VEC(struct site) sites;
	VEC(struct arc) arcs;
};

/* `levels` is an entry of the database. The links are those of the topology that has `prefix`. */
void map_build(struct map *map, const struct element *levels, const char *prefix);
void map_free(struct map *map);

/* "ADDRESS/LENGTH" of a prefix in an LSP. */
struct text map_prefix(const struct element *prefix);
#define PATH_PREFIX_SID "prefix-sid-sub-tlvs/prefix-sid-sub-tlv/index-value"
#define PATH_ADJ_SID "adj-sid-sub-tlvs/adj-sid-sub-tlv/label-value"

/*
 * Marks the arcs that a route's packets take. The first hop and the labels are the router's own.
 * From there on they follow the shortest paths.
 */
void map_mark_route(struct map *map, const struct element *isis, const struct element *route);
