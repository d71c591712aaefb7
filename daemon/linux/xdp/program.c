#include "linux/xdp/program.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/random.h>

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

static int load(struct program *program, bool with_tracer)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "xisis");
	struct bpf_program *main, *tracer;
	int result;

	bpf_object__close(program->object);
	program->object = bpf_object__open_mem(embedded, sizeof(embedded), &options);
	if (!program->object)
		return -errno;
	main = bpf_object__find_program_by_name(program->object, PROGRAM_NAME);
	tracer = bpf_object__find_program_by_name(program->object, "xisis_refused");
	/* Set here, so that the section can keep the name that people expect to give `ip link`. */
	bpf_program__set_flags(main, BPF_F_XDP_HAS_FRAGS);
	bpf_program__set_autoload(tracer, with_tracer);
	result = bpf_object__load(program->object);
	if (result)
		return result;
	program->fd = bpf_program__fd(main);
	if (with_tracer)
		program->tracer = bpf_program__attach(tracer);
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

int program_open(struct program *program, const struct log *log, struct error *error)
{
	struct bpf_prog_info about = { 0 };
	struct bpf_map_info ports = { 0 };
	int result;

	/* libbpf would print pages where the operator needs a line. */
	libbpf_set_print(NULL);
	if (load(program, true) && (result = load(program, false)))
		return load_failed(-result, error);
	if (open_maps(program, error))
		return -1;
	if (!program->tracer)
		log_info(log,
			 "XDP: failed redirects go uncounted without the kernel's tracepoints");

	program->cpus = libbpf_num_possible_cpus();
	if (program->cpus < 1)
		return error_set(error, "cannot count the CPUs; mount /sys");
	if (bpf_obj_get_info_by_fd(program->fd, &about, &(uint32_t){ sizeof(about) }) ||
	    bpf_obj_get_info_by_fd(program->maps[MAP_PORTS], &ports,
				   &(uint32_t){ sizeof(ports) }) ||
	    getrandom(&program->settings->hash_seed, sizeof(uint32_t), GRND_INSECURE) < 0)
		return error_set(error, "cannot set up the XDP program: %s", strerror(errno));
	program->id = about.id;
	program->settings->ports_id = ports.id;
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
