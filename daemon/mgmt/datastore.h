/*
 * The datastores: the running configuration, and the file as the startup one. Any thread may call.
 * A change is a transaction: it reaches the router and the datastore, or neither. Failures return
 * -1 or NULL. Trees that come out are the caller's, and NULL when empty.
 *
 * `session` is a NETCONF session ID, for the sake of locks.
 */
#pragma once

#include "mgmt/edit.h"
#include "mgmt/model.h"

struct datastore;

enum store {
	STORE_RUNNING,
	STORE_STARTUP,
	STORE_COUNT,
};

/* Loads the file. The caller frees `config`, what the file asks for. The rest is borrowed. */
struct datastore *datastore_new(const struct ly_ctx *context, const char *file,
				struct router_config *config, struct error *error);
void datastore_free(struct datastore *datastore);
/* Comes before any of the calls below. */
void datastore_attach(struct datastore *datastore, struct router *router);

/* A configuration, keys included. */
int datastore_read(struct datastore *datastore, enum store store, struct lyd_node **tree,
		   struct fault *fault);
/* Configuration without keys, and at least the state that `xpath` reaches; with NULL, all. */
int datastore_read_state(struct datastore *datastore, const char *xpath, struct lyd_node **tree,
			 struct fault *fault);

int datastore_edit(struct datastore *datastore, uint32_t session, const struct lyd_node *edit,
		   enum edit_operation by_default, bool test_only, struct fault *fault);
/* These two free `tree`, a whole configuration. */
int datastore_replace(struct datastore *datastore, uint32_t session, enum store store,
		      struct lyd_node *tree, struct fault *fault);
int datastore_validate(struct datastore *datastore, struct lyd_node *tree, struct fault *fault);

int datastore_lock(struct datastore *datastore, uint32_t session, enum store store,
		   struct fault *fault);
int datastore_unlock(struct datastore *datastore, uint32_t session, enum store store,
		     struct fault *fault);
/* Gives up whatever a session that has ended still holds. */
void datastore_release(struct datastore *datastore, uint32_t session);

/* model_run() and model_notification(), with the running configuration. */
int datastore_run(struct datastore *datastore, struct lyd_node *request, struct lyd_node *reply,
		  struct fault *fault);
struct lyd_node *datastore_notification(struct datastore *datastore,
					const struct isis_event *event);
