/* A UDP datagram with its IPv4 or IPv6 header. A decoded one points into its bytes. */
#pragma once

#include "base/address.h"
#include "wire/bytes.h"

struct udp {
	struct ip_address source, destination;
	uint16_t source_port, destination_port;
	uint8_t ttl;
	bool corrupt; /* its UDP checksum is wrong; only decoding sets this */
	struct reader payload;
};

/* False for a malformed packet, a fragment, or one with IPv6 extension headers. */
bool udp_decode(struct udp *udp, struct reader packet);
/* It is marked as network control (CS6), and may not be fragmented. */
void udp_encode(struct writer *writer, const struct udp *udp);
