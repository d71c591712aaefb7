/*
 * Carries the events of the router and the datastores to the sessions that subscribe. Each has a
 * bounded queue, so the protocol thread never waits for a reader. Any thread may call.
 */
#pragma once

#include "mgmt/datastore.h"

#include <time.h>

#define EVENT_QUEUE_SIZE 4096

struct event_hub;
struct event_queue;

struct timed_event {
	bool from_store;
	union {
		struct isis_event isis;
		struct {
			struct store_event store;
			struct text user;
		};
	};
	struct timespec when; /* by the wall clock */
};

enum queue_status {
	QUEUE_TAKEN,
	QUEUE_EMPTY,
	QUEUE_OVERFLOWED, /* events after the last one taken were lost; no more will come */
};

struct event_hub *event_hub_new(void);
/* Its queues must be gone. */
void event_hub_free(struct event_hub *hub);
/* A listener for router_listen(). */
void event_hub_publish(void *hub, const struct isis_event *event);
void event_hub_publish_store(struct event_hub *hub, const struct store_event *event,
			     struct text user);

/* NULL if there are no descriptors left. */
struct event_queue *event_queue_new(struct event_hub *hub);
void event_queue_free(struct event_queue *queue);
/* Readable from when an event is queued until event_queue_take() finds none. */
int event_queue_fd(const struct event_queue *queue);
enum queue_status event_queue_take(struct event_queue *queue, struct timed_event *event);
