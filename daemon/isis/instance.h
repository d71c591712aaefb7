/*
 * What the files of the protocol core share. Nothing outside this folder includes it.
 *
 * The instance owns its circuits, and a circuit its adjacencies and flooding queues. Whatever
 * changes what we should advertise calls instance_changed(); adjacency SIDs, first hops and our
 * LSPs are then worked out afresh from the present state, and only differences go any further.
 */
#pragma once

#include "base/list.h"
#include "base/rng.h"
#include "base/table.h"
#include "base/tree.h"
#include "isis/isis.h"
#include "isis/restart.h"
#include "paths/paths.h"
#include "wire/auth.h"
#include "wire/census.h"
#include "wire/frame.h"

#define ZERO_AGE_LIFETIME (60 * SECOND)
#define PDU_SIZE_MAX UINT16_MAX
#define SPF_LOG_SIZE 32
#define LSP_LOG_SIZE 64

struct adjacency {
	struct circuit *circuit;
	struct system_id system;
	struct mac_address mac;
	enum adjacency_state state;
	unsigned int levels; /* on a LAN, just one */
	struct timer hold;
	usec_t up_since;
	/* From its last hello. */
	unsigned int neighbor_levels;
	uint8_t priority;
	struct node_id lan_id;
	uint32_t padded_to; /* 0 if it was not padded */
	struct hello hello;
	struct flooding_parameters flooding;
	VEC(struct adj_sid) sids;
	struct adjacency_restart restart;
	unsigned int unusable; /* the topologies that wait for a BFD session */
	struct timer bfd_grace;
};

/* A BFD session that we have asked the host for. */
struct watch {
	uint32_t index;
	struct bfd_path path;
	struct bfd_timers timers;
	bool up;
	bool wanted; /* a mark for circuit_update_bfd() */
};

/* What one level owes a circuit: the SRM and SSN flags of ISO 10589, as queues. */
struct flood {
	struct table owed; /* struct transmission, by LSP; each is on one of the two lists */
	struct list queued;
	struct list unacknowledged; /* oldest first */
	struct tree acknowledgements;
	usec_t paused_until;
	struct timer send, psnp, csnp;
};

/* A LAN's last change of pseudonode. */
struct handover {
	struct node_id former;
	bool running; /* the former is still in use */
	bool turned_back; /* to a pseudonode that the LAN was just leaving */
	usec_t began;
};

struct circuit_level {
	struct circuit *circuit;
	enum level level;
	struct timer hello; /* a point-to-point link uses that of its lowest active level */
	usec_t last_hello;
	struct timer first_election; /* none is held while it runs */
	bool dis;
	struct node_id lan_id; /* pseudonode 0 while the LAN has none */
	struct handover handover;
	struct flood flood;
};

struct circuit {
	struct isis *isis;
	const struct circuit_config *config;
	struct link link; /* ifindex 0 while there is none */
	bool up; /* its prefixes are advertised */
	bool point_to_point;
	unsigned int levels;
	unsigned int active; /* the levels that exchange hellos */
	uint32_t pdu_size;
	uint8_t pseudonode; /* the number that we use as its DIS, or 0 while it has none */
	char problem[128];
	usec_t created;
	struct circuit_level level[LEVEL_COUNT];
	usec_t paced_until; /* when the burst allowance, which the levels share, is whole again */
	enum level last_paced;
	VEC(struct adjacency *) adjacencies;
	VEC(struct rejection) rejections;
	VEC(struct watch) watches;
	struct circuit_restart restart;
	struct circuit_counters counters;
	usec_t quiet_until[DISCARD_COUNT]; /* for the log */
};

struct lsdb_entry {
	struct tree_node node; /* keyed by lsp_id_key() */
	struct level_state *level;
	struct lsp *lsp;
	usec_t expires;
	struct timer timer; /* to refresh ours, to expire another's, or to forget a purge */
	bool originated; /* ours, and not purged */
	bool reissue;
	bool left_behind; /* the pseudonode of a LAN that we have lost, kept until its timer fires
			   */
	bool set_aside; /* routes still rest on an older version, and so does `load` */
	struct load load; /* what it counts for against the limits */
	uint32_t sequence_seen; /* the highest that others hold of an LSP of ours */
};

/* A prefix as it goes into our LSP. */
struct own_prefix {
	struct prefix prefix;
	uint8_t topology;
	bool down, external, external_metric, summary;
	uint8_t subs_length;
	uint32_t metric;
	uint32_t subs; /* an offset into the level's `prefix_subs` */
};

