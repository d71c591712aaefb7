/*
 * What the parts of the XDP data plane share:
 *
 *     links.c, attach.c, redirect.c    interfaces: their entries, our program on them, and whether
 *                                      they take redirected frames
 *     groups.c, labels.c, prefixes.c   the FIB in the maps
 *     predecessors.c, adopt.c          the programs and maps that an earlier daemon left
 *     shadow.c                         the kernel's routes that outrank ours
 *     punt.c                           packets that the program hands up
 *     state.c, verify.c                reading the maps back
 *
 * Each part keeps its own record of what it was told, since timers and sockets may call it while
 * the FIB is half changed.
 */
#pragma once

#include "linux/xdp.h"
#include "linux/xdp/batch.h"
#include "linux/xdp/pool.h"
#include "linux/xdp/program.h"

/* What became of a punted packet; these follow the program's own counters. */
enum punt_counter {
	PUNT_ICMP_SENT,
	PUNT_ICMP_SUPPRESSED,
	PUNT_DROP_SEND_FAILED,
	PUNT_DROP_BAD_IP,
	PUNT_COUNTERS,
};

struct link_record {
	int ifindex;
	char name[LINK_NAME_SIZE];
	uint32_t slot; /* XISIS_MAX_LINKS if it has none */
	enum xdp_mode wanted, attached;
	bool evicted; /* an operator took our program off */
	char problem[sizeof(((struct xdp_link_state *)0)->problem)];
	struct ip_address sources[FAMILY_COUNT]; /* for ICMP; unspecified if it has none */
	uint64_t counters[PUNT_COUNTERS];
};

/* In these two, a position of 0 means that it is waiting for room. */
struct adjacency_record {
	const struct fib_adjacency *adjacency;
	uint32_t position;
};

struct group_record {
	const struct fib_group *group;
	uint32_t position, size; /* of the run that names it */
	uint32_t moved_to, moved_size; /* of the run that it has now, if that is another */
};

struct label_record {
	uint32_t label;
	uint32_t group_id; /* 0 for a local label */
	uint32_t index;
	bool installed;
	bool inherited; /* the entry is still the last daemon's */
	struct xisis_label entry; /* its counter always, and the rest if installed */
};

#define NO_SHADOW UINT32_MAX

/* A prefix that has a route of ours, or a shadow: a route in the kernel from someone else. */
struct prefix_record {
	struct prefix prefix;
	bool routed;
	uint8_t preference;
	uint32_t group_id; /* 0 unless the route pushes labels */
	uint32_t index;
	uint32_t scan_needed; /* its shadows are known once this scan has finished */
	uint32_t shadow_metric, scanned_metric; /* the least of them, or NO_SHADOW */
	bool own, scanned_own; /* it is in the kernel's local table */
	bool installed, failed;
	struct xisis_route entry; /* if installed */
};

struct prefixes {
	struct table records;
	uint32_t labelled[FAMILY_COUNT][129]; /* how many push labels, by length */
	uint32_t failed[FAMILY_COUNT];
	uint32_t shadows;
	/* The kernel looks in its local table first, so these hide even longer prefixes. */
	VEC(struct prefix) local_ranges, scanned_ranges;
	uint32_t scans_begun, scans_finished;
	bool all_shadows, scanning_all; /* none was left out to save memory */
	bool trusted; /* no change to the kernel's routes has been missed */
};

struct predecessor {
	int ifindex;
	uint32_t id;
	int fd; /* -1 for a program that is not ours */
};

/* The entries of one array that the last daemon had written. */
struct legacy {
	struct pool *pool;
	uint8_t *entries;
	size_t entry_size;
	VEC(uint32_t) positions;
};

struct adoption {
	bool pending; /* the maps still forward by what the last daemon wrote */
	struct legacy adjacencies, paths;
	struct timer rest;
};

struct xdp {
	bool standing_by;
	struct loop *loop;
	const struct fib *fib;
	const struct log *log;
	struct program program;
	VEC(struct predecessor) predecessors;
	struct adoption adoption;

	struct table links;
	VEC(struct xdp_ipv6_limit) ipv6_limits;
	usec_t slot_rests_until[XISIS_MAX_LINKS];

	VEC(struct adjacency_record) adjacencies; /* by id */
	VEC(struct group_record) groups; /* by id */
	struct table labels;
	struct prefixes prefixes;
	struct batch label_batch, prefix_batches[FAMILY_COUNT];
	struct pool adjacency_pool, path_pool, counter_pool;
	uint8_t used_counters[XISIS_LABEL_COUNTERS / 8]; /* a bit for each that may not be zero */
	struct timer retry, sweep;
	bool short_of_room; /* and has said so */

	struct redirects *redirects;
	struct shadow *shadow;
	struct punts *punts;
	void (*echo_listener)(void *context, const struct xdp_echo *echo);
	void *echo_context;
};

/* xdp.c: something could not be written to `map`, and is to be tried again. */
void xdp_defer(struct xdp *xdp, const char *map, int cause);

/* links.c */
struct xisis_link *link_map_entry(const struct xdp *xdp,
				  const struct link_record *link); /* or NULL */
