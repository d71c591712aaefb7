/* The cost of one hop, by the method in docs/performance.md. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "chain.h"

#define TTL 200
#define MEMORY_LINES 2048
#define PACKET_SIZE 46 /* in a frame of 64 bytes, with its check sequence */

enum operation {
	OPERATION_KERNEL,
	OPERATION_BARE,
	OPERATION_BARE_SWAP,
	OPERATION_BARE_POP,
	OPERATION_BARE_TABLE,
	OPERATION_SWAP,
	OPERATION_POP,
	OPERATION_ECMP,
	OPERATION_PUSH,
	OPERATION_SWAP_ONE,
	OPERATION_SWAP_FEW,
	OPERATION_SWAP_MANY,
	OPERATION_SCATTERED_KERNEL,
	OPERATION_SCATTERED_SWAP,
	OPERATIONS,
};

static const struct {
	const char *name;
	enum router_kind kind;
	uint32_t first_label;
	uint32_t spread; /* the flows' entries lie evenly over this many; 0 for side by side */
} operations[OPERATIONS] = {
	[OPERATION_KERNEL] = { "kernel IPv4 forwarding", KERNEL },
	[OPERATION_BARE] = { "bare XDP redirect", BARE, SWAP_LABELS },
	[OPERATION_BARE_SWAP] = { "bare swap", BARE_SWAP, SWAP_LABELS },
	[OPERATION_BARE_POP] = { "bare pop", BARE_POP, POP_LABELS },
	[OPERATION_BARE_TABLE] = { "bare swap, counted", BARE_TABLE, SWAP_LABELS },
	[OPERATION_SWAP] = { "swap", XISIS, SWAP_LABELS },
	[OPERATION_POP] = { "pop", XISIS, POP_LABELS },
	[OPERATION_ECMP] = { "swap, 4-way ECMP", XISIS, ECMP_LABELS },
	[OPERATION_PUSH] = { "push", XISIS },
	[OPERATION_SWAP_ONE] = { "swap, one label in use", XISIS, SWAP_LABELS, 1 },
	[OPERATION_SWAP_FEW] = { "swap, 100 labels", XISIS_FEW, SWAP_LABELS, FEW_LABELS },
	[OPERATION_SWAP_MANY] = { "swap, 100,000 labels", XISIS_MANY, SWAP_LABELS },
	[OPERATION_SCATTERED_KERNEL] = { "kernel, scattered", KERNEL, 0, TABLE_SIZE },
	[OPERATION_SCATTERED_SWAP] = { "swap, scattered", XISIS, SWAP_LABELS, TABLE_SIZE },
};

/* What is timed without a chain. */
enum extra {
	EXTRA_PASSED,
	EXTRA_FRESH_MEMORY,
	EXTRA_IDLE_MEMORY,
	EXTRAS,
};

static const char *const extra_names[EXTRAS] = { "added to IP passed up", "memory, just used",
						 "memory, idle for 2 ms" };

struct samples {
	VEC(double) times;
};

static struct chain chains[ROUTER_KINDS];

/* A flow's frame as it should be after so many hops. Pushes alternate with pops. */
static struct frame frame_after(enum operation operation, uint32_t flow, int hops)
{
	/* An odd stride visits every flow, and keeps neighbours in the tables apart. */
	uint32_t number = flow * 389 % FLOWS * (operations[operation].spread ?: FLOWS) / FLOWS;
	uint32_t first = operations[operation].first_label;
	struct text to = destination_text(number);
	struct packet packet = TO(to.s, .ttl = TTL, .size = PACKET_SIZE, .source_port = flow);
	struct stack stack = { .count = first > 0 };

	if (operation == OPERATION_BARE)
		hops = 0;
	if (operation == OPERATION_POP || operation == OPERATION_BARE_POP)
		stack.count = LONG_HOPS + 1 - hops;
	for (int i = 0; i < stack.count; i++)
		stack.entries[i] = (struct entry){ first + number, i ? TTL : TTL - hops };
	if (!stack.count)
		packet.ttl -= hops;
	return frame_in(stack, packet);
}

static void check(enum operation operation)
{
	for (uint32_t flow = 0; flow < ENTRANCES * FLOWS; flow++) {
		enum entrance entrance = flow / FLOWS;
		struct frame sent = frame_after(operation, flow % FLOWS, 0);
		struct frame expected =
			frame_after(operation, flow % FLOWS,
				    entrance == ENTRANCE_LONG ? LONG_HOPS : SHORT_HOPS);
		struct frame got =
			chain_carry(&chains[operations[operation].kind], entrance, &sent);

		if (got.length != expected.length || memcmp(got.bytes, expected.bytes, got.length))
			die("%s: a frame arrived wrong", operations[operation].name);
	}
}

