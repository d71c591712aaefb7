#include "wire/reach.h"

#define NARROW_DOWN 0x80
#define NARROW_EXTERNAL 0x40
#define CONTROL_DOWN 0x80
#define IPV4_HAS_SUBS 0x40
#define IPV4_LENGTH_MASK 0x3f
#define IPV6_EXTERNAL 0x40
#define IPV6_HAS_SUBS 0x20

static const struct reach_format {
	uint8_t type;
	enum reach_kind kind;
	enum family family;
	bool narrow, external, has_mt_id;
} formats[] = {
	{ TLV_EXTENDED_IS, REACH_NEIGHBORS, .narrow = false },
	{ TLV_MT_IS, REACH_NEIGHBORS, .has_mt_id = true },
	{ TLV_IS_NEIGHBORS, REACH_NEIGHBORS, .narrow = true },
	{ TLV_EXTENDED_IPV4, REACH_PREFIXES, .family = FAMILY_IPV4 },
	{ TLV_MT_IPV4, REACH_PREFIXES, FAMILY_IPV4, .has_mt_id = true },
	{ TLV_IPV6, REACH_PREFIXES, .family = FAMILY_IPV6 },
	{ TLV_MT_IPV6, REACH_PREFIXES, FAMILY_IPV6, .has_mt_id = true },
	{ TLV_IPV4_INTERNAL, REACH_PREFIXES, FAMILY_IPV4, .narrow = true },
	{ TLV_IPV4_EXTERNAL, REACH_PREFIXES, FAMILY_IPV4, .narrow = true, .external = true },
};

static const struct reach_format *format_of(uint8_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].type == type)
			return &formats[i];
	return NULL;
}

int reach_preamble_length(uint8_t type)
{
	const struct reach_format *format = format_of(type);

	if (!format)
		return -1;
	/* TLV 2 opens with the "virtual" flag. */
	return format->has_mt_id ? 2 : type == TLV_IS_NEIGHBORS;
}

enum reach_kind reach_open(struct reach_walk *walk, const struct tlv *tlv)
{
	uint16_t preamble;

	*walk = (struct reach_walk){ .format = format_of(tlv->type), .entries = tlv->value };
	if (!walk->format)
		return REACH_NONE;
	preamble = (uint16_t)read_number(&walk->entries, reach_preamble_length(tlv->type));
	if (walk->format->has_mt_id)
		walk->mt_id = preamble & MT_ID_MASK;
	return walk->format->kind;
}

bool reach_is_void(const struct reach_walk *walk)
{
	return walk->format->has_mt_id && !walk->mt_id;
}

/* Returns the first byte, for its flags. */
static uint8_t narrow_metrics_read(struct reader *reader, struct reach *reach)
{
	uint8_t first = read_u8(reader);

	reach->narrow = true;
	reach->metric = first & NARROW_METRIC_MASK;
	reach->external_metric = first & NARROW_EXTERNAL;
	read_struct(reader, &reach->other_metrics);
	return first;
}

static void narrow_metrics_write(struct writer *writer, const struct reach *reach, bool down)
{
	write_u8(writer, MIN(reach->metric, METRIC_NARROW_MAX) | (down ? NARROW_DOWN : 0) |
				 (reach->external_metric ? NARROW_EXTERNAL : 0));
	for (size_t i = 0; i < sizeof(reach->other_metrics); i++)
		write_u8(writer, NARROW_UNSUPPORTED);
}

bool neighbor_next(struct reach_walk *walk, struct neighbor_reach *entry)
{
	struct reader *reader = &walk->entries;

	if (!reader->left)
		return false;
	*entry = (struct neighbor_reach){ .reach.mt_id = walk->mt_id };
	if (walk->format->narrow)
		narrow_metrics_read(reader, &entry->reach);
	read_struct(reader, &entry->neighbor);
	if (!walk->format->narrow) {
		entry->reach.metric = read_u24(reader);
		entry->reach.subs = read_slice(reader, read_u8(reader));
	}
	return !reader->failed;
}

