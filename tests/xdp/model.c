#include "model.h"

#define BOTTOM 0x100
#define label_of(entry) ((entry) >> 12)
#define ttl_of(entry) ((entry)&0xff)

struct parts {
	uint32_t stack[64]; /* the top is last */
	int depth;
	bool cut; /* the frame ended before the stack did */
	struct frame rest;
};

static struct outcome dropped(const char *counter)
{
	return (struct outcome){ .verdict = XDP_DROP, .counter = counter };
}

static struct parts take_apart(const struct frame *frame)
{
	struct parts parts = { .cut = frame_number(frame, 12, 2) == MPLS };
	size_t at = 14;

	for (; parts.cut && at + 4 <= frame->length && parts.depth < 40; at += 4) {
		memmove(parts.stack + 1, parts.stack, parts.depth++ * sizeof(uint32_t));
		parts.stack[0] = frame_number(frame, at, 4);
		parts.cut = !(parts.stack[0] & BOTTOM);
	}
	frame_append(&parts.rest, frame->bytes + at, frame->length - at);
	return parts;
}

static int ip_version(const struct frame *ip)
{
	int version = ip->bytes[0] >> 4;

	return (version == 4 && ip->length >= 20) || (version == 6 && ip->length >= 40) ? version :
											  0;
}

static struct frame put_together(struct frame (*ethernet)(int link, uint16_t type), int link,
				 const struct parts *parts)
{
	struct frame frame = ethernet(link, parts->depth		  ? MPLS :
					    ip_version(&parts->rest) == 4 ? IPV4 :
									    IPV6);

	for (int i = parts->depth; i--;)
		frame_put(&frame, parts->stack[i], 4);
	frame_append(&frame, parts->rest.bytes, parts->rest.length);
	return frame;
}

static uint8_t *ip_ttl(struct frame *ip)
{
	return &ip->bytes[ip_version(ip) == 4 ? 8 : 7];
}

/* A header whose checksum is wrong stays wrong by as much. */
static void hand_down_ttl(struct parts *parts, unsigned int ttl)
{
	struct frame *ip = &parts->rest;
	uint16_t sum;

	if (parts->depth) {
		uint32_t *top = &parts->stack[parts->depth - 1];

		*top = (*top & ~0xffU) | ttl;
	} else if (ip_version(ip) == 6) {
		*ip_ttl(ip) = MIN(*ip_ttl(ip), ttl);
	} else if (ttl < *ip_ttl(ip)) {
		uint16_t fault = internet_checksum(0, ip->bytes, 20);

		*ip_ttl(ip) = ttl;
		ip->bytes[10] = ip->bytes[11] = 0;
		sum = internet_checksum(fault, ip->bytes, 20);
		ip->bytes[10] = sum >> 8;
		ip->bytes[11] = sum;
	}
}

static int link_of(const struct next_hop *hop)
{
	return hop->gateway.mac.bytes[5];
}

/* A next hop is tried before its backup, and both before the next of its siblings. */
static const struct next_hop *choose(const struct model *model, const struct model_entry *entry,
				     bool labels_remain, unsigned int choice)
{
	unsigned int primary = next_hops_primary(entry->hops, entry->count);

	for (unsigned int i = 0; i < primary; i++) {
		const struct next_hop *own = &entry->hops[(choice + i) % primary];

		for (const struct next_hop *hop = own; hop < entry->hops + entry->count; hop++)
			if ((hop == own || hop->protects == own - entry->hops + 1) &&
			    !model->lost[link_of(hop)] &&
			    !(labels_remain && hop->action == LABEL_UNLABELLED))
				return hop;
	}
	return NULL;
}

static void push(struct parts *parts, uint32_t label, uint32_t class, uint32_t ttl)
{
	bool first = !parts->depth && !parts->cut;

	parts->stack[parts->depth++] = label << 12 | class << 9 | (first ? BOTTOM : 0) | ttl;
}

static void push_outer(struct parts *parts, const struct next_hop *hop, uint32_t class,
		       uint32_t ttl)
{
	for (uint32_t i = hop->outer.count; i--;)
		push(parts, hop->outer.labels[i], class, ttl);
}

static struct outcome send_on(const struct parts *parts, const struct next_hop *hop)
{
	struct frame frame = put_together(ethernet_out, link_of(hop), parts);
	const struct frame *ip = &parts->rest;

	if (frame.length - 14 > rig.links[link_of(hop)].mtu)
		return dropped(!parts->cut && ip_version(ip) == 4 &&
					       !(frame_number(ip, 6, 2) & DONT_FRAGMENT) ?
				       "fragmented" :
				       "drop-too-big");
	return link_of(hop) == LINK_DEAF ? dropped("relayed") :
					   (struct outcome){ XDP_REDIRECT, NULL, frame };
}

static bool is_ordinary(const struct ip_address *address)
{
	static const char *const special[] = { "0.0.0.0/8",   "127.0.0.0/8", "169.254.0.0/16",
					       "224.0.0.0/3", "::/64",	     "fe80::/9",
					       "ff00::/8" };
	struct prefix prefix;

	for (size_t i = 0; i < ARRAY_SIZE(special); i++)
		if (prefix_parse(&prefix, special[i]) && prefix_holds(&prefix, address))
			return false;
	return true;
}

