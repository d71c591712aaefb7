/*
 * Tables that copy configuration leaves into the members of a struct.
 *
 * Only leaves that were set are copied, never the schema's defaults, and rows apply in order. So a
 * struct starts from its *_init() values, and inheritance is a later row that overrides an earlier
 * one. A "*" step in a path stands first for no step, and then for the level's own container.
 */
#pragma once

#include "mgmt/data.h"

enum field_kind {
	FIELD_FLAG,
	FIELD_NUMBER, /* multiplied by `unit` */
	FIELD_WORD, /* an enumeration or identity, looked up in `words` */
	FIELD_ADDRESS,
	FIELD_SYSTEM_ID,
	FIELD_CONSTANT, /* `unit`, whatever the leaf's value */
};

struct word {
	const char *name; /* NULL ends the table */
	unsigned int value;
};

struct field {
	const char *path; /* NULL ends the table */
	enum field_kind kind;
	size_t offset, size;
	int64_t unit;
	const struct word *words;
};

/* The file defines TARGET as the struct's type before each table. */
#define FIELD(path, kind, member, unit, words)                                                   \
	{                                                                                        \
		path, kind, offsetof(TARGET, member), sizeof(((TARGET *)0)->member), unit, words \
	}
#define FLAG(path, member) FIELD(path, FIELD_FLAG, member, 0, NULL)
#define NUMBER(path, member) FIELD(path, FIELD_NUMBER, member, 1, NULL)
#define DURATION(path, member, unit) FIELD(path, FIELD_NUMBER, member, unit, NULL)
#define WORD(path, member, words) FIELD(path, FIELD_WORD, member, 0, words)
#define ADDRESS(path, member) FIELD(path, FIELD_ADDRESS, member, 0, NULL)
#define SYSTEM_ID(path, member) FIELD(path, FIELD_SYSTEM_ID, member, 0, NULL)
#define IF_SET(path, member) FIELD(path, FIELD_CONSTANT, member, true, NULL)

/* For a table with no "*" in it. */
#define NO_LEVEL LEVEL_COUNT

/* Returns -1 for a value that the schema allows and the member cannot hold. */
int fields_read(const struct lyd_node *parent, const struct field *fields, enum level level,
		void *target, struct model_error *error);

/* The leaf that was set for a level, or NULL. */
const struct lyd_node *field_find(const struct lyd_node *parent, const char *path,
				  enum level level);

/* NULL if the table lacks the name. */
const struct word *word_find(const struct word *words, const char *name);
/* NULL if it lacks the value. */
const char *word_name(const struct word *words, unsigned int value);

/* isis:level, as sets of levels. */
extern const struct word level_words[];
