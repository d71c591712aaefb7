/* Draws a level of the network in Graphviz's DOT language. */
#include "ctl/map.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#define SIDS_SHOWN 4
#define PATH_COLOUR "#1565c0"
#define BACKUP_COLOUR "#e65100"
/* Graphviz reads entities in any string. */
#define DOT_SPECIAL "&"

static void write_label_text(FILE *out, const struct element *row UNUSED, const char *text)
{
	put_quoted(out, text, DOT_SPECIAL);
}

static void draw_router(FILE *out, const struct site *site)
{
	unsigned int sids = 0;

	fputs("label=\"", out);
	write_label_text(out, NULL,
			 hostname_of(site->id.s) ?:
				 text_format("%.*s", (int)SYSTEM_ID_LENGTH, site->id.s).s);
	vec_each(prefix, &site->prefixes.elements) {
		if (!*text_at(*prefix, PATH_PREFIX_SID) || sids++ >= SIDS_SHOWN)
			continue;
		fputs("\\n", out);
		write_label_text(out, NULL, map_prefix(*prefix).s);
		fprintf(out, "  SID %lu", strtoul(text_at(*prefix, PATH_PREFIX_SID), NULL, 10));
	}
	if (sids > SIDS_SHOWN)
		fprintf(out, "\\nand %u more", sids - SIDS_SHOWN);
	fprintf(out, "%s\"", site->overloaded ? "\\n(overloaded)" : "");
	if (site->own || site->goal)
		fprintf(out, ", fillcolor=\"%s\"", site->own ? "#bbdefb" : "#c8e6c9");
}

static void draw_site(FILE *out, const struct map *map, const struct site *site)
{
	fprintf(out, "\tn%td [", site - map->sites.items);
	if (site->lan)
		fputs("label=\"LAN\", shape=ellipse", out);
	else
		draw_router(out, site);
	fputs("];\n", out);
}

/* The metrics and the first Adj-SIDs with which the two ends leave by a link. */
static void draw_link_label(FILE *out, const struct arc *arc)
{
	const struct arc *near = arc->from->lan ? arc->reverse : arc;
	const struct arc *far = arc->from->lan || arc->to->lan ? NULL : arc->reverse;

	if (!near)
		return;
	fprintf(out, ", label=\"%lu", near->metric);
	if (far && far->metric != near->metric)
		fprintf(out, " / %lu", far->metric);
	if (far &&
	    (*text_at(near->details, PATH_ADJ_SID) || *text_at(far->details, PATH_ADJ_SID))) {
		fputs("\\n", out);
		write_label_text(out, NULL, element_text(near->details, PATH_ADJ_SID) ?: "-");
		fputs(" / ", out);
		write_label_text(out, NULL, element_text(far->details, PATH_ADJ_SID) ?: "-");
	}
	fputc('"', out);
}

static void draw_link(FILE *out, const struct map *map, const struct arc *arc)
{
	unsigned int back = arc->reverse ? arc->reverse->marks : 0, marks = arc->marks | back;
	const char *direction = arc->marks && back ? "both" : back ? "back" : "forward";

	fprintf(out, "\tn%td -> n%td [dir=%s", arc->from - map->sites.items,
		arc->to - map->sites.items, marks || !arc->reverse ? direction : "none");
	draw_link_label(out, arc);
	if (marks == (MARK_PATH | MARK_BACKUP))
		fputs(", penwidth=2, color=\"" PATH_COLOUR ":" BACKUP_COLOUR "\"", out);
	else if (marks == MARK_PATH)
		fputs(", penwidth=2.5, color=\"" PATH_COLOUR "\"", out);
	else if (marks)
		fputs(", penwidth=2.5, style=dashed, color=\"" BACKUP_COLOUR "\"", out);
	else if (!arc->reverse)
		fputs(", style=dotted", out);
	fputs("];\n", out);
}

static void draw_hops(FILE *out, const struct element *route, const char *kind, const char *title)
{
	struct rows hops = rows_at(route, kind);

	vec_each(hop, &hops.elements) {
		const char *top = text_at(*hop, "label");

		fprintf(out, "%s leaves by ", title);
		write_label_text(out, *hop, text_at(*hop, "interface"));
		if (*top && strcmp(top, "3")) {
			fputs(" and pushes ", out);
			write_each(out, *hop, "label", "/", write_label_text);
		}
		fputs(".\\l", out);
	}
	vec_free(&hops.elements);
}

