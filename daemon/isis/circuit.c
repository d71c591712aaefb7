/* A configured interface: whether it is up, and in which levels it exchanges hellos. */
#include "isis/instance.h"

#include <stdio.h>

static unsigned int enabled_levels(const struct isis_config *config,
				   const struct circuit_config *circuit)
{
	return config->enabled && circuit && circuit->enabled ? config->levels & circuit->levels :
								0;
}

/* The levels in which the configuration asks for hellos. */
static unsigned int speaking_levels(const struct isis_config *config,
				    const struct circuit_config *circuit, const struct link *link)
{
	unsigned int levels = link->loopback ? 0 : enabled_levels(config, circuit);

	level_each(level)
		if (levels && circuit->level[level].passive)
			levels &= ~BIT(level);
	return levels;
}

bool isis_link_is_enabled(const struct isis_config *config, const struct link *link)
{
	return enabled_levels(config, isis_config_circuit(config, link->name));
}

bool isis_link_is_active(const struct isis_config *config, const struct link *link)
{
	return link->ethernet &&
	       speaking_levels(config, isis_config_circuit(config, link->name), link);
}

struct circuit *circuit_new(struct isis *isis, const struct circuit_config *config)
{
	struct circuit *circuit = xalloc(sizeof(*circuit));

	circuit->isis = isis;
	circuit->config = config;
	circuit->created = isis->now;
	level_each(level) {
		struct circuit_level *at = &circuit->level[level];

		at->circuit = circuit;
		at->level = level;
		at->hello.fire = hello_timer;
		at->first_election.fire = dis_timer;
		flood_init(at);
		snp_init(at);
	}
	return circuit;
}

static void stop_timers(struct circuit_level *at)
{
	timer_stop(&at->circuit->isis->timers, &at->hello);
	timer_stop(&at->circuit->isis->timers, &at->first_election);
}

void circuit_free(struct circuit *circuit)
{
	vec_each(adjacency, &circuit->adjacencies)
		adjacency_free(*adjacency);
	level_each(level) {
		stop_timers(&circuit->level[level]);
		flood_reset(&circuit->level[level]);
	}
	vec_free(&circuit->adjacencies);
	vec_free(&circuit->rejections);
	vec_free(&circuit->watches);
	vec_free(&circuit->link.addresses);
	free(circuit);
}

struct circuit *circuit_find(const struct isis *isis, const char *name)
{
	vec_each(circuit, &isis->circuits)
		if (!strcmp((*circuit)->config->name, name))
			return *circuit;
	return NULL;
}

const struct ip_address *circuit_address(const struct circuit *circuit, enum family family)
{
	vec_each(entry, &circuit->link.addresses) {
		const struct ip_address *address = &entry->local.address;

		if (address->family == family &&
		    (family == FAMILY_IPV4 || ip_is_link_local(address)))
			return address;
	}
	return NULL;
}

const struct ip_address *circuit_ipv6_te_address(const struct circuit *circuit)
{
	if (ip_is_unspecified(&circuit->isis->config.te_router_id[FAMILY_IPV6]) ||
	    !(circuit_families(circuit) & BIT(FAMILY_IPV6)))
		return NULL;
	vec_each(entry, &circuit->link.addresses)
		if (entry->local.address.family == FAMILY_IPV6 &&
		    ip_is_routable(&entry->local.address))
			return &entry->local.address;
	return NULL;
}

unsigned int circuit_topologies(const struct circuit *circuit)
{
	const struct isis_config *config = &circuit->isis->config;
	unsigned int topologies = 0;

	topology_each(topology)
		if (topology_families(topology, config->topologies) & config->families &
		    circuit->config->families)
			topologies |= BIT(topology);
	return topologies & circuit->config->topologies;
}

/* IPv4 can borrow an address, but IPv6 needs its link-local one. */
unsigned int circuit_families(const struct circuit *circuit)
{
	return circuit->isis->config.families & circuit->config->families &
	       (circuit_address(circuit, FAMILY_IPV6) ? FAMILIES_ALL : BIT(FAMILY_IPV4));
}

bool circuit_advertises(const struct circuit *circuit, enum topology topology,
			const struct prefix *subnet)
{
	const struct isis_config *config = &circuit->isis->config;

	return circuit->up && circuit->config->topologies & BIT(topology) &&
	       topology_families(topology, config->topologies) & config->families &
		       circuit->config->families & BIT(subnet->address.family) &&
	       ip_is_routable(&subnet->address);
}

/* IPv4 may go by an IPv6 address, which then outlasts IPv6's own topology. */
static unsigned int next_hop_families(const struct adjacency *adjacency)
{
	unsigned int topologies = adjacency->circuit->isis->config.topologies, families = 0;

	family_each(family) {
		struct gateway gateway = adjacency_gateway(adjacency, family);

		if (!(adjacency->unusable & BIT(topology_unicast(family, topologies))))
			families |=
				BIT(family) | (gateway.ifindex ? BIT(gateway.address.family) : 0);
	}
	return families;
}

unsigned int circuit_reaches(const struct circuit *circuit, const struct mac_address *mac)
{
	unsigned int families = 0;

	vec_each(adjacency, &circuit->adjacencies)
		if ((*adjacency)->state == ADJACENCY_UP && mac_equal(&(*adjacency)->mac, mac))
			families |= next_hop_families(*adjacency);
	return families;
}

