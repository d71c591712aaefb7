/* Neighbours, interfaces, hostnames, the SPF log and counters. */
#include "ctl/show.h"

#include <time.h>

/* A row is an adjacency, or a router whose hellos are refused. */
static bool is_rejection(const struct element *row)
{
	return !strcmp(row->name.local, "neighbor");
}

static void write_neighbor(FILE *out, const struct element *row, const char *hostname)
{
	put_safe(out, *hostname ? hostname :
				  text_at(row, is_rejection(row) ? "system-id" : "neighbor-sysid"));
}

static void write_neighbor_levels(FILE *out, const struct element *row, const char *usage)
{
	write_levels(out, row, is_rejection(row) ? text_at(row, "level") : usage);
}

static void write_neighbor_state(FILE *out, const struct element *row, const char *state)
{
	put_safe(out, is_rejection(row) ? "refused" : state);
}

static void write_neighbor_address(FILE *out, const struct element *row, const char *ipv4)
{
	put_safe(out, *ipv4 ? ipv4 : text_at(row, "ipv6-address"));
}

static void write_adj_sids(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "adjacency-sid/value", ",", write_text);
}

static void write_neighbor_notes(FILE *out, const struct element *row, const char *problem)
{
	const char *reverse = text_at(row, "reverse-metric/metric");
	bool restarting = is_true(row, "restarting");

	put_safe(out, is_rejection(row) ? text_at(row, "explanation") : problem);
	if (restarting)
		fputs(*problem ? "; restarting" : "restarting", out);
	if (*reverse) {
		fprintf(out, "%sreverse metric ", *problem || restarting ? "; " : "");
		put_safe(out, reverse);
	}
}

static const struct column neighbor_columns[] = {
	{ "Neighbor", "hostname", 0, write_neighbor },
	{ "Interface", "../../name", 0, NULL },
	{ "Level", "usage", 0, write_neighbor_levels },
	{ "State", "state", 0, write_neighbor_state },
	{ "Hold", "hold-timer", COLUMN_RIGHT, write_duration },
	{ "Uptime", "uptime", COLUMN_RIGHT, write_duration },
	{ "Address", "ipv4-address", COLUMN_OPTIONAL, write_neighbor_address },
	{ "Adj-SIDs", "", COLUMN_OPTIONAL, write_adj_sids },
	{ "Notes", "problem", COLUMN_OPTIONAL, write_neighbor_notes },
	{ 0 },
};

static int print_neighbors(const struct view *view)
{
	struct rows interfaces = rows_at(view->isis, "interfaces/interface"), rows = { 0 };

	vec_each(interface, &interfaces.elements) {
		rows_add(&rows, *interface, "adjacencies/adjacency");
		rows_add(&rows, *interface, "rejected-neighbors/neighbor");
	}
	show_table(neighbor_columns, rows, "No neighbors.");
	/* An interface that cannot run is the other reason for a missing neighbour. */
	vec_each(interface, &interfaces.elements) {
		if (!*text_at(*interface, "status/problem") ||
		    !filters_match(view->invocation->filters, text_at(*interface, "name")))
			continue;
		put_safe(stdout, text_at(*interface, "name"));
		fputs(": ", stdout);
		put_safe(stdout, text_at(*interface, "status/problem"));
		putchar('\n');
	}
	vec_free(&interfaces.elements);
	return 0;
}

int show_neighbors(struct invocation *invocation)
{
	return show(invocation,
		    XPATH_INTERFACE "/adjacencies|" XPATH_INTERFACE "/xisis:rejected-neighbors|" //
		    XPATH_INTERFACE "/xisis:status/problem",
		    print_neighbors);
}

static void write_interface_state(FILE *out, const struct element *row, const char *state)
{
	put_safe(out, is_true(row, "drained") && !strcmp(state, "up") ? "drained" : state);
}

static void write_interface_type(FILE *out, const struct element *row, const char *type)
{
	if (strcmp(text_at(row, "status/state"), "passive"))
		put_safe(out, type);
}

static void write_interface_levels(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "status/level/level", "+", write_text);
}

/* One number if the levels agree. */
static void write_metrics(FILE *out, const struct element *row, const char *first)
{
	struct rows metrics = rows_at(row, "status/level/metric");

	put_safe(out, first);
	vec_each(metric, &metrics.elements) {
		if (strcmp((*metric)->text, first)) {
			fputc('/', out);
			put_safe(out, (*metric)->text);
		}
	}
	vec_free(&metrics.elements);
}

static void write_dis(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "status/level/lan-id", "/", write_id);
}

static const struct column interface_columns[] = {
	{ "Interface", "name", 0, NULL },
	{ "State", "status/state", 0, write_interface_state },
	{ "Type", "status/interface-type", 0, write_interface_type },
	{ "Level", "", 0, write_interface_levels },
	{ "Metric", "status/level/metric", COLUMN_RIGHT, write_metrics },
	{ "Neighbors", "event-counters/adjacency-number", COLUMN_RIGHT, NULL },
	{ "DIS", "", COLUMN_OPTIONAL, write_dis },
	{ "Notes", "status/problem", COLUMN_OPTIONAL, NULL },
	{ 0 },
};

static int print_interfaces(const struct view *view)
{
	return show_table(interface_columns, rows_at(view->isis, "interfaces/interface"),
			  "No IS-IS interfaces.");
}

int show_interfaces(struct invocation *invocation)
{
	return show(invocation, XPATH_INTERFACE "|" XPATH_HOSTNAMES, print_interfaces);
}

