// Integers that are start + k * stride in iteration k, wrapping at their width. LLVM's C API has no
// scalar evolution, so this is the part of it that versioning needs.
#ifndef INGOT_CODEGEN_LOOPS_AFFINE_H
#define INGOT_CODEGEN_LOOPS_AFFINE_H

#include "codegen/loops/loop.h"
#include "codegen/loops/sum.h"

// The sums only serve to compare values. A block as a factor is the number of iterations that the
// outer loop with that header has made.
typedef struct Affine {
    Sum start, stride;
} Affine;

// NULL if the value is not affine. Some are only under a condition; see rely_on.
const Affine *affine_of(Loop *loop, LLVMValueRef value);

static inline unsigned bits_of(LLVMValueRef integer) {
    return LLVMGetIntTypeWidth(LLVMTypeOf(integer));
}

// These build code for an affine value, at the builder's place before the loop.
LLVMValueRef first_value(Loop *loop, LLVMValueRef value);
LLVMValueRef step_value(Loop *loop, LLVMValueRef value);
// Adds to `*holds` what must be true for the value to be affine in iterations 0 to `last`, an i64
// below 2^31.
void rely_on(Loop *loop, LLVMValueRef value, LLVMValueRef last, LLVMValueRef *holds);

// *holds = *holds && condition
void require(Unit *unit, LLVMValueRef *holds, LLVMValueRef condition);

#endif
