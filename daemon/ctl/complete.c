/* What may come next on a command line: from the commands, the schema and the running router. */
#include "ctl/dispatch.h"
#include "ctl/show.h"

#include <ctype.h>
#include <glob.h>

#define FILE_OFFER "<file>"

/* The words of a synopsis that the router can fill in. */
static const struct {
	const char *placeholder, *xpath, *path;
} live_arguments[] = {
	{ "IFACE", XPATH_INTERFACE "/name", "interfaces/interface/name" },
	{ "LSP", XPATH_HOSTNAMES, "hostnames/hostname/hostname" },
	{ "PREFIX", XPATH_ISIS "/local-rib/route/prefix", "local-rib/route/prefix" },
};

static void offer(struct offers *offers, const char *word, const char *help)
{
	struct offer made = { text_format("%s", word), help, NULL };

	/* Whatever the wire or a file's name holds, only a plain word reaches the line. */
	for (const char *c = word; *c; c++)
		if (!strchr("-_.:/+@", *c) && !isalnum((uint8_t)*c))
			return;
	if (*word && !strcmp(made.word.s, word))
		vec_push(&offers->all, made);
}

static void offer_commands(struct offers *offers, const char *group)
{
	for (const struct command *command = commands; command->words; command++) {
		struct text word = command_word_after(command, group);
		bool whole = strlen(group) + strlen(word.s) == strlen(command->words);

		if (command->run)
			offer(offers, word.s, whole ? command->help : "(another word follows)");
	}
}

static void offer_live(struct offers *offers, struct client *client, const char *synopsis)
{
	for (size_t i = 0; i < ARRAY_SIZE(live_arguments); i++) {
		struct message reply;
		struct fault fault;
		struct rows rows;

		if (!strstr(synopsis, live_arguments[i].placeholder) ||
		    client_get(client, NULL, live_arguments[i].xpath, false, &reply, &fault))
			continue;
		rows = rows_at(element_find(reply.root, REPLY_ISIS), live_arguments[i].path);
		vec_each(row, &rows.elements)
			offer(offers, (*row)->text, NULL);
		vec_free(&rows.elements);
		message_free(&reply);
	}
}

/* What a reference points at, or else the leaf itself. */
static const struct lysc_node *target_of(const struct lysc_node *leaf)
{
	const struct lysc_type_leafref *type =
		(const struct lysc_type_leafref *)((const struct lysc_node_leaf *)leaf)->type;
	struct ly_set *steps = NULL;

	if (type->basetype == LY_TYPE_LEAFREF &&
	    !lys_find_expr_atoms(leaf, leaf->module, type->path, type->prefixes, 0, &steps) &&
	    steps->count)
		leaf = steps->snodes[steps->count - 1];
	ly_set_free(steps, NULL);
	return leaf;
}

/* The entries that the candidate has of a list, or of the list that a leaf refers to. */
static void offer_entries(struct offers *offers, struct client *client,
			  const struct lysc_node *leaf)
{
	const struct lysc_node *target = target_of(leaf);
	struct lyd_node *tree, *top, *node;
	struct fault fault;

	if ((!lysc_is_key(target) && target->nodetype != LYS_LEAFLIST) ||
	    config_fetch(client, "candidate", &tree, &fault))
		return;
	LY_LIST_FOR(tree, top) {
		LYD_TREE_DFS_BEGIN(top, node)
		{
			if (node->schema == leaf || node->schema == target)
				offer(offers, lyd_get_value(node), NULL);
			LYD_TREE_DFS_END(top, node);
		}
	}
	lyd_free_all(tree);
}

static void offer_settings(struct offers *offers, struct client *client, const char *lead,
			   char **words)
{
	struct fault fault;
	const struct ly_ctx *context = schema_get(&fault);
	char *statement = words_join(lead, words);

	if (context)
		text_complete(context, statement, offers);
	for (uint32_t i = 0, count = offers->all.count; i < count; i++)
		if (offers->all.items[i].leaf)
			offer_entries(offers, client, offers->all.items[i].leaf);
	free(statement);
}

