/* What xisis publishes in STATE_DB. Each call adds to `rows`, in the form of redis_write_state().
 */
#pragma once

#include "linux/router.h"
#include "mgmt/fault.h"

#include <jansson.h>

/* One row for each adjacency that is up. */
void state_add_neighbors(json_t *rows, struct router *router);
/* What became of CONFIG_DB. `refusal` says why it is not in force, or is NULL. */
void state_add_status(json_t *rows, const char *status, const struct fault *refusal);
