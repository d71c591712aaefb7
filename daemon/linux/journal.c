#include "linux/journal.h"

#include "linux/loop.h"
#include "linux/privileges.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define FILE_PATIENCE (10 * MSEC)
#define FLUSH_PATIENCE SECOND

/* The prefixes are those of sd-daemon(3). */
static const struct {
	const char *name, *prefix;
} levels[] = {
	[LOG_LEVEL_ERROR] = { "error", "<3>" },
	[LOG_LEVEL_WARNING] = { "warning", "<4>" },
	[LOG_LEVEL_INFO] = { "info", "<6>" },
	[LOG_LEVEL_DEBUG] = { "debug", "<7>" },
};

/* With its newline. */
struct line {
	char text[LOG_LINE_SIZE + 64];
};

/* Lines, each ending in a zero byte, and how many were lost after them. */
struct batch {
	size_t length;
	uintmax_t lost;
	char text[JOURNAL_QUEUE_BYTES];
};

static bool for_systemd, for_file, queued;
static _Thread_local bool waits_later, owes_wait;
/* It is never held during a write. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct batch batches[2], *filling = batches;
static bool busy; /* a line has been taken or lost since the thread last had nothing to do */

const char *journal_level_name(enum log_level level)
{
	return levels[level].name;
}

static struct line stamp(enum log_level level, const char *message)
{
	struct timespec now;
	struct tm calendar;
	struct line line;
	char date[32];

	if (for_systemd) {
		snprintf(line.text, sizeof(line.text), "%s%s\n", levels[level].prefix, message);
		return line;
	}
	clock_gettime(CLOCK_REALTIME, &now);
	strftime(date, sizeof(date), "%FT%T", gmtime_r(&now.tv_sec, &calendar));
	snprintf(line.text, sizeof(line.text), "%s.%03ldZ %s: %s\n", date, now.tv_nsec / 1000000,
		 levels[level].name, message);
	return line;
}

/* A line has a write of its own, so that it never mixes with another writer's. */
static void send_line(const char *text)
{
	while (*text) {
		ssize_t written = write(STDERR_FILENO, text, strlen(text));

		if (written > 0)
			text += written;
		else if (written && errno == EAGAIN)
			poll(&(struct pollfd){ STDERR_FILENO, POLLOUT, 0 }, 1, -1);
		else
			return;
	}
}

static struct batch *take_batch(void)
{
	struct batch *taken;

	pthread_mutex_lock(&mutex);
	while (!filling->length) {
		busy = false;
		pthread_cond_broadcast(&changed);
		pthread_cond_wait(&changed, &mutex);
	}
	taken = filling;
	filling = batches + (taken == batches);
	filling->length = filling->lost = 0;
	pthread_mutex_unlock(&mutex);
	return taken;
}

static _Noreturn void *send_batches(void *context UNUSED)
{
	privileges_drop(PRIVILEGES_ALL);
	for (;;) {
		const struct batch *batch = take_batch();
		struct error note;

		for (size_t at = 0; at < batch->length; at += strlen(batch->text + at) + 1)
			send_line(batch->text + at);
		if (!batch->lost)
			continue;
		error_set(&note, "%ju log lines were lost, since standard error did not take them",
			  batch->lost);
		send_line(stamp(LOG_LEVEL_WARNING, note.text).text);
	}
}

/* With the mutex held. */
static void wait_until_idle(usec_t patience)
{
	usec_t end = loop_now() + patience;
	struct timespec deadline = { end / SECOND, end % SECOND * 1000 };

	while (busy && !pthread_cond_clockwait(&changed, &mutex, CLOCK_MONOTONIC, &deadline))
		continue;
}

static void wait_for_file(void)
{
	if (!owes_wait)
		return;
	owes_wait = false;
	pthread_mutex_lock(&mutex);
	wait_until_idle(FILE_PATIENCE);
	pthread_mutex_unlock(&mutex);
}

static void submit(const char *text)
{
	size_t size = strlen(text) + 1;

	if (!queued) {
		send_line(text);
		return;
	}
	pthread_mutex_lock(&mutex);
	if (filling->lost || size > sizeof(filling->text) - filling->length) {
		filling->lost++;
	} else {
		memcpy(filling->text + filling->length, text, size);
		filling->length += size;
	}
	owes_wait |= for_file && !busy;
	busy = true;
	pthread_cond_broadcast(&changed);
	pthread_mutex_unlock(&mutex);
	if (!waits_later)
		wait_for_file();
}

void journal_end_round(void)
{
	waits_later = true;
	wait_for_file();
}

void journal_open(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	sigset_t all, before;
	struct stat about;
	pthread_t thread;

	if (fstat(STDERR_FILENO, &about))
		return;
	for_file = S_ISREG(about.st_mode);
	/* A child of a service inherits the variable even if its own output goes elsewhere. */
	for_systemd =
		!strcmp(stream ?: "",
			text_format("%ju:%ju", (uintmax_t)about.st_dev, (uintmax_t)about.st_ino).s);
	/* Signals are for the protocol thread. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	queued = !pthread_create(&thread, NULL, send_batches, NULL);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void journal_write(void *context UNUSED, enum log_level level, const char *line)
{
	submit(stamp(level, line).text);
}

void journal_fatal(const char *reason)
{
	struct line line;

	snprintf(line.text, sizeof(line.text), "%s%s\n",
		 for_systemd ? levels[LOG_LEVEL_ERROR].prefix : "xisisd: ", reason);
	submit(line.text);
}

void journal_flush(void)
{
	pthread_mutex_lock(&mutex);
	wait_until_idle(FLUSH_PATIENCE);
	while (for_file && busy)
		pthread_cond_wait(&changed, &mutex);
	pthread_mutex_unlock(&mutex);
}
