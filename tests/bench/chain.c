#include "chain.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "../unit/main_table.h"
#include "sink.h"

enum {
	IN_IFINDEX = OUT_IFINDEX + 1,
	ENTRANCE_IFINDEX,
	SENDER_IFINDEX, /* and up */
};

#define PASS_REPEATS 20000

static const char *ends_path;
static struct bpf_object *ends;
static volatile struct sink *sink;
static struct loop *loop;
static cpu_set_t core;

void die(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fputs("\nbench: ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	exit(1);
}

static void need(bool succeeded, const char *what)
{
	if (!succeeded)
		die("cannot %s: %s", what, strerror(errno));
}

static PRINTF(1, 2) void run(const char *format, ...)
{
	char command[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	if (system(command))
		die("failed: %s", command);
}

struct text destination_text(uint32_t number)
{
	return text_format("10.0.%u.%u", number / 256, number % 256);
}

static struct bpf_object *load_ends(void)
{
	struct bpf_object *object = bpf_object__open(ends_path);

	need(object && !bpf_object__load(object), "load the benchmark's BPF programs");
	return object;
}

void chains_prepare(const char *ends_object)
{
	struct error error;
	struct rlimit files;
	void *memory;

	if (geteuid())
		die("network namespaces need root");
	need(!getrlimit(RLIMIT_NOFILE, &files), "read the limit on files");
	files.rlim_cur = files.rlim_max;
	need(!setrlimit(RLIMIT_NOFILE, &files), "raise the limit on files");
	ends_path = ends_object;
	ends = load_ends();
	memory = mmap(NULL, sizeof(*sink), PROT_READ | PROT_WRITE, MAP_SHARED,
		      bpf_object__find_map_fd_by_name(ends, "sink_state"), 0);
	need(memory != MAP_FAILED, "map the sink's state");
	sink = memory;
	loop = loop_new(&error);
	if (!loop)
		die("%s", error.text);
	CPU_SET(sched_getcpu(), &core);
}

static int program_in(const struct bpf_object *object, const char *name)
{
	return bpf_program__fd(bpf_object__find_program_by_name(object, name));
}

static void attach(int ifindex, const struct bpf_object *object, const char *name)
{
	need(!bpf_xdp_attach(ifindex, program_in(object, name), XDP_FLAGS_DRV_MODE, NULL),
	     "attach XDP");
}

/* Enters a new namespace, and returns a descriptor for it. */
static int enter_new(void)
{
	int namespace;

	need(!unshare(CLONE_NEWNET), "make a network namespace");
	namespace = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
	need(namespace >= 0, "open a network namespace");
	run("cd /proc/sys/net && echo 1 > ipv4/ip_forward && echo 1 > ipv6/conf/default/disable_ipv6 && "
	    "echo 0 > ipv4/conf/all/rp_filter && echo 0 > ipv4/conf/default/rp_filter");
	return namespace;
}

static void enter(int namespace)
{
	need(!setns(namespace, CLONE_NEWNET), "enter a network namespace");
}

/* A veth from here to a receiving end in another namespace. All such ends have one address. */
static void join(const char *name, int ifindex, int namespace, const char *far_name,
		 int far_ifindex)
{
	struct mac_address from = neighbor_mac(0), to = link_mac(0);

	run("ip link add %s index %d address %s up type veth "
	    "peer name %s index %d address %s netns /proc/%d/fd/%d",
	    name, ifindex, mac_text(&from).s, far_name, far_ifindex, mac_text(&to).s, getpid(),
	    namespace);
}

static int packet_socket(int ifindex, uint16_t protocol)
{
	struct sockaddr_ll address = { AF_PACKET, htons(protocol), ifindex };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	need(fd >= 0 && !bind(fd, (struct sockaddr *)&address, sizeof(address)) &&
		     !setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &(int){ 4 << 20 }, sizeof(int)) &&
		     !setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){ 5, 0 },
				 sizeof(struct timeval)),
	     "open a packet socket");
	return fd;
}

static void set_up_kernel(void)
{
	struct mac_address next = link_mac(0);
	FILE *batch = popen("ip -batch -", "w");

	need(batch, "run ip");
	fprintf(batch,
		"address add 172.16.0.1/24 dev out\nneigh add 172.16.0.2 lladdr %s dev out\n",
		mac_text(&next).s);
	for (int i = 0; i < TABLE_SIZE; i++)
		fprintf(batch, "route add %s/32 via 172.16.0.2\n", destination_text(i).s);
	if (pclose(batch))
		die("cannot add the kernel's routes");
}

