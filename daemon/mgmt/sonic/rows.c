#include "mgmt/sonic/rows.h"

#include "mgmt/data.h"
#include "mgmt/document/bind.h"
#include "mgmt/document/guess.h"
#include "mgmt/document/vocabulary.h"

#include <ctype.h>

#define TABLE_PREFIX "ISIS_"
#define KEYS_MAX 2
/* Redis has no empty hashes, so SONiC gives a row without fields this one. */
#define PLACEHOLDER "NULL"

/* Both tables are in the form that rows_fold() gives. */
static const struct {
	const char *other, *name;
} field_spellings[] = {
	{ "ipv4-routing-instance", "ipv4-routing" },
	{ "ipv6-routing-instance", "ipv6-routing" },
	{ "spf-hold-delay", "spf-hold-down" },
};

static const struct {
	const char *other, *value;
} value_spellings[] = {
	{ "1", "level-1" },
	{ "2", "level-2" },
	{ "level-2-only", "level-2" },
	{ "unknown", "UNKNOWN_NETWORK" },
	{ "broadcast", "BROADCAST_NETWORK" },
	{ "point-to-point", "POINT_TO_POINT_NETWORK" },
	{ "point-to-point-networ", "POINT_TO_POINT_NETWORK" }, /* as SONiC's design has it */
	{ "p2p", "POINT_TO_POINT_NETWORK" },
	{ "clear", "TEXT" },
	{ "md5", "MD5HMAC" },
};

struct text rows_fold(const char *word)
{
	char *bare = trimmed(word);
	struct text text = text_format("%s", bare);

	free(bare);
	for (char *c = text.s; *c; c++)
		*c = (char)(*c == '_' ? '-' : tolower((uint8_t)*c));
	return text;
}

/* The parser takes what comes before a colon for a module. The caller frees the name. */
static char *name_of(const struct element *element)
{
	const struct name *name = &element->name;

	return xformat("%s%s%s", name->module ?: "", name->module ? ":" : "", name->local);
}

/* `row` and `field` may be NULL. */
static int blame(const struct element *table, const struct element *row, const char *field,
		 unsigned int line, struct fault *fault)
{
	struct error reason = fault->message;
	char *key = row ? name_of(row) : NULL;
	char *path = xformat("%s%s%s", table->name.local, key ? "|" : "", key ?: "");

	fault_set(fault, NC_ERR_INVALID_VALUE, "%s%s%s", field ?: "", field ? ": " : "",
		  reason.text);
	fault_set_path(fault, path);
	if (field)
		text_escape(fault->element, sizeof(fault->element), (const uint8_t *)field,
			    strlen(field));
	fault->line = line;
	free(path);
	free(key);
	return -1;
}

static int blame_row(const struct element *row, const char *field, struct fault *fault)
{
	return blame(row->parent, row, field, row->line, fault);
}

static int blame_field(const struct element *field, struct fault *fault)
{
	return blame(field->parent->parent, field->parent, field->name.local, field->line, fault);
}

/* A node's `priv` is the element that it came from. Keys and defaults have none. */
int rows_blame(const struct lyd_node *node, struct fault *fault)
{
	if (node->schema->nodetype == LYS_LIST)
		return blame_row(node->priv, NULL, fault);
	if (node->priv)
		return blame_field(node->priv, fault);
	return blame_row(lyd_parent(node)->priv, LYD_NAME(node), fault);
}

/* The module's own name for a value, or NULL. */
static const char *respell(const struct lysc_node *leaf, const char *text)
{
	struct choices choices = choices_of(leaf);
	struct text word = rows_fold(text);
	const char *found = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(value_spellings); i++)
		if (!strcmp(value_spellings[i].other, word.s))
			word = rows_fold(value_spellings[i].value);
	vec_each(choice, &choices.all)
		if (!strcmp(rows_fold(choice->name).s, word.s))
			found = choice->name;
	vec_free(&choices.all);
	return found;
}

/* The canonical value, for the caller to free; or NULL. Only in a secret does space count. */
static char *read_value(const struct lysc_node *leaf, struct element given, struct fault *fault)
{
	const char *word = respell(leaf, given.text);
	bool verbatim = bind_is_secret(leaf) && leaf_type(leaf)->basetype == LY_TYPE_STRING;
	char *value;

	given.text = verbatim ? xstrdup(given.text) : trimmed(word ?: given.text);
	if (given.shape == SHAPE_LITERAL && !verbatim)
		given.shape = SHAPE_STRING;
	value = bind_value(leaf, &given, fault);
	free(given.text);
	return value;
}

static const struct lysc_node *find_field(const struct lysc_node *list, const char *written,
					  struct fault *fault)
{
	struct text name = rows_fold(written);
	struct guess guess = { .typed = name.s };

	for (size_t i = 0; i < ARRAY_SIZE(field_spellings); i++)
		if (!strcmp(field_spellings[i].other, name.s))
			name = rows_fold(field_spellings[i].name);
	for (const struct lysc_node *leaf = lysc_node_child(list); leaf; leaf = leaf->next) {
		if (!strcmp(leaf->name, name.s))
			return leaf;
		guess_consider(&guess, leaf->name);
	}
	fault_set(fault, NC_ERR_UNKNOWN_ELEM, "unknown field%s", guess_hint(&guess).text);
	return NULL;
}

/* A family is switched by a boolean, or switched on by the name of the row's instance. */
static char *read_family(const struct lysc_node *leaf, const struct lyd_node *row,
			 const struct element *field, struct fault *fault)
{
	const char *instance = data_value(row, "instance");
	char *text = trimmed(field->text);
	char *value = strcmp(text, instance) ? read_value(leaf, *field, fault) : xstrdup("true");

	free(text);
	if (!value)
		fault_set(fault, NC_ERR_INVALID_VALUE,
			  "it takes true, false or this row's instance, \"%s\"", instance);
	return value;
}

