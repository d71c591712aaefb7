#include "mgmt/filter.h"

#include "mgmt/data.h"
#include "mgmt/document/bind.h"

#include <stdio.h>

/* A longer one would cost more to analyse than it saves. */
#define REACH_MAX 65536

/* Selected nodes and their ancestors are marked by pointing `priv` at one of these. */
static char selected, on_the_way;

bool filter_selects(const struct lyd_node *node)
{
	return node->priv == &selected;
}

bool filter_passes_through(const struct lyd_node *node)
{
	return node->priv == &selected || node->priv == &on_the_way;
}

void filter_pass_through(struct lyd_node *node)
{
	for (; node && !filter_passes_through(node); node = lyd_parent(node))
		node->priv = &on_the_way;
}

static void mark(struct lyd_node *node)
{
	filter_pass_through(node);
	node->priv = &selected;
}

/* Clients that mean no namespace often leave NETCONF's in force. */
static bool in_module(const struct element *element, const struct lys_module *module)
{
	const char *namespace = element->name.namespace;

	return !namespace || !strcmp(namespace, module->ns) ||
	       !strcmp(namespace, NAMESPACE_NETCONF) || !strcmp(namespace, NAMESPACE_NMDA) ||
	       !strcmp(namespace, NAMESPACE_NOTIFICATION);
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

static bool has_value(const struct lyd_node *leaf, const struct element *element)
{
	struct fault ignored;
	char *value = bind_value(leaf->schema, element, &ignored);
	/* RFC 6241 6.2.5 ignores the space that bind_value() leaves around free text. */
	char *bare = value ? trimmed(value) : NULL;
	bool equal = value &&
		     (!strcmp(value, lyd_get_value(leaf)) || !strcmp(bare, lyd_get_value(leaf)));

	free(bare);
	free(value);
	return equal;
}

static bool matches(const struct element *element, const struct lyd_node *node)
{
	/* No node carries attributes, so an attribute match always fails. */
	if (!node->schema || element->attributes.count ||
	    strcmp(element->name.local, node->schema->name) ||
	    !in_module(element, node->schema->module))
		return false;
	return !is_content_match(element) ||
	       (node->schema->nodetype & LYD_NODE_TERM && has_value(node, element));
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

static int mark_xpath(const struct filter *filter, struct lyd_node *tree, struct fault *fault)
{
	struct ly_set *found;

	if (lyd_find_xpath3(NULL, tree, filter->xpath, NULL, &found))
		return fault_from_libyang(fault, NC_ERR_INVALID_VALUE, LYD_CTX(tree));
	for (uint32_t i = 0; i < found->count; i++)
		mark(found->dnodes[i]);
	ly_set_free(found, NULL);
	return 0;
}

/* libyang has no node for the root, so it would find nothing there. */
bool filter_selects_everything(const struct filter *filter)
{
	return filter->xpath ? !strcmp(filter->xpath, "/") : !filter->subtree;
}

int filter_mark(const struct filter *filter, struct lyd_node *tree, struct fault *fault)
{
	if (!tree)
		return 0;
	data_begin(LYD_CTX(tree));
	if (filter_selects_everything(filter))
		for (struct lyd_node *node = tree; node; node = node->next)
			mark(node);
	else if (!filter->xpath)
		mark_subtree(filter->subtree, tree);
	else if (mark_xpath(filter, tree, fault))
		return -1;
	return data_has_failed() ? fault_out_of_memory(fault) : 0;
}

/* Appends a step, with a predicate for each content match that a literal can hold. */
static char *add_step(const char *path, const struct lysc_node *schema,
		      const struct element *element)
{
	char *longer = xformat("%s/%s:%s", path, schema->module->name, schema->name);

	vec_each(child, &element->children) {
		const struct lysc_node *leaf = lys_find_child(
			schema, name_module(&(*child)->name, schema->module->ctx) ?: schema->module,
			(*child)->name.local, 0, LYS_LEAF, 0);
		struct fault ignored;
		char *value = leaf && is_content_match(*child) ?
				      bind_value(leaf, *child, &ignored) :
				      NULL;
		char *shorter = longer;

		if (value && !strchr(value, '\'')) {
			longer = xformat("%s[%s:%s='%s']", shorter, leaf->module->name, leaf->name,
					 value);
			free(shorter);
		}
		free(value);
	}
	return longer;
}

/*
 * Writes "|PATH" for each end of the filter below `parent`, which is at `path`. A key that picks an
 * entry needs none, and with one the filter would seem to reach beyond what lies deeper.
 */
static void write_reach(FILE *out, const struct element *filter, const struct lysc_node *parent,
			const char *path, const struct ly_ctx *context)
{
	vec_each(child, &filter->children) {
		const struct lys_module *module;

		for (uint32_t i = 0; (module = ly_ctx_get_module_iter(context, &i));) {
			const struct lysc_node *schema = NULL;
			long start = ftell(out);
			char *below;

			if (module->implemented && in_module(*child, module))
				schema =
					lys_find_child(parent, module, (*child)->name.local, 0,
						       LYS_CONTAINER | LYS_LIST | LYD_NODE_TERM, 0);
			if (!schema || (lysc_is_key(schema) && is_content_match(*child)))
				continue;
			below = add_step(path, schema, *child);
			if (!selects_whole(*child))
				write_reach(out, *child, schema, below, context);
			if (selects_whole(*child) ||
			    (schema->nodetype == LYS_LIST && ftell(out) == start))
				fprintf(out, "|%s", below);
			free(below);
		}
	}
}

char *filter_reach(const struct filter *filter, const struct ly_ctx *context)
{
	struct capture paths;
	char *reach = NULL;

	if (filter_selects_everything(filter))
		return NULL;
	if (filter->xpath)
		return xstrdup(filter->xpath);
	write_reach(capture_begin(&paths), filter->subtree, NULL, "", context);
	capture_end(&paths);
	if (paths.size <= REACH_MAX)
		reach = xstrdup(paths.size ? paths.text + 1 : REACH_NO_STATE);
	free(paths.text);
	return reach;
}

bool reach_includes(const struct ly_ctx *context, const char *reach, const char *module)
{
	struct ly_set *visited = NULL;
	bool found;

	data_begin(context);
	found = !reach || lys_find_xpath_atoms(context, NULL, reach, 0, &visited) ||
		!visited->count || data_has_failed();
	for (uint32_t i = 0; !found && i < visited->count; i++)
		found = !strcmp(visited->snodes[i]->module->name, module);
	ly_set_free(visited, NULL);
	return found;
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
