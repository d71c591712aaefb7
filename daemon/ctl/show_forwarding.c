/* Routes, labels, SIDs and the data plane. */
#include "ctl/show.h"

#include <limits.h>

#define XPATH_DATAPLANE "/ietf-routing:routing/xisis:dataplane"
#define XPATH_SR_MPLS \
	"/ietf-routing:routing/ietf-segment-routing:segment-routing/ietf-segment-routing-mpls:sr-mpls"
#define IMPLICIT_NULL "3"

static void write_next_hops(FILE *out, const struct element *row, const char *text UNUSED)
{
	if (element_find(row, "discard"))
		fputs("discard", out);
	write_each(out, row, "path/address", "\n", write_text);
}

static void write_out_interfaces(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "path/interface", "\n", write_text);
}

/* What is pushed on an IP packet. */
static void write_pushed(FILE *out, const struct element *path, const char *text UNUSED)
{
	const char *top = text_at(path, "label");

	if (!strcmp(top, IMPLICIT_NULL))
		fputs("implicit-null", out);
	else if (*top)
		write_each(out, path, "label", "/", write_text);
	else
		fputc('-', out);
}

static void write_route_labels(FILE *out, const struct element *row, const char *any)
{
	if (*any)
		write_each(out, row, "path", "\n", write_pushed);
}

static void write_backup(FILE *out, const struct element *backup, const char *text UNUSED)
{
	write_text(out, backup, text_at(backup, "interface"));
	if (!*text_at(backup, "label"))
		return;
	fputc(' ', out);
	write_pushed(out, backup, NULL);
}

/* Each is on the line of the next hop that it stands in for. */
static void write_backups(FILE *out, const struct element *row, const char *text UNUSED)
{
	struct rows backups = rows_at(row, "backup");
	unsigned long line = 1;

	vec_each(backup, &backups.elements) {
		for (; line < strtoul(text_at(*backup, "protects"), NULL, 10); line++)
			fputc('\n', out);
		write_backup(out, *backup, NULL);
	}
	vec_free(&backups.elements);
}

