#include "wire/segment.h"

#define LABEL_LENGTH 3
#define INDEX_LENGTH 4

/* The V and L flags, which must be both set or both clear. */
static uint8_t label_flags(uint8_t type)
{
	return type == SUB_PREFIX_SID ? PREFIX_SID_VALUE | PREFIX_SID_LOCAL :
					ADJ_SID_VALUE | ADJ_SID_LOCAL;
}

bool sid_decode(struct sid_tlv *sid, const struct tlv *sub)
{
	struct reader value = sub->value;
	uint8_t both = label_flags(sub->type);

	*sid = (struct sid_tlv){ .type = sub->type };
	sid->flags = read_u8(&value);
	sid->algorithm = read_u8(&value);
	if (sub->type == SUB_LAN_ADJ_SID)
		read_struct(&value, &sid->neighbor);
	sid->is_label = sid->flags & both;
	sid->value = sid->is_label ? read_u24(&value) & LABEL_MAX : read_u32(&value);
	return reader_finished(&value) && (!sid->is_label || (sid->flags & both) == both);
}

void sid_write(struct writer *writer, const struct sid_tlv *sid)
{
	size_t opened = tlv_open(writer, sid->type);

	write_u8(writer, sid->flags | (sid->is_label ? label_flags(sid->type) : 0));
	write_u8(writer, sid->algorithm);
	if (sid->type == SUB_LAN_ADJ_SID)
		write_struct(writer, &sid->neighbor);
	write_number(writer, sid->value, sid->is_label ? LABEL_LENGTH : INDEX_LENGTH);
	tlv_close(writer, opened);
}

bool capability_decode(struct capability *capability, struct reader value)
{
	capability->router_id = read_address(&value, FAMILY_IPV4);
	capability->flags = read_u8(&value);
	capability->subs = value;
	return !value.failed;
}

size_t capability_open(struct writer *writer, const struct ip_address *router_id)
{
	size_t opened = tlv_open(writer, TLV_CAPABILITY);

	write_address(writer, router_id);
	write_u8(writer, 0);
	return opened;
}

bool label_block_decode(struct label_block *block, uint8_t *flags, struct reader value)
{
	*block = (struct label_block){ 0 };
	*flags = read_u8(&value);
	while (value.left && block->count < LABEL_BLOCK_MAX_RANGES) {
		uint32_t size = read_u24(&value);
		struct tlv first;

		if (!tlv_next(&value, &first) || first.type != SUB_SID_LABEL ||
		    first.value.left != LABEL_LENGTH)
			return false;
		block->ranges[block->count++] =
			(struct label_range){ read_u24(&first.value) & LABEL_MAX, size };
	}
	return block->count;
}

void label_block_write(struct writer *writer, uint8_t type, uint8_t flags,
		       const struct label_block *block)
{
	size_t opened = tlv_open(writer, type);

	write_u8(writer, flags);
	for (uint32_t i = 0; i < block->count; i++) {
		write_u24(writer, block->ranges[i].size);
		tlv_write_number(writer, SUB_SID_LABEL, block->ranges[i].first, LABEL_LENGTH);
	}
	tlv_close(writer, opened);
}

bool binding_decode(struct binding *binding, const struct tlv *tlv)
{
	struct reader value = tlv->value;

	binding->mt_id = tlv->type == TLV_MT_BINDING ? read_u16(&value) & MT_ID_MASK : 0;
	binding->flags = read_u8(&value);
	read_slice(&value, 1);
	binding->range = read_u16(&value);
	binding->prefix = read_prefix(
		&value, binding->flags & BINDING_IPV6 ? FAMILY_IPV6 : FAMILY_IPV4, read_u8(&value));
	binding->subs = value;
	return !value.failed && (tlv->type == TLV_BINDING || binding->mt_id);
}

void binding_write(struct writer *writer, const struct binding *binding)
{
	size_t opened = tlv_open(writer, binding->mt_id ? TLV_MT_BINDING : TLV_BINDING);
	bool ipv6 = binding->prefix.address.family == FAMILY_IPV6;

	if (binding->mt_id)
		write_u16(writer, binding->mt_id);
	write_u8(writer, binding->flags | (ipv6 ? BINDING_IPV6 : 0));
	write_u8(writer, 0);
	write_u16(writer, binding->range);
	write_u8(writer, binding->prefix.length);
	write_prefix(writer, &binding->prefix);
	write_bytes(writer, binding->subs.at, binding->subs.left);
	tlv_close(writer, opened);
}
