/*
 * The XDP program. It sorts frames into IS-IS, labelled and IP, and hands each to its stage:
 *
 *     IS-IS ────► isis ─► kernel
 *     labelled ─► local ─► switch ─┬─► select ─► transmit
 *     IP ─────────────┴──► push ───┘
 *
 * With empty maps it passes everything, so it may be loaded without the daemon.
 */
#include "isis.h"
#include "local.h"
#include "push.h"
#include "switch.h"

INLINE int labelled(struct packet *packet)
{
	struct xdp_md *context = packet->context;
	__u64 length = bpf_xdp_get_buff_len(context);
	union xisis_cached_label label;
	__be32 *entry;
	__u32 top;

	if (unlikely(!packet->link->active))
		return packet->link->trunk ? XDP_PASS : drop(&packet->counters->drop_inactive_link);
	traffic_add(&packet->counters->labelled_in, length);
	entry = frame_at(context, ETH_HLEN, LSE_SIZE);
	if (unlikely(!entry))
		return drop(&packet->counters->drop_malformed);
	top = bpf_ntohl(*entry);
	label = label_find(top >> LSE_LABEL_SHIFT);

	if (unlikely(label.kind != XISIS_LABEL_SWITCHED || (top & LSE_TTL) <= 1)) {
		int verdict = xisis_local(context, packet->slot);

		if (verdict != GO_LABEL)
			return verdict == GO_IP ? xisis_push(context, packet->slot) : verdict;
		entry = frame_at(context, ETH_HLEN, LSE_SIZE);
		if (!entry)
			return drop(&packet->counters->drop_malformed);
		top = bpf_ntohl(*entry);
		label = label_find(top >> LSE_LABEL_SHIFT);
		length = bpf_xdp_get_buff_len(context);
		if (label.kind != XISIS_LABEL_SWITCHED)
			return drop(&packet->counters->drop_unknown_label);
	}
	return switch_label(packet, top, label, length);
}

SEC("xdp")
int xisis_xdp(struct xdp_md *context)
{
	struct packet packet = { .context = context };
	struct ethhdr *ethernet;
	__be16 type;

	packet.link = link_find(context->ingress_ifindex, &packet.slot);
	ethernet = frame_at(context, 0, ETH_HLEN);
	if (unlikely(!packet.link || !ethernet))
		return XDP_PASS;
	type = ethernet->h_proto;
	if (likely(mac_is(ethernet->h_dest, packet.link->port.mac))) {
		if (likely(type == bpf_htons(ETH_P_MPLS_UC))) {
			packet.counters = array_at(&xisis_counters, packet.slot);
			packet.settings = array_at(&xisis_settings, 0);
			return packet.counters && packet.settings ? labelled(&packet) : XDP_PASS;
		}
		if (type == bpf_htons(ETH_P_IP) || type == bpf_htons(ETH_P_IPV6))
			return xisis_push(context, packet.slot);
	}
	return is_llc(type) ? xisis_isis(context, packet.slot) : XDP_PASS;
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
