/*
 * Why a request or a file was refused, with all that a NETCONF rpc-error can tell. Its texts are
 * printable ASCII, whatever the input was. The setters return -1.
 */
#pragma once

#include "base/vec.h"

#include <libnetconf2/messages_server.h>

struct fault {
	NC_ERR tag;
	struct error message;
	char path[512]; /* of the node at fault, as RFC 7951 writes it; or empty */
	const char *app_tag; /* static, or NULL */
	unsigned int line; /* in the document, or 0 */
	char element[64], attribute[64]; /* for the tags that name one */
	bool of_protocol; /* the error-type, where the tag allows either */
	uint32_t holder; /* the session that has the lock */
};

#define FAULTS_MAX 100

/* The faults of an edit that goes on after each. */
struct faults {
	VEC(struct fault) all; /* the first FAULTS_MAX */
};

/* Keeps the fault and returns 0, unless `passed` is NULL because the work is to stop. */
int faults_pass(struct faults *passed, const struct fault *fault);

/* Clears the other fields. */
int fault_set(struct fault *fault, NC_ERR tag, const char *format, ...) PRINTF(3, 4);
int fault_set_path(struct fault *fault, const char *path);
/* The path becomes that of `node`, which may be NULL, followed by `child` unless that is NULL. */
int fault_locate(struct fault *fault, const struct lyd_node *node, const char *child);
/* From this thread's last libyang error, which may quote values: never use it on a key. */
int fault_from_libyang(struct fault *fault, NC_ERR tag, const struct ly_ctx *context);
int fault_out_of_memory(struct fault *fault);

/* "FILE: line N: PATH: MESSAGE", with as much of it as is known. */
int fault_describe(const struct fault *fault, const char *file, struct error *error);
