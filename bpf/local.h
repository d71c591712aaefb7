/*
 * Stage: everything about a label stack that ends at this router. It takes our own labels off, and
 * deals with those that have expired or are unknown. A label beneath them goes on to be switched.
 */
#pragma once

#include "punt.h"
#include "route.h"
#include "switch.h"

#define LOCAL_LABEL ((union xisis_cached_label){ .kind = XISIS_LABEL_LOCAL })

/* The top of the stack, down to the first label that is not ours. */
struct own_labels {
	__u32 size; /* in bytes */
	__u32 ttl; /* the top one's; in pipe mode, the least among them */
	__u32 next; /* the entry beneath them, unless `bottom` */
	union xisis_cached_label found; /* for `next` */
	bool bottom;
};

/* Counts a label, unless another stage will, and returns its word. */
STAGE __u64 xisis_visit(struct xdp_md *context, __u32 entry)
{
	__u32 label = entry >> LSE_LABEL_SHIFT;
	union xisis_cached_label found;

	if (label == LABEL_IPV4_NULL || label == LABEL_ALERT || label == LABEL_IPV6_NULL)
		return LOCAL_LABEL.word;
	found = label_find(label);
	if (found.kind == XISIS_LABEL_LOCAL || found.kind == XISIS_LABEL_PENDING)
		label_count(label, found, bpf_xdp_get_buff_len(context));
	return found.word;
}

/* Returns the counter of what is wrong with the stack, or NULL. */
INLINE __u64 *find_own_labels(struct packet *packet, struct own_labels *own)
{
	bool entropy = false;

	*own = (struct own_labels){ .ttl = LSE_TTL };
	for (int i = 0; i < XISIS_MAX_DEPTH; i++) {
		__be32 *entry = frame_at(packet->context, ETH_HLEN + own->size, LSE_SIZE);

		if (!entry)
			return &packet->counters->drop_malformed;
		own->next = bpf_ntohl(*entry);
		own->bottom = own->next & LSE_BOTTOM;
		/* An entropy label leaves with its indicator, and has no TTL (RFC 6790 4.1). */
		if (entropy) {
			entropy = false;
		} else {
			entropy = own->next >> LSE_LABEL_SHIFT == LABEL_ENTROPY_INDICATOR;
			if (entropy && own->bottom)
				return &packet->counters->drop_malformed;
			own->found.word = entropy ? LOCAL_LABEL.word :
						    xisis_visit(packet->context, own->next);
			/* With no room for its group, a last label gives way to IP. */
			if (own->found.kind == XISIS_LABEL_PENDING && own->bottom &&
			    !packet->settings->kernel_mpls)
				own->found.kind = XISIS_LABEL_LOCAL;
			/* The uniform model ignores the TTLs beneath (RFC 3443 3.4). */
			if ((!i || packet->settings->pipe_ttl) && (own->next & LSE_TTL) < own->ttl)
				own->ttl = own->next & LSE_TTL;
			if (own->found.kind != XISIS_LABEL_LOCAL) {
				own->bottom = false;
				return NULL;
			}
		}
		own->size += LSE_SIZE;
		if (own->bottom)
			return NULL;
	}
	return &packet->counters->drop_stack_too_deep;
}

INLINE int expire(struct packet *packet)
{
	if (xisis_is_echo(packet->context, xisis_payload(packet->context)))
		return punt_echo(packet);
	punt_for_icmp(packet, XISIS_PUNT_EXPIRED, 0);
	return drop(&packet->counters->drop_ttl_expired);
}

/* Removes `size` bytes of labels, and leaves the frame as if it had arrived without them. */
STAGE int xisis_strip(struct xdp_md *context, __u32 slot, __u32 size, __u32 ttl, bool bottom)
{
	__be16 type = bpf_htons(ETH_P_MPLS_UC);
	struct ethhdr *ethernet, saved;
	struct packet packet;
	__u64 offset = ETH_HLEN + size;

	if (!packet_open(&packet, context, slot) || !frame_read(context, 0, &saved, ETH_HLEN))
		return XDP_ABORTED;
	if (bottom) {
		type = ip_type_at(context, offset);
		if (!type)
			return drop(&packet.counters->drop_unknown_payload);
	}
	if (!packet.settings->pipe_ttl)
		ttl_hand_down(context, offset, type, ttl);
	if (bpf_xdp_adjust_head(context, size) || !(ethernet = frame_at(context, 0, ETH_HLEN)))
		return drop(&packet.counters->drop_malformed);
	*ethernet = saved;
	ethernet->h_proto = type;
	packet.counters->pop++;
	return bottom ? GO_IP : GO_LABEL;
}

/* Of what comes under the Router Alert label, only an echo request concerns us (RFC 8029 4.4). */
INLINE bool is_alerted_echo(struct xdp_md *context)
{
	__be32 *top = frame_at(context, ETH_HLEN, LSE_SIZE);

	return top && bpf_ntohl(*top) >> LSE_LABEL_SHIFT == LABEL_ALERT &&
	       xisis_is_echo(context, xisis_payload(context));
}

/* Returns a verdict, or GO_IP if no label is left. */
STAGE int xisis_local(struct xdp_md *context, __u32 slot)
{
	struct own_labels own;
	struct packet packet;
	__u64 *fault;

	if (!packet_open(&packet, context, slot))
		return XDP_ABORTED;
	if (is_alerted_echo(context))
		return punt_echo(&packet);
	fault = find_own_labels(&packet, &own);
	if (fault)
		return drop(fault);
	if (own.bottom && xisis_is_echo(context, ETH_HLEN + own.size))
		return punt_echo(&packet);
	/* As with IP, a TTL of 1 is enough to reach this router itself. */
	if (own.ttl <= 1 &&
	    (!own.ttl || !own.bottom || xisis_in_transit(context, ETH_HLEN + own.size)))
		return expire(&packet);
	if (own.bottom)
		return xisis_strip(context, slot, own.size, own.ttl, true);
	if (own.found.kind != XISIS_LABEL_SWITCHED && !packet.settings->kernel_mpls)
		return drop(own.found.kind == XISIS_LABEL_PENDING ?
				    &packet.counters->drop_no_next_hop :
				    &packet.counters->drop_unknown_label);
	/* Even for the kernel, which pops only one label of ours in a pass. */
	if (own.size && xisis_strip(context, slot, own.size, own.ttl, false) != GO_LABEL)
		return XDP_DROP;
	if (own.found.kind != XISIS_LABEL_SWITCHED)
		return leave_to_kernel(&packet);
	label_count(own.next >> LSE_LABEL_SHIFT, own.found, bpf_xdp_get_buff_len(context));
	return xisis_switch(context, slot, own.found.group, own.found.index);
}
