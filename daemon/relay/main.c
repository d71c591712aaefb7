/*
 * xisis-netconf: joins standard input and output to the daemon's socket. sshd runs it as the user
 * who logged in, so the daemon sees that user as the socket's peer.
 */
#include "mgmt/netconf/socket.h"

#include <getopt.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define DEFAULT_RUN_DIR "/run/xisis"

static const char usage[] =
	"Usage: xisis-netconf [--run-dir DIR]\n"
	"Relay a NETCONF session between standard input and output and xisisd.\n"
	"It is meant to be sshd's netconf subsystem.\n"
	"\n"
	"  --run-dir DIR  that of xisisd (default " DEFAULT_RUN_DIR ")\n"
	"  --help         show this text\n"
	"  --version      show the version\n";

/* Until either side ends. */
static void copy(int from, int to)
{
	char buffer[65536];

	for (ssize_t got; (got = read(from, buffer, sizeof(buffer))) > 0;)
		for (ssize_t done = 0, written; done < got; done += written)
			if ((written = write(to, buffer + done, got - done)) < 0)
				return;
}

/* Each direction has a thread, so that one that is full cannot stop the other. */
static void *relay_requests(void *fd)
{
	copy(STDIN_FILENO, *(int *)fd);
	shutdown(*(int *)fd, SHUT_WR);
	return NULL;
}

static const char *parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "run-dir", required_argument, NULL, 'r' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	const char *run_dir = DEFAULT_RUN_DIR;
	int option;

	while ((option = getopt_long(argc, argv, "h", known, NULL)) == 'r')
		run_dir = optarg;
	if (option == 'h' || option == 'V') {
		fputs(option == 'h' ? usage : "xisis-netconf " XISIS_VERSION "\n", stdout);
		exit(EXIT_SUCCESS);
	}
	if (option != -1 || optind < argc) {
		fputs(usage, stderr);
		exit(EXIT_USAGE);
	}
	return run_dir;
}

int main(int argc, char **argv)
{
	static int fd;
	struct error error;
	pthread_t thread;

	signal(SIGPIPE, SIG_IGN);
	fd = netconf_socket_connect(parse_options(argc, argv), &error);
	if (fd < 0 || pthread_create(&thread, NULL, relay_requests, &fd)) {
		fprintf(stderr, "xisis-netconf: %s\n",
			fd < 0 ? error.text : "cannot start a thread");
		return EXIT_FAILURE;
	}
	copy(fd, STDOUT_FILENO);
	return EXIT_SUCCESS;
}
