/* From the words of a command line to a command, for the program, its shell and completion. */
#pragma once

#include "ctl/data.h"
#include "mgmt/document/lexer.h"
#include "mgmt/document/text.h"

#include <getopt.h>

#define DEFAULT_RUN_DIR "/run/xisis"
#define EXIT_USAGE 2

/* Each table ends with zeroes. */
extern const struct command commands[];
extern const struct option options[];

/* Returns a complaint, or NULL. */
const char *option_take(int letter, const char *value, struct invocation *invocation);

/* Runs a command line, whose first word is the program, and returns the exit status. */
int dispatch(int count, char **arguments, const char *run_dir, bool interactive);

/*
 * The command with the most words that `*arguments` starts with, or NULL. It advances past every
 * word that belongs to some command. With `abbreviated`, the unique start of a word will do. The
 * words that it passed go to `group`, each followed by a space.
 */
const struct command *command_find(char ***arguments, bool abbreviated, struct text *group);
bool command_takes(const struct command *command, int option);
/* The n-th format that the synopsis lists, as in "[--format json|xml]", or nothing. */
struct text command_format(const struct command *command, unsigned int n);
/* The word of a command that follows those of `group`, or nothing if it is not in that group. */
struct text command_word_after(const struct command *command, const char *group);

/* Cuts a line into words as the text syntax does. The caller frees them with words_free(). */
char **words_split(const char *line, struct fault *fault);
void words_free(char **words);
/* The reverse, for the caller to free. */
char *words_join(const char *lead, char *const *words);

/* What the unfinished last word of a line, which starts at `*partial`, could become. */
struct offers complete(const char *line, const char *run_dir, const char **partial);
/* The same for bash: each word on a line, and "<file>" if a file's name would do. */
int complete_for_bash(const char *line);

int shell_run(const char *run_dir);
