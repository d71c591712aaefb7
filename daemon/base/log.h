/*
 * Logging through a sink that the caller supplies, so that pure code writes nowhere by itself.
 * A line has no newline. Pass text from the wire through text_escape() first.
 */
#pragma once

#include "base/util.h"

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARNING,
	LOG_LEVEL_INFO,
	LOG_LEVEL_DEBUG,
};

struct log {
	enum log_level level; /* the most detailed level to write */
	void (*write)(void *context, enum log_level level, const char *line);
	void *context;
};

void log_write(const struct log *log, enum log_level level, const char *format, ...) PRINTF(3, 4);

/* `log` may be NULL. The other arguments are evaluated only if the line is wanted. */
#define log_at(log, wanted, ...) \
	((log) && (wanted) <= (log)->level ? log_write(log, wanted, __VA_ARGS__) : (void)0)
#define log_error(log, ...) log_at(log, LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warning(log, ...) log_at(log, LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_info(log, ...) log_at(log, LOG_LEVEL_INFO, __VA_ARGS__)
#define log_debug(log, ...) log_at(log, LOG_LEVEL_DEBUG, __VA_ARGS__)
