/* Stage: label an IP packet. Whatever is in any way unusual is the kernel's to judge. */
#pragma once

#include "route.h"
#include "transmit.h"

/* What the rest of the stage needs from either family's header. */
struct ip_facts {
	struct xisis_route *route;
	__u32 ttl;
	__u32 precedence;
};

/* Not this network, loopback, link-local, multicast or reserved (RFC 1812 5.3.7, RFC 3927 7). */
INLINE bool ipv4_is_routable(__be32 address)
{
	__u32 host = bpf_ntohl(address), first = host >> 24;

	return first && first != IN_LOOPBACKNET && first < 224 && host >> 16 != 0xa9fe;
}

/* Not in ::/64, which holds the special addresses, nor link-local, site-local or multicast. */
INLINE bool ipv6_is_routable(const struct in6_addr *address)
{
	const __be32 *words = address->in6_u.u6_addr32;

	return (words[0] || words[1]) && bpf_ntohl(words[0]) < 0xfe800000;
}

INLINE bool ipv4_checksum_is_right(const struct iphdr *ip)
{
	const __u32 *words = (const __u32 *)ip;
	__u64 sum = (__u64)words[0] + words[1] + words[2] + words[3] + words[4];

	sum = (sum & 0xffff) + (sum >> 16);
	sum = (sum & 0xffff) + (sum >> 16);
	return (sum & 0xffff) + (sum >> 16) == 0xffff;
}

/* A walk down a trie costs several times the rest of a push, so each CPU remembers its answers. */
INLINE struct xisis_route *route_find(struct packet *packet, void *trie, const void *key,
				      __u64 high, __u64 low)
{
	/* Neighbouring addresses, such as routers' loopbacks, share cache lines. */
	__u32 place = (hash_end(hash_add(high, low >> 8)) + (low & 0xff)) % RECENT_SIZE;
	struct xisis_recent_page *page = array_at(&xisis_recent, place / RECENT_PAGE);
	__u64 generation = READ_ONCE(packet->settings->generation);
	struct xisis_recent *recent;
	struct xisis_route *route;

	if (!page)
		return NULL;
	recent = &page->destinations[place % RECENT_PAGE];
	if (unlikely(recent->low != low || recent->high != high ||
		     recent->generation != generation)) {
		route = bpf_map_lookup_elem(trie, key);
		*recent = (struct xisis_recent){ high, low, generation, { 0, 0 } };
		if (route)
			recent->route = *route;
	}
	return recent->route.group ? &recent->route : NULL;
}

/* The kernel refuses a packet from one of its own addresses, and one that rp_filter doubts. */
INLINE bool ipv4_source_is_valid(struct packet *packet, __be32 source)
{
	struct xisis_ipv4_prefix key = { .length = 32 };
	__u8 rp_filter = packet->link->rp_filter;

	*(__be32 *)key.address = source;
	if (bpf_map_lookup_elem(&xisis_own_ipv4, &key))
		return false;
	return !rp_filter || xisis_reverse_path(packet->context, rp_filter == 1);
}

INLINE bool ipv4_examine(struct packet *packet, __u64 length, struct ip_facts *facts)
{
	struct iphdr *ip = frame_at(packet->context, ETH_HLEN, sizeof(*ip));
	struct xisis_ipv4_prefix key = { .length = 32 };

	if (!ip || ip->version != 4 || ip->ihl != 5 || ip->ttl <= 1 ||
	    !ipv4_is_routable(ip->saddr) || !ipv4_is_routable(ip->daddr))
		return false;
	*(__be32 *)key.address = ip->daddr;
	facts->route = route_find(packet, &xisis_ipv4, &key, 0, bpf_ntohl(ip->daddr));
	facts->ttl = ip->ttl;
	facts->precedence = ip->tos >> 5;
	return facts->route && ipv4_checksum_is_right(ip) &&
	       bpf_ntohs(ip->tot_len) >= sizeof(*ip) &&
	       bpf_ntohs(ip->tot_len) <= length - ETH_HLEN &&
	       ipv4_source_is_valid(packet, ip->saddr);
}

