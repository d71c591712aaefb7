/*
 * Tells a service manager how the daemon is, by the datagrams of sd_notify(3). Without
 * $NOTIFY_SOCKET it does nothing. A failure is logged, since the manager will then act by itself.
 */
#pragma once

#include "base/log.h"
#include "linux/loop.h"

/* Lives inside its owner, zeroed. */
struct notifier {
	const struct log *log;
	struct loop *loop;
	struct timer watchdog;
	usec_t interval;
	bool failing; /* and has said so */
};

/* Says that we are ready. The watchdog is then fed from the loop, and starves if that hangs. */
void notify_ready(struct notifier *notifier, struct loop *loop, const struct log *log);
void notify_stopping(struct notifier *notifier);