/* The time for every flow's frame to cross, after a pass that warms the caches. */
static double time_flows(enum operation operation, enum entrance entrance,
			 const struct frame *frames)
{
	const struct chain *chain = &chains[operations[operation].kind];
	double total = 0;

	/* Other work gets the core now, rather than while the caches are warm. */
	usleep(1000);
	for (int pass = 0; pass < 2; pass++) {
		total = 0;
		for (int first = 0; first < FLOWS; first += BURST)
			total += chain_time(chain, entrance, frames + first);
	}
	return total;
}

static double time_hop(enum operation operation)
{
	static struct frame frames[FLOWS];

	for (uint32_t flow = 0; flow < FLOWS; flow++)
		frames[flow] = frame_after(operation, flow, 0);
	return (time_flows(operation, ENTRANCE_LONG, frames) -
		time_flows(operation, ENTRANCE_SHORT, frames)) /
	       (LONG_HOPS - SHORT_HOPS) / FLOWS;
}

static double now_ns(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e9 + time.tv_nsec;
}

/*
 * The time to read a cache line that was last read that long ago. A chain comes back to a label
 * about every 2 ms, and by then a virtual machine's neighbours may have emptied every cache.
 */
static double time_memory(double idle_ns)
{
	static struct {
		_Alignas(64) volatile uint32_t next;
	} lines[MEMORY_LINES];
	uint32_t at = 0;
	double start;

	/* This sequence visits every line, in an order that the CPU does not foresee. */
	for (uint32_t i = 0; i < MEMORY_LINES; i++)
		lines[i].next = (i * 1029 + 1) % MEMORY_LINES;
	for (start = now_ns(); now_ns() < start + idle_ns;)
		continue;
	start = now_ns();
	for (uint32_t i = 0; i < MEMORY_LINES; i++)
		at = lines[at].next;
	return (now_ns() - start) / MEMORY_LINES;
}

static int by_value(const void *a, const void *b)
{
	return COMPARE(*(const double *)a, *(const double *)b);
}

static double quartile(struct samples *samples, int which)
{
	vec_sort(&samples->times, by_value);
	return samples->times.items[(samples->times.count - 1) * which / 4];
}

static void print_times(const char *name, struct samples *samples)
{
	printf("%-24s %8.1f %8.1f to %-6.1f", name, quartile(samples, 2), quartile(samples, 1),
	       quartile(samples, 3));
}

static void report(struct samples *samples, struct samples *extras)
{
	double bare = quartile(&samples[OPERATION_BARE], 2), kernel = 0;

	printf("%-24s %8s %18s %14s %12s\n", "One hop, 64-byte frames", "ns", "middle half  ",
	       "kernel's rate", "bare rate");
	for (int i = 0; i < OPERATIONS; i++) {
		double median = quartile(&samples[i], 2);

		/* A row is compared with the kernel's row above it. */
		if (operations[i].kind == KERNEL)
			kernel = median;
		print_times(operations[i].name, &samples[i]);
		printf(" %13.1fx %11.0f%%\n", kernel / median, 100 * bare / median);
	}
	for (int i = 0; i < EXTRAS; i++) {
		print_times(extra_names[i], &extras[i]);
		putchar('\n');
	}
}

int main(int count, char **arguments)
{
	struct frame stranger = frame_in(UNLABELLED, TO("198.51.100.1", .size = PACKET_SIZE));
	struct samples samples[OPERATIONS] = { 0 }, extras[EXTRAS] = { 0 };
	int rounds = count == 3 ? atoi(arguments[2]) : 0;

	if (rounds < 1) {
		fprintf(stderr, "usage: %s ENDS.BPF.O ROUNDS\n", arguments[0]);
		return 2;
	}
	chains_prepare(arguments[1]);
	fputs("building chains ", stderr);
	for (enum router_kind kind = 0; kind < ROUTER_KINDS; kind++)
		chain_build(&chains[kind], kind);
	fputs("\nchecking frames ", stderr);
	for (int i = 0; i < OPERATIONS; i++) {
		check(i);
		fputc('.', stderr);
	}
	fputs("\ntiming ", stderr);
	for (int round = 0; round < rounds; round++) {
		double times[OPERATIONS];

		for (int i = 0; i < OPERATIONS; i++)
			times[i] = time_hop(i);
		/* Half of that chain's hops were pops. */
		times[OPERATION_PUSH] = 2 * times[OPERATION_PUSH] - times[OPERATION_POP];
		for (int i = 0; i < OPERATIONS; i++)
			vec_push(&samples[i].times, times[i]);
		vec_push(&extras[EXTRA_PASSED].times, chain_time_pass(&chains[XISIS], &stranger));
		vec_push(&extras[EXTRA_FRESH_MEMORY].times, time_memory(0));
		vec_push(&extras[EXTRA_IDLE_MEMORY].times, time_memory(2e6));
		if (round % 5 == 0)
			fputc('.', stderr);
	}
	fputc('\n', stderr);
	report(samples, extras);
	for (int i = 0; i < OPERATIONS; i++)
		vec_free(&samples[i].times);
	for (int i = 0; i < EXTRAS; i++)
		vec_free(&extras[i].times);
	return 0;
}
