#include "mgmt/netconf/socket.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define SOCKET_NAME "netconf.sock"
#define LOCK_NAME "xisisd.lock"

static int make_address(struct sockaddr_un *address, const char *run_dir, struct error *error)
{
	size_t longest = sizeof(address->sun_path) - sizeof("/" SOCKET_NAME);

	if (!*run_dir)
		return error_set(error, "the name of the run directory is empty");
	if (strlen(run_dir) > longest)
		return error_set(error,
				 "%.200s: the path is too long for a socket; "
				 "choose a --run-dir of at most %zu characters",
				 run_dir, longest);
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	snprintf(address->sun_path, sizeof(address->sun_path), "%s/" SOCKET_NAME, run_dir);
	return 0;
}

/* Makes each directory on the way to the socket. */
static int make_directories(struct sockaddr_un address, struct error *error)
{
	char *path = address.sun_path;

	for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path, 0755) && errno != EEXIST)
			return error_set(error, "cannot create %s: %m; choose another --run-dir",
					 path);
	}
	return 0;
}

/* The file stays when the daemon ends: removing it would let two successors lock two files. */
static int take_lock(const char *run_dir, struct error *error)
{
	char path[sizeof(struct sockaddr_un)];
	int fd;

	snprintf(path, sizeof(path), "%s/" LOCK_NAME, run_dir);
	fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd < 0)
		return error_set(error, "cannot open %s: %m; choose another --run-dir", path);
	if (!flock(fd, LOCK_EX | LOCK_NB))
		return fd;
	if (errno == EWOULDBLOCK)
		error_set(error,
			  "another xisisd is running in %s; stop it or choose another --run-dir",
			  run_dir);
	else
		error_set(error, "cannot lock %s: %m", path);
	close(fd);
	return -1;
}

static int listen_at(const struct sockaddr_un *address, mode_t mode, struct error *error)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return error_set(error, "cannot create a socket: %m");
	/* With the lock held, a socket that is there is a dead daemon's. */
	unlink(address->sun_path);
	/* The file is born with the socket's mode less the umask, which chmod() then gives back. */
	if (!fchmod(fd, mode) && !bind(fd, (const void *)address, sizeof(*address)) &&
	    !chmod(address->sun_path, mode) && !listen(fd, SOMAXCONN))
		return fd;
	error_set(error, "cannot listen on %s: %m", address->sun_path);
	close(fd);
	return -1;
}

int netconf_socket_open(struct netconf_socket *listener, const char *run_dir, bool open_to_all,
			struct error *error)
{
	if (make_address(&listener->address, run_dir, error) ||
	    make_directories(listener->address, error) ||
	    (listener->lock_fd = take_lock(run_dir, error)) < 0)
		return -1;
	listener->fd = listen_at(&listener->address, open_to_all ? 0666 : 0660, error);
	if (listener->fd >= 0)
		return 0;
	close(listener->lock_fd);
	return -1;
}

void netconf_socket_close(struct netconf_socket *listener)
{
	unlink(listener->address.sun_path);
	close(listener->fd);
	close(listener->lock_fd);
}

int netconf_socket_connect(const char *run_dir, struct error *error)
{
	struct sockaddr_un address;
	int fd;

	if (make_address(&address, run_dir, error))
		return -1;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return error_set(error, "cannot create a socket: %m");
	if (!connect(fd, (const void *)&address, sizeof(address)))
		return fd;
	error_set(error, "cannot connect to %s: %m; %s", address.sun_path,
		  errno == EACCES ? "use sudo, or join the socket's group" :
				    "is xisisd running, with this --run-dir?");
	close(fd);
	return -1;
}
