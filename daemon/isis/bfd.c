/*
 * BFD for adjacencies (RFC 5882, RFC 6213). A circuit has one session for each neighbour and
 * address family, which the two levels of a LAN share.
 *
 * Where both ends list a topology's family in the BFD-enabled TLV, that topology is used only
 * while the session is up, and an adjacency with no usable topology is held down. With a neighbour
 * that sends no such TLV, nothing waits for a session, and any that fails takes the adjacency down.
 */
#include "isis/instance.h"

/* The address that we send from: one in the peer's subnet, if `peer` is given and there is one. */
static const struct ip_address *local_address(const struct circuit *circuit, enum family family,
					      const struct ip_address *peer)
{
	const struct ip_address *borrowed = &circuit->isis->address[FAMILY_IPV4];
	const struct ip_address *first = circuit_address(circuit, family);

	vec_each(entry, &circuit->link.addresses)
		if (peer && prefix_holds(&entry->subnet, peer))
			return &entry->local.address;
	return first || family == FAMILY_IPV6 || ip_is_unspecified(borrowed) ? first : borrowed;
}

unsigned int circuit_bfd_families(const struct circuit *circuit, enum topology topology)
{
	unsigned int families = topology_families(topology, circuit->isis->config.topologies) &
				circuit_families(circuit);

	if (!circuit->config->bfd.enabled || !(circuit_topologies(circuit) & BIT(topology)))
		return 0;
	return local_address(circuit, FAMILY_IPV4, NULL) ? families : families & ~BIT(FAMILY_IPV4);
}

static unsigned int shared_topologies(const struct adjacency *adjacency)
{
	return adjacency->hello.topologies & circuit_topologies(adjacency->circuit);
}

/* The families that have a session on behalf of a topology. */
static unsigned int watched_families(const struct adjacency *adjacency, enum topology topology)
{
	unsigned int families = circuit_bfd_families(adjacency->circuit, topology);

	if (adjacency->hello.bfd.present)
		families &= shared_topologies(adjacency) & BIT(topology) ?
				    adjacency->hello.bfd.families[topology] :
				    0;
	family_each(family) {
		if (!(families & BIT(family)))
			continue;

		struct gateway gateway = adjacency_gateway(adjacency, family);

		/* On a LAN, a session's two addresses must share a subnet (RFC 5881 6). */
		if (!gateway.ifindex || gateway.address.family != family ||
		    (gateway.onlink && !adjacency->circuit->point_to_point))
			families &= ~BIT(family);
	}
	return families;
}

/* The topologies that rest on the session of any of these families. */
static unsigned int topologies_watched_by(const struct adjacency *adjacency, unsigned int families)
{
	unsigned int topologies = 0;

	topology_each(topology)
		if (watched_families(adjacency, topology) & families)
			topologies |= BIT(topology);
	return topologies;
}

static struct watch *find_watch(const struct adjacency *adjacency, enum family family)
{
	vec_each(watch, &adjacency->circuit->watches)
		if (watch->path.peer.family == family &&
		    mac_equal(&watch->path.mac, &adjacency->mac))
			return watch;
	return NULL;
}

/* The topologies that RFC 6213 3.1 does not call useable. */
static unsigned int waiting_topologies(const struct adjacency *adjacency)
{
	unsigned int down = 0;

	if (!adjacency->hello.bfd.present)
		return 0;
	family_each(family) {
		const struct watch *watch = find_watch(adjacency, family);

		if (!watch || !watch->up)
			down |= BIT(family);
	}
	return topologies_watched_by(adjacency, down);
}

bool adjacency_awaits_bfd(const struct adjacency *adjacency)
{
	return adjacency->unusable && !adjacency_topologies(adjacency);
}

static void set_unusable(struct adjacency *adjacency, unsigned int unusable, const char *reason)
{
	bool was_held = adjacency_awaits_bfd(adjacency);
	bool matters = unusable != adjacency->unusable && adjacency->state == ADJACENCY_UP;

	adjacency->unusable = unusable;
	if (matters) {
		adjacency_tell_forwarding(adjacency);
		instance_changed(adjacency->circuit->isis);
	}
	if (adjacency_awaits_bfd(adjacency))
		adjacency_suspend(adjacency, reason);
	else if (was_held)
		adjacency_resume(adjacency);
}

static void grace_timer(struct timer *timer)
{
	struct adjacency *adjacency = container_of(timer, struct adjacency, bfd_grace);

	set_unusable(adjacency, waiting_topologies(adjacency), "its BFD session did not come up");
}

