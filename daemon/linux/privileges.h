/*
 * Capabilities: which the daemon needs to start, and giving up the rest once it has.
 *
 * They belong to a thread, not to the process. A new thread starts with its creator's, and its
 * first act is to drop those that it has no use for. docs/security.md lists what each thread keeps.
 */
#pragma once

#include "base/util.h"

#include <linux/capability.h>

typedef uint64_t privileges_t;

#define PRIVILEGE(capability) ((privileges_t)1 << (capability))
#define PRIVILEGES_ALL (~(privileges_t)0)
/* For routes, XDP attachment and sysctls; for packet sockets; and for starting BFD's thread. */
#define PRIVILEGES_ROUTING \
	(PRIVILEGE(CAP_NET_ADMIN) | PRIVILEGE(CAP_NET_RAW) | PRIVILEGE(CAP_SYS_NICE))

/* Fails, naming what is missing, unless this thread has what a start needs. */
int privileges_check(struct error *error);

/*
 * Drops these for good from the calling thread, and sets its no_new_privs. Only a security policy
 * can make it fail, with -1 and errno, and one that lets the first call pass lets all pass.
 */
int privileges_drop(privileges_t dropped);

/* What it takes to use a directory in a mode of access(2), or to replace a file; 0 for NULL. */
privileges_t privileges_for_directory(const char *path, int mode);
privileges_t privileges_for_file(const char *path);