static void narrow_prefix_read(struct reader *reader, struct prefix_reach *entry)
{
	uint32_t mask;

	entry->down = narrow_metrics_read(reader, &entry->reach) & NARROW_DOWN;
	entry->prefix.address = read_address(reader, FAMILY_IPV4);
	mask = read_u32(reader);
	if (~mask & (~mask + 1)) /* not contiguous */
		reader_fail(reader);
	entry->prefix.length = __builtin_popcount(mask);
	entry->prefix = prefix_masked(&entry->prefix);
}

static void wide_prefix_read(struct reader *reader, enum family family, struct prefix_reach *entry)
{
	bool ipv4 = family == FAMILY_IPV4;
	uint8_t control;

	entry->reach.metric = read_u32(reader);
	control = read_u8(reader);
	entry->down = control & CONTROL_DOWN;
	entry->external = !ipv4 && control & IPV6_EXTERNAL;
	entry->prefix =
		read_prefix(reader, family, ipv4 ? control & IPV4_LENGTH_MASK : read_u8(reader));
	if (control & (ipv4 ? IPV4_HAS_SUBS : IPV6_HAS_SUBS))
		entry->reach.subs = read_slice(reader, read_u8(reader));
}

bool prefix_next(struct reach_walk *walk, struct prefix_reach *entry)
{
	if (!walk->entries.left)
		return false;
	*entry = (struct prefix_reach){ .reach.mt_id = walk->mt_id,
					.external = walk->format->external };
	if (walk->format->narrow)
		narrow_prefix_read(&walk->entries, entry);
	else
		wide_prefix_read(&walk->entries, walk->format->family, entry);
	return !walk->entries.failed;
}

/* Opens the TLV that holds such entries. */
static size_t open_for(struct writer *writer, const struct reach *reach, enum reach_kind kind,
		       enum family family, bool external)
{
	const struct reach_format *format = formats;
	size_t opened;

	while (format->kind != kind || format->family != family ||
	       format->narrow != reach->narrow || format->has_mt_id != (reach->mt_id != 0) ||
	       format->external != (reach->narrow && external))
		format++;
	opened = tlv_open(writer, format->type);
	write_number(writer, reach->mt_id, reach_preamble_length(format->type));
	return opened;
}

static void subs_write(struct writer *writer, const struct reach *reach)
{
	write_u8(writer, reach->subs.left);
	write_bytes(writer, reach->subs.at, reach->subs.left);
}

void neighbor_write(struct writer *writer, const struct neighbor_reach *entry)
{
	size_t opened = open_for(writer, &entry->reach, REACH_NEIGHBORS, FAMILY_IPV4, false);

	if (entry->reach.narrow)
		narrow_metrics_write(writer, &entry->reach, false);
	write_struct(writer, &entry->neighbor);
	if (!entry->reach.narrow) {
		write_u24(writer, entry->reach.metric);
		subs_write(writer, &entry->reach);
	}
	tlv_close(writer, opened);
}

static void wide_prefix_write(struct writer *writer, const struct prefix_reach *entry)
{
	uint8_t control = entry->down ? CONTROL_DOWN : 0;
	bool has_subs = entry->reach.subs.left;

	write_u32(writer, entry->reach.metric);
	if (entry->prefix.address.family == FAMILY_IPV4) {
		write_u8(writer, control | (has_subs ? IPV4_HAS_SUBS : 0) | entry->prefix.length);
	} else {
		write_u8(writer, control | (has_subs ? IPV6_HAS_SUBS : 0) |
					 (entry->external ? IPV6_EXTERNAL : 0));
		write_u8(writer, entry->prefix.length);
	}
	write_prefix(writer, &entry->prefix);
	if (has_subs)
		subs_write(writer, &entry->reach);
}

void prefix_write(struct writer *writer, const struct prefix_reach *entry)
{
	size_t opened = open_for(writer, &entry->reach, REACH_PREFIXES,
				 entry->prefix.address.family, entry->external);

	if (entry->reach.narrow) {
		narrow_metrics_write(writer, &entry->reach, entry->down);
		write_address(writer, &entry->prefix.address);
		write_u32(writer, ~0ULL << (32 - entry->prefix.length));
	} else {
		wide_prefix_write(writer, entry);
	}
	tlv_close(writer, opened);
}

