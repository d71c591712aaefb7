/* LSPs as state: laid out by hand from the RFCs, from captures beside tshark, and damaged. */
#include "base/rng.h"
#include "mgmt/state/state.h"
#include "model_rig.h"
#include "wire/pdu.h"

#include <ctype.h>

static void setup(void), teardown(void);
#define TEST_FIRST setup
#define TEST_LAST teardown
#include "../test.h"

#define HEADER "831b0100 14010000 0000 04b0 0000000000020a1f 00000009 0000 0f"
#define NEIGHBOR "000000000003ab"
#define MEGA "49742400" /* 1,000,000 as a float: 0x1.e848p+19 */
#define EIGHT(text) text text text text text text text text
#define V6 "20010db8 00000000 00000000 00000001"

static struct lyd_node *running;
static struct coverage coverage = { .wanted = LYS_CONFIG_R, .within = "/levels/lsp/" };

/* Hexadecimal bytes, in which "(" opens a value after its length byte and ")" closes it. */
static size_t assemble(const char *text, uint8_t *bytes, size_t size)
{
	struct writer writer = writer_of(bytes, size);
	size_t opened[8] = { 0 }, depth = 0;

	for (; *text; text++) {
		if (*text == '(') {
			opened[depth++] = tlv_open_length(&writer);
		} else if (*text == ')') {
			tlv_close(&writer, opened[--depth]);
		} else if (isxdigit(text[0])) {
			write_u8(&writer, strtoul((char[]){ text[0], text[1], 0 }, NULL, 16));
			text++;
		}
	}
	assert_false(writer.failed);
	return writer.length;
}

/* Decodes an LSP into the running tree, in place of the one before, and checks the result. */
static struct lyd_node *show(const uint8_t *bytes, size_t length)
{
	struct lyd_node *isis = data_find_top(running, PATH_ISIS), *level;
	struct lsp_snapshot snapshot = { lsp_new(bytes, length), 1100 };
	struct model_error error;

	lyd_free_tree(data_find(isis, "database"));
	data_begin(context);
	level = put_entry(put_container(isis, "database"), "levels", "2");
	put_lsp(level, &snapshot, STATE_EVERYTHING);
	lsp_release(snapshot.lsp);
	if (data_check(context, &error))
		fail_msg("%s: %s", error.path, error.message.text);
	assert_valid(running, LYD_JSON);
	return data_find(level, "lsp");
}

static struct lyd_node *show_tlvs(const char *tlvs)
{
	uint8_t bytes[UINT16_MAX];
	size_t length = assemble(HEADER, bytes, sizeof(bytes));
	struct lyd_node *lsp;

	length += assemble(tlvs, bytes + length, sizeof(bytes) - length);
	bytes[8] = length >> 8;
	bytes[9] = (uint8_t)length;
	lsp_set_checksum(bytes, length);
	lsp = show(bytes, length);
	cover_tree(&coverage, lsp);
	return lsp;
}

#define ROUTER_TLVS                                                                            \
	"01(03 490001 01 39) 81(cc 8e) 89(72 32 00 ff) 0e(05d4) 84(c0000201 c0000202) "        \
	"86(c0000209) e8(" V6 ") 8c(" V6 ") e5(0000 c002) 0d(02 000000000007 000000000008) "   \
	"0a(03 0102 " EIGHT("5a5a5a5a") ") "                                                   \
					"8a(" NEIGHBOR                                         \
					"01 0a000001 0a000002 00000005 00000006) 8a(" NEIGHBOR \
					"00 00000001 "                                         \
					"00000002) 8b(" NEIGHBOR "00 " V6 " 00000007)"

