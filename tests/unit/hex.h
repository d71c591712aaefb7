/*
 * Bytes written out as the standards draw them, with no help from the encoders under test:
 *
 *     hex("87 { %08x 20 10.0.0.1 } 89 { 'name' }", metric)
 *
 * The format is printf's. A word is hexadecimal digits, an IPv4 address, an IPv6 address in full
 * size, or text in quotes. Braces stand for a length byte and what it counts.
 */
#pragma once

#include "check.h"

#include "base/address.h"
#include "wire/bytes.h"

#include <arpa/inet.h>
#include <ctype.h>

struct bytes {
	size_t length;
	uint8_t data[1600];
};

static inline void hex_word(struct writer *writer, const char *word)
{
	uint8_t address[16];

	if (*word == '\'') {
		write_bytes(writer, word + 1, strlen(word) - 2);
	} else if (inet_pton(AF_INET, word, address) == 1) {
		write_bytes(writer, address, 4);
	} else if (inet_pton(AF_INET6, word, address) == 1) {
		write_bytes(writer, address, 16);
	} else {
		for (; *word; word += 2) {
			expect(isxdigit(word[0]) && isxdigit(word[1]), "at \"%s\"", word);
			write_u8(writer, strtoul((char[]){ word[0], word[1], 0 }, NULL, 16));
		}
	}
}

PRINTF(1, 2) static inline struct bytes hex(const char *format, ...)
{
	struct bytes bytes = { 0 };
	struct writer writer = writer_of(bytes.data, sizeof(bytes.data));
	size_t opened[8] = { 0 }, depth = 0;
	char text[3 * sizeof(bytes.data)], *rest = text, *word;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	while ((word = strsep(&rest, " "))) {
		if (*word == '{') {
			opened[depth++] = writer.length;
			write_u8(&writer, 0);
		} else if (*word == '}') {
			expect(depth-- && writer.length - opened[depth] <= 256, "in %s", format);
			bytes.data[opened[depth]] = writer.length - opened[depth] - 1;
		} else {
			hex_word(&writer, word);
		}
	}
	expect(!depth && !writer.failed, "in %s", format);
	bytes.length = writer.length;
	return bytes;
}

static inline void bytes_append(struct bytes *to, struct bytes more)
{
	expect(to->length + more.length <= sizeof(to->data), "too many bytes");
	memcpy(to->data + to->length, more.data, more.length);
	to->length += more.length;
}

static inline struct reader bytes_reader(const struct bytes *bytes)
{
	return reader_of(bytes->data, bytes->length);
}

static inline bool reader_holds(struct reader reader, struct bytes wanted)
{
	return reader.left && memmem(reader.at, reader.left, wanted.data, wanted.length);
}

/* Whether a reader has these bytes anywhere in it. */
#define holds(reader, ...) reader_holds(reader, hex(__VA_ARGS__))

#define assert_bytes(actual, ...)                                          \
	do {                                                               \
		struct bytes wanted_ = hex(__VA_ARGS__);                   \
		struct reader found_ = (actual);                           \
		assert_int_equal(found_.left, wanted_.length);             \
		assert_memory_equal(found_.at, wanted_.data, found_.left); \
	} while (0)

static inline struct prefix prefix_of(const char *text)
{
	struct prefix prefix;

	expect(prefix_parse(&prefix, text), "%s", text);
	return prefix;
}

static inline struct ip_address address_of(const char *text)
{
	struct ip_address address;

	expect(ip_parse(&address, text), "%s", text);
	return address;
}
