/*
 * Every IS-IS PDU in the public captures must decode as tshark reads it. Both readings become a
 * list of tshark's field names with values in its notation. tshark also says where in a frame the
 * PDU starts, whatever the link type.
 */
#include "test.h"

#include "wire/frame.h"
#include "wire/hello.h"
#include "wire/segment.h"

#define MERGE "cd '%s' && mergecap -a -F pcapng -w - *.pcap *.pcapng"
#define PCAPNG_PACKET_BLOCK 6
#define PDU_COUNT 320

/* The fields to compare, without the "isis." before each. */
static const char *const names[] = {
	"type",
	"hello.circuit_type",
	"hello.source_id",
	"hello.holding_timer",
	"hello.pdu_length",
	"hello.local_circuit_id",
	"hello.priority",
	"hello.lan_id",
	"hello.clv.type",
	"hello.clv_ipv4_int_addr",
	"hello.clv_ipv6_int_addr",
	"hello.adjacency_state",
	"hello.extended_local_circuit_id",
	"hello.neighbor_systemid",
	"hello.neighbor_extended_local_circuit_id",
	"csnp.pdu_length",
	"csnp.source_id",
	"csnp.start_lsp_id",
	"csnp.end_lsp_id",
	"csnp.clv.type",
	"csnp.lsp_id",
	"csnp.lsp_seq_num",
	"csnp.lsp_remain_life",
	"csnp.lsp_checksum",
	"psnp.pdu_length",
	"psnp.source_id",
	"psnp.clv.type",
	"lsp.pdu_length",
	"lsp.remaining_life",
	"lsp.lsp_id",
	"lsp.sequence_number",
	"lsp.checksum",
	"lsp.checksum.status",
	"lsp.att",
	"lsp.is_type",
	"lsp.clv.type",
	"lsp.hostname",
	"lsp.eis_neighbors.is_neighbor",
	"lsp.eis_neighbors.default_metric",
	"lsp.ext_is_reachability.is_neighbor_id",
	"lsp.ext_is_reachability.metric",
	"lsp.ext_is_reachability.code",
	"lsp.ip_reachability.ipv4_prefix",
	"lsp.ip_reachability.default_metric",
	"lsp.ip_reachability.default_metric_ie",
	"lsp.ip_reachability.distribution",
	"lsp.ext_ip_reachability.ipv4_prefix",
	"lsp.ext_ip_reachability.prefix_length",
	"lsp.ext_ip_reachability.metric",
	"lsp.ext_ip_reachability.distribution",
	"lsp.ipv6_reachability.ipv6_prefix",
	"lsp.ipv6_reachability.prefix_length",
	"lsp.ipv6_reachability.metric",
	"lsp.ipv6_reachability.distribution",
	"lsp.ext_ip_reachability.prefix_sid.flags",
	"lsp.adj_sid.flags",
	"lsp.adj_sid.weight",
	"lsp.adj_sid.system_id",
	"lsp.sid.sli_index",
	"lsp.sid.sli_label",
	"lsp.sr_cap.range",
	"lsp.sr_cap.label",
};

/* Each field's values in one PDU, in order. */
static struct reading {
	char values[ARRAY_SIZE(names)][512];
} ours, theirs;

static void append(struct reading *reading, const char *name, const char *value)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		size_t used = strlen(reading->values[i]);

		if (!strcmp(names[i], name))
			snprintf(reading->values[i] + used, sizeof(*reading->values) - used, "%s,",
				 value);
	}
}

#define note(name, ...) append(&ours, name, text_format(__VA_ARGS__).s)
#define note_in(group, name, ...) note(text_format("%s.%s", group, name).s, __VA_ARGS__)

