/* The module itself, and its answers to requests. */
#include "linux/ping/internal.h"

#include <time.h>
#include <unistd.h>

#define NTP_SECONDS_AT_1970 2208988800U
#define REPLY_TTL 255

uint64_t ping_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)(now.tv_sec + NTP_SECONDS_AT_1970) << 32 |
	       ((uint64_t)now.tv_nsec << 32) / 1000000000;
}

const struct link *ping_link(const struct ping *ping, int ifindex)
{
	const struct link *link = links_next(ping->links, ifindex - 1);

	return link && link->ifindex == ifindex ? link : NULL;
}

static const struct link *find_link(const void *ping, int ifindex)
{
	return ping_link(ping, ifindex);
}

static bool has_address(const void *context, const struct ip_address *address)
{
	const struct ping *ping = context;

	links_each(link, ping->links)
		if (responder_link_has(link, address))
			return true;
	return false;
}

static bool has_adj_sid_from(const void *context, const struct system_id *router)
{
	const struct ping *ping = context;
	const struct isis *isis = ping->cores.find(ping->cores.context, ping->responder.config);

	return isis && isis_has_adj_sid_from(isis, router);
}

static bool within_rate(struct ping *ping)
{
	usec_t now = loop_now(), until = MAX(ping->paid_until, now) + ping->reply_cost;

	if (until > now + SECOND)
		return false;
	ping->paid_until = until;
	return true;
}

static bool reply(struct ping *ping, int ifindex, const struct datagram *datagram,
		  const struct udp *request)
{
	struct echo_input input = { ping_link(ping, ifindex), datagram->family, datagram->stack,
				    request->payload, ping_time() };
	struct writer message = writer_of(ping->message, sizeof(ping->message));
	struct writer packet = writer_of(ping->output, sizeof(ping->output));
	union socket_address to = socket_address(&datagram->source);
	struct echo_output output;

	ping->responder.config = NULL;
	for (uint32_t i = 0; input.link && i < ping->instance_count; i++)
		if (isis_config_circuit(&ping->instances[i], input.link->name))
			ping->responder.config = &ping->instances[i];
	if (!ping->responder.config || !responder_answer(&ping->responder, &input, &output))
		return false;
	echo_encode(&message, &output.reply);
	udp_encode(&packet,
		   &(struct udp){ output.source, datagram->source, ECHO_PORT, request->source_port,
				  REPLY_TTL, reader_of(message.data, message.length),
				  .tos = output.tos });
	return !message.failed && !packet.failed &&
	       sendto(ping->packets[datagram->family], packet.data, packet.length, 0, &to.any,
		      sizeof(to)) >= 0;
}

void ping_answer(struct ping *ping, int ifindex, const struct datagram *datagram)
{
	struct udp request;

	/* A reply to a loopback address would let a neighbour reach services that trust those. */
	if (!udp_decode(&request, datagram->packet) || request.corrupt ||
	    request.destination_port != ECHO_PORT || !ip_is_routable(&datagram->source) ||
	    ip_is_unspecified(&datagram->source) || echo_is_destination(&datagram->source))
		ping->counters.malformed++;
	else if (!within_rate(ping))
		ping->counters.policed++;
	else if (reply(ping, ifindex, datagram, &request))
		ping->counters.answered++;
	else
		ping->counters.unanswered++;
}

static void handed_up(void *context, const struct xdp_echo *echo)
{
	struct datagram datagram = { .stack = reader_of(echo->stack,
							(size_t)echo->depth * LABEL_ENTRY_SIZE) };

	if (datagram_parse_ip(&datagram, reader_of(echo->packet, echo->length)))
		ping_answer(context, echo->ifindex, &datagram);
}

struct ping *ping_new(struct loop *loop, const struct fib *fib, const struct links *links,
		      struct ping_cores cores, struct xdp *xdp, const struct log *log,
		      struct error *error)
{
	int type = SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, frames = socket(AF_PACKET, type, 0);
	struct ping *ping;

	if (frames < 0) {
		error_set(error, "cannot open a packet socket: %m");
		return NULL;
	}
	ping = xalloc(sizeof(*ping));
	ping->loop = loop;
	ping->xdp = xdp;
	ping->log = log;
	ping->links = links;
	ping->cores = cores;
	ping->responder =
		(struct responder){ fib, NULL, find_link, has_address, has_adj_sid_from, ping };
	ping->frames = frames;
	family_each(family)
		ping->packets[family] = socket(socket_family(family), type, IPPROTO_RAW);
	taps_init(ping);
	xdp_listen_echo(xdp, handed_up, ping);
	return ping;
}

void ping_free(struct ping *ping)
{
	if (!ping)
		return;
	xdp_listen_echo(ping->xdp, NULL, NULL);
	taps_close(ping);
	inboxes_close(ping);
	family_each(family)
		if (ping->packets[family] >= 0)
			close(ping->packets[family]);
	close(ping->frames);
	free(ping);
}

void ping_configure(struct ping *ping, const struct isis_config *instances, uint32_t count,
		    uint32_t rate)
{
	ping->instances = instances;
	ping->instance_count = count;
	ping->reply_cost = rate ? SECOND / rate : 0;
}

struct ping_counters ping_counters(const struct ping *ping)
{
	return ping->counters;
}
