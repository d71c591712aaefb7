/* Frames, the fixed headers of ISO 10589 clause 9, and the TLVs of hellos. */
#include "test.h"

#include "base/rng.h"
#include "hex.h"
#include "wire/frame.h"
#include "wire/hello.h"

#define P2P_HELLO "83 14 01 00 11 01 00 00 02 0000000000ab 001e %04zx 07"

static const struct sample {
	enum pdu_class class;
	enum level level;
	const char *bytes;
} samples[] = {
	{ PDU_CLASS_HELLO, LEVEL_1,
	  "831b01000f010000 03 0000000000ab 001e 001e 40 0000000000cd05 8101cc" },
	{ PDU_CLASS_HELLO, LEVEL_2,
	  "831b010010010000 02 0000000000ab 001e 001e 7f 0000000000cd05 8101cc" },
	{ PDU_CLASS_HELLO, LEVEL_1, "8314010011010000 02 0000000000ab 001e 0017 07 8101cc" },
	{ PDU_CLASS_LSP, LEVEL_1,
	  "831b010012010000 001e 0000 0000000000ab0102 00000009 0000 01 8101cc" },
	{ PDU_CLASS_LSP, LEVEL_2,
	  "831b010014010000 001e 0000 0000000000ab0102 00000009 0000 07 8101cc" },
	{ PDU_CLASS_CSNP, LEVEL_1,
	  "8321010018010000 0023 0000000000ab00 0000000000010000 ffffffffffffffff 0900" },
	{ PDU_CLASS_CSNP, LEVEL_2,
	  "8321010019010000 0023 0000000000ab00 0000000000010000 ffffffffffffffff 0900" },
	{ PDU_CLASS_PSNP, LEVEL_1, "831101001a010000 0013 0000000000ab00 0900" },
	{ PDU_CLASS_PSNP, LEVEL_2, "831101001b010004 0013 0000000000ab00 0900" },
};

TEST(each_of_the_nine_pdus_decodes_and_encodes_to_the_same_bytes)
{
	array_each(sample, samples) {
		struct bytes bytes = hex("%s", sample->bytes), copy;
		struct writer writer = writer_of(copy.data, sizeof(copy.data));
		struct pdu pdu;

		assert_int_equal(pdu_decode(&pdu, bytes.data, bytes.length + 9), DISCARD_NONE);
		assert_int_equal(pdu.class, sample->class);
		assert_int_equal(pdu.level, sample->level);
		assert_int_equal(pdu.length, bytes.length);
		pdu_begin(&writer, &pdu);
		write_bytes(&writer, pdu.tlvs.at, pdu.tlvs.left);
		pdu_end(&writer);
		assert_bytes(reader_of(copy.data, writer.length), "%s", sample->bytes);
	}
}

TEST(a_pdu_cut_at_any_length_is_truncated)
{
	array_each(sample, samples) {
		struct bytes bytes = hex("%s", sample->bytes);
		struct pdu pdu;

		for (size_t length = 0; length < bytes.length; length++) {
			uint8_t *exact = xmemdup(bytes.data, length);

			assert_int_equal(pdu_decode(&pdu, exact, length), DISCARD_TRUNCATED);
			free(exact);
		}
	}
}

TEST(each_fault_in_a_header_has_its_own_reason)
{
	static const struct {
		uint8_t offset, value;
		enum discard reason;
	} faults[] = {
		{ 0, 0x82, DISCARD_BAD_HEADER }, { 1, 27, DISCARD_BAD_HEADER },
		{ 2, 2, DISCARD_VERSION },	 { 3, 8, DISCARD_ID_LENGTH },
		{ 3, 6, DISCARD_NONE },		 { 4, 19, DISCARD_UNKNOWN_TYPE },
		{ 4, 0xf1, DISCARD_NONE },	 { 5, 0, DISCARD_VERSION },
		{ 6, 0xff, DISCARD_NONE },	 { 8, 0, DISCARD_BAD_HEADER },
		{ 18, 19, DISCARD_BAD_HEADER },	 { 21, 2, DISCARD_BAD_TLV },
	};

	array_each(fault, faults) {
		struct bytes bytes = hex("%s", samples[2].bytes);
		struct pdu pdu;

		bytes.data[fault->offset] = fault->value;
		assert_int_equal(pdu_decode(&pdu, bytes.data, bytes.length), fault->reason);
	}
}

