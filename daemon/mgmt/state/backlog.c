#include "mgmt/state/backlog.h"

#include "mgmt/data.h"
#include "mgmt/state/snapshots.h"

#include <stdatomic.h>

typedef VEC(struct long_list) long_lists;

void put_later_for(struct lyd_node *parent, const struct list_kind *kind, const void *item,
		   const char *instance)
{
	long_lists *lists;

	if (!parent)
		return;
	lists = parent->priv = parent->priv ?: xalloc(sizeof(*lists));
	if (!lists->count || lists->items[lists->count - 1].instance != instance)
		vec_push(lists, (struct long_list){ kind, parent, .instance = instance });
	vec_push(&lists->items[lists->count - 1].items, item);
}

void backlog_collect(struct backlog *backlog, struct lyd_node *tree, unsigned int parts)
{
	for (struct lyd_node *node = tree; node; node = node->next) {
		long_lists *lists = node->priv;

		backlog_collect(backlog, lyd_child(node), parts);
		if (!lists)
			continue;
		vec_each(list, lists) {
			list->state = backlog->state;
			list->parts = parts;
			vec_push(&backlog->lists, *list);
		}
		vec_free(lists);
		free(lists);
		node->priv = NULL;
	}
}

bool long_list_build(struct long_list *list, uint32_t most)
{
	uint32_t count = MIN(most, list->items.count - list->built);

	for (uint32_t end = list->built + count; list->built < end; list->built++)
		list->kind->put(list, list->items.items[list->built]);
	return count;
}

bool backlog_build_at_once(struct backlog *backlog, _Atomic size_t *shared, size_t most)
{
	vec_each(list, &backlog->lists) {
		const struct lyd_node *last = NULL;

		data_each(earlier, list->parent, list->kind->name)
			last = earlier;
		while (list->at_once && long_list_build(list, 1)) {
			const struct lyd_node *entry =
				last ? data_next(last) : data_find(list->parent, list->kind->name);
			size_t nodes = entry ? 1 + data_count(lyd_child(entry)) : 0;

			last = entry ?: last;
			backlog->nodes += nodes;
			if (atomic_fetch_add(shared, nodes) + nodes > most)
				return false;
		}
	}
	return true;
}

void backlog_free(struct backlog *backlog)
{
	vec_each(list, &backlog->lists)
		vec_free(&list->items);
	vec_free(&backlog->lists);
	snapshot_release(backlog);
}
