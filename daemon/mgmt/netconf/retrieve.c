#include "mgmt/netconf/retrieve.h"

#include "mgmt/annotation.h"
#include "mgmt/document/bind.h"
#include "mgmt/netconf/monitoring.h"

struct retrieval {
	struct call *call;
	struct filter filter;
	enum store store;
	bool with_state;
	bool operational; /* defaults are in use, so they show unless they are trimmed */
	bool needs_origins;
	struct lyd_node *tree;
};

/* It comes before any filter, so that a predicate cannot test a key either. */
static void hide_secrets(struct lyd_node *siblings)
{
	struct lyd_node *node, *next;

	LY_LIST_FOR_SAFE(siblings, next, node) {
		if (!(node->schema->nodetype & LYD_NODE_TERM))
			hide_secrets(lyd_child(node));
		else if (node->parent && bind_is_secret(node->schema))
			lyd_free_tree(node);
	}
}

static int read_configuration(struct retrieval *retrieval)
{
	struct call *call = retrieval->call;
	bool trusted = call->session->access == ACCESS_WRITE;

	if (datastore_read(call->datastore, retrieval->store, &retrieval->tree, &call->fault))
		/* What is wrong with a file may be a key in the place of a name. */
		return trusted ? -1 :
				 fault_set(&call->fault, NC_ERR_OP_FAILED,
					   "the configuration file cannot be loaded");
	if (!trusted || retrieval->with_state)
		hide_secrets(retrieval->tree);
	if (retrieval->needs_origins)
		origins_add(retrieval->tree, "ietf-origin:intended");
	else
		annotations_drop(retrieval->tree);
	return 0;
}

static int add_state(struct retrieval *retrieval)
{
	struct call *call = retrieval->call;
	struct service *service = call->session->service;
	char *reach = filter_reach(&retrieval->filter, call->context);
	struct error problem = datastore_problem(call->datastore);
	struct model_error error = { 0 };
	int status;

	if (!reach && data_is(call->rpc, "config-filter", "true"))
		reach = xstrdup(REACH_NO_STATE);
	status = model_add_state(call->context, &retrieval->tree, service->router, reach, &error);
	if (*problem.text)
		put_text(put_top(call->context, &retrieval->tree, "xisis:config-db"), "problem",
			 problem.text);
	if (reach_includes(call->context, reach, "ietf-yang-library"))
		monitoring_add_library(call->context, &retrieval->tree);
	if (reach_includes(call->context, reach, "ietf-netconf-monitoring"))
		monitoring_add_state(service, &retrieval->tree);
	free(reach);
	retrieval->tree = lyd_first_sibling(retrieval->tree);
	if (retrieval->needs_origins)
		origins_add(retrieval->tree, ORIGIN_SYSTEM);
	return status ? fault_from_model(&call->fault, &error) : 0;
}

/* The config-filter and the origin filters of <get-data>. The latter do not affect state. */
static bool is_wanted(const void *rpc, const struct lyd_node *node)
{
	bool config = node->schema->flags & LYS_CONFIG_W;

	if (data_is(rpc, "config-filter", config ? "false" : "true"))
		return false;
	if (!config)
		return true;
	data_each(origin, rpc, "negated-origin-filter")
		if (origin_is(node, origin))
			return false;
	data_each(origin, rpc, "origin-filter")
		if (origin_is(node, origin))
			return true;
	return !data_find(rpc, "origin-filter");
}

static int select_data(struct retrieval *retrieval)
{
	struct call *call = retrieval->call;
	const char *mode = data_value(call->rpc, "with-defaults") ?: "explicit";
	bool trim = !strcmp(mode, "trim");

	if (trim || (!strcmp(mode, "explicit") && !retrieval->operational)) {
		filter_hide_defaults(&retrieval->tree, trim);
		call->defaults = trim ? NC_WD_TRIM : NC_WD_EXPLICIT;
	} else {
		call->defaults = NC_WD_ALL;
	}
	if (filter_apply(&retrieval->filter, &retrieval->tree, &call->fault))
		return -1;
	if (retrieval->needs_origins || data_find(call->rpc, "config-filter"))
		filter_keep(&retrieval->tree, is_wanted, call->rpc);
	if (data_find(call->rpc, "with-origin"))
		origins_thin(retrieval->tree);
	else if (retrieval->needs_origins)
		annotations_drop(retrieval->tree);
	if (!strcmp(mode, "report-all-tagged"))
		defaults_tag(retrieval->tree, retrieval->operational);
	return 0;
}

static int retrieve(struct retrieval *retrieval)
{
	struct call *call = retrieval->call;
	int status = read_configuration(retrieval);

	if (!status && retrieval->with_state)
		status = add_state(retrieval);
	status = status ?: select_data(retrieval);
	if (!status && lyd_new_any(call->reply, NULL, "data", retrieval->tree, true,
				   LYD_ANYDATA_DATATREE, true, NULL))
		status = fault_from_libyang(&call->fault, NC_ERR_OP_FAILED, call->context);
	if (status)
		lyd_free_all(retrieval->tree);
	return status;
}

int retrieve_get(struct call *call)
{
	struct retrieval retrieval = { call, .with_state = true };

	return call_filter(call, &retrieval.filter) ?: retrieve(&retrieval);
}

int retrieve_config(struct call *call)
{
	struct retrieval retrieval = { .call = call };

	if (call_filter(call, &retrieval.filter) ||
	    call_store(call, data_find(call->rpc, "source"), false, &retrieval.store))
		return -1;
	return retrieve(&retrieval);
}

int retrieve_data(struct call *call)
{
	const char *xpath = data_value(call->rpc, "xpath-filter");
	bool operational = data_is(call->rpc, "datastore", "ietf-datastores:operational");
	struct retrieval retrieval = {
		.call = call,
		.filter.subtree = element_find(call->written, "subtree-filter"),
		/* "unbounded" reads as 0. */
		.filter.depth = strtoul(data_value(call->rpc, "max-depth"), NULL, 10),
		.with_state = operational,
		.operational = operational,
		.needs_origins = data_find(call->rpc, "with-origin") ||
				 data_find(call->rpc, "origin-filter") ||
				 data_find(call->rpc, "negated-origin-filter"),
	};

	if ((xpath && call_xpath(call, xpath, &retrieval.filter)) ||
	    (!operational && call_store(call, call->rpc, false, &retrieval.store)))
		return -1;
	return retrieve(&retrieval);
}
