#include "mgmt/xpath.h"

#include "mgmt/document/element.h"

#include <ctype.h>
#include <libyang/plugins_types.h>
#include <stdio.h>

#define XPATH_MAX 4096
/* Each level multiplies the cost by the size of the data, and nothing can interrupt libyang. */
#define PREDICATE_DEPTH_MAX 2

static const char *const functions[] = {
	"boolean",
	"concat",
	"contains",
	"count",
	"derived-from",
	"derived-from-or-self",
	"false",
	"last",
	"local-name",
	"normalize-space",
	"not",
	"number",
	"position",
	"re-match",
	"starts-with",
	"string",
	"string-length",
	"substring",
	"substring-after",
	"substring-before",
	"text",
	"true",
	NULL,
};
static const char *const operators[] = { "and", "or", "div", "*", NULL };

struct scanner {
	const char *at;
	bool after_operand; /* so a name is an operator (XPath 1.0, 3.7) */
	unsigned int depth; /* of predicates */
};

size_t xpath_name_length(const char *text)
{
	size_t length = 0;

	if (isalpha((uint8_t)*text) || *text == '_')
		while (isalnum((uint8_t)text[length]) ||
		       (text[length] && strchr("_-.", text[length])))
			length++;
	return length;
}

size_t xpath_name_test_length(const char *text)
{
	return *text == '*' ? 1 : xpath_name_length(text);
}

bool xpath_is_quote(char c)
{
	return c == '\'' || c == '"';
}

size_t xpath_literal_length(const char *text)
{
	const char *end = strchr(text + 1, *text);

	return end ? (size_t)(end + 1 - text) : strlen(text);
}

static const char *after_space(const char *text)
{
	return text + strspn(text, WHITE_SPACE);
}

static bool is_listed(const char *const *words, const char *name, size_t length)
{
	while (*words && (strlen(*words) != length || strncmp(*words, name, length)))
		words++;
	return *words;
}

/* These return whether the token is allowed, and give its length either way. */

static bool scan_name(struct scanner *scanner, size_t *length)
{
	const char *at = scanner->at;

	*length = xpath_name_test_length(at);
	scanner->after_operand = !scanner->after_operand;
	if (!scanner->after_operand)
		return is_listed(operators, at, *length);
	if (!strncmp(at + *length, "::", 2)) {
		*length += 2;
		return false;
	}
	if (*at != '*' && at[*length] == ':')
		*length += 1 + xpath_name_test_length(at + *length + 1);
	return *after_space(at + *length) != '(' || is_listed(functions, at, *length);
}

static bool scan_token(struct scanner *scanner, size_t *length)
{
	const char *at = scanner->at;

	if (xpath_name_test_length(at))
		return scan_name(scanner, length);
	*length = xpath_is_quote(*at) ? xpath_literal_length(at) : 1;
	scanner->after_operand = strchr(")].'\"0123456789", *at);
	scanner->depth += (*at == '[') - (*at == ']' && scanner->depth);
	return scanner->after_operand || strchr("([/|,=!<>+-", *at);
}

/* The literal, with its quotes, that re-match is given; or NULL. The scanner is at that name. */
static const char *find_pattern(struct scanner scanner)
{
	size_t length;

	for (int depth = 0; *scanner.at != ',' || depth != 1;
	     scanner.at = after_space(scanner.at + length)) {
		if (!*scanner.at)
			return NULL;
		depth += (*scanner.at == '(') - (*scanner.at == ')');
		scan_token(&scanner, &length);
	}

	const char *pattern = after_space(scanner.at + 1);

	if (!xpath_is_quote(*pattern))
		return NULL;
	return *after_space(pattern + xpath_literal_length(pattern)) == ')' ? pattern : NULL;
}

static bool calls(const char *at, const char *function)
{
	return !strncmp(at, function, strlen(function)) &&
	       *after_space(at + strlen(function)) == '(';
}

static int check(const char *xpath, struct fault *fault)
{
	struct scanner scanner = { .at = xpath };
	size_t length;

	for (; *(scanner.at = after_space(scanner.at)); scanner.at += length) {
		/* libyang leaves text nodes out of its result. */
		if (!scanner.depth && calls(scanner.at, "text"))
			return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
					 "a filter can use text() only in a predicate");
		if (!scan_token(&scanner, &length))
			return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
					 "a filter cannot use \"%.*s\"", (int)length, scanner.at);
		if (scanner.depth && !strncmp(scanner.at, "//", 2))
			return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
					 "a filter cannot use \"//\" in a predicate");
		if (scanner.depth && scanner.after_operand && scanner.at[length - 1] == '*')
			return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
					 "a filter cannot use the name \"*\" in a predicate");
		if (scanner.depth > PREDICATE_DEPTH_MAX)
			return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
					 "predicates can be nested %d deep", PREDICATE_DEPTH_MAX);
	}
	return 0;
}

static int write_pattern(FILE *out, const char *literal, struct fault *fault)
{
	size_t length = literal ? xpath_literal_length(literal) : 0;
	char *pattern;

	if (!literal || memmem(literal, length, "\\p{Is", 5))
		return fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
				 "re-match takes its pattern as a literal, without \\p{Is...}");
	pattern = xformat("%.*s", (int)length - 2, literal + 1);
	fputs("<pattern value=\"", out);
	xml_write_escaped(out, pattern);
	fputs("\"/>", out);
	free(pattern);
	return 0;
}

