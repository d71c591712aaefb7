#include "linux/xdp/internal.h"

#define RETRY_INTERVAL POOL_REST

_Static_assert(XISIS_MAX_ECMP == NEXT_HOPS_MAX, "a group fits in the map");
_Static_assert(XISIS_MAX_OUTER == LABEL_STACK_MAX, "a path fits in the map");
_Static_assert((int)XISIS_IPV4 == FAMILY_IPV4 && (int)XISIS_IPV6 == FAMILY_IPV6, "one numbering");

void xdp_config_init(struct xdp_config *config)
{
	*config = (struct xdp_config){
		.hello_rate = 1000,
		.flooding_rate = 1000000,
		.icmp_rate = 1000,
	};
}

void xdp_defer(struct xdp *xdp, const char *map, int cause)
{
	if (!xdp->short_of_room)
		log_warning(xdp->log,
			    "XDP: cannot add to %s: %s; using the kernel until there is room", map,
			    strerror(cause));
	xdp->short_of_room = true;
	timer_start_by(loop_timers(xdp->loop), &xdp->retry, loop_now() + RETRY_INTERVAL);
}

static void retry(struct timer *timer)
{
	struct xdp *xdp = container_of(timer, struct xdp, retry);

	groups_retry(xdp);
	prefixes_retry(xdp);
	labels_retry(xdp);
	xdp->short_of_room = timer_running(timer);
	if (!xdp->short_of_room)
		log_info(xdp->log, "XDP: every entry is in the maps again");
}

static int open_parts(struct xdp *xdp, struct error *error)
{
	if (predecessors_open(xdp, error) || adoption_open(xdp, error))
		return -1;
	labels_open(xdp);
	prefixes_open(xdp);
	return punts_open(xdp, error) || redirects_open(xdp, error) || shadow_open(xdp, error) ?
		       -1 :
		       0;
}

struct xdp *xdp_new(struct loop *loop, const struct fib *fib, const struct log *log,
		    struct error *error)
{
	struct xdp *xdp = xalloc(sizeof(*xdp));
	struct xdp_config config;

	xdp->loop = loop;
	xdp->fib = fib;
	xdp->log = log;
	xdp->links = TABLE(struct link_record, ifindex);
	xdp->labels = TABLE(struct label_record, label);
	xdp->prefixes.records = TABLE(struct prefix_record, prefix);
	xdp->retry.fire = retry;
	pool_init(&xdp->adjacency_pool, XISIS_MAX_ADJACENCIES);
	pool_init(&xdp->path_pool, XISIS_MAX_PATHS);
	pool_init(&xdp->counter_pool, XISIS_LABEL_COUNTERS);
	if (open_parts(xdp, error)) {
		xdp_free(xdp);
		return NULL;
	}
	if (!xdp->program.tracer)
		log_info(log,
			 "XDP: failed redirects go uncounted without the kernel's tracepoints");
	xdp_config_init(&config);
	if (!xdp->adoption.pending)
		xdp_configure(xdp, &config);
	return xdp;
}

static void free_records(struct table *table)
{
	table_each(record, table, void)
		free(record);
	table_free(table);
}

void xdp_free(struct xdp *xdp)
{
	if (!xdp)
		return;
	table_each(link, &xdp->links, struct link_record)
		attach_remove(xdp, link);
	timer_stop(loop_timers(xdp->loop), &xdp->retry);
	shadow_close(xdp);
	redirects_close(xdp);
	punts_close(xdp);
	predecessors_close(xdp);
	adoption_close(xdp);
	program_close(&xdp->program);
	free_records(&xdp->links);
	free_records(&xdp->labels);
	free_records(&xdp->prefixes.records);
	vec_free(&xdp->prefixes.local_ranges);
	vec_free(&xdp->prefixes.scanned_ranges);
	batch_free(&xdp->label_batch);
	family_each(family)
		batch_free(&xdp->prefix_batches[family]);
	vec_free(&xdp->ipv6_limits);
	vec_free(&xdp->adjacencies);
	vec_free(&xdp->groups);
	pool_free(&xdp->adjacency_pool);
	pool_free(&xdp->path_pool);
	pool_free(&xdp->counter_pool);
	free(xdp);
}

static uint32_t interval_ns(uint32_t rate)
{
	return rate ? 1000000000 / rate : 0;
}

void xdp_configure(struct xdp *xdp, const struct xdp_config *config)
{
	struct xisis_settings *settings = xdp->program.settings;

	shared_store(settings->pipe_ttl, config->pipe_ttl);
	shared_store(settings->interval_ns[XISIS_POLICE_HELLO], interval_ns(config->hello_rate));
	shared_store(settings->interval_ns[XISIS_POLICE_FLOODING],
		     interval_ns(config->flooding_rate));
	shared_store(settings->interval_ns[XISIS_POLICE_ERRORS], interval_ns(config->icmp_rate));
}

void xdp_set_kernel_mpls(struct xdp *xdp, bool present)
{
	shared_store(xdp->program.settings->kernel_mpls, present);
}

void xdp_stand_by(struct xdp *xdp, bool standing_by)
{
	xdp->standing_by = standing_by;
	if (!standing_by)
		adoption_finish(xdp);
}

void xdp_listen_echo(struct xdp *xdp, void (*listener)(void *context, const struct xdp_echo *echo),
		     void *context)
{
	xdp->echo_listener = listener;
	xdp->echo_context = context;
}

/* No entry comes twice among the changes, so no record goes while a batch holds it. */
void xdp_apply(struct xdp *xdp, const struct fib_changes *changes)
{
	bool in_place = groups_add(xdp, changes);

	family_each(family)
		xdp->prefix_batches[family].holding = true;
	vec_each(route, &changes->routes)
		if ((*route)->key.table == KERNEL_TABLE_MAIN && !(in_place && (*route)->carried))
			prefixes_set(xdp, *route);
	family_each(family)
		batch_release(&xdp->prefix_batches[family]);
	xdp->label_batch.holding = true;
	vec_each(label, &changes->labels)
		if (!(in_place && (*label)->carried))
			labels_set(xdp, *label);
	batch_release(&xdp->label_batch);
	groups_remove(xdp, changes);
}
