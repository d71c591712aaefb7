#include "linux/kernel/mirror.h"

/* Far above the IDs that the kernel and other daemons choose. */
#define FIRST_ID ((uint32_t)RTPROT_ISIS << 24)

static struct hop *hop_acquire(struct kernel *kernel, const struct fib_path *path,
			       const struct group_key *group)
{
	struct hop_key key;

	memset(&key, 0, sizeof(key));
	key.adjacency = path->adjacency;
	key.spelled = group->spelled;
	key.path = kernel_path_make(&path->hop, group->index);
	if (!group->labelled)
		key.path.labels = (struct label_stack){ 0 };

	struct hop *hop = table_find(&kernel->hops, &key);

	if (!hop) {
		hop = xalloc(sizeof(*hop));
		memcpy(&hop->key, &key, sizeof(key));
		table_insert(&kernel->hops, hop);
		vec_push(&kernel->new_hops, hop);
	}
	return hop;
}

/* Paths that differ only in their labels become one without them, and a group allows no twins. */
static void add_member(struct group *group, struct hop *hop, uint32_t path)
{
	uint32_t i = 0;

	while (i < group->count && group->members[i].hop != hop)
		i++;
	group->members[i].paths |= BIT(path);
	if (i < group->count)
		return;
	group->members[group->count++].hop = hop;
	hop->object.references++;
}

static void release_members(struct kernel *kernel, struct group *group)
{
	for (uint32_t i = 0; i < group->count; i++)
		vec_push(&kernel->released_hops, group->members[i].hop);
	free(group->members);
}

static void group_fill(struct kernel *kernel, struct group *group, const struct fib_group *source)
{
	release_members(kernel, group);
	group->members = xalloc(source->count * sizeof(*group->members));
	group->count = 0;
	group->source = source;
	group->object.current = false;
	for (uint32_t i = 0; i < source->count; i++)
		add_member(group, hop_acquire(kernel, &source->paths[i], &group->key), i);
	vec_push(&kernel->new_groups, group);
}

/*
 * A group whose source has an heir is rewritten in place, which moves all its routes at once. Not
 * so around a lost neighbour: the kernel may have deleted the group with its link, or be left with
 * no member.
 */
static struct group *group_find(struct kernel *kernel, const struct group_key *key,
				const struct fib_group *source)
{
	struct group *group = table_find(&kernel->groups, key);
	bool intact;

	if (!group || group->source == source)
		return group;
	intact = fib_group_live(source);
	for (uint32_t i = 0; i < group->count; i++)
		intact &= !group->members[i].hop->key.adjacency->lost;
	if (intact) {
		group_fill(kernel, group, source);
		return group;
	}
	table_remove(&kernel->groups, group);
	group->key.retired = ++kernel->groups_retired ?: 1;
	table_insert(&kernel->groups, group);
	return NULL;
}

struct group *group_acquire(struct kernel *kernel, const struct fib_group *source, uint32_t index)
{
	struct group_key key = { source->id, LABEL_NONE, .labelled = kernel->mpls,
				 .spelled = kernel->protocol != RTPROT_ISIS };

	for (uint32_t i = 0; kernel->mpls && i < source->count; i++)
		if (source->paths[i].hop.action == LABEL_INDEXED)
			key.index = index;

	struct group *group = group_find(kernel, &key, source);

	if (!group) {
		group = xalloc(sizeof(*group));
		group->object.is_group = true;
		group->key = key;
		table_insert(&kernel->groups, group);
		group_fill(kernel, group, source);
	}
	group->object.references++;
	return group;
}

bool groups_follow(struct kernel *kernel, const struct fib_changes *changes)
{
	bool in_place = true;

	/* With labels, a group belongs to one index. It, or a spelled one, is found by its route.
	 */
	if (kernel->mpls || kernel->protocol != RTPROT_ISIS)
		return false;
	vec_each(heir, &changes->new_groups) {
		struct group_key key = { .fib_group = (*heir)->id, .index = LABEL_NONE };
		const struct group *group = table_find(&kernel->groups, &key);

		/* Without an ID it is not in the kernel, and nor are its routes. */
		if (group)
			in_place &= group->object.id && group_find(kernel, &key, *heir);
	}
	return in_place;
}

/* The reference lasts until next_hops_collect(), since deleting a group deletes its routes. */
void group_release(struct kernel *kernel, struct group *group)
{
	if (group)
		vec_push(&kernel->released_groups, group);
}

void object_forget(struct kernel *kernel, struct object *object)
{
	if (object->id)
		table_remove(&kernel->objects, object);
	object->id = 0;
	object->current = false;
}

void object_delete(struct kernel *kernel, uint32_t id)
{
	loop_breathe(kernel->loop);
	next_hop_message_put(netlink_queue(kernel->netlink, RTM_DELNEXTHOP, 0, NULL, NULL),
			     &(struct next_hop_message){ .id = id });
}

static void object_destroy(struct kernel *kernel, struct table *table, struct object *object)
{
	if (object->id)
		object_delete(kernel, object->id);
	object_forget(kernel, object);
	table_remove(table, object);
	free(object);
}

void next_hops_collect(struct kernel *kernel)
{
	vec_each(id, &kernel->superseded)
		object_delete(kernel, *id);
	vec_free(&kernel->superseded);
	vec_each(released, &kernel->released_groups) {
		struct group *group = *released;

		if (--group->object.references)
			continue;
		release_members(kernel, group);
		spelling_release(&kernel->spellings, group->spelling);
		object_destroy(kernel, &kernel->groups, &group->object);
	}
	vec_each(hop, &kernel->released_hops)
		if (!--(*hop)->object.references)
			object_destroy(kernel, &kernel->hops, &(*hop)->object);
	vec_free(&kernel->released_hops);
	vec_free(&kernel->released_groups);
	spellings_collect(&kernel->spellings);
	netlink_flush(kernel->netlink);
}