/* libyang has no call that only compiles a pattern, so this gives it a module that has them. */
static int compile_patterns(const char *statements, struct fault *fault)
{
	struct ly_ctx *context;
	char *module;
	int status = 0;

	if (ly_ctx_new(NULL, LY_CTX_DISABLE_SEARCHDIRS | LY_CTX_NO_YANGLIBRARY, &context))
		return fault_out_of_memory(fault);
	module = xformat("<module xmlns='urn:ietf:params:xml:ns:yang:yin:1' name='m'>"
			 "<namespace uri='m'/><prefix value='m'/>"
			 "<leaf name='l'><type name='string'>%s</type></leaf></module>",
			 statements);
	if (lys_parse_mem(context, module, LYS_IN_YIN, NULL))
		status = fault_from_libyang(fault, NC_ERR_INVALID_VALUE, context);
	free(module);
	ly_ctx_destroy(context);
	return status;
}

/*
 * libyang 2.1 leaks memory for each invalid pattern that it meets in an XPath. For a Unicode block
 * it takes the wrong row of its table, or one beyond it. Only a literal can be checked beforehand.
 */
static int check_patterns(const char *xpath, struct fault *fault)
{
	struct scanner scanner = { .at = xpath };
	struct capture statements;
	FILE *out = capture_begin(&statements);
	int status = 0;

	for (size_t length; !status && *(scanner.at = after_space(scanner.at));
	     scanner.at += length) {
		if (calls(scanner.at, "re-match"))
			status = write_pattern(out, find_pattern(scanner), fault);
		scan_token(&scanner, &length);
	}
	if (*capture_end(&statements) && !status)
		status = compile_patterns(statements.text, fault);
	free(statements.text);
	return status;
}

/*
 * In "[key = ...]", libyang 2.1 takes all the rest for one string, and the same for each entry.
 * That is right only for a literal, so any other such test is hidden from it.
 */
static bool needs_hiding(const char *expression)
{
	struct scanner scanner = { .at = after_space(expression) };
	const char *rest;
	size_t length;

	if (!*scanner.at)
		return false;
	scan_token(&scanner, &length);
	rest = after_space(scanner.at + length);
	if (*rest != '=')
		return false;
	rest = after_space(rest + 1);
	return !xpath_is_quote(*rest) || *after_space(rest + xpath_literal_length(rest));
}

/*
 * Copies an expression up to the comma or bracket that ends it. When libyang 2.1 skips over "and"
 * or "or", as after a step that finds nothing, it makes a boolean of the node set that it holds,
 * and then fails or crashes. So they become arithmetic, which has the same precedence.
 */
static void rewrite_logic(struct scanner *scanner, FILE *to)
{
	bool logical = false;
	struct capture inner;
	FILE *out = capture_begin(&inner);
	size_t length;

	while (*scanner->at && !strchr(",)]", *scanner->at)) {
		const char *token = scanner->at;
		bool is_operator = scanner->after_operand;

		if (!(length = strspn(token, WHITE_SPACE)))
			scan_token(scanner, &length);
		scanner->at += length;
		if (is_operator && (*token == 'a' || *token == 'o')) {
			fputs(*token == 'a' ? ")*boolean(" : ")+boolean(", out);
			logical = true;
			continue;
		}
		fwrite(token, 1, length, out);
		for (bool more = *token == '(' || *token == '['; more;) {
			rewrite_logic(scanner, out);
			more = *scanner->at == ',';
			scanner->after_operand = !more;
			if (*scanner->at)
				fputc(*scanner->at++, out);
		}
	}
	capture_end(&inner);
	if (logical || needs_hiding(inner.text))
		fprintf(to, "boolean(%s)%s", inner.text, logical ? ">0" : "");
	else
		fputs(inner.text, to);
	free(inner.text);
}

/*
 * The canonical text leaves out a module that is the same as the one before, and libyang then takes
 * the name for one of any module.
 */
static char *with_modules(const struct lyd_value *value)
{
	const struct lyd_value_xpath10 *parsed;
	struct ly_err_item *error;
	char *text;

	LYD_VALUE_GET(value, parsed);
	lyplg_type_print_xpath10_value(parsed, LY_VALUE_CANON, NULL, &text, &error);
	ly_err_free(error);
	return text;
}

char *xpath_make_safe(const char *written, const struct lyd_value *value, struct fault *fault)
{
	struct capture safe = { 0 };
	char *xpath;

	if (strlen(written) > XPATH_MAX) {
		fault_set(fault, NC_ERR_TOO_BIG, "an XPath can have %d characters", XPATH_MAX);
		return NULL;
	}
	/* libyang's own text has lost the "$" of each variable. */
	if (check(written, fault))
		return NULL;
	xpath = with_modules(value);
	if (!xpath) {
		fault_out_of_memory(fault);
	} else if (!check(xpath, fault) && !check_patterns(xpath, fault)) {
		rewrite_logic(&(struct scanner){ .at = xpath }, capture_begin(&safe));
		capture_end(&safe);
	}
	free(xpath);
	return safe.text;
}

static char *rewrite_path(const char *path, bool qualify)
{
	const char *module = "";
	size_t module_length = 0;
	struct capture result;
	FILE *out = capture_begin(&result);

	while (*path) {
		size_t length = xpath_name_length(path);
		bool changes = false;

		if (length && path[length] == ':') {
			changes = length != module_length || strncmp(module, path, length);
			module = path;
			module_length = length;
			path += length + 1;
			length = xpath_name_length(path);
		}
		if (length && module_length && (qualify || changes))
			fprintf(out, "%.*s:", (int)module_length, module);
		if (!length && *path)
			length = xpath_is_quote(*path) ? xpath_literal_length(path) : 1;
		fwrite(path, 1, length, out);
		path += length;
	}
	return capture_end(&result);
}

char *path_qualified(const char *path)
{
	return rewrite_path(path, true);
}

char *path_abridged(const char *path)
{
	return rewrite_path(path, false);
}
