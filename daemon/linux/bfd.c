/*
 * The two threads share no lock, which the protocol thread could hold while it is preempted. They
 * talk through two pipes, and only the protocol thread ever waits on one. The BFD thread does not
 * log either, as standard error may block.
 */
#include "linux/bfd.h"

#include "linux/bfd_sockets.h"
#include "linux/privileges.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/random.h>
#include <unistd.h>

/* Above every ordinary thread, and below the kernel's interrupt threads, which bring our packets.
 */
#define PRIORITY 10
#define RETRY_INTERVAL MSEC
#define CHANGES_PER_ROUND 64

enum {
	READ_END,
	WRITE_END
};

struct command {
	enum {
		COMMAND_SET,
		COMMAND_CLOSE,
		COMMAND_SNAPSHOT,
		COMMAND_STOP
	} kind;
	uint32_t index;
	struct bfd_path path;
	struct bfd_timers timers;
};

struct channel {
	struct loop_watch watch;
	struct worker *worker;
};

/* The BFD thread's own, once it runs. */
struct worker {
	struct loop *loop;
	struct bfd *bfd;
	struct channel channels[FAMILY_COUNT];
	struct loop_watch commands;
	int changes;
	VEC(struct bfd_change) backlog; /* what the pipe had no room for, one for each session */
	struct timer due;
	struct bfd_snapshot *snapshot; /* handed over by `answered` */
	sem_t answered;
};

struct bfd_runner {
	struct loop *loop;
	const struct log *log;
	bfd_listener *listener;
	void *context;
	uint32_t last_index;

	struct worker *worker; /* NULL while there is no thread */
	pthread_t thread;
	bool real_time;
	int commands;
	struct loop_watch changes, port;
	uint64_t forwarded;
};

static bool host_send(void *context, const struct bfd_path *path, const uint8_t *datagram,
		      size_t length)
{
	const struct worker *worker = context;

	return bfd_socket_send(worker->channels[path->peer.family].watch.fd, path, datagram,
			       length);
}

static bool hand_over(const struct worker *worker, const struct bfd_change *change)
{
	return write(worker->changes, change, sizeof(*change)) == sizeof(*change);
}

/* A later change replaces one that still waits, but never hides a failure. */
static void host_changed(void *context, const struct bfd_change *change)
{
	struct worker *worker = context;

	if (!worker->backlog.count && hand_over(worker, change))
		return;
	vec_each(waiting, &worker->backlog)
		if (waiting->index == change->index) {
			bool failed = waiting->failed;

			*waiting = *change;
			waiting->failed |= failed;
			return;
		}
	vec_push(&worker->backlog, *change);
}

static void packets_ready(struct loop_watch *watch)
{
	bfd_socket_read(watch->fd, container_of(watch, struct channel, watch)->worker->bfd);
}

/* The clock is read first, so wherever the process stalls, no waiting packet counts as missed. */
static void sessions_due(struct timer *timer)
{
	struct worker *worker = container_of(timer, struct worker, due);
	usec_t now = loop_now();

	family_each(family)
		packets_ready(&worker->channels[family].watch);
	bfd_run(worker->bfd, now);
}

static void commands_ready(struct loop_watch *watch)
{
	struct worker *worker = container_of(watch, struct worker, commands);
	struct command command;

	if (read(watch->fd, &command, sizeof(command)) != sizeof(command))
		return;
	switch (command.kind) {
	case COMMAND_SET:
		bfd_set(worker->bfd, loop_now(), command.index, &command.path, &command.timers);
		break;
	case COMMAND_CLOSE:
		bfd_close(worker->bfd, loop_now(), command.index);
		break;
	case COMMAND_SNAPSHOT:
		worker->snapshot = bfd_snapshot(worker->bfd);
		sem_post(&worker->answered);
		break;
	case COMMAND_STOP:
		loop_stop(worker->loop);
		break;
	}
}

