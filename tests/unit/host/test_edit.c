/* The edits and subtree filters of NETCONF. */
#include "document_rig.h"
#include "mgmt/edit.h"
#include "mgmt/extract.h"

#define TEST_FIRST schema_setup
#define TEST_LAST schema_teardown
#include "../test.h"

#define AREAS(areas) "'area-address': [" areas "]"
#define BEFORE AREAS("'49.0001'") ", 'lsp-mtu': 1400, 'overload': {'status': true}"
#define RANGE(n) "{'lower-bound': " #n "00, 'upper-bound': " #n "99}"
#define SRGB(ranges) JSON("'ietf-isis-sr-mpls:protocol-srgb': {'srgb': [" ranges "]}")
#define SRGB_EDIT(attributes)                                                                   \
	XML("<protocol-srgb xmlns='" IETF "ietf-isis-sr-mpls' xmlns:y='" IETF "1'>"             \
	    "<srgb " attributes "><lower-bound>300</lower-bound><upper-bound>399</upper-bound>" \
	    "</srgb></protocol-srgb>")

/* RFC 6241 7.2. */
TEST(each_edit_operation_does_what_netconf_says)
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
		struct lyd_node *tree = read_document(JSON(BEFORE), BIND_WHOLE);
		struct lyd_node *edit = read_document(cases[i].edit, BIND_EDIT);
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
TEST(an_edit_places_the_ranges_of_an_srgb)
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
		struct lyd_node *tree = read_document(SRGB(RANGE(1) "," RANGE(2)), BIND_WHOLE);
		struct lyd_node *edit = read_document(cases[i].edit, BIND_EDIT);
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
TEST(a_subtree_filter_selects_contains_and_matches)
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
		struct lyd_node *tree = read_document(
			JSON("'lsp-mtu': 1400, " LINKS(LINK_A "," LINK_B)), BIND_WHOLE);
		struct fault fault;
		struct element *subtree = element_parse_xml(cases[i].filter, &fault);
		struct extract extract = { tree, .filter.subtree = subtree };
		struct capture xml;

		assert_int_equal(
			extract_write(&extract, capture_begin(&xml), NAMESPACE_NETCONF, &fault), 0);
		expect_tree(read_document(capture_end(&xml), BIND_WHOLE), cases[i].result);
		free(xml.text);
		lyd_free_all(tree);
		element_free(subtree);
	}
}
