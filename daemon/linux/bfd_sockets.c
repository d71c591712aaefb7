#include "linux/bfd_sockets.h"

#include "linux/loop.h"
#include "linux/sockets.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <unistd.h>

#define DATAGRAM_MAX 512 /* a control packet's length is one byte */
#define RECEIVE_BUFFER (2 << 20)
#define READS_MAX 8192 /* the kernel charges over 512 bytes for each, and doubles the buffer */
#define DRAIN_MAX 64

static const struct {
	uint16_t ethertype;
	uint8_t ttl, protocol; /* offsets */
} headers[FAMILY_COUNT] = {
	{ ETH_P_IP, offsetof(struct ip, ip_ttl), offsetof(struct ip, ip_p) },
	{ ETH_P_IPV6, offsetof(struct ip6_hdr, ip6_hlim), offsetof(struct ip6_hdr, ip6_nxt) },
};

static int filter_packets(int fd, enum family family)
{
	struct sock_filter ipv4_length = BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0);
	struct sock_filter ipv6_length = BPF_STMT(BPF_LDX | BPF_IMM, sizeof(struct ip6_hdr));
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, headers[family].ttl),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, BFD_TTL, 0, 8),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, headers[family].protocol),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_UDP, 0, 6),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_HOST, 0, 4),
		family == FAMILY_IPV4 ? ipv4_length : ipv6_length,
		BPF_STMT(BPF_LD | BPF_H | BPF_IND, offsetof(struct udphdr, dest)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, BFD_PORT, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, DATAGRAM_MAX),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};

	return socket_set_filter(fd, code, ARRAY_SIZE(code));
}

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static int give_up(int fd, const char *what, struct error *error)
{
	error_set(error, "cannot open %s: %s", what, strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

int bfd_socket_open(enum family family, struct error *error)
{
	struct sockaddr_ll any = { .sll_family = AF_PACKET,
				   .sll_protocol = htons(headers[family].ethertype) };
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd < 0 || filter_packets(fd, family) || set_option(fd, SOL_PACKET, PACKET_AUXDATA, 1) ||
	    set_option(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL) ||
	    bind(fd, (struct sockaddr *)&any, sizeof(any)))
		return give_up(fd, "a packet socket", error);
	socket_set_receive_buffer(fd, RECEIVE_BUFFER);
	/* Packets held up on one link must leave room for those of the others. */
	socket_set_send_buffer(fd, RECEIVE_BUFFER);
	return fd;
}

bool bfd_socket_send(int fd, const struct bfd_path *path, const uint8_t *datagram, size_t length)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET,
				  .sll_protocol = htons(headers[path->peer.family].ethertype),
				  .sll_ifindex = path->ifindex,
				  .sll_halen = ETH_ALEN };

	memcpy(to.sll_addr, &path->mac, ETH_ALEN);
	return sendto(fd, datagram, length, 0, (struct sockaddr *)&to, sizeof(to)) >= 0;
}

/* Both kinds of socket attach one control message, which starts with a number. */
struct reception {
	uint8_t bytes[DATAGRAM_MAX];
	struct sockaddr_storage from;
	size_t length;
	uint32_t detail;
};

static bool receive(int fd, struct reception *reception)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
	struct iovec vector = { reception->bytes, sizeof(reception->bytes) };
	struct msghdr message = { .msg_name = &reception->from,
				  .msg_namelen = sizeof(reception->from),
				  .msg_iov = &vector,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	ssize_t length = recvmsg(fd, &message, 0);

	if (length < 0)
		return false;
	reception->length = length;
	reception->detail = 0;
	if (CMSG_FIRSTHDR(&message))
		memcpy(&reception->detail, CMSG_DATA((struct cmsghdr *)control),
		       sizeof(reception->detail));
	return true;
}

void bfd_socket_read(int fd, struct bfd *bfd)
{
	struct reception got;

	for (int i = 0; i < READS_MAX && receive(fd, &got); i++) {
		const struct sockaddr_ll *from = (const struct sockaddr_ll *)&got.from;
		/* A sender on this host may have left the checksum to a device that never came. */
		struct bfd_arrival arrival = { .ifindex = from->sll_ifindex,
					       .datagram = reader_of(got.bytes, got.length),
					       .summed = got.detail & TP_STATUS_CSUMNOTREADY };

		memcpy(&arrival.mac, from->sll_addr, ETH_ALEN);
		bfd_receive(bfd, loop_now(), &arrival);
	}
}

int bfd_port_open(struct error *error)
{
	const int type = SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK;
	struct sockaddr_in6 both = { .sin6_family = AF_INET6, .sin6_port = htons(BFD_PORT) };
	struct sockaddr_in ipv4 = { .sin_family = AF_INET, .sin_port = htons(BFD_PORT) };
	int fd = socket(AF_INET6, type, 0);
	bool failed;

	if (fd >= 0) {
		failed = set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0) ||
			 set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) ||
			 bind(fd, (struct sockaddr *)&both, sizeof(both));
	} else {
		fd = socket(AF_INET, type, 0);
		failed = fd < 0 || bind(fd, (struct sockaddr *)&ipv4, sizeof(ipv4));
	}
	if (failed || set_option(fd, IPPROTO_IP, IP_RECVTTL, 1))
		return give_up(fd, "UDP port 3784", error);
	return fd;
}

unsigned int bfd_port_drain(int fd)
{
	unsigned int forwarded = 0;
	struct reception got;

	for (int i = 0; i < DRAIN_MAX && receive(fd, &got); i++)
		forwarded += got.detail != BFD_TTL;
	return forwarded;
}