/* The timers and the key that our LSPs were issued under. It has no padding. */
struct lsp_terms {
	uint32_t lifetime, refresh, max_areas;
	uint16_t algorithm; /* 0 without a key, and else one more than its enum auth_algorithm */
	uint16_t key_id, secret_length;
	uint8_t secret[AUTH_SECRET_MAX];
};

struct level_state {
	struct isis *isis;
	enum level level;
	struct tree lsdb;
	uint64_t load[LOAD_COUNT]; /* the sum over its entries */
	struct timer waiting; /* runs while the database is overloaded */
	struct timer handover; /* runs while that of any LAN does */
	struct level_counters counters;
	struct table placements; /* which fragment holds what; see fragments.c */
	usec_t last_originated;
	struct lsp_terms terms;
	bool overloaded;
	bool areas_dropped;
	uint32_t omitted;
	usec_t lifetimes_quiet_until; /* for the log */
	VEC(struct own_prefix) prefixes;
	VEC(uint8_t) prefix_subs;
	struct spf_log_entry next_spf; /* gathers the triggers */
};

struct isis {
	struct isis_host host;
	struct isis_config config;
	usec_t now, created, started;
	struct rng rng;
	struct timer_queue timers;
	bool running;
	bool label_forwarding;
	bool lsps_held;
	VEC(struct circuit *) circuits; /* in the configuration's order */
	struct table by_ifindex;
	uint32_t adjacency_count;
	struct ip_address address[FAMILY_COUNT]; /* the one that stands for the router */
	struct level_state level[LEVEL_COUNT];
	uint8_t *frame; /* where every PDU is built */

	struct timer changed, originate, keys;
	struct timer overload, max_metric; /* each condition holds while its timer runs */
	struct timer exhausted, silence; /* see instance_exhausted() */
	usec_t silent_for;
	usec_t last_originated;

	struct restart restart;

	struct paths *paths;
	struct timer spf, protect, microloop, linger;
	struct backoff_snapshot backoff;
	struct table imports, externals; /* see prefixes.c */
	struct table assignments, local_labels; /* see segments.c */
	uint32_t srlb_used;
	bool srlb_exhausted;
	VEC(struct sid_state) own_sids; /* those that `paths` does not report */

	usec_t quiet_until[EVENT_COUNT];
	struct spf_log_entry spf_log[SPF_LOG_SIZE];
	struct lsp_log_entry lsp_log[LSP_LOG_SIZE];
	uint32_t spf_logged, lsp_logged;
};

/* A PDU that has just arrived. */
struct arrival {
	struct circuit *circuit;
	struct frame frame;
	struct pdu pdu;
};

static inline enum level lowest_level(unsigned int levels)
{
	return levels & BIT(LEVEL_1) ? LEVEL_1 : LEVEL_2;
}

static inline enum level other_level(enum level level)
{
	return level == LEVEL_1 ? LEVEL_2 : LEVEL_1;
}

static inline bool is_self(const struct isis *isis, const struct system_id *system)
{
	return system_id_equal(system, &isis->config.system_id);
}

/* Whether we tell others that we forward labels. */
static inline bool sr_advertised(const struct isis *isis)
{
	return isis->running && isis->config.sr.enabled && isis->label_forwarding;
}

static inline bool level_overloaded(const struct level_state *level)
{
	const struct isis *isis = level->isis;

	return isis->config.overload || isis->restart.late || isis->restart.start ||
	       timer_running(&isis->overload) || timer_running(&level->waiting);
}

/* In either level, which makes us no way from one to the other. */
static inline bool instance_overloaded(const struct isis *isis)
{
	return level_overloaded(&isis->level[LEVEL_1]) || level_overloaded(&isis->level[LEVEL_2]);
}

static inline bool adjacency_serves(const struct adjacency *adjacency, enum level level)
{
	return adjacency->state == ADJACENCY_UP && adjacency->levels & BIT(level);
}

/* Whether it is advertised and routed over, which a starting neighbour may put off (RFC
 * 8706 3.2.2). */
static inline bool adjacency_routes(const struct adjacency *adjacency, enum level level)
{
	return adjacency_serves(adjacency, level) &&
	       !(adjacency->hello.restart.flags & RESTART_SUPPRESS);
}

/* instance.c */
void instance_changed(struct isis *isis);
/* A sequence number has run out: fall silent until every copy of the LSP is gone. */
void instance_exhausted(struct isis *isis, usec_t lifetime);
/* A span shortened by up to a quarter, so that routers do not fall into step (ISO 10589 10.1). */
usec_t instance_jitter(struct isis *isis, usec_t span);
int64_t instance_calendar(const struct isis *isis);