static void write_own(FILE *out, const struct element *row, const char *system)
{
	if (!strcasecmp(system, text_at(row, "../../system-id")))
		fputs("this router", out);
}

static const struct column hostname_columns[] = {
	{ "System ID", "system-id", 0, NULL },
	{ "Hostname", "hostname", 0, NULL },
	{ "Notes", "system-id", COLUMN_OPTIONAL, write_own },
	{ 0 },
};

static int print_hostnames(const struct view *view)
{
	return show_table(hostname_columns, rows_at(view->isis, "hostnames/hostname"),
			  "No hostnames.");
}

int show_hostnames(struct invocation *invocation)
{
	return show(invocation, XPATH_HOSTNAMES "|" XPATH_ISIS "/system-id", print_hostnames);
}

/* A timestamp is the host's monotonic clock in hundredths of a second, modulo 2^32. */
void write_age(FILE *out, const struct element *row, const char *timestamp)
{
	struct timespec now;
	uint32_t age;

	clock_gettime(CLOCK_MONOTONIC, &now);
	age = now.tv_sec * 100 + now.tv_nsec / 10000000 - strtoul(timestamp, NULL, 10);
	write_duration(out, row, text_format("%u", age / 100).s);
}

static void write_milliseconds(FILE *out, const char *from, const char *to)
{
	fprintf(out, "%u ms", 10 * (uint32_t)(strtoul(to, NULL, 10) - strtoul(from, NULL, 10)));
}

static void write_wait(FILE *out, const struct element *row, const char *start)
{
	write_milliseconds(out, text_at(row, "schedule-timestamp"), start);
}

static void write_run_time(FILE *out, const struct element *row, const char *start)
{
	if (strcmp(start, text_at(row, "end-timestamp")))
		write_milliseconds(out, start, text_at(row, "end-timestamp"));
	else
		fputs("<10 ms", out);
}

static void write_triggers(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "trigger-lsp/lsp", " ", write_id);
}

static const struct column spf_columns[] = {
	{ "Run", "id", COLUMN_RIGHT, NULL },
	{ "Ago", "start-timestamp", COLUMN_RIGHT, write_age },
	{ "Level", "level", 0, NULL },
	{ "Type", "spf-type", 0, NULL },
	{ "Waited", "start-timestamp", COLUMN_RIGHT, write_wait },
	{ "Took", "start-timestamp", COLUMN_RIGHT, write_run_time },
	{ "Triggered by", "", 0, write_triggers },
	{ 0 },
};

static int print_spf_log(const struct view *view)
{
	return show_table(spf_columns, rows_at(view->isis, "spf-log/event"), "No SPF has run.");
}

int show_spf_log(struct invocation *invocation)
{
	return show(invocation, XPATH_ISIS "/spf-log|" XPATH_HOSTNAMES, print_spf_log);
}

static const struct column pdu_columns[] = {
	{ "Interface", "../../name", 0, NULL },
	{ "Level", "level", 0, NULL },
	{ "Hello in", "iih/in", COLUMN_RIGHT, NULL },
	{ "out", "iih/out", COLUMN_RIGHT, NULL },
	{ "LSP in", "lsp/in", COLUMN_RIGHT, NULL },
	{ "out", "lsp/out", COLUMN_RIGHT, NULL },
	{ "CSNP in", "csnp/in", COLUMN_RIGHT, NULL },
	{ "out", "csnp/out", COLUMN_RIGHT, NULL },
	{ "PSNP in", "psnp/in", COLUMN_RIGHT, NULL },
	{ "out", "psnp/out", COLUMN_RIGHT, NULL },
	{ 0 },
};

static const struct column discard_columns[] = {
	{ "Interface", "../../name", 0, NULL },
	{ "Discarded for", "reason", 0, NULL },
	{ "PDUs", "packets", COLUMN_RIGHT, NULL },
	{ 0 },
};

static void write_event_name(FILE *out, const struct element *row, const char *text UNUSED)
{
	put_safe(out, row->name.local);
}

static void write_event_scope(FILE *out, const struct element *row, const char *level)
{
	bool of_level = !strcmp(row->parent->name.local, "level");

	fputs(of_level ? "level " : "", out);
	put_safe(out, of_level ? level : text_at(row, "../../name"));
}

static const struct column event_columns[] = {
	{ "Where", "../level", 0, write_event_scope },
	{ "Event", "", 0, write_event_name },
	{ "Count", "", COLUMN_RIGHT, NULL },
	{ 0 },
};

static int print_counters(const struct view *view)
{
	struct rows groups = rows_at(view->isis, "system-counters/level"), events = { 0 };
	struct rows discards = rows_at(view->isis, "interfaces/interface/discards/discard");

	show_table(pdu_columns, rows_at(view->isis, "interfaces/interface/packet-counters/level"),
		   "No IS-IS interfaces.");
	table_append(discard_columns, rows_counted(discards, "packets"));
	rows_add(&groups, view->isis, "interfaces/interface/event-counters");
	rows_add(&events, view->isis, "interfaces/interface/status/lsp-retransmissions");
	events = rows_counted(events, "");
	vec_each(group, &groups.elements)
		vec_each(leaf, &(*group)->children)
			if (is_counter(*leaf) && strcmp((*leaf)->text, "0"))
				vec_push(&events.elements, *leaf);
	table_append(event_columns, events);
	vec_free(&groups.elements);
	return 0;
}

int show_counters(struct invocation *invocation)
{
	return show(invocation, XPATH_INTERFACE "|" XPATH_ISIS "/system-counters", print_counters);
}
