/* A session's subscription to notifications (RFC 5277). */
#pragma once

#include "mgmt/netconf/call.h"

/* The operation. It leaves the subscription in the session. */
int subscription_create(struct call *call);
/* It may be NULL. */
void subscription_free(struct subscription *subscription);

/* Call subscription_take() when this is readable, or after that many milliseconds unless -1. */
int subscription_fd(const struct subscription *subscription);
int subscription_timeout(const struct subscription *subscription);

enum subscription_status {
	SUBSCRIPTION_GOES_ON,
	SUBSCRIPTION_COMPLETE, /* the notification says so, and is the last */
	SUBSCRIPTION_FAILED, /* a notification is lost, and the fault says why */
};

/* Gives the next notification, for the caller to free, or NULL if there is none to send. */
enum subscription_status subscription_take(struct subscription *subscription,
					   struct lyd_node **notification, struct timespec *when,
					   struct fault *fault);
