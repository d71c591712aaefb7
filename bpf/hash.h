/*
 * Stage: hash a packet's flow. Each router has its own seed, so that the packets that one router
 * sends down a link still spread over all of the next router's paths.
 */
#pragma once

#include "packet.h"

INLINE __u64 hash_add(__u64 hash, __u64 value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
	return hash ^ hash >> 32;
}

INLINE __u32 hash_end(__u64 hash)
{
	return hash_add(hash, 0) >> 32;
}

/* Both ports as they lie in the packet, or 0 if the protocol has none. */
INLINE __u32 ports_at(struct xdp_md *context, __u64 offset, __u8 protocol)
{
	__u32 *ports;

	if (protocol != IPPROTO_TCP && protocol != IPPROTO_UDP && protocol != IPPROTO_SCTP)
		return 0;
	ports = frame_at(context, offset, sizeof(*ports));
	return ports ? *ports : 0;
}

/* Only a datagram's first fragment has the ports, so no fragment's are used. */
INLINE __u32 ipv4_ports(struct xdp_md *context, __u64 offset, const struct iphdr *ip)
{
	if (ip->frag_off & bpf_htons(IPV4_FRAGMENT))
		return 0;
	return ports_at(context, offset + ip->ihl * 4, ip->protocol);
}

/* What is not IP hashes as `otherwise`. */
INLINE __u32 hash_ip(struct xdp_md *context, __u64 offset, __u64 seed, __u64 otherwise)
{
	struct iphdr *v4 = frame_at(context, offset, sizeof(*v4));
	struct ipv6hdr *v6;
	__u64 hash, ports;

	if (v4 && v4->version == 4) {
		hash = hash_add(seed, (__u64)v4->saddr << 32 | v4->daddr);
		ports = ipv4_ports(context, offset, v4);
		return hash_end(hash_add(hash, ports << 32 | v4->protocol));
	}
	v6 = frame_at(context, offset, sizeof(*v6));
	if (!v6 || v6->version != 6)
		return hash_end(otherwise);
	hash = hash_add(seed, *(__be32 *)v6 & bpf_htonl(0xfffff));
	for (int i = 0; i < 4; i++)
		hash = hash_add(hash, (__u64)v6->saddr.in6_u.u6_addr32[i] << 32 |
					      v6->daddr.in6_u.u6_addr32[i]);
	ports = ports_at(context, offset + sizeof(*v6), v6->nexthdr);
	return hash_end(hash_add(hash, ports << 32 | v6->nexthdr));
}

/* By the entropy label if there is one (RFC 6790 4.3), else by the IP flow, else by the labels. */
STAGE int xisis_hash(struct xdp_md *context, bool labelled)
{
	struct xisis_settings *settings = array_at(&xisis_settings, 0);
	__u64 seed = settings ? settings->hash_seed : 0, labels = seed, offset = ETH_HLEN;
	bool entropy = false;

	for (int i = 0; labelled; i++) {
		__be32 *entry = frame_at(context, offset, LSE_SIZE);
		__u32 label;

		if (!entry || i == XISIS_MAX_DEPTH)
			return hash_end(labels);
		label = bpf_ntohl(*entry) >> LSE_LABEL_SHIFT;
		if (entropy)
			return hash_end(hash_add(seed, label));
		entropy = label == LABEL_ENTROPY_INDICATOR;
		labels = hash_add(labels, label);
		labelled = !(*entry & bpf_htonl(LSE_BOTTOM));
		offset += LSE_SIZE;
	}
	return hash_ip(context, offset, seed, labels);
}
