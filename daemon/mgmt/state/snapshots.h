/*
 * The snapshots that reads hold until their replies have gone. A reader may stall, so those with a
 * part that grows with the network share a limit. Any thread may call these.
 */
#pragma once

#include "mgmt/model.h"

/* Fills `state` and `bytes` of the backlog. It refuses, as `busy`, rather than wait for room. */
int snapshot_take(struct backlog *backlog, struct router *router, const struct router_query *query,
		  struct model_error *error);
void snapshot_release(struct backlog *backlog);
