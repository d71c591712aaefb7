/* What a router's capability TLVs say of it (RFC 7981). */
#include "paths/graph.h"

#define DEFAULT_MAPPING_PREFERENCE 128 /* RFC 8661 3.2.3 */

static uint8_t read_algorithms(struct reader value)
{
	uint8_t algorithms = 0;

	while (value.left) {
		uint8_t algorithm = read_u8(&value);

		algorithms |= algorithm < SR_ALGORITHM_COUNT ? BIT(algorithm) : 0;
	}
	return algorithms;
}

/* One that does not is neither used nor leaked (RFC 7981 3). */
static bool names_its_router(const struct capability *capability)
{
	struct reader value;

	return !ip_is_unspecified(&capability->router_id) ||
	       prefix_sub_find(capability->subs, SUB_IPV6_SOURCE, &value);
}

/* The first of each sub-TLV counts (RFC 8667 3). Capabilities from another level are not the
 * node's. */
static bool find_capability(const struct node *node, uint8_t type, struct reader *value,
			    struct ip_address *router_id)
{
	struct node_walk walk = { .node = node };
	struct capability capability;
	struct tlv tlv;

	while (node_next_tlv(&walk, &tlv)) {
		if (tlv.type != TLV_CAPABILITY || !capability_decode(&capability, tlv.value) ||
		    capability.flags & (CAPABILITY_FLOOD_DOMAIN | CAPABILITY_DOWN) ||
		    !names_its_router(&capability))
			continue;
		*router_id = capability.router_id;
		if (tlv_find(capability.subs, type, value))
			return true;
	}
	return false;
}

/* A capability that is flooded through the domain is the node's own if it has its router ID. */
static bool find_flooded_capability(const struct node *node, uint8_t type, struct reader *value)
{
	struct node_walk walk = { .node = node };
	struct capability capability;
	struct tlv tlv;

	while (!ip_is_unspecified(&node->segments.router_id) && node_next_tlv(&walk, &tlv))
		if (tlv.type == TLV_CAPABILITY && capability_decode(&capability, tlv.value) &&
		    ip_equal(&capability.router_id, &node->segments.router_id) &&
		    tlv_find(capability.subs, type, value))
			return true;
	return false;
}

static const struct label_block *srgb_hold(struct graph *graph, const struct label_block *block)
{
	struct shared_srgb *shared = table_find(&graph->srgbs, block);

	if (!shared) {
		shared = xmemdup(&(struct shared_srgb){ .block = *block }, sizeof(*shared));
		table_insert(&graph->srgbs, shared);
	}
	shared->references++;
	return &shared->block;
}

void graph_forget_srgbs(struct graph *graph)
{
	VEC(struct shared_srgb *) unused = { 0 };

	table_each(shared, &graph->srgbs, struct shared_srgb)
		if (!shared->references)
			vec_push(&unused, shared);
	vec_each(shared, &unused) {
		table_remove(&graph->srgbs, *shared);
		free(*shared);
	}
	vec_free(&unused);
}

void node_read_segments(struct graph *graph, struct node *node)
{
	struct node_segments *segments = &node->segments;
	struct ip_address *id = &segments->router_id;
	struct label_block srgb;
	struct reader value;
	uint8_t flags;

	if (segments->srgb->count)
		container_of(segments->srgb, struct shared_srgb, block)->references--;
	*segments = (struct node_segments){ .srgb = &label_block_empty,
					    .algorithms = BIT(SR_SHORTEST_PATH),
					    .mapping_preference = DEFAULT_MAPPING_PREFERENCE };
	if (find_capability(node, SUB_SR_CAPABILITY, &value, id) &&
	    label_block_decode(&srgb, &flags, value)) {
		segments->families = (flags & SR_CAPABLE_IPV4 ? BIT(FAMILY_IPV4) : 0) |
				     (flags & SR_CAPABLE_IPV6 ? BIT(FAMILY_IPV6) : 0);
		/* RFC 8660 2.3: a router whose SRGB is invalid has none. */
		if (label_block_valid(&srgb))
			segments->srgb = srgb_hold(graph, &srgb);
		else
			segments->invalid = (struct label_range){ srgb.ranges[0].first,
								  MAX(srgb.ranges[0].size, 1) };
	}
	if (find_capability(node, SUB_SR_ALGORITHMS, &value, id))
		segments->algorithms = read_algorithms(value);
	if ((find_capability(node, SUB_SRMS_PREFERENCE, &value, id) ||
	     find_flooded_capability(node, SUB_SRMS_PREFERENCE, &value)) &&
	    value.left == 1)
		segments->mapping_preference = read_u8(&value);
}

bool tlv_is_domain_wide(const struct tlv *tlv, size_t *flags_offset, uint8_t *down_flag)
{
	struct capability capability;
	struct binding binding;

	if (tlv->type == TLV_CAPABILITY) {
		*flags_offset = family_bytes(FAMILY_IPV4);
		*down_flag = CAPABILITY_DOWN;
		return capability_decode(&capability, tlv->value) &&
		       capability.flags & CAPABILITY_FLOOD_DOMAIN && names_its_router(&capability);
	}
	*flags_offset = tlv->type == TLV_MT_BINDING ? 2 : 0;
	*down_flag = BINDING_DOWN;
	return (tlv->type == TLV_BINDING || tlv->type == TLV_MT_BINDING) &&
	       binding_decode(&binding, tlv) && binding.flags & BINDING_FLOOD_DOMAIN;
}
