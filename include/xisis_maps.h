/*
 * The layout of the BPF maps, which the XDP program and the daemon share. docs/data-plane.md says
 * what each map is for.
 *
 * The kernel replaces a trie's entry whole, but copies into an array while packets read it. So the
 * daemon maps the arrays into its memory, and changes a live entry only by one aligned store of at
 * most 8 bytes. Larger entries are written before anything points at them, and never change.
 * The kernel spaces an array's entries by a multiple of 8 bytes, hence the reserved fields.
 */
#pragma once

#include <linux/types.h>

/* Raise it with any change to this file or to xisis_counters.h. */
#define XISIS_LAYOUT_VERSION 4

#define XISIS_MAX_LINKS 1024
#define XISIS_MAX_ADJACENCIES 4096
#define XISIS_MAX_PATHS 32768
#define XISIS_MAX_PREFIXES (1 << 20) /* in each family */
#define XISIS_MAX_LABELS (1 << 20)
#define XISIS_MAX_ECMP 32
#define XISIS_MAX_OUTER 8 /* labels pushed above a route's own */
#define XISIS_MAX_DEPTH 16 /* labels looked through in a packet */
#define XISIS_MAX_FRAME 16384 /* that the daemon can be handed */
#define XISIS_PUNT_RING_SIZE (1 << 20)

#define XISIS_LABEL_MASK 0xfffff
#define XISIS_CACHE_BITS 17
#define XISIS_CACHE_SIZE (1 << XISIS_CACHE_BITS)
#define XISIS_LABEL_COUNTERS (1 << 17)
#define XISIS_COUNTER_PAGE 64
/* A label has this counter unless another label had it first. */
#define XISIS_USUAL_COUNTER(label) ((label) % XISIS_LABEL_COUNTERS)

enum xisis_family {
	XISIS_IPV4,
	XISIS_IPV6,
};

enum xisis_policer {
	XISIS_POLICE_HELLO,
	XISIS_POLICE_FLOODING,
	XISIS_POLICE_ERRORS, /* packets that draw ICMP, and echo requests */
	XISIS_POLICERS,
};

struct xisis_settings {
	__u32 layout_version;
	__u32 hash_seed;
	__u8 pipe_ttl;
	__u8 kernel_mpls;
	__u8 push[2]; /* by family: the prefixes are known to agree with the kernel's routes */
	__u8 policy_rules[2]; /* by family: the kernel may look in other tables than `main` */
	__u32 interval_ns[XISIS_POLICERS]; /* between packets; 0 for no limit */
	__u32 ports_id; /* of the map xisis_ports */
	__u64 generation; /* raised after each change to xisis_ipv4 or xisis_ipv6 */
	__u64 network; /* the namespace's cookie: a link that is moved takes its program along */
};

/* How an interface takes frames from a native XDP program. */
enum xisis_redirect {
	XISIS_REDIRECT_NONE,
	XISIS_REDIRECT_LINEAR, /* only those in one buffer */
	XISIS_REDIRECT_ALL,
} __attribute__((packed));

struct xisis_port {
	__u8 mac[6];
	__u16 mtu;
} __attribute__((aligned(8)));

/* What it takes to send on a link. */
struct xisis_outlet {
	struct xisis_port port;
	__u16 slot; /* the link's place in xisis_links, xisis_ports and xisis_counters */
	__u16 ipv6_mtu; /* 0 unless IPv6 has one of its own */
	__u8 up;
	enum xisis_redirect redirect;
	__u16 reserved;
};

/* It sits at its ifindex modulo XISIS_MAX_LINKS, or else where xisis_link_slot says. */
struct xisis_link {
	struct xisis_outlet outlet;
	__u32 ifindex;
	__u8 active; /* it accepts labelled packets */
	__u8 generic;
	__u8 forwarding[2]; /* by family: the kernel forwards IP that arrives here */
	__u8 rp_filter; /* as the sysctl: 0 for off, 1 for strict, 2 for loose */
	/* It carries VLANs, whose tags an offload may have taken out of the program's sight. */
	__u8 trunk;
} __attribute__((aligned(32)));

struct xisis_policers {
	__u64 due_ns[XISIS_POLICERS];
};

struct xisis_neighbor {
	__u32 ifindex;
	__u8 mac[6];
	__u16 zero;
};

struct xisis_adjacency {
	__u8 mac[6];
	__u8 lost;
	__u8 unused;
	__u32 ifindex;
	__u32 reserved;
	struct xisis_outlet outlet; /* a copy of its link's; not `up` if that has gone */
};

enum xisis_action {
	XISIS_UNLABELLED,
	XISIS_POP,
	XISIS_INDEXED,
	XISIS_FIXED,
} __attribute__((packed));

/* A group is a run of these, and is named by the position of the first. */
struct xisis_path {
	__u8 group_size; /* not counting the backups, which come last and have 0 here */
	enum xisis_action action;
	__u8 outer_count;
	__u8 backup; /* how many places further on this path's backup is, or 0 */
	__u32 adjacency;
	__u32 label;
	__u32 moved_to; /* in a group's first path: if not 0, the group's paths are there now */
	__u32 outer[XISIS_MAX_OUTER];
};

/* Group 0 leaves the packet to the kernel. */
struct xisis_route {
	__u32 group;
	__u32 index;
};

struct xisis_ipv4_prefix {
	__u32 length;
	__u8 address[4];
};

struct xisis_ipv6_prefix {
	__u32 length;
	__u8 address[16];
};

enum xisis_label_kind {
	XISIS_LABEL_UNKNOWN,
	XISIS_LABEL_SWITCHED,
	XISIS_LABEL_LOCAL,
	XISIS_LABEL_PENDING, /* its group did not fit */
};

struct xisis_label_key {
	__u32 length; /* always 32 */
	__u32 label;
};

struct xisis_label {
	enum xisis_label_kind kind;
	__u32 group;
	__u32 index;
	__u32 counter; /* labels beyond XISIS_LABEL_COUNTERS share counter 0 */
	__u64 packets_before, bytes_before; /* what that held when the label got it */
};

/* A copy of a label's entry in one word, at the label's low XISIS_CACHE_BITS bits. */
union xisis_cached_label {
	struct {
		__u64 kind : 2;
		__u64 high_bits : 3; /* the rest of the label */
		__u64 counter : 17;
		__u64 index : 20;
		__u64 group : 22;
	};
	__u64 word;
};

enum xisis_punt_reason {
	/* With the frame as it arrived: */
	XISIS_PUNT_EXPIRED,
	XISIS_PUNT_ECHO,
	/* With the frame as it would have left: */
	XISIS_PUNT_TOO_BIG,
	XISIS_PUNT_FRAGMENT,
	XISIS_PUNT_RELAY,
};

/* A record in the ring xisis_punts. The frame runs to the record's end. */
struct xisis_punt {
	enum xisis_punt_reason reason;
	__u32 ingress;
	__u32 egress;
	__u8 frame[];
};
