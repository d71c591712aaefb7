/* Putting routers and segments together. */
#include "sim.h"

struct system_id system_id_of(uint64_t number)
{
	return lsp_id_from_key(number << 16).node.system;
}

struct prefix loopback_prefix(unsigned int number, enum family family)
{
	const uint8_t bytes[FAMILY_COUNT][16] = {
		{ 10, 0, number >> 8, number },
		{ 0x20, 0x01, 0x0d, 0xb8, [14] = number >> 8, number },
	};

	return (struct prefix){ ip_make(family, bytes[family]), family_bits(family) };
}

struct router *router_in(unsigned int levels, uint8_t area)
{
	struct router *router = xalloc(sizeof(*router));
	struct isis_config *config = &router->config;
	struct port *port;

	vec_push(&sim.routers, router);
	router->number = sim.routers.count;
	router->log.level = getenv("XISIS_SIM_LOG") ? LOG_LEVEL_DEBUG : LOG_LEVEL_INFO;
	isis_config_init(config);
	config->name = xstrdup("core");
	config->system_id = system_id_of(router->number);
	config->levels = levels;
	snprintf(config->hostname, sizeof(config->hostname), "r%u", router->number);
	vec_push(&config->areas, (struct area){ 3, { 0x49, 0, area } });
	port = port_add(router, NULL);
	family_each(family) {
		struct prefix prefix = loopback_prefix(router->number, family);

		port_add_address(port, prefix_text(&prefix).s);
	}
	return router;
}

struct router *router_add(void)
{
	return router_in(L2, 1);
}

void router_enable_sr(struct router *router)
{
	router->config.sr.enabled = true;
	family_each(family)
		vec_push(&router->config.sr.connected,
			 (struct sid_config){ .prefix = loopback_prefix(router->number, family),
					      .value = 1000 * family + router->number,
					      .range = 1 });
}

struct segment *segment_add(bool point_to_point)
{
	struct segment *segment = xalloc(sizeof(*segment));

	vec_push(&sim.segments, segment);
	*segment = (struct segment){ .number = sim.segments.count,
				     .point_to_point = point_to_point,
				     .mtu = 65535,
				     .delay = MSEC };
	return segment;
}

void port_attach(struct port *port, struct segment *segment, unsigned int owner)
{
	unsigned int number = segment->number, host = segment->ports.count + 1;

	vec_push(&segment->ports, port);
	port->segment = segment;
	port->link.up = port->link.ethernet = true;
	port->link.mtu = 1500;
	port->link.mac =
		(struct mac_address){ { 2, owner >> 8, owner, number >> 8, number, host } };
	port_add_address(port,
			 text_format("172.%u.%u.%u/24", 16 + number / 256, number % 256, host).s);
	port_add_address(port, text_format("fe80::%x:%x/64", number, host).s);
	port_add_address(port, text_format("2001:db8:%x::%x/64", number, host).s);
}

struct port *port_add(struct router *router, struct segment *segment)
{
	struct port *port = xalloc(sizeof(*port));
	struct circuit_config *config = vec_add(&router->config.circuits);

	port->router = router;
	snprintf(port->link.name, sizeof(port->link.name), "%s%u", segment ? "eth" : "lo",
		 router->ports.count);
	vec_push(&router->ports, port);
	port->link.ifindex = (int)router->ports.count;
	circuit_config_init(config, port->link.name);
	if (segment) {
		config->point_to_point = segment->point_to_point;
		port_attach(port, segment, router->number);
	} else {
		port->link.up = port->link.loopback = true;
		port->link.mtu = 65536;
	}
	return port;
}

struct port *join(struct router *a, struct router *b, uint32_t metric)
{
	struct segment *segment = segment_add(true);
	struct port *port = port_add(a, segment);

	port_set_metric(port, metric);
	port_set_metric(port_add(b, segment), metric);
	return port;
}

struct segment *lan_of(struct router *const *routers)
{
	struct segment *segment = segment_add(false);

	while (*routers)
		port_add(*routers++, segment);
	return segment;
}

void segment_set_up(struct segment *segment, bool up)
{
	vec_each(port, &segment->ports) {
		(*port)->link.up = up;
		port_apply(*port);
	}
}

struct circuit_config *port_config(const struct port *port)
{
	vec_each(config, &port->router->config.circuits)
		if (!strcmp(config->name, port->link.name))
			return config;
	expect(false, "%s is not configured", port->link.name);
}

void port_set_metric(struct port *port, uint32_t metric)
{
	struct circuit_config *config = port_config(port);

	level_each(level)
		topology_each(topology) {
			config->level[level].metric[topology] = metric;
			config->level[level].automatic_metric[topology] = false;
		}
}

void port_add_address(struct port *port, const char *prefix)
{
	struct prefix local = prefix_of(prefix);

	vec_push(&port->link.addresses, (struct link_address){ local, prefix_masked(&local) });
}

void port_remove_addresses(struct port *port, enum family family)
{
	for (uint32_t i = port->link.addresses.count; i--;)
		if (port->link.addresses.items[i].local.address.family == family)
			vec_remove(&port->link.addresses, &port->link.addresses.items[i]);
}
