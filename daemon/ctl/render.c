#include "ctl/render.h"

#include "base/table.h"

#include <expat.h>
#include <libyang/plugins_types.h>

#define INDENT 2
#define CACHE_SIZE 4096
/* Of <rpc-reply> and <data>. */
#define ENVELOPE 2

struct frame {
	const struct lysc_node *schema;
	const struct lysc_node *last; /* the last child's */
	bool has_children;
};

struct render {
	XML_Parser parser;
	const struct ly_ctx *context;
	LYD_FORMAT format;
	FILE *out;
	VEC(struct frame) frames;
	bool in_data;
	unsigned int indent;
	VEC(char) text; /* since the last start tag */
	const struct lys_module *value_module; /* what that tag bound a prefix to */
	const struct lysc_node *cache[CACHE_SIZE];
	struct fault fault;
	int status;
};

static void put(const struct render *render, const char *text)
{
	fputs_unlocked(text, render->out);
}

static void new_line(const struct render *render)
{
	static const char spaces[] = "                                ";

	putc_unlocked('\n', render->out);
	for (size_t left = (size_t)render->indent * INDENT; left; left -= MIN(left, strlen(spaces)))
		fwrite_unlocked(spaces, 1, MIN(left, strlen(spaces)), render->out);
}

static void put_json_escaped(const struct render *render, const char *text)
{
	for (; *text; text++) {
		if ((uint8_t)*text < ' ' || *text == '\x7f') {
			fprintf(render->out, "\\u%04X", *text);
			continue;
		}
		if (*text == '"' || *text == '\\')
			putc_unlocked('\\', render->out);
		putc_unlocked(*text, render->out);
	}
}

static const struct lysc_type *real_type(const struct lysc_type *type)
{
	return type->basetype == LY_TYPE_LEAFREF ?
		       ((const struct lysc_type_leafref *)type)->realtype :
		       type;
}

static bool is_bare(const struct lysc_type *type)
{
	switch (real_type(type)->basetype) {
	case LY_TYPE_BOOL:
	case LY_TYPE_EMPTY:
	case LY_TYPE_INT8:
	case LY_TYPE_INT16:
	case LY_TYPE_INT32:
	case LY_TYPE_UINT8:
	case LY_TYPE_UINT16:
	case LY_TYPE_UINT32:
		return true;
	default:
		return false;
	}
}

static bool type_takes(const struct lysc_node *leaf, const struct lysc_type *type, const char *text)
{
	struct ly_err_item *error = NULL;
	struct lyd_value value;
	LY_ERR status =
		type->plugin->store(leaf->module->ctx, type, text, strlen(text), 0, LY_VALUE_JSON,
				    NULL, LYD_HINT_DATA, leaf, &value, NULL, &error);

	ly_err_free(error);
	if (status && status != LY_EINCOMPLETE)
		return false;
	type->plugin->free(leaf->module->ctx, &value);
	return true;
}

/* RFC 7951 6. Most unions are of strings only, and then their slow patterns need not be tried. */
static bool needs_quotes(const struct lysc_node *leaf, const char *text)
{
	const struct lysc_type *type = real_type(((const struct lysc_node_leaf *)leaf)->type);
	struct lysc_type **members;
	LY_ARRAY_COUNT_TYPE i, end = 0;

	if (type->basetype != LY_TYPE_UNION)
		return !is_bare(type);
	members = ((const struct lysc_type_union *)type)->types;
	LY_ARRAY_FOR(members, i)
		if (is_bare(members[i]))
			end = i + 1;
	for (i = 0; i < end; i++)
		if (type_takes(leaf, members[i], text))
			return !is_bare(members[i]);
	return true;
}

static void put_json_value(const struct render *render, const struct lysc_node *leaf,
			   const char *text)
{
	if (!needs_quotes(leaf, text)) {
		put(render, *text ? text : "[null]");
		return;
	}
	put(render, "\"");
	if (render->value_module && strchr(text, ':')) {
		put(render, render->value_module->name);
		text = strchr(text, ':');
	}
	put_json_escaped(render, text);
	put(render, "\"");
}

static bool is_array(const struct lysc_node *schema)
{
	return schema && schema->nodetype & (LYS_LIST | LYS_LEAFLIST);
}

static void open_bracket(struct render *render, const char *bracket)
{
	put(render, bracket);
	render->indent++;
}

static void close_bracket(struct render *render, const char *bracket, bool empty)
{
	render->indent--;
	if (!empty)
		new_line(render);
	put(render, bracket);
}

static void start_json(struct render *render, struct frame *parent, const struct lysc_node *schema)
{
	if (parent->last != schema && is_array(parent->last))
		close_bracket(render, "]", false);
	if (parent->last)
		put(render, ",");
	new_line(render);
	if (parent->last != schema) {
		put(render, "\"");
		if (!parent->schema || parent->schema->module != schema->module) {
			put(render, schema->module->name);
			put(render, ":");
		}
		put(render, schema->name);
		put(render, "\": ");
		if (is_array(schema)) {
			open_bracket(render, "[");
			new_line(render);
		}
	}
	parent->last = schema;
	if (!(schema->nodetype & LYD_NODE_TERM))
		open_bracket(render, "{");
}

