/* Sending hellos. */
#include "isis/instance.h"

#define TRIGGERED_GAP (20 * MSEC) /* the least time between two hellos */
#define RESTART_INTERVAL SECOND /* between requests for help */
#define DIS_SPEEDUP 3
#define GOODBYE_HOLDING_TIME 1
#define ADDRESSES_SENT 8

static usec_t usual_interval(const struct circuit_level *at)
{
	usec_t interval = at->circuit->config->level[at->level].hello_interval * SECOND;

	return at->dis ? MAX(interval / DIS_SPEEDUP, SECOND) : interval;
}

static usec_t present_interval(const struct circuit_level *at)
{
	if (restart_asking(at->circuit))
		return RESTART_INTERVAL;
	return dis_is_waiting(at) ? FIRST_HELLO_INTERVAL : usual_interval(at);
}

uint16_t hello_holding_time(const struct circuit_level *at)
{
	usec_t span = usual_interval(at) * at->circuit->config->level[at->level].hello_multiplier;

	return MIN((span + SECOND - 1) / SECOND, UINT16_MAX);
}

struct reverse_metric hello_reverse_metric(const struct circuit *circuit, enum level level)
{
	struct reverse_metric reverse = circuit->config->level[level].reverse_metric;

	if (circuit->config->drained)
		reverse = (struct reverse_metric){ .present = true,
						   .metric = METRIC_LINK_MAX,
						   .has_te_metric = true,
						   .te_metric = METRIC_LINK_MAX };
	if (circuit->isis->config.level[level].metric_style == METRIC_NARROW) {
		reverse.metric = MIN(reverse.metric, METRIC_NARROW_MAX);
		reverse.has_te_metric = false;
	}
	reverse.metric = MIN(reverse.metric, METRIC_LINK_MAX);
	reverse.whole_lan &= !circuit->point_to_point;
	return reverse;
}

static void add_addresses(const struct circuit *circuit, struct hello *hello)
{
	const struct ip_address *borrowed = &circuit->isis->address[FAMILY_IPV4];
	const struct ip_address *global = circuit_ipv6_te_address(circuit);
	typeof(*hello->addresses) *ipv4 = &hello->addresses[FAMILY_IPV4];
	typeof(*hello->addresses) *ipv6 = &hello->addresses[FAMILY_IPV6];

	if (global)
		hello->global = *global;
	if (hello->families & BIT(FAMILY_IPV6))
		ipv6->items[ipv6->count++] = *circuit_address(circuit, FAMILY_IPV6);
	if (!(hello->families & BIT(FAMILY_IPV4)))
		return;
	vec_each(entry, &circuit->link.addresses)
		if (entry->local.address.family == FAMILY_IPV4 && ipv4->count < ADDRESSES_SENT)
			ipv4->items[ipv4->count++] = entry->local.address;
	if (!ipv4->count && !ip_is_unspecified(borrowed))
		ipv4->items[ipv4->count++] = *borrowed;
}

static struct three_way our_three_way(const struct circuit *circuit, bool goodbye)
{
	const struct adjacency *adjacency = goodbye ? NULL : adjacency_find(circuit, LEVEL_1, NULL);
	struct three_way ours = { .present = circuit->point_to_point,
				  .has_circuit_id = true,
				  .circuit_id = circuit->link.ifindex };

	if (adjacency && adjacency->state != ADJACENCY_DOWN) {
		ours.state = adjacency->state;
		ours.has_neighbor = true;
		ours.neighbor = adjacency->system;
		ours.has_neighbor_circuit_id = adjacency->hello.three_way.has_circuit_id;
		ours.neighbor_circuit_id = adjacency->hello.three_way.circuit_id;
	}
	/* RFC 8706 3.3.1: Down would make a neighbour that is still up start afresh. */
	if (!goodbye && restart_asking(circuit))
		ours.state = MAX(ours.state, ADJACENCY_INIT);
	return ours;
}

/* Writes all but the list of neighbours and the padding. */
static void begin_hello(struct output *output, const struct circuit *circuit, enum level level,
			struct node_id lan_id, bool goodbye)
{
	const struct circuit_level_config *config = &circuit->config->level[level];
	const struct circuit_level *at = &circuit->level[level];
	struct isis *isis = circuit->isis;
	struct pdu header = { PDU_CLASS_HELLO, level, circuit->point_to_point,
			      .hello = { .levels = circuit->active,
					 .source = isis->config.system_id,
					 .holding_time = goodbye ? GOODBYE_HOLDING_TIME :
								   hello_holding_time(at),
					 .circuit_id = (uint8_t)circuit->link.ifindex,
					 .priority = config->priority,
					 .lan_id = lan_id } };
	struct hello hello = { .families = circuit_families(circuit),
			       .topologies = circuit_topologies(circuit),
			       .reverse_metric = hello_reverse_metric(circuit, level) };
	struct flooding_parameters flooding = isis->config.flooding;