bool circuit_has_adjacency(const struct circuit *circuit, enum level level)
{
	vec_each(adjacency, &circuit->adjacencies)
		if (adjacency_serves(*adjacency, level))
			return true;
	return false;
}

static void deactivate(struct circuit *circuit, unsigned int levels, const char *reason)
{
	levels = circuit->point_to_point && levels & circuit->active ? circuit->active :
								       levels & circuit->active;
	if (!levels)
		return;
	if (circuit->link.up)
		hello_send_goodbye(circuit, levels);
	circuit->active &= ~levels;
	adjacencies_drop(circuit, levels, reason);
	level_each(level)
		if (levels & BIT(level))
			stop_timers(&circuit->level[level]);
	circuit->rejections.count = 0;
	if (!circuit->active)
		circuit->pseudonode = 0;
}

/* Says why hellos cannot be exchanged on a link that is up, or nothing. */
static void find_problem(const struct circuit *circuit, char *problem, size_t size)
{
	uint16_t lsp_mtu = circuit->isis->config.lsp_mtu;

	if (!circuit->link.ethernet)
		snprintf(problem, size, "it is not an Ethernet link; make it passive");
	else if (circuit->pdu_size < lsp_mtu) /* RFC 3719 5 */
		snprintf(
			problem, size,
			"MTU %u leaves %u bytes for a PDU, below lsp-mtu %u; lower lsp-mtu or raise the MTU",
			circuit->link.mtu, circuit->pdu_size, lsp_mtu);
	else if (!circuit_families(circuit) || !circuit_topologies(circuit))
		snprintf(
			problem, size,
			"it has no address family or topology to run; IPv6 needs a link-local address");
}

static unsigned int wanted_levels(struct circuit *circuit)
{
	const struct isis *isis = circuit->isis;
	unsigned int levels =
		circuit->up ? speaking_levels(&isis->config, circuit->config, &circuit->link) : 0;
	char problem[sizeof(circuit->problem)] = "";

	if (levels)
		find_problem(circuit, problem, sizeof(problem));
	if (*problem && strcmp(problem, circuit->problem)) {
		circuit->counters.init_failures++;
		log_warning(isis->host.log, "%s: %s", circuit->config->name, problem);
	}
	string_copy(circuit->problem, sizeof(circuit->problem), problem);
	return *problem ? 0 : levels;
}

static void set_up(struct circuit *circuit, bool up)
{
	if (up == circuit->up)
		return;
	circuit->up = up;
	report(circuit->isis, circuit,
	       (struct isis_event){ EVENT_INTERFACE_STATE, circuit->isis->config.levels,
				    .on = up });
}

void circuit_update(struct circuit *circuit)
{
	const struct circuit_config *config = circuit->config;
	struct isis *isis = circuit->isis;
	uint32_t size =
		MIN(circuit->link.mtu - MIN(circuit->link.mtu, FRAME_LLC_LENGTH), PDU_SIZE_MAX);
	unsigned int wanted;

	circuit->levels = isis->config.levels & config->levels;
	circuit->pdu_size = config->clns_mtu ? MIN(size, config->clns_mtu) : size;
	set_up(circuit, isis->running && circuit->link.up && enabled_levels(&isis->config, config));
	wanted = wanted_levels(circuit);
	if (config->point_to_point != circuit->point_to_point)
		deactivate(circuit, LEVELS_ALL, "the interface type changed");
	else if (circuit->point_to_point && wanted && wanted != circuit->active)
		deactivate(circuit, LEVELS_ALL, "the interface's levels changed");
	else
		deactivate(circuit, ~wanted,
			   circuit->link.up ? "IS-IS stopped on the interface" :
					      "the link went down");
	circuit->point_to_point = config->point_to_point;
	dis_wait(circuit, wanted & ~circuit->active);
	circuit->active = wanted;
	hello_soon(circuit, wanted);
	level_each(level) {
		dis_elect(circuit, level);
		snp_update(&circuit->level[level]);
	}
	instance_changed(isis);
}

static bool links_equal(const struct link *a, const struct link *b)
{
	return a->ifindex == b->ifindex && a->up == b->up && a->mtu == b->mtu &&
	       a->speed == b->speed && mac_equal(&a->mac, &b->mac) &&
	       vec_equal(&a->addresses, &b->addresses);
}

void circuit_set_link(struct circuit *circuit, const struct link *link)
{
	struct table *by_ifindex = &circuit->isis->by_ifindex;

	if (link && links_equal(link, &circuit->link))
		return;
	if (circuit->link.ifindex) {
		if (!link || link->ifindex != circuit->link.ifindex) {
			deactivate(circuit, LEVELS_ALL, "the interface was removed");
			set_up(circuit, false);
		}
		table_remove(by_ifindex, circuit);
	}
	vec_free(&circuit->link.addresses);
	circuit->link = link ? *link : (struct link){ 0 };
	if (link) {
		vec_copy(&circuit->link.addresses, &link->addresses);
		table_insert(by_ifindex, circuit);
	}
	circuit_update(circuit);
}
