/* The commands that read and write YANG data. Only these need the schema. */
#include "ctl/command.h"
#include "mgmt/document/file.h"
#include "mgmt/model.h"

static int with_schema(struct invocation *invocation,
		       int (*run)(struct invocation *invocation, const struct ly_ctx *context))
{
	struct error error;
	struct ly_ctx *context = schema_new(NULL, &error);
	int status;

	if (!context)
		return fault_set(&invocation->fault, NC_ERR_OP_FAILED, "%s", error.text);
	status = run(invocation, context);
	ly_ctx_destroy(context);
	return status;
}

/* The data in a reply, lifted out of <rpc-reply> and <data>. */
static int parse_data(const struct ly_ctx *context, const char *reply, struct lyd_node **tree,
		      struct fault *fault)
{
	struct lyd_node *envelope;

	if (lyd_parse_data_mem(context, reply, LYD_XML, LYD_PARSE_ONLY | LYD_PARSE_OPAQ, 0,
			       &envelope))
		return fault_from_libyang(fault, NC_ERR_OP_FAILED, context);
	*tree = lyd_child(lyd_child(envelope));
	if (*tree)
		lyd_unlink_siblings(*tree);
	lyd_free_all(envelope);
	return 0;
}

static int get(struct invocation *invocation, const struct ly_ctx *context)
{
	struct lyd_node *tree = NULL;
	struct message reply;
	int status;

	if (client_get(invocation->client, context, invocation->arguments[0], invocation->defaults,
		       &reply, &invocation->fault))
		return -1;
	status = parse_data(context, reply.text, &tree, &invocation->fault);
	message_free(&reply);
	if (tree)
		lyd_print_file(stdout, tree, invocation->format,
			       LYD_PRINT_WITHSIBLINGS | LYD_PRINT_WD_ALL);
	else if (!status && invocation->format == LYD_JSON)
		puts("{}");
	lyd_free_all(tree);
	return status;
}

int command_get(struct invocation *invocation)
{
	return with_schema(invocation, get);
}

static int send_file(struct invocation *invocation, const struct ly_ctx *context,
		     enum bind_purpose purpose, const char *before, const char *after)
{
	const char *file = invocation->arguments[0];
	struct fault *fault = &invocation->fault;
	struct lyd_node *tree;
	char *xml = NULL;
	int status;

	if (file_read(context, strcmp(file, "-") ? file : "/dev/stdin", purpose, &tree, NULL,
		      fault)) {
		invocation->file = file;
		return -1;
	}
	if (tree && lyd_print_mem(&xml, tree, LYD_XML,
				  LYD_PRINT_WITHSIBLINGS | LYD_PRINT_SHRINK | LYD_PRINT_WD_ALL |
					  LYD_PRINT_KEEPEMPTYCONT))
		status = fault_from_libyang(fault, NC_ERR_OP_FAILED, context);
	else
		status = client_call(invocation->client, NULL, fault, "%s<config>%s</config>%s",
				     before, xml ?: "", after);
	if (status && *fault->path) {
		invocation->file = file;
		fault->line = bind_line(tree, fault->path);
	}
	free(xml);
	lyd_free_all(tree);
	return status;
}

static int edit(struct invocation *invocation, const struct ly_ctx *context)
{
	return send_file(invocation, context, BIND_EDIT, "<edit-config><target><running/></target>",
			 "</edit-config>");
}

int command_edit(struct invocation *invocation)
{
	return with_schema(invocation, edit);
}

static int replace(struct invocation *invocation, const struct ly_ctx *context)
{
	return send_file(invocation, context, BIND_WHOLE,
			 "<copy-config><target><running/></target><source>",
			 "</source></copy-config>");
}

int command_replace(struct invocation *invocation)
{
	return with_schema(invocation, replace);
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

static int monitor(struct invocation *invocation, const struct ly_ctx *context)
{
	int status = client_call(invocation->client, NULL, &invocation->fault,
				 "<create-subscription xmlns=\"" NAMESPACE_NOTIFICATION "\"/>");
	struct message message;

	/* A script can wait for this line, and then be sure to miss nothing. */
	if (!status)
		fputs("xisisctl: waiting for notifications\n", stderr);
	for (unsigned long seen = 0; !status && (!invocation->count || seen < invocation->count);
	     seen++) {
		if (client_listen(invocation->client, &message, &invocation->fault))
			return -1;
		status = print_notification(context, &message, &invocation->fault);
		message_free(&message);
	}
	return status;
}

int command_monitor(struct invocation *invocation)
{
	return with_schema(invocation, monitor);
}