/* circuit.c */
struct circuit *circuit_new(struct isis *isis, const struct circuit_config *config);
void circuit_free(struct circuit *circuit);
struct circuit *circuit_find(const struct isis *isis, const char *name);
/* NULL for no link. */
void circuit_set_link(struct circuit *circuit, const struct link *link);
/* Brings the circuit into line with its link and configuration. */
void circuit_update(struct circuit *circuit);
unsigned int circuit_families(const struct circuit *circuit);
unsigned int circuit_topologies(const struct circuit *circuit);
/* Its first IPv4 address, or its IPv6 link-local one; or NULL. */
const struct ip_address *circuit_address(const struct circuit *circuit, enum family family);
/* What names the link in IPv6 traffic engineering, which an IPv6 TE router ID turns on; or NULL. */
const struct ip_address *circuit_ipv6_te_address(const struct circuit *circuit);
/* Whether a subnet of the circuit's belongs in our LSPs, in that topology. */
bool circuit_advertises(const struct circuit *circuit, enum topology topology,
			const struct prefix *subnet);
/* The families of that neighbour's addresses that may be next hops, by any level's adjacency. */
unsigned int circuit_reaches(const struct circuit *circuit, const struct mac_address *mac);
bool circuit_has_adjacency(const struct circuit *circuit, enum level level);

/* output.c: a PDU is begun in the instance's one buffer, given its TLVs, and sent. */
struct output {
	struct writer writer;
	const struct auth_key *key;
};
void output_begin(struct output *output, struct isis *isis, struct pdu *header, size_t size,
		  const struct key_chain *keys, enum auth_mode mode);
/* Completes and signs it. */
void output_end(struct output *output);
/* The same for an LSP of ours or a purge, which is stored and flooded rather than sent. */
void output_begin_lsp(struct output *output, struct level_state *level,
		      const struct lsp_summary *summary, uint8_t flags);
struct lsp *output_end_lsp(struct output *output);
/* The flags that it adds to those given. */
uint8_t output_lsp_type(const struct isis *isis);
/* Sends the PDU that is in the buffer. */
void output_send(struct circuit *circuit, enum level level, enum pdu_class class, size_t length);

/* hello.c */
void hello_timer(struct timer *timer);
/* In seconds. */
uint16_t hello_holding_time(const struct circuit_level *at);
/* Has hellos sent in these levels as soon as politeness allows, and returns when that is. */
usec_t hello_soon(struct circuit *circuit, unsigned int levels);
void hello_send_goodbye(struct circuit *circuit, unsigned int levels);
/* Our reverse metric, as configured or as draining asks. */
struct reverse_metric hello_reverse_metric(const struct circuit *circuit, enum level level);
/* The most neighbours that one of our LAN hellos can list. */
uint32_t hello_neighbor_limit(const struct circuit *circuit, enum level level);

/* adjacency.c */
enum discard adjacency_receive_hello(const struct arrival *arrival);
/* On a point-to-point link, the only one. */
struct adjacency *adjacency_find(const struct circuit *circuit, enum level level,
				 const struct mac_address *mac);
void adjacencies_drop(struct circuit *circuit, unsigned int levels, const char *reason);
/* Takes it down but keeps it, and so its BFD sessions, while its holding time lasts. */
void adjacency_suspend(struct adjacency *adjacency, const char *reason);
void adjacency_resume(struct adjacency *adjacency);
void adjacency_tell_forwarding(const struct adjacency *adjacency);
/* Tells no one. */
void adjacency_free(struct adjacency *adjacency);
unsigned int adjacency_topologies(const struct adjacency *adjacency);
/* Its ifindex is 0 if the adjacency does not carry the family. */
struct gateway adjacency_gateway(const struct adjacency *adjacency, enum family family);
const char *adjacency_problem(const struct adjacency *adjacency);

/* unnumbered.c */
/* The families that our hellos list, and those that a neighbour's hello stands for. */
unsigned int unnumbered_families_listed(const struct circuit *circuit);
unsigned int unnumbered_families_meant(const struct hello *hello);

/* bfd.c */
/* What our BFD-enabled TLV lists for a topology. */
unsigned int circuit_bfd_families(const struct circuit *circuit, enum topology topology);
/* Brings the sessions into line with the adjacencies, and the adjacencies with the sessions. */
void circuit_update_bfd(struct circuit *circuit);
void circuit_bfd_changed(struct circuit *circuit, const struct bfd_change *change);
/* Whether it must stay down until a session is up. */
bool adjacency_awaits_bfd(const struct adjacency *adjacency);
const char *adjacency_bfd_problem(const struct adjacency *adjacency);

