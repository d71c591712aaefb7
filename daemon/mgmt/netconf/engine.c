#include "mgmt/netconf/engine.h"

#include "mgmt/data.h"
#include "mgmt/document/element.h"
#include "mgmt/netconf/framing.h"
#include "mgmt/xpath.h"

#include <libnetconf2/log.h>
#include <libnetconf2/session_server.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

struct engine {
	struct framing to, from; /* the library */
	struct nc_session *session;
	struct nc_pollsession *poller;
	engine_handler *handler;
	void *context;
};

/* The library's messages can quote a request, and so a key. The client hears of each failure. */
static void discard_log(const struct nc_session *session UNUSED, NC_VERB_LEVEL level UNUSED,
			const char *message UNUSED)
{
}

/* With several errors left, libyang would overwrite the first and report the last. */
static void stop_collecting_errors(const struct ly_ctx *context)
{
	ly_temp_log_options(NULL);
	ly_err_clean((struct ly_ctx *)context, NULL);
}

static struct nc_server_reply *dispatch(struct lyd_node *rpc, struct nc_session *session)
{
	struct engine *engine = nc_session_get_data(session);

	stop_collecting_errors(LYD_CTX(rpc));
	/* An action comes below its ancestors, each of which has only keys before it. */
	while (!(rpc->schema->nodetype & (LYS_RPC | LYS_ACTION))) {
		rpc = lyd_child_no_keys(rpc);
		if (!rpc || rpc->next)
			return NULL;
	}
	return engine->handler(engine->context, rpc);
}

void engine_setup(struct ly_ctx *context)
{
	nc_set_print_clb_session(discard_log);
	data_listen();
	nc_server_init(context);
	/* The library's own <get-schema> uses its text after freeing it. */
	((struct lysc_node *)lys_find_path(context, NULL, "/ietf-netconf-monitoring:get-schema",
					   false))
		->priv = NULL;
	nc_set_global_rpc_clb(dispatch);
	nc_server_set_capab_withdefaults(NC_WD_EXPLICIT, NC_WD_ALL | NC_WD_ALL_TAG | NC_WD_TRIM);
	nc_server_set_capability(
		"urn:ietf:params:netconf:capability:with-operational-defaults:1.0");
	nc_server_set_capability("urn:ietf:params:netconf:capability:notification:1.0");
	nc_server_set_capability("urn:ietf:params:netconf:capability:interleave:1.0");
}

void engine_teardown(void)
{
	nc_server_destroy();
}

static bool rewind_file(const struct framing *file)
{
	return !lseek(file->fd, 0, SEEK_SET);
}

static bool empty_file(const struct framing *file)
{
	return !ftruncate(file->fd, 0) && rewind_file(file);
}

static bool give(struct engine *engine, const char *message)
{
	return empty_file(&engine->to) && framing_send(&engine->to, message) &&
	       rewind_file(&engine->to);
}

static char *collect(struct engine *engine)
{
	char *message = rewind_file(&engine->from) ? framing_receive(&engine->from) : NULL;

	if (empty_file(&engine->from))
		return message;
	free(message);
	return NULL;
}

struct engine *engine_new(engine_handler *handler, void *context, char **hello)
{
	struct engine *engine = xalloc(sizeof(*engine));

	engine->to.fd = memfd_create("netconf-request", MFD_CLOEXEC);
	engine->from.fd = memfd_create("netconf-reply", MFD_CLOEXEC);
	engine->from.limit = INT32_MAX;
	engine->handler = handler;
	engine->context = context;
	engine->poller = nc_ps_new();
	if (!give(engine, CLIENT_HELLO) ||
	    nc_accept_inout(engine->to.fd, engine->from.fd, "", &engine->session) != NC_MSG_HELLO ||
	    nc_ps_add_session(engine->poller, engine->session) || !(*hello = collect(engine))) {
		engine_free(engine);
		return NULL;
	}
	engine->to.chunked = engine->from.chunked = true;
	nc_session_set_data(engine->session, engine);
	nc_session_inc_notif_status(engine->session);
	return engine;
}

void engine_free(struct engine *engine)
{
	if (!engine)
		return;
	nc_ps_free(engine->poller);
	nc_session_free(engine->session, NULL);
	close(engine->to.fd);
	close(engine->from.fd);
	framing_free(&engine->from);
	free(engine);
}

uint32_t engine_session_id(const struct engine *engine)
{
	return nc_session_get_id(engine->session);
}

bool engine_closed(const struct engine *engine)
{
	return nc_session_get_status(engine->session) != NC_STATUS_RUNNING;
}

/*
 * For a request that it cannot parse, the library gives libyang's last error, which is often only
 * a consequence of the first, and may quote part of a character.
 */
