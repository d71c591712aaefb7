/* A request before libnetconf2 sees it. `root` is what element_parse_xml() made of the message. */
#pragma once

#include "mgmt/document/element.h"

/* Checks what the library does not, or would report with the wrong tag. Returns -1 if it is bad. */
int request_check(const struct ly_ctx *context, const struct element *root, struct fault *fault);

/*
 * A checked message without its comments and layout, for the caller to free. Its configuration or
 * filter is emptied: operations read those from the elements, and libyang would take quadratic time
 * over some. That also gets the namespace of its operation, since ncclient gives it none, or
 * NETCONF's in a subscription.
 */
char *request_outline(const char *message, const struct element *root);

/*
 * RFC 6241 4.1: the reply's first tag, for the caller to free. It has the attributes of the <rpc>
 * as they were written, apart from a default namespace. `root` need not be checked, and may be
 * NULL.
 */
char *request_reply_tag(const char *message, const struct element *root);
