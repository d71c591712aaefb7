#include "linux/host.h"
#include "linux/journal.h"
#include "linux/router/internal.h"
#include "rib/trace.h"

#include <unistd.h>

#define LEAVE_PATIENCE (2 * SECOND) /* for neighbours to acknowledge a planned restart */

static usec_t host_now(void *context UNUSED)
{
	return loop_now();
}

static void frame_received(void *context, int ifindex, const uint8_t *frame, size_t length)
{
	const struct router *router = context;

	instances_each(instance, router)
		isis_receive(instance->isis, ifindex, frame, length);
}

/* NULL if there are none, or while the last run's tables forward. */
static const struct fib_changes *changes_due(struct router *router)
{
	rib_settle(router->rib);
	return router->inheriting ? NULL : fib_changes(router->fib);
}

void router_write_changes(struct router *router)
{
	const struct fib_changes *changes = changes_due(router);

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

	if (!router->inheriting || instances_restarting(router))
		return;
	router->inheriting = false;
	changes = changes_due(router);
	if (changes)
		xdp_apply(router->xdp, changes);
	kernel_take_over(router->kernel, changes);
	if (changes)
		fib_settle(router->fib);
	xdp_stand_by(router->xdp, false);
	links_each(link, router->links)
		port_update(router, link);
	instances_release(router);
	timer_start_by(loop_timers(router->loop), &router->isis_timer, loop_now());
}

/* An overrun can make a VRF known later than its links, and a new name changes its RIBs. */
static void review_members(struct router *router, const struct link *vrf)
{
	links_each(link, router->links)
		if (link->master == vrf->ifindex) {
			port_update(router, link);
			instances_set_link(router, link);
		}
}

static void link_changed(void *context, const struct link *link)
{
	struct router *router = context;

	interfaces_link_changed(router->interfaces, link);
	rib_set_link(router->rib, link);
	port_update(router, link);
	kernel_link_changed(router->kernel, link->ifindex);
	instances_set_link(router, link);
	if (link->vrf_table)
		review_members(router, link);
	router_write_changes(router);
}

static void link_removed(void *context, const struct link *link)
{
	struct router *router = context;

	interfaces_link_removed(router->interfaces, link);
	port_close(router, link);
	kernel_link_changed(router->kernel, link->ifindex);
	rib_remove_link(router->rib, link->ifindex);
	instances_each(instance, router)
		isis_remove_link(instance->isis, link->name);
	router_write_changes(router);
}

static void session_changed(void *context, const struct bfd_change *change)
{
	struct router *router = context;
	/* Any instance can report a session whose own has gone. */
	const struct instance *instance =
		instance_on(router, change->path.interface) ?:
			list_first(&router->instances, struct instance, link);

	if (instance)
		isis_bfd_changed(instance->isis, change);
	router_write_changes(router);
}

/* Writing or verifying a million routes outlasts a holding time. */
static void breathe(void *context)
{
	struct router *router = context;

	router->was_busy = true;
	instances_each(instance, router)
		isis_keep_alive(instance->isis);
}

/* The neighbours' hellos have waited as long, and must beat their holding timers. */
static void catch_up(struct router *router)
{
	while (router->was_busy) {
		router->was_busy = false;
		packets_read_hellos(router->packets);
		router_write_changes(router);
	}
}

/* A lost neighbour leaves the forwarding tables before any SPF run can delay that. */
static void settle(void *context)
{
	struct router *router = context;
	bool acknowledged = router->leaving;

	take_over(router);
	router_write_changes(router);
	catch_up(router);
	timer_start(loop_timers(router->loop), &router->isis_timer, instances_run(router));
	take_over(router);
	router_write_changes(router);
	foreign_settle(router->foreign, router->config.kernel_protocol);
	instances_each(instance, router)
		acknowledged = acknowledged && isis_restart_acknowledged(instance->isis);
	if (acknowledged)
		loop_stop(router->loop);
	journal_end_round();
}

