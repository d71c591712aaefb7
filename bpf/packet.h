/* The packet in hand, the headers that the stages read, and their verdicts. */
#pragma once

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "maps.h"

/* A label stack entry in host byte order (RFC 3032 2.1). */
#define LSE_SIZE 4
#define LSE_LABEL_SHIFT 12
#define LSE_CLASS_SHIFT 9
#define LSE_CLASS 0xe00
#define LSE_BOTTOM 0x100
#define LSE_TTL 0xff

#define LABEL_IPV4_NULL 0
#define LABEL_ALERT 1
#define LABEL_IPV6_NULL 2
#define LABEL_ENTROPY_INDICATOR 7

#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_FRAGMENT 0x3fff /* more fragments, or an offset */
#define IPV6_MIN_MTU 1280

/* Beside XDP's own verdicts, a stage may ask for another to go on with the packet. */
enum {
	GO_LABEL = 16,
	GO_IP,
};

struct packet {
	struct xdp_md *context;
	__u32 slot; /* of the link where it arrived */
	struct xisis_link *link;
	struct xisis_counters *counters;
	struct xisis_settings *settings; /* the shortcut does without */
};

/* Pointers cannot pass into a STAGE, so each finds them again from the link's slot. */
INLINE bool packet_open(struct packet *packet, struct xdp_md *context, __u32 slot)
{
	packet->context = context;
	packet->slot = slot;
	packet->link = array_at(&xisis_links, slot);
	if (!packet->link)
		return false;
	packet->counters = array_at(&xisis_counters, slot);
	if (!packet->counters)
		return false;
	packet->settings = array_at(&xisis_settings, 0);
	return packet->settings;
}

/* `size` bytes at `offset` in the frame's first buffer, or NULL. */
INLINE void *frame_at(struct xdp_md *context, __u64 offset, __u64 size)
{
	void *start = (void *)(long)READ_ONCE(context->data);
	void *end = (void *)(long)READ_ONCE(context->data_end);

	/* No header lies further in, but older verifiers lose track of that. */
	if (!__builtin_constant_p(offset)) {
		barrier_var(offset);
		offset &= 0xff;
	}
	start += offset;
	if (unlikely(start + size > end))
		return NULL;
	/* Spares the caller's test a second branch. */
	__builtin_assume(start != NULL);
	return start;
}

/* Of the frame's first buffer. */
INLINE __u64 linear_length(struct xdp_md *context)
{
	return (void *)(long)READ_ONCE(context->data_end) - (void *)(long)READ_ONCE(context->data);
}

INLINE bool frame_read(struct xdp_md *context, __u32 offset, void *to, __u32 size)
{
	return !bpf_xdp_load_bytes(context, offset, to, size);
}

INLINE bool mac_is(const __u8 *mac, const __u8 *other)
{
	return *(const __u32 *)mac == *(const __u32 *)other &&
	       *(const __u16 *)(mac + 4) == *(const __u16 *)(other + 4);
}

INLINE int drop(__u64 *reason)
{
	++*reason;
	return XDP_DROP;
}

/* For a packet that has an entry here, but that the kernel must forward. */
INLINE int leave_to_kernel(struct packet *packet)
{
	packet->counters->to_kernel++;
	return XDP_PASS;
}

/* The offset of what lies beneath the labels, if any; 0 if the stack is cut short or too deep. */
STAGE int xisis_payload(struct xdp_md *context)
{
	struct ethhdr *ethernet = frame_at(context, 0, ETH_HLEN);

	if (!ethernet)
		return 0;
	if (ethernet->h_proto != bpf_htons(ETH_P_MPLS_UC))
		return ETH_HLEN;
	for (int i = 0; i < XISIS_MAX_DEPTH + XISIS_MAX_OUTER; i++) {
		__be32 *entry = frame_at(context, ETH_HLEN + i * LSE_SIZE, LSE_SIZE);

		if (!entry)
			break;
		if (*entry & bpf_htonl(LSE_BOTTOM))
			return ETH_HLEN + (i + 1) * LSE_SIZE;
	}
	return 0;
}

/* The EtherType of the IP packet at `offset`, or 0 if there is no whole IP header. */
INLINE __be16 ip_type_at(struct xdp_md *context, __u64 offset)
{
	struct iphdr *ip = frame_at(context, offset, sizeof(*ip));

	if (!ip)
		return 0;
	if (ip->version == 4)
		return bpf_htons(ETH_P_IP);
	if (ip->version == 6 && frame_at(context, offset, sizeof(struct ipv6hdr)))
		return bpf_htons(ETH_P_IPV6);
	return 0;
}

/* RFC 1624, equation 3. */
INLINE void ipv4_set_ttl(struct iphdr *ip, __u8 ttl)
{
	__u32 sum = (__u16)~ip->check + (__u16)~bpf_htons(ip->ttl << 8) + bpf_htons(ttl << 8);

	sum = (sum & 0xffff) + (sum >> 16);
	ip->check = ~(sum + (sum >> 16));
	ip->ttl = ttl;
}

/*
 * Hands a popped label's TTL down to the header at `offset` (RFC 3032 2.4.2, RFC 3443 3.1). It
 * never raises that of IP, so that a pipe-mode ingress cannot make a routed packet live longer.
 */
INLINE void ttl_hand_down(struct xdp_md *context, __u64 offset, __be16 type, __u8 ttl)
{
	if (type == bpf_htons(ETH_P_IP)) {
		struct iphdr *ip = frame_at(context, offset, sizeof(*ip));

		if (ip && ttl < ip->ttl)
			ipv4_set_ttl(ip, ttl);
	} else if (type == bpf_htons(ETH_P_IPV6)) {
		struct ipv6hdr *ip = frame_at(context, offset, sizeof(*ip));

		if (ip && ttl < ip->hop_limit)
			ip->hop_limit = ttl;
	} else {
		__u8 *entry = frame_at(context, offset, LSE_SIZE);

		if (entry)
			entry[3] = ttl;
	}
}
