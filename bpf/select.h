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
	struct xisis_link *link;
	__u32 slot; /* of that link */
};

/* Follows way->path to its link. False if the packet cannot go that way. */
INLINE bool way_open(struct way *way, enum cargo cargo)
{
	if (unlikely(!way->path))
		return false;
	if (unlikely(way->path->action == XISIS_UNLABELLED && cargo == CARGO_LABELS))
		return false;
	way->adjacency = array_at(&xisis_adjacency, way->path->adjacency);
	if (unlikely(!way->adjacency || way->adjacency->lost))
		return false;
	way->link = link_find(way->adjacency->ifindex, &way->slot);
	return way->link && way->link->up;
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

INLINE bool way_select(struct way *way, struct packet *packet, __u32 group, enum cargo cargo)
{
	__u32 hash = 0, position;
	__u64 size;

	way->path = array_at(&xisis_groups, group);
	if (unlikely(!way->path))
		return false;
	position = READ_ONCE(way->path->moved_to);
	if (position) {
		group = position;
		way->path = array_at(&xisis_groups, group);
		if (unlikely(!way->path))
			return false;
	}
	position = group;
	size = way->path->group_size;
	if (size > 1) {
		hash = xisis_hash(packet->context, packet->settings->hash_seed, cargo != CARGO_IP);
		position += hash * size >> 32;
		way->path = array_at(&xisis_groups, position);
	}
	if (likely(way_open(way, cargo)))
		return true;
	position = xisis_stand_in(position, cargo) ?: xisis_reroute(group, size, hash, cargo);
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
