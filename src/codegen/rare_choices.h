// The rare case of a conversion or a minimum is written as a choice between two values, which LLVM
// can vectorise. Where the choice stays scalar, a branch around the rare value's work is faster.
#ifndef INGOT_CODEGEN_RARE_CHOICES_H
#define INGOT_CODEGEN_RARE_CHOICES_H

#include "codegen/unit.h"

LLVMValueRef choose_usually(Unit *unit, LLVMValueRef is_usual, LLVMValueRef usual,
                            LLVMValueRef rare);
// Call it after the last pass, which would turn the branches back.
void branch_on_rare_choices(Unit *unit);

#endif
