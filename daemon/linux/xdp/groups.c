/* Adjacencies and next-hop groups in the maps. */
#include <errno.h>

#include "linux/xdp/internal.h"

#define record_at(vec, id)                   \
	({                                   \
		while ((vec)->count <= (id)) \
			(void)vec_add(vec);  \
		&(vec)->items[id];           \
	})

struct xisis_adjacency adjacency_encode(const struct xdp *xdp,
					const struct fib_adjacency *adjacency)
{
	struct xisis_adjacency entry = { .lost = adjacency->lost,
					 .ifindex = adjacency->gateway.ifindex,
					 .outlet = link_outlet(xdp, adjacency->gateway.ifindex) };

	memcpy(entry.mac, &adjacency->gateway.mac, sizeof(entry.mac));
	return entry;
}

static struct xisis_neighbor neighbor_key(const struct fib_adjacency *adjacency)
{
	struct xisis_neighbor key = { .ifindex = adjacency->gateway.ifindex };

	memcpy(key.mac, &adjacency->gateway.mac, sizeof(key.mac));
	return key;
}

static void adjacency_place(struct xdp *xdp, struct adjacency_record *record)
{
	struct xisis_neighbor key = neighbor_key(record->adjacency);
	struct link_record *link = table_find(&xdp->links, &record->adjacency->gateway.ifindex);

	record->position = pool_take(&xdp->adjacency_pool, 1, loop_now());
	if (!record->position) {
		xdp_defer(xdp, "xisis_adjacency", ENOSPC);
		return;
	}
	xdp->program.adjacencies[record->position] = adjacency_encode(xdp, record->adjacency);
	/* Without this entry its hellos share the link's limit, so a failure does no harm. */
	bpf_map_update_elem(xdp->program.maps[MAP_NEIGHBORS], &key, &(__u64){ 0 }, BPF_NOEXIST);
	/* A new neighbour may have only just become able to take redirected frames. */
	if (link)
		redirects_probe(xdp, link);
}

static bool is_neighbor(const void *context, const void *key)
{
	const struct xdp *xdp = context;

	vec_each(record, &xdp->adjacencies) {
		struct xisis_neighbor known;

		if (!record->adjacency)
			continue;
		known = neighbor_key(record->adjacency);
		if (!memcmp(&known, key, sizeof(known)))
			return true;
	}
	return false;
}

static void adjacency_remove(struct xdp *xdp, struct adjacency_record *record)
{
	struct xisis_neighbor key = neighbor_key(record->adjacency);

	pool_release(&xdp->adjacency_pool, record->position, 1, loop_now());
	*record = (struct adjacency_record){ 0 };
	if (!is_neighbor(xdp, &key))
		bpf_map_delete_elem(xdp->program.maps[MAP_NEIGHBORS], &key);
}

void groups_sweep(struct xdp *xdp)
{
	program_sweep(&xdp->program, MAP_NEIGHBORS, is_neighbor, xdp);
}

struct xisis_path path_encode(const struct xdp *xdp, const struct fib_group *group, uint32_t which)
{
	static const enum xisis_action actions[] = {
		[LABEL_UNLABELLED] = XISIS_UNLABELLED,
		[LABEL_POP] = XISIS_POP,
		[LABEL_INDEXED] = XISIS_INDEXED,
		[LABEL_FIXED] = XISIS_FIXED,
	};
	const struct fib_path *path = &group->paths[which];
	struct xisis_path entry = {
		.action = actions[path->hop.action],
		.outer_count = MIN(path->hop.outer.count, XISIS_MAX_OUTER),
		.adjacency = xdp->adjacencies.items[path->adjacency->id].position,
		.label = path->hop.label & XISIS_LABEL_MASK,
	};

	for (uint32_t i = 0; i < group->count && !path->hop.protects; i++) {
		entry.group_size += !group->paths[i].hop.protects;
		if (group->paths[i].hop.protects == which + 1)
			entry.backup = i - which;
	}
	memcpy(entry.outer, path->hop.outer.labels, sizeof(entry.outer));
	return entry;
}

/* Returns the position of a new run that holds the group's paths, or 0. */
static uint32_t group_write(struct xdp *xdp, const struct fib_group *group)
{
	uint32_t position;

	for (uint32_t i = 0; i < group->count; i++)
		if (!xdp->adjacencies.items[group->paths[i].adjacency->id].position)
			return 0;
	position = pool_take(&xdp->path_pool, group->count, loop_now());
	if (!position)
		xdp_defer(xdp, "xisis_groups", ENOSPC);
	for (uint32_t i = 0; position && i < group->count; i++)
		xdp->program.paths[position + i] = path_encode(xdp, group, i);
	return position;
}

static void group_unplace(struct xdp *xdp, struct group_record *record)
{
	pool_release(&xdp->path_pool, record->position, record->size, loop_now());
	pool_release(&xdp->path_pool, record->moved_to, record->moved_size, loop_now());
	*record = (struct group_record){ .group = record->group };
}

/* A group that has a place already keeps its name, so one store moves every entry that uses it. */
static void group_place(struct xdp *xdp, struct group_record *record)
{
	uint32_t position = group_write(xdp, record->group);

	if (!position) {
		group_unplace(xdp, record);
	} else if (!record->position) {
		record->position = position;
		record->size = record->group->count;
	} else {
		shared_store(xdp->program.paths[record->position].moved_to, position);
		pool_release(&xdp->path_pool, record->moved_to, record->moved_size, loop_now());
		record->moved_to = position;
		record->moved_size = record->group->count;
	}
}

uint32_t group_position(const struct xdp *xdp, uint32_t id)
{
	return id < xdp->groups.count ? xdp->groups.items[id].position : 0;
}

bool group_pushes(const struct fib_group *group)
{
	for (uint32_t i = 0; group && i < group->count; i++) {
		const struct next_hop *hop = &group->paths[i].hop;

		if (hop->action == LABEL_INDEXED || hop->action == LABEL_FIXED ||
		    hop->outer.count || hop->protects)
			return true;
	}
	return false;
}

bool groups_add(struct xdp *xdp, const struct fib_changes *changes)
{
	bool in_place = true;

	vec_each(adjacency, &changes->adjacencies) {
		struct adjacency_record *record = record_at(&xdp->adjacencies, (*adjacency)->id);

		record->adjacency = *adjacency;
		if (record->position)
			shared_store(xdp->program.adjacencies[record->position].lost,
				     (*adjacency)->lost);
		else
			adjacency_place(xdp, record);
	}
	vec_each(group, &changes->new_groups) {
		struct group_record *record = record_at(&xdp->groups, (*group)->id);
		struct group_record before = *record;

		record->group = *group;
		group_place(xdp, record);
		if (before.group)
			in_place &= record->position == before.position &&
				    group_pushes(*group) == group_pushes(before.group);
	}
	return in_place;
}

void groups_remove(struct xdp *xdp, const struct fib_changes *changes)
{
	vec_each(group, &changes->dead_groups) {
		struct group_record *record = &xdp->groups.items[(*group)->id];

		group_unplace(xdp, record);
		record->group = NULL;
	}
	vec_each(adjacency, &changes->dead_adjacencies)
		adjacency_remove(xdp, &xdp->adjacencies.items[(*adjacency)->id]);
}

void groups_retry(struct xdp *xdp)
{
	vec_each(record, &xdp->adjacencies)
		if (record->adjacency && !record->position)
			adjacency_place(xdp, record);
	vec_each(record, &xdp->groups)
		if (record->group && !record->position)
			group_place(xdp, record);
}
