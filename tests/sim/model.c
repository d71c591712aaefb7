/* Shortest paths by Bellman and Ford's method, which is not the one under test. */
#include "reference.h"

struct model model_new(uint32_t count)
{
	return (struct model){ count, xalloc(count * sizeof(struct model_node)) };
}

void model_free(struct model *model)
{
	for (uint32_t i = 0; i < model->count; i++) {
		vec_free(&model->nodes[i].edges);
		free(model->nodes[i].distances);
	}
	free(model->nodes);
}

static uint64_t *measure(const struct model *model, uint32_t from)
{
	uint64_t *distances = xrealloc(NULL, model->count, sizeof(*distances));
	bool improved = true;

	memset(distances, 0xff, model->count * sizeof(*distances));
	distances[from] = 0;
	while (improved) {
		improved = false;
		for (uint32_t i = 0; i < model->count; i++) {
			if (distances[i] == FAR || (i != from && model->nodes[i].overloaded))
				continue;
			vec_each(edge, &model->nodes[i].edges) {
				improved |= distances[i] + edge->metric < distances[edge->to];
				distances[edge->to] =
					MIN(distances[edge->to], distances[i] + edge->metric);
			}
		}
	}
	return distances;
}

uint64_t model_distance(struct model *model, uint32_t from, uint32_t to)
{
	struct model_node *node = &model->nodes[from];

	if (!node->distances)
		node->distances = measure(model, from);
	return node->distances[to];
}

bool model_leads_to(struct model *model, uint32_t from, const struct model_edge *edge, uint32_t to)
{
	uint64_t rest = model_distance(model, edge->to, to);

	return rest != FAR && (edge->to == to || !model->nodes[edge->to].overloaded) &&
	       edge->metric + rest == model_distance(model, from, to);
}
