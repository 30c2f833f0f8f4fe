// Vector forms of scalar instructions, for the passes that run several iterations at once.
#ifndef INGOT_CODEGEN_LANEWISE_H
#define INGOT_CODEGEN_LANEWISE_H

#include "codegen/unit.h"

enum { MOST_LANES = 64 };

// Builds what `model` does, on other operands and with another result type. The model is
// arithmetic, a comparison, a choice, a cast, or an intrinsic that has one type for all its values.
LLVMValueRef build_lanewise(Unit *unit, LLVMValueRef model, LLVMTypeRef type,
                            LLVMValueRef *operands);

// The vector of `first` + i * `step` in each lane i.
LLVMValueRef build_progression(Unit *unit, LLVMValueRef first, LLVMValueRef step, unsigned lanes);

#endif
