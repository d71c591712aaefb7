#include "wire/hello.h"

#include "wire/reach.h"

#define REVERSE_WHOLE_LAN 0x01
#define REVERSE_UNREACHABLE 0x02

static const uint8_t address_tlvs[FAMILY_COUNT] = { TLV_IPV4_ADDRESSES, TLV_IPV6_ADDRESSES };

/* The wire counts from Up. The mapping is its own inverse. */
static unsigned int mirror_state(unsigned int state)
{
	return ADJACENCY_UP - state;
}

static bool three_way_read(struct three_way *three_way, struct reader value)
{
	uint8_t state = read_u8(&value);

	if (state > ADJACENCY_UP)
		return false;
	*three_way = (struct three_way){ .present = true, .state = mirror_state(state) };
	three_way->has_circuit_id = value.left;
	if (value.left)
		three_way->circuit_id = read_u32(&value);
	three_way->has_neighbor = value.left;
	if (value.left)
		read_struct(&value, &three_way->neighbor);
	three_way->has_neighbor_circuit_id = value.left;
	if (value.left)
		three_way->neighbor_circuit_id = read_u32(&value);
	return reader_finished(&value);
}

static void three_way_write(struct writer *writer, const struct three_way *three_way)
{
	size_t opened = tlv_open(writer, TLV_THREE_WAY);

	write_u8(writer, mirror_state(three_way->state));
	if (three_way->has_circuit_id)
		write_u32(writer, three_way->circuit_id);
	if (three_way->has_neighbor)
		write_struct(writer, &three_way->neighbor);
	if (three_way->has_neighbor_circuit_id)
		write_u32(writer, three_way->neighbor_circuit_id);
	tlv_close(writer, opened);
}

#define RESTART_FLAGS 0x1f
#define RESTART_ANSWERS (RESTART_ACKNOWLEDGED | RESTART_PLAN_ACKNOWLEDGED)

/* One with flags that cannot go together is ignored (RFC 8706 3.2). */
static struct restart_tlv restart_read(struct reader value)
{
	struct restart_tlv restart = { .present = true, .flags = read_u8(&value) & RESTART_FLAGS };
	bool valid = !(restart.flags & (restart.flags - 1)) ||
		     restart.flags == (RESTART_REQUESTED | RESTART_SUPPRESS);

	if (restart.flags & (RESTART_ANSWERS | RESTART_PLANNED))
		restart.remaining = read_u16(&value);
	restart.has_neighbor = restart.flags & RESTART_ANSWERS && value.left;
	if (restart.has_neighbor)
		read_struct(&value, &restart.neighbor);
	return valid && !value.failed ? restart : (struct restart_tlv){ 0 };
}

static void restart_write(struct writer *writer, const struct restart_tlv *restart)
{
	size_t opened = tlv_open(writer, TLV_RESTART);

	write_u8(writer, restart->flags);
	if (restart->flags & (RESTART_ANSWERS | RESTART_PLANNED))
		write_u16(writer, restart->remaining);
	if (restart->has_neighbor)
		write_struct(writer, &restart->neighbor);
	tlv_close(writer, opened);
}

/* A second TLV, or a second TE metric, voids it (RFC 8500 2). */
static struct reverse_metric reverse_metric_read(struct reader tlvs)
{
	struct reverse_metric none = { 0 }, found = { .present = true };
	struct reader value, subs, te, other;
	uint8_t flags;

	if (!tlv_next_of(&tlvs, TLV_REVERSE_METRIC, &value) ||
	    tlv_next_of(&tlvs, TLV_REVERSE_METRIC, &other))
		return none;
	flags = read_u8(&value);
	found.whole_lan = flags & REVERSE_WHOLE_LAN;
	found.allow_unreachable = flags & REVERSE_UNREACHABLE;
	found.metric = read_u24(&value);
	subs = read_slice(&value, read_u8(&value));
	if (tlv_next_of(&subs, SUB_TE_METRIC, &te) && te.left == 3) {
		found.has_te_metric = true;
		found.te_metric = read_u24(&te);
	}
	return value.failed || tlv_next_of(&subs, SUB_TE_METRIC, &other) ? none : found;
}

