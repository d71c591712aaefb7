/* Which entries of a snapshot are built for a filter, and when. */
#include "mgmt/filter.h"
#include "mgmt/state/narrow.h"
#include "model_rig.h"

#define TEST_FIRST schema_setup
#define TEST_LAST schema_teardown
#include "../test.h"

#define LOCAL ISIS "local-rib/route"
#define LABEL DATAPLANE "labels/label"

static struct text key_of(const void *item)
{
	return text_format("%s", (const char *)item);
}

static void put(const struct long_list *list, const void *item)
{
	put_entry(list->parent, list->kind->name, item);
}

static void note(struct lyd_node **tree, const char *parent, const struct list_kind *kind,
		 const char *const *keys)
{
	for (struct lyd_node *node = edit(tree, parent); *keys; keys++)
		put_later(node, kind, *keys);
}

/* How many of two LSPs, three routes and two labels are left, or "!" where all are needed at once.
 */
static struct text left_by(const char *xpath)
{
	static const struct list_kind lsps = { "lsp", "lsp-id", key_of, put },
				      routes = { "route", "prefix", key_of, put },
				      labels = { "label", "label", key_of, put };
	struct lyd_node *tree = tree_with(NULL);
	struct backlog backlog = { 0 };
	struct text left = { "? ? ?" };

	note(&tree, ISIS "database/levels[level='2']", &lsps,
	     EDITS("0000.0000.0000.00-00", "0000.0000.0000.00-1f"));
	note(&tree, ISIS "local-rib", &routes, EDITS("10.0.0.0/8", "10.0.0.0/24", "2001:db8::/32"));
	note(&tree, DATAPLANE "labels", &labels, EDITS("16001", "16002"));
	backlog_collect(&backlog, tree, 0);
	backlog_narrow(&backlog, xpath);
	vec_each(list, &backlog.lists)
		left.s[list->kind == &lsps   ? 0 :
		       list->kind == &routes ? 2 :
					       4] =
			(char)(list->at_once ? '!' : '0' + list->items.count);
	backlog_free(&backlog);
	lyd_free_all(tree);
	return left;
}

static void expect_left(const char *const (*cases)[2], size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (strcmp(left_by(cases[i][0]).s, cases[i][1]))
			fail_msg("%s: %s", cases[i][0], left_by(cases[i][0]).s);
}

TEST(only_the_entries_that_plain_paths_name_are_left)
{
	static const char *const cases[][2] = {
		{ "//ietf-isis:lsp[lsp-id='0000.0000.0000.00-1F']/sequence", "1 0 0" },
		{ ISIS "database/levels[level='1']", "0 0 0" },
		{ ISIS "database/levels[level='2']", "2 0 0" },
		{ PROTOCOLS "control-plane-protocol[name='other']", "0 0 0" },
		{ PROTOCOLS "*[type='isis']", "2 3 0" },
		{ LOCAL "[prefix = \"2001:DB8::1/32\"]", "0 1 0" },
		{ LOCAL "[prefix='11.0.0.0/8']", "0 0 0" },
		{ LOCAL "[prefix='10.0.0.0/8'] | " LOCAL "[prefix='10.0.0.0/24'] | " LABEL,
		  "0 2 2" },
		{ LABEL "[label='16002']/type | " LABEL "[label='16002']/prefix", "0 0 1" },
		{ LABEL "[label='16002'] | " LABEL, "0 0 2" },
		{ LABEL "[label!='16002']", "0 0 2" },
		{ LOCAL "[metric='10']", "0 3 0" },
		{ LOCAL "[count(next-hops/next-hop) > 1][not(level)][xisis:backup]", "0 3 0" },
		{ LOCAL "/metric[. > 5]", "0 3 0" },
		{ "//xisis:backup", "0 3 2" },
		{ "/*", "2 3 2" },
		{ NULL, "2 3 2" },
	};

	expect_left(cases, ARRAY_SIZE(cases));
}

TEST(entries_that_an_xpath_relates_to_others_are_built_at_once)
{
	static const char *const cases[][2] = {
		{ PROTOCOL "ietf-isis:isis[count(local-rib/route) > 1]/system-id", "0 ! 0" },
		{ ISIS "database[contains(., '1f')]", "! 0 0" },
		{ ISIS "database[contains(string(), '1f')]", "! 0 0" },
		{ LABEL "[label='16002']/..", "! ! !" },
		{ LABEL "[2][label='16002']", "! ! !" },
		{ LABEL "[label - 16000]", "! ! !" },
		{ LABEL "[label div label]", "! ! !" },
		{ LABEL "[count(path)]", "! ! !" },
		{ LABEL "[position() > 1]", "! ! !" },
		{ LABEL "[label > ../label/label]", "! ! !" },
		{ LABEL "[prefix = " LOCAL "/prefix]", "! ! !" },
		{ LABEL "[1 div " LOCAL "/metric > 1]", "! ! !" },
		{ "(" LABEL ")[1]", "! ! !" },
	};

	expect_left(cases, ARRAY_SIZE(cases));
}

TEST(a_subtree_filter_with_a_key_narrows_too)
{
	struct fault fault;
	struct element *subtree = element_parse_xml(
		"<routing><dataplane><labels><label><label>16002</label><type/></label></labels></dataplane></routing>",
		&fault);
	char *reach = filter_reach(&(struct filter){ .subtree = subtree }, context);

	assert_string_equal(left_by(reach).s, "0 0 1");
	assert_false(reach_includes(context, reach, "ietf-yang-library"));
	free(reach);
	element_free(subtree);
}

TEST(keys_on_the_way_to_an_entry_do_not_widen_a_subtree_filter)
{
	struct fault fault;
	struct element *subtree = element_parse_xml(
		"<routing><control-plane-protocols><control-plane-protocol><name>main</name><isis>"
		"<database><levels><level>2</level><lsp><lsp-id>0000.0000.0000.00-1f</lsp-id></lsp>"
		"</levels></database></isis></control-plane-protocol></control-plane-protocols></routing>",
		&fault);
	char *reach = filter_reach(&(struct filter){ .subtree = subtree }, context);

	assert_string_equal(left_by(reach).s, "1 0 0");
	free(reach);
	element_free(subtree);
}
