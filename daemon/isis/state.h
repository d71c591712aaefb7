/*
 * A snapshot of an instance, for management. It is a copy that shares only immutable LSPs with the
 * instance, so any thread may read and free it at leisure. Times are on the instance's clock, and 0
 * stands for "never".
 */
#pragma once

#include "isis/config.h"
#include "isis/event.h"
#include "paths/alternates.h"
#include "wire/frame.h"
#include "wire/pdu.h"

/* The parts whose size grows with the network. The rest is always there. */
enum isis_state_part {
	ISIS_STATE_DATABASE = BIT(0),
	ISIS_STATE_HOSTNAMES = BIT(1),
	ISIS_STATE_SIDS = BIT(2),
	ISIS_STATE_ALTERNATES = BIT(3),
};

struct circuit_counters {
	uint32_t adjacency_changes;
	uint32_t init_failures;
	uint32_t adjacency_rejects;
	uint32_t dis_changes;
	uint32_t retransmissions;
	uint32_t discards[DISCARD_COUNT];
	uint32_t es_is_hellos[ES_IS_COUNT]; /* received; we send none */
	struct {
		uint32_t in, out;
	} pdus[LEVEL_COUNT][PDU_CLASS_COUNT];
};

struct level_counters {
	uint32_t corrupted_lsps;
	uint32_t corrupt_lifetimes;
	uint32_t auth_type_failures;
	uint32_t auth_failures;
	uint32_t database_overloads;
	uint32_t own_lsp_purges;
	uint32_t areas_dropped;
	uint32_t max_sequence;
	uint32_t sequence_skips;
	uint32_t id_length_mismatches;
	uint32_t lsp_errors;
	uint32_t spf_runs;
};

struct adj_sid {
	uint32_t label;
	enum family family;
	uint8_t weight;
	bool protected;
	bool persistent; /* configured */
	bool grouped;
};

struct adjacency_snapshot {
	struct system_id system;
	char *hostname; /* escaped; NULL if unknown */
	struct mac_address mac;
	enum adjacency_state state;
	unsigned int levels; /* in use */
	unsigned int neighbor_levels;
	unsigned int topologies; /* in use */
	bool has_circuit_id;
	uint32_t circuit_id;
	uint8_t priority; /* on a LAN */
	usec_t expires;
	usec_t up_since;
	bool restarting; /* or about to be; we are keeping the adjacency for it */
	struct ip_address address[FAMILY_COUNT]; /* unspecified for none */
	struct reverse_metric reverse_metric; /* as received */
	VEC(struct adj_sid) sids;
	const char *
		problem; /* static text: why it is not up, or what is amiss though it is; or NULL */
};

/* A router whose hellos we hear and refuse. */
struct rejection {
	struct system_id system;
	struct mac_address mac;
	unsigned int levels;
	enum discard reason;
	usec_t expires;
};

struct circuit_snapshot {
	char name[LINK_NAME_SIZE];
	int ifindex; /* 0 while there is no such link */
	bool up;
	bool point_to_point;
	unsigned int levels;
	unsigned int active_levels; /* those with hellos; none if it is passive or down */
	char problem[128]; /* why it is not active though it should be; or empty */
	uint32_t pdu_size; /* the largest that it sends */
	usec_t created; /* when its counters started */
	struct {
		uint32_t metric; /* as advertised in the standard topology */
		bool has_dis;
		bool we_are_dis;
		struct node_id lan_id;
	} level[LEVEL_COUNT];
	struct circuit_counters counters;
	VEC(struct adjacency_snapshot) adjacencies;
	VEC(struct rejection) rejections;
};

struct lsp_snapshot {
	struct lsp *lsp;
	uint16_t lifetime; /* remaining now; the one in the LSP's bytes is stale */
};

struct hostname_snapshot {
	struct system_id system;
	char *name; /* escaped */
};

#define SPF_LOG_TRIGGERS 4

struct spf_log_entry {
	uint32_t id;
	enum level level;
	bool full; /* otherwise only prefixes were computed */
	usec_t scheduled, started, ended;
	uint32_t trigger_count;
	struct {
		struct lsp_id id;
		uint32_t sequence;
	} triggers[SPF_LOG_TRIGGERS]; /* the first few */
};

struct lsp_log_entry {
	uint32_t id;
	enum level level;
	struct lsp_id lsp;
	uint32_t sequence;
	usec_t time;
	bool changed; /* otherwise a refresh */
};

enum backoff_state {
	BACKOFF_QUIET,
	BACKOFF_SHORT_WAIT,
	BACKOFF_LONG_WAIT,
};

struct backoff_snapshot {
	enum backoff_state state;
	usec_t learn_until, hold_down_until, last_event, next_spf, last_spf;
};

struct isis_state {
	usec_t now;
	usec_t created; /* when its counters started */
	bool running;
	bool restarting;
	unsigned int levels;
	struct backoff_snapshot backoff;
	struct {
		bool overloaded;
		bool attached;
		uint32_t lsp_count;
		uint32_t omitted; /* entries that did not fit in our 256 fragments */
		struct level_counters counters;
		VEC(struct lsp_snapshot) lsps; /* in order */
	} level[LEVEL_COUNT];
	VEC(struct circuit_snapshot) circuits;
	VEC(struct hostname_snapshot) hostnames; /* in order */
	VEC(struct spf_log_entry) spf_log; /* oldest first */
	VEC(struct lsp_log_entry) lsp_log;
	struct {
		bool advertised;
		struct label_block srgb, srlb;
		uint32_t srgb_used, srlb_used;
		VEC(struct sid_state) sids;
	} sr;
	struct alternates *alternates; /* or NULL; reading them computes them */
};

void isis_state_free(struct isis_state *state);
