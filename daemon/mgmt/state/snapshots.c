#include "mgmt/state/snapshots.h"

#include "mgmt/data.h"

#include <malloc.h>
#include <pthread.h>

/* One is taken while the others hold less, so a read by itself is never too large. */
#define HELD_MAX_MIB 128
/* About what a reader computes for a route. */
#define ALTERNATES_BYTES 512

#define BYTES_OF(vec) ((vec).count * sizeof(*(vec).items))

static _Atomic size_t held;
/* From the test for room until the snapshot is counted. */
static pthread_mutex_t admission = PTHREAD_MUTEX_INITIALIZER;

/* LSPs count in full, since the snapshot may come to be all that keeps them. */
static size_t instance_bytes(const struct isis_state *isis, uint32_t routes)
{
	size_t bytes = BYTES_OF(isis->hostnames) + BYTES_OF(isis->sr.sids);

	vec_each(hostname, &isis->hostnames)
		bytes += strlen(hostname->name);
	level_each(level)
		vec_each(each, &isis->level[level].lsps)
			bytes += sizeof(*each) + sizeof(*each->lsp) + each->lsp->length;
	return bytes + (isis->alternates ? (size_t)routes * ALTERNATES_BYTES : 0);
}

static size_t large_bytes(const struct router_state *state)
{
	const struct rib_state *rib = state->rib;
	size_t bytes = BYTES_OF(rib->routes) + BYTES_OF(rib->entries) + BYTES_OF(rib->labels) +
		       BYTES_OF(state->xdp->label_counters);

	vec_each(hops, &rib->storage)
		bytes += malloc_usable_size(*hops);
	vec_each(instance, &state->instances)
		bytes += instance_bytes(*instance, rib->routes.count);
	return bytes;
}

static bool take_large(struct backlog *backlog, struct router *router,
		       const struct router_query *query)
{
	bool room;

	pthread_mutex_lock(&admission);
	room = held < (size_t)HELD_MAX_MIB << 20;
	if (room && (backlog->state = router_snapshot(router, query))) {
		backlog->bytes = large_bytes(backlog->state);
		held += backlog->bytes;
	}
	pthread_mutex_unlock(&admission);
	return room;
}

int snapshot_take(struct backlog *backlog, struct router *router, const struct router_query *query,
		  struct model_error *error)
{
	if (!query->isis && !query->rib) {
		backlog->state = router_snapshot(router, query);
	} else if (!take_large(backlog, router, query)) {
		data_refuse(error, NULL,
			    "Reads that are under way hold %d MiB of LSPs, routes and labels, "
			    "which is the limit; try again, or kill a session that has stalled.",
			    HELD_MAX_MIB);
		error->busy = true;
		return -1;
	}
	return backlog->state ? 0 : data_refuse(error, NULL, "The router is stopping.");
}

void snapshot_release(struct backlog *backlog)
{
	if (backlog->state)
		router_state_free(backlog->state);
	held -= backlog->bytes;
	backlog->state = NULL;
	backlog->bytes = 0;
}
