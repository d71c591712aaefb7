/* The host's links. */
#include "ctl/show.h"

#define LINK "/ietf-interfaces:interfaces/interface"
#define ADVERTISER "ipv6/ipv6-router-advertisements/status"

static void write_state(FILE *out, const struct element *row, const char *status)
{
	put_safe(out, strcmp(text_at(row, "admin-status"), "down") ? status : "disabled");
}

static void write_forwarding(FILE *out, const struct element *row, const char *text UNUSED)
{
	bool ipv4 = is_true(row, "ipv4/forwarding"), ipv6 = is_true(row, "ipv6/forwarding");

	fprintf(out, "%s%s%s", ipv4 ? "ipv4" : "", ipv4 && ipv6 ? " " : "", ipv6 ? "ipv6" : "");
}

static void write_address(FILE *out, const struct element *entry, const char *text UNUSED)
{
	const char *status = *text_at(entry, "origin") ? text_at(entry, "status") : "absent";

	put_safe(out, text_at(entry, "ip"));
	fputc('/', out);
	put_safe(out, text_at(entry, "prefix-length"));
	if (*status && strcmp(status, "preferred")) {
		fputc(' ', out);
		put_safe(out, status);
	}
}

static void write_addresses(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "ipv4/address", "\n", write_address);
	if (element_find(row, "ipv4/address") && element_find(row, "ipv6/address"))
		fputc('\n', out);
	write_each(out, row, "ipv6/address", "\n", write_address);
}

static void write_notes(FILE *out, const struct element *row, const char *problem)
{
	put_safe(out, problem);
	if (!*problem && is_true(row, ADVERTISER "/advertising"))
		fputs("advertising", out);
}

static const struct column link_columns[] = {
	{ "Link", "name", 0, NULL },
	{ "State", "oper-status", 0, write_state },
	{ "MTU", "ipv4/mtu", COLUMN_RIGHT, NULL },
	{ "MAC", "phys-address", 0, NULL },
	{ "Forwards", "name", 0, write_forwarding },
	{ "Addresses", "name", 0, write_addresses },
	{ "Rx bytes", "statistics/in-octets", COLUMN_RIGHT, NULL },
	{ "Tx bytes", "statistics/out-octets", COLUMN_RIGHT, NULL },
	{ "Notes", "problem", COLUMN_OPTIONAL, write_notes },
	{ 0 },
};

static int print_links(const struct view *view)
{
	return show_table(link_columns, rows_at(view->data, "interfaces/interface"), "No links.");
}

int show_links(struct invocation *invocation)
{
	return show(invocation, LINK, print_links);
}