static void fill_swaps(struct fib *fib, uint32_t count)
{
	struct next_hop hop = { { .ifindex = OUT_IFINDEX, .mac = link_mac(0) },
				LABEL_INDEXED,
				SWAP_LABELS };

	for (uint32_t i = 0; i < count; i++)
		fib_set_label(fib, SWAP_LABELS + i, LABEL_KIND_PREFIX, NULL, i, &hop, 1);
}

static void fill_others(struct fib *fib)
{
	struct next_hop hops[4], hop = { { .ifindex = OUT_IFINDEX, .mac = link_mac(0) } };

	for (uint32_t i = 0; i < TABLE_SIZE; i++) {
		struct prefix prefix = { .length = 32 };

		ip_parse(&prefix.address, destination_text(i).s);
		hop.action = LABEL_INDEXED;
		hop.label = POP_LABELS;
		fib_set_route(fib, &prefix, 115, i, &hop, 1);
		if (i >= FLOWS)
			continue;
		for (int j = 0; j < 4; j++) {
			hops[j] = hop;
			hops[j].label = ECMP_LABELS;
			hops[j].gateway.address.bytes[0] = j;
		}
		fib_set_label(fib, ECMP_LABELS + i, LABEL_KIND_PREFIX, &prefix, i, hops, 4);
		hop.action = LABEL_POP;
		fib_set_label(fib, POP_LABELS + i, LABEL_KIND_PREFIX, &prefix, i, &hop, 1);
	}
}

/* One FIB serves every hop of a chain, and each gets the same changes. */
static struct fib *shared_fib(enum router_kind kind)
{
	static const uint32_t swaps[ROUTER_KINDS] = {
		[XISIS] = TABLE_SIZE, [XISIS_FEW] = FEW_LABELS, [XISIS_MANY] = MANY_LABELS
	};
	static struct fib *fibs[ROUTER_KINDS];

	if (!fibs[kind]) {
		fibs[kind] = fib_new();
		fill_swaps(fibs[kind], swaps[kind]);
		if (kind == XISIS)
			fill_others(fibs[kind]);
	}
	return fibs[kind];
}

static void give_link(struct xdp *xdp, const char *name, int ifindex)
{
	bool receives = ifindex != OUT_IFINDEX;
	struct link link = { .ifindex = ifindex, .up = true, .ethernet = true, .mtu = 1500 };

	string_copy(link.name, sizeof(link.name), name);
	link.mac = receives ? link_mac(0) : neighbor_mac(0);
	if (xdp_set_link(xdp, &link, receives ? XDP_MODE_NATIVE : XDP_MODE_OFF, true) != receives)
		die("cannot attach our program to a veth");
}

static struct xdp *set_up_xisis(enum router_kind kind)
{
	struct error error;
	struct xdp *xdp = xdp_new(loop, shared_fib(kind), NULL, &error);

	if (!xdp)
		die("%s", error.text);
	give_link(xdp, "out", OUT_IFINDEX);
	xdp_apply(xdp, fib_changes(shared_fib(kind)));
	return xdp;
}

static void set_up_ingress(enum router_kind kind, struct xdp *xdp, const char *name, int ifindex)
{
	static const char *const bare[ROUTER_KINDS] = {
		[BARE] = "bare_redirect", [BARE_SWAP] = "bare_swap", [BARE_POP] = "bare_pop"
	};

	run("ip link set %s up", name);
	if (kind >= XISIS)
		give_link(xdp, name, ifindex);
	else if (kind == BARE_TABLE)
		attach(ifindex, load_ends(), "bare_table"); /* each hop has maps of its own */
	else if (bare[kind])
		attach(ifindex, ends, bare[kind]);
	else if (ifindex == ENTRANCE_IFINDEX)
		attach(ifindex, ends, "bare_pass"); /* which gives the veth a ring */
}

/* At one real-time priority on one core, a thread runs only when the other yields. */
static void take_turns(pid_t thread)
{
	need(!sched_setaffinity(thread, sizeof(core), &core) &&
		     !sched_setscheduler(thread, SCHED_FIFO, &(struct sched_param){ 1 }),
	     "set a real-time priority");
}

