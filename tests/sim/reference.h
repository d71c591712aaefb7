/*
 * What the routers should arrive at, worked out from the topology and configuration that the test
 * intends. It reads no LSP and shares no code with the route computation. It knows links, LANs,
 * levels, areas, overload, topologies, leaking and SIDs, but not summaries or reverse metrics.
 */
#pragma once

#include "sim.h"

#define FAR UINT64_MAX

/* A directed graph. A LAN is an edge between each two of its routers. */
struct model_edge {
	uint32_t to;
	uint32_t metric;
	const struct port *port, *far_port;
};

struct model_node {
	bool overloaded;
	VEC(struct model_edge) edges;
	uint64_t *distances; /* from here, once asked for */
};

struct model {
	uint32_t count;
	struct model_node *nodes;
};

struct model model_new(uint32_t count);
void model_free(struct model *model);
/* FAR if there is no path. None passes through an overloaded node. */
uint64_t model_distance(struct model *model, uint32_t from, uint32_t to);
/* Whether a shortest path begins with this edge. */
bool model_leads_to(struct model *model, uint32_t from, const struct model_edge *edge, uint32_t to);

bool router_runs(const struct router *router);
/* The levels at which a port's prefixes are advertised. */
unsigned int port_levels(const struct port *port);

/* Each describes the first fault that it finds in the whole network, or gives NULL. */
const char *database_fault(void);
const char *route_fault(void);
/* Sends a packet from every router to every prefix with a SID, down every branch of the FIBs. */
const char *label_fault(void);
const char *describe_fault(const char *format, ...) PRINTF(1, 2);

/* Runs until none of the three finds a fault, which must be within the span. */
void converge(usec_t span);
