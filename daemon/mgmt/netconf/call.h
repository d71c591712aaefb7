/* One RPC while it is answered. Functions that fail set its fault and return -1. */
#pragma once

#include "mgmt/data.h"
#include "mgmt/netconf/session.h"

/* Parameters are read from `rpc`; configurations and filters, as they were written. */
struct call {
	struct session *session;
	struct ly_ctx *context;
	struct datastore *datastore;
	struct lyd_node *rpc; /* an action has its ancestors above it */
	const struct element *written;
	char *xpath; /* of its filter, made safe */
	struct lyd_node *reply; /* left empty, it is sent as <ok/> */
	struct faults passed; /* before the fault, if any, that ends the call */
	struct fault fault;
};

/* For the error-tags that name an element. */
int call_refuse(struct call *call, NC_ERR tag, const char *element, const char *message);

/*
 * The datastore that `parent` names, in the way of RFC 6241 or RFC 8526. Unless it is to be
 * written, "intended" stands for running, which has no templates to expand.
 */
int call_store(struct call *call, const struct lyd_node *parent, bool to_write, enum store *store);

/* These borrow from the call. One takes an XPath, and the other the <filter> of RFC 6241. */
int call_xpath(struct call *call, const char *written, const struct lyd_value *value,
	       struct filter *filter);
int call_filter(struct call *call, struct filter *filter);
