/* Puts what a router has learnt into YANG data, which must be accepted by the schema's types. */
#pragma once

#include "isis/state.h"

void show_begin(void);
void show_end(void);
void show_lsp(const struct lsp_snapshot *lsp);
void show_circuit(const struct circuit_snapshot *circuit, usec_t now);
void show_event(const struct isis_event *event);
