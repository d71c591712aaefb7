/*
 * The labels of the SRLB: Adj-SIDs (RFC 8667 2.2) and prefixes' local SIDs.
 *
 * A dynamic label is remembered after its adjacency has gone, and given to another only when the
 * block has run out. So a link that flaps gets its label back, and stale paths do not lead
 * somewhere else.
 */
#include "isis/instance.h"

/* How long a protected Adj-SID outlives its adjacency, for those who steer by it to find another
 * way. */
#define LINGER (30 * SECOND)

/* What a dynamic label is for: an adjacency, or with no name, a group. It has no padding. */
struct purpose {
	uint32_t group;
	char circuit[LINK_NAME_SIZE];
	struct system_id neighbor;
	uint8_t lan_levels;
	uint8_t family : 1, protected : 7;
};

struct assignment {
	struct purpose purpose;
	uint32_t label;
	bool wanted;
};

struct local_label {
	struct label_route route;
	bool installed; /* otherwise only reserved */
	usec_t lingers_until; /* 0 while its adjacency is up */
	uint32_t links; /* those on which it is configured */
	VEC(struct next_hop) hops;
	uint8_t weights[NEXT_HOPS_MAX]; /* of the hops that are not backups */
};

struct update {
	struct isis *isis;
	struct table labels; /* every label that is spoken for */
	uint32_t next_index; /* all before it are taken */
	bool exhausted;
};

static void linger_timer(struct timer *timer)
{
	segments_update(container_of(timer, struct isis, linger));
}

void segments_init(struct isis *isis)
{
	isis->linger.fire = linger_timer;
	isis->assignments = TABLE(struct assignment, purpose);
	isis->local_labels = TABLE(struct local_label, route.label);
}

static void free_labels(struct table *labels)
{
	table_each(label, labels, struct local_label) {
		vec_free(&label->hops);
		free(label);
	}
	table_free(labels);
}

void segments_free(struct isis *isis)
{
	table_each(assignment, &isis->assignments, struct assignment)
		free(assignment);
	table_free(&isis->assignments);
	free_labels(&isis->local_labels);
	vec_free(&isis->own_sids);
}

const struct sid_config *segments_find(const struct sid_config *sids, size_t count,
				       const struct prefix *prefix, enum sr_algorithm algorithm,
				       uint32_t *value)
{
	for (size_t i = 0; i < count; i++) {
		uint32_t steps;

		if (sids[i].algorithm == algorithm &&
		    prefix_steps(&sids[i].prefix, prefix, &steps) && steps < sids[i].range) {
			*value = sids[i].value + steps;
			return &sids[i];
		}
	}
	return NULL;
}

void segments_remember(const struct isis *isis, struct writer *writer)
{
	write_u32(writer, isis->assignments.count);
	table_each(assignment, &isis->assignments, struct assignment) {
		const struct purpose *purpose = &assignment->purpose;

		write_u32(writer, purpose->group);
		write_struct(writer, &purpose->circuit);
		write_struct(writer, &purpose->neighbor);
		write_u8(writer, purpose->lan_levels);
		write_u8(writer, purpose->protected << 1 | purpose->family);
		write_u32(writer, assignment->label);
	}
}

void segments_recall(struct isis *isis, struct reader *reader)
{
	struct assignment assignment = { .purpose.group = read_u32(reader) };
	struct purpose *purpose = &assignment.purpose;
	uint8_t flags;

	read_struct(reader, &purpose->circuit);
	read_struct(reader, &purpose->neighbor);
	purpose->lan_levels = read_u8(reader);
	flags = read_u8(reader);
	purpose->family = flags & 1;
	purpose->protected = flags >> 1 & 1;
	assignment.label = read_u32(reader);
	if (!table_find(&isis->assignments, purpose))
		table_insert(&isis->assignments, xmemdup(&assignment, sizeof(assignment)));
}

static struct local_label *reserve(struct update *update, uint32_t value)
{
	struct local_label *label = table_find(&update->labels, &value);

	if (!label) {
		label = xalloc(sizeof(*label));
		label->route = (struct label_route){ .label = value, .index = LABEL_NONE };
		table_insert(&update->labels, label);
	}
	return label;
}

