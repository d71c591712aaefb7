#include "mgmt/data.h"

#include "base/table.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

/* The put functions chain, and so have no way to return it. */
static _Thread_local bool failed;

static struct lyd_node *find_from(const struct lyd_node *node, const char *path)
{
	size_t length = strcspn(path, "/");

	for (; node; node = node->next) {
		const char *name = LYD_NAME(node);

		if (!strncmp(name, path, length) && !name[length])
			break;
	}
	for (; node && path[length]; node = data_next(node)) {
		struct lyd_node *found = data_find(node, path + length + 1);

		if (found)
			return found;
	}
	return (struct lyd_node *)node;
}

struct lyd_node *data_find(const struct lyd_node *parent, const char *path)
{
	return find_from(lyd_child(parent), path);
}

struct lyd_node *data_find_top(const struct lyd_node *tree, const char *path)
{
	return find_from(lyd_first_sibling(tree), path);
}

struct lyd_node *data_find_entry(const struct lyd_node *parent, const char *path, const char *key)
{
	data_each(entry, parent, path)
		if (!strcmp(lyd_get_value(lyd_child(entry)), key))
			return entry;
	return NULL;
}

const char *data_value(const struct lyd_node *parent, const char *path)
{
	const struct lyd_node *leaf = data_find(parent, path);
	const char *value = lyd_get_value(leaf);

	/* The text of an address or a date is made when it is first asked for. */
	failed |= !value && leaf && leaf->schema && leaf->schema->nodetype & LYD_NODE_TERM;
	return value;
}

bool data_is(const struct lyd_node *parent, const char *path, const char *value)
{
	const char *found = data_value(parent, path);

	return found && !strcmp(found, value);
}

size_t data_count(const struct lyd_node *siblings)
{
	size_t count = 0;

	for (; siblings; siblings = siblings->next)
		count += 1 + data_count(lyd_child(siblings));
	return count;
}

struct lyd_node *isis_find(const struct lyd_node *tree, const char *name)
{
	for (struct lyd_node *each = data_find_top(tree, PATH_PROTOCOL); each;
	     each = data_next(each))
		if (data_find(each, "isis") && data_is(each, "name", name))
			return data_find(each, "isis");
	return NULL;
}

uint64_t data_number(const struct lyd_node *leaf)
{
	const char *value = lyd_get_value(leaf);

	return value ? strtoull(value, NULL, 10) : 0;
}

/* Takes the module off the front of a name. NULL stands for the parent's. */
static const struct lys_module *split_module(const struct ly_ctx *context, const char **name)
{
	const char *colon = strchr(*name, ':');
	char module[64];

	if (!colon)
		return NULL;
	string_copy(module, MIN(sizeof(module), (size_t)(colon - *name) + 1), *name);
	*name = colon + 1;
	return ly_ctx_get_module_implemented(context, module);
}

struct lyd_node *put_top(const struct ly_ctx *context, struct lyd_node **tree, const char *name)
{
	const struct lys_module *module = split_module(context, &name);
	struct lyd_node *node = data_find_top(*tree, name);

	if (!node && !data_note(lyd_new_inner(NULL, module, name, false, &node)))
		data_note(lyd_insert_sibling(*tree, node, tree));
	return node;
}

struct lyd_node *put_container(struct lyd_node *parent, const char *name)
{
	if (!parent)
		return NULL;

	const struct lys_module *module = split_module(LYD_CTX(parent), &name);
	struct lyd_node *node = data_find(parent, name);

	if (!node)
		data_note(lyd_new_inner(parent, module, name, false, &node));
	return node;
}

struct lyd_node *put_keyed(struct lyd_node *parent, const char *name,
			   const char *const keys[PUT_KEYS_MAX])
{
	if (!parent)
		return NULL;

	const struct lys_module *module = split_module(LYD_CTX(parent), &name);
	struct lyd_node *node = NULL;

	data_note(lyd_new_list(parent, module, name, false, &node, keys[0], keys[1], keys[2],
			       keys[3], keys[4]));
	return node;
}

/*
 * libyang 2.1 gives all entries of a list without keys one hash, so adding them takes quadratic
 * time. It never looks such an entry up by its hash, which may therefore be anything.
 */
struct lyd_node *put_numbered_item(struct lyd_node *parent, const char *name, uint32_t serial)
{
	struct lyd_node *node = put_item(parent, name);

