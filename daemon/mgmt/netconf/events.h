/*
 * Carries the router's events to the sessions that subscribe. Each has a bounded queue, so the
 * protocol thread never waits for a reader. Any thread may call.
 */
#pragma once

#include "isis/event.h"

#include <time.h>

#define EVENT_QUEUE_SIZE 4096

struct event_hub;
struct event_queue;

struct timed_event {
	struct isis_event event;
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

/* NULL if there are no descriptors left. */
struct event_queue *event_queue_new(struct event_hub *hub);
void event_queue_free(struct event_queue *queue);
/* Readable from when an event is queued until event_queue_take() finds none. */
int event_queue_fd(const struct event_queue *queue);
enum queue_status event_queue_take(struct event_queue *queue, struct timed_event *event);
