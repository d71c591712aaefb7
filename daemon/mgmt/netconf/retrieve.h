/* The operations that read a datastore. Each works on a copy, and holds no lock meanwhile. */
#pragma once

#include "mgmt/netconf/call.h"

int retrieve_get(struct call *call);
int retrieve_config(struct call *call);
/* RFC 8526 3.1.1. */
int retrieve_data(struct call *call);
