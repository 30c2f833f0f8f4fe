// LLVM folds even a volatile load into the instruction that uses it, and may then lose its trap: it
// turns a conditional move into a branch around the load, an extension reads only the low lanes,
// and a masked AVX-512 instruction does not fault in the lanes that it leaves out.
#ifndef INGOT_CODEGEN_FAULTING_LOADS_H
#define INGOT_CODEGEN_FAULTING_LOADS_H

#include "codegen/unit.h"

// Gives such loads a second use, which costs no instruction and keeps them from being folded. Call
// it after the last pass.
void keep_faulting_loads_whole(Unit *unit);

#endif