static void change_refused(void *context, void *item, int code, const char *reason)
{
	struct object *object = item;
	struct text what = text_format("a group of next hops");

	if (!object->is_group) {
		const struct hop *hop = item;

		what = text_format("%snext hop %s", hop_path(hop).labels.count ? "labelled " : "",
				   ip_text(&hop->key.path.gateway).s);
	}
	object->current = false;
	audit_refused(context, &object->standing, what.s, code, reason);
}

static void creation_refused(void *context, void *item, int code, const char *reason)
{
	object_forget(context, item);
	change_refused(context, item, code, reason);
}

/* Creation is exclusive and takes a fresh ID each time, so it never replaces another's object. */
static void object_write(struct kernel *kernel, struct object *object,
			 struct next_hop_message *message)
{
	bool create = !object->id;

	loop_breathe(kernel->loop);
	if (create) {
		do {
			kernel->last_id = MAX(kernel->last_id + 1, FIRST_ID);
		} while (kernel->last_id >= NEXT_HOP_SPECIAL ||
			 table_find(&kernel->objects, &kernel->last_id));
		object->id = kernel->last_id;
		table_insert(&kernel->objects, object);
	}
	object->current = true;
	standing_try(&object->standing);
	message->id = object->id;
	next_hop_message_put(netlink_queue(kernel->netlink, RTM_NEWNEXTHOP,
					   create ? NLM_F_CREATE | NLM_F_EXCL : NLM_F_REPLACE,
					   create ? creation_refused : change_refused, object),
			     message);
}

struct kernel_path hop_path(const struct hop *hop)
{
	struct kernel_path path = hop->key.path;

	if (hop->unlabelled)
		path.labels = (struct label_stack){ 0 };
	return path;
}

static void hop_sync(struct kernel *kernel, struct hop *hop)
{
	if (hop->key.adjacency->lost || hop->key.spelled ||
	    (hop->object.current && !hop->unlabelled))
		return;
	hop->unlabelled = false;
	object_write(kernel, &hop->object, &(struct next_hop_message){ .path = hop_path(hop) });
}

static void hop_fall_back(struct kernel *kernel, struct hop *hop)
{
	if (hop->key.adjacency->lost || hop->key.spelled || hop->object.current ||
	    !hop->key.path.labels.count)
		return;
	hop->unlabelled = true;
	object_write(kernel, &hop->object, &(struct next_hop_message){ .path = hop_path(hop) });
	hop->object.standing.refused = true;
}

static uint32_t member_id(const struct group *group, uint32_t i)
{
	const struct member *member = &group->members[i];

	return member->paths & fib_group_live(group->source) ? member->hop->object.id : 0;
}

bool group_is_live(const struct group *group)
{
	return fib_group_live(group->source);
}

bool group_in_sync(const struct group *group)
{
	for (uint32_t i = 0; i < group->count; i++)
		if (group->members[i].written != member_id(group, i))
			return false;
	return group->object.current;
}

static void group_spell(struct kernel *kernel, struct group *group)
{
	struct kernel_path paths[NEXT_HOPS_MAX];
	uint32_t live = fib_group_live(group->source), count = 0;

	for (uint32_t i = 0; i < group->count; i++) {
		bool wanted = group->members[i].paths & live;

		paths[count] = group->members[i].hop->key.path;
		for (uint32_t j = 0; j < count; j++)
			wanted &= memcmp(&paths[j], &paths[count], sizeof(*paths)) != 0;
		count += wanted;
	}
	spelling_release(&kernel->spellings, group->spelling);
	group->spelling = spelling_acquire(&kernel->spellings, paths, count);
}

/* A group cannot be empty. With no neighbour left it stays as it is, until its routes move. */
static void group_sync(struct kernel *kernel, struct group *group)
{
	struct next_hop_message message = { 0 };

	for (uint32_t i = 0; i < group->count; i++)
		if (member_id(group, i))
			message.members[message.count++] = member_id(group, i);
	if (!message.count || group_in_sync(group))
		return;
	for (uint32_t i = 0; i < group->count; i++)
		group->members[i].written = member_id(group, i);
	/* To replace a group the kernel walks all its tables. For one route a new one costs less.
	 */
	if (group->key.index != LABEL_NONE && group->object.id) {
		vec_push(&kernel->superseded, group->object.id);
		object_forget(kernel, &group->object);
	}
	object_write(kernel, &group->object, &message);
}

void next_hops_sync(struct kernel *kernel, bool all)
{
	if (all) {
		kernel->new_hops.count = kernel->new_groups.count = 0;
		table_each(hop, &kernel->hops, struct hop)
			vec_push(&kernel->new_hops, hop);
		table_each(group, &kernel->groups, struct group)
			vec_push(&kernel->new_groups, group);
	}
	vec_each(hop, &kernel->new_hops)
		hop_sync(kernel, *hop);
	netlink_flush(kernel->netlink);
	vec_each(hop, &kernel->new_hops)
		hop_fall_back(kernel, *hop);
	netlink_flush(kernel->netlink);
	vec_each(group, &kernel->new_groups)
		if ((*group)->key.spelled)
			group_spell(kernel, *group);
		else
			group_sync(kernel, *group);
	netlink_flush(kernel->netlink);
	vec_free(&kernel->new_hops);
	vec_free(&kernel->new_groups);
}
