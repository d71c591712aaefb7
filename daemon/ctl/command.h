/* The commands of xisisctl. Each prints its result, or returns -1 having set the fault. */
#pragma once

#include "ctl/client.h"

#define PING_FLOW_MAX 0xfffffe

struct invocation {
	struct client *client;
	char **arguments; /* those after the command's own words, ended by NULL */
	LYD_FORMAT format;
	bool defaults;
	unsigned long count, flow, size, timeout, ttl; /* 0 if not given */
	const char *source;

	struct fault fault;
	const char *file; /* that the fault is about, or NULL */
};

int command_get(struct invocation *invocation);
int command_edit(struct invocation *invocation);
int command_replace(struct invocation *invocation);
int command_save(struct invocation *invocation);
int command_monitor(struct invocation *invocation);

int command_clear_adjacency(struct invocation *invocation);
int command_clear_database(struct invocation *invocation);
int command_drain(struct invocation *invocation);
int command_undrain(struct invocation *invocation);
int command_verify(struct invocation *invocation);
int command_ping(struct invocation *invocation);
int command_trace(struct invocation *invocation);

int show_neighbors(struct invocation *invocation);
int show_interfaces(struct invocation *invocation);
int show_bfd(struct invocation *invocation);
int show_hostnames(struct invocation *invocation);
int show_spf_log(struct invocation *invocation);
int show_counters(struct invocation *invocation);
int show_database(struct invocation *invocation);
int show_database_detail(struct invocation *invocation);
int show_routes(struct invocation *invocation);
int show_labels(struct invocation *invocation);
int show_sids(struct invocation *invocation);
int show_dataplane(struct invocation *invocation);
