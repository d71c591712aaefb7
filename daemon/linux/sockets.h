/* What packet and netlink sockets have in common. */
#pragma once

#include <errno.h>
#include <linux/filter.h>
#include <sys/socket.h>

/* Goes past the system's limit where we have the right to, and otherwise up to it. */
static inline void socket_set_receive_buffer(int fd, int bytes)
{
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
}

static inline void socket_set_send_buffer(int fd, int bytes)
{
	if (setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof(bytes));
}

/* Returns -1 and sets errno on failure. */
static inline int socket_set_filter(int fd, struct sock_filter *code, unsigned short count)
{
	struct sock_fprog program = { count, code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static inline void socket_discard_input(int fd)
{
	char byte;

	while (recv(fd, &byte, 1, MSG_DONTWAIT) >= 0 || errno == ENOBUFS)
		continue;
}
