#include "mgmt/sonic/state.h"

#include "mgmt/sonic/redis.h"

/* Raised when a field of these tables changes its meaning. */
#define FORMAT_VERSION "1"

static void put_field(json_t *row, const char *name, const char *value)
{
	if (value && *value)
		json_object_set_new(row, name, json_string(value));
}

static void add_neighbor(json_t *rows, const char *interface,
			 const struct adjacency_snapshot *adjacency)
{
	static const char *const address_fields[FAMILY_COUNT] = {
		[FAMILY_IPV4] = "ipv4_address", [FAMILY_IPV6] = "ipv6_address"
	};
	const char *level =
		adjacency->levels == LEVELS_ALL ? "level-1-2" : levels_name(adjacency->levels);
	char *name = xformat(STATE_NEIGHBORS "|%s|%s|%s", interface,
			     system_id_text(&adjacency->system).s, level);
	json_t *row = json_object();

	put_field(row, "state", "up");
	put_field(row, "hostname", adjacency->hostname);
	put_field(row, "snpa", mac_text(&adjacency->mac).s);
	for (enum family family = 0; family < FAMILY_COUNT; family++)
		if (!ip_is_unspecified(&adjacency->address[family]))
			put_field(row, address_fields[family],
				  ip_text(&adjacency->address[family]).s);
	json_object_set_new(rows, name, row);
	free(name);
}

void state_add_neighbors(json_t *rows, struct router *router)
{
	struct router_state *state = router_snapshot(router, &(struct router_query){ 0 });

	if (!state)
		return;
	vec_each(isis, &state->instances)
		vec_each(circuit, &(*isis)->circuits)
			vec_each(adjacency, &circuit->adjacencies)
				if (adjacency->state == ADJACENCY_UP)
					add_neighbor(rows, circuit->name, adjacency);
	router_state_free(state);
}

void state_add_status(json_t *rows, const char *status, const struct fault *refusal)
{
	json_t *row = json_object();

	put_field(row, "version", FORMAT_VERSION);
	put_field(row, "status", status);
	json_object_set_new(rows, STATE_STATUS "|config", row);
	if (!refusal)
		return;

	char *table = xstrdup(refusal->path), *key = table;

	if (*table == '/') {
		put_field(row, "path", refusal->path);
	} else {
		put_field(row, "table", strsep(&key, "|"));
		put_field(row, "key", key);
		put_field(row, "field", refusal->element);
	}
	put_field(row, "reason", refusal->message.text);
	free(table);
}
