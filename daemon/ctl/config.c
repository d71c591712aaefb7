/* Reading and changing the configuration in the words of the text syntax. */
#include "ctl/dispatch.h"
#include "ctl/table.h"
#include "mgmt/data.h"

#define ROLLBACK_DIGITS 4
/* It lets any later xisisctl confirm or cancel a commit. */
#define TOKEN "xisisctl"
#define PERSIST_ID "<persist-id>" TOKEN "</persist-id>"

static int get_config(struct client *client, const char *store, struct message *reply,
		      struct fault *fault)
{
	return client_call(client, reply, fault, "<get-config><source><%s/></source></get-config>",
			   store);
}

int config_fetch(struct client *client, const char *store, struct lyd_node **tree,
		 struct fault *fault)
{
	struct message reply;
	int status;

	*tree = NULL;
	if (get_config(client, store, &reply, fault))
		return -1;
	status = reply_parse(reply.text, tree, fault);
	message_free(&reply);
	return status;
}

/* The node among `siblings` that is `node`, unless it lacks or is a leaf with another value. */
static const struct lyd_node *counterpart(const struct lyd_node *siblings,
					  const struct lyd_node *node)
{
	struct lyd_node *match = NULL;

	if (!node->schema) {
		while (siblings && lyd_compare_single(siblings, node, LYD_COMPARE_FULL_RECURSION))
			siblings = siblings->next;
		return siblings;
	}
	if (node->schema->nodetype & (LYS_LIST | LYS_LEAFLIST))
		lyd_find_sibling_first(siblings, node, &match);
	else if (siblings)
		lyd_find_sibling_val(siblings, node->schema, NULL, 0, &match);
	if (match && (match->schema->nodetype & LYD_NODE_TERM) &&
	    lyd_compare_single(match, node, 0))
		return NULL;
	return match;
}

/* The entry before `entry` that `others` have too, or NULL. */
static const struct lyd_node *shared_before(const struct lyd_node *entry,
					    const struct lyd_node *others)
{
	while (entry->prev->next && entry->prev->schema == entry->schema) {
		entry = entry->prev;
		if (counterpart(others, entry))
			return entry;
	}
	return NULL;
}

static void print_change(FILE *out, const struct lyd_node *node, const char *lead)
{
	if (node->schema)
		text_print_flat(out, node, lead);
	else
		fprintf(out, "%s%s  # unknown to this xisisctl\n", lead, LYD_NAME(node));
}

static void compare(FILE *out, const struct lyd_node *old, const struct lyd_node *new)
{
	for (const struct lyd_node *node = old; node; node = node->next)
		if (!counterpart(new, node))
			print_change(out, node, "- ");
	for (const struct lyd_node *node = new; node; node = node->next) {
		const struct lyd_node *was = counterpart(old, node), *before;

		if (!was) {
			print_change(out, node, "+ ");
			continue;
		}
		before = lysc_is_userordered(node->schema) ? shared_before(node, old) : NULL;
		if (before && counterpart(old, before) != shared_before(was, new)) {
			fputs("~ ", out);
			text_print_path(out, node);
			fputs("  # moved\n", out);
		}
		compare(out, lyd_child(was), lyd_child(node));
	}
}

static char *changes_between(const struct message *old, const struct message *new,
			     struct fault *fault)
{
	struct lyd_node *before = NULL, *after = NULL;
	struct capture changes = { 0 };

	/* The shell asks before each prompt, and this spares it the schema and two trees. */
	if (element_equal(old->root, new->root))
		return xstrdup("");
	if (!reply_parse(old->text, &before, fault) && !reply_parse(new->text, &after, fault)) {
		compare(capture_begin(&changes), before, after);
		capture_end(&changes);
	}
	lyd_free_all(before);
	lyd_free_all(after);
	return changes.text;
}

/* A line for each difference from running to the candidate, for the caller to free. */
static char *config_changes(struct client *client, struct fault *fault)
{
	struct message running = { 0 }, candidate = { 0 };
	char *changes = NULL;

	if (!get_config(client, "running", &running, fault) &&
	    !get_config(client, "candidate", &candidate, fault))
		changes = changes_between(&running, &candidate, fault);
	message_free(&running);
	message_free(&candidate);
	return changes;
}

int command_diff(struct invocation *invocation)
{
	char *changes = config_changes(invocation->client, &invocation->fault);

	if (!changes)
		return -1;
	fputs(changes, stdout);
	free(changes);
	return 0;
}

/* Frees what does not hold every filter in its words. Returns the first sibling that is left. */
static struct lyd_node *prune(struct lyd_node *first, char *const *filters)
{
	struct lyd_node *node, *next, *kept = NULL;
	struct capture words;

	LY_LIST_FOR_SAFE(first, next, node) {
		if (!node->schema)
			continue;
		text_print_path(capture_begin(&words), node);
		if (filters_match(filters, capture_end(&words)) ||
		    prune(lyd_child_no_keys(node), filters))
			kept = kept ?: node;
		else
			lyd_free_tree(node);
		free(words.text);
	}
	return kept;
}

/* Only XML can be written without the schema. Returns the first sibling that is left. */
static struct lyd_node *drop_unknown(struct lyd_node *first)
{
	struct lyd_node *node, *next, *kept = NULL;

	LY_LIST_FOR_SAFE(first, next, node) {
		if (node->schema) {
			kept = kept ?: node;
			drop_unknown(lyd_child(node));
			continue;
		}
		fprintf(stderr,
			"xisisctl: <%s> is unknown to this xisisctl, and only --format xml shows it\n",
			LYD_NAME(node));
		lyd_free_tree(node);
	}
	return kept;
}

