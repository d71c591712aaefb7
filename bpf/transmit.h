/* Stage: put the new headers on a packet, and send it by the best way that its link allows. */
#pragma once

#include "punt.h"
#include "select.h"

INLINE bool way_fits(const struct way *way, __u64 frame_length)
{
	return frame_length <= way->adjacency->outlet.port.mtu + ETH_HLEN;
}

/* For a frame of IPv6 with no labels. */
INLINE bool way_fits_ipv6(const struct way *way, __u64 frame_length)
{
	__u16 mtu = way->adjacency->outlet.ipv6_mtu;

	return !mtu || frame_length <= mtu + ETH_HLEN;
}

/*
 * A generic program redirects socket buffers, which every device takes. But one from a trunk might
 * carry a hidden VLAN tag along.
 */
INLINE bool way_redirects(const struct way *way, struct xdp_md *context,
			  const struct xisis_link *ingress, __u64 frame_length)
{
	enum xisis_redirect redirect = way->adjacency->outlet.redirect;

	if (unlikely(ingress->generic))
		return !ingress->trunk;
	if (likely(redirect == XISIS_REDIRECT_ALL))
		return true;
	return redirect == XISIS_REDIRECT_LINEAR && frame_length == linear_length(context);
}

/* Only offloads make such a frame: it is several packets, which the kernel must split again. */
INLINE bool is_aggregate(struct packet *packet, __u64 frame_length)
{
	return frame_length > packet->link->outlet.port.mtu + ETH_HLEN;
}

/*
 * Writes the path's outer labels, for which there is room. `bits` has their
 * class and TTL, and LSE_BOTTOM if the last of them ends the stack.
 */
INLINE void write_outer(struct xdp_md *context, const struct xisis_path *path, __u32 bits)
{
	__u32 count = path->outer_count;

	for (__u32 i = 0; i < XISIS_MAX_OUTER && i < count; i++) {
		__be32 *entry = frame_at(context, ETH_HLEN + i * LSE_SIZE, LSE_SIZE);

		if (!entry)
			return;
		*entry = bpf_htonl(path->outer[i] << LSE_LABEL_SHIFT |
				   (i + 1 == count ? bits : bits & ~LSE_BOTTOM));
	}
}

/* RFC 3032 3.4 and 3.5. The frame is as it would leave. */
STAGE int xisis_too_big(struct xdp_md *context, __u32 slot, __u32 egress)
{
	__u32 offset = xisis_payload(context);
	struct packet packet;
	struct iphdr ip;

	if (!packet_open(&packet, context, slot))
		return XDP_ABORTED;
	if (!offset || !frame_read(context, offset, &ip, sizeof(ip)) || ip.version != 4 ||
	    ip.frag_off & bpf_htons(IPV4_DONT_FRAGMENT)) {
		punt_for_icmp(&packet, XISIS_PUNT_TOO_BIG, egress);
		return drop(&packet.counters->drop_too_big);
	}
	if (!xisis_punt(context, XISIS_PUNT_FRAGMENT, egress))
		return drop(&packet.counters->drop_queue_full);
	packet.counters->fragmented++;
	return XDP_DROP;
}

/* The daemon sends what cannot be redirected. */
STAGE int xisis_relay(struct xdp_md *context, __u32 slot, __u32 egress)
{
	struct packet packet;

	if (!packet_open(&packet, context, slot))
		return XDP_ABORTED;
	if (!xisis_punt(context, XISIS_PUNT_RELAY, egress))
		return drop(&packet.counters->drop_queue_full);
	packet.counters->relayed++;
	return XDP_DROP;
}

INLINE void write_ethernet(__u8 *frame, const struct way *way, __be16 type)
{
	union {
		__u64 word;
		struct {
			__u32 head;
			__u16 tail;
		} mac;
	} port = { .word = READ_ONCE(*(__u64 *)&way->adjacency->outlet.port) };

	*(__u32 *)frame = *(__u32 *)way->adjacency->mac;
	*(__u16 *)(frame + 4) = *(__u16 *)&way->adjacency->mac[4];
	*(__u32 *)(frame + ETH_ALEN) = port.mac.head;
	*(__u16 *)(frame + ETH_ALEN + 4) = port.mac.tail;
	*(__be16 *)(frame + 2 * ETH_ALEN) = type;
}

INLINE void count_out(const struct way *way, __be16 type, __u64 length)
{
	struct xisis_counters *egress;

	if (type == bpf_htons(ETH_P_MPLS_UC) &&
	    (egress = array_at(&xisis_counters, way->adjacency->outlet.slot)))
		traffic_add(&egress->labelled_out, length);
}

INLINE int redirect(struct xdp_md *context, __u32 slot, const struct way *way)
{
	if (likely(bpf_redirect_map(&xisis_ports, way->adjacency->outlet.slot, XDP_DROP) ==
		   XDP_REDIRECT))
		return XDP_REDIRECT;
	return xisis_relay(context, slot, way->adjacency->ifindex);
}

/* Everything but the Ethernet header is in place. `length` is that of the frame. */
INLINE int transmit(struct packet *packet, const struct way *way, __be16 type, __u64 length)
{
	struct xdp_md *context = packet->context;
	void *frame = frame_at(context, 0, ETH_HLEN);

	if (unlikely(!frame))
		return drop(&packet->counters->drop_malformed);
	write_ethernet(frame, way, type);
	if (unlikely(!way_fits(way, length) ||
		     (type == bpf_htons(ETH_P_IPV6) && !way_fits_ipv6(way, length))))
		return xisis_too_big(context, packet->slot, way->adjacency->ifindex);
	count_out(way, type, length);
	if (likely(way_redirects(way, context, packet->link, length)))
		return redirect(context, packet->slot, way);
	return xisis_relay(context, packet->slot, way->adjacency->ifindex);
}
