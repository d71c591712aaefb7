/* XPath from outside, and paths for the outside. */
#pragma once

#include "mgmt/fault.h"

/*
 * Comes before any other use of a user's XPath. libyang 2.1 crashes on parts of the language, so
 * all but those that are known to be safe give NULL. `value` is what libyang parsed from the text,
 * and knows its prefixes. The result has modules in their place, and is the caller's to free.
 */
char *xpath_make_safe(const char *written, const struct lyd_value *value, struct fault *fault);

/*
 * Between a path as RFC 7951 writes it, where a name has its module only if that changes, and as
 * XML needs it, with the module on every name. The caller frees the result.
 */
char *path_qualified(const char *path);
char *path_abridged(const char *path);

/* The length of the name, without a prefix, that starts the text; or 0. */
size_t xpath_name_length(const char *text);
/* The same, where "*" is a name too. */
size_t xpath_name_test_length(const char *text);
bool xpath_is_quote(char c);
/* Of the literal that starts the text, with its quotes. One that is not closed runs to the end. */
size_t xpath_literal_length(const char *text);
