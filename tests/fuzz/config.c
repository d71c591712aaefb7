/*
 * Configuration files, seeded from the examples. One that is accepted must read back the same from
 * each syntax that it can be saved in.
 */
#include "fuzz.h"

#include "../unit/host/file_rig.h"
#include "mgmt/configuration.h"

#include <glob.h>

static void check_saved(const struct lyd_node *tree, enum file_syntax syntax)
{
	struct fault fault;
	char *text = must(file_print(tree, syntax, &fault)), *again;
	struct lyd_node *copy;

	expect(!read_file(text, BIND_WHOLE, &copy, &fault), "%s in\n%s", fault.message.text, text);
	again = must(file_print(copy, syntax, &fault));
	assert_string_equal(again, text);
	lyd_free_all(copy);
	free(again);
	free(text);
}

static bool run(struct reader input)
{
	struct lyd_node *tree;
	struct fault fault;
	bool good = !read_file_of(input.at, input.left, BIND_WHOLE, &tree, &fault) &&
		    !configuration_check(context, &tree, NULL, &fault);

	if (good) {
		configuration_drop_implied(&tree);
		for (enum file_syntax syntax = 0; syntax < FILE_SONIC; syntax++)
			check_saved(tree, syntax);
	} else {
		for (const char *at = fault.message.text; *at; at++)
			expect(isprint((uint8_t)*at), "in %s", fault.message.text);
		lyd_free_all(tree);
		read_file_of(input.at, input.left, BIND_EDIT, &tree, &fault);
	}
	lyd_free_all(tree);
	ly_err_clean(context, NULL);
	return good;
}

static void seed_example(const char *path, enum file_syntax wanted)
{
	enum file_syntax syntax;
	struct lyd_node *tree;
	struct fault fault;
	char *text = NULL;
	size_t size = 0;

	expect(!file_read(context, path, BIND_WHOLE, &tree, &syntax, &fault), "%s: %s", path,
	       fault.message.text);
	if (syntax == wanted) {
		FILE *example = must(fopen(path, "r"));

		assert_true(getdelim(&text, &size, 0, example) > 0);
		fclose(example);
	} else if (wanted != FILE_SONIC) {
		text = must(file_print(tree, wanted, &fault));
	}
	if (text)
		fuzz_seed(reader_of(text, strlen(text)));
	free(text);
	lyd_free_all(tree);
}

static void begin(enum file_syntax syntax)
{
	glob_t examples;

	schema_setup();
	assert_int_equal(
		glob("{examples,tests/fuzz}/*.{conf,json,xml}", GLOB_BRACE, NULL, &examples), 0);
	for (size_t i = 0; i < examples.gl_pathc; i++)
		seed_example(examples.gl_pathv[i], syntax);
	globfree(&examples);
	fuzz_seed(reader_of("{}", 2));
}

#define CONFIG_TARGET(name, syntax)    \
	static void begin_##name(void) \
	{                              \
		begin(syntax);         \
	}                              \
	const struct target name##_target = { #name, begin_##name, run, schema_teardown, 400 }

CONFIG_TARGET(text, FILE_TEXT);
CONFIG_TARGET(json, FILE_JSON);
CONFIG_TARGET(xml, FILE_XML);
CONFIG_TARGET(sonic, FILE_SONIC);
