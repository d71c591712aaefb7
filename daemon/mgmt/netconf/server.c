#include "mgmt/netconf/server.h"

#include "linux/privileges.h"
#include "mgmt/netconf/session.h"
#include "mgmt/netconf/socket.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define SESSIONS_MAX 128
/* Readers leave room for those who can kill their sessions. */
#define READERS_MAX 96
#define RETRY_MSEC 1000

struct server {
	struct service service;
	struct netconf_socket listener;
	pthread_t thread;
	int wake_fd; /* a session has finished, or one of the flags is set */
	atomic_bool stopping;
	atomic_bool reloading;
	struct access_policy policy;
	time_t last_refusal; /* that was logged */
};

static void store_changed(void *context, const struct store_event *event)
{
	struct service *service = context;
	struct text user = { 0 };

	pthread_mutex_lock(&service->mutex);
	list_each(session, &service->sessions, struct session, link)
		if (event->session && session->id == event->session)
			user = session->user;
	pthread_mutex_unlock(&service->mutex);
	if (event->session && !event->confirm_event)
		log_info(service->log, "user %s changed the %s configuration in NETCONF session %u",
			 user.s, store_names[event->store], event->session);
	event_hub_publish_store(service->events, event, user);
}

static void *session_thread(void *context)
{
	struct session *session = context;

	session_run(session);
	session->finished = true;
	eventfd_write(container_of(session->service, struct server, service)->wake_fd, 1);
	return NULL;
}

static int start_session(struct service *service, struct session *session, struct fault *fault)
{
	uint32_t limit = session->access == ACCESS_WRITE ? SESSIONS_MAX : READERS_MAX;
	int failure;

	if (session->access == ACCESS_NONE)
		return fault_set(
			fault, NC_ERR_ACCESS_DENIED,
			"the user is in neither the --read-group nor the --write-group of xisisd");
	if (service->sessions.count >= limit)
		return fault_set(fault, NC_ERR_RES_DENIED, "%u sessions are open; close one",
				 service->sessions.count);
	pthread_mutex_lock(&service->mutex);
	failure = pthread_create(&session->thread, NULL, session_thread, session);
	if (!failure)
		list_append(&service->sessions, &session->link);
	pthread_mutex_unlock(&service->mutex);
	return failure ? fault_set(fault, NC_ERR_RES_DENIED, "cannot start a thread") : 0;
}

static void admit(struct server *server, int fd)
{
	struct session *session = session_new(&server->service, fd, access_of(&server->policy, fd));
	struct fault fault;

	if (!start_session(&server->service, session, &fault))
		return;
	/* Anyone may be able to connect, so the log gets one line a second. */
	if (server->last_refusal != session->started)
		log_warning(server->service.log, "refusing a NETCONF session of user %u: %s",
			    session->peer.uid, fault.message.text);
	server->last_refusal = session->started;
	session_refuse(session, &fault);
	session_free(session);
}

static void reap(struct server *server, struct session *session)
{
	pthread_join(session->thread, NULL);
	pthread_mutex_lock(&server->service.mutex);
	list_remove(&server->service.sessions, &session->link);
	pthread_mutex_unlock(&server->service.mutex);
	session_free(session);
}

static void serve_once(struct server *server)
{
	struct pollfd watched[] = {
		{ .fd = server->wake_fd, .events = POLLIN },
		{ .fd = server->listener.fd, .events = POLLIN },
		{ .fd = datastore_timer_fd(server->service.datastore), .events = POLLIN },
	};
	eventfd_t wakeups;
	int fd;

	poll(watched, ARRAY_SIZE(watched), -1);
	eventfd_read(server->wake_fd, &wakeups);
	list_each(session, &server->service.sessions, struct session, link)
		if (session->finished)
			reap(server, session);
	if (atomic_exchange(&server->reloading, false))
		datastore_reload(server->service.datastore);
	if (watched[2].revents)
		datastore_expire(server->service.datastore);
	if (!watched[1].revents)
		return;
	fd = accept4(server->listener.fd, NULL, NULL, SOCK_CLOEXEC);
	if (fd >= 0) {
		admit(server, fd);
	} else if (errno != EAGAIN && errno != ECONNABORTED) {
		log_warning(server->service.log, "cannot accept a NETCONF session: %m");
		poll(watched, 1, RETRY_MSEC);
	}
}

static void *server_thread(void *context)
{
	struct server *server = context;

	privileges_drop(PRIVILEGES_ROUTING);
	router_listen(server->service.router, event_hub_publish, server->service.events);
	while (!server->stopping)
		serve_once(server);
	list_each(session, &server->service.sessions, struct session, link)
		session_end(session);
	list_each(session, &server->service.sessions, struct session, link)
		reap(server, session);
	return NULL;
}

struct server *server_new(const char *run_dir, struct access_policy policy, struct ly_ctx *context,
			  struct datastore *datastore, const struct log *log, struct error *error)
{
	struct server *server = xalloc(sizeof(*server));

	if (netconf_socket_open(&server->listener, run_dir, access_policy_guards(&policy), error)) {
		free(server);
		return NULL;
	}
	server->service = (struct service){
		.context = context,
		.datastore = datastore,
		.events = event_hub_new(),
		.log = log,
		.started = time(NULL),
	};
	server->policy = policy;
	pthread_mutex_init(&server->service.mutex, NULL);
	engine_setup(context);
	return server;
}

int server_start(struct server *server, struct router *router, struct error *error)
{
	sigset_t all, before;
	int failure;

	server->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (server->wake_fd < 0)
		return error_set(error, "cannot start the NETCONF server: %m");
	server->service.router = router;
	datastore_attach(server->service.datastore, router, store_changed, &server->service);
	/* Signals are for the protocol thread. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	failure = pthread_create(&server->thread, NULL, server_thread, server);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (!failure)
		return 0;
	server->service.router = NULL;
	close(server->wake_fd);
	return error_set(error, "cannot start the NETCONF server: %s", strerror(failure));
}

void server_reload(struct server *server)
{
	server->reloading = true;
	eventfd_write(server->wake_fd, 1);
}

struct event_hub *server_events(struct server *server)
{
	return server->service.events;
}

void server_free(struct server *server)
{
	if (server->service.router) {
		server->stopping = true;
		eventfd_write(server->wake_fd, 1);
		pthread_join(server->thread, NULL);
		close(server->wake_fd);
		router_listen(server->service.router, NULL, NULL);
	}
	engine_teardown();
	event_hub_free(server->service.events);
	netconf_socket_close(&server->listener);
	pthread_mutex_destroy(&server->service.mutex);
	free(server);
}
