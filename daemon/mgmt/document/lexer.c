#include "mgmt/document/lexer.h"

#include "mgmt/document/element.h"

#include <ctype.h>

#define WORDS_MAX 256
#define DELIMITERS " \t\r\n{};"

/* Each letter that may follow a backslash, and below it what the two stand for. */
static const char escapes[] = "\"\\nrt";
static const char escaped[] = "\"\\\n\r\t";

static bool starts(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

static bool starts_comment(const char *text)
{
	return *text == '#' || starts(text, "//") || starts(text, "/*");
}

static bool ends_word(const char *text)
{
	return strchr(DELIMITERS, *text) || starts(text, NO_BREAK_SPACE);
}

static void advance(struct lexer *lexer)
{
	lexer->line += *lexer->at == '\n' || (*lexer->at == '\r' && lexer->at[1] != '\n');
	lexer->at++;
}

static int refuse(const struct lexer *lexer, struct fault *fault, const char *complaint)
{
	fault_set(fault, NC_ERR_MALFORMED_MSG, "%s", complaint);
	fault->line = lexer->line;
	return -1;
}

/* Passes comments and the characters in `spaces`. It stops at a comment that never ends. */
static void skip(struct lexer *lexer, const char *spaces)
{
	for (const char *end; *lexer->at;) {
		if (strchr(spaces, *lexer->at))
			end = lexer->at + 1;
		else if (starts(lexer->at, NO_BREAK_SPACE))
			end = lexer->at + strlen(NO_BREAK_SPACE);
		else if (starts(lexer->at, "/*") && (end = strstr(lexer->at + 2, "*/")))
			end += 2;
		else if (*lexer->at == '#' || starts(lexer->at, "//"))
			end = lexer->at + strcspn(lexer->at, "\r\n");
		else
			return;
		while (lexer->at < end)
			advance(lexer);
	}
}

/* Reads what follows a backslash into `to`. Returns how many bytes it made, or 0. */
static size_t unescape(struct lexer *lexer, char *to)
{
	const char *at = lexer->at, *letter = *at ? strchr(escapes, *at) : NULL;
	unsigned long code;

	if (letter) {
		*to = escaped[letter - escapes];
		lexer->at++;
		return 1;
	}
	if (!starts(at, "u00") || !isxdigit((uint8_t)at[3]) || !isxdigit((uint8_t)at[4]))
		return 0;
	code = strtoul((char[]){ at[3], at[4], '\0' }, NULL, 16);
	lexer->at += strlen("u0000");
	to[0] = (char)(code < 0x80 ? code : 0xc0 | code >> 6);
	to[1] = (char)(0x80 | (code & 0x3f));
	return code < 0x80 ? code != 0 : 2;
}

static int read_quoted(struct lexer *lexer, struct token *token, struct fault *fault)
{
	char quote = *lexer->at++;
	VEC(char) text = { 0 };
	size_t size = 1;

	while (size && *lexer->at != quote && !strchr("\r\n", *lexer->at)) {
		char *to;

		vec_reserve(&text, text.count + 2);
		to = text.items + text.count;
		*to = *lexer->at++;
		size = *to == '\\' && quote == '"' ? unescape(lexer, to) : 1;
		text.count += size;
	}
	vec_push(&text, '\0');
	*token = (struct token){ text.items, true };
	if (!size)
		return refuse(lexer, fault, "unknown escape; a backslash is written \\\\");
	if (*lexer->at != quote)
		return refuse(lexer, fault, "a quote is not closed on its line");
	lexer->at++;
	return ends_word(lexer->at) ? 0 : refuse(lexer, fault, "a space must follow a quote");
}

/* Why a word without quotes cannot start like this, or NULL. */
static const char *bad_start(const char *start)
{
	static const char *const curly[] = { "\u2018", "\u2019", "\u201c", "\u201d", "\u201e" };

	if (starts_comment(start))
		return "a comment lacks its closing */";
	if (starts(start, "```"))
		return "this is a Markdown fence; remove it at both ends";
	for (size_t i = 0; i < ARRAY_SIZE(curly); i++)
		if (starts(start, curly[i]))
			return "a quote is curly; use a straight one";
	return NULL;
}

static int read_word(struct lexer *lexer, struct token *token, struct fault *fault)
{
	const char *start = lexer->at, *complaint = bad_start(start);

	if (*start == '"' || *start == '\'')
		return read_quoted(lexer, token, fault);
	if (complaint)
		return refuse(lexer, fault, complaint);
	for (; !ends_word(lexer->at); lexer->at++)
		if (iscntrl((uint8_t)*lexer->at))
			return refuse(lexer, fault, "the line holds a control character");
	token->text = memcpy(xalloc(lexer->at - start + 1), start, lexer->at - start);
	return 0;
}

int lexer_read(struct lexer *lexer, struct statement *statement, struct fault *fault)
{
	skip(lexer, " \t\r\n");
	*statement = (struct statement){ .line = lexer->line };
	for (; !strchr("\r\n{};", *lexer->at); skip(lexer, " \t")) {
		if (statement->tokens.count == WORDS_MAX)
			return refuse(lexer, fault, "the statement has too many words");
		if (read_word(lexer, vec_add(&statement->tokens), fault))
			return -1;
	}
	/* A brace may be on the next line. */
	skip(lexer, " \t\r\n");
	statement->end = ';';
	if (strchr("{};", *lexer->at))
		statement->end = *lexer->at;
	lexer->at += *lexer->at && *lexer->at == statement->end;
	return 0;
}

void statement_free(struct statement *statement)
{
	vec_each(token, &statement->tokens)
		free(token->text);
	vec_free(&statement->tokens);
}

void lexer_write(FILE *out, const char *word, bool quote)
{
	quote |= !*word || bad_start(word);
	for (const char *c = word; *c; c++)
		quote |= !isgraph((uint8_t)*c) || strchr(DELIMITERS "\"'\\", *c);
	if (!quote) {
		fputs(word, out);
		return;
	}
	fputc('"', out);
	for (const uint8_t *c = (const uint8_t *)word; *c; c++) {
		const char *special = strchr(escaped, *c);

		if (special)
			fprintf(out, "\\%c", escapes[special - escaped]);
		else if (iscntrl(*c))
			fprintf(out, "\\u%04x", *c);
		else if (*c == 0xc2 && c[1] >= 0x80 && c[1] <= 0xa0)
			fprintf(out, "\\u%04x", *++c);
		else
			fputc(*c, out);
	}
	fputc('"', out);
}
