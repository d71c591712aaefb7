#include "mgmt/state/narrow.h"

#include "mgmt/xpath.h"

#include <strings.h>

struct wanted_entry {
	const char *parent, *list, *leaf;
};

static const struct wanted_entry level_entry = { "database", "levels", "level" };
static const struct wanted_entry lsp_entry = { "levels", "lsp", "lsp-id" };
static const struct wanted_entry local_route_entry = { "local-rib", "route", "prefix" };
static const struct wanted_entry rib_route_entry = { "routes", "route", "destination-prefix" };
static const struct wanted_entry label_entry = { "labels", "label", "label" };

static bool skip(const char **at, const char *token)
{
	*at += strspn(*at, " ");
	if (strncmp(*at, token, strlen(token)))
		return false;
	*at += strlen(token);
	*at += strspn(*at, " ");
	return true;
}

/* Without its prefix. It is empty if there is none. */
static struct text read_name(const char **at)
{
	size_t length = xpath_name_length(*at);

	if ((*at)[length] == ':') {
		*at += length + 1;
		length = xpath_name_length(*at);
	}
	*at += length;
	return text_format("%.*s", (int)length, *at - length);
}

/* What follows "[", if it is NAME='VALUE']. */
static bool read_predicate(const char **at, struct text *name, struct text *value)
{
	const char *end;

	*name = read_name(at);
	if (!skip(at, "=") || (**at != '\'' && **at != '"') || !(end = strchr(*at + 1, **at)))
		return false;
	*value = text_format("%.*s", (int)(end - *at - 1), *at + 1);
	*at = end + 1;
	return skip(at, "]");
}

/* Reads a path of plain steps down from the root. False unless it goes through such an entry. */
static bool read_path(const char **at, const struct wanted_entry *entry, struct text *key)
{
	struct text parent = { 0 }, step, name, value;
	bool found = false;

	for (; skip(at, "/"); parent = step) {
		bool anywhere = skip(at, "/");

		step = read_name(at);
		if (!*step.s)
			return false;
		while (skip(at, "[")) {
			if (!read_predicate(at, &name, &value))
				return false;
			if (strcmp(step.s, entry->list) || strcmp(name.s, entry->leaf) ||
			    anywhere || strcmp(parent.s, entry->parent))
				continue;
			*key = value;
			found = true;
		}
	}
	return found;
}

/* True if every path of a union goes through the same entry. */
static bool find_key(const char *xpath, const struct wanted_entry *entry, struct text *key)
{
	struct text other;

	if (!xpath || !read_path(&xpath, entry, key))
		return false;
	while (skip(&xpath, "|"))
		if (!read_path(&xpath, entry, &other) || strcmp(key->s, other.s))
			return false;
	return !*xpath;
}

/* Moves the items that pass the test to the front, in order, and counts only those. */
#define keep_only(item, vec, test)                                  \
	do {                                                        \
		uint32_t kept = 0;                                  \
		vec_each(item, vec) {                               \
			if (!(test))                                \
				continue;                           \
			typeof(*(item)) first = (vec)->items[kept]; \
			(vec)->items[kept++] = *(item);             \
			*(item) = first;                            \
		}                                                   \
		(vec)->count = kept;                                \
	} while (0)

static void narrow_lsps(struct isis_state *isis, const char *xpath)
{
	struct text key;

	if (find_key(xpath, &level_entry, &key))
		level_each(level)
			if (strtoul(key.s, NULL, 10) != level_number(level))
				isis->level[level].lsps.count = 0;
	if (find_key(xpath, &lsp_entry, &key))
		level_each(level)
			keep_only(each, &isis->level[level].lsps,
				  !strcasecmp(lsp_id_text(&each->lsp->summary.id).s, key.s));
}

static void narrow_routes(struct rib_state *rib, const char *xpath)
{
	struct prefix prefix;
	struct text key;

	if ((!find_key(xpath, &local_route_entry, &key) &&
	     !find_key(xpath, &rib_route_entry, &key)) ||
	    !prefix_parse(&prefix, key.s))
		return;
	prefix = prefix_masked(&prefix);
	keep_only(each, &rib->routes, prefix_equal(&each->route.prefix, &prefix));
	keep_only(each, &rib->entries, prefix_equal(&each->route.prefix, &prefix));
}

static void narrow_labels(struct rib_state *rib, const char *xpath)
{
	struct text key;

	if (find_key(xpath, &label_entry, &key))
		keep_only(each, &rib->labels, each->label == strtoul(key.s, NULL, 10));
}

struct narrowing state_narrow(struct router_state *state, const char *xpath)
{
	struct narrowing before = { .routes = state->rib->routes.count,
				    .entries = state->rib->entries.count,
				    .labels = state->rib->labels.count };

	vec_each(isis, &state->instances) {
		level_each(level)
			vec_push(&before.lsps, (*isis)->level[level].lsps.count);
		narrow_lsps(*isis, xpath);
	}
	narrow_routes(state->rib, xpath);
	narrow_labels(state->rib, xpath);
	return before;
}

void state_widen(struct router_state *state, struct narrowing *narrowing)
{
	for (uint32_t i = 0; i < narrowing->lsps.count; i++)
		state->instances.items[i / LEVEL_COUNT]->level[i % LEVEL_COUNT].lsps.count =
			narrowing->lsps.items[i];
	vec_free(&narrowing->lsps);
	state->rib->entries.count = narrowing->entries;
	state->rib->routes.count = narrowing->routes;
	state->rib->labels.count = narrowing->labels;
}
