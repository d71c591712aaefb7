/* MPLS echo messages, and the answers that RFC 8029 4.4 and RFC 8287 7.4 prescribe. */
#include "test.h"

#include "hex.h"

#include "base/rng.h"
#include "rib/responder.h"

#define STAMPS "0000004d 00000009 1111111122222222 "
#define REQUEST "0001 0001 01 02 0000 " STAMPS "0000000000000000 "
#define REPLY(codes) "0001 0001 02 02 " codes " " STAMPS "3333333344444444 "
/* A type, and a length of two bytes. */
#define TLV(type, value) type " 00 { " value " } "
#define FECS(fecs) TLV("0001", fecs)
#define SID(address) TLV("0022", address " 20 02 0000")
#define NIL TLV("0010", "00000000")
#define ADJ(remote, from, to) \
	TLV("0024", "04 02 0000 10.1.0.9 " remote " 00000000000" from " 00000000000" to)
/* Labels are 20 bits in hexadecimal, then the bottom bit, then the protocol or the TTL. */
#define MAP(address, labels) \
	TLV("0014", "05dc 01 00 " address " " address " 0000 00 { " TLV("0002", labels) "}")
#define UNNUMBERED(router, labels) \
	TLV("0014", "05dc 02 00 " router " 00000000 0000 00 { " TLV("0002", labels) "}")

static struct link wire;
static struct isis_config config;

static const struct link *find_link(const void *context UNUSED, int ifindex UNUSED)
{
	return &wire;
}

static bool has_address(const void *context UNUSED, const struct ip_address *address)
{
	struct ip_address loopback = address_of("10.0.0.1");

	return ip_equal(address, &loopback) || responder_link_has(&wire, address);
}

static bool has_adj_sid_from(const void *context UNUSED, const struct system_id *router)
{
	return router->bytes[5] == 9;
}

static void add_label(struct fib *fib, uint32_t label, enum label_kind kind, const char *text,
		      const struct next_hop *hops, unsigned int count)
{
	struct prefix prefix = prefix_of(text);

	fib_set_label(fib, label, kind, &prefix, label & 0xff, hops, count);
}

/*
 * This is router 1, with 10.1.0.1 on the link. Its own labels are 0x101, and 0x111 without PHP.
 * Label 0x102 has two paths, 0x103 leaves as IP, and 0x200 is an Adj-SID. 0x909 is another
 * instance's.
 */
static struct fib *make_router(void)
{
	static struct link_address address;
	static struct sid_config no_php;
	struct next_hop hops[] = {
		{ { 2, address_of("10.2.0.2"), .mac = { { 2 } } }, LABEL_POP, .label = 0 },
		{ { 3, address_of("10.3.0.3"), .mac = { { 3 } } }, LABEL_INDEXED, .label = 0x500 },
		{ { 3, address_of("10.3.0.3"), .mac = { { 3 } } }, .action = LABEL_UNLABELLED },
	};
	struct fib *fib = fib_new();

	address.local = prefix_of("10.1.0.1/24");
	wire = (struct link){ .ifindex = 1, .mtu = 1500, .addresses = { &address, 1, 1 } };
	no_php = (struct sid_config){ prefix_of("10.0.0.11/32"), .range = 1,
				      .last_hop = LAST_HOP_NO_PHP };
	config = (struct isis_config){ .system_id = { { [5] = 1 } },
				       .sr.connected = { &no_php, 1, 1 } };
	config.sr.srgb.ranges[config.sr.srgb.count++] = (struct label_range){ 0x100, 0x100 };
	add_label(fib, 0x909, LABEL_KIND_LOCAL, "10.0.0.9/32", NULL, 0);
	add_label(fib, 0x101, LABEL_KIND_LOCAL, "10.0.0.1/32", NULL, 0);
	add_label(fib, 0x111, LABEL_KIND_LOCAL, "10.0.0.11/32", NULL, 0);
	add_label(fib, 0x102, LABEL_KIND_PREFIX, "10.0.0.2/32", hops, 2);
	add_label(fib, 0x103, LABEL_KIND_PREFIX, "10.0.0.3/32", hops + 2, 1);
	add_label(fib, 0x200, LABEL_KIND_ADJACENCY, "10.2.0.2/32", hops, 1);
	return fib;
}

