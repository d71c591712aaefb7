#include "mgmt/state/backlog.h"

#include "mgmt/data.h"
#include "mgmt/state/snapshots.h"

#include <stdatomic.h>

void put_later(struct lyd_node *parent, const struct list_kind *kind, const void *item)
{
	struct long_list *list;

	if (!parent)
		return;
	list = parent->priv = parent->priv ?: xalloc(sizeof(*list));
	list->kind = kind;
	vec_push(&list->items, item);
}

void backlog_collect(struct backlog *backlog, struct lyd_node *tree, unsigned int parts)
{
	for (struct lyd_node *node = tree; node; node = node->next) {
		struct long_list *list = node->priv;

		backlog_collect(backlog, lyd_child(node), parts);
		if (!list)
			continue;
		list->parent = node;
		list->state = backlog->state;
		list->parts = parts;
		vec_push(&backlog->lists, *list);
		free(list);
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
