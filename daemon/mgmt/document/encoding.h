/* Text as editors save it, brought to UTF-8. */
#pragma once

#include "mgmt/fault.h"

/*
 * Goes by a byte-order mark, the zero bytes of UTF-16 and UTF-32, or an XML declaration. Returns a
 * string without the mark, for the caller to free, or NULL.
 */
char *encoding_decode(const char *bytes, size_t size, struct fault *fault);
/* Where the text stops being UTF-8 (RFC 3629), which in a sound one is at its zero byte. */
const char *utf8_end(const char *text);
