#include "mgmt/netconf/server.h"

#include "mgmt/netconf/session.h"
#include "mgmt/netconf/socket.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define SESSIONS_MAX 128
#define RETRY_MSEC 1000

struct server {
	struct service service;
	struct netconf_socket listener;
	pthread_t thread;
	int wake_fd; /* a session has finished, or the server is stopping */
	atomic_bool stopping;

	pthread_mutex_t mutex;
	struct list sessions; /* changed only by the server's thread, under the mutex */
};

static bool kill_session(struct service *service, uint32_t id)
{
	struct server *server = container_of(service, struct server, service);
	bool found = false;

	pthread_mutex_lock(&server->mutex);
	list_each(session, &server->sessions, struct session, link) {
		if (session->id == id && !session->ending) {
			session_end(session);
			found = true;
		}
	}
	pthread_mutex_unlock(&server->mutex);
	return found;
}

static void store_changed(void *context, const struct store_event *event)
{
	struct server *server = context;

	if (event->session && !event->confirm_event)
		log_info(server->service.log, "NETCONF session %u changed the %s configuration",
			 event->session, store_names[event->store]);
}

static void *session_thread(void *context)
{
	struct session *session = context;

	session_run(session);
	session->finished = true;
	eventfd_write(container_of(session->service, struct server, service)->wake_fd, 1);
	return NULL;
}

static void admit(struct server *server, int fd)
{
	struct session *session = session_new(&server->service, fd);

	pthread_mutex_lock(&server->mutex);
	if (server->sessions.count < SESSIONS_MAX &&
	    !pthread_create(&session->thread, NULL, session_thread, session)) {
		list_append(&server->sessions, &session->link);
	} else {
		log_warning(server->service.log,
			    "refusing a NETCONF session of user %u: %u are open", session->peer.uid,
			    server->sessions.count);
		session_free(session);
	}
	pthread_mutex_unlock(&server->mutex);
}

static void reap(struct server *server, struct session *session)
{
	pthread_join(session->thread, NULL);
	pthread_mutex_lock(&server->mutex);
	list_remove(&server->sessions, &session->link);
	pthread_mutex_unlock(&server->mutex);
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
	list_each(session, &server->sessions, struct session, link)
		if (session->finished)
			reap(server, session);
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

	router_listen(server->service.router, event_hub_publish, server->service.events);
	while (!server->stopping)
		serve_once(server);
	list_each(session, &server->sessions, struct session, link)
		session_end(session);
	list_each(session, &server->sessions, struct session, link)
		reap(server, session);
	return NULL;
}

struct server *server_new(const char *run_dir, struct ly_ctx *context, struct datastore *datastore,
			  const struct log *log, struct error *error)
{
	struct server *server = xalloc(sizeof(*server));

	if (netconf_socket_open(&server->listener, run_dir, error)) {
		free(server);
		return NULL;
	}
	server->service = (struct service){
		.context = context,
		.datastore = datastore,
		.events = event_hub_new(),
		.log = log,
		.kill = kill_session,
	};
	pthread_mutex_init(&server->mutex, NULL);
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
	datastore_attach(server->service.datastore, router, store_changed, server);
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
	pthread_mutex_destroy(&server->mutex);
	free(server);
}
