/* Taking over the routes that an earlier run left, with no moment in which a wanted one is missing.
 */
#include "linux/kernel/mirror.h"

/* A route that we hold is replaced in place, where one that we do not would be refused. */
static void adopt_route(struct kernel *kernel, const struct route_message *found)
{
	const struct fib_route *entry = fib_find(kernel->fib, &found->key);
	struct kernel_route *route;

	if (!entry || entry->removed || table_find(&kernel->routes, &found->key))
		return;
	route = route_record(kernel, &found->key);
	route->installed = true;
	route->installed_metric = found->metric;
	route->installed_next_hop = found->next_hop;
}

static void adopt_label(struct kernel *kernel, uint32_t number)
{
	const struct fib_label *entry = table_find(&kernel->fib->labels, &number);

	if (kernel->mpls && entry && !entry->removed)
		label_record(kernel, entry)->installed = true;
}

void kernel_take_over(struct kernel *kernel, const struct fib_changes *changes)
{
	uint32_t inherited;

	survey_kernel(kernel);
	inherited = kernel->stray_routes.count + kernel->stray_labels.count;
	vec_each(id, &kernel->stray_objects)
		if (*id < NEXT_HOP_SPECIAL)
			kernel->last_id = MAX(kernel->last_id, *id);
	vec_each(route, &kernel->stray_routes)
		adopt_route(kernel, route);
	vec_each(number, &kernel->stray_labels)
		adopt_label(kernel, *number);
	kernel->inheriting = false;
	if (changes)
		kernel_apply(kernel, changes);
	if (survey_kernel(kernel)) {
		audit_soon(kernel);
		return;
	}
	if (inherited)
		log_info(kernel->log,
			 "took over %u routes and labels of an earlier run; removing %u of them",
			 inherited, kernel->stray_routes.count + kernel->stray_labels.count);
	survey_delete_strays(kernel);
}
