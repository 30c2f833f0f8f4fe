// Which addresses of the process hold generated code.
#ifndef INGOT_RUNTIME_EXEC_CODE_MAP_H
#define INGOT_RUNTIME_EXEC_CODE_MAP_H

#include "runtime/abi.h"

// `table` and `object` must stay valid until code_map_remove. False when out of memory.
bool code_map_add(const Program *program, const UnitTable *table, Bytes object);
void code_map_remove(const Program *program);

// It takes a lock, so a signal handler may call it only if guest code was running.
bool code_map_find(const void *pc, NativeFrame *frame);

// Walks the stack up to the innermost activation, for store_backtrace.
void record_backtrace(Store *store);

#endif