TEST(router_tlvs_are_decoded)
{
	struct lyd_node *lsp = show_tlvs(ROUTER_TLVS);

	assert_values(lsp, "lsp-id | sequence | remaining-lifetime | decoded-completed",
		      "0000.0000.0002.0a-1f,true,1100,9");
	assert_values(lsp, "attributes/*",
		      "ietf-isis:lsp-attached-default-metric-flag,ietf-isis:lsp-overload-flag,"
		      "ietf-isis:lsp-l2-system-flag,ietf-isis:lsp-l1-system-flag");
	assert_values(lsp, "xisis:area-address", "49.0001,39");
	assert_values(lsp, "protocol-supported", "204,142");
	assert_values(lsp, "dynamic-hostname", "r2\\x00\\xff");
	assert_values(lsp, "xisis:buffer-size", "1492");
	assert_values(lsp, "ipv4-addresses | ipv4-te-routerid", "192.0.2.1,192.0.2.2,192.0.2.9");
	assert_values(lsp, "ipv6-te-routerid", "2001:db8::1");
	assert_values(lsp, "mt-entries/topology[mt-id=2]/attributes/flags",
		      "ietf-isis:tlv229-overload-flag,ietf-isis:tlv229-attached-flag");
	assert_values(lsp, "xisis:purge-originator/*", "0000.0000.0007,0000.0000.0008");
	assert_values(lsp, "authentication/authentication-type", "ietf-key-chain:hmac-sha-256");
	assert_values(lsp, "authentication/xisis:key-id", "258");
	assert_int_equal(strlen(data_value(lsp, "authentication/authentication-key")), 3 * 32 - 1);
	assert_memory_equal(data_value(lsp, "authentication/authentication-key"),
			    EIGHT("5a:5a:5a:5a:"), 3 * 32 - 1);
	assert_values(lsp, "links-srlgs/links/link-local-id", "10.0.0.1,1,2001:db8::1");
	assert_values(lsp, "links-srlgs/links/srlgs/srlg", "5,6,7");
}

#define LINK_SUBS                                                                                  \
	"03(00000080) 04(00000001 00000002) 06(0a000001) 08(0a000002) 09(" MEGA ") "               \
	"0a(00000000) 0b(" EIGHT(                                                                  \
		MEGA) ") 12(000064) 13(0001) 14(10 00) 0f(01 08) "                                 \
		      "21(80 000011) 22(80 000001 00 000002) 23(00 000003) 24(80 000004) 25(" MEGA \
		      ") "                                                                         \
		      "26(" MEGA ") 27(" MEGA                                                      \
		      ") 1f(70 05 003a98) 20(00 00 000000000004 00000006) 63(ff)"
#define MORE_SUBS "0c(" V6 ") 0d(" V6 ") 15(01 02 0000" EIGHT(MEGA) MEGA "05dc)"
#define TDM_SUBS "15(64 05 0000" EIGHT(MEGA) MEGA "01)"
#define LINK_TLV(opening, subs) opening NEIGHBOR "00000a (" subs "))"
#define LINK_TLVS(opening) \
	LINK_TLV(opening, LINK_SUBS) LINK_TLV(opening, MORE_SUBS) LINK_TLV(opening, TDM_SUBS)

static void assert_links(const struct lyd_node *list)
{
	const struct lyd_node *link = data_find(list, "neighbor/instances/instance");

	assert_values(list, "neighbor[1]/neighbor-id", "0000.0000.0003.ab");
	assert_values(link, "metric | admin-group | te-metric", "10,128,100");
	assert_values(link, "link-local-id | remote-local-id | protection-capability", "1,2,16");
	assert_values(link, "local-if-ipv4-addrs/* | remote-if-ipv4-addrs/*", "10.0.0.1,10.0.0.2");
	assert_values(link, "max-bandwidth | max-reservable-bandwidth", "0x1.e848p+19,0x0p+0");
	assert_values(link, "unreserved-bandwidths/*/priority", "0,1,2,3,4,5,6,7");
	assert_values(link, "unidirectional-link-delay/value", "17");
	assert_values(link, "*/min-value | */max-value", "1,2");
	assert_values(link, "unidirectional-link-loss/flags/*",
		      "ietf-isis:unidirectional-link-loss-subtlv-a-flag");
	assert_values(link, "xisis:msd/*", "1,8");
	assert_values(
		link, "ietf-isis-sr-mpls:adj-sid-sub-tlvs/*[1]/adj-sid-flags/flag",
		"ietf-isis-sr-mpls:b-flag,ietf-isis-sr-mpls:vi-flag,ietf-isis-sr-mpls:lg-flag");
	assert_values(link, "ietf-isis-sr-mpls:adj-sid-sub-tlvs/*[weight=5]/label-value", "15000");
	assert_values(link, "ietf-isis-sr-mpls:adj-sid-sub-tlvs/*[index-value=6]/neighbor-id",
		      "0000.0000.0004");
	assert_values(link, "unknown-tlvs/*/*", "99,1,ff");
	assert_values(list, "*/*/*/*/psc-specific/mtu | */*/*/*/tdm-specific/indication", "1500,1");
}

