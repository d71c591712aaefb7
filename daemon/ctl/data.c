/* The commands that read and write whole trees of YANG data. */
#include "ctl/data.h"

#include "mgmt/document/text.h"
#include "mgmt/model.h"
#include "mgmt/plain_path.h"

static struct ly_ctx *schema;

const struct ly_ctx *schema_get(struct fault *fault)
{
	struct error error;

	if (!schema && !(schema = schema_new(NULL, &error)))
		fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
	return schema;
}

void schema_release(void)
{
	ly_ctx_destroy(schema);
	schema = NULL;
}

int reply_parse(const char *reply, struct lyd_node **tree, struct fault *fault)
{
	struct lyd_node *envelope;

	*tree = NULL;
	if (!schema_get(fault))
		return -1;
	if (lyd_parse_data_mem(schema, reply, LYD_XML, LYD_PARSE_ONLY | LYD_PARSE_OPAQ, 0,
			       &envelope))
		return fault_from_libyang(fault, NC_ERR_OP_FAILED, schema);
	*tree = lyd_child(lyd_child(envelope));
	if (*tree)
		lyd_unlink_siblings(*tree);
	lyd_free_all(envelope);
	return 0;
}

/* The reply is the same for a path that is wrong as for one that has no data now. */
static void warn_of_wrong_path(const char *xpath)
{
	struct plain_paths paths = { 0 };
	struct ly_set *found = NULL;

	if (plain_paths_read(&paths, xpath) && !strchr(xpath, '[') &&
	    !lys_find_xpath(schema, NULL, xpath, 0, &found) && !found->count)
		fputs("xisisctl: the models have no such path; //MODULE:NAME finds a node anywhere\n",
		      stderr);
	ly_set_free(found, NULL);
	plain_paths_free(&paths);
}

int command_get(struct invocation *invocation)
{
	bool xml = !strcmp(invocation->format ?: "", "xml");
	const char *xpath = invocation->arguments[0];

	if (!schema_get(&invocation->fault) ||
	    client_print(invocation->client, schema, xpath, invocation->defaults,
			 xml ? LYD_XML : LYD_JSON, &invocation->fault))
		return -1;
	if (xpath)
		warn_of_wrong_path(xpath);
	return 0;
}

int config_print(struct invocation *invocation, const struct lyd_node *tree, enum file_syntax usual)
{
	static const char *const names[] = {
		[FILE_JSON] = "json", [FILE_XML] = "xml", [FILE_TEXT] = "text"
	};
	enum file_syntax syntax = invocation->json ? FILE_JSON : usual;
	char *text;

	for (size_t i = 0; invocation->format && i < ARRAY_SIZE(names); i++)
		if (!strcmp(names[i], invocation->format))
			syntax = i;
	if (!(text = file_print(tree, syntax, &invocation->fault)))
		return -1;
	fputs(text, stdout);
	free(text);
	return 0;
}

int config_send(struct invocation *invocation, const struct lyd_node *tree, const char *before,
		const char *after)
{
	char *xml = NULL;
	int status;

	if (tree && tree_print(&xml, tree, LYD_XML,
			       LYD_PRINT_SHRINK | LYD_PRINT_WD_ALL | LYD_PRINT_KEEPEMPTYCONT))
		return fault_from_libyang(&invocation->fault, NC_ERR_OP_FAILED, schema);
	status = client_call(invocation->client, NULL, &invocation->fault,
			     "%s<config>%s</config>%s", before, xml ?: "", after);
	free(xml);
	return status;
}

static int read_argument(struct invocation *invocation, enum bind_purpose purpose,
			 struct lyd_node **tree, enum file_syntax *syntax)
{
	const char *file = invocation->arguments[0];

	if (!schema_get(&invocation->fault))
		return -1;
	if (!file_read(schema, strcmp(file, "-") ? file : "/dev/stdin", purpose, tree, syntax,
		       &invocation->fault))
		return 0;
	invocation->file = file;
	return -1;
}

static int send_file(struct invocation *invocation, enum bind_purpose purpose, const char *before,
		     const char *after)
{
	struct fault *fault = &invocation->fault;
	enum file_syntax syntax;
	struct lyd_node *tree;
	int status;

	if (read_argument(invocation, purpose, &tree, &syntax))
		return -1;
	status = config_send(invocation, tree, before, after);
	if (status && *fault->path) {
		invocation->file = invocation->arguments[0];
		fault->line = bind_line(tree, fault->path);
		if (syntax == FILE_TEXT)
			text_reword_fault(tree, fault);
	}
	if (!status && config_has_changes(invocation->client))
		fputs("xisisctl: the candidate has changes of its own, and committing it would undo "
		      "this; see diff and discard\n",
		      stderr);
	lyd_free_all(tree);
	return status;
}

int command_edit(struct invocation *invocation)
{
	return send_file(invocation, BIND_EDIT, "<edit-config><target><running/></target>",
			 "</edit-config>");
}

int command_replace(struct invocation *invocation)
{
	return send_file(invocation, BIND_WHOLE, "<copy-config><target><running/></target><source>",
			 "</source></copy-config>");
}

int command_convert(struct invocation *invocation)
{
	enum file_syntax syntax;
	struct lyd_node *tree;
	int status;

	if (read_argument(invocation, BIND_WHOLE, &tree, &syntax))
		return -1;
	status = config_print(invocation, tree, syntax == FILE_TEXT ? FILE_JSON : FILE_TEXT);
	lyd_free_all(tree);
	return status;
}

int command_save(struct invocation *invocation)
{
	return client_call(invocation->client, NULL, &invocation->fault,
			   "<copy-config><target><startup/></target>"
			   "<source><running/></source></copy-config>");
}

/* One object, with eventTime and the notification as its members (RFC 8040 6.4). */
static int print_notification(const struct ly_ctx *context, const struct message *message,
			      struct fault *fault)
{
	struct lyd_node *envelope = NULL, *notification = NULL;
	struct ly_in *in = NULL;
	char *json = NULL;
	int status = 0;

	if (ly_in_new_memory(message->text, &in) ||
	    lyd_parse_op(context, NULL, in, LYD_XML, LYD_TYPE_NOTIF_NETCONF, &envelope,
			 &notification) ||
	    lyd_print_mem(&json, notification, LYD_JSON, LYD_PRINT_SHRINK))
		status = fault_from_libyang(fault, NC_ERR_OP_FAILED, context);
	else
		printf("{\"eventTime\":\"%s\",%s\n",
		       element_text(message->root, "notification/eventTime"), json + 1);
	free(json);
	lyd_free_all(notification);
	lyd_free_all(envelope);
	ly_in_free(in, false);
	return fflush(stdout) ? -1 : status;
}

int command_monitor(struct invocation *invocation)
{
	int status = !schema_get(&invocation->fault) ?
			     -1 :
			     client_call(invocation->client, NULL, &invocation->fault,
					 "<create-subscription xmlns=\"" NAMESPACE_NOTIFICATION
					 "\">%s</create-subscription>",
					 invocation->replay ?
						 "<startTime>1970-01-01T00:00:00Z</startTime>" :
						 "");
	struct message message;

	/* A script can wait for this line, and then be sure to miss nothing. */
	if (!status)
		fputs("xisisctl: waiting for notifications\n", stderr);
	for (unsigned long seen = 0; !status && (!invocation->count || seen < invocation->count);
	     seen++) {
		if (client_listen(invocation->client, &message, &invocation->fault))
			return -1;
		status = print_notification(schema, &message, &invocation->fault);
		message_free(&message);
	}
	return status;
}
