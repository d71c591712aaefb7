/* The RPC lsp-ping: one echo request, and its reply. */
#include "mgmt/data.h"

static uint64_t number(const struct lyd_node *parent, const char *path)
{
	return data_number(data_find(parent, path));
}

static int read_address_leaf(const struct lyd_node *parent, const char *path,
			     struct ip_address *address, struct model_error *error)
{
	const char *text = data_value(parent, path);

	if (text && !ip_parse(address, text))
		return data_refuse(error, data_find(parent, path), "Give an address with no zone.");
	return 0;
}

static int read_expected(const struct lyd_node *node, struct echo_mapping *mapping,
			 struct model_error *error)
{
	if (read_address_leaf(node, "router", &mapping->router, error) ||
	    read_address_leaf(node, "address", &mapping->interface, error))
		return -1;
	if (!ip_is_unspecified(&mapping->interface) &&
	    mapping->interface.family != mapping->router.family)
		return data_refuse(error, node, "Give a router of the address's family.");
	mapping->mtu = number(node, "mtu");
	data_each(label, node, "label") {
		if (mapping->labels.count == ECHO_DEPTH_MAX)
			return data_refuse(error, node, "Give at most %d labels.", ECHO_DEPTH_MAX);
		mapping->labels.values[mapping->labels.count++] = data_number(label);
	}
	return 0;
}

static int read_probe(const struct lyd_node *request, struct probe *probe,
		      struct model_error *error)
{
	prefix_parse(&probe->prefix, data_value(request, "prefix"));
	probe->flow = number(request, "flow");
	probe->sequence = number(request, "sequence");
	probe->size = number(request, "size");
	probe->ttl = number(request, "ttl");
	probe->timeout = (usec_t)number(request, "timeout") * MSEC;
	probe->trace = data_find(request, "trace");
	if (read_address_leaf(request, "source", &probe->source, error))
		return -1;
	if (data_find(request, "source") && probe->source.family != probe->prefix.address.family)
		return data_refuse(error, data_find(request, "source"),
				   "Give a source of the prefix's family.");
	return read_expected(data_find(request, "trace"), &probe->expected, error);
}

static void put_mapping(struct lyd_node *node, const struct echo_mapping *mapping)
{
	put_address(node, "router", &mapping->router);
	put_address(node, "address", &mapping->interface);
	put_number(node, "mtu", mapping->mtu);
	for (uint32_t i = 0; i < mapping->labels.count; i++)
		put_number(node, "label", mapping->labels.values[i]);
}

static struct lyd_node *put_output(struct lyd_node *reply, const char *name)
{
	struct lyd_node *node = NULL;

	data_note(lyd_new_inner(reply, NULL, name, true, &node));
	return node;
}

static void put_outcome(struct lyd_node *reply, const struct probe *probe)
{
	const struct echo *echo = &probe->reply;
	struct lyd_node *node = put_output(reply, "request");
	bool per_mapping = echo->code == ECHO_SEE_MAPPINGS && echo->mapping_count;

	put_address(node, "source", &probe->source);
	put_escaped(node, "interface", probe->interface, strlen(probe->interface));
	put_mapping(put_container(node, "downstream"), &probe->first_hop);
	if (!probe->answered)
		return;
	node = put_output(reply, "reply");
	put_address(node, "source", &probe->responder);
	put_number(node, "return-code", per_mapping ? echo->mappings->code : echo->code);
	put_number(node, "return-subcode", per_mapping ? echo->mappings->subcode : echo->subcode);
	put_number(node, "round-trip", probe->round_trip);
	for (uint32_t i = 0; i < echo->mapping_count; i++)
		put_mapping(put_item(node, "downstream"), &echo->mappings[i]);
}

int model_ping(struct router *router, const struct lyd_node *request, struct lyd_node *reply,
	       struct model_error *error)
{
	struct probe probe = { 0 };

	if (read_probe(request, &probe, error))
		return -1;
	router_probe(router, &probe);
	if (*probe.error.text)
		return data_refuse(error, NULL, "%s", probe.error.text);
	data_begin(LYD_CTX(reply));
	put_outcome(reply, &probe);
	return data_check(LYD_CTX(reply), error);
}
