/* The TLVs of LSPs, against bytes drawn from their RFCs. */
#include "test.h"

#include "hex.h"
#include "wire/census.h"
#include "wire/segment.h"

static const struct entry {
	const char *bytes;
	const char *meaning;
} entries[] = {
	{ "02 { 00 0a808080 0000000000ab01 }", "0000.0000.00ab.01 mt 0 metric 10 subs 0" },
	{ "16 { 0000000000ab00 fffffe { 12 { 000005 } } }",
	  "0000.0000.00ab.00 mt 0 metric 16777214 subs 5" },
	{ "de { 0002 0000000000ab00 000100 00 }", "0000.0000.00ab.00 mt 2 metric 256 subs 0" },
	{ "80 { bf808080 10.1.0.0 255.255.128.0 }", "10.1.0.0/17 mt 0 metric 63 subs 0 down" },
	{ "82 { 41808080 0.0.0.0 0.0.0.0 }", "0.0.0.0/0 mt 0 metric 1 subs 0 external E" },
	{ "87 { fe000000 00 }", "0.0.0.0/0 mt 0 metric 4261412864 subs 0" },
	{ "87 { 0000000a d9 c0000280 { 01 { 00000007 } } }",
	  "192.0.2.128/25 mt 0 metric 10 subs 6 down" },
	{ "eb { 0003 0000000a 08 0a }", "10.0.0.0/8 mt 3 metric 10 subs 0" },
	{ "ec { 0000000a 60 21 20010db880 { 04 { 80 } } }",
	  "2001:db8:8000::/33 mt 0 metric 10 subs 3 external" },
	{ "ed { 0002 00000001 80 80 2001:db8::1 }", "2001:db8::1/128 mt 2 metric 1 subs 0 down" },
};

static struct tlv first_tlv(const struct bytes *bytes)
{
	struct reader reader = bytes_reader(bytes);
	struct tlv tlv;

	expect(tlv_next(&reader, &tlv), "no TLV");
	return tlv;
}

static struct text reach_text(struct text name, const struct reach *reach)
{
	return text_format("%s mt %u metric %u subs %zu", name.s, reach->mt_id, reach->metric,
			   reach->subs.left);
}

/* Describes the first entry, and writes it again. */
static struct text read_entry(const struct tlv *tlv, struct writer *writer)
{
	struct neighbor_reach neighbor;
	struct prefix_reach prefix;
	struct reach_walk walk;
	enum reach_kind kind = reach_open(&walk, tlv);

	if (kind == REACH_NEIGHBORS && neighbor_next(&walk, &neighbor)) {
		neighbor_write(writer, &neighbor);
		return reach_text(node_id_text(&neighbor.neighbor), &neighbor.reach);
	}
	if (kind != REACH_PREFIXES || !prefix_next(&walk, &prefix))
		return text_format("none");
	prefix_write(writer, &prefix);
	return text_format("%s%s%s%s", reach_text(prefix_text(&prefix.prefix), &prefix.reach).s,
			   prefix.down ? " down" : "", prefix.external ? " external" : "",
			   prefix.reach.external_metric ? " E" : "");
}

static uint8_t written[300];

TEST(every_kind_of_neighbour_and_prefix_decodes_and_encodes_to_the_same_bytes)
{
	array_each(entry, entries) {
		struct writer writer = writer_of(written, sizeof(written));
		struct bytes bytes = hex("%s", entry->bytes);
		struct tlv tlv = first_tlv(&bytes);

		assert_text(read_entry(&tlv, &writer), entry->meaning);
		assert_bytes(reader_of(written, writer.length), "%s", entry->bytes);
		assert_null(census_take(bytes_reader(&bytes)).error);
	}
}

TEST(an_entry_cut_at_any_length_yields_nothing)
{
	array_each(entry, entries) {
		struct bytes bytes = hex("%s", entry->bytes);

		for (size_t length = 0; length < bytes.length - 2; length++) {
			struct writer writer = writer_of(written, sizeof(written));
			uint8_t *exact = xmemdup(bytes.data + 2, length);
			struct tlv tlv = { bytes.data[0], reader_of(exact, length) };

			assert_text(read_entry(&tlv, &writer), "none");
			free(exact);
		}
	}
}

TEST(the_first_malformed_tlv_is_found)
{
	static const char *const malformed[] = {
		"87 { 0000000a 21 0a00000000 }",
		"ec { 0000000a 00 81 2001:db8::1 00 }",
		"80 { 0a808080 10.0.0.0 255.0.255.0 }",
		"87 { 0000000a 48 0a { 03 09 00 } }",
		"16 { 0000000000ab00 00000a { 12 } }",
		"de { 00 }",
		"01 { 04 490001 }",
		"0e { 05 }",
		"e5 { 0002 00 }",
		"84 { 0a0000 }",
		"e8 { 10.0.0.1 }",
		"86 { 10.0.0.1 00 }",
		"8c { 10.0.0.1 }",
		"8a { 0000000000ab00 01 10.0.0.1 }",
		"f2 { 10.0.0.1 }",
		"f2 { 10.0.0.1 00 02 09 00 }",
		"95 { 00 00 0001 21 }",
		"95 { 00 00 0001 20 10.0.0.1 03 09 }",
	};

	array_each(text, malformed) {
		struct bytes bytes = hex("81 { cc } %s 89 { 'name' }", *text);

		assert_ptr_equal(census_take(bytes_reader(&bytes)).error, bytes.data + 3);
	}
}