static void reverse_metric_write(struct writer *writer, const struct reverse_metric *reverse)
{
	size_t opened = tlv_open(writer, TLV_REVERSE_METRIC), subs;

	write_u8(writer, (reverse->whole_lan ? REVERSE_WHOLE_LAN : 0) |
				 (reverse->allow_unreachable ? REVERSE_UNREACHABLE : 0));
	write_u24(writer, reverse->metric);
	subs = tlv_open_length(writer);
	if (reverse->has_te_metric)
		tlv_write_number(writer, SUB_TE_METRIC, reverse->te_metric, 3);
	tlv_close(writer, subs);
	tlv_close(writer, opened);
}

static void bfd_enabled_read(struct bfd_enabled *bfd, struct reader value)
{
	while (value.left >= 3) {
		enum topology topology = topology_from_mt_id(read_u16(&value) & MT_ID_MASK);
		unsigned int families = protocols_read(read_slice(&value, 1));

		bfd->present = true;
		if (topology != TOPOLOGY_COUNT)
			bfd->families[topology] |= families;
	}
}

static void bfd_enabled_write(struct writer *writer, const struct bfd_enabled *bfd)
{
	size_t opened = tlv_open(writer, TLV_BFD);

	topology_each(topology)
		family_each(family)
			if (bfd->families[topology] & BIT(family)) {
				write_u16(writer, topology_mt_id(topology));
				write_u8(writer, family == FAMILY_IPV4 ? NLPID_IPV4 : NLPID_IPV6);
			}
	tlv_close(writer, opened);
}

static void addresses_read(struct hello *hello, enum family family, struct reader value)
{
	typeof(*hello->addresses) *list = &hello->addresses[family];

	while (value.left >= family_bytes(family) && list->count < HELLO_ADDRESSES_MAX)
		list->items[list->count++] = read_address(&value, family);
}

static void global_read(struct hello *hello, struct reader value)
{
	while (value.left >= family_bytes(FAMILY_IPV6) && ip_is_unspecified(&hello->global)) {
		struct ip_address address = read_address(&value, FAMILY_IPV6);

		if (ip_is_routable(&address))
			hello->global = address;
	}
}

enum discard hello_decode(struct hello *hello, const struct pdu *pdu)
{
	struct reader tlvs = pdu->tlvs;
	bool has_topologies = false;
	struct tlv tlv;

	*hello = (struct hello){ .reverse_metric = reverse_metric_read(tlvs) };
	while (tlv_next(&tlvs, &tlv)) {
		switch (tlv.type) {
		case TLV_PROTOCOLS:
			hello->families |= protocols_read(tlv.value);
			break;
		case TLV_IPV4_ADDRESSES:
			addresses_read(hello, FAMILY_IPV4, tlv.value);
			break;
		case TLV_IPV6_ADDRESSES:
			addresses_read(hello, FAMILY_IPV6, tlv.value);
			break;
		case TLV_IPV6_GLOBAL_ADDRESSES:
			global_read(hello, tlv.value);
			break;
		case TLV_TOPOLOGIES:
			has_topologies = true;
			hello->topologies |= topologies_read(tlv.value).present;
			break;
		case TLV_BFD:
			bfd_enabled_read(&hello->bfd, tlv.value);
			break;
		case TLV_RESTART:
			hello->restart = restart_read(tlv.value);
			break;
		case TLV_THREE_WAY:
			if (pdu->point_to_point && !three_way_read(&hello->three_way, tlv.value))
				return DISCARD_BAD_TLV;
			break;
		default:
			break;
		}
	}
	if (!has_topologies)
		hello->topologies = BIT(TOPOLOGY_STANDARD);
	return DISCARD_NONE;
}