TEST(the_checksum_zeroes_both_sums_of_iso_8473_and_catches_any_changed_bit)
{
	struct rng rng = { test_seed() };
	static uint8_t lsp[9000];

	for (int round = 0; round < 500; round++) {
		size_t length =
			LSP_HEADER_LENGTH + rng_below(&rng, sizeof(lsp) - LSP_HEADER_LENGTH);
		unsigned int c0 = 0, c1 = 0;

		for (size_t i = 0; i < length; i++)
			lsp[i] = rng_next(&rng);
		lsp_set_checksum(lsp, length);
		for (size_t i = 12; i < length; i++) {
			c0 = (c0 + lsp[i]) % 255;
			c1 = (c1 + c0) % 255;
		}
		assert_true(!c0 && !c1 && lsp[24] && lsp[25] && lsp_checksum_valid(lsp, length));
		lsp[12 + rng_below(&rng, length - 12)] ^= BIT(round % 8);
		assert_false(lsp_checksum_valid(lsp, length));
	}
}

TEST(a_frame_has_a_length_up_to_1500_and_the_jumbo_ethertype_beyond)
{
	static const unsigned int cases[][3] = {
		{ 20, 23, 60 }, { 1497, 1500, 1514 }, { 1498, 0x8870, 1515 }, { 8997, 0x8870, 9014 }
	};
	static uint8_t data[9014] = { [FRAME_HEADER_LENGTH] = 0x83 };
	const struct mac_address source = { { 2, 0, 0, 0, 0, 1 } };
	struct frame frame;

	array_each(each, cases) {
		size_t length = frame_encode(data, (*each)[0], &mac_all_routers, &source);

		assert_int_equal(length, (*each)[2]);
		assert_bytes(reader_of(data, 17), "09002b000005 020000000001 %04x fefe03",
			     (*each)[1]);
		assert_true(frame_decode(&frame, data, length));
		assert_int_equal(frame.pdu.left, (*each)[0]);
	}
}

TEST(frames_of_other_protocols_are_not_is_is)
{
	static const char *const tails[] = { "0800 fefe03 83", "0004 424203 83", "0004 fefe03 82",
					     "0003 fefe03 83", "0004 fefe03",	 "" };
	struct frame frame;

	array_each(tail, tails) {
		struct bytes bytes = hex("0180c2000014 020000000001 %s", *tail);

		expect(!frame_decode(&frame, bytes.data, bytes.length), "%s", *tail);
	}
}

TEST(padding_fills_any_room_but_a_single_byte)
{
	uint8_t data[1100];

	for (size_t room = 0; room < sizeof(data); room++) {
		struct writer writer = writer_of(data, room);

		tlv_write_padding(&writer);
		assert_int_equal(writer.length, room == 1 ? 0 : room);
		assert_true(!writer.failed && tlvs_well_framed(reader_of(data, writer.length)));
	}
}

TEST(a_value_beyond_255_bytes_or_the_buffer_fails_the_writer)
{
	uint8_t data[300];
	struct writer large = writer_of(data, sizeof(data)), small = writer_of(data, 5);

	tlv_write(&large, TLV_PADDING, NULL, 256);
	tlv_write(&small, TLV_PADDING, NULL, 4);
	assert_true(large.failed && small.failed);
}

/* It lasts until the next call. */
static const struct pdu *hello_with(struct bytes tlvs)
{
	static struct bytes bytes;
	static struct pdu pdu;

	bytes = hex(P2P_HELLO, 20 + tlvs.length);
	bytes_append(&bytes, tlvs);
	assert_int_equal(pdu_decode(&pdu, bytes.data, bytes.length), DISCARD_NONE);
	return &pdu;
}

