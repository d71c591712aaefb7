/* Our own requests. They leave as whole frames, so they need no MPLS in the kernel. */
#include "linux/ping/internal.h"

#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <sys/random.h>
#include <unistd.h>

/* The IP header, which has no Router Alert (RFC 9570 4), and UDP's. */
static const size_t header_sizes[FAMILY_COUNT] = { 20 + 8, 40 + 8 };
static const uint16_t ether_types[FAMILY_COUNT] = { ETH_P_IP, ETH_P_IPV6 };

static void finish(struct probe *probe)
{
	timer_stop(loop_timers(probe->ping->loop), &probe->timer);
	list_remove(&probe->ping->probes, &probe->link);
	sem_post(&probe->finished);
}

static void timed_out(struct timer *timer)
{
	finish(container_of(timer, struct probe, timer));
}

static void take_reply(struct ping *ping, struct reader message, struct ip_address from)
{
	struct echo reply;

	if (echo_decode(&reply, message) == ECHO_MALFORMED)
		reply.mapping_count = 0;
	reply.fec_count = 0;
	reply.pad = reply.tlvs = (struct reader){ 0 };
	list_each(probe, &ping->probes, struct probe, link) {
		if (reply.type != ECHO_REPLY || reply.handle != probe->handle ||
		    reply.sequence != probe->sequence)
			continue;
		probe->answered = true;
		probe->responder = from;
		probe->round_trip = loop_now() - probe->sent;
		probe->reply = reply;
		finish(probe);
		return;
	}
}

static void inbox_ready(struct loop_watch *watch)
{
	struct ping *ping = container_of(watch, struct inbox, watch)->ping;

	for (int i = 0; i < PACKETS_PER_TURN; i++) {
		union socket_address from = { 0 };
		ssize_t length = recvfrom(watch->fd, ping->input, sizeof(ping->input), 0, &from.any,
					  &(socklen_t){ sizeof(from) });

		if (length < 0)
			return;
		take_reply(ping, reader_of(ping->input, length), socket_address_ip(&from));
	}
}

static int inbox_open(struct ping *ping, enum family family, struct error *error)
{
	union socket_address address = socket_address(&(struct ip_address){ .family = family });
	struct inbox *inbox = &ping->inboxes[family];
	int fd;

	if (inbox->port)
		return 0;
	fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	*inbox = (struct inbox){ .watch = { fd, inbox_ready }, .ping = ping };
	if (fd < 0 || bind(fd, &address.any, sizeof(address)) ||
	    getsockname(fd, &address.any, &(socklen_t){ sizeof(address) }))
		error_set(error, "cannot open a UDP socket: %m");
	else if (!loop_add(ping->loop, &inbox->watch, error))
		inbox->port = ntohs(address.v4.sin_port);
	if (!inbox->port && fd >= 0)
		close(fd);
	return inbox->port ? 0 : -1;
}

void inboxes_close(struct ping *ping)
{
	family_each(family) {
		if (!ping->inboxes[family].port)
			continue;
		loop_remove(ping->loop, &ping->inboxes[family].watch);
		close(ping->inboxes[family].watch.fd);
	}
}

static const struct fib_path *choose_path(const struct ping *ping, struct probe *probe)
{
	const struct fib_route *route = table_find(&ping->responder.fib->routes, &probe->prefix);
	const struct fib_path *paths[NEXT_HOPS_MAX], *path;
	struct text prefix = prefix_text(&probe->prefix);
	uint32_t count = 0;

	if (!route || !route->group) {
		error_set(&probe->error, "IS-IS has no route to exactly %s", prefix.s);
		return NULL;
	}
	for (uint32_t i = 0; i < route->group->count && count < ARRAY_SIZE(paths); i++)
		if (responder_path_in_use(route->group, i))
			paths[count++] = &route->group->paths[i];
	if (!count) {
		error_set(&probe->error, "%s is reached without labels: %s", prefix.s,
			  route->index == LABEL_NONE ? "it has no Prefix-SID in use" :
						       "no next hop takes its Prefix-SID");
		return NULL;
	}
	path = paths[(probe->flow - 1) % count];
	probe->first_hop = responder_mapping(&ping->responder, path, route->index);
	return path;
}

