/*
 * What we want in the kernel, beside what we believe is there.
 *
 *     route ──► group ──► hop            label
 *
 * Each *_sync() function queues the request that closes the gap, if there is one, and assumes that
 * it succeeds. A refusal corrects that belief, and so does a survey, which reads the kernel's
 * tables. So first installation, retry and repair are all the same step.
 *
 * Hops and groups that are `spelled` never become objects: each route spells out their paths.
 */
#pragma once

#include "linux/kernel.h"
#include "linux/kernel/spellings.h"

struct standing {
	bool seen; /* in the survey under way */
	bool refused; /* when last tried */
	bool reported; /* the refusal is in the log */
};

/* Notes a new attempt. A refusal that follows a success is news again. */
static inline void standing_try(struct standing *standing)
{
	standing->reported &= standing->refused;
	standing->refused = false;
}

/* What hops and groups share, as both are next-hop objects. */
struct object {
	uint32_t id; /* 0 while it is not in the kernel */
	uint32_t references;
	struct standing standing;
	bool is_group;
	bool current; /* the kernel's copy is as we last wrote it */
};

struct hop {
	struct object object;
	struct hop_key {
		const struct fib_adjacency *adjacency;
		struct kernel_path path;
		bool spelled;
	} key;
	bool unlabelled; /* the kernel refused the labels, and has the hop without them */
};

/* Even a single hop has a group, so that a route never changes for the loss of a neighbour. */
struct group {
	struct object object;
	struct group_key {
		uint32_t fib_group;
		uint32_t index; /* LABEL_NONE unless it makes a difference */
		uint16_t labelled, spelled;
		uint32_t retired; /* a serial number, once it only awaits its end */
	} key;
	const struct fib_group *source;
	uint32_t count;
	struct spelling *spelling; /* the paths that its routes spell out, or NULL */
	struct member {
		struct hop *hop;
		uint32_t paths; /* a bit for each of the source's that it stands for */
		uint32_t written; /* the ID under which it is in the kernel's group, or 0 */
	} * members;
};

struct kernel_route {
	union {
		struct route_key key;
		struct prefix prefix;
	};
	struct standing standing;
	bool installed;
	uint8_t metric, installed_metric;
	uint32_t installed_next_hop; /* as in struct route_message, or a spelling's ID */
	struct group *group; /* NULL where `special` holds */
	enum special_hop special;
};

struct kernel_label {
	uint32_t label;
	struct standing standing;
	bool installed;
	bool current;
	uint32_t live; /* a bit for each of the group's paths that was written */
	const struct fib_label *entry;
};

struct kernel {
	struct loop *loop;
	const struct fib *fib;
	const struct log *log;
	struct netlink *netlink;

	struct table hops, groups, routes, labels;
	struct table objects; /* the installed hops and groups, by ID */
	uint32_t last_id;
	struct spellings spellings;
	uint32_t groups_retired;
	VEC(struct hop *) new_hops, released_hops;
	VEC(struct group *) new_groups, released_groups;
	VEC(uint32_t) superseded; /* the old IDs of groups, until their routes have moved */

	bool inheriting;
	bool mpls;
	uint8_t protocol, former_protocol; /* of routes; the second, until none is left */
	bool former_seen; /* in the survey under way */
	long label_limit; /* the size of the kernel's label table */

	struct mnl_socket *monitor;
	struct loop_watch watch;
	struct timer audit;
	usec_t earliest_audit, retry_delay;
	bool auditing;
	bool overrun; /* since the last survey */
	uint32_t refusals; /* in the audit under way */
	uint32_t refusals_logged;
	uint32_t repairs, overruns;

	/* What the last survey found that has our protocol but that we do not want. */
	VEC(struct route_message) stray_routes;
	VEC(uint32_t) stray_labels, stray_objects;
};

/* next_hops.c. A group that is acquired is written by the next next_hops_sync(). */
struct group *group_acquire(struct kernel *kernel, const struct fib_group *source, uint32_t index);
void group_release(struct kernel *kernel, struct group *group);
/* Rewrites the groups that have heirs. Returns whether that is all that carried routes need. */
bool groups_follow(struct kernel *kernel, const struct fib_changes *changes);
/* Whether any of its neighbours is there. */
bool group_is_live(const struct group *group);
bool group_in_sync(const struct group *group);
/* The path that the kernel should hold, given what it has refused. */
struct kernel_path hop_path(const struct hop *hop);
/* Notes that the kernel no longer has it, or that its ID is now someone else's. */
void object_forget(struct kernel *kernel, struct object *object);
void object_delete(struct kernel *kernel, uint32_t id);
/* Writes the new hops and groups, or all that need it, and sends the requests. */
void next_hops_sync(struct kernel *kernel, bool all);
/* Deletes the groups that were released and that no route uses, and then their hops. */
void next_hops_collect(struct kernel *kernel);

/* routes.c. A route that is set is written by route_sync(), once its group is. */
struct kernel_route *route_record(struct kernel *kernel, const struct route_key *key);
struct kernel_route *route_set(struct kernel *kernel, const struct fib_route *entry);
void route_remove(struct kernel *kernel, const struct route_key *key);
bool route_in_sync(const struct kernel_route *route);
void route_sync(struct kernel *kernel, struct kernel_route *route);
void route_delete(struct kernel *kernel, const struct route_key *key, uint32_t metric,
		  uint8_t protocol);

/* labels.c */
bool labels_enable(struct kernel *kernel, bool pipe_ttl);
struct kernel_label *label_record(struct kernel *kernel, const struct fib_label *entry);
void label_set(struct kernel *kernel, const struct fib_label *entry);
void label_remove(struct kernel *kernel, uint32_t number);
/* The label route as we last wrote it. */
void label_describe(const struct kernel_label *label, struct label_message *message);
void label_sync(struct kernel *kernel, struct kernel_label *label);
void label_delete(struct kernel *kernel, uint32_t number);

/* survey.c. It returns 0, or an errno value if the mirror may still be wrong. */
int survey_kernel(struct kernel *kernel);
void survey_delete_strays(struct kernel *kernel);
/* Takes in a change that someone else made, and returns whether it concerns us. */
bool survey_notice(struct kernel *kernel, const struct nlmsghdr *message);

/* audit.c */
int audit_start(struct kernel *kernel, struct error *error);
void audit_stop(struct kernel *kernel);
void audit_soon(struct kernel *kernel);
/* Reads the notifications that wait. */
void audit_catch_up(struct kernel *kernel);
/* Notes that the kernel refused `what`, and arranges the retry. */
void audit_refused(struct kernel *kernel, struct standing *standing, const char *what, int code,
		   const char *reason);

/* kernel.c */
void kernel_sync_all(struct kernel *kernel);
