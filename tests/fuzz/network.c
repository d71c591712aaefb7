#include "network.h"

#include "wire/auth.h"
#include "wire/frame.h"

#define LAN_PORT 2
#define RESTART_POLL (10 * MSEC)

struct recording recording;
static struct mac_address macs[SENDER_COUNT];

static void configure_circuit(struct circuit_config *circuit)
{
	circuit->hello_padding = false;
	circuit->lsp_retransmit = circuit->csnp_interval = MINUTE;
	vec_push(&circuit->tags, 7);
	level_each(level) {
		struct protection_config *protection = &circuit->level[level].protection;

		circuit->level[level].hello_interval = 60;
		circuit->level[level].hello_multiplier = 10;
		protection->lfa = protection->ti_lfa = true;
		protection->node_preference = 1;
	}
}

/* Timers are slow and lifetimes short, so that little work lies between an LSP and its expiry. */
static void configure(struct router *router)
{
	struct isis_config *config = &router->config;

	router_enable_sr(router);
	config->topologies |= BIT(TOPOLOGY_IPV6);
	config->lsp_lifetime = 200;
	config->lsp_refresh = 150;
	config->restart.enabled = config->purge_originator = config->accept_reverse_metric = true;
	vec_each(circuit, &config->circuits)
		configure_circuit(circuit);
}

static struct router *add_first_router(void)
{
	struct router *router = router_in(L1 | L2, 1);

	port_add(router, segment_add(true));
	port_add(router, segment_add(false));
	return router;
}

static void keep(speech_list *list, enum sender sender, const uint8_t *bytes, size_t length)
{
	struct speech *speech = vec_add(list);

	speech->sender = sender;
	assert_int_equal(pdu_decode(&speech->pdu, xmemdup(bytes, length), length), DISCARD_NONE);
}

static void keep_last(speech_list *list, enum sender sender, const struct port *port,
		      enum pdu_class class, enum level level)
{
	const struct pdu *last = NULL;

	sent_each(capture, port, class) if (capture->pdu.level == level) last = &capture->pdu;
	if (last)
		keep(list, sender, last->bytes, last->length);
}

static void keep_speeches(enum sender sender, const struct port *port)
{
	macs[sender] = port->link.mac;
	/* The first one begins the three-way handshake. */
	if (port->segment->point_to_point)
		keep(&recording.prelude, sender, port->sent.items->pdu.bytes,
		     port->sent.items->pdu.length);
	level_each(level) {
		keep_last(&recording.prelude, sender, port, PDU_CLASS_HELLO, level);
		keep_last(&recording.snps, sender, port, PDU_CLASS_CSNP, level);
		keep_last(&recording.snps, sender, port, PDU_CLASS_PSNP, level);
	}
}

static void build_network(struct router **r, struct port **senders)
{
	r[1] = add_first_router();
	for (unsigned int i = 2; i <= 5; i++)
		r[i] = router_in(i == 5 ? L2 : L1 | L2, i == 5 ? 2 : 1);
	for (enum sender sender = 0; sender < FROM_STRANGER; sender++)
		senders[sender] = port_add(r[2 + sender], sim.segments.items[sender != FROM_R2]);
	join(r[2], r[3], 30);
	join(r[2], r[5], 10);
	join(r[4], r[5], 40);
	for (unsigned int i = 1; i <= 5; i++)
		configure(r[i]);
	port_add_address(loopback(r[4]), "10.9.0.1/32");
	vec_push(&r[3]->config.sr.mappings,
		 (struct sid_config){ prefix_of("10.9.0.0/32"), .value = 500, .range = 8 });
	vec_push(&r[3]->config.node_tags, 3);
	r[3]->config.level[LEVEL_1].import_all = true;
}

void network_record(void)
{
	struct port *senders[FROM_STRANGER];
	struct router *r[6];

	sim_begin(1);
	build_network(r, senders);
	sim_run(100 * SECOND);
	for (enum sender sender = 0; sender < FROM_STRANGER; sender++)
		keep_speeches(sender, senders[sender]);
	macs[FROM_STRANGER] = (struct mac_address){ { 2, 0xff, 0, 0, 0, 1 } };
	level_each(level)
		vec_each(stored, &state(r[1])->level[level].lsps)
			if (!system_id_equal(&stored->lsp->summary.id.node.system,
					     &r[1]->config.system_id))
				keep(&recording.prelude, FROM_R2, stored->lsp->bytes,
				     stored->lsp->length);
	vec_assign(&recording.memory, r[1]->memory.items, r[1]->memory.count);
	sim_end();
}

