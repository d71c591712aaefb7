/*
 * Rate limits, each allowing a burst of one second's worth. A limit is for a whole link, so CPUs
 * share its state; a lost update lets one packet more through. Forwarding never comes here.
 */
#pragma once

#include "packet.h"

#define BURST_NS 1000000000ULL

INLINE bool police(__u64 *due_ns, __u64 interval_ns)
{
	__u64 now = bpf_ktime_get_ns(), due = READ_ONCE(*due_ns);

	if (!interval_ns)
		return true;
	if (due < now)
		due = now;
	if (due + interval_ns > now + BURST_NS)
		return false;
	*due_ns = due + interval_ns;
	return true;
}

INLINE bool police_link(struct packet *packet, enum xisis_policer policer)
{
	struct xisis_policers *state = array_at(&xisis_policers, packet->slot);

	return state && police(&state->due_ns[policer], packet->settings->interval_ns[policer]);
}