TEST(neighbor_tlvs_are_decoded)
{
	struct lyd_node *lsp =
		show_tlvs(LINK_TLVS("16(") LINK_TLVS("de(0002") "02(00 4a 05 80 80" NEIGHBOR ")");

	assert_links(data_find(lsp, "extended-is-neighbor"));
	assert_links(data_find(lsp, "mt-is-neighbor"));
	assert_values(lsp, "extended-is-neighbor/neighbor/instances/instance/id", "0,1,2");
	assert_values(lsp, "mt-is-neighbor/neighbor/mt-id", "2,2,2");
	assert_values(lsp, "is-neighbor/*/*/*/i-e", "true");
	assert_values(lsp, "is-neighbor/*/*/*/*/*", "10,5,true,0,false,0,false");
	assert_values(lsp, "decoded-completed", "false");
}

#define PREFIX_SUBS                                                                   \
	"(01(00000001 00000002) 02(ffffffffffffffff) 04(60) 0b(c0000201) 0c(" V6 ") " \
	"03(60 00 00000007) 03(0c 01 003e81) 63())"
#define IPV4_ENTRY "fe000000 d8 0a0102" PREFIX_SUBS
#define IPV6_ENTRY "fe000000 e0 20 20010db8" PREFIX_SUBS
#define PREFIX_TLVS                                                                            \
	"87(" IPV4_ENTRY ") eb(0003" IPV4_ENTRY ") ec(" IPV6_ENTRY ") ed(0002" IPV6_ENTRY ") " \
	"80(8a 80 80 80 0a000000 ff000000) 82(45 80 80 80 0b000000 ffff0000) 63()"

TEST(prefix_tlvs_are_decoded)
{
	static const char *const lists[][2] = {
		{ "extended-ipv4-reachability", "true,10.1.2.0,24,4261412864,false" },
		{ "mt-extended-ipv4-reachability", "true,10.1.2.0,24,4261412864,false" },
		{ "ipv6-reachability", "true,2001:db8::,32,4261412864,true" },
		{ "mt-ipv6-reachability", "true,2001:db8::,32,4261412864,true" },
	};
	struct lyd_node *lsp = show_tlvs(PREFIX_TLVS);

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		struct lyd_node *prefix = lyd_child(data_find(lsp, lists[i][0]));
		struct lyd_node *sids = data_find(prefix, "prefix-sid-sub-tlvs");

		assert_values(prefix,
			      "up-down | ip-prefix | prefix-len | metric | external-prefix-flag",
			      lists[i][1]);
		assert_values(prefix, "tag | tag64", "1,2,18446744073709551615");
		assert_values(prefix, "readvertisement-flag | node-flag", "true,true");
		assert_values(sids, "*[index-value=7]/prefix-sid-flags/flag",
			      "ietf-isis-sr-mpls:n-flag,ietf-isis-sr-mpls:p-flag");
		assert_values(sids, "*[label-value=16001]/algorithm",
			      "ietf-segment-routing-common:prefix-sid-algorithm-strict-spf");
	}
	assert_values(lsp, "ipv4-internal-reachability/*/xisis:up-down", "true");
	assert_values(lsp, "ipv4-external-reachability/*[i-e='true']/prefix-len", "16");
}

#define BINDING \
	"20 00 0010 20 c0000201 03(40 00 00000009) 03(0c 00 000010) 01(000011) 01(00000002) 63()"
#define SEGMENT_TLVS                                                                        \
	"f2(c0000201 01 02(c0 001f40 01(003e80) 000064 01(0186a0)) 13(00 01) 15(00000005) " \
	"16(00 0003e8 01(003a98)) 17(01 0a) 18(c8) 63()) 95(" BINDING ") 96(0002" BINDING ")"