TEST(the_tlvs_of_a_hello_decode_and_encode_to_the_same_bytes)
{
	const char *tlvs = "81 { cc 8e } f0 { 01 00000102 0000000000cd 00000304 } "
			   "84 { 192.0.2.1 192.0.2.2 } e8 { fe80::1 } e5 { 0000 0002 } "
			   "10 { 03 010203 { 12 { 040506 } } }";
	uint8_t data[200];
	struct writer writer = writer_of(data, sizeof(data));
	struct hello hello;

	assert_int_equal(hello_decode(&hello, hello_with(hex("%s", tlvs))), DISCARD_NONE);
	assert_int_equal(hello.families, FAMILIES_ALL);
	assert_int_equal(hello.topologies, BIT(TOPOLOGY_STANDARD) | BIT(TOPOLOGY_IPV6));
	assert_int_equal(hello.three_way.state, ADJACENCY_INIT);
	assert_int_equal(hello.three_way.circuit_id, 0x102);
	assert_int_equal(hello.three_way.neighbor_circuit_id, 0x304);
	assert_text(ip_text(&hello.addresses[FAMILY_IPV4].items[1]), "192.0.2.2");
	assert_true(hello.reverse_metric.whole_lan && hello.reverse_metric.allow_unreachable);
	assert_int_equal(hello.reverse_metric.metric, 0x010203);
	assert_int_equal(hello.reverse_metric.te_metric, 0x040506);
	hello_write(&writer, &hello);
	assert_bytes(reader_of(data, writer.length), "%s", tlvs);
}

TEST(a_three_way_tlv_has_1_5_11_or_15_bytes_and_a_known_state)
{
	struct hello hello;

	for (int length = 1; length <= 16; length++)
		assert_int_equal(
			hello_decode(&hello, hello_with(hex("f0 { %0*d }", 2 * length, 0))),
			length == 1 || length == 5 || length == 11 || length == 15 ?
				DISCARD_NONE :
				DISCARD_BAD_TLV);
	assert_int_equal(hello_decode(&hello, hello_with(hex("f0 { 03 }"))), DISCARD_BAD_TLV);
}

TEST(a_repeated_or_short_reverse_metric_is_ignored)
{
	static const char *const cases[] = {
		"10 { 00 000001 00 } 10 { 00 000002 00 }",
		"10 { 00 000001 { 12 { 000001 } 12 { 000002 } } }",
		"10 { 00 000001 }",
		"10 { 00 000001 05 }",
	};
	struct hello hello;

	array_each(tlvs, cases) {
		assert_int_equal(hello_decode(&hello, hello_with(hex("%s", *tlvs))), DISCARD_NONE);
		expect(!hello.reverse_metric.present, "%s", *tlvs);
	}
}

TEST(flooding_parameters_have_the_codes_of_rfc_9681)
{
	const char *tlv =
		"15 { 01 { 0000000a } 02 { 000003e8 } 03 { 000f } 05 { 00c8 } 06 { 003c } }";
	struct flooding_parameters read = { 0 }, wanted = { 10, 1000, 15, 200, 60 };
	uint8_t data[64];
	struct writer writer = writer_of(data, sizeof(data));

	flooding_parameters_read(&read, hello_with(hex("%s", tlv)));
	flooding_parameters_read(&read, hello_with(hex("15 { 06 { 01 } 63 { 0102 } }")));
	assert_memory_equal(&read, &wanted, sizeof(read));
	flooding_parameters_write(&writer, &wanted);
	assert_bytes(reader_of(data, writer.length), "%s", tlv);
}

/* IANA's Purge column, and the types that RFC 9885 9.2.1 lists as reserved or unassigned. */
TEST(a_purge_takes_the_tlvs_that_the_registry_allows)
{
	static const uint8_t allowed[] = { 7, 10, 13, 15, 137 };
	static const uint8_t unassigned[][2] = {
		{ 0, 0 },     { 26, 26 },   { 28, 41 },	  { 43, 65 },	{ 67, 125 },  { 136, 136 },
		{ 146, 146 }, { 151, 160 }, { 162, 175 }, { 178, 210 }, { 212, 221 }, { 224, 228 },
		{ 230, 231 }, { 234, 234 }, { 239, 239 }, { 241, 241 }, { 244, 250 }, { 252, 255 },
	};

	for (int type = 0; type <= UINT8_MAX; type++) {
		enum purge_rule rule =
			memchr(allowed, type, sizeof(allowed)) ? PURGE_ALLOWED : PURGE_BARRED;

		for (size_t i = 0; i < ARRAY_SIZE(unassigned); i++)
			if (type >= unassigned[i][0] && type <= unassigned[i][1])
				rule = PURGE_UNREGISTERED;
		assert_int_equal(tlv_purge_rule(type), rule);
	}
}
