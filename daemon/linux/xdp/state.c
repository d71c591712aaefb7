/* Copies the data plane's state and counters for management. */
#include "linux/xdp/internal.h"

static const char *const punt_counter_names[PUNT_COUNTERS] = {
	[PUNT_ICMP_SENT] = "icmp-sent",
	[PUNT_ICMP_SUPPRESSED] = "icmp-suppressed",
	[PUNT_DROP_SEND_FAILED] = "drop-send-failed",
	[PUNT_DROP_BAD_IP] = "drop-bad-ip-header",
};

static void copy_link(const struct xdp *xdp, const struct link_record *link,
		      struct xdp_link_state *state)
{
	struct xisis_counters sum = { 0 };

	string_copy(state->name, sizeof(state->name), link->name);
	string_copy(state->problem, sizeof(state->problem), link->problem);
	state->ifindex = link->ifindex;
	state->mode = link->attached;
	if (link_map_entry(xdp, link))
		program_sum(&xdp->program, MAP_COUNTERS, link->slot, &sum, sizeof(sum));
	state->labelled_in = (struct xdp_traffic){ sum.labelled_in.packets, sum.labelled_in.bytes };
	state->labelled_out =
		(struct xdp_traffic){ sum.labelled_out.packets, sum.labelled_out.bytes };
#define COPY(field, name) vec_push(&state->counters, (struct xdp_counter){ name, sum.field });
	XISIS_COUNTERS(COPY)
#undef COPY
	for (int i = 0; i < PUNT_COUNTERS; i++)
		vec_push(&state->counters,
			 (struct xdp_counter){ punt_counter_names[i], link->counters[i] });
}

static int by_ifindex(const void *a, const void *b)
{
	return COMPARE(((const struct xdp_link_state *)a)->ifindex,
		       ((const struct xdp_link_state *)b)->ifindex);
}

static int by_label(const void *a, const void *b)
{
	return COMPARE(((const struct xdp_label_state *)a)->label,
		       ((const struct xdp_label_state *)b)->label);
}

static void copy_label_counters(const struct xdp *xdp, struct xdp_state *state)
{
	struct counter_totals *pages[XISIS_LABEL_COUNTERS / XISIS_COUNTER_PAGE] = { 0 };

	table_each(record, &xdp->labels, struct label_record) {
		uint32_t page = record->entry.counter / XISIS_COUNTER_PAGE;
		const struct xisis_traffic *sum;

		if (!record->entry.counter)
			continue;
		if (!pages[page]) {
			pages[page] = xalloc(sizeof(**pages));
			labels_read_counters(xdp, page, pages[page]);
		}
		sum = &pages[page]->labels[record->entry.counter % XISIS_COUNTER_PAGE];
		vec_push(&state->label_counters,
			 (struct xdp_label_state){ record->label,
						   { sum->packets - record->entry.packets_before,
						     sum->bytes - record->entry.bytes_before } });
	}
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++)
		free(pages[i]);
	vec_sort(&state->label_counters, by_label);
}

static void count_entries(const struct xdp *xdp, struct xdp_state *state)
{
	vec_each(record, &xdp->adjacencies)
		if (record->adjacency)
			++*(record->position ? &state->adjacencies : &state->pending);
	vec_each(record, &xdp->groups)
		if (record->group)
			++*(record->position ? &state->groups : &state->pending);
	table_each(record, &xdp->labels, struct label_record)
		++*(record->installed ? &state->labels : &state->pending);
	table_each(record, &xdp->prefixes.records, struct prefix_record) {
		state->prefixes += record->routed && !record->failed;
		state->pending += record->failed;
	}
}

struct xdp_state *xdp_snapshot(struct xdp *xdp, bool with_labels)
{
	struct xdp_state *state = xalloc(sizeof(*state));

	state->program_id = xdp->program.id;
	state->layout_version = XISIS_LAYOUT_VERSION;
	count_entries(xdp, state);
	table_each(link, &xdp->links, struct link_record)
		copy_link(xdp, link, vec_add(&state->links));
	vec_sort(&state->links, by_ifindex);
	if (with_labels)
		copy_label_counters(xdp, state);
	return state;
}

void xdp_state_free(struct xdp_state *state)
{
	if (!state)
		return;
	vec_each(link, &state->links)
		vec_free(&link->counters);
	vec_free(&state->links);
	vec_free(&state->label_counters);
	free(state);
}
