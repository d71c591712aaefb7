#include "mgmt/datastore.h"

#include "mgmt/config/links.h"
#include "mgmt/data.h"
#include "mgmt/document/file.h"
#include "mgmt/document/text.h"
#include "mgmt/sonic/translate.h"

#include <pthread.h>
#include <sys/timerfd.h>
#include <unistd.h>

const char *const store_names[STORE_COUNT] = {
	[STORE_RUNNING] = "running",
	[STORE_CANDIDATE] = "candidate",
	[STORE_STARTUP] = "startup",
};

/* A commit that is undone unless it is confirmed. */
struct trial {
	bool pending;
	uint32_t session; /* 0 once that of a persistent one has ended */
	char *persist; /* NULL if it ends with its session */
	struct lyd_node *before;
};

struct datastore {
	const struct ly_ctx *context;
	const struct log *log;
	const char *file;
	int timer_fd; /* the trial's */
	struct router *router;
	store_listener *listener;
	void *listener_context;

	pthread_mutex_t mutex; /* guards the rest, and is never held while a client is awaited */
	enum file_syntax syntax;
	struct element *tables; /* SONiC's last good ones; NULL unless CONFIG_DB is followed */
	struct lyd_node *base; /* what lies under them: the file as it was last loaded */
	struct error problem;
	struct lyd_node *running; /* validated, so with its defaults */
	struct lyd_node *candidate;
	bool candidate_changed; /* until then it follows running */
	VEC(struct lyd_node *) history; /* oldest first */
	size_t history_nodes;
	struct trial trial;
	struct store_lock locks[STORE_COUNT];
};

static void unlock_mutex(pthread_mutex_t **mutex)
{
	pthread_mutex_unlock(*mutex);
}

/* Holds the mutex until the end of the block. */
#define HOLD(datastore)                                                                            \
	UNUSED __attribute__((cleanup(unlock_mutex))) pthread_mutex_t *held = &(datastore)->mutex; \
	pthread_mutex_lock(held)

static void announce(const struct datastore *datastore, struct store_event event)
{
	datastore->listener(datastore->listener_context, &event);
}

/* Puts the file's name into the message, for a client that did not name it. */
static int file_fault(const struct datastore *datastore, struct fault *fault)
{
	bool in_row = datastore->tables && *fault->path && *fault->path != '/';
	struct error error;

	fault_describe(fault, datastore->file && !in_row ? datastore->file : "CONFIG_DB", &error);
	return fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
}

/* If it succeeds and `base` is not NULL, `*base` is replaced with what the tables were laid over.
 */
static int load(struct datastore *datastore, struct lyd_node **tree, struct lyd_node **base,
		struct router_config *config, struct fault *fault)
{
	const struct ly_ctx *context = datastore->context;
	struct lyd_node *written = NULL;
	int status = 0;

	*tree = NULL;
	if (datastore->file)
		status = file_read(context, datastore->file, BIND_WHOLE, tree, &datastore->syntax,
				   fault);
	if (!status && datastore->tables) {
		written = configuration_copy(*tree);
		status = sonic_translate(context, datastore->tables, BIND_WHOLE, tree, fault);
	}
	if (status || configuration_check(context, tree, config, fault)) {
		if (!status && datastore->file && datastore->syntax == FILE_TEXT)
			text_reword_fault(*tree, fault);
		lyd_free_all(written);
		lyd_free_all(*tree);
		*tree = NULL;
		return file_fault(datastore, fault);
	}
	lyd_free_all(base ? *base : written);
	if (base)
		*base = written;
	return 0;
}

static const struct lyd_node *tree_of(const struct datastore *datastore, enum store store)
{
	return store == STORE_CANDIDATE && datastore->candidate_changed ? datastore->candidate :
									  datastore->running;
}

static void remember(struct datastore *datastore, struct lyd_node *tree)
{
	vec_push(&datastore->history, tree);
	datastore->history_nodes += data_count(tree);
	while (datastore->history.count > HISTORY_MAX ||
	       (datastore->history.count > 1 && datastore->history_nodes > NODES_MAX)) {
		datastore->history_nodes -= data_count(datastore->history.items[0]);
		lyd_free_all(datastore->history.items[0]);
		vec_remove(&datastore->history, datastore->history.items);
	}
}

/* Each of the set functions takes over the tree, even if it fails. */

static int set_running(struct datastore *datastore, uint32_t session, struct lyd_node *tree,
		       struct fault *fault)
{
	struct lyd_node *old = datastore->running;
	struct router_config config;
	struct model_error refusal;
	struct error error;
	int status = configuration_check(datastore->context, &tree, &config, fault);

