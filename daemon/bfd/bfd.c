/* The set of sessions: opening and closing them, and finding the one that a packet is for. */
#include "bfd/session.h"

#define SOURCE_PORTS (UINT16_MAX + 1 - BFD_SOURCE_PORT_FIRST)
#define STALL_MIN (5 * MSEC)
#define DELIVERY_TIME (2 * MSEC) /* what Linux allows itself for a round of its devices */
#define LINGER_MAX (60 * SECOND)

struct bfd *bfd_new(const struct bfd_host *host)
{
	struct bfd *bfd = xalloc(sizeof(*bfd));

	bfd->host = *host;
	bfd->rng.state = host->seed;
	bfd->by_index = TABLE(struct session, is.index);
	bfd->by_discriminator = TABLE(struct session, is.discriminator);
	bfd->by_port = TABLE(struct session, is.source_port);
	return bfd;
}

void bfd_free(struct bfd *bfd)
{
	if (!bfd)
		return;
	timer_queue_free(&bfd->timers);
	table_each(session, &bfd->by_index, struct session)
		free(session);
	table_free(&bfd->by_index);
	table_free(&bfd->by_discriminator);
	table_free(&bfd->by_port);
	free(bfd);
}

static void session_free(struct session *session)
{
	struct bfd *bfd = session->bfd;

	timer_stop(&bfd->timers, &session->transmit);
	timer_stop(&bfd->timers, &session->detect);
	timer_stop(&bfd->timers, &session->linger);
	table_remove(&bfd->by_index, session);
	table_remove(&bfd->by_discriminator, session);
	if (table_find(&bfd->by_port, &session->is.source_port) == session)
		table_remove(&bfd->by_port, session);
	free(session);
}

static void linger_timer(struct timer *timer)
{
	session_free(container_of(timer, struct session, linger));
}

/* On a point-to-point link, addresses do not identify a session (RFC 5881 6). */
static struct session *find_by_neighbor(const struct bfd *bfd, int ifindex,
					const struct mac_address *mac,
					const struct ip_address *address, bool closed)
{
	struct session *by_address = NULL;

	table_each(session, &bfd->by_index, struct session) {
		const struct bfd_path *path = &session->is.path;

		if (path->ifindex != ifindex || path->peer.family != address->family ||
		    (session->is.state == BFD_ADMIN_DOWN) != closed)
			continue;
		if (path->point_to_point || mac_equal(&path->mac, mac))
			return session;
		if (ip_equal(&path->peer, address))
			by_address = session;
	}
	return by_address;
}

/* Ports are shared only once all are taken (RFC 5881 4). */
static void choose_identity(struct bfd *bfd, struct session *session)
{
	struct bfd_session_state *is = &session->is;
	bool ports_left = bfd->by_port.count < SOURCE_PORTS;

	while (!is->discriminator || table_find(&bfd->by_discriminator, &is->discriminator))
		is->discriminator = (uint32_t)rng_next(&bfd->rng);
	table_insert(&bfd->by_discriminator, session);
	while (!is->source_port || (ports_left && table_find(&bfd->by_port, &is->source_port)))
		is->source_port = BFD_SOURCE_PORT_FIRST + rng_below(&bfd->rng, SOURCE_PORTS);
	if (ports_left)
		table_insert(&bfd->by_port, session);
}

void bfd_set(struct bfd *bfd, usec_t now, uint32_t index, const struct bfd_path *path,
	     const struct bfd_timers *timers)
{
	struct session *session = table_find(&bfd->by_index, &index);

	bfd->now = now;
	if (session) {
		session->is.path = *path;
		session_set_timers(session, timers);
		return;
	}
	/* A predecessor's AdminDown would take the peer's new session down again. */
	while ((session = find_by_neighbor(bfd, path->ifindex, &path->mac, &path->peer, true)))
		session_free(session);
	session = xalloc(sizeof(*session));
	*session = (struct session){ .is = { .index = index, .path = *path, .timers = *timers },
				     .bfd = bfd,
				     .linger.fire = linger_timer };
	table_insert(&bfd->by_index, session);
	choose_identity(bfd, session);
	session_start(session);
}

/* RFC 5880 6.8.16. */
void bfd_close(struct bfd *bfd, usec_t now, uint32_t index)
{
	struct session *session = table_find(&bfd->by_index, &index);

	bfd->now = now;
	if (!session)
		return;
	session_shut_down(session);

	usec_t peers_detection = (usec_t)session->is.tx_interval * session->is.timers.multiplier;

	timer_start(&bfd->timers, &session->linger, now + MIN(peers_detection, LINGER_MAX));
}

static enum bfd_discard deliver(struct bfd *bfd, const struct bfd_arrival *arrival,
				const struct bfd_packet *packet)
{
	enum bfd_discard reason = BFD_DISCARD_NONE;
	struct session *session =
		packet->your_discriminator ?
			table_find(&bfd->by_discriminator, &packet->your_discriminator) :
			find_by_neighbor(bfd, arrival->ifindex, &arrival->mac, &packet->source,
					 false);

	if (!session)
		return BFD_DISCARD_NO_SESSION;
	if (session->is.path.ifindex != arrival->ifindex ||
	    session->is.path.peer.family != packet->source.family)
		reason = BFD_DISCARD_WRONG_PATH;
	else if (packet->flags & BFD_AUTHENTICATED)
		reason = BFD_DISCARD_AUTHENTICATED;
	session->is.received++;
	if (reason)
		session->is.received_invalid++;
	else
		session_receive(session, packet);
	return reason;
}

void bfd_receive(struct bfd *bfd, usec_t now, const struct bfd_arrival *arrival)
{
	struct bfd_packet packet;
	enum bfd_discard reason = bfd_decode(&packet, arrival->datagram, arrival->summed);

	bfd->now = now;
	if (!reason)
		reason = deliver(bfd, arrival, &packet);
	if (reason)
		bfd->discards[reason]++;
}

usec_t bfd_deadline(const struct bfd *bfd)
{
	return timer_queue_next(&bfd->timers);
}

void bfd_run(struct bfd *bfd, usec_t now)
{
	usec_t late = now - bfd_deadline(bfd);

	bfd->now = now;
	if (late >= STALL_MIN)
		bfd->delivered_by = now + DELIVERY_TIME;
	timer_queue_run(&bfd->timers, now);
}

static int compare_sessions(const void *x, const void *y)
{
	const struct bfd_session_state *a = x, *b = y;

	return strcmp(a->path.interface, b->path.interface)			  ?:
		       memcmp(&a->path.peer, &b->path.peer, sizeof(a->path.peer)) ?:
		       COMPARE(b->state, a->state);
}

struct bfd_snapshot *bfd_snapshot(const struct bfd *bfd)
{
	struct bfd_snapshot *snapshot = xalloc(sizeof(*snapshot));

	vec_reserve(&snapshot->sessions, bfd->by_index.count);
	table_each(session, &bfd->by_index, struct session)
		vec_push(&snapshot->sessions, session->is);
	vec_sort(&snapshot->sessions, compare_sessions);
	memcpy(snapshot->discards, bfd->discards, sizeof(snapshot->discards));
	return snapshot;
}

void bfd_snapshot_free(struct bfd_snapshot *snapshot)
{
	if (snapshot)
		vec_free(&snapshot->sessions);
	free(snapshot);
}
