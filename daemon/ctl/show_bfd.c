/* BFD sessions. */
#include "ctl/show.h"

#define SINGLE_HOP "control-plane-protocols/control-plane-protocol/bfd/ip-sh"

static void write_interval(FILE *out, const struct element *row UNUSED, const char *microseconds)
{
	if (*microseconds)
		fprintf(out, "%.10gms", strtod(microseconds, NULL) / 1000);
}

static void write_notes(FILE *out, const struct element *row, const char *diagnostic)
{
	if (!strcmp(text_at(row, "session-running/remote-state"), "adminDown"))
		fputs("shut down by the peer", out);
	else if (strcmp(diagnostic, "none"))
		put_safe(out, diagnostic);
	else if (!strcmp(text_at(row, "remote-discriminator"), "0"))
		fputs("no answer", out);
}

static const struct column session_columns[] = {
	{ "Interface", "interface", 0, NULL },
	{ "Peer", "dest-addr", 0, NULL },
	{ "State", "session-running/local-state", 0, NULL },
	{ "Uptime", "uptime", COLUMN_RIGHT, write_duration },
	{ "Tx", "session-running/negotiated-tx-interval", COLUMN_RIGHT, write_interval },
	{ "Rx", "session-running/negotiated-rx-interval", COLUMN_RIGHT, write_interval },
	{ "Detect", "session-running/detection-time", COLUMN_RIGHT, write_interval },
	{ "Downs", "session-statistics/down-count", COLUMN_RIGHT, NULL },
	{ "Notes", "session-running/local-diagnostic", COLUMN_OPTIONAL, write_notes },
	{ 0 },
};

static const struct column discard_columns[] = {
	{ "Discarded", "reason", 0, NULL },
	{ "Packets", "packets", COLUMN_RIGHT, NULL },
	{ 0 },
};

static int print_bfd(const struct view *view)
{
	const struct element *bfd = element_find(view->routing, SINGLE_HOP);

	show_table(session_columns, rows_at(bfd, "sessions/session"), "No BFD sessions.");
	table_append(discard_columns, rows_counted(rows_at(bfd, "discards/discard"), "packets"));
	return 0;
}

int show_bfd(struct invocation *invocation)
{
	return show(invocation, XPATH_PROTOCOL "/ietf-bfd:bfd", print_bfd);
}
