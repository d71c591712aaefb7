/* Finds the word that a mistyped one was meant to be. Start with `{ .typed = word }`. */
#pragma once

#include "base/util.h"

struct guess {
	const char *typed;
	struct text best; /* empty while nothing is close */
	size_t distance;
};

void guess_consider(struct guess *guess, const char *word);

/* The end of a complaint: `; did you mean "WORD"?`, or nothing. */
struct error guess_hint(const struct guess *guess);
