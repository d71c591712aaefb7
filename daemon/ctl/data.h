/* YANG data between the daemon and the terminal. Failures return -1 or NULL, with a fault. */
#pragma once

#include "ctl/command.h"
#include "mgmt/document/file.h"

/* It is loaded at first use, since tables do without it. */
const struct ly_ctx *schema_get(struct fault *fault);
void schema_release(void);

/* The data inside <rpc-reply> and <data>. The caller frees `*tree`, which may be NULL. */
int reply_parse(const char *reply, struct lyd_node **tree, struct fault *fault);

/* Reads "running" or "candidate". The caller frees `*tree`, which may be NULL. */
int config_fetch(struct client *client, const char *store, struct lyd_node **tree,
		 struct fault *fault);
/* Sends a <config> between two pieces of XML. */
int config_send(struct invocation *invocation, const struct lyd_node *tree, const char *before,
		const char *after);
/* Prints in the format that was asked for, or else in `usual`. */
int config_print(struct invocation *invocation, const struct lyd_node *tree,
		 enum file_syntax usual);
/* Whether the candidate differs from running. */
bool config_has_changes(struct client *client);

typedef int config_change(struct invocation *invocation, const char *store, const char *how);
/* Changes running; and a candidate that has changes of its own, or their commit would undo it. */
int config_change_at_once(struct invocation *invocation, config_change *change, const char *how);
