#include "linux/router.h"

#include "linux/bfd.h"
#include "linux/host.h"
#include "linux/keepsake.h"
#include "linux/links.h"
#include "linux/packets.h"
#include "rib/trace.h"

#include <net/if.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#define LEAVE_PATIENCE (2 * SECOND) /* for neighbours to acknowledge a planned restart */

/* What we have done to a link that IS-IS uses. */
struct port {
	int ifindex;
	bool active; /* it has joined the group addresses */
	bool kernel_labels; /* the kernel takes labelled packets from it */
	bool drops_labels; /* neighbours could send labelled packets that nothing would forward */
};

struct router {
	struct loop *loop;
	struct log *log;
	const char *state_dir;
	usec_t started;
	bool inheriting; /* what an earlier run left is still in charge of forwarding */
	bool leaving;
	struct timer leave;
	struct router_config config;

	struct links *links;
	struct interfaces *interfaces;
	struct packets *packets;
	struct fib *fib;
	struct rib *rib;
	struct xdp *xdp;
	struct kernel *kernel;
	struct ping *ping;
	struct bfd_runner *bfd;
	struct isis *isis;
	struct timer isis_timer;

	struct table ports;
	uint32_t ports_dropping_labels;
	bool label_forwarding; /* as IS-IS was last told */
	bool kernel_mpls;
	unsigned int families_warned; /* that their forwarding is off */

	void (*listener)(void *context, const struct isis_event *event);
	void *listener_context;
};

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
	packets_send(((struct router *)context)->packets, ifindex, frame, length);
}

static void host_event(void *context, const struct isis_event *event)
{
	const struct router *router = context;

	if (router->listener)
		router->listener(router->listener_context, event);
}

static void host_remember(void *context, const uint8_t *memory, size_t length)
{
	const struct router *router = context;

	keepsake_write(router->state_dir, memory, length, router->log);
}

static void frame_received(void *context, int ifindex, const uint8_t *frame, size_t length)
{
	const struct router *router = context;

	if (router->isis)
		isis_receive(router->isis, ifindex, frame, length);
}

static enum xdp_mode xdp_mode_of(const struct router *router, const struct link *link)
{
	vec_each(interface, &router->config.interfaces)
		if (!strcmp(interface->name, link->name))
			return interface->xdp_mode;
	return XDP_MODE_AUTO;
}

static void port_set_active(struct router *router, struct port *port, const struct link *link,
			    bool active)
{
	if (port->active != active)
		packets_join(router->packets, link, active);
	port->active = active;
	if (port->kernel_labels != (active && router->kernel_mpls))
		port->kernel_labels = kernel_accept_labels(router->kernel, link->name, active);
}

static void port_set_dropping(struct router *router, struct port *port, bool drops_labels)
{
	router->ports_dropping_labels += drops_labels - port->drops_labels;
	port->drops_labels = drops_labels;
}

static void port_close(struct router *router, const struct link *link)
{
	struct port *port = table_find(&router->ports, &link->ifindex);
	struct link renamed = *link;

	if (!port)
		return;
	/* Its sysctls go by the name that it has now, which another link may have taken over. */
	if (!if_indextoname(link->ifindex, renamed.name))
		port->kernel_labels = false;
	port_set_active(router, port, &renamed, false);
	port_set_dropping(router, port, false);
	ping_tap_link(router->ping, link, false);
	xdp_remove_link(router->xdp, link->ifindex);
	table_remove(&router->ports, port);
	free(port);
}

static void port_update(struct router *router, const struct link *link)
{
	const struct isis_config *config = router->config.isis;
	struct port *port = table_find(&router->ports, &link->ifindex);

	if (!config || link->loopback || !isis_link_is_enabled(config, link)) {
		port_close(router, link);
		return;
	}
	if (!port) {
		port = xalloc(sizeof(*port));
		port->ifindex = link->ifindex;
		table_insert(&router->ports, port);
	}
	port_set_active(router, port, link, isis_link_is_active(config, link));

	bool xdp = xdp_set_link(router->xdp, link, xdp_mode_of(router, link), port->active);
	bool drops_labels = port->active && link->up && !xdp && !port->kernel_labels;

	if (drops_labels && !port->drops_labels && config->sr.enabled)
		log_warning(
			router->log,
			"%s: neither XDP nor kernel MPLS forwards labels here; advertising no SIDs",
			link->name);
	port_set_dropping(router, port, drops_labels);
	ping_tap_link(router->ping, link, port->active && link->up && !xdp);
}

static void write_changes(struct router *router)
{
	const struct fib_changes *changes = router->inheriting ? NULL : fib_changes(router->fib);

	if (!changes)
		return;
	trace_changes(router->log, changes);
	xdp_apply(router->xdp, changes);
	kernel_apply(router->kernel, changes);
	fib_settle(router->fib);
}

