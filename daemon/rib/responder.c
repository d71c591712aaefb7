#include "rib/responder.h"

#define LABEL_ROUTER_ALERT 1
#define LABEL_ENTROPY_INDICATOR 7
#define TOS_NETWORK_CONTROL 0xc0

/* One request. Depths count from 1, at the bottom of a stack. */
struct inquiry {
	const struct responder *responder;
	const struct echo_input *input;
	const struct echo *request;
	const struct echo_mapping *expected; /* what the router upstream meant to do, or NULL */
	struct echo_labels labels;
	struct echo *reply;
};

static bool read_labels(struct reader stack, struct echo_labels *labels)
{
	for (labels->count = 0; stack.left && labels->count < ECHO_DEPTH_MAX;)
		labels->values[labels->count++] = read_u32(&stack) >> 12;
	return reader_finished(&stack);
}

static uint32_t label_at(const struct echo_labels *labels, uint32_t depth)
{
	return depth <= labels->count ? labels->values[labels->count - depth] : LABEL_IMPLICIT_NULL;
}

static bool has_no_fec(uint32_t label)
{
	return label == LABEL_IPV4_EXPLICIT_NULL || label == LABEL_IPV6_EXPLICIT_NULL ||
	       label == LABEL_ROUTER_ALERT;
}

/* The depth of the first label that does not end here, or 0. */
static uint32_t depth_beneath_ours(const struct fib *fib, const struct echo_labels *labels)
{
	uint32_t depth = labels->count;

	for (; depth; depth--) {
		uint32_t value = label_at(labels, depth);
		const struct fib_label *label = table_find(&fib->labels, &value);

		if (value == LABEL_ENTROPY_INDICATOR && depth > 1)
			depth--;
		else if (label ? label->kind != LABEL_KIND_LOCAL : !has_no_fec(value))
			break;
	}
	return depth;
}

static bool has_expired(struct reader stack)
{
	return (read_u32(&stack) & 0xff) <= 1;
}

bool responder_is_addressed(const struct fib *fib, struct reader stack)
{
	struct echo_labels labels;

	return read_labels(stack, &labels) &&
	       (has_expired(stack) || !depth_beneath_ours(fib, &labels));
}

bool responder_link_has(const struct link *link, const struct ip_address *address)
{
	vec_each(entry, &link->addresses)
		if (ip_equal(&entry->local.address, address))
			return true;
	return false;
}

bool responder_source(const struct fib *fib, const struct link *link, enum family family,
		      struct ip_address *source)
{
	vec_each(entry, &link->addresses) {
		*source = entry->local.address;
		if (source->family == family && ip_is_routable(source))
			return true;
	}
	table_each(label, &fib->labels, struct fib_label) {
		*source = label->prefix.address;
		if (label->kind == LABEL_KIND_LOCAL && source->family == family &&
		    prefix_is_host(&label->prefix))
			return true;
	}
	return false;
}

bool responder_path_in_use(const struct fib_group *group, uint32_t place)
{
	return fib_group_live(group) & BIT(place) &&
	       group->paths[place].hop.action != LABEL_UNLABELLED;
}

struct echo_mapping responder_mapping(const struct responder *responder,
				      const struct fib_path *path, uint32_t index)
{
	const struct next_hop *hop = &path->hop;
	const struct link *link = responder->find_link(responder->context, hop->gateway.ifindex);
	uint32_t own = next_hop_label(hop, index);
	struct echo_mapping mapping = { .mtu = link ? MIN(link->mtu, UINT16_MAX) : 0,
					.router = hop->gateway.address,
					.labels.count = hop->outer.count };

	/* A borrowed address names the router, but not its interface (RFC 8029 3.4). */
	if (hop->gateway.onlink)
		mapping.ifindex = hop->gateway.ifindex;
	else
		mapping.interface = hop->gateway.address;
	memcpy(mapping.labels.values, hop->outer.labels, sizeof(hop->outer.labels));
	mapping.labels.values[mapping.labels.count++] =
		own == LABEL_NONE ? LABEL_IMPLICIT_NULL : own;
	return mapping;
}

/* Another instance may have a label for the same prefix, which there means something else. */
static const struct fib_label *label_of_prefix(const struct responder *responder,
					       const struct prefix *prefix)
{
	const struct sr_config *sr = &responder->config->sr;

	table_each(label, &responder->fib->labels, struct fib_label)
		if (label->kind != LABEL_KIND_ADJACENCY && prefix_equal(&label->prefix, prefix) &&
		    (label_block_index(&sr->srgb, label->label) != LABEL_NONE ||
		     label_block_index(&sr->srlb, label->label) != LABEL_NONE))
			return label;
	return NULL;
}

/* Whether our SID asks the router before us to leave a label on. */
static bool wants_label(const struct isis_config *config, const struct prefix *prefix)
{
	uint32_t steps;

	vec_each(sid, &config->sr.connected)
		if (sid->algorithm == SR_SHORTEST_PATH &&
		    prefix_steps(&sid->prefix, prefix, &steps) && steps < sid->range)
			return sid->last_hop != LAST_HOP_PHP;
	return false;
}

