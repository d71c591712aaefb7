/*
 * A client's stream, from its framing to what its filter selects of a configuration. What xisis
 * makes of each message must be well-formed XML. The first byte says whether the stream is in
 * chunks.
 */
#include "fuzz.h"

#include "../unit/host/file_rig.h"
#include "mgmt/configuration.h"
#include "mgmt/data.h"
#include "mgmt/filter.h"
#include "mgmt/netconf/engine.h"
#include "mgmt/netconf/framing.h"
#include "mgmt/netconf/request.h"
#include "mgmt/xpath.h"

#define IETF "urn:ietf:params:xml:ns:yang:"
#define PREFIXES " xmlns:rt='" IETF "ietf-routing' xmlns:isis='" IETF "ietf-isis'"
#define XPATH(select) "<get><filter type='xpath'" PREFIXES " select=\"" select "\"/></get>"

static struct lyd_node *running;
static struct engine *engine;
static struct element *request;
static bool answered;

/* It frees the text. */
static void expect_xml(char *text)
{
	struct fault fault;
	struct element *root = element_parse_xml(text, &fault);

	expect(root, "%s in\n%s", fault.message.text, text);
	element_free(root);
	free(text);
}

static struct nc_server_reply *answer(void *unused UNUSED, struct lyd_node *rpc)
{
	const struct element *operation = element_find(request, "rpc")->children.items[0];
	const struct lyd_node *node = data_find(rpc, "filter");
	const struct lyd_node_term *leaf = (void *)data_find(rpc, "xpath-filter");
	const struct lyd_meta *select =
		node ? lyd_find_meta(node->meta, NULL, "ietf-netconf:select") : NULL;
	struct filter filter = { .subtree = element_find(operation, "filter") };
	struct lyd_node *tree = configuration_copy(running);
	struct fault fault;
	char *xpath = NULL;

	if (select)
		xpath = xpath_make_safe(element_attribute(filter.subtree, "select"), &select->value,
					&fault);
	else if (leaf)
		xpath = xpath_make_safe(element_text(operation, "xpath-filter"), &leaf->value,
					&fault);
	if (xpath)
		filter = (struct filter){ .xpath = xpath };
	if (xpath || (!select && !leaf)) {
		free(filter_reach(&filter, context));
		answered |= !filter_mark(&filter, tree, &fault);
	}
	lyd_free_all(tree);
	free(xpath);
	return nc_server_reply_ok();
}

static void take(const char *message)
{
	enum outcome outcome;
	struct fault fault;
	char *tag, *outline;
	bool good;

	request = element_parse_xml(message, &fault);
	good = request && !request_check(context, request, &fault);
	request = request ?: element_parse_first_tag(message);
	tag = request_reply_tag(message, request);
	expect_xml(xformat("%s</rpc-reply>", tag));
	free(tag);
	if (good) {
		outline = request_outline(message, request);
		free(engine_answer(engine, outline, &outcome, &fault));
		expect_xml(outline);
	}
	element_free(request);
}

static void open_engine(void)
{
	char *hello;

	engine_free(engine);
	engine = must(engine_new(answer, NULL, &hello));
	free(hello);
}

static bool run(struct reader input)
{
	struct framing framing = { .chunked = read_u8(&input) & 1, .limit = 4096 };
	char *message;

	answered = false;
	vec_append(&framing.input, input.at, input.left);
	while (framing_next(&framing, &message) == FRAME_COMPLETE) {
		take(message);
		free(message);
		if (engine_closed(engine))
			open_engine();
	}
	framing_free(&framing);
	return answered;
}

static void seed(const char *operation)
{
	char *rpc =
		xformat("<rpc message-id='1' xmlns='" NAMESPACE_NETCONF "'>%s</rpc>", operation);
	char *streams[] = { xformat("0%s]]>]]>", rpc),
			    xformat("1\n#4\n<rpc\n#%zu\n%s\n##\n", strlen(rpc + 4), rpc + 4) };

	array_each(stream, streams) {
		fuzz_seed(reader_of(*stream, strlen(*stream)));
		free(*stream);
	}
	free(rpc);
}

static void begin(void)
{
	static const char *const operations[] = {
		"<get-config><!-- all --><source>\n<running/></source></get-config>",
		"<get><filter><routing xmlns='" IETF "ietf-routing'><control-plane-protocols>"
		"<control-plane-protocol><name>core</name></control-plane-protocol>"
		"</control-plane-protocols></routing></filter></get>",
		XPATH("/rt:routing//isis:interface[isis:name = 'eth1' or position() = last()]/.."),
		XPATH("/rt:routing/*/*[re-match(rt:name, 'c[a-z]+') and not(starts-with(., 'x'))]"),
		XPATH("//isis:isis[count(isis:area-address) > 0] | //*[derived-from(rt:type, 'isis:isis')]"),
		XPATH("//isis:name[substring(text(), 1, 3) = concat('e', 'th')][string-length(.) div 2]"),
		"<get-data xmlns='" IETF "ietf-netconf-nmda' xmlns:ds='" IETF "ietf-datastores'>"
		"<datastore>ds:running</datastore><xpath-filter" PREFIXES
		"><![CDATA[/rt:routing]]></xpath-filter><max-depth>3</max-depth></get-data>",
		"<edit-config><target><candidate/></target><config><a/></config></edit-config>",
		"<commit><confirmed/><confirm-timeout>5</confirm-timeout><persist>p</persist></commit>",
		"<create-subscription xmlns='urn:ietf:params:xml:ns:netconf:notification:1.0'>"
		"<startTime>2001-09-09T01:46:40Z</startTime></create-subscription>",
		"<clear-database xmlns='" IETF "ietf-isis'><level>level-1</level></clear-database>",
		"<action xmlns='" IETF "1'><routing xmlns='" IETF "ietf-routing'><ribs><rib>"
		"<name>ipv4-unicast</name><active-route/></rib></ribs></routing></action>",
	};
	struct fault fault;

	schema_setup();
	expect(!file_read(context, "tests/released/format-1.conf", BIND_WHOLE, &running, NULL,
			  &fault) &&
		       !configuration_check(context, &running, NULL, &fault),
	       "%s", fault.message.text);
	engine_setup(context);
	open_engine();
	array_each(operation, operations)
		seed(*operation);
}

static void end(void)
{
	engine_free(engine);
	engine = NULL;
	engine_teardown();
	lyd_free_all(running);
	schema_teardown();
}

const struct target netconf_target = { "netconf", begin, run, end, 2000 };
