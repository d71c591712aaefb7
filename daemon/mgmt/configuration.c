#include "mgmt/configuration.h"

#include "mgmt/data.h"
#include "mgmt/document/bind.h"

/* RFC 7950 15 gives these failures of validation an error-tag other than invalid-value. */
static const struct {
	const char *app_tag;
	NC_ERR tag;
} validation_tags[] = {
	{ "data-not-unique", NC_ERR_OP_FAILED },      { "too-many-elements", NC_ERR_OP_FAILED },
	{ "too-few-elements", NC_ERR_OP_FAILED },     { "must-violation", NC_ERR_OP_FAILED },
	{ "instance-required", NC_ERR_DATA_MISSING }, { "missing-choice", NC_ERR_DATA_MISSING },
};

int fault_from_model(struct fault *fault, const struct model_error *error)
{
	fault_set(fault, error->missing ? NC_ERR_DATA_MISSING : NC_ERR_INVALID_VALUE, "%s",
		  error->message.text);
	if (error->busy)
		fault->tag = NC_ERR_RES_DENIED;
	fault->app_tag = error->app_tag;
	for (size_t i = 0; error->app_tag && i < ARRAY_SIZE(validation_tags); i++)
		if (!strcmp(validation_tags[i].app_tag, error->app_tag))
			fault->tag = validation_tags[i].tag;
	return fault_set_path(fault, error->path);
}

int fault_from_data(struct fault *fault, const struct ly_ctx *context)
{
	struct model_error error;

	return data_check(context, &error) ? fault_from_model(fault, &error) : 0;
}

/* The flags tell validation what is old, and so may give way to an edit (RFC 7950 8.2). */
int configuration_try_copy(const struct lyd_node *tree, struct lyd_node **copy, struct fault *fault)
{
	*copy = NULL;
	if (tree && lyd_dup_siblings(tree, NULL, LYD_DUP_RECURSIVE | LYD_DUP_WITH_FLAGS, copy))
		return fault_out_of_memory(fault);
	return 0;
}

struct lyd_node *configuration_copy(const struct lyd_node *tree)
{
	struct lyd_node *copy;
	struct fault fault;

	if (configuration_try_copy(tree, &copy, &fault))
		abort();
	return copy;
}

/* Returns whether any of the siblings was written by a user. */
static bool drop_implied(struct lyd_node **siblings)
{
	struct lyd_node *node, *next;
	bool any = false;

	LY_LIST_FOR_SAFE(*siblings, next, node) {
		struct lyd_meta *origin = lyd_find_meta(node->meta, NULL, ORIGIN);
		struct lyd_node *children = lyd_child(node);

		if (lysc_is_key(node->schema))
			continue;
		if (drop_implied(&children)) {
			lyd_free_meta_single(origin);
			any = true;
		} else if (origin) {
			*siblings = node == *siblings ? next : *siblings;
			lyd_free_tree(node);
		} else if (lysc_is_np_cont(node->schema)) {
			node->flags |= LYD_DEFAULT;
		} else {
			any |= !(node->flags & LYD_DEFAULT);
		}
	}
	return any;
}

void configuration_drop_implied(struct lyd_node **tree)
{
	drop_implied(tree);
}

static void mark_implied(struct lyd_node *siblings, const struct lyd_node *written)
{
	struct lyd_node *node;

	LY_LIST_FOR(siblings, node) {
		struct lyd_node *twin = NULL;

		if ((node->flags & LYD_DEFAULT) || lysc_is_key(node->schema))
			continue;
		if (written)
			lyd_find_sibling_first(written, node, &twin);
		if (!twin && !lysc_is_np_cont(node->schema))
			lyd_new_meta(NULL, node, NULL, ORIGIN, ORIGIN_SYSTEM, false, NULL);
		mark_implied(lyd_child(node), lyd_child(twin));
	}
}

int configuration_check(const struct ly_ctx *context, struct lyd_node **tree,
			struct router_config *config, struct fault *fault)
{
	struct model_error error = { 0 };
	struct router_config unwanted;
	struct lyd_node *written;
	int status;

	drop_implied(tree);
	written = configuration_copy(*tree);
	status = model_configure(context, tree, config ?: &unwanted, &error);
	*tree = lyd_first_sibling(*tree);
	if (status) {
		fault_from_model(fault, &error);
		fault->line = bind_line(*tree, error.path);
	} else {
		mark_implied(*tree, written);
		if (!config)
			router_config_free(&unwanted);
	}
	lyd_free_all(written);
	return status;
}
