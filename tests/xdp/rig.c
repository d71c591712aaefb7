#include "rig.h"

#include "../unit/main_table.h"

#include <arpa/inet.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdio.h>
#include <unistd.h>

struct rig rig;

static struct loop *loop;
static pthread_t thread;
static sem_t turn_begins, turn_ends;
static struct timer tick;
static bool closing;
static int taps[LINK_COUNT];
static int old_program = -1;

void shell(const char *format, ...)
{
	char command[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	if (system(command))
		fail_msg("failed: %s", command);
}

static void ignore_tick(struct timer *timer UNUSED)
{
}

static void between_turns(void *context UNUSED)
{
	/* The loop finishes its round after it is stopped, and may come here once more. */
	if (closing)
		return;
	sem_post(&turn_ends);
	sem_wait(&turn_begins);
	timer_start(loop_timers(loop), &tick, loop_now() + MSEC);
}

static void *run_loop(void *context UNUSED)
{
	loop_run(loop, between_turns, NULL);
	return NULL;
}

void rig_turn(void)
{
	sem_post(&turn_begins);
	sem_wait(&turn_ends);
}

int foreign_program(void)
{
	const struct bpf_insn code[] = { { BPF_ALU64 | BPF_MOV | BPF_K, 0, 0, 0, XDP_PASS },
					 { BPF_JMP | BPF_EXIT, 0, 0, 0, 0 } };
	LIBBPF_OPTS(bpf_prog_load_opts, options, .prog_flags = BPF_F_XDP_HAS_FRAGS);

	return bpf_prog_load(BPF_PROG_TYPE_XDP, "firewall", "GPL", code, 2, &options);
}

static void add_link(int number)
{
	struct mac_address mac = link_mac(number);
	struct link *link = &rig.links[number];
	struct sockaddr_ll peer = { AF_PACKET, htons(ETH_P_ALL) };

	/* The indexes of links 2 and 3 ask for the same slot in the map. */
	*link = (struct link){ .ifindex = number == 3 ? 102 + XISIS_MAX_LINKS : 100 + number,
			       .up = true,
			       .ethernet = true,
			       .mtu = number == LINK_JUMBO ? 9000 : 1500,
			       .mac = mac };
	snprintf(link->name, sizeof(link->name), "x%d", number);
	shell("ip link add %s index %d address %s mtu %u up type veth peer name p%d mtu %u && "
	      "ip link set p%d up",
	      link->name, link->ifindex, mac_text(&mac).s, link->mtu, number, link->mtu, number);
	peer.sll_ifindex = if_nametoindex(text_format("p%d", number).s);
	taps[number] = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
	assert_return_code(bind(taps[number], (struct sockaddr *)&peer, sizeof(peer)), 0);
	if (number != LINK_DEAF) {
		int program = foreign_program();

		assert_int_equal(
			bpf_xdp_attach(peer.sll_ifindex, program, XDP_FLAGS_DRV_MODE, NULL), 0);
		close(program);
	}
}

static void add_address(struct link *link, const char *text)
{
	assert_true(prefix_parse(&vec_add(&link->addresses)->local, text));
	shell("ip address add %s dev %s %s", text, link->name, strchr(text, ':') ? "nodad" : "");
}

void rig_open(void)
{
	struct mac_address host = neighbor_mac(0);
	struct error error;

	if (unshare(CLONE_NEWNET))
		fail_msg("these tests need root, to make a network namespace");
	rig.fib = fib_new();
	loop = loop_new(&error);
	if (!loop || !(rig.xdp = xdp_new(loop, rig.fib, NULL, &error)))
		fail_msg("%s", error.text);
	shell("cd /proc/sys/net && echo 1 > ipv4/ip_forward && echo 1 > ipv6/conf/all/forwarding && "
	      "echo 0 | tee ipv4/conf/all/rp_filter > ipv4/conf/default/rp_filter && "
	      "echo 1 > ipv6/conf/default/addr_gen_mode && ip link set lo up");
	for (int i = 0; i < LINK_COUNT; i++)
		add_link(i);
	add_address(&rig.links[0], "192.0.2.1/24");
	add_address(&rig.links[0], "2001:db8::1/64");
	shell("for host in 192.0.2.2 2001:db8::2; do ip neigh add $host lladdr %s dev x0; done",
	      mac_text(&host).s);
	tick.fire = ignore_tick;
	pthread_create(&thread, NULL, run_loop, NULL);
	sem_wait(&turn_ends);
}

void rig_close(void)
{
	if (!thread)
		return;
	closing = true;
	loop_stop(loop);
	sem_post(&turn_begins);
	pthread_join(thread, NULL);
	xdp_free(rig.xdp);
	loop_free(loop);
	fib_free(rig.fib);
	vec_free(&rig.links[0].addresses);
}

void rig_reset(void)
{
	struct table *routes = &rig.fib->routes, *labels = &rig.fib->labels;
	struct fib_route *route;
	struct fib_label *label;

	for (uint32_t at = 0; routes->count; at = at < routes->capacity ? at : 0)
		if ((route = table_next(routes, &at)))
			fib_remove_route(rig.fib, &route->prefix);
	for (uint32_t at = 0; labels->count; at = at < labels->capacity ? at : 0)
		if ((label = table_next(labels, &at)))
			fib_remove_label(rig.fib, label->label);
	apply();
	configure((struct xdp_config){ 0 });
	xdp_set_kernel_mpls(rig.xdp, false);
	for (int i = 0; i < 8; i++)
		rig_turn();
	for (int i = 0; i < LINK_COUNT; i++) {
		rig.links[i].up = true;
		assert_true(xdp_set_link(rig.xdp, &rig.links[i], XDP_MODE_NATIVE, true));
		while (!nothing_received(i))
			continue;
	}
}

static void set_links(void)
{
	for (int i = 0; i < LINK_COUNT; i++)
		assert_true(xdp_set_link(rig.xdp, &rig.links[i], XDP_MODE_NATIVE, true));
}

void rig_restart(void)
{
	struct error error;

	if (old_program < 0)
		old_program = dup(rig.xdp->program.fd);
	table_each(link, &rig.xdp->links, struct link_record)
		link->attached = XDP_MODE_OFF;
	xdp_free(rig.xdp);
	fib_free(rig.fib);
	rig.fib = fib_new();
	rig.xdp = xdp_new(loop, rig.fib, NULL, &error);
	if (!rig.xdp)
		fail_msg("%s", error.text);
	xdp_stand_by(rig.xdp, true);
	set_links();
}

void rig_take_over(void)
{
	xdp_stand_by(rig.xdp, false);
	set_links();
	close(old_program);
	old_program = -1;
}

struct next_hop via(int link, enum label_action action, uint32_t label)
{
	return (struct next_hop){
		.gateway = { .ifindex = rig.links[link].ifindex, .mac = neighbor_mac(link) },
		.action = action,
		.label = label,
	};
}

struct next_hop with_outer(struct next_hop hop, uint32_t count)
{
	for (hop.outer.count = 0; hop.outer.count < count; hop.outer.count++)
		hop.outer.labels[hop.outer.count] = 101 + hop.outer.count;
	return hop;
}

void apply(void)
{
	const struct fib_changes *changes = fib_changes(rig.fib);

	if (changes)
		xdp_apply(rig.xdp, changes);
	fib_settle(rig.fib);
}

void set_lost(int link, bool lost)
{
	struct mac_address mac = neighbor_mac(link);

	fib_set_neighbor(rig.fib, rig.links[link].ifindex, &mac, lost ? FAMILIES_ALL : 0);
	apply();
}

void configure(struct xdp_config config)
{
	xdp_configure(rig.xdp, &config);
}

void set_label(uint32_t label, uint32_t index, const struct next_hop *hops, unsigned int count)
{
	fib_set_label(rig.fib, label, count ? LABEL_KIND_PREFIX : LABEL_KIND_LOCAL, NULL, index,
		      hops, count);
	apply();
}

void set_route(const char *text, uint32_t index, const struct next_hop *hops, unsigned int count)
{
	struct prefix prefix;

	assert_true(prefix_parse(&prefix, text));
	fib_set_route(rig.fib, &prefix, PREFERENCE, index, hops, count);
	apply();
}

int run(struct frame *frame)
{
	struct xdp_md context = { .data_end = frame->length,
				  .ingress_ifindex = rig.links[0].ifindex };
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame->bytes, .data_out = frame->bytes,
		    .data_size_in = frame->length, .data_size_out = sizeof(frame->bytes),
		    .ctx_in = &context, .ctx_size_in = sizeof(context));

	assert_int_equal(bpf_prog_test_run_opts(
				 old_program >= 0 ? old_program : rig.xdp->program.fd, &options),
			 0);
	frame->length = options.data_size_out;
	return options.retval;
}

