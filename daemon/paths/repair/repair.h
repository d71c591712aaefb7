/*
 * What the files that compute backups share.
 *
 * A repair must hold while every other router still forwards as if nothing had failed. So each
 * stretch of it that is left to their tables must be strictly shorter than any way through what
 * failed: then no shortest path, equal-cost ones included, crosses the failure. A *hazard* is one
 * such element, with the distances to it and from it. We ourselves are always a hazard, because
 * traffic that came back would loop; this covers our own links, and lets every other span leave us
 * out.
 */
#pragma once

#include "paths/internal.h"
#include "paths/span.h"

/* What a backup is to survive, beyond the loss of our own interface. */
enum failure {
	FAILS_LAN = BIT(0), /* the whole LAN, if the link is one */
	FAILS_NODE = BIT(1),
	FAILS_SRLG = BIT(2),
	SPARES_INTERFACE = BIT(3), /* not even that is lost: the repair stays on the LAN */
	FAILS_FAR_PORT = BIT(4), /* the neighbour's, on a LAN that otherwise works */
	FAILURE_SETS = BIT(5),
};

#define FAILURES_MAX 9
/* Each costs a span when it is tried (RFC 8102 2.3.4). */
#define REMOTES_MAX 16

struct hazard {
	const struct span *to, *from;
	uint32_t metric; /* across it */
	const struct node *dead_end; /* it is this overloaded router, so paths only end there */
	uint32_t onward; /* from its far side to the destination in hand */
};

/* What a router offers to a repair stack. */
struct router_labels {
	bool known;
	uint32_t node_index[FAMILY_COUNT]; /* of the Node-SID to use, or LABEL_NONE */
};

/* A PQ node: a router that a tunnel reaches safely, and that safely reaches the link's far end. */
struct remote {
	const struct node *node;
	const struct neighbor *via;
	uint32_t distance; /* from us, through the tunnel */
};

struct remotes {
	unsigned int failure;
	enum family family;
	uint32_t count;
	struct remote items[REMOTES_MAX]; /* the nearest first */
};

/* The spans of one level and topology, each computed when first needed. */
struct atlas {
	struct paths *paths;
	enum level level;
	enum topology topology;
	const struct graph *graph;
	const struct node *root;
	struct table spans;
	struct router_labels *labels; /* by node */
	uint32_t label_count;
	uint32_t least_srgb; /* every other router has a label for an index below this */
	/* A turn computes one span. Asked for another, it gives an empty one and starves. */
	bool spent, starved;
	bool searched; /* equal paths were, which costs about as much and ends the turn */
	/* For the link in hand: */
	const struct neighbor *neighbor;
	VEC(struct node_pair) risky; /* others' links that share an SRLG with it */
	bool risky_known;
	VEC(struct remotes) remotes;
};

/* A router at which the destination is reached. */
struct target {
	const struct node *node;
	uint32_t metric;
	bool lesser; /* its route is of a less preferred kind, so only it is sure to choose it */
};

/* One destination over one next hop. */
struct job {
	struct atlas *atlas;
	enum family family;
	struct destination *destination; /* NULL for an Adj-SID, whose target is the neighbour */
	const struct choice *choice;
	uint32_t distance; /* of the primary path, as `targets` measure it */
	VEC(struct target) targets;
	unsigned int failure;
	VEC(struct hazard) hazards; /* with FAILS_NODE, the neighbour is the last */
};

struct repair {
	const struct neighbor *via;
	struct label_stack stack;
	const struct node *release; /* where the stack ends, and ordinary forwarding resumes */
	struct protection protection;
	bool crosses_sibling; /* so a remote alternate is not node-protecting (RFC 8102 2.3.3) */
};

/* atlas.c */
void atlas_open(struct atlas *atlas, struct paths *paths, enum level level, enum topology topology);
void atlas_close(struct atlas *atlas);
void atlas_turn_to(struct atlas *atlas, const struct neighbor *neighbor);
const struct span *atlas_from(struct atlas *atlas, const struct node *node);
const struct span *atlas_to(struct atlas *atlas, const struct node *node);
/* Whether each router on every shortest path between two has a label for the index. */
bool atlas_carries(struct atlas *atlas, const struct node *from, const struct node *to,
		   uint32_t index);
/* From us, once the network has converged on the failure. Its starts are in the neighbours' order.
 */
