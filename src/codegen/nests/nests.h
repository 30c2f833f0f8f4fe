// Gives loop nests a version that runs several outer iterations in lockstep; see nest.h.
#ifndef INGOT_CODEGEN_NESTS_NESTS_H
#define INGOT_CODEGEN_NESTS_NESTS_H

#include "codegen/unit.h"

// It needs LLVM's simplified and LCSSA forms. If it is true, run mem2reg and restore those forms.
bool version_nests(Unit *unit, LLVMValueRef function);

#endif