static void offer_arguments(struct offers *offers, const struct command *command, char **words,
			    const char *run_dir)
{
	struct client *client = client_new(run_dir);

	if (strstr(command->synopsis, "WORD"))
		offer_settings(offers, client, command->words, words);
	else if (!*words && strstr(command->synopsis, "SUBSYSTEM"))
		offer_settings(offers, client, "set logging debug", words);
	else if (!*words && strstr(command->synopsis, "FILE"))
		vec_push(&offers->all, (struct offer){ { FILE_OFFER }, "text, JSON or XML", NULL });
	else if (!*words)
		offer_live(offers, client, command->synopsis);
	client_free(client);
}

/* Takes the options out of `words`. Returns the one that still waits for its value, or 0. */
static int drop_options(char **words, char **run_dir)
{
	char **kept = words;
	int waiting = 0;

	for (; *words; words++) {
		char *word = *words;

		*words = NULL;
		if (!waiting && strncmp(word, "--", 2)) {
			*kept++ = word;
			continue;
		}
		if (waiting == 'r' || !strncmp(word, "--run-dir=", strlen("--run-dir="))) {
			free(*run_dir);
			*run_dir = xstrdup(waiting ? word : strchr(word, '=') + 1);
		}
		waiting = 0;
		for (const struct option *option = options; option->name; option++)
			if (option->has_arg && !strcmp(text_format("--%s", option->name).s, word))
				waiting = option->val;
		free(word);
	}
	return waiting;
}

static void offer_all(struct offers *offers, char **words, const char *partial, const char *usual)
{
	char *run_dir = xstrdup(usual);
	int waiting = drop_options(words, &run_dir);
	struct text group;
	const struct command *command = command_find(&words, true, &group);

	if (waiting == 'r')
		vec_push(&offers->all, (struct offer){ { FILE_OFFER }, NULL, NULL });
	for (unsigned int n = 0; waiting == 'f' && command && *command_format(command, n).s; n++)
		offer(offers, command_format(command, n).s, NULL);
	if (!waiting && !*words)
		offer_commands(offers, group.s);
	if (!waiting && command && *partial != '-')
		offer_arguments(offers, command, words, run_dir);
	for (const struct option *option = options; !waiting && option->name; option++)
		if (command ? command_takes(command, option->val) :
			      *partial == '-' && strchr("rhv", option->val))
			offer(offers, text_format("--%s", option->name).s, NULL);
	free(run_dir);
}

static void offer_files(struct offers *offers, const char *partial)
{
	char *pattern = xformat("%s*", partial);
	glob_t found;

	if (!glob(pattern, GLOB_MARK, NULL, &found)) {
		for (size_t i = 0; i < found.gl_pathc; i++)
			offer(offers, found.gl_pathv[i], NULL);
		globfree(&found);
	}
	free(pattern);
}

/* Placeholders first, options last, and of equal words the one that has help. */
static int compare_offers(const void *x, const void *y)
{
	const struct offer *a = x, *b = y;

	return COMPARE(*b->word.s == '<', *a->word.s == '<')	     ?:
		       COMPARE(*a->word.s == '-', *b->word.s == '-') ?:
		       strcmp(a->word.s, b->word.s)		     ?:
		       strcmp(b->help ?: "", a->help ?: "");
}

struct offers complete(const char *line, const char *run_dir, const char **partial)
{
	struct offers all = { 0 }, fitting = { 0 };
	struct fault fault;
	char *before, **words;

	*partial = strrchr(line, ' ') ? strrchr(line, ' ') + 1 : line;
	before = xformat("%.*s", (int)(*partial - line), line);
	words = words_split(before, &fault);
	if (words)
		offer_all(&all, words, *partial, run_dir);
	if (all.all.count && !strcmp(all.all.items[0].word.s, FILE_OFFER))
		offer_files(&all, *partial);
	vec_sort(&all.all, compare_offers);
	vec_each(each, &all.all)
		if ((*each->word.s == '<' || !strncmp(each->word.s, *partial, strlen(*partial))) &&
		    (each == all.all.items || strcmp(each->word.s, each[-1].word.s)))
			vec_push(&fitting.all, *each);
	vec_free(&all.all);
	words_free(words);
	free(before);
	return fitting;
}

int complete_for_bash(const char *line)
{
	const char *partial;
	struct offers offers = complete(line, DEFAULT_RUN_DIR, &partial);

	vec_each(each, &offers.all)
		if (*each->word.s != '<' || !strcmp(each->word.s, FILE_OFFER))
			puts(each->word.s);
	vec_free(&offers.all);
	return EXIT_SUCCESS;
}
