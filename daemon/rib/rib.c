#include "rib/rib.h"

/* A set of next hops, shared by the routes that have it. */
struct hop_set {
	uint32_t references;
	uint32_t hash;
	uint32_t count;
	struct next_hop hops[];
};

/* An IPv6 prefix keeps its entry when it moves between the standard topology and its own. */
struct entry_key {
	struct prefix prefix;
	bool multicast;
};

struct entry {
	struct entry_key key;
	struct rib_route value; /* its hops are those of a hop_set */
};

struct rib {
	struct fib *fib;
	usec_t (*now)(void *context);
	void *context;
	struct table entries;
	struct table hop_sets;
};

static struct hop_set *set_of(const struct route *route)
{
	return container_of(route->hops, struct hop_set, hops);
}

static bool has_hops(const void *item, const void *key)
{
	const struct hop_set *set = item;
	const struct route *route = key;

	return set->count == route->hop_count &&
	       (!set->count || !memcmp(set->hops, route->hops, set->count * sizeof(*set->hops)));
}

static struct hop_set *hops_hold(struct rib *rib, const struct route *route)
{
	size_t size = route->hop_count * sizeof(*route->hops);
	uint32_t hash = hash_bytes(route->hops, size);
	struct hop_set *set = table_find_hashed(&rib->hop_sets, hash, route, has_hops);

	if (!set) {
		set = xalloc(sizeof(*set) + size);
		set->hash = hash;
		set->count = route->hop_count;
		if (size)
			memcpy(set->hops, route->hops, size);
		table_insert_hashed(&rib->hop_sets, hash, set);
	}
	set->references++;
	return set;
}

static void hops_release(struct rib *rib, struct hop_set *set)
{
	if (--set->references)
		return;
	table_remove_hashed(&rib->hop_sets, set->hash, set);
	free(set);
}

static bool same_route(const struct route *held, const struct route *route)
{
	return held->metric == route->metric && held->index == route->index &&
	       held->topology == route->topology && held->level == route->level &&
	       held->preference == route->preference && held->external == route->external &&
	       held->inter_area == route->inter_area && held->has_tag == route->has_tag &&
	       held->tag == route->tag &&
	       !memcmp(&held->protection, &route->protection, sizeof(route->protection)) &&
	       has_hops(set_of(held), route);
}

static void set_route(void *context, const struct route *route)
{
	struct entry_key key = { route->prefix, topology_is_multicast(route->topology) };
	struct rib *rib = context;
	struct entry *entry = table_find(&rib->entries, &key);
	struct hop_set *set;

	if (entry && same_route(&entry->value.route, route))
		return;
	set = hops_hold(rib, route);
	if (entry) {
		hops_release(rib, set_of(&entry->value.route));
	} else {
		entry = xalloc(sizeof(*entry));
		entry->key = key;
		table_insert(&rib->entries, entry);
	}
	entry->value = (struct rib_route){ *route, rib->now(rib->context) };
	entry->value.route.hops = set->hops;
	if (!key.multicast)
		fib_set_route(rib->fib, &route->prefix, route->preference, route->index,
			      route->hops, route->hop_count);
}

static void remove_route(void *context, enum topology topology, const struct prefix *prefix)
{
	struct entry_key key = { *prefix, topology_is_multicast(topology) };
	struct rib *rib = context;
	struct entry *entry = table_find(&rib->entries, &key);

	if (!entry || entry->value.route.topology != topology)
		return;
	if (!key.multicast)
		fib_remove_route(rib->fib, prefix);
	hops_release(rib, set_of(&entry->value.route));
	table_remove(&rib->entries, entry);
	free(entry);
}

static void set_label(void *context, const struct label_route *route)
{
	struct rib *rib = context;

	fib_set_label(rib->fib, route->label, route->kind, &route->prefix, route->index,
		      route->hops, route->hop_count);
}

static void remove_label(void *context, uint32_t label)
{
	fib_remove_label(((struct rib *)context)->fib, label);
}

