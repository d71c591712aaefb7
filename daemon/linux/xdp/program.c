#include "linux/xdp/program.h"

#include "base/vec.h"
#include "linux/network.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <unistd.h>

#define PROGRAM_MAPS_MAX 64 /* the kernel's limit */

static const _Alignas(8) uint8_t embedded[] = {
#include "xisis.bpf.inc"
};

static const char *const map_names[MAP_COUNT] = {
	[MAP_SETTINGS] = "xisis_settings",   [MAP_LINKS] = "xisis_links",
	[MAP_ADJACENCY] = "xisis_adjacency", [MAP_GROUPS] = "xisis_groups",
	[MAP_CACHE] = "xisis_cache",	     [MAP_LABELS] = "xisis_labels",
	[MAP_IPV4] = "xisis_ipv4",	     [MAP_IPV6] = "xisis_ipv6",
	[MAP_OWN_IPV4] = "xisis_own_ipv4",   [MAP_LINK_SLOT] = "xisis_link_slot",
	[MAP_NEIGHBORS] = "xisis_neighbors", [MAP_PORTS] = "xisis_ports",
	[MAP_COUNTERS] = "xisis_counters",   [MAP_TRAFFIC] = "xisis_traffic",
	[MAP_PUNTS] = "xisis_punts",
};

static bool is_alike(const struct bpf_map *map, const struct bpf_map_info *old)
{
	/* The kernel adds flags of its own to some kinds. */
	return !strcmp(bpf_map__name(map), old->name) && bpf_map__type(map) == old->type &&
	       bpf_map__key_size(map) == old->key_size &&
	       bpf_map__value_size(map) == old->value_size &&
	       bpf_map__max_entries(map) == old->max_entries &&
	       !(bpf_map__map_flags(map) & ~old->map_flags);
}

/* Returns whether it stands in for one of those that the daemon knows. The rest are made anew. */
static bool reuse_map(struct bpf_object *object, int fd)
{
	struct bpf_map_info old = { 0 };

	if (bpf_obj_get_info_by_fd(fd, &old, &(uint32_t){ sizeof(old) }))
		return false;
	for (int i = 0; i < MAP_COUNT; i++) {
		struct bpf_map *map = bpf_object__find_map_by_name(object, map_names[i]);

		if (is_alike(map, &old))
			return !bpf_map__reuse_fd(map, fd);
	}
	return false;
}

static int reuse_maps(struct bpf_object *object, int predecessor, struct error *error)
{
	uint32_t ids[PROGRAM_MAPS_MAX], reused = 0;
	struct bpf_prog_info about = { .nr_map_ids = PROGRAM_MAPS_MAX, .map_ids = (uintptr_t)ids };
	struct xisis_settings settings;

	if (bpf_obj_get_info_by_fd(predecessor, &about, &(uint32_t){ sizeof(about) }))
		return error_set(error, "they cannot be listed: %s", strerror(errno));
	for (uint32_t i = 0; i < MIN(about.nr_map_ids, PROGRAM_MAPS_MAX); i++) {
		int fd = bpf_map_get_fd_by_id(ids[i]);

		if (fd < 0)
			return error_set(error, "they cannot be opened: %s", strerror(errno));
		reused += reuse_map(object, fd);
		close(fd);
	}
	if (reused != MAP_COUNT ||
	    bpf_map_lookup_elem(bpf_object__find_map_fd_by_name(object, map_names[MAP_SETTINGS]),
				&(uint32_t){ 0 }, &settings) ||
	    settings.layout_version != XISIS_LAYOUT_VERSION)
		return error_set(error, "their layout is not version %d", XISIS_LAYOUT_VERSION);
	if (settings.network != network_cookie())
		return error_set(error, "they belong to another network namespace");
	return 0;
}

static int load_failed(int cause, struct error *error)
{
	if (cause == EPERM)
		return error_set(error,
				 "cannot load the XDP program: run as root, or grant CAP_BPF, "
				 "CAP_PERFMON and CAP_NET_ADMIN");
	if (cause == ENOMEM)
		return error_set(error,
				 "cannot load the XDP program: its maps do not fit in memory");
	return error_set(error,
			 "cannot load the XDP program: %s; it needs Linux 6.1 or later with "
			 "CONFIG_BPF_SYSCALL, and `bpftool prog load` on xisis.bpf.o shows more",
			 strerror(cause));
}