	if (!status) {
		if (links_check_host(tree, old, &refusal))
			status = fault_from_model(fault, &refusal);
		else if (router_configure(datastore->router, &config, &error))
			status = fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
		router_config_free(&config);
	}
	if (status) {
		lyd_free_all(tree);
		return -1;
	}
	datastore->running = tree;
	if (lyd_compare_siblings(old, tree, LYD_COMPARE_FULL_RECURSION | LYD_COMPARE_DEFAULTS)) {
		remember(datastore, old);
		announce(datastore, (struct store_event){ session, .store = STORE_RUNNING });
	} else {
		lyd_free_all(old);
	}
	return 0;
}

static void set_candidate(struct datastore *datastore, struct lyd_node *tree, bool changed)
{
	lyd_free_all(datastore->candidate);
	datastore->candidate = tree;
	datastore->candidate_changed = changed;
}

static int refuse_during_trial(struct fault *fault)
{
	fault_set(fault, NC_ERR_IN_USE, "a commit awaits confirmation; confirm or cancel it first");
	fault->app_tag = "confirmed-commit-pending";
	return -1;
}

/* A restart must undo a commit that was not confirmed (RFC 6241 8.4.1), so none is saved. */
static int set_startup(struct datastore *datastore, uint32_t session, struct lyd_node *tree,
		       struct fault *fault)
{
	int status = datastore->trial.pending ?
			     refuse_during_trial(fault) :
			     configuration_check(datastore->context, &tree, NULL, fault);

	configuration_drop_implied(&tree);
	if (!status && file_write(datastore->file, tree, datastore->syntax, fault))
		status = file_fault(datastore, fault);
	if (!status)
		announce(datastore, (struct store_event){ session, .store = STORE_STARTUP });
	lyd_free_all(tree);
	return status;
}

static int set_store(struct datastore *datastore, uint32_t session, enum store store,
		     struct lyd_node *tree, struct fault *fault)
{
	if (store != STORE_CANDIDATE)
		return (store == STORE_RUNNING ? set_running : set_startup)(datastore, session,
									    tree, fault);
	set_candidate(datastore, tree, true);
	return 0;
}

static int locked_by(struct fault *fault, NC_ERR tag, uint32_t holder)
{
	fault_set(fault, tag, "NETCONF session %u has locked the configuration", holder);
	fault->holder = holder;
	return -1;
}

static int check_writer(const struct datastore *datastore, uint32_t session, struct fault *fault)
{
	if (!datastore->tables || !session)
		return 0;
	return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
			 "the configuration follows CONFIG_DB; change that, or change the "
			 "--config file and send SIGHUP");
}

static int check_lock(const struct datastore *datastore, uint32_t session, enum store store,
		      struct fault *fault)
{
	uint32_t holder = datastore->locks[store].holder;

	if (check_writer(datastore, session, fault))
		return -1;
	return holder && holder != session ? locked_by(fault, NC_ERR_IN_USE, holder) : 0;
}

struct datastore *datastore_new(const struct ly_ctx *context, const char *file,
				struct element *tables, const struct log *log,
				struct router_config *config, struct error *error)
{
	struct datastore *datastore = xalloc(sizeof(*datastore));
	struct fault fault;

	datastore->context = context;
	datastore->file = file;
	datastore->tables = tables;
	datastore->log = log;
	pthread_mutex_init(&datastore->mutex, NULL);
	datastore->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	if (datastore->timer_fd < 0)
		error_set(error, "cannot create a timer: %m");
	else if (load(datastore, &datastore->running, &datastore->base, config, &fault))
		*error = fault.message;
	else
		return datastore;
	datastore_free(datastore);
	return NULL;
}

void datastore_free(struct datastore *datastore)
{
	vec_each(tree, &datastore->history)
		lyd_free_all(*tree);
	vec_free(&datastore->history);
	element_free(datastore->tables);
	lyd_free_all(datastore->base);
	lyd_free_all(datastore->running);
	lyd_free_all(datastore->candidate);
	lyd_free_all(datastore->trial.before);
	free(datastore->trial.persist);
	if (datastore->timer_fd >= 0)
		close(datastore->timer_fd);
	pthread_mutex_destroy(&datastore->mutex);
	free(datastore);
}

void datastore_attach(struct datastore *datastore, struct router *router, store_listener *listener,
		      void *context)
{
	datastore->router = router;
	datastore->listener = listener;
	datastore->listener_context = context;
}

int datastore_read(struct datastore *datastore, enum store store, struct lyd_node **tree,
		   struct fault *fault)
{
	HOLD(datastore);
	if (store == STORE_STARTUP)
		return load(datastore, tree, NULL, NULL, fault);
	return configuration_try_copy(tree_of(datastore, store), tree, fault);
}

