/* A UDP datagram with its IPv4 or IPv6 header. A decoded one points into its bytes. */
#pragma once

#include "base/address.h"
#include "wire/bytes.h"

struct udp {
	struct ip_address source, destination;
	uint16_t source_port, destination_port;
	uint8_t ttl;
	struct reader payload;
	/* Only decoding sets this. */
	bool corrupt; /* its UDP checksum is wrong */
	/* Only encoding reads these. */
	uint8_t tos;
	bool dont_fragment;
};

/* False for a malformed packet, a fragment, or one with an IPv6 extension but hop-by-hop options.
 */
bool udp_decode(struct udp *udp, struct reader packet);
void udp_encode(struct writer *writer, const struct udp *udp);