bool prefix_sub_valid(const struct tlv *sub)
{
	switch (sub->type) {
	case SUB_TAGS:
		return sub->value.left && sub->value.left % sizeof(uint32_t) == 0;
	case SUB_TAGS64:
		return sub->value.left && sub->value.left % sizeof(uint64_t) == 0;
	case SUB_IPV4_SOURCE:
		return sub->value.left == family_bytes(FAMILY_IPV4);
	case SUB_IPV6_SOURCE:
		return sub->value.left == family_bytes(FAMILY_IPV6);
	default:
		return true;
	}
}

bool prefix_sub_find(struct reader subs, uint8_t type, struct reader *value)
{
	while (tlv_next_of(&subs, type, value))
		if (prefix_sub_valid(&(struct tlv){ type, *value }))
			return true;
	return false;
}

uint8_t prefix_flags_valid(const struct prefix *prefix, uint8_t flags)
{
	flags &= PREFIX_FLAGS_DEFINED;
	if (prefix->address.family == FAMILY_IPV6)
		flags &= ~PREFIX_FLAG_EXTERNAL;
	return prefix_is_host(prefix) ? flags : flags & ~PREFIX_FLAG_NODE;
}

bool srlg_decode(struct srlg_entry *entry, const struct tlv *tlv)
{
	bool ipv4 = tlv->type == TLV_SRLG;
	size_t end = family_bytes(ipv4 ? FAMILY_IPV4 : FAMILY_IPV6);
	struct reader value = tlv->value;

	if (!ipv4 && tlv->type != TLV_IPV6_SRLG)
		return false;
	read_struct(&value, &entry->neighbor);
	entry->flags = read_u8(&value);
	/* A flag that we do not know may change the layout (RFC 6119 4.4). */
	if (!ipv4 && entry->flags & ~SRLG_FLAG_ADDRESS)
		return false;
	entry->local = read_slice(&value, end);
	entry->remote = read_slice(&value, ipv4 || entry->flags & SRLG_FLAG_ADDRESS ? end : 0);
	entry->values = value;
	return !value.failed && value.left % 4 == 0;
}

void srlg_write(struct writer *writer, const struct srlg_entry *entry)
{
	size_t opened = tlv_open(writer, TLV_SRLG);

	write_struct(writer, &entry->neighbor);
	write_u8(writer, entry->flags);
	write_bytes(writer, entry->local.at, entry->local.left);
	write_bytes(writer, entry->remote.at, entry->remote.left);
	write_bytes(writer, entry->values.at, entry->values.left);
	tlv_close(writer, opened);
}

struct topology_sets topologies_read(struct reader value)
{
	struct topology_sets sets = { 0 };

	while (value.left >= 2) {
		uint16_t entry = read_u16(&value);
		enum topology topology = topology_from_mt_id(entry & MT_ID_MASK);

		if (topology == TOPOLOGY_COUNT)
			continue;
		sets.present |= BIT(topology);
		sets.overloaded |= entry & MT_FLAG_OVERLOAD ? BIT(topology) : 0;
		sets.attached |= entry & MT_FLAG_ATTACHED ? BIT(topology) : 0;
	}
	return sets;
}

void topologies_write(struct writer *writer, const struct topology_sets *sets)
{
	size_t opened;

	if (sets->present == BIT(TOPOLOGY_STANDARD))
		return;
	opened = tlv_open(writer, TLV_TOPOLOGIES);
	topology_each(topology) {
		/* The standard topology's flags are in the LSP's header (RFC 5120 7.1). */
		unsigned int bit = topology == TOPOLOGY_STANDARD ? 0 : BIT(topology);

		if (sets->present & BIT(topology))
			write_u16(writer, topology_mt_id(topology) |
						  (sets->overloaded & bit ? MT_FLAG_OVERLOAD : 0) |
						  (sets->attached & bit ? MT_FLAG_ATTACHED : 0));
	}
	tlv_close(writer, opened);
}
