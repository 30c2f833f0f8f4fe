// The Code of a unit that LLVM compiled, once something has placed it in memory.
#ifndef INGOT_RUNTIME_EXEC_UNIT_CODE_H
#define INGOT_RUNTIME_EXEC_UNIT_CODE_H

#include "runtime/exec/code.h"

// `eh_frame` is the unit's loaded section of that name. It is empty if the system's unwinder knows
// the unit. The Code has no places in the module. NULL when out of memory.
Code *new_unit_code(const Program *program, const UnitTable *table, Bytes eh_frame);

// For other tables of such a Code.
bool unit_frame_rule(const Code *code, size_t offset, bool is_call, FrameRule *rule);

#endif
