/* One session: its states, its timers and their negotiation (RFC 5880 6.8). */
#include "bfd/session.h"

#define SLOW_INTERVAL ((uint32_t)SECOND)

/* 6.8.6: our next state, by our present one and the peer's. */
static const enum bfd_state transitions[4][4] = {
	[BFD_ADMIN_DOWN] = { BFD_ADMIN_DOWN, BFD_ADMIN_DOWN, BFD_ADMIN_DOWN, BFD_ADMIN_DOWN },
	[BFD_DOWN] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_DOWN },
	[BFD_INIT] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP },
	[BFD_UP] = { BFD_DOWN, BFD_DOWN, BFD_UP, BFD_UP },
};

static void send_packet(struct session *session, uint8_t flags)
{
	const struct bfd_host *host = &session->bfd->host;
	struct bfd_session_state *is = &session->is;
	uint8_t bytes[BFD_DATAGRAM_MAX];
	struct writer writer = writer_of(bytes, sizeof(bytes));
	/* The C bit stays clear: sessions end with the daemon, though forwarding does not. */
	struct bfd_packet packet = {
		.source = is->path.local,
		.destination = is->path.peer,
		.source_port = is->source_port,
		.state = is->state,
		.diagnostic = is->diagnostic,
		.flags = flags,
		.my_discriminator = is->discriminator,
		.your_discriminator = is->remote.discriminator,
		.timers = { session->advertised.tx, session->advertised.rx, is->timers.multiplier },
	};

	bfd_encode(&writer, &packet);
	if (host->send(host->context, &is->path, bytes, writer.length))
		is->sent++;
	else
		is->send_failures++;
}

static bool peer_on_demand(const struct bfd_session_state *is)
{
	return is->remote.demand && is->state == BFD_UP && is->remote.state == BFD_UP;
}

/* 6.8.7. */
static bool peer_wants_packets(const struct session *session)
{
	const struct bfd_session_state *is = &session->is;

	return is->remote.timers.rx && (!peer_on_demand(is) || session->poll == POLL_SENDING);
}

static void schedule(struct session *session)
{
	struct bfd *bfd = session->bfd;
	usec_t interval = session->is.tx_interval;
	usec_t least = session->is.timers.multiplier == 1 ? interval / 10 : 0;
	usec_t jitter = least + (usec_t)rng_below(&bfd->rng, interval / 4 - least);

	timer_start(&bfd->timers, &session->transmit,
		    MAX(session->sent_at + interval - jitter, bfd->now));
}

static void transmit(struct session *session)
{
	send_packet(session, session->poll == POLL_SENDING ? BFD_POLL : 0);
	session->sent_at = session->bfd->now;
	if (peer_wants_packets(session))
		schedule(session);
}

static void transmit_timer(struct timer *timer)
{
	transmit(container_of(timer, struct session, transmit));
}

static struct bfd_timers wanted_timers(const struct bfd_session_state *is)
{
	struct bfd_timers timers = is->timers;

	if (is->state != BFD_UP)
		timers.tx = MAX(timers.tx, SLOW_INTERVAL);
	return timers;
}

/*
 * 6.8.3: every change of an interval starts a poll. While the session is up, the safer of the old
 * and the new interval applies until the answer. In other states the new one applies at once.
 */
static void negotiate(struct session *session)
{
	struct bfd_session_state *is = &session->is;
	struct bfd_timers *advertised = &session->advertised, *agreed = &session->agreed;
	struct bfd_timers wanted = wanted_timers(is);
	uint32_t before = is->tx_interval;

	/* 6.6: a new multiplier needs a poll only if no other packet would carry it. */
	if (!peer_on_demand(is))
		advertised->multiplier = wanted.multiplier;
	if ((is->state != BFD_UP || session->poll == POLL_IDLE) &&
	    (advertised->tx != wanted.tx || advertised->rx != wanted.rx ||
	     advertised->multiplier != wanted.multiplier)) {
		*advertised = wanted;
		session->poll = POLL_SENDING;
	}
	if (is->state != BFD_UP)
		*agreed = *advertised;
	is->tx_interval = MAX(MIN(advertised->tx, agreed->tx), is->remote.timers.rx);
	is->rx_interval = MAX(MAX(advertised->rx, agreed->rx), is->remote.timers.tx);
	is->detection_time = (usec_t)is->rx_interval * is->remote.timers.multiplier;
	if (!peer_wants_packets(session))
		timer_stop(&session->bfd->timers, &session->transmit);
	else if (is->tx_interval != before || !timer_running(&session->transmit))
		schedule(session);
}

