#include "wire/pdu.h"

#include "wire/auth.h"

#define PDU_VERSION 1
#define HEADER_LENGTH_OFFSET 1
#define TYPE_OFFSET 4
#define SEQUENCE_OFFSET 20
#define TYPE_MASK 0x1f
#define PRIORITY_MASK 0x7f
#define COMMON_HEADER_LENGTH 8
#define DEFAULT_MAX_AREAS 3 /* written as 0 (RFC 3719 3.2) */

static const struct format {
	uint8_t type;
	enum pdu_class class;
	enum level level;
	bool point_to_point;
	uint8_t header_length;
	uint8_t length_offset;
} formats[] = {
	{ 15, PDU_CLASS_HELLO, LEVEL_1, false, 27, 17 },
	{ 16, PDU_CLASS_HELLO, LEVEL_2, false, 27, 17 },
	{ 17, PDU_CLASS_HELLO, LEVEL_1, true, 20, 17 },
	{ 18, PDU_CLASS_LSP, LEVEL_1, false, LSP_HEADER_LENGTH, 8 },
	{ 20, PDU_CLASS_LSP, LEVEL_2, false, LSP_HEADER_LENGTH, 8 },
	{ 24, PDU_CLASS_CSNP, LEVEL_1, false, 33, 8 },
	{ 25, PDU_CLASS_CSNP, LEVEL_2, false, 33, 8 },
	{ 26, PDU_CLASS_PSNP, LEVEL_1, false, 17, 8 },
	{ 27, PDU_CLASS_PSNP, LEVEL_2, false, 17, 8 },
};

static const struct format *format_of_type(uint8_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].type == (type & TYPE_MASK))
			return &formats[i];
	return NULL;
}

static const struct format *format_of_pdu(const struct pdu *pdu)
{
	const struct format *format = formats;

	while (format->class != pdu->class || format->point_to_point != pdu->point_to_point ||
	       (!pdu->point_to_point && format->level != pdu->level))
		format++;
	return format;
}

static enum discard fault_at(struct pdu *pdu, uint8_t offset, enum discard reason)
{
	pdu->offending = offset;
	return reason;
}

static enum discard read_common_header(struct reader *reader, struct pdu *pdu)
{
	uint8_t discriminator = read_u8(reader), header_length = read_u8(reader);
	uint8_t extension = read_u8(reader), id_length = read_u8(reader);
	const struct format *format = format_of_type(read_u8(reader));
	uint8_t version = read_u8(reader);

	read_slice(reader, 1);
	pdu->max_areas = read_u8(reader) ?: DEFAULT_MAX_AREAS;
	if (reader->failed)
		return DISCARD_TRUNCATED;
	if (discriminator != PDU_DISCRIMINATOR)
		return DISCARD_BAD_HEADER;
	if (format) {
		pdu->type = format->type;
		pdu->class = format->class;
		pdu->level = format->level;
		pdu->point_to_point = format->point_to_point;
	}
	if (extension != PDU_VERSION || version != PDU_VERSION) {
		pdu->offending = extension != PDU_VERSION ? extension : version;
		return DISCARD_VERSION;
	}
	if (id_length && id_length != sizeof(struct system_id)) {
		pdu->offending = id_length;
		return DISCARD_ID_LENGTH;
	}
	if (!format)
		return DISCARD_UNKNOWN_TYPE;
	if (header_length != format->header_length)
		return fault_at(pdu, HEADER_LENGTH_OFFSET, DISCARD_BAD_HEADER);
	return DISCARD_NONE;
}

static void read_own_header(struct reader *reader, struct pdu *pdu)
{
	if (pdu->class == PDU_CLASS_HELLO) {
		pdu->hello.levels = read_u8(reader) & LEVELS_ALL;
		read_struct(reader, &pdu->hello.source);
		pdu->hello.holding_time = read_u16(reader);
	}
	pdu->length = read_u16(reader);
	if (pdu->point_to_point) {
		pdu->hello.circuit_id = read_u8(reader);
	} else if (pdu->class == PDU_CLASS_HELLO) {
		pdu->hello.priority = read_u8(reader) & PRIORITY_MASK;
		read_struct(reader, &pdu->hello.lan_id);
	} else if (pdu->class == PDU_CLASS_LSP) {
		lsp_summary_read(reader, &pdu->lsp.summary);
		pdu->lsp.flags = read_u8(reader);
	} else {
		read_struct(reader, &pdu->snp.source);
	}
	if (pdu->class == PDU_CLASS_CSNP) {
		read_struct(reader, &pdu->snp.start);
		read_struct(reader, &pdu->snp.end);
	}
}

