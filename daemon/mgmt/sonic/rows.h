/*
 * SONiC's tables, however they are spelt, as validated data of the sonic-isis module. The input is
 * shaped as config_db.json is: tables, which hold rows named by their keys, which hold fields.
 *
 * Failures return -1. The fault's path is then TABLE|KEY and its element is the field.
 */
#pragma once

#include "mgmt/document/element.h"

/* The lists, from the top of the data. */
#define ROWS(table) table "/" table "_LIST"

/* In lower case, with hyphens for underscores and no space around it. */
struct text rows_fold(const char *word);

/* `module` is sonic-isis. The caller frees `*rows`, even on failure, and before `tables`. */
int rows_read(const struct lys_module *module, const struct element *tables, struct lyd_node **rows,
	      struct fault *fault);

/* Puts the blame for a fault that is set already on a row of the data, or on one of its fields. */
int rows_blame(const struct lyd_node *node, struct fault *fault);
