#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>

const char *const log_subsystem_names[LOG_SUBSYSTEM_COUNT] = {
	[LOG_HELLO] = "hello",	 [LOG_FLOODING] = "flooding", [LOG_SPF] = "spf",
	[LOG_ROUTES] = "routes", [LOG_KERNEL] = "kernel",     [LOG_LINKS] = "links",
	[LOG_BFD] = "bfd",	 [LOG_NETCONF] = "netconf",
};

void log_configure(struct log *log, const struct log_config *config)
{
	log->level = config->has_level ? config->level : log->usual;
	log->debugged = config->debugged;
}

void log_write(const struct log *log, enum log_level level, const char *format, ...)
{
	char line[LOG_LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	log->write(log->context, level, line);
}
