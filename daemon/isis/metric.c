/* What a link costs: as configured, raised by draining or max-metric, plus a reverse metric (RFC
 * 8500). */
#include "isis/instance.h"

static uint32_t within_style(const struct circuit *circuit, enum level level, uint32_t metric)
{
	bool narrow = circuit->isis->config.level[level].metric_style == METRIC_NARROW;

	return narrow ? MIN(metric, METRIC_NARROW_MAX) : metric;
}

uint32_t metric_of_circuit(const struct circuit *circuit, enum level level, enum topology topology)
{
	const struct circuit_level_config *config = &circuit->config->level[level];
	uint32_t reference = circuit->isis->config.reference_bandwidth;
	uint32_t metric = config->metric[topology];

	if (config->automatic_metric[topology] && reference && circuit->link.speed)
		metric = MIN(MAX(reference / circuit->link.speed, 1), METRIC_LINK_MAX);
	return within_style(circuit, level, metric);
}

static uint32_t offset(uint32_t metric, uint32_t by, const struct reverse_metric *reverse)
{
	uint32_t most = reverse->allow_unreachable ? METRIC_LINK_UNUSABLE : METRIC_LINK_MAX;

	return MAX(metric, MIN(metric + by, most));
}

struct link_metrics metrics_of_link(const struct circuit *circuit,
				    const struct adjacency *adjacency, enum level level,
				    enum topology topology)
{
	const struct isis *isis = circuit->isis;
	struct link_metrics metrics = { metric_of_circuit(circuit, level, topology),
					circuit->config->has_te_metric,
					circuit->config->te_metric };

	if (circuit->config->drained || isis->config.max_metric ||
	    timer_running(&isis->max_metric)) {
		metrics.metric = MAX(metrics.metric, METRIC_LINK_MAX);
		metrics.te_metric = MAX(metrics.te_metric, METRIC_LINK_MAX);
	}
	if (circuit->point_to_point && adjacency && isis->config.accept_reverse_metric) {
		const struct reverse_metric *reverse = &adjacency->hello.reverse_metric;

		metrics.metric = offset(metrics.metric, reverse->metric, reverse);
		metrics.te_metric = offset(metrics.te_metric, reverse->te_metric, reverse);
	}
	metrics.metric = within_style(circuit, level, metrics.metric);
	return metrics;
}

/* RFC 8500 3.3: a request for the whole LAN overrides the others; ours first, then the highest
 * MAC's. */
static struct reverse_metric lan_request(const struct circuit *circuit,
					 const struct adjacency *adjacency, enum level level)
{
	struct reverse_metric ours = hello_reverse_metric(circuit, level), none = { 0 };
	bool accepting = circuit->isis->config.accept_reverse_metric;
	const struct adjacency *whole = NULL;

	if (ours.present && ours.whole_lan)
		return ours;
	vec_each(other, &circuit->adjacencies)
		if (accepting && adjacency_serves(*other, level) &&
		    (*other)->hello.reverse_metric.whole_lan &&
		    (!whole || memcmp(&(*other)->mac, &whole->mac, sizeof(whole->mac)) > 0))
			whole = *other;
	if (!adjacency && (ours.present || !whole))
		return ours.present ? ours : none;
	return accepting ? (whole ?: adjacency)->hello.reverse_metric : none;
}

struct link_metrics metrics_from_lan(const struct circuit *circuit,
				     const struct adjacency *adjacency, enum level level)
{
	struct reverse_metric reverse = lan_request(circuit, adjacency, level);

	return (struct link_metrics){
		within_style(circuit, level, offset(0, reverse.metric, &reverse)),
		reverse.has_te_metric, offset(0, reverse.te_metric, &reverse)
	};
}