static uint8_t reply_tos;

/* Empty for no reply. It lasts until the next call. */
static struct reader answer_from(const struct fib *fib, struct bytes stack, struct bytes request)
{
	static uint8_t buffer[8000];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	void *exact = xmemdup(request.data, request.length);
	struct echo_input input = { &wire, FAMILY_IPV4, bytes_reader(&stack),
				    reader_of(exact, request.length), 0x3333333344444444 };
	struct responder responder = {
		fib, &config, find_link, has_address, has_adj_sid_from, NULL
	};
	struct echo_output output = { 0 };

	if (responder_answer(&responder, &input, &output))
		echo_encode(&writer, &output.reply);
	reply_tos = output.tos;
	free(exact);
	return reader_of(buffer, writer.length);
}

static struct reader answer(const char *stack, const char *request)
{
	struct fib *fib = make_router();
	struct reader reply = answer_from(fib, hex("%s", stack), hex("%s", request));

	fib_free(fib);
	return reply;
}

struct verdict {
	const char *stack, *tlvs;
	uint8_t code, subcode;
};

static void assert_verdicts(const struct verdict *verdicts, size_t count)
{
	for (const struct verdict *each = verdicts; each < verdicts + count; each++) {
		char request[1000];
		struct reader reply;

		snprintf(request, sizeof(request), REQUEST "%s", each->tlvs);
		reply = answer(each->stack, request);
		expect(reply.left && reply.at[6] == each->code && reply.at[7] == each->subcode,
		       "%s under %s drew %u/%u", each->tlvs, each->stack, reply.at[6], reply.at[7]);
	}
}

TEST(the_egress_checks_the_fec_against_its_own_sids)
{
	static const struct verdict verdicts[] = {
		{ "", FECS(SID("10.0.0.1")), 3, 1 },
		{ "001011ff", FECS(SID("10.0.0.1")), 3, 1 },
		{ "000001ff", FECS(SID("10.0.0.11")), 3, 1 },
		{ "001110ff 000070ff 12345100", FECS(NIL), 3, 1 },
		{ "000001ff", FECS(SID("10.0.0.1") NIL), 3, 2 },
		{ "", FECS(TLV("000e", "10.0.0.1 20") "000000"), 3, 1 },
		{ "", FECS(TLV("0022", "10.0.0.1 20 77 0000")), 3, 1 },
		{ "", FECS(SID("10.0.0.1")) MAP("10.1.0.1", "00003106"), 3, 1 },
		{ "", FECS(SID("10.0.0.1")) MAP("10.1.0.7", "00003106"), 5, 0 },
		{ "", FECS(SID("10.0.0.1")) MAP("10.1.0.1", "00101106"), 5, 0 },
		{ "", FECS(SID("10.0.0.9")), 4, 1 },
		{ "", FECS(TLV("0001", "10.0.0.1 20") "000000"), 4, 1 },
		{ "", FECS(SID("10.0.0.2")), 10, 1 },
		{ "", FECS(SID("10.0.0.11")), 10, 1 },
		{ "001111ff", FECS(SID("10.0.0.1")), 10, 1 },
		{ "", FECS(TLV("0022", "10.0.0.1 20 01 0000")), 12, 1 },
		{ "", FECS(ADJ("10.1.0.1", "9", "1")), 3, 1 },
		{ "", FECS(ADJ("10.7.0.1", "9", "1")), 35, 1 },
		{ "", FECS(ADJ("10.1.0.1", "9", "2")), 35, 1 },
		{ "", FECS(ADJ("10.1.0.1", "8", "1")), 35, 1 },
	};

	assert_verdicts(verdicts, ARRAY_SIZE(verdicts));
}