static int load(struct program *program, int predecessor, bool with_tracer, struct error *error)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "xisis");
	struct bpf_program *main, *tracer;
	int result;

	bpf_object__close(program->object);
	program->object = bpf_object__open_mem(embedded, sizeof(embedded), &options);
	if (!program->object)
		return load_failed(errno, error);
	if (predecessor >= 0 && reuse_maps(program->object, predecessor, error))
		return -1;
	main = bpf_object__find_program_by_name(program->object, PROGRAM_NAME);
	tracer = bpf_object__find_program_by_name(program->object, "xisis_refused");
	/* Set here, so that the section can keep the name that people expect to give `ip link`. */
	bpf_program__set_flags(main, BPF_F_XDP_HAS_FRAGS);
	bpf_program__set_autoload(tracer, with_tracer);
	result = bpf_object__load(program->object);
	if (result)
		return load_failed(-result, error);
	program->fd = bpf_program__fd(main);
	if (with_tracer)
		program->tracer = bpf_program__attach(tracer);
	return 0;
}

static int open_maps(struct program *program, struct error *error)
{
	for (int i = 0; i < MAP_COUNT; i++) {
		struct bpf_map *map = bpf_object__find_map_by_name(program->object, map_names[i]);
		void *memory;

		program->maps[i] = bpf_map__fd(map);
		if (!(bpf_map__map_flags(map) & BPF_F_MMAPABLE))
			continue;
		program->sizes[i] = (size_t)bpf_map__value_size(map) * bpf_map__max_entries(map);
		memory = mmap(NULL, program->sizes[i], PROT_READ | PROT_WRITE, MAP_SHARED,
			      program->maps[i], 0);
		if (memory == MAP_FAILED)
			return error_set(error, "cannot map %s into memory: %s", map_names[i],
					 strerror(errno));
		program->memory[i] = memory;
	}
	program->settings = program->memory[MAP_SETTINGS];
	program->links = program->memory[MAP_LINKS];
	program->adjacencies = program->memory[MAP_ADJACENCY];
	program->paths = program->memory[MAP_GROUPS];
	program->cache = program->memory[MAP_CACHE];
	return 0;
}

int program_open(struct program *program, int predecessor, struct error *error)
{
	struct bpf_prog_info about = { 0 };
	struct bpf_map_info ports = { 0 };

	/* libbpf would print pages where the operator needs a line. */
	libbpf_set_print(NULL);
	if ((load(program, predecessor, true, error) && load(program, predecessor, false, error)) ||
	    open_maps(program, error))
		return -1;
	program->cpus = libbpf_num_possible_cpus();
	if (program->cpus < 1)
		return error_set(error, "cannot count the CPUs; mount /sys");
	if (bpf_obj_get_info_by_fd(program->fd, &about, &(uint32_t){ sizeof(about) }) ||
	    bpf_obj_get_info_by_fd(program->maps[MAP_PORTS], &ports,
				   &(uint32_t){ sizeof(ports) }) ||
	    (predecessor < 0 &&
	     getrandom(&program->settings->hash_seed, sizeof(uint32_t), GRND_INSECURE) < 0))
		return error_set(error, "cannot set up the XDP program: %s", strerror(errno));
	program->id = about.id;
	program->settings->ports_id = ports.id;
	program->settings->network = network_cookie();
	program->settings->layout_version = XISIS_LAYOUT_VERSION;
	return 0;
}

void program_close(struct program *program)
{
	for (int i = 0; i < MAP_COUNT; i++)
		if (program->memory[i])
			munmap(program->memory[i], program->sizes[i]);
	bpf_link__destroy(program->tracer);
	bpf_object__close(program->object);
	*program = (struct program){ 0 };
}

/* A walk starts again from a key that has gone, so nothing is deleted until it has ended. */
void program_sweep(const struct program *program, enum map map,
		   bool (*wanted)(const void *context, const void *key), const void *context)
{
	size_t size =
		bpf_map__key_size(bpf_object__find_map_by_name(program->object, map_names[map]));
	uint8_t *key = xalloc(size);
	VEC(uint8_t) stale = { 0 };

	for (void *last = NULL; !bpf_map_get_next_key(program->maps[map], last, key); last = key) {
		if (!wanted(context, key))
			vec_append(&stale, key, size);
	}
	for (size_t at = 0; at < stale.count; at += size)
		bpf_map_delete_elem(program->maps[map], stale.items + at);
	vec_free(&stale);
	free(key);
}

void program_sum(const struct program *program, enum map map, uint32_t key, void *sum, size_t size)
{
	size_t count = size / sizeof(__u64);
	__u64 *values = xalloc(size * program->cpus), *total = memset(sum, 0, size);

	if (!bpf_map_lookup_elem(program->maps[map], &key, values))
		for (size_t i = 0; i < count * program->cpus; i++)
			total[i % count] += values[i];
	free(values);
}
