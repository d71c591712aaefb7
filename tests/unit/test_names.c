/* Addresses, IDs, label blocks and texts. */
#include "test.h"

#include "base/ids.h"
#include "base/label.h"
#include "base/log.h"
#include "hex.h"

TEST(prefixes_print_in_the_canonical_form_and_mask_their_host_bits)
{
	static const char *const cases[][3] = {
		{ "10.1.2.3/8", "10.1.2.3/8", "10.0.0.0/8" },
		{ "192.0.2.255/27", "192.0.2.255/27", "192.0.2.224/27" },
		{ "192.0.2.1/32", "192.0.2.1/32", "192.0.2.1/32" },
		{ "192.0.2.1/0", "192.0.2.1/0", "0.0.0.0/0" },
		{ "2001:0DB8:0:0::FF/127", "2001:db8::ff/127", "2001:db8::fe/127" },
		{ "2001:db8:ffff::/33", "2001:db8:ffff::/33", "2001:db8:8000::/33" },
	};

	array_each(each, cases) {
		struct prefix prefix = prefix_of((*each)[0]), masked = prefix_masked(&prefix);

		assert_text(prefix_text(&prefix), (*each)[1]);
		assert_text(prefix_text(&masked), (*each)[2]);
	}
}

TEST(malformed_prefixes_are_refused)
{
	static const char *const texts[] = {
		"",
		"10.0.0.0",
		"10.0.0.0/",
		"10.0.0.0/33",
		"10.0.0.0/264",
		"10.0.0.0/-1",
		"10.0.0.0/ 8",
		"10.0.0.0/8/8",
		"10.0.0/8",
		"/8",
		"::/129",
		":::/0",
		"10.0.0.256/8",
	};
	struct prefix prefix;

	array_each(text, texts)
		expect(!prefix_parse(&prefix, *text), "%s", *text);
}

static bool covers(const char *outer, const char *inner)
{
	struct prefix a = prefix_of(outer), b = prefix_of(inner);

	return prefix_covers(&a, &b);
}

TEST(a_prefix_covers_itself_and_longer_ones_of_its_family)
{
	assert_true(covers("10.0.0.0/9", "10.0.0.0/9"));
	assert_true(covers("10.0.0.0/9", "10.127.0.0/16"));
	assert_true(covers("::/0", "2001:db8::/32"));
	assert_false(covers("10.0.0.0/9", "10.128.0.0/16"));
	assert_false(covers("10.0.0.0/9", "10.0.0.0/8"));
	assert_false(covers("0.0.0.0/0", "::/0"));
}

static struct text advanced(const char *text, uint32_t count)
{
	struct prefix prefix = prefix_of(text);

	return prefix_advance(&prefix, count) ? prefix_text(&prefix) : text_format("none");
}

TEST(a_range_of_prefixes_carries_across_bytes_and_ends_with_the_address_space)
{
	assert_text(advanced("10.1.1.0/24", 6), "10.1.7.0/24");
	assert_text(advanced("10.0.0.252/30", 1), "10.0.1.0/30");
	assert_text(advanced("10.0.255.255/32", 65535), "10.1.255.254/32");
	assert_text(advanced("2001:db8:1::/48", 3), "2001:db8:4::/48");
	assert_text(advanced("0.0.0.0/0", 0), "0.0.0.0/0");
	assert_text(advanced("0.0.0.0/0", 1), "none");
	assert_text(advanced("255.255.255.254/31", 1), "none");
}

TEST(loopback_link_local_and_multicast_addresses_are_not_routable)
{
	static const char *const unroutable[] = { "127.9.9.9", "169.254.1.1", "224.0.0.5",
						  "239.1.1.1", "::1",	      "fe80::1",
						  "febf::1",   "ff02::5" };
	static const char *const routable[] = { "126.0.0.1", "169.253.0.1", "223.0.0.1",
						"fd00::1" };
	struct ip_address address;

	array_each(text, unroutable)
		expect(ip_parse(&address, *text) && !ip_is_routable(&address), "%s", *text);
	array_each(text, routable)
		expect(ip_parse(&address, *text) && ip_is_routable(&address), "%s", *text);
}