/* Our maps are whole before any link gets our program, so no packet meets half a table. */
static void take_over(struct router *router)
{
	const struct fib_changes *changes;

	if (!router->inheriting || (router->isis && isis_restarting(router->isis)))
		return;
	router->inheriting = false;
	changes = fib_changes(router->fib);
	if (changes)
		xdp_apply(router->xdp, changes);
	kernel_take_over(router->kernel, changes);
	if (changes)
		fib_settle(router->fib);
	xdp_stand_by(router->xdp, false);
	links_each(link, router->links)
		port_update(router, link);
}

static void link_changed(void *context, const struct link *link)
{
	struct router *router = context;

	interfaces_link_changed(router->interfaces, link);
	port_update(router, link);
	kernel_link_changed(router->kernel, link->ifindex);
	if (router->isis)
		isis_set_link(router->isis, link);
	write_changes(router);
}

static void link_removed(void *context, const struct link *link)
{
	struct router *router = context;

	interfaces_link_removed(router->interfaces, link);
	port_close(router, link);
	kernel_link_changed(router->kernel, link->ifindex);
	if (router->isis)
		isis_remove_link(router->isis, link->name);
	write_changes(router);
}

static void session_changed(void *context, const struct bfd_change *change)
{
	struct router *router = context;

	if (router->isis)
		isis_bfd_changed(router->isis, change);
	write_changes(router);
}

/* A lost neighbour leaves the forwarding tables before any SPF run can delay that. */
static void settle(void *context)
{
	struct router *router = context;
	bool label_forwarding;

	take_over(router);
	write_changes(router);
	label_forwarding = !router->ports_dropping_labels;
	if (!router->isis)
		return;
	if (router->label_forwarding != label_forwarding)
		isis_set_label_forwarding(router->isis, label_forwarding);
	router->label_forwarding = label_forwarding;
	if (isis_deadline(router->isis) <= loop_now())
		isis_run(router->isis);
	take_over(router);
	write_changes(router);
	if (router->leaving && isis_restart_acknowledged(router->isis))
		loop_stop(router->loop);
	timer_start(loop_timers(router->loop), &router->isis_timer, isis_deadline(router->isis));
}

/* Waking the loop is enough, as it settles after every round. */
static void isis_due(struct timer *timer UNUSED)
{
}

static void resume_isis(struct router *router)
{
	keepsake memory = { 0 };
	struct error why;

	if (!keepsake_read(router->state_dir, &memory, router->log))
		return;
	if (!isis_resume(router->isis, memory.items, memory.count, &why)) {
		log_info(router->log,
			 "restarting gracefully: the last run's routes forward meanwhile");
	} else {
		log_warning(router->log,
			    "not using the restart state in %s, because %s; starting cold",
			    router->state_dir, why.text);
		keepsake_write(router->state_dir, NULL, 0, router->log);
	}
	vec_free(&memory);
}

static void start_isis(struct router *router)
{
	struct isis_host host = {
		.context = router,
		.now = host_now,
		.calendar = host_calendar,
		.send = host_send,
		.event = host_event,
		.remember = host_remember,
		.mark = keepsake_mark(),
		.routes = rib_sink(router->rib),
		.bfd = bfd_runner_service(router->bfd),
		.log = router->log,
	};

	if (getrandom(&host.seed, sizeof(host.seed), GRND_NONBLOCK) < 0)
		host.seed = loop_now();
	router->isis = isis_new(&host, router->config.isis);
	router->label_forwarding = true;
	if (router->inheriting)
		resume_isis(router);
}

static void stop_isis(struct router *router)
{
	if (!router->isis)
		return;
	isis_stop(router->isis);
	isis_free(router->isis);
	router->isis = NULL;
	timer_stop(loop_timers(router->loop), &router->isis_timer);
}

static void warn_if_not_forwarding(struct router *router)
{
	static const char *const advice[] = {
		[BIT(FAMILY_IPV4)] = "net.ipv4.ip_forward=1",
		[BIT(FAMILY_IPV6)] = "net.ipv6.conf.all.forwarding=1",
		[FAMILIES_ALL] = "net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1",
	};
	unsigned int off = (host_read_sysctl("ipv4/ip_forward") ? 0 : BIT(FAMILY_IPV4)) |
			   (host_read_sysctl("ipv6/conf/all/forwarding") ? 0 : BIT(FAMILY_IPV6));

	off &= router->config.isis ? router->config.isis->families : 0;
	off &= ~link_configs_forwarding(&router->config.links);
	if (off & ~router->families_warned)
		log_warning(router->log,
			    "IP forwarding is off; to route packets, run: sysctl -w %s",
			    advice[off]);
	router->families_warned = off;
}

static void configure(struct router *router, const struct router_config *config)
{
	struct router_config *ours = &router->config;

	router_config_free(ours);
	router_config_copy(ours, config);
	log_configure(router->log, &ours->log);
	if (ours->isis && !*ours->isis->hostname)
		gethostname(ours->isis->hostname, sizeof(ours->isis->hostname) - 1);

	write_changes(router);
	interfaces_configure(router->interfaces, &ours->links);
	ping_configure(router->ping, ours->isis, ours->echo_rate);
	xdp_configure(router->xdp, &ours->xdp);
	router->kernel_mpls =
		kernel_configure(router->kernel, ours->kernel_mpls, ours->xdp.pipe_ttl);
	xdp_set_kernel_mpls(router->xdp, router->kernel_mpls);

	if (!ours->isis)
		stop_isis(router);
	else if (router->isis)
		isis_configure(router->isis, ours->isis);
	else
		start_isis(router);
	links_each(link, router->links) {
		port_update(router, link);
		if (router->isis)
			isis_set_link(router->isis, link);
	}
	warn_if_not_forwarding(router);
	settle(router);
}

