/* An element's text as the value of a leaf. */
#include "mgmt/document/bind.h"

#include "mgmt/document/encoding.h"
#include "mgmt/document/guess.h"
#include "mgmt/document/vocabulary.h"

#include <ctype.h>
#include <libyang/plugins_types.h>

/* Any spelling, but numbers in base ten: left to itself libyang reads 010 as eight. */
#define HINTS                                                                                \
	(LYD_VALHINT_STRING | LYD_VALHINT_DECNUM | LYD_VALHINT_NUM64 | LYD_VALHINT_BOOLEAN | \
	 LYD_VALHINT_EMPTY)

#define CHOICES_LISTED 8

static const struct lysc_type *type_of(const struct lysc_node *leaf)
{
	return ((const struct lysc_node_leaf *)leaf)->type;
}

static LY_DATA_TYPE base_type(const struct lysc_node *leaf)
{
	return leaf_type(leaf)->basetype;
}

/* RFC 8177 marks its secrets for access control. RFC 9130 does not. */
bool bind_is_secret(const struct lysc_node *leaf)
{
	LY_ARRAY_COUNT_TYPE i;

	for (const struct lysc_node *node = leaf; node; node = node->parent)
		LY_ARRAY_FOR(node->exts, i)
			if (!strcmp(node->exts[i].def->name, "default-deny-all"))
				return true;
	return !strcmp(leaf->name, "key");
}

bool bind_is_date(const struct lysc_node *leaf)
{
	return strstr(type_of(leaf)->plugin->id, "date-and-time");
}

/* To libyang's reason it adds the value that was perhaps meant, or those that are allowed. */
static void explain(const struct lysc_node *leaf, const char *text, const char *reason,
		    struct fault *fault)
{
	struct guess guess = { .typed = strrchr(text, ':') ? strrchr(text, ':') + 1 : text };
	struct choices choices = choices_of(leaf);
	struct error hint = { "" };
	int length = (int)strlen(reason);

	vec_each(choice, &choices.all) {
		struct error before = hint;

		if (strcmp(choice->name, guess.typed))
			guess_consider(&guess, choice->name);
		if (choices.all.count <= CHOICES_LISTED && !choice->module)
			error_set(&hint, "%s%s%s", before.text, *before.text ? ", " : "; it takes ",
				  choice->name);
	}
	vec_free(&choices.all);
	if (*guess.best.s)
		hint = guess_hint(&guess);
	else if (isdigit((uint8_t)*value_form(leaf).s) && strstr(reason, "value"))
		error_set(&hint, "; it takes %s", value_form(leaf).s);
	length -= *hint.text && length && reason[length - 1] == '.';
	fault_set(fault, NC_ERR_INVALID_VALUE, "%.*s%s", length, reason, hint.text);
}

/*
 * libyang checks only the pattern of a date, which lets through the digits of any script. It takes
 * a thirteenth month for January, and the offset -00:30 for +00:30.
 */
static bool is_misread_date(const char *text)
{
	struct tm written = { 0 }, zone = { 0 };
	const char *rest;
	time_t meant, read;
	int day;

	rest = strptime(text, "%Y-%m-%dT%H:%M:%S", &written);
	rest = rest ? strptime(rest + strspn(rest, ".0123456789"), "%z", &zone) : NULL;
	if (!rest || *rest || ly_time_str2time(text, &read, NULL))
		return true;
	day = written.tm_mday;
	/* A leap second would carry into the next day. */
	meant = written.tm_sec - zone.tm_gmtoff;
	written.tm_sec = 0;
	meant += timegm(&written);
	return written.tm_mday != day || read != meant;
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
		if (bind_is_date(leaf) && is_misread_date(text))
			fault_set(fault, NC_ERR_INVALID_VALUE,
				  "no such time; write it like 2030-12-31T23:59:59Z");
		else
			result = xstrdup(lyd_value_get_canonical(context, &value));
		type->plugin->free(context, &value);
	} else if (error && !bind_is_secret(leaf)) {
		explain(leaf, text, error->msg, fault);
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

/*
 * A quoted number is taken as the number. But where a union has a string that fits, RFC 7951 6.10
 * makes it that: the tag "10" is sixteen.
 */
static bool is_number_or_string(const struct lysc_node *leaf, const struct element *element)
{
	const struct lysc_type *type = type_of(leaf);
	size_t length = strlen(element->text);
	struct ly_err_item *error = NULL;
	struct lyd_value value;
	bool fits;

	if (element->shape != SHAPE_STRING || base_type(leaf) != LY_TYPE_UNION || !length ||
	    strspn(element->text, "0123456789") != length)
		return false;
	fits = !type->plugin->store(leaf->module->ctx, type, element->text, length, 0,
				    LY_VALUE_JSON, NULL, LYD_VALHINT_STRING, leaf, &value, NULL,
				    &error);
	if (fits)
		type->plugin->free(leaf->module->ctx, &value);
	ly_err_free(error);
	return fits;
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
	if (is_number_or_string(leaf, element))
		return "in quotes this could be hexadecimal; write a decimal number without them";
	for (const char *c = element->text; *c; c++)
		if ((uint8_t)*c < ' ' && !strchr(WHITE_SPACE, *c))
			return "the value holds a control character";
	/* libyang takes any bytes, and one bad value would spoil every reply that holds it. */
	if (*utf8_end(element->text))
		return "the value is not UTF-8 text";
	if (strstr(element->text, "\xef\xbf\xbe") || strstr(element->text, "\xef\xbf\xbf"))
		return "the value holds U+FFFE or U+FFFF, which XML cannot carry";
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