TEST(ids_print_in_hexadecimal_and_sort_as_on_the_wire)
{
	struct lsp_id id = { .node.pseudonode = 0x0a, .fragment = 0x1f };
	struct lsp_id back = lsp_id_from_key(0x1921680000ab0a1f);

	assert_true(system_id_parse(&id.node.system, "1921.6800.00AB"));
	assert_text(lsp_id_text(&id), "1921.6800.00ab.0a-1f");
	assert_int_equal(lsp_id_key(&id), 0x1921680000ab0a1f);
	assert_memory_equal(&id, &back, sizeof(id));
}

TEST(ids_and_areas_of_the_wrong_length_or_form_are_refused)
{
	static const char *const systems[] = { "",
					       "0000.0000",
					       "0000.0000.000",
					       "0000.0000.0000.00",
					       "0000.0000.000g",
					       ".0000.0000.0000",
					       "0000.0000.0000." };
	struct system_id id;
	struct area area;

	array_each(text, systems)
		expect(!system_id_parse(&id, *text), "%s", *text);
	assert_true(area_parse(&area, "49.0001.0203.0405.0607.0809.0a0b"));
	assert_text(area_text(&area), "49.0001.0203.0405.0607.0809.0a0b");
	assert_false(area_parse(&area, "49.0001.0203.0405.0607.0809.0a0b.0c"));
	assert_false(area_parse(&area, ""));
}

TEST(topologies_have_the_numbers_of_rfc_5120)
{
	assert_int_equal(topology_from_mt_id(2), TOPOLOGY_IPV6);
	assert_int_equal(topology_mt_id(TOPOLOGY_IPV4_MULTICAST), 3);
	assert_int_equal(topology_mt_id(TOPOLOGY_IPV6_MULTICAST), 4);
	assert_int_equal(topology_from_mt_id(1), TOPOLOGY_COUNT);
}

/* The example of RFC 8667 3.1. */
TEST(an_index_counts_through_the_ranges_in_their_order)
{
	const struct label_block block = { 3, { { 100, 100 }, { 1000, 100 }, { 500, 100 } } };
	static const uint32_t cases[][2] = { { 0, 100 },    { 99, 199 },  { 100, 1000 },
					     { 199, 1099 }, { 200, 500 }, { 299, 599 } };

	array_each(each, cases) {
		assert_int_equal(label_block_label(&block, (*each)[0]), (*each)[1]);
		assert_int_equal(label_block_index(&block, (*each)[1]), (*each)[0]);
	}
	assert_int_equal(label_block_size(&block), 300);
	assert_int_equal(label_block_label(&block, 300), LABEL_NONE);
	assert_int_equal(label_block_index(&block, 99), LABEL_NONE);
	assert_int_equal(label_block_index(&block, 200), LABEL_NONE);
}

TEST(a_block_may_not_be_empty_overlap_or_leave_the_unreserved_labels)
{
	const struct label_block good = { 2, { { 16, 84 }, { 100, 0x100000 - 100 } } };
	const struct label_block bad[] = { { 1, { { 15, 10 } } },
					   { 1, { { 100, 0 } } },
					   { 1, { { 0xfffff, 2 } } },
					   { 1, { { 100, UINT32_MAX } } },
					   { 2, { { 200, 10 }, { 100, 101 } } } };

	assert_true(label_block_valid(&good));
	array_each(block, bad)
		assert_false(label_block_valid(block));
	assert_true(label_blocks_overlap(&good, &bad[0]));
	assert_false(label_blocks_overlap(&bad[0], &bad[4]));
}

TEST(bytes_from_the_wire_print_as_plain_text_and_are_cut_between_escapes)
{
	static const uint8_t name[] = "a\n\x1b\\\xff\0z";
	char text[32];

	text_escape(text, sizeof(text), name, sizeof(name) - 1);
	assert_string_equal(text, "a\\x0a\\x1b\\x5c\\xff\\x00z");
	text_escape(text, 9, name, sizeof(name) - 1);
	assert_string_equal(text, "a\\x0a");
}

static void keep_line(void *context, enum log_level level UNUSED, const char *line)
{
	*(struct text *)context = text_format("%s", line);
}

TEST(a_log_takes_only_lines_of_its_level)
{
	struct text line = { "" };
	const struct log *log = &(struct log){ LOG_LEVEL_WARNING, keep_line, .context = &line };

	log_warning(log, "eth%d", 1);
	log_info(log, "eth%d", 2);
	assert_text(line, "eth1");
}
