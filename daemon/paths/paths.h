/*
 * The decision process: LSPs and our own adjacencies go in, routes and labels come out.
 *
 * Inputs only record what changed. paths_run() then does the work that those changes need: a
 * shortest-path tree if a link changed, and a new choice for the prefixes whose advertisements or
 * routers did. It keeps no copy of the routes; the sink holds those. Nothing here fails.
 */
#pragma once

#include "base/vec.h"
#include "paths/route.h"
#include "wire/lsp.h"
#include "wire/segment.h"

struct paths;

struct paths_config {
	struct system_id self;
	unsigned int levels, families, topologies;
	uint8_t preference[LEVEL_COUNT][2]; /* internal, external */
	uint16_t max_paths;
	bool ignore_attached;
	bool segment_routing;
	bool receive_mappings;
	bool avoid_microloops; /* see paths_result.holding */
	struct label_block srgb;
};

/* An adjacency that is up. It has no padding. */
struct first_hop {
	uint32_t metric[TOPOLOGY_COUNT]; /* METRIC_LINK_UNUSABLE where it is not in the topology */
	struct gateway gateway[FAMILY_COUNT]; /* ifindex 0 where it does not carry the family */
	int32_t ifindex;
	struct protection_config protection;
	struct srlg_set srlgs;
	struct system_id neighbor;
	struct node_id lan; /* pseudonode 0 on a point-to-point link */
	uint8_t unused[3];
};

/* A prefix of our own. */
struct local_prefix {
	struct prefix prefix;
	uint8_t topology;
	/*
	 * 0 for a connected prefix, which needs no route. Otherwise it is a summary that we
	 * advertise into these levels, and it discards unless another level has a route for the
	 * very same prefix.
	 */
	uint8_t summary_levels;
	uint32_t index[SR_ALGORITHM_COUNT]; /* or LABEL_NONE */
};

/* Prefixes of one length that take consecutive indexes, from a mapping server. It has no padding.
 */
struct mapping {
	struct prefix first;
	uint8_t algorithm;
	uint8_t preference;
	uint32_t range;
	uint32_t index;
};

enum paths_alarm_kind {
	ALARM_BAD_SRGB,
	ALARM_SRGB_COLLISION,
	ALARM_SID_COLLISION,
	ALARM_SID_OUT_OF_RANGE,
};

struct paths_alarm {
	enum paths_alarm_kind kind;
	struct system_id system, winning_system;
	struct prefix prefix, winning_prefix;
	uint32_t index;
	struct label_range range, other_range;
};

struct paths_listener {
	void *context;
	/*
	 * With both levels on, tells for each prefix computed what could be carried into the other
	 * level: `entry` as received in level `from`, with the whole path's metric; or NULL for
	 * nothing.
	 */
	void (*offer)(void *context, enum topology topology, const struct prefix *prefix,
		      enum level from, const struct prefix_reach *entry);
	void (*alarm)(void *context, const struct paths_alarm *alarm);
};

struct paths_result {
	bool computed[LEVEL_COUNT]; /* something in the level had changed */
	bool full[LEVEL_COUNT]; /* its trees were built anew */
	/*
	 * A link of ours has failed and nothing else has, so the routes that it carried stay on
	 * their backups while the other routers converge (RFC 8333). It lasts until paths_release()
	 * or another change.
	 */
	bool holding;
	bool summary_changed; /* of what paths_summary() returns */
};

/* What a router of both levels learns beyond routes. */
struct paths_summary {
	unsigned int attached; /* the topologies in which level 2 reaches another area */
	VEC(struct area) areas; /* of the routers reached in level 1 and of ours, lowest first */
	/* By the level they go into: whole TLVs that ask to be flooded through the domain. */
	VEC(uint8_t) domain_wide[LEVEL_COUNT];
};

struct paths *paths_new(const struct route_sink *sink, const struct paths_listener *listener);
/* Withdraws nothing. */
void paths_free(struct paths *paths);

/* Every prefix is computed anew at the next run. Own mappings count as a mapping server's do. */
void paths_configure(struct paths *paths, const struct paths_config *config,
		     const struct area *areas, size_t area_count, const struct mapping *mappings,
		     size_t mapping_count);

/* Each of these three returns whether a run is needed because of it. */
/* Takes a reference. NULL or a purge removes the LSP. */
bool paths_set_lsp(struct paths *paths, enum level level, const struct lsp_id *id, struct lsp *lsp);
/* Where there are more equal-cost paths than allowed, the first ones win. */
bool paths_set_first_hops(struct paths *paths, enum level level, const struct first_hop *hops,
			  size_t count);
bool paths_set_local(struct paths *paths, const struct local_prefix *prefixes, size_t count);

struct paths_result paths_run(struct paths *paths);
/* Lets the next run move the routes that are being held. */
void paths_release(struct paths *paths);
/*
 * Backups follow a run in short turns, so that they delay nothing else: while paths_protecting(),
 * call paths_protect(). Routes and labels are set again as they gain theirs.
 */
bool paths_protecting(const struct paths *paths);
void paths_protect(struct paths *paths);
/* The backup for the Adj-SIDs of the adjacency behind a gateway, if it has one. */
bool paths_adjacency_backup(const struct paths *paths, const struct gateway *gateway,
			    struct next_hop *backup);

/* Those among the sub-TLVs of a prefix. */
struct tags tags_read(struct reader subs);

const struct paths_summary *paths_summary(const struct paths *paths);
/* Our incoming labels for Prefix-SIDs. */
uint32_t paths_labels_used(const struct paths *paths);
/* Reports each Prefix-SID that is known, ours among them, and whether it is in use. */
void paths_list_sids(struct paths *paths, void (*add)(void *context, const struct sid_state *sid),
		     void *context);
