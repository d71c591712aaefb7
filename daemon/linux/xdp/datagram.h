/*
 * Reads a frame that the program handed up, and writes the ICMP errors and fragments that it may
 * call for. No I/O happens here. A datagram points into its frame.
 */
#pragma once

#include "base/address.h"
#include "wire/bytes.h"

#define LABEL_ENTRY_SIZE 4
#define LABEL_ENTRY_BOTTOM 0x100
/* No error is longer (RFC 4443 2.4). */
#define ICMP_ERROR_MAX 1280

struct datagram {
	struct reader stack; /* the label stack entries, if any */
	struct reader packet; /* from the IP header on, without the link's padding */
	enum family family;
	struct ip_address source, destination;
	size_t header_size; /* of IPv4's header with its options, or IPv6's fixed one */
	bool whole; /* the packet is as long as its header says */
};

/* False unless the frame holds a sound IP header, beneath a whole label stack or none. */
bool datagram_parse(struct datagram *datagram, struct reader frame);
/* The same from the IP header on. It leaves `stack` alone. */
bool datagram_parse_ip(struct datagram *datagram, struct reader frame);
/* False for what must never draw an ICMP error (RFC 1812 4.3.2.7, RFC 4443 2.4). */
bool datagram_may_draw_error(const struct datagram *datagram);

/* These write a whole IP packet from `source` to the datagram's sender. */
void datagram_write_expired(struct writer *writer, const struct datagram *datagram,
			    const struct ip_address *source);
void datagram_write_too_big(struct writer *writer, const struct datagram *datagram,
			    const struct ip_address *source, uint32_t mtu);

/*
 * Writes the IPv4 fragment, of at most `mtu` bytes, whose data starts `*offset` bytes into the
 * datagram's, and advances `*offset`. False if there is none left, or none can be made.
 */
bool datagram_write_fragment(struct writer *writer, const struct datagram *datagram, size_t mtu,
			     size_t *offset);
