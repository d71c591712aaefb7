/* xisisd: reads the command line, starts the router and its management, and runs until a signal. */
#include "linux/host.h"
#include "linux/journal.h"
#include "linux/notify.h"
#include "linux/privileges.h"
#include "mgmt/mgmt.h"
#include "mgmt/sonic/redis.h"

#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define DEFAULT_STATE_DIR "/var/lib/xisis"
#define DEFAULT_RUN_DIR "/run/xisis"

static const char usage[] =
	"Usage: xisisd --config FILE [OPTION]...\n"
	"Run an IS-IS router with Segment Routing in the foreground, logging to standard error.\n"
	"\n"
	"  --config FILE      the configuration: text, JSON, XML or SONiC's config_db.json\n"
	"  --config-db REDIS  follow SONiC's CONFIG_DB at this socket path or HOST:PORT;\n"
	"                     --config is then optional, and gives what SONiC has no table for\n"
	"  --config-db-login FILE\n"
	"                     holds Redis's password, after a line with the user if it has one\n"
	"  --run-dir DIR      where the NETCONF socket goes (default " DEFAULT_RUN_DIR ")\n"
	"  --state-dir DIR    for what a graceful restart needs (default " DEFAULT_STATE_DIR ")\n"
	"  --yang-dir DIR     YANG modules that take precedence over the built-in ones\n"
	"  --read-group NAME  its members may read all but the keys\n"
	"  --write-group NAME its members may read and change everything\n"
	"  --check            check the configuration and exit; needs no privilege\n"
	"  --log-level LEVEL  error, warning, info (the default) or debug\n"
	"  --help             show this text\n"
	"  --version          show the version\n"
	"\n"
	"SIGHUP loads the configuration file again; a bad one changes nothing.\n"
	"SIGUSR2 leaves for a graceful restart, if that is enabled, and otherwise stops.\n"
	"SIGTERM and SIGINT withdraw the router from the network and stop it.\n"
	"The exit status is 0 after that, 1 on failure and 2 for wrong usage.\n";

struct options {
	const char *state_dir;
	struct mgmt_options mgmt;
	enum log_level log_level;
};

struct daemon {
	const char *state_dir;
	bool restarting;
	struct log log;
	struct mgmt *mgmt;
	int claim;
	struct loop *loop;
	struct loop_watch signals;
	struct router *router;
	struct notifier notifier;
};

static _Noreturn void misuse(const char *problem, const char *argument)
{
	if (problem)
		fprintf(stderr, "xisisd: %s%s\n", problem, argument);
	fputs("Try 'xisisd --help'.\n", stderr);
	exit(EXIT_USAGE);
}

static enum log_level parse_log_level(const char *name)
{
	for (enum log_level level = LOG_LEVEL_ERROR; level <= LOG_LEVEL_DEBUG; level++)
		if (!strcmp(name, journal_level_name(level)))
			return level;
	misuse("--log-level takes error, warning, info or debug, not ", name);
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "config-db", required_argument, NULL, 'd' },
		{ "config-db-login", required_argument, NULL, 'L' },
		{ "run-dir", required_argument, NULL, 'r' },
		{ "state-dir", required_argument, NULL, 's' },
		{ "yang-dir", required_argument, NULL, 'y' },
		{ "read-group", required_argument, NULL, 'R' },
		{ "write-group", required_argument, NULL, 'W' },
		{ "check", no_argument, NULL, 'n' },
		{ "log-level", required_argument, NULL, 'l' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	struct options options = { .state_dir = DEFAULT_STATE_DIR,
				   .mgmt.run_dir = DEFAULT_RUN_DIR,
				   .log_level = LOG_LEVEL_INFO };

	for (int option; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
		switch (option) {
		case 'c':
			options.mgmt.config_file = optarg;
			break;
		case 'd':
			if (!redis_is_address(optarg))
				misuse("--config-db takes a path with a slash, or HOST:PORT, not ",
				       optarg);
			options.mgmt.config_db = optarg;
			break;
		case 'L':
			options.mgmt.config_db_login = optarg;
			break;
		case 'r':
			options.mgmt.run_dir = optarg;
			break;
		case 's':
			options.state_dir = optarg;
			break;
		case 'y':
			options.mgmt.yang_dir = optarg;
			break;
		case 'R':
			options.mgmt.read_group = optarg;
			break;
		case 'W':
			options.mgmt.write_group = optarg;
			break;
		case 'n':
			options.mgmt.check = true;
			break;
		case 'l':
			options.log_level = parse_log_level(optarg);
			break;
		case 'h':
			fputs(usage, stdout);
			exit(EXIT_SUCCESS);
		case 'V':
			puts("xisisd " XISIS_VERSION);
			exit(EXIT_SUCCESS);
		default:
			misuse(NULL, NULL);
		}
	}
	if (optind < argc)
		misuse("unexpected argument: ", argv[optind]);
	if (!options.mgmt.config_file && !options.mgmt.config_db)
		misuse("--config FILE is required", "");
	if (options.mgmt.config_db_login && !options.mgmt.config_db)
		misuse("--config-db-login goes with --config-db", "");
	return options;
}

