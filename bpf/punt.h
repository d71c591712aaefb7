/* Stage: hand the daemon a copy of a packet that needs more than a rewrite. */
#pragma once

#include "police.h"

#define ECHO_PORT 3503

/* False if the ring is full, or the frame is too long and cannot be cut short. */
STAGE int xisis_punt(struct xdp_md *context, enum xisis_punt_reason reason, __u32 egress)
{
	struct xisis_punt *punt = array_at(&xisis_scratch, 0);
	__u64 length = bpf_xdp_get_buff_len(context);

	if (length > XISIS_MAX_FRAME) {
		if (reason != XISIS_PUNT_EXPIRED && reason != XISIS_PUNT_TOO_BIG)
			return false;
		length = XISIS_MAX_FRAME;
	}
	barrier_var(length);
	if (!punt || length < ETH_HLEN || length > XISIS_MAX_FRAME ||
	    bpf_xdp_load_bytes(context, 0, punt->frame, length))
		return false;
	punt->reason = reason;
	punt->ingress = context->ingress_ifindex;
	punt->egress = egress;
	return !bpf_ringbuf_output(&xisis_punts, punt, sizeof(*punt) + length, 0);
}

/* The caller drops the packet, and counts why. */
INLINE void punt_for_icmp(struct packet *packet, enum xisis_punt_reason reason, __u32 egress)
{
	if (!police_link(packet, XISIS_POLICE_ERRORS) ||
	    !xisis_punt(packet->context, reason, egress))
		packet->counters->icmp_rate_limited++;
}

INLINE int punt_echo(struct packet *packet)
{
	if (!police_link(packet, XISIS_POLICE_ERRORS))
		return drop(&packet->counters->drop_echo_policed);
	if (!xisis_punt(packet->context, XISIS_PUNT_ECHO, 0))
		return drop(&packet->counters->drop_queue_full);
	packet->counters->echo_request++;
	return XDP_DROP;
}

/* Whether the IP packet at `offset` is an MPLS echo request (RFC 8029 4.3). */
STAGE int xisis_is_echo(struct xdp_md *context, __u32 offset)
{
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
	} ip;
	__be32 *to = ip.v6.daddr.in6_u.u6_addr32;
	struct ipv6_opt_hdr options;
	__be16 port;

	if (!offset || !frame_read(context, offset, &ip.v4, sizeof(ip.v4)))
		return false;
	if (ip.v4.version == 4) {
		if (bpf_ntohl(ip.v4.daddr) >> 24 != IN_LOOPBACKNET || ip.v4.ihl < 5 ||
		    ip.v4.protocol != IPPROTO_UDP || ip.v4.frag_off & bpf_htons(IPV4_FRAGMENT))
			return false;
		offset += ip.v4.ihl * 4;
	} else {
		if (ip.v4.version != 6 || !frame_read(context, offset, &ip.v6, sizeof(ip.v6)) ||
		    to[0] || to[1])
			return false;
		/* 127/8 mapped into IPv6, or ::1 (RFC 9570 4). */
		if (to[2] ? to[2] != bpf_htonl(0xffff) || bpf_ntohl(to[3]) >> 24 != IN_LOOPBACKNET :
			    to[3] != bpf_htonl(1))
			return false;
		offset += sizeof(ip.v6);
		options.nexthdr = ip.v6.nexthdr;
		if (options.nexthdr == IPPROTO_HOPOPTS) {
			if (!frame_read(context, offset, &options, sizeof(options)))
				return false;
			offset += (options.hdrlen + 1) * 8;
		}
		if (options.nexthdr != IPPROTO_UDP)
			return false;
	}
	return frame_read(context, offset + sizeof(port), &port, sizeof(port)) &&
	       port == bpf_htons(ECHO_PORT);
}
