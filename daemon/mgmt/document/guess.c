#include "mgmt/document/guess.h"

#include <ctype.h>

#define WORD_MAX sizeof(struct text)
#define PART_MIN 3 /* letters that may stand for a longer word */

/* Letters added, dropped, changed or swapped with their neighbour, whatever their case. */
static size_t edits_between(const char *a, const char *b)
{
	size_t rows = strlen(a), columns = strlen(b);
	uint8_t cost[WORD_MAX][WORD_MAX];

	for (size_t i = 0; i <= rows; i++) {
		for (size_t j = 0; j <= columns; j++) {
			int least = (int)(i + j);

			if (i && j) {
				least = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
				least = MIN(least,
					    cost[i - 1][j - 1] + (tolower((uint8_t)a[i - 1]) !=
								  tolower((uint8_t)b[j - 1])));
			}
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				least = MIN(least, cost[i - 2][j - 2] + 1);
			cost[i][j] = least;
		}
	}
	return cost[rows][columns];
}

void guess_consider(struct guess *guess, const char *word)
{
	size_t length = strlen(guess->typed), distance;

	if (length >= WORD_MAX || strlen(word) >= WORD_MAX)
		return;
	distance = edits_between(guess->typed, word);
	if (distance > MIN(length / 3, 3) && (length < PART_MIN || !strstr(word, guess->typed)))
		return;
	if (!*guess->best.s || distance < guess->distance) {
		guess->best = text_format("%s", word);
		guess->distance = distance;
	}
}

struct error guess_hint(const struct guess *guess)
{
	struct error hint = { "" };

	if (*guess->best.s)
		error_set(&hint, "; did you mean \"%s\"?", guess->best.s);
	return hint;
}
