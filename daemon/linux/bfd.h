/*
 * Runs the BFD sessions on a thread of their own, so that nothing the protocol thread does can
 * delay them. The thread and its sockets start with the first session; if they cannot, that is
 * logged and sessions stay down.
 *
 * All calls, and the listener, belong to the protocol thread.
 */
#pragma once

#include "base/log.h"
#include "bfd/bfd.h"
#include "linux/loop.h"

struct bfd_runner;

typedef void bfd_listener(void *context, const struct bfd_change *change);

/* The loop, which is the protocol thread's, and the log are borrowed. */
struct bfd_runner *bfd_runner_new(struct loop *loop, const struct log *log, bfd_listener *listener,
				  void *context);
/* Sessions that were closed before have said AdminDown by then. The others just fall silent. */
void bfd_runner_free(struct bfd_runner *runner);

struct bfd_service bfd_runner_service(struct bfd_runner *runner);
/* NULL if there has been no session yet. */
struct bfd_snapshot *bfd_runner_snapshot(struct bfd_runner *runner);
