#include "mgmt/netconf/request.h"

#include "mgmt/config/fields.h"
#include "mgmt/document/bind.h"
#include "mgmt/document/vocabulary.h"

/* libyang parses some values as XPath, and counts their tokens in 16 bits. */
#define VALUE_MAX 32768
#define PAYLOAD_PREFIX "xisis-payload"

static const struct element *payload_of(const struct element *operation)
{
	static const char *const paths[] = { "config", "source/config", "filter",
					     "subtree-filter" };
	const struct element *found = NULL;

	for (size_t i = 0; !found && i < ARRAY_SIZE(paths); i++)
		found = element_find(operation, paths[i]);
	return found;
}

/* RFC 9130 prescribes the error for a level that is not in the enumeration. */
static int check_isis_level(const struct element *operation, struct fault *fault)
{
	const struct element *level = element_find(operation, "level");
	char *word = level ? trimmed(level->text) : NULL;
	bool good = !word || word_find(level_words, word);

	free(word);
	if (good)
		return 0;
	fault_set(fault, NC_ERR_DATA_MISSING, "Give the level as level-1, level-2 or level-all.");
	fault->app_tag = "bad-isis-level";
	return -1;
}

static bool has_long_value(const struct element *element)
{
	vec_each(attribute, &element->attributes)
		if (strlen(attribute->value) > VALUE_MAX)
			return true;
	vec_each(child, &element->children)
		if (has_long_value(*child))
			return true;
	return strlen(element->text) > VALUE_MAX && !is_blank(element->text);
}

static int refuse_parameter(struct fault *fault, NC_ERR tag, const char *name, const char *reason)
{
	fault_set(fault, tag, "<%.60s>: %s", name, reason);
	text_escape(fault->element, sizeof(fault->element), (const uint8_t *)name, strlen(name));
	fault->of_protocol = true;
	return -1;
}

/* Text other than a date is left to libyang, which knows the prefixes in an XPath. */
static int check_value(const struct lysc_node *leaf, const struct element *given,
		       struct fault *fault)
{
	struct fault reason;
	char *value;

	if (leaf_type(leaf)->basetype == LY_TYPE_STRING && !bind_is_date(leaf) &&
	    !given->children.count)
		return 0;
	value = bind_value(leaf, given, &reason);
	if (!value)
		return refuse_parameter(fault, NC_ERR_INVALID_VALUE, leaf->name,
					reason.message.text);
	free(value);
	return 0;
}

static int check_parameters(const struct lysc_node *schema, const struct element *parent,
			    const struct element *payload, struct fault *fault)
{
	vec_each(each, &parent->children) {
		const struct element *given = *each;
		const struct lys_module *module =
			given == payload ? schema->module :
					   name_module(&given->name, schema->module->ctx);
		const struct lysc_node *child =
			module ? lys_find_child(schema, module, given->name.local, 0, 0, 0) : NULL;

		if (!child)
			return refuse_parameter(fault, NC_ERR_UNKNOWN_ELEM, given->name.local,
						"no such parameter, in its namespace");
		if (!(child->nodetype & (LYS_LIST | LYS_LEAFLIST)) &&
		    element_find(parent, child->name) != given)
			return refuse_parameter(fault, NC_ERR_BAD_ELEM, child->name,
						"it is given twice");
		if (child->nodetype & LYD_NODE_TERM && check_value(child, given, fault))
			return -1;
		if (child->nodetype & LYD_NODE_INNER &&
		    check_parameters(child, given, payload, fault))
			return -1;
	}
	for (const struct lysc_node *child = lysc_node_child(schema); child; child = child->next)
		if (child->flags & LYS_MAND_TRUE && child->nodetype != LYS_CHOICE &&
		    !element_find(parent, child->name))
			return refuse_parameter(fault, NC_ERR_MISSING_ELEM, child->name,
						"it is missing");
	return 0;
}

static bool is_action(const struct element *operation)
{
	return element_is(operation, "urn:ietf:params:xml:ns:yang:1", "action");
}

