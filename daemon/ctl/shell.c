/* The interactive shell. Each command runs in a child, so Ctrl-C ends it and not the shell. */
#include "ctl/dispatch.h"
#include "ctl/table.h"

#include <errno.h>
#include <histedit.h>
#include <locale.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define HISTORY_SIZE 500
#define HELP_WIDTH_MIN 20

struct shell {
	const char *run_dir;
	struct text prompt;
};

static struct shell *shell_of(EditLine *editor)
{
	void *shell;

	el_get(editor, EL_CLIENTDATA, &shell);
	return shell;
}

static char *prompt_of(EditLine *editor)
{
	return shell_of(editor)->prompt.s;
}

/* The router's name, with a star while there are changes to commit. */
static void update_prompt(struct shell *shell)
{
	struct client *client = client_new(shell->run_dir);
	struct capture name;
	struct message reply;
	struct fault fault;
	bool changed = false;

	capture_begin(&name);
	if (!client_call(client, &reply, &fault,
			 "<get><filter><system xmlns=\"" NAMESPACE_IETF
			 "ietf-system\"/></filter></get>")) {
		put_safe(name.out, text_at(reply.root, "rpc-reply/data/system/hostname"));
		message_free(&reply);
		changed = config_has_changes(client);
	}
	capture_end(&name);
	shell->prompt =
		text_format("%.40s%s> ", *name.text ? name.text : "xisis", changed ? "*" : "");
	free(name.text);
	client_free(client);
}

/* The first sentence, on one line. */
static void print_summary(const char *help, int room)
{
	for (; *help && room > 0; help++) {
		if (strchr(WHITE_SPACE, *help) && strchr(WHITE_SPACE, help[1]))
			continue;
		putchar(strchr(WHITE_SPACE, *help) ? ' ' : *help);
		room--;
		if (*help == '.' && strchr(WHITE_SPACE, help[1]))
			return;
	}
	fputs(*help ? "..." : "", stdout);
}

static void list_offers(const struct offers *offers)
{
	struct winsize window = { 0 };
	int width = 0;

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	vec_each(offer, &offers->all)
		width = MAX(width, (int)strlen(offer->word.s));
	vec_each(offer, &offers->all) {
		printf("  %-*s", offer->help ? width + 2 : 0, offer->word.s);
		print_summary(offer->help ?: "",
			      MAX((window.ws_col ?: 80) - width - (int)strlen("     ..."),
				  HELP_WIDTH_MIN));
		putchar('\n');
	}
	if (!offers->all.count)
		puts("  Nothing else fits here.");
	fflush(stdout);
}

static char *line_so_far(EditLine *editor)
{
	const LineInfo *line = el_line(editor);

	return xformat("%.*s", (int)(line->cursor - line->buffer), line->buffer);
}

/* Inserts what all the offers share. Returns whether that is anything. */
static bool extend(EditLine *editor, const struct offers *offers, const char *partial)
{
	struct text shared = { "" };
	unsigned int count = 0;

	vec_each(offer, &offers->all) {
		size_t same = 0;

		if (*offer->word.s == '<')
			continue;
		if (!count++)
			shared = offer->word;
		while (shared.s[same] && shared.s[same] == offer->word.s[same])
			same++;
		shared.s[same] = '\0';
	}
	/* Where any value will do, an empty word is not completed for the writer. */
	if (!count || (!*partial && count < offers->all.count) ||
	    (count > 1 && strlen(shared.s) == strlen(partial)))
		return false;
	el_insertstr(editor, shared.s + strlen(partial));
	if (count == 1 && shared.s[strlen(shared.s) - 1] != '/')
		el_insertstr(editor, " ");
	return true;
}

static bool is_in_quotes(const char *line)
{
	struct fault fault;
	char **words = words_split(line, &fault);

	words_free(words);
	return !words;
}

