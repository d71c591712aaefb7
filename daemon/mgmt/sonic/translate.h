/*
 * From SONiC's IS-IS tables to the IETF model. `tables` is the root of a document that is shaped as
 * config_db.json is. A fault in a row has TABLE|KEY as its path and the field as its element.
 */
#pragma once

#include "mgmt/document/bind.h"

/* Whether a member at the top of a JSON document is one of SONiC's tables, for IS-IS or not. */
bool sonic_is_table(const struct element *member);

/*
 * Lays the tables over `*tree`, a configuration that has not been validated and may be NULL. A
 * field overrides what is there, and a field's default does not. If the result is to be whole, it
 * is checked too. On failure it returns -1 with `*tree` half changed.
 */
int sonic_translate(const struct ly_ctx *context, const struct element *tables,
		    enum bind_purpose purpose, struct lyd_node **tree, struct fault *fault);