TEST(a_transit_router_checks_the_label_the_mapping_and_the_fec)
{
	static const struct verdict verdicts[] = {
		{ "00102101", FECS(SID("10.0.0.2")), 8, 1 },
		{ "00101001 00102001 00777101", FECS(SID("10.0.0.2")), 8, 2 },
		{ "00777001 00102101", FECS(SID("10.0.0.2")), 11, 2 },
		{ "00103101", FECS(SID("10.0.0.3")), 9, 1 },
		{ "00102101", FECS(SID("10.0.0.3")) MAP("10.1.0.1", "00102106"), 10, 1 },
		{ "00102101", FECS(SID("10.0.0.9")) MAP("10.1.0.1", "00102106"), 4, 1 },
		{ "00102101", FECS(SID("10.0.0.2")) MAP("10.1.0.1", "00103106"), 5, 1 },
		{ "00102101", FECS(SID("10.0.0.9")) UNNUMBERED("224.0.0.2", "00777106"), 8, 1 },
		{ "00102101", FECS(SID("10.0.0.2")) UNNUMBERED("127.0.0.1", "00102106"), 6, 1 },
		{ "00102101", FECS(SID("10.0.0.2")) UNNUMBERED("10.0.0.1", "00102106"), 8, 1 },
		{ "00102101", FECS(SID("10.0.0.2")) UNNUMBERED("10.0.0.7", "00102106"), 5, 1 },
		{ "00200101", FECS(ADJ("10.2.0.2", "1", "2")) MAP("10.1.0.1", "00200106"), 8, 1 },
		{ "00200101", FECS(ADJ("10.2.0.2", "7", "2")) MAP("10.1.0.1", "00200106"), 10, 1 },
		{ "00102101",
		  FECS(ADJ("10.7.0.1", "9", "1") SID("10.0.0.2"))
			  MAP("10.1.0.1", "00003006 00102106"),
		  35, 2 },
	};

	assert_verdicts(verdicts, ARRAY_SIZE(verdicts));
}

TEST(a_transit_router_names_each_live_next_hop_with_the_whole_stack)
{
	struct bytes request = hex(REQUEST FECS(SID("10.0.0.2") SID("10.0.0.7"))
					   MAP("10.1.0.1", "00102006 00777106"));
	struct bytes stack = hex("00102001 00777101");
	struct fib *fib = make_router();

	assert_bytes(answer_from(fib, stack, request),
		     REPLY("0802") MAP("10.2.0.2", "00003006 00777106")
			     MAP("10.3.0.3", "00502006 00777106"));
	fib_set_neighbor(fib, 2, &(struct mac_address){ { 2 } }, FAMILIES_ALL);
	assert_bytes(answer_from(fib, stack, request),
		     REPLY("0802") MAP("10.3.0.3", "00502006 00777106"));
	fib_free(fib);
}

/* RFC 8029 3.4. */
TEST(an_unnumbered_next_hop_is_named_by_its_router_and_our_interface_index)
{
	struct next_hop hop = { { 7, address_of("10.0.0.2"), .onlink = true },
				.action = LABEL_POP };
	struct fib *fib = make_router();

	add_label(fib, 0x102, LABEL_KIND_PREFIX, "10.0.0.2/32", &hop, 1);
	assert_bytes(answer_from(fib, hex("00102101"),
				 hex(REQUEST FECS(SID("10.0.0.2")) MAP("10.1.0.1", "00102106"))),
		     REPLY("0801") TLV("0014", "05dc 02 00 10.0.0.2 00000007 0000 00 { " TLV(
						       "0002", "00003106") "}"));
	fib_free(fib);
}

