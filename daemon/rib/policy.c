#include "rib/policy.h"

/*
 * In sorted order, every range that covers a prefix also covers the last range that is not above
 * it. So each range notes the nearest that covers it, by its place from 1, and a search climbs.
 */
void policy_index_ranges(struct policies *policies, struct slice set)
{
	if (!set.count)
		return;

	struct prefix_range *ranges = policies->ranges.items + set.first;

	qsort(ranges, set.count, sizeof(*ranges), prefix_compare);
	for (uint32_t i = 0; i < set.count; i++) {
		uint32_t outer = i;

		while (outer && !prefix_covers(&ranges[outer - 1].prefix, &ranges[i].prefix))
			outer = ranges[outer - 1].outer;
		ranges[i].outer = outer;
	}
}

static bool ranges_hold(const struct policies *policies, struct slice set,
			const struct prefix *prefix)
{
	uint32_t low = lower_bound(
		i, set.count,
		prefix_compare(&policies->ranges.items[set.first + i].prefix, prefix) <= 0);

	while (low) {
		const struct prefix_range *range = &policies->ranges.items[set.first + low - 1];

		if (prefix->length >= range->shortest && prefix->length <= range->longest &&
		    prefix_covers(&range->prefix, prefix))
			return true;
		low = range->outer;
	}
	return false;
}

static bool prefix_matches(const struct policies *policies, const struct set_match *match,
			   const struct route *route)
{
	return !match->how || ranges_hold(policies, match->members, &route->prefix) !=
				      (match->how == MATCH_INVERT);
}

static bool tags_match(const struct policies *policies, const struct set_match *match,
		       const struct policy_input *input)
{
	const struct route *route = input->route;
	uint32_t carried = 0;

	slice_each(tag, &policies->tags, match->members) {
		bool found = *tag && *tag == input->application_tag;

		for (uint32_t i = 0; i < route->tags.count; i++)
			found |= route->tags.values[i] == *tag;
		carried += found;
	}
	if (match->how == MATCH_ALL)
		return carried == match->members.count;
	return !match->how || !carried == (match->how == MATCH_INVERT);
}

static bool neighbor_matches(const struct policies *policies, const struct set_match *match,
			     const struct route *route)
{
	for (uint32_t i = 0; i < next_hops_primary(route->hops, route->hop_count); i++)
		slice_each(address, &policies->neighbors, match->members)
			if (ip_equal(address, &route->hops[i].gateway.address))
				return true;
	return !match->how;
}

static bool interface_matches(const char *wanted, const struct policy_input *input)
{
	const struct route *route = input->route;

	for (uint32_t i = 0; *wanted && i < next_hops_primary(route->hops, route->hop_count); i++) {
		const char *name = input->link_name(input->context, route->hops[i].gateway.ifindex);

		if (name && !strcmp(name, wanted))
			return true;
	}
	return !*wanted;
}

static bool conditions_hold(const struct policies *policies,
			    const struct policy_statement *statement,
			    const struct policy_input *input)
{
	const struct route *route = input->route;
	unsigned int level = input->protocol == PROTOCOL_ISIS ? BIT(route->level) : 0;

	return (!statement->protocols || statement->protocols & BIT(input->protocol)) &&
	       (!statement->route_levels || statement->route_levels & level) &&
	       prefix_matches(policies, &statement->prefixes, route) &&
	       tags_match(policies, &statement->tags, input) &&
	       neighbor_matches(policies, &statement->neighbors, route) &&
	       interface_matches(statement->interface, input);
}

void route_edit_apply(const struct route_edit *edit, struct route *route)
{
	if (edit->metric_change == METRIC_SET)
		route->metric = edit->metric;
	else if (edit->metric_change == METRIC_ADD)
		route->metric += MIN(edit->metric, UINT32_MAX - route->metric);
	else if (edit->metric_change == METRIC_SUBTRACT)
		route->metric -= MIN(edit->metric, route->metric);
	if (edit->metric_type)
		route->external_metric = edit->metric_type == METRIC_TYPE_EXTERNAL;
	if (edit->levels)
		route->target_levels = edit->levels;
	if (edit->sets_preference)
		route->preference = edit->preference;
	if (edit->sets_tag)
		route->tags = (struct tags){ 1, .values = { edit->tag } };
}

/* A call is the last condition, as its actions stay whatever it returns (RFC 9067 4.4). */
static enum verdict run_definition(const struct policies *policies, uint32_t definition,
				   const struct policy_input *input, struct policy_output *output)
{
	slice_each(statement, &policies->statements, policies->definitions.items[definition]) {
		if (!conditions_hold(policies, statement, input) ||
		    (statement->calls &&
		     run_definition(policies, statement->callee, input, output) != VERDICT_ACCEPT))
			continue;
		route_edit_apply(&statement->edit, output->route);
		if (statement->sets_application_tag)
			output->application_tag = statement->application_tag;
		if (statement->verdict)
			return statement->verdict;
	}
	return VERDICT_NONE;
}

bool policy_run(const struct policies *policies, const struct policy_chain *chain,
		const struct policy_input *input, struct policy_output *output)
{
	slice_each(definition, &policies->chained, chain->policies) {
		enum verdict verdict = run_definition(policies, *definition, input, output);

		if (verdict)
			return verdict == VERDICT_ACCEPT;
	}
	return !chain->rejects;
}
