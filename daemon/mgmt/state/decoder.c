#include "mgmt/state/decoder.h"

#include <math.h>

void put_flags(struct lyd_node *parent, const char *name, const struct flag_name *names,
	       unsigned int flags)
{
	for (; names->identity; names++)
		if (flags & names->bit)
			put_text(parent, name, names->identity);
}

void put_bandwidth(struct lyd_node *parent, const char *name, struct reader *reader)
{
	uint32_t bits = read_u32(reader);
	float value;

	memcpy(&value, &bits, sizeof(value));
	if (bits && (!isfinite(value) || value < 1))
		reader_fail(reader);
	else if (parent)
		put_text(parent, name, text_format("%a", value).s);
}

static void put_part(struct lyd_node *parent, const struct part *part, struct reader *reader)
{
	struct ip_address address;
	struct system_id system;

	switch (part->kind) {
	case PART_NUMBER:
		put_number(parent, part->name, read_number(reader, part->size));
		break;
	case PART_IPV4:
	case PART_IPV6:
		address = read_address(reader, part->kind == PART_IPV4 ? FAMILY_IPV4 : FAMILY_IPV6);
		if (parent)
			put_text(parent, part->name, ip_text(&address).s);
		break;
	case PART_BANDWIDTH:
		put_bandwidth(parent, part->name, reader);
		break;
	case PART_SYSTEM_ID:
		read_struct(reader, &system);
		put_text(parent, part->name, system_id_text(&system).s);
		break;
	case PART_FLAGS:
		put_flags(put_container(parent, "flags"), part->name, part->flags, read_u8(reader));
		break;
	default:
		read_slice(reader, part->size);
	}
}

/* With no parent, it only checks. */
static bool put_parts(struct lyd_node *parent, const struct decoder *decoder, struct reader value)
{
	if (decoder->container)
		parent = put_container(parent, decoder->container);
	do {
		struct lyd_node *entry = decoder->list ? put_item(parent, decoder->list) : parent;

		for (size_t i = 0; i < ARRAY_SIZE(decoder->parts) && decoder->parts[i].kind; i++)
			put_part(entry, &decoder->parts[i], &value);
	} while (decoder->repeats && value.left);
	return reader_finished(&value);
}

static void put_unknown(struct decoding *decoding, struct lyd_node *parent, uint8_t type,
			size_t length, const struct reader *value)
{
	struct lyd_node *entry = put_item(put_container(parent, "unknown-tlvs"), "unknown-tlv");

	decoding->incomplete = true;
	put_number(entry, "type", type);
	put_number(entry, "length", length);
	if (value)
		put_hex(entry, "value", value->at, value->left);
}

static bool decode_one(struct decoding *decoding, struct lyd_node *parent,
		       const struct decoder *decoder, const struct tlv *tlv)
{
	if (decoder->decode)
		return decoder->decode(decoding, parent, decoder, tlv);
	return put_parts(NULL, decoder, tlv->value) && put_parts(parent, decoder, tlv->value);
}

void decode_tlvs(struct decoding *decoding, struct lyd_node *parent, const struct decoder *decoders,
		 struct reader tlvs)
{
	uint64_t seen = 0; /* by row */

	while (tlvs.left) {
		const struct decoder *decoder = decoders;
		struct tlv tlv = { .type = read_u8(&tlvs) };
		size_t length = read_u8(&tlvs);
		bool cut = tlvs.failed || length > tlvs.left;

		tlv.value = read_slice(&tlvs, MIN(length, tlvs.left));
		while (decoder->type && decoder->type != tlv.type)
			decoder++;

		uint64_t row = 1ULL << (decoder - decoders);
		bool usable = decoder->type && !cut && !(decoder->once && seen & row);

		seen |= row;
		if (!usable || !decode_one(decoding, parent, decoder, &tlv))
			put_unknown(decoding, parent, tlv.type, length,
				    decoder->secret ? NULL : &tlv.value);
	}
}
