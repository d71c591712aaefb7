/* What the program counts by label and by link, as the daemon reports it. */
#include "test.h"

#define FRAME_LENGTH 82

static struct frame labelled(uint32_t label)
{
	return frame_in(STACK({ label, 64 }), TO(V4));
}

TEST(labels_with_the_same_low_bits_count_apart)
{
	const uint32_t labels[] = { 16009, 16009 + XISIS_LABEL_COUNTERS };
	struct xdp_state *after;

	for (uint32_t i = 0; i < ARRAY_SIZE(labels); i++) {
		set_label(labels[i], 9, HOPS(via(1, LABEL_INDEXED, 17000)));
		for (uint32_t sent = 0; sent <= i; sent++)
			link_taken(labelled(labels[i]));
	}
	after = xdp_snapshot(rig.xdp, true);
	assert_int_equal(after->label_counters.items[0].traffic.packets, 1);
	assert_int_equal(after->label_counters.items[1].traffic.packets, 2);
	xdp_state_free(after);
}

TEST(traffic_counts_by_label_and_by_link)
{
	struct xdp_state *before = xdp_snapshot(rig.xdp, false), *after;

	set_label(16008, 8, HOPS(via(1, LABEL_INDEXED, 17000)));
	set_label(16009, 9, HOPS(with_outer(via(1, LABEL_INDEXED, 17000), 1)));
	for (int i = 0; i < 3; i++)
		link_taken(labelled(16009));
	link_taken(labelled(16008));
	after = xdp_snapshot(rig.xdp, true);
	assert_int_equal(after->label_counters.count, 2);
	assert_int_equal(after->label_counters.items[0].traffic.packets, 1);
	assert_int_equal(after->label_counters.items[1].traffic.packets, 3);
	assert_int_equal(after->label_counters.items[1].traffic.bytes, 3 * FRAME_LENGTH);
	assert_int_equal(after->links.items[0].labelled_in.bytes,
			 before->links.items[0].labelled_in.bytes + 4 * FRAME_LENGTH);
	assert_int_equal(after->links.items[1].labelled_out.bytes,
			 before->links.items[1].labelled_out.bytes + 3 * (FRAME_LENGTH + 4) +
				 FRAME_LENGTH);
	xdp_state_free(before);
	xdp_state_free(after);
}

/* Gives every CPU the same counts for a label, as if it had seen that much traffic. */
static void preset(uint32_t label, uint64_t total, int laps_ahead)
{
	const struct program *program = &rig.xdp->program;
	struct xisis_counter_page *pages = xalloc(program->cpus * sizeof(*pages));
	uint32_t page = label / XISIS_COUNTER_PAGE, laps = (total >> XISIS_LAP_BITS) + laps_ahead;

	for (int cpu = 0; cpu < program->cpus; cpu++) {
		pages[cpu].labels[label % XISIS_COUNTER_PAGE] =
			(struct xisis_tally){ total, total };
		pages[cpu].laps[label % XISIS_COUNTER_PAGE] = (struct xisis_tally){ laps, laps };
	}
	assert_int_equal(bpf_map_update_elem(program->maps[MAP_TRAFFIC], &page, pages, BPF_ANY), 0);
	free(pages);
}

static void assert_counts(uint64_t packets, uint64_t bytes)
{
	struct xdp_state *state = xdp_snapshot(rig.xdp, true);

	assert_int_equal(state->label_counters.items[0].traffic.packets, packets);
	assert_int_equal(state->label_counters.items[0].traffic.bytes, bytes);
	xdp_state_free(state);
}

/* With the laps preset one behind, a lap that the program missed would put the total far out. */
TEST(a_labels_counts_outgrow_32_bits)
{
	const uint64_t borders[] = { 1ULL << 31, 1ULL << 32, 3ULL << 32 | 1 << 30, 1ULL << 50 };
	const uint32_t label = 30000;

	set_label(label, 9, HOPS(via(1, LABEL_INDEXED, 17000)));
	for (size_t i = 0; i < ARRAY_SIZE(borders); i++) {
		for (int laps_ahead = -1; laps_ahead <= 1; laps_ahead++) {
			uint64_t start = borders[i] - 1, all = start * rig.xdp->program.cpus;

			preset(label, start, laps_ahead);
			assert_counts(all, all);
			link_taken(labelled(label));
			assert_counts(all + 1, all + FRAME_LENGTH);
		}
	}
}