TEST(a_backup_is_named_only_while_it_stands_in)
{
	struct next_hop hops[] = {
		{ { 2, address_of("10.2.0.2"), .mac = { { 2 } } }, .action = LABEL_POP },
		{ { 3, address_of("10.3.0.3"), .mac = { { 3 } } },
		  LABEL_INDEXED,
		  0x500,
		  { 1, { 0x507 } },
		  .protects = 1 },
	};
	struct bytes request = hex(REQUEST FECS(SID("10.0.0.2")) MAP("10.1.0.1", "00102106"));
	struct fib *fib = make_router();

	add_label(fib, 0x102, LABEL_KIND_PREFIX, "10.0.0.2/32", hops, 2);
	assert_bytes(answer_from(fib, hex("00102101"), request),
		     REPLY("0801") MAP("10.2.0.2", "00003106"));
	fib_set_neighbor(fib, 2, &hops[0].gateway.mac, FAMILIES_ALL);
	assert_bytes(answer_from(fib, hex("00102101"), request),
		     REPLY("0801") MAP("10.3.0.3", "00507006 00502106"));
	fib_free(fib);
}

TEST(a_segment_that_ends_here_is_popped_from_the_fec_stack)
{
	struct reader reply = answer("00102101", REQUEST FECS(SID("10.0.0.1") SID("10.0.0.2"))
							 MAP("10.1.0.1", "00003006 00102106"));

	assert_true(holds(reply, REPLY("0f01")));
	assert_true(holds(reply, TLV("0003", "02 01 0c 00 10.2.0.2 " SID("10.0.0.1"))));
}

TEST(a_mismatch_says_how_the_request_arrived)
{
	assert_bytes(answer("00102b01", REQUEST FECS(SID("10.0.0.2")) MAP("10.1.0.7", "00102106")),
		     REPLY("0501") TLV("0007", "01 000000 10.1.0.1 10.1.0.1 00102b01"));
}

TEST(only_mandatory_tlvs_that_are_unknown_come_back)
{
	assert_bytes(answer("", REQUEST FECS(SID("10.0.0.1")) "8001 0001 aa000000"), REPLY("0301"));
	assert_bytes(answer("", REQUEST "0063 0001 bb000000 " FECS(SID("10.0.0.1")) "8001 0000"),
		     REPLY("0200") TLV("0009", "0063 0001 bb000000"));
	assert_bytes(answer("", REQUEST FECS("0063 0000")),
		     REPLY("0200") TLV("0009", FECS("0063 0000")));
}

TEST(a_malformed_request_is_called_so)
{
	static const struct verdict verdicts[] = {
		{ "", "", 1, 0 },
		{ "", FECS(""), 1, 0 },
		{ "", FECS(SID("10.0.0.1")) "0003 0008 01", 1, 0 },
		{ "", FECS(SID("10.0.0.1")) "0003 0000", 1, 0 },
		{ "", FECS(TLV("0022", "10.0.0.1")), 1, 0 },
		{ "", FECS(TLV("0022", "10.0.0.1 21 02 0000")), 1, 0 },
		{ "", FECS(SID("10.0.0.1")) FECS(SID("10.0.0.1")), 1, 0 },
		{ "", FECS(SID("10.0.0.1")) MAP("10.1.0.1", "") MAP("10.1.0.1", ""), 1, 0 },
	};

	assert_verdicts(verdicts, ARRAY_SIZE(verdicts));
	assert_bytes(answer("", "0002 0001 01 02 0000 " STAMPS "0000000000000000 " FECS(NIL)),
		     REPLY("0100"));
}

TEST(padding_and_the_type_of_service_are_as_asked)
{
	assert_bytes(answer("", REQUEST FECS(NIL) "0003 0003 01aabb00"), REPLY("0301"));
	assert_bytes(answer("", REQUEST FECS(NIL) "0003 0003 02aabb00 000a 0004 28000000"),
		     REPLY("0301") "0003 0003 02aabb00");
	assert_int_equal(reply_tos, 0x28);
}

