#include "frame.h"

#include <netinet/in.h>

uint16_t internet_checksum(uint32_t sum, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i += 2)
		sum += bytes[i] << 8 | (i + 1 < length ? bytes[i + 1] : 0);
	while (sum > 0xffff)
		sum = (sum >> 16) + (sum & 0xffff);
	return ~sum;
}

void frame_put(struct frame *frame, uint64_t value, int size)
{
	while (size--)
		frame->bytes[frame->length++] = value >> 8 * size;
}

void frame_append(struct frame *frame, const void *bytes, size_t length)
{
	memcpy(frame->bytes + frame->length, bytes, length);
	frame->length += length;
}

uint32_t frame_number(const struct frame *frame, size_t offset, int size)
{
	uint32_t value = 0;

	while (size--)
		value = value << 8 | frame->bytes[offset++];
	return value;
}

struct mac_address link_mac(int link)
{
	return (struct mac_address){ { 2, 0x11, 0x22, 0x33, 0x44, link } };
}

struct mac_address neighbor_mac(int link)
{
	return (struct mac_address){ { 6, 0x55, 0x66, 0x77, 0x88, link } };
}

static struct frame ethernet(struct mac_address to, struct mac_address from, uint16_t type)
{
	struct frame frame = { 0 };

	frame_append(&frame, &to, sizeof(to));
	frame_append(&frame, &from, sizeof(from));
	frame_put(&frame, type, 2);
	return frame;
}

struct frame ethernet_in(int link, uint16_t type)
{
	return ethernet(link_mac(link), neighbor_mac(link), type);
}

struct frame ethernet_out(int link, uint16_t type)
{
	return ethernet(neighbor_mac(link), link_mac(link), type);
}

static void put_address(struct frame *frame, const char *text)
{
	struct ip_address address;

	if (!ip_parse(&address, text))
		abort();
	frame_append(frame, address.bytes, family_bytes(address.family));
}

static void put_ipv4(struct frame *frame, const struct packet *packet)
{
	size_t start = frame->length;
	uint16_t checksum;

	frame_put(frame, 0x45 + packet->router_alert, 1);
	frame_put(frame, packet->tos, 1);
	frame_put(frame, packet->size, 2);
	frame_put(frame, 0x1234, 2);
	frame_put(frame, packet->fragment, 2);
	frame_put(frame, packet->ttl, 1);
	frame_put(frame, packet->protocol, 1);
	frame_put(frame, 0, 2);
	put_address(frame, packet->source ?: "192.0.2.2");
	put_address(frame, packet->destination);
	if (packet->router_alert)
		frame_put(frame, 0x94040000, 4);
	checksum = internet_checksum(0, frame->bytes + start, frame->length - start);
	frame->bytes[start + 10] = checksum >> 8;
	frame->bytes[start + 11] = checksum;
}

static void put_ipv6(struct frame *frame, const struct packet *packet)
{
	frame_put(frame, 6U << 28 | packet->tos << 20, 4);
	frame_put(frame, packet->size - 40, 2);
	frame_put(frame, packet->router_alert ? IPPROTO_HOPOPTS : packet->protocol, 1);
	frame_put(frame, packet->ttl, 1);
	put_address(frame, packet->source ?: "2001:db8::2");
	put_address(frame, packet->destination);
	if (packet->router_alert)
		frame_put(frame, (uint64_t)packet->protocol << 56 | 0x050200450100, 8);
}

static uint16_t type_of(const struct stack *stack, const struct packet *packet)
{
	return stack->count ? MPLS : strchr(packet->destination, ':') ? IPV6 : IPV4;
}

static struct frame fill(struct frame frame, const struct stack *stack, struct packet packet)
{
	size_t start;

	packet.ttl = packet.ttl ?: 64;
	packet.size = packet.size ?: 64;
	packet.protocol = packet.protocol ?: IPPROTO_UDP;
	for (int i = 0; i < stack->count; i++) {
		const struct entry *entry = &stack->entries[i];

		frame_put(&frame,
			  entry->label << 12 | entry->class << 9 | (i == stack->count - 1) << 8 |
				  entry->ttl,
			  4);
	}
	start = frame.length;
	(strchr(packet.destination, ':') ? put_ipv6 : put_ipv4)(&frame, &packet);
	frame_put(&frame, packet.source_port, 2);
	frame_put(&frame, packet.destination_port, 2);
	while (frame.length < start + packet.size)
		frame_put(&frame, (frame.length - start) % 251, 1);
	return frame;
}

struct frame frame_in(struct stack stack, struct packet packet)
{
	return fill(ethernet_in(0, type_of(&stack, &packet)), &stack, packet);
}

struct frame frame_out(int link, struct stack stack, struct packet packet)
{
	return fill(ethernet_out(link, type_of(&stack, &packet)), &stack, packet);
}
