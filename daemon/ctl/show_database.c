/* The link-state database: a line for each LSP, or all that each holds. */
#include "ctl/show.h"

#include <ctype.h>

#define XPATH_LSP XPATH_ISIS "/database/levels/lsp"
#define XPATH_NAMES XPATH_HOSTNAMES "|" XPATH_ISIS "/system-id"
/* These leaves come from the header, so the daemon need not decode any TLV. */
#define XPATH_HEADERS                                                                            \
	XPATH_LSP "/sequence|" XPATH_LSP "/checksum|" XPATH_LSP "/remaining-lifetime|" XPATH_LSP \
		  "/attributes|" XPATH_LSP "/xisis:length"
#define LABEL_WIDTH 22
#define ALGORITHM "prefix-sid-algorithm-"

static bool is_one_of(const char *name, const char *const *names)
{
	while (*names && strcmp(*names, name))
		names++;
	return *names;
}

static void write_lsp_id(FILE *out, const struct element *row, const char *id)
{
	write_id(out, row, id);
	if (!strncasecmp(id, text_at(row, "../../../system-id"), SYSTEM_ID_LENGTH))
		fputc('*', out);
}

void write_sequence(FILE *out, const struct element *row UNUSED, const char *text)
{
	fprintf(out, "0x%08lx", strtoul(text, NULL, 10));
}

static void write_checksum(FILE *out, const struct element *row UNUSED, const char *text)
{
	fprintf(out, "0x%04lx", strtoul(text, NULL, 10));
}

static void write_lsp_flags(FILE *out, const struct element *row, const char *lifetime)
{
	static const struct {
		const char *identity, *word;
	} words[] = {
		{ "lsp-attached-default-metric-flag", "attached" },
		{ "lsp-overload-flag", "overload" },
		{ "lsp-partitioned-flag", "partition-repair" },
	};
	struct rows flags = rows_at(row, "attributes/lsp-flags");

	if (!strcmp(lifetime, "0"))
		fputs("purged", out);
	vec_each(flag, &flags.elements)
		for (size_t i = 0; i < ARRAY_SIZE(words); i++)
			if (!strcmp(identity_name((*flag)->text), words[i].identity))
				fprintf(out, "%s%s", ftell(out) ? "," : "", words[i].word);
	vec_free(&flags.elements);
}

static const struct column lsp_columns[] = {
	{ "Level", "../level", 0, NULL },
	{ "LSP ID", "lsp-id", 0, write_lsp_id },
	{ "Sequence", "sequence", 0, write_sequence },
	{ "Checksum", "checksum", 0, write_checksum },
	{ "Lifetime", "remaining-lifetime", COLUMN_RIGHT, NULL },
	{ "Length", "length", COLUMN_RIGHT, NULL },
	{ "Flags", "remaining-lifetime", COLUMN_OPTIONAL, write_lsp_flags },
	{ 0 },
};

/* An LSP is named by its ID or the start of it, in which a hostname may stand for the system. */
static bool is_named(const char *id, const char *name)
{
	const char *hostname = hostname_of(id);
	size_t length = hostname ? strlen(hostname) : 0;

	if (hostname && !strncmp(name, hostname, length) &&
	    !strncasecmp(name + length, id + SYSTEM_ID_LENGTH, strlen(name + length)))
		return true;
	return strlen(name) >= SYSTEM_ID_LENGTH && !strncasecmp(name, id, strlen(name));
}

/* Fails if the operator named an LSP that is not there. */
static int choose_lsps(const struct view *view, struct rows *chosen)
{
	const char *name = view->invocation->arguments[0];
	struct rows all = rows_at(view->isis, "database/levels/lsp");

	*chosen = (struct rows){ 0 };
	vec_each(lsp, &all.elements)
		if (!name || is_named(text_at(*lsp, "lsp-id"), name))
			vec_push(&chosen->elements, *lsp);
		else
			row_hide(*lsp);
	vec_free(&all.elements);
	if (name && !chosen->elements.count)
		return fault_set(&view->invocation->fault, NC_ERR_DATA_MISSING,
				 "no LSP has the ID or hostname %s", name);
	return 0;
}

static int print_database(const struct view *view)
{
	struct rows lsps;

	return choose_lsps(view, &lsps) ?: show_table(lsp_columns, lsps, "No LSPs.");
}

int show_database(struct invocation *invocation)
{
	return show(invocation, XPATH_HEADERS "|" XPATH_NAMES, print_database);
}

