/* What the files of the RIBs share. A RIB owns its entries, and an entry its candidates. */
#pragma once

#include "base/list.h"
#include "base/tree.h"
#include "rib/rib.h"

/* Tells apart the candidates for a prefix. It has no padding. */
struct source {
	uint32_t protocol; /* enum protocol, or SOURCE_PIPE */
	uint32_t id; /* an ifindex, a kernel table, a static group, or a client's or RIB's serial */
	uint32_t metric; /* the kernel's */
};

#define SOURCE_PIPE PROTOCOL_COUNT

/* What a route remembers from one RIB to the next. It has no padding. */
struct origin {
	uint16_t protocol; /* enum protocol */
	uint16_t kernel_protocol;
	uint32_t client; /* a serial */
	uint32_t kernel_table; /* where the kernel has it without our help, or 0 */
	uint32_t application_tag; /* as policy last set it */
};

struct candidate {
	struct candidate *next;
	struct source source;
	struct origin origin;
	uint32_t round : 31; /* in which it was last offered */
	bool accepted : 1;
	usec_t updated;
	struct route received; /* its hops are shared */
	struct route *edited; /* NULL unless policy changed it */
};

struct entry {
	struct prefix prefix;
	struct candidate *candidates;
	struct candidate *active; /* NULL if none is accepted */
};

/* A static route with a next hop that is on no link. */
struct indirect {
	const struct static_route *config;
	enum {
		INDIRECT_DUE,
		INDIRECT_BEGUN,
		INDIRECT_DONE,
	} progress;
};

struct rib_table {
	struct rib *rib;
	struct table_config config;
	uint32_t serial; /* unlike its place, it outlasts a new configuration */
	uint32_t place;
	uint32_t kernel_table; /* 0 while it has none */
	struct table entries;
	uint32_t routes, active_routes;
	uint32_t foreign_routes; /* but for default routes, which no limit counts */
	bool foreign_refused; /* for want of room, since the last scan began */
	VEC(struct indirect) indirects; /* by prefix */
	VEC(struct prefix) gateways; /* those next hops, as hosts, in order */
	bool indirects_due; /* the way to one of them may have changed */
};

struct rib_client {
	struct rib *rib;
	struct client_config config;
	uint32_t serial, place;
	struct rib_table *tables[TOPOLOGY_COUNT];
	int vrf; /* the ifindex of its VRF; 0 if it has none, or that is not there */
	struct table own_labels; /* those that end at this router, as struct label_route */
	struct table exports; /* see export.c */
	struct list changed, waiting;
	uint32_t advertised;
};

struct rib_link {
	struct tree_node node; /* keyed by ifindex */
	struct link link;
};

struct rib {
	struct fib *fib;
	usec_t (*now)(void *context);
	void *context;
	struct rib_config config;
	VEC(struct rib_table *) tables;
	VEC(struct rib_client *) clients;
	struct tree links;
	VEC(const struct link *) hop_links; /* of each static next hop, or NULL */
	struct table hop_sets;
	struct hop_set *last_hops; /* mostly the next to be asked for; or NULL */
	uint32_t last_serial;
	uint32_t round, scan_round;
	bool scan_due;
};

static inline const struct route *candidate_route(const struct candidate *candidate)
{
	return candidate->edited ?: &candidate->received;
}

/* table.c */
bool route_equal(const struct route *a, const struct route *b);
struct candidate *candidate_find(const struct rib_table *table, const struct prefix *prefix,
				 const struct source *source);
/* NULL if the prefix has no active route. */
const struct candidate *table_active(const struct rib_table *table, const struct prefix *prefix);
void table_offer(struct rib_table *table, const struct source *source, const struct origin *origin,
		 const struct route *route, const struct policy_chain *chain);
void table_withdraw(struct rib_table *table, const struct prefix *prefix,
		    const struct source *source);
/* Withdraws the candidates of a set of source protocols that were last offered before a round. */
void table_sweep(struct rib_table *table, unsigned int protocols, uint32_t round);
/* Moves its routes to another kernel table, or with 0 to none. */
void table_bind(struct rib_table *table, uint32_t kernel_table);
/* Offers its active routes again to the RIBs and instances that take them. */
void table_announce_all(struct rib_table *table);
/* Tells no one. */
void table_destroy(struct rib_table *table);
/* Actions change `origin` and `result`. */
bool rib_run_policy(const struct rib *rib, const struct policy_chain *chain, struct origin *origin,
		    const struct route *route, struct route *result);

/* local.c */
const struct link *rib_find_link(const struct rib *rib, int ifindex);
bool table_has_link(const struct rib_table *table, const struct link *link);
/* NULL unless there is a VRF of this name. */
const struct link *rib_find_vrf(const struct rib *rib, const char *name);
/* Whether it is up, and has not had the family turned off. */
bool link_carries(const struct rib *rib, const struct link *link, enum family family);
/* Binds each RIB to its kernel table, and works out all direct and static routes afresh. */
void local_refresh(struct rib *rib);
void local_free(struct rib *rib);

/* statics.c. It works out every static route afresh. */
void statics_refresh(struct rib *rib);
/* Likewise for those that a change to one link concerns. */
void statics_follow(struct rib *rib, const struct link *before, const struct link *now);
/* The active route for a prefix has changed. */
void statics_note(struct rib_table *table, const struct prefix *prefix);

/* clients.c */
struct rib_client *rib_client_new(struct rib *rib);
void rib_client_free(struct rib_client *client);
/* Offers the instance's routes again, to the RIBs that are now its own. */
void client_refresh(struct rib_client *client);
void client_follow_vrf(struct rib_client *client);
struct rib_client *client_by_serial(const struct rib *rib, uint32_t serial);

/* export.c */
void exports_init(struct rib_client *client);
void exports_free(struct rib_client *client);
/* The active route has changed, to `active` or to none. */
void exports_note(struct rib_client *client, const struct prefix *prefix,
		  const struct candidate *active);
void exports_review(struct rib_client *client);
/* Whether a rule takes a route of the instance's RIB, and what is then advertised. */
bool exports_accept(const struct rib_client *client, const struct origin *origin,
		    const struct route *route, struct route *result);
