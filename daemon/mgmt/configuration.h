/*
 * Work on one configuration tree, which may be NULL and stays the caller's. Failures return -1.
 *
 * What the daemon implies, such as the ietf-interfaces entry of an IS-IS interface, is annotated
 * with the origin "system" (RFC 8342 5.3.4). So it is not saved, and goes when nothing needs it.
 */
#pragma once

#include "mgmt/fault.h"
#include "mgmt/model.h"

#define ORIGIN "ietf-origin:origin"
#define ORIGIN_SYSTEM "ietf-origin:system"

/* Validates and completes the tree. The caller frees `config`, which may be NULL. */
int configuration_check(const struct ly_ctx *context, struct lyd_node **tree,
			struct router_config *config, struct fault *fault);

struct lyd_node *configuration_copy(const struct lyd_node *tree);
/* The same, but it fails rather than aborts when memory runs out. */
int configuration_try_copy(const struct lyd_node *tree, struct lyd_node **copy,
			   struct fault *fault);
void configuration_drop_implied(struct lyd_node **tree);

int fault_from_model(struct fault *fault, const struct model_error *error);
/* data_check(), with a fault as the result. */
int fault_from_data(struct fault *fault, const struct ly_ctx *context);
