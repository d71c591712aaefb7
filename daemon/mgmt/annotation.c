#include "mgmt/annotation.h"

#include "mgmt/configuration.h"
#include "mgmt/data.h"
#include "mgmt/document/bind.h"

#include <libyang/plugins_types.h>

#define NAMESPACE_DEFAULT "urn:ietf:params:xml:ns:netconf:default:1.0"

void annotations_drop(struct lyd_node *tree)
{
	for (struct lyd_node *node = tree; node; node = node->next) {
		lyd_free_meta_siblings(node->meta);
		annotations_drop(lyd_child(node));
	}
}

static const struct lysc_ident *origin_of(const struct lyd_node *node)
{
	const struct lyd_meta *meta = node ? lyd_find_meta(node->meta, NULL, ORIGIN) : NULL;

	return meta ? meta->value.ident : NULL;
}

void origins_add(struct lyd_node *tree, const char *origin)
{
	for (struct lyd_node *node = tree; node; node = node->next) {
		bool unset = (node->flags & LYD_DEFAULT) && !lysc_is_np_cont(node->schema);
		const char *value = unset ? "ietf-origin:default" : origin;

		if (!(node->schema->flags & LYS_CONFIG_W))
			continue;
		if (lysc_is_key(node->schema))
			value = lyd_get_meta_value(lyd_find_meta(node->parent->meta, NULL, ORIGIN));
		if (!origin_of(node))
			data_note(lyd_new_meta(NULL, node, NULL, ORIGIN, value, false, NULL));
		origins_add(lyd_child(node), origin);
	}
}

bool origin_is(const struct lyd_node *node, const struct lyd_node *leaf)
{
	const struct lysc_ident *base = ((const struct lyd_node_term *)leaf)->value.ident;
	const struct lysc_ident *origin = origin_of(node);

	return origin && (origin == base || !lyplg_type_identity_isderived(base, origin));
}

bool origin_is_inherited(const struct lyd_node *node)
{
	return origin_of(node) == origin_of(lyd_parent(node));
}

/* libyang 2.1 can print the tag itself, but in the wrong namespace. */
void defaults_tag(struct lyd_node *tree, bool by_value)
{
	for (struct lyd_node *node = tree; node; node = node->next) {
		if (!(node->schema->nodetype & LYD_NODE_TERM))
			defaults_tag(lyd_child(node), by_value);
		else if ((node->flags & LYD_DEFAULT) || (by_value && lyd_is_default(node)))
			data_note(lyd_new_meta(NULL, node, NULL, "xisis-default-attribute:default",
					       "true", false, NULL));
	}
}

/* Removes the tag, and returns whether it was true. One with a bad value is left to be refused. */
static bool take_tag(struct element *element)
{
	vec_each(attribute, &element->attributes) {
		bool set = !strcmp(attribute->value, "true") || !strcmp(attribute->value, "1");

		if (strcmp(attribute->name.local, "default") ||
		    strcmp(attribute->name.namespace ?: "", NAMESPACE_DEFAULT) ||
		    (!set && strcmp(attribute->value, "false") && strcmp(attribute->value, "0")))
			continue;
		free(attribute->name.local);
		free(attribute->name.namespace);
		free(attribute->value);
		vec_remove(&element->attributes, attribute);
		return set;
	}
	return false;
}

static bool has_default_value(const struct lysc_node *schema, const struct element *element)
{
	const struct lysc_node_leaf *leaf = (const struct lysc_node_leaf *)schema;
	const struct lysc_node_leaflist *list = (const struct lysc_node_leaflist *)schema;
	const struct ly_ctx *context = schema->module->ctx;
	struct fault ignored;
	char *value =
		schema->nodetype & LYD_NODE_TERM ? bind_value(schema, element, &ignored) : NULL;
	bool found = false;
	LY_ARRAY_COUNT_TYPE i;

	if (value && schema->nodetype == LYS_LEAF)
		found = leaf->dflt && !strcmp(value, lyd_value_get_canonical(context, leaf->dflt));
	else if (value)
		LY_ARRAY_FOR(list->dflts, i)
			found |= !strcmp(value, lyd_value_get_canonical(context, list->dflts[i]));
	free(value);
	return found;
}

static int untag(const struct ly_ctx *context, const struct lysc_node *parent, struct element *root,
		 struct fault *fault)
{
	for (uint32_t i = root->children.count; i--;) {
		struct element *child = root->children.items[i];
		const struct lys_module *module = name_module(&child->name, context);
		const struct lysc_node *schema =
			module ? lys_find_child(parent, module, child->name.local, 0, 0, 0) : NULL;

		if (schema && untag(context, schema, child, fault))
			return -1;
		if (!schema || !take_tag(child))
			continue;
		if (!has_default_value(schema, child))
			return fault_set(fault, NC_ERR_INVALID_VALUE,
					 "<%s> is tagged as a default, but its value is not one",
					 schema->name);
		vec_remove(&root->children, &root->children.items[i]);
		element_free(child);
	}
	return 0;
}

int defaults_untag(const struct ly_ctx *context, struct element *root, struct fault *fault)
{
	return untag(context, NULL, root, fault);
}
