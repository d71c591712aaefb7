#include "linux/xdp/datagram.h"

#include "wire/checksum.h"

#include <net/ethernet.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>

#define IPV4_ERROR_MAX 576 /* RFC 1812 4.3.2.3 */
#define ERROR_TTL 255

/* RFC 4884 and RFC 4950. */
#define QUOTE_BEFORE_EXTENSION 128
#define EXTENSION_VERSION 2
#define OBJECT_LABEL_STACK 0x0101
#define OBJECT_HEADER_SIZE 4

static uint64_t number_at(struct reader reader, size_t offset, size_t length)
{
	read_slice(&reader, offset);
	return read_number(&reader, length);
}

bool datagram_parse(struct datagram *datagram, struct reader frame)
{
	size_t stack = 0;

	read_slice(&frame, 2 * ETH_ALEN);
	if (read_u16(&frame) == ETH_P_MPLS_UC)
		do
			stack += LABEL_ENTRY_SIZE;
		while (stack < frame.left &&
		       !(number_at(frame, stack - LABEL_ENTRY_SIZE, 4) & LABEL_ENTRY_BOTTOM));
	datagram->stack = read_slice(&frame, stack);
	return datagram_parse_ip(datagram, frame);
}

bool datagram_parse_ip(struct datagram *datagram, struct reader frame)
{
	uint8_t first = number_at(frame, 0, 1);
	size_t length, addresses;

	if (first >> 4 == 4) {
		datagram->family = FAMILY_IPV4;
		datagram->header_size = (first & 0xf) * 4;
		length = number_at(frame, offsetof(struct ip, ip_len), 2);
		addresses = offsetof(struct ip, ip_src);
	} else if (first >> 4 == 6) {
		datagram->family = FAMILY_IPV6;
		datagram->header_size = sizeof(struct ip6_hdr);
		length = sizeof(struct ip6_hdr) +
			 number_at(frame, offsetof(struct ip6_hdr, ip6_plen), 2);
		addresses = offsetof(struct ip6_hdr, ip6_src);
	} else {
		return false;
	}
	if (datagram->header_size < sizeof(struct ip) ||
	    datagram->header_size > MIN(length, frame.left))
		return false;
	datagram->whole = length <= frame.left;
	datagram->packet = reader_of(frame.at, MIN(length, frame.left));
	datagram->source = ip_make(datagram->family, frame.at + addresses);
	datagram->destination =
		ip_make(datagram->family, frame.at + addresses + family_bytes(datagram->family));
	return datagram->family == FAMILY_IPV6 || !checksum(0, frame.at, datagram->header_size);
}

static bool ipv4_may_draw_error(struct reader packet, size_t header_size)
{
	uint8_t type = number_at(packet, header_size, 1);

	if (number_at(packet, offsetof(struct ip, ip_off), 2) & IP_OFFMASK)
		return false;
	return number_at(packet, offsetof(struct ip, ip_p), 1) != IPPROTO_ICMP ||
	       ICMP_INFOTYPE(type);
}

static bool ipv6_may_draw_error(struct reader packet)
{
	uint8_t next = number_at(packet, offsetof(struct ip6_hdr, ip6_nxt), 1);

	read_slice(&packet, sizeof(struct ip6_hdr));
	while (!packet.failed && (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING ||
				  next == IPPROTO_DSTOPTS || next == IPPROTO_FRAGMENT)) {
		/* Only the first fragment shows what the packet is. */
		if (next == IPPROTO_FRAGMENT && number_at(packet, 2, 2) >> 3)
			return true;
		next = number_at(packet, 0, 1);
		read_slice(&packet, (number_at(packet, 1, 1) + 1) * 8);
	}
	return next != IPPROTO_ICMPV6 || read_u8(&packet) & ICMP6_INFOMSG_MASK;
}

bool datagram_may_draw_error(const struct datagram *datagram)
{
	uint8_t first = datagram->source.bytes[0];

	if (!ip_is_routable(&datagram->source) || ip_is_unspecified(&datagram->source) ||
	    !ip_is_routable(&datagram->destination))
		return false;
	if (datagram->family == FAMILY_IPV4)
		return first && first < 240 &&
		       ipv4_may_draw_error(datagram->packet, datagram->header_size);
	return ipv6_may_draw_error(datagram->packet);
}

/* Writes the IP header, and returns where it starts. */
static size_t error_begin(struct writer *writer, const struct datagram *datagram,
			  const struct ip_address *source)
{
	size_t start = writer->length, size = family_bytes(datagram->family);

	if (datagram->family == FAMILY_IPV4) {
		write_u8(writer, 0x45);
		write_u8(writer, IPTOS_PREC_INTERNETCONTROL);
		write_u32(writer, 0); /* length and identification */
		write_u16(writer, IP_DF);
		write_u8(writer, ERROR_TTL);
		write_u8(writer, IPPROTO_ICMP);
		write_u16(writer, 0); /* checksum */
	} else {
		write_u32(writer, 6U << 28);
		write_u16(writer, 0); /* length */
		write_u8(writer, IPPROTO_ICMPV6);
		write_u8(writer, ERROR_TTL);
	}
	write_bytes(writer, source->bytes, size);
	write_bytes(writer, datagram->source.bytes, size);
	return start;
}

