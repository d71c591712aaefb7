#include "mgmt/datastore.h"

#include "mgmt/document/file.h"

#include <pthread.h>

struct datastore {
	const struct ly_ctx *context;
	struct router *router;
	const char *file;

	pthread_mutex_t mutex; /* guards the rest, and is never held while a client is awaited */
	enum file_syntax syntax;
	struct lyd_node *running; /* validated, so with its defaults */
	uint32_t holders[STORE_COUNT]; /* of the locks; 0 for none */
};

/* RFC 7950 15 gives these failures of validation an error-tag other than invalid-value. */
static const struct {
	const char *app_tag;
	NC_ERR tag;
} validation_tags[] = {
	{ "data-not-unique", NC_ERR_OP_FAILED },      { "too-many-elements", NC_ERR_OP_FAILED },
	{ "too-few-elements", NC_ERR_OP_FAILED },     { "must-violation", NC_ERR_OP_FAILED },
	{ "instance-required", NC_ERR_DATA_MISSING }, { "missing-choice", NC_ERR_DATA_MISSING },
};

static int model_fault(struct fault *fault, const struct model_error *error)
{
	fault_set(fault, error->missing ? NC_ERR_DATA_MISSING : NC_ERR_INVALID_VALUE, "%s",
		  error->message.text);
	fault->app_tag = error->app_tag;
	for (size_t i = 0; error->app_tag && i < ARRAY_SIZE(validation_tags); i++)
		if (!strcmp(validation_tags[i].app_tag, error->app_tag))
			fault->tag = validation_tags[i].tag;
	return fault_set_path(fault, error->path);
}

/* Puts the file's name into the message, for a client that did not name it. */
static int file_fault(const struct datastore *datastore, struct fault *fault)
{
	struct error error;

	fault_describe(fault, datastore->file, &error);
	return fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
}

static int configure(const struct datastore *datastore, struct lyd_node **tree,
		     struct router_config *config, struct fault *fault)
{
	struct model_error error = { 0 };
	int status = model_configure(datastore->context, tree, config, &error);

	*tree = lyd_first_sibling(*tree);
	if (!status)
		return 0;
	model_fault(fault, &error);
	fault->line = bind_line(*tree, error.path);
	return -1;
}

static int check(const struct datastore *datastore, struct lyd_node **tree, struct fault *fault)
{
	struct router_config config;

	if (configure(datastore, tree, &config, fault))
		return -1;
	router_config_free(&config);
	return 0;
}

/* On success `*tree` is swapped with the old running configuration. */
static int commit(struct datastore *datastore, struct lyd_node **tree, struct fault *fault)
{
	struct lyd_node *old = datastore->running;
	struct router_config config;
	struct error error;
	int status;

	if (configure(datastore, tree, &config, fault))
		return -1;
	status = router_configure(datastore->router, &config, &error);
	router_config_free(&config);
	if (status)
		return fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
	datastore->running = *tree;
	*tree = old;
	return 0;
}

static int save(struct datastore *datastore, struct lyd_node **tree, struct fault *fault)
{
	if (check(datastore, tree, fault))
		return -1;
	if (file_write(datastore->file, *tree, datastore->syntax, fault))
		return file_fault(datastore, fault);
	return 0;
}

/* The flags tell validation what is old, and so may give way to an edit (RFC 7950 8.2). */
static struct lyd_node *copy_running(const struct datastore *datastore)
{
	struct lyd_node *copy = NULL;

	if (datastore->running && lyd_dup_siblings(datastore->running, NULL,
						   LYD_DUP_RECURSIVE | LYD_DUP_WITH_FLAGS, &copy))
		abort();
	return copy;
}

static int locked_by(struct fault *fault, NC_ERR tag, uint32_t holder)
{
	fault_set(fault, tag, "NETCONF session %u has locked the configuration", holder);
	fault->holder = holder;
	return -1;
}

static int check_lock(const struct datastore *datastore, uint32_t session, enum store store,
		      struct fault *fault)
{
	uint32_t holder = datastore->holders[store];

	return holder && holder != session ? locked_by(fault, NC_ERR_IN_USE, holder) : 0;
}

struct datastore *datastore_new(const struct ly_ctx *context, const char *file,
				struct router_config *config, struct error *error)
{
	struct datastore *datastore = xalloc(sizeof(*datastore));
	struct fault fault;

	datastore->context = context;
	datastore->file = file;
	pthread_mutex_init(&datastore->mutex, NULL);
	if (file_read(context, file, BIND_WHOLE, &datastore->running, &datastore->syntax, &fault) ||
	    configure(datastore, &datastore->running, config, &fault)) {
		fault_describe(&fault, file, error);
		datastore_free(datastore);
		return NULL;
	}
	return datastore;
}

void datastore_free(struct datastore *datastore)
{
	lyd_free_all(datastore->running);
	pthread_mutex_destroy(&datastore->mutex);
	free(datastore);
}

void datastore_attach(struct datastore *datastore, struct router *router)
{
	datastore->router = router;
}

