#include "mgmt/netconf/operations.h"

#include "mgmt/data.h"
#include "mgmt/document/bind.h"
#include "mgmt/netconf/session.h"

/* One RPC. Parameters are read from `rpc`; configurations and filters, as they were written. */
struct call {
	struct session *session;
	struct ly_ctx *context;
	struct datastore *datastore;
	const struct lyd_node *rpc;
	const struct element *written;
	NC_WD_MODE defaults;
	struct lyd_node *reply; /* left empty, it is sent as <ok/> */
	struct fault fault;
};

static const struct lyd_node *child_named(const struct lyd_node *parent, const char *name)
{
	const struct lyd_node *child;

	LY_LIST_FOR(lyd_child(parent), child)
		if (!strcmp(LYD_NAME(child), name))
			break;
	return child;
}

/* Its value, or an empty string. */
static const char *parameter(const struct call *call, const char *name)
{
	const struct lyd_node *node = child_named(call->rpc, name);

	return node ? lyd_get_value(node) : "";
}

/* The datastore that <source> or <target> names, or STORE_COUNT for an inline <config>. */
static enum store store_in(const struct call *call, const char *role)
{
	enum store store = 0;

	while (store < STORE_COUNT &&
	       !child_named(child_named(call->rpc, role), store_names[store]))
		store++;
	return store;
}

static int refuse_element(struct call *call, NC_ERR tag, const char *name, const char *message)
{
	fault_set(&call->fault, tag, "%s", message);
	string_copy(call->fault.element, sizeof(call->fault.element), name);
	return -1;
}

static int read_filter(struct call *call, struct filter *filter)
{
	const struct lyd_node *node = child_named(call->rpc, "filter");
	const struct lyd_meta *type, *select;

	*filter = (struct filter){ 0 };
	if (!node)
		return 0;
	type = lyd_find_meta(node->meta, NULL, "ietf-netconf:type");
	select = lyd_find_meta(node->meta, NULL, "ietf-netconf:select");
	if (!type || strcmp(lyd_get_meta_value(type), "xpath")) {
		filter->subtree = element_find(call->written, "filter");
	} else if (select) {
		filter->xpath = lyd_get_meta_value(select);
		return filter_check_xpath(filter->xpath, &call->fault);
	} else {
		refuse_element(call, NC_ERR_MISSING_ATTR, "filter", "an XPath filter needs select");
		string_copy(call->fault.attribute, sizeof(call->fault.attribute), "select");
		return -1;
	}
	return 0;
}

static int read_source(struct call *call, struct lyd_node **tree)
{
	enum store source = store_in(call, "source");

	if (source != STORE_COUNT)
		return datastore_read(call->datastore, source, tree, &call->fault);
	return bind_tree(call->context, element_find(call->written, "source/config"), BIND_WHOLE,
			 tree, &call->fault);
}

static void drop_annotations(struct lyd_node *node)
{
	for (; node; node = node->next) {
		lyd_free_meta_siblings(node->meta);
		drop_annotations(lyd_child(node));
	}
}

/* Takes over the tree. */
static int reply_with(struct call *call, struct lyd_node *tree, const struct filter *filter)
{
	drop_annotations(tree);
	if (call->defaults != NC_WD_ALL)
		filter_hide_defaults(&tree, call->defaults == NC_WD_TRIM);
	if (filter_apply(filter, &tree, &call->fault)) {
		lyd_free_all(tree);
		return -1;
	}
	if (!lyd_new_any(call->reply, NULL, "data", tree, true, LYD_ANYDATA_DATATREE, true, NULL))
		return 0;
	lyd_free_all(tree);
	return fault_from_libyang(&call->fault, NC_ERR_OP_FAILED, call->context);
}

/* RFC 8525. The content ID is the one that libnetconf2 puts in the hello. */
static void add_yang_library(const struct ly_ctx *context, struct lyd_node **tree)
{
	struct lyd_node *library = NULL;

	if (ly_ctx_get_yanglib_data(context, &library, "%u", ly_ctx_get_change_count(context)))
		return;
	for (enum store store = 0; store < STORE_COUNT; store++) {
		char *path = xformat("/ietf-yang-library:yang-library"
				     "/datastore[name='ietf-datastores:%s']/schema",
				     store_names[store]);

		lyd_new_path(library, NULL, path, "complete", 0, NULL);
		free(path);
	}
	lyd_merge_siblings(tree, lyd_first_sibling(library), LYD_MERGE_DESTRUCT);
}

