/*
 * A plain model of a label-switching router without kernel MPLS, written from the RFCs. It takes a
 * frame apart, changes the parts and puts it together again, and searches its tables in full.
 */
#pragma once

#include "rig.h"

#define MODEL_ENTRIES 24
#define MODEL_HOPS 3

struct model_entry {
	bool used;
	uint32_t label; /* for an entry among the labels; it is local if it has no hops */
	struct prefix prefix; /* for one among the routes */
	uint32_t index;
	unsigned int count; /* with the backups */
	struct next_hop hops[2 * MODEL_HOPS];
};

struct model {
	bool pipe;
	bool lost[LINK_COUNT];
	struct model_entry labels[MODEL_ENTRIES], routes[MODEL_ENTRIES];
};

struct outcome {
	int verdict;
	const char *counter; /* for XDP_DROP */
	struct frame frame; /* for the others */
};

/* `choice` picks among the usable next hops, which a real router does by a hash. */
struct outcome model_forward(const struct model *model, const struct frame *frame,
			     unsigned int choice);
