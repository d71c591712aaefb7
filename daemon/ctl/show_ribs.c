/* The RIBs, with routes from every source. */
#include "ctl/show.h"

#define XPATH_RIB "/ietf-routing:routing/ribs/rib"
#define HOPS "next-hop/next-hop-list/next-hop"

static void write_source(FILE *out, const struct element *row, const char *protocol)
{
	const char *name = text_at(row, "source-name");

	put_safe(out, identity_name(protocol));
	fputs(*name ? " " : "", out);
	put_safe(out, name);
}

static void write_active(FILE *out, const struct element *row, const char *text UNUSED)
{
	fputs(element_find(row, "active") ? "yes" : "no", out);
}

static void write_tags(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, "tag", ",", write_text);
}

static void write_address(FILE *out, const struct element *hop, const char *text UNUSED)
{
	put_safe(out, element_text(hop, "address") ?: element_text(hop, "next-hop-address") ?: "-");
}

static void write_addresses(FILE *out, const struct element *row, const char *special)
{
	put_safe(out, special);
	write_each(out, row, HOPS, "\n", write_address);
}

static void write_interfaces(FILE *out, const struct element *row, const char *text UNUSED)
{
	write_each(out, row, HOPS "/outgoing-interface", "\n", write_text);
}

static void write_stack(FILE *out, const struct element *hop, const char *text UNUSED)
{
	write_each(out, hop, "label", "/", write_text);
}

static void write_stacks(FILE *out, const struct element *row, const char *any)
{
	if (*any)
		write_each(out, row, HOPS, "\n", write_stack);
}

static const struct column route_columns[] = {
	{ "RIB", "../../name", COLUMN_OPTIONAL, NULL },
	{ "Prefix", "destination-prefix", 0, NULL },
	{ "Source", "source-protocol", 0, write_source },
	{ "Active", "", 0, write_active },
	{ "Preference", "route-preference", COLUMN_RIGHT, NULL },
	{ "Metric", "metric", COLUMN_RIGHT | COLUMN_OPTIONAL, NULL },
	{ "Tags", "", COLUMN_OPTIONAL, write_tags },
	{ "Next hop", "next-hop/special-next-hop", 0, write_addresses },
	{ "Interface", "", 0, write_interfaces },
	{ "Labels", HOPS "/label", COLUMN_OPTIONAL, write_stacks },
	{ 0 },
};

static const struct column rib_columns[] = {
	{ "RIB", "name", 0, NULL },
	{ "Table", "status/kernel-table", COLUMN_RIGHT, NULL },
	{ "VRF", "vrf", COLUMN_OPTIONAL, NULL },
	{ "Routes", "status/total-routes", COLUMN_RIGHT, NULL },
	{ "Active", "status/active-routes", COLUMN_RIGHT, NULL },
	{ 0 },
};

static int print_ribs(const struct view *view)
{
	return show_table(rib_columns, rows_at(view->routing, "ribs/rib"), "No RIBs.");
}

#define XPATH_SUMMARY XPATH_RIB "/xisis:status|" XPATH_RIB "/xisis:vrf|" XPATH_RIB "/address-family"

int show_ribs(struct invocation *invocation)
{
	return show(invocation, XPATH_SUMMARY, print_ribs);
}

static int print_routes(const struct view *view)
{
	return show_table(route_columns, rows_at(view->routing, "ribs/rib/routes/route"),
			  "No routes.");
}

int show_rib_routes(struct invocation *invocation)
{
	return show(invocation, XPATH_RIB "/routes", print_routes);
}

static int print_match(struct invocation *invocation, const struct element *rib, const char *family,
		       const struct ip_address *address)
{
	char *name = xml_escaped(text_at(rib, "name"));
	struct message reply;
	int status = client_call(
		invocation->client, &reply, &invocation->fault,
		"<action xmlns=\"urn:ietf:params:xml:ns:yang:1\">"
		"<routing xmlns=\"" NAMESPACE_IETF "ietf-routing\"><ribs><rib><name>%s</name>"
		"<active-route><destination-address xmlns=\"" NAMESPACE_IETF "ietf-%s-routing\">%s"
		"</destination-address></active-route></rib></ribs></routing></action>",
		name, family, ip_text(address).s);

	free(name);
	if (status)
		return -1;
	put_safe(stdout, text_at(rib, "name"));
	printf(": %s has %s\n", ip_text(address).s,
	       element_find(reply.root, "rpc-reply/route") ? "this route" : "no route");
	table_print(route_columns + 1, rows_at(reply.root, "rpc-reply/route"));
	message_free(&reply);
	return 0;
}

int show_route_to(struct invocation *invocation, const struct ip_address *address)
{
	const char *family = address->family == FAMILY_IPV4 ? "ipv4-unicast" : "ipv6-unicast";
	struct message reply;
	struct rows ribs;
	int status = 0;

	if (client_get(invocation->client, NULL, XPATH_SUMMARY, true, &reply, &invocation->fault))
		return -1;
	table_filter((char *const[]){ NULL });
	ribs = rows_at(reply.root, REPLY_ROUTING "/ribs/rib");
	vec_each(rib, &ribs.elements)
		if (!status && !strcmp(identity_name(text_at(*rib, "address-family")), family))
			status = print_match(invocation, *rib, family, address);
	table_filter(NULL);
	vec_free(&ribs.elements);
	message_free(&reply);
	return status;
}