static int get(struct call *call)
{
	struct lyd_node *tree;
	struct filter filter;
	struct model_error error = { 0 };
	char *reach;
	int status;

	if (read_filter(call, &filter) ||
	    datastore_read(call->datastore, STORE_RUNNING, &tree, &call->fault))
		return -1;
	reach = filter_reach(&filter, call->context);
	status = model_add_state(call->context, &tree, call->session->service->router, reach,
				 &error);
	free(reach);
	tree = lyd_first_sibling(tree);
	if (status) {
		lyd_free_all(tree);
		return fault_from_model(&call->fault, &error);
	}
	add_yang_library(call->context, &tree);
	return reply_with(call, tree, &filter);
}

static int get_config(struct call *call)
{
	struct lyd_node *tree;
	struct filter filter;

	if (read_filter(call, &filter) || read_source(call, &tree))
		return -1;
	return reply_with(call, tree, &filter);
}

static int edit_config(struct call *call)
{
	struct lyd_node *edit;
	int status;

	if (!strcmp(parameter(call, "error-option"), "continue-on-error"))
		return fault_set(
			&call->fault, NC_ERR_OP_NOT_SUPPORTED,
			"an edit applies whole or not at all, so it cannot continue on error");
	if (bind_tree(call->context, element_find(call->written, "config"), BIND_EDIT, &edit,
		      &call->fault))
		return -1;
	status = datastore_edit(call->datastore, call->session->id, store_in(call, "target"), edit,
				edit_operation_named(parameter(call, "default-operation")),
				!strcmp(parameter(call, "test-option"), "test-only"), &call->fault);
	lyd_free_all(edit);
	return status;
}

static int copy_config(struct call *call)
{
	enum store target = store_in(call, "target");
	struct lyd_node *tree;

	if (store_in(call, "source") == target)
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE, "the source is the target");
	if (read_source(call, &tree))
		return -1;
	return datastore_replace(call->datastore, call->session->id, target, tree, &call->fault);
}

static int delete_config(struct call *call)
{
	return datastore_replace(call->datastore, call->session->id, store_in(call, "target"), NULL,
				 &call->fault);
}

static int validate(struct call *call)
{
	struct lyd_node *tree;
	int status = read_source(call, &tree) ?:
			     configuration_check(call->context, &tree, NULL, &call->fault);

	lyd_free_all(tree);
	return status;
}

static int commit(struct call *call)
{
	struct commit_options options = {
		.persist = data_value(call->rpc, "persist"),
		.persist_id = data_value(call->rpc, "persist-id"),
	};

	if (data_find(call->rpc, "confirmed"))
		options.confirm_seconds = data_number(data_find(call->rpc, "confirm-timeout"));
	else if (options.persist)
		return refuse_element(call, NC_ERR_MISSING_ELEM, "confirmed",
				      "persist goes with confirmed");
	return datastore_commit(call->datastore, call->session->id, &options, &call->fault);
}

static int cancel_commit(struct call *call)
{
	return datastore_cancel_commit(call->datastore, call->session->id,
				       data_value(call->rpc, "persist-id"), &call->fault);
}

static int discard_changes(struct call *call)
{
	return datastore_discard(call->datastore, call->session->id, &call->fault);
}

static int rollback(struct call *call)
{
	return datastore_rollback(call->datastore, call->session->id,
				  data_number(data_find(call->rpc, "steps")), &call->fault);
}

static int lock(struct call *call)
{
	return datastore_lock(call->datastore, call->session->id, store_in(call, "target"),
			      &call->fault);
}

static int unlock(struct call *call)
{
	return datastore_unlock(call->datastore, call->session->id, store_in(call, "target"),
				&call->fault);
}

static int kill_session(struct call *call)
{
	struct service *service = call->session->service;
	uint32_t id = strtoul(parameter(call, "session-id"), NULL, 10);

	if (id == call->session->id)
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE,
				 "a session ends itself with <close-session>");
	if (!service->kill(service, id))
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE, "there is no session %u", id);
	datastore_release(call->datastore, id);
	return 0;
}

/* RFC 5277 2.1.1. */
static int create_subscription(struct call *call)
{
	struct session *session = call->session;
	struct filter filter;

	if (session->subscription.queue)
		return fault_set(&call->fault, NC_ERR_OP_FAILED,
				 "this session has subscribed already");
	if (strcmp(parameter(call, "stream"), "NETCONF"))
		return fault_set(&call->fault, NC_ERR_INVALID_VALUE, "the only stream is NETCONF");
	if (*parameter(call, "startTime"))
		return fault_set(&call->fault, NC_ERR_OP_FAILED,
				 "past events are not kept to replay");
	if (*parameter(call, "stopTime"))
		return refuse_element(call, NC_ERR_MISSING_ELEM, "startTime",
				      "stopTime goes with startTime");
	if (read_filter(call, &filter))
		return -1;
	session->subscription.queue = event_queue_new(session->service->events);
	if (!session->subscription.queue)
		return fault_set(&call->fault, NC_ERR_RES_DENIED, "out of file descriptors");

	if (filter.xpath)
		filter.xpath = session->subscription.xpath = xstrdup(filter.xpath);
	session->subscription.filter = filter;
	session->subscription.request = session->request;
	session->request = NULL;
	return 0;
}

