/* xisisctl: reads the command line, and runs one command against the daemon. */
#include "ctl/command.h"

#include <getopt.h>
#include <stdio.h>

#define DEFAULT_RUN_DIR "/run/xisis"
#define EXIT_USAGE 2
#define PROBE_OPTIONS "[--flow N] [--size BYTES] [--source ADDRESS] [--timeout MS] [--ttl N]"

/* The letters are not options themselves: a command lists those that it takes. */
static const struct option options[] = {
	{ "run-dir", required_argument, NULL, 'r' }, { "format", required_argument, NULL, 'f' },
	{ "defaults", no_argument, NULL, 'd' },	     { "count", required_argument, NULL, 'c' },
	{ "flow", required_argument, NULL, 'F' },    { "size", required_argument, NULL, 'z' },
	{ "source", required_argument, NULL, 'S' },  { "timeout", required_argument, NULL, 'W' },
	{ "ttl", required_argument, NULL, 't' },     { "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'v' },	     { 0 },
};

static const struct command {
	const char *words;
	const char *synopsis;
	int fewest, most; /* arguments */
	const char *options;
	int (*run)(struct invocation *invocation);
	const char *help;
} commands[] = {
	/* clang-format off */
	{ "show neighbors", "", 0, 0, "", show_neighbors, "adjacencies, and why one will not form" },
	{ "show interfaces", "", 0, 0, "", show_interfaces, "what IS-IS does on each interface" },
	{ "show bfd", "", 0, 0, "", show_bfd, "BFD sessions and their timers" },
	{ "show database", "[LSP]", 0, 1, "", show_database, "LSPs; all, or by ID or hostname" },
	{ "show database detail", "[LSP]", 0, 1, "", show_database_detail, "the same, decoded" },
	{ "show routes", "", 0, 0, "", show_routes, "routes, with next hops and labels" },
	{ "show labels", "", 0, 0, "", show_labels, "the label table and its traffic" },
	{ "show sids", "", 0, 0, "", show_sids, "label blocks and segment identifiers" },
	{ "show dataplane", "", 0, 0, "", show_dataplane, "XDP and the kernel's tables" },
	{ "show hostnames", "", 0, 0, "", show_hostnames, "the name of each system ID" },
	{ "show spf-log", "", 0, 0, "", show_spf_log, "recent route computations" },
	{ "show counters", "", 0, 0, "", show_counters, "PDUs, discards and protocol events" },
	{ "get", "[XPATH] [--format json|xml] [--defaults]", 0, 1, "fd", command_get,
	  "configuration and state as YANG data" },
	{ "edit", "FILE", 1, 1, "", command_edit, "merge a file into the running configuration" },
	{ "replace", "FILE", 1, 1, "", command_replace, "make a file the running configuration" },
	{ "save", "", 0, 0, "", command_save, "write it to the daemon's --config file" },
	{ "drain", "IFACE", 1, 1, "", command_drain, "move traffic off a link, in both directions" },
	{ "undrain", "IFACE", 1, 1, "", command_undrain, "let the traffic back" },
	{ "clear adjacency", "[IFACE]", 0, 1, "", command_clear_adjacency, "restart adjacencies" },
	{ "clear database", "", 0, 0, "", command_clear_database, "drop the LSPs and learn them again" },
	{ "monitor", "[--count N]", 0, 0, "c", command_monitor, "notifications, as lines of JSON" },
	{ "verify", "", 0, 0, "", command_verify, "compare the daemon with XDP and the kernel" },
	{ "ping", "PREFIX [--count N] " PROBE_OPTIONS, 1, 1, "cFzSWt", command_ping,
	  "test the label-switched path to a Prefix-SID" },
	{ "trace", "PREFIX " PROBE_OPTIONS, 1, 1, "FzSWt", command_trace, "the same, hop by hop" },
	/* clang-format on */
};

#define HELP_COLUMN 30

/* Lists the commands that start with `prefix`. */
static void list_commands(FILE *out, const char *prefix)
{
	for (const struct command *command = commands; command < commands + ARRAY_SIZE(commands);
	     command++) {
		int width;

		if (strncmp(command->words, prefix, strlen(prefix)))
			continue;
		width = fprintf(out, "  %s %s", command->words, command->synopsis);
		if (width >= HELP_COLUMN) {
			fputc('\n', out);
			width = 0;
		}
		fprintf(out, "%*s%s\n", HELP_COLUMN - width, "", command->help);
	}
}

static void print_help(FILE *out)
{
	fputs("usage: xisisctl [--run-dir DIR] COMMAND\n\n", out);
	list_commands(out, "");
	fputs("\nDIR is the daemon's run directory, " DEFAULT_RUN_DIR " by default.\n"
	      "The exit status is 1 if a request fails, and 2 for wrong usage.\n",
	      out);
}

static int misuse(const char *complaint)
{
	fprintf(stderr, "xisisctl: %s\n", complaint);
	return EXIT_USAGE;
}

/* How many arguments the command's words take up, or 0 if they do not match. */
static int match(const char *words, char **arguments)
{
	int count = 0;

	for (; *words; count++) {
		size_t length = strcspn(words, " ");

		if (!arguments[count] || strncmp(arguments[count], words, length) ||
		    arguments[count][length])
			return 0;
		words += length + (words[length] == ' ');
	}
	return count;
}

/* The longest match. It advances `*arguments` past the words. */
static const struct command *find_command(char ***arguments)
{
	const struct command *found = NULL;
	int longest = 0;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		int count = match(commands[i].words, *arguments);

		if (count > longest) {
			longest = count;
			found = &commands[i];
		}
	}
	*arguments += longest;
	return found;
}