/*
 * A session that is new, or was shut down, says nothing of the path. So what is in use stays in use
 * until the present holding time ends, by when it must be up or no longer required (RFC 6213 4).
 */
static void review(struct adjacency *adjacency)
{
	struct timer_queue *timers = &adjacency->circuit->isis->timers;
	unsigned int waiting = waiting_topologies(adjacency);
	unsigned int spared = adjacency->state == ADJACENCY_UP ? waiting & ~adjacency->unusable : 0;

	adjacency->bfd_grace.fire = grace_timer;
	if (spared)
		timer_start_by(timers, &adjacency->bfd_grace, adjacency->hold.deadline);
	else
		timer_stop(timers, &adjacency->bfd_grace);
	set_unusable(adjacency, waiting & ~spared, "its BFD session is not up");
}

/* The one place where a failed session acts on an adjacency. */
static void session_failed(struct adjacency *adjacency, enum family family)
{
	static const char reason[] = "its BFD session failed";

	/* BFD runs in the neighbour's daemon, so it fails with a restart (RFC 8706 3.2.3 b). */
	if (adjacency->restart.mode != ASSIST_NONE)
		return;
	if (adjacency->hello.bfd.present)
		set_unusable(adjacency,
			     adjacency->unusable | topologies_watched_by(adjacency, BIT(family)),
			     reason);
	else
		adjacency_suspend(adjacency, reason);
}

static void want_session(const struct adjacency *adjacency, enum family family)
{
	struct circuit *circuit = adjacency->circuit;
	const struct bfd_service *service = &circuit->isis->host.bfd;
	const struct bfd_timers *timers = &circuit->config->bfd.timers;
	struct watch *watch = find_watch(adjacency, family) ?: vec_add(&circuit->watches);
	struct bfd_path path = { .ifindex = circuit->link.ifindex,
				 .point_to_point = circuit->point_to_point,
				 .mac = adjacency->mac,
				 .peer = adjacency_gateway(adjacency, family).address };

	if (watch->wanted)
		return;
	watch->wanted = true;
	path.local = *local_address(circuit, family, &path.peer);
	string_copy(path.interface, sizeof(path.interface), circuit->config->name);
	if (watch->index && ip_equal(&path.local, &watch->path.local) &&
	    ip_equal(&path.peer, &watch->path.peer) && timers->tx == watch->timers.tx &&
	    timers->rx == watch->timers.rx && timers->multiplier == watch->timers.multiplier)
		return;
	watch->path = path;
	watch->timers = *timers;
	watch->index = service->set(service->context, watch->index, &path, timers);
}

static bool is_needed(const struct circuit *circuit, const struct watch *watch)
{
	vec_each(adjacency, &circuit->adjacencies)
		if (mac_equal(&(*adjacency)->mac, &watch->path.mac) &&
		    topologies_watched_by(*adjacency, BIT(watch->path.peer.family)))
			return true;
	return false;
}

/* Sessions are closed first, so that a successor finds its predecessor gone. */
void circuit_update_bfd(struct circuit *circuit)
{
	const struct bfd_service *service = &circuit->isis->host.bfd;

	if (!circuit->config->bfd.enabled && !circuit->watches.count)
		return;
	for (uint32_t i = circuit->watches.count; i--;) {
		struct watch *watch = &circuit->watches.items[i];

		watch->wanted = false;
		if (is_needed(circuit, watch))
			continue;
		service->close(service->context, watch->index);
		vec_remove(&circuit->watches, watch);
	}
	vec_each(adjacency, &circuit->adjacencies)
		family_each(family)
			if (topologies_watched_by(*adjacency, BIT(family)))
				want_session(*adjacency, family);
	vec_each(adjacency, &circuit->adjacencies)
		review(*adjacency);
}

void circuit_bfd_changed(struct circuit *circuit, const struct bfd_change *change)
{
	vec_each(watch, &circuit->watches) {
		if (watch->index != change->index)
			continue;
		watch->up = change->state == BFD_UP;
		vec_each(adjacency, &circuit->adjacencies) {
			if (!mac_equal(&(*adjacency)->mac, &watch->path.mac))
				continue;
			if (change->failed)
				session_failed(*adjacency, watch->path.peer.family);
			review(*adjacency);
		}
	}
}

const char *adjacency_bfd_problem(const struct adjacency *adjacency)
{
	if (adjacency_awaits_bfd(adjacency))
		return "it waits for its BFD session: check that IP packets to UDP port 3784 pass both ways";
	if (adjacency->unusable)
		return "a topology is not routed, because its BFD session is not up";
	return adjacency->state == ADJACENCY_DOWN ? "its BFD session failed" : NULL;
}