int datastore_read(struct datastore *datastore, enum store store, struct lyd_node **tree,
		   struct fault *fault)
{
	int status = 0;

	pthread_mutex_lock(&datastore->mutex);
	if (store == STORE_RUNNING) {
		*tree = copy_running(datastore);
	} else if (file_read(datastore->context, datastore->file, BIND_WHOLE, tree,
			     &datastore->syntax, fault) ||
		   check(datastore, tree, fault)) {
		status = file_fault(datastore, fault);
		lyd_free_all(*tree);
		*tree = NULL;
	}
	pthread_mutex_unlock(&datastore->mutex);
	return status;
}

int datastore_read_state(struct datastore *datastore, const char *xpath, struct lyd_node **tree,
			 struct fault *fault)
{
	struct model_error error = { 0 };
	int status;

	/* The lock keeps the configuration and the state in step. */
	pthread_mutex_lock(&datastore->mutex);
	*tree = copy_running(datastore);
	status = model_add_state(datastore->context, tree, datastore->router, xpath, &error);
	pthread_mutex_unlock(&datastore->mutex);
	*tree = lyd_first_sibling(*tree);
	if (!status)
		return 0;
	lyd_free_all(*tree);
	*tree = NULL;
	return model_fault(fault, &error);
}

int datastore_edit(struct datastore *datastore, uint32_t session, const struct lyd_node *edit,
		   enum edit_operation by_default, bool test_only, struct fault *fault)
{
	struct lyd_node *tree;
	int status;

	pthread_mutex_lock(&datastore->mutex);
	tree = copy_running(datastore);
	status = check_lock(datastore, session, STORE_RUNNING, fault) ?:
			 edit_apply(&tree, edit, by_default, fault);
	if (!status)
		status = test_only ? check(datastore, &tree, fault) :
				     commit(datastore, &tree, fault);
	pthread_mutex_unlock(&datastore->mutex);
	lyd_free_all(tree);
	return status;
}

int datastore_replace(struct datastore *datastore, uint32_t session, enum store store,
		      struct lyd_node *tree, struct fault *fault)
{
	int status;

	pthread_mutex_lock(&datastore->mutex);
	status = check_lock(datastore, session, store, fault);
	if (!status)
		status = (store == STORE_RUNNING ? commit : save)(datastore, &tree, fault);
	pthread_mutex_unlock(&datastore->mutex);
	lyd_free_all(tree);
	return status;
}

int datastore_validate(struct datastore *datastore, struct lyd_node *tree, struct fault *fault)
{
	int status;

	pthread_mutex_lock(&datastore->mutex);
	status = check(datastore, &tree, fault);
	pthread_mutex_unlock(&datastore->mutex);
	lyd_free_all(tree);
	return status;
}

int datastore_lock(struct datastore *datastore, uint32_t session, enum store store,
		   struct fault *fault)
{
	uint32_t holder;

	pthread_mutex_lock(&datastore->mutex);
	holder = datastore->holders[store];
	if (!holder)
		datastore->holders[store] = session;
	pthread_mutex_unlock(&datastore->mutex);
	return holder ? locked_by(fault, NC_ERR_LOCK_DENIED, holder) : 0;
}

int datastore_unlock(struct datastore *datastore, uint32_t session, enum store store,
		     struct fault *fault)
{
	bool held;

	pthread_mutex_lock(&datastore->mutex);
	held = datastore->holders[store] == session;
	if (held)
		datastore->holders[store] = 0;
	pthread_mutex_unlock(&datastore->mutex);
	return held ? 0 : fault_set(fault, NC_ERR_OP_FAILED, "this session does not hold the lock");
}

void datastore_release(struct datastore *datastore, uint32_t session)
{
	struct fault not_held;

	for (enum store store = 0; store < STORE_COUNT; store++)
		datastore_unlock(datastore, session, store, &not_held);
}

int datastore_run(struct datastore *datastore, struct lyd_node *request, struct lyd_node *reply,
		  struct fault *fault)
{
	struct model_error error = { 0 };
	int status;

	if (!strcmp(LYD_NAME(request), "lsp-ping")) {
		if (lyd_validate_op(request, NULL, LYD_TYPE_RPC_YANG, NULL))
			return fault_from_libyang(fault, NC_ERR_INVALID_VALUE, datastore->context);
		status = model_ping(datastore->router, request, reply, &error);
		return status ? model_fault(fault, &error) : 0;
	}
	pthread_mutex_lock(&datastore->mutex);
	status = model_run(datastore->running, datastore->router, request, reply, &error);
	pthread_mutex_unlock(&datastore->mutex);
	return status ? model_fault(fault, &error) : 0;
}

struct lyd_node *datastore_notification(struct datastore *datastore, const struct isis_event *event)
{
	struct lyd_node *notification;

	pthread_mutex_lock(&datastore->mutex);
	notification = model_notification(datastore->context, datastore->running, event);
	pthread_mutex_unlock(&datastore->mutex);
	return notification;
}
