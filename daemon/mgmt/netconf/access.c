#include "mgmt/netconf/access.h"

#include <ctype.h>
#include <grp.h>
#include <pwd.h>
#include <sys/socket.h>
#include <unistd.h>

static int find_group(const char *name, gid_t *gid, struct error *error)
{
	const struct group *group;
	unsigned long number;
	char *end;

	*gid = NO_GROUP;
	if (!name)
		return 0;
	group = getgrnam(name);
	number = strtoul(name, &end, 10);
	if (!group && (!isdigit((uint8_t)*name) || *end || number >= NO_GROUP))
		return error_set(error, "there is no group \"%s\"; create it, or give its number",
				 name);
	*gid = group ? group->gr_gid : number;
	return 0;
}

int access_policy_init(struct access_policy *policy, const char *readers, const char *writers,
		       struct error *error)
{
	return find_group(readers, &policy->readers, error) ?:
		       find_group(writers, &policy->writers, error);
}

bool access_policy_guards(const struct access_policy *policy)
{
	return policy->readers != NO_GROUP || policy->writers != NO_GROUP;
}

static enum access access_of_group(const struct access_policy *policy, gid_t gid)
{
	if (gid == policy->writers)
		return ACCESS_WRITE;
	return gid == policy->readers ? ACCESS_READ : ACCESS_NONE;
}

enum access access_of(const struct access_policy *policy, int fd)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);
	enum access access;
	gid_t *groups;

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size))
		return ACCESS_NONE;
	if (!access_policy_guards(policy) || !peer.uid || peer.uid == geteuid())
		return ACCESS_WRITE;
	access = access_of_group(policy, peer.gid);

	/* The first call only finds the size. */
	size = 0;
	getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size);
	groups = xalloc(size);
	if (!getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size))
		for (size_t i = 0; i < size / sizeof(*groups); i++)
			access = MAX(access, access_of_group(policy, groups[i]));
	free(groups);
	return access;
}

struct text user_name(uid_t uid)
{
	struct passwd entry, *found = NULL;
	char buffer[4096];
	struct text name;

	getpwuid_r(uid, &entry, buffer, sizeof(buffer), &found);
	if (!found)
		return text_format("%u", uid);
	text_escape(name.s, sizeof(name.s), (const uint8_t *)entry.pw_name, strlen(entry.pw_name));
	return name;
}
