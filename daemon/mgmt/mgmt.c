#include "mgmt/mgmt.h"

#include "mgmt/netconf/server.h"

struct mgmt {
	struct mgmt_options options;
	const struct log *log;
	struct ly_ctx *context;
	struct datastore *datastore;
	struct server *server; /* NULL until mgmt_listen() */
	struct router_config initial;
};

struct mgmt *mgmt_new(const struct mgmt_options *options, const struct log *log,
		      struct error *error)
{
	struct mgmt *mgmt = xalloc(sizeof(*mgmt));

	mgmt->options = *options;
	mgmt->log = log;
	mgmt->context = schema_new(options->yang_dir, error);
	if (mgmt->context)
		mgmt->datastore = datastore_new(mgmt->context, options->config_file, log,
						&mgmt->initial, error);
	if (mgmt->datastore)
		return mgmt;
	ly_ctx_destroy(mgmt->context);
	free(mgmt);
	return NULL;
}

const struct router_config *mgmt_initial_config(const struct mgmt *mgmt)
{
	return &mgmt->initial;
}

int mgmt_listen(struct mgmt *mgmt, struct error *error)
{
	struct access_policy policy;

	if (access_policy_init(&policy, mgmt->options.read_group, mgmt->options.write_group, error))
		return -1;
	mgmt->server = server_new(mgmt->options.run_dir, policy, mgmt->context, mgmt->datastore,
				  mgmt->log, error);
	return mgmt->server ? 0 : -1;
}

int mgmt_start(struct mgmt *mgmt, struct router *router, struct error *error)
{
	return server_start(mgmt->server, router, error);
}

void mgmt_reload(struct mgmt *mgmt)
{
	server_reload(mgmt->server);
}

void mgmt_free(struct mgmt *mgmt)
{
	if (!mgmt)
		return;
	if (mgmt->server)
		server_free(mgmt->server);
	router_config_free(&mgmt->initial);
	datastore_free(mgmt->datastore);
	ly_ctx_destroy(mgmt->context);
	free(mgmt);
}
