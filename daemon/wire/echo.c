#include "wire/echo.h"

#define VERSION 1
#define TYPE_OPTIONAL 0x8000
#define LOOPBACK_NET 127
#define LABEL_PROTOCOL_ISIS 6
#define FEC_CHANGE_POP 2

enum {
	TYPE_FEC_STACK = 1,
	TYPE_PAD = 3,
	TYPE_VENDOR = 5,
	TYPE_ARRIVAL = 7,
	TYPE_ERRORED = 9,
	TYPE_REPLY_TOS = 10,
	TYPE_MAPPING = 20,
};

/* Each IPv4 type is followed by that of IPv6. */
enum {
	FEC_LDP = 1,
	FEC_GENERIC = 14,
	FEC_NIL = 16,
	FEC_LAST_FOREIGN = 25,
	FEC_PREFIX_SID = 34,
	FEC_ADJ_SID = 36,
};

enum {
	SUB_MULTIPATH = 1,
	SUB_LABELS,
	SUB_FEC_CHANGE,
};

enum {
	IPV4_NUMBERED = 1,
	IPV4_UNNUMBERED,
	IPV6_NUMBERED,
	IPV6_UNNUMBERED,
};

struct field {
	uint16_t type;
	struct reader value;
};

/* The last field may come without its padding. */
static bool field_next(struct reader *fields, struct field *field)
{
	if (!fields->left)
		return false;
	field->type = read_u16(fields);
	field->value = read_slice(fields, read_u16(fields));
	read_slice(fields, MIN(-field->value.left % 4, fields->left));
	return !fields->failed;
}

static size_t field_open(struct writer *writer, uint16_t type)
{
	write_u16(writer, type);
	write_u16(writer, 0);
	return writer->length;
}

static void field_close(struct writer *writer, size_t opened)
{
	size_t length = writer->length - opened;

	if (writer->failed)
		return;
	write_number_at(writer, opened - 2, length, 2);
	write_bytes(writer, NULL, -length % 4);
}

static void field_write(struct writer *writer, uint16_t type, struct reader value)
{
	size_t opened = field_open(writer, type);

	write_bytes(writer, value.at, value.left);
	field_close(writer, opened);
}

static void read_fec_prefix(struct reader *value, struct echo_fec *fec, enum family family)
{
	fec->prefix.address = read_address(value, family);
	fec->prefix.length = read_u8(value);
	if (fec->prefix.length > family_bits(family))
		reader_fail(value);
	else
		fec->prefix = prefix_masked(&fec->prefix);
}

static void read_igp(struct reader *value, struct echo_fec *fec)
{
	uint8_t protocol = read_u8(value);

	fec->igp = protocol <= ECHO_IGP_ISIS ? protocol : ECHO_IGP_ANY;
	read_slice(value, 2);
}

static void read_adjacency(struct reader *value, struct echo_fec *fec)
{
	uint8_t type = read_u8(value);
	enum family family = type == 6 ? FAMILY_IPV6 : FAMILY_IPV4;

	read_igp(value, fec);
	read_address(value, family);
	fec->remote = read_address(value, family);
	if (type != 4 && type != 6)
		fec->remote = (struct ip_address){ 0 };
	if (fec->igp == ECHO_IGP_ISIS) {
		read_struct(value, &fec->advertiser);
		read_struct(value, &fec->receiver);
	}
}

/* False if its type is unknown. */
static bool read_fec(struct field *field, struct echo_fec *fec)
{
	*fec = (struct echo_fec){ .kind = ECHO_FEC_FOREIGN };
	switch (field->type) {
	case FEC_LDP ... FEC_LDP + 1:
		read_fec_prefix(&field->value, fec, field->type - FEC_LDP);
		return true;
	case FEC_GENERIC ... FEC_GENERIC + 1:
		fec->kind = ECHO_FEC_PREFIX;
		read_fec_prefix(&field->value, fec, field->type - FEC_GENERIC);
		return true;
	case FEC_PREFIX_SID ... FEC_PREFIX_SID + 1:
		fec->kind = ECHO_FEC_PREFIX;
		read_fec_prefix(&field->value, fec, field->type - FEC_PREFIX_SID);
		read_igp(&field->value, fec);
		return true;
	case FEC_ADJ_SID:
		fec->kind = ECHO_FEC_ADJACENCY;
		read_adjacency(&field->value, fec);
		return true;
	case FEC_NIL:
		fec->kind = ECHO_FEC_NIL;
		return true;
	default:
		return field->type && field->type <= FEC_LAST_FOREIGN;
	}
}

/* These return whether all was understood, and fail the reader if something is malformed. */

static bool read_fecs(struct reader *value, struct echo *echo)
{
	bool understood = true;
	struct echo_fec fec;
	struct field field;

	if (echo->fec_count)
		reader_fail(value);
	for (const uint8_t *start = value->at; field_next(value, &field); start = value->at) {
		bool known = read_fec(&field, &fec);

		fec.encoded = reader_of(start, value->at - start);
		if (!known)
			understood &= field.type >= TYPE_OPTIONAL;
		else if (field.value.failed || echo->fec_count == ECHO_DEPTH_MAX)
			reader_fail(value);
		else
			echo->fecs[echo->fec_count++] = fec;
	}
	return understood;
}

