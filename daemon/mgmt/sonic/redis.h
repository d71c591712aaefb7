/*
 * SONiC's Redis server: CONFIG_DB, which is read and watched, and STATE_DB, which is written. Calls
 * block while a name is looked up, and until the server has been silent for a few seconds. Failures
 * return -1 or NULL, and leave the connection of no use.
 */
#pragma once

#include "mgmt/document/element.h"

#include <jansson.h>

#define STATE_NEIGHBORS "ISIS_NEIGHBOR_TABLE"
#define STATE_STATUS "ISIS_STATUS_TABLE"

struct redis;

struct redis_server {
	const char *address; /* see redis_is_address() */
	char *user, *password; /* or NULL */
};

/* CONFIG_DB at one instant. The caller frees `tables`. */
struct config_db {
	struct element *tables; /* only those of IS-IS */
	bool marked; /* CONFIG_DB_INITIALIZED is there... */
	bool loaded; /* ...and is 1 */
};

/* Whether the text is the path of a socket, with a slash, or else HOST:PORT. */
bool redis_is_address(const char *address);
/* Reads a file with a password, or a user and then a password, each on a line. */
int redis_server_read_login(struct redis_server *server, const char *path, struct error *error);
void redis_server_free(struct redis_server *server);

/* The server is borrowed. */
struct redis *redis_open(const struct redis_server *server, struct error *error);
void redis_close(struct redis *redis);

/* Subscribes to changes of the IS-IS tables, and has the server announce them. */
int redis_watch(struct redis *redis, struct error *error);
/* When this is readable, call redis_take_changes(). */
int redis_changes_fd(const struct redis *redis);
int redis_take_changes(struct redis *redis, struct error *error);

int redis_read_config(struct redis *redis, struct config_db *config, struct error *error);
/* Makes our tables in STATE_DB hold just these rows: objects of strings, named TABLE|KEY. */
int redis_write_state(struct redis *redis, const json_t *rows, struct error *error);
