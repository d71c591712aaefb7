/*
 * What this router answers to an MPLS echo request (RFC 8029 4.4, RFC 8287 7), mostly by the FIB.
 * It keeps no state and owns nothing.
 */
#pragma once

#include "base/link.h"
#include "isis/config.h"
#include "rib/fib.h"
#include "wire/echo.h"

struct responder {
	const struct fib *fib;
	const struct isis_config *config;
	/* NULL if there is none. */
	const struct link *(*find_link)(const void *context, int ifindex);
	/* Whether any link has the address. */
	bool (*has_address)(const void *context, const struct ip_address *address);
	/* Whether the database has an Adj-SID from that router to us. */
	bool (*has_adj_sid_from)(const void *context, const struct system_id *router);
	const void *context;
};

struct echo_input {
	const struct link *link;
	enum family family;
	struct reader stack; /* the label stack entries as received */
	struct reader message;
	uint64_t time; /* in NTP's format */
};

struct echo_output {
	struct echo reply; /* it points into the input */
	struct ip_address source;
	uint8_t tos;
};

/* False if a packet under these labels only passes through, or is dropped for an unknown one. */
bool responder_is_addressed(const struct fib *fib, struct reader stack);
/* False if no reply is due, or there is no address to send it from. */
bool responder_answer(const struct responder *responder, const struct echo_input *input,
		      struct echo_output *output);

/* Describes a path of a route or label with that index. No labels lie beneath. */
struct echo_mapping responder_mapping(const struct responder *responder,
				      const struct fib_path *path, uint32_t index);
/* Whether labelled packets take that one of the group's paths now. */
bool responder_path_in_use(const struct fib_group *group, uint32_t place);
bool responder_link_has(const struct link *link, const struct ip_address *address);
/* An address that others can reach us at: the link's, or else one that has our SID. */
bool responder_source(const struct fib *fib, const struct link *link, enum family family,
		      struct ip_address *source);
