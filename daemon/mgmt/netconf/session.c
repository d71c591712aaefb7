#include "mgmt/netconf/session.h"

#include "mgmt/document/file.h"
#include "mgmt/netconf/operations.h"
#include "mgmt/netconf/request.h"
#include "mgmt/netconf/retrieve.h"
#include "mgmt/netconf/subscription.h"

#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <unistd.h>

#define REQUEST_MAX (64 << 20)
#define READER_REQUEST_MAX (1 << 20)
/* The memory that one above this has taken is worth giving back to the system. */
#define LARGE_REQUEST (256 << 10)
/* For the hello to come, and for a reader to make any progress. An idle session may stay. */
#define PATIENCE_SECONDS 60

struct session *session_new(struct service *service, int fd, enum access access)
{
	struct session *session = xalloc(sizeof(*session));
	struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	socklen_t size = sizeof(session->peer);

	session->service = service;
	session->client.fd = fd;
	session->client.limit = access == ACCESS_WRITE ? REQUEST_MAX : READER_REQUEST_MAX;
	session->access = access;
	session->started = time(NULL);
	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &session->peer, &size);
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	return session;
}

void session_end(struct session *session)
{
	session->ending = true;
	shutdown(session->client.fd, SHUT_RDWR);
}

bool session_kill(struct service *service, uint32_t id)
{
	bool found = false;

	pthread_mutex_lock(&service->mutex);
	list_each(session, &service->sessions, struct session, link) {
		if (session->id == id && !session->ending) {
			session_end(session);
			found = true;
		}
	}
	pthread_mutex_unlock(&service->mutex);
	return found;
}

void session_free(struct session *session)
{
	close(session->client.fd);
	free(session);
}

static void count(struct session *session, enum session_counter counter)
{
	session->counters[counter]++;
	session->service->counters[counter]++;
}

static bool give_up(const struct session *session, const char *reason)
{
	log_warning(session->service->log, "closing NETCONF session %u of user %s: %s", session->id,
		    session->user.s, reason);
	return false;
}

/* Frees the message. */
static bool send_message(struct session *session, char *message)
{
	bool sent = message && framing_send(&session->client, message);

	if (!message)
		give_up(session, "libnetconf2 could not write a message");
	free(message);
	return sent;
}

static bool offers(const struct element *hello, const char *capability)
{
	const struct element *list = element_find(hello, "capabilities");
	bool found = false;

	if (!list)
		return false;
	vec_each(child, &list->children) {
		char *offered = trimmed((*child)->text);

		/* Parameters are not compared. */
		offered[strcspn(offered, "?")] = '\0';
		found |= !strcmp(offered, capability);
		free(offered);
	}
	return found;
}

/* RFC 6241 8.1. */
static bool receive_hello(struct session *session)
{
	char *message = framing_receive(&session->client);
	const struct element *hello;
	struct element *root;
	struct fault fault;
	bool good;

	if (!message)
		return false;
	root = element_parse_xml(message, &fault);
	hello = element_find(root, "hello");
	session->client.chunked = offers(hello, CAPABILITY_BASE_1_1);
	good = hello && element_is(hello, NAMESPACE_NETCONF, "hello") &&
	       !element_find(hello, "session-id") &&
	       (session->client.chunked || offers(hello, CAPABILITY_BASE_1_0));
	element_free(root);
	free(message);
	session->service->bad_hellos += !good;
	return good || give_up(session, "it did not start with a client's hello");
}

static char *refusal(const struct session *session, struct fault *fault)
{
	struct lyd_node *reply;
	char *text;

	/* RFC 6241 appendix A: the tag is new in 1.1. */
	if (fault->tag == NC_ERR_MALFORMED_MSG && !session->client.chunked)
		fault->tag = NC_ERR_OP_FAILED;
	if (lyd_new_opaq2(NULL, session->service->context, "rpc-reply", NULL, NULL,
			  NAMESPACE_NETCONF, &reply))
		return NULL;
	lyd_insert_child(reply, engine_error(session->service->context, fault));
	if (tree_print(&text, reply, LYD_XML, LYD_PRINT_SHRINK))
		text = NULL;
	lyd_free_all(reply);
	return text;
}

/* The log names the operation only, since its parameters may hold keys. */
static void note_outcome(struct session *session, enum outcome outcome)
{
	const struct element *rpc = element_find(session->request, "rpc");
	const char *name = rpc && rpc->children.count ? rpc->children.items[0]->name.local : "?";
	struct text safe;

	if (outcome != OUTCOME_DONE)
		count(session, OUT_RPC_ERRORS);
	text_escape(safe.s, sizeof(safe.s), (const uint8_t *)name, strlen(name));
	log_debug(session->service->log, LOG_NETCONF, "session %u: %s %s", session->id, safe.s,
		  outcome == OUTCOME_DONE ? "succeeded" : "failed");
}

void session_refuse(struct session *session, struct fault *fault)
{
	char *text = refusal(session, fault);

	if (text)
		framing_send(&session->client, text);
	free(text);
}

static bool refuse_broken(struct session *session)
{
	struct fault fault;

	if (!session->client.oversize)
		return give_up(session, "a message is badly framed");
	fault_set(&fault, NC_ERR_TOO_BIG, "a request can have %zu MiB",
		  session->client.limit >> 20);
	session_refuse(session, &fault);
	return give_up(session, fault.message.text);
}

