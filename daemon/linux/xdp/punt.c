/* The slow path: packets that the program hands up through its ring, already rate-limited. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <unistd.h>

#include "linux/sockets.h"
#include "linux/xdp/datagram.h"
#include "linux/xdp/internal.h"

#define PUNTS_PER_TURN 256 /* and then the protocol gets its turn */
#define SEND_BUFFER (4 << 20)
#define IPV6_MIN_MTU 1280
#define LABEL_SHIFT 12
#define FULL_TTL 0xff

static const uint16_t ether_types[FAMILY_COUNT] = { ETH_P_IP, ETH_P_IPV6 };

struct punts {
	struct xdp *xdp;
	struct ring_buffer *ring;
	struct loop_watch watch;
	int budget;
	int frames; /* a packet socket */
	int packets[FAMILY_COUNT]; /* raw sockets; -1 if the kernel lacks the family */
	uint8_t buffer[XISIS_MAX_FRAME];
};

/* One punted packet. */
struct job {
	struct punts *punts;
	const struct xisis_punt *punt;
	struct reader frame;
	struct link_record *ingress;
	struct datagram datagram;
};

static bool send_frame(struct punts *punts, int ifindex, const uint8_t *frame, size_t length)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET, .sll_ifindex = ifindex };

	memcpy(&to.sll_protocol, frame + 2 * ETH_ALEN, sizeof(to.sll_protocol));
	return sendto(punts->frames, frame, length, 0, (struct sockaddr *)&to, sizeof(to)) >= 0;
}

static const struct xisis_outlet *outlet_of(const struct xdp *xdp, int ifindex)
{
	const struct link_record *link = table_find(&xdp->links, &ifindex);

	return link && link_map_entry(xdp, link) ? &link_map_entry(xdp, link)->outlet : NULL;
}

/* The longest IP packet that fits on the way out beneath the datagram's labels, or 0. */
static size_t room_beneath_labels(const struct job *job)
{
	const struct xisis_outlet *outlet = outlet_of(job->punts->xdp, job->punt->egress);
	size_t labels = job->datagram.stack.left;

	if (!outlet || outlet->port.mtu <= labels)
		return 0;
	size_t room = outlet->port.mtu - labels;
	size_t ipv6_mtu = outlet->ipv6_mtu;

	return job->datagram.family == FAMILY_IPV6 && ipv6_mtu ? MIN(room, ipv6_mtu) : room;
}

/* The address that the kernel would use to reach `to`. */
static bool kernel_source(const struct ip_address *to, struct ip_address *source)
{
	union socket_address address = socket_address(to);
	int fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool found = fd >= 0 && !connect(fd, &address.any, sizeof(address)) &&
		     !getsockname(fd, &address.any, &(socklen_t){ sizeof(address) });

	if (fd >= 0)
		close(fd);
	*source = socket_address_ip(&address);
	return found && ip_is_routable(source) && !ip_is_unspecified(source);
}

/* The incoming link's address, which is what traceroute should show; or failing that, another. */
static bool choose_source(const struct job *job, struct ip_address *source)
{
	const struct xdp *xdp = job->punts->xdp;
	enum family family = job->datagram.family;

	*source = job->ingress->sources[family];
	if (!ip_is_unspecified(source) || kernel_source(&job->datagram.source, source))
		return true;
	table_each(label, &xdp->fib->labels, struct fib_label) {
		*source = label->prefix.address;
		if (label->kind == LABEL_KIND_LOCAL && source->family == family &&
		    prefix_is_host(&label->prefix))
			return true;
	}
	table_each(link, &xdp->links, struct link_record) {
		*source = link->sources[family];
		if (!ip_is_unspecified(source))
			return true;
	}
	return false;
}

/* Sends `error` under `labels`, which are stack entries whose TTL and bottom bit do not matter. */
static bool send_labelled(const struct job *job, int ifindex, const uint8_t *macs,
			  struct reader labels, const struct writer *error)
{
	struct writer frame = writer_of(job->punts->buffer, sizeof(job->punts->buffer));

	write_bytes(&frame, macs, 2 * ETH_ALEN);
	write_u16(&frame, labels.left ? ETH_P_MPLS_UC : ether_types[job->datagram.family]);
	while (labels.left) {
		uint32_t entry = read_u32(&labels) & ~LABEL_ENTRY_BOTTOM;

		write_u32(&frame, entry | FULL_TTL | (labels.left ? 0 : LABEL_ENTRY_BOTTOM));
	}
	write_bytes(&frame, error->data, error->length);
	return !frame.failed && send_frame(job->punts, ifindex, frame.data, frame.length);
}