static void draw(FILE *out, const struct map *map, unsigned long level, const struct element *route)
{
	fprintf(out,
		"digraph isis {\n"
		"\tgraph [rankdir=LR, ranksep=0.7, nodesep=0.5, pad=0.3, labeljust=l,"
		" fontname=Helvetica, fontsize=11];\n"
		"\tnode [shape=box, style=\"rounded,filled\", fillcolor=\"#f5f5f5\","
		" fontname=Helvetica, fontsize=11, margin=0.15];\n"
		"\tedge [color=\"#9e9e9e\", fontname=Helvetica, fontsize=9];\n"
		"\tlabel=\"\\lLevel %lu. Links show their metric and Adj-SIDs, as left end / right end.\\l",
		level);
	if (route) {
		fputs("To ", out);
		write_label_text(out, route, text_at(route, "prefix"));
		fprintf(out, ", metric %lu:\\l", strtoul(text_at(route, "metric"), NULL, 10));
		draw_hops(out, route, "path", "  The path (blue)");
		draw_hops(out, route, "backup", "  The backup (orange)");
	}
	fputs("\";\n", out);
	vec_each(site, &map->sites)
		draw_site(out, map, site);
	vec_each(arc, &map->arcs)
		if (!arc->reverse || arc->from->distance < arc->to->distance ||
		    (arc->from->distance == arc->to->distance && arc < arc->reverse))
			draw_link(out, map, arc);
	fputs("}\n", out);
}

/* Counts hops from this router. Links are drawn away from it, so it comes out on the left. */
static void rank_sites(struct map *map)
{
	vec_each(site, &map->sites)
		site->distance = site->own ? 0 : map->sites.count;
	for (bool changed = true; changed;) {
		changed = false;
		vec_each(arc, &map->arcs) {
			changed |= arc->from->distance + 1 < arc->to->distance;
			arc->to->distance = MIN(arc->to->distance, arc->from->distance + 1);
		}
	}
}

static int render_svg(const char *dot, struct fault *fault)
{
	char *command[] = { "dot", "-Tsvg", NULL };
	posix_spawn_file_actions_t actions;
	int ends[2], status;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC))
		return fault_set(fault, NC_ERR_OP_FAILED, "cannot make a pipe: %m");
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
	status = posix_spawnp(&child, *command, &actions, NULL, command, environ);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[0]);
	signal(SIGPIPE, SIG_IGN);
	if (!status)
		dprintf(ends[1], "%s", dot);
	close(ends[1]);
	if (status)
		return fault_set(fault, NC_ERR_OP_FAILED, "cannot run dot: %s; install graphviz",
				 strerror(status));
	if (waitpid(child, &status, 0) < 0 || status)
		return fault_set(fault, NC_ERR_OP_FAILED, "Graphviz's dot failed");
	return 0;
}

/* The longest route that holds a prefix or an address, or NULL. */
static const struct element *find_route(const struct element *isis, const char *text)
{
	struct rows routes = rows_at(isis, "local-rib/route");
	const struct element *found = NULL;
	struct prefix wanted, prefix;
	bool valid = destination_parse(&wanted, text);
	int longest = -1;

	vec_each(route, &routes.elements) {
		if (!valid || !prefix_parse(&prefix, text_at(*route, "prefix")) ||
		    prefix.length <= longest || !prefix_covers(&prefix, &wanted))
			continue;
		longest = prefix.length;
		found = *route;
	}
	vec_free(&routes.elements);
	return found;
}

/* Level 0 is the highest that has LSPs. */
static const struct element *find_level(const struct element *isis, unsigned long level)
{
	struct rows all = rows_at(isis, "database/levels");
	const struct element *found = NULL;

	vec_each(each, &all.elements)
		if (element_find(*each, "lsp") &&
		    (!level || strtoul(text_at(*each, "level"), NULL, 10) == level))
			found = *each;
	vec_free(&all.elements);
	return found;
}

static int print_topology(const struct view *view)
{
	struct invocation *invocation = view->invocation;
	const char *prefix = invocation->arguments[0];
	const struct element *route = prefix ? find_route(view->isis, prefix) : NULL;
	unsigned long level =
		route ? strtoul(text_at(route, "level"), NULL, 10) : invocation->level;
	const struct element *levels = find_level(view->isis, level);
	struct capture dot;
	struct map map;
	int status = 0;

	if (prefix && !route)
		return fault_set(&invocation->fault, NC_ERR_DATA_MISSING,
				 "no IS-IS route leads to %s; see xisisctl show routes", prefix);
	if (invocation->level && invocation->level != level)
		return fault_set(&invocation->fault, NC_ERR_INVALID_VALUE,
				 "the route to %s is in level %lu", prefix, level);
	if (!levels)
		return fault_set(&invocation->fault, NC_ERR_DATA_MISSING,
				 "there are no LSPs to draw");
	map_build(&map, levels, text_at(route, "prefix"));
	if (route)
		map_mark_route(&map, view->isis, route);
	rank_sites(&map);
	draw(capture_begin(&dot), &map, strtoul(text_at(levels, "level"), NULL, 10), route);
	capture_end(&dot);
	if (invocation->format && !strcmp(invocation->format, "svg"))
		status = render_svg(dot.text, &invocation->fault);
	else
		fputs(dot.text, stdout);
	free(dot.text);
	map_free(&map);
	return status;
}

int command_topology(struct invocation *invocation)
{
	return show(invocation,
		    XPATH_ISIS "/database|" XPATH_ISIS "/local-rib|" XPATH_ISIS
			       "/system-id|" XPATH_INTERFACE "|" XPATH_HOSTNAMES,
		    print_topology);
}
