#include "mgmt/netconf/call.h"

#include "mgmt/xpath.h"

int call_refuse(struct call *call, NC_ERR tag, const char *element, const char *message)
{
	fault_set(&call->fault, tag, "%s", message);
	string_copy(call->fault.element, sizeof(call->fault.element), element);
	return -1;
}

int call_store(struct call *call, const struct lyd_node *parent, bool to_write, enum store *store)
{
	const char *name = data_value(parent, "datastore") ?: "";

	if (!to_write && !strcmp(name, "ietf-datastores:intended"))
		name = "ietf-datastores:running";
	for (*store = 0; *store < STORE_COUNT; (*store)++)
		if (data_find(parent, store_names[*store]) ||
		    !strcmp(name, text_format("ietf-datastores:%s", store_names[*store]).s))
			return 0;
	return fault_set(&call->fault, NC_ERR_INVALID_VALUE, "<%s> cannot take the datastore %s",
			 LYD_NAME(call->rpc), name);
}

int call_xpath(struct call *call, const char *written, const struct lyd_value *value,
	       struct filter *filter)
{
	filter->xpath = call->xpath = xpath_make_safe(written, value, &call->fault);
	return filter->xpath ? 0 : -1;
}

int call_filter(struct call *call, struct filter *filter)
{
	const struct lyd_node *node = data_find(call->rpc, "filter");
	const struct element *written = element_find(call->written, "filter");
	const struct lyd_meta *type, *select;

	*filter = (struct filter){ 0 };
	if (!node)
		return 0;
	type = lyd_find_meta(node->meta, NULL, "ietf-netconf:type");
	select = lyd_find_meta(node->meta, NULL, "ietf-netconf:select");
	if (!type || strcmp(lyd_get_meta_value(type), "xpath")) {
		filter->subtree = written;
		return 0;
	}
	if (select)
		return call_xpath(call, element_attribute(written, "select"), &select->value,
				  filter);
	call_refuse(call, NC_ERR_MISSING_ATTR, "filter", "an XPath filter needs select");
	string_copy(call->fault.attribute, sizeof(call->fault.attribute), "select");
	return -1;
}
