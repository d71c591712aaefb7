/*
 * The one bounded reader and the one bounded writer. Neither owns its bytes.
 *
 * Both fail softly and for good: past the end a reader gives zeroes and a writer stores nothing,
 * and `failed` is set. So a codec runs straight through and checks once.
 */
#pragma once

#include "base/util.h"

struct reader {
	const uint8_t *at;
	size_t left;
	bool failed;
};

static inline struct reader reader_of(const void *data, size_t length)
{
	return (struct reader){ .at = data, .left = length };
}

/* For a codec that has read something impossible. */
static inline void reader_fail(struct reader *reader)
{
	reader->left = 0;
	reader->failed = true;
}

/* Takes the next bytes as a reader of their own, which is empty and failed if they are not there.
 */
static inline struct reader read_slice(struct reader *reader, size_t length)
{
	struct reader slice = { .at = reader->at, .left = length };

	if (reader->failed || length > reader->left) {
		reader_fail(reader);
		return *reader;
	}
	if (length)
		reader->at += length;
	reader->left -= length;
	return slice;
}

static inline void read_bytes(struct reader *reader, void *to, size_t length)
{
	struct reader slice = read_slice(reader, length);

	if (slice.left)
		memcpy(to, slice.at, length);
	else
		memset(to, 0, length);
}

/* A big-endian number of up to 8 bytes. */
static inline uint64_t read_number(struct reader *reader, size_t length)
{
	struct reader slice = read_slice(reader, length);
	uint64_t value = 0;

	for (size_t i = 0; i < slice.left; i++)
		value = value << 8 | slice.at[i];
	return value;
}

#define read_u8(reader) ((uint8_t)read_number(reader, 1))
#define read_u16(reader) ((uint16_t)read_number(reader, 2))
#define read_u24(reader) ((uint32_t)read_number(reader, 3))
#define read_u32(reader) ((uint32_t)read_number(reader, 4))
#define read_u64(reader) read_number(reader, 8)
/* Fills a struct that is laid out as on the wire, such as an ID. */
#define read_struct(reader, to) read_bytes(reader, to, sizeof(*(to)))

/* Whether everything was read, and no more. */
static inline bool reader_finished(const struct reader *reader)
{
	return !reader->failed && !reader->left;
}

struct writer {
	uint8_t *data;
	size_t length;
	size_t capacity;
	bool failed;
};

static inline struct writer writer_of(void *data, size_t capacity)
{
	return (struct writer){ .data = data, .capacity = capacity };
}

static inline size_t writer_room(const struct writer *writer)
{
	return writer->failed ? 0 : writer->capacity - writer->length;
}

/* With NULL `from`, writes zeroes. */
static inline void write_bytes(struct writer *writer, const void *from, size_t length)
{
	if (length > writer_room(writer)) {
		writer->failed = true;
		return;
	}
	if (from)
		memcpy(writer->data + writer->length, from, length);
	else
		memset(writer->data + writer->length, 0, length);
	writer->length += length;
}

/* Overwrites a big-endian number that was written before. */
static inline void write_number_at(struct writer *writer, size_t offset, uint64_t value,
				   size_t length)
{
	if (offset + length > writer->length)
		return;
	for (; length; value >>= 8)
		writer->data[offset + --length] = (uint8_t)value;
}

static inline void write_number(struct writer *writer, uint64_t value, size_t length)
{
	size_t offset = writer->length;

	write_bytes(writer, NULL, length);
	write_number_at(writer, offset, value, length);
}

#define write_u8(writer, value) write_number(writer, value, 1)
#define write_u16(writer, value) write_number(writer, value, 2)
#define write_u24(writer, value) write_number(writer, value, 3)
#define write_u32(writer, value) write_number(writer, value, 4)
#define write_u64(writer, value) write_number(writer, value, 8)
#define write_struct(writer, from) write_bytes(writer, from, sizeof(*(from)))
