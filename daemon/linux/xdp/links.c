/* What the program knows of each link. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "linux/xdp/internal.h"

struct xisis_link *link_map_entry(const struct xdp *xdp, const struct link_record *link)
{
	return link->slot < XISIS_MAX_LINKS ? &xdp->program.links[link->slot] : NULL;
}

/* Downwards, away from the slots that the next new links will want. */
static uint32_t slot_choice(uint32_t ifindex, uint32_t attempt)
{
	return (ifindex - attempt) % XISIS_MAX_LINKS;
}

/* Where the map has a link, whichever daemon put it there; or XISIS_MAX_LINKS. */
static uint32_t slot_holding(const struct xdp *xdp, uint32_t ifindex)
{
	for (uint32_t i = 0; i < XISIS_MAX_LINKS; i++)
		if (xdp->program.links[slot_choice(ifindex, i)].ifindex == ifindex)
			return slot_choice(ifindex, i);
	return XISIS_MAX_LINKS;
}

struct xisis_outlet link_outlet(const struct xdp *xdp, uint32_t ifindex)
{
	uint32_t slot = slot_holding(xdp, ifindex);

	return slot < XISIS_MAX_LINKS ? xdp->program.links[slot].outlet :
					(struct xisis_outlet){ 0 };
}

static void outlet_store(struct xisis_outlet *to, struct xisis_outlet *from)
{
	__atomic_store(&to->port, &from->port, __ATOMIC_RELEASE);
	shared_store(to->slot, from->slot);
	shared_store(to->ipv6_mtu, from->ipv6_mtu);
	shared_store(to->redirect, from->redirect);
	shared_store(to->up, from->up);
}

/* It goes through the map, and so reaches the adjacencies of the last daemon too. */
static void outlet_spread(struct xdp *xdp, struct xisis_link *entry)
{
	for (uint32_t i = 1; entry->ifindex && i < XISIS_MAX_ADJACENCIES; i++)
		if (xdp->program.adjacencies[i].ifindex == entry->ifindex)
			outlet_store(&xdp->program.adjacencies[i].outlet, &entry->outlet);
}

void link_set_outlet(struct xdp *xdp, struct xisis_link *entry, struct xisis_outlet outlet)
{
	if (!memcmp(&entry->outlet, &outlet, sizeof(outlet)))
		return;
	outlet_store(&entry->outlet, &outlet);
	outlet_spread(xdp, entry);
}

