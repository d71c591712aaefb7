/* Joins each link's advertiser to the one ICMPv6 socket, and to the loop. */
#include "linux/interfaces/internal.h"
#include "linux/sockets.h"

#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <sys/random.h>
#include <unistd.h>

#define READS_PER_TURN 64
#define MESSAGE_MAX 65536

static const struct in6_addr all_nodes = { .s6_addr = { 0xff, 2, [15] = 1 } };
static const struct in6_addr all_routers = { .s6_addr = { 0xff, 2, [15] = 2 } };

/* A message to or from the socket. Its header points into it. */
struct envelope {
	struct msghdr header;
	struct iovec vector;
	union socket_address peer;
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in6_pktinfo)) +
					      CMSG_SPACE(sizeof(int))];
};

static void envelope_init(struct envelope *envelope, const void *bytes, size_t length)
{
	*envelope = (struct envelope){
		.header = { .msg_name = &envelope->peer,
			    .msg_namelen = sizeof(envelope->peer),
			    .msg_iov = &envelope->vector,
			    .msg_iovlen = 1,
			    .msg_control = envelope->control,
			    .msg_controllen = sizeof(envelope->control) },
		.vector = { (void *)bytes, length },
	};
}

static bool send_message(void *context, int ifindex, const struct ip_address *source,
			 const uint8_t *message, size_t length)
{
	struct in6_pktinfo from = { .ipi6_ifindex = ifindex };
	const struct interfaces *interfaces = context;
	struct envelope envelope;
	struct cmsghdr *control = (struct cmsghdr *)envelope.control;

	envelope_init(&envelope, message, length);
	envelope.peer.v6 = (struct sockaddr_in6){ .sin6_family = AF_INET6, .sin6_addr = all_nodes };
	envelope.header.msg_controllen = CMSG_SPACE(sizeof(from));
	control->cmsg_len = CMSG_LEN(sizeof(from));
	control->cmsg_level = IPPROTO_IPV6;
	control->cmsg_type = IPV6_PKTINFO;
	memcpy(&from.ipi6_addr, source->bytes, sizeof(from.ipi6_addr));
	memcpy(CMSG_DATA(control), &from, sizeof(from));
	return sendmsg(interfaces->ndp.fd, &envelope.header, 0) >= 0;
}

static void deliver(struct interfaces *interfaces, struct envelope *envelope, size_t length)
{
	struct ndp_packet packet = { .source = socket_address_ip(&envelope->peer),
				     .message = reader_of(envelope->vector.iov_base, length) };
	struct in6_pktinfo to = { 0 };
	int hop_limit = 0;

	for (struct cmsghdr *control = CMSG_FIRSTHDR(&envelope->header); control;
	     control = CMSG_NXTHDR(&envelope->header, control))
		if (control->cmsg_type == IPV6_PKTINFO)
			memcpy(&to, CMSG_DATA(control), sizeof(to));
		else if (control->cmsg_type == IPV6_HOPLIMIT)
			memcpy(&hop_limit, CMSG_DATA(control), sizeof(hop_limit));
	packet.hop_limit = hop_limit;

	struct managed_link *managed =
		(struct managed_link *)tree_find(&interfaces->managed, to.ipi6_ifindex);

	if (!managed || !managed->advertiser)
		return;
	advertiser_receive(managed->advertiser, loop_now(), &packet);
	timer_start(loop_timers(interfaces->loop), &managed->advertisement_due,
		    advertiser_deadline(managed->advertiser));
}

static void socket_ready(struct loop_watch *watch)
{
	uint8_t message[MESSAGE_MAX];
	struct envelope envelope;

	for (int i = 0; i < READS_PER_TURN; i++) {
		envelope_init(&envelope, message, sizeof(message));
		ssize_t length = recvmsg(watch->fd, &envelope.header, 0);

		if (length < 0)
			return;
		deliver(container_of(watch, struct interfaces, ndp), &envelope, length);
	}
}

static int open_socket(struct interfaces *interfaces, struct error *error)
{
	static const struct {
		int name, value;
	} options[] = {
		{ IPV6_RECVPKTINFO, 1 },
		{ IPV6_RECVHOPLIMIT, 1 },
		{ IPV6_MULTICAST_HOPS, NDP_HOP_LIMIT },
		{ IPV6_MULTICAST_LOOP, 0 },
		{ IPV6_TCLASS, IPTOS_CLASS_CS6 },
		{ IPV6_FREEBIND, 1 }, /* to say goodbye from an address that has gone */
	};
	int fd = socket(AF_INET6, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_ICMPV6);
	struct icmp6_filter filter;

	if (fd < 0)
		return error_set(error, "%s", strerror(errno));
	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(NDP_SOLICITATION, &filter);
	ICMP6_FILTER_SETPASS(NDP_ADVERTISEMENT, &filter);
	int status = setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter));

	for (size_t i = 0; !status && i < ARRAY_SIZE(options); i++)
		status = setsockopt(fd, IPPROTO_IPV6, options[i].name, &options[i].value,
				    sizeof(int));
	interfaces->ndp = (struct loop_watch){ fd, socket_ready };
	if (status)
		error_set(error, "%s", strerror(errno));
	else if (!loop_add(interfaces->loop, &interfaces->ndp, error))
		return 0;
	close(fd);
	interfaces->ndp.fd = -1;
	return -1;
}