static int unknown_command(char **arguments)
{
	struct text group = text_format("%s ", arguments[0]);

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strncmp(commands[i].words, group.s, strlen(group.s)))
			continue;
		fprintf(stderr, "xisisctl: \"%s\" takes one of these:\n", arguments[0]);
		list_commands(stderr, group.s);
		return EXIT_USAGE;
	}
	fprintf(stderr, "xisisctl: unknown command \"%s\"; try xisisctl --help\n", arguments[0]);
	return EXIT_USAGE;
}

static int run(const struct command *command, struct invocation *invocation, const char *run_dir)
{
	const struct fault *fault = &invocation->fault;
	struct error error;
	int status;

	invocation->client = client_new(run_dir);
	status = command->run(invocation);
	client_free(invocation->client);
	if (fflush(stdout) || ferror(stdout))
		status = fault_set(&invocation->fault, NC_ERR_OP_FAILED, "cannot write the output");
	if (!status)
		return EXIT_SUCCESS;
	fault_describe(fault, invocation->file ?: "xisisctl", &error);
	fprintf(stderr, "%s%s\n", invocation->file ? "xisisctl: " : "", error.text);
	return EXIT_FAILURE;
}

/* Returns a complaint, or NULL. */
static const char *take_option(int letter, struct invocation *invocation)
{
	const struct {
		int letter;
		unsigned long *value, most;
		const char *complaint;
	} numbers[] = {
		{ 'c', &invocation->count, UINT32_MAX, "--count takes a number from 1 up" },
		{ 'F', &invocation->flow, PING_FLOW_MAX, "--flow takes 1 to 16777214" },
		{ 'z', &invocation->size, UINT16_MAX, "--size takes 1 to 65535 bytes" },
		{ 'W', &invocation->timeout, 60000, "--timeout takes 1 to 60000 milliseconds" },
		{ 't', &invocation->ttl, UINT8_MAX, "--ttl takes 1 to 255" },
	};
	char *end;

	if (letter == 'd')
		invocation->defaults = true;
	if (letter == 'f') {
		if (strcmp(optarg, "json") && strcmp(optarg, "xml"))
			return "--format takes json or xml";
		invocation->format = strcmp(optarg, "xml") ? LYD_JSON : LYD_XML;
	}
	if (letter == 'S')
		invocation->source = optarg;
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		if (letter != numbers[i].letter)
			continue;
		*numbers[i].value = strtoul(optarg, &end, 10);
		if (*optarg < '1' || *optarg > '9' || *end || *numbers[i].value > numbers[i].most)
			return numbers[i].complaint;
	}
	return NULL;
}

static int dispatch(struct invocation *invocation, const char *given, const char *run_dir)
{
	const struct command *command = find_command(&invocation->arguments);
	int count = 0;

	if (!command)
		return unknown_command(invocation->arguments);
	while (invocation->arguments[count])
		count++;
	if (count >= command->fewest && count <= command->most &&
	    !given[strspn(given, command->options)])
		return run(command, invocation, run_dir);
	fprintf(stderr, "usage: xisisctl [--run-dir DIR] %s %s\n", command->words,
		command->synopsis);
	return EXIT_USAGE;
}

int main(int count, char **arguments)
{
	struct invocation invocation = { .format = LYD_JSON };
	const char *run_dir = DEFAULT_RUN_DIR, *complaint;
	char given[ARRAY_SIZE(options)] = "";
	int letter;

	while ((letter = getopt_long(count, arguments, "h", options, NULL)) != -1) {
		if (letter == 'h') {
			print_help(stdout);
			return EXIT_SUCCESS;
		}
		if (letter == 'v') {
			puts("xisisctl " XISIS_VERSION);
			return EXIT_SUCCESS;
		}
		if (letter == '?')
			return misuse("try xisisctl --help");
		if ((complaint = take_option(letter, &invocation)))
			return misuse(complaint);
		if (letter == 'r')
			run_dir = optarg;
		else if (!strchr(given, letter))
			given[strlen(given)] = letter;
	}
	invocation.arguments = arguments + optind;
	if (optind < count && strcmp(arguments[optind], "help"))
		return dispatch(&invocation, given, run_dir);
	print_help(optind < count ? stdout : stderr);
	return optind < count ? EXIT_SUCCESS : EXIT_USAGE;
}
