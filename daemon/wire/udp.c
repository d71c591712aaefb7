#include "wire/udp.h"

#include "wire/checksum.h"
#include "wire/tlv.h"

#define PROTOCOL_HOP_BY_HOP 0
#define PROTOCOL_UDP 17
#define IPV4_HEADER_LENGTH 20
#define IPV4_CHECKSUM_OFFSET 10
#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_FRAGMENT_MASK 0x3fff
#define UDP_HEADER_LENGTH 8
#define UDP_CHECKSUM_OFFSET 6

/* These two return the IP payload, which has failed unless it is UDP. */
static struct reader read_ipv4(struct udp *udp, struct reader packet)
{
	const uint8_t *start = packet.at;
	size_t header = (read_u16(&packet) >> 8 & 0xf) * 4, total = read_u16(&packet);
	bool fragment = read_u32(&packet) & IPV4_FRAGMENT_MASK;
	uint8_t protocol;

	udp->ttl = read_u8(&packet);
	protocol = read_u8(&packet);
	read_slice(&packet, 2);
	udp->source = read_address(&packet, FAMILY_IPV4);
	udp->destination = read_address(&packet, FAMILY_IPV4);
	if (header < IPV4_HEADER_LENGTH || total < header || fragment || protocol != PROTOCOL_UDP)
		reader_fail(&packet);
	read_slice(&packet, header - IPV4_HEADER_LENGTH);
	if (!packet.failed && checksum(0, start, header))
		reader_fail(&packet);
	return read_slice(&packet, total - header);
}

static struct reader read_ipv6(struct udp *udp, struct reader packet)
{
	size_t length;
	uint8_t next;

	read_slice(&packet, 4);
	length = read_u16(&packet);
	next = read_u8(&packet);
	udp->ttl = read_u8(&packet);
	udp->source = read_address(&packet, FAMILY_IPV6);
	udp->destination = read_address(&packet, FAMILY_IPV6);
	packet = read_slice(&packet, length);
	if (next == PROTOCOL_HOP_BY_HOP) {
		next = read_u8(&packet);
		read_slice(&packet, read_u8(&packet) * 8 + 6);
	}
	if (next != PROTOCOL_UDP)
		reader_fail(&packet);
	return packet;
}

static uint32_t pseudo_header(const struct udp *udp, size_t length)
{
	size_t size = family_bytes(udp->source.family);

	return sum_words(PROTOCOL_UDP + length, udp->source.bytes, size) +
	       sum_words(0, udp->destination.bytes, size);
}

bool udp_decode(struct udp *udp, struct reader packet)
{
	unsigned int version = packet.left ? *packet.at >> 4 : 0;
	struct reader segment = version == 4 ? read_ipv4(udp, packet) : read_ipv6(udp, packet);
	const uint8_t *start = segment.at;
	size_t length;
	bool has_checksum;

	udp->source_port = read_u16(&segment);
	udp->destination_port = read_u16(&segment);
	length = read_u16(&segment);
	has_checksum = read_u16(&segment);
	udp->payload = read_slice(&segment, length - UDP_HEADER_LENGTH);
	if (segment.failed || (version != 4 && version != 6))
		return false;
	udp->corrupt = has_checksum ? checksum(pseudo_header(udp, length), start, length) != 0 :
				      version == 6;
	return true;
}

static void write_ip(struct writer *writer, const struct udp *udp, size_t length)
{
	bool ipv4 = udp->source.family == FAMILY_IPV4;
	size_t start = writer->length;

	if (ipv4) {
		write_u8(writer, 4 << 4 | IPV4_HEADER_LENGTH / 4);
		write_u8(writer, udp->tos);
		write_u16(writer, IPV4_HEADER_LENGTH + length);
		write_u32(writer, udp->dont_fragment ? IPV4_DONT_FRAGMENT : 0);
		write_u8(writer, udp->ttl);
		write_u8(writer, PROTOCOL_UDP);
		write_u16(writer, 0);
	} else {
		write_u32(writer, 6U << 28 | udp->tos << 20);
		write_u16(writer, length);
		write_u8(writer, PROTOCOL_UDP);
		write_u8(writer, udp->ttl);
	}
	write_address(writer, &udp->source);
	write_address(writer, &udp->destination);
	if (ipv4)
		seal(writer, start, IPV4_HEADER_LENGTH, IPV4_CHECKSUM_OFFSET, 0);
}

void udp_encode(struct writer *writer, const struct udp *udp)
{
	size_t length = UDP_HEADER_LENGTH + udp->payload.left, start;

	write_ip(writer, udp, length);
	start = writer->length;
	write_u16(writer, udp->source_port);
	write_u16(writer, udp->destination_port);
	write_u16(writer, length);
	write_u16(writer, 0);
	write_bytes(writer, udp->payload.at, udp->payload.left);
	if (writer->failed)
		return;
	/* Zero would mean that there is none (RFC 768). */
	write_number_at(
		writer, start + UDP_CHECKSUM_OFFSET,
		checksum(pseudo_header(udp, length), writer->data + start, length) ?: 0xffff, 2);
}
