/* XML to elements, through Expat. */
#include "mgmt/document/element.h"

#include <expat.h>

#define SEPARATOR '\n'
#define DEPTH_MAX 64
/* Both are searched one by one. */
#define ATTRIBUTES_MAX 64
#define BINDINGS_MAX 1024
/* Each name may get a copy. */
#define NAMESPACE_MAX 256
/* Expat may allocate this many times the text's length, and then the spare. */
#define MEMORY_FACTOR 16
#define MEMORY_SPARE (1 << 20)

struct binding {
	char *prefix; /* empty for the default namespace */
	char *namespace;
};

struct reader {
	XML_Parser parser;
	struct element *root, *current;
	unsigned int depth;
	int64_t nodes_left;
	bool first_tag_only;
	XML_Index shift; /* from the parser's offsets to those in the text */
	const char *complaint; /* why a handler stopped the parser */
	VEC(struct binding) bindings;
	VEC(char) text; /* since the last tag */
};

/*
 * Expat copies a namespace into each attribute of a tag even after a handler has stopped it, and
 * only a refused allocation ends that. Its allocators take no context.
 */
static _Thread_local size_t allowance;

static void *reallocate(void *old, size_t size)
{
	if (size > allowance)
		return NULL;
	allowance -= size;
	return realloc(old, size);
}

static void *allocate(size_t size)
{
	return reallocate(NULL, size);
}

static XML_Parser parser_new(const char *text)
{
	static const XML_Memory_Handling_Suite memory = { allocate, reallocate, free };

	allowance = MEMORY_FACTOR * strlen(text) + MEMORY_SPARE;
	return XML_ParserCreate_MM("UTF-8", &memory, (const char[]){ SEPARATOR, '\0' });
}

/* The name shares `usual`, which may be NULL, if that is its namespace. */
static struct name split_name(const char *expanded, char *usual)
{
	const char *separator = strrchr(expanded, SEPARATOR);
	size_t length = separator ? separator - expanded : 0;

	if (!separator)
		return (struct name){ .local = xstrdup(expanded) };
	if (!usual || strncmp(usual, expanded, length) || usual[length])
		usual = xformat("%.*s", (int)length, expanded);
	return (struct name){ .local = xstrdup(separator + 1), .namespace = usual };
}

static void stop(struct reader *reader, const char *complaint)
{
	reader->complaint = complaint;
	XML_StopParser(reader->parser, false);
}

/* Between elements only text that is not blank is kept, for the schema to refuse. */
static void take_text(struct reader *reader, bool keep_blank)
{
	vec_push(&reader->text, '\0');
	if (reader->current && *reader->text.items &&
	    (keep_blank || !is_blank(reader->text.items))) {
		free(reader->current->text);
		reader->current->text = xstrdup(reader->text.items);
	}
	reader->text.count = 0;
}

static void on_text(void *context, const char *text, int length)
{
	struct reader *reader = context;

	vec_append(&reader->text, text, length);
	for (int i = 0; i < length && reader->current == reader->root; i++)
		if (!strchr(WHITE_SPACE, text[i]))
			stop(reader, "text outside any element");
}

static uint32_t end_of_tag(const struct reader *reader)
{
	return XML_GetCurrentByteIndex(reader->parser) + XML_GetCurrentByteCount(reader->parser) +
	       reader->shift;
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct reader *reader = context;

	take_text(reader, false);
	reader->current = element_add(
		reader->current,
		split_name(name, reader->current ? reader->current->name.namespace : NULL),
		XML_GetCurrentLineNumber(reader->parser));
	reader->root = reader->root ?: reader->current;
	reader->current->span.start = XML_GetCurrentByteIndex(reader->parser) + reader->shift;
	reader->current->span.content = end_of_tag(reader);
	for (; *attributes && reader->current->attributes.count < ATTRIBUTES_MAX; attributes += 2)
		vec_push(&reader->current->attributes,
			 (struct attribute){ split_name(attributes[0], NULL),
					     xstrdup(attributes[1]) });
	reader->nodes_left -= 1 + reader->current->attributes.count;
	if (*attributes)
		stop(reader, "an element has too many attributes");
	if (reader->nodes_left < 0)
		stop(reader, NULL);
	if (++reader->depth > DEPTH_MAX)
		stop(reader, "elements nest too deeply");
	if (reader->first_tag_only && reader->depth > 1)
		stop(reader, NULL);
}

static struct binding *find_binding(const struct reader *reader, const char *prefix, size_t length)
{
	for (uint32_t i = reader->bindings.count; i--;) {
		struct binding *binding = &reader->bindings.items[i];

		if (!strncmp(binding->prefix, prefix, length) && !binding->prefix[length])
			return binding;
	}
	return NULL;
}