/* Keeps the assignments that the block and the configured labels still allow; with `all`, idle ones
 * too. */
static void reserve_known(struct update *update, bool all)
{
	struct isis *isis = update->isis;
	struct table kept = TABLE(struct assignment, purpose);

	vec_each(sid, &isis->config.sr.local)
		for (uint32_t i = 0; i < sid->range; i++)
			reserve(update, sid->value + i);
	vec_each(circuit, &isis->config.circuits)
		vec_each(sid, &circuit->adj_sids)
			reserve(update, sid->label)->links++;
	table_each(assignment, &isis->assignments, struct assignment) {
		if ((!all && !assignment->wanted) ||
		    table_find(&update->labels, &assignment->label) ||
		    label_block_index(&isis->config.sr.srlb, assignment->label) == LABEL_NONE) {
			free(assignment);
			continue;
		}
		assignment->wanted = false;
		reserve(update, assignment->label);
		table_insert(&kept, assignment);
	}
	table_free(&isis->assignments);
	isis->assignments = kept;
}

static uint32_t dynamic_label(struct update *update, const struct purpose *purpose)
{
	struct isis *isis = update->isis;
	struct assignment *assignment = table_find(&isis->assignments, purpose);

	while (!assignment) {
		uint32_t label = label_block_label(&isis->config.sr.srlb, update->next_index);

		if (label == LABEL_NONE) {
			update->exhausted = true;
			return label;
		}
		update->next_index++;
		if (table_find(&update->labels, &label))
			continue;
		assignment = xalloc(sizeof(*assignment));
		*assignment = (struct assignment){ .purpose = *purpose, .label = label };
		table_insert(&isis->assignments, assignment);
	}
	assignment->wanted = true;
	return assignment->label;
}

static void list_own(struct isis *isis, struct sid_state sid)
{
	sid.source = isis->config.system_id;
	sid.source_address = *advertised_router_id(isis);
	sid.label = sid.unused ? LABEL_NONE : sid.value;
	vec_push(&isis->own_sids, sid);
}

static void grant(struct update *update, struct adjacency *adjacency, struct adj_sid sid)
{
	struct next_hop hop = { adjacency_gateway(adjacency, sid.family), .action = LABEL_POP };
	struct local_label *label;
	struct next_hop backup;

	if (sid.label == LABEL_NONE)
		return;
	label = reserve(update, sid.label);
	sid.grouped |= label->links > 1;
	vec_push(&adjacency->sids, sid);
	vec_each(known, &label->hops)
		if (!memcmp(known, &hop, sizeof(hop)))
			return;
	/* Links that share a label stand in for each other, and need no backup. */
	label->hops.count = next_hops_primary(label->hops.items, label->hops.count);
	if (label->hops.count < NEXT_HOPS_MAX) {
		label->weights[label->hops.count] = MAX(sid.weight, 1);
		vec_push(&label->hops, hop);
	}
	if (sid.protected && label->hops.count == 1 &&
	    paths_adjacency_backup(update->isis->paths, &hop.gateway, &backup)) {
		backup.protects = 1;
		vec_push(&label->hops, backup);
	}
	label->installed = true;
	label->route.kind = LABEL_KIND_ADJACENCY;
	label->route.prefix = prefix_of_host(&label->hops.items->gateway.address);
	list_own(update->isis, (struct sid_state){ prefix_of_host(&hop.gateway.address),
						   SID_ORIGIN_ADJACENCY, .value = sid.label });
}

static bool is_protected(const struct adjacency *adjacency)
{
	level_each(level)
		if (adjacency->levels & BIT(level) &&
		    protection_wanted(&adjacency->circuit->config->level[level].protection))
			return true;
	return false;
}

static void grant_dynamic(struct update *update, struct adjacency *adjacency, enum family family)
{
	const struct circuit *circuit = adjacency->circuit;
	bool protected = is_protected(adjacency), dual = circuit->config->dual_adj_sids;
	struct purpose purpose = { .neighbor = adjacency->system,
				   .lan_levels = circuit->point_to_point ? 0 : adjacency->levels,
				   .family = family };

	string_copy(purpose.circuit, sizeof(purpose.circuit), circuit->config->name);
	grant(update, adjacency,
	      (struct adj_sid){ dynamic_label(update, &purpose), family,
				.protected = protected && !dual });
	purpose.protected = true;
	if (protected && dual)
		grant(update, adjacency,
		      (struct adj_sid){ dynamic_label(update, &purpose), family,
					.protected = true });
	vec_each(group, &circuit->config->adj_groups)
		grant(update, adjacency,
		      (struct adj_sid){
			      dynamic_label(update, &(struct purpose){ *group, .family = family }),
			      family, .grouped = true });
}

