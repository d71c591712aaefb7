#include "linux/privileges.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

struct sets {
	privileges_t effective, permitted;
};

/* CAP_SYS_ADMIN, the older right, stands in for some of them. */
static const struct {
	const char *name;
	int number, substitute;
} required[] = {
	{ "CAP_NET_ADMIN", CAP_NET_ADMIN, CAP_NET_ADMIN },
	{ "CAP_NET_RAW", CAP_NET_RAW, CAP_NET_RAW },
	{ "CAP_BPF", CAP_BPF, CAP_SYS_ADMIN },
	{ "CAP_PERFMON", CAP_PERFMON, CAP_SYS_ADMIN },
};

/* Empty sets if the kernel will not say. */
static struct sets sets_read(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = { 0 };

	syscall(SYS_capget, &header, data);
	return (struct sets){ (privileges_t)data[1].effective << 32 | data[0].effective,
			      (privileges_t)data[1].permitted << 32 | data[0].permitted };
}

/* It empties the inheritable set, and with that the ambient one. */
static int sets_write(struct sets sets)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = {
		{ .effective = sets.effective, .permitted = sets.permitted },
		{ .effective = sets.effective >> 32, .permitted = sets.permitted >> 32 },
	};

	return (int)syscall(SYS_capset, &header, data);
}

int privileges_check(struct error *error)
{
	privileges_t held = sets_read().effective;
	struct text missing = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(required); i++)
		if (!(held & (PRIVILEGE(required[i].number) | PRIVILEGE(required[i].substitute))))
			missing = text_format("%s%s%s", missing.s, *missing.s ? ", " : "",
					      required[i].name);
	if (*missing.s)
		return error_set(error, "missing %s; run xisisd as root, or grant what is missing",
				 missing.s);
	return 0;
}

int privileges_drop(privileges_t dropped)
{
	privileges_t kept = sets_read().effective & ~dropped;

	return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ?: sets_write((struct sets){ kept, kept });
}

/* Asks the kernel, with no capability in effect. Of a path yet to be made, it asks of the parent.
 */
static privileges_t for_access(const char *path, int mode)
{
	struct sets held = sets_read();
	char *copy = xstrdup(path), *step = copy;
	int refused;

	sets_write((struct sets){ .permitted = held.permitted });
	while ((refused = faccessat(AT_FDCWD, step, mode, AT_EACCESS)) && errno == ENOENT &&
	       strcmp(step, ".") != 0)
		step = dirname(step);
	refused = refused && errno == EACCES;
	sets_write(held);
	free(copy);
	return refused ? PRIVILEGE(CAP_DAC_OVERRIDE) : 0;
}

privileges_t privileges_for_directory(const char *path, int mode)
{
	return path ? for_access(path, mode | X_OK) : 0;
}

privileges_t privileges_for_file(const char *path)
{
	if (!path)
		return 0;

	char *target = realpath(path, NULL);
	privileges_t needed = for_access(path, R_OK);
	struct stat about;

	if (target && !stat(target, &about)) {
		/* Its successor gets its owner, who must not then be the only one to read it. */
		if (about.st_uid != geteuid())
			needed |= PRIVILEGE(CAP_CHOWN) | PRIVILEGE(CAP_DAC_OVERRIDE);
		if (about.st_gid != getegid())
			needed |= PRIVILEGE(CAP_CHOWN);
		needed |= privileges_for_directory(dirname(target), W_OK);
	}
	free(target);
	return needed;
}
