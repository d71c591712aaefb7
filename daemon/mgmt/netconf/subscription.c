#include "mgmt/netconf/subscription.h"

#include "mgmt/netconf/monitoring.h"

/* The stopTime is by the wall clock, which may be set meanwhile. */
#define CLOCK_CHECK_MSEC 1000

struct subscription {
	struct service *service;
	struct event_queue *queue;
	struct element *request; /* holds a subtree filter */
	struct filter filter; /* owns its XPath */
	bool replaying, stops;
	struct timespec stop;
};

static bool read_time(const struct call *call, const char *name, struct timespec *time)
{
	const char *text = data_value(call->rpc, name);

	return text && !ly_time_str2ts(text, time);
}

static int refuse_time(struct call *call, NC_ERR tag, const char *element, const char *message)
{
	call_refuse(call, tag, element, message);
	call->fault.of_protocol = true;
	return -1;
}

static struct lyd_node *marker(const struct subscription *subscription, const char *name)
{
	struct lyd_node *tree = NULL;

	return put_top(subscription->service->context, &tree, name);
}

/* An XPath that gives no node set would fail on each notification, when no reply can say so. */
static int try_filter(const struct subscription *subscription, struct fault *fault)
{
	struct lyd_node *sample = marker(subscription, "nc-notifications:replayComplete");
	int status = filter_mark(&subscription->filter, sample, fault);

	lyd_free_all(sample);
	return status;
}

/* RFC 5277 2.1.1. */
int subscription_create(struct call *call)
{
	struct session *session = call->session;
	struct subscription made = { .service = session->service, .request = session->request };
	struct timespec start = { 0 }, now;

	clock_gettime(CLOCK_REALTIME, &now);
	made.replaying = read_time(call, "startTime", &start);
	made.stops = read_time(call, "stopTime", &made.stop);
	if (session->subscription)
		return fault_set(&call->fault, NC_ERR_OP_FAILED,
				 "this session has subscribed already");
	if (!data_is(call->rpc, "stream", EVENT_STREAM))
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE,
				 "the only stream is " EVENT_STREAM);
	if (made.stops && !made.replaying)
		return refuse_time(call, NC_ERR_MISSING_ELEM, "startTime",
				   "stopTime goes with startTime");
	if (made.replaying && time_is_before(&now, &start))
		return refuse_time(call, NC_ERR_BAD_ELEM, "startTime", "startTime is yet to come");
	if (made.stops && time_is_before(&made.stop, &start))
		return refuse_time(call, NC_ERR_BAD_ELEM, "stopTime",
				   "stopTime is before startTime");
	if (call_filter(call, &made.filter) || try_filter(&made, &call->fault))
		return -1;
	made.queue = event_queue_new(made.service->events, made.replaying ? &start : NULL);
	if (!made.queue)
		return fault_set(&call->fault, NC_ERR_RES_DENIED, "out of file descriptors");
	session->subscription = xmemdup(&made, sizeof(made));
	session->request = NULL;
	call->xpath = NULL;
	return 0;
}

void subscription_free(struct subscription *subscription)
{
	if (!subscription)
		return;
	event_queue_free(subscription->queue);
	element_free(subscription->request);
	free((char *)subscription->filter.xpath);
	free(subscription);
}

int subscription_fd(const struct subscription *subscription)
{
	return event_queue_fd(subscription->queue);
}

int subscription_timeout(const struct subscription *subscription)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	if (!subscription->stops)
		return -1;
	return time_is_before(&now, &subscription->stop) ? CLOCK_CHECK_MSEC : 0;
}

static struct lyd_node *build(const struct service *service, const struct timed_event *event)
{
	if (event->source == FROM_STORE)
		return monitoring_notification(service->context, &event->store, event->user.s);
	return datastore_notification(service->datastore, &event->isis);
}

/* A filter chooses among notifications, and does not trim them. NULL stands for none. */
static int check_and_filter(const struct subscription *subscription, const struct filter *filter,
			    struct lyd_node **notification, struct fault *fault)
{
	int status = fault_from_data(fault, subscription->service->context) ?:
			     filter_mark(filter, *notification, fault);

	if (status || (*notification && !filter_passes_through(*notification))) {
		lyd_free_all(*notification);
		*notification = NULL;
	}
	return status;
}

enum subscription_status subscription_take(struct subscription *subscription,
					   struct lyd_node **notification, struct timespec *when,
					   struct fault *fault)
{
	enum subscription_status outcome = SUBSCRIPTION_GOES_ON;
	struct filter filter = { 0 };
	enum queue_status status;
	struct timed_event event;
	bool late;

	*notification = NULL;
	clock_gettime(CLOCK_REALTIME, when);
	status = event_queue_take(subscription->queue, &event);
	if (status == QUEUE_OVERFLOWED) {
		fault_set(fault, NC_ERR_RES_DENIED,
			  "the client fell too far behind its notifications");
		return SUBSCRIPTION_FAILED;
	}
	late = subscription->stops &&
	       time_is_before(&subscription->stop, status == QUEUE_TAKEN ? &event.when : when);
	data_begin(subscription->service->context);
	if (late && !subscription->replaying) {
		*notification = marker(subscription, "nc-notifications:notificationComplete");
		outcome = SUBSCRIPTION_COMPLETE;
	} else if (status == QUEUE_TAKEN && event.source == END_OF_REPLAY) {
		subscription->replaying = false;
		*notification = marker(subscription, "nc-notifications:replayComplete");
		*when = event.when;
	} else if (status == QUEUE_TAKEN && !late) {
		*notification = build(subscription->service, &event);
		*when = event.when;
		filter = subscription->filter;
	}
	return check_and_filter(subscription, &filter, notification, fault) ? SUBSCRIPTION_FAILED :
									      outcome;
}
