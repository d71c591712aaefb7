#include "inspect.h"

const struct isis_state *state(struct router *router)
{
	if (router->state && router->state->now == sim.now)
		return router->state;
	if (router->state)
		isis_state_free(router->state);
	router->state = isis_snapshot(must(router->isis), ~0U);
	return router->state;
}

const struct level_counters *counters(struct router *router, enum level level)
{
	return &state(router)->level[level].counters;
}

const struct circuit_snapshot *circuit(const struct port *port)
{
	const struct isis_state *now = state(port->router);

	vec_each(each, &now->circuits)
		if (!strcmp(each->name, port->link.name))
			return each;
	expect(false, "the state lacks %s", port->link.name);
}

uint32_t discards(const struct port *port, enum discard reason)
{
	return circuit(port)->counters.discards[reason];
}

const struct adjacency_snapshot *adjacency(const struct port *port)
{
	return circuit(port)->adjacencies.count ? circuit(port)->adjacencies.items : NULL;
}

unsigned int up_levels(const struct port *port)
{
	unsigned int levels = 0;

	vec_each(each, &circuit(port)->adjacencies)
		levels |= each->state == ADJACENCY_UP ? each->levels : 0;
	return levels;
}

unsigned int up_count(const struct port *port)
{
	unsigned int count = 0;

	vec_each(each, &circuit(port)->adjacencies)
		count += each->state == ADJACENCY_UP;
	return count;
}

enum discard rejection(const struct port *port)
{
	const struct circuit_snapshot *now = circuit(port);

	return now->rejections.count ? now->rejections.items->reason : DISCARD_NONE;
}

static uint64_t node_number(const struct node_id *id)
{
	return lsp_id_key(&(struct lsp_id){ *id, 0 }) >> 8;
}

uint64_t lan_node(const struct port *port, enum level level)
{
	const struct circuit_snapshot *now = circuit(port);

	return now->level[level].has_dis ? node_number(&now->level[level].lan_id) : 0;
}

const struct lsp_snapshot *stored(struct router *router, enum level level, uint64_t id)
{
	const struct isis_state *now = state(router);

	vec_each(each, &now->level[level].lsps)
		if (lsp_id_key(&each->lsp->summary.id) == id)
			return each;
	return NULL;
}

uint32_t sequence(struct router *router, enum level level, uint64_t id)
{
	const struct lsp_snapshot *found = stored(router, level, id);

	return found ? found->lsp->summary.sequence : 0;
}

bool is_live(struct router *router, enum level level, uint64_t id)
{
	const struct lsp_snapshot *found = stored(router, level, id);

	return found && !lsp_is_purge(found->lsp);
}

bool is_purged(struct router *router, enum level level, uint64_t id)
{
	return stored(router, level, id) && !is_live(router, level, id);
}

uint8_t own_flags(struct router *router, enum level level)
{
	return must(stored(router, level, LSP(router->number, 0, 0)))->lsp->flags;
}

/* Declares `each` as every live LSP of a node. */
#define node_lsps_each(each, router, at, wanted)                              \
	vec_each(each, &state(router)->level[at].lsps)                        \
		if (node_number(&(each)->lsp->summary.id.node) == (wanted) && \
		    !lsp_is_purge((each)->lsp))

unsigned int own_fragments(struct router *router, enum level level)
{
	unsigned int count = 0;

	node_lsps_each(each, router, level, NODE(router->number, 0)) count++;
	return count;
}

bool own_lsps_hold(struct router *router, enum level level, struct bytes wanted)
{
	node_lsps_each(
		each, router, level,
		NODE(router->number, 0)) if (reader_holds(lsp_tlvs(each->lsp), wanted)) return true;
	return false;
}

struct reach link_entry(struct router *router, enum level level, uint64_t from, uint64_t to)
{
	struct neighbor_reach entry;
	struct reach_walk walk;
	struct tlv tlv;

	node_lsps_each(each, router, level, from) for (
		struct reader tlvs = lsp_tlvs(each->lsp); tlv_next(
			&tlvs,
			&tlv);) if (reach_open(&walk, &tlv) ==
				    REACH_NEIGHBORS) while (neighbor_next(&walk,
									  &entry)) if (node_number(&entry.neighbor) ==
										       to) return entry
		.reach;
	return (struct reach){ .metric = ABSENT };
}

struct reach own_link(const struct port *port, enum level level)
{
	const uint8_t *mac = far_end(port)->link.mac.bytes;

	return link_entry(port->router, level, NODE(port->router->number, 0),
			  NODE(mac[1] << 8 | mac[2], 0));
}

struct prefix_reach own_prefix(struct router *router, enum level level, const char *prefix)
{
	struct prefix wanted = prefix_of(prefix);
	struct prefix_reach entry;
	struct reach_walk walk;
	struct tlv tlv;

	node_lsps_each(each, router, level, NODE(router->number, 0)) for (
		struct reader tlvs = lsp_tlvs(each->lsp); tlv_next(
			&tlvs,
			&tlv);) if (reach_open(&walk, &tlv) ==
				    REACH_PREFIXES) while (prefix_next(&walk,
								       &entry)) if (prefix_equal(&entry.prefix,
												 &wanted)) return entry;
	return (struct prefix_reach){ .reach.metric = ABSENT };
}

