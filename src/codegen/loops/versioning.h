// Loop versioning. Checks before a loop show that none of its accesses wraps or leaves the memory.
// If they hold, a copy runs that LLVM is free to vectorise. If not, the exact loop runs, and traps
// at the right iteration with the right bytes written.
#ifndef INGOT_CODEGEN_LOOPS_VERSIONING_H
#define INGOT_CODEGEN_LOOPS_VERSIONING_H

#include "codegen/unit.h"

// The functions must be in LLVM's simplified loop form and in LCSSA form.
void version_loops(Unit *unit);

#endif
