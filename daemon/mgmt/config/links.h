/* ietf-interfaces, ietf-ip and router advertisements. Failures return -1. */
#pragma once

#include "linux/interfaces.h"
#include "mgmt/data.h"

/* From a valid tree. A link for which nothing is set is left out. The caller frees `configs`. */
int links_read(const struct lyd_node *tree, struct link_configs *configs,
	       struct model_error *error);

/*
 * Refuses what the host's present links are known not to take. What `running` already has passes,
 * so that one link's problem does not block every other change.
 */
int links_check_host(const struct lyd_node *tree, const struct lyd_node *running,
		     struct model_error *error);

/* Of an entry in an address list. */
struct prefix link_address_of(const struct lyd_node *entry);
