#include "wire/frame.h"

#include "wire/pdu.h"

#define LLC_OSI 0xfefe03
#define LENGTH_MAX 1500
#define ETHERTYPE_MIN 1536
#define ES_IS_DISCRIMINATOR 0x82
#define ES_IS_TYPE_MASK 0x1f
#define ES_IS_TYPE_ESH 2
#define ES_IS_TYPE_ISH 4

const struct mac_address mac_all_level[LEVEL_COUNT] = {
	{ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x14 } },
	{ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x15 } },
};
const struct mac_address mac_all_routers = { { 0x09, 0x00, 0x2b, 0x00, 0x00, 0x05 } };

static bool decode_osi(struct frame *frame, const uint8_t *data, size_t length, uint8_t protocol)
{
	struct reader reader = reader_of(data, length);
	uint16_t type;

	read_struct(&reader, &frame->destination);
	read_struct(&reader, &frame->source);
	type = read_u16(&reader);
	/* IEEE 802.3 gives 1501 to 1535 no meaning, but FRR sends them as lengths. */
	if (type < ETHERTYPE_MIN)
		reader.left = MIN(reader.left, type);
	else if (type != FRAME_ETHERTYPE_JUMBO)
		return false;
	if (read_u24(&reader) != LLC_OSI)
		return false;
	frame->pdu = reader;
	return read_u8(&reader) == protocol;
}

bool frame_decode(struct frame *frame, const uint8_t *data, size_t length)
{
	return decode_osi(frame, data, length, PDU_DISCRIMINATOR);
}

enum es_is_hello frame_es_is_hello(const uint8_t *data, size_t length)
{
	struct frame frame;
	uint8_t type;

	if (!decode_osi(&frame, data, length, ES_IS_DISCRIMINATOR))
		return ES_IS_COUNT;
	read_number(&frame.pdu, 4); /* the protocol, length, version and a reserved byte */
	type = read_u8(&frame.pdu) & ES_IS_TYPE_MASK;
	if (type == ES_IS_TYPE_ESH)
		return ES_IS_END_SYSTEM;
	return type == ES_IS_TYPE_ISH ? ES_IS_INTERMEDIATE_SYSTEM : ES_IS_COUNT;
}

size_t frame_encode(uint8_t *data, size_t pdu_length, const struct mac_address *destination,
		    const struct mac_address *source)
{
	struct writer writer = writer_of(data, FRAME_HEADER_LENGTH);
	size_t payload = FRAME_LLC_LENGTH + pdu_length, length = FRAME_HEADER_LENGTH + pdu_length;

	write_struct(&writer, destination);
	write_struct(&writer, source);
	write_u16(&writer, payload <= LENGTH_MAX ? payload : FRAME_ETHERTYPE_JUMBO);
	write_u24(&writer, LLC_OSI);
	if (length < FRAME_MIN_LENGTH)
		memset(data + length, 0, FRAME_MIN_LENGTH - length);
	return MAX(length, FRAME_MIN_LENGTH);
}
