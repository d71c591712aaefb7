/*
 * The election of a LAN's designated router (ISO 10589 8.4.5).
 *
 * A LAN that comes up waits two hello intervals, so as to hear every candidate first. The interval
 * is a second until then, since each router answers a new one within that time (8.4.4). The wait
 * ends early once we have heard whom the others take for the DIS: if we outrank that router they
 * turn to us at once, and have no pseudonode until we issue one.
 */
#include "isis/instance.h"

static uint8_t free_pseudonode(const struct isis *isis)
{
	bool taken[UINT8_MAX + 1] = { true };

	vec_each(circuit, &isis->circuits)
		taken[(*circuit)->pseudonode] = true;
	for (unsigned int number = 1; number <= UINT8_MAX; number++)
		if (!taken[number])
			return number;
	return 0;
}

/* Takes the number of a LAN for which we issue no pseudonode. */
static uint8_t take_idle_pseudonode(struct isis *isis)
{
	vec_each(slot, &isis->circuits) {
		struct circuit *circuit = *slot;
		uint8_t number = circuit->pseudonode;

		if (number && !dis_has_pseudonode(&circuit->level[LEVEL_1]) &&
		    !dis_has_pseudonode(&circuit->level[LEVEL_2])) {
			circuit->pseudonode = 0;
			return number;
		}
	}
	return 0;
}

static struct node_id our_lan_id(const struct circuit *circuit)
{
	if (!circuit->pseudonode)
		return (struct node_id){ 0 };
	return (struct node_id){ circuit->isis->config.system_id, circuit->pseudonode };
}

struct node_id dis_announced(struct circuit_level *at)
{
	struct circuit *circuit = at->circuit;

	if (at->lan_id.pseudonode || circuit->point_to_point)
		return at->lan_id;
	circuit->pseudonode = circuit->pseudonode ?: free_pseudonode(circuit->isis);
	return our_lan_id(circuit);
}

bool dis_outranks(const struct adjacency *adjacency, uint8_t priority,
		  const struct mac_address *mac)
{
	return (COMPARE(adjacency->priority, priority) ?:
			memcmp(&adjacency->mac, mac, sizeof(*mac))) > 0;
}

/* The neighbour that beats us and all others, or NULL. */
static const struct adjacency *best_neighbor(const struct circuit *circuit, enum level level)
{
	uint8_t priority = circuit->config->level[level].priority;
	const struct mac_address *mac = &circuit->link.mac;
	const struct adjacency *best = NULL;

	vec_each(slot, &circuit->adjacencies) {
		const struct adjacency *adjacency = *slot;

		if (adjacency_serves(adjacency, level) && dis_outranks(adjacency, priority, mac)) {
			best = adjacency;
			priority = best->priority;
			mac = &best->mac;
		}
	}
	return best;
}

static struct node_id claim_lan_id(struct circuit *circuit)
{
	struct isis *isis = circuit->isis;

	if (!circuit->pseudonode)
		circuit->pseudonode = free_pseudonode(isis) ?: take_idle_pseudonode(isis);
	if (!circuit->pseudonode)
		log_error(
			isis->host.log,
			"%s: all 255 pseudonode numbers are in use; lower the priority or use point-to-point",
			circuit->config->name);
	return our_lan_id(circuit);
}

static bool has_heard_dis(const struct circuit *circuit, enum level level)
{
	vec_each(slot, &circuit->adjacencies) {
		const struct system_id *named = &(*slot)->lan_id.system;

		if (adjacency_serves(*slot, level) && (*slot)->lan_id.pseudonode &&
		    (system_id_equal(named, &(*slot)->system) || is_self(circuit->isis, named)))
			return true;
	}
	return false;
}

void dis_elect(struct circuit *circuit, enum level level)
{
	struct circuit_level *at = &circuit->level[level];
	struct node_id lan_id = { 0 };
	bool dis = false;

	if (dis_is_waiting(at) && has_heard_dis(circuit, level))
		timer_stop(&circuit->isis->timers, &at->first_election);
	if (!circuit->point_to_point && circuit->active & BIT(level) && !dis_is_waiting(at) &&
	    circuit_has_adjacency(circuit, level)) {
		const struct adjacency *best = best_neighbor(circuit, level);

		if (!best)
			lan_id = claim_lan_id(circuit);
		else if (system_id_equal(&best->lan_id.system, &best->system) &&
			 best->lan_id.pseudonode)
			lan_id = best->lan_id;
		else /* The old DIS serves until the winner names its pseudonode. */
			lan_id = at->lan_id;
		dis = !best && lan_id.pseudonode;
	}
	handover_review(&circuit->isis->level[level]);
	if (node_id_equal(&lan_id, &at->lan_id))
		return;
	handover_begin(at, &lan_id);
	at->lan_id = lan_id;
	at->dis = dis;
	if (lan_id.pseudonode) {
		circuit->counters.dis_changes++;
		log_info(circuit->isis->host.log, "%s: the level-%u DIS is %s%s",
			 circuit->config->name, level_number(level), node_id_text(&lan_id).s,
			 dis ? ", this router" : "");
	}
	hello_soon(circuit, BIT(level));
	snp_update(at);
	instance_changed(circuit->isis);
}

void dis_timer(struct timer *timer)
{
	struct circuit_level *at = container_of(timer, struct circuit_level, first_election);

	dis_elect(at->circuit, at->level);
}

void dis_wait(struct circuit *circuit, unsigned int levels)
{
	struct isis *isis = circuit->isis;

	level_each(level) {
		struct timer *timer = &circuit->level[level].first_election;

		if (!(levels & BIT(level)) || circuit->point_to_point)
			continue;
		/* To the neighbours that help with a restart, we have been there all along. */
		if (isis_restarting(isis) && circuit->restart.neighbors[level])
			timer_stop(&isis->timers, timer);
		else
			timer_start(&isis->timers, timer, isis->now + 2 * FIRST_HELLO_INTERVAL);
	}
}

bool dis_has_pseudonode(const struct circuit_level *at)
{
	return at->dis ||
	       (at->handover.running && is_self(at->circuit->isis, &at->handover.former.system));
}