const struct rib_state *tables(struct router *router)
{
	if (!router->tables)
		router->tables = rib_snapshot(router->rib, RIB_STATE_ROUTES | RIB_STATE_LABELS);
	return router->tables;
}

static int route_order(const void *left, const void *right)
{
	const struct route *a = left, *b = right;

	return COMPARE(a->topology, b->topology) ?: prefix_compare(&a->prefix, &b->prefix);
}

const struct route *route_in(struct router *router, enum topology topology,
			     const struct prefix *prefix)
{
	const struct rib_state *now = tables(router);
	struct route key = { .prefix = *prefix, .topology = topology };

	if (!now->routes.count)
		return NULL;
	return bsearch(&key, now->routes.items, now->routes.count, sizeof(struct rib_route),
		       route_order);
}

const struct route *route(struct router *router, const char *prefix)
{
	struct prefix wanted = prefix_of(prefix);

	return route_in(router, TOPOLOGY_STANDARD, &wanted) ?:
		       route_in(router, TOPOLOGY_IPV6, &wanted);
}

uint32_t route_metric(struct router *router, const char *prefix)
{
	const struct route *found = route(router, prefix);

	return found ? found->metric : ABSENT;
}

static struct text hop_text(const struct port *port, const struct next_hop *hop, uint32_t index)
{
	if (hop->action == LABEL_UNLABELLED)
		return text_format("%s", port->link.name);
	if (hop->action == LABEL_POP)
		return text_format("%s:pop", port->link.name);
	return text_format("%s:%u", port->link.name, next_hop_label(hop, index));
}

static struct text group_text(const struct router *router, const struct fib_group *group,
			      uint32_t index)
{
	struct text text = { "" };

	vec_each(port, &router->ports)
		for (const struct fib_path *path = group->paths; path < group->paths + group->count;
		     path++)
			if (path->hop.gateway.ifindex == (*port)->link.ifindex &&
			    !path->adjacency->lost)
				text = text_format("%s%s%s", text.s, *text.s ? " " : "",
						   hop_text(*port, &path->hop, index).s);
	return text;
}

struct text forwarding(struct router *router, const char *prefix)
{
	struct prefix wanted = prefix_of(prefix);
	const struct fib_route *found = table_find(&router->fib->routes, &wanted);

	if (!found || found->discard)
		return text_format("%s", found ? "discard" : "none");
	return group_text(router, found->group, found->index);
}

struct text switching(struct router *router, uint32_t label)
{
	const struct fib_label *found = table_find(&router->fib->labels, &label);

	if (!found || found->kind == LABEL_KIND_LOCAL)
		return text_format("%s", found ? "local" : "none");
	return group_text(router, found->group, found->index);
}

const struct sid_state *known_sid(struct router *router, const char *prefix, enum sid_origin origin)
{
	struct prefix wanted = prefix_of(prefix);

	vec_each(sid, &state(router)->sr.sids)
		if (sid->origin == origin && prefix_equal(&sid->prefix, &wanted))
			return sid;
	return NULL;
}

unsigned int event_count(const struct router *router, enum isis_event_type type)
{
	unsigned int count = 0;

	vec_each(each, &router->events)
		count += each->event.type == type;
	return count;
}

const struct isis_event *last_event(const struct router *router, enum isis_event_type type)
{
	for (uint32_t i = router->events.count; i--;)
		if (router->events.items[i].event.type == type)
			return &router->events.items[i].event;
	expect(false, "r%u had no event of type %d", router->number, type);
}

unsigned int logged(const struct router *router, const char *words)
{
	unsigned int count = 0;

	vec_each(line, &router->log_lines)
		count += strstr(*line, words) != NULL;
	return count;
}

unsigned int sent_count(const struct port *port, enum pdu_class class)
{
	unsigned int count = 0;

	sent_each(capture, port, class) count++;
	return count;
}

const struct capture *last_sent(const struct port *port, enum pdu_class class)
{
	for (uint32_t i = port->sent.count; i--;)
		if (port->sent.items[i].pdu.class == class)
			return &port->sent.items[i];
	expect(false, "%s sent no PDU of class %d", port->link.name, class);
}

unsigned int copies_sent(const struct port *port, uint64_t id)
{
	unsigned int count = 0;

	sent_each(capture, port, PDU_CLASS_LSP) count +=
		lsp_id_key(&capture->pdu.lsp.summary.id) == id;
	return count;
}

struct lsp_summary sent_entry(const struct port *port, enum pdu_class class, uint64_t id)
{
	struct lsp_summary found = { 0 }, entry;
	struct reader entries;

	sent_each(capture, port,
		  class) for (struct reader tlvs = capture->pdu.tlvs;
			      tlv_next_of(&tlvs, TLV_LSP_ENTRIES, &entries);) while (entries.left)
	{
		lsp_summary_read(&entries, &entry);
		if (lsp_id_key(&entry.id) == id)
			found = entry;
	}
	return found;
}

struct reader tlv_value(struct reader tlvs, uint8_t type)
{
	struct reader value = { .failed = true };

	tlv_find(tlvs, type, &value);
	return value;
}

struct reader hello_tlv(const struct port *port, uint8_t type)
{
	return tlv_value(last_sent(port, PDU_CLASS_HELLO)->pdu.tlvs, type);
}
