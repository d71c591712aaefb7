#include "mgmt/netconf/monitoring.h"

#include <libnetconf2/session_server.h>

#define FORMAT_YANG "ietf-netconf-monitoring:yang"

static const char *const counter_names[SESSION_COUNTERS] = {
	[IN_RPCS] = "in-rpcs",
	[IN_BAD_RPCS] = "in-bad-rpcs",
	[OUT_RPC_ERRORS] = "out-rpc-errors",
	[OUT_NOTIFICATIONS] = "out-notifications",
};

static void put_datastore(struct lyd_node *library, const char *name)
{
	put_text(put_entry(library, "datastore", text_format("ietf-datastores:%s", name).s),
		 "schema", "complete");
}

/* libyang gives the file of a site's module as its URL, unescaped and of no use to a client. */
static void drop_locations(struct lyd_node *siblings)
{
	struct lyd_node *node, *next;

	LY_LIST_FOR_SAFE(siblings, next, node) {
		if (!strncmp(lyd_get_value(node) ?: "", "file://", strlen("file://")) &&
		    strcmp(LYD_NAME(node), "namespace"))
			lyd_free_tree(node);
		else
			drop_locations(lyd_child(node));
	}
}

/* The content ID is the one that libnetconf2 puts in the hello. */
void monitoring_add_library(const struct ly_ctx *context, struct lyd_node **tree)
{
	struct lyd_node *both = NULL, *library;

	if (data_note(ly_ctx_get_yanglib_data(context, &both, "%u",
					      ly_ctx_get_change_count(context))))
		return;
	drop_locations(both);
	library = data_find_top(both, "yang-library");
	for (enum store store = 0; store < STORE_COUNT; store++)
		put_datastore(library, store_names[store]);
	put_datastore(library, "intended");
	put_datastore(library, "operational");
	data_note(lyd_insert_sibling(*tree, lyd_first_sibling(both), tree));
}

static void put_time(struct lyd_node *parent, const char *name, time_t time)
{
	char *text = NULL;

	if (data_note(ly_time_time2str(time, NULL, &text)))
		return;
	put_text(parent, name, text);
	free(text);
}

static void put_capabilities(struct lyd_node *parent, struct ly_ctx *context)
{
	const char **all = nc_server_get_cpblts_version(context, LYS_VERSION_1_0);

	data_note(all ? LY_SUCCESS : LY_EMEM);
	for (const char **each = all; each && *each; each++) {
		put_text(parent, "capability", *each);
		lydict_remove(context, *each);
	}
	free(all);
}

static void put_locks(struct lyd_node *parent, struct datastore *datastore)
{
	for (enum store store = 0; store < STORE_COUNT; store++) {
		struct lyd_node *node = put_entry(parent, "datastore", store_names[store]);
		struct store_lock lock = datastore_lock_state(datastore, store);

		if (!lock.holder)
			continue;
		node = put_container(put_container(node, "locks"), "global-lock");
		put_number(node, "locked-by-session", lock.holder);
		put_time(node, "locked-time", lock.since);
	}
}

static void put_schema(struct lyd_node *parent, const char *name, const char *revision,
		       const char *namespace)
{
	struct lyd_node *node = put_entry(parent, "schema", name, revision ?: "", FORMAT_YANG);

	put_text(node, "namespace", namespace);
	put_text(node, "location", "NETCONF");
}

static void put_schemas(struct lyd_node *parent, const struct ly_ctx *context)
{
	const struct lys_module *module;
	const struct lysp_include *include;

	for (uint32_t i = 0; (module = ly_ctx_get_module_iter(context, &i));) {
		put_schema(parent, module->name, module->revision, module->ns);
		LY_ARRAY_FOR(module->parsed->includes, struct lysp_include, include)
			put_schema(parent, include->name,
				   include->submodule->revs ? include->submodule->revs->date : NULL,
				   module->ns);
	}
}

static void put_session_counters(struct lyd_node *parent, const _Atomic uint32_t *counters)
{
	for (size_t i = 0; i < SESSION_COUNTERS; i++)
		put_number(parent, counter_names[i], counters[i]);
}