static void read_sids(struct reader subs, bool of_prefix)
{
	struct sid_tlv sid;
	struct tlv sub;

	while (tlv_next(&subs, &sub)) {
		if (!of_prefix)
			note("lsp.ext_is_reachability.code", "%u", sub.type);
		if (of_prefix ? sub.type != SUB_PREFIX_SID :
				sub.type != SUB_ADJ_SID && sub.type != SUB_LAN_ADJ_SID)
			continue;
		assert_true(sid_decode(&sid, &sub));
		note(of_prefix ? "lsp.ext_ip_reachability.prefix_sid.flags" : "lsp.adj_sid.flags",
		     "0x%02x", sid.flags);
		if (!of_prefix)
			note("lsp.adj_sid.weight", "0x%02x", sid.weight);
		if (sub.type == SUB_LAN_ADJ_SID)
			note("lsp.adj_sid.system_id", "%s", system_id_text(&sid.neighbor).s);
		if (sid.is_label)
			note("lsp.sid.sli_label", "%u", sid.value);
		else
			note("lsp.sid.sli_index", "0x%08x", sid.value);
	}
}

static void read_neighbor(const struct neighbor_reach *entry)
{
	bool narrow = entry->reach.narrow;
	const char *group = narrow ? "lsp.eis_neighbors" : "lsp.ext_is_reachability";

	note_in(group, narrow ? "is_neighbor" : "is_neighbor_id", "%s",
		node_id_text(&entry->neighbor).s);
	note_in(group, narrow ? "default_metric" : "metric", "%u", entry->reach.metric);
	read_sids(entry->reach.subs, false);
}

static void read_prefix_entry(const struct prefix_reach *entry)
{
	bool narrow = entry->reach.narrow, ipv6 = entry->prefix.address.family == FAMILY_IPV6;
	const char *group = narrow ? "lsp.ip_reachability" :
			    ipv6   ? "lsp.ipv6_reachability" :
				     "lsp.ext_ip_reachability";

	note_in(group, ipv6 ? "ipv6_prefix" : "ipv4_prefix", "%s",
		narrow ? prefix_text(&entry->prefix).s : ip_text(&entry->prefix.address).s);
	note_in(group, "prefix_length", "%u", entry->prefix.length);
	note_in(group, narrow ? "default_metric" : "metric", "%u", entry->reach.metric);
	note_in(group, "default_metric_ie", "%u", entry->reach.external_metric);
	note_in(group, "distribution", "%u", entry->down);
	read_sids(entry->reach.subs, true);
}

static void read_srgb(struct reader value)
{
	struct capability capability;
	struct label_block srgb;
	uint8_t flags;

	assert_true(capability_decode(&capability, value));
	if (!tlv_find(capability.subs, SUB_SR_CAPABILITY, &value))
		return;
	assert_true(label_block_decode(&srgb, &flags, value));
	for (uint32_t i = 0; i < srgb.count; i++) {
		note("lsp.sr_cap.range", "%u", srgb.ranges[i].size);
		note("lsp.sr_cap.label", "%u", srgb.ranges[i].first);
	}
}

static void read_lsp_tlv(const struct tlv *tlv)
{
	struct neighbor_reach neighbor;
	struct prefix_reach prefix;
	struct reach_walk walk;
	enum reach_kind kind = reach_open(&walk, tlv);

	while (kind == REACH_NEIGHBORS && neighbor_next(&walk, &neighbor))
		read_neighbor(&neighbor);
	while (kind == REACH_PREFIXES && prefix_next(&walk, &prefix))
		read_prefix_entry(&prefix);
	if (tlv->type == TLV_HOSTNAME)
		note("lsp.hostname", "%.*s", (int)tlv->value.left, tlv->value.at);
	if (tlv->type == TLV_CAPABILITY)
		read_srgb(tlv->value);
}