/* The first label that leads away from here; `stack` is left at those beneath it. */
static const struct fib_label *first_switched(const struct fib *fib, struct reader *stack)
{
	while (stack->left) {
		uint32_t value = read_u32(stack) >> LABEL_SHIFT;
		const struct fib_label *label = table_find(&fib->labels, &value);

		if (label ? label->kind != LABEL_KIND_LOCAL : value >= LABEL_FIRST_UNRESERVED)
			return label && label->group ? label : NULL;
	}
	return NULL;
}

/* Switches `error` as the expired packet would have been. */
static bool send_onward(const struct job *job, const struct writer *error)
{
	const struct xdp *xdp = job->punts->xdp;
	struct reader rest = job->datagram.stack;
	const struct fib_label *label = first_switched(xdp->fib, &rest);

	for (uint32_t i = 0; label && i < label->group->count; i++) {
		const struct fib_path *path = &label->group->paths[i];
		const struct gateway *gateway = &path->hop.gateway;
		const struct xisis_outlet *outlet = outlet_of(xdp, gateway->ifindex);
		uint32_t own = next_hop_label(&path->hop, label->index);
		uint8_t macs[2 * ETH_ALEN], entries[2 * XISIS_MAX_DEPTH * LABEL_ENTRY_SIZE];
		struct writer stack = writer_of(entries, sizeof(entries));

		if (!outlet || !(fib_group_live(label->group) & BIT(i)) ||
		    (path->hop.action == LABEL_UNLABELLED && rest.left))
			continue;
		for (uint32_t j = 0; j < path->hop.outer.count; j++)
			write_u32(&stack, path->hop.outer.labels[j] << LABEL_SHIFT);
		if (own != LABEL_NONE)
			write_u32(&stack, own << LABEL_SHIFT);
		write_bytes(&stack, rest.at, rest.left);
		memcpy(macs, &gateway->mac, ETH_ALEN);
		memcpy(macs + ETH_ALEN, outlet->port.mac, ETH_ALEN);
		return !stack.failed && send_labelled(job, gateway->ifindex, macs,
						      reader_of(entries, stack.length), error);
	}
	return false;
}

/*
 * Straight back where the kernel has a route. Otherwise on along the label-switched path, whose
 * far end may have one (RFC 3032 2.3.2).
 */
static bool send_error(const struct job *job, const struct writer *error)
{
	union socket_address to = socket_address(&job->datagram.source);

	if (error->failed)
		return false;
	if (sendto(job->punts->packets[job->datagram.family], error->data, error->length, 0,
		   &to.any, sizeof(to)) >= 0)
		return true;
	if (errno != ENETUNREACH && errno != EHOSTUNREACH)
		return false;
	if (job->punt->reason == XISIS_PUNT_EXPIRED)
		return send_onward(job, error);
	return send_labelled(job, job->punt->egress, job->frame.at, job->datagram.stack, error);
}

static bool answer(const struct job *job)
{
	const struct datagram *datagram = &job->datagram;
	uint8_t buffer[ICMP_ERROR_MAX];
	struct writer error = writer_of(buffer, sizeof(buffer));
	struct ip_address source;

	if (!datagram_may_draw_error(datagram) || !choose_source(job, &source))
		return false;
	if (job->punt->reason == XISIS_PUNT_EXPIRED) {
		datagram_write_expired(&error, datagram, &source);
	} else {
		size_t mtu = room_beneath_labels(job);

		if (!mtu ||
		    (datagram->family == FAMILY_IPV6 && datagram->packet.left <= IPV6_MIN_MTU))
			return false;
		datagram_write_too_big(&error, datagram, &source,
				       datagram->family == FAMILY_IPV6 ? MAX(mtu, IPV6_MIN_MTU) :
									 mtu);
	}
	return send_error(job, &error);
}