static void signal_arrived(struct loop_watch *watch)
{
	struct daemon *daemon = container_of(watch, struct daemon, signals);
	struct signalfd_siginfo info;

	if (read(watch->fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGHUP) {
		mgmt_reload(daemon->mgmt);
		return;
	}
	daemon->restarting = info.ssi_signo == SIGUSR2 && router_leave(daemon->router);
	if (daemon->restarting) {
		log_info(&daemon->log, "leaving for a restart; forwarding goes on");
		return;
	}
	log_info(&daemon->log, "stopping on SIG%s", sigabbrev_np((int)info.ssi_signo));
	loop_stop(daemon->loop);
}

/* It comes before any other thread starts, since threads inherit the mask. */
static int watch_signals(struct daemon *daemon, struct error *error)
{
	sigset_t watched;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&watched);
	sigaddset(&watched, SIGTERM);
	sigaddset(&watched, SIGINT);
	sigaddset(&watched, SIGHUP);
	sigaddset(&watched, SIGUSR2);
	sigprocmask(SIG_BLOCK, &watched, NULL);
	daemon->signals.fd = signalfd(-1, &watched, SFD_CLOEXEC | SFD_NONBLOCK);
	if (daemon->signals.fd < 0)
		return error_set(error, "cannot wait for signals: %s", strerror(errno));
	return loop_add(daemon->loop, &daemon->signals, error);
}

/* Management starts with no more than it and the protocol thread need; each then drops the rest. */
static int start_management(struct daemon *daemon, const struct options *options,
			    struct error *error)
{
	const struct mgmt_options *mgmt = &options->mgmt;
	privileges_t ours = PRIVILEGES_ROUTING | privileges_for_directory(mgmt->run_dir, W_OK);
	privileges_t theirs = privileges_for_file(mgmt->config_file) |
			      privileges_for_directory(mgmt->yang_dir, R_OK);

	/* Redis makes its socket anew at each start, and it is usually another user's. */
	if (mgmt->config_db && strchr(mgmt->config_db, '/'))
		theirs |= PRIVILEGE(CAP_DAC_OVERRIDE);
	if (privileges_drop(~(ours | theirs)))
		return error_set(error, "cannot give up privileges: %s", strerror(errno));
	if (mgmt_start(daemon->mgmt, daemon->router, error))
		return -1;
	privileges_drop(~ours);
	return 0;
}

/* The namespace and the run directory are taken before anything in the kernel changes. */
static int run(struct daemon *daemon, const struct options *options, struct error *error)
{
	if (privileges_check(error))
		return -1;
	host_raise_file_limit();
	daemon->claim = host_claim(error);
	if (daemon->claim < 0)
		return -1;
	daemon->loop = loop_new(error);
	if (!daemon->loop || watch_signals(daemon, error) || mgmt_listen(daemon->mgmt, error))
		return -1;
	daemon->router = router_new(daemon->loop, &daemon->log, mgmt_initial_config(daemon->mgmt),
				    daemon->state_dir, error);
	if (!daemon->router || start_management(daemon, options, error))
		return -1;
	log_info(&daemon->log, "xisisd " XISIS_VERSION " is running");
	notify_ready(&daemon->notifier, daemon->loop, &daemon->log);
	router_run(daemon->router);
	notify_stopping(&daemon->notifier);
	return 0;
}

int main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv);
	struct daemon daemon = { .log = { .level = options.log_level,
					  .usual = options.log_level,
					  .write = journal_write },
				 .state_dir = options.state_dir,
				 .claim = -1,
				 .signals = { -1, signal_arrived } };
	struct error error;

	journal_open();
	daemon.mgmt = mgmt_new(&options.mgmt, &daemon.log, &error);

	bool failed = !daemon.mgmt || (!options.mgmt.check && run(&daemon, &options, &error));

	if (failed)
		journal_fatal(error.text);
	if (daemon.mgmt)
		mgmt_free(daemon.mgmt);
	if (daemon.restarting) {
		journal_flush();
		_exit(EXIT_SUCCESS);
	}
	router_free(daemon.router);
	loop_free(daemon.loop);
	if (daemon.signals.fd >= 0)
		close(daemon.signals.fd);
	if (daemon.claim >= 0)
		close(daemon.claim);
	journal_flush();
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
