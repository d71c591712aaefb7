#include "mgmt/fault.h"

#include "mgmt/xpath.h"

#include <stdarg.h>
#include <stdio.h>

/* Unlike text_escape() it keeps backslashes, since messages quote regular expressions. */
static void copy_printable(char *to, size_t size, const char *from)
{
	size_t used = 0;

	for (; *from && used + sizeof("\\xff") <= size; from++) {
		if (*from >= ' ' && *from <= '~')
			to[used++] = *from;
		else
			used += snprintf(to + used, size - used, "\\x%02x", (uint8_t)*from);
	}
	to[used] = '\0';
}

int fault_set(struct fault *fault, NC_ERR tag, const char *format, ...)
{
	struct error raw;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(raw.text, sizeof(raw.text), format, arguments);
	va_end(arguments);
	*fault = (struct fault){ .tag = tag };
	copy_printable(fault->message.text, sizeof(fault->message.text), raw.text);
	return -1;
}

int faults_pass(struct faults *passed, const struct fault *fault)
{
	if (passed && passed->all.count < FAULTS_MAX)
		vec_push(&passed->all, *fault);
	return passed ? 0 : -1;
}

int fault_set_path(struct fault *fault, const char *path)
{
	char *abridged = path_abridged(path);

	copy_printable(fault->path, sizeof(fault->path), abridged);
	free(abridged);
	return -1;
}

int fault_locate(struct fault *fault, const struct lyd_node *node, const char *child)
{
	char *base = node ? lyd_path(node, LYD_PATH_STD, NULL, 0) : NULL;
	char path[sizeof(fault->path)];

	snprintf(path, sizeof(path), "%s%s%s", base ?: "", child ? "/" : "", child ?: "");
	free(base);
	return fault_set_path(fault, path);
}

int fault_from_libyang(struct fault *fault, NC_ERR tag, const struct ly_ctx *context)
{
	const char *message = ly_errmsg(context);

	/* That is the one error that libyang does not store. */
	return message ? fault_set(fault, tag, "%s", message) : fault_out_of_memory(fault);
}

int fault_out_of_memory(struct fault *fault)
{
	return fault_set(fault, NC_ERR_RES_DENIED, "out of memory");
}

int fault_describe(const struct fault *fault, const char *file, struct error *error)
{
	struct text line = fault->line ? text_format(" line %u:", fault->line) : (struct text){ 0 };

	return error_set(error, "%s:%s %s%s%s", file, line.s, fault->path, *fault->path ? ": " : "",
			 fault->message.text);
}
