/* An element's text as the value of a leaf. */
#include "mgmt/document/bind.h"

#include <libyang/plugins_types.h>

/* Any spelling, but numbers in base ten: left to itself libyang reads 010 as eight. */
#define HINTS                                                                                \
	(LYD_VALHINT_STRING | LYD_VALHINT_DECNUM | LYD_VALHINT_NUM64 | LYD_VALHINT_BOOLEAN | \
	 LYD_VALHINT_EMPTY)

static const struct lysc_type *type_of(const struct lysc_node *leaf)
{
	return ((const struct lysc_node_leaf *)leaf)->type;
}

static LY_DATA_TYPE base_type(const struct lysc_node *leaf)
{
	const struct lysc_type *type = type_of(leaf);

	if (type->basetype == LY_TYPE_LEAFREF)
		type = ((const struct lysc_type_leafref *)type)->realtype;
	return type->basetype;
}

/* RFC 8177 marks its secrets for access control. RFC 9130 does not. */
static bool is_secret(const struct lysc_node *leaf)
{
	LY_ARRAY_COUNT_TYPE i;

	for (const struct lysc_node *node = leaf; node; node = node->parent)
		LY_ARRAY_FOR(node->exts, i)
			if (!strcmp(node->exts[i].def->name, "default-deny-all"))
				return true;
	return !strcmp(leaf->name, "key");
}

static char *canonical(const struct lysc_node *leaf, const char *text, struct fault *fault)
{
	const struct ly_ctx *context = leaf->module->ctx;
	const struct lysc_type *type = type_of(leaf);
	struct ly_err_item *error = NULL;
	struct lyd_value value;
	char *result = NULL;
	LY_ERR status = type->plugin->store(context, type, text, strlen(text), 0, LY_VALUE_JSON,
					    NULL, HINTS, leaf, &value, NULL, &error);

	if (status == LY_SUCCESS || status == LY_EINCOMPLETE) {
		result = xstrdup(lyd_value_get_canonical(context, &value));
		type->plugin->free(context, &value);
	} else if (error && !is_secret(leaf)) {
		fault_set(fault, NC_ERR_INVALID_VALUE, "%s", error->msg);
	} else {
		fault_set(fault, NC_ERR_INVALID_VALUE, "the value has the wrong form or length");
	}
	ly_err_free(error);
	return result;
}

/* XML names an identity's module by a prefix of the document's choosing. */
static char *identity_text(const struct lysc_node *leaf, const struct element *element)
{
	const struct lys_module *module =
		ly_ctx_get_module_latest_ns(leaf->module->ctx, element->text_namespace);
	char *text = trimmed(element->text), *colon = strchr(text, ':'), *qualified;

	if (!module)
		return text;
	qualified = xformat("%s:%s", module->name, colon ? colon + 1 : text);
	free(text);
	return qualified;
}

static const char *complaint_about(const struct lysc_node *leaf, const struct element *element)
{
	if (element->children.count || element->shape == SHAPE_OBJECT ||
	    element->shape == SHAPE_NO_ITEMS)
		return "it takes a single value";
	if (element->shape == SHAPE_NULL && base_type(leaf) != LY_TYPE_EMPTY)
		return "null is not a value; give one, or leave the member out";
	if (element->shape == SHAPE_LITERAL && base_type(leaf) == LY_TYPE_STRING)
		return "the value is text, and needs quotes";
	for (const char *c = element->text; *c; c++)
		if ((uint8_t)*c < ' ' && !strchr(WHITE_SPACE, *c))
			return "the value holds a control character";
	return NULL;
}

char *bind_value(const struct lysc_node *leaf, const struct element *element, struct fault *fault)
{
	const char *complaint = complaint_about(leaf, element);
	char *text, *value;

	if (complaint) {
		fault_set(fault, NC_ERR_INVALID_VALUE, "%s", complaint);
		return NULL;
	}
	/* Space around free text is part of it. Around anything else it is layout. */
	if (base_type(leaf) == LY_TYPE_STRING && !lysc_is_key(leaf) &&
	    (value = canonical(leaf, element->text, fault)))
		return value;
	if (base_type(leaf) == LY_TYPE_IDENT && element->text_namespace)
		text = identity_text(leaf, element);
	else
		text = trimmed(element->text);
	value = canonical(leaf, text, fault);
	free(text);
	return value;
}