enum discard pdu_decode(struct pdu *pdu, const uint8_t *data, size_t length)
{
	struct reader reader = reader_of(data, length);
	enum discard reason;
	size_t header_length;

	*pdu = (struct pdu){ .bytes = data };
	reason = read_common_header(&reader, pdu);
	if (reason)
		return reason;
	read_own_header(&reader, pdu);
	header_length = length - reader.left;
	if (reader.failed || pdu->length > length || pdu->length < header_length)
		return fault_at(pdu, format_of_type(pdu->type)->length_offset,
				reader.failed || pdu->length > length ? DISCARD_TRUNCATED :
									DISCARD_BAD_HEADER);
	if (pdu->class == PDU_CLASS_HELLO && !pdu->hello.levels)
		return fault_at(pdu, COMMON_HEADER_LENGTH, DISCARD_BAD_HEADER);
	pdu->tlvs = read_slice(&reader, pdu->length - header_length);
	/* Routers differ on what a purge's checksum should be, and none checks it. */
	if (pdu->class == PDU_CLASS_LSP && pdu->lsp.summary.lifetime) {
		if (!lsp_checksum_valid(data, pdu->length))
			return DISCARD_CHECKSUM;
		if (!pdu->lsp.summary.sequence)
			return fault_at(pdu, SEQUENCE_OFFSET, DISCARD_BAD_HEADER);
		/* No TLV voids an LSP, not even a last one that overruns it (RFC 8918 4). */
		return DISCARD_NONE;
	}
	return tlvs_well_framed(pdu->tlvs) ? DISCARD_NONE : DISCARD_BAD_TLV;
}

void pdu_begin(struct writer *writer, const struct pdu *pdu)
{
	const struct format *format = format_of_pdu(pdu);
	const uint8_t common[COMMON_HEADER_LENGTH] = {
		PDU_DISCRIMINATOR,
		format->header_length,
		PDU_VERSION,
		0,
		format->type,
		PDU_VERSION,
		0,
		pdu->max_areas == DEFAULT_MAX_AREAS ? 0 : pdu->max_areas,
	};

	write_struct(writer, &common);
	if (pdu->class == PDU_CLASS_HELLO) {
		write_u8(writer, pdu->hello.levels);
		write_struct(writer, &pdu->hello.source);
		write_u16(writer, pdu->hello.holding_time);
	}
	write_u16(writer, 0);
	if (pdu->point_to_point) {
		write_u8(writer, pdu->hello.circuit_id);
	} else if (pdu->class == PDU_CLASS_HELLO) {
		write_u8(writer, pdu->hello.priority);
		write_struct(writer, &pdu->hello.lan_id);
	} else if (pdu->class == PDU_CLASS_LSP) {
		lsp_summary_write(writer, &pdu->lsp.summary);
		write_u8(writer, pdu->lsp.flags);
	} else {
		write_struct(writer, &pdu->snp.source);
	}
	if (pdu->class == PDU_CLASS_CSNP) {
		write_struct(writer, &pdu->snp.start);
		write_struct(writer, &pdu->snp.end);
	}
}

void pdu_end(struct writer *writer)
{
	if (!writer->failed)
		write_number_at(writer, format_of_type(writer->data[TYPE_OFFSET])->length_offset,
				writer->length, 2);
}

size_t pdu_copy_without_keys(const uint8_t *data, size_t length, uint8_t *to, size_t most)
{
	struct reader tlvs = reader_of(data, length), value;
	struct pdu pdu;
	enum discard reason = pdu_decode(&pdu, data, length);

	/* Where the TLVs cannot be told apart, any byte after the header could be a key. */
	if ((reason && reason != DISCARD_CHECKSUM) || !tlvs_well_framed(pdu.tlvs))
		length = MIN(length,
			     pdu.tlvs.at ? (size_t)(pdu.tlvs.at - data) : COMMON_HEADER_LENGTH);
	else
		length = pdu.length;
	length = MIN(length, most);
	read_bytes(&tlvs, to, length);
	while (tlv_next_of(&pdu.tlvs, TLV_AUTHENTICATION, &value)) {
		size_t secret = value.at - data + 1;

		if (value.left && secret < length && !auth_decode(value).digest.left)
			memset(to + secret, 0, MIN(value.left - 1, length - secret));
	}
	return length;
}