static enum echo_code check_prefix(const struct inquiry *inquiry, const struct prefix *prefix,
				   uint32_t value)
{
	const struct responder *responder = inquiry->responder;
	const struct fib_label *label = table_find(&responder->fib->labels, &value);

	if (label && label->kind != LABEL_KIND_ADJACENCY && prefix_equal(&label->prefix, prefix))
		return ECHO_NO_CODE;
	label = label_of_prefix(responder, prefix);
	if (!label)
		return ECHO_NO_MAPPING;
	if (label->kind != LABEL_KIND_LOCAL)
		return ECHO_WRONG_LABEL;
	if (value == LABEL_IMPLICIT_NULL)
		return wants_label(responder->config, prefix) ? ECHO_WRONG_LABEL : ECHO_NO_CODE;
	return value == label_explicit_null(prefix->address.family) ? ECHO_NO_CODE :
								      ECHO_WRONG_LABEL;
}

/* An Adj-SID is checked by the router that pops it, and then by the neighbour that it leads to. */
static enum echo_code check_adjacency(const struct inquiry *inquiry, const struct echo_fec *fec,
				      uint32_t value)
{
	const struct responder *responder = inquiry->responder;
	const struct fib_label *label = table_find(&responder->fib->labels, &value);
	const struct system_id *ours = label && label->group ? &fec->advertiser : &fec->receiver;
	bool is_ours =
		fec->igp != ECHO_IGP_ISIS || system_id_equal(ours, &responder->config->system_id);

	if (label && label->group)
		return is_ours && label->kind == LABEL_KIND_ADJACENCY ? ECHO_NO_CODE :
									ECHO_WRONG_LABEL;
	if (is_ours &&
	    (fec->igp != ECHO_IGP_ISIS ||
	     responder->has_adj_sid_from(responder->context, &fec->advertiser)) &&
	    (ip_is_unspecified(&fec->remote) ||
	     responder_link_has(inquiry->input->link, &fec->remote)))
		return ECHO_NO_CODE;
	return ECHO_WRONG_INTERFACE;
}

static const struct echo_fec *fec_at(const struct echo *request, uint32_t depth)
{
	return &request->fecs[request->fec_count - depth];
}

/* RFC 8029 4.4.1. A failure becomes the reply's code. */
static bool fec_is_good(const struct inquiry *inquiry, uint32_t depth, uint32_t label)
{
	const struct echo_fec *fec = fec_at(inquiry->request, depth);
	enum echo_code code = ECHO_NO_MAPPING;

	if (fec->igp == ECHO_IGP_OSPF)
		code = ECHO_WRONG_PROTOCOL;
	else if (fec->kind == ECHO_FEC_NIL)
		code = has_no_fec(label) ? ECHO_NO_CODE : ECHO_WRONG_LABEL;
	else if (fec->kind == ECHO_FEC_PREFIX)
		code = check_prefix(inquiry, &fec->prefix, label);
	else if (fec->kind == ECHO_FEC_ADJACENCY)
		code = check_adjacency(inquiry, fec, label);
	if (code) {
		inquiry->reply->code = code;
		inquiry->reply->subcode = depth;
	}
	return !code;
}

static bool fecs_are_hidden(const struct echo *request)
{
	return request->fecs[0].kind == ECHO_FEC_NIL;
}

static bool mapping_leads_here(const struct inquiry *inquiry)
{
	const struct responder *responder = inquiry->responder;
	const struct echo_mapping *mapping = inquiry->expected;
	const struct ip_address *router = &mapping->router;

	return (ip_equal(router, &responder->config->router_id) ||
		ip_equal(router, &responder->config->te_router_id[router->family]) ||
		responder->has_address(responder->context, router)) &&
	       (ip_is_unspecified(&mapping->interface) ||
		responder_link_has(inquiry->input->link, &mapping->interface));
}

static bool came_as_expected(const struct inquiry *inquiry)
{
	const struct echo_mapping *expected = inquiry->expected;
	const struct echo_labels *labels = &inquiry->labels;
	uint32_t matched = 0;

	if (!expected || echo_mapping_is_to_anyone(expected))
		return true;
	if (!echo_mapping_is_to_stranger(expected) && !mapping_leads_here(inquiry))
		return false;
	for (uint32_t i = 0; i < expected->labels.count; i++)
		if (expected->labels.values[i] != LABEL_IMPLICIT_NULL &&
		    (matched == labels->count ||
		     labels->values[matched++] != expected->labels.values[i]))
			return false;
	return !expected->labels.count || matched == labels->count;
}

static void answer_as_egress(const struct inquiry *inquiry)
{
	const struct echo *request = inquiry->request;
	uint32_t depth = 1;

	while (!fecs_are_hidden(request)) {
		if (!fec_is_good(inquiry, depth, label_at(&inquiry->labels, depth)))
			return;
		if (fec_at(request, depth)->kind != ECHO_FEC_NIL)
			break;
		depth++;
	}
	inquiry->reply->code = ECHO_EGRESS;
	inquiry->reply->subcode = depth;
}

