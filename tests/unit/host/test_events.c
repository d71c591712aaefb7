/* The queue that notifications wait in. */
#include "../test.h"

#include "mgmt/netconf/events.h"

#include <poll.h>

static bool is_readable(const struct event_queue *queue)
{
	return poll(&(struct pollfd){ .fd = event_queue_fd(queue), .events = POLLIN }, 1, 0);
}

TEST(a_slow_subscriber_learns_of_its_loss_and_costs_others_nothing)
{
	struct event_hub *hub = event_hub_new();
	struct event_queue *slow = event_queue_new(hub, NULL), *quick = event_queue_new(hub, NULL);
	struct timed_event timed;

	for (uint32_t i = 0; i < 2 * EVENT_QUEUE_SIZE; i++) {
		assert_false(is_readable(quick));
		event_hub_publish(hub, &(struct isis_event){ .value = i });
		assert_true(is_readable(quick));
		assert_int_equal(event_queue_take(quick, &timed), QUEUE_TAKEN);
		assert_int_equal(timed.isis.value, i);
		assert_int_equal(event_queue_take(quick, &timed), QUEUE_EMPTY);
	}
	for (uint32_t i = 0; i < EVENT_QUEUE_SIZE; i++) {
		assert_int_equal(event_queue_take(slow, &timed), QUEUE_TAKEN);
		assert_int_equal(timed.isis.value, i);
	}
	assert_true(is_readable(slow));
	assert_int_equal(event_queue_take(slow, &timed), QUEUE_OVERFLOWED);
	event_queue_free(slow);
	event_queue_free(quick);
	event_hub_free(hub);
}
