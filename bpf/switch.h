/* Stage: swap or pop the top label, whatever the path, and send the packet on. */
#pragma once

#include "transmit.h"

/* Whether the kernel, which has the same labels, would do better. The packet is still untouched. */
INLINE bool kernel_switches(struct packet *packet, const struct way *way, __u64 length,
			    __u64 new_length)
{
	if (likely(!packet->settings->kernel_mpls))
		return false;
	/* The kernel drops what is too big without telling the sender. */
	return way_fits(way, new_length) ?
		       !way_redirects(way, packet->context, packet->link, length) :
		       is_aggregate(packet, length);
}

/* Whether the link forwards the family of the IP packet beneath a last label. */
INLINE bool forwards_payload(struct packet *packet)
{
	const __u8 *forwarding = packet->link->forwarding;
	__be16 type;

	if (likely(forwarding[XISIS_IPV4] && forwarding[XISIS_IPV6]))
		return true;
	type = ip_type_at(packet->context, ETH_HLEN + LSE_SIZE);
	if (type == bpf_htons(ETH_P_IP))
		return forwarding[XISIS_IPV4];
	return !type || forwarding[XISIS_IPV6];
}

/* `top` is the top entry, with its TTL already lowered. */
INLINE int restack(struct packet *packet, const struct way *way, __u32 top, __u32 index,
		   __u64 length)
{
	struct xdp_md *context = packet->context;
	bool keeps = path_keeps_label(way->path), pipe = packet->settings->pipe_ttl;
	long growth = (way->path->outer_count + keeps - 1) * LSE_SIZE;
	__be16 type = bpf_htons(ETH_P_MPLS_UC), beneath = type;
	__u32 bits = top & (LSE_CLASS | LSE_BOTTOM | LSE_TTL);
	__be32 *entry;

	if (growth < 0 && top & LSE_BOTTOM && unlikely(!forwards_payload(packet)))
		return drop(&packet->counters->drop_not_forwarding);
	if (unlikely(kernel_switches(packet, way, length, length + growth)))
		return leave_to_kernel(packet);
	if (keeps) {
		entry = frame_at(context, ETH_HLEN, LSE_SIZE);
		if (entry)
			*entry = bpf_htonl(path_label(way->path, index) | bits);
		bits &= ~LSE_BOTTOM;
	} else {
		if (top & LSE_BOTTOM)
			beneath = ip_type_at(context, ETH_HLEN + LSE_SIZE);
		else if (!frame_at(context, ETH_HLEN + LSE_SIZE, LSE_SIZE))
			return drop(&packet->counters->drop_malformed);
		if (unlikely(!beneath))
			return drop(&packet->counters->drop_unknown_payload);
		if (!pipe)
			ttl_hand_down(context, ETH_HLEN + LSE_SIZE, beneath, top & LSE_TTL);
	}
	if (unlikely(growth && bpf_xdp_adjust_head(context, -growth)))
		return drop(&packet->counters->drop_no_headroom);
	if (growth < 0) {
		type = beneath;
		packet->counters->pop++;
	} else {
		/* With the old label gone, the new ones take its TTL, so that a loop ends. */
		write_outer(context, way->path, pipe && keeps ? bits | LSE_TTL : bits);
		packet->counters->swap++;
	}
	return transmit(packet, way, type, length + growth);
}

/* The top label has been counted, has a TTL above 1, and has this group and index. */
STAGE int xisis_switch(struct xdp_md *context, __u32 slot, __u32 group, __u32 index)
{
	__be32 *entry = frame_at(context, ETH_HLEN, LSE_SIZE);
	struct packet packet;
	struct way way;
	__u32 top;

	if (!entry || !packet_open(&packet, context, slot))
		return XDP_ABORTED;
	top = bpf_ntohl(*entry);
	if (!way_select(&way, &packet, group, top & LSE_BOTTOM ? CARGO_LAST_LABEL : CARGO_LABELS))
		return drop(&packet.counters->drop_no_next_hop);
	return restack(&packet, &way, top - 1, index, bpf_xdp_get_buff_len(context));
}
