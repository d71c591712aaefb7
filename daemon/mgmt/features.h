/* The data modules that xisis implements, in the order to load them, and their features. */
#pragma once

static const struct {
	const char *module;
	const char *features[24]; /* ends with NULL */
} schema_modules[] = {
	{ "iana-if-type", { 0 } },
	{ "ietf-interfaces", { 0 } },
	{ "ietf-ip", { 0 } },
	{ "ietf-system", { 0 } },
	{ "ietf-key-chain",
	  { "accept-tolerance", "cleartext", "hex-key-string",
	    "independent-send-accept-lifetime" } },
	{ "ietf-routing", { "router-id" } },
	{ "ietf-ipv4-unicast-routing", { 0 } },
	{ "ietf-ipv6-unicast-routing", { 0 } },
	{ "ietf-isis",
	  { "admin-control", "auto-cost", "fast-reroute", "ietf-spf-delay", "key-chain", "lfa",
	    "lsp-refresh", "max-ecmp", "maximum-area-addresses", "multi-topology", "nlpid-control",
	    "node-flag", "node-tag", "overload-max-metric", "poi-tlv", "prefix-tag", "prefix-tag64",
	    "remote-lfa", "te-rid" } },
	{ "ietf-isis-reverse-metric", { 0 } },
	{ "ietf-segment-routing", { 0 } },
	{ "ietf-segment-routing-common", { "sid-last-hop-behavior" } },
	{ "ietf-segment-routing-mpls", { "mapping-server", "protocol-srgb" } },
	{ "ietf-isis-sr-mpls", { "remote-lfa-sr", "ti-lfa" } },
	{ "xisis", { 0 } },
	{ "xisis-deviations", { 0 } },
};
