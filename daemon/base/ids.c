#include "base/ids.h"

#include <ctype.h>
#include <endian.h>
#include <stdio.h>

static const struct {
	uint16_t mt_id;
	uint8_t families;
	const char *name;
} topologies_known[TOPOLOGY_COUNT] = {
	[TOPOLOGY_STANDARD] = { 0, FAMILIES_ALL, "standard" },
	[TOPOLOGY_IPV6] = { 2, BIT(FAMILY_IPV6), "ipv6-unicast" },
	[TOPOLOGY_IPV4_MULTICAST] = { 3, BIT(FAMILY_IPV4), "ipv4-multicast" },
	[TOPOLOGY_IPV6_MULTICAST] = { 4, BIT(FAMILY_IPV6), "ipv6-multicast" },
};

const char *levels_name(unsigned int levels)
{
	static const char *const names[] = { "none", "level-1", "level-2", "level-all" };

	return names[levels & LEVELS_ALL];
}

uint16_t topology_mt_id(enum topology topology)
{
	return topologies_known[topology].mt_id;
}

enum topology topology_from_mt_id(uint16_t mt_id)
{
	topology_each(topology)
		if (topologies_known[topology].mt_id == mt_id)
			return topology;
	return TOPOLOGY_COUNT;
}

const char *topology_name(enum topology topology)
{
	return topologies_known[topology].name;
}

unsigned int topology_families(enum topology topology, unsigned int topologies)
{
	if (!(topologies & BIT(topology)))
		return 0;
	if (topology == TOPOLOGY_STANDARD && topologies & BIT(TOPOLOGY_IPV6))
		return BIT(FAMILY_IPV4);
	return topologies_known[topology].families;
}

uint64_t lsp_id_key(const struct lsp_id *id)
{
	uint64_t key;

	memcpy(&key, id, sizeof(key));
	return be64toh(key);
}

struct lsp_id lsp_id_from_key(uint64_t key)
{
	struct lsp_id id;

	key = htobe64(key);
	memcpy(&id, &key, sizeof(id));
	return id;
}

struct text system_id_text(const struct system_id *id)
{
	const uint8_t *b = id->bytes;

	return text_format("%02x%02x.%02x%02x.%02x%02x", b[0], b[1], b[2], b[3], b[4], b[5]);
}

struct text node_id_text(const struct node_id *id)
{
	return text_format("%s.%02x", system_id_text(&id->system).s, id->pseudonode);
}

struct text lsp_id_text(const struct lsp_id *id)
{
	return text_format("%s-%02x", node_id_text(&id->node).s, id->fragment);
}

struct text area_text(const struct area *area)
{
	struct text text = { "" };
	size_t used = 0;

	for (unsigned int i = 0; i < area->length; i++)
		used += snprintf(text.s + used, sizeof(text.s) - used, "%s%02x", i % 2 ? "." : "",
				 area->bytes[i]);
	return text;
}

/* Returns how many bytes the string holds, or 0 if it is malformed or holds more than `most`. */
static size_t parse_dotted_hex(uint8_t *bytes, size_t most, const char *string)
{
	size_t count = 0;

	for (; *string; string += 2) {
		string += count && *string == '.';
		if (count == most || !isxdigit((uint8_t)string[0]) || !isxdigit((uint8_t)string[1]))
			return 0;
		bytes[count++] = (uint8_t)strtoul((char[]){ string[0], string[1], 0 }, NULL, 16);
	}
	return count;
}

bool system_id_parse(struct system_id *id, const char *string)
{
	return parse_dotted_hex(id->bytes, sizeof(id->bytes), string) == sizeof(id->bytes);
}

bool area_parse(struct area *area, const char *string)
{
	*area = (struct area){ 0 };
	area->length = (uint8_t)parse_dotted_hex(area->bytes, AREA_MAX_LENGTH, string);
	return area->length;
}
