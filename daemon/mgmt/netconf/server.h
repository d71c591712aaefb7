/*
 * The NETCONF server. One thread accepts clients and each session has a thread of its own, so a
 * client that stalls holds up nobody else. A process has one server. Failures return -1 or NULL.
 */
#pragma once

#include "mgmt/datastore.h"
#include "mgmt/netconf/access.h"

struct server;

/* Takes the run directory and opens the socket. Clients wait for server_start(). All is borrowed.
 */
struct server *server_new(const char *run_dir, struct access_policy policy, struct ly_ctx *context,
			  struct datastore *datastore, const struct log *log, struct error *error);
int server_start(struct server *server, struct router *router, struct error *error);
/* Has the server's thread call datastore_reload(). It does not wait, so any thread may call. */
void server_reload(struct server *server);
/* The router's events, for others to subscribe to. */
struct event_hub *server_events(struct server *server);
/* Ends every session, without waiting for its client, and removes the socket. */
void server_free(struct server *server);
