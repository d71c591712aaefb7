#include "linux/interfaces/internal.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

/* So a program that keeps undoing our work cannot keep us busy. */
#define REST_MIN (50 * MSEC)
#define REST_FACTOR 10

void managed_complain(struct managed_link *managed, const char *format, ...)
{
	va_list arguments;

	if (*managed->problem.text)
		return;
	va_start(arguments, format);
	vsnprintf(managed->problem.text, sizeof(managed->note.problem), format, arguments);
	va_end(arguments);
}

void change_refused(void *context UNUSED, void *item, int code, const char *reason)
{
	const struct change *change = item;

	if (code != ENODEV)
		managed_complain(change->managed, "cannot %s: %s", change->what, reason);
}

/* The kernel may know of a link before we have heard of it. */
static struct managed_link *manage(struct interfaces *interfaces, int ifindex, bool up)
{
	struct managed_link *managed =
		(struct managed_link *)tree_find(&interfaces->managed, ifindex);

	if (managed)
		return managed;
	managed = xalloc(sizeof(*managed));
	managed->node.key = ifindex;
	managed->interfaces = interfaces;
	managed->up = up;
	managed->note = (struct link_note){ .ifindex = ifindex, .appeared = loop_now() };
	managed->note.changed = managed->note.appeared;
	tree_insert(&interfaces->managed, &managed->node);
	return managed;
}

static void forget(struct interfaces *interfaces, struct managed_link *managed)
{
	advertising_forget(managed);
	tree_remove(&interfaces->managed, &managed->node);
	free(managed);
}

static void update_advertisers(struct interfaces *interfaces)
{
	links_each(link, interfaces->links)
		advertising_update(manage(interfaces, link->ifindex, link->up), link);
}

static int apply_settings(struct interfaces *interfaces, struct error *error)
{
	struct inventory inventory;
	int status = inventory_take(&inventory, 0, error);

	if (!status)
		vec_each(link, &inventory.links)
			settings_apply(manage(interfaces, link->ifindex, false), &inventory, link,
				       link_config_find(&interfaces->configs, link->name));
	inventory_free(&inventory);
	settings_apply_bars(interfaces);
	return status;
}

/* It looks again, because settings can take addresses and neighbours away. */
static int apply_addresses(struct interfaces *interfaces, struct error *error)
{
	struct inventory inventory;
	bool wants_neighbors = false;

	vec_each(config, &interfaces->configs.list)
		wants_neighbors |= config->neighbors.count;
	interfaces->may_own_neighbors |= wants_neighbors;

	unsigned int neighbors = interfaces->may_own_neighbors ? INVENTORY_NEIGHBORS : 0;
	int status = inventory_take(&inventory, INVENTORY_ADDRESSES | neighbors, error);

	if (!status) {
		vec_each(link, &inventory.links) {
			struct managed_link *managed = manage(interfaces, link->ifindex, false);
			const struct link_config *config =
				link_config_find(&interfaces->configs, link->name);

			addresses_apply(managed, link, config);
			neighbors_apply(managed, link, config);
		}
		interfaces->may_own_neighbors = wants_neighbors;
	}
	inventory_free(&inventory);
	return status;
}

static void report_problems(struct interfaces *interfaces)
{
	interfaces->troubled = false;
	links_each(link, interfaces->links) {
		struct managed_link *managed = manage(interfaces, link->ifindex, link->up);
		const char *problem = managed->problem.text;

		interfaces->troubled |= *problem != 0;
		if (*problem && strcmp(problem, managed->note.problem))
			log_warning(interfaces->log, "%s: %s", link->name, problem);
		string_copy(managed->note.problem, sizeof(managed->note.problem), problem);
	}
}

void interfaces_request_round(struct interfaces *interfaces)
{
	timer_start_by(loop_timers(interfaces->loop), &interfaces->round, interfaces->rests_until);
}

static void run_round(struct timer *timer)
{
	struct interfaces *interfaces = container_of(timer, struct interfaces, round);
	usec_t began = loop_now();
	struct error error;

	tree_each(managed, &interfaces->managed, struct managed_link, 0)
		*managed->problem.text = '\0';
	bool failed = apply_settings(interfaces, &error) || apply_addresses(interfaces, &error);

	update_advertisers(interfaces);
	report_problems(interfaces);
	interfaces->rests_until =
		loop_now() + (failed ? SECOND : REST_MIN + REST_FACTOR * (loop_now() - began));
	if (failed) {
		log_warning(interfaces->log, "%s", error.text);
		interfaces_request_round(interfaces);
	}
}

struct interfaces *interfaces_new(struct loop *loop, const struct links *links, struct xdp *xdp,
				  const struct log *log, struct error *error)
{
	struct interfaces *interfaces = xalloc(sizeof(*interfaces));

	*interfaces = (struct interfaces){ .loop = loop,
					   .links = links,
					   .xdp = xdp,
					   .log = log,
					   .netlink = netlink_new(interfaces),
					   .round.fire = run_round,
					   .may_own_neighbors = true,
					   .ndp.fd = -1 };
	if (!interfaces->netlink) {
		error_set(error, "cannot open a netlink socket: %s", strerror(errno));
		free(interfaces);
		return NULL;
	}
	/* When these entered their state is not known. */
	links_each(link, links)
		manage(interfaces, link->ifindex, link->up)->note.changed = 0;
	return interfaces;
}

void interfaces_free(struct interfaces *interfaces)
{
	if (!interfaces)
		return;
	vec_each(config, &interfaces->configs.list)
		config->advertiser.send = false;
	update_advertisers(interfaces);
	tree_each(managed, &interfaces->managed, struct managed_link, 0) {
		advertising_await_final(managed);
		forget(interfaces, managed);
	}
	advertising_close(interfaces);
	timer_stop(loop_timers(interfaces->loop), &interfaces->round);
	netlink_free(interfaces->netlink);
	link_configs_free(&interfaces->configs);
	free(interfaces);
}

void interfaces_configure(struct interfaces *interfaces, const struct link_configs *configs)
{
	link_configs_free(&interfaces->configs);
	link_configs_copy(&interfaces->configs, configs);
	/* Final advertisements must leave before their link goes down. */
	update_advertisers(interfaces);
	settings_tell_xdp(interfaces);
	run_round(&interfaces->round);
}

void interfaces_link_changed(struct interfaces *interfaces, const struct link *link)
{
	struct managed_link *managed = manage(interfaces, link->ifindex, false);

	if (managed->up != link->up)
		managed->note.changed = loop_now();
	managed->up = link->up;
	advertising_update(managed, link);
	if (interfaces->troubled || link_config_find(&interfaces->configs, link->name))
		interfaces_request_round(interfaces);
}

void interfaces_link_removed(struct interfaces *interfaces, const struct link *link)
{
	forget(interfaces, manage(interfaces, link->ifindex, false));
	/* If it was only renamed, it still has our addresses. */
	if (link_config_find(&interfaces->configs, link->name))
		interfaces_request_round(interfaces);
}

struct link_notes interfaces_snapshot(const struct interfaces *interfaces)
{
	struct link_notes notes = { 0 };

	tree_each(managed, &interfaces->managed, struct managed_link, 0) {
		struct link_note note = managed->note;

		note.has_advertiser = managed->advertiser;
		if (managed->advertiser)
			note.counters = *advertiser_counters(managed->advertiser);
		vec_push(&notes.list, note);
	}
	return notes;
}
