/*
 * A libnetconf2 session that takes and gives whole messages.
 *
 * The library is never shown a client's socket. Version 2.0 crashes on a malformed chunk, allocates
 * whatever a chunk's header claims, and waits on a stalled peer without end. So it talks to files
 * in memory, and the caller does the I/O.
 *
 * Messages that come out are the caller's to free, and NULL on failure. One thread uses an engine.
 */
#pragma once

#include "mgmt/fault.h"

struct engine;

enum outcome {
	OUTCOME_DONE,
	OUTCOME_REFUSED,
	OUTCOME_MALFORMED,
};

/* Answers a parsed RPC or action. */
typedef struct nc_server_reply *engine_handler(void *context, struct lyd_node *rpc);

/* The library has one server in a process. The context is borrowed until engine_teardown(). */
void engine_setup(struct ly_ctx *context);
void engine_teardown(void);

/* Gives the server's hello too. NULL if there are no descriptors left. */
struct engine *engine_new(engine_handler *handler, void *context, char **hello);
void engine_free(struct engine *engine);

uint32_t engine_session_id(const struct engine *engine);
/* True after <close-session>. */
bool engine_closed(const struct engine *engine);

/* If the outcome is OUTCOME_MALFORMED, tell the client of `fault` rather than send the reply. */
char *engine_answer(struct engine *engine, const char *request, enum outcome *outcome,
		    struct fault *fault);
char *engine_notify(struct engine *engine, struct lyd_node *notification,
		    const struct timespec *when);

/* The <rpc-error> for a fault. */
struct lyd_node *engine_error(const struct ly_ctx *context, const struct fault *fault);