/* Whether the adjacency carries a family, over an address of that family. */
static bool carries(const struct adjacency *adjacency, enum family family)
{
	enum topology topology =
		topology_unicast(family, adjacency->circuit->isis->config.topologies);
	struct gateway gateway = adjacency_gateway(adjacency, family);

	return gateway.ifindex && gateway.address.family == family &&
	       adjacency_topologies(adjacency) & BIT(topology);
}

/* A configured Adj-SID names no family, so it takes the first that the adjacency carries. */
static void grant_all(struct update *update, struct adjacency *adjacency)
{
	const struct circuit *circuit = adjacency->circuit;
	bool first = true;

	family_each(family) {
		if (!carries(adjacency, family))
			continue;
		grant_dynamic(update, adjacency, family);
		vec_each(sid, &circuit->config->adj_sids)
			if (first && (circuit->point_to_point ||
				      system_id_equal(&sid->neighbor, &adjacency->system)))
				grant(update, adjacency,
				      (struct adj_sid){ sid->label, family, sid->weight,
							sid->protected, .persistent = true });
		first = false;
	}
}

static const char *why_unadvertised(const struct isis *isis, const struct prefix *prefix)
{
	enum topology topology = topology_unicast(prefix->address.family, isis->config.topologies);
	const char *why = "no IS-IS interface that is up has the prefix";

	vec_each(circuit, &isis->circuits)
		vec_each(entry, &(*circuit)->link.addresses)
			if (why && prefix_equal(&entry->subnet, prefix) &&
			    circuit_advertises(*circuit, topology, prefix))
				why = prefixes_why_no_sid(*circuit, prefix);
	return why;
}

static const char *why_unused(const struct isis *isis, const struct prefix *prefix)
{
	if (!isis->running || !isis->config.sr.enabled)
		return "Segment Routing is not enabled in IS-IS";
	if (!isis->label_forwarding)
		return "an active interface can forward labels neither in XDP nor in the kernel";
	return why_unadvertised(isis, prefix);
}

static void follow_prefix_sid(struct update *update, const struct sid_config *config,
			      enum sid_origin origin)
{
	struct sid_state sid = { config->prefix, origin, config->algorithm,
				 .value = config->value };

	for (uint32_t i = 0; i < config->range; i++, sid.value++) {
		sid.unused = why_unused(update->isis, &sid.prefix);
		if (sid.unused || origin == SID_ORIGIN_LOCAL)
			list_own(update->isis, sid);
		if (!sid.unused && origin == SID_ORIGIN_LOCAL) {
			struct local_label *label = reserve(update, sid.value);

			label->installed = true;
			label->route.kind = LABEL_KIND_LOCAL;
			label->route.prefix = sid.prefix;
		}
		if (!prefix_advance(&sid.prefix, 1))
			break;
	}
}

/* Returns false if the block ran out. */
static bool assign(struct update *update, bool keep_idle)
{
	struct isis *isis = update->isis;

	free_labels(&update->labels);
	update->next_index = isis->own_sids.count = 0;
	update->exhausted = false;
	reserve_known(update, keep_idle);
	vec_each(circuit, &isis->circuits) {
		vec_each(adjacency, &(*circuit)->adjacencies) {
			(*adjacency)->sids.count = 0;
			if (sr_advertised(isis) && (*adjacency)->state == ADJACENCY_UP)
				grant_all(update, *adjacency);
		}
	}
	vec_each(sid, &isis->config.sr.connected)
		follow_prefix_sid(update, sid, SID_ORIGIN_CONNECTED);
	vec_each(sid, &isis->config.sr.local)
		follow_prefix_sid(update, sid, SID_ORIGIN_LOCAL);
	return !update->exhausted;
}