int show_config(struct invocation *invocation)
{
	struct lyd_node *tree;
	int status = 0;

	if (config_fetch(invocation->client, "running", &tree, &invocation->fault))
		return -1;
	if (strcmp(invocation->format ?: "", "xml"))
		tree = drop_unknown(tree);
	tree = prune(tree, invocation->filters);
	if (tree || invocation->json || invocation->format)
		status = config_print(invocation, tree, FILE_TEXT);
	else if (*invocation->filters)
		puts("Nothing matches.");
	lyd_free_all(tree);
	return status;
}

/* A protocol whose name was left out is the one of its type that the router has. */
static int name_instances(struct invocation *invocation, const struct element *root)
{
	struct rows entries = rows_at(root, PATH_PROTOCOLS "/control-plane-protocol");
	struct lyd_node *tree = NULL;
	int status = 0;

	if (entries.elements.count)
		status = config_fetch(invocation->client, "candidate", &tree, &invocation->fault);
	vec_each(entry, &entries.elements) {
		struct element *name = (*entry)->children.items[1];
		const char *type = text_at(*entry, "type");
		unsigned int found = 0;

		data_each(known, data_find_top(tree, PATH_PROTOCOLS), "control-plane-protocol") {
			if (name->shape != SHAPE_ANY || !data_is(known, "type", type))
				continue;
			free(name->text);
			name->text = xstrdup(data_value(known, "name"));
			if (found++)
				status = fault_set(&invocation->fault, NC_ERR_INVALID_VALUE,
						   "there are several instances of %s; name one",
						   identity_name(type));
		}
	}
	lyd_free_all(tree);
	vec_free(&entries.elements);
	return status;
}

static int send_statement(struct invocation *invocation, const char *store, const char *lead)
{
	struct fault *fault = &invocation->fault;
	const struct ly_ctx *context = schema_get(fault);
	char *statement = words_join(lead, invocation->arguments);
	struct element *root = context ? element_parse_text(context, statement, fault) : NULL;
	struct lyd_node *edit = NULL;
	int status = -1;

	if (root && !name_instances(invocation, root) &&
	    !bind_tree(context, root, BIND_EDIT, &edit, fault))
		status = config_send(invocation, edit,
				     text_format("<edit-config><target><%s/></target>", store).s,
				     "</edit-config>");
	if (status && fault->tag == NC_ERR_DATA_MISSING)
		fault_set(fault, fault->tag, "there is nothing to delete: it is not set");
	else if (status)
		text_reword_fault(edit, fault);
	fault->line = 0;
	lyd_free_all(edit);
	element_free(root);
	free(statement);
	return status;
}

int command_set(struct invocation *invocation)
{
	return send_statement(invocation, "candidate", "set");
}

int command_delete(struct invocation *invocation)
{
	return send_statement(invocation, "candidate", "delete");
}

bool config_has_changes(struct client *client)
{
	struct fault ignored;
	char *changes = config_changes(client, &ignored);
	bool any = changes && *changes;

	free(changes);
	return any;
}

int config_change_at_once(struct invocation *invocation, config_change *change, const char *how)
{
	if (change(invocation, "running", how))
		return -1;
	if (config_has_changes(invocation->client))
		change(invocation, "candidate", how);
	return 0;
}

int command_debug(struct invocation *invocation)
{
	return config_change_at_once(invocation, send_statement, "set logging debug");
}

int command_undebug(struct invocation *invocation)
{
	return config_change_at_once(invocation, send_statement, "delete logging debug");
}

int command_discard(struct invocation *invocation)
{
	return client_call(invocation->client, NULL, &invocation->fault, "<discard-changes/>");
}

static int commit(struct invocation *invocation, const char *pending)
{
	if (!invocation->confirm)
		return client_call(invocation->client, NULL, &invocation->fault,
				   "<commit>%s</commit>", pending);
	return client_call(invocation->client, NULL, &invocation->fault,
			   "<commit><confirmed/><confirm-timeout>%lu</confirm-timeout>"
			   "<persist>" TOKEN "</persist>%s</commit>",
			   invocation->confirm, pending);
}

int command_commit(struct invocation *invocation)
{
	int status = commit(invocation, "");
	struct lyd_node *candidate;
	struct fault ignored;

	if (status && invocation->fault.app_tag == app_tag_commit_pending) {
		status = commit(invocation, PERSIST_ID);
		if (!status && !invocation->confirm)
			puts("Confirmed.");
	}
	if (!status && invocation->confirm)
		printf("This is undone in %lu seconds unless you commit again.\n",
		       invocation->confirm);
	if (status && !config_fetch(invocation->client, "candidate", &candidate, &ignored)) {
		text_reword_fault(candidate, &invocation->fault);
		lyd_free_all(candidate);
	}
	return status;
}

int command_rollback(struct invocation *invocation)
{
	const char *steps = invocation->arguments[0];
	struct fault *fault = &invocation->fault;
	char *changes;

	if (steps &&
	    (!*steps || steps[strspn(steps, "0123456789")] || strlen(steps) > ROLLBACK_DIGITS))
		return fault_set(fault, NC_ERR_INVALID_VALUE,
				 "give the number of commits to go back");
	if (!steps && !client_call(invocation->client, NULL, fault,
				   "<cancel-commit>" PERSIST_ID "</cancel-commit>")) {
		puts("The unconfirmed commit is undone.");
		return 0;
	}
	if (client_call(invocation->client, NULL, fault,
			"<rollback xmlns=\"" NAMESPACE_XISIS "\"><steps>%lu</steps></rollback>",
			strtoul(steps ?: "1", NULL, 10)) ||
	    !(changes = config_changes(invocation->client, fault)))
		return -1;
	printf("%s%s\n", changes,
	       *changes ? "Commit to apply these changes." : "That is the running configuration.");
	free(changes);
	return 0;
}