TEST(segment_routing_tlvs_are_decoded)
{
	struct lyd_node *lsp = show_tlvs(SEGMENT_TLVS);
	struct lyd_node *capability = data_find(lsp, "router-capabilities/router-capability");

	assert_values(capability, "flags/*", "ietf-isis:router-capability-flooding-flag");
	assert_values(capability, "node-tags/*/tag | xisis:router-id | xisis:msd/value",
		      "5,192.0.2.1,10");
	assert_values(data_find(capability, "sr-capability"), "global-blocks/*/*",
		      "8000,16000,100,100000");
	assert_values(data_find(capability, "local-blocks"), "*/*", "1000,15000");
	assert_values(data_find(capability, "srms-preference"), "*", "200");
	assert_values(data_find(lsp, "sid-binding-tlvs"), "*/prefix | */range | */*/flag",
		      "192.0.2.1/32,16,ietf-isis-sr-mpls:sf-flag");
	assert_values(data_find(lsp, "mt-sid-binding-tlvs"), "*[mt-id=2]//index-value", "9,2");
}

TEST(every_leaf_of_an_lsp_can_appear)
{
	/* RFC 8667 gives the start of a label block as a label, never as an index. */
	coverage.outside = "-block/index-value";
	assert_covered(&coverage);
}

TEST(what_cannot_be_shown_is_listed)
{
	static const char *const cases[][2] = {
		{ "fa(0102)", "250,2,01:02" },
		{ "86(c00002)", "134,3,c0:00:02" },
		{ "89(61) 89(62)", "137,1,62" },
		{ "87(0000000a 21)", "135,5,00:00:00:0a:21" },
		{ "16(" NEIGHBOR "00000a (09(7fc00000)))", "9,4,7f:c0:00:00" },
		{ "16(" NEIGHBOR "00000a (12 09 01))", "18,9,01" },
		{ "f2(c0000201 00 13(00 80))", "19,2,00:80" },
		{ "95(00 00 0001 00) 95(00 00 0002 00)", "149,5,00:00:00:02:00" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct lyd_node *lsp = show_tlvs(cases[i][0]);

		assert_values(lsp, ".//unknown-tlv/*", cases[i][1]);
		assert_values(lsp, "decoded-completed", "false");
	}
}

TEST(passwords_are_shown_nowhere)
{
	char *text;

	lyd_print_mem(&text, show_tlvs("0a(01 736563726574) 0a(01 736563726574) 89(72)"), LYD_JSON,
		      0);
	assert_non_null(strstr(text, "0a:07:01:00:00:00:00:00:00:89:01:72"));
	assert_null(strstr(text, "73:65"));
	assert_null(strstr(text, "secret"));
	assert_null(strstr(text, "authentication-key"));
	free(text);
}

TEST(the_largest_lsp_is_shown)
{
	uint8_t bytes[UINT16_MAX] = { 0 };

	assemble(HEADER, bytes, sizeof(bytes));
	for (size_t at = LSP_HEADER_LENGTH; at + 1 < sizeof(bytes); at += 2 + bytes[at + 1])
		bytes[at + 1] = MIN(TLV_VALUE_MAX, sizeof(bytes) - at - 2);
	assert_int_equal(strlen(data_value(show(bytes, sizeof(bytes)), "raw-data")),
			 3 * sizeof(bytes) - 1);
}

TEST(damaged_lsps_still_give_valid_state)
{
	static const char *const seeds[] = { HEADER ROUTER_TLVS SEGMENT_TLVS, HEADER PREFIX_TLVS,
					     HEADER LINK_TLVS("16(") };
	struct rng rng = { test_seed() };

	for (unsigned int round = 0; round < 600; round++) {
		uint8_t bytes[1500];
		size_t length = assemble(seeds[round % ARRAY_SIZE(seeds)], bytes, sizeof(bytes));

		for (uint64_t changes = 1 + rng_below(&rng, 12); changes; changes--)
			bytes[rng_below(&rng, length)] = (uint8_t)rng_next(&rng);
		show(bytes, length);
	}
}

/* Where tshark lists several values, it does so in the order of the wire, as the state does. */
static const struct {
	const char *field, *xpath;
	bool hexadecimal;
} oracle[] = {
	{ "lsp_id", "lsp-id", false },
	{ "sequence_number", "sequence", true },
	{ "pdu_length", "xisis:length", false },
	{ "hostname", "dynamic-hostname", false },
	{ "clv_nlpid.nlpid", "protocol-supported", true },
	{ "clv_ipv4_int_addr", "ipv4-addresses", false },
	{ "clv_te_router_id", "ipv4-te-routerid", false },
	{ "purge_originator_id.system_id", "xisis:purge-originator/*", false },
	{ "eis_neighbors.is_neighbor", "is-neighbor/*/neighbor-id", false },
	{ "eis_neighbors.default_metric", "is-neighbor//default-metric/metric", false },
	{ "ip_reachability.ipv4_prefix", "*/prefixes[default-metric]/ip-prefix", false },
	{ "ext_is_reachability.metric", "*/*/instances/instance/metric", false },
	{ "ext_is_reachability.ipv4_interface_address", ".//local-if-ipv4-addr", false },
	{ "ext_ip_reachability.ipv4_prefix",
	  "*[contains(local-name(), 'extended-ipv4')]/*/ip-prefix", false },
	{ "ext_ip_reachability.metric", "*[contains(local-name(), 'extended-ipv4')]/*/metric",
	  false },
	{ "ipv6_reachability.ipv6_prefix", "*[contains(local-name(), 'ipv6-reach')]/*/ip-prefix",
	  false },
	{ "sid.sli_index", "*/prefixes//ietf-isis-sr-mpls:index-value", true },
	{ "sid.sli_label", "*/neighbor//ietf-isis-sr-mpls:label-value", false },
	{ "sr_cap.range", ".//ietf-isis-sr-mpls:range-size", false },
	{ "sr_cap.label", "router-capabilities//ietf-isis-sr-mpls:label-value", false },
};

static FILE *run_tshark(const char *options)
{
	char command[8192];

	snprintf(command, sizeof(command),
		 "cd '%s' && mergecap -a -w - *.pcap* | tshark -r - -T fields %s 2>/dev/null",
		 test_data("captures", ""), options);
	return popen(command, "r");
}

static void assert_same(const char *ours, const char *theirs, size_t row, const char *frame)
{
	char decimal[1024] = "";

	for (char *at = (char *)theirs; oracle[row].hexadecimal && *at; at += *at == ',')
		snprintf(decimal + strlen(decimal), sizeof(decimal) - strlen(decimal), "%s%lu",
			 *decimal ? "," : "", strtoul(at, &at, 16));
	if (strcmp(ours, oracle[row].hexadecimal ? decimal : theirs))
		fail_msg("frame %s, %s: \"%s\", not \"%s\"", frame, oracle[row].field, ours,
			 theirs);
}

TEST(captured_lsps_read_as_in_tshark)
{
	char options[2048] = "-Y isis.lsp -e frame.number", hex[8192], line[8192];
	unsigned int compared[ARRAY_SIZE(oracle)] = { 0 };
	FILE *pdus, *fields;

	for (size_t i = 0; i < ARRAY_SIZE(oracle); i++)
		snprintf(options + strlen(options), sizeof(options) - strlen(options),
			 " -e isis.lsp.%s", oracle[i].field);
	fields = run_tshark(options);
	pdus = run_tshark(
		"--disable-protocol isis -e data.data "
		"-Y 'data.data[0:5] == 83:1b:01:00:12 || data.data[0:5] == 83:1b:01:00:14 || "
		"data.data[0:5] == 83:1b:01:06:12 || data.data[0:5] == 83:1b:01:06:14'");
	while (fgets(line, sizeof(line), fields)) {
		char *rest = line, *frame = strsep(&rest, "\t");
		uint8_t bytes[4096];
		struct lyd_node *lsp;
		struct pdu pdu;

		assert_non_null(fgets(hex, sizeof(hex), pdus));
		pdu_decode(&pdu, bytes, assemble(hex, bytes, sizeof(bytes)));
		lsp = show(bytes, pdu.length);
		for (size_t i = 0; i < ARRAY_SIZE(oracle); i++) {
			const char *theirs = strsep(&rest, "\t\n");

			assert_same(values_at(lsp, oracle[i].xpath), theirs, i, frame);
			compared[i] += !!*theirs;
		}
	}
	assert_int_equal(pclose(fields), 0);
	assert_int_equal(pclose(pdus), 0);
	for (size_t i = 0; i < ARRAY_SIZE(oracle); i++)
		if (!compared[i])
			fail_msg("no capture has %s", oracle[i].field);
}

static void setup(void)
{
	schema_setup();
	running = running_with(NULL);
	edit(&running, LINK "oper-status up");
}

static void teardown(void)
{
	lyd_free_all(running);
	schema_teardown();
}
