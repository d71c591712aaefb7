#include "show.h"

#include "../unit/host/model_rig.h"
#include "mgmt/state/state.h"

static struct lyd_node *running;

void show_begin(void)
{
	schema_setup();
	running = running_with(NULL);
}

void show_end(void)
{
	lyd_free_all(running);
	schema_teardown();
}

static void check_and_free(struct lyd_node *node)
{
	struct model_error error;

	if (data_check(context, &error))
		fail_msg("%s: %s", error.path, error.message.text);
	lyd_free_tree(node);
}

void show_lsp(const struct lsp_snapshot *lsp)
{
	struct lyd_node *database;

	data_begin(context);
	database = put_container(data_find_top(running, PATH_ISIS), "database");
	put_lsp(put_entry(database, "levels", "2"), lsp, STATE_EVERYTHING);
	check_and_free(database);
}

void show_circuit(const struct circuit_snapshot *circuit, usec_t now)
{
	struct lyd_node *interface;

	data_begin(context);
	interface = put_entry(data_find(data_find_top(running, PATH_ISIS), "interfaces"),
			      "interface", "shown");
	put_circuit(interface, circuit, now);
	check_and_free(interface);
}

void show_event(const struct isis_event *event)
{
	struct lyd_node *notification = model_notification(context, running, event);

	assert_non_null(notification);
	lyd_free_all(notification);
}
