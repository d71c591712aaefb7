/*
 * The configuration of one IS-IS instance, as plain values with nothing left to inherit: whoever
 * builds it has already applied defaults, let levels override interfaces and interfaces the
 * instance, and checked the rules noted here. Start from the *_init() functions, which give the
 * YANG defaults.
 */
#pragma once

#include "base/ids.h"
#include "base/label.h"
#include "base/link.h"
#include "base/timer.h"
#include "bfd/bfd.h"
#include "paths/route.h"
#include "wire/hello.h"
#include "wire/key.h"

#define ISIS_LSP_MTU_MIN 512
#define ISIS_TAGS_MAX 8 /* of each width, on an interface */
#define ISIS_NODE_TAGS_MAX 32
#define ISIS_STATIC_ADJ_SIDS_MAX 8 /* configured ones and groups together, on an interface */

enum metric_style {
	METRIC_WIDE = 1,
	METRIC_NARROW = 2, /* larger metrics are advertised as 63 */
	METRIC_BOTH = METRIC_WIDE | METRIC_NARROW,
};

/* How one kind of PDU is authenticated, where there are keys. The last two are for migration. */
enum auth_mode {
	AUTH_REQUIRED,
	AUTH_SEND_ONLY, /* signed, and accepted unchecked */
	AUTH_EXEMPT, /* neither signed nor checked */
};

enum mesh_state {
	MESH_INACTIVE,
	MESH_SET,
	MESH_BLOCKED,
};

struct circuit_level_config {
	bool passive;
	uint8_t priority;
	uint16_t hello_interval; /* seconds, at least 1 */
	uint16_t hello_multiplier; /* at least 2 */
	uint32_t metric[TOPOLOGY_COUNT];
	bool automatic_metric[TOPOLOGY_COUNT]; /* none was set here, so auto-cost may replace it */
	struct key_chain hello_keys; /* point-to-point hellos use the lowest active level's */
	enum auth_mode hello_auth;
	struct reverse_metric
		reverse_metric; /* to send; on a point-to-point link, as for hello_keys */
	struct protection_config protection;
};

struct adj_sid_config {
	uint32_t label; /* in the SRLB, and used once in the whole configuration */
	struct system_id neighbor;
	uint8_t weight;
	bool protected;
};

struct bfd_config {
	bool enabled;
	struct bfd_timers timers; /* intervals of at least BFD_INTERVAL_MIN */
};

struct circuit_config {
	char name[LINK_NAME_SIZE];
	bool enabled;
	bool point_to_point;
	bool hello_padding;
	bool node_flag;
	bool anycast; /* node-flag is explicitly off, so not even a loopback's SIDs are Node-SIDs */
	bool drained; /* advertise the highest usable metric, and ask neighbours to do the same */
	bool periodic_csnps; /* also on a point-to-point link, because csnp-interval was set */
	unsigned int levels; /* only those that the instance has too take effect */
	unsigned int families; /* likewise */
	unsigned int topologies; /* likewise */
	uint16_t clns_mtu; /* caps the size of PDUs; 0 for the link's MTU */
	usec_t lsp_pacing; /* 0 to flood as fast as the neighbour acknowledges */
	usec_t lsp_retransmit; /* more than 0 */
	usec_t csnp_interval; /* more than 0 */
	usec_t psnp_interval; /* the longest that an acknowledgement waits */
	enum mesh_state mesh;
	uint8_t mesh_group;
	bool has_te_metric;
	uint32_t te_metric;
	VEC(uint32_t) tags;
	VEC(uint64_t) tags64;
	VEC(struct adj_sid_config) adj_sids;
	VEC(uint32_t)
	adj_groups; /* the adjacencies of all interfaces in a group share one Adj-SID */
	bool dual_adj_sids; /* where it is protected, one Adj-SID is and one is not */
	struct srlg_set srlgs;
	struct bfd_config bfd;
	struct circuit_level_config level[LEVEL_COUNT];
};

/* Stands for the longer prefixes that would be advertised into a level, and appears only with one.
 */
struct summary_config {
	struct prefix prefix;
	bool has_metric; /* otherwise the lowest of those that it stands for */
	uint32_t metric;
	uint32_t tag; /* 0 for none */
};

struct level_config {
	enum metric_style metric_style;
	uint8_t internal_preference;
	uint8_t external_preference;
	struct key_chain keys; /* for LSPs and SNPs */
	enum auth_mode lsp_auth, csnp_auth, psnp_auth;
	/* The other level's routes come into this one: all, or those that `import` covers. */
	bool import_all;
	VEC(struct prefix) import;
	VEC(struct summary_config) summaries;
	uint16_t lsp_lifetime, lsp_refresh; /* 0 for the instance's */
	usec_t lsp_generation; /* holds as well as the instance's */
	usec_t spf_interval; /* the least time between two route computations */
};

