/* Stage: count IS-IS PDUs by type, and police them on their way to the daemon's socket. */
#pragma once

#include "police.h"

#define ETH_P_JUMBO_LLC 0x8870
#define OSI_SAP 0xfe
#define LLC_UNNUMBERED_INFORMATION 3
#define ISIS_DISCRIMINATOR 0x83

/* ISO 10589 9.5 to 9.13. */
enum {
	PDU_TYPE_MASK = 0x1f,
	PDU_L1_LAN_HELLO = 15,
	PDU_P2P_HELLO = 17,
	PDU_L1_LSP = 18,
	PDU_L2_LSP = 20,
	PDU_L1_CSNP = 24,
	PDU_L2_CSNP,
	PDU_L1_PSNP,
	PDU_L2_PSNP,
};

struct isis_frame {
	struct ethhdr ethernet;
	__u8 dsap, ssap, control;
	__u8 discriminator, header_length, version, id_length, type;
};

INLINE bool is_llc(__be16 type)
{
	return bpf_ntohs(type) < ETH_P_802_3_MIN || type == bpf_htons(ETH_P_JUMBO_LLC);
}

/* A neighbour in use has a limit to itself, so that others' hellos cannot crowd out its own. */
INLINE bool police_hello(struct packet *packet, const struct isis_frame *frame)
{
	struct xisis_neighbor key = { .ifindex = packet->link->ifindex };
	__u64 *due_ns;

	__builtin_memcpy(key.mac, frame->ethernet.h_source, ETH_ALEN);
	due_ns = bpf_map_lookup_elem(&xisis_neighbors, &key);
	if (!due_ns)
		return police_link(packet, XISIS_POLICE_HELLO);
	return police(due_ns, packet->settings->interval_ns[XISIS_POLICE_HELLO]);
}

/* The destination does not matter: whatever the socket would receive is policed. */
STAGE int xisis_isis(struct xdp_md *context, __u32 slot)
{
	struct isis_frame *frame = frame_at(context, 0, sizeof(*frame));
	struct packet packet;
	__u8 type;

	if (!frame || frame->dsap != OSI_SAP || frame->ssap != OSI_SAP ||
	    frame->control != LLC_UNNUMBERED_INFORMATION ||
	    frame->discriminator != ISIS_DISCRIMINATOR || !packet_open(&packet, context, slot))
		return XDP_PASS;

	type = frame->type & PDU_TYPE_MASK;
	if (type >= PDU_L1_LAN_HELLO && type <= PDU_P2P_HELLO) {
		packet.counters->isis_hello++;
		return police_hello(&packet, frame) ? XDP_PASS :
						      drop(&packet.counters->drop_hello_policed);
	}
	if (type == PDU_L1_LSP || type == PDU_L2_LSP)
		packet.counters->isis_lsp++;
	else if (type == PDU_L1_CSNP || type == PDU_L2_CSNP)
		packet.counters->isis_csnp++;
	else if (type == PDU_L1_PSNP || type == PDU_L2_PSNP)
		packet.counters->isis_psnp++;
	else
		packet.counters->isis_other++;
	if (!police_link(&packet, XISIS_POLICE_FLOODING))
		return drop(&packet.counters->drop_flooding_policed);
	return XDP_PASS;
}