/* dis.c */
#define FIRST_HELLO_INTERVAL SECOND /* on a LAN, until its first election */

static inline bool dis_is_waiting(const struct circuit_level *at)
{
	return timer_running(&at->first_election);
}

/* The LAN ID for our hellos: the DIS's, and our own while there is none. */
struct node_id dis_announced(struct circuit_level *at);
bool dis_outranks(const struct adjacency *adjacency, uint8_t priority,
		  const struct mac_address *mac);
void dis_timer(struct timer *timer);
/* The circuit has begun to exchange hellos in these levels. */
void dis_wait(struct circuit *circuit, unsigned int levels);
void dis_elect(struct circuit *circuit, enum level level);
/* Whether we issue a pseudonode for the LAN: its present one, or its former. */
bool dis_has_pseudonode(const struct circuit_level *at);

/* handover.c */
void handover_timer(struct timer *timer);
/* The LAN's ID is about to become `next`. */
void handover_begin(struct circuit_level *at, const struct node_id *next);
/* An LSP or an adjacency has changed. */
void handover_review(struct level_state *level);
/* The pseudonode through which to reach a neighbour. */
struct node_id handover_lan_of(const struct adjacency *adjacency, enum level level);

/* metric.c */
struct link_metrics {
	uint32_t metric;
	bool has_te_metric;
	uint32_t te_metric;
};
/* As configured or derived from the link's speed: what the circuit's prefixes cost. */
uint32_t metric_of_circuit(const struct circuit *circuit, enum level level, enum topology topology);
/* What we advertise for the link. On a LAN, `adjacency` makes no difference and may be NULL. */
struct link_metrics metrics_of_link(const struct circuit *circuit,
				    const struct adjacency *adjacency, enum level level,
				    enum topology topology);
/* What a LAN that we speak for advertises towards a router; NULL stands for us. */
struct link_metrics metrics_from_lan(const struct circuit *circuit,
				     const struct adjacency *adjacency, enum level level);

/* lsdb.c */
struct lsdb_entry *lsdb_find(const struct level_state *level, uint64_t key);
/* A node's first fragment that has this number or a higher one; or NULL. */
struct lsdb_entry *lsdb_fragment(const struct level_state *level, const struct node_id *node,
				 unsigned int number);
struct lsdb_entry *lsdb_next_fragment(const struct lsdb_entry *entry);
typedef bool link_test(const struct neighbor_reach *entry, const void *argument);
/* Whether any neighbour entry in a node's live LSPs passes the test. */
bool lsdb_has_link(const struct level_state *level, const struct node_id *node, link_test *test,
		   const void *argument);
/* With the lifetime that remains now. */
struct lsp_summary lsdb_summary(const struct lsdb_entry *entry);
/* Takes over the reference, and floods the LSP everywhere but `from`, which may be NULL. */
struct lsdb_entry *lsdb_install(struct level_state *level, struct lsp *lsp,
				const struct circuit *from);
/* The same for a new version whose contents pass a limit, so that routes must not use it yet. */
void lsdb_set_aside(struct level_state *level, struct lsp *lsp, const struct circuit *from);
/* Has routes use the stored version, which counts for this much. */
void lsdb_use(struct lsdb_entry *entry, const struct load *load);
/*
 * Purges an LSP from the network, given the lifetime that it had left. `upstream` is whom the purge
 * came from, or NULL if it is ours.
 */
void lsdb_purge(struct level_state *level, const struct lsp_summary *summary,
		const struct system_id *upstream, const struct circuit *from);
/* A neighbour holds the same version as we do, with this much of its life left. */
void lsdb_confirm(struct lsdb_entry *entry, uint16_t lifetime);
void lsdb_remove(struct lsdb_entry *entry);
void lsdb_clear(struct level_state *level, bool ours_too);
/* Escaped; NULL if unknown. The caller frees it. */
char *lsdb_hostname(const struct isis *isis, const struct system_id *system);

/* limits.c */
struct load limits_measure(const struct pdu *pdu, const struct census *census);
/* The limit that the load would pass in place of `entry`, which may be NULL; or LOAD_COUNT. */
enum load_kind limits_passed(const struct level_state *level, const struct lsdb_entry *entry,
			     const struct load *load);
/* Replaces what the entry counts for. */
void limits_charge(struct lsdb_entry *entry, const struct load *load);
/* Enters the waiting state, or stays in it for longer. */
void limits_wait(struct level_state *level, const struct lsp_id *refused, enum load_kind kind);