	if (circuit->point_to_point)
		hello.three_way = our_three_way(circuit, goodbye);
	if (!goodbye)
		hello.restart = restart_signal(circuit, level);
	add_addresses(circuit, &hello);
	hello.families = unnumbered_families_listed(circuit);
	topology_each(topology) {
		hello.bfd.families[topology] = circuit_bfd_families(circuit, topology);
		hello.bfd.present |= hello.bfd.families[topology] != 0;
	}
	flooding.psnp_interval = MIN(circuit->config->psnp_interval / MSEC, UINT16_MAX);
	output_begin(output, isis, &header, circuit->pdu_size, &config->hello_keys,
		     config->hello_auth);
	areas_write(&output->writer, isis->config.areas.items, isis->config.areas.count);
	hello_write(&output->writer, &hello);
	flooding_parameters_write(&output->writer, &flooding);
}

static uint32_t neighbors_fitting(const struct writer *writer)
{
	return tlv_list_capacity(writer_room(writer), sizeof(struct mac_address));
}

uint32_t hello_neighbor_limit(const struct circuit *circuit, enum level level)
{
	struct output output;

	begin_hello(&output, circuit, level, circuit->level[level].lan_id, false);
	return neighbors_fitting(&output.writer);
}

static void write_neighbors(struct writer *writer, const struct circuit *circuit, enum level level)
{
	VEC(struct mac_address) macs = { 0 };

	vec_each(adjacency, &circuit->adjacencies)
		if ((*adjacency)->levels & BIT(level) && (*adjacency)->state != ADJACENCY_DOWN)
			vec_push(&macs, (*adjacency)->mac);
	tlv_write_list(writer, TLV_LAN_NEIGHBORS, macs.items,
		       MIN(macs.count, neighbors_fitting(writer)), sizeof(*macs.items));
	vec_free(&macs);
}

static void send_hello(struct circuit *circuit, enum level level, bool goodbye)
{
	struct output output;

	begin_hello(&output, circuit, level, dis_announced(&circuit->level[level]), goodbye);
	if (!circuit->point_to_point && !goodbye)
		write_neighbors(&output.writer, circuit, level);
	if (circuit->config->hello_padding && !goodbye)
		tlv_write_padding(&output.writer);
	output_end(&output);
	if (output.writer.failed)
		circuit->counters.init_failures++;
	else
		output_send(circuit, level, PDU_CLASS_HELLO, output.writer.length);
}

void hello_timer(struct timer *timer)
{
	struct circuit_level *at = container_of(timer, struct circuit_level, hello);
	struct isis *isis = at->circuit->isis;

	send_hello(at->circuit, at->level, false);
	at->last_hello = isis->now;
	timer_start(&isis->timers, timer, isis->now + instance_jitter(isis, present_interval(at)));
	if (assist_answered(at->circuit, at->level))
		hello_soon(at->circuit, BIT(at->level));
}

/* The levels whose hello timers serve the given ones. */
static unsigned int hello_levels(const struct circuit *circuit, unsigned int levels)
{
	levels &= circuit->active;
	return levels && circuit->point_to_point ? BIT(lowest_level(circuit->active)) : levels;
}

usec_t hello_soon(struct circuit *circuit, unsigned int levels)
{
	struct isis *isis = circuit->isis;
	usec_t latest = isis->now;

	level_each(level) {
		struct circuit_level *at = &circuit->level[level];

		if (!(hello_levels(circuit, levels) & BIT(level)))
			continue;
		timer_start_by(&isis->timers, &at->hello,
			       at->last_hello ? MAX(isis->now, at->last_hello + TRIGGERED_GAP) :
						isis->now);
		latest = MAX(latest, at->hello.deadline);
	}
	return latest;
}

/* A hello that knows no neighbour takes the far end's adjacency down at once. */
void hello_send_goodbye(struct circuit *circuit, unsigned int levels)
{
	level_each(level)
		if (hello_levels(circuit, levels) & BIT(level))
			send_hello(circuit, level, true);
}
