/* Reads the maps back as a packet would, and compares what it finds with the FIB. */
#include <stdarg.h>
#include <stdio.h>

#include "linux/xdp/internal.h"

struct audit {
	const struct xdp *xdp;
	void (*differs)(void *context, const char *line);
	void *context;
};

static PRINTF(2, 3) void report(const struct audit *audit, const char *format, ...)
{
	va_list arguments;
	char line[200];

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	audit->differs(audit->context, line);
}

static bool adjacency_is_at(const struct xdp *xdp, const struct fib_adjacency *adjacency,
			    uint32_t position)
{
	const struct xisis_adjacency *found = &xdp->program.adjacencies[position];
	struct xisis_adjacency wanted = adjacency_encode(xdp, adjacency);

	if (!wanted.outlet.up && !found->outlet.up)
		wanted.outlet = found->outlet;
	return !memcmp(&wanted, found, sizeof(wanted));
}

/* Whether the group at `position`, and the adjacencies that it names, are as `group` says. */
static bool group_is_at(const struct xdp *xdp, const struct fib_group *group, uint32_t position)
{
	if (!position || position != group_position(xdp, group->id))
		return false;
	position = xdp->program.paths[position].moved_to ?: position;
	if (position > XISIS_MAX_PATHS - group->count)
		return false;
	for (uint32_t i = 0; i < group->count; i++) {
		struct xisis_path path = path_encode(xdp, group, i);

		if (memcmp(&path, &xdp->program.paths[position + i], sizeof(path)) ||
		    !adjacency_is_at(xdp, group->paths[i].adjacency, path.adjacency))
			return false;
	}
	return true;
}

static bool label_is_right(const struct xdp *xdp, const struct fib_label *label,
			   const struct xisis_label *entry)
{
	if (!label->group)
		return entry->kind == XISIS_LABEL_LOCAL;
	return entry->kind == XISIS_LABEL_SWITCHED &&
	       entry->index == (label->index & XISIS_LABEL_MASK) &&
	       group_is_at(xdp, label->group, entry->group);
}

static void verify_labels(const struct audit *audit)
{
	const struct xdp *xdp = audit->xdp;
	int map = xdp->program.maps[MAP_LABELS];
	struct xisis_label_key key = { .length = 32 };
	struct xisis_label entry;

	table_each(label, &xdp->fib->labels, struct fib_label) {
		if (label->kind != LABEL_KIND_LOCAL && !label->group)
			continue;
		loop_breathe(xdp->loop);
		key.label = label->label;
		if (bpf_map_lookup_elem(map, &key, &entry))
			report(audit, "label %u is missing from xisis_labels", key.label);
		else if (!label_is_right(xdp, label, &entry))
			report(audit, "label %u has other next hops in the maps", key.label);
	}
	for (void *last = NULL; !bpf_map_get_next_key(map, last, &key); last = &key)
		if (key.length != 32 || !table_find(&xdp->labels, &key.label))
			report(audit, "label %u is in xisis_labels, but should not be", key.label);
}

static void verify_cache(const struct audit *audit)
{
	const struct program *program = &audit->xdp->program;

	for (uint32_t i = 0; i < XISIS_CACHE_SIZE; i++) {
		union xisis_cached_label cached = program->cache[i];
		struct xisis_label_key key = { 32,
					       (uint32_t)cached.high_bits << XISIS_CACHE_BITS | i };
		struct xisis_label entry;

		if (cached.kind && (bpf_map_lookup_elem(program->maps[MAP_LABELS], &key, &entry) ||
				    cached.word != label_pack(key.label, &entry).word))
			report(audit, "label %u differs between xisis_cache and xisis_labels",
			       key.label);
	}
}

static bool prefix_is_right(const struct xdp *xdp, const struct prefix_record *record,
			    const struct xisis_route *entry)
{
	const struct fib_route *route = table_find(&xdp->fib->routes, &record->prefix);

	if (!route || !group_pushes(route->group) || prefix_yields(xdp, record))
		return !entry->group;
	return entry->index == (route->index & XISIS_LABEL_MASK) &&
	       group_is_at(xdp, route->group, entry->group);
}

/* A lookup in a trie finds the longest match, so only its keys can tell what is missing. */
static void verify_family(const struct audit *audit, enum family family, struct table *found)
{
	const struct xdp *xdp = audit->xdp;
	int map = xdp->program.maps[MAP_IPV4 + family];
	union prefix_key key = { 0 };

	for (void *last = NULL; !bpf_map_get_next_key(map, last, &key); last = &key) {
		struct prefix prefix = { ip_make(family, key.v6.address), key.v6.length };
		struct prefix_record *record = table_find(&xdp->prefixes.records, &prefix);
		struct xisis_route entry;

		loop_breathe(xdp->loop);
		if (!record) {
			report(audit, "%s is in the maps, but should not be",
			       prefix_text(&prefix).s);
			continue;
		}
		if (!table_find(found, &prefix))
			table_insert(found, record);
		if (bpf_map_lookup_elem(map, &key, &entry) || !prefix_is_right(xdp, record, &entry))
			report(audit, "%s has other next hops in the maps", prefix_text(&prefix).s);
	}
}

void xdp_verify(struct xdp *xdp, void (*differs)(void *context, const char *line), void *context)
{
	struct audit audit = { xdp, differs, context };
	struct table found = TABLE(struct prefix_record, prefix);

	verify_labels(&audit);
	verify_cache(&audit);
	family_each(family)
		verify_family(&audit, family, &found);
	table_each(route, &xdp->fib->routes, struct fib_route)
		if (!table_find(&found, &route->prefix))
			report(&audit, "%s is missing from the maps",
			       prefix_text(&route->prefix).s);
	table_each(record, &xdp->prefixes.records, struct prefix_record)
		if (!record->routed && !table_find(&found, &record->prefix))
			report(&audit, "the kernel's %s is missing from the maps",
			       prefix_text(&record->prefix).s);
	table_free(&found);
}
