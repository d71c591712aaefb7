/*
 * The XDP program. It sorts frames into IS-IS, labelled and IP, and hands each to its stage:
 *
 *     IS-IS ────► isis ─► kernel
 *     labelled ─┬► shortcut ─► out
 *               └► local ─► switch ─┬─► select ─► transmit
 *     IP ──────────────┴──► push ───┘
 *
 * With empty maps it passes everything, so it may be loaded without the daemon.
 */
#include "isis.h"
#include "local.h"
#include "push.h"
#include "shortcut.h"
#include "switch.h"

/* For a packet that labelled() cannot vouch for at a glance. It has not been counted. */
STAGE int xisis_resolve(struct xdp_md *context, __u32 slot)
{
	struct packet packet;

	if (!packet_open(&packet, context, slot))
		return XDP_ABORTED;
	if (!packet.link->active)
		return packet.link->trunk ? XDP_PASS : drop(&packet.counters->drop_inactive_link);
	traffic_add(&packet.counters->labelled_in, bpf_xdp_get_buff_len(context));
	return xisis_local(context, slot);
}

INLINE int labelled(struct xdp_md *context, __u32 slot, struct xisis_link *link)
{
	struct packet packet = { .context = context, .slot = slot, .link = link };
	__be32 *entry = frame_at(context, ETH_HLEN, LSE_SIZE);
	union xisis_cached_label label;
	__u64 length;
	int verdict;
	__u32 top;

	if (!entry || !link->active)
		goto unusual;
	top = bpf_ntohl(*entry);
	if (!label_cached(top >> LSE_LABEL_SHIFT, &label) || label.kind != XISIS_LABEL_SWITCHED ||
	    (top & LSE_TTL) <= 1)
		goto unusual;
	packet.counters = array_at(&xisis_counters, slot);
	if (!packet.counters)
		goto unusual;
	length = bpf_xdp_get_buff_len(context);
	traffic_add(&packet.counters->labelled_in, length);
	label_count(top >> LSE_LABEL_SHIFT, label, length);
	verdict = shortcut(&packet, top - 1, label, length);
	return verdict == GO_LABEL ? xisis_switch(context, slot, label.group, label.index) :
				     verdict;
unusual:
	verdict = xisis_resolve(context, slot);
	return verdict == GO_IP ? xisis_push(context, slot) : verdict;
}

SEC("xdp")
int xisis_xdp(struct xdp_md *context)
{
	__u32 slot;
	struct xisis_link *link = link_find(context->ingress_ifindex, &slot);
	const __u8 *frame = frame_at(context, 0, ETH_HLEN);
	__be16 type;

	if (unlikely(!link || !frame))
		return XDP_PASS;
	type = *(__be16 *)(frame + 2 * ETH_ALEN);
	if (likely(mac_is(frame, link->outlet.port.mac))) {
		if (likely(type == bpf_htons(ETH_P_MPLS_UC)))
			return labelled(context, slot, link);
		if (type == bpf_htons(ETH_P_IP) || type == bpf_htons(ETH_P_IPV6))
			return xisis_push(context, slot);
	}
	return is_llc(type) ? xisis_isis(context, slot) : XDP_PASS;
}

/* A redirect fails after the program has returned. It counts on the link that refused the frame. */
SEC("raw_tp/xdp_redirect_err")
int xisis_refused(struct bpf_raw_tracepoint_args *event)
{
	enum {
		MAP_ID = 5,
		MAP_INDEX
	};
	struct xisis_settings *settings = array_at(&xisis_settings, 0);
	struct xisis_counters *counters = array_at(&xisis_counters, event->args[MAP_INDEX]);

	if (settings && counters && (__u32)event->args[MAP_ID] == settings->ports_id)
		counters->drop_redirect_failed++;
	return 0;
}

/* The kernel lends bpf_fib_lookup() only to programs under a GPL-compatible licence. */
char xisis_license[] SEC("license") = "Dual MIT/GPL";
