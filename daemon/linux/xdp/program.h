/* The embedded BPF object, loaded into the kernel, and the ways into its maps. */
#pragma once

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "base/log.h"
#include "xisis_counters.h"

#define PROGRAM_NAME "xisis_xdp"

enum map {
	MAP_SETTINGS,
	MAP_LINKS,
	MAP_ADJACENCY,
	MAP_GROUPS,
	MAP_CACHE,
	MAP_LABELS,
	MAP_IPV4,
	MAP_IPV6,
	MAP_OWN_IPV4,
	MAP_LINK_SLOT,
	MAP_NEIGHBORS,
	MAP_PORTS,
	MAP_COUNTERS,
	MAP_TRAFFIC,
	MAP_PUNTS,
	MAP_COUNT,
};

struct program {
	struct bpf_object *object;
	struct bpf_link *tracer; /* counts failed redirects; NULL if the kernel will not */
	int fd;
	uint32_t id;
	int cpus;
	int maps[MAP_COUNT]; /* descriptors */
	void *memory[MAP_COUNT];
	size_t sizes[MAP_COUNT];
	/* The same memory, by type. Change a live entry only with shared_store(). */
	struct xisis_settings *settings;
	struct xisis_link *links;
	struct xisis_adjacency *adjacencies;
	struct xisis_path *paths;
	union xisis_cached_label *cache;
};

/* One store, which packets see only after every earlier one. */
#define shared_store(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)

/* `program` must be zeroed, and be closed whether or not this fails. */
int program_open(struct program *program, const struct log *log, struct error *error);
void program_close(struct program *program);
/* Adds up, over all CPUs, an entry of a per-CPU map that holds only 64-bit counters. */
void program_sum(const struct program *program, enum map map, uint32_t key, void *sum, size_t size);