static int check_operation(const struct ly_ctx *context, const struct element *operation,
			   struct fault *fault)
{
	const struct lys_module *module = name_module(&operation->name, context);
	const struct lysc_node *schema =
		module ? lys_find_child(NULL, module, operation->name.local, 0, LYS_RPC, 0) : NULL;

	if (is_action(operation))
		return operation->children.count == 1 && is_blank(operation->text) ?
			       0 :
			       fault_set(fault, NC_ERR_MALFORMED_MSG,
					 "expected an <action> with one node and no text");
	if (!schema)
		return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED, "there is no operation <%s> in %s",
				 operation->name.local,
				 operation->name.namespace ?: "no namespace");
	if (!strcmp(module->name, "ietf-isis"))
		return check_isis_level(operation, fault);
	return check_parameters(&((const struct lysc_node_action *)schema)->input.node, operation,
				payload_of(operation), fault);
}

int request_check(const struct ly_ctx *context, const struct element *root, struct fault *fault)
{
	const struct element *rpc = root->children.count == 1 ? root->children.items[0] : NULL;

	if (!rpc || !element_is(rpc, NAMESPACE_NETCONF, "rpc") || rpc->children.count != 1)
		return fault_set(fault, NC_ERR_MALFORMED_MSG,
				 "expected an <rpc> with one operation");
	if (!element_attribute(rpc, "message-id")) {
		fault_set(fault, NC_ERR_MISSING_ATTR, "the <rpc> has no message-id");
		string_copy(fault->element, sizeof(fault->element), "rpc");
		string_copy(fault->attribute, sizeof(fault->attribute), "message-id");
		return -1;
	}
	if (has_long_value(rpc))
		return fault_set(fault, NC_ERR_TOO_BIG, "a value can have %d bytes", VALUE_MAX);
	return check_operation(context, rpc->children.items[0], fault);
}

/* The attributes stay as they were written, since they declare the prefixes. */
static void write_outline(FILE *out, const char *message, const struct element *element,
			  const struct element *operation, const struct element *payload)
{
	const char *name = message + element->span.start + 1;
	const char *end = message + element->span.content - 1;
	int length = (int)strcspn(name, WHITE_SPACE "/>");
	char *text;

	end -= end[-1] == '/';
	if (element == payload) {
		fprintf(out, "<" PAYLOAD_PREFIX ":%s xmlns:" PAYLOAD_PREFIX "=\"%s\"%.*s/>",
			element->name.local, operation->name.namespace, (int)(end - name) - length,
			name + length);
		return;
	}
	fprintf(out, "<%.*s>", (int)(end - name), name);
	text = trimmed(element->text);
	xml_write_escaped(out, text);
	free(text);
	vec_each(child, &element->children)
		write_outline(out, message, *child, operation, payload);
	fprintf(out, "</%.*s>", length, name);
}

/*
 * libyang 2.1 ends a value at a comment, keeps the space around it, and takes an escaped space
 * between elements for text. If that comes first in an <action>, it frees a wild pointer.
 */
char *request_outline(const char *message, const struct element *root)
{
	const struct element *rpc = root->children.items[0], *operation = rpc->children.items[0];
	struct capture outline;

	write_outline(capture_begin(&outline), message, rpc, operation, payload_of(operation));
	return capture_end(&outline);
}

/* The tag is known to be well formed, so the first quote after a name opens its value. */
static void copy_attributes(FILE *out, const char *tag)
{
	const char *at = tag + strcspn(tag, WHITE_SPACE "/>");

	while (!strchr("/>", *(at += strspn(at, WHITE_SPACE)))) {
		const char *quote = strpbrk(at, "'\""), *end = strchr(quote + 1, *quote) + 1;

		if (strncmp(at, "xmlns", 5) || !strchr(WHITE_SPACE "=", at[5]))
			fprintf(out, " %.*s", (int)(end - at), at);
		at = end;
	}
}

char *request_reply_tag(const char *message, const struct element *root)
{
	const struct element *rpc = element_find(root, "rpc");
	struct capture tag;

	fputs("<rpc-reply xmlns=\"" NAMESPACE_NETCONF "\"", capture_begin(&tag));
	if (rpc)
		copy_attributes(tag.out, message + rpc->span.start);
	fputc('>', tag.out);
	return capture_end(&tag);
}
