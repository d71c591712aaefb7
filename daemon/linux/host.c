#include "linux/host.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

/* CAP_SYS_ADMIN, the older right, stands in for some of them. */
static const struct {
	const char *name;
	int number, substitute;
} capabilities[] = {
	{ "CAP_NET_ADMIN", CAP_NET_ADMIN, CAP_NET_ADMIN },
	{ "CAP_NET_RAW", CAP_NET_RAW, CAP_NET_RAW },
	{ "CAP_BPF", CAP_BPF, CAP_SYS_ADMIN },
	{ "CAP_PERFMON", CAP_PERFMON, CAP_SYS_ADMIN },
};

static int check_privileges(struct error *error)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = { 0 };
	struct text missing = { 0 };

	if (syscall(SYS_capget, &header, data))
		return error_set(error, "cannot read our capabilities: %s", strerror(errno));
	uint64_t held = (uint64_t)data[1].effective << 32 | data[0].effective;

	for (size_t i = 0; i < ARRAY_SIZE(capabilities); i++)
		if (!((held >> capabilities[i].number | held >> capabilities[i].substitute) & 1))
			missing = text_format("%s%s%s", missing.s, *missing.s ? ", " : "",
					      capabilities[i].name);
	if (*missing.s)
		return error_set(error, "missing %s; run xisisd as root, or grant what is missing",
				 missing.s);
	return 0;
}

/* An abstract socket's name belongs to the network namespace, and goes when its process does. */
int host_claim(struct error *error)
{
	static const char name[] = "\0xisisd";
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	if (check_privileges(error))
		return -1;
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	memcpy(address.sun_path, name, sizeof(name));
	if (fd >= 0 && !bind(fd, (struct sockaddr *)&address,
			     offsetof(struct sockaddr_un, sun_path) + sizeof(name) - 1))
		return fd;
	if (errno == EADDRINUSE)
		error_set(error, "another xisisd runs in this network namespace; stop it first");
	else
		error_set(error, "cannot claim the network namespace: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

static int open_sysctl(const char *path, int flags)
{
	char whole[128];

	snprintf(whole, sizeof(whole), "/proc/sys/net/%s", path);
	return open(whole, flags | O_CLOEXEC);
}

long host_read_sysctl(const char *path)
{
	char digits[24] = "";
	int fd = open_sysctl(path, O_RDONLY);

	if (fd < 0)
		return -1;
	ssize_t length = read(fd, digits, sizeof(digits) - 1);

	close(fd);
	return length > 0 ? strtol(digits, NULL, 10) : -1;
}

int host_write_sysctl(const char *path, long value)
{
	int fd = open_sysctl(path, O_WRONLY);

	if (fd < 0)
		return -1;
	int length = dprintf(fd, "%ld\n", value);

	close(fd);
	return length < 0 ? -1 : 0;
}
