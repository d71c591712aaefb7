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

#define LABELS (1 << 17)
#define PAGE 64

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__type(key, __u32);
	__type(value, __u64);
	__uint(max_entries, LABELS);
} ttl_offsets SEC(".maps");

struct page {
	__u32 counts[PAGE][2];
};

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__type(key, __u32);
	__type(value, struct page);
	__uint(max_entries, LABELS / PAGE);
} counters SEC(".maps");

struct header {
	__u16 ethernet[7];
	__u8 entry[4];
};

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

/* The least that a label switch does to a frame, whose header starts `popped` bytes further on. */
static __always_inline int rewrite(struct xdp_md *context, int popped)
{
	struct header *header = (void *)(long)context->data, old;

	if ((void *)(header + 1) > (void *)(long)context->data_end)
		return XDP_DROP;
	old = *header;
	if (popped && bpf_xdp_adjust_head(context, popped))
		return XDP_DROP;
	header = (void *)(long)context->data;
	if ((void *)(header + 1) > (void *)(long)context->data_end)
		return XDP_DROP;
	for (int i = 0; i < 7; i++)
		((volatile __u16 *)header->ethernet)[i] = old.ethernet[i];
	header->entry[3] = old.entry[3] - 1;
	return bpf_redirect(OUT_IFINDEX, 0);
}

/* These two have no table, no check and no counter. */
SEC("xdp")
int bare_swap(struct xdp_md *context)
{
	return rewrite(context, 0);
}

SEC("xdp")
int bare_pop(struct xdp_md *context)
{
	return rewrite(context, sizeof(((struct header *)0)->entry));
}

/* The least that one with a table and counters does: it has no check, next hop or link counter. */
SEC("xdp")
int bare_table(struct xdp_md *context)
{
	__u32 length = bpf_xdp_get_buff_len(context), label;
	struct header *header = (void *)(long)context->data;
	struct page *page;
	__u64 *offset;

	if ((void *)(header + 1) > (void *)(long)context->data_end)
		return XDP_DROP;
	label = (header->entry[0] << 12 | header->entry[1] << 4 | header->entry[2] >> 4) % LABELS;
	offset = bpf_map_lookup_elem(&ttl_offsets, &(__u32){ label });
	page = bpf_map_lookup_elem(&counters, &(__u32){ label / PAGE });
	if (!offset || !page)
		return XDP_DROP;
	page->counts[label % PAGE][0]++;
	page->counts[label % PAGE][1] += length;
	header->entry[3] += *offset;
	return rewrite(context, 0);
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
