/*
 * Requests on links without XDP. Linux drops an expired label, and a packet for 127/8, and tells no
 * one. So a packet socket takes a copy of each frame that may be a request.
 */
#include "linux/ping/internal.h"

#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <unistd.h>

struct tap {
	struct loop_watch watch;
	struct ping *ping;
	int ifindex;
};

#define LOAD(size, mode, offset) BPF_STMT(BPF_LD | (size) | (mode), offset)
#define IF_EQUAL(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, yes, no)
#define REFUSE BPF_STMT(BPF_RET | BPF_K, 0)
#define REQUIRE(value) IF_EQUAL(value, 1, 0), REFUSE
/* Points X past a label, and skips the other labels' steps if it is the last. */
#define LABEL(i)                                                              \
	BPF_STMT(BPF_LDX | BPF_IMM, ETH_HLEN + ((i) + 1) * LABEL_ENTRY_SIZE), \
		LOAD(BPF_W, BPF_ABS, ETH_HLEN + LABEL_ENTRY_SIZE * (i)),      \
		BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, LABEL_ENTRY_BOTTOM, 3 * (7 - (i)) + 1, 0)

/* Frames sent to us whose IP packet, under up to eight labels, may be for a loopback address. */
static struct sock_filter filter[] = {
	/* clang-format off */
	LOAD(BPF_W, BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE), REQUIRE(PACKET_HOST),
	LOAD(BPF_W, BPF_ABS, SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT), REQUIRE(0),
	BPF_STMT(BPF_LDX | BPF_IMM, ETH_HLEN),
	LOAD(BPF_H, BPF_ABS, 2 * ETH_ALEN), IF_EQUAL(ETH_P_MPLS_UC, 0, 3 * 8 + 1),
	LABEL(0), LABEL(1), LABEL(2), LABEL(3), LABEL(4), LABEL(5), LABEL(6), LABEL(7), REFUSE,

	LOAD(BPF_B, BPF_IND, 0), BPF_STMT(BPF_ALU | BPF_RSH | BPF_K, 4), IF_EQUAL(IPVERSION, 0, 2),
	LOAD(BPF_B, BPF_IND, offsetof(struct ip, ip_dst)), IF_EQUAL(IN_LOOPBACKNET, 3, 2),
	LOAD(BPF_W, BPF_IND, offsetof(struct ip6_hdr, ip6_dst)), REQUIRE(0),
	BPF_STMT(BPF_RET | BPF_K, PING_PACKET_MAX),
	/* clang-format on */
};

static void tap_ready(struct loop_watch *watch)
{
	const struct tap *tap = container_of(watch, struct tap, watch);
	struct ping *ping = tap->ping;
	struct datagram datagram;

	for (int i = 0; i < PACKETS_PER_TURN; i++) {
		ssize_t length = recv(watch->fd, ping->input, sizeof(ping->input), 0);

		if (length < 0)
			return;
		if (datagram_parse(&datagram, reader_of(ping->input, length)) &&
		    echo_is_destination(&datagram.destination) &&
		    responder_is_addressed(ping->responder.fib, datagram.stack))
			ping_answer(ping, tap->ifindex, &datagram);
	}
}

static int tap_listen(struct tap *tap, struct error *error)
{
	struct sockaddr_ll link = { .sll_family = AF_PACKET,
				    .sll_protocol = htons(ETH_P_ALL),
				    .sll_ifindex = tap->ifindex };
	int fd = tap->watch.fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd < 0 || socket_set_filter(fd, filter, ARRAY_SIZE(filter)) ||
	    setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &(int){ 1 }, sizeof(int)) ||
	    bind(fd, (struct sockaddr *)&link, sizeof(link)))
		return error_set(error, "%m");
	return loop_add(tap->ping->loop, &tap->watch, error);
}

static void tap_free(struct tap *tap)
{
	if (tap->watch.fd >= 0) {
		loop_remove(tap->ping->loop, &tap->watch);
		close(tap->watch.fd);
	}
	free(tap);
}

void ping_tap_link(struct ping *ping, const struct link *link, bool wanted)
{
	struct tap *tap = table_find(&ping->taps, &link->ifindex);
	struct error error;

	if (tap && !wanted) {
		table_remove(&ping->taps, tap);
		tap_free(tap);
	} else if (!tap && wanted) {
		tap = xalloc(sizeof(*tap));
		*tap = (struct tap){ { .ready = tap_ready }, ping, link->ifindex };
		table_insert(&ping->taps, tap);
		if (tap_listen(tap, &error))
			log_warning(ping->log, "%s: cannot listen for LSP pings: %s", link->name,
				    error.text);
	}
}

void taps_init(struct ping *ping)
{
	ping->taps = TABLE(struct tap, ifindex);
}

void taps_close(struct ping *ping)
{
	table_each(tap, &ping->taps, struct tap)
		tap_free(tap);
	table_free(&ping->taps);
}