/*
 * The rest prints any node by general rules, so that nothing an LSP holds goes unseen. These tables
 * only make the common ones shorter.
 */
static const struct {
	const char *name, *label;
} labels[] = {
	{ "area-address", "Area" },
	{ "dynamic-hostname", "Hostname" },
	{ "protocol-supported", "Protocol" },
	{ "ipv4-addresses", "IPv4 address" },
	{ "ipv6-addresses", "IPv6 address" },
	{ "ipv4-te-routerid", "TE router ID" },
	{ "ipv6-te-routerid", "TE router ID" },
	{ "buffer-size", "LSP buffer size" },
	{ "authentication", "Authentication" },
	{ "purge-originator", "Purged by" },
	{ "mt-entries", "Topology" },
	{ "router-capabilities", "Capabilities" },
	{ "is-neighbor", "Neighbor (narrow)" },
	{ "extended-is-neighbor", "Neighbor" },
	{ "mt-is-neighbor", "Neighbor" },
	{ "ipv4-internal-reachability", "Prefix (narrow)" },
	{ "ipv4-external-reachability", "External (narrow)" },
	{ "extended-ipv4-reachability", "Prefix" },
	{ "mt-extended-ipv4-reachability", "Prefix" },
	{ "ipv6-reachability", "Prefix" },
	{ "mt-ipv6-reachability", "Prefix" },
	{ "sid-binding-tlvs", "SID binding" },
	{ "mt-sid-binding-tlvs", "SID binding" },
	{ "unknown-tlvs", "Unknown TLV" },
	{ "adj-sid-sub-tlvs", "Adj-SID" },
	{ "prefix-sid-sub-tlvs", "Prefix-SID" },
	{ "sr-capability", "Segment Routing" },
	{ "global-blocks", "SRGB" },
	{ "local-blocks", "SRLB" },
	{ "sr-algorithms", "Algorithms" },
	{ "msd", "Maximum SID depth" },
	{ "label-value", "label" },
	{ "index-value", "index" },
	{ "range-size", "size" },
	{ "mt-id", "topology" },
	{ "local-if-ipv4-addr", "local" },
	{ "local-if-ipv6-addr", "local" },
	{ "remote-if-ipv4-addr", "remote" },
	{ "remote-if-ipv6-addr", "remote" },
	{ "up-down", "down" },
	{ "i-e", "external metric" },
};

/* Shown in the LSP's own line, or of no use to a reader. */
static const char *const hidden[] = { "lsp-id", "sequence",   "checksum", "remaining-lifetime",
				      "length", "attributes", "raw-data", "decoded-completed",
				      NULL };
/* Containers whose contents read best on the line of their parent. */
static const char *const folded[] = { "flags",
				      "attributes",
				      "adj-sid-flags",
				      "prefix-sid-flags",
				      "sid-binding-flags",
				      "default-metric",
				      "local-if-ipv4-addrs",
				      "remote-if-ipv4-addrs",
				      "instances",
				      "instance",
				      NULL };

static const char *label_of(const struct element *element)
{
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		if (!strcmp(labels[i].name, element->name.local))
			return labels[i].label;
	return element->name.local;
}

static bool is_identity(const struct element *leaf)
{
	return leaf->text_namespace && strchr(leaf->text, ':');
}

/* Whether a leaf says nothing that is worth the room. */
static bool is_silent(const struct element *leaf)
{
	static const char *const unsaid[] = { "id", "prefix-len", NULL };

	return !strcmp(leaf->text, "false") || is_one_of(leaf->name.local, unsaid) ||
	       (!strcmp(leaf->name.local, "algorithm") &&
		!strcmp(identity_name(leaf->text), ALGORITHM "shortest-path"));
}

/* The flags of RFC 8667 go by their letters: vi-flag is V. */
static bool is_lettered(const struct element *leaf)
{
	const char *suffix = strchr(identity_name(leaf->text), '-');

	return is_identity(leaf) && suffix && !strcmp(suffix, "-flag") &&
	       suffix - identity_name(leaf->text) <= 2 && islower(*identity_name(leaf->text));
}

static void print_value(const struct element *leaf)
{
	const char *name = leaf->name.local, *text = leaf->text;

	if (!strcmp(name, "protocol-supported"))
		text = !strcmp(text, "204") ? "IPv4" : !strcmp(text, "142") ? "IPv6" : text;
	if (is_identity(leaf))
		text = identity_name(text);
	if (!strncmp(text, ALGORITHM, strlen(ALGORITHM)) && is_identity(leaf))
		text += strlen(ALGORITHM);
	if (is_lettered(leaf))
		putchar(toupper(*text));
	else if (!strcmp(name, "neighbor-id") || !strcmp(name, "system-id"))
		write_id(stdout, leaf, text);
	else
		put_safe(stdout, text);
	if (!strcmp(name, "ip-prefix")) {
		putchar('/');
		put_safe(stdout, text_at(leaf, "../prefix-len"));
	}
}

