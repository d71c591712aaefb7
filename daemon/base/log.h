/*
 * Logging through a sink that the caller supplies, so that pure code writes nowhere by itself.
 * A line has no newline. Pass text from the wire through text_escape() first.
 */
#pragma once

#include "base/util.h"

#define LOG_LINE_SIZE 1024 /* a longer line is cut */

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARNING,
	LOG_LEVEL_INFO,
	LOG_LEVEL_DEBUG,
};

/* What can be debugged without raising the level. */
enum log_subsystem {
	LOG_HELLO,
	LOG_FLOODING,
	LOG_SPF,
	LOG_ROUTES,
	LOG_KERNEL,
	LOG_LINKS,
	LOG_BFD,
	LOG_NETCONF,
	LOG_SUBSYSTEM_COUNT,
};

/* As the configuration and the lines have them. */
extern const char *const log_subsystem_names[LOG_SUBSYSTEM_COUNT];

struct log_config {
	bool has_level;
	enum log_level level;
	unsigned int debugged; /* a set of subsystems */
};

/* One thread may configure it while others write. */
struct log {
	_Atomic enum log_level level; /* the most detailed level to write */
	void (*write)(void *context, enum log_level level, const char *line);
	void *context;
	enum log_level usual; /* the level while the configuration has none */
	_Atomic unsigned int debugged;
};

void log_configure(struct log *log, const struct log_config *config);

/* Whether to write a subsystem's debug lines. `log` may be NULL. */
static inline bool log_wants(const struct log *log, enum log_subsystem subsystem)
{
	return log && (log->level == LOG_LEVEL_DEBUG || (log->debugged & BIT(subsystem)));
}

void log_write(const struct log *log, enum log_level level, const char *format, ...) PRINTF(3, 4);

/* `log` may be NULL. The other arguments are evaluated only if the line is wanted. */
#define log_at(log, wanted, ...) \
	((log) && (wanted) <= (log)->level ? log_write(log, wanted, __VA_ARGS__) : (void)0)
#define log_error(log, ...) log_at(log, LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warning(log, ...) log_at(log, LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_info(log, ...) log_at(log, LOG_LEVEL_INFO, __VA_ARGS__)
#define log_debug(log, subsystem, format, ...)                                                  \
	(log_wants(log, subsystem) ? log_write(log, LOG_LEVEL_DEBUG, "%s: " format,             \
					       log_subsystem_names[subsystem], ##__VA_ARGS__) : \
				     (void)0)