int datastore_edit(struct datastore *datastore, uint32_t session, enum store store,
		   const struct edit *edit, bool test_only, struct fault *fault)
{
	struct lyd_node *tree;
	int status;

	HOLD(datastore);
	if (check_lock(datastore, session, store, fault))
		return -1;
	tree = configuration_copy(tree_of(datastore, store));
	status = edit_apply(&tree, edit, fault);
	if (!status && !test_only)
		return set_store(datastore, session, store, tree, fault);
	status = status ?: configuration_check(datastore->context, &tree, NULL, fault);
	lyd_free_all(tree);
	return status;
}

int datastore_replace(struct datastore *datastore, uint32_t session, enum store store,
		      struct lyd_node *tree, struct fault *fault)
{
	HOLD(datastore);
	if (!check_lock(datastore, session, store, fault))
		return set_store(datastore, session, store, tree, fault);
	lyd_free_all(tree);
	return -1;
}

void datastore_reload(struct datastore *datastore)
{
	struct lyd_node *tree;
	struct fault fault;

	HOLD(datastore);
	if ((datastore->trial.pending && refuse_during_trial(&fault)) ||
	    check_lock(datastore, 0, STORE_RUNNING, &fault) ||
	    load(datastore, &tree, &datastore->base, NULL, &fault) ||
	    set_running(datastore, 0, tree, &fault))
		log_error(datastore->log, "not reloading, so nothing has changed: %s",
			  fault.message.text);
	else
		log_info(datastore->log, "reloaded %s",
			 datastore->file ?: "nothing, since there is no --config file");
}

int datastore_set_tables(struct datastore *datastore, struct element *tables, struct fault *fault)
{
	struct lyd_node *tree;
	int status;

	HOLD(datastore);
	if (element_equal(tables, datastore->tables)) {
		element_free(tables);
		return 0;
	}
	tree = configuration_copy(datastore->base);
	status = sonic_translate(datastore->context, tables, BIND_WHOLE, &tree, fault);
	if (status)
		lyd_free_all(tree);
	if (status || set_running(datastore, 0, tree, fault)) {
		element_free(tables);
		return -1;
	}
	element_free(datastore->tables);
	datastore->tables = tables;
	return 1;
}

void datastore_set_problem(struct datastore *datastore, const char *problem)
{
	HOLD(datastore);
	error_set(&datastore->problem, "%s", problem);
}

struct error datastore_problem(struct datastore *datastore)
{
	HOLD(datastore);
	return datastore->problem;
}

/* Zero stops the timer. Either way an expiry that has not been read is forgotten. */
static void set_timer(const struct datastore *datastore, uint32_t seconds)
{
	timerfd_settime(datastore->timer_fd, 0, &(struct itimerspec){ .it_value.tv_sec = seconds },
			NULL);
}

static void end_trial(struct datastore *datastore, uint32_t session, const char *event)
{
	set_timer(datastore, 0);
	lyd_free_all(datastore->trial.before);
	free(datastore->trial.persist);
	datastore->trial = (struct trial){ 0 };
	announce(datastore, (struct store_event){ session, .confirm_event = event });
}

static void undo_trial(struct datastore *datastore, uint32_t session, const char *event,
		       const char *reason)
{
	struct fault fault;

	if (set_running(datastore, session, configuration_copy(datastore->trial.before), &fault))
		log_error(datastore->log, "cannot undo a commit: %s", fault.message.text);
	else
		log_warning(datastore->log, "undid a commit that needed confirmation: %s", reason);
	end_trial(datastore, session, event);
}

/* RFC 6241 8.4.1: who may confirm, extend or cancel. */
static int check_trial(const struct trial *trial, uint32_t session, const char *persist_id,
		       struct fault *fault)
{
	if (persist_id && (!trial->persist || strcmp(trial->persist, persist_id)))
		return fault_set(fault, NC_ERR_INVALID_VALUE,
				 "no commit awaits confirmation under this persist-id");
	if (trial->pending && !persist_id && (trial->persist || trial->session != session))
		return refuse_during_trial(fault);
	return 0;
}

static void start_trial(struct datastore *datastore, uint32_t session,
			const struct commit_options *options)
{
	struct trial *trial = &datastore->trial;

	announce(datastore,
		 (struct store_event){ session, .timeout = options->confirm_seconds,
				       .confirm_event = trial->pending ? "extend" : "start" });
	/* One that is persistent stays so when it is extended. */
	if (options->persist) {
		free(trial->persist);
		trial->persist = xstrdup(options->persist);
	}
	trial->session = session;
	trial->pending = true;
	set_timer(datastore, options->confirm_seconds);
}

