/*
 * The host's network interfaces and their addresses, kept equal to the kernel's. When the kernel
 * drops notifications, everything is read again. The module owns every link that it shows.
 */
#pragma once

#include "base/link.h"
#include "base/log.h"
#include "linux/loop.h"

struct links;

/* Links are lent for the call. A renamed link is removed under its old name, then changed. */
struct links_listener {
	void *context;
	/* Also for a change that struct link does not show, such as to its XDP program. */
	void (*changed)(void *context, const struct link *link);
	void (*removed)(void *context, const struct link *link);
};

/* The listener hears only of what happens afterwards. The loop and log are borrowed. */
struct links *links_new(struct loop *loop, const struct log *log,
			const struct links_listener *listener, struct error *error);
void links_free(struct links *links);

/* The link with the least index above `ifindex`, or NULL. Start from 0. */
const struct link *links_next(const struct links *links, int ifindex);
/* Declares `each` as every link in turn. */
#define links_each(each, links)                                        \
	for (const struct link *(each) = links_next(links, 0); (each); \
	     (each) = links_next(links, (each)->ifindex))

uint32_t links_overruns(const struct links *links);
