/* The benchmark's yardsticks, and the sink at the end of each chain. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "sink.h"

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__type(key, __u32);
	__type(value, struct sink);
	__uint(max_entries, 1);
	__uint(map_flags, BPF_F_MMAPABLE);
} sink_state SEC(".maps");

SEC("xdp")
int bare_pass(void)
{
	return XDP_PASS;
}

SEC("xdp")
int bare_redirect(void)
{
	return bpf_redirect(OUT_IFINDEX, 0);
}

SEC("xdp")
int sink(void)
{
	struct sink *state = bpf_map_lookup_elem(&sink_state, &(__u32){ 0 });

	if (!state || !state->awaited)
		return XDP_PASS;
	if (++state->arrived == state->awaited)
		state->finished_ns = bpf_ktime_get_ns();
	return XDP_DROP;
}

char ends_license[] SEC("license") = "Dual MIT/GPL";
