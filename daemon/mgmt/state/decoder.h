/*
 * Turns TLVs into YANG nodes, by tables. It never fails: a TLV that is unknown, malformed, or one
 * more than the model has room for is listed under `unknown-tlvs`.
 */
#pragma once

#include "mgmt/data.h"
#include "wire/tlv.h"

#define SR_MODULE "ietf-isis-sr-mpls:"

/* An identity for one bit of a flags field. */
struct flag_name {
	const char *identity; /* NULL ends the table */
	unsigned int bit;
};

enum part_kind {
	PART_END,
	PART_NUMBER,
	PART_RESERVED,
	PART_IPV4,
	PART_IPV6,
	PART_BANDWIDTH,
	PART_SYSTEM_ID,
	PART_FLAGS, /* one byte, which fills a leaf-list in a container named "flags" */
};

/* One field of a TLV that has a fixed layout. */
struct part {
	enum part_kind kind;
	const char *name;
	uint8_t size; /* of a number, or of reserved bytes */
	const struct flag_name *flags;
};

/* The decoding of one LSP. */
struct decoding {
	bool incomplete;
};

struct decoder {
	uint8_t type; /* 0 ends the table */
	bool once; /* the model holds only one */
	bool repeats; /* the value is any number of entries, each of `parts` */
	bool secret; /* its value must not be shown */
	const char *container; /* to put it in, or NULL */
	const char *list; /* without keys, that takes an entry for each repetition; or NULL */
	struct part parts[4];
	/* In place of `parts`. It adds what it can, and returns whether that was everything. */
	bool (*decode)(struct decoding *decoding, struct lyd_node *parent,
		       const struct decoder *decoder, const struct tlv *tlv);
};

void decode_tlvs(struct decoding *decoding, struct lyd_node *parent, const struct decoder *decoders,
		 struct reader tlvs);

void put_flags(struct lyd_node *parent, const char *name, const struct flag_name *names,
	       unsigned int flags);
/* An IEEE float. One that the model's type cannot hold fails the reader. */
void put_bandwidth(struct lyd_node *parent, const char *name, struct reader *reader);

/* The decoders that one file gives to another's tables. */

typedef bool decode_function(struct decoding *decoding, struct lyd_node *parent,
			     const struct decoder *decoder, const struct tlv *tlv);

decode_function decode_neighbors, decode_prefixes, decode_srlgs;
decode_function decode_sid, decode_capability, decode_binding;

/* Sub-TLV 15 of a link and 23 of a router (RFC 8491). */
#define DECODER_MSD(code)                                                        \
	{                                                                        \
		.type = (code), .repeats = true, .list = "xisis:msd", .parts = { \
			{ PART_NUMBER, "type", 1 },                              \
			{ PART_NUMBER, "value", 1 }                              \
		}                                                                \
	}
