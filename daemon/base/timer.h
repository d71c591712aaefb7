/*
 * Time, and a queue of timers that never reads a clock: its owner says what time it is.
 *
 * A timer lives inside the object that it serves, which must stop it before going away. Timers with
 * one deadline fire in the order they were started.
 */
#pragma once

#include "base/vec.h"

/* Microseconds on a monotonic clock, or a span of them. */
typedef int64_t usec_t;

#define MSEC ((usec_t)1000)
#define SECOND (1000 * MSEC)
#define NEVER INT64_MAX

struct timer {
	void (*fire)(struct timer *timer); /* set by the owner; the timer is stopped by then */
	usec_t deadline;
	uint32_t serial;
	uint32_t position; /* in the heap, from 1; 0 when stopped */
};

struct timer_queue {
	VEC(struct timer *) heap;
	uint32_t serial;
};

/* Starts the timer, or moves it if it runs. */
void timer_start(struct timer_queue *queue, struct timer *timer, usec_t deadline);
/* Like timer_start(), but never postpones a running timer. */
void timer_start_by(struct timer_queue *queue, struct timer *timer, usec_t deadline);
void timer_stop(struct timer_queue *queue, struct timer *timer);

static inline bool timer_running(const struct timer *timer)
{
	return timer->position;
}

/* The earliest deadline, or NEVER. */
usec_t timer_queue_next(const struct timer_queue *queue);
/* Fires every timer due by `now`, including those that the firing ones start. */
void timer_queue_run(struct timer_queue *queue, usec_t now);
void timer_queue_free(struct timer_queue *queue);