enum last_hop {
	LAST_HOP_PHP,
	LAST_HOP_NO_PHP,
	LAST_HOP_EXPLICIT_NULL,
};

/* `range` prefixes of one length from `prefix` on take as many values from `value` on. */
struct sid_config {
	struct prefix prefix;
	enum sr_algorithm algorithm;
	uint32_t value;
	uint32_t range; /* 1 to 65535 */
	enum last_hop last_hop;
};

struct sr_config {
	bool enabled;
	struct label_block srgb, srlb; /* valid, not empty, and apart from each other */
	VEC(struct sid_config) connected; /* values are indexes that fit the SRGB */
	VEC(struct sid_config) local; /* values are labels in the SRLB */
	VEC(struct sid_config) mappings; /* to advertise as a mapping server; values are indexes */
	bool receive_mappings;
	uint8_t mapping_preference; /* ours as a mapping server */
};

/* RFC 8405. */
struct spf_delays {
	usec_t initial, short_wait, long_wait, hold_down, time_to_learn;
};

/* RFC 8706. */
struct restart_config {
	usec_t interval; /* how long a restart may take; 1 to 65535 s */
	bool enabled;
	bool helper;
};

enum load_kind {
	LOAD_LSPS,
	LOAD_BYTES,
	LOAD_PREFIXES,
	LOAD_LINKS,
	LOAD_MAPPINGS,
	LOAD_COUNT,
};

/* How much of each kind some LSPs hold. */
struct load {
	uint32_t of[LOAD_COUNT];
};

struct limits_config {
	struct load database; /* for each level, without our own LSPs */
	uint32_t adjacencies; /* in any state, on all interfaces together */
};

struct isis_config {
	char *name;
	char hostname[256]; /* empty for none */
	bool send_hostname;
	bool log_adjacencies;
	bool enabled;
	struct system_id system_id;
	unsigned int levels;
	unsigned int families;
	unsigned int topologies; /* always holds TOPOLOGY_STANDARD; others need wide metrics */
	VEC(struct area) areas; /* 1 to `max_areas` of them */
	uint8_t max_areas; /* 1 to 16 */
	uint16_t lsp_mtu; /* see also isis_config_check() */
	uint16_t lsp_lifetime; /* seconds */
	uint16_t lsp_refresh; /* seconds, at least 1 and below the lifetime */
	usec_t lsp_generation; /* the least time between two versions of our LSPs */
	bool purge_originator;
	bool overload;
	usec_t overload_on_start;
	bool max_metric;
	usec_t max_metric_timeout; /* counted from the start, or from when this value changed */
	bool suppress_attached;
	bool ignore_attached;
	bool accept_reverse_metric;
	uint32_t reference_bandwidth; /* Mbit/s; 0 turns auto-cost off */
	uint16_t max_paths; /* 1 to NEXT_HOPS_MAX */
	struct ip_address router_id; /* IPv4; if unspecified, an interface's address serves */
	struct ip_address te_router_id[FAMILY_COUNT]; /* unspecified for none */
	VEC(uint32_t) node_tags;
	struct restart_config restart;
	struct limits_config limits;
	struct spf_delays spf;
	usec_t microloop_delay; /* RFC 8333; 0 for none */
	struct flooding_parameters
		flooding; /* each at least 1; the PSNP interval is the circuit's */
	struct level_config level[LEVEL_COUNT];
	struct sr_config sr;
	VEC(struct circuit_config) circuits;
};

static inline uint16_t isis_config_lifetime(const struct isis_config *config, enum level level)
{
	return config->level[level].lsp_lifetime ?: config->lsp_lifetime;
}

static inline uint16_t isis_config_refresh(const struct isis_config *config, enum level level)
{
	return config->level[level].lsp_refresh ?: config->lsp_refresh;
}

void isis_config_init(struct isis_config *config);
void circuit_config_init(struct circuit_config *circuit, const char *name);
/* NULL if the interface is not configured. */
const struct circuit_config *isis_config_circuit(const struct isis_config *config,
						 const char *name);
/* A deep copy, into a struct that owns nothing. */
void isis_config_copy(struct isis_config *to, const struct isis_config *from);
/* Frees what the struct points to, and wipes the keys. */
void isis_config_free(struct isis_config *config);
/* Refuses an `lsp_mtu` too small for what must go into the first LSP, keys included. */
int isis_config_check(const struct isis_config *config, struct error *error);