/* An advertising interface is one of all routers, whether or not it forwards (RFC 4861 6.2.2). */
static void set_advertising(struct managed_link *managed, bool advertising)
{
	struct ipv6_mreq group = { all_routers, managed->note.ifindex };

	/* Leaving fails harmlessly for a link that has gone. */
	if (managed->note.advertising != advertising &&
	    setsockopt(managed->interfaces->ndp.fd, IPPROTO_IPV6,
		       advertising ? IPV6_JOIN_GROUP : IPV6_LEAVE_GROUP, &group, sizeof(group)) &&
	    advertising && errno != EADDRINUSE)
		log_warning(managed->interfaces->log,
			    "link %d: cannot listen for router solicitations: %s",
			    managed->note.ifindex, strerror(errno));
	managed->note.advertising = advertising;
}

/* The kernel does not tell us when forwarding changes, so each advertisement looks again. */
static void advertisement_due(struct timer *timer)
{
	struct managed_link *managed = container_of(timer, struct managed_link, advertisement_due);
	const struct link *link = links_next(managed->interfaces->links, managed->note.ifindex - 1);
	bool held_up = advertiser_owes_final(managed->advertiser);

	advertising_update(managed, link);
	advertiser_run(managed->advertiser, loop_now());
	if (held_up)
		interfaces_request_round(managed->interfaces);
	timer_start(loop_timers(managed->interfaces->loop), timer,
		    advertiser_deadline(managed->advertiser));
}

static void start(struct managed_link *managed)
{
	struct interfaces *interfaces = managed->interfaces;
	struct advertiser_host host = { interfaces, send_message, interfaces->log, loop_now() };
	struct error error;

	if (interfaces->ndp.fd < 0 && open_socket(interfaces, &error)) {
		managed_complain(managed, "cannot send router advertisements: %s", error.text);
		return;
	}
	if (getrandom(&host.seed, sizeof(host.seed), GRND_NONBLOCK) < 0)
		host.seed += managed->note.ifindex;
	managed->advertiser = advertiser_new(&host);
	managed->advertisement_due.fire = advertisement_due;
}

static bool is_router(const char *name)
{
	return setting_read(name, SETTING_IPV6_ROUTER) > 0 &&
	       (setting_read("all", SETTING_IPV6_ROUTER) > 0 ||
		setting_read(name, SETTING_IPV6_TRANSIT) > 0);
}

/* A router must use the hop limit that it advertises (RFC 4861 6.2.1), configured or not. */
static struct advertiser_config config_in_use(const struct link_config *config, const char *name)
{
	struct advertiser_config in_use = config->advertiser;
	struct ndp_parameters *parameters = &in_use.content.parameters;

	if (parameters->hop_limit && config->settings[SETTING_HOP_LIMIT] == SETTING_NONE) {
		int own = setting_read(name, SETTING_HOP_LIMIT);

		parameters->hop_limit = own > 0 ? own : parameters->hop_limit;
	}
	return in_use;
}

void advertising_update(struct managed_link *managed, const struct link *link)
{
	const struct link_config *config =
		link_config_find(&managed->interfaces->configs, link->name);
	bool stays = config && config->settings[SETTING_ENABLED] &&
		     !(config->disabled & BIT(FAMILY_IPV6));
	struct advertiser_config in_use = { 0 };

	if (stays && config->advertiser.send)
		in_use = config_in_use(config, link->name);
	if (in_use.send && !managed->advertiser)
		start(managed);
	if (!managed->advertiser)
		return;
	advertiser_update(managed->advertiser, loop_now(), &in_use, link, is_router(link->name));
	set_advertising(managed, advertiser_is_active(managed->advertiser));
	timer_start(loop_timers(managed->interfaces->loop), &managed->advertisement_due,
		    advertiser_deadline(managed->advertiser));
}

void advertising_await_final(struct managed_link *managed)
{
	while (advertiser_owes_final(managed->advertiser)) {
		usec_t now = loop_now(), due = advertiser_deadline(managed->advertiser);

		if (due > now)
			usleep(due - now);
		advertiser_run(managed->advertiser, loop_now());
	}
}

void advertising_forget(struct managed_link *managed)
{
	set_advertising(managed, false);
	timer_stop(loop_timers(managed->interfaces->loop), &managed->advertisement_due);
	advertiser_free(managed->advertiser);
}

void advertising_close(struct interfaces *interfaces)
{
	if (interfaces->ndp.fd < 0)
		return;
	loop_remove(interfaces->loop, &interfaces->ndp);
	close(interfaces->ndp.fd);
}