static void worker_settle(void *context)
{
	struct worker *worker = context;
	usec_t deadline = bfd_deadline(worker->bfd);

	while (worker->backlog.count && hand_over(worker, worker->backlog.items))
		vec_remove(&worker->backlog, worker->backlog.items);
	timer_start(loop_timers(worker->loop), &worker->due, deadline);
	if (worker->backlog.count)
		timer_start_by(loop_timers(worker->loop), &worker->due,
			       loop_now() + RETRY_INTERVAL);
}

static void *worker_run(void *context)
{
	struct worker *worker = context;

	privileges_drop(PRIVILEGES_ALL);
	loop_run(worker->loop, worker_settle, worker);
	return NULL;
}

static void close_if_open(int fd)
{
	if (fd >= 0)
		close(fd);
}

static void worker_free(struct worker *worker)
{
	family_each(family)
		close_if_open(worker->channels[family].watch.fd);
	close_if_open(worker->commands.fd);
	close_if_open(worker->changes);
	loop_free(worker->loop);
	bfd_free(worker->bfd);
	vec_free(&worker->backlog);
	sem_destroy(&worker->answered);
	free(worker);
}

static struct worker *worker_new(void)
{
	struct worker *worker = xalloc(sizeof(*worker));
	struct bfd_host host = { .context = worker, .send = host_send, .changed = host_changed };

	if (getrandom(&host.seed, sizeof(host.seed), GRND_NONBLOCK) < 0)
		host.seed = loop_now();
	worker->bfd = bfd_new(&host);
	family_each(family)
		worker->channels[family] = (struct channel){ { -1, packets_ready }, worker };
	worker->commands = (struct loop_watch){ -1, commands_ready };
	worker->changes = -1;
	worker->due.fire = sessions_due;
	sem_init(&worker->answered, 0, 0);
	return worker;
}

static int worker_open(struct worker *worker, struct error *error)
{
	worker->loop = loop_new(error);
	if (!worker->loop || loop_add(worker->loop, &worker->commands, error))
		return -1;
	family_each(family) {
		struct loop_watch *watch = &worker->channels[family].watch;

		watch->fd = bfd_socket_open(family, error);
		if (watch->fd < 0 || loop_add(worker->loop, watch, error))
			return -1;
	}
	return 0;
}

static void log_change(const struct log *log, const struct bfd_change *change)
{
	bool up = change->state == BFD_UP;
	struct error line;

	error_set(&line, "%s: BFD session with %s is %s%s%s", change->path.interface,
		  ip_text(&change->path.peer).s, bfd_state_name(change->state), up ? "" : ": ",
		  up ? "" : bfd_diagnostic_name(change->diagnostic));
	if (up || change->failed)
		log_info(log, "%s", line.text);
	log_debug(log, LOG_BFD, "%s; discriminators %u here and %u there", line.text,
		  change->local_discriminator, change->remote_discriminator);
}

static void changes_ready(struct loop_watch *watch)
{
	const struct bfd_runner *runner = container_of(watch, struct bfd_runner, changes);
	struct bfd_change changes[CHANGES_PER_ROUND];
	ssize_t count = read(watch->fd, changes, sizeof(changes)) / (ssize_t)sizeof(*changes);

	for (ssize_t i = 0; i < count; i++) {
		log_change(runner->log, &changes[i]);
		runner->listener(runner->context, &changes[i]);
	}
}

static void port_ready(struct loop_watch *watch)
{
	container_of(watch, struct bfd_runner, port)->forwarded += bfd_port_drain(watch->fd);
}

static void unwatch(struct bfd_runner *runner, struct loop_watch *watch)
{
	if (watch->fd >= 0)
		loop_remove(runner->loop, watch);
	close_if_open(watch->fd);
	watch->fd = -1;
}

static void release(struct bfd_runner *runner)
{
	unwatch(runner, &runner->changes);
	unwatch(runner, &runner->port);
	close_if_open(runner->commands);
	runner->commands = -1;
	worker_free(runner->worker);
	runner->worker = NULL;
}

