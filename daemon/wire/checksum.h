/* The Internet checksum (RFC 1071). `sum` is that of a pseudo-header, or 0. */
#pragma once

#include "wire/bytes.h"

static inline uint32_t sum_words(uint32_t sum, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		sum += i % 2 ? bytes[i] : bytes[i] << 8;
	return sum;
}

/* Over bytes that hold a right checksum, it is 0. */
static inline uint16_t checksum(uint32_t sum, const uint8_t *bytes, size_t length)
{
	for (sum = sum_words(sum, bytes, length); sum >> 16;)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

/* Fills in the checksum at `field` of the `length` bytes from `start`. */
static inline void seal(struct writer *writer, size_t start, size_t length, size_t field,
			uint32_t sum)
{
	if (writer->failed)
		return;
	write_number_at(writer, start + field, 0, 2);
	write_number_at(writer, start + field, checksum(sum, writer->data + start, length), 2);
}