static void read_lsp(const struct pdu *pdu, enum discard verdict)
{
	const struct lsp_summary *summary = &pdu->lsp.summary;
	enum {
		BAD,
		GOOD,
		NOT_PRESENT = 3
	};
	struct tlv tlv;

	note("lsp.remaining_life", "%u", summary->lifetime);
	note("lsp.lsp_id", "%s", lsp_id_text(&summary->id).s);
	note("lsp.sequence_number", "0x%08x", summary->sequence);
	note("lsp.checksum", "0x%04x", summary->checksum);
	note("lsp.checksum.status", "%d", verdict ? BAD : summary->lifetime ? GOOD : NOT_PRESENT);
	note("lsp.att", "%u", pdu->lsp.flags >> 3 & 0xf);
	note("lsp.is_type", "%u", pdu->lsp.flags & (LSP_FLAG_LEVEL_1 | LSP_FLAG_LEVEL_2));
	for (struct reader tlvs = pdu->tlvs; tlv_next(&tlvs, &tlv);)
		read_lsp_tlv(&tlv);
}

static void read_three_way(const struct three_way *three_way)
{
	static const int on_the_wire[] = {
		[ADJACENCY_UP] = 0, [ADJACENCY_INIT] = 1, [ADJACENCY_DOWN] = 2
	};

	if (three_way->present)
		note("hello.adjacency_state", "%d", on_the_wire[three_way->state]);
	if (three_way->has_circuit_id)
		note("hello.extended_local_circuit_id", "0x%08x", three_way->circuit_id);
	if (three_way->has_neighbor)
		note("hello.neighbor_systemid", "%s", system_id_text(&three_way->neighbor).s);
	if (three_way->has_neighbor_circuit_id)
		note("hello.neighbor_extended_local_circuit_id", "0x%08x",
		     three_way->neighbor_circuit_id);
}

static void read_hello(const struct pdu *pdu)
{
	struct hello hello;

	assert_int_equal(hello_decode(&hello, pdu), DISCARD_NONE);
	note("hello.circuit_type", "0x%02x", pdu->hello.levels);
	note("hello.source_id", "%s", system_id_text(&pdu->hello.source).s);
	note("hello.holding_timer", "%u", pdu->hello.holding_time);
	if (pdu->point_to_point) {
		note("hello.local_circuit_id", "%u", pdu->hello.circuit_id);
	} else {
		note("hello.priority", "%u", pdu->hello.priority);
		note("hello.lan_id", "%s", node_id_text(&pdu->hello.lan_id).s);
	}
	family_each(family)
		for (uint32_t i = 0; i < hello.addresses[family].count; i++)
			note(family ? "hello.clv_ipv6_int_addr" : "hello.clv_ipv4_int_addr", "%s",
			     ip_text(&hello.addresses[family].items[i]).s);
	read_three_way(&hello.three_way);
}

/* tshark names a PSNP's entries as it does a CSNP's. */
static void read_snp(const struct pdu *pdu, const char *group)
{
	struct reader tlvs = pdu->tlvs, entries;
	struct lsp_summary entry;

	note_in(group, "source_id", "%s", system_id_text(&pdu->snp.source.system).s);
	note_in(group, "start_lsp_id", "%s", lsp_id_text(&pdu->snp.start).s);
	note_in(group, "end_lsp_id", "%s", lsp_id_text(&pdu->snp.end).s);
	while (tlv_next_of(&tlvs, TLV_LSP_ENTRIES, &entries)) {
		while (entries.left) {
			lsp_summary_read(&entries, &entry);
			note("csnp.lsp_id", "%s", lsp_id_text(&entry.id).s);
			note("csnp.lsp_seq_num", "0x%08x", entry.sequence);
			note("csnp.lsp_remain_life", "%u", entry.lifetime);
			note("csnp.lsp_checksum", "0x%04x", entry.checksum);
		}
	}
}

static enum discard read_pdu(struct reader bytes)
{
	static const char *const groups[] = { "hello", "lsp", "csnp", "psnp" };
	struct pdu pdu;
	enum discard verdict = pdu_decode(&pdu, bytes.at, bytes.left);
	struct tlv tlv;

