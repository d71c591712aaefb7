/*
 * The file in the state directory that holds what an IS-IS instance needs for a graceful restart.
 *
 * It is replaced in one step but never synchronised to disk: it is of no use after the machine has
 * restarted, since the forwarding tables are then gone too. A thread of its own writes it, so that
 * a stalled disk delays no hello.
 */
#pragma once

#include "base/log.h"
#include "base/vec.h"

typedef VEC(uint8_t) keepsake;

/* Names this boot and this network namespace, which is as far as forwarding state survives. */
struct text keepsake_mark(void);

struct keeper;

/* The directory and log are borrowed. */
struct keeper *keeper_new(const char *directory, const struct log *log, struct error *error);
/* Both wait for all that is yet to be written. */
void keeper_flush(struct keeper *keeper);
void keeper_free(struct keeper *keeper);

/* For the start, as it waits for the disk. False if there is none. One that cannot be read is
 * logged. The caller frees the bytes. */
bool keepsake_read(struct keeper *keeper, const char *instance, keepsake *bytes);
/*
 * Returns at once, with a copy that displaces any of the instance's that still waits. With no
 * bytes, removes the file. A failure is logged, and leaves no stale file behind.
 */
void keepsake_write(struct keeper *keeper, const char *instance, const uint8_t *bytes,
		    size_t length);