static unsigned char on_key(EditLine *editor, int key)
{
	char *line = line_so_far(editor);
	unsigned char outcome = CC_REFRESH;
	const char *partial;
	struct offers offers = complete(line, shell_of(editor)->run_dir, &partial);

	if (key == '?' && is_in_quotes(line)) {
		el_insertstr(editor, "?");
	} else if (key == '?' || !extend(editor, &offers, partial)) {
		putchar('\n');
		list_offers(&offers);
		outcome = CC_REDISPLAY;
	}
	vec_free(&offers.all);
	free(line);
	return outcome;
}

static int run_in_child(const struct shell *shell, char **words)
{
	VEC(char *) arguments = { 0 };
	int status = 0;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (child) {
		while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
			;
		if (WIFSIGNALED(status))
			putchar('\n');
		return child < 0 || status ? EXIT_FAILURE : EXIT_SUCCESS;
	}
	signal(SIGINT, SIG_DFL);
	signal(SIGCONT, SIG_DFL);
	vec_push(&arguments, "xisisctl");
	do
		vec_push(&arguments, *words);
	while (*words++);
	status = dispatch((int)arguments.count - 1, arguments.items, shell->run_dir, true);
	fflush(stdout);
	_exit(status);
}

/* Returns an exit status, or -1 to leave the shell. */
static int run_line(const struct shell *shell, const char *line)
{
	struct fault fault;
	char **words = words_split(line, &fault);
	int status = EXIT_SUCCESS;

	if (!words) {
		fprintf(stderr, "xisisctl: %s\n", fault.message.text);
		return EXIT_FAILURE;
	}
	if (*words && (!strcmp(*words, "exit") || !strcmp(*words, "quit")))
		status = -1;
	else if (*words)
		status = run_in_child(shell, words);
	words_free(words);
	return status;
}

/* A script stops at its first failure, so that no commit follows half of its changes. */
static int run_script(const struct shell *shell)
{
	char *line = NULL;
	size_t size;
	int status = EXIT_SUCCESS;

	while (!status && getline(&line, &size, stdin) >= 0)
		status = run_line(shell, line);
	free(line);
	return MAX(status, EXIT_SUCCESS);
}

static void on_interrupt(int number UNUSED)
{
}

/* The history is never written to a file, since it may hold keys. */
static void converse(struct shell *shell, EditLine *editor, History *past)
{
	HistEvent event;
	const char *line;
	int length;

	history(past, &event, H_SETSIZE, HISTORY_SIZE);
	history(past, &event, H_SETUNIQUE, 1);
	el_set(editor, EL_CLIENTDATA, shell);
	el_set(editor, EL_EDITOR, "emacs");
	el_set(editor, EL_HIST, history, past);
	el_set(editor, EL_PROMPT, prompt_of);
	/* The narrow call would copy these strings, and never free them. */
	el_wset(editor, EL_ADDFN, L"complete", L"Complete or explain a word", on_key);
	el_set(editor, EL_BIND, "^I", "complete", NULL);
	el_set(editor, EL_BIND, "?", "complete", NULL);
	el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
	el_set(editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
	puts("Type ? to see what may come next, Tab to complete a word, and exit to leave.");
	do {
		update_prompt(shell);
		el_resize(editor);
		line = el_gets(editor, &length);
		if (!line) {
			line = length < 0 && errno == EINTR ? "" : "exit";
			putchar('\n');
		} else if (!is_blank(line)) {
			history(past, &event, H_ENTER, line);
		}
	} while (run_line(shell, line) >= 0);
	if (strchr(shell->prompt.s, '*'))
		puts("Changes are still waiting for a commit.");
}

int shell_run(const char *run_dir)
{
	struct shell shell = { .run_dir = run_dir };
	EditLine *editor;
	History *past;

	if (!isatty(STDIN_FILENO))
		return run_script(&shell);
	setlocale(LC_CTYPE, "");
	sigaction(SIGINT, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	/*
	 * After Ctrl-Z only a new line sets the terminal up again. libedit's own handlers would do
	 * that, but they pass every signal on to the whole process group.
	 */
	sigaction(SIGCONT, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	editor = el_init("xisisctl", stdin, stdout, stderr);
	past = history_init();
	if (!editor || !past)
		abort();
	converse(&shell, editor, past);
	history_end(past);
	el_end(editor);
	return EXIT_SUCCESS;
}
