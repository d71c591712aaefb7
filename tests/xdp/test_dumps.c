/* No reader takes a dump that failed, was interrupted or was cut off for the whole table. */
#include "linux/foreign.h"
#include "linux/interfaces/inventory.h"
#include "linux/kernel.h"
#include "linux/kernel/netlink.h"
#include "linux/links.h"
#include "linux/sockets.h"

#include "../unit/hex.h"
#include "test.h"

#include <limits.h>
#include <sys/syscall.h>

#define FAILURE ENOMEM

enum mishap {
	FAILED,
	INTERRUPTED,
	CUT_OFF,
};

/* What befalls the next `count` dumps whose entries have this type. News too can be cut off. */
static struct {
	uint16_t type;
	enum mishap mishap;
	unsigned int count;
} plan;

static void spoil(uint16_t type, enum mishap mishap, unsigned int count)
{
	plan = (typeof(plan)){ type, mishap, count };
}

static bool is_doomed(int fd)
{
	struct nlmsghdr first;
	int domain = 0;

	getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &domain, &(socklen_t){ sizeof(domain) });
	return plan.count && domain == AF_NETLINK &&
	       recv(fd, &first, sizeof(first), MSG_PEEK | MSG_DONTWAIT) > 0 &&
	       first.nlmsg_type == plan.type &&
	       (first.nlmsg_flags & NLM_F_MULTI || plan.mishap == CUT_OFF);
}

/* libmnl and libnl both read with this. A doomed dump loses its entries, and its end says why. */
ssize_t recvmsg(int fd, struct msghdr *message, int flags)
{
	struct nlmsghdr *end = message->msg_iov->iov_base;

	if (flags & MSG_PEEK || !is_doomed(fd))
		return syscall(SYS_recvmsg, fd, message, flags);
	plan.count--;
	if (plan.mishap == CUT_OFF) {
		message->msg_iov->iov_len = sizeof(*end);
		return syscall(SYS_recvmsg, fd, message, flags);
	}
	syscall(SYS_recvmsg, fd, message, flags);
	socket_discard_input(fd);
	end->nlmsg_len = NLMSG_LENGTH(sizeof(int));
	end->nlmsg_type = NLMSG_DONE;
	end->nlmsg_flags |= plan.mishap == INTERRUPTED ? NLM_F_DUMP_INTR : 0;
	*(int *)NLMSG_DATA(end) = plan.mishap == FAILED ? -FAILURE : 0;
	return end->nlmsg_len;
}

static unsigned int entries;

static void count_entry(void *context UNUSED, const struct nlmsghdr *message UNUSED)
{
	entries++;
}

static int dump_links(struct netlink *netlink)
{
	struct link_dump all = link_dump_request();

	entries = 0;
	return netlink_dump(netlink, RTM_GETLINK, &all, sizeof(all), count_entry);
}

TEST(a_dump_says_what_befell_it_and_leaves_nothing_for_the_next)
{
	static const int codes[] = {
		[FAILED] = FAILURE, [INTERRUPTED] = EINTR, [CUT_OFF] = ENOSPC
	};
	struct netlink *netlink = must(netlink_new(NULL));

	for (enum mishap mishap = FAILED; mishap <= CUT_OFF; mishap++) {
		spoil(RTM_NEWLINK, mishap, 1);
		assert_int_equal(dump_links(netlink), codes[mishap]);
		assert_int_equal(dump_links(netlink), 0);
		assert_int_equal(entries, 1 + 2 * LINK_COUNT);
	}
	netlink_free(netlink);
}

/* The kernel finds the fault once the dump has begun, and so reports it in NLMSG_DONE. */
TEST(the_kernels_own_error_ends_a_dump)
{
	struct rtmsg missing = { .rtm_family = AF_INET, .rtm_table = 77 };
	struct netlink *netlink = must(netlink_new(NULL));

	assert_int_equal(
		netlink_dump(netlink, RTM_GETROUTE, &missing, sizeof(missing), count_entry),
		ENOENT);
	netlink_free(netlink);
}

TEST(an_inventory_fails_with_any_of_its_dumps_and_is_taken_again_if_interrupted)
{
	static const uint16_t types[] = { RTM_NEWLINK, RTM_NEWADDR, RTM_NEWNEIGH };
	const unsigned int parts = INVENTORY_ADDRESSES | INVENTORY_NEIGHBORS;
	struct inventory inventory;
	struct error error;

	array_each(type, types) {
		spoil(*type, FAILED, 1);
		assert_int_equal(inventory_take(&inventory, parts, &error), -1);
		assert_mentions(error.text, strerror(FAILURE));
		inventory_free(&inventory);

		spoil(*type, INTERRUPTED, 1);
		assert_int_equal(inventory_take(&inventory, parts, &error), 0);
		assert_int_equal(plan.count, 0);
		assert_int_equal(must(inventory_find(&inventory, "x0"))->addresses.count, 2);
		assert_int_equal(must(inventory_find(&inventory, "x0"))->neighbors.count, 2);
		inventory_free(&inventory);
	}
}

