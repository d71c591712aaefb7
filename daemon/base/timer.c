#include "base/timer.h"

static bool earlier(const struct timer *a, const struct timer *b)
{
	if (a->deadline != b->deadline)
		return a->deadline < b->deadline;
	return (int32_t)(a->serial - b->serial) < 0;
}

static struct timer *at(const struct timer_queue *queue, uint32_t position)
{
	return queue->heap.items[position - 1];
}

static void put(struct timer_queue *queue, uint32_t position, struct timer *timer)
{
	queue->heap.items[position - 1] = timer;
	timer->position = position;
}

/* Moves `timer` from the hole at `position` to where the heap's order wants it. */
static void settle(struct timer_queue *queue, uint32_t position, struct timer *timer)
{
	for (; position > 1 && earlier(timer, at(queue, position / 2)); position /= 2)
		put(queue, position, at(queue, position / 2));
	for (uint32_t child; (child = position * 2) <= queue->heap.count; position = child) {
		if (child < queue->heap.count && earlier(at(queue, child + 1), at(queue, child)))
			child++;
		if (!earlier(at(queue, child), timer))
			break;
		put(queue, position, at(queue, child));
	}
	put(queue, position, timer);
}

void timer_start(struct timer_queue *queue, struct timer *timer, usec_t deadline)
{
	timer->deadline = deadline;
	timer->serial = queue->serial++;
	if (!timer->position) {
		vec_push(&queue->heap, timer);
		timer->position = queue->heap.count;
	}
	settle(queue, timer->position, timer);
}

void timer_start_by(struct timer_queue *queue, struct timer *timer, usec_t deadline)
{
	if (!timer->position || deadline < timer->deadline)
		timer_start(queue, timer, deadline);
}

void timer_stop(struct timer_queue *queue, struct timer *timer)
{
	struct timer *last;

	if (!timer->position)
		return;
	last = queue->heap.items[--queue->heap.count];
	if (last != timer)
		settle(queue, timer->position, last);
	timer->position = 0;
}

usec_t timer_queue_next(const struct timer_queue *queue)
{
	return queue->heap.count ? at(queue, 1)->deadline : NEVER;
}

void timer_queue_run(struct timer_queue *queue, usec_t now)
{
	while (queue->heap.count && at(queue, 1)->deadline <= now) {
		struct timer *timer = at(queue, 1);

		timer_stop(queue, timer);
		timer->fire(timer);
	}
}

void timer_queue_free(struct timer_queue *queue)
{
	vec_free(&queue->heap);
}