/* A setting of one digit; 0 if the kernel lacks it. */
static uint8_t sysctl_read(const char *family, const char *interface, const char *name)
{
	char path[96], value = '0';
	int fd;

	snprintf(path, sizeof(path), "/proc/sys/net/%s/conf/%s/%s", family, interface, name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	if (read(fd, &value, 1) != 1)
		value = '0';
	close(fd);
	return value - '0';
}

static void refresh_ipv6(struct xdp *xdp, struct xisis_link *entry, const char *name,
			 bool all_forward)
{
	struct xdp_ipv6_limit limit = { 0 };
	struct xisis_outlet outlet = entry->outlet;

	vec_each(each, &xdp->ipv6_limits)
		if (!strcmp(each->name, name))
			limit = *each;
	outlet.ipv6_mtu = MIN(limit.mtu, UINT16_MAX);
	link_set_outlet(xdp, entry, outlet);
	shared_store(entry->forwarding[XISIS_IPV6],
		     !limit.barred &&
			     (all_forward || sysctl_read("ipv6", name, "force_forwarding")));
}

void links_refresh(struct xdp *xdp, int ifindex)
{
	/* The kernel asks the incoming link about IPv4, but about IPv6 only if this is off. */
	uint8_t ipv6 = sysctl_read("ipv6", "all", "forwarding");
	uint8_t least_filter = sysctl_read("ipv4", "all", "rp_filter");

	table_each(link, &xdp->links, struct link_record) {
		struct xisis_link *entry = link_map_entry(xdp, link);
		uint8_t filter;

		if (!entry || (ifindex > 0 && link->ifindex != ifindex))
			continue;
		filter = sysctl_read("ipv4", link->name, "rp_filter");
		shared_store(entry->rp_filter, MAX(filter, least_filter));
		shared_store(entry->forwarding[XISIS_IPV4],
			     sysctl_read("ipv4", link->name, "forwarding"));
		refresh_ipv6(xdp, entry, link->name, ipv6);
		shared_store(entry->trunk,
			     shadow_next_vlan(xdp, link->ifindex, &(uint32_t){ 0 }) != 0);
	}
}

void xdp_limit_ipv6(struct xdp *xdp, const struct xdp_ipv6_limit *limits, uint32_t count)
{
	if (vec_holds(&xdp->ipv6_limits, limits, count))
		return;
	vec_assign(&xdp->ipv6_limits, limits, count);
	links_refresh(xdp, 0);
}

static uint32_t slot_find(const struct xdp *xdp, int ifindex)
{
	usec_t now = loop_now();

	for (uint32_t i = 0; i < XISIS_MAX_LINKS; i++) {
		uint32_t slot = slot_choice(ifindex, i);

		if (!xdp->program.links[slot].ifindex && xdp->slot_rests_until[slot] <= now)
			return slot;
	}
	return XISIS_MAX_LINKS;
}

/* The link stays where the last daemon put it, and so keeps its counters. */
static void slot_inherit(struct xdp *xdp, struct link_record *link)
{
	link->slot = slot_holding(xdp, link->ifindex);
	if (link->slot == XISIS_MAX_LINKS)
		return;
	/* The last daemon may have been killed between two of the copies. */
	outlet_spread(xdp, link_map_entry(xdp, link));
	/* The kernel drops this entry with its link, whose index another may have now. */
	bpf_map_update_elem(xdp->program.maps[MAP_PORTS], &link->slot, &link->ifindex, BPF_ANY);
}

static void slot_release(struct xdp *xdp, uint32_t slot)
{
	struct xisis_link *entry = &xdp->program.links[slot];
	uint32_t ifindex = entry->ifindex;

	shared_store(entry->outlet.up, false);
	outlet_spread(xdp, entry);
	shared_store(entry->ifindex, 0);
	bpf_map_delete_elem(xdp->program.maps[MAP_LINK_SLOT], &ifindex);
	bpf_map_delete_elem(xdp->program.maps[MAP_PORTS], &slot);
	xdp->slot_rests_until[slot] = loop_now() + POOL_REST;
}

void links_sweep(struct xdp *xdp)
{
	for (uint32_t slot = 0; slot < XISIS_MAX_LINKS; slot++) {
		int ifindex = xdp->program.links[slot].ifindex;
		const struct link_record *link = table_find(&xdp->links, &ifindex);

		if (ifindex && (!link || link->slot != slot))
			slot_release(xdp, slot);
	}
}

static void slot_take(struct xdp *xdp, struct link_record *link)
{
	const struct program *program = &xdp->program;
	uint32_t slot = slot_find(xdp, link->ifindex);
	void *zeroes;

	if (slot == XISIS_MAX_LINKS ||
	    (slot != (uint32_t)link->ifindex % XISIS_MAX_LINKS &&
	     bpf_map_update_elem(program->maps[MAP_LINK_SLOT], &link->ifindex, &slot, BPF_ANY)))
		return;
	link->slot = slot;
	program->links[slot] = (struct xisis_link){ .outlet.slot = slot };
	zeroes = xalloc(program->cpus * sizeof(struct xisis_counters));
	bpf_map_update_elem(program->maps[MAP_COUNTERS], &slot, zeroes, BPF_ANY);
	free(zeroes);
}

static void publish(struct xdp *xdp, struct link_record *record, const struct link *link,
		    bool active)
{
	struct xisis_link *entry = link_map_entry(xdp, record);
	struct xisis_outlet outlet = entry->outlet;

	memcpy(outlet.port.mac, &link->mac, sizeof(outlet.port.mac));
	outlet.port.mtu = MIN(link->mtu, UINT16_MAX);
	outlet.up = link->up;
	link_set_outlet(xdp, entry, outlet);
	shared_store(entry->active, active);
	links_refresh(xdp, link->ifindex);
	if (entry->ifindex)
		return;
	/* Without this entry, frames for the link are relayed. */
	bpf_map_update_elem(xdp->program.maps[MAP_PORTS], &record->slot, &link->ifindex, BPF_ANY);
	shared_store(entry->ifindex, link->ifindex);
	outlet_spread(xdp, entry);
}

static void note_sources(struct link_record *record, const struct link *link)
{
	memset(record->sources, 0, sizeof(record->sources));
	vec_each(address, &link->addresses) {
		const struct ip_address *local = &address->local.address;

		if (ip_is_routable(local) && ip_is_unspecified(&record->sources[local->family]))
			record->sources[local->family] = *local;
	}
}

bool xdp_set_link(struct xdp *xdp, const struct link *link, enum xdp_mode mode, bool active)
{
	struct link_record *record = table_find(&xdp->links, &link->ifindex);

	if (link->loopback)
		return false;
	if (!record) {
		record = xalloc(sizeof(*record));
		record->ifindex = link->ifindex;
		record->slot = XISIS_MAX_LINKS;
		record->wanted = mode;
		record->attached = XDP_MODE_OFF;
		table_insert(&xdp->links, record);
	}
	string_copy(record->name, sizeof(record->name), link->name);
	note_sources(record, link);
	if (link->ethernet && record->slot == XISIS_MAX_LINKS && xdp->adoption.pending)
		slot_inherit(xdp, record);
	if (link->ethernet && record->slot == XISIS_MAX_LINKS)
		slot_take(xdp, record);
	if (!link_map_entry(xdp, record)) {
		if (mode == XDP_MODE_OFF)
			record->problem[0] = '\0';
		else if (link->ethernet)
			attach_report(xdp, record, "XDP serves at most %d links", XISIS_MAX_LINKS);
		else
			attach_report(xdp, record, "XDP serves only Ethernet links");
		return false;
	}
	publish(xdp, record, link, active);
	if (xdp->standing_by)
		return true;
	attach_update(xdp, record, mode);
	redirects_probe(xdp, record);
	return record->attached != XDP_MODE_OFF;
}

void xdp_remove_link(struct xdp *xdp, int ifindex)
{
	struct link_record *link = table_find(&xdp->links, &ifindex);

	if (!link)
		return;
	attach_remove(xdp, link);
	if (link_map_entry(xdp, link))
		slot_release(xdp, link->slot);
	table_remove(&xdp->links, link);
	free(link);
}