	if (node) {
		lyd_unlink_tree(node);
		node->hash = hash_bytes(&serial, sizeof(serial));
		data_note(lyd_insert_child(parent, node));
	}
	return node;
}

void put_text(struct lyd_node *parent, const char *name, const char *value)
{
	if (!parent || !value)
		return;

	const struct lys_module *module = split_module(LYD_CTX(parent), &name);

	data_note(lyd_new_term(parent, module, name, value, false, NULL));
}

struct text number_text(uint64_t value)
{
	return text_format("%" PRIu64, value);
}

void put_number(struct lyd_node *parent, const char *name, uint64_t value)
{
	if (parent)
		put_text(parent, name, number_text(value).s);
}

void put_flag(struct lyd_node *parent, const char *name, bool value)
{
	put_text(parent, name, value ? "true" : "false");
}

void put_address(struct lyd_node *parent, const char *name, const struct ip_address *address)
{
	if (parent && !ip_is_unspecified(address))
		put_text(parent, name, ip_text(address).s);
}

void put_escaped(struct lyd_node *parent, const char *name, const void *bytes, size_t length)
{
	if (!parent || !length)
		return;

	char *text = xalloc(4 * length + 1);

	text_escape(text, 4 * length + 1, bytes, length);
	put_text(parent, name, text);
	free(text);
}

void put_hex(struct lyd_node *parent, const char *name, const uint8_t *bytes, size_t length)
{
	static const char digits[] = "0123456789abcdef";

	if (!parent)
		return;

	char *text = xalloc(3 * length + 1), *at = text;

	for (size_t i = 0; i < length; i++) {
		if (i)
			*at++ = ':';
		*at++ = digits[bytes[i] >> 4];
		*at++ = digits[bytes[i] & 15];
	}
	put_text(parent, name, text);
	free(text);
}

int data_refuse(struct model_error *error, const struct lyd_node *node, const char *format, ...)
{
	char *path = node ? lyd_path(node, LYD_PATH_STD, NULL, 0) : NULL;
	va_list arguments;

	*error = (struct model_error){ 0 };
	string_copy(error->path, sizeof(error->path), path ? path : "");
	free(path);
	va_start(arguments, format);
	vsnprintf(error->message.text, sizeof(error->message.text), format, arguments);
	va_end(arguments);
	return -1;
}

void data_begin(const struct ly_ctx *context)
{
	ly_err_clean((struct ly_ctx *)context, NULL);
	failed = false;
}

LY_ERR data_note(LY_ERR status)
{
	failed |= status != LY_SUCCESS;
	return status;
}

bool data_has_failed(void)
{
	return failed;
}

static void hear(LY_LOG_LEVEL level UNUSED, const char *message, const char *path UNUSED)
{
	failed |= !strcmp(message, "Memory allocation failed.");
}

void data_listen(void)
{
	ly_set_log_clb(hear, true);
	ly_log_options(LY_LOLOG | LY_LOSTORE_LAST);
}

/* libyang says: Schema location "...", data location "...", line number N. Any part may lack. */
static void copy_location(char *to, size_t size, const char *location)
{
	const char *data = strstr(location, "ata location \"");
	const char *start = strchr(data ? data : location, '"');
	const char *end = strrchr(location, '"');

	if (start && end > start)
		string_copy(to, MIN(size, (size_t)(end - start)), start + 1);
}

int data_check(const struct ly_ctx *context, struct model_error *error)
{
	/* Those of RFC 7950 section 15. */
	static const struct {
		const char *name;
		bool missing;
	} app_tags[] = {
		{ "data-not-unique", false },  { "too-many-elements", false },
		{ "too-few-elements", false }, { "must-violation", false },
		{ "instance-required", true }, { "missing-choice", true },
	};
	const struct ly_err_item *last = ly_err_last(context);

	if (!last || last->level != LY_LLERR) {
		if (failed)
			*error = (struct model_error){ .message = { "out of memory" },
						       .busy = true };
		return -failed;
	}
	data_refuse(error, NULL, "%s", last->msg);
	if (last->path)
		copy_location(error->path, sizeof(error->path), last->path);
	for (size_t i = 0; last->apptag && i < ARRAY_SIZE(app_tags); i++)
		if (!strcmp(last->apptag, app_tags[i].name)) {
			error->app_tag = app_tags[i].name;
			error->missing = app_tags[i].missing;
		}
	return -1;
}