static void write_message(struct writer *message, struct ping *ping, const struct probe *probe)
{
	enum family family = probe->prefix.address.family;
	struct echo request = {
		.flags = ECHO_FLAG_VALIDATE,
		.type = ECHO_REQUEST,
		.mode = ECHO_MODE_UDP,
		.handle = probe->handle,
		.sequence = probe->sequence,
		.sent = ping_time(),
		.fec_count = 1,
		.fecs = { { ECHO_FEC_PREFIX, ECHO_IGP_ISIS, .prefix = probe->prefix } },
		.mapping_count = probe->trace,
		.mappings = { probe->expected },
	};
	size_t size;

	if (ip_is_unspecified(&probe->expected.router))
		request.mappings[0] =
			probe->ttl == 1 ? probe->first_hop : echo_mapping_to_anyone(family);
	echo_encode(message, &request);
	size = header_sizes[family] + message->length;
	if (probe->size <= size)
		return;
	size += ECHO_TLV_HEADER_LENGTH;
	request.pad = reader_of(ping->input, probe->size > size ? probe->size - size : 1);
	memset(ping->input, ECHO_PAD_DROP, request.pad.left);
	message->length = 0;
	echo_encode(message, &request);
}

/* Returns the EtherType. */
static uint16_t write_link_headers(struct writer *frame, const struct probe *probe,
				   const struct link *link, const struct gateway *gateway)
{
	const struct echo_labels *labels = &probe->first_hop.labels;
	uint32_t count = labels->count - (labels->values[labels->count - 1] == LABEL_IMPLICIT_NULL);
	uint16_t type = count ? ETH_P_MPLS_UC : ether_types[probe->prefix.address.family];

	write_struct(frame, &gateway->mac);
	write_struct(frame, &link->mac);
	write_u16(frame, type);
	for (uint32_t i = 0; i < count; i++)
		write_u32(frame, labels->values[i] << 12 | probe->ttl |
					 (i + 1 == count ? LABEL_ENTRY_BOTTOM : 0));
	return type;
}

static int send_request(struct ping *ping, struct probe *probe, const struct gateway *gateway)
{
	enum family family = probe->prefix.address.family;
	const struct link *link = ping_link(ping, gateway->ifindex);
	struct ip_address destination = echo_destination(family, probe->flow);
	struct writer message = writer_of(ping->message, sizeof(ping->message));
	struct writer frame = writer_of(ping->output, sizeof(ping->output));
	struct sockaddr_ll to = { .sll_family = AF_PACKET, .sll_ifindex = gateway->ifindex };

	if (!link)
		return error_set(&probe->error, "the route's interface has gone");
	if (ip_is_unspecified(&probe->source) &&
	    !responder_source(ping->responder.fib, link, family, &probe->source))
		return error_set(&probe->error, "%s has no address to send from; give a source",
				 link->name);
	string_copy(probe->interface, sizeof(probe->interface), link->name);
	write_message(&message, ping, probe);
	to.sll_protocol = htons(write_link_headers(&frame, probe, link, gateway));
	udp_encode(&frame,
		   &(struct udp){ probe->source, destination, ping->inboxes[family].port, ECHO_PORT,
				  .ttl = 1, .payload = reader_of(message.data, message.length) });
	if (message.failed || frame.failed || frame.length - ETH_HLEN > link->mtu)
		return error_set(&probe->error, "%s: with its labels the request exceeds MTU %u",
				 link->name, link->mtu);
	probe->sent = loop_now();
	if (sendto(ping->frames, frame.data, frame.length, 0, (struct sockaddr *)&to, sizeof(to)) <
	    0)
		return error_set(&probe->error, "%s: cannot send: %m", link->name);
	return 0;
}

void ping_probe(struct ping *ping, struct probe *probe)
{
	const struct fib_path *path = choose_path(ping, probe);

	probe->ping = ping;
	probe->timer.fire = timed_out;
	if (getrandom(&probe->handle, sizeof(probe->handle), GRND_NONBLOCK) < 0)
		probe->handle = loop_now();
	list_append(&ping->probes, &probe->link);
	if (!path || inbox_open(ping, probe->prefix.address.family, &probe->error) ||
	    send_request(ping, probe, &path->hop.gateway))
		finish(probe);
	else
		timer_start(loop_timers(ping->loop), &probe->timer, probe->sent + probe->timeout);
}

void ping_abandon_probes(struct ping *ping)
{
	list_each(probe, &ping->probes, struct probe, link) {
		error_set(&probe->error, "the router is stopping");
		finish(probe);
	}
}