static void error_end(struct writer *writer, enum family family, size_t start)
{
	size_t header = family == FAMILY_IPV4 ? sizeof(struct ip) : sizeof(struct ip6_hdr);
	size_t length = writer->length - start - header;
	uint32_t pseudo_header = 0;

	if (writer->failed)
		return;
	if (family == FAMILY_IPV4) {
		write_number_at(writer, start + offsetof(struct ip, ip_len), header + length, 2);
		seal(writer, start, header, offsetof(struct ip, ip_sum), 0);
	} else {
		write_number_at(writer, start + offsetof(struct ip6_hdr, ip6_plen), length, 2);
		pseudo_header = sum_words(length + IPPROTO_ICMPV6,
					  writer->data + start + offsetof(struct ip6_hdr, ip6_src),
					  2 * sizeof(struct in6_addr));
	}
	seal(writer, start + header, length, offsetof(struct icmphdr, checksum), pseudo_header);
}

void datagram_write_expired(struct writer *writer, const struct datagram *datagram,
			    const struct ip_address *source)
{
	size_t start = error_begin(writer, datagram, source), extension;
	size_t quoted = MIN(datagram->packet.left, QUOTE_BEFORE_EXTENSION);
	bool ipv4 = datagram->family == FAMILY_IPV4;

	write_u8(writer, ipv4 ? ICMP_TIME_EXCEEDED : ICMP6_TIME_EXCEEDED);
	write_u24(writer, 0); /* code and checksum */
	/* The quote's length: in the second byte in words of 32 bits, or in the first of 64. */
	write_u32(writer,
		  ipv4 ? QUOTE_BEFORE_EXTENSION / 4 << 16 : QUOTE_BEFORE_EXTENSION / 8 << 24);
	write_bytes(writer, datagram->packet.at, quoted);
	write_bytes(writer, NULL, QUOTE_BEFORE_EXTENSION - quoted);

	extension = writer->length;
	write_u32(writer, (uint32_t)EXTENSION_VERSION << 28);
	write_u16(writer, OBJECT_HEADER_SIZE + datagram->stack.left);
	write_u16(writer, OBJECT_LABEL_STACK);
	write_bytes(writer, datagram->stack.at, datagram->stack.left);
	seal(writer, extension, writer->length - extension, 2, 0);
	error_end(writer, datagram->family, start);
}

void datagram_write_too_big(struct writer *writer, const struct datagram *datagram,
			    const struct ip_address *source, uint32_t mtu)
{
	size_t start = error_begin(writer, datagram, source), room;
	bool ipv4 = datagram->family == FAMILY_IPV4;

	write_u8(writer, ipv4 ? ICMP_DEST_UNREACH : ICMP6_PACKET_TOO_BIG);
	write_u8(writer, ipv4 ? ICMP_FRAG_NEEDED : 0);
	write_u16(writer, 0); /* checksum */
	write_u32(writer, mtu);
	room = (ipv4 ? IPV4_ERROR_MAX : ICMP_ERROR_MAX) - (writer->length - start);
	write_bytes(writer, datagram->packet.at, MIN(datagram->packet.left, room));
	error_end(writer, datagram->family, start);
}

/* Blanks the options that belong only in the first fragment (RFC 791 3.1). */
static void blank_options(uint8_t *options, size_t size)
{
	for (size_t at = 0, length; at < size && options[at] != IPOPT_EOL; at += length) {
		length = options[at] == IPOPT_NOP || at + 1 == size ? 1 : options[at + 1];
		if (!length || length > size - at)
			return;
		if (!IPOPT_COPIED(options[at]))
			memset(options + at, IPOPT_NOP, length);
	}
}

bool datagram_write_fragment(struct writer *writer, const struct datagram *datagram, size_t mtu,
			     size_t *offset)
{
	size_t header = datagram->header_size, start = writer->length;
	size_t left = datagram->packet.left - header - *offset, size = left;
	uint16_t field = number_at(datagram->packet, offsetof(struct ip, ip_off), 2);

	if (!left || !datagram->whole || mtu < header + 8 ||
	    (field & IP_OFFMASK) * 8 + datagram->packet.left > IP_MAXPACKET)
		return false;
	if (header + left > mtu) {
		size = (mtu - header) / 8 * 8;
		field |= IP_MF;
	}
	write_bytes(writer, datagram->packet.at, header);
	write_bytes(writer, datagram->packet.at + header + *offset, size);
	if (writer->failed)
		return false;
	if (*offset)
		blank_options(writer->data + start + sizeof(struct ip), header - sizeof(struct ip));
	write_number_at(writer, start + offsetof(struct ip, ip_len), header + size, 2);
	write_number_at(writer, start + offsetof(struct ip, ip_off), field + *offset / 8, 2);
	seal(writer, start, header, offsetof(struct ip, ip_sum), 0);
	*offset += size;
	return true;
}
