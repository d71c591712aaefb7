/* One client of the NETCONF server: its state, and the thread that serves it. */
#pragma once

#include "base/list.h"
#include "mgmt/datastore.h"
#include "mgmt/filter.h"
#include "mgmt/netconf/engine.h"
#include "mgmt/netconf/events.h"
#include "mgmt/netconf/framing.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/socket.h>

/* What the sessions of a server share. */
struct service {
	struct ly_ctx *context;
	struct datastore *datastore;
	struct router *router; /* NULL until the server starts */
	struct event_hub *events;
	const struct log *log;
	/* Ends another session. False if there is none with this ID. */
	bool (*kill)(struct service *service, uint32_t id);
};

struct session {
	/* These are the server's. */
	struct list_link link;
	pthread_t thread;
	atomic_bool finished;

	struct service *service;
	struct ucred peer;
	_Atomic uint32_t id; /* 0 until the hello is ready */
	atomic_bool ending;

	/* These are its own thread's. */
	struct framing client;
	struct engine *engine;
	struct element *request; /* the one being answered; an operation may take it over */
	struct {
		struct event_queue *queue; /* NULL without a subscription */
		struct element *request; /* holds a subtree filter */
		char *xpath;
		struct filter filter;
	} subscription;
};

/* Takes over the connected descriptor. */
struct session *session_new(struct service *service, int fd);
/* Serves the client until either side ends the session. */
void session_run(struct session *session);
/* From any thread: makes session_run() return soon, whatever the client does. */
void session_end(struct session *session);
void session_free(struct session *session);
