#include "linux/notify.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define FEEDS_PER_PERIOD 4

/* It never waits, since it runs on the protocol thread. Returns 0 or an errno. */
static int send_to(const char *name, const char *message)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	size_t length = strlen(name);
	int fd, code = 0;

	if (length >= sizeof(address.sun_path))
		return ENAMETOOLONG;
	memcpy(address.sun_path, name, length + 1);
	if (*name == '@')
		*address.sun_path = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0)
		return errno;
	if (sendto(fd, message, strlen(message), 0, (struct sockaddr *)&address,
		   offsetof(struct sockaddr_un, sun_path) + length) < 0)
		code = errno;
	close(fd);
	return code;
}

static void tell(struct notifier *notifier, const char *message)
{
	const char *name = getenv("NOTIFY_SOCKET");
	int code = name && *name ? send_to(name, message) : 0;

	if (code && !notifier->failing)
		log_warning(notifier->log, "cannot tell the service manager %s: %s", message,
			    strerror(code));
	notifier->failing = code;
}

static void feed(struct timer *timer)
{
	struct notifier *notifier = container_of(timer, struct notifier, watchdog);

	tell(notifier, "WATCHDOG=1");
	timer_start(loop_timers(notifier->loop), timer, loop_now() + notifier->interval);
}

/* 0 if there is no watchdog, or it watches another process. */
static usec_t watchdog_period(void)
{
	const char *period = getenv("WATCHDOG_USEC"), *process = getenv("WATCHDOG_PID");

	if (!period || (process && strtol(process, NULL, 10) != getpid()))
		return 0;
	return strtoll(period, NULL, 10);
}

void notify_ready(struct notifier *notifier, struct loop *loop, const struct log *log)
{
	usec_t period = watchdog_period();

	*notifier = (struct notifier){ .log = log,
				       .loop = loop,
				       .watchdog.fire = feed,
				       .interval = MAX(period / FEEDS_PER_PERIOD, MSEC) };
	tell(notifier, "READY=1");
	if (period > 0)
		timer_start(loop_timers(loop), &notifier->watchdog, loop_now());
}

void notify_stopping(struct notifier *notifier)
{
	timer_stop(loop_timers(notifier->loop), &notifier->watchdog);
	tell(notifier, "STOPPING=1");
}
