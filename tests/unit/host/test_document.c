/* Configuration files as people save them, and edits and filters on what they hold. */
#include "mgmt/document/file.h"
#include "mgmt/edit.h"
#include "mgmt/extract.h"
#include "mgmt/model.h"

#include <setjmp.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

#define IETF "urn:ietf:params:xml:ns:yang:"
#define SECRET "s3cret"

/* JSON is written with single quotes here. */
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
#define KEY_CHAIN(key)                                                                       \
	"{'ietf-key-chain:key-chains': {'key-chain': [{'name': 'c', 'key': [{'key-id': 1,\n" \
	"'key-string': {" key "}}]}]}}"

static struct ly_ctx *context;

static int read_file(const char *bytes, size_t size, enum bind_purpose purpose,
		     struct lyd_node **tree, struct fault *fault)
{
	int fd = memfd_create("configuration", 0), status;

	for (size_t i = 0; i < size; i++)
		assert_int_equal(write(fd, bytes[i] == '\'' ? "\"" : bytes + i, 1), 1);
	status = file_read(context, text_format("/proc/self/fd/%d", fd).s, purpose, tree, NULL,
			   fault);
	close(fd);
	return status;
}

static struct lyd_node *read_text(const char *text, enum bind_purpose purpose)
{
	struct lyd_node *tree;
	struct fault fault;

	if (read_file(text, strlen(text), purpose, &tree, &fault))
		fail_msg("%s: %s", text, fault.message.text);
	return tree;
}

