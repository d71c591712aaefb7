/* Stage: choose one of a group's paths. */
#pragma once

#include "hash.h"

/* What the packet is, as far as the choice of a path goes. */
enum cargo {
	CARGO_IP,
	CARGO_LAST_LABEL,
	CARGO_LABELS, /* which a neighbour that takes only IP cannot be given */
};

struct way {
	struct xisis_path *path;
	struct xisis_adjacency *adjacency;
};

/* Follows way->path to its neighbour. False if the packet cannot go that way. */
INLINE bool way_open(struct way *way, enum cargo cargo)
{
	if (unlikely(!way->path))
		return false;
	if (unlikely(way->path->action == XISIS_UNLABELLED && cargo == CARGO_LABELS))
		return false;
	way->adjacency = array_at(&xisis_adjacency, way->path->adjacency);
	return way->adjacency && !way->adjacency->lost && way->adjacency->outlet.up;
}

/* `position` if that path is usable, or else that of its backup if that is, or 0. */
STAGE int xisis_stand_in(__u32 position, enum cargo cargo)
{
	struct way way = { .path = array_at(&xisis_groups, position) };

	if (way_open(&way, cargo))
		return position;
	if (!way.path || !way.path->backup)
		return 0;
	position += way.path->backup;
	way.path = array_at(&xisis_groups, position);
	return way_open(&way, cargo) ? position : 0;
}

/* A flow's liking for the path at `position`, with the place to use in its low bits; 0 if none. */
STAGE __u64 xisis_score(__u32 position, __u32 hash, enum cargo cargo)
{
	__u32 usable = xisis_stand_in(position, cargo);

	if (!usable)
		return 0;
	return (__u64)hash_end(hash_add(hash, (__u64)position << 32)) << 32 | usable;
}

/*
 * The position of a path for a flow whose own has no usable backup, or 0. Such flows spread evenly
 * over the siblings, and no other flow moves.
 */
STAGE int xisis_reroute(__u32 group, __u32 size, __u32 hash, enum cargo cargo)
{
	__u64 best = 0;

	for (__u32 i = 0; i < XISIS_MAX_ECMP && i < size; i++) {
		__u64 score = xisis_score(group + i, hash, cargo);

		if (score > best)
			best = score;
	}
	return (__u32)best;
}

INLINE bool path_is_backup(const struct xisis_path *path)
{
	return !path->group_size;
}

/* Where a flow stands in its group. */
struct choice {
	__u32 group, size;
	__u32 hash;
	__u32 position;
};

/* The flow's own path, whether or not it is usable. */
INLINE struct xisis_path *path_choose(struct choice *choice, struct xdp_md *context, __u32 group,
				      bool labelled)
{
	struct xisis_path *path = array_at(&xisis_groups, group);
	__u32 moved_to = path ? READ_ONCE(path->moved_to) : 0;

	if (moved_to) {
		group = moved_to;
		path = array_at(&xisis_groups, group);
	}
	if (unlikely(!path))
		return NULL;
	*choice = (struct choice){ group, path->group_size, .position = group };
	if (choice->size <= 1)
		return path;
	choice->hash = xisis_hash(context, labelled);
	choice->position += (__u64)choice->hash * choice->size >> 32;
	return array_at(&xisis_groups, choice->position);
}

INLINE bool way_select(struct way *way, struct packet *packet, __u32 group, enum cargo cargo)
{
	struct choice choice;
	__u32 position;

	way->path = path_choose(&choice, packet->context, group, cargo != CARGO_IP);
	if (unlikely(!way->path))
		return false;
	if (likely(way_open(way, cargo)))
		return true;
	position = xisis_stand_in(choice.position, cargo) ?:
			   xisis_reroute(choice.group, choice.size, choice.hash, cargo);
	way->path = array_at(&xisis_groups, position);
	if (!position || !way_open(way, cargo))
		return false;
	packet->counters->repaired += path_is_backup(way->path);
	return true;
}

INLINE bool path_keeps_label(const struct xisis_path *path)
{
	return path->action >= XISIS_INDEXED;
}

/* The route's own label, in its place in a stack entry. */
INLINE __u32 path_label(const struct xisis_path *path, __u32 index)
{
	return (path->label + (path->action == XISIS_INDEXED ? index : 0)) << LSE_LABEL_SHIFT;
}