/* A field may come twice, under two spellings or as part of the key, if it says the same. */
static int read_field(struct lyd_node *row, const struct element *field, struct fault *fault)
{
	const struct lysc_node *leaf = find_field(row->schema, field->name.local, fault);
	struct lyd_node *node;
	char *value;
	int status = 0;

	if (!leaf)
		return -1;
	value = strstr(leaf->name, "-routing") ? read_family(leaf, row, field, fault) :
						 read_value(leaf, *field, fault);
	if (!value)
		return -1;
	node = data_find(row, leaf->name);
	if (node && strcmp(lyd_get_value(node), value))
		status = fault_set(fault, NC_ERR_BAD_ELEM, "duplicate: %s gives another value",
				   node->priv ? ((struct element *)node->priv)->name.local :
						"the row's key");
	else if (!node && lyd_new_term(row, NULL, leaf->name, value, false, &node))
		status = fault_set(fault, NC_ERR_INVALID_VALUE, "the value is not allowed");
	else if (!lysc_is_key(leaf))
		node->priv = (void *)field;
	free(value);
	return status;
}

static int refuse_key(const struct lysc_node *list, const struct element *row, struct fault *fault)
{
	const struct lysc_node *first = lysc_node_child(list);
	bool two = lysc_is_key(first->next);

	fault_set(fault, NC_ERR_INVALID_VALUE, "the key must be %s%s%s", first->name,
		  two ? "|" : "", two ? first->next->name : "");
	return blame_row(row, NULL, fault);
}

static int read_key(const struct lysc_node *list, const struct element *row, char **values,
		    struct fault *fault)
{
	char *key = name_of(row), *rest = key;
	int status = 0;

	for (const struct lysc_node *leaf = lysc_node_child(list); lysc_is_key(leaf) && !status;
	     leaf = leaf->next) {
		struct element part = { .text = strsep(&rest, "|") };

		if (!part.text || (rest && !lysc_is_key(leaf->next)))
			status = refuse_key(list, row, fault);
		else if (!(*values++ = read_value(leaf, part, fault)))
			status = blame_row(row, leaf->name, fault);
	}
	free(key);
	return status;
}

static struct lyd_node *add_row(struct lyd_node *table, const struct element *row,
				struct fault *fault)
{
	const struct lysc_node *list = lysc_node_child(table->schema);
	char *key[KEYS_MAX] = { 0 };
	struct lyd_node *node = NULL;

	if (!read_key(list, row, key, fault) &&
	    !(node = put_entry(table, list->name, key[0], key[1]))) {
		fault_set(fault, NC_ERR_INVALID_VALUE, "the key is not allowed");
		blame_row(row, NULL, fault);
	}
	for (size_t i = 0; i < KEYS_MAX; i++)
		free(key[i]);
	return node;
}

static int read_row(struct lyd_node *table, const struct element *row, struct fault *fault)
{
	struct lyd_node *node;

	if (row->shape != SHAPE_OBJECT) {
		fault_set(fault, NC_ERR_BAD_ELEM, "a row holds fields, as a JSON object or a hash");
		return blame_row(row, NULL, fault);
	}
	node = add_row(table, row, fault);
	if (!node)
		return -1;
	node->priv = (void *)row;
	data_each(other, table, LYD_NAME(node)) {
		if (other == node || lyd_compare_single(other, node, 0))
			continue;
		fault_set(fault, NC_ERR_BAD_ELEM, "duplicate: \"%s\" is the same row",
			  ((struct element *)other->priv)->name.local);
		return blame_row(row, NULL, fault);
	}
	vec_each(field, &row->children)
		if (strcmp((*field)->name.local, PLACEHOLDER) && read_field(node, *field, fault))
			return blame_field(*field, fault);
	return 0;
}

/* A table whose name says that it is for IS-IS is never skipped. */
static int read_table(struct lyd_node *rows, const struct element *table, struct fault *fault)
{
	struct text name = rows_fold(table->name.local), prefix = rows_fold(TABLE_PREFIX);
	const struct lysc_node *schema = lysc_node_child(rows->schema);

	if (table->name.module || strncmp(name.s, prefix.s, strlen(prefix.s)))
		return 0;
	while (schema && strcmp(rows_fold(schema->name).s, name.s))
		schema = schema->next;
	if (!schema || table->shape != SHAPE_OBJECT) {
		fault_set(fault, NC_ERR_BAD_ELEM, "%s",
			  schema ? "a table holds rows, as a JSON object" :
				   "unknown table; those of IS-IS are ISIS_GLOBAL, ISIS_LEVEL and "
				   "ISIS_INTERFACE");
		return blame(table, NULL, NULL, table->line, fault);
	}
	vec_each(row, &table->children)
		if (read_row(put_container(rows, schema->name), *row, fault))
			return -1;
	return 0;
}

int rows_read(const struct lys_module *module, const struct element *tables, struct lyd_node **rows,
	      struct fault *fault)
{
	struct model_error error = { 0 };
	struct lyd_node *culprit = NULL;

	if (lyd_new_inner(NULL, module, module->name, false, rows))
		return fault_from_libyang(fault, NC_ERR_OP_FAILED, module->ctx);
	vec_each(table, &tables->children)
		if (read_table(*rows, *table, fault))
			return -1;
	if (!lyd_validate_module(rows, module, 0, NULL))
		return 0;
	data_check(module->ctx, &error);
	fault_set(fault, NC_ERR_INVALID_VALUE, "%s", error.message.text);
	if (lyd_find_path(*rows, error.path, false, &culprit))
		return fault_set_path(fault, error.path);
	return rows_blame(culprit, fault);
}
