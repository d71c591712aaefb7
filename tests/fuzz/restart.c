/* What a router remembers for its restart. An input lacks the digest, which is added here. */
#include "network.h"

#include <openssl/sha.h>

static bool run(struct reader input)
{
	uint8_t *memory = xalloc(input.left + SHA256_DIGEST_LENGTH);
	struct router *router;
	bool resumed;

	if (input.left)
		memcpy(memory, input.at, input.left);
	SHA256(memory, input.left, memory + input.left);
	router = network_start(VARIANT_DIS, reader_of(memory, input.left + SHA256_DIGEST_LENGTH));
	free(memory);
	resumed = isis_restarting(router->isis);
	vec_each(speech, &recording.snps)
		network_deliver(router, speech->sender,
				reader_of(speech->pdu.bytes, speech->pdu.length));
	network_wait(70 * SECOND);
	assert_false(isis_restarting(router->isis));
	assert_mentions(forwarding(router, "10.0.0.5/32").s, "eth1:16005");
	network_stop(router);
	sim_end();
	return resumed;
}

static void begin(void)
{
	network_record();
	fuzz_seed(reader_of(recording.memory.items, recording.memory.count - SHA256_DIGEST_LENGTH));
}

const struct target restart_target = { "restart", begin, run, network_forget, 60 };
