/* What the peer of a socket may do, by the credentials that it had when it connected. */
#pragma once

#include "base/util.h"

#include <sys/types.h>

enum access {
	ACCESS_NONE,
	ACCESS_READ, /* all but the keys */
	ACCESS_WRITE,
};

#define NO_GROUP ((gid_t)-1)

/* With neither group, the socket's mode decides, and whoever gets in may write. */
struct access_policy {
	gid_t readers, writers;
};

/* Each group is a name, a number or NULL. Returns -1 for one that does not exist. */
int access_policy_init(struct access_policy *policy, const char *readers, const char *writers,
		       struct error *error);
/* Whether the policy, and not the socket's mode, keeps strangers out. */
bool access_policy_guards(const struct access_policy *policy);

/* Root and the daemon's own user may always write. */
enum access access_of(const struct access_policy *policy, int fd);

/* The user's name, or else number. It may wait for a directory service. */
struct text user_name(uid_t uid);
