// Undoes the producer's unrolling, which would leave LLVM's vectoriser shuffling lanes.
//
// A body is `factor` copies of a template if its stores and carried values can be split so that
// each copy computes from its own iteration's inputs what the template does from the first's. A
// node of the template then has `partners`: at j, what stands for it in copy j.
#ifndef INGOT_CODEGEN_LOOPS_REROLL_H
#define INGOT_CODEGEN_LOOPS_REROLL_H

#include "codegen/loops/ranges.h"

// For a loop that is one straight line of proven accesses. Gives 1, and no node partners, if it is
// not unrolled.
unsigned find_unroll_factor(Loop *loop, const Ranges *ranges);

// The node of the template that stands for a value of the last copy, or NULL.
Node *template_of_last(const Loop *loop, unsigned factor, LLVMValueRef value);

#endif