static int open_pipe(int *read_end, int *write_end, int flags, struct error *error)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC | flags))
		return error_set(error, "cannot make a pipe: %s", strerror(errno));
	*read_end = ends[READ_END];
	*write_end = ends[WRITE_END];
	return 0;
}

static int start_thread(struct bfd_runner *runner, struct error *error)
{
	struct worker *worker = runner->worker = worker_new();
	int failure;

	if (open_pipe(&worker->commands.fd, &runner->commands, 0, error) ||
	    open_pipe(&runner->changes.fd, &worker->changes, O_NONBLOCK, error) ||
	    loop_add(runner->loop, &runner->changes, error) || worker_open(worker, error))
		return -1;
	failure = pthread_create(&runner->thread, NULL, worker_run, worker);
	return failure ? error_set(error, "cannot start a thread: %s", strerror(failure)) : 0;
}

static void start(struct bfd_runner *runner)
{
	struct error error;

	if (start_thread(runner, &error)) {
		log_error(runner->log, "BFD cannot run: %s", error.text);
		release(runner);
		return;
	}
	pthread_setname_np(runner->thread, "xisisd-bfd");
	runner->real_time = !pthread_setschedparam(
		runner->thread, SCHED_FIFO, &(struct sched_param){ .sched_priority = PRIORITY });
	privileges_drop(PRIVILEGE(CAP_SYS_NICE));
	if (!runner->real_time)
		log_warning(
			runner->log,
			"BFD runs without real-time priority, so short timers may expire under load; grant CAP_SYS_NICE");
	runner->port.fd = bfd_port_open(&error);
	if (runner->port.fd < 0 || loop_add(runner->loop, &runner->port, &error))
		log_warning(runner->log, "%s; another BFD daemon must not have the same peers",
			    error.text);
}

static bool tell(const struct bfd_runner *runner, struct command command)
{
	return runner->worker &&
	       TEMP_FAILURE_RETRY(write(runner->commands, &command, sizeof(command))) > 0;
}

static uint32_t set_session(void *context, uint32_t index, const struct bfd_path *path,
			    const struct bfd_timers *timers)
{
	struct bfd_runner *runner = context;

	if (!runner->worker)
		start(runner);
	while (!index)
		index = ++runner->last_index;
	tell(runner, (struct command){ COMMAND_SET, index, *path, *timers });
	return index;
}

static void close_session(void *context, uint32_t index)
{
	tell(context, (struct command){ .kind = COMMAND_CLOSE, .index = index });
}

struct bfd_runner *bfd_runner_new(struct loop *loop, const struct log *log, bfd_listener *listener,
				  void *context)
{
	struct bfd_runner *runner = xalloc(sizeof(*runner));

	*runner = (struct bfd_runner){ .loop = loop,
				       .log = log,
				       .listener = listener,
				       .context = context,
				       .commands = -1,
				       .changes = { -1, changes_ready },
				       .port = { -1, port_ready } };
	return runner;
}

void bfd_runner_free(struct bfd_runner *runner)
{
	if (tell(runner, (struct command){ .kind = COMMAND_STOP })) {
		pthread_join(runner->thread, NULL);
		release(runner);
	}
	free(runner);
}

struct bfd_service bfd_runner_service(struct bfd_runner *runner)
{
	return (struct bfd_service){ runner, set_session, close_session };
}

struct bfd_snapshot *bfd_runner_snapshot(struct bfd_runner *runner)
{
	struct bfd_snapshot *snapshot;

	if (!tell(runner, (struct command){ .kind = COMMAND_SNAPSHOT }))
		return NULL;
	TEMP_FAILURE_RETRY(sem_wait(&runner->worker->answered));
	snapshot = runner->worker->snapshot;
	snapshot->real_time = runner->real_time;
	snapshot->discards[BFD_DISCARD_TTL] += runner->forwarded;
	return snapshot;
}
