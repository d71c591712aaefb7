/* What the show commands share: fetching their data, and the ways to write common values. */
#pragma once

#include "ctl/command.h"
#include "ctl/table.h"

#define XPATH_INTERFACE XPATH_ISIS "/interfaces/interface"
/* Add it to a request whose tables name other routers. */
#define XPATH_HOSTNAMES XPATH_ISIS "/hostnames"

struct view {
	const struct element *data, *routing, *isis; /* any may be NULL */
	struct invocation *invocation;
};

/* Gets what `xpath` selects, with defaults, and has `print` show it, or with --json prints the data
 * behind the rows that it would show. Either may fail with -1. */
int show(struct invocation *invocation, const char *xpath, int (*print)(const struct view *view));

/* The instance that --instance names, or else the first. `*isis` is NULL if there is none at all.
 */
int instance_choose(struct invocation *invocation, const struct element *root,
		    const struct element **isis);
/* Asks each RIB of the address's family for its active route. */
int show_route_to(struct invocation *invocation, const struct ip_address *address);

/* A table, or the sentence `none` in place of an empty one. It returns 0. */
int show_table(const struct column *columns, struct rows rows, const char *none);

/* Keeps the rows whose counter at a path is not zero. */
struct rows rows_counted(struct rows rows, const char *path);

/* Whether a leaf of a group of counters is one itself. */
bool is_counter(const struct element *leaf);

/* During show(): the hostname of the system that an ID starts with, or NULL. */
const char *hostname_of(const char *id);
#define SYSTEM_ID_LENGTH strlen("0000.0000.0000")

/* A system, node or LSP ID, with the hostname for the system where it is known. */
cell_writer write_id;
/* Seconds, as 45s, 3m20s, 5h02m or 12d03h. */
cell_writer write_duration;
/* A timestamp, as the time since. */
cell_writer write_age;
cell_writer write_sequence;
/* level-all as 1+2. */
cell_writer write_levels;

/* Writes each element at a path as `write` does, with `separator` between them. */
void write_each(FILE *out, const struct element *from, const char *path, const char *separator,
		cell_writer *write);
cell_writer write_text;
