/*
 * BFD control packets (RFC 5880 4.1) in the IP and UDP headers of a single hop (RFC 5881). The
 * codec covers the whole IP packet, because sessions run beneath the kernel's routing.
 */
#pragma once

#include "base/address.h"
#include "wire/bytes.h"

#define BFD_PORT 3784
#define BFD_SOURCE_PORT_FIRST 49152
#define BFD_TTL 255
#define BFD_DATAGRAM_MAX (40 + 8 + 24) /* of those that we write */

/* These two count as on the wire. */
enum bfd_state {
	BFD_ADMIN_DOWN,
	BFD_DOWN,
	BFD_INIT,
	BFD_UP,
};

enum bfd_diagnostic {
	BFD_DIAGNOSTIC_NONE = 0,
	BFD_DIAGNOSTIC_EXPIRED = 1,
	BFD_DIAGNOSTIC_NEIGHBOR_DOWN = 3,
	BFD_DIAGNOSTIC_ADMIN_DOWN = 7,
};

enum bfd_flag {
	BFD_MULTIPOINT = 0x01,
	BFD_DEMAND = 0x02,
	BFD_AUTHENTICATED = 0x04,
	BFD_FINAL = 0x10,
	BFD_POLL = 0x20,
};

#define BFD_DISCARD_REASONS(X)                 \
	X(DATAGRAM, "malformed-datagram")      \
	X(CHECKSUM, "bad-checksum")            \
	X(TTL, "bad-ttl")                      \
	X(VERSION, "version-skew")             \
	X(LENGTH, "bad-length")                \
	X(MULTIPLIER, "zero-multiplier")       \
	X(MULTIPOINT, "multipoint")            \
	X(DISCRIMINATOR, "zero-discriminator") \
	X(NO_SESSION, "no-session")            \
	X(WRONG_PATH, "wrong-interface")       \
	X(AUTHENTICATED, "authentication-mismatch")

enum bfd_discard {
	BFD_DISCARD_NONE,
#define X(symbol, name) BFD_DISCARD_##symbol,
	BFD_DISCARD_REASONS(X)
#undef X
	BFD_DISCARD_COUNT
};

/* What one end asks for. Intervals are in microseconds. */
struct bfd_timers {
	uint32_t tx, rx;
	uint8_t multiplier;
};

struct bfd_packet {
	struct ip_address source, destination;
	uint16_t source_port;
	enum bfd_state state;
	uint8_t diagnostic; /* a peer's may be any of 32 */
	uint8_t flags; /* enum bfd_flag */
	uint32_t my_discriminator, your_discriminator;
	struct bfd_timers timers;
};

/*
 * Makes the checks of RFC 5880 6.8.6 and RFC 5881 5 that need no session. `summed` says that the
 * host vouches for the UDP checksum.
 */
enum bfd_discard bfd_decode(struct bfd_packet *packet, struct reader datagram, bool summed);
void bfd_encode(struct writer *writer, const struct bfd_packet *packet);

/* The names are those of the YANG modules. */
const char *bfd_state_name(enum bfd_state state);
/* NULL for a code that is not assigned. */
const char *bfd_diagnostic_name(uint8_t diagnostic);
const char *bfd_discard_name(enum bfd_discard reason);