TEST(xdp_does_not_start_without_the_whole_list_of_programs)
{
	struct error error;

	spoil(RTM_NEWLINK, FAILED, 1);
	assert_null(xdp_new(rig.xdp->loop, rig.fib, NULL, &error));
	assert_mentions(error.text, "cannot list the XDP programs");
}

TEST(links_are_read_whole_or_not_at_all)
{
	static const uint16_t types[] = { RTM_NEWLINK, RTM_NEWADDR };
	const struct links_listener nobody = { 0 };
	struct error error;

	array_each(type, types) {
		spoil(*type, FAILED, 1);
		assert_null(links_new(rig.xdp->loop, NULL, &nobody, &error));
		assert_mentions(error.text, "cannot read the interfaces: Out of memory");

		spoil(*type, INTERRUPTED, 1);
		struct links *links = must(links_new(rig.xdp->loop, NULL, &nobody, &error));

		assert_int_equal(plan.count, 0);
		assert_int_equal(must(links_next(links, rig.links[0].ifindex - 1))->addresses.count,
				 2);
		links_free(links);
	}
}

static void note_difference(void *context, const char *line)
{
	error_set(context, "%s", line);
}

TEST(a_survey_fails_with_its_dump_and_is_made_again_if_interrupted)
{
	struct error error, difference;
	struct kernel *kernel = must(kernel_new(rig.xdp->loop, rig.fib, NULL, &error));
	static const uint16_t types[] = { RTM_NEWNEXTHOP, RTM_NEWROUTE };

	shell("ip nexthop add id 7 blackhole && ip route add blackhole 20.0.0.0/8 protocol isis");
	array_each(type, types) {
		spoil(*type, FAILED, 1);
		kernel_verify(kernel, note_difference, &difference);
		assert_mentions(difference.text, strerror(FAILURE));

		spoil(*type, INTERRUPTED, 1);
		kernel_verify(kernel, note_difference, &difference);
		assert_int_equal(plan.count, 0);
		assert_mentions(difference.text, "20.0.0.0/8");
	}
	kernel_free(kernel);
	shell("ip nexthop flush >/dev/null && ip route flush protocol isis");
}

TEST(news_that_is_cut_off_counts_as_lost)
{
	struct error error, difference;
	struct kernel *kernel = must(kernel_new(rig.xdp->loop, rig.fib, NULL, &error));

	shell("ip route add blackhole 20.0.0.0/8 && ip route del blackhole 20.0.0.0/8");
	spoil(RTM_NEWROUTE, CUT_OFF, 1);
	kernel_verify(kernel, note_difference, &difference);
	assert_int_equal(kernel_snapshot(kernel).overruns, 1);
	kernel_free(kernel);
}

/* A scan that counts forgets all that it did not see. */
TEST(xdp_counts_no_scan_with_a_spoiled_dump_and_makes_another)
{
	static const typeof(plan) plans[] = {
		{ RTM_NEWLINK, FAILED },      { RTM_NEWRULE, FAILED },	{ RTM_NEWROUTE, FAILED },
		{ RTM_NEWLINK, INTERRUPTED }, { RTM_NEWLINK, CUT_OFF },
	};
	const struct prefixes *prefixes = &rig.xdp->prefixes;

	array_each(each, plans) {
		await(prefixes->scans_finished == prefixes->scans_begun);
		uint32_t last = prefixes->scans_finished;

		spoil(each->type, each->mishap, UINT_MAX);
		shadow_request_scan(rig.xdp);
		await(prefixes->scans_begun > last + 1);
		assert_int_equal(prefixes->scans_finished, last);
		plan.count = 0;
		await(prefixes->scans_finished > last && prefixes->trusted);
	}
}

static usec_t read_clock(void *context UNUSED)
{
	return loop_now();
}

TEST(a_redistributed_route_outlasts_spoiled_scans_and_goes_with_a_whole_one)
{
	struct foreign_route route = { { prefix_of("20.0.0.0/8") }, KERNEL_TABLE_MAIN };
	struct fib *fib = fib_new();
	struct rib *rib = rib_new(fib, read_clock, NULL);
	struct foreign *foreign = foreign_new(rig.xdp->loop, rib, NULL);
	struct rib_config config;

	rib_config_init(&config);
	rib_config_add_client(&config, "a");
	vec_push(&config.rules,
		 (struct export_rule){ .protocol = PROTOCOL_KERNEL, .families = FAMILIES_ALL });
	config.clients.items[0].rules.count++;
	rib_configure(rib, &config);
	route.route.hops = &(struct next_hop){ .gateway.ifindex = rig.links[0].ifindex };
	route.route.hop_count = 1;
	route.protocol = RTPROT_BOOT;
	for (enum mishap mishap = FAILED; mishap <= INTERRUPTED; mishap++) {
		rib_set_foreign(rib, &route);
		spoil(RTM_NEWROUTE, mishap, UINT_MAX);
		/* Another protocol of our own calls for a scan. */
		foreign_settle(foreign, 200 + mishap);
		await(plan.count < UINT_MAX - 2);
		assert_int_equal(rib_foreign_hops(rib, &route), 1);
		plan.count = 0;
		await(!rib_foreign_hops(rib, &route));
	}
	foreign_free(foreign);
	rib_free(rib);
	fib_free(fib);
	rib_config_free(&config);
}
