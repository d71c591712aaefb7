/* What each NETCONF operation does. */
#pragma once

#include "mgmt/fault.h"

/* An engine_handler whose context is a session. */
struct nc_server_reply *operations_answer(void *session, struct lyd_node *rpc);
