/* The schema, which is slow to load, so the tests of a program share one. */
#pragma once

#include "../check.h"
#include "mgmt/model.h"

static struct ly_ctx *context;

static inline void schema_setup(void)
{
	struct error error;

	context = schema_new(NULL, &error);
	expect(context, "%s", error.text);
}

static inline void schema_teardown(void)
{
	ly_ctx_destroy(context);
}