static void thread_entrance(const char *name)
{
	struct text wanted = text_format("napi/%s-", name);
	bool found = false;
	glob_t files;

	run("unshare -m sh -c 'mount -t sysfs sysfs /sys && echo 1 > /sys/class/net/%s/threaded'",
	    name);
	need(!glob("/proc/[0-9]*/comm", 0, NULL, &files), "list the processes");
	for (size_t i = 0; i < files.gl_pathc; i++) {
		FILE *file = fopen(files.gl_pathv[i], "r");
		char comm[64];

		if (file && fgets(comm, sizeof(comm), file) &&
		    !strncmp(comm, wanted.s, strlen(wanted.s))) {
			take_turns(atoi(files.gl_pathv[i] + strlen("/proc/")));
			found = true;
		}
		if (file)
			fclose(file);
	}
	globfree(&files);
	if (!found)
		die("cannot see the kernel's NAPI threads; run outside a container");
}

/* From the sink backwards, so that each hop finds the next ready for its frames. */
void chain_build(struct chain *chain, enum router_kind kind)
{
	int senders = enter_new(), next = enter_new(), here = enter_new();

	join("out", OUT_IFINDEX, next, "in", IN_IFINDEX);
	enter(next);
	run("ip link set in up && echo 0 > /proc/sys/net/ipv4/ip_forward");
	attach(IN_IFINDEX, ends, "sink");
	chain->tap = packet_socket(IN_IFINDEX, ETH_P_ALL);
	for (int left = 1; left <= LONG_HOPS; left++) {
		fputc('.', stderr);
		enter(here);
		if (kind == KERNEL)
			set_up_kernel();
		chain->first = kind >= XISIS ? set_up_xisis(kind) : NULL;
		if (left == SHORT_HOPS || left == LONG_HOPS) {
			enum entrance entrance = left == LONG_HOPS ? ENTRANCE_LONG : ENTRANCE_SHORT;
			/* The name finds the thread, so no other on the machine may have it. */
			struct text name = text_format("%x%c%d", getpid(), 'p' + kind, entrance);

			enter(senders);
			join(name.s, SENDER_IFINDEX + entrance, here, name.s, ENTRANCE_IFINDEX);
			chain->senders[entrance] = packet_socket(SENDER_IFINDEX + entrance, 0);
			enter(here);
			set_up_ingress(kind, chain->first, name.s, ENTRANCE_IFINDEX);
			thread_entrance(name.s);
		}
		if (left == LONG_HOPS)
			break;
		next = here;
		here = enter_new();
		join("out", OUT_IFINDEX, next, "in", IN_IFINDEX);
		enter(next);
		set_up_ingress(kind, chain->first, "in", IN_IFINDEX);
	}
}

struct frame chain_carry(const struct chain *chain, enum entrance entrance,
			 const struct frame *frame)
{
	struct frame result;
	ssize_t length;

	sink->awaited = 0;
	need(send(chain->senders[entrance], frame->bytes, frame->length, 0) > 0, "send a frame");
	length = recv(chain->tap, result.bytes, sizeof(result.bytes), 0);
	if (length < 0)
		die("a frame did not reach the sink");
	result.length = length;
	return result;
}

double chain_time(const struct chain *chain, enum entrance entrance, const struct frame *frames)
{
	struct timespec start;

	*sink = (struct sink){ .awaited = BURST };
	take_turns(0);
	for (int i = 0; i < BURST; i++)
		need(send(chain->senders[entrance], frames[i].bytes, frames[i].length, 0) > 0,
		     "send a frame");
	if (sink->arrived)
		die("frames left before the burst was queued");
	clock_gettime(CLOCK_MONOTONIC, &start);
	sched_yield();
	/* Sleeping leaves the core to the kernel's other threads, should they have work left. */
	for (int naps = 0; !sink->finished_ns && !usleep(500); naps++)
		if (naps == 10000)
			die("only %llu of %d frames reached the sink", sink->arrived, BURST);
	return sink->finished_ns - (start.tv_sec * 1000000000ULL + start.tv_nsec);
}

static double time_program(int program, const struct frame *frame)
{
	struct xdp_md context = { .data_end = frame->length, .ingress_ifindex = ENTRANCE_IFINDEX };
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame->bytes,
		    .data_size_in = frame->length, .ctx_in = &context,
		    .ctx_size_in = sizeof(context), .repeat = PASS_REPEATS);

	need(!bpf_prog_test_run_opts(program, &options), "run a program");
	if (options.retval != XDP_PASS)
		die("a frame was not passed up");
	return options.duration;
}

/* It runs in the namespace of the chain's first hop, where chain_build() ends. */
double chain_time_pass(const struct chain *chain, const struct frame *frame)
{
	return time_program(chain->first->program.fd, frame) -
	       time_program(program_in(ends, "bare_pass"), frame);
}