void hello_write(struct writer *writer, const struct hello *hello)
{
	protocols_write(writer, hello->families);
	if (hello->three_way.present)
		three_way_write(writer, &hello->three_way);
	family_each(family) {
		uint32_t count = hello->addresses[family].count;
		size_t opened;

		if (!count)
			continue;
		opened = tlv_open(writer, address_tlvs[family]);
		for (uint32_t i = 0; i < MIN(count, TLV_VALUE_MAX / family_bytes(family)); i++)
			write_address(writer, &hello->addresses[family].items[i]);
		tlv_close(writer, opened);
	}
	if (!ip_is_unspecified(&hello->global))
		tlv_write(writer, TLV_IPV6_GLOBAL_ADDRESSES, hello->global.bytes,
			  family_bytes(FAMILY_IPV6));
	topologies_write(writer, &(struct topology_sets){ .present = hello->topologies });
	if (hello->restart.present)
		restart_write(writer, &hello->restart);
	if (hello->reverse_metric.present)
		reverse_metric_write(writer, &hello->reverse_metric);
	if (hello->bfd.present)
		bfd_enabled_write(writer, &hello->bfd);
}

bool hello_equal(const struct hello *a, const struct hello *b)
{
	return a->families == b->families && a->topologies == b->topologies &&
	       a->three_way.circuit_id == b->three_way.circuit_id &&
	       !((a->restart.flags ^ b->restart.flags) & RESTART_SUPPRESS) &&
	       !memcmp(a->addresses, b->addresses, sizeof(a->addresses)) &&
	       ip_equal(&a->global, &b->global) && !memcmp(&a->bfd, &b->bfd, sizeof(a->bfd)) &&
	       !memcmp(&a->reverse_metric, &b->reverse_metric, sizeof(a->reverse_metric));
}

bool hello_shares_area(const struct pdu *pdu, const struct area *areas, size_t count)
{
	struct reader tlvs = pdu->tlvs, value;
	struct area area;

	while (tlv_next_of(&tlvs, TLV_AREAS, &value))
		while (area_next(&value, &area))
			for (size_t i = 0; i < count; i++)
				if (area_equal(&area, &areas[i]))
					return true;
	return false;
}

bool hello_lists_neighbor(const struct pdu *pdu, const struct mac_address *mac)
{
	struct reader tlvs = pdu->tlvs, value;

	while (tlv_next_of(&tlvs, TLV_LAN_NEIGHBORS, &value))
		while (value.left >= sizeof(*mac))
			if (!memcmp(read_slice(&value, sizeof(*mac)).at, mac, sizeof(*mac)))
				return true;
	return false;
}

static const struct {
	uint8_t type, length;
	size_t offset;
} flooding_fields[] = {
	{ 1, 4, offsetof(struct flooding_parameters, burst_size) },
	{ 2, 4, offsetof(struct flooding_parameters, transmission_interval) },
	{ 3, 2, offsetof(struct flooding_parameters, lsps_per_psnp) },
	{ 5, 2, offsetof(struct flooding_parameters, psnp_interval) },
	{ 6, 2, offsetof(struct flooding_parameters, receive_window) },
};

void flooding_parameters_read(struct flooding_parameters *parameters, const struct pdu *pdu)
{
	struct reader subs, value;

	if (!tlv_find(pdu->tlvs, TLV_FLOODING_PARAMETERS, &subs))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(flooding_fields); i++)
		if (tlv_find(subs, flooding_fields[i].type, &value) &&
		    value.left == flooding_fields[i].length)
			*(uint32_t *)((char *)parameters + flooding_fields[i].offset) =
				(uint32_t)read_number(&value, value.left);
}

void flooding_parameters_write(struct writer *writer, const struct flooding_parameters *parameters)
{
	size_t opened = tlv_open(writer, TLV_FLOODING_PARAMETERS);

	for (size_t i = 0; i < ARRAY_SIZE(flooding_fields); i++) {
		uint32_t value =
			*(const uint32_t *)((const char *)parameters + flooding_fields[i].offset);

		if (value)
			tlv_write_number(writer, flooding_fields[i].type, value,
					 flooding_fields[i].length);
	}
	tlv_close(writer, opened);
}
