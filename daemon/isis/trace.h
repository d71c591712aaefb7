/* A debug line for each PDU. It tells of the header only, so never of a key. */
#pragma once

#include "isis/instance.h"

/* `verb` is "sent" or "received". A PDU that does not decode is left to the discard counters. */
void trace_pdu(const struct circuit *circuit, const char *verb, const uint8_t *bytes,
	       size_t length);