static void on_end(void *context, const char *name UNUSED)
{
	struct reader *reader = context;
	struct element *element = reader->current;
	const struct binding *binding;
	const char *text, *colon;

	take_text(reader, !element->children.count);
	text = element->text + strspn(element->text, WHITE_SPACE);
	colon = strchr(text, ':');
	binding = *text ? find_binding(reader, text, colon ? colon - text : 0) : NULL;
	if (binding && element->name.namespace &&
	    !strcmp(binding->namespace, element->name.namespace))
		element->text_namespace = element->name.namespace;
	else if (binding)
		element->text_namespace = xstrdup(binding->namespace);
	reader->current = element->parent;
	reader->depth--;
}

static void on_bind(void *context, const char *prefix, const char *namespace)
{
	struct reader *reader = context;

	vec_push(&reader->bindings,
		 (struct binding){ xstrdup(prefix ?: ""), xstrdup(namespace ?: "") });
	if (reader->bindings.count > BINDINGS_MAX)
		stop(reader, "too many prefixes are declared");
	if (namespace && strlen(namespace) > NAMESPACE_MAX)
		stop(reader, "a namespace is too long");
}

/* Expat ends bindings in the reverse of the order that it started them. */
static void on_unbind(void *context, const char *prefix UNUSED)
{
	struct reader *reader = context;
	struct binding *last = &reader->bindings.items[--reader->bindings.count];

	free(last->prefix);
	free(last->namespace);
}

static bool feed(struct reader *reader, const char *text, size_t length, bool last)
{
	return XML_Parse(reader->parser, text, length, last) == XML_STATUS_OK;
}

/* YANG data has several top elements and XML allows one, so the text is put inside another. */
static bool feed_all(struct reader *reader, const char *text)
{
	const char *start = text + (strncmp(text, UTF8_MARK, 3) ? strspn(text, WHITE_SPACE) : 3);
	bool declared = !strncmp(start, "<?xml", 5) && strspn(start + 5, WHITE_SPACE);
	const char *end = declared ? strstr(start, "?>") : NULL;
	bool fed = feed(reader, "<_>", 3, false);

	reader->shift = -3;
	/* Of a byte-order mark and the declaration, only the lines count. */
	for (; text < (end ? end + 2 : start); text++)
		if (*text == '\n')
			fed = fed && feed(reader, text, 1, false);
		else
			reader->shift++;
	if (!fed || !feed(reader, text, strlen(text), false)) {
		if (strstr(text, "<!DOCTYPE"))
			reader->complaint = "a DOCTYPE is not allowed";
		return false;
	}
	if (feed(reader, "</_>", 4, true))
		return true;
	if (XML_GetErrorCode(reader->parser) == XML_ERROR_TAG_MISMATCH && reader->depth > 1)
		reader->complaint = "a closing tag is missing or does not match";
	return false;
}

/* Without a fault, it gives what comes before the end of the first tag. */
static struct element *parse(const char *text, int64_t nodes, struct fault *fault)
{
	/* One more is for the root. */
	struct reader reader = { .parser = parser_new(text),
				 .nodes_left = nodes + 1,
				 .first_tag_only = !fault };

	if (!reader.parser)
		abort();
	XML_SetUserData(reader.parser, &reader);
	XML_SetElementHandler(reader.parser, on_start, on_end);
	XML_SetCharacterDataHandler(reader.parser, on_text);
	XML_SetNamespaceDeclHandler(reader.parser, on_bind, on_unbind);
	if (!feed_all(&reader, text) && fault) {
		fault_set(fault, NC_ERR_MALFORMED_MSG, "bad XML: %s",
			  reader.complaint ?: XML_ErrorString(XML_GetErrorCode(reader.parser)));
		if (reader.nodes_left < 0)
			fault_too_many_nodes(fault);
		fault->line = XML_GetCurrentLineNumber(reader.parser);
		element_free(reader.root);
		reader.root = NULL;
	}
	XML_ParserFree(reader.parser);
	while (reader.bindings.count)
		on_unbind(&reader, NULL);
	vec_free(&reader.bindings);
	vec_free(&reader.text);
	return reader.root;
}

struct element *element_parse_xml(const char *text, struct fault *fault)
{
	return parse(text, NODES_MAX, fault);
}

struct element *element_parse_reply(const char *text, struct fault *fault)
{
	return parse(text, UINT32_MAX, fault);
}

struct element *element_parse_first_tag(const char *text)
{
	return parse(text, NODES_MAX, NULL);
}
