/*
 * IS-IS on Ethernet: an LLC header behind an 802.3 length, or behind EtherType 0x8870 where the
 * frame is too long for one.
 */
#pragma once

#include "base/address.h"
#include "base/ids.h"
#include "wire/bytes.h"

#define FRAME_LLC_LENGTH 3
#define FRAME_HEADER_LENGTH (14 + FRAME_LLC_LENGTH)
#define FRAME_MIN_LENGTH 60
#define FRAME_ETHERTYPE_JUMBO 0x8870

extern const struct mac_address mac_all_level[LEVEL_COUNT];
extern const struct mac_address mac_all_routers; /* for point-to-point links (RFC 5309) */

struct frame {
	struct mac_address destination, source;
	struct reader pdu; /* it may end in padding */
};

enum es_is_hello {
	ES_IS_END_SYSTEM,
	ES_IS_INTERMEDIATE_SYSTEM,
	ES_IS_COUNT,
};

/* False if the frame is not IS-IS. */
bool frame_decode(struct frame *frame, const uint8_t *data, size_t length);
/* Which hello of ES-IS (ISO 9542) a frame holds, or ES_IS_COUNT for anything else. */
enum es_is_hello frame_es_is_hello(const uint8_t *data, size_t length);
/*
 * Writes the header before a PDU that is already at `data + FRAME_HEADER_LENGTH`, pads a short
 * frame to FRAME_MIN_LENGTH, and returns the frame's length.
 */
size_t frame_encode(uint8_t *data, size_t pdu_length, const struct mac_address *destination,
		    const struct mac_address *source);
