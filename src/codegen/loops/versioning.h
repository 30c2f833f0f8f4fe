// Loop versioning. Checks before a loop show that none of its accesses wraps or leaves the memory.
// If they hold, a copy runs that LLVM is free to vectorise. If not, the exact loop runs, and traps
// at the right iteration with the right bytes written.
#ifndef INGOT_CODEGEN_LOOPS_VERSIONING_H
#define INGOT_CODEGEN_LOOPS_VERSIONING_H

#include "codegen/unit.h"

// The function must be in LLVM's simplified loop form and in LCSSA form. Tells whether it now has a
// loop that LLVM's loop passes may improve.
bool version_loops(Unit *unit, LLVMValueRef function);

#endif
