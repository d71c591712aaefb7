/* The run directory and the NETCONF socket in it. Failures return -1. */
#pragma once

#include "base/util.h"

#include <sys/un.h>

struct netconf_socket {
	int fd; /* listening, and non-blocking */
	int lock_fd;
	struct sockaddr_un address;
};

/*
 * Makes the directory if need be, and takes it, which fails if another daemon has it. Unless it is
 * open to all, only the socket's owner and group can connect.
 */
int netconf_socket_open(struct netconf_socket *listener, const char *run_dir, bool open_to_all,
			struct error *error);
/* Removes the socket and gives up the directory. */
void netconf_socket_close(struct netconf_socket *listener);

/* For a client: returns a connected descriptor. */
int netconf_socket_connect(const char *run_dir, struct error *error);