TEST(some_messages_draw_no_reply)
{
#define WITH(flags, type, mode) "0001 " flags type mode "0000 " STAMPS "0000000000000000 " FECS(NIL)
	assert_false(answer("", WITH("0000", "01", "01")).left);
	assert_false(answer("", WITH("0000", "01", "04")).left);
	assert_false(answer("", WITH("0000", "02", "02")).left);
	assert_false(answer("001011ff", WITH("0002", "01", "02")).left);
	assert_true(answer("00101101", WITH("0002", "01", "02")).left);
	assert_false(answer("", "0001 0000 01 02 0000 " STAMPS).left);
}

TEST(whatever_a_damaged_request_draws_is_well_formed)
{
	struct bytes whole = hex(REQUEST FECS(ADJ("10.1.0.1", "9", "1") SID("10.0.0.2"))
					 MAP("10.1.0.1", "00003006 00102106") "0003 0004 02000000");
	struct bytes stack = hex("00102101");
	struct rng rng = { test_seed() };
	struct fib *fib = make_router();
	struct echo echo;

	for (int round = 0; round < 20000; round++) {
		struct bytes request = whole;
		struct reader reply;

		for (int i = 0; i < 2; i++)
			request.data[rng_below(&rng, whole.length)] = rng_below(&rng, 40);
		request.length -= round % 4 ? 0 : rng_below(&rng, whole.length);
		reply = answer_from(fib, stack, request);
		expect(!reply.left || !echo_decode(&echo, reply), "in round %d", round);
	}
	fib_free(fib);
}

/* Returns how many messages there were. */
static int compare_capture(const char *name)
{
	char command[5000], line[1000], ours[200];
	struct echo echo;
	int count = 0;
	FILE *tshark;

	snprintf(
		command, sizeof(command),
		"tshark -n -r '%s' -Y mpls-echo -T fields -E separator=/s -e udp.payload $(printf -- "
		"'-e mpls_echo.%%s ' flags msg_type reply_mode return_code return_subcode "
		"sender_handle sequence tlv.fec.ldp_ipv4 tlv.fec.ldp_ipv4_mask tlv.fec.igp_ipv4 "
		"tlv.fec.igp_mask tlv.fec.igp_protocol) 2>/dev/null",
		test_data("captures", name));
	tshark = must(popen(command, "r")); /* NOLINT(cert-env33-c) */
	for (char *theirs; (theirs = fgets(line, sizeof(line), tshark)); count++) {
		struct bytes message = hex("%s", strsep(&theirs, " ")), again;
		struct writer writer = writer_of(again.data, sizeof(again.data));
		const struct echo_fec *fec = echo.fecs;
		struct text address, fecs = { "    " };

		assert_int_equal(echo_decode(&echo, bytes_reader(&message)), ECHO_NO_CODE);
		address = ip_text(&fec->prefix.address);
		if (fec->kind == ECHO_FEC_PREFIX)
			fecs = text_format("  %s %u %u", address.s, fec->prefix.length, fec->igp);
		else if (echo.fec_count)
			fecs = text_format("%s %u   ", address.s, fec->prefix.length);
		snprintf(ours, sizeof(ours), "0x%04x %u %u %u %u 0x%08x %u %s\n", echo.flags,
			 echo.type, echo.mode, echo.code, echo.subcode, echo.handle, echo.sequence,
			 fecs.s);
		assert_string_equal(ours, theirs);
		if (echo.fec_count && fec->kind == ECHO_FEC_FOREIGN)
			continue;
		echo_encode(&writer, &echo);
		assert_int_equal(writer.length, message.length);
		assert_memory_equal(again.data, message.data, message.length);
	}
	assert_int_equal(pclose(tshark), 0);
	return count;
}

TEST(captured_messages_read_as_in_tshark_and_encode_to_the_same_bytes)
{
	assert_int_equal(compare_capture("SR_ping_juniper.pcapng"), 2);
	assert_int_equal(compare_capture("lspping-fec-ldp.pcap"), 10);
}
