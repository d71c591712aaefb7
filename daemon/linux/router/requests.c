/* The calls of the management thread, which the protocol thread carries out. */
#include "linux/router/internal.h"

/* The arguments and results of a call from the management thread. */
struct request {
	struct router *router;
	const struct router_config *config;
	void (*listener)(void *context, const struct isis_event *event);
	void *context;
	const char *instance;
	unsigned int levels;
	const char *interface;
	bool found;
	struct router_differences *differences;
	struct probe *probe;
	const struct router_query *query;
	struct router_state *state;
};

static bool carry_out(struct request *request, void (*function)(void *context))
{
	return loop_call(request->router->loop, function, request);
}

static void do_configure(void *context)
{
	const struct request *request = context;

	router_apply(request->router, request->config);
}

int router_configure(struct router *router, const struct router_config *config, struct error *error)
{
	if (!carry_out(&(struct request){ .router = router, .config = config }, do_configure))
		return error_set(error, "the router is stopping");
	return 0;
}

static void do_listen(void *context)
{
	const struct request *request = context;

	request->router->listener = request->listener;
	request->router->listener_context = request->context;
}

void router_listen(struct router *router,
		   void (*listener)(void *context, const struct isis_event *event), void *context)
{
	struct request request = { .router = router, .listener = listener, .context = context };

	if (!carry_out(&request, do_listen))
		do_listen(&request);
}

static void do_clear_adjacencies(void *context)
{
	struct request *request = context;
	const struct instance *instance = instance_find(request->router, request->instance);

	request->found = instance ? isis_clear_adjacencies(instance->isis, request->levels,
							   request->interface) :
				    !request->interface;
	router_write_changes(request->router);
}

bool router_clear_adjacencies(struct router *router, const char *instance, unsigned int levels,
			      const char *interface)
{
	struct request request = {
		.router = router, .instance = instance, .levels = levels, .interface = interface
	};

	carry_out(&request, do_clear_adjacencies);
	return request.found;
}

static void do_clear_database(void *context)
{
	const struct request *request = context;
	const struct instance *instance = instance_find(request->router, request->instance);

	if (instance)
		isis_clear_database(instance->isis, request->levels);
	router_write_changes(request->router);
}

void router_clear_database(struct router *router, const char *instance, unsigned int levels)
{
	carry_out(&(struct request){ .router = router, .instance = instance, .levels = levels },
		  do_clear_database);
}

static void note_difference(void *context, const char *line)
{
	vec_push(&((struct router_differences *)context)->lines, xstrdup(line));
}

static void do_verify(void *context)
{
	const struct request *request = context;

	if (request->router->inheriting) {
		note_difference(request->differences,
				"a restart is under way, and the last run's tables still forward");
		return;
	}
	router_write_changes(request->router);
	xdp_verify(request->router->xdp, note_difference, request->differences);
	kernel_verify(request->router->kernel, note_difference, request->differences);
}

void router_verify(struct router *router, struct router_differences *differences)
{
	if (!carry_out(&(struct request){ .router = router, .differences = differences },
		       do_verify))
		note_difference(differences, "the router is stopping");
}

static void do_probe(void *context)
{
	const struct request *request = context;

	router_write_changes(request->router);
	ping_probe(request->router->ping, request->probe);
}

void router_probe(struct router *router, struct probe *probe)
{
	sem_init(&probe->finished, 0, 0);
	if (carry_out(&(struct request){ .router = router, .probe = probe }, do_probe))
		while (sem_wait(&probe->finished))
			continue;
	else
		error_set(&probe->error, "the router is stopping");
	sem_destroy(&probe->finished);
}

static void do_snapshot(void *context)
{
	struct request *request = context;
	struct router *router = request->router;
	struct router_state *state = request->state = xalloc(sizeof(*state));

	router_write_changes(router);
	state->started = router->started;
	state->now = loop_now();
	for (uint32_t i = 0; i < router->config.isis_count; i++)
		vec_push(&state->instances,
			 isis_snapshot(instance_find(router, router->config.isis[i].name)->isis,
				       request->query->isis));
	state->rib = request->query->match_in ? rib_match(router->rib, request->query->match_in,
							  &request->query->match) :
						rib_snapshot(router->rib, request->query->rib);
	state->xdp = xdp_snapshot(router->xdp, request->query->rib & RIB_STATE_LABELS);
	state->bfd = bfd_runner_snapshot(router->bfd);
	state->kernel = kernel_snapshot(router->kernel);
	state->echoes = ping_counters(router->ping);
	state->link_notes = interfaces_snapshot(router->interfaces);
	state->kernel.overruns += links_overruns(router->links);
	links_each(link, router->links) {
		struct link copy = *link;

		vec_copy(&copy.addresses, &link->addresses);
		vec_push(&state->links, copy);
	}
}

struct router_state *router_snapshot(struct router *router, const struct router_query *query)
{
	struct request request = { .router = router, .query = query };

	carry_out(&request, do_snapshot);
	return request.state;
}

void router_state_free(struct router_state *state)
{
	if (!state)
		return;
	vec_each(instance, &state->instances)
		isis_state_free(*instance);
	vec_free(&state->instances);
	rib_state_free(state->rib);
	xdp_state_free(state->xdp);
	bfd_snapshot_free(state->bfd);
	vec_each(link, &state->links)
		vec_free(&link->addresses);
	vec_free(&state->links);
	vec_free(&state->link_notes.list);
	free(state);
}