static const struct model_entry *route_for(const struct model *model, struct frame *ip)
{
	bool v4 = ip_version(ip) == 4;
	struct ip_address from = ip_make(v4 ? FAMILY_IPV4 : FAMILY_IPV6, ip->bytes + (v4 ? 12 : 8));
	struct ip_address to = ip_make(from.family, ip->bytes + (v4 ? 16 : 24));
	size_t length = v4 ? frame_number(ip, 2, 2) : 40 + frame_number(ip, 4, 2);
	const struct model_entry *best = NULL;

	if (length < 20 || length > ip->length || *ip_ttl(ip) <= 1 || !is_ordinary(&from) ||
	    !is_ordinary(&to) || ip_equal(&from, &rig.links[0].addresses.items[0].local.address) ||
	    (v4 ? ip->bytes[0] != 0x45 || internet_checksum(0, ip->bytes, 20) : !ip->bytes[6]))
		return NULL;
	for (const struct model_entry *route = model->routes; route < model->routes + MODEL_ENTRIES;
	     route++)
		if (route->used && prefix_holds(&route->prefix, &to) &&
		    (!best || route->prefix.length > best->prefix.length))
			best = route;
	return best;
}

static struct outcome route_ip(const struct model *model, struct parts *parts, unsigned int choice)
{
	struct outcome passed = { XDP_PASS, NULL, put_together(ethernet_in, 0, parts) }, sent;
	struct frame *ip = &parts->rest;
	const struct model_entry *route = route_for(model, ip);
	const struct next_hop *hop = route ? choose(model, route, false, choice) : NULL;
	uint32_t class = frame_number(ip, 0, 2) >> (ip_version(ip) == 4 ? 5 : 9) & 7, ttl;

	if (!hop)
		return passed;
	hand_down_ttl(parts, *ip_ttl(ip) - 1);
	ttl = model->pipe ? 255 : *ip_ttl(ip);
	if (next_hop_label(hop, route->index) != LABEL_NONE)
		push(parts, next_hop_label(hop, route->index), class, ttl);
	push_outer(parts, hop, class, ttl);
	sent = send_on(parts, hop);
	if (!parts->depth && !hop->protects)
		return passed;
	/* The kernel takes IP for a deaf link, and what is longer than the link it came on. */
	if (sent.counter && (!strcmp(sent.counter, "relayed") || ip->length > rig.links[0].mtu))
		return passed;
	return sent;
}

static const struct model_entry *label_entry(const struct model *model, uint32_t label)
{
	static const struct model_entry local = { .used = true };

	if (label <= 2 || label == 7)
		return &local;
	for (int i = 0; i < MODEL_ENTRIES; i++)
		if (model->labels[i].used && model->labels[i].label == label)
			return &model->labels[i];
	return NULL;
}

static struct outcome switch_top(const struct model *model, struct parts *parts,
				 unsigned int choice)
{
	uint32_t top = parts->stack[--parts->depth], class = top >> 9 & 7, ttl = ttl_of(top) - 1;
	const struct model_entry *entry = label_entry(model, label_of(top));
	const struct next_hop *hop = choose(model, entry, !(top & BOTTOM), choice);

	if (!hop)
		return dropped("drop-no-next-hop");
	if (next_hop_label(hop, entry->index) != LABEL_NONE) {
		push(parts, next_hop_label(hop, entry->index), class, ttl);
		push_outer(parts, hop, class, model->pipe ? 255 : ttl);
		return send_on(parts, hop);
	}
	if (!parts->depth && parts->cut)
		return dropped("drop-malformed");
	if (!parts->depth && !ip_version(&parts->rest))
		return dropped("drop-unknown-payload");
	if (!model->pipe)
		hand_down_ttl(parts, ttl);
	push_outer(parts, hop, class, ttl);
	return send_on(parts, hop);
}

static struct outcome forward_labelled(const struct model *model, struct parts *parts,
				       unsigned int choice)
{
	const struct model_entry *entry;
	unsigned int ttl = parts->depth ? ttl_of(parts->stack[parts->depth - 1]) : 0;

	/* Take off our own labels, and each entropy label with its indicator. */
	for (bool last = false; !last;) {
		uint32_t top;

		if (!parts->depth)
			return dropped("drop-malformed");
		top = parts->stack[parts->depth - 1];
		if (model->pipe)
			ttl = MIN(ttl, ttl_of(top));
		entry = label_entry(model, label_of(top));
		if (!entry || entry->count)
			break;
		if (label_of(top) == 7 && !--parts->depth)
			return dropped("drop-malformed");
		last = parts->stack[--parts->depth] & BOTTOM;
	}
	/* The test's kernel has no routes, so to it no packet is in transit. */
	if (ttl < (parts->depth ? 2 : 1))
		return dropped("drop-ttl-expired");
	if (!entry)
		return dropped("drop-unknown-label");
	if (!parts->depth && !ip_version(&parts->rest))
		return dropped("drop-unknown-payload");
	if (!model->pipe)
		hand_down_ttl(parts, ttl);
	return parts->depth ? switch_top(model, parts, choice) : route_ip(model, parts, choice);
}

struct outcome model_forward(const struct model *model, const struct frame *frame,
			     unsigned int choice)
{
	struct mac_address ours = link_mac(0);
	struct parts parts = take_apart(frame);
	uint16_t type = frame_number(frame, 12, 2);

	if (!memcmp(frame->bytes, &ours, sizeof(ours))) {
		if (type == MPLS)
			return forward_labelled(model, &parts, choice);
		if (ip_version(&parts.rest) && type == (ip_version(&parts.rest) == 4 ? IPV4 : IPV6))
			return route_ip(model, &parts, choice);
	}
	return (struct outcome){ XDP_PASS, NULL, *frame };
}
