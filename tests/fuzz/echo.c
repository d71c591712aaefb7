/*
 * MPLS echo messages, into the responder of a router with a full label table. An input is the
 * address family and the number of labels in one byte, the labels, and the message.
 */
#include "network.h"

#include "rib/responder.h"

#define TLV(type, value) type " 00 { " value " } "
#define FEC4(address) TLV("0022", address " 20 02 0000")
#define MAPPING(labels) \
	TLV("0014", "05dc 01 02 172.16.1.1 172.16.1.1 0000 00 { " TLV("0002", labels) "}")

static struct router *router;

static const struct link *find_link(const void *context UNUSED, int ifindex)
{
	vec_each(port, &router->ports)
		if ((*port)->link.ifindex == ifindex)
			return &(*port)->link;
	return NULL;
}

static bool has_address(const void *context UNUSED, const struct ip_address *address)
{
	return responder_link_has(&router->ports.items[1]->link, address);
}

static bool has_adj_sid_from(const void *context UNUSED, const struct system_id *advertiser)
{
	return isis_has_adj_sid_from(router->isis, advertiser);
}

static bool run(struct reader bytes)
{
	static uint8_t buffer[UINT16_MAX];
	struct responder responder = { router->fib, &router->config,  find_link,
				       has_address, has_adj_sid_from, NULL };
	struct writer writer = writer_of(buffer, sizeof(buffer));
	uint8_t control = read_u8(&bytes);
	struct echo_input input = { &router->ports.items[1]->link, control >> 7,
				    read_slice(&bytes, (size_t)(control & 0x3f) * 4), .time = 1 };
	struct echo_output output = { 0 };
	struct echo echo;

	input.message = bytes;
	responder_is_addressed(router->fib, input.stack);
	if (responder_answer(&responder, &input, &output)) {
		echo_encode(&writer, &output.reply);
		expect(writer.failed || echo_decode(&echo, reader_of(buffer, writer.length)) !=
						ECHO_MALFORMED,
		       "our reply is malformed");
	}
	return echo_decode(&echo, bytes) != ECHO_MALFORMED;
}

static void begin(void)
{
	static const char *const requests[][2] = {
		{ "00",
		  TLV("0001", FEC4("10.0.0.1")) TLV("0003", "02 aabbcc") TLV("000a", "c0000000") },
		{ "01 03e81101", TLV("0001", FEC4("10.0.0.1")) MAPPING("03e81106") },
		{ "01 03e85101", TLV("0001", FEC4("10.0.0.5")) MAPPING("03e85106") },
		{ "82 03e81001 0426d101",
		  TLV("0001", TLV("0010", "00000000") TLV("0023", "2001:db8::5 80 02 0000")) },
		{ "02 03a98001 03e85101",
		  TLV("0001",
		      TLV("0024", "04 02 0000 172.16.1.2 172.16.1.1 000000000002 000000000001")
			      FEC4("10.0.0.5")) MAPPING("03a98006 03e85106") },
		{ "00", TLV("0001", TLV("0001", "10.0.0.1 20") "000000") TLV("7777", "00000000") },
	};

	network_record();
	router = network_start(0, (struct reader){ 0 });
	array_each(request, requests) {
		struct bytes input = hex("%s 0001 0001 01 02 0000 0000004d 00000009 %032x %s",
					 (*request)[0], 0, (*request)[1]);

		fuzz_seed(bytes_reader(&input));
	}
}

static void end(void)
{
	sim_end();
	network_forget();
}

const struct target echo_target = { "echo", begin, run, end, 30000 };
