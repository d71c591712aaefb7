#include "base/address.h"

#include <arpa/inet.h>
#include <ctype.h>

static int socket_family(enum family family)
{
	return family == FAMILY_IPV4 ? AF_INET : AF_INET6;
}

struct ip_address ip_make(enum family family, const void *bytes)
{
	struct ip_address address = { .family = family };

	memcpy(address.bytes, bytes, family_bytes(family));
	return address;
}

bool ip_parse(struct ip_address *address, const char *string)
{
	*address = (struct ip_address){ .family = strchr(string, ':') ? FAMILY_IPV6 : FAMILY_IPV4 };
	return inet_pton(socket_family(address->family), string, address->bytes) == 1;
}

struct text ip_text(const struct ip_address *address)
{
	struct text text;

	inet_ntop(socket_family(address->family), address->bytes, text.s, sizeof(text.s));
	return text;
}

bool ip_is_unspecified(const struct ip_address *address)
{
	return ip_equal(address, &(struct ip_address){ .family = address->family });
}

bool ip_is_link_local(const struct ip_address *address)
{
	if (address->family == FAMILY_IPV4)
		return address->bytes[0] == 169 && address->bytes[1] == 254;
	return address->bytes[0] == 0xfe && (address->bytes[1] & 0xc0) == 0x80;
}

bool ip_is_routable(const struct ip_address *address)
{
	static const struct ip_address loopback = { FAMILY_IPV6, { [15] = 1 } };

	if (ip_is_link_local(address))
		return false;
	if (address->family == FAMILY_IPV4)
		return address->bytes[0] != 127 && (address->bytes[0] & 0xf0) != 224;
	return address->bytes[0] != 0xff && !ip_equal(address, &loopback);
}

bool prefix_parse(struct prefix *prefix, const char *string)
{
	const char *slash = strchr(string, '/');
	struct text address;
	unsigned long length;
	char *end;

	if (!slash || slash - string >= (long)sizeof(address.s) || !isdigit((uint8_t)slash[1]))
		return false;
	string_copy(address.s, slash - string + 1, string);
	length = strtoul(slash + 1, &end, 10);
	prefix->length = (uint8_t)length;
	return !*end && ip_parse(&prefix->address, address.s) &&
	       length <= family_bits(prefix->address.family);
}

struct text prefix_text(const struct prefix *prefix)
{
	return text_format("%s/%u", ip_text(&prefix->address).s, prefix->length);
}

struct prefix prefix_masked(const struct prefix *prefix)
{
	struct prefix masked = { .address.family = prefix->address.family,
				 .length = prefix->length };
	unsigned int whole = prefix->length / 8, rest = prefix->length % 8;

	memcpy(masked.address.bytes, prefix->address.bytes, whole);
	if (rest)
		masked.address.bytes[whole] = prefix->address.bytes[whole] & 0xff00 >> rest;
	return masked;
}

struct prefix prefix_of_host(const struct ip_address *address)
{
	return (struct prefix){ *address, family_bits(address->family) };
}

bool prefix_holds(const struct prefix *prefix, const struct ip_address *address)
{
	struct prefix ours = prefix_masked(prefix), theirs;

	if (address->family != prefix->address.family)
		return false;
	theirs = prefix_masked(&(struct prefix){ *address, prefix->length });
	return prefix_equal(&ours, &theirs);
}

bool prefix_covers(const struct prefix *outer, const struct prefix *inner)
{
	return outer->length <= inner->length && prefix_holds(outer, &inner->address);
}

bool prefix_advance(struct prefix *prefix, uint32_t count)
{
	uint64_t carry = (uint64_t)count << (8 - prefix->length % 8) % 8;

	for (int i = (prefix->length + 7) / 8 - 1; i >= 0 && carry; i--) {
		carry += prefix->address.bytes[i];
		prefix->address.bytes[i] = (uint8_t)carry;
		carry >>= 8;
	}
	return !carry;
}

bool prefix_steps(const struct prefix *from, const struct prefix *to, uint32_t *count)
{
	struct prefix reached = *from;
	uint64_t a = 0, b = 0;

	for (int i = 0; i < (to->length + 7) / 8; i++) {
		a = a << 8 | from->address.bytes[i];
		b = b << 8 | to->address.bytes[i];
	}
	*count = (uint32_t)((b - a) >> (8 - to->length % 8) % 8);
	return prefix_advance(&reached, *count) && prefix_equal(&reached, to);
}

int prefix_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct prefix));
}

struct text mac_text(const struct mac_address *mac)
{
	const uint8_t *b = mac->bytes;

	return text_format("%02x:%02x:%02x:%02x:%02x:%02x", b[0], b[1], b[2], b[3], b[4], b[5]);
}
