#include "mgmt/netconf/events.h"

#include "base/list.h"

#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct event_hub {
	pthread_mutex_t mutex; /* guards the queues too */
	struct list queues;
};

struct event_queue {
	struct list_link link;
	struct event_hub *hub;
	int fd;
	bool overflowed;
	uint32_t first, count;
	struct timed_event ring[EVENT_QUEUE_SIZE];
};

struct event_hub *event_hub_new(void)
{
	struct event_hub *hub = xalloc(sizeof(*hub));

	pthread_mutex_init(&hub->mutex, NULL);
	return hub;
}

void event_hub_free(struct event_hub *hub)
{
	pthread_mutex_destroy(&hub->mutex);
	free(hub);
}

static void push(struct event_queue *queue, const struct timed_event *event)
{
	struct timed_event *slot = &queue->ring[(queue->first + queue->count) % EVENT_QUEUE_SIZE];

	queue->overflowed |= queue->count == EVENT_QUEUE_SIZE;
	if (queue->overflowed)
		return;
	*slot = *event;
	clock_gettime(CLOCK_REALTIME, &slot->when);
	if (!queue->count++)
		eventfd_write(queue->fd, 1);
}

static void publish(struct event_hub *hub, const struct timed_event *event)
{
	pthread_mutex_lock(&hub->mutex);
	list_each(queue, &hub->queues, struct event_queue, link)
		push(queue, event);
	pthread_mutex_unlock(&hub->mutex);
}

void event_hub_publish(void *hub, const struct isis_event *event)
{
	publish(hub, &(struct timed_event){ .isis = *event });
}

void event_hub_publish_store(struct event_hub *hub, const struct store_event *event,
			     struct text user)
{
	publish(hub, &(struct timed_event){ .from_store = true, .store = *event, .user = user });
}

struct event_queue *event_queue_new(struct event_hub *hub)
{
	int fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	struct event_queue *queue;

	if (fd < 0)
		return NULL;
	queue = xalloc(sizeof(*queue));
	queue->hub = hub;
	queue->fd = fd;
	pthread_mutex_lock(&hub->mutex);
	list_append(&hub->queues, &queue->link);
	pthread_mutex_unlock(&hub->mutex);
	return queue;
}

void event_queue_free(struct event_queue *queue)
{
	if (!queue)
		return;
	pthread_mutex_lock(&queue->hub->mutex);
	list_remove(&queue->hub->queues, &queue->link);
	pthread_mutex_unlock(&queue->hub->mutex);
	close(queue->fd);
	free(queue);
}

int event_queue_fd(const struct event_queue *queue)
{
	return queue->fd;
}

enum queue_status event_queue_take(struct event_queue *queue, struct timed_event *event)
{
	enum queue_status status = QUEUE_TAKEN;
	eventfd_t wakeups;

	pthread_mutex_lock(&queue->hub->mutex);
	if (queue->count) {
		*event = queue->ring[queue->first];
		queue->first = (queue->first + 1) % EVENT_QUEUE_SIZE;
		queue->count--;
	} else {
		eventfd_read(queue->fd, &wakeups);
		status = queue->overflowed ? QUEUE_OVERFLOWED : QUEUE_EMPTY;
	}
	pthread_mutex_unlock(&queue->hub->mutex);
	return status;
}
