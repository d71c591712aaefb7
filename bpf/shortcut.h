/*
 * Stage: swap or pop the top label of an ordinary packet, in a straight line with no repair, error
 * or slow way out. It changes nothing until it knows that it can finish, and otherwise returns
 * GO_LABEL. So it only ever does sooner what switch.h would have done.
 */
#pragma once

#include "transmit.h"

/* The EtherType that a pop leaves, or 0 if that needs a closer look. */
INLINE __be16 type_beneath(struct xdp_md *context, const struct xisis_link *ingress,
			   const struct way *way, __u32 top, __u64 new_length)
{
	__be16 type;

	if (!(top & LSE_BOTTOM))
		return way->path->action == XISIS_POP ? bpf_htons(ETH_P_MPLS_UC) : 0;
	type = ip_type_at(context, ETH_HLEN + LSE_SIZE);
	if (type == bpf_htons(ETH_P_IP))
		return ingress->forwarding[XISIS_IPV4] ? type : 0;
	return ingress->forwarding[XISIS_IPV6] && way_fits_ipv6(way, new_length) ? type : 0;
}

/* `top` is the top entry, with its TTL already lowered. */
INLINE int shortcut(struct packet *packet, __u32 top, union xisis_cached_label label, __u64 length)
{
	struct xdp_md *context = packet->context;
	__be16 type = bpf_htons(ETH_P_MPLS_UC);
	struct choice choice;
	struct way way;
	__u8 *frame;

	way.path = path_choose(&choice, context, label.group, true);
	if (!way_open(&way, CARGO_LAST_LABEL) || way.path->outer_count || !way_fits(&way, length) ||
	    !way_redirects(&way, context, packet->link, length))
		return GO_LABEL;
	frame = frame_at(context, 0, ETH_HLEN + 2 * LSE_SIZE);
	if (!frame)
		return GO_LABEL;
	if (path_keeps_label(way.path)) {
		*(__be32 *)(frame + ETH_HLEN) =
			bpf_htonl(path_label(way.path, label.index) |
				  (top & (LSE_CLASS | LSE_BOTTOM | LSE_TTL)));
		write_ethernet(frame, &way, type);
		packet->counters->swap++;
	} else {
		const struct xisis_settings *settings = array_at(&xisis_settings, 0);

		length -= LSE_SIZE;
		type = type_beneath(context, packet->link, &way, top, length);
		if (!type || !settings)
			return GO_LABEL;
		if (!settings->pipe_ttl)
			ttl_hand_down(context, ETH_HLEN + LSE_SIZE, type, top & LSE_TTL);
		write_ethernet(frame + LSE_SIZE, &way, type);
		if (bpf_xdp_adjust_head(context, LSE_SIZE))
			return drop(&packet->counters->drop_no_headroom);
		packet->counters->pop++;
	}
	count_out(&way, type, length);
	return redirect(context, packet->slot, &way);
}
