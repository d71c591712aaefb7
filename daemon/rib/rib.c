/* The set of RIBs and instances, and how it follows a new configuration. */
#include "rib/internal.h"

struct rib *rib_new(struct fib *fib, usec_t (*now)(void *context), void *context)
{
	struct rib *rib = xalloc(sizeof(*rib));
	struct rib_config defaults;

	*rib = (struct rib){ .fib = fib, .now = now, .context = context };
	rib_config_init(&defaults);
	rib_configure(rib, &defaults);
	rib_config_free(&defaults);
	return rib;
}

void rib_free(struct rib *rib)
{
	if (!rib)
		return;
	vec_each(client, &rib->clients)
		rib_client_free(*client);
	vec_each(table, &rib->tables)
		table_destroy(*table);
	vec_free(&rib->clients);
	vec_free(&rib->tables);
	local_free(rib);
	vec_free(&rib->hop_links);
	table_free(&rib->hop_sets);
	rib_config_free(&rib->config);
	free(rib);
}

/* A default RIB stays the same under any name. */
static struct rib_table *take_table(struct rib *rib, struct rib *old, uint32_t place)
{
	const struct table_config *config = &rib->config.tables.items[place];
	struct rib_table *table;

	vec_each(each, &old->tables) {
		table = *each;
		if (MIN(table->place, place) < TOPOLOGY_COUNT ?
			    table->place == place :
			    table->config.kind == config->kind &&
				    !strcmp(table->config.name.s, config->name.s)) {
			vec_remove(&old->tables, each);
			return table;
		}
	}
	table = xalloc(sizeof(*table));
	table->rib = rib;
	table->serial = ++rib->last_serial;
	table->entries = TABLE(struct entry, prefix);
	return table;
}

static struct rib_client *take_client(struct rib *rib, struct rib *old, const char *name)
{
	vec_each(each, &old->clients) {
		struct rib_client *client = *each;

		if (!strcmp(client->config.name.s, name)) {
			vec_remove(&old->clients, each);
			return client;
		}
	}
	return rib_client_new(rib);
}

/* What is not taken over stays in `old`. */
static void adopt(struct rib *rib, struct rib *old, const struct rib_config *config)
{
	rib_config_copy(&rib->config, config);
	memset(&rib->tables, 0, sizeof(rib->tables));
	memset(&rib->clients, 0, sizeof(rib->clients));
	vec_each(wanted, &config->tables) {
		struct rib_table *table = take_table(rib, old, rib->tables.count);

		table->config = *wanted;
		table->place = rib->tables.count;
		vec_push(&rib->tables, table);
	}
	vec_each(wanted, &config->clients) {
		struct rib_client *client = take_client(rib, old, wanted->name.s);

		client->config = *wanted;
		client->place = rib->clients.count;
		vec_push(&rib->clients, client);
	}
}

/* Every route is offered again, and one that policy treats as before goes no further. */
void rib_configure(struct rib *rib, const struct rib_config *config)
{
	struct rib old = *rib;
	uint32_t round = ++rib->round;

	adopt(rib, &old, config);
	vec_each(table, &old.tables)
		table_bind(*table, 0);
	vec_each(client, &rib->clients)
		client_refresh(*client);
	local_refresh(rib);
	vec_each(table, &rib->tables)
		table_announce_all(*table);
	vec_each(table, &rib->tables)
		table_sweep(*table, BIT(PROTOCOL_ISIS) | BIT(SOURCE_PIPE), round);
	if (!rib_wants_foreign(rib)) {
		rib_begin_scan(rib);
		rib_finish_scan(rib);
	}
	rib->scan_due = true;
	rib_settle(rib);
	vec_each(client, &rib->clients)
		exports_review(*client);

	vec_each(table, &old.tables)
		table_destroy(*table);
	vec_each(client, &old.clients)
		rib_client_free(*client);
	vec_free(&old.tables);
	vec_free(&old.clients);
	rib_config_free(&old.config);
}