static void write_route_type(FILE *out, const struct element *row, const char *type)
{
	static const struct {
		const char *type, *brief;
	} types[] = {
		{ "l1-intra-area", "L1" },    { "l2-intra-area", "L2" },
		{ "l1-external", "L1-ext" },  { "l2-external", "L2-ext" },
		{ "l1-inter-area", "L1-ia" }, { "l1-inter-area-external", "L1-ia-ext" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (!strcmp(types[i].type, type))
			type = types[i].brief;
	write_text(out, row, type);
}

static const struct column route_columns[] = {
	{ "Prefix", "prefix", 0, NULL },
	{ "Type", "route-type", 0, write_route_type },
	{ "Metric", "metric", COLUMN_RIGHT, NULL },
	{ "Tag", "route-tag", COLUMN_RIGHT | COLUMN_OPTIONAL, NULL },
	{ "SID", "sid-index", COLUMN_RIGHT | COLUMN_OPTIONAL, NULL },
	{ "Next hop", "", 0, write_next_hops },
	{ "Interface", "", 0, write_out_interfaces },
	{ "Labels", "path/label", COLUMN_OPTIONAL, write_route_labels },
	{ "Backup", "", COLUMN_OPTIONAL, write_backups },
	{ 0 },
};

static int print_routes(const struct view *view)
{
	return show_table(route_columns, rows_at(view->isis, "local-rib/route"), "No routes.");
}

int show_routes(struct invocation *invocation)
{
	char *const *words = invocation->filters;
	struct ip_address address;

	if (words[0] && !words[1] && !invocation->json && !invocation->instance &&
	    ip_parse(&address, words[0]))
		return show_route_to(invocation, &address);
	return show(invocation, XPATH_ISIS "/local-rib", print_routes);
}

static void write_action(FILE *out, const struct element *path, const char *text UNUSED)
{
	const char *top = text_at(path, "label");

	if (!*top || !strcmp(top, IMPLICIT_NULL)) {
		fputs(*top ? "pop" : "unlabelled", out);
	} else {
		fputs("swap ", out);
		write_each(out, path, "label", "/", write_text);
	}
}

static void write_actions(FILE *out, const struct element *row, const char *type)
{
	if (!strcmp(type, "local"))
		fputs("pop", out);
	write_each(out, row, "path", "\n", write_action);
}

static const struct column label_columns[] = {
	{ "Label", "label", COLUMN_RIGHT, NULL },
	{ "Type", "type", 0, NULL },
	{ "Prefix", "prefix", 0, NULL },
	{ "Action", "type", 0, write_actions },
	{ "Next hop", "", 0, write_next_hops },
	{ "Interface", "", 0, write_out_interfaces },
	{ "Backup", "", COLUMN_OPTIONAL, write_backups },
	{ "Packets", "packets", COLUMN_RIGHT, NULL },
	{ "Bytes", "bytes", COLUMN_RIGHT, NULL },
	{ 0 },
};

static int print_labels(const struct view *view)
{
	return show_table(label_columns, rows_at(view->routing, "dataplane/labels/label"),
			  "No labels.");
}

int show_labels(struct invocation *invocation)
{
	return show(invocation, XPATH_DATAPLANE "/labels", print_labels);
}

static void write_block(FILE *out, const struct element *row UNUSED, const char *scope)
{
	fputs(strcmp(scope, "local") ? "SRGB" : "SRLB", out);
}

static const struct column block_columns[] = {
	{ "Block", "scope", 0, write_block },
	{ "First", "lower-bound", COLUMN_RIGHT, NULL },
	{ "Last", "upper-bound", COLUMN_RIGHT, NULL },
	{ "Used", "used", COLUMN_RIGHT, NULL },
	{ "Free", "free", COLUMN_RIGHT, NULL },
	{ 0 },
};

static void write_unused(FILE *out, const struct element *row, const char *reason)
{
	if (!is_true(row, "used"))
		fputs(*reason ? "unused: " : "unused", out);
	put_safe(out, reason);
}

static const struct column sid_columns[] = {
	{ "Target", "target", 0, NULL },
	{ "SID", "sid", COLUMN_RIGHT, NULL },
	{ "Label", "label", COLUMN_RIGHT, NULL },
	{ "Origin", "origin", 0, NULL },
	{ "Router", "system-id", 0, write_id },
	{ "Notes", "unused-reason", COLUMN_OPTIONAL, write_unused },
	{ 0 },
};

/* By label, and those that have none last. */
static int compare_sids(const void *a, const void *b)
{
	unsigned long labels[2];

	for (int i = 0; i < 2; i++) {
		const char *label = text_at(*(const struct element *const *)(i ? b : a), "label");

		labels[i] = *label ? strtoul(label, NULL, 10) : ULONG_MAX;
	}
	return COMPARE(labels[0], labels[1]);
}

static int print_sids(const struct view *view)
{
	const struct element *sr = element_find(view->routing, "segment-routing/sr-mpls");
	struct rows sids = rows_at(sr, "sid-db/sid");

	vec_sort(&sids.elements, compare_sids);
	show_table(block_columns, rows_at(sr, "label-blocks"), "Segment Routing is off.");
	table_append(sid_columns, sids);
	return 0;
}

int show_sids(struct invocation *invocation)
{
	return show(invocation,
		    XPATH_SR_MPLS "/label-blocks|" XPATH_SR_MPLS "/sid-db|" XPATH_HOSTNAMES,
		    print_sids);
}

/* A line of "name value" pairs. An alarm is left out while it is zero. */
static const struct {
	const char *group, *leaf, *name;
	bool alarm;
} summaries[] = {
	{ "xdp", "program-id", "program", false },
	{ "xdp", "prefixes", "prefixes", false },
	{ "xdp", "labels", "labels", false },
	{ "xdp", "groups", "groups", false },
	{ "xdp", "adjacencies", "adjacencies", false },
	{ "xdp", "pending", "did not fit", true },
	{ "kernel", "routes", "routes", false },
	{ "kernel", "labels", "labels", false },
	{ "kernel", "next-hops", "next hops", false },
	{ "kernel", "pending", "refused", true },
	{ "kernel", "repairs", "repaired", true },
	{ "kernel", "overruns", "netlink overruns", true },
	{ "echo-requests", "answered", "answered", false },
	{ "echo-requests", "unanswered", "unanswered", true },
	{ "echo-requests", "malformed", "malformed", true },
	{ "echo-requests", "policed", "policed", true },
};

static void print_summary(const struct element *dataplane, const char *group, const char *start)
{
	fputs(start, stdout);
	for (size_t i = 0; i < ARRAY_SIZE(summaries); i++) {
		const char *value = text_at(element_find(dataplane, group), summaries[i].leaf);

		if (strcmp(summaries[i].group, group) || !*value ||
		    (summaries[i].alarm && !strcmp(value, "0")))
			continue;
		printf(", %s ", summaries[i].name);
		put_safe(stdout, value);
	}
	putchar('\n');
}

static const struct column xdp_columns[] = {
	{ "Interface", "name", 0, NULL },
	{ "XDP", "mode", 0, NULL },
	{ "Labelled in", "labelled-in/packets", COLUMN_RIGHT, NULL },
	{ "Bytes in", "labelled-in/bytes", COLUMN_RIGHT, NULL },
	{ "Labelled out", "labelled-out/packets", COLUMN_RIGHT, NULL },
	{ "Bytes out", "labelled-out/bytes", COLUMN_RIGHT, NULL },
	{ "Notes", "problem", COLUMN_OPTIONAL, NULL },
	{ 0 },
};

static const struct column xdp_counter_columns[] = {
	{ "Interface", "../name", 0, NULL },
	{ "Counter", "name", 0, NULL },
	{ "Packets", "packets", COLUMN_RIGHT, NULL },
	{ 0 },
};

static int print_dataplane(const struct view *view)
{
	const struct element *dataplane = element_find(view->routing, "dataplane");
	bool pipe = !strcmp(text_at(dataplane, "ttl-mode"), "pipe");

	print_summary(dataplane, "xdp", pipe ? "XDP:    pipe TTL" : "XDP:    uniform TTL");
	print_summary(dataplane, "kernel",
		      is_true(dataplane, "kernel/mpls") ? "Kernel: IP and MPLS" :
							  "Kernel: IP only");
	print_summary(dataplane, "echo-requests", "Echo:   LSP pings");
	table_append(xdp_columns, rows_at(dataplane, "xdp/interface"));
	table_append(xdp_counter_columns,
		     rows_counted(rows_at(dataplane, "xdp/interface/counter"), "packets"));
	return 0;
}

int show_dataplane(struct invocation *invocation)
{
	return show(invocation,
		    XPATH_DATAPLANE "/xdp|" XPATH_DATAPLANE "/kernel|" XPATH_DATAPLANE
				    "/echo-requests|" XPATH_DATAPLANE "/ttl-mode",
		    print_dataplane);
}
