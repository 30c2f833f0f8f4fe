// Arithmetic must never return a signalling NaN, but LLVM folds x * 1.0, x + -0.0,
// demote(promote(x)) and their like to x, at any stage at which it finds the constant.
//
// So each result goes through llvm.canonicalize, which LLVM keeps and can vectorise. After the last
// optimisation, the marks whose arithmetic is still there are removed. The others become a
// multiplication by a hidden 1.
#ifndef INGOT_CODEGEN_QUIET_NANS_H
#define INGOT_CODEGEN_QUIET_NANS_H

#include "codegen/unit.h"

LLVMValueRef mark_quiet(Unit *unit, LLVMValueRef result);
// For an operand of further arithmetic or of a comparison, which cannot tell the difference.
LLVMValueRef without_mark(LLVMValueRef value);

// The bits of a float constant, in each lane of the shape, as integers that LLVM cannot fold.
LLVMValueRef hidden_bits(Unit *unit, LLVMValueRef number, LLVMTypeRef shape);

// Applies without_mark to the operands that reached their uses through locals.
void bypass_quiet_marks(Unit *unit);
void resolve_quiet_marks(Unit *unit);

#endif