	assert_true(verdict == DISCARD_NONE || verdict == DISCARD_CHECKSUM);
	note("type", "%u", pdu.type);
	note_in(groups[pdu.class], "pdu_length", "%zu", pdu.length);
	for (struct reader tlvs = pdu.tlvs; tlv_next(&tlvs, &tlv);)
		note_in(groups[pdu.class], "clv.type", "%u", tlv.type);
	if (pdu.class == PDU_CLASS_HELLO)
		read_hello(&pdu);
	else if (pdu.class == PDU_CLASS_LSP)
		read_lsp(&pdu, verdict);
	else
		read_snp(&pdu, groups[pdu.class]);
	return verdict;
}

/* It lasts until the next call. */
static struct reader next_frame(FILE *pcapng)
{
	static uint32_t block[16384];

	do {
		assert_int_equal(fread(block, 8, 1, pcapng), 1);
		assert_in_range(block[1], 12, sizeof(block));
		assert_int_equal(fread(block + 2, block[1] - 8, 1, pcapng), 1);
	} while (block[0] != PCAPNG_PACKET_BLOCK);
	return reader_of(block + 7, block[5]);
}

static struct text attribute(const char *line, const char *name)
{
	const char *at = must(strstr(line, text_format(" %s=\"", name).s)) + strlen(name) + 3;

	return text_format("%.*s", (int)strcspn(at, "\""), at);
}

static void read_tshark_field(const char *line)
{
	struct text name = attribute(line, "name");

	/* Only the description of a narrow prefix has its length. */
	if (!strcmp(name.s, "isis.lsp.ip_reachability.ipv4_prefix"))
		append(&theirs, name.s + 5,
		       attribute(line, "showname").s + strlen("IPv4 prefix: "));
	else
		append(&theirs, name.s + 5, attribute(line, "show").s);
}

static struct {
	unsigned int pdus, refused, fields[ARRAY_SIZE(names)];
} seen;

static void compare_frame(struct reader bytes, size_t start)
{
	struct frame frame;

	if (start == FRAME_HEADER_LENGTH) {
		assert_true(frame_decode(&frame, bytes.at, bytes.left));
		assert_ptr_equal(frame.pdu.at, bytes.at + start);
	}
	read_slice(&bytes, start);
	seen.pdus++;
	seen.refused += read_pdu(bytes) != DISCARD_NONE;
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		expect(!strcmp(ours.values[i], theirs.values[i]), "PDU %u, %s: %s against %s",
		       seen.pdus, names[i], ours.values[i], theirs.values[i]);
		seen.fields[i] += *ours.values[i] != 0;
	}
	ours = theirs = (struct reading){ 0 };
}

static FILE *run_on_captures(const char *rest)
{
	char command[8192];

	snprintf(command, sizeof(command), MERGE " %s", test_data("captures", ""), rest);
	return must(popen(command, "r"));
}

TEST(every_captured_pdu_decodes_as_tshark_reads_it)
{
	FILE *frames = run_on_captures("");
	FILE *pdml = run_on_captures("| tshark -n -r - -T pdml 2>/dev/null");
	size_t size = 0, start = 0;
	char *line = NULL;

	while (getline(&line, &size, pdml) > 0) {
		if (strstr(line, "<proto name=\"isis\""))
			start = strtoul(attribute(line, "pos").s, NULL, 10);
		if (strstr(line, "<field name=\"isis."))
			read_tshark_field(line);
		if (strstr(line, "</packet>")) {
			struct reader frame = next_frame(frames);

			if (start)
				compare_frame(frame, start);
			start = 0;
		}
	}
	free(line);
	expect(pclose(pdml) == 0, "tshark or mergecap failed");
	pclose(frames);
	assert_int_equal(seen.pdus, PDU_COUNT);
	assert_int_equal(seen.refused, 1);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		expect(seen.fields[i], "no PDU had %s", names[i]);
}
