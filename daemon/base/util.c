#include "base/util.h"

#include <stdarg.h>
#include <stdio.h>

static void *checked(void *memory)
{
	if (!memory)
		abort();
	return memory;
}

void *xalloc(size_t size)
{
	return checked(calloc(1, size ? size : 1));
}

void *xrealloc(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, count ? count : 1, size ? size : 1));
}

void *xmemdup(const void *data, size_t size)
{
	void *copy = checked(malloc(size ? size : 1));

	return size ? memcpy(copy, data, size) : copy;
}

char *xstrdup(const char *string)
{
	return xmemdup(string, strlen(string) + 1);
}

void string_copy(char *to, size_t size, const char *from)
{
	size_t length = strnlen(from, size - 1);

	memcpy(to, from, length);
	to[length] = '\0';
}

struct text text_format(const char *format, ...)
{
	struct text text;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text.s, sizeof(text.s), format, arguments);
	va_end(arguments);
	return text;
}

void text_escape(char *to, size_t size, const uint8_t *from, size_t length)
{
	size_t used = 0;

	for (size_t i = 0; i < length; i++) {
		bool plain = from[i] >= ' ' && from[i] <= '~' && from[i] != '\\';

		if (used + (plain ? 1 : 4) >= size)
			break;
		if (plain)
			to[used++] = (char)from[i];
		else
			used += snprintf(to + used, size - used, "\\x%02x", from[i]);
	}
	to[used] = '\0';
}

int error_set(struct error *error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	va_end(arguments);
	return -1;
}
