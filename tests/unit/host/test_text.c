/* The text syntax: what it means, that it loses nothing, and what it says of a mistake. */
#include "file_rig.h"
#include "mgmt/document/lexer.h"
#include "mgmt/document/text.h"
#include "mgmt/document/vocabulary.h"
#include "mgmt/edit.h"

#define TEST_FIRST schema_setup
#define TEST_LAST schema_teardown
#include "../test.h"

#define SECRET "s3cret"
#define CLEAN "isis {\n    lsp-mtu 1400\n    interface eth1 metric 20\n}\n"

/* It frees `tree`. */
static void expect_printed(struct lyd_node *tree, enum file_syntax syntax, const char *wanted)
{
	struct fault fault;
	char *text = file_print(tree, syntax, &fault);

	assert_string_equal(text, wanted);
	free(text);
	lyd_free_all(tree);
}

TEST(the_examples_say_what_their_json_and_xml_do)
{
	static const char *const pairs[][2] = {
		{ "examples/router.conf", "examples/router.json" },
		{ "examples/area-border.conf", "examples/area-border.xml" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct lyd_node *text, *other;
		struct fault fault;
		char *wanted;

		assert_int_equal(file_read(context, pairs[i][0], BIND_WHOLE, &text, NULL, &fault),
				 0);
		assert_int_equal(file_read(context, pairs[i][1], BIND_WHOLE, &other, NULL, &fault),
				 0);
		wanted = file_print(other, FILE_JSON, &fault);
		expect_printed(text, FILE_JSON, wanted);
		lyd_free_all(other);
		free(wanted);
	}
}

static void expect_lossless(const struct lyd_node *node)
{
	struct capture flat;
	struct fault fault;
	char *json;

	while (node->parent)
		node = lyd_parent(node);
	json = file_print(node, FILE_JSON, &fault);
	for (enum file_syntax syntax = FILE_JSON; syntax <= FILE_TEXT; syntax++) {
		char *text = file_print(node, syntax, &fault);

		expect_printed(read_text(text, BIND_WHOLE), FILE_JSON, json);
		free(text);
	}
	text_print_flat(capture_begin(&flat), node, "set ");
	expect_printed(read_text(capture_end(&flat), BIND_WHOLE), FILE_JSON, json);
	free(flat.text);
	free(json);
}

/* The first value that a leaf takes. Variant 0 is awkward, and variant 1 is plain. */
static char *sample(const struct lysc_node *leaf, int variant)
{
	/* clang-format off */
	static const char *const values[] = {
		"a \"b\" \\ {c}; #d \u00e9\t\xc2\x9b/*", "main", "interface", "r1.example", "1", "0", "2", "3",
		"10", "100", "600", "1500", "20000", "1000000", "", "192.0.2.1", "192.0.2.0/24",
		"2001:db8::1", "2001:db8::/32", "0000.0000.00aB", "49.0001", "2030-01-01T00:00:00Z",
		"0a:0b", "02:00:00:00:00:01", "AAAA", "1.5", "200",
	};
	/* clang-format on */
	struct choices choices = choices_of(leaf);
	char *value = NULL;
	struct fault fault;

	if (choices.all.count) {
		const struct choice *choice =
			&choices.all.items[variant ? choices.all.count - 1 : 0];

		value = choice->module ? xformat("%s:%s", choice->module->name, choice->name) :
					 xstrdup(choice->name);
	}
	vec_free(&choices.all);
	for (size_t i = variant; !value && i < ARRAY_SIZE(values); i++)
		value = bind_value(leaf, &(struct element){ .text = (char *)values[i] }, &fault);
	if (!value)
		fail_msg("no sample suits %s", leaf->name);
	return value;
}

/* Makes a node with libyang's own calls. An entry's type suits `protocol`, if that is one. */
static struct lyd_node *make(struct lyd_node *parent, const struct lysc_node *schema, int variant,
			     const struct lysc_ident *protocol)
{
	struct lyd_node *node = NULL;
	char *values[5] = { 0 };
	size_t count = 0;

	if (schema->nodetype & LYD_NODE_TERM) {
		values[0] = sample(schema, variant);
		lyd_new_term(parent, schema->module, schema->name, values[0], 0, &node);
	} else if (schema->nodetype == LYS_LIST) {
		for (const struct lysc_node *key = lysc_node_child(schema); lysc_is_key(key);
		     key = key->next, count++)
			values[count] =
				protocol && !count ?
					xformat("%s:%s", protocol->module->name, protocol->name) :
					sample(key, variant);
		lyd_new_list(parent, schema->module, schema->name, 0, &node, values[0], values[1],
			     values[2], values[3], values[4]);
	} else {
		lyd_new_inner(parent, schema->module, schema->name, 0, &node);
	}
	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		free(values[i]);
	if (!node)
		fail_msg("cannot make %s: %s", schema->name, ly_errmsg(context));
	return node;
}

static struct lyd_node *make_path(const struct lysc_node *schema, int variant,
				  const struct lysc_ident *protocol)
{
	const struct lysc_node *above = lysc_data_parent(schema);

	return make(above ? make_path(above, variant, protocol_keyword(schema).protocol) : NULL,
		    schema, variant, protocol);
}

static bool is_setting(const struct lysc_node *schema)
{
	return (schema->flags & LYS_CONFIG_W) && !lysc_is_key(schema) &&
	       (schema->nodetype & (LYS_CONTAINER | LYS_LIST | LYS_LEAF | LYS_LEAFLIST));
}

static void fill(struct lyd_node *node, int variant)
{
	for (const struct lysc_node *child = NULL;
	     (child = lys_getnext(child, node->schema, NULL, 0));)
		if (is_setting(child))
			fill(make(node, child, variant, NULL), variant);
}

/* Each node alone, and each protocol and top node with all that it can hold. */
static LY_ERR round_trip(struct lysc_node *schema, void *count, ly_bool *skip)
{
	*skip = !(schema->flags & LYS_CONFIG_W);
	for (int variant = 0; is_setting(schema) && variant < 2; variant++) {
		struct lyd_node *node = make_path(schema, variant, NULL);

		if (!lysc_data_parent(schema) || protocol_keyword(schema).protocol)
			fill(node, variant);
		if (text_has_content(node))
			expect_lossless(node);
		lyd_free_all(node);
		*(unsigned int *)count += variant;
	}
	return LY_SUCCESS;
}

TEST(every_configurable_node_survives_each_syntax)
{
	const struct lys_module *module;
	unsigned int count = 0;

	for (uint32_t i = 0; (module = ly_ctx_get_module_iter(context, &i));)
		if (module->implemented)
			lysc_module_dfs_full(module, round_trip, &count);
	assert_true(count > 250);
	expect_printed(read_text("routing {}\n", BIND_WHOLE), FILE_TEXT, "routing {}\n");
}

TEST(untidy_and_longhand_text_reads_as_the_clean_one)
{
	static const char *const files[] = {
		CLEAN,
		"\xef\xbb\xbfisis {\r\n\tlsp-mtu\t1400 \r\n\tinterface eth1 metric 20\r\n}",
		"isis\r{\rlsp-mtu\xc2\xa0\"1400\"\rinterface 'eth1'\r{metric 020}}",
		"# a\nisis main { // b\n lsp-mtu /* c\n */ 1400; interface eth1 { metric value 20; }; }",
		"set isis lsp-mtu 1400\nset isis interface eth1 metric 20\n",
		("routing control-plane-protocols control-plane-protocol ietf-isis:isis main {\n"
		 "ietf-isis:isis { lsp-mtu 1400; interfaces { interface eth1 { metric { value 20 } } } } }"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		expect_printed(read_text(files[i], BIND_WHOLE), FILE_TEXT, CLEAN);
}

TEST(nets_share_one_system_id)
{
	expect_printed(read_text("isis core system-id 0000.0000.00AB area-address 49\n"
				 "isis core net 49.0002.0000.0000.00ab.00",
				 BIND_WHOLE),
		       FILE_TEXT,
		       "isis \"core\" {\n    net 49.0000.0000.00AB.00\n"
		       "    net 49.0002.0000.0000.00AB.00\n}\n");
}

TEST(a_mistake_gets_its_line_and_a_suggestion_but_no_key)
{
	static const struct {
		const char *file;
		unsigned int line;
		const char *words;
	} cases[] = {
		{ "# nothing\n", 0, "empty" },
		{ "isis {\n lsp-mut 1400 }", 2, "\"lsp-mut\" in isis; did you mean \"lsp-mtu\"?" },
		{ "isis interfase eth1", 1, "did you mean \"interface\"?" },
		{ "isis interface a metric 5 pasive", 1, "did you mean \"passive\"?" },
		{ "isis {\r\rhello-interval 1 }", 3, "it belongs under \"interface\"" },
		{ "isis level-type level2", 1, "did you mean \"level-2\"?" },
		{ "isis authentication crypto-algorithm hmac-sha256", 1, "\"hmac-sha-256\"?" },
		{ "isis interface a priority 128", 1, "it takes 0..127" },
		{ "isis interface a passive no", 1, "true or false" },
		{ "isis lsp-mtu", 1, "needs a value" },
		{ "isis interface", 1, "needs its name" },
		{ "isis segment-routing", 1, "needs a setting, such as \"enabled\"" },
		{ "isis net 49.0001.0000.0000.0001", 1, "a NET is" },
		{ "isis net 49.0000.0000.0001.00\nisis net 47.0000.0000.0002.00", 2,
		  "another system" },
		{ "isis lsp-mtu 1400\nisis {\nlsp-mtu 1400 }", 3,
		  "duplicate: it is given at line 1" },
		{ "isis { interface a {}\ninterface a {} }", 2, "duplicate" },
		{ "isis interface a metric 1\nisis interface a metric value 2", 2, "duplicate" },
		{ "isis area-address 49\nisis net 49.0000.0000.0001.00", 2, "duplicate" },
		{ "isis interface a passive\ndelete isis interface a", 2, "duplicate" },
		{ "delete isis interface a\nisis interface a passive", 2, "duplicate" },
		{ "delete isis lsp-mtu", 1, "belongs in an edit" },
		{ "\nisis {\ninterface a {\n}", 2, "never closed" },
		{ "isis {}\n}", 2, "closes nothing" },
		{ "// why\n{}", 2, "JSON" },
		{ "hostname r1 /* why", 1, "closing */" },
		{ "hostname \x1b[2J", 1, "control character" },
		{ "isis authentication key my " SECRET, 1, "put the key in quotes" },
		{ "isis authentication " SECRET, 1, "unknown word in authentication" },
		{ "isis authentication key my;" SECRET, 1, "put the key in quotes" },
		{ "isis authentication key \"" SECRET "\n\"", 1, "not closed" },
		{ "isis authentication key \u201c" SECRET "\u201d", 1, "curly" },
		{ "isis authentication key \"\\" SECRET "\"", 1, "unknown escape" },
		{ "key-chain c key 1 key-string hexadecimal-string " SECRET, 1, "wrong form" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct lyd_node *tree;
		struct fault fault;

		if (!read_file(cases[i].file, BIND_WHOLE, &tree, &fault))
			fail_msg("%s: accepted", cases[i].file);
		if (fault.line != cases[i].line || !strstr(fault.message.text, cases[i].words) ||
		    strstr(fault.message.text, SECRET))
			fail_msg("%s: line %u: %s", cases[i].file, fault.line, fault.message.text);
	}
}

TEST(endless_statements_and_nesting_are_refused)
{
	static const char *const pieces[] = { "isis ", "isis {", "{", "/*", "\"" };

	for (size_t i = 0; i < ARRAY_SIZE(pieces); i++) {
		struct capture text;
		struct fault fault;

		capture_begin(&text);
		for (int n = 0; n < 100000; n++)
			fputs(pieces[i], text.out);
		assert_null(element_parse_text(context, capture_end(&text), &fault));
		free(text.text);
	}
}

/* Each block must go down the schema, and none of ours is as deep as the limit. */
TEST(blocks_nest_32_deep_and_no_more)
{
	struct capture module;
	struct ly_ctx *deep;

	fputs("module deep { namespace deep; prefix d;", capture_begin(&module));
	for (int n = 0; n < 33; n++)
		fputs("container a { presence a; leaf b { type empty; }", module.out);
	for (int n = 0; n <= 33; n++)
		fputs("}", module.out);
	assert_int_equal(ly_ctx_new(NULL, 0, &deep), 0);
	assert_int_equal(lys_parse_mem(deep, capture_end(&module), LYS_IN_YANG, NULL), 0);
	for (int depth = 32; depth <= 33; depth++) {
		struct element *root;
		struct capture text;
		struct fault fault;

		capture_begin(&text);
		for (int n = 0; n < 2 * depth; n++)
			fputs(n < depth ? "a {\n" : "}\n", text.out);
		root = element_parse_text(deep, capture_end(&text), &fault);
		assert_int_equal(!root, depth > 32);
		if (!root)
			assert_string_equal(fault.message.text, "blocks nest too deeply");
		element_free(root);
		free(text.text);
	}
	ly_ctx_destroy(deep);
	free(module.text);
}

/* The sanitizers judge the rest. */
TEST(jumbled_words_are_read_or_refused_with_a_line)
{
	/* clang-format off */
	static const char *const words[] = {
		"isis", "isis", "interface", "a", "metric", "level-1", "5", "net", "49.0000.0000.0001.00",
		"passive", "true", "delete", "set", "{", "}", ";", "\n", "\"\"", "routing", "bfd", "srgb",
		"segment-routing", "control-plane-protocol", "hostname", "key-chain", "key", "value",
	};
	/* clang-format on */
	unsigned int seed = test_seed(), accepted = 0;

	for (int round = 0; round < 1500; round++) {
		struct offers offers = { 0 };
		struct lyd_node *tree;
		struct capture text;
		struct fault fault;

		capture_begin(&text);
		fputs(round % 2 ? "isis " : "delete ", text.out);
		for (int left = 1 + rand_r(&seed) % 5; left; left--)
			fprintf(text.out, "%s ", words[rand_r(&seed) % ARRAY_SIZE(words)]);
		text_complete(context, capture_end(&text), &offers);
		if (!read_file(text.text, BIND_EDIT, &tree, &fault))
			accepted++;
		else if (!fault.line)
			fail_msg("%s: %s", text.text, fault.message.text);
		lyd_free_all(tree);
		vec_free(&offers.all);
		free(text.text);
	}
	assert_true(accepted > 20);
}

TEST(delete_removes_a_leaf_a_value_or_an_entry)
{
	struct lyd_node *tree =
		read_text(CLEAN "isis area-address 49 poi-tlv interface eth2 passive\n"
				"isis interface eth1 priority 1",
			  BIND_WHOLE);
	struct lyd_node *edit = read_text("isis { delete poi-tlv; delete area-address 49 }\n"
					  "delete isis interface eth2\n"
					  "delete isis interface eth1 priority",
					  BIND_EDIT);
	struct fault fault;

	assert_int_equal(
		edit_apply(&tree, &(struct edit){ edit, .by_default = EDIT_MERGE }, &fault), 0);
	expect_printed(tree, FILE_TEXT, CLEAN);
	lyd_free_all(edit);
}

static void assert_reads_back(const char *word)
{
	struct statement statement;
	struct fault fault = { 0 };
	struct lexer lexer;
	char text[64] = "";
	FILE *out = fmemopen(text, sizeof(text), "w");

	lexer_write(out, word, false);
	fclose(out);
	lexer = (struct lexer){ text, 1 };
	expect(!lexer_read(&lexer, &statement, &fault) && statement.tokens.count == 1, "%s", text);
	assert_string_equal(statement.tokens.items[0].text, word);
	statement_free(&statement);
}

TEST(every_word_of_up_to_three_marks_reads_back_as_written)
{
	static const char marks[] = "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~ \t\r\na";

	array_each(first, marks)
		array_each(second, marks)
			array_each(third, marks)
				assert_reads_back((char[]){ *first, *second, *third, '\0' });
	assert_reads_back("\u201cquoted\u201d");
	assert_reads_back("no\u00a0break");
}