INLINE bool ipv6_examine(struct packet *packet, __u64 length, struct ip_facts *facts)
{
	struct ipv6hdr *ip = frame_at(packet->context, ETH_HLEN, sizeof(*ip));
	struct xisis_ipv6_prefix key = { .length = 128 };
	const __be64 *halves;

	if (!ip || ip->version != 6 || ip->nexthdr == IPPROTO_HOPOPTS || ip->hop_limit <= 1 ||
	    !ipv6_is_routable(&ip->saddr) || !ipv6_is_routable(&ip->daddr))
		return false;
	*(struct in6_addr *)key.address = ip->daddr;
	halves = (const __be64 *)&ip->daddr;
	facts->route = route_find(packet, &xisis_ipv6, &key, bpf_be64_to_cpu(halves[0]),
				  bpf_be64_to_cpu(halves[1]));
	facts->ttl = ip->hop_limit;
	facts->precedence = ip->priority >> 1;
	return facts->route && bpf_ntohs(ip->payload_len) + sizeof(*ip) <= length - ETH_HLEN;
}

INLINE int push_labels(struct packet *packet, enum xisis_family family,
		       const struct ip_facts *facts, __u64 length)
{
	struct xdp_md *context = packet->context;
	__u32 bits = facts->precedence << LSE_CLASS_SHIFT | LSE_BOTTOM;
	__be16 type = bpf_htons(family == XISIS_IPV4 ? ETH_P_IP : ETH_P_IPV6);
	__u64 outer, growth;
	struct way way;
	__be32 *entry;

	if (!way_select(&way, packet, facts->route->group, CARGO_IP))
		return leave_to_kernel(packet);
	outer = way.path->outer_count * LSE_SIZE;
	growth = outer + (path_keeps_label(way.path) ? LSE_SIZE : 0);
	/* The kernel's routes take a moment to follow a failure, so a backup is not left to it. */
	if (!growth && !path_is_backup(way.path))
		return XDP_PASS;
	if (unlikely(family == XISIS_IPV6 && !way_fits_ipv6(&way, length)))
		return leave_to_kernel(packet);
	if (likely(way_fits(&way, length + growth))) {
		if (!way_redirects(&way, context, packet->link, length))
			return leave_to_kernel(packet);
	} else if (is_aggregate(packet, length) ||
		   (family == XISIS_IPV6 && length <= ETH_HLEN + IPV6_MIN_MTU)) {
		/* No sender of IPv6 can be asked for packets below the minimum MTU. */
		return leave_to_kernel(packet);
	}
	if (growth && bpf_xdp_adjust_head(context, -growth))
		return leave_to_kernel(packet);

	ttl_hand_down(context, ETH_HLEN + growth, type, facts->ttl - 1);
	if (!growth)
		return transmit(packet, &way, type, length);
	bits |= packet->settings->pipe_ttl ? LSE_TTL : facts->ttl - 1;
	if (growth > outer && (entry = frame_at(context, ETH_HLEN + outer, LSE_SIZE))) {
		*entry = bpf_htonl(path_label(way.path, facts->route->index) | bits);
		bits &= ~LSE_BOTTOM;
	}
	write_outer(context, way.path, bits);
	packet->counters->push++;
	return transmit(packet, &way, bpf_htons(ETH_P_MPLS_UC), length + growth);
}

/* A first look for an echo request whose last label the previous hop popped. */
INLINE bool may_be_echo(struct xdp_md *context, enum xisis_family family)
{
	__u8 *ip = frame_at(context, ETH_HLEN, sizeof(struct iphdr) + 8);

	if (!ip)
		return false;
	if (family == XISIS_IPV4)
		return ip[offsetof(struct iphdr, daddr)] == IN_LOOPBACKNET;
	return !ip[offsetof(struct ipv6hdr, daddr)];
}

/* The frame is IPv4 or IPv6, and addressed to us. */
STAGE int xisis_push(struct xdp_md *context, __u32 slot)
{
	struct ethhdr *ethernet = frame_at(context, 0, ETH_HLEN);
	__u64 length = bpf_xdp_get_buff_len(context);
	enum xisis_family family;
	struct ip_facts facts;
	struct packet packet;

	if (!ethernet || !packet_open(&packet, context, slot))
		return XDP_PASS;
	family = ethernet->h_proto == bpf_htons(ETH_P_IP) ? XISIS_IPV4 : XISIS_IPV6;
	if (unlikely(may_be_echo(context, family)) && packet.link->active &&
	    xisis_is_echo(context, ETH_HLEN))
		return punt_echo(&packet);
	if (!packet.settings->push[family] || !packet.link->forwarding[family] ||
	    packet.link->trunk)
		return XDP_PASS;
	if (family == XISIS_IPV4 ? !ipv4_examine(&packet, length, &facts) :
				   !ipv6_examine(&packet, length, &facts))
		return XDP_PASS;
	if (unlikely(packet.settings->policy_rules[family]) && !xisis_rules_agree(context))
		return leave_to_kernel(&packet);
	return push_labels(&packet, family, &facts, length);
}
