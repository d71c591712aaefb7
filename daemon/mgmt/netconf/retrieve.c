#include "mgmt/netconf/retrieve.h"

#include "mgmt/annotation.h"
#include "mgmt/document/bind.h"
#include "mgmt/extract.h"
#include "mgmt/netconf/monitoring.h"

#include <malloc.h>

/* In the lists that filters need whole, for all sessions together. */
#define WHOLE_LIST_NODES_MAX 1000000
/* Above this, their memory is worth giving back to the system. */
#define MANY_NODES 10000

struct retrieval {
	struct service *service;
	struct extract extract;
	struct lyd_node *rpc; /* a copy, as is the filter's XPath */
	enum store store;
	bool with_state;
	bool operational; /* defaults are in use, so they show unless they are trimmed */
	bool needs_origins;
	bool trim;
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

/* lyd_new_implicit_all() takes an empty container that is flagged as new for one it has filled. */
static void mark_old(struct lyd_node *siblings)
{
	for (; siblings; siblings = siblings->next) {
		siblings->flags &= ~LYD_NEW;
		mark_old(lyd_child(siblings));
	}
}

static int read_configuration(struct call *call, struct retrieval *retrieval)
{
	bool trusted = call->session->access == ACCESS_WRITE;

	if (datastore_read(call->datastore, retrieval->store, &retrieval->extract.tree,
			   &call->fault))
		/* What is wrong with a file may be a key in the place of a name. */
		return trusted ? -1 :
				 fault_set(&call->fault, NC_ERR_OP_FAILED,
					   "the configuration file cannot be loaded");
	data_begin(call->context);
	/* A candidate is not validated, so what is new in it has no defaults yet. */
	if (retrieval->store == STORE_CANDIDATE) {
		mark_old(retrieval->extract.tree);
		data_note(lyd_new_implicit_all(&retrieval->extract.tree, call->context,
					       LYD_IMPLICIT_NO_STATE, NULL));
	}
	if (!trusted || retrieval->with_state)
		hide_secrets(retrieval->extract.tree);
	if (retrieval->needs_origins)
		origins_add(retrieval->extract.tree, "ietf-origin:intended");
	else
		annotations_drop(retrieval->extract.tree);
	return fault_from_data(&call->fault, call->context);
}

/* It refuses rather than waits, since the reads that hold the room may be stalled. */
static int build_whole_lists(struct call *call, struct backlog *backlog)
{
	if (backlog_build_at_once(backlog, &call->session->service->whole_list_nodes,
				  WHOLE_LIST_NODES_MAX))
		return fault_from_data(&call->fault, call->context);
	if (backlog->nodes > WHOLE_LIST_NODES_MAX)
		return fault_set(&call->fault, NC_ERR_TOO_BIG,
				 "the filter needs whole lists of more than %d nodes; name or test "
				 "each entry by itself",
				 WHOLE_LIST_NODES_MAX);
	return fault_set(
		&call->fault, NC_ERR_RES_DENIED,
		"the filter needs whole lists, and other reads hold the room for those; try "
		"again, or name or test each entry by itself");
}

static int add_own_state(struct call *call, struct retrieval *retrieval, const char *reach)
{
	struct service *service = call->session->service;
	struct error problem = datastore_problem(call->datastore);
	struct lyd_node **tree = &retrieval->extract.tree;
	bool library = reach_includes(call->context, reach, "ietf-yang-library");
	bool sessions = reach_includes(call->context, reach, "ietf-netconf-monitoring");
	bool streams = reach_includes(call->context, reach, "nc-notifications");

	data_begin(call->context);
	if (*problem.text)
		put_text(put_top(call->context, tree, "xisis:config-db"), "problem", problem.text);
	if (library)
		monitoring_add_library(call->context, tree);
	if (sessions)
		monitoring_add_state(service, tree);
	if (streams)
		monitoring_add_streams(service, tree);
	*tree = lyd_first_sibling(*tree);
	if (retrieval->needs_origins)
		origins_add(*tree, ORIGIN_SYSTEM);
	return fault_from_data(&call->fault, call->context);
}

static int add_state(struct call *call, struct retrieval *retrieval)
{
	char *reach = filter_reach(&retrieval->extract.filter, call->context);
	struct model_error error = { 0 };
	int status;

	if (!reach && data_is(call->rpc, "config-filter", "true"))
		reach = xstrdup(REACH_NO_STATE);
	if (model_add_state(call->context, &retrieval->extract.tree, call->session->service->router,
			    reach, &retrieval->extract.backlog, &error))
		status = fault_from_model(&call->fault, &error);
	else
		status = build_whole_lists(call, &retrieval->extract.backlog) ?:
				 add_own_state(call, retrieval, reach);
	free(reach);
	return status;
}

/* The config-filter and the origin filters of <get-data>. The latter do not affect state. */
static bool passes_nmda_filters(const struct lyd_node *rpc, const struct lyd_node *node)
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

static bool is_wanted(const struct extract *extract, const struct lyd_node *node)
{
	const struct retrieval *retrieval = container_of(extract, struct retrieval, extract);

	return !(retrieval->trim && lyd_is_default(node)) &&
	       passes_nmda_filters(retrieval->rpc, node);
}

static int settle_defaults(struct call *call, struct retrieval *retrieval)
{
	const char *mode = data_value(retrieval->rpc, "with-defaults") ?: "explicit";

	retrieval->trim = !strcmp(mode, "trim");
	if (retrieval->trim || (!strcmp(mode, "explicit") && !retrieval->operational))
		filter_hide_defaults(&retrieval->extract.tree, retrieval->trim);
	if (strcmp(mode, "report-all-tagged"))
		return 0;
	defaults_tag(retrieval->extract.tree, retrieval->operational);
	retrieval->extract.tags_defaults = retrieval->operational;
	return fault_from_data(&call->fault, call->context);
}

static void retrieval_free(struct retrieval *retrieval)
{
	size_t nodes = retrieval->extract.backlog.nodes;

	backlog_free(&retrieval->extract.backlog);
	lyd_free_all(retrieval->extract.tree);
	lyd_free_all(retrieval->rpc);
	free((char *)retrieval->extract.filter.xpath);
	if (nodes > MANY_NODES)
		malloc_trim(0);
	retrieval->service->whole_list_nodes -= nodes;
	free(retrieval);
}

static int copy_rpc(struct call *call, struct retrieval *retrieval)
{
	if (lyd_dup_single(call->rpc, NULL, LYD_DUP_RECURSIVE, &retrieval->rpc))
		return fault_out_of_memory(&call->fault);
	return 0;
}

static int retrieve(struct call *call, const struct retrieval *asked)
{
	struct retrieval *retrieval = xmemdup(asked, sizeof(*asked));

	retrieval->service = call->session->service;
	call->xpath = NULL;
	if (copy_rpc(call, retrieval) || read_configuration(call, retrieval) ||
	    (retrieval->with_state && add_state(call, retrieval)) ||
	    settle_defaults(call, retrieval)) {
		retrieval_free(retrieval);
		return -1;
	}
	if (retrieval->trim || retrieval->needs_origins || data_find(call->rpc, "config-filter"))
		retrieval->extract.wanted = is_wanted;
	call->session->retrieval = retrieval;
	return 0;
}

int retrieval_finish(struct retrieval *retrieval, FILE *out, struct fault *fault)
{
	int status = 0;

	if (out)
		status = extract_write(&retrieval->extract, out, retrieval->rpc->schema->module->ns,
				       fault);
	retrieval_free(retrieval);
	return status;
}

int retrieve_get(struct call *call)
{
	struct retrieval retrieval = { .with_state = true };

	return call_filter(call, &retrieval.extract.filter) ?: retrieve(call, &retrieval);
}

int retrieve_config(struct call *call)
{
	struct retrieval retrieval = { 0 };

	if (call_filter(call, &retrieval.extract.filter) ||
	    call_store(call, data_find(call->rpc, "source"), false, &retrieval.store))
		return -1;
	return retrieve(call, &retrieval);
}

int retrieve_data(struct call *call)
{
	const struct lyd_node_term *xpath = (void *)data_find(call->rpc, "xpath-filter");
	bool operational = data_is(call->rpc, "datastore", "ietf-datastores:operational");
	struct retrieval retrieval = {
		.extract.filter.subtree = element_find(call->written, "subtree-filter"),
		/* "unbounded" reads as 0. */
		.extract.filter.depth = strtoul(data_value(call->rpc, "max-depth"), NULL, 10),
		.extract.with_origins = data_find(call->rpc, "with-origin"),
		.with_state = operational,
		.operational = operational,
		.needs_origins = data_find(call->rpc, "with-origin") ||
				 data_find(call->rpc, "origin-filter") ||
				 data_find(call->rpc, "negated-origin-filter"),
	};

	if ((xpath && call_xpath(call, element_text(call->written, "xpath-filter"), &xpath->value,
				 &retrieval.extract.filter)) ||
	    (!operational && call_store(call, call->rpc, false, &retrieval.store)))
		return -1;
	return retrieve(call, &retrieval);
}
