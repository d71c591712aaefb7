/* Cuts the text syntax into statements, and quotes words so that they read back. */
#pragma once

#include "base/vec.h"
#include "mgmt/fault.h"

#include <stdio.h>

struct token {
	char *text;
	bool quoted; /* so it is a value, never a name */
};

struct statement {
	VEC(struct token) tokens; /* there may be none */
	unsigned int line;
	char end; /* '{', '}', ';' for that or a line's end, or '\0' */
};

/* Start with the text, and line 1. */
struct lexer {
	const char *at;
	unsigned int line;
};

/* Returns -1 with a fault that quotes nothing. The caller frees the statement either way. */
int lexer_read(struct lexer *lexer, struct statement *statement, struct fault *fault);
void statement_free(struct statement *statement);

/* Writes a word, in quotes if it needs them or `quote` is set. Control characters are escaped. */
void lexer_write(FILE *out, const char *word, bool quote);
