/* Cuts a snapshot down to the one LSP, prefix or label that an XPath names, before it is built. */
#pragma once

#include "linux/router.h"

/* The counts that the snapshot had. */
struct narrowing {
	VEC(uint32_t) lsps; /* for each level of each instance */
	uint32_t routes, entries, labels;
};

/* It hides only entries that the XPath, which may be NULL, can neither select nor test. */
struct narrowing state_narrow(struct router_state *state, const char *xpath);
/* Brings the hidden entries back, out of order, so that the snapshot can be freed. */
void state_widen(struct router_state *state, struct narrowing *narrowing);