static bool neighbor_is_up(const struct isis *isis, const struct gateway *gateway)
{
	const struct circuit *circuit = table_find(&isis->by_ifindex, &gateway->ifindex);

	return circuit && circuit_reaches(circuit, &gateway->mac) & BIT(gateway->address.family);
}

/* Carries over a label whose adjacency has gone, if it has a backup and nothing else needs the
 * value. */
static void linger(struct update *update, const struct local_label *old)
{
	struct isis *isis = update->isis;
	struct local_label *label = table_find(&update->labels, &old->route.label);
	usec_t until = old->lingers_until ?: isis->now + LINGER;

	if (!label || label->installed || until <= isis->now || !sr_advertised(isis) ||
	    next_hops_primary(old->hops.items, old->hops.count) == old->hops.count ||
	    neighbor_is_up(isis, &old->hops.items->gateway))
		return;
	*label = *old;
	vec_copy(&label->hops, &old->hops);
	label->lingers_until = until;
	timer_start_by(&isis->timers, &isis->linger, until);
}

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
	return b ? common_divisor(b, a % b) : a;
}

/*
 * Neither XDP nor the kernel's label routes have weights, so each hop is listed as often as its
 * share. Shares that do not fit are scaled down, and every hop keeps a place.
 */
static uint32_t repeat_by_weight(const struct local_label *label, struct next_hop *hops)
{
	uint32_t count = label->hops.count, unit = 0, sum = 0, total = 0;

	for (uint32_t i = 0; i < count; i++) {
		unit = common_divisor(label->weights[i], unit);
		sum += label->weights[i];
	}
	for (uint32_t i = 0; unit && i < count; i++) {
		uint32_t share = sum / unit <= NEXT_HOPS_MAX ?
					 label->weights[i] / unit :
					 1 + label->weights[i] * (NEXT_HOPS_MAX - count) / sum;

		while (share--)
			hops[total++] = label->hops.items[i];
	}
	return total;
}

static void install(const struct route_sink *sink, const struct local_label *label)
{
	struct label_route route = label->route;
	struct next_hop repeated[NEXT_HOPS_MAX];

	route.hops = label->hops.items;
	route.hop_count = label->hops.count;
	if (next_hops_primary(route.hops, route.hop_count) > 1) {
		route.hop_count = repeat_by_weight(label, repeated);
		route.hops = repeated;
	}
	sink->set_label(sink->context, &route);
}

void segments_update(struct isis *isis)
{
	struct update update = { .isis = isis, .labels = TABLE(struct local_label, route.label) };
	const struct route_sink *sink = &isis->host.routes;

	if (!assign(&update, true) && !assign(&update, false) && !isis->srlb_exhausted)
		log_warning(isis->host.log,
			    "the SRLB is full, so some adjacencies have no Adj-SID; enlarge it");
	isis->srlb_exhausted = update.exhausted;
	isis->srlb_used = 0;
	table_each(old, &isis->local_labels, struct local_label) {
		const struct local_label *new = table_find(&update.labels, &old->route.label);

		linger(&update, old);
		if (old->installed && !(new &&new->installed))
			sink->remove_label(sink->context, old->route.label);
	}
	table_each(label, &update.labels, struct local_label) {
		if (!label->installed)
			continue;
		install(sink, label);
		isis->srlb_used++;
	}
	free_labels(&isis->local_labels);
	isis->local_labels = update.labels;
}

static bool entry_has_sid_to(const struct neighbor_reach *entry, const void *to)
{
	struct reader subs = entry->reach.subs;
	bool lan = entry->neighbor.pseudonode;
	struct sid_tlv sid;
	struct tlv sub;

	while (tlv_next(&subs, &sub))
		if (sub.type == (lan ? SUB_LAN_ADJ_SID : SUB_ADJ_SID) && sid_decode(&sid, &sub) &&
		    system_id_equal(lan ? &sid.neighbor : &entry->neighbor.system, to))
			return true;
	return false;
}

bool isis_has_adj_sid_from(const struct isis *isis, const struct system_id *router)
{
	level_each(level)
		if (lsdb_has_link(&isis->level[level], &(struct node_id){ *router, 0 },
				  entry_has_sid_to, &isis->config.system_id))
			return true;
	return false;
}
