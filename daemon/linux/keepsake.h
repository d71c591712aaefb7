/*
 * The file in the state directory that holds what an IS-IS instance needs for a graceful restart.
 *
 * It is replaced in one step but never synchronised to disk: it is of no use after the machine has
 * restarted, since the forwarding tables are then gone too.
 */
#pragma once

#include "base/log.h"
#include "base/vec.h"

typedef VEC(uint8_t) keepsake;

/* Names this boot and this network namespace, which is as far as forwarding state survives. */
struct text keepsake_mark(void);

/* False if there is none. One that cannot be read is logged. The caller frees the bytes. */
bool keepsake_read(const char *directory, const char *instance, keepsake *bytes,
		   const struct log *log);
/* With no bytes, removes the file. A failure is logged, and leaves no stale file behind. */
void keepsake_write(const char *directory, const char *instance, const uint8_t *bytes,
		    size_t length, const struct log *log);