int verdict_on(struct frame frame)
{
	return run(&frame);
}

int link_taken(struct frame frame)
{
	assert_int_equal(run(&frame), XDP_REDIRECT);
	return frame.bytes[11];
}

void assert_frames_equal(const struct frame *actual, const struct frame *expected)
{
	assert_int_equal(actual->length, expected->length);
	assert_memory_equal(actual->bytes, expected->bytes, actual->length);
}

void assert_sent(struct frame frame, struct frame expected)
{
	assert_int_equal(run(&frame), XDP_REDIRECT);
	assert_frames_equal(&frame, &expected);
}

void assert_passed_as(struct frame frame, struct frame expected)
{
	assert_int_equal(run(&frame), XDP_PASS);
	assert_frames_equal(&frame, &expected);
}

void assert_untouched(struct frame frame)
{
	assert_passed_as(frame, frame);
}

void assert_dropped(struct frame frame, const char *reason)
{
	uint64_t before = counter(reason);

	assert_int_equal(run(&frame), XDP_DROP);
	assert_int_equal(counter(reason), before + 1);
}

uint64_t counter(const char *name)
{
	struct xdp_state *state = xdp_snapshot(rig.xdp, false);
	uint64_t packets = UINT64_MAX;

	vec_each(each, &state->links.items[0].counters)
		if (!strcmp(each->name, name))
			packets = each->packets;
	xdp_state_free(state);
	assert_int_not_equal(packets, UINT64_MAX);
	return packets;
}

static void count_line(void *context, const char *line UNUSED)
{
	++*(int *)context;
}

int differences(void)
{
	int count = 0;

	xdp_verify(rig.xdp, count_line, &count);
	return count;
}

void transmit(const struct frame *frame)
{
	assert_int_equal(send(taps[0], frame->bytes, frame->length, 0), frame->length);
}

static bool take(int link, struct frame *frame)
{
	struct mac_address neighbor = neighbor_mac(link);
	ssize_t length;

	while ((length = recv(taps[link], frame->bytes, sizeof(frame->bytes), 0)) >= 0) {
		frame->length = length;
		if (!memcmp(frame->bytes, &neighbor, sizeof(neighbor)))
			return true;
	}
	return false;
}

struct frame receive(int link)
{
	struct frame frame;

	await(take(link, &frame));
	return frame;
}

bool nothing_received(int link)
{
	struct frame frame;

	return !take(link, &frame);
}