char *engine_answer(struct engine *engine, const char *request, enum outcome *outcome,
		    struct fault *fault)
{
	struct ly_ctx *context = nc_session_get_ctx(engine->session);
	uint32_t every_error = LY_LOSTORE;
	char *reply;
	int events;

	if (!give(engine, request))
		return NULL;
	ly_err_clean(context, NULL);
	ly_temp_log_options(&every_error);
	events = nc_ps_poll(engine->poller, 0, NULL);
	reply = collect(engine);
	*outcome = events & NC_PSPOLL_REPLY_ERROR ? OUTCOME_REFUSED : OUTCOME_DONE;
	if (events & NC_PSPOLL_BAD_RPC) {
		*outcome = OUTCOME_MALFORMED;
		fault_set(fault,
			  strstr(reply ?: "", ">malformed-message<") ? NC_ERR_MALFORMED_MSG :
								       NC_ERR_OP_FAILED,
			  "%s",
			  ly_err_first(context) ? ly_err_first(context)->msg :
						  "the <rpc> cannot be parsed");
	}
	stop_collecting_errors(context);
	return reply;
}

char *engine_notify(struct engine *engine, struct lyd_node *notification,
		    const struct timespec *when)
{
	struct nc_server_notif *wrapped;
	char seconds[32];
	struct text time;
	struct tm utc;

	strftime(seconds, sizeof(seconds), "%FT%T", gmtime_r(&when->tv_sec, &utc));
	time = text_format("%s.%06ldZ", seconds, when->tv_nsec / 1000);
	wrapped = nc_server_notif_new(notification, time.s, NC_PARAMTYPE_CONST);
	nc_server_notif_send(engine->session, wrapped, 0);
	nc_server_notif_free(wrapped);
	return collect(engine);
}

/* Each tag takes the arguments of its error-info (RFC 6241 appendix A). */
static struct lyd_node *bare_error(const struct ly_ctx *context, const struct fault *fault)
{
	switch (fault->tag) {
	case NC_ERR_MISSING_ATTR:
	case NC_ERR_BAD_ATTR:
	case NC_ERR_UNKNOWN_ATTR:
		return nc_err(context, fault->tag,
			      strcmp(fault->element, "rpc") ? NC_ERR_TYPE_APP : NC_ERR_TYPE_RPC,
			      fault->attribute, fault->element);
	case NC_ERR_LOCK_DENIED:
		return nc_err(context, fault->tag, fault->holder);
	case NC_ERR_IN_USE:
	case NC_ERR_ACCESS_DENIED:
	case NC_ERR_OP_NOT_SUPPORTED:
		return nc_err(context, fault->tag, NC_ERR_TYPE_PROT);
	default:
		return nc_err(context, fault->tag,
			      fault->of_protocol ? NC_ERR_TYPE_PROT : NC_ERR_TYPE_APP,
			      fault->element);
	}
}

/* Only libyang's parser can give a node the namespaces of its value. The prefixes are modules. */
static void add_error_path(const struct ly_ctx *context, struct lyd_node *error, const char *path)
{
	char *qualified = path_qualified(path), *escaped = xml_escaped(qualified);
	const struct lys_module *module;
	struct lyd_node *node;
	struct capture xml;
	FILE *out = capture_begin(&xml);

	fputs("<error-path xmlns=\"" NAMESPACE_NETCONF "\"", out);
	for (uint32_t i = 0; (module = ly_ctx_get_module_iter(context, &i));)
		if (module->implemented && strstr(path, module->name))
			fprintf(out, " xmlns:%s=\"%s\"", module->name, module->ns);
	fprintf(out, ">%s</error-path>", escaped);
	if (!lyd_parse_data_mem(context, capture_end(&xml), LYD_XML,
				LYD_PARSE_ONLY | LYD_PARSE_OPAQ, 0, &node))
		lyd_insert_child(error, node);
	free(xml.text);
	free(escaped);
	free(qualified);
}

struct lyd_node *engine_error(const struct ly_ctx *context, const struct fault *fault)
{
	struct lyd_node *error = bare_error(context, fault), *child, *next;

	if (fault->app_tag)
		nc_err_set_app_tag(error, fault->app_tag);
	if (*fault->path)
		add_error_path(context, error, fault->path);
	nc_err_set_msg(error, fault->message.text, "en");
	/* The setters append, but RFC 6241 has error-info last. */
	LY_LIST_FOR_SAFE(lyd_child(error), next, child) {
		if (next && !strcmp(LYD_NAME(child), "error-info")) {
			lyd_unlink_tree(child);
			lyd_insert_child(error, child);
		}
	}
	return error;
}