static void enter(struct session *session, enum bfd_state state, enum bfd_diagnostic diagnostic)
{
	const struct bfd *bfd = session->bfd;
	struct bfd_session_state *is = &session->is;
	struct bfd_change change = {
		.index = is->index,
		.path = is->path,
		.state = state,
		.diagnostic = diagnostic,
		.failed = is->state == BFD_UP && state == BFD_DOWN &&
			  is->remote.state != BFD_ADMIN_DOWN,
		.local_discriminator = is->discriminator,
		.remote_discriminator = is->remote.discriminator,
		.previous = session->changed_at,
	};

	if (state == BFD_UP)
		is->last_up = bfd->now;
	if (is->state == BFD_UP)
		is->last_down = bfd->now;
	is->downs += is->state == BFD_UP && state == BFD_DOWN;
	is->admin_downs += state == BFD_ADMIN_DOWN;
	is->state = state;
	is->diagnostic = diagnostic;
	session->changed_at = bfd->now;
	bfd->host.changed(bfd->host.context, &change);
}

/* 6.8.1 and 6.8.18: nothing that a silent peer has asked for holds any longer. */
static void forget_peer(struct session *session)
{
	session->is.remote = (typeof(session->is.remote)){ .state = BFD_DOWN, .timers.rx = 1 };
	negotiate(session);
}

/* When the whole machine has paused, packets that came in time may still be in the device. */
static bool await_delivery(struct session *session)
{
	struct bfd *bfd = session->bfd;

	if (session->awaited || bfd->now >= bfd->delivered_by)
		return false;
	session->awaited = true;
	timer_start(&bfd->timers, &session->detect, bfd->delivered_by);
	return true;
}

static void detect_timer(struct timer *timer)
{
	struct session *session = container_of(timer, struct session, detect);
	bool was_alive = session->is.state > BFD_DOWN;

	if (await_delivery(session))
		return;
	if (was_alive)
		enter(session, BFD_DOWN, BFD_DIAGNOSTIC_EXPIRED);
	forget_peer(session);
	if (was_alive)
		transmit(session);
}

void session_start(struct session *session)
{
	session->transmit.fire = transmit_timer;
	session->detect.fire = detect_timer;
	session->is.state = BFD_DOWN;
	session->advertised = wanted_timers(&session->is);
	session->is.created = session->changed_at = session->bfd->now;
	forget_peer(session);
	transmit(session);
}

void session_set_timers(struct session *session, const struct bfd_timers *timers)
{
	usec_t before = session->is.detection_time;

	session->is.timers = *timers;
	negotiate(session);
	if (timer_running(&session->detect))
		timer_start(&session->bfd->timers, &session->detect,
			    session->detect.deadline + session->is.detection_time - before);
}

static void follow_poll(struct session *session, const struct bfd_packet *packet)
{
	bool final = packet->flags & BFD_FINAL;

	if (session->poll == POLL_SENDING && final) {
		session->agreed = session->advertised;
		session->poll = POLL_ANSWERED;
	} else if (session->poll == POLL_ANSWERED && !final) {
		session->poll = POLL_IDLE;
	}
}

void session_receive(struct session *session, const struct bfd_packet *packet)
{
	struct bfd_session_state *is = &session->is;
	enum bfd_state next = transitions[is->state][packet->state];
	bool changes = next != is->state;

	is->remote.state = packet->state;
	is->remote.diagnostic = packet->diagnostic;
	is->remote.discriminator = packet->my_discriminator;
	is->remote.timers = packet->timers;
	is->remote.demand = packet->flags & BFD_DEMAND;
	session->awaited = false;
	follow_poll(session, packet);
	if (changes)
		enter(session, next,
		      next == BFD_DOWN ? BFD_DIAGNOSTIC_NEIGHBOR_DOWN :
		      next == BFD_UP   ? BFD_DIAGNOSTIC_NONE :
					 is->diagnostic);
	negotiate(session);
	if (is->state == BFD_ADMIN_DOWN)
		return;
	timer_start(&session->bfd->timers, &session->detect,
		    session->bfd->now + is->detection_time);
	if (packet->flags & BFD_POLL)
		send_packet(session, BFD_FINAL);
	if (changes)
		transmit(session);
}

void session_shut_down(struct session *session)
{
	enter(session, BFD_ADMIN_DOWN, BFD_DIAGNOSTIC_ADMIN_DOWN);
	negotiate(session);
	transmit(session);
}
