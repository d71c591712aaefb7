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
	struct backup *known = backup_for(destination, &backup->primary), stored = *backup;

	stored.index = labels_index(destination);
	if (known && !memcmp(known, &stored, sizeof(stored)))
		return false;
	*(known ?: vec_add(&destination->backups)) = stored;
	return true;
}

static int place_of(const struct choice *choice, enum family family, const struct gateway *gateway)
{
	for (uint32_t i = 0; i < choice->count; i++)
		if (protection_wanted(&choice->neighbors[i]->hop.protection) &&
		    !memcmp(&choice->neighbors[i]->hop.gateway[family], gateway, sizeof(*gateway)))
			return (int)i;
	return -1;
}

/* The route is as well protected as its worst protected next hop. */
static struct protection weakest(const struct destination *destination, const struct choice *choice)
{
	enum family family = destination->key.prefix.address.family;
	struct protection worst = { .kind = PROTECTION_UNWANTED };

	for (uint32_t i = 0; i < choice->count; i++) {
		const struct first_hop *hop = &choice->neighbors[i]->hop;
		const struct backup *backup = backup_for(destination, &hop->gateway[family]);
		struct protection own = backup ? backup->protection :
						 (struct protection){ .kind = PROTECTION_NONE };
		unsigned int covers = worst.kind ? worst.covers & own.covers : own.covers;

		if (!protection_wanted(&hop->protection))
			continue;
		if (!worst.kind || own.kind < worst.kind)
			worst = own;
		worst.covers = covers;
	}
	return worst;
}

uint32_t backups_append(struct destination *destination, const struct choice *choice,
			struct next_hop *hops, struct protection *protection)
{
	enum family family = destination->key.prefix.address.family;
	uint32_t count = choice->count;

	for (uint32_t i = destination->backups.count; i--;) {
		struct backup *backup = &destination->backups.items[i];

		if (place_of(choice, family, &backup->primary) < 0 ||
		    backup->index != labels_index(destination))
			vec_remove(&destination->backups, backup);
	}
	for (uint32_t i = 0;
	     destination->backups.count && i < choice->count && count < NEXT_HOPS_MAX; i++) {
		const struct backup *backup = backup_for(destination, &hops[i].gateway);

		if (backup && backup->hop.gateway.ifindex) {
			hops[count] = backup->hop;
			hops[count++].protects = i + 1;
		}
	}
	if (!destination->backups.count)
		vec_free(&destination->backups);
	if (!topology_is_multicast(destination->key.topology))
		*protection = weakest(destination, choice);
	return count;
}

bool backups_hold(const struct paths *paths, const struct destination *destination)
{
	vec_each(backup, &destination->backups)
		if (backup->primary.ifindex == paths->held_ifindex && backup->hop.gateway.ifindex)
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