static bool open_host(struct router *router, struct error *error)
{
	struct links_listener listener = { router, link_changed, link_removed };

	router->packets = packets_new(router->loop, router->log, frame_received, router, error);
	if (router->packets)
		router->xdp = xdp_new(router->loop, router->fib, router->log, error);
	if (router->xdp)
		router->kernel = kernel_new(router->loop, router->fib, router->log, error);
	if (router->kernel)
		router->links = links_new(router->loop, router->log, &listener, error);
	if (router->links)
		router->interfaces = interfaces_new(router->loop, router->links, router->xdp,
						    router->log, error);
	if (router->interfaces)
		router->ping = ping_new(router->loop, router->fib, router->links, router->xdp,
					router->log, error);
	return router->ping;
}

static void leave_anyway(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, leave);

	log_warning(router->log, "not every neighbour has acknowledged the restart");
	loop_stop(router->loop);
}

bool router_leave(struct router *router)
{
	router->leaving = router->isis && isis_announce_restart(router->isis);
	if (router->leaving)
		timer_start_by(loop_timers(router->loop), &router->leave,
			       loop_now() + LEAVE_PATIENCE);
	return router->leaving;
}

struct router *router_new(struct loop *loop, struct log *log, const struct router_config *config,
			  const char *state_dir, struct error *error)
{
	struct router *router = xalloc(sizeof(*router));

	router->loop = loop;
	router->log = log;
	log_configure(log, &config->log);
	router->state_dir = state_dir;
	router->inheriting = true;
	router->leave.fire = leave_anyway;
	router->started = loop_now();
	router->ports = TABLE(struct port, ifindex);
	router->isis_timer.fire = isis_due;
	router->fib = fib_new();
	router->rib = rib_new(router->fib, host_now, router);
	router->bfd = bfd_runner_new(loop, log, session_changed, router);
	if (!open_host(router, error)) {
		router_free(router);
		return NULL;
	}
	xdp_stand_by(router->xdp, true);
	configure(router, config);
	if (config->kernel_mpls && !router->kernel_mpls)
		log_info(log, "no kernel MPLS (module mpls_router): XDP alone forwards labels");
	return router;
}

void router_run(struct router *router)
{
	loop_run(router->loop, settle, router);
	ping_abandon_probes(router->ping);
}

void router_free(struct router *router)
{
	if (!router)
		return;
	router->listener = NULL;
	stop_isis(router);
	timer_stop(loop_timers(router->loop), &router->leave);
	if (router->links) {
		take_over(router);
		write_changes(router);
		links_each(link, router->links)
			port_close(router, link);
	}
	interfaces_free(router->interfaces);
	ping_free(router->ping);
	bfd_runner_free(router->bfd);
	links_free(router->links);
	kernel_free(router->kernel);
	if (router->xdp)
		xdp_free(router->xdp);
	packets_free(router->packets);
	rib_free(router->rib);
	fib_free(router->fib);
	table_free(&router->ports);
	router_config_free(&router->config);
	free(router);
}

/* The arguments and results of a call from the management thread. */
struct request {
	struct router *router;
	const struct router_config *config;
	void (*listener)(void *context, const struct isis_event *event);
	void *context;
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

	configure(request->router, request->config);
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
	struct isis *isis = request->router->isis;

	request->found = isis ? isis_clear_adjacencies(isis, request->levels, request->interface) :
				!request->interface;
	write_changes(request->router);
}

bool router_clear_adjacencies(struct router *router, unsigned int levels, const char *interface)
{
	struct request request = { .router = router, .levels = levels, .interface = interface };

	carry_out(&request, do_clear_adjacencies);
	return request.found;
}

static void do_clear_database(void *context)
{
	const struct request *request = context;

	if (request->router->isis)
		isis_clear_database(request->router->isis, request->levels);
	write_changes(request->router);
}

void router_clear_database(struct router *router, unsigned int levels)
{
	carry_out(&(struct request){ .router = router, .levels = levels }, do_clear_database);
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
	write_changes(request->router);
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

	write_changes(request->router);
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

	write_changes(router);
	state->started = router->started;
	state->now = loop_now();
	state->isis = router->isis ? isis_snapshot(router->isis, request->query->isis) : NULL;
	state->rib = rib_snapshot(router->rib, request->query->rib);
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
	if (state->isis)
		isis_state_free(state->isis);
	rib_state_free(state->rib);
	xdp_state_free(state->xdp);
	bfd_snapshot_free(state->bfd);
	vec_each(link, &state->links)
		vec_free(&link->addresses);
	vec_free(&state->links);
	vec_free(&state->link_notes.list);
	free(state);
}