/* Checks the FEC of the switched label, and pops those above it, which end here (RFC 8287 7.2). */
static void check_transit_fecs(const struct inquiry *inquiry, uint32_t label_depth)
{
	const struct echo_labels *expected = &inquiry->expected->labels;
	const struct echo *request = inquiry->request;
	struct echo *reply = inquiry->reply;
	uint32_t depth = 0;

	if (echo_mapping_is_to_anyone(inquiry->expected) || fecs_are_hidden(request))
		return;
	for (uint32_t left = label_depth; left;)
		if (++depth > expected->count || label_at(expected, depth) != LABEL_IMPLICIT_NULL)
			left--;
	if (depth > request->fec_count ||
	    !fec_is_good(inquiry, depth, label_at(&inquiry->labels, label_depth)))
		return;
	for (uint32_t above = MIN(request->fec_count, expected->count); above > depth; above--) {
		if (!fec_is_good(inquiry, above, label_at(expected, above)))
			return;
		reply->pops[reply->pop_count++] = fec_at(request, above)->encoded;
		reply->code = ECHO_FEC_CHANGED;
	}
}

static void answer_as_transit(const struct inquiry *inquiry, const struct fib_label *label,
			      uint32_t depth)
{
	const struct fib_group *group = label->group;
	struct echo *reply = inquiry->reply;
	uint32_t paths = 0;

	reply->code = ECHO_SWITCHED;
	if (inquiry->expected) {
		if (echo_mapping_is_to_stranger(inquiry->expected))
			reply->code = ECHO_UPSTREAM_UNKNOWN;
		check_transit_fecs(inquiry, depth);
	}
	for (uint32_t i = 0; group && i < group->count && paths < NEXT_HOPS_MAX; i++) {
		struct echo_mapping *mapping = &reply->mappings[paths];
		struct echo_labels *labels = &mapping->labels;

		if (!responder_path_in_use(group, i))
			continue;
		*mapping = responder_mapping(inquiry->responder, &group->paths[i], label->index);
		for (uint32_t j = depth - 1; j && labels->count < ECHO_DEPTH_MAX; j--)
			labels->values[labels->count++] = label_at(&inquiry->labels, j);
		paths++;
	}
	reply->mapping_count = inquiry->expected ? paths : 0;
	if (!paths) {
		reply->code = ECHO_NO_MPLS;
		reply->subcode = depth;
	}
}

static void judge(const struct inquiry *inquiry)
{
	const struct fib *fib = inquiry->responder->fib;
	uint32_t depth = depth_beneath_ours(fib, &inquiry->labels);
	uint32_t value = depth ? label_at(&inquiry->labels, depth) : LABEL_NONE;
	const struct fib_label *label = table_find(&fib->labels, &value);

	inquiry->reply->subcode = depth;
	if (depth && !label)
		inquiry->reply->code = ECHO_NO_LABEL;
	else if (!came_as_expected(inquiry))
		inquiry->reply->code = ECHO_MAPPING_MISMATCH;
	else if (depth)
		answer_as_transit(inquiry, label, depth);
	else
		answer_as_egress(inquiry);
}

static bool wants_reply(const struct echo *request, struct reader stack)
{
	return request->type == ECHO_REQUEST &&
	       (request->mode == ECHO_MODE_UDP || request->mode == ECHO_MODE_ROUTER_ALERT) &&
	       (!(request->flags & ECHO_FLAG_ONLY_IF_EXPIRED) || has_expired(stack));
}

bool responder_answer(const struct responder *responder, const struct echo_input *input,
		      struct echo_output *output)
{
	struct echo request, *reply = &output->reply;
	enum echo_code fault = echo_decode(&request, input->message);
	struct inquiry inquiry = { responder, input, &request, .reply = reply,
				   .expected = request.mapping_count ? request.mappings : NULL };

	if (!wants_reply(&request, input->stack) || !read_labels(input->stack, &inquiry.labels) ||
	    !responder_source(responder->fib, input->link, input->family, &output->source))
		return false;
	*reply = (struct echo){ .flags = request.flags & ECHO_FLAG_VALIDATE,
				.type = ECHO_REPLY,
				.mode = request.mode,
				.code = fault,
				.handle = request.handle,
				.sequence = request.sequence,
				.sent = request.sent,
				.received = input->time,
				.tlvs = request.tlvs };
	output->tos = request.reply_tos ?: TOS_NETWORK_CONTROL;
	if (fault)
		return true;
	judge(&inquiry);
	if (request.pad.left && *request.pad.at == ECHO_PAD_COPY)
		reply->pad = request.pad;
	if (reply->code == ECHO_MAPPING_MISMATCH || reply->code == ECHO_UPSTREAM_UNKNOWN ||
	    (inquiry.expected && inquiry.expected->flags & ECHO_MAPPING_WANTS_ARRIVAL))
		reply->arrival =
			(struct echo_arrival){ input->link->ifindex,
					       responder_link_has(input->link, &output->source),
					       output->source, input->stack };
	return true;
}