/* Waking the loop is enough, as it settles after every round. */
static void isis_due(struct timer *timer UNUSED)
{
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
	unsigned int routed = 0;

	instances_each(instance, router)
		routed |= instance->config->families;
	off &= routed;
	off &= ~link_configs_forwarding(&router->config.links);
	if (off & ~router->families_warned)
		log_warning(router->log,
			    "IP forwarding is off; to route packets, run: sysctl -w %s",
			    advice[off]);
	router->families_warned = off;
}

void router_apply(struct router *router, const struct router_config *config)
{
	struct router_config *ours = &router->config;

	instances_stop(router, config);
	router_config_free(ours);
	router_config_copy(ours, config);
	log_configure(router->log, &ours->log);
	for (uint32_t i = 0; i < ours->isis_count; i++)
		if (!*ours->isis[i].hostname)
			gethostname(ours->isis[i].hostname, sizeof(ours->isis[i].hostname) - 1);

	router_write_changes(router);
	interfaces_configure(router->interfaces, &ours->links);
	ping_configure(router->ping, ours->isis, ours->isis_count, ours->echo_rate);
	xdp_configure(router->xdp, &ours->xdp);
	xdp_set_route_protocol(router->xdp, ours->kernel_protocol);
	kernel_set_protocol(router->kernel, ours->kernel_protocol);
	router->kernel_mpls =
		kernel_configure(router->kernel, ours->kernel_mpls, ours->xdp.pipe_ttl);
	xdp_set_kernel_mpls(router->xdp, router->kernel_mpls);

	rib_configure(router->rib, &ours->ribs);
	instances_configure(router);
	links_each(link, router->links) {
		port_update(router, link);
		instances_set_link(router, link);
	}
	warn_if_not_forwarding(router);
	settle(router);
}

static const struct isis *find_core(const void *context, const struct isis_config *config)
{
	const struct router *router = context;

	instances_each(instance, router)
		if (instance->config == config)
			return instance->isis;
	return NULL;
}

static bool open_host(struct router *router, struct error *error)
{
	struct links_listener listener = { router, link_changed, link_removed };

	router->keeper = keeper_new(router->state_dir, router->log, error);
	if (router->keeper)
		router->packets =
			packets_new(router->loop, router->log, frame_received, router, error);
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
		router->ping = ping_new(router->loop, router->fib, router->links,
					(struct ping_cores){ find_core, router }, router->xdp,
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
	instances_each(instance, router)
		router->leaving |= isis_announce_restart(instance->isis);
	instances_each(instance, router)
		if (router->leaving && !instance->config->restart.enabled)
			isis_stop(instance->isis);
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
	router->foreign = foreign_new(loop, router->rib, log);
	router->bfd = bfd_runner_new(loop, log, session_changed, router);
	if (!open_host(router, error)) {
		router_free(router);
		return NULL;
	}
	loop_set_breath(loop, breathe, router);
	xdp_stand_by(router->xdp, true);
	links_each(link, router->links)
		rib_set_link(router->rib, link);
	router_apply(router, config);
	router->configured = true;
	if (config->kernel_mpls && !router->kernel_mpls)
		log_info(log, "no kernel MPLS (module mpls_router): XDP alone forwards labels");
	return router;
}

void router_run(struct router *router)
{
	loop_run(router->loop, settle, router);
	ping_abandon_probes(router->ping);
	if (router->leaving)
		keeper_flush(router->keeper);
}

void router_free(struct router *router)
{
	if (!router)
		return;
	router->listener = NULL;
	loop_set_breath(router->loop, NULL, NULL);
	instances_stop(router, NULL);
	foreign_free(router->foreign);
	timer_stop(loop_timers(router->loop), &router->leave);
	if (router->links) {
		take_over(router);
		router_write_changes(router);
		links_each(link, router->links)
			port_close(router, link);
	}
	timer_stop(loop_timers(router->loop), &router->isis_timer);
	interfaces_free(router->interfaces);
	ping_free(router->ping);
	bfd_runner_free(router->bfd);
	links_free(router->links);
	kernel_free(router->kernel);
	if (router->xdp)
		xdp_free(router->xdp);
	packets_free(router->packets);
	keeper_free(router->keeper);
	rib_free(router->rib);
	fib_free(router->fib);
	table_free(&router->ports);
	router_config_free(&router->config);
	free(router);
}