static void put_sessions(struct lyd_node *parent, struct service *service)
{
	pthread_mutex_lock(&service->mutex);
	list_each(session, &service->sessions, struct session, link) {
		struct lyd_node *node;

		if (!session->id || session->ending)
			continue;
		node = put_entry(parent, "session", text_format("%u", session->id).s);
		put_text(node, "transport", "xisis:unix-socket");
		put_text(node, "username", session->user.s);
		put_time(node, "login-time", session->started);
		put_session_counters(node, session->counters);
	}
	pthread_mutex_unlock(&service->mutex);
}

void monitoring_add_state(struct service *service, struct lyd_node **tree)
{
	struct lyd_node *state =
		put_top(service->context, tree, "ietf-netconf-monitoring:netconf-state");
	struct lyd_node *statistics = put_container(state, "statistics");

	put_capabilities(put_container(state, "capabilities"), service->context);
	put_locks(put_container(state, "datastores"), service->datastore);
	put_schemas(put_container(state, "schemas"), service->context);
	put_sessions(put_container(state, "sessions"), service);
	put_time(statistics, "netconf-start-time", service->started);
	put_number(statistics, "in-bad-hellos", service->bad_hellos);
	put_number(statistics, "in-sessions", service->sessions_begun);
	put_number(statistics, "dropped-sessions", service->sessions_dropped);
	put_session_counters(statistics, service->counters);
}

void monitoring_add_streams(struct service *service, struct lyd_node **tree)
{
	struct lyd_node *top = put_top(service->context, tree, "nc-notifications:netconf");
	struct lyd_node *stream = put_entry(put_container(top, "streams"), "stream", EVENT_STREAM);
	time_t aged = event_hub_aged(service->events).tv_sec;

	put_text(stream, "description", "All of the router's notifications");
	put_flag(stream, "replaySupport", true);
	put_time(stream, "replayLogCreationTime", service->started);
	if (aged)
		put_time(stream, "replayLogAgedTime", aged);
}

/* NULL if there is no such module or submodule. */
static char *schema_text(const struct ly_ctx *context, const char *name, const char *revision)
{
	const struct lys_module *module = revision ? ly_ctx_get_module(context, name, revision) :
						     ly_ctx_get_module_latest(context, name);
	const struct lysp_submodule *submodule =
		revision ? ly_ctx_get_submodule(context, name, revision) :
			   ly_ctx_get_submodule_latest(context, name);
	struct ly_out *out = NULL;
	struct capture text;

	if (!module && !submodule)
		return NULL;
	if (!data_note(ly_out_new_file(capture_begin(&text), &out)))
		data_note(module ? lys_print_module(out, module, LYS_OUT_YANG, 0, 0) :
				   lys_print_submodule(out, submodule, LYS_OUT_YANG, 0, 0));
	ly_out_free(out, NULL, false);
	return capture_end(&text);
}

int monitoring_get_schema(struct call *call)
{
	const char *name = data_value(call->rpc, "identifier");
	const char *version = data_value(call->rpc, "version");
	char *text;

	if (strcmp(data_value(call->rpc, "format") ?: FORMAT_YANG, FORMAT_YANG))
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE, "the only format is yang");
	data_begin(call->context);
	text = schema_text(call->context, name, version && *version ? version : NULL);
	if (!text)
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE,
				 "there is no such schema; /netconf-state/schemas lists them");
	data_note(lyd_new_any(call->reply, NULL, "data", text, false, LYD_ANYDATA_STRING, true,
			      NULL));
	free(text);
	return fault_from_data(&call->fault, call->context);
}

struct lyd_node *monitoring_notification(const struct ly_ctx *context,
					 const struct store_event *event, const char *user)
{
	struct lyd_node *tree = NULL, *author;

	if (event->confirm_event) {
		author = put_top(context, &tree,
				 "ietf-netconf-notifications:netconf-confirmed-commit");
		put_text(tree, "confirm-event", event->confirm_event);
		if (event->timeout)
			put_number(tree, "timeout", event->timeout);
	} else {
		put_top(context, &tree, "ietf-netconf-notifications:netconf-config-change");
		put_text(tree, "datastore", store_names[event->store]);
		author = put_container(tree, "changed-by");
		put_text(author, "server", event->session ? NULL : "");
	}
	if (event->session) {
		put_text(author, "username", user);
		put_number(author, "session-id", event->session);
	}
	return tree;
}
