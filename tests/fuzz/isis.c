/*
 * PDUs into a live protocol core. An input is a byte of enum variant, and then records. Lengths and
 * checksums are mended, so that what a mutation says reaches SPF, the labels and the backups.
 */
#include "network.h"
#include "show.h"

#include "wire/auth.h"

/* A record's first byte. */
#define CONTROL_SENDER 0x03
#define CONTROL_RAW 0x04
#define CONTROL_NEWER 0x08 /* an LSP is given the next sequence number */
#define CONTROL_WAIT(index) ((index) << 4)

#define FRESH_SEQUENCE 0x1000
#define SEQUENCE_OFFSET 20

static const usec_t waits[16] = { 0,	       MSEC,	    300 * MSEC,	 2 * SECOND,
				  11 * SECOND, 70 * SECOND, 270 * SECOND };

static void mend(uint8_t *pdu, size_t length, uint32_t sequence)
{
	unsigned int type = pdu[4] & 0x1f;
	bool lsp = type == 18 || type == 20;
	size_t at = pdu[1], field = type <= 17 ? 17 : 8;
	struct writer writer = writer_of(pdu + field, 2);

	if (length < field + 2)
		return;
	write_u16(&writer, length);
	for (; at + 2 <= length; at += 2 + pdu[at + 1])
		pdu[at + 1] = MIN(pdu[at + 1], length - at - 2);
	if (!lsp || length < LSP_HEADER_LENGTH)
		return;
	writer = writer_of(pdu + SEQUENCE_OFFSET, 4);
	if (sequence)
		write_u32(&writer, sequence);
	lsp_set_checksum(pdu, length);
}

/* Returns whether it was well formed. */
static bool play(struct router *router, uint8_t control, struct reader record, uint32_t sequence)
{
	uint8_t *bytes = xmemdup(record.at, record.left);
	const struct lsp_snapshot *lsp = NULL;
	struct pdu pdu;
	bool good;

	if (!(control & CONTROL_RAW) && record.left > 4)
		mend(bytes, record.left, control & CONTROL_NEWER ? sequence : 0);
	good = !pdu_decode(&pdu, bytes, record.left);
	network_deliver(router, control & CONTROL_SENDER, reader_of(bytes, record.left));
	if (good && pdu.class == PDU_CLASS_LSP)
		lsp = stored(router, pdu.level, lsp_id_key(&pdu.lsp.summary.id));
	if (lsp)
		show_lsp(lsp);
	if (good && pdu.class == PDU_CLASS_HELLO)
		show_circuit(circuit(router->ports.items[1 + !pdu.point_to_point]), sim.now);
	free(bytes);
	network_wait(waits[control >> 4]);
	return good;
}

static bool run(struct reader input)
{
	unsigned int variants = read_u8(&input), shown = 0;
	struct router *router = network_start(
		variants, reader_of(recording.memory.items,
				    variants & VARIANT_RESTARTING ? recording.memory.count : 0));
	struct reader record;
	bool good = false;
	uint8_t control;

	router->events.count = 0;
	for (uint32_t i = 0; i < RECORDS_MAX && record_next(&input, &control, &record); i++)
		if (record.left)
			good |= play(router, control, record, FRESH_SEQUENCE + i);
	network_wait(7 * SECOND);
	state(router);
	vec_each(timed, &router->events) {
		if (!(shown & BIT(timed->event.type)))
			show_event(&timed->event);
		shown |= BIT(timed->event.type);
	}
	network_stop(router);
	sim_end();
	return good;
}

/* The PDU with more TLVs, and then the PDU as it was, so that they are taken away again. */
static void seed(unsigned int variants, const struct speech *speech, struct bytes tlvs)
{
	struct reader original = reader_of(speech->pdu.bytes, speech->pdu.length);
	struct writer input = seed_begin();
	struct bytes pdu = { .length = original.left };
	uint8_t control = speech->sender | CONTROL_NEWER | CONTROL_WAIT(3);

	write_u8(&input, variants);
	memcpy(pdu.data, original.at, original.left);
	bytes_append(&pdu, tlvs);
	record_append(&input, control, bytes_reader(&pdu));
	if (tlvs.length)
		record_append(&input, control, original);
	seed_end(&input);
}

