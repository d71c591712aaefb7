/*
 * Log lines on standard error. Each has its time and level, unless it goes to systemd's journal,
 * which keeps the time itself and takes the level as a priority.
 *
 * Lines are queued for a thread of their own. Those that do not fit are lost, and a line in their
 * place says how many. Whoever logs never waits for a reader. It does wait a moment for a file that
 * has kept up so far, so that the file seldom lags. A crash loses what is still queued.
 */
#pragma once

#include "base/log.h"

#define JOURNAL_QUEUE_BYTES (1 << 20)

/* Once, before any line. */
void journal_open(void);
/* For a struct log. Any thread may use it. */
void journal_write(void *context, enum log_level level, const char *line);
/* Says why the daemon is about to exit. */
void journal_fatal(const char *reason);
/* From its first call on, a thread waits for a file only here, once its urgent work is done. */
void journal_end_round(void);
/* Before an exit: waits for the queued lines to leave; a second at most, unless for a file. */
void journal_flush(void);
const char *journal_level_name(enum log_level level);
