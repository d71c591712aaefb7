/* Questions to the kernel's own routing table. They are slow, and most packets need none. */
#pragma once

#include "hash.h"

#define AF_INET 2
#define AF_INET6 10

/* Looks up the IP packet at `offset`, and returns a BPF_FIB_LKUP_RET_ code, or less than 0. */
INLINE long kernel_lookup(struct xdp_md *context, __u64 offset, struct bpf_fib_lookup *query,
			  __u32 flags)
{
	struct iphdr *v4 = frame_at(context, offset, sizeof(*v4));
	struct ipv6hdr *v6;
	__u32 ports;

	/* A length keeps the kernel from judging the frame's, which includes the labels. */
	*query = (struct bpf_fib_lookup){ .ifindex = context->ingress_ifindex, .tot_len = 1 };
	if (v4 && v4->version == 4) {
		query->family = AF_INET;
		query->tos = v4->tos;
		query->l4_protocol = v4->protocol;
		query->ipv4_src = v4->saddr;
		query->ipv4_dst = v4->daddr;
		ports = ipv4_ports(context, offset, v4);
	} else if ((v6 = frame_at(context, offset, sizeof(*v6)))) {
		query->family = AF_INET6;
		query->flowinfo = *(__be32 *)v6 & bpf_htonl(0x0fffffff);
		query->l4_protocol = v6->nexthdr;
		*(struct in6_addr *)query->ipv6_src = v6->saddr;
		*(struct in6_addr *)query->ipv6_dst = v6->daddr;
		ports = ports_at(context, offset + sizeof(*v6), v6->nexthdr);
	} else {
		return -1;
	}
	query->sport = bpf_htons(bpf_ntohl(ports) >> 16);
	query->dport = bpf_htons(bpf_ntohl(ports) & 0xffff);
	return bpf_fib_lookup(context, query, sizeof(*query), flags);
}

INLINE bool lookup_found_next_hop(long result)
{
	return result == BPF_FIB_LKUP_RET_SUCCESS || result == BPF_FIB_LKUP_RET_NO_NEIGH;
}

/* Whether the kernel would send the IP packet at `offset` on, rather than keep or refuse it. */
STAGE int xisis_in_transit(struct xdp_md *context, __u32 offset)
{
	struct bpf_fib_lookup query;
	long result = kernel_lookup(context, offset, &query, 0);

	return lookup_found_next_hop(result) || result == BPF_FIB_LKUP_RET_UNSUPP_LWT;
}

/* Whether an unlabelled IPv4 packet surely passes the kernel's reverse-path filter (RFC 3704). */
STAGE int xisis_reverse_path(struct xdp_md *context, bool strict)
{
	struct iphdr *ip = frame_at(context, ETH_HLEN, sizeof(*ip));
	struct bpf_fib_lookup query = { .family = AF_INET, .tot_len = 1 };
	long result;

	if (!ip)
		return false;
	query.ifindex = context->ingress_ifindex;
	query.ipv4_src = ip->daddr;
	query.ipv4_dst = ip->saddr;
	result = bpf_fib_lookup(context, &query, sizeof(query), 0);
	if (!lookup_found_next_hop(result))
		return !strict && result == BPF_FIB_LKUP_RET_UNSUPP_LWT;
	return !strict || query.ifindex == context->ingress_ifindex;
}

/* Whether the policy rules send an unlabelled packet where the main table does. */
STAGE int xisis_rules_agree(struct xdp_md *context)
{
	struct bpf_fib_lookup ruled, direct;

	if (!lookup_found_next_hop(kernel_lookup(context, ETH_HLEN, &ruled, 0)) ||
	    !lookup_found_next_hop(
		    kernel_lookup(context, ETH_HLEN, &direct, BPF_FIB_LOOKUP_DIRECT)))
		return false;
	for (int i = 0; i < 4; i++)
		if (ruled.ipv6_dst[i] != direct.ipv6_dst[i])
			return false;
	return ruled.ifindex == direct.ifindex && ruled.rt_metric == direct.rt_metric;
}
