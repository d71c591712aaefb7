/* Decides when to survey the kernel and mend it: after others' changes, and after refusals. */
#include "linux/kernel/mirror.h"
#include "linux/sockets.h"

#include <arpa/inet.h>

#define MONITOR_BUFFER (2 << 20)
#define NOTICES_PER_ROUND 4096
#define AUDIT_DELAY (10 * MSEC)
#define AUDIT_REST 4 /* times as long as the last audit took */
#define RETRY_FIRST SECOND
#define RETRY_LONGEST (32 * SECOND)
#define REFUSALS_LOGGED 10 /* in one audit */

static void audit_after(struct kernel *kernel, usec_t delay)
{
	usec_t deadline = loop_now() + delay;

	timer_start_by(loop_timers(kernel->loop), &kernel->audit,
		       MAX(deadline, kernel->earliest_audit));
}

void audit_soon(struct kernel *kernel)
{
	audit_after(kernel, AUDIT_DELAY);
}

/* A first refusal often just means that a link has gone, so only an audit's is worth a line. */
void audit_refused(struct kernel *kernel, struct standing *standing, const char *what, int code,
		   const char *reason)
{
	standing->refused = true;
	if (!kernel->auditing) {
		log_debug(kernel->log, LOG_KERNEL, "the kernel refused %s: %s", what, reason);
		audit_soon(kernel);
		return;
	}
	kernel->refusals++;
	if (!standing->reported && kernel->refusals_logged++ < REFUSALS_LOGGED)
		log_warning(kernel->log, "the kernel refused %s: %s; retrying", what,
			    code == EEXIST ? "another protocol holds its place" : reason);
	standing->reported = true;
}

void audit_catch_up(struct kernel *kernel)
{
	_Alignas(struct nlmsghdr) char buffer[NETLINK_INPUT_SIZE];

	for (int i = 0; i < NOTICES_PER_ROUND; i++) {
		int length = mnl_socket_recvfrom(kernel->monitor, buffer, sizeof(buffer));

		if (length < 0 && errno == EAGAIN)
			return;
		if (length < 0) {
			if (!kernel->overrun)
				log_warning(kernel->log,
					    "netlink overrun: reading the routes again");
			socket_discard_input(kernel->watch.fd);
			kernel->overrun = true;
			kernel->overruns++;
			audit_soon(kernel);
		}
		netlink_each(message, buffer, length)
			if (survey_notice(kernel, message))
				audit_soon(kernel);
	}
}

static void monitor_ready(struct loop_watch *watch)
{
	audit_catch_up(container_of(watch, struct kernel, watch));
}

static void mend(struct kernel *kernel)
{
	kernel->refusals = kernel->refusals_logged = 0;
	kernel->auditing = true;
	survey_delete_strays(kernel);
	kernel_sync_all(kernel);
	kernel->auditing = false;
	if (kernel->refusals_logged > REFUSALS_LOGGED)
		log_warning(kernel->log, "the kernel refused %u more; `xisisctl verify` lists them",
			    kernel->refusals_logged - REFUSALS_LOGGED);
}

static void audit(struct timer *timer)
{
	struct kernel *kernel = container_of(timer, struct kernel, audit);
	uint32_t repairs = kernel->repairs;
	usec_t start = loop_now();

	if (kernel->inheriting)
		return;
	audit_catch_up(kernel);
	int code = survey_kernel(kernel);

	if (code)
		log_at(kernel->log, code == EINTR ? LOG_LEVEL_DEBUG : LOG_LEVEL_WARNING,
		       "cannot read the kernel's routes: %s; retrying", strerror(code));
	else
		mend(kernel);
	if (kernel->repairs != repairs)
		log_info(kernel->log, "repaired the kernel's tables; entries lost or changed: %u",
			 kernel->repairs - repairs);

	usec_t end = loop_now();

	kernel->earliest_audit = end + AUDIT_REST * (end - start);
	if (code || kernel->refusals) {
		audit_after(kernel, kernel->retry_delay);
		kernel->retry_delay = MIN(2 * kernel->retry_delay, RETRY_LONGEST);
	} else {
		kernel->retry_delay = RETRY_FIRST;
	}
}

/* The filter keeps the echoes of our own requests from filling the socket. */
static int open_monitor(struct kernel *kernel)
{
	int groups[] = { RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_MPLS_ROUTE,
			 RTNLGRP_NEXTHOP };
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(netlink_port(kernel->netlink)), 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};

	kernel->monitor = netlink_listen(groups, ARRAY_SIZE(groups), MONITOR_BUFFER);
	if (!kernel->monitor)
		return -1;
	kernel->watch = (struct loop_watch){ mnl_socket_get_fd(kernel->monitor), monitor_ready };
	return socket_set_filter(kernel->watch.fd, code, ARRAY_SIZE(code));
}

int audit_start(struct kernel *kernel, struct error *error)
{
	kernel->audit.fire = audit;
	kernel->retry_delay = RETRY_FIRST;

	int code = open_monitor(kernel) ? errno : survey_kernel(kernel);

	if (code == EINTR)
		audit_soon(kernel);
	else if (code)
		return error_set(
			error,
			"cannot read routes and next-hop objects: %s; xisis needs Linux 5.3 or later",
			strerror(code));
	return loop_add(kernel->loop, &kernel->watch, error);
}

void audit_stop(struct kernel *kernel)
{
	timer_stop(loop_timers(kernel->loop), &kernel->audit);
	if (!kernel->monitor)
		return;
	loop_remove(kernel->loop, &kernel->watch);
	mnl_socket_close(kernel->monitor);
}