int datastore_commit(struct datastore *datastore, uint32_t session,
		     const struct commit_options *options, struct fault *fault)
{
	struct trial *trial = &datastore->trial;

	HOLD(datastore);
	if (check_lock(datastore, session, STORE_RUNNING, fault) ||
	    check_lock(datastore, session, STORE_CANDIDATE, fault) ||
	    check_trial(trial, session, options->persist_id, fault))
		return -1;
	if (options->confirm_seconds && !trial->pending) {
		lyd_free_all(trial->before);
		trial->before = configuration_copy(tree_of(datastore, STORE_RUNNING));
	}
	if (datastore->candidate_changed &&
	    set_running(datastore, session, configuration_copy(tree_of(datastore, STORE_CANDIDATE)),
			fault))
		return -1;
	set_candidate(datastore, NULL, false);
	if (options->confirm_seconds)
		start_trial(datastore, session, options);
	else if (trial->pending)
		end_trial(datastore, session, "complete");
	return 0;
}

int datastore_cancel_commit(struct datastore *datastore, uint32_t session, const char *persist_id,
			    struct fault *fault)
{
	HOLD(datastore);
	if (check_trial(&datastore->trial, session, persist_id, fault) ||
	    check_lock(datastore, session, STORE_RUNNING, fault))
		return -1;
	if (!datastore->trial.pending)
		return fault_set(fault, NC_ERR_OP_FAILED, "no commit awaits confirmation");
	undo_trial(datastore, session, "cancel", "it was cancelled");
	return 0;
}

int datastore_discard(struct datastore *datastore, uint32_t session, struct fault *fault)
{
	HOLD(datastore);
	if (check_lock(datastore, session, STORE_CANDIDATE, fault))
		return -1;
	set_candidate(datastore, NULL, false);
	return 0;
}

int datastore_rollback(struct datastore *datastore, uint32_t session, uint32_t steps,
		       struct fault *fault)
{
	HOLD(datastore);

	uint32_t kept = datastore->history.count;

	if (check_lock(datastore, session, STORE_CANDIDATE, fault))
		return -1;
	if (steps > kept)
		return fault_set(fault, NC_ERR_INVALID_VALUE,
				 "the history holds %u earlier configuration%s", kept,
				 kept == 1 ? "" : "s");
	set_candidate(datastore,
		      steps ? configuration_copy(datastore->history.items[kept - steps]) : NULL,
		      steps);
	return 0;
}

int datastore_timer_fd(const struct datastore *datastore)
{
	return datastore->timer_fd;
}

void datastore_expire(struct datastore *datastore)
{
	uint64_t expiries;

	HOLD(datastore);
	if (read(datastore->timer_fd, &expiries, sizeof(expiries)) > 0)
		undo_trial(datastore, 0, "timeout", "its time ran out");
}

/* RFC 6241 7.5. */
int datastore_lock(struct datastore *datastore, uint32_t session, enum store store,
		   struct fault *fault)
{
	const struct trial *trial = &datastore->trial;

	HOLD(datastore);
	if (check_writer(datastore, session, fault))
		return -1;
	if (datastore->locks[store].holder)
		return locked_by(fault, NC_ERR_LOCK_DENIED, datastore->locks[store].holder);
	if (store == STORE_CANDIDATE && datastore->candidate_changed)
		return fault_set(fault, NC_ERR_LOCK_DENIED,
				 "the candidate has changes; commit or discard them first");
	if (store == STORE_RUNNING && trial->pending && trial->session != session) {
		refuse_during_trial(fault);
		fault->tag = NC_ERR_LOCK_DENIED;
		fault->holder = trial->session;
		return -1;
	}
	datastore->locks[store] = (struct store_lock){ session, time(NULL) };
	return 0;
}

/* RFC 6241 8.3.5.2: changes to the candidate go with its lock. */
static bool unlock(struct datastore *datastore, uint32_t session, enum store store)
{
	if (datastore->locks[store].holder != session)
		return false;
	datastore->locks[store].holder = 0;
	if (store == STORE_CANDIDATE)
		set_candidate(datastore, NULL, false);
	return true;
}

int datastore_unlock(struct datastore *datastore, uint32_t session, enum store store,
		     struct fault *fault)
{
	HOLD(datastore);
	if (unlock(datastore, session, store))
		return 0;
	return fault_set(fault, NC_ERR_OP_FAILED, "this session does not hold the lock");
}

struct store_lock datastore_lock_state(struct datastore *datastore, enum store store)
{
	HOLD(datastore);
	return datastore->locks[store];
}

void datastore_release(struct datastore *datastore, uint32_t session)
{
	if (!session)
		return;
	HOLD(datastore);
	for (enum store store = 0; store < STORE_COUNT; store++)
		unlock(datastore, session, store);
	if (datastore->trial.session != session)
		return;
	if (datastore->trial.persist)
		datastore->trial.session = 0;
	else
		undo_trial(datastore, session, "cancel", "its session ended");
}

struct lyd_node *datastore_notification(struct datastore *datastore, const struct isis_event *event)
{
	HOLD(datastore);
	return model_notification(datastore->context, datastore->running, event);
}