static void set_neighbor(void *context, int ifindex, const struct mac_address *mac, bool lost)
{
	fib_set_neighbor(((struct rib *)context)->fib, ifindex, mac, lost);
}

struct route_sink rib_sink(struct rib *rib)
{
	return (struct route_sink){ rib,       set_route,    remove_route,
				    set_label, remove_label, set_neighbor };
}

struct rib *rib_new(struct fib *fib, usec_t (*now)(void *context), void *context)
{
	struct rib *rib = xalloc(sizeof(*rib));

	*rib = (struct rib){
		.fib = fib, .now = now, .context = context, .entries = TABLE(struct entry, key)
	};
	return rib;
}

void rib_free(struct rib *rib)
{
	if (!rib)
		return;
	table_each(entry, &rib->entries, struct entry)
		free(entry);
	table_each(set, &rib->hop_sets, struct hop_set)
		free(set);
	table_free(&rib->entries);
	table_free(&rib->hop_sets);
	free(rib);
}

/* A snapshot copies each shared set of next hops once. */
struct hops_copy {
	const void *original;
	struct next_hop *hops;
};

/* Returns the room for the copy, and says whether it has yet to be filled. */
static struct next_hop *room_for(struct rib_state *state, struct table *copies,
				 const void *original, uint32_t count, bool *empty)
{
	struct hops_copy *copy = table_find(copies, &original);

	*empty = !copy;
	if (!copy) {
		copy = xalloc(sizeof(*copy));
		*copy = (struct hops_copy){ original, xalloc(count * sizeof(*copy->hops)) };
		table_insert(copies, copy);
		vec_push(&state->storage, copy->hops);
	}
	return copy->hops;
}

static void copy_route(struct rib_state *state, struct table *copies, struct rib_route value)
{
	struct route *route = &value.route;
	bool empty;
	struct next_hop *hops = room_for(state, copies, set_of(route), route->hop_count, &empty);

	route->hops = empty ? memcpy(hops, route->hops, route->hop_count * sizeof(*hops)) : hops;
	vec_push(&state->routes, value);
}

static void copy_label(struct rib_state *state, struct table *copies, const struct fib_label *label)
{
	uint32_t count = label->group ? label->group->count : 0;
	bool empty;
	struct next_hop *hops = room_for(state, copies, label->group, count, &empty);

	for (uint32_t i = 0; empty && i < count; i++)
		hops[i] = label->group->paths[i].hop;
	vec_push(&state->labels, (struct label_route){ label->label, label->kind, label->prefix,
						       label->index, count, hops });
}

static int route_compare(const void *x, const void *y)
{
	const struct rib_route *a = x, *b = y;

	return COMPARE(a->route.topology, b->route.topology) ?:
		       prefix_compare(&a->route.prefix, &b->route.prefix);
}

static int label_compare(const void *x, const void *y)
{
	const struct label_route *a = x, *b = y;

	return COMPARE(a->label, b->label);
}

struct rib_state *rib_snapshot(const struct rib *rib, unsigned int parts)
{
	struct table copies = TABLE(struct hops_copy, original);
	struct rib_state *state = xalloc(sizeof(*state));

	if (parts & RIB_STATE_ROUTES)
		table_each(entry, &rib->entries, struct entry)
			copy_route(state, &copies, entry->value);
	if (parts & RIB_STATE_LABELS)
		table_each(label, &rib->fib->labels, struct fib_label)
			if (!label->removed)
				copy_label(state, &copies, label);
	vec_sort(&state->routes, route_compare);
	vec_sort(&state->labels, label_compare);
	table_each(copy, &copies, struct hops_copy)
		free(copy);
	table_free(&copies);
	return state;
}

void rib_state_free(struct rib_state *state)
{
	if (!state)
		return;
	vec_each(hops, &state->storage)
		free(*hops);
	vec_free(&state->storage);
	vec_free(&state->routes);
	vec_free(&state->labels);
	free(state);
}
