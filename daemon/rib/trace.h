/* A debug line for each change to the forwarding table. */
#pragma once

#include "base/log.h"
#include "rib/fib.h"

void trace_changes(const struct log *log, const struct fib_changes *changes);
