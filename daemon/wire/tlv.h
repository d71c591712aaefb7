/* TLVs and sub-TLVs: their codes, and how to walk and write them. Each value is a slice of its own.
 */
#pragma once

#include "base/address.h"
#include "base/ids.h"
#include "wire/bytes.h"

#define TLV_HEADER_LENGTH 2
#define TLV_VALUE_MAX 255

enum tlv_type {
	TLV_AREAS = 1,
	TLV_IS_NEIGHBORS = 2,
	TLV_LAN_NEIGHBORS = 6,
	TLV_INSTANCE = 7,
	TLV_PADDING = 8,
	TLV_LSP_ENTRIES = 9,
	TLV_AUTHENTICATION = 10,
	TLV_PURGE_ORIGINATOR = 13,
	TLV_LSP_BUFFER_SIZE = 14,
	TLV_REVERSE_METRIC = 16,
	TLV_FLOODING_PARAMETERS = 21,
	TLV_EXTENDED_IS = 22,
	TLV_IPV4_INTERNAL = 128,
	TLV_PROTOCOLS = 129,
	TLV_IPV4_EXTERNAL = 130,
	TLV_IPV4_ADDRESSES = 132,
	TLV_TE_ROUTER_ID = 134,
	TLV_EXTENDED_IPV4 = 135,
	TLV_HOSTNAME = 137,
	TLV_SRLG = 138,
	TLV_IPV6_SRLG = 139,
	TLV_IPV6_TE_ROUTER_ID = 140,
	TLV_BFD = 148,
	TLV_BINDING = 149,
	TLV_MT_BINDING = 150,
	TLV_RESTART = 211,
	TLV_MT_IS = 222,
	TLV_TOPOLOGIES = 229,
	TLV_IPV6_ADDRESSES = 232,
	TLV_IPV6_GLOBAL_ADDRESSES = 233,
	TLV_MT_IPV4 = 235,
	TLV_IPV6 = 236,
	TLV_MT_IPV6 = 237,
	TLV_THREE_WAY = 240,
	TLV_CAPABILITY = 242,
};

#define NLPID_IPV4 0xcc
#define NLPID_IPV6 0x8e

/* The two bytes that name a topology (RFC 5120). The flags count only in an LSP's TLV 229. */
#define MT_ID_MASK 0x0fff
#define MT_FLAG_OVERLOAD 0x8000
#define MT_FLAG_ATTACHED 0x4000

struct tlv {
	uint8_t type;
	struct reader value;
};

/* False at the end, and also where a TLV overruns it, which leaves `tlvs` failed. */
static inline bool tlv_next(struct reader *tlvs, struct tlv *tlv)
{
	if (!tlvs->left)
		return false;
	tlv->type = read_u8(tlvs);
	tlv->value = read_slice(tlvs, read_u8(tlvs));
	return !tlvs->failed;
}

/* Like tlv_next(), but skips those of other types. */
bool tlv_next_of(struct reader *tlvs, uint8_t type, struct reader *value);
/* The value of the first of a type, if there is one. */
bool tlv_find(struct reader tlvs, uint8_t type, struct reader *value);
bool tlvs_well_framed(struct reader tlvs);

/* What IANA's registry says of a TLV in a purge (RFC 6233). */
enum purge_rule {
	PURGE_ALLOWED,
	PURGE_BARRED,
	PURGE_UNREGISTERED,
};
enum purge_rule tlv_purge_rule(uint8_t type);

/* Writes a length byte, and returns what tlv_close() needs to fill it in. */
size_t tlv_open_length(struct writer *writer);
size_t tlv_open(struct writer *writer, uint8_t type);
/* Fails the writer if the value is too long for its length byte. */
void tlv_close(struct writer *writer, size_t opened);
void tlv_write(struct writer *writer, uint8_t type, const void *value, size_t length);
void tlv_write_number(struct writer *writer, uint8_t type, uint64_t value, size_t length);
/* Writes a list of entries of one size, in as many TLVs as it takes. */
void tlv_write_list(struct writer *writer, uint8_t type, const void *entries, size_t count,
		    size_t size);
/* How many such entries fit in `room` bytes. */
size_t tlv_list_capacity(size_t room, size_t size);
/* Fills the writer with padding TLVs. A single spare byte cannot be filled. */
void tlv_write_padding(struct writer *writer);

/* What several kinds of TLV hold. A bad one fails the reader. */
struct ip_address read_address(struct reader *reader, enum family family);
void write_address(struct writer *writer, const struct ip_address *address);
/* The significant bytes of a prefix. Stray host bits are cleared. */
struct prefix read_prefix(struct reader *reader, enum family family, unsigned int length);
void write_prefix(struct writer *writer, const struct prefix *prefix);
/* The next entry of TLV 1. */
bool area_next(struct reader *value, struct area *area);
void areas_write(struct writer *writer, const struct area *areas, size_t count);
/* TLV 129, from and to a set of families. */
unsigned int protocols_read(struct reader value);
void protocols_write(struct writer *writer, unsigned int families);
