/* What the XDP program counts, for each CPU. A packet counts on the link where it arrived. */
#pragma once

#include "xisis_maps.h"

/* The field in the map, and the name in YANG state. */
#define XISIS_COUNTERS(X)                                 \
	X(swap, "swap")                                   \
	X(pop, "pop")                                     \
	X(push, "push")                                   \
	X(repaired, "repaired")                           \
	X(isis_hello, "isis-hello")                       \
	X(isis_lsp, "isis-lsp")                           \
	X(isis_csnp, "isis-csnp")                         \
	X(isis_psnp, "isis-psnp")                         \
	X(isis_other, "isis-other")                       \
	X(echo_request, "echo-request")                   \
	X(to_kernel, "to-kernel")                         \
	X(relayed, "relayed")                             \
	X(fragmented, "fragmented")                       \
	X(icmp_rate_limited, "icmp-rate-limited")         \
	X(drop_hello_policed, "drop-hello-policed")       \
	X(drop_flooding_policed, "drop-flooding-policed") \
	X(drop_echo_policed, "drop-echo-policed")         \
	X(drop_inactive_link, "drop-inactive-link")       \
	X(drop_not_forwarding, "drop-not-forwarding")     \
	X(drop_malformed, "drop-malformed")               \
	X(drop_unknown_label, "drop-unknown-label")       \
	X(drop_unknown_payload, "drop-unknown-payload")   \
	X(drop_stack_too_deep, "drop-stack-too-deep")     \
	X(drop_ttl_expired, "drop-ttl-expired")           \
	X(drop_no_next_hop, "drop-no-next-hop")           \
	X(drop_too_big, "drop-too-big")                   \
	X(drop_no_headroom, "drop-no-headroom")           \
	X(drop_queue_full, "drop-queue-full")             \
	X(drop_redirect_failed, "drop-redirect-failed")

/* Bytes are those of the Ethernet frame, without its check sequence. */
struct xisis_traffic {
	__u64 packets;
	__u64 bytes;
};

struct xisis_counters {
	struct xisis_traffic labelled_in;
	struct xisis_traffic labelled_out;
#define XISIS_FIELD(field, name) __u64 field;
	XISIS_COUNTERS(XISIS_FIELD)
#undef XISIS_FIELD
};

/*
 * A label's counts are 32 bits wide, so that more of them stay in the CPU's cache. They wrap, and
 * `laps` counts each time that one passes a multiple of 2^XISIS_LAP_BITS. As the two overlap by two
 * bits, a reader gets the true total even if it catches one of them a lap behind the other.
 */
#define XISIS_LAP_BITS 30

struct xisis_counter_page {
	struct xisis_tally {
		__u32 packets;
		__u32 bytes;
	} labels[XISIS_COUNTER_PAGE], laps[XISIS_COUNTER_PAGE];
};
