/* The operations of ietf-routing, ietf-isis and xisis. */
#include "mgmt/config/fields.h"
#include "mgmt/state/state.h"

static const char instance[] = "routing-protocol-instance-name";

struct operation {
	const struct lyd_node *running, *request;
	struct router *router;
	struct lyd_node *reply;
	struct model_error *error;
};

/* RFC 9130 gives each of these an error-app-tag, under the error-tag data-missing. */
static int refuse_missing(const struct operation *operation, const char *leaf, const char *app_tag,
			  const char *message)
{
	data_refuse(operation->error, data_find(operation->request, leaf), "%s", message);
	operation->error->app_tag = app_tag;
	operation->error->missing = true;
	return -1;
}

static int read_scope(const struct operation *operation, unsigned int *levels)
{
	const char *name = data_value(operation->request, instance);
	const struct lyd_node *isis = name ? isis_find(operation->running, name) : NULL;
	const char *level = data_value(operation->request, "level");
	const struct word *asked = word_find(level_words, level ? level : "level-all");

	if (!isis)
		return refuse_missing(operation, instance, "routing-protocol-instance-not-found",
				      "Name a configured IS-IS instance.");

	const struct word *configured = word_find(level_words, data_value(isis, "level-type"));

	*levels = (asked ? asked->value : 0) & (configured ? configured->value : LEVELS_ALL);
	if (!*levels)
		return refuse_missing(operation, "level", "bad-isis-level",
				      "Name a level that the instance takes part in.");
	return 0;
}

static int clear_adjacency(const struct operation *operation)
{
	unsigned int levels;

	if (read_scope(operation, &levels))
		return -1;
	if (!router_clear_adjacencies(operation->router, data_value(operation->request, instance),
				      levels, data_value(operation->request, "interface")))
		return refuse_missing(operation, "interface", "isis-interface-not-found",
				      "Name one of the instance's interfaces.");
	return 0;
}

static int clear_database(const struct operation *operation)
{
	unsigned int levels;

	if (read_scope(operation, &levels))
		return -1;
	router_clear_database(operation->router, data_value(operation->request, instance), levels);
	return 0;
}

static int verify(const struct operation *operation)
{
	struct router_differences differences = { 0 };

	router_verify(operation->router, &differences);
	data_begin(LYD_CTX(operation->reply));
	data_note(lyd_new_term(operation->reply, NULL, "consistent",
			       differences.lines.count ? "false" : "true", true, NULL));
	vec_each(line, &differences.lines) {
		data_note(lyd_new_term(operation->reply, NULL, "difference", *line, true, NULL));
		free(*line);
	}
	vec_free(&differences.lines);
	return data_check(LYD_CTX(operation->reply), operation->error);
}

static int active_route(const struct operation *operation)
{
	return active_route_run(operation->router, operation->request, operation->reply,
				operation->error);
}

int model_run(const struct lyd_node *running, struct router *router, const struct lyd_node *request,
	      struct lyd_node *reply, struct model_error *error)
{
	static const struct {
		const char *name;
		int (*run)(const struct operation *operation);
	} operations[] = {
		{ "active-route", active_route },
		{ "clear-adjacency", clear_adjacency },
		{ "clear-database", clear_database },
		{ "verify", verify },
	};
	const struct operation operation = { running, request, router, reply, error };

	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		if (!strcmp(LYD_NAME(request), operations[i].name))
			return operations[i].run(&operation);
	return data_refuse(error, request, "xisis has no such operation.");
}