static bool read_mapping_parts(struct reader *subs, struct echo_mapping *mapping)
{
	struct echo_labels *labels = &mapping->labels;
	bool understood = true;
	struct field sub;

	while (field_next(subs, &sub)) {
		if (sub.type == SUB_LABELS) {
			while (sub.value.left && labels->count < ECHO_DEPTH_MAX)
				labels->values[labels->count++] = read_u32(&sub.value) >> 12;
			if (!reader_finished(&sub.value))
				reader_fail(subs);
		} else if (sub.type != SUB_MULTIPATH && sub.type != SUB_FEC_CHANGE) {
			understood &= sub.type >= TYPE_OPTIONAL;
		}
	}
	return understood;
}

static bool read_mapping(struct reader *value, struct echo *echo)
{
	struct echo_mapping mapping = { .mtu = read_u16(value) };
	uint8_t type = read_u8(value);
	enum family family = type < IPV6_NUMBERED ? FAMILY_IPV4 : FAMILY_IPV6;
	struct reader subs;
	bool understood;

	mapping.flags = read_u8(value);
	mapping.router = read_address(value, family);
	if (type == IPV4_NUMBERED || type == IPV6_NUMBERED)
		mapping.interface = read_address(value, family);
	else
		read_slice(value, 4);
	mapping.code = read_u8(value);
	mapping.subcode = read_u8(value);
	subs = read_slice(value, read_u16(value));
	understood = read_mapping_parts(&subs, &mapping);
	if (subs.failed || type < IPV4_NUMBERED || type > IPV6_UNNUMBERED)
		reader_fail(value);
	if (echo->mapping_count < ARRAY_SIZE(echo->mappings))
		echo->mappings[echo->mapping_count++] = mapping;
	return understood;
}

static bool read_field(struct field *field, struct echo *echo)
{
	switch (field->type) {
	case TYPE_FEC_STACK:
		return read_fecs(&field->value, echo);
	case TYPE_MAPPING:
		return read_mapping(&field->value, echo);
	case TYPE_PAD:
		echo->pad = field->value;
		read_slice(&field->value, 1);
		return true;
	case TYPE_REPLY_TOS:
		echo->reply_tos = read_u32(&field->value) >> 24;
		return true;
	case TYPE_VENDOR:
	case TYPE_ARRIVAL:
	case TYPE_ERRORED:
		return true;
	default:
		return field->type >= TYPE_OPTIONAL;
	}
}

enum echo_code echo_decode(struct echo *echo, struct reader message)
{
	uint16_t version = read_u16(&message);
	bool understood = true;
	struct field field;

	*echo = (struct echo){ .flags = read_u16(&message) };
	echo->type = read_u8(&message);
	echo->mode = read_u8(&message);
	echo->code = read_u8(&message);
	echo->subcode = read_u8(&message);
	echo->handle = read_u32(&message);
	echo->sequence = read_u32(&message);
	echo->sent = read_u64(&message);
	echo->received = read_u64(&message);
	if (message.failed)
		echo->type = 0;
	echo->tlvs = message;
	while (field_next(&message, &field)) {
		understood &= read_field(&field, echo);
		if (field.value.failed)
			reader_fail(&message);
	}
	if (message.failed || version != VERSION)
		return ECHO_MALFORMED;
	if (!understood)
		return ECHO_NOT_UNDERSTOOD;
	if (echo->type == ECHO_REQUEST && (!echo->fec_count || echo->mapping_count > 1))
		return ECHO_MALFORMED;
	return ECHO_NO_CODE;
}

static void write_fecs(struct writer *writer, const struct echo *echo)
{
	size_t stack = field_open(writer, TYPE_FEC_STACK);

	for (const struct echo_fec *fec = echo->fecs; fec < echo->fecs + echo->fec_count; fec++) {
		size_t opened = field_open(writer, FEC_PREFIX_SID + fec->prefix.address.family);

		write_address(writer, &fec->prefix.address);
		write_u8(writer, fec->prefix.length);
		write_u8(writer, fec->igp);
		write_u16(writer, 0);
		field_close(writer, opened);
	}
	field_close(writer, stack);
}

static uint8_t address_type(const struct ip_address *address, bool numbered)
{
	return (address->family == FAMILY_IPV4 ? IPV4_NUMBERED : IPV6_NUMBERED) + !numbered;
}

static void write_labels(struct writer *writer, const struct echo_labels *labels)
{
	size_t opened = field_open(writer, SUB_LABELS);

	for (uint32_t i = 0; i < labels->count; i++) {
		write_u24(writer, labels->values[i] << 4 | (i + 1 == labels->count));
		write_u8(writer, LABEL_PROTOCOL_ISIS);
	}
	field_close(writer, opened);
}

