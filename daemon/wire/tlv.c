#include "wire/tlv.h"

#define ROUTER_FINGERPRINT 15 /* a TLV of RFC 8196 */

static const uint8_t nlpids[FAMILY_COUNT] = { NLPID_IPV4, NLPID_IPV6 };

bool tlv_next_of(struct reader *tlvs, uint8_t type, struct reader *value)
{
	struct tlv tlv;

	while (tlv_next(tlvs, &tlv)) {
		if (tlv.type == type) {
			*value = tlv.value;
			return true;
		}
	}
	return false;
}

bool tlv_find(struct reader tlvs, uint8_t type, struct reader *value)
{
	return tlv_next_of(&tlvs, type, value);
}

enum purge_rule tlv_purge_rule(uint8_t type)
{
	static const uint8_t barred[][2] = {
		{ 1, 6 },     { 8, 9 },	    { 11, 12 },	  { 14, 14 },	{ 16, 25 },   { 27, 27 },
		{ 42, 42 },   { 66, 66 },   { 126, 135 }, { 138, 145 }, { 147, 150 }, { 161, 161 },
		{ 176, 177 }, { 211, 211 }, { 222, 223 }, { 229, 229 }, { 232, 233 }, { 235, 238 },
		{ 240, 240 }, { 242, 243 }, { 251, 251 },
	};

	if (type == TLV_INSTANCE || type == TLV_AUTHENTICATION || type == TLV_PURGE_ORIGINATOR ||
	    type == ROUTER_FINGERPRINT || type == TLV_HOSTNAME)
		return PURGE_ALLOWED;
	for (size_t i = 0; i < ARRAY_SIZE(barred); i++)
		if (type >= barred[i][0] && type <= barred[i][1])
			return PURGE_BARRED;
	return PURGE_UNREGISTERED;
}

bool tlvs_well_framed(struct reader tlvs)
{
	struct tlv tlv;

	while (tlv_next(&tlvs, &tlv))
		;
	return !tlvs.failed;
}

size_t tlv_open_length(struct writer *writer)
{
	write_u8(writer, 0);
	return writer->length;
}

size_t tlv_open(struct writer *writer, uint8_t type)
{
	write_u8(writer, type);
	return tlv_open_length(writer);
}

void tlv_close(struct writer *writer, size_t opened)
{
	writer->failed |= writer->length - opened > TLV_VALUE_MAX;
	if (!writer->failed)
		write_number_at(writer, opened - 1, writer->length - opened, 1);
}

void tlv_write(struct writer *writer, uint8_t type, const void *value, size_t length)
{
	size_t opened = tlv_open(writer, type);

	write_bytes(writer, value, length);
	tlv_close(writer, opened);
}

void tlv_write_number(struct writer *writer, uint8_t type, uint64_t value, size_t length)
{
	size_t opened = tlv_open(writer, type);

	write_number(writer, value, length);
	tlv_close(writer, opened);
}

void tlv_write_list(struct writer *writer, uint8_t type, const void *entries, size_t count,
		    size_t size)
{
	size_t most = TLV_VALUE_MAX / size;

	for (size_t done = 0; done < count; done += most)
		tlv_write(writer, type, (const uint8_t *)entries + done * size,
			  MIN(most, count - done) * size);
}

size_t tlv_list_capacity(size_t room, size_t size)
{
	size_t most = TLV_VALUE_MAX / size, full = TLV_HEADER_LENGTH + most * size,
	       rest = room % full;

	return room / full * most + (rest - MIN(rest, TLV_HEADER_LENGTH)) / size;
}

void tlv_write_padding(struct writer *writer)
{
	while (writer_room(writer) >= TLV_HEADER_LENGTH) {
		size_t rest = writer_room(writer) - TLV_HEADER_LENGTH;

		/* A full TLV here would leave one byte, which no TLV can fill. */
		if (rest == TLV_VALUE_MAX + 1)
			rest = TLV_VALUE_MAX - 1;
		tlv_write(writer, TLV_PADDING, NULL, MIN(rest, TLV_VALUE_MAX));
	}
}

struct ip_address read_address(struct reader *reader, enum family family)
{
	struct ip_address address = { .family = family };

	read_bytes(reader, address.bytes, family_bytes(family));
	return address;
}

void write_address(struct writer *writer, const struct ip_address *address)
{
	write_bytes(writer, address->bytes, family_bytes(address->family));
}

struct prefix read_prefix(struct reader *reader, enum family family, unsigned int length)
{
	struct prefix prefix = { .address.family = family };

	if (length > family_bits(family)) {
		reader_fail(reader);
		return prefix;
	}
	prefix.length = length;
	read_bytes(reader, prefix.address.bytes, (length + 7) / 8);
	return length % 8 ? prefix_masked(&prefix) : prefix;
}

void write_prefix(struct writer *writer, const struct prefix *prefix)
{
	write_bytes(writer, prefix->address.bytes, (prefix->length + 7) / 8);
}

bool area_next(struct reader *value, struct area *area)
{
	if (!value->left)
		return false;
	*area = (struct area){ .length = read_u8(value) };
	if (!area->length || area->length > AREA_MAX_LENGTH)
		reader_fail(value);
	else
		read_bytes(value, area->bytes, area->length);
	return !value->failed;
}

void areas_write(struct writer *writer, const struct area *areas, size_t count)
{
	size_t opened = tlv_open(writer, TLV_AREAS);

	for (size_t i = 0; i < count; i++)
		write_bytes(writer, &areas[i], 1 + areas[i].length);
	tlv_close(writer, opened);
}

unsigned int protocols_read(struct reader value)
{
	unsigned int families = 0;

	while (value.left) {
		uint8_t nlpid = read_u8(&value);

		family_each(family)
			if (nlpid == nlpids[family])
				families |= BIT(family);
	}
	return families;
}

void protocols_write(struct writer *writer, unsigned int families)
{
	size_t opened = tlv_open(writer, TLV_PROTOCOLS);

	family_each(family)
		if (families & BIT(family))
			write_u8(writer, nlpids[family]);
	tlv_close(writer, opened);
}