/* The expected tree is read by libyang's own parser. It frees `tree`. */
static void expect_tree(struct lyd_node *tree, const char *json)
{
	char *quoted = xstrdup(json), *got = NULL, *wanted = NULL;
	struct lyd_node *reference;

	for (char *c = quoted; (c = strchr(c, '\''));)
		*c = '"';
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

static void untidy_files_read_as_the_clean_one(void **state UNUSED)
{
	static const char *const files[] = {
		CLEAN,
		"\xef\xbb\xbf" CLEAN,
		"\r\n\t" JSON("\r\n'lsp-mtu':\t1400\r\n"),
		JSON("'lsp-mtu': '1400'"),
		JSON("'lsp-mtu': ' 01400 '"),
		JSON("'lsp-mtu': 1400.0, 'area-address': []"),
		"{'ietf-restconf:data': " CLEAN "}",
		XML("<lsp-mtu>1400</lsp-mtu>"),
		XML("<!-- why --><lsp-mtu>\r\n  1400\r\n</lsp-mtu>"),
		"\xef\xbb\xbf<?xml version='1.0' encoding='UTF-16'?>\n" XML(
			"<lsp-mtu>1400</lsp-mtu>"),
		"<?xml version='1.0' encoding='ISO-8859-1'?><!-- \xe9 -->" XML(
			"<lsp-mtu>1400</lsp-mtu>"),
		"<config>" XML("<lsp-mtu>1400</lsp-mtu>") "</config>",
		"<rpc-reply message-id='1' xmlns='" NAMESPACE_NETCONF
		"'><data>" XML("<lsp-mtu>1400</lsp-mtu>") "</data></rpc-reply>",
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		expect_tree(read_text(files[i], BIND_WHOLE), CLEAN);
}

static void utf16_reads_in_either_order_with_or_without_a_mark(void **state UNUSED)
{
	for (int big = 0; big < 2; big++) {
		char wide[2 * sizeof(CLEAN)] = { big ? '\xfe' : '\xff', big ? '\xff' : '\xfe' };
		struct lyd_node *tree;
		struct fault fault;

		for (size_t i = 0; i < strlen(CLEAN); i++)
			wide[2 + 2 * i + big] = CLEAN[i];
		for (size_t skip = 0; skip <= 2; skip += 2) {
			assert_int_equal(read_file(wide + skip, sizeof(wide) - skip, BIND_WHOLE,
						   &tree, &fault),
					 0);
			expect_tree(tree, CLEAN);
		}
	}
}

static void a_wrong_file_names_its_line_and_cause_but_no_key(void **state UNUSED)
{
	static const struct {
		const char *file;
		unsigned int line;
		const char *words;
	} cases[] = {
		{ " \n", 0, "empty" },
		{ "<!-- nothing -->", 0, "empty" },
		{ "router isis 1", 1, "unknown word" },
		{ "```json\n{}\n```", 1, "Markdown fence" },
		{ "{\n\u00a0}", 2, "no-break space" },
		{ "{\u201ca\u201d: 1}", 1, "curly quote" },
		{ XML("\u00a0<lsp-mtu>1400</lsp-mtu>"), 2, "no-break space" },
		{ "[]", 0, "must be an object" },
		{ CLEAN "}", 4, "end of file expected" },
		{ XML("") "oops", 4, "text outside any element" },
		{ "<!DOCTYPE a>\n<a/>", 1, "DOCTYPE" },
		{ "<a>\n<b/>", 2, "closing tag is missing" },
		{ JSON("'x': '\xe9'"), 3, "not UTF-8" },
		{ "\n# \xf4\x90\x80\x80\nrouting {}", 2, "not UTF-8" },
		{ JSON("// why\n"), 3, "no comments" },
		{ JSON("'lsp-mtu': 1400,\n'lsp-mtu': 1500"), 4, "duplicate object key" },
		{ JSON("'lsp-mtu': 1400,\n'ietf-isis:lsp-mtu': 1500"), 4, "lsp-mtu: duplicate" },
		{ XML("<lsp-mtu>1400</lsp-mtu>\n<lsp-mtu>1500</lsp-mtu>"), 4, "at line 3 too" },
		{ JSON("'interfaces': {'interface': [{'name': 'a'},\n{'name': 'a'}]}"), 4,
		  "duplicate" },
		{ XML("<interfaces><interface><name>a</name>\n<name>b</name></interface></interfaces>"),
		  4, "duplicate" },
		{ JSON("'interfaces': {'interface': [{'passive': true}]}"), 3, "lacks its key" },
		{ JSON("'system-id': 'a:\\'',\n'lsp-mtuu': 1"), 3, "isis/system-id: " },
		{ JSON("'enabled': true,\n\n'lsp-mtuu': 1"), 5, "isis/lsp-mtuu: unknown node" },
		{ JSON("'\\u001b[2J': 1"), 3, "isis/\\x1b[2J: unknown node" },
		{ JSON("'attached-bit': {}"), 3, "must be \"xisis:attached-bit\"" },
		{ XML("<attached-bit/>"), 3, "needs xmlns=\"urn:xisis:yang:xisis\"" },
		{ JSON("'database': {}"), 3, "state, not configuration" },
		{ JSON("'lsp-mtu': 70000"), 3, "70000" },
		{ JSON("'lsp-mtu': null"), 3, "null is not a value" },
		{ JSON("'area-address': [49.0010]"), 3, "needs quotes" },
		{ JSON("'overload': true"), 3, "not a value" },
		{ XML("<lsp-mtu nc:operation='delete'/>"), 3, "belongs in an edit" },
		{ KEY_CHAIN("'hexadecimal-string': '" SECRET "'"), 2, "wrong form" },
		{ KEY_CHAIN("'keystring': " SECRET), 2, "bad JSON" },
		{ KEY_CHAIN("'keystring' '" SECRET "'"), 2, "bad JSON" },
		{ XML("<authentication>" SECRET "</authentication>"), 3, "not a value" },
		{ XML("<authentication><key>&" SECRET ";</key></authentication>"), 3, "bad XML" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *file = cases[i].file;
		struct lyd_node *tree;
		struct fault fault;
		struct error error;

		if (!read_file(file, strlen(file), BIND_WHOLE, &tree, &fault))
			fail_msg("accepted %s", file);
		fault_describe(&fault, "f", &error);
		if (fault.line != cases[i].line || !strstr(error.text, cases[i].words) ||
		    strstr(error.text, SECRET))
			fail_msg("wanted \"%s\" at line %u: %s", cases[i].words, cases[i].line,
				 error.text);
	}
}

#define AREAS(areas) "'area-address': [" areas "]"
#define BEFORE AREAS("'49.0001'") ", 'lsp-mtu': 1400, 'overload': {'status': true}"
#define RANGE(n) "{'lower-bound': " #n "00, 'upper-bound': " #n "99}"
#define SRGB(ranges) JSON("'ietf-isis-sr-mpls:protocol-srgb': {'srgb': [" ranges "]}")
#define SRGB_EDIT(attributes)                                                                   \
	XML("<protocol-srgb xmlns='" IETF "ietf-isis-sr-mpls' xmlns:y='" IETF "1'>"             \
	    "<srgb " attributes "><lower-bound>300</lower-bound><upper-bound>399</upper-bound>" \
	    "</srgb></protocol-srgb>")

/* RFC 6241 7.2. */
static void each_edit_operation_does_what_netconf_says(void **state UNUSED)
{
	static const struct {
		const char *edit, *after;
		enum edit_operation by_default;
		NC_ERR tag;
	} cases[] = {
		{ XML("<area-address>49.0002</area-address><lsp-mtu>900</lsp-mtu>"),
		  JSON(AREAS(
			  "'49.0001', '49.0002'") ", 'lsp-mtu': 900, 'overload': {'status': true}"),
		  EDIT_MERGE, 0 },
		{ XML("<area-address>49.0002</area-address>"), JSON(AREAS("'49.0002'")),
		  EDIT_REPLACE, 0 },
		{ JSON("'@': {'ietf-netconf:operation': 'replace'}, 'poi-tlv': true"),
		  JSON("'poi-tlv': true"), EDIT_MERGE, 0 },
		{ XML("<lsp-mtu>900</lsp-mtu>"), JSON(BEFORE), EDIT_NONE, 0 },
		{ XML("<poi-tlv nc:operation='create'>true</poi-tlv>"),
		  JSON(BEFORE ", 'poi-tlv': true"), EDIT_NONE, 0 },
		{ XML("<lsp-mtu nc:operation='delete'/><overload nc:operation='remove'/>"
		      "<poi-tlv nc:operation='remove'/>"),
		  JSON(AREAS("'49.0001'")), EDIT_MERGE, 0 },
		{ XML("<lsp-mtu nc:operation='create'>900</lsp-mtu>"), NULL, EDIT_MERGE,
		  NC_ERR_DATA_EXISTS },
		{ XML("<area-address nc:operation='delete'>49.0002</area-address>"), NULL,
		  EDIT_MERGE, NC_ERR_DATA_MISSING },
		{ XML("<interfaces><interface><name>a</name></interface></interfaces>"), NULL,
		  EDIT_NONE, NC_ERR_DATA_MISSING },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct lyd_node *tree = read_text(JSON(BEFORE), BIND_WHOLE);
		struct lyd_node *edit = read_text(cases[i].edit, BIND_EDIT);
		struct fault fault;

		assert_int_equal(
			edit_apply(&tree, &(struct edit){ edit, .by_default = cases[i].by_default },
				   &fault) ?
				fault.tag :
				0,
			cases[i].tag);
		if (cases[i].after)
			expect_tree(tree, cases[i].after);
		else
			lyd_free_all(tree);
		lyd_free_all(edit);
	}
}

/* RFC 7950 7.8.6. The order of an SRGB's ranges decides its labels. */
static void an_edit_places_the_ranges_of_an_srgb(void **state UNUSED)
{
	static const struct {
		const char *edit, *after;
		enum edit_operation by_default;
	} cases[] = {
		{ SRGB_EDIT(""), SRGB(RANGE(1) "," RANGE(2) "," RANGE(3)), EDIT_MERGE },
		{ SRGB_EDIT("y:insert='first'"), SRGB(RANGE(3) "," RANGE(1) "," RANGE(2)),
		  EDIT_MERGE },
		{ SRGB_EDIT("y:insert='after' y:key='[s:lower-bound=&apos;100&apos;]"
			    "[s:upper-bound=&apos;199&apos;]'"),
		  SRGB(RANGE(1) "," RANGE(3) "," RANGE(2)), EDIT_MERGE },
		{ SRGB(RANGE(2) "," RANGE(1)), SRGB(RANGE(2) "," RANGE(1)), EDIT_REPLACE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct lyd_node *tree = read_text(SRGB(RANGE(1) "," RANGE(2)), BIND_WHOLE);
		struct lyd_node *edit = read_text(cases[i].edit, BIND_EDIT);
		struct fault fault;

		assert_int_equal(
			edit_apply(&tree, &(struct edit){ edit, .by_default = cases[i].by_default },
				   &fault),
			0);
		expect_tree(tree, cases[i].after);
		lyd_free_all(edit);
	}
}

#define LINKS(links) "'interfaces': {'interface': [" links "]}"
#define LINK_A "{'name': 'a', 'passive': true, 'tag': [1]}"
#define LINK_B "{'name': 'b', 'passive': false, 'tag': [2]}"

/* RFC 6241 6.4. */
static void a_subtree_filter_selects_contains_and_matches(void **state UNUSED)
{
	static const struct {
		const char *filter, *result;
	} cases[] = {
		{ "", "{}" },
		{ "<routing xmlns='urn:other'/>", "{}" },
		{ "<routing/>", JSON("'lsp-mtu': 1400, " LINKS(LINK_A "," LINK_B)) },
		{ XML("<lsp-mtu/>"), CLEAN },
		{ XML("<interfaces><interface><name>b</name></interface></interfaces>"),
		  JSON(LINKS(LINK_B)) },
		{ XML("<interfaces><interface><tag/></interface></interfaces>"),
		  JSON(LINKS("{'name': 'a', 'tag': [1]}, {'name': 'b', 'tag': [2]}")) },
		{ XML("<interfaces><interface><passive>true</passive><name/></interface></interfaces>"),
		  JSON(LINKS("{'name': 'a', 'passive': true}")) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct lyd_node *tree =
			read_text(JSON("'lsp-mtu': 1400, " LINKS(LINK_A "," LINK_B)), BIND_WHOLE);
		struct fault fault;
		struct element *subtree = element_parse_xml(cases[i].filter, &fault);
		struct extract extract = { tree, .filter.subtree = subtree };
		struct capture xml;

		assert_int_equal(
			extract_write(&extract, capture_begin(&xml), NAMESPACE_NETCONF, &fault), 0);
		expect_tree(read_text(capture_end(&xml), BIND_WHOLE), cases[i].result);
		free(xml.text);
		lyd_free_all(tree);
		element_free(subtree);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(untidy_files_read_as_the_clean_one),
		cmocka_unit_test(utf16_reads_in_either_order_with_or_without_a_mark),
		cmocka_unit_test(a_wrong_file_names_its_line_and_cause_but_no_key),
		cmocka_unit_test(each_edit_operation_does_what_netconf_says),
		cmocka_unit_test(an_edit_places_the_ranges_of_an_srgb),
		cmocka_unit_test(a_subtree_filter_selects_contains_and_matches),
	};
	struct error error;
	int failures;

	context = schema_new(NULL, &error);
	failures = cmocka_run_group_tests(tests, NULL, NULL);
	ly_ctx_destroy(context);
	return failures;
}