void network_forget(void)
{
	vec_each(speech, &recording.prelude)
		free((void *)speech->pdu.bytes);
	vec_each(speech, &recording.snps)
		free((void *)speech->pdu.bytes);
	vec_free(&recording.prelude);
	vec_free(&recording.snps);
	vec_free(&recording.memory);
}

void network_deliver(struct router *router, enum sender sender, struct reader pdu)
{
	size_t length = FRAME_HEADER_LENGTH + pdu.left;
	uint8_t *frame = xalloc(MAX(length, FRAME_MIN_LENGTH));

	memcpy(frame + FRAME_HEADER_LENGTH, pdu.at, pdu.left);
	frame_encode(frame, pdu.left, &mac_all_routers, &macs[sender]);
	/* Padding would hide a read past the end. */
	frame = xrealloc(frame, length, 1);
	isis_receive(router->isis, router->ports.items[1 + (sender != FROM_R2)]->link.ifindex,
		     frame, length);
	router_called(router);
	free(frame);
}

void network_wait(usec_t span)
{
	usec_t end = sim.now + span, stride = 0;

	while (sim_step(end)) {
		bool polling = timer_queue_next(&sim.timers) == sim.now + RESTART_POLL;

		stride = polling ? stride + RESTART_POLL : 0;
		sim.now = MIN(sim.now + stride, end);
	}
}

static uint32_t open_session(void *context UNUSED, uint32_t index,
			     const struct bfd_path *path UNUSED,
			     const struct bfd_timers *timers UNUSED)
{
	static uint32_t last;

	return index ?: ++last;
}

static void close_session(void *context UNUSED, uint32_t index UNUSED)
{
}

static void vary(struct router *router, unsigned int variants)
{
	struct isis_config *config = &router->config;

	router->bfd = (struct bfd_service){ NULL, open_session, close_session };
	vec_each(circuit, &config->circuits)
		circuit->bfd.enabled = variants & VARIANT_BFD;
	config->level[LEVEL_1].import_all = variants & VARIANT_LEAKING;
	if (variants & VARIANT_LIMITED)
		config->limits = (struct limits_config){ { { 5, 4000, 40, 30, 1 } }, 5 };
	if (variants & VARIANT_NARROW)
		config->topologies = BIT(TOPOLOGY_STANDARD);
	level_each(level) {
		if (variants & VARIANT_DIS)
			config->circuits.items[LAN_PORT].level[level].priority = 100;
		if (variants & VARIANT_NARROW)
			config->level[level].metric_style = METRIC_BOTH;
	}
}

static void require_keys(struct router *router)
{
	const struct key_lifetime always = { INT64_MIN, INT64_MAX };
	struct circuit_config *circuit = &router->config.circuits.items[LAN_PORT];

	level_each(level)
		for (enum auth_algorithm algorithm = 0; algorithm <= AUTH_HMAC_SHA512; algorithm++)
			vec_push(&circuit->level[level].hello_keys.keys,
				 (struct auth_key){ algorithm, algorithm, 1, .send = always,
						    .accept = always });
	router_apply(router);
}

struct router *network_start(unsigned int variants, struct reader memory)
{
	struct router *router;

	sim_begin(1);
	router = add_first_router();
	configure(router);
	vary(router, variants);
	vec_assign(&router->memory, memory.at, memory.left);
	router_start(router);
	vec_each(speech, &recording.prelude)
		network_deliver(router, speech->sender,
				reader_of(speech->pdu.bytes, speech->pdu.length));
	if (variants & VARIANT_KEYS)
		require_keys(router);
	network_wait(SECOND);
	return router;
}

void network_stop(struct router *router)
{
	isis_stop(router->isis);
	router_called(router);
	assert_int_equal(tables(router)->routes.count, 0);
	assert_int_equal(tables(router)->labels.count, 0);
}
