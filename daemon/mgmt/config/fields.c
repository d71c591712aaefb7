#include "mgmt/config/fields.h"

const struct word level_words[] = {
	{ "level-1", BIT(LEVEL_1) },
	{ "level-2", BIT(LEVEL_2) },
	{ "level-all", LEVELS_ALL },
	{ 0 },
};

const struct word *word_find(const struct word *words, const char *name)
{
	for (; name && words->name; words++)
		if (!strcmp(words->name, name))
			return words;
	return NULL;
}

const char *word_name(const struct word *words, unsigned int value)
{
	while (words->name && words->value != value)
		words++;
	return words->name;
}

static const struct lyd_node *find_set(const struct lyd_node *parent, const char *path)
{
	const struct lyd_node *leaf = data_find(parent, path);

	if (!leaf || leaf->flags & LYD_DEFAULT)
		return NULL;
	/* The timer types are unions, and have a word for having no value. */
	if (((const struct lysc_node_leaf *)leaf->schema)->type->basetype == LY_TYPE_UNION &&
	    !strcmp(lyd_get_value(leaf), "not-set"))
		return NULL;
	return leaf;
}

const struct lyd_node *field_find(const struct lyd_node *parent, const char *path, enum level level)
{
	const char *star = strchr(path, '*');

	if (!star)
		return find_set(parent, path);
	if (star > path)
		parent = data_find(parent, text_format("%.*s", (int)(star - path - 1), path).s);

	const struct lyd_node *own = find_set(data_find(parent, levels_name(BIT(level))), star + 2);

	return own ? own : find_set(parent, star + 2);
}

static void store_number(void *member, size_t size, uint64_t value)
{
	if (size == sizeof(uint8_t))
		*(uint8_t *)member = (uint8_t)value;
	else if (size == sizeof(uint16_t))
		*(uint16_t *)member = (uint16_t)value;
	else if (size == sizeof(uint32_t))
		*(uint32_t *)member = (uint32_t)value;
	else
		*(uint64_t *)member = value;
}

static int read_field(const struct lyd_node *leaf, const struct field *field, void *member,
		      struct model_error *error)
{
	const char *value = lyd_get_value(leaf);
	const struct word *word;

	switch (field->kind) {
	case FIELD_FLAG:
		*(bool *)member = !strcmp(value, "true");
		break;
	case FIELD_NUMBER:
		if (!strcmp(value, "infinity"))
			return data_refuse(error, leaf,
					   "This time cannot be infinite; give a number.");
		store_number(member, field->size, data_number(leaf) * field->unit);
		break;
	case FIELD_WORD:
		word = word_find(field->words, value);
		if (!word)
			return data_refuse(error, leaf,
					   "%s cannot be used here; choose another, such as %s.",
					   value, field->words->name);
		store_number(member, field->size, word->value);
		break;
	case FIELD_ADDRESS:
		if (!ip_parse(member, value) || ip_is_unspecified(member))
			return data_refuse(error, leaf,
					   "Give an address that is not 0 and has no zone.");
		break;
	case FIELD_SYSTEM_ID:
		if (!system_id_parse(member, value))
			return data_refuse(error, leaf, "Give a system ID such as 0000.0000.0001.");
		break;
	case FIELD_CONSTANT:
		store_number(member, field->size, field->unit);
		break;
	}
	return 0;
}

int fields_read(const struct lyd_node *parent, const struct field *fields, enum level level,
		void *target, struct model_error *error)
{
	for (const struct field *field = fields; field->path; field++) {
		const struct lyd_node *leaf = field_find(parent, field->path, level);

		if (leaf && read_field(leaf, field, (char *)target + field->offset, error))
			return -1;
	}
	return 0;
}
