/* Documents in JSON and XML, written with single quotes. */
#pragma once

#include "file_rig.h"

#define IETF "urn:ietf:params:xml:ns:yang:"

#define JSON(isis)                                                                            \
	"{'ietf-routing:routing': {'control-plane-protocols': {'control-plane-protocol': [\n" \
	"{'type': 'ietf-isis:isis', 'name': 'main', 'ietf-isis:isis': {\n" isis "}}]}}}\n"
#define XML(isis)                                                                            \
	"<routing xmlns='" IETF "ietf-routing' xmlns:nc='" NAMESPACE_NETCONF "'>"            \
	"<control-plane-protocols><control-plane-protocol>\n"                                \
	"<name>main</name><type xmlns:p='" IETF "ietf-isis'>p:isis</type><isis xmlns='" IETF \
	"ietf-isis'>\n" isis                                                                 \
	"</isis></control-plane-protocol></control-plane-protocols></routing>\n"
#define CLEAN JSON("'lsp-mtu': 1400")

/* A copy with double quotes, which the caller frees. */
static inline char *requoted(const char *text)
{
	char *copy = xstrdup(text);

	for (char *c = copy; (c = strchr(c, '\''));)
		*c = '"';
	return copy;
}

static inline struct lyd_node *read_document(const char *text, enum bind_purpose purpose)
{
	char *quoted = requoted(text);
	struct lyd_node *tree = read_text(quoted, purpose);

	free(quoted);
	return tree;
}

/* The expected tree is read by libyang's own parser. It frees `tree`. */
static inline void expect_tree(struct lyd_node *tree, const char *json)
{
	char *quoted = requoted(json), *got = NULL, *wanted = NULL;
	struct lyd_node *reference;

	assert_int_equal(lyd_parse_data_mem(context, quoted, LYD_JSON,
					    LYD_PARSE_ONLY | LYD_PARSE_STRICT, 0, &reference),
			 0);
	lyd_print_mem(&got, tree, LYD_JSON, LYD_PRINT_WITHSIBLINGS | LYD_PRINT_SHRINK);
	lyd_print_mem(&wanted, reference, LYD_JSON, LYD_PRINT_WITHSIBLINGS | LYD_PRINT_SHRINK);
	assert_string_equal(got, wanted);
	lyd_free_all(reference);
	lyd_free_all(tree);
	free(quoted);
	free(got);
	free(wanted);
}