/* All zero if the link is not in the map. */
struct xisis_outlet link_outlet(const struct xdp *xdp, uint32_t ifindex);
/* Changes it in the link's entry, and in each adjacency on the link. */
void link_set_outlet(struct xdp *xdp, struct xisis_link *entry, struct xisis_outlet outlet);
/* Reads what the kernel's settings say of a link, or with an ifindex below 1, of all. */
void links_refresh(struct xdp *xdp, int ifindex);
void links_sweep(struct xdp *xdp);

/* attach.c: these set `attached`, `evicted` and `problem`. */
void attach_update(struct xdp *xdp, struct link_record *link, enum xdp_mode wanted);
void attach_remove(struct xdp *xdp, struct link_record *link);
void attach_remove_predecessor(struct xdp *xdp, int ifindex);
void attach_report(struct xdp *xdp, struct link_record *link, const char *format, ...) PRINTF(3, 4);

/* query.c */
typedef void query_listener(void *context, int ifindex, uint32_t id, enum xdp_mode mode);
/* Reports the programs on a link, or with 0 on all. Returns 0 or an errno. */
int query_programs(int ifindex, query_listener *found, void *context);

/* predecessors.c */
int predecessors_open(struct xdp *xdp, struct error *error);
void predecessors_close(struct xdp *xdp);
/* NULL for a program that came later, or that we could not look at. */
const struct predecessor *predecessors_find(const struct xdp *xdp, uint32_t id);
/* The descriptor of the last of ours to have been loaded, or -1. */
int predecessors_newest(const struct xdp *xdp);
/* The link no longer has the program that it had at the start. */
void predecessors_release(struct xdp *xdp, int ifindex);

/* adopt.c: opens the program, with its predecessor's maps if they suit it. */
int adoption_open(struct xdp *xdp, struct error *error);
/* The FIB is in the maps. Each part's sweep then removes what only the last daemon wanted. */
void adoption_finish(struct xdp *xdp);
void adoption_close(struct xdp *xdp);

/* redirect.c */
int redirects_open(struct xdp *xdp, struct error *error);
void redirects_close(struct xdp *xdp);
void redirects_probe(struct xdp *xdp, const struct link_record *link);

/* groups.c */
/* Returns whether the entries that their groups have carried along are right as they are. */
bool groups_add(struct xdp *xdp, const struct fib_changes *changes);
void groups_remove(struct xdp *xdp, const struct fib_changes *changes);
void groups_retry(struct xdp *xdp);
void groups_sweep(struct xdp *xdp);
/* 0 for id 0, and for a group that is not in the map. */
uint32_t group_position(const struct xdp *xdp, uint32_t id);
bool group_pushes(const struct fib_group *group);
struct xisis_adjacency adjacency_encode(const struct xdp *xdp,
					const struct fib_adjacency *adjacency);
struct xisis_path path_encode(const struct xdp *xdp, const struct fib_group *group, uint32_t which);

/* labels.c */
struct counter_totals {
	struct xisis_traffic labels[XISIS_COUNTER_PAGE];
};

/* Adds up one page of xisis_traffic over all CPUs. */
void labels_read_counters(const struct xdp *xdp, uint32_t page, struct counter_totals *totals);
/* The program must be open. */
void labels_open(struct xdp *xdp);
void labels_set(struct xdp *xdp, const struct fib_label *label);
void labels_retry(struct xdp *xdp);
/* Makes a record of each label that is in the maps, so that it keeps its counter. */
void labels_inherit(struct xdp *xdp);
void labels_sweep(struct xdp *xdp);
union xisis_cached_label label_pack(uint32_t label, const struct xisis_label *entry);

/* prefixes.c */
union prefix_key {
	struct xisis_ipv4_prefix v4;
	struct xisis_ipv6_prefix v6;
};

union prefix_key prefix_key(const struct prefix *prefix);
/* The program must be open. */
void prefixes_open(struct xdp *xdp);
void prefixes_set(struct xdp *xdp, const struct fib_route *route);
void prefixes_retry(struct xdp *xdp);
void prefixes_sweep(struct xdp *xdp);
/* Whether the kernel may know better than the record's own route. */
bool prefix_yields(const struct xdp *xdp, const struct prefix_record *record);
void prefixes_add_shadow(struct xdp *xdp, const struct prefix *prefix, uint32_t metric, bool local);
/* Returns whether only a scan can tell what remains there. */
bool prefixes_remove_shadow(struct xdp *xdp, const struct prefix *prefix);
/* Shadows that are not added again between these two are forgotten. */
void prefixes_begin_scan(struct xdp *xdp);
void prefixes_finish_scan(struct xdp *xdp);
void prefixes_trust(struct xdp *xdp, bool trusted);

/* shadow.c */
int shadow_open(struct xdp *xdp, struct error *error);
void shadow_close(struct xdp *xdp);
void shadow_request_scan(struct xdp *xdp);
/* The ifindex of the next VLAN on a link from `*position`, which starts at 0; or 0 at the end. */
int shadow_next_vlan(const struct xdp *xdp, int trunk, uint32_t *position);

/* punt.c */
int punts_open(struct xdp *xdp, struct error *error);
void punts_close(struct xdp *xdp);