/* flood.c */
void flood_init(struct circuit_level *at);
/* Forgets all that is owed. */
void flood_reset(struct circuit_level *at);
/* Starts to synchronise with a neighbour that has come up. */
void flood_synchronize(struct circuit_level *at, usec_t hello_time);
/* Sends CSNPs and every LSP, after a hello that leaves at that time. */
void flood_everything(struct circuit_level *at, usec_t hello_time);
void flood_resume(struct circuit_level *at);
void flood_new_lsp(struct level_state *level, uint64_t key, const struct circuit *from);
/* The neighbour lacks our version. */
void flood_owe(struct circuit_level *at, uint64_t key);
/* The neighbour has it, or one that is newer. */
void flood_settle(struct circuit_level *at, uint64_t key);

/* snp.c */
void snp_init(struct circuit_level *at);
void snp_reset(struct circuit_level *at);
/* Lists our version in a PSNP, to acknowledge or to request. If we have none, `otherwise` is
 * listed. */
void snp_mention(struct circuit_level *at, const struct lsp_summary *otherwise);
void snp_unmention(struct circuit_level *at, uint64_t key);
/* Starts or stops the periodic CSNPs, as the circuit's state requires. */
void snp_update(struct circuit_level *at);

/* update.c */
enum discard update_receive_lsp(const struct arrival *arrival, const struct adjacency *from);
enum discard update_receive_snp(const struct arrival *arrival, struct adjacency *from);

/* originate.c */
void originate_init(struct isis *isis);
void originate_soon(struct isis *isis);
/* An LSP of ours is due for its next version. */
void originate_refresh(struct lsdb_entry *entry);
/* Others hold an LSP of ours that ours does not supersede. */
void originate_above(struct lsdb_entry *entry, const struct lsp_summary *theirs,
		     const struct circuit *circuit);

/* advertise.c */
struct content;
/* The topologies in which the level's LSP offers a way to other areas. */
unsigned int advertised_attached(const struct level_state *level);
const struct ip_address *advertised_router_id(const struct isis *isis);
void advertise_router(struct level_state *level, struct content *content);
void advertise_lan(const struct circuit *circuit, enum level level, struct content *content);

/* prefixes.c */
void prefixes_init(struct isis *isis);
void prefixes_free(struct isis *isis);
/* Fills each level's list, and tells `paths` which prefixes are ours. */
void prefixes_collect(struct isis *isis);
/* Why no level can carry a SID with a subnet that the circuit advertises, or NULL. */
const char *prefixes_why_no_sid(const struct circuit *circuit, const struct prefix *subnet);
void prefixes_offer(void *context, enum topology topology, const struct prefix *prefix,
		    enum level from, const struct prefix_reach *entry);

/* segments.c */
void segments_init(struct isis *isis);
void segments_free(struct isis *isis);
/* Gives each adjacency its SIDs, and installs the labels of the SRLB. */
void segments_update(struct isis *isis);
/* The dynamic labels, for memory.c: a count and then each, which segments_recall() reads one by
 * one. */
void segments_remember(const struct isis *isis, struct writer *writer);
void segments_recall(struct isis *isis, struct reader *reader);
/* The configured SID of a prefix, if any; `*value` is then its index or label. */
const struct sid_config *segments_find(const struct sid_config *sids, size_t count,
				       const struct prefix *prefix, enum sr_algorithm algorithm,
				       uint32_t *value);

/* decide.c */
void decide_init(struct isis *isis);
void decide_configure(struct isis *isis);
void decide_first_hops(struct isis *isis);
/* Something has changed that needs a route computation; `trigger` may be NULL. */
void decide_later(struct isis *isis, struct level_state *level, const struct lsp_summary *trigger);
void decide_now(struct isis *isis);
enum backoff_state decide_backoff_state(const struct isis *isis);

/* report.c */
/* Fills in the circuit, which may be NULL, and throttles. */
void report(struct isis *isis, const struct circuit *circuit, struct isis_event event);
/* Counts, logs and notifies. */
void report_discard(const struct arrival *arrival, enum discard reason);
/* A hello was accepted, so its sender is no longer listed as refused. */
void report_accepted(const struct arrival *arrival, unsigned int levels);
void report_alarm(void *context, const struct paths_alarm *alarm);
/* `place` is a byte of the header, or the start of a TLV. */
void report_lsp_error(const struct arrival *arrival, const uint8_t *place);
/* Notifies of a router's LSP that lists its protocols, if none of them is ours. */
void report_foreign_protocols(const struct arrival *arrival);
/* Counts and logs a new LSP whose remaining lifetime may be corrupt. */
void report_short_lifetime(const struct arrival *arrival, const struct adjacency *from);
void report_adjacency(const struct adjacency *adjacency, enum adjacency_state before,
		      const char *reason);
