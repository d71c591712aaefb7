/* Time, the routers' host, and the carrying of frames. */
#include "sim.h"

#define ETHERNET_HEADER_LENGTH 14
#define LLC_LENGTH 3
#define RUNS_AT_ONCE_MAX 10000

struct sim sim;

struct delivery {
	struct timer timer;
	struct list_link link;
	struct port *to;
	size_t length;
	uint8_t frame[];
};

static usec_t read_clock(void *context UNUSED)
{
	return sim.now;
}

int64_t sim_calendar(void)
{
	return 1700000000 + sim.now / SECOND;
}

static int64_t read_calendar(void *context UNUSED)
{
	return sim_calendar();
}

static enum discard decode_frame(struct pdu *pdu, const uint8_t *frame, size_t length)
{
	size_t header = ETHERNET_HEADER_LENGTH + LLC_LENGTH;

	return pdu_decode(pdu, frame + header, length - header);
}

static void deliver(struct timer *timer)
{
	struct delivery *delivery = container_of(timer, struct delivery, timer);
	struct port *port = delivery->to;
	struct pdu pdu;

	list_remove(&sim.in_flight, &delivery->link);
	if (port->receive) {
		if (!decode_frame(&pdu, delivery->frame, delivery->length))
			port->receive(port, &pdu);
	} else if (port->link.up && port->router->isis) {
		isis_receive(port->router->isis, port->link.ifindex, delivery->frame,
			     delivery->length);
		router_called(port->router);
	}
	free(delivery);
}

static bool chance(unsigned int per_cent)
{
	return per_cent && rng_below(&sim.rng, 100) < per_cent;
}

static void carry(struct port *to, const uint8_t *frame, size_t length)
{
	const struct segment *segment = to->segment;
	struct delivery *delivery = xrealloc(NULL, 1, sizeof(*delivery) + length);

	*delivery = (struct delivery){ .timer.fire = deliver, .to = to, .length = length };
	memcpy(delivery->frame, frame, length);
	list_append(&sim.in_flight, &delivery->link);
	timer_start(&sim.timers, &delivery->timer,
		    sim.now + segment->delay + (usec_t)rng_below(&sim.rng, segment->jitter));
}

void port_transmit(struct port *port, const uint8_t *frame, size_t length)
{
	const struct segment *segment = must(port->segment);
	size_t payload = length - ETHERNET_HEADER_LENGTH;

	if (segment->cut || !port->link.up || payload > segment->mtu)
		return;
	vec_each(to, &segment->ports) {
		if (*to == port || payload > (*to)->link.mtu || chance(segment->loss))
			continue;
		carry(*to, frame, length);
		if (chance(segment->duplication))
			carry(*to, frame, length);
	}
}

/* Holds what must be true of every frame, in every test. */
static const struct pdu *record_frame(struct port *port, const uint8_t *frame, size_t length)
{
	struct capture *capture = vec_add(&port->sent);
	unsigned int type = frame[12] << 8 | frame[13];
	struct pdu *pdu = &capture->pdu;

	capture->time = sim.now;
	capture->frame = reader_of(xmemdup(frame, length), length);
	assert_int_equal(decode_frame(pdu, capture->frame.at, length), DISCARD_NONE);
	assert_int_equal(type, pdu->length + LLC_LENGTH > 1500 ? 0x8870 : pdu->length + LLC_LENGTH);
	assert_memory_equal(frame + 6, &port->link.mac, 6);
	assert_true(pdu->class != PDU_CLASS_LSP || pdu->lsp.summary.sequence);
	assert_in_range(length, 60, port->link.mtu + ETHERNET_HEADER_LENGTH);
	return pdu;
}

static void send_frame(void *context, int ifindex, const uint8_t *frame, size_t length)
{
	struct router *router = context;

	sim.digest = sim.digest * 1000003 + hash_bytes(frame, MIN(length, 128)) + sim.now;
	vec_each(each, &router->ports) {
		struct port *port = *each;
		const struct pdu *pdu;

		if (port->link.ifindex != ifindex)
			continue;
		pdu = sim.recording ? record_frame(port, frame, length) : NULL;
		if (!port->loses || !port->loses(must(pdu)))
			port_transmit(port, frame, length);
	}
}

static void record_event(void *context, const struct isis_event *event)
{
	struct router *router = context;

	if (sim.recording)
		vec_push(&router->events, (struct timed_event){ sim.now, *event });
}

static void record_line(void *context, enum log_level level UNUSED, const char *line)
{
	struct router *router = context;

	if (getenv("XISIS_SIM_LOG"))
		printf("%10.4f r%u: %s\n", (double)sim.now / SECOND, router->number, line);
	if (sim.recording)
		vec_push(&router->log_lines, xstrdup(line));
}