const struct span *atlas_after(struct atlas *atlas, unsigned int failure, enum family family);
/* The LAN behind a neighbour, or NULL. */
const struct node *atlas_lan(const struct atlas *atlas, const struct neighbor *neighbor);
/* Whether the failure of the link in hand takes this neighbour's link with it. */
bool atlas_shares_fate(const struct atlas *atlas, unsigned int failure,
		       const struct neighbor *other);
/* What it costs to send a repair to this neighbour, or UNREACHABLE if it may not be used. */
uint32_t atlas_candidate(const struct atlas *atlas, unsigned int failure, enum family family,
			 const struct neighbor *other);
void atlas_find_risky(struct atlas *atlas);
/* How many indexes a node passes on. A LAN passes all. */
uint32_t node_srgb_size(const struct node *node);

static inline bool atlas_is_overloaded(const struct atlas *atlas, const struct node *node)
{
	return node->topologies.overloaded & BIT(atlas->topology);
}

/* hazards.c */
void job_set_failure(struct job *job, unsigned int failure);
/* From a span's origin to the destination, by its preferred targets; or UNREACHABLE. */
uint32_t job_distance(const struct job *job, const struct span *span);
/* Whether every shortest path is safe, given the cost of one that is. NULL stands for the
 * destination. */
bool job_is_safe(const struct job *job, const struct node *from, const struct node *to,
		 uint32_t cost);
/* The same, as if the routers behind the destination's other next hops were what failed. */
bool job_avoids_siblings(const struct job *job, const struct node *from, const struct node *to,
			 uint32_t cost);
/* The same for the way to the neighbour, as if that router did not fail. */
bool job_reaches_neighbor(const struct job *job, const struct node *from, uint32_t cost);

/* stack.c */
/* Of the Node-SID that serves the job's family, or LABEL_NONE. */
uint32_t stack_node_index(const struct job *job, const struct node *node);
/* Whether `to` has a Node-SID that leads there from `at` down every equal-cost branch. */
bool stack_can_reach(const struct job *job, const struct node *at, const struct node *to);
/* Each adds the segment that takes a packet on from `at`. False if there is none, or no room. */
bool stack_add_node(struct job *job, struct label_stack *stack, const struct node *at,
		    const struct node *to);
bool stack_add_adjacency(const struct job *job, struct label_stack *stack, const struct node *at,
			 const struct node *lan, const struct node *to);

/* ti_lfa.c and lfa.c. Each returns whether it found a repair for the job's failure. */
bool ti_lfa_find(struct job *job, struct repair *repair);
bool lfa_find(struct job *job, struct repair *repair);
bool remote_lfa_find(struct job *job, struct repair *repair);
/* What those two choose among. */
bool lfa_through(struct job *job, const struct neighbor *other, struct repair *repair);
bool remote_lfa_through(struct job *job, const struct remote *candidate, struct repair *repair);
/* They last until the next call. */
const struct remotes *remote_lfa_candidates(struct job *job);

/* Ends a repair at a router this far along a path of that total. False if it is too deep. */
bool ti_lfa_release(const struct job *job, struct repair *repair, const struct node *release,
		    uint32_t distance, uint32_t total);

/* equal_paths.c */
/* A TI-LFA repair along any path in `after` that is as good as those to `best`. */
bool equal_paths_find(struct job *job, const struct span *after, const struct target *best,
		      struct repair *repair);

/* choose.c */
/* Fills in the failures to try, best first, and returns how many. */
unsigned int job_list_failures(const struct job *job, unsigned int *failures);
/* Turns a repair for the job's failure into a backup. False if its stack is too deep. */
bool job_make_backup(const struct job *job, const struct repair *repair, struct backup *backup);
/* What an equal-cost next hop gives against the job's failure. False if it is not safe. */
bool job_rate_sibling(const struct job *job, const struct neighbor *other,
		      struct protection *protection);
/* Fills in the backup of the link in hand, if any, and leaves the job at the failure it is for. */
void job_solve(struct job *job, struct backup *backup);

/* work.c */
/* It sees each destination's job once solved, and again in the next turn if the atlas starves. */
typedef void repair_observer(void *context, struct job *job, const struct backup *backup);
/* Runs the whole pass that the last route computation began. */
void repairs_observe(struct paths *paths, repair_observer *observer, void *context);