static void end_json(struct render *render, const struct frame *frame)
{
	if (frame->schema && frame->schema->nodetype & LYD_NODE_TERM) {
		put_json_value(render, frame->schema, render->text.items);
		return;
	}
	if (is_array(frame->last))
		close_bracket(render, "]", false);
	close_bracket(render, "}", !frame->last);
}

/* The tag is left open, for it may turn out to be empty. */
static void start_xml(struct render *render, const struct frame *parent, const char *name,
		      const char **attributes)
{
	if (render->indent && !parent->has_children)
		put(render, ">");
	if (render->indent || parent->has_children)
		new_line(render);
	put(render, "<");
	put(render, name);
	for (; *attributes; attributes += 2) {
		fprintf(render->out, " %s=\"", attributes[0]);
		xml_write_escaped(render->out, attributes[1]);
		put(render, "\"");
	}
	render->indent++;
}

static void end_xml(struct render *render, const struct frame *frame, const char *name)
{
	render->indent--;
	if (frame->has_children) {
		new_line(render);
	} else if (*render->text.items) {
		put(render, ">");
		xml_write_escaped(render->out, render->text.items);
	} else {
		put(render, "/>");
		return;
	}
	put(render, "</");
	put(render, name);
	put(render, ">");
}

static const struct lysc_node *find_schema(struct render *render, const struct lysc_node *parent,
					   const char *name, const char **attributes)
{
	const struct lys_module *module = parent ? parent->module : NULL;
	const struct lysc_node **cached =
		&render->cache[(hash_bytes(name, strlen(name)) ^ (uintptr_t)parent >> 4) %
			       CACHE_SIZE];
	const char *uri = NULL;

	render->value_module = NULL;
	for (; *attributes; attributes += 2) {
		if (!strcmp(*attributes, "xmlns"))
			uri = attributes[1];
		else if (!strncmp(*attributes, "xmlns:", strlen("xmlns:")))
			render->value_module =
				ly_ctx_get_module_latest_ns(render->context, attributes[1]);
	}
	if (*cached && lysc_data_parent(*cached) == parent && !strcmp((*cached)->name, name) &&
	    (uri ? !strcmp((*cached)->module->ns, uri) : (*cached)->module == module))
		return *cached;
	if (uri)
		module = ly_ctx_get_module_implemented_ns(render->context, uri);
	return *cached = module ? lys_find_child(parent, module, name, 0, 0, 0) : NULL;
}

static void start_data(struct render *render, struct frame *frame, const char *name,
		       const char **attributes)
{
	struct frame *parent = frame - 1;

	if (render->format == LYD_XML) {
		start_xml(render, parent, name, attributes);
	} else if ((frame->schema = find_schema(render, parent->schema, name, attributes))) {
		start_json(render, parent, frame->schema);
	} else {
		render->status = fault_set(
			&render->fault, NC_ERR_OP_FAILED,
			"xisisd sent <%s>, which this version of xisisctl does not know", name);
		render->in_data = false;
	}
	parent->has_children = true;
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct render *render = context;
	struct frame *frame = vec_add(&render->frames);

	render->text.count = 0;
	if (render->in_data) {
		start_data(render, frame, name, attributes);
	} else if (render->frames.count == ENVELOPE && !strcmp(name, "data")) {
		render->in_data = true;
		if (render->format == LYD_JSON)
			open_bracket(render, "{");
	}
}

static void on_end(void *context, const char *name)
{
	struct render *render = context;
	const struct frame *frame = &render->frames.items[--render->frames.count];

	vec_push(&render->text, '\0');
	if (!render->in_data) {
		if (!strcmp(name, "error-tag") || !strcmp(name, "error-message"))
			render->status = fault_set(&render->fault, NC_ERR_OP_FAILED, "%s",
						   render->text.items);
		return;
	}
	render->in_data = render->frames.count >= ENVELOPE;
	if (render->format == LYD_JSON)
		end_json(render, frame);
	else if (render->in_data)
		end_xml(render, frame, name);
	if (!render->in_data && (render->format == LYD_JSON || frame->has_children))
		put(render, "\n");
}

static void on_text(void *context, const char *text, int length)
{
	struct render *render = context;

	vec_append(&render->text, text, length);
}

struct render *render_new(const struct ly_ctx *context, LYD_FORMAT format, FILE *out)
{
	struct render *render = xalloc(sizeof(*render));

	render->parser = XML_ParserCreate("UTF-8");
	if (!render->parser)
		abort();
	render->context = context;
	render->format = format;
	render->out = out;
	XML_SetUserData(render->parser, render);
	XML_SetElementHandler(render->parser, on_start, on_end);
	XML_SetCharacterDataHandler(render->parser, on_text);
	return render;
}

static void parse(struct render *render, const char *text, bool last)
{
	if (XML_Parse(render->parser, text, (int)strlen(text), last) != XML_STATUS_OK &&
	    !render->status)
		render->status =
			fault_set(&render->fault, NC_ERR_OP_FAILED, "bad XML from xisisd: %s",
				  XML_ErrorString(XML_GetErrorCode(render->parser)));
}

void render_feed(struct render *render, const char *text)
{
	parse(render, text, false);
}

int render_finish(struct render *render, struct fault *fault)
{
	int status;

	parse(render, "", true);
	status = render->status;
	if (status)
		*fault = render->fault;
	XML_ParserFree(render->parser);
	vec_free(&render->frames);
	vec_free(&render->text);
	free(render);
	return status;
}