static void seed_hello(const struct speech *speech)
{
	seed(0, speech,
	     hex("10 { 01 000064 { 12 { 000064 } } } 15 { 01 { 00000010 } 06 { 0020 } }"));
	seed(VARIANT_BFD, speech, hex("94 { 0000 cc 0002 8e }"));
	seed(VARIANT_RESTARTING, speech, hex("d3 { 02 001e 000000000001 }"));
	if (speech->pdu.point_to_point)
		return;
	seed(VARIANT_KEYS, speech, hex("0a { 36 %032x }", 0));
	seed(VARIANT_KEYS, speech, hex("0a { 03 0002 %040x }", 0));
}

/* What other routers send and ours do not. */
static void seed_lsp(const struct speech *speech)
{
	seed(VARIANT_NARROW, speech,
	     hex("02 { 00 0a808080 00000000000100 } 80 { 0a808080 10.7.0.0 255.255.0.0 } "
		 "82 { 4a808080 10.8.0.0 255.255.0.0 }"));
	seed(VARIANT_LEAKING, speech,
	     hex("87 { 00000001 60 10.0.0.4 { 03 { 60 00 00000002 } 03 { 4c 01 003e81 } 04 { 20 } "
		 "0b { 10.0.0.4 } 02 { 0000000000000009 } } } "
		 "ec { 00000005 60 80 2001:db8::9 { 03 { 50 00 00000009 } 0c { 2001:db8::9 } } } "
		 "96 { 0002 c0 00 0004 80 2001:db8::4 03 { 00 00 00000300 } } "
		 "f2 { 10.0.0.9 01 02 { c0 000064 01 { 003e80 } 000064 01 { 004e20 } } 18 { c8 } }"));
	seed(0, speech,
	     hex("16 { 00000000000500 000001 { 04 { 00000001 00000002 } 06 { 10.1.0.1 } "
		 "08 { 10.1.0.2 } 03 { 00000001 } 09 { 4e6e6b28 } 12 { 000064 } 0f { 01 0a } "
		 "1f { 30 00 003a99 } 20 { 00 01 000000000003 00000007 } } } "
		 "8a { 00000000000500 01 10.1.0.1 10.1.0.2 00000007 } 0e { 05d4 } 8c { 2001:db8::9 }"));
}

/* One of ours from an earlier life, a purge of it, and a stranger's that ages out. */
static void seed_lives(void)
{
	static const char *const lsps[] = {
		"04b0 0000000000010000 00000100 0000 03 01 { { 490001 } }",
		"0000 0000000000010000 00000100 0000 03 0d { 01 000000000002 } 89 { 'r2' }",
		"04b0 0000000000010105 00000100 0000 03",
		"0010 0000000000090000 00000001 0000 0f 89 { 'r9' }",
	};

	array_each(lsp, lsps) {
		struct writer input = seed_begin();
		struct bytes pdu = hex("83 1b 01 00 14 01 00 00 0000 %s", *lsp);

		write_u8(&input, VARIANT_DIS);
		record_append(&input, FROM_R3 | CONTROL_WAIT(6), bytes_reader(&pdu));
		seed_end(&input);
	}
}

/* Inputs would prove little against a router that had not come this far. */
static void check_prelude(void)
{
	struct router *router = network_start(0, (struct reader){ 0 });

	assert_int_equal(up_levels(router->ports.items[1]), L1 | L2);
	assert_int_equal(up_count(router->ports.items[2]), 4);
	assert_mentions(forwarding(router, "10.0.0.5/32").s, "eth1:16005");
	assert_mentions(forwarding(router, "2001:db8::5/128").s, "eth1:17005");
	assert_true(must(route(router, "10.0.0.5/32"))->protection.kind > PROTECTION_NONE);
	sim_end();
}

static void begin(void)
{
	show_begin();
	network_record();
	check_prelude();
	vec_each(speech, &recording.prelude) {
		seed(0, speech, (struct bytes){ 0 });
		seed(VARIANT_LIMITED, speech,
		     hex("95 { 00 00 0001 20 10.7.0.1 03 { 00 00 00000007 } }"));
		if (speech->pdu.class == PDU_CLASS_HELLO)
			seed_hello(speech);
		else if (speech->pdu.lsp.summary.id.node.system.bytes[5] == 2)
			seed_lsp(speech);
	}
	vec_each(speech, &recording.snps) {
		seed(VARIANT_DIS, speech, (struct bytes){ 0 });
		seed(VARIANT_RESTARTING, speech, (struct bytes){ 0 });
	}
	seed_lives();
}

static void end(void)
{
	network_forget();
	show_end();
}

const struct target isis_target = { "isis", begin, run, end, 400 };
