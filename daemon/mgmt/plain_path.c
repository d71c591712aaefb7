#include "mgmt/plain_path.h"

#include "mgmt/document/element.h"
#include "mgmt/xpath.h"

#include <ctype.h>

static bool skip(const char **at, const char *token)
{
	*at += strspn(*at, WHITE_SPACE);
	if (strncmp(*at, token, strlen(token)))
		return false;
	*at += strlen(token);
	*at += strspn(*at, WHITE_SPACE);
	return true;
}

/* Without its prefix. It is empty if there is none. */
static struct text read_name(const char **at)
{
	size_t length = xpath_name_test_length(*at);

	if (length && (*at)[length] == ':') {
		*at += length + 1;
		length = xpath_name_test_length(*at);
	}
	*at += length;
	return text_format("%.*s", (int)length, *at - length);
}

/* Gives a name, and passes over a literal or any other character. */
static struct text read_token(const char **at)
{
	if (xpath_name_length(*at))
		return read_name(at);
	*at += xpath_is_quote(**at) ? xpath_literal_length(*at) : 1;
	return (struct text){ 0 };
}

static bool gives_boolean(const char *function)
{
	static const char *const functions[] = {
		"boolean", "contains", "derived-from", "derived-from-or-self",
		"not",	   "re-match", "starts-with",
	};

	for (size_t i = 0; i < ARRAY_SIZE(functions); i++)
		if (!strcmp(functions[i], function))
			return true;
	return false;
}

/* Reads up to the closing bracket. A number as the result stands for a position. */
static bool read_expression(const char **at)
{
	bool compares = false, may_be_number = false, after_step = false;

	for (int depth = 0; *(*at += strspn(*at, WHITE_SPACE)) != ']';) {
		char c = **at;
		struct text name;

		if (!c || !strncmp(*at, "..", 2) || (c == '/' && !after_step))
			return false;
		name = read_token(at);
		if (c == '[' && !(read_expression(at) && skip(at, "]")))
			return false;
		if (*name.s && skip(at, "(")) {
			if (!strcmp(name.s, "position") || !strcmp(name.s, "last"))
				return false;
			may_be_number |= !depth++ && !gives_boolean(name.s);
			after_step = false;
			continue;
		}
		compares |= !depth && strchr("=<>", c);
		may_be_number |= !depth && (*name.s ? after_step : !strchr("/[", c));
		depth += (c == '(') - (c == ')');
		/* A name after a step is an operator. */
		after_step = *name.s ? !after_step : isdigit((uint8_t)c) || strchr("[.)'\"", c);
	}
	return compares || !may_be_number;
}

static void read_equality(struct path_predicate *predicate)
{
	const char *at = predicate->text, *literal;
	struct text leaf = read_name(&at);
	size_t length;

	if (!skip(&at, "=") || !xpath_is_quote(*at))
		return;
	literal = at;
	length = xpath_literal_length(literal);
	at += length;
	if (!skip(&at, "]") || length > sizeof(predicate->value.s))
		return;
	predicate->leaf = leaf;
	predicate->value = text_format("%.*s", (int)length - 2, literal + 1);
}

static bool read_step(struct path_step *step, const char **at)
{
	step->anywhere = skip(at, "/");
	step->name = read_name(at);
	while (skip(at, "[")) {
		struct path_predicate *predicate = vec_add(&step->predicates);

		predicate->text = *at;
		if (!read_expression(at))
			return false;
		predicate->end = (*at)++;
		read_equality(predicate);
	}
	return *step->name.s;
}

bool plain_paths_read(struct plain_paths *paths, const char *xpath)
{
	do {
		struct plain_path *path = vec_add(&paths->all);

		while (skip(&xpath, "/"))
			if (!read_step(vec_add(&path->steps), &xpath))
				return false;
		if (!path->steps.count)
			return false;
	} while (skip(&xpath, "|"));
	return !*xpath;
}

void plain_paths_free(struct plain_paths *paths)
{
	vec_each(path, &paths->all) {
		vec_each(step, &path->steps)
			vec_free(&step->predicates);
		vec_free(&path->steps);
	}
	vec_free(&paths->all);
}

bool path_step_takes(const struct path_step *step, const char *name)
{
	return !strcmp(step->name.s, "*") || !strcmp(step->name.s, name);
}

/* "." and a function without arguments stand for the text of everything below. */
bool path_predicate_reads(const struct path_predicate *predicate, const char *child)
{
	for (const char *at = predicate->text; at < predicate->end;) {
		const char *ahead = at;

		if (*at == '.' || (skip(&ahead, "(") && *ahead == ')') ||
		    !strcmp(read_token(&at).s, child))
			return true;
	}
	return false;
}