static void print_leaf(const struct element *leaf)
{
	static const char *const nameless[] = { "ip-prefix", "prefix", "neighbor-id", NULL };
	bool flag = !strcmp(leaf->text, "true");

	if (!is_identity(leaf) && !is_one_of(leaf->name.local, nameless)) {
		put_safe(stdout, label_of(leaf));
		fputs(flag ? "" : " ", stdout);
	}
	if (!flag)
		print_value(leaf);
}

static void print_label(const char *label, int indent)
{
	printf("%*s", indent, "");
	put_safe(stdout, label);
	printf("%*s", MAX(1, LABEL_WIDTH - indent - (int)strlen(label)), "");
}

/* Sorts what a node holds into the leaves of its own line, and the nodes that need theirs. */
static void sort_out(const struct element *node, struct rows *leaves, struct rows *nodes)
{
	vec_each(child, &node->children) {
		if (!(*child)->children.count) {
			if (!is_silent(*child))
				vec_push(&leaves->elements, *child);
		} else if (is_one_of((*child)->name.local, folded)) {
			sort_out(*child, leaves, nodes);
		} else if (strcmp(text_at(*child, "supported"), "false")) {
			vec_push(&nodes->elements, *child);
		}
	}
}

static void print_node(const struct element *node, const char *label, int indent)
{
	struct rows leaves = { 0 }, nodes = { 0 };

	sort_out(node, &leaves, &nodes);
	if (leaves.elements.count)
		print_label(label, indent);
	vec_each(leaf, &leaves.elements) {
		bool first = leaf == leaves.elements.items;

		if (!first && is_lettered(*leaf) && is_lettered(leaf[-1]))
			putchar(' ');
		else
			printf("%s%s", first ? "" : ", ", is_lettered(*leaf) ? "flags " : "");
		print_leaf(*leaf);
	}
	if (leaves.elements.count)
		putchar('\n');
	/* A node that only wraps others lends them its label. */
	vec_each(child, &nodes.elements) {
		if (leaves.elements.count)
			print_node(*child, label_of(*child), indent + 2);
		else
			print_node(*child, label, indent);
	}
	vec_free(&leaves.elements);
	vec_free(&nodes.elements);
}

static void print_contents(const struct element *lsp)
{
	vec_each(child, &lsp->children) {
		if ((*child)->children.count || is_one_of((*child)->name.local, hidden))
			continue;
		print_label(label_of(*child), 2);
		print_value(*child);
		putchar('\n');
	}
	vec_each(child, &lsp->children)
		if (!is_one_of((*child)->name.local, hidden))
			print_node(*child, label_of(*child), 2);
}

static int print_details(const struct view *view)
{
	struct rows lsps;

	if (choose_lsps(view, &lsps))
		return -1;
	if (!lsps.elements.count)
		puts("No LSPs.");
	vec_each(lsp, &lsps.elements) {
		if (lsp == lsps.elements.items)
			table_print(lsp_columns, rows_at(*lsp, ""));
		else
			table_append(lsp_columns, rows_at(*lsp, ""));
		if (!row_is_hidden(*lsp))
			print_contents(*lsp);
	}
	vec_free(&lsps.elements);
	return 0;
}

/* Fetching a whole database to show one router would be slow, so the name is looked up first. */
static int fetch_named(const struct view *view)
{
	struct rows lsps;
	struct capture xpath;
	int status;

	if (choose_lsps(view, &lsps))
		return -1;
	fputs(XPATH_NAMES, capture_begin(&xpath));
	vec_each(lsp, &lsps.elements)
		fprintf(xpath.out, "|" XPATH_LSP "[lsp-id='%s']", text_at(*lsp, "lsp-id"));
	vec_free(&lsps.elements);
	status = show(view->invocation, capture_end(&xpath), print_details);
	free(xpath.text);
	return status;
}

int show_database_detail(struct invocation *invocation)
{
	if (invocation->arguments[0])
		return show(invocation, XPATH_LSP "/lsp-id|" XPATH_NAMES, fetch_named);
	return show(invocation, XPATH_ISIS "/database|" XPATH_NAMES, print_details);
}
