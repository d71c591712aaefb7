/*
 * The backups that a destination has been given, and the pause in which they carry its traffic.
 *
 * A backup stays with its next hop through later route computations until a new one replaces it, so
 * a route is not left bare each time the network changes somewhere.
 */
#include "paths/internal.h"

static struct backup *backup_for(const struct destination *destination,
				 const struct gateway *primary)
{
	vec_each(backup, &destination->backups)
		if (!memcmp(&backup->primary, primary, sizeof(*primary)))
			return backup;
	return NULL;
}

bool backups_store(struct destination *destination, const struct backup *backup)
{
	struct backup *known = backup_for(destination, &backup->primary);

	if (known && !memcmp(known, backup, sizeof(*backup)))
		return false;
	*(known ?: vec_add(&destination->backups)) = *backup;
	return true;
}

static bool is_protected(const struct choice *choice, enum family family,
			 const struct gateway *gateway)
{
	for (uint32_t i = 0; i < choice->count; i++)
		if (protection_wanted(&choice->neighbors[i]->hop.protection) &&
		    !memcmp(&choice->neighbors[i]->hop.gateway[family], gateway, sizeof(*gateway)))
			return true;
	return false;
}

/* The route is as well protected as its worst protected next hop. */
static struct protection weakest(const struct destination *destination, const struct choice *choice)
{
	enum family family = destination->key.prefix.address.family;
	struct protection worst = { .kind = PROTECTION_UNWANTED };
	uint32_t places = choice->count;

	for (uint32_t i = 0; i < choice->count; i++) {
		const struct first_hop *hop = &choice->neighbors[i]->hop;
		const struct backup *backup = backup_for(destination, &hop->gateway[family]);
		bool fits = backup && (!backup->gateway.ifindex || ++places <= NEXT_HOPS_MAX);
		struct protection own =
			fits ? backup->protection : (struct protection){ .kind = PROTECTION_NONE };
		unsigned int covers = worst.kind ? worst.covers & own.covers : own.covers;

		if (!protection_wanted(&hop->protection))
			continue;
		if (!worst.kind || own.kind < worst.kind)
			worst = own;
		worst.covers = covers;
	}
	return worst;
}

static bool applies(const struct destination *destination, const struct choice *choice,
		    const struct backup *backup, enum sr_algorithm algorithm)
{
	return is_protected(choice, destination->key.prefix.address.family, &backup->primary) &&
	       (!backup->gateway.ifindex ||
		backup->own[algorithm].index == claim_index(&destination->claims[algorithm]));
}

struct protection backups_prune(struct destination *destination, const struct choice *choice)
{
	for (uint32_t i = destination->backups.count; i--;)
		if (!applies(destination, choice, &destination->backups.items[i], SR_SHORTEST_PATH))
			vec_remove(&destination->backups, &destination->backups.items[i]);
	if (!destination->backups.count)
		vec_free(&destination->backups);
	if (topology_is_multicast(destination->key.topology))
		return (struct protection){ .kind = PROTECTION_UNWANTED };
	return weakest(destination, choice);
}

uint32_t backups_append(const struct destination *destination, const struct choice *choice,
			enum sr_algorithm algorithm, struct next_hop *hops)
{
	uint32_t count = choice->count;

	for (uint32_t i = 0; i < choice->count && count < NEXT_HOPS_MAX; i++) {
		const struct backup *backup = backup_for(destination, &hops[i].gateway);

		if (backup && backup->gateway.ifindex &&
		    applies(destination, choice, backup, algorithm))
			hops[count++] =
				(struct next_hop){ backup->gateway, backup->own[algorithm].action,
						   backup->own[algorithm].label, backup->outer,
						   .protects = i + 1 };
	}
	return count;
}

/* A backup over the same LAN may have failed with it. */
bool backups_hold(const struct paths *paths, const struct destination *destination)
{
	vec_each(backup, &destination->backups)
		if (backup->primary.ifindex == paths->held_ifindex && backup->gateway.ifindex &&
		    backup->gateway.ifindex != paths->held_ifindex)
			return true;
	return false;
}

bool paths_adjacency_backup(const struct paths *paths, const struct gateway *gateway,
			    struct next_hop *backup)
{
	enum family family = gateway->address.family;

	level_each(level) {
		vec_each(neighbor, &paths->level[level].neighbors) {
			if (neighbor->backup[family].gateway.ifindex &&
			    !memcmp(&neighbor->hop.gateway[family], gateway, sizeof(*gateway))) {
				*backup = neighbor->backup[family];
				return true;
			}
		}
	}
	return false;
}
