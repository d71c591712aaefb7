/* What the files of the decision process share. Nothing outside this folder includes it. */
#pragma once

#include "paths/paths.h"
#include "paths/spf.h"

/*
 * Each address family has a tree for unicast and one for multicast, even within one topology,
 * because an adjacency may carry one family and not the other.
 */
#define TREE_COUNT (2 * FAMILY_COUNT)

/* One router's word that it reaches a prefix. It lives in that router's fragment. */
struct advert {
	struct advert *next; /* for the same destination */
	struct destination *destination;
	struct node *node;
	const uint8_t *subs; /* in the fragment's LSP */
	uint32_t metric;
	uint8_t subs_length;
	uint8_t level;
	bool narrow : 1;
	bool down : 1;
	bool external : 1;
	bool external_metric : 1;
};

/* A destination's bid for an index. The bids for one index are a list, with the winner first. */
struct claim {
	struct claim *next;
	uint32_t index; /* LABEL_NONE for no bid */
	struct system_id source;
	uint8_t algorithm;
	bool installed; /* the index's label is set, and stands for this */
	bool reported; /* an alarm has been raised for it */
};

struct destination_key {
	struct prefix prefix;
	uint8_t topology;
};

struct destination {
	struct destination_key key;
	bool dirty;
	bool routed; /* the sink has a route for it */
	bool offered;
	struct advert *adverts;
	const struct local_prefix *connected;
	uint8_t summary_levels;
	struct claim claims[SR_ALGORITHM_COUNT];
};

struct neighbor {
	struct first_hop hop;
	const struct node *node; /* NULL while the graph has none */
	struct node_segments segments;
};

struct paths_level {
	struct graph graph;
	VEC(struct neighbor) neighbors;
	VEC(struct first_hop) first_hops; /* they become `neighbors` at the next run */
	bool first_hops_changed;
	struct spf_tree trees[TREE_COUNT];
};

/* A mapping in force. It has no padding. */
struct known_mapping {
	struct mapping mapping;
	struct system_id server;
	struct prefix last;
	struct prefix furthest; /* the highest `last` of this and those of its kind before it */
	uint8_t topology;
	uint8_t levels : 7; /* those whose routers hear of it */
	uint8_t attached : 1; /* the prefixes are connected to the routers that advertise them */
};

struct paths {
	struct paths_config config;
	struct route_sink sink;
	struct paths_listener listener;
	bool reconfigured;
	VEC(struct area) own_areas;
	VEC(struct mapping) own_mappings;
	VEC(struct local_prefix) local;
	struct paths_level level[LEVEL_COUNT];
	struct table destinations;
	VEC(struct destination *) dirty;
	struct table claims; /* the winners, by index */
	uint32_t labels_used;
	VEC(struct known_mapping) mappings;
	VEC(uint64_t) hop_set; /* scratch */
	struct paths_summary summary;
};

/* The routers through which a destination is best reached. */
struct choice {
	const struct advert
		*advert; /* one of the best; NULL for a default route to attached routers */
	enum level level;
	uint32_t metric;
	uint32_t count; /* 0 if there is no way there */
	const struct neighbor *neighbors[NEXT_HOPS_MAX];
};

static inline unsigned int tree_index(enum topology topology, enum family family)
{
	return topology_is_multicast(topology) * FAMILY_COUNT + family;
}

static inline const struct spf_tree *tree_for(const struct paths *paths, enum level level,
					      enum topology topology, enum family family)
{
	return &paths->level[level].trees[tree_index(topology, family)];
}

/* The families that we route in a topology. */
static inline unsigned int families_in(const struct paths *paths, enum topology topology)
{
	return topology_families(topology, paths->config.topologies) & paths->config.families;
}

static inline struct reader advert_subs(const struct advert *advert)
{
	return reader_of(advert->subs, advert->subs_length);
}

/* destinations.c: the table of prefixes, and which of them need computing. */
struct destination *destination_get(struct paths *paths, enum topology topology,
				    const struct prefix *prefix);
void destination_touch(struct paths *paths, struct destination *destination);
void destinations_touch_node(struct paths *paths, const struct node *node);
void destinations_touch_defaults(struct paths *paths);
void destinations_touch_all(struct paths *paths);
/* Gives a fragment another LSP, or none. */
void destinations_read(struct paths *paths, enum level level, struct node *node,
		       struct fragment *fragment, struct lsp *lsp);
void destinations_compute(struct paths *paths);
void destinations_free(struct paths *paths);

/* routes.c: the choice of a route. */
/* The distance to the advertising router, or UNREACHABLE. */
uint32_t advert_distance(const struct paths *paths, const struct advert *advert);
/* Its flags of RFC 7794, as far as they can be told. */
uint8_t advert_flags(const struct advert *advert);
void route_choose(struct paths *paths, const struct destination *destination,
		  struct choice *choice);
void route_compute(struct paths *paths, struct destination *destination);

/* labels.c: from SIDs to labels. */
/* Sets the destination's labels. Fills in those of `hops`, and returns the route's index or
 * LABEL_NONE. */
uint32_t labels_compute(struct paths *paths, struct destination *destination,
			const struct choice *choice, struct next_hop *hops);
void labels_withdraw_all(struct paths *paths);

/* mappings.c: what mapping servers say. */
/* Returns whether the mappings in force have changed. */
bool mappings_collect(struct paths *paths);
/* The best of those that are heard in any of `levels`. */
const struct known_mapping *mappings_find(const struct paths *paths, unsigned int levels,
					  const struct destination_key *key,
					  enum sr_algorithm algorithm, uint32_t *index);

/* survey.c: what a router of both levels learns beyond routes. */
bool node_is_reachable(const struct paths *paths, enum level level, const struct node *node);
/* Returns whether paths->summary has changed. */
bool survey_run(struct paths *paths);
void survey_free(struct paths_summary *summary);
