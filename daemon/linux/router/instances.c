/* The IS-IS instances: starting and stopping them, and what they need of the host. */
#include "linux/router/internal.h"

#include <sys/random.h>
#include <time.h>

static usec_t host_now(void *context UNUSED)
{
	return loop_now();
}

static int64_t host_calendar(void *context UNUSED)
{
	return time(NULL);
}

static void host_send(void *context, int ifindex, const uint8_t *frame, size_t length)
{
	packets_send(((struct instance *)context)->router->packets, ifindex, frame, length);
}

static void host_event(void *context, const struct isis_event *event)
{
	const struct instance *instance = context;
	const struct router *router = instance->router;
	struct isis_event named = *event;

	named.instance = instance->name;
	if (router->listener)
		router->listener(router->listener_context, &named);
}

static void host_remember(void *context, const uint8_t *memory, size_t length)
{
	const struct instance *instance = context;

	keepsake_write(instance->router->keeper, instance->name.s, memory, length);
}

static bool host_may_leak(void *context, enum level into, struct route *route)
{
	return rib_may_leak(((struct instance *)context)->client, into, route);
}

static void resume(struct instance *instance)
{
	const struct router *router = instance->router;
	keepsake memory = { 0 };
	struct error why;

	if (!keepsake_read(router->keeper, instance->name.s, &memory))
		return;
	if (!isis_resume(instance->isis, memory.items, memory.count, &why)) {
		log_info(router->log,
			 "restarting gracefully: the last run's routes forward meanwhile");
		instance->resumed = true;
		isis_hold_lsps(instance->isis, rib_client_redistributes(instance->client));
	} else {
		log_warning(router->log,
			    "not using the restart state in %s, because %s; starting cold",
			    router->state_dir, why.text);
		host_remember(instance, NULL, 0);
	}
	vec_free(&memory);
}

static void start(struct router *router, const struct isis_config *config)
{
	struct instance *instance = xalloc(sizeof(*instance));
	struct isis_host host = {
		.context = instance,
		.now = host_now,
		.calendar = host_calendar,
		.send = host_send,
		.event = host_event,
		.remember = host_remember,
		.may_leak = host_may_leak,
		.mark = keepsake_mark(),
		.routes = rib_sink(rib_client(router->rib, config->name)),
		.bfd = bfd_runner_service(router->bfd),
		.log = router->log,
	};

	if (getrandom(&host.seed, sizeof(host.seed), GRND_NONBLOCK) < 0)
		host.seed = loop_now();
	instance->router = router;
	instance->name = text_format("%s", config->name);
	instance->config = config;
	instance->client = rib_client(router->rib, config->name);
	instance->isis = isis_new(&host, config);
	list_append(&router->instances, &instance->link);
	if (!router->configured)
		resume(instance);
}

struct instance *instance_find(const struct router *router, const char *name)
{
	instances_each(instance, router)
		if (!strcmp(instance->name.s, name))
			return instance;
	return NULL;
}

struct instance *instance_on(const struct router *router, const char *link)
{
	instances_each(instance, router)
		if (isis_config_circuit(instance->config, link))
			return instance;
	return NULL;
}

static bool is_configured(const struct router_config *config, const char *name)
{
	for (uint32_t i = 0; config && i < config->isis_count; i++)
		if (!strcmp(config->isis[i].name, name))
			return true;
	return false;
}

void instances_stop(struct router *router, const struct router_config *kept)
{
	instances_each(instance, router) {
		if (is_configured(kept, instance->name.s))
			continue;
		isis_stop(instance->isis);
		isis_free(instance->isis);
		list_remove(&router->instances, &instance->link);
		free(instance);
	}
}

void instances_configure(struct router *router)
{
	for (uint32_t i = 0; i < router->config.isis_count; i++) {
		const struct isis_config *config = &router->config.isis[i];
		struct instance *instance = instance_find(router, config->name);

		if (!instance) {
			start(router, config);
			continue;
		}
		instance->config = config;
		isis_configure(instance->isis, config);
	}
}

/* A link in another VRF than its instance's RIBs could carry none of their routes. */
void instances_set_link(struct router *router, const struct link *link)
{
	instances_each(instance, router) {
		struct link seen = *link;

		if (link->up && isis_config_circuit(instance->config, link->name) &&
		    !rib_client_reaches(instance->client, link)) {
			log_warning(
				router->log,
				"%s: the link and the RIBs of IS-IS instance %s are in different VRFs; not using it",
				link->name, instance->name.s);
			seen.up = false;
		}
		isis_set_link(instance->isis, &seen);
	}
}

bool instances_restarting(const struct router *router)
{
	instances_each(instance, router)
		if (isis_restarting(instance->isis) ||
		    (instance->resumed && foreign_is_unread(router->foreign)))
			return true;
	return false;
}

static void redistribute(void *context, const struct prefix *prefix, const struct route *route)
{
	isis_redistribute(((struct instance *)context)->isis, prefix, route);
}

static void pass_on(struct instance *instance)
{
	bool was_limited = instance->limited;

	rib_settle(instance->router->rib);
	rib_export(instance->client, redistribute, instance);
	instance->limited = rib_export_limited(instance->client);
	if (instance->limited && !was_limited && loop_now() >= instance->quiet_until) {
		log_warning(
			instance->router->log,
			"IS-IS instance %s has reached its maximum-prefixes, and redistributes no more",
			instance->name.s);
		instance->quiet_until = loop_now() + 60 * SECOND;
	}
}

void instances_release(struct router *router)
{
	instances_each(instance, router) {
		pass_on(instance);
		isis_hold_lsps(instance->isis, false);
	}
}

usec_t instances_run(struct router *router)
{
	usec_t deadline = NEVER;

	instances_each(instance, router) {
		pass_on(instance);
		isis_set_label_forwarding(instance->isis, !ports_drop_labels(router, instance));
		if (isis_deadline(instance->isis) <= loop_now())
			isis_run(instance->isis);
	}
	instances_each(instance, router) {
		pass_on(instance);
		deadline = MIN(deadline, isis_deadline(instance->isis));
	}
	return deadline;
}
