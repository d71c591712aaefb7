#include "wire/bfd.h"

#include "wire/udp.h"

#define VERSION 1
#define CLASS_NETWORK_CONTROL 0xc0
#define CONTROL_LENGTH 24
#define AUTHENTICATED_LENGTH_MIN 26

static enum bfd_discard decode_control(struct bfd_packet *packet, struct reader control)
{
	size_t available = control.left;
	uint8_t first = read_u8(&control), second = read_u8(&control), length;

	packet->diagnostic = first & 0x1f;
	packet->state = second >> 6;
	packet->flags = second & 0x3f;
	packet->timers.multiplier = read_u8(&control);
	length = read_u8(&control);
	packet->my_discriminator = read_u32(&control);
	packet->your_discriminator = read_u32(&control);
	packet->timers.tx = read_u32(&control);
	packet->timers.rx = read_u32(&control);

	if (first >> 5 != VERSION)
		return BFD_DISCARD_VERSION;
	if (length > available ||
	    length <
		    (packet->flags & BFD_AUTHENTICATED ? AUTHENTICATED_LENGTH_MIN : CONTROL_LENGTH))
		return BFD_DISCARD_LENGTH;
	if (!packet->timers.multiplier)
		return BFD_DISCARD_MULTIPLIER;
	if (packet->flags & BFD_MULTIPOINT)
		return BFD_DISCARD_MULTIPOINT;
	if (!packet->my_discriminator || (!packet->your_discriminator && packet->state > BFD_DOWN))
		return BFD_DISCARD_DISCRIMINATOR;
	return BFD_DISCARD_NONE;
}

enum bfd_discard bfd_decode(struct bfd_packet *packet, struct reader datagram, bool summed)
{
	struct udp udp;

	if (!udp_decode(&udp, datagram) || udp.destination_port != BFD_PORT)
		return BFD_DISCARD_DATAGRAM;
	if (!summed && udp.corrupt)
		return BFD_DISCARD_CHECKSUM;
	if (udp.ttl != BFD_TTL)
		return BFD_DISCARD_TTL;
	*packet = (struct bfd_packet){ .source = udp.source,
				       .destination = udp.destination,
				       .source_port = udp.source_port };
	return decode_control(packet, udp.payload);
}

void bfd_encode(struct writer *writer, const struct bfd_packet *packet)
{
	uint8_t bytes[CONTROL_LENGTH];
	struct writer control = writer_of(bytes, sizeof(bytes));

	write_u8(&control, VERSION << 5 | packet->diagnostic);
	write_u8(&control, packet->state << 6 | packet->flags);
	write_u8(&control, packet->timers.multiplier);
	write_u8(&control, CONTROL_LENGTH);
	write_u32(&control, packet->my_discriminator);
	write_u32(&control, packet->your_discriminator);
	write_u32(&control, packet->timers.tx);
	write_u32(&control, packet->timers.rx);
	write_u32(&control, 0); /* we loop no echo packets */
	udp_encode(writer, &(struct udp){ .source = packet->source,
					  .destination = packet->destination,
					  .source_port = packet->source_port,
					  .destination_port = BFD_PORT,
					  .ttl = BFD_TTL,
					  .tos = CLASS_NETWORK_CONTROL,
					  .dont_fragment = true,
					  .payload = reader_of(bytes, sizeof(bytes)) });
}

const char *bfd_state_name(enum bfd_state state)
{
	static const char *const names[] = { "adminDown", "down", "init", "up" };

	return names[state];
}

const char *bfd_diagnostic_name(uint8_t diagnostic)
{
	static const char *const names[] = {
		"none",
		"control-expiry",
		"echo-failed",
		"neighbor-down",
		"forwarding-reset",
		"path-down",
		"concatenated-path-down",
		"admin-down",
		"reverse-concatenated-path-down",
		"mis-connectivity-defect",
	};

	return diagnostic < ARRAY_SIZE(names) ? names[diagnostic] : NULL;
}

const char *bfd_discard_name(enum bfd_discard reason)
{
#define X(symbol, name) name,
	static const char *const names[] = { "none", BFD_DISCARD_REASONS(X) };
#undef X

	return names[reason];
}