static void drop_snapshots(struct router *router)
{
	if (router->state)
		isis_state_free(router->state);
	if (router->tables)
		rib_state_free(router->tables);
	router->state = NULL;
	router->tables = NULL;
}

void router_called(struct router *router)
{
	const struct fib_changes *changes = fib_changes(router->fib);
	usec_t deadline = isis_deadline(router->isis);

	if (changes) {
		router->fib_changes += changes->routes.count + changes->labels.count;
		fib_settle(router->fib);
	}
	drop_snapshots(router);
	if (deadline == NEVER)
		timer_stop(&sim.timers, &router->timer);
	else
		timer_start(&sim.timers, &router->timer, MAX(deadline, sim.now));
}

static void run_router(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, timer);

	router->runs_at_once = router->last_run == sim.now ? router->runs_at_once + 1 : 0;
	router->last_run = sim.now;
	expect(router->runs_at_once < RUNS_AT_ONCE_MAX, "r%u spins", router->number);
	isis_run(router->isis);
	router_called(router);
}

void port_apply(struct port *port)
{
	if (!port->router || !port->router->isis)
		return;
	isis_set_link(port->router->isis, &port->link);
	router_called(port->router);
}

static void check_config(const struct router *router)
{
	struct error error;

	expect(!isis_config_check(&router->config, &error), "%s", error.text);
}

void router_apply(struct router *router)
{
	if (!router->isis)
		return;
	check_config(router);
	isis_configure(router->isis, &router->config);
	vec_each(port, &router->ports)
		port_apply(*port);
}

static void remember(void *context, const uint8_t *memory, size_t length)
{
	vec_assign(&((struct router *)context)->memory, memory, length);
}

void router_start(struct router *router)
{
	struct rib_config ribs;
	struct isis_host host = {
		.context = router,
		.now = read_clock,
		.calendar = read_calendar,
		.send = send_frame,
		.event = record_event,
		.remember = remember,
		.mark = { "simulated" },
		.bfd = router->bfd,
		.log = &router->log,
		.seed = rng_next(&sim.rng),
	};

	check_config(router);
	router->off = false;
	router->timer.fire = run_router;
	router->log.write = record_line;
	router->log.context = router;
	router->fib = fib_new();
	router->rib = rib_new(router->fib, read_clock, NULL);
	rib_config_init(&ribs);
	rib_config_add_client(&ribs, "main");
	rib_configure(router->rib, &ribs);
	rib_config_free(&ribs);
	host.routes = rib_sink(rib_client(router->rib, "main"));
	router->isis = isis_new(&host, &router->config);
	if (router->memory.count)
		isis_resume(router->isis, router->memory.items, router->memory.count,
			    &router->cold);
	vec_each(port, &router->ports)
		port_apply(*port);
}

void router_crash(struct router *router)
{
	router->off = true;
	if (!router->isis)
		return;
	drop_snapshots(router);
	timer_stop(&sim.timers, &router->timer);
	isis_free(router->isis);
	rib_free(router->rib);
	fib_free(router->fib);
	router->isis = NULL;
}

bool sim_step(usec_t limit)
{
	usec_t next = timer_queue_next(&sim.timers);

	sim.now = MAX(sim.now, MIN(next, limit));
	if (next > limit)
		return false;
	timer_queue_run(&sim.timers, sim.now);
	return true;
}

void sim_run(usec_t span)
{
	usec_t end = sim.now + span;

	vec_each(router, &sim.routers)
		if (!(*router)->isis && !(*router)->off)
			router_start(*router);
	while (sim_step(end))
		;
}

void sim_begin(uint64_t seed)
{
	sim = (struct sim){ .now = 100 * SECOND, .rng = { seed }, .recording = true };
}

void port_forget(struct port *port)
{
	vec_each(capture, &port->sent)
		free((void *)capture->frame.at);
	vec_free(&port->sent);
}

static void port_free(struct port *port)
{
	port_forget(port);
	vec_free(&port->link.addresses);
	free(port);
}

static void router_free(struct router *router)
{
	vec_each(port, &router->ports)
		port_free(*port);
	vec_each(line, &router->log_lines)
		free(*line);
	vec_free(&router->ports);
	vec_free(&router->log_lines);
	vec_free(&router->events);
	vec_free(&router->memory);
	isis_config_free(&router->config);
	free(router);
}

void sim_end(void)
{
	vec_each(router, &sim.routers)
		router_crash(*router);
	timer_queue_free(&sim.timers);
	list_each(delivery, &sim.in_flight, struct delivery, link)
		free(delivery);
	vec_each(segment, &sim.segments) {
		vec_each(port, &(*segment)->ports)
			if (!(*port)->router)
				port_free(*port);
		vec_free(&(*segment)->ports);
		free(*segment);
	}
	vec_each(router, &sim.routers)
		router_free(*router);
	vec_free(&sim.segments);
	vec_free(&sim.routers);
}
