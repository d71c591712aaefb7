#include "mgmt/extract.h"

#include "mgmt/annotation.h"
#include "mgmt/configuration.h"
#include "mgmt/data.h"

#include <libyang/plugins_types.h>
#include <limits.h>

/* Entries at a time. More would leave the cache; fewer would evaluate the filter more often. */
#define BATCH 64
/* An element's value and its annotations name fewer. */
#define MODULES_AT_FIRST 8
#define ALL_LEVELS UINT_MAX

/* An element is opened only when something in it is written, which is how ancestors get in. */
struct printer {
	struct extract *extract;
	FILE *out;
	const char *namespace;
	bool begun;
	const struct lyd_node *open; /* the innermost */
	struct ly_set modules; /* those that the prefixes in a value stand for */
	struct fault *fault;
	int status;
};

static void put(const struct printer *printer, const char *text)
{
	fputs_unlocked(text, printer->out);
}

static void put_attribute(const struct printer *printer, const char *prefix, const char *name,
			  const char *value)
{
	fprintf(printer->out, " %s%s%s=\"", prefix, *prefix ? ":" : "", name);
	xml_write_escaped(printer->out, value);
	put(printer, "\"");
}

/* The caller frees the text if it is `dynamic`. */
static const char *print_value(struct printer *printer, const struct lyd_node *node,
			       const struct lyd_value *value, ly_bool *dynamic)
{
	const char *text;

	*dynamic = false;
	text = value->realtype->plugin->print(LYD_CTX(node), value, LY_VALUE_XML, &printer->modules,
					      dynamic, NULL);
	if (!text)
		printer->status = fault_out_of_memory(printer->fault);
	return text ?: "";
}

static void write_annotations(struct printer *printer, const struct lyd_node *node)
{
	for (const struct lyd_meta *meta = node->meta; meta; meta = meta->next) {
		const struct lys_module *module = meta->annotation->module;
		const char *value;
		ly_bool dynamic;

		if (!strcmp(meta->name, "origin") &&
		    (!printer->extract->with_origins || origin_is_inherited(node)))
			continue;
		value = print_value(printer, node, &meta->value, &dynamic);
		ly_set_add(&printer->modules, module, false, NULL);
		put_attribute(printer, module->prefix, meta->name, value);
		if (dynamic)
			free((char *)value);
	}
}

static void write_start(struct printer *printer, const struct lyd_node *node)
{
	put(printer, "<");
	put(printer, node->schema->name);
	if (!node->parent || node->parent->schema->module != node->schema->module)
		put_attribute(printer, "", "xmlns", node->schema->module->ns);
	write_annotations(printer, node);
	for (; printer->modules.count; printer->modules.count--) {
		const struct lys_module *module = printer->modules.objs[printer->modules.count - 1];

		put_attribute(printer, "xmlns", module->prefix, module->ns);
	}
	put(printer, ">");
}

static void write_end(const struct printer *printer, const struct lyd_node *node)
{
	put(printer, "</");
	put(printer, node->schema->name);
	put(printer, ">");
}

static void write_leaf(struct printer *printer, const struct lyd_node *leaf)
{
	ly_bool dynamic;
	const char *value =
		print_value(printer, leaf, &((const struct lyd_node_term *)leaf)->value, &dynamic);

	write_start(printer, leaf);
	xml_write_escaped(printer->out, value);
	write_end(printer, leaf);
	if (dynamic)
		free((char *)value);
}

/* NULL stands for <data>. */
static void open_element(struct printer *printer, const struct lyd_node *node)
{
	if (!printer->begun)
		fprintf(printer->out, "<data xmlns=\"%s\">", printer->namespace);
	printer->begun = true;
	if (node == printer->open)
		return;
	open_element(printer, lyd_parent(node));
	write_start(printer, node);
	printer->open = node;
	for (const struct lyd_node *key = lyd_child(node); key && lysc_is_key(key->schema);
	     key = key->next)
		write_leaf(printer, key);
}

static bool goes_on(const struct printer *printer)
{
	return !printer->status && !ferror_unlocked(printer->out);
}

static void write_node(struct printer *printer, const struct lyd_node *node, unsigned int levels);

static void write_batch(struct printer *printer, struct long_list *list, unsigned int levels)
{
	struct extract *extract = printer->extract;
	const struct ly_ctx *context = LYD_CTX(list->parent);
	struct lyd_node *entry, *next;

	data_begin(context);
	long_list_build(list, BATCH);
	if (extract->tags_defaults)
		data_each(built, list->parent, list->kind->name)
			defaults_tag(lyd_child(built), true);
	printer->status = fault_from_data(printer->fault, context);
	if (!printer->status && levels != ALL_LEVELS)
		printer->status = filter_mark(&extract->filter, extract->tree, printer->fault);
	for (entry = data_find(list->parent, list->kind->name); entry; entry = next) {
		next = data_next(entry);
		write_node(printer, entry, levels);
		lyd_free_tree(entry);
	}
}

static void write_backlog(struct printer *printer, const struct lyd_node *parent,
			  unsigned int levels)
{
	if (!levels && filter_selects_everything(&printer->extract->filter))
		return;
	vec_each(list, &printer->extract->backlog.lists)
		while (list->parent == parent && list->built < list->items.count &&
		       goes_on(printer))
			write_batch(printer, list, levels);
}

/* `levels` is how many, from this one down, belong to what was selected further up. */
static void write_node(struct printer *printer, const struct lyd_node *node, unsigned int levels)
{
	const struct extract *extract = printer->extract;
	bool shown;

	if (filter_selects(node))
		levels = MAX(levels, extract->filter.depth ?: ALL_LEVELS);
	if (!goes_on(printer) || (!levels && !filter_passes_through(node)))
		return;
	/* A container that means nothing by itself is shown empty only where the depth cuts it. */
	shown = (lysc_is_np_cont(node->schema) ? levels == 1 : levels > 0) &&
		(!extract->wanted || extract->wanted(extract, node));
	if (node->schema->nodetype & LYD_NODE_TERM) {
		if (shown)
			open_element(printer, lyd_parent(node));
		if (shown && !lysc_is_key(node->schema))
			write_leaf(printer, node);
		return;
	}
	if (shown)
		open_element(printer, node);
	levels -= levels && levels != ALL_LEVELS;
	for (const struct lyd_node *child = lyd_child(node); child; child = child->next)
		write_node(printer, child, levels);
	write_backlog(printer, node, levels);
	if (printer->open == node) {
		write_end(printer, node);
		printer->open = lyd_parent(node);
	}
}

int extract_write(struct extract *extract, FILE *out, const char *namespace, struct fault *fault)
{
	struct printer printer = { extract, out, namespace, .fault = fault };

	/* If the set could not grow, libyang would print an identity's prefix as "(null)". */
	printer.modules.objs = xalloc(MODULES_AT_FIRST * sizeof(void *));
	printer.modules.size = MODULES_AT_FIRST;
	printer.status = filter_mark(&extract->filter, extract->tree, fault);
	vec_each(list, &extract->backlog.lists)
		filter_pass_through(list->parent);
	for (const struct lyd_node *node = extract->tree; node; node = node->next)
		write_node(&printer, node, 0);
	if (!printer.status)
		open_element(&printer, NULL);
	if (printer.begun)
		put(&printer, "</data>");
	ly_set_erase(&printer.modules, NULL);
	return printer.status;
}
