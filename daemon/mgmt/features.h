/* The data modules that xisis implements, in the order they load, and their features. */
#pragma once

#include <stddef.h>

static const struct {
	const char *module;
	const char *features[24];
} schema_modules[] = {
	{ "iana-if-type", { NULL } },
	{ "ietf-interfaces", { NULL } },
	{ "ietf-system", { NULL } },
	{ "ietf-routing", { NULL } },
	{ "ietf-key-chain", { NULL } },
	{ "ietf-isis", { NULL } },
};
