/* Our program on the links, beside operators and other programs. */
#include <linux/if_link.h>
#include <sys/resource.h>

#include "test.h"

static uint32_t program_on(const struct link *link, uint32_t flags)
{
	uint32_t id = 0;

	assert_int_equal(bpf_xdp_query_id(link->ifindex, flags, &id), 0);
	return id;
}

static bool has_problem(const struct link *link, const char *words)
{
	const struct link_record *record = table_find(&rig.xdp->links, &link->ifindex);

	return strstr(record->problem, words);
}

TEST(an_operator_may_take_the_program_off)
{
	const struct link *link = &rig.links[1];

	shell("ip link set x1 xdp off");
	for (int i = 0; i < 2; i++)
		assert_false(xdp_set_link(rig.xdp, link, XDP_MODE_NATIVE, true));
	assert_true(has_problem(link, "removed"));
	assert_int_equal(program_on(link, 0), 0);
	assert_true(xdp_set_link(rig.xdp, link, XDP_MODE_GENERIC, true));
	assert_int_equal(program_on(link, XDP_FLAGS_SKB_MODE), rig.xdp->program.id);
	assert_true(xdp_set_link(rig.xdp, link, XDP_MODE_AUTO, true));
	assert_int_equal(program_on(link, XDP_FLAGS_DRV_MODE), rig.xdp->program.id);
	assert_false(xdp_set_link(rig.xdp, link, XDP_MODE_OFF, true));
	assert_int_equal(program_on(link, 0), 0);
	assert_false(has_problem(link, "XDP"));
}

/* Each question takes a socket. */
TEST(a_failed_query_is_not_taken_for_a_removal)
{
	const struct link *link = &rig.links[1];
	struct rlimit limit;
	bool attached;

	assert_int_equal(getrlimit(RLIMIT_NOFILE, &limit), 0);
	assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 0, limit.rlim_max }), 0);
	attached = xdp_set_link(rig.xdp, link, XDP_MODE_AUTO, true);
	assert_int_equal(setrlimit(RLIMIT_NOFILE, &limit), 0);
	assert_true(attached && has_problem(link, "cannot ask"));
	assert_true(xdp_set_link(rig.xdp, link, XDP_MODE_AUTO, true));
	assert_false(has_problem(link, "XDP"));
}

/* A dump of all links, such as bpf_xdp_query() makes, may end at this one without a word. */
TEST(a_link_with_many_names_hides_no_program)
{
	shell("for i in $(seq 300); do echo link property add dev lo altname $(printf n%%0120d $i); "
	      "done | ip -batch -");
	assert_true(xdp_set_link(rig.xdp, &rig.links[1], XDP_MODE_AUTO, true));
	assert_false(has_problem(&rig.links[1], "XDP"));
	shell("for i in $(seq 300); do echo link property del dev lo altname $(printf n%%0120d $i); "
	      "done | ip -batch -");
}

TEST(anothers_program_is_never_displaced)
{
	int foreign = foreign_program();
	const struct link *link = &rig.links[1];
	uint32_t id;

	assert_int_equal(bpf_xdp_attach(link->ifindex, foreign, XDP_FLAGS_DRV_MODE, NULL), 0);
	id = program_on(link, 0);
	xdp_remove_link(rig.xdp, link->ifindex);
	for (enum xdp_mode mode = XDP_MODE_OFF + 1; mode-- > XDP_MODE_AUTO;) {
		assert_false(xdp_set_link(rig.xdp, link, mode, true));
		assert_int_equal(program_on(link, 0), id);
	}
	assert_true(has_problem(link, "another XDP program"));
	shell("ip link set x1 xdp off");
	assert_true(xdp_set_link(rig.xdp, link, XDP_MODE_AUTO, true));
}

TEST(a_standalone_program_is_taken_over_if_it_was_there_at_the_start)
{
	const struct link *link = &rig.links[1];
	struct error error;

	xdp_remove_link(rig.xdp, link->ifindex);
	shell("ip link set x1 xdp obj build/xisis.bpf.o sec xdp");
	assert_false(xdp_set_link(rig.xdp, link, XDP_MODE_AUTO, true));
	assert_true(has_problem(link, "if it is ours, restart"));
	assert_int_equal(predecessors_open(rig.xdp, &error), 0);
	assert_true(xdp_set_link(rig.xdp, link, XDP_MODE_AUTO, true));
	assert_int_equal(program_on(link, XDP_FLAGS_DRV_MODE), rig.xdp->program.id);
}
