#include "wire/frame.h"

#include "wire/pdu.h"

#define LLC_OSI 0xfefe03
#define LENGTH_MAX 1500
#define ETHERTYPE_MIN 1536

const struct mac_address mac_all_level[LEVEL_COUNT] = {
	{ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x14 } },
	{ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x15 } },
};
const struct mac_address mac_all_routers = { { 0x09, 0x00, 0x2b, 0x00, 0x00, 0x05 } };

bool frame_decode(struct frame *frame, const uint8_t *data, size_t length)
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
	return read_u8(&reader) == PDU_DISCRIMINATOR;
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
