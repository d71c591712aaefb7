/*
 * Between YANG data and the router's plain structs. This is all that the datastore and the NETCONF
 * server know of what the modules mean. Failures return -1 or NULL.
 */
#pragma once

#include "mgmt/state/backlog.h"

/* What went wrong, in the terms of a NETCONF rpc-error. */
struct model_error {
	struct error message;
	char path[512]; /* of the node at fault, or empty */
	const char *app_tag; /* static, or NULL */
	bool missing; /* the error-tag is data-missing, not invalid-value */
	bool busy; /* it is resource-denied */
};

/*
 * A context with every module that xisis serves. Modules in `yang_dir`, if given, take precedence.
 * It sets the process's time zone to UTC, so call it before other threads read the environment.
 */
struct ly_ctx *schema_new(const char *yang_dir, struct error *error);
/* A context for one module that is not served, from where those of `served` come. */
struct ly_ctx *schema_aside(const struct ly_ctx *served, const char *module, struct error *error);

/*
 * Validates a parsed configuration, which gains its defaults and what people need not write, and
 * builds the router's from it. `*tree` may be NULL. The caller frees `config`, which on failure
 * owns nothing.
 */
int model_configure(const struct ly_ctx *context, struct lyd_node **tree,
		    struct router_config *config, struct model_error *error);

/*
 * Adds the router's state to `*tree`, a copy of the running configuration, and removes the keys
 * from it. Large parts that `xpath` cannot select are left out; with NULL, nothing is. The entries
 * of long lists are left in `backlog`, which the caller frees whatever the outcome.
 */
int model_add_state(const struct ly_ctx *context, struct lyd_node **tree, struct router *router,
		    const char *xpath, struct backlog *backlog, struct model_error *error);

/* Runs an RPC of our modules. `reply` is an empty copy of its node, to which the output is added.
 */
int model_run(const struct lyd_node *running, struct router *router, const struct lyd_node *request,
	      struct lyd_node *reply, struct model_error *error);

/* The same for lsp-ping, whose input has been validated. It waits, so hold no lock. */
int model_ping(struct router *router, const struct lyd_node *request, struct lyd_node *reply,
	       struct model_error *error);

/* The notification for an event, which the caller frees. */
struct lyd_node *model_notification(const struct ly_ctx *context, const struct lyd_node *running,
				    const struct isis_event *event);
