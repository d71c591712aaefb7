#include "wire/ndp.h"

#define OPTION_UNIT 8
#define FLAG_MANAGED 0x80
#define FLAG_OTHER_CONFIG 0x40
#define FLAG_ON_LINK 0x80
#define FLAG_AUTONOMOUS 0x40

enum option {
	OPTION_SOURCE_ADDRESS = 1,
	OPTION_PREFIX = 3,
	OPTION_MTU = 5,
};

const char *const ndp_discard_names[NDP_DISCARD_COUNT] = {
	[NDP_BAD_HOP_LIMIT] = "bad-hop-limit", [NDP_BAD_CODE] = "bad-code",
	[NDP_TRUNCATED] = "truncated",	       [NDP_BAD_OPTION] = "bad-option",
	[NDP_BAD_SOURCE] = "bad-source",
};

/* Gives the `size` bytes that follow the checksum, and the options after those. */
static enum ndp_discard open_message(const struct ndp_packet *packet, size_t size,
				     struct reader *fields, struct reader *options)
{
	*options = packet->message;
	read_slice(options, 1);
	uint8_t code = read_u8(options);

	read_slice(options, 2);
	*fields = read_slice(options, size);
	if (packet->hop_limit != NDP_HOP_LIMIT)
		return NDP_BAD_HOP_LIMIT;
	if (options->failed)
		return NDP_TRUNCATED;
	return code ? NDP_BAD_CODE : NDP_VALID;
}

/* False at the end. An option that is empty or runs past the end fails `options`. */
static bool next_option(struct reader *options, uint8_t *type, struct reader *value)
{
	if (!options->left)
		return false;
	*type = read_u8(options);
	size_t units = read_u8(options);

	if (units)
		*value = read_slice(options, units * OPTION_UNIT - 2);
	else
		reader_fail(options);
	return !options->failed;
}

enum ndp_discard ndp_check_solicitation(const struct ndp_packet *packet)
{
	struct reader reserved, options, value;
	enum ndp_discard discard = open_message(packet, 4, &reserved, &options);
	uint8_t type;

	if (discard)
		return discard;
	while (next_option(&options, &type, &value))
		if (type == OPTION_SOURCE_ADDRESS && ip_is_unspecified(&packet->source))
			return NDP_BAD_SOURCE;
	return options.failed ? NDP_BAD_OPTION : NDP_VALID;
}

static void read_prefix_option(struct reader value, struct ndp_advertisement *advertisement)
{
	struct ndp_prefix entry = { .prefix.address.family = FAMILY_IPV6 };

	entry.prefix.length = read_u8(&value);
	uint8_t flags = read_u8(&value);

	entry.on_link = flags & FLAG_ON_LINK;
	entry.autonomous = flags & FLAG_AUTONOMOUS;
	entry.valid_lifetime = read_u32(&value);
	entry.preferred_lifetime = read_u32(&value);
	read_slice(&value, 4);
	read_struct(&value, &entry.prefix.address.bytes);
	if (value.failed || entry.prefix.length > family_bits(FAMILY_IPV6))
		return;
	entry.prefix = prefix_masked(&entry.prefix);
	vec_push(&advertisement->prefixes, entry);
}

enum ndp_discard ndp_read_advertisement(const struct ndp_packet *packet,
					struct ndp_advertisement *advertisement)
{
	struct ndp_parameters *parameters = &advertisement->parameters;
	struct reader fields, options, value;
	enum ndp_discard discard = open_message(packet, 12, &fields, &options);
	uint8_t type;

	*advertisement = (struct ndp_advertisement){ 0 };
	if (discard)
		return discard;
	if (!ip_is_link_local(&packet->source))
		return NDP_BAD_SOURCE;
	parameters->hop_limit = read_u8(&fields);
	uint8_t flags = read_u8(&fields);

	parameters->managed = flags & FLAG_MANAGED;
	parameters->other_config = flags & FLAG_OTHER_CONFIG;
	parameters->lifetime = read_u16(&fields);
	parameters->reachable_time = read_u32(&fields);
	parameters->retrans_timer = read_u32(&fields);
	while (next_option(&options, &type, &value)) {
		if (type == OPTION_SOURCE_ADDRESS) {
			read_struct(&value, &parameters->mac);
		} else if (type == OPTION_PREFIX) {
			read_prefix_option(value, advertisement);
		} else if (type == OPTION_MTU) {
			read_slice(&value, 2);
			parameters->mtu = read_u32(&value);
		}
	}
	return options.failed ? NDP_BAD_OPTION : NDP_VALID;
}

static void begin_option(struct writer *writer, enum option type, size_t size)
{
	write_u8(writer, type);
	write_u8(writer, size / OPTION_UNIT);
}

void ndp_write_parameters(struct writer *writer, const struct ndp_parameters *parameters)
{
	write_u8(writer, NDP_ADVERTISEMENT);
	write_u24(writer, 0); /* the code and the checksum */
	write_u8(writer, parameters->hop_limit);
	write_u8(writer, (parameters->managed ? FLAG_MANAGED : 0) |
				 (parameters->other_config ? FLAG_OTHER_CONFIG : 0));
	write_u16(writer, parameters->lifetime);
	write_u32(writer, parameters->reachable_time);
	write_u32(writer, parameters->retrans_timer);
	if (!mac_equal(&parameters->mac, &(struct mac_address){ 0 })) {
		begin_option(writer, OPTION_SOURCE_ADDRESS, OPTION_UNIT);
		write_struct(writer, &parameters->mac);
	}
	if (parameters->mtu) {
		begin_option(writer, OPTION_MTU, OPTION_UNIT);
		write_u16(writer, 0);
		write_u32(writer, parameters->mtu);
	}
}

void ndp_write_prefix(struct writer *writer, const struct ndp_prefix *prefix)
{
	begin_option(writer, OPTION_PREFIX, NDP_PREFIX_SIZE);
	write_u8(writer, prefix->prefix.length);
	write_u8(writer,
		 (prefix->on_link ? FLAG_ON_LINK : 0) | (prefix->autonomous ? FLAG_AUTONOMOUS : 0));
	write_u32(writer, prefix->valid_lifetime);
	write_u32(writer, prefix->preferred_lifetime);
	write_u32(writer, 0);
	write_struct(writer, &prefix->prefix.address.bytes);
}