static void write_data(struct session *session, FILE *out, enum outcome *outcome)
{
	struct fault fault;

	if (retrieval_finish(session->retrieval, out, &fault)) {
		struct lyd_node *error = engine_error(session->service->context, &fault);

		lyd_print_file(out, error, LYD_XML, LYD_PRINT_SHRINK);
		lyd_free_all(error);
		*outcome = OUTCOME_REFUSED;
	}
	session->retrieval = NULL;
}

/* Of bad XML it keeps the first tag, since the client may be waiting for its message-id. */
static int read_request(struct session *session, const char *message, struct fault *fault)
{
	session->request = element_parse_xml(message, fault);
	if (session->request)
		return request_check(session->service->context, session->request, fault);
	session->request = element_parse_first_tag(message);
	return -1;
}

/* Returns the reply, as the engine does. */
static char *run_request(struct session *session, const char *message, enum outcome *outcome)
{
	struct fault fault;
	char *outline, *reply;

	outline = request_outline(message, session->request);
	reply = engine_answer(session->engine, outline, outcome, &fault);
	free(outline);
	if (!reply || *outcome != OUTCOME_MALFORMED)
		return reply;
	free(reply);
	return refusal(session, &fault);
}

/* `tag` takes the place of the reply's first one, and a retrieval that of its <ok/>. */
static bool send_reply(struct session *session, const char *tag, const char *reply,
		       enum outcome outcome)
{
	FILE *out = framing_begin(&session->client);
	const char *rest = session->retrieval ? strrchr(reply, '<') : strchr(reply + 1, '<');

	fputs(tag, out);
	if (session->retrieval)
		write_data(session, out, &outcome);
	fputs(rest, out);
	note_outcome(session, outcome);
	return framing_end(&session->client, out);
}

static bool answer(struct session *session, char *message)
{
	enum outcome outcome = OUTCOME_MALFORMED;
	bool large = strlen(message) > LARGE_REQUEST;
	struct fault fault;
	int status = read_request(session, message, &fault);
	char *tag = request_reply_tag(message, session->request);
	char *reply = status ? refusal(session, &fault) : run_request(session, message, &outcome);
	bool sent;

	free(message);
	count(session, outcome == OUTCOME_MALFORMED ? IN_BAD_RPCS : IN_RPCS);
	/* Whoever hears that the session is closed may count on its locks being free. */
	if (engine_closed(session->engine))
		datastore_release(session->service->datastore, session->id);
	if (!reply && session->retrieval)
		write_data(session, NULL, &outcome);
	sent = reply ? send_reply(session, tag, reply, outcome) : send_message(session, NULL);
	free(reply);
	free(tag);
	element_free(session->request);
	session->request = NULL;
	if (large)
		malloc_trim(0);
	return sent && !engine_closed(session->engine);
}

static bool notify(struct session *session)
{
	struct lyd_node *notification;
	struct timespec when;
	struct fault fault;
	bool sent;

	switch (subscription_take(session->subscription, &notification, &when, &fault)) {
	case SUBSCRIPTION_FAILED:
		/* RFC 5277 has no other way to tell a subscriber that it has missed something. */
		return give_up(session, fault.message.text);
	case SUBSCRIPTION_COMPLETE:
		subscription_free(session->subscription);
		session->subscription = NULL;
		break;
	case SUBSCRIPTION_GOES_ON:
		break;
	}
	if (!notification)
		return true;
	count(session, OUT_NOTIFICATIONS);
	sent = send_message(session, engine_notify(session->engine, notification, &when));
	lyd_free_all(notification);
	return sent;
}

/* Does the next piece of work, or waits for one. False ends the session. */
static bool step(struct session *session)
{
	const struct subscription *subscription = session->subscription;
	struct pollfd watched[] = {
		{ .fd = session->client.fd, .events = POLLIN },
		{ .fd = subscription ? subscription_fd(subscription) : -1, .events = POLLIN },
	};
	char *message;

	switch (framing_next(&session->client, &message)) {
	case FRAME_COMPLETE:
		return answer(session, message);
	case FRAME_BROKEN:
		return refuse_broken(session);
	case FRAME_INCOMPLETE:
		break;
	}
	if (poll(watched, ARRAY_SIZE(watched),
		 subscription ? subscription_timeout(subscription) : -1) < 0)
		return errno == EINTR;
	if (subscription && !notify(session))
		return false;
	return !watched[0].revents || framing_fill(&session->client);
}

static bool greet(struct session *session)
{
	char *hello;

	session->user = user_name(session->peer.uid);
	session->engine = engine_new(operations_answer, session, &hello);
	if (!session->engine)
		return give_up(session, "out of file descriptors");
	session->id = engine_session_id(session->engine);
	session->service->sessions_begun++;
	return send_message(session, hello) && receive_hello(session);
}

void session_run(struct session *session)
{
	if (greet(session)) {
		while (!session->ending && step(session))
			;
		session->service->sessions_dropped +=
			!session->ending && !engine_closed(session->engine);
	}
	if (session->client.failure == EAGAIN)
		give_up(session, "the client has stopped reading");
	datastore_release(session->service->datastore, session->id);
	session_end(session);
	subscription_free(session->subscription);
	engine_free(session->engine);
	framing_free(&session->client);
}
