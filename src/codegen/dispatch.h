// An interpreter or a state machine runs faster if each case ends in a jump of its own, which the
// processor predicts apart. LLVM copies the jump only if no branch checks its range, so this clamps
// the index instead.
#ifndef INGOT_CODEGEN_DISPATCH_H
#define INGOT_CODEGEN_DISPATCH_H

#include "codegen/unit.h"

// Call it after the last pass, which would undo it.
void clamp_dispatch_indices(Unit *unit, LLVMValueRef function);

#endif
