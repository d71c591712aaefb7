#include "mgmt/config/parts.h"

#define TARGET struct bfd_timers
static const struct field timer_fields[] = {
	NUMBER("local-multiplier", multiplier),
	NUMBER("desired-min-tx-interval", tx),
	NUMBER("required-min-rx-interval", rx),
	NUMBER("min-interval", tx),
	NUMBER("min-interval", rx),
	{ 0 },
};
#undef TARGET

static int read_timers(const struct lyd_node *parent, struct bfd_timers *timers,
		       struct model_error *error)
{
	if (fields_read(parent, timer_fields, NO_LEVEL, timers, error))
		return -1;
	if (MIN(timers->tx, timers->rx) >= BFD_INTERVAL_MIN)
		return 0;
	return data_refuse(
		error, parent,
		"BFD intervals count microseconds; give at least %d, or 10000 for 10 ms.",
		BFD_INTERVAL_MIN);
}

int bfd_profiles_check(const struct lyd_node *routing, struct model_error *error)
{
	data_each(profile, routing, "bfd-profiles/profile")
		if (read_timers(profile, &BFD_TIMERS_DEFAULT, error))
			return -1;
	return 0;
}

int bfd_read(const struct lyd_node *bfd, struct bfd_config *config, struct model_error *error)
{
	const char *name = data_value(bfd, "profile");
	const struct lyd_node *profile =
		name ? data_find_entry(data_find_top(tree_of(bfd), "routing"),
				       "bfd-profiles/profile", name) :
		       NULL;

	config->enabled = data_is(bfd, "enabled", "true");
	if (read_timers(profile, &config->timers, error))
		return -1;
	return read_timers(bfd, &config->timers, error);
}
