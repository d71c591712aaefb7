/*
 * One level's routers and LANs, with the links between them, as read from their LSPs.
 *
 * Nodes have small, dense indexes, so that a shortest-path tree is plain arrays. The graph owns the
 * nodes. One exists while it has an LSP or another node links to it, and goes only in
 * graph_update().
 */
#pragma once

#include "base/table.h"
#include "base/vec.h"
#include "paths/route.h"
#include "wire/lsp.h"
#include "wire/segment.h"

struct advert;

struct edge {
	uint32_t to;
	uint32_t metric;
	uint8_t topologies;
	uint8_t back; /* the topologies in which the other end lists us too (ISO 10589 7.2.8.2) */
	bool narrow;
};

struct fragment {
	struct lsp *lsp;
	struct advert *adverts; /* its prefixes, which destinations.c owns */
	uint32_t advert_count;
};

/* What a router's capability TLVs say. It has no padding. */
struct node_segments {
	const struct label_block *srgb; /* empty if there is none, or it is invalid */
	struct label_range invalid; /* the first range of an SRGB that is */
	struct ip_address router_id;
	uint8_t algorithms; /* whose Prefix-SIDs count, as BIT(enum sr_algorithm) */
	uint8_t mapping_preference;
	uint8_t families; /* those that it takes under labels */
	uint8_t unused[4];
};

/* Most routers have the same SRGB, so in one graph, equal ones are one object. */
struct shared_srgb {
	struct label_block block;
	uint32_t references;
};

struct node {
	struct node_id id;
	bool stale; /* its fragments have changed since the rest was read */
	uint32_t index;
	uint32_t references; /* edges that lead here */
	VEC(struct fragment) fragments; /* by number */
	struct node_segments segments; /* as of the last computation */
	VEC(struct edge) edges; /* by `to` */
	struct topology_sets topologies; /* none are present without fragment 0 */
	bool areas_changed; /* since the last update */
	bool marked; /* only within destination_review() */
	bool srgb_fresh; /* not yet compared with the others */
	bool announces; /* it carries mappings, or TLVs for the whole domain */
};

/* A copy of what a search needs of a node. These lie side by side, and so stay in the caches. */
struct vertex {
	const struct edge *edges;
	uint32_t edge_count;
	uint8_t present, overloaded; /* sets of topologies */
};

struct graph {
	struct table by_id;
	VEC(struct node *) nodes; /* by index; NULL where free */
	VEC(struct vertex) vertices; /* likewise, as of the last update */
	VEC(uint32_t) free_indexes;
	VEC(struct node *) stale;
	VEC(struct edge) scratch;
	struct table srgbs;
};

void graph_init(struct graph *graph);
void graph_free(struct graph *graph);
struct node *graph_find(const struct graph *graph, const struct node_id *id);
struct node *graph_find_router(const struct graph *graph, const struct system_id *id);
/* Finds the node, or adds it. */
struct node *graph_node(struct graph *graph, const struct node_id *id);
/* Has the node read anew at the next update. */
void graph_touch(struct graph *graph, struct node *node);

enum graph_change {
	GRAPH_SAME,
	GRAPH_AT_ROOT, /* only links that lead to the root have changed */
	GRAPH_CHANGED, /* other links have, or a router's topologies or areas */
};

/*
 * Reads the touched nodes. `on_read` is called for each, with the node as it was before, whose
 * arrays must not be used.
 */
enum graph_change graph_update(struct graph *graph, const struct system_id *root,
			       void (*on_read)(void *context, struct node *node,
					       const struct node *before),
			       void *context);

/* Whether it offers its area a way out. */
static inline bool node_is_exit(const struct node *node, enum topology topology)
{
	return node->topologies.attached & ~node->topologies.overloaded & BIT(topology);
}

/* The lowest metric from one node to another, or UINT32_MAX if it lists no such link. */
uint32_t graph_metric(const struct node *from, const struct node *to, enum topology topology);

/* With `add`, a missing fragment is made, with no LSP. */
struct fragment *node_fragment(struct node *node, uint8_t number, bool add);

/* capabilities.c. An SRGB that no node has any more lasts until graph_forget_srgbs(). */
void node_read_segments(struct graph *graph, struct node *node);
void graph_forget_srgbs(struct graph *graph);
/* Whether a TLV asks to be flooded through the whole domain; if so, where its flags are and which
 * is D. */
bool tlv_is_domain_wide(const struct tlv *tlv, size_t *flags_offset, uint8_t *down_flag);

/* Walks the TLVs of all of a node's fragments. Start it as { node }. */
struct node_walk {
	const struct node *node;
	uint32_t fragment;
	struct reader tlvs;
};

bool node_next_tlv(struct node_walk *walk, struct tlv *tlv);
