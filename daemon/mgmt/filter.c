#include "mgmt/filter.h"

#include "mgmt/document/bind.h"

#include <ctype.h>
#include <stdio.h>

/* Selected nodes and their ancestors are marked by pointing `priv` at one of these. */
static char whole, on_the_way;

static void mark(struct lyd_node *node)
{
	node->priv = &whole;
	for (node = lyd_parent(node); node && node->priv != &whole && node->priv != &on_the_way;
	     node = lyd_parent(node))
		node->priv = &on_the_way;
}

/* Frees what is not marked, and returns the first sibling that is left. */
static struct lyd_node *sweep(struct lyd_node *siblings)
{
	struct lyd_node *node, *next, *first = NULL;

	LY_LIST_FOR_SAFE(siblings, next, node) {
		if (node->priv == &on_the_way) {
			sweep(lyd_child(node));
		} else if (node->priv != &whole && !lysc_is_key(node->schema)) {
			lyd_free_tree(node);
			continue;
		}
		first = first ?: node;
	}
	return first;
}

/* Clients that mean no namespace often leave NETCONF's in force. */
static bool any_namespace(const struct element *element)
{
	return !element->name.namespace || !strcmp(element->name.namespace, NAMESPACE_NETCONF);
}

static bool is_content_match(const struct element *element)
{
	return !element->children.count && !is_blank(element->text);
}

/* RFC 6241 6.2.5: content matches on their own select all their siblings. */
static bool selects_whole(const struct element *element)
{
	vec_each(child, &element->children)
		if (!is_content_match(*child))
			return false;
	return true;
}

static bool matches(const struct element *element, const struct lyd_node *node)
{
	struct fault ignored;
	char *value;
	bool equal;

	/* No node carries attributes, so an attribute match always fails. */
	if (!node->schema || element->attributes.count ||
	    strcmp(element->name.local, node->schema->name) ||
	    (!any_namespace(element) && strcmp(element->name.namespace, node->schema->module->ns)))
		return false;
	if (!is_content_match(element))
		return true;
	if (!(node->schema->nodetype & LYD_NODE_TERM))
		return false;
	value = bind_value(node->schema, element, &ignored);
	equal = value && !strcmp(value, lyd_get_value(node));
	free(value);
	return equal;
}

static bool content_matches_hold(const struct element *filter, const struct lyd_node *siblings)
{
	vec_each(child, &filter->children) {
		const struct lyd_node *node = siblings;

		if (!is_content_match(*child))
			continue;
		while (node && !matches(*child, node))
			node = node->next;
		if (!node)
			return false;
	}
	return true;
}

static void mark_subtree(const struct element *filter, struct lyd_node *siblings)
{
	struct lyd_node *node;

	vec_each(child, &filter->children) {
		LY_LIST_FOR(siblings, node) {
			if (!matches(*child, node) ||
			    !content_matches_hold(*child, lyd_child(node)))
				continue;
			if (selects_whole(*child))
				mark(node);
			else
				mark_subtree(*child, lyd_child(node));
		}
	}
}

static bool is_listed(const char *const *words, const char *name, size_t length)
{
	while (*words && (strlen(*words) != length || strncmp(*words, name, length)))
		words++;
	return *words;
}

static size_t name_length(const char *text)
{
	size_t length = 0;

	if (isalpha((uint8_t)*text) || *text == '_')
		while (isalnum((uint8_t)text[length]) ||
		       (text[length] && strchr("_-.", text[length])))
			length++;
	return length;
}

/*
 * libyang 2.1 crashes on "mod 0", and when these functions meet a node of the wrong kind. A name
 * that follows an operand is an operator (XPath 1.0, 3.7).
 */
int filter_check_xpath(const char *xpath, struct fault *fault)
{
	static const char *const unsafe_functions[] = { "deref", "enum-value", "bit-is-set", "sum",
							NULL };
	static const char *const safe_operators[] = { "and", "or", "div", NULL };
	bool after_operand = false;

	for (const char *c = xpath; *(c += strspn(c, WHITE_SPACE));) {
		size_t length = name_length(c);

		if (length && (after_operand ? !is_listed(safe_operators, c, length) :
					       is_listed(unsafe_functions, c, length)))
			return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
					 "a filter cannot use \"%.*s\"", (int)length, c);
		if (length || *c == '*')
			after_operand = !after_operand;
		else
			after_operand = isdigit((uint8_t)*c) || strchr(")].'\"", *c) || (*c & 0x80);
		if (*c == '\'' || *c == '"')
			length = (strchr(c + 1, *c) ?: c) - c + 1;
		c += MAX(length, 1);
	}
	return 0;
}

static int mark_xpath(const char *xpath, struct lyd_node *tree, struct fault *fault)
{
	struct ly_set *found;

	if (lyd_find_xpath3(NULL, tree, xpath, NULL, &found))
		return fault_from_libyang(fault, NC_ERR_INVALID_VALUE, LYD_CTX(tree));
	for (uint32_t i = 0; i < found->count; i++)
		mark(found->dnodes[i]);
	ly_set_free(found, NULL);
	return 0;
}

/* libyang has no node for the root, so it would find nothing there. */
static bool selects_everything(const struct filter *filter)
{
	return filter->xpath ? !strcmp(filter->xpath, "/") : !filter->subtree;
}

int filter_apply(const struct filter *filter, struct lyd_node **tree, struct fault *fault)
{
	if (!*tree || selects_everything(filter))
		return 0;
	if (!filter->xpath)
		mark_subtree(filter->subtree, *tree);
	else if (mark_xpath(filter->xpath, *tree, fault))
		return -1;
	*tree = sweep(*tree);
	return 0;
}

/* Writes "|PATH" for each end of the filter below `path`. */
static void write_reach(FILE *out, const struct element *filter, const char *path,
			const struct ly_ctx *context)
{
	vec_each(child, &filter->children) {
		const struct lys_module *module = name_module(&(*child)->name, context);
		char *below;

		if (!module || any_namespace(*child)) {
			fprintf(out, "|%s", *path ? path : "/*");
			continue;
		}
		below = xformat("%s/%s:%s", path, module->name, (*child)->name.local);
		if (selects_whole(*child))
			fprintf(out, "|%s", below);
		else
			write_reach(out, *child, below, context);
		free(below);
	}
}

char *filter_reach(const struct filter *filter, const struct ly_ctx *context)
{
	char *paths, *reach;
	size_t size;
	FILE *out;

	if (selects_everything(filter))
		return NULL;
	if (filter->xpath)
		return xstrdup(filter->xpath);
	out = open_memstream(&paths, &size);
	if (!out)
		abort();
	write_reach(out, filter->subtree, "", context);
	fclose(out);
	reach = size ? xstrdup(paths + 1) : NULL;
	free(paths);
	return reach;
}

void filter_hide_defaults(struct lyd_node **tree, bool trim)
{
	struct lyd_node *node, *next;

	LY_LIST_FOR_SAFE(*tree, next, node) {
		struct lyd_node *children = lyd_child(node);
		bool hidden;

		if (!node->schema || !(node->schema->flags & LYS_CONFIG_W))
			continue;
		filter_hide_defaults(&children, trim);
		if (node->schema->nodetype & LYD_NODE_TERM)
			hidden = (node->flags & LYD_DEFAULT) || (trim && lyd_is_default(node));
		else
			hidden = !children && lysc_is_np_cont(node->schema);
		if (!hidden)
			continue;
		if (node == *tree)
			*tree = next;
		lyd_free_tree(node);
	}
}
