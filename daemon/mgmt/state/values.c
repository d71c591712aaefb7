#include "mgmt/state/state.h"

#include <time.h>

void put_timestamp(struct lyd_node *parent, const char *name, usec_t time)
{
	put_number(parent, name, (uint32_t)(time / (10 * MSEC)));
}

void put_date(struct lyd_node *parent, const char *name, usec_t time)
{
	struct timespec now;
	struct text text;
	struct tm date;

	clock_gettime(CLOCK_REALTIME, &now);

	time_t seconds = (now.tv_sec * SECOND + now.tv_nsec / 1000 - loop_now() + time) / SECOND;

	if (gmtime_r(&seconds, &date) && strftime(text.s, sizeof(text.s), "%FT%TZ", &date))
		put_text(parent, name, text.s);
}

void put_levels(struct lyd_node *parent, const char *name, unsigned int levels)
{
	if (levels & LEVELS_ALL)
		put_text(parent, name, levels_name(levels & LEVELS_ALL));
}

const char *adjacency_state_name(enum adjacency_state state)
{
	static const char *const names[] = {
		[ADJACENCY_DOWN] = "down",
		[ADJACENCY_INIT] = "init",
		[ADJACENCY_UP] = "up",
	};

	return names[state];
}

struct text link_name_text(const char *name)
{
	struct text text;

	text_escape(text.s, sizeof(text.s), (const uint8_t *)name, strlen(name));
	return text;
}

void put_counters(struct lyd_node *parent, const struct counter *counters, const void *from)
{
	for (; counters->name; counters++)
		put_number(parent, counters->name,
			   *(const uint32_t *)((const char *)from + counters->offset));
}

void put_traffic(struct lyd_node *parent, const struct xdp_traffic *traffic)
{
	put_number(parent, "packets", traffic->packets);
	put_number(parent, "bytes", traffic->bytes);
}