/* libnetconf2 answers close-session by itself. */
static const struct {
	const char *module, *name;
	int (*run)(struct call *call);
} operations[] = {
	{ "ietf-netconf", "get", get },
	{ "ietf-netconf", "get-config", get_config },
	{ "ietf-netconf", "edit-config", edit_config },
	{ "ietf-netconf", "copy-config", copy_config },
	{ "ietf-netconf", "delete-config", delete_config },
	{ "ietf-netconf", "validate", validate },
	{ "ietf-netconf", "commit", commit },
	{ "ietf-netconf", "cancel-commit", cancel_commit },
	{ "ietf-netconf", "discard-changes", discard_changes },
	{ "xisis", "rollback", rollback },
	{ "ietf-netconf", "lock", lock },
	{ "ietf-netconf", "unlock", unlock },
	{ "ietf-netconf", "kill-session", kill_session },
	{ "notifications", "create-subscription", create_subscription },
};

static int run_in_router(struct call *call, struct lyd_node *rpc)
{
	struct router *router = call->session->service->router;
	struct model_error error = { 0 };
	struct lyd_node *running;
	int status;

	if (!strcmp(LYD_NAME(rpc), "lsp-ping")) {
		if (lyd_validate_op(rpc, NULL, LYD_TYPE_RPC_YANG, NULL))
			return fault_from_libyang(&call->fault, NC_ERR_INVALID_VALUE,
						  call->context);
		status = model_ping(router, rpc, call->reply, &error);
	} else {
		datastore_read(call->datastore, STORE_RUNNING, &running, &call->fault);
		status = model_run(running, router, rpc, call->reply, &error);
		lyd_free_all(running);
	}
	return status ? fault_from_model(&call->fault, &error) : 0;
}

static int run(struct call *call, struct lyd_node *rpc)
{
	if (rpc->schema->nodetype != LYS_RPC)
		return fault_set(&call->fault, NC_ERR_OP_NOT_SUPPORTED, "there is no such action");
	if (lyd_dup_single(rpc, NULL, 0, &call->reply))
		return fault_from_libyang(&call->fault, NC_ERR_OP_FAILED, call->context);

	for (size_t i = 0; i < ARRAY_SIZE(operations); i++) {
		if (strcmp(operations[i].name, rpc->schema->name) ||
		    strcmp(operations[i].module, rpc->schema->module->name))
			continue;
		if (lyd_validate_op(rpc, NULL, LYD_TYPE_RPC_YANG, NULL))
			return fault_from_libyang(&call->fault, NC_ERR_INVALID_VALUE,
						  call->context);
		return operations[i].run(call);
	}
	/* The router's RPCs check their own input, since their modules prescribe the errors. */
	return run_in_router(call, rpc);
}

static NC_WD_MODE defaults_mode(const struct call *call)
{
	const char *mode = parameter(call, "with-defaults");

	if (!strcmp(mode, "report-all"))
		return NC_WD_ALL;
	if (!strcmp(mode, "trim"))
		return NC_WD_TRIM;
	return strcmp(mode, "report-all-tagged") ? NC_WD_EXPLICIT : NC_WD_ALL_TAG;
}

struct nc_server_reply *operations_answer(void *context, struct lyd_node *rpc)
{
	struct session *session = context;
	struct call call = {
		.session = session,
		.context = session->service->context,
		.datastore = session->service->datastore,
		.rpc = rpc,
		.written = element_find(session->request, "rpc")->children.items[0],
	};
	int status;

	call.defaults = defaults_mode(&call);
	/* The hello leaves this mode out: libyang 2.1 puts the tag in the wrong namespace. */
	if (call.defaults == NC_WD_ALL_TAG)
		status = fault_set(&call.fault, NC_ERR_INVALID_VALUE,
				   "with-defaults can be explicit, report-all or trim");
	else
		status = run(&call, rpc);
	if (!status && lyd_child(call.reply))
		return nc_server_reply_data(call.reply, call.defaults, NC_PARAMTYPE_FREE);
	lyd_free_all(call.reply);
	return status ? nc_server_reply_err(engine_error(call.context, &call.fault)) :
			nc_server_reply_ok();
}