static void write_pop(struct writer *writer, const struct ip_address *peer, struct reader fec)
{
	size_t opened = field_open(writer, SUB_FEC_CHANGE);
	size_t length = fec.left <= UINT8_MAX ? fec.left : 0;

	write_u8(writer, FEC_CHANGE_POP);
	write_u8(writer, peer->family == FAMILY_IPV4 ? 1 : 2);
	write_u8(writer, length);
	write_u8(writer, 0);
	write_address(writer, peer);
	write_bytes(writer, fec.at, length);
	field_close(writer, opened);
}

static void write_mapping(struct writer *writer, const struct echo *echo,
			  const struct echo_mapping *mapping)
{
	bool numbered = !ip_is_unspecified(&mapping->interface);
	size_t opened = field_open(writer, TYPE_MAPPING), subs;

	write_u16(writer, mapping->mtu);
	write_u8(writer, address_type(&mapping->router, numbered));
	write_u8(writer, mapping->flags);
	write_address(writer, &mapping->router);
	if (numbered)
		write_address(writer, &mapping->interface);
	else
		write_u32(writer, mapping->ifindex);
	/* The codes and the length of the sub-TLVs are laid out like a TLV's header. */
	subs = field_open(writer, mapping->code << 8 | mapping->subcode);
	if (mapping->labels.count)
		write_labels(writer, &mapping->labels);
	for (uint32_t i = 0; i < echo->pop_count; i++)
		write_pop(writer, &mapping->router, echo->pops[i]);
	field_close(writer, subs);
	field_close(writer, opened);
}

static void write_arrival(struct writer *writer, const struct echo_arrival *arrival)
{
	size_t opened = field_open(writer, TYPE_ARRIVAL);

	write_u8(writer, address_type(&arrival->address, arrival->numbered));
	write_u24(writer, 0);
	write_address(writer, &arrival->address);
	if (arrival->numbered)
		write_address(writer, &arrival->address);
	else
		write_u32(writer, arrival->ifindex);
	write_bytes(writer, arrival->stack.at, arrival->stack.left);
	field_close(writer, opened);
}

static void write_errored(struct writer *writer, struct reader tlvs)
{
	size_t opened = field_open(writer, TYPE_ERRORED);
	struct echo scratch = { 0 };
	struct field field;

	while (field_next(&tlvs, &field)) {
		struct reader value = field.value;

		if (!read_field(&field, &scratch))
			field_write(writer, field.type, value);
	}
	field_close(writer, opened);
}

void echo_encode(struct writer *writer, const struct echo *echo)
{
	write_u16(writer, VERSION);
	write_u16(writer, echo->flags);
	write_u8(writer, echo->type);
	write_u8(writer, echo->mode);
	write_u8(writer, echo->code);
	write_u8(writer, echo->subcode);
	write_u32(writer, echo->handle);
	write_u32(writer, echo->sequence);
	write_u64(writer, echo->sent);
	write_u64(writer, echo->received);
	if (echo->fec_count)
		write_fecs(writer, echo);
	for (uint32_t i = 0; i < echo->mapping_count; i++)
		write_mapping(writer, echo, &echo->mappings[i]);
	if (echo->arrival.ifindex)
		write_arrival(writer, &echo->arrival);
	if (echo->code == ECHO_NOT_UNDERSTOOD)
		write_errored(writer, echo->tlvs);
	if (echo->pad.left)
		field_write(writer, TYPE_PAD, echo->pad);
}

static const struct ip_address all_routers[FAMILY_COUNT] = {
	{ FAMILY_IPV4, { 224, 0, 0, 2 } },
	{ FAMILY_IPV6, { 0xff, 0x02, [15] = 2 } },
};

struct echo_mapping echo_mapping_to_anyone(enum family family)
{
	return (struct echo_mapping){ .router = all_routers[family] };
}

bool echo_mapping_is_to_anyone(const struct echo_mapping *mapping)
{
	return ip_equal(&mapping->router, &all_routers[mapping->router.family]);
}

bool echo_mapping_is_to_stranger(const struct echo_mapping *mapping)
{
	static const struct ip_address loopbacks[FAMILY_COUNT] = {
		{ FAMILY_IPV4, { LOOPBACK_NET, 0, 0, 1 } },
		{ FAMILY_IPV6, { [15] = 1 } },
	};

	return ip_equal(&mapping->router, &loopbacks[mapping->router.family]);
}

struct ip_address echo_destination(enum family family, uint32_t host)
{
	const uint8_t mapped[] = { [10] = 0xff, 0xff, LOOPBACK_NET, host >> 16, host >> 8, host };

	return ip_make(family, mapped + sizeof(mapped) - family_bytes(family));
}

bool echo_is_destination(const struct ip_address *address)
{
	struct prefix range = { echo_destination(address->family, 0),
				family_bits(address->family) - 24 };
	struct ip_address loopback = { .family = FAMILY_IPV6, .bytes[15] = 1 };

	return prefix_holds(&range, address) || ip_equal(address, &loopback);
}