TEST(stray_host_bits_and_reserved_topology_bits_are_cleared)
{
	struct writer writer = writer_of(written, sizeof(written));
	struct bytes bytes = hex("eb { f003 0000000a 09 0aff }");
	struct tlv tlv = first_tlv(&bytes);

	assert_text(read_entry(&tlv, &writer), "10.128.0.0/9 mt 3 metric 10 subs 0");
}

TEST(sids_decode_and_encode_to_the_same_bytes_and_only_at_their_own_length)
{
	static const struct {
		const char *bytes;
		bool is_label;
		uint32_t value;
	} cases[] = {
		{ "03 { 70 01 00010203 }", false, 0x10203 },
		{ "03 { 0c 00 003a98 }", true, 15000 },
		{ "1f { f4 09 0fffff }", true, 0xfffff },
		{ "20 { 30 00 0000000000ab 000010 }", true, 16 },
	};
	struct sid_tlv sid;

	array_each(each, cases) {
		struct writer writer = writer_of(written, sizeof(written));
		struct bytes bytes = hex("%s", each->bytes);
		struct tlv tlv = first_tlv(&bytes);

		assert_true(sid_decode(&sid, &tlv));
		assert_true(sid.is_label == each->is_label && sid.value == each->value);
		sid_write(&writer, &sid);
		assert_bytes(reader_of(written, writer.length), "%s", each->bytes);
		for (tlv.value.left = 0; tlv.value.left < 20; tlv.value.left++)
			assert_int_equal(sid_decode(&sid, &tlv), tlv.value.left == bytes.data[1]);
	}
}

TEST(a_sid_with_only_one_of_the_value_and_local_flags_is_ignored)
{
	static const char *const cases[] = { "03 { 08 00 000010 }", "03 { 04 00 00000010 }",
					     "1f { 20 00 000010 }", "1f { 10 00 00000010 }" };
	struct sid_tlv sid;

	array_each(text, cases) {
		struct bytes bytes = hex("%s", *text);
		struct tlv tlv = first_tlv(&bytes);

		expect(!sid_decode(&sid, &tlv), "%s", *text);
	}
}

TEST(an_srgb_keeps_its_ranges_in_order_and_is_refused_when_one_is_cut)
{
	struct bytes bytes = hex("02 { c0 000064 01 { 0003e8 } 0000c8 01 { 0001f4 } }");
	const struct label_block wanted = { 2, { { 1000, 100 }, { 500, 200 } } };
	struct writer writer = writer_of(written, sizeof(written));
	struct label_block block;
	uint8_t flags;

	for (size_t length = 0; length <= 17; length++)
		assert_int_equal(
			label_block_decode(&block, &flags, reader_of(bytes.data + 2, length)),
			length == 9 || length == 17);
	assert_memory_equal(&block, &wanted, sizeof(block));
	label_block_write(&writer, SUB_SR_CAPABILITY, flags, &block);
	assert_memory_equal(written, bytes.data, bytes.length);
}

/* The examples of RFC 8667 2.4.6, the last in a topology. */
TEST(bindings_decode_and_encode_to_the_same_bytes)
{
	static const struct entry bindings[] = {
		{ "95 { 00 00 0004 20 192.0.2.1 03 { 00 00 00000001 } }",
		  "4 of 192.0.2.1/32 mt 0" },
		{ "95 { 00 00 0007 18 0a0101 03 { 00 00 00000033 } }", "7 of 10.1.1.0/24 mt 0" },
		{ "96 { 0002 80 00 0004 30 20010db80001 03 { 00 00 00000097 } }",
		  "4 of 2001:db8:1::/48 mt 2" },
	};
	struct binding binding;

	array_each(entry, bindings) {
		struct writer writer = writer_of(written, sizeof(written));
		struct bytes bytes = hex("%s", entry->bytes);
		struct tlv tlv = first_tlv(&bytes);

		assert_true(binding_decode(&binding, &tlv));
		assert_text(text_format("%u of %s mt %u", binding.range,
					prefix_text(&binding.prefix).s, binding.mt_id),
			    entry->meaning);
		binding_write(&writer, &binding);
		assert_bytes(reader_of(written, writer.length), "%s", entry->bytes);
		for (tlv.value.left -= 8; tlv.value.left--;)
			assert_false(binding_decode(&binding, &tlv));
	}
}

TEST(topologies_carry_their_own_overload_and_attached_bits)
{
	struct bytes bytes = hex("0000 8002 4003 0fa0");
	struct topology_sets sets = topologies_read(bytes_reader(&bytes));
	struct writer writer = writer_of(written, sizeof(written));

	assert_int_equal(sets.overloaded, BIT(TOPOLOGY_IPV6));
	assert_int_equal(sets.attached, BIT(TOPOLOGY_IPV4_MULTICAST));
	topologies_write(&writer, &sets);
	assert_bytes(reader_of(written, writer.length), "e5 { 0000 8002 4003 }");
}

/* RFC 6119 4.4. RFC 5307 has no such rule for IPv4. */
TEST(an_ipv6_srlg_tlv_with_an_unknown_flag_is_ignored)
{
	struct bytes known = hex("8b { 00000000000200 00 2001:db8::1 00000005 }");
	struct bytes unknown = hex("8b { 00000000000200 02 2001:db8::1 00000005 }");
	struct bytes ipv4 = hex("8a { 00000000000200 03 10.0.0.1 10.0.0.2 00000005 }");
	struct tlv tlvs[] = { first_tlv(&known), first_tlv(&unknown), first_tlv(&ipv4) };
	struct srlg_entry entry;

	assert_true(srlg_decode(&entry, &tlvs[0]));
	assert_false(srlg_decode(&entry, &tlvs[1]));
	assert_true(srlg_decode(&entry, &tlvs[2]));
}
