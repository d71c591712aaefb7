/* Configuration files in JSON and XML, as people save them. */
#include "document_rig.h"

#define TEST_FIRST schema_setup
#define TEST_LAST schema_teardown
#include "../test.h"

#define SECRET "s3cret"
#define KEY_CHAIN(key)                                                                       \
	"{'ietf-key-chain:key-chains': {'key-chain': [{'name': 'c', 'key': [{'key-id': 1,\n" \
	"'key-string': {" key "}}]}]}}"

#define TAGS(tags)                                                                             \
	"{'ietf-routing-policy:routing-policy': {'defined-sets': {'tag-sets': {'tag-set': [\n" \
	"{'name': 't', 'tag-value': [" tags "]}]}}}}"

TEST(a_quoted_tag_that_has_one_meaning_is_read)
{
	expect_tree(read_document(TAGS("10, '100', '0a', '00:10'"), BIND_WHOLE),
		    TAGS("10, 100, '0a', '00:10'"));
}

TEST(untidy_files_read_as_the_clean_one)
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
		expect_tree(read_document(files[i], BIND_WHOLE), CLEAN);
}

TEST(utf16_reads_in_either_order_with_or_without_a_mark)
{
	for (int big = 0; big < 2; big++) {
		char wide[2 * sizeof(CLEAN)] = { big ? '\xfe' : '\xff', big ? '\xff' : '\xfe' };
		struct lyd_node *tree;
		struct fault fault;

		for (size_t i = 0; i < strlen(CLEAN); i++)
			wide[2 + 2 * i + big] = CLEAN[i] == '\'' ? '"' : CLEAN[i];
		for (size_t skip = 0; skip <= 2; skip += 2) {
			assert_int_equal(read_file_of(wide + skip, sizeof(wide) - skip, BIND_WHOLE,
						      &tree, &fault),
					 0);
			expect_tree(tree, CLEAN);
		}
	}
}

TEST(a_wrong_file_names_its_line_and_cause_but_no_key)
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
		{ TAGS("'10'"), 2, "could be hexadecimal" },
		{ JSON("'overload': true"), 3, "not a value" },
		{ XML("<lsp-mtu nc:operation='delete'/>"), 3, "belongs in an edit" },
		{ KEY_CHAIN("'hexadecimal-string': '" SECRET "'"), 2, "wrong form" },
		{ KEY_CHAIN("'keystring': " SECRET), 2, "bad JSON" },
		{ KEY_CHAIN("'keystring' '" SECRET "'"), 2, "bad JSON" },
		{ XML("<authentication>" SECRET "</authentication>"), 3, "not a value" },
		{ XML("<authentication><key>&" SECRET ";</key></authentication>"), 3, "bad XML" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *file = requoted(cases[i].file);
		struct lyd_node *tree;
		struct fault fault;
		struct error error;

		if (!read_file(file, BIND_WHOLE, &tree, &fault))
			fail_msg("accepted %s", file);
		fault_describe(&fault, "f", &error);
		if (fault.line != cases[i].line || !strstr(error.text, cases[i].words) ||
		    strstr(error.text, SECRET))
			fail_msg("wanted \"%s\" at line %u: %s", cases[i].words, cases[i].line,
				 error.text);
		free(file);
	}
}
