/* The maps, and the lookups that take more than one step. */
#pragma once

#include <linux/bpf.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "xisis_counters.h"

#define INLINE static __always_inline
/* The verifier checks such a function once, however many ways lead to it. */
#define STAGE __noinline
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define READ_ONCE(place) (*(const volatile typeof(place) *)&(place))

#define MAP(name, kind, key_type, value_type, size, flags) \
	struct {                                           \
		__uint(type, BPF_MAP_TYPE_##kind);         \
		__type(key, key_type);                     \
		__type(value, value_type);                 \
		__uint(max_entries, size);                 \
		__uint(map_flags, flags);                  \
	}(name)SEC(".maps")
#define SHARED_ARRAY(name, value, size) MAP(name, ARRAY, __u32, value, size, BPF_F_MMAPABLE)
#define PER_CPU_ARRAY(name, value, size) MAP(name, PERCPU_ARRAY, __u32, value, size, 0)
#define SPARSE(name, kind, key, value, size) MAP(name, kind, key, value, size, BPF_F_NO_PREALLOC)

struct xisis_scratch {
	__u8 bytes[sizeof(struct xisis_punt) + XISIS_MAX_FRAME];
};

#define RECENT_SIZE 16384
#define RECENT_PAGE 256

/* What a trie said of one destination. An IPv4 address is the low half, with a high half of 0. */
struct xisis_recent {
	__u64 high, low;
	__u64 generation;
	struct xisis_route route;
};

struct xisis_recent_page {
	struct xisis_recent destinations[RECENT_PAGE];
};

/* The kernel keeps 15 characters of a name. */
SHARED_ARRAY(xisis_settings, struct xisis_settings, 1);
SHARED_ARRAY(xisis_links, struct xisis_link, XISIS_MAX_LINKS);
SHARED_ARRAY(xisis_adjacency, struct xisis_adjacency, XISIS_MAX_ADJACENCIES);
SHARED_ARRAY(xisis_groups, struct xisis_path, XISIS_MAX_PATHS);
SHARED_ARRAY(xisis_cache, union xisis_cached_label, XISIS_CACHE_SIZE);
SPARSE(xisis_labels, LPM_TRIE, struct xisis_label_key, struct xisis_label, XISIS_MAX_LABELS);
SPARSE(xisis_ipv4, LPM_TRIE, struct xisis_ipv4_prefix, struct xisis_route, XISIS_MAX_PREFIXES);
SPARSE(xisis_ipv6, LPM_TRIE, struct xisis_ipv6_prefix, struct xisis_route, XISIS_MAX_PREFIXES);
SPARSE(xisis_own_ipv4, LPM_TRIE, struct xisis_ipv4_prefix, __u8, XISIS_MAX_PREFIXES);
SPARSE(xisis_link_slot, HASH, __u32, __u32, XISIS_MAX_LINKS);
SPARSE(xisis_neighbors, HASH, struct xisis_neighbor, __u64, XISIS_MAX_ADJACENCIES);
MAP(xisis_policers, ARRAY, __u32, struct xisis_policers, XISIS_MAX_LINKS, 0);
MAP(xisis_ports, DEVMAP, __u32, __u32, XISIS_MAX_LINKS, 0);
PER_CPU_ARRAY(xisis_counters, struct xisis_counters, XISIS_MAX_LINKS);
PER_CPU_ARRAY(xisis_traffic, struct xisis_counter_page, XISIS_LABEL_COUNTERS / XISIS_COUNTER_PAGE);
PER_CPU_ARRAY(xisis_recent, struct xisis_recent_page, RECENT_SIZE / RECENT_PAGE);
PER_CPU_ARRAY(xisis_scratch, struct xisis_scratch, 1);

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, XISIS_PUNT_RING_SIZE);
} xisis_punts SEC(".maps");

INLINE void *array_at(void *map, __u32 position)
{
	return bpf_map_lookup_elem(map, &position);
}

INLINE struct xisis_link *link_find(__u32 ifindex, __u32 *slot)
{
	struct xisis_link *link;
	__u32 *moved;

	*slot = ifindex % XISIS_MAX_LINKS;
	link = array_at(&xisis_links, *slot);
	if (likely(link && link->ifindex == ifindex))
		return link;
	moved = array_at(&xisis_link_slot, ifindex);
	if (!moved)
		return NULL;
	*slot = *moved;
	link = array_at(&xisis_links, *slot);
	return link && link->ifindex == ifindex ? link : NULL;
}

/* What the cache says of a label, if anything. The kind may still be XISIS_LABEL_UNKNOWN. */
INLINE bool label_cached(__u32 label, union xisis_cached_label *found)
{
	union xisis_cached_label *cached = array_at(&xisis_cache, label % XISIS_CACHE_SIZE);

	if (!cached)
		return false;
	found->word = READ_ONCE(cached->word);
	return found->high_bits == label >> XISIS_CACHE_BITS;
}

/* Of kind XISIS_LABEL_UNKNOWN if there is none. */
INLINE union xisis_cached_label label_find(__u32 label)
{
	union xisis_cached_label found;
	struct xisis_label *entry;

	if (label_cached(label, &found) && found.kind)
		return found;
	entry = bpf_map_lookup_elem(&xisis_labels, &(struct xisis_label_key){ 32, label });
	found.word = 0;
	if (entry) {
		found.kind = entry->kind;
		found.counter = entry->counter;
		found.index = entry->index;
		found.group = entry->group;
	}
	return found;
}

INLINE void traffic_add(struct xisis_traffic *traffic, __u64 bytes)
{
	traffic->packets++;
	traffic->bytes += bytes;
}

/* The branch lets the CPU fetch the usual counter while it still waits for the label's entry. */
INLINE void label_count(__u32 label, union xisis_cached_label entry, __u64 bytes)
{
	__u32 counter = XISIS_USUAL_COUNTER(label), usual = counter;
	struct xisis_tally before, after, lapped;
	struct xisis_counter_page *page;

	barrier_var(usual);
	if (unlikely(entry.counter != usual))
		counter = entry.counter;
	page = array_at(&xisis_traffic, counter / XISIS_COUNTER_PAGE);
	if (!page)
		return;
	counter %= XISIS_COUNTER_PAGE;
	before = page->labels[counter];
	after = (struct xisis_tally){ before.packets + 1, before.bytes + bytes };
	page->labels[counter] = after;
	lapped.packets = (before.packets ^ after.packets) >> XISIS_LAP_BITS;
	lapped.bytes = (before.bytes ^ after.bytes) >> XISIS_LAP_BITS;
	if (unlikely(lapped.packets | lapped.bytes)) {
		page->laps[counter].packets += lapped.packets & 1;
		page->laps[counter].bytes += lapped.bytes & 1;
	}
}