/* Each fragment gets the labels of the whole (RFC 3032 3.4). */
static void fragment(const struct job *job)
{
	size_t mtu = room_beneath_labels(job), offset = 0;

	for (;;) {
		struct writer frame = writer_of(job->punts->buffer, sizeof(job->punts->buffer));

		write_bytes(&frame, job->frame.at, ETH_HLEN + job->datagram.stack.left);
		if (!datagram_write_fragment(&frame, &job->datagram, mtu, &offset))
			break;
		if (!send_frame(job->punts, job->punt->egress, frame.data, frame.length)) {
			job->ingress->counters[PUNT_DROP_SEND_FAILED]++;
			return;
		}
	}
	job->ingress->counters[PUNT_DROP_BAD_IP] += !offset;
}

static void deliver_echo(const struct job *job)
{
	const struct xdp *xdp = job->punts->xdp;
	struct xdp_echo echo = {
		.ifindex = job->ingress->ifindex,
		.stack = job->datagram.stack.at,
		.depth = job->datagram.stack.left / LABEL_ENTRY_SIZE,
		.packet = job->datagram.packet.at,
		.length = job->datagram.packet.left,
	};

	if (xdp->echo_listener)
		xdp->echo_listener(xdp->echo_context, &echo);
}

static void handle(struct job *job)
{
	uint64_t *counters = job->ingress->counters;

	if (job->punt->reason == XISIS_PUNT_RELAY) {
		if (!send_frame(job->punts, job->punt->egress, job->frame.at, job->frame.left))
			counters[PUNT_DROP_SEND_FAILED]++;
	} else if (job->punt->reason == XISIS_PUNT_EXPIRED ||
		   job->punt->reason == XISIS_PUNT_TOO_BIG) {
		bool sent = datagram_parse(&job->datagram, job->frame) && answer(job);

		counters[sent ? PUNT_ICMP_SENT : PUNT_ICMP_SUPPRESSED]++;
	} else if (!datagram_parse(&job->datagram, job->frame)) {
		counters[PUNT_DROP_BAD_IP]++;
	} else if (job->punt->reason == XISIS_PUNT_FRAGMENT) {
		fragment(job);
	} else {
		deliver_echo(job);
	}
}

static int on_record(void *context, void *record, size_t size)
{
	struct punts *punts = context;
	const struct xisis_punt *punt = record;
	struct job job = {
		.punts = punts,
		.punt = punt,
		.frame = reader_of(punt->frame, size - sizeof(*punt)),
		.ingress = table_find(&punts->xdp->links, &punt->ingress),
	};

	if (job.ingress)
		handle(&job);
	/* An error makes libbpf stop after this record. */
	return --punts->budget > 0 ? 0 : -EAGAIN;
}

static void on_readable(struct loop_watch *watch)
{
	struct punts *punts = container_of(watch, struct punts, watch);

	punts->budget = PUNTS_PER_TURN;
	ring_buffer__consume(punts->ring);
}

int punts_open(struct xdp *xdp, struct error *error)
{
	struct punts *punts = xdp->punts = xalloc(sizeof(*punts));
	int type = SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, ring = xdp->program.maps[MAP_PUNTS];

	punts->xdp = xdp;
	family_each(family)
		punts->packets[family] = socket(socket_family(family), type, IPPROTO_RAW);
	punts->frames = socket(AF_PACKET, type, 0);
	if (punts->frames < 0)
		return error_set(
			error, "cannot open a packet socket: %s; run as root, or grant CAP_NET_RAW",
			strerror(errno));
	socket_set_send_buffer(punts->frames, SEND_BUFFER);
	punts->ring = ring_buffer__new(ring, on_record, punts, NULL);
	if (!punts->ring)
		return error_set(error, "cannot open the ring xisis_punts: %s", strerror(errno));
	/* What waited for a daemon is stale, and is dropped since no link is known yet. */
	punts->budget = XISIS_PUNT_RING_SIZE / sizeof(struct xisis_punt);
	ring_buffer__consume(punts->ring);
	punts->watch = (struct loop_watch){ ring, on_readable };
	return loop_add(xdp->loop, &punts->watch, error);
}

void punts_close(struct xdp *xdp)
{
	struct punts *punts = xdp->punts;

	if (!punts)
		return;
	if (punts->watch.ready)
		loop_remove(xdp->loop, &punts->watch);
	ring_buffer__free(punts->ring);
	family_each(family)
		if (punts->packets[family] >= 0)
			close(punts->packets[family]);
	if (punts->frames >= 0)
		close(punts->frames);
	free(punts);
}
