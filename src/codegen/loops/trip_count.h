// How often a loop repeats at most.
#ifndef INGOT_CODEGEN_LOOPS_TRIP_COUNT_H
#define INGOT_CODEGEN_LOOPS_TRIP_COUNT_H

#include "codegen/loops/loop.h"

// A branch that every iteration reaches, unless it has left the loop another way.
typedef struct {
    LLVMValueRef branch;
    bool leaves_if_true;
    // The loop goes on while `counter` compares like this with `limit`.
    LLVMIntPredicate goes_on_if;
    LLVMValueRef counter, limit;
} CountedExit;

// The comparison of integers that decides a branch, or NULL. The branch's condition is true, or if
// `is_inverted` false, when the operands compare as `predicate` says.
LLVMValueRef branch_comparison(LLVMValueRef branch, bool is_inverted, LLVMIntPredicate *predicate);

bool find_counted_exit(Loop *loop, CountedExit *exit);
// Whether it runs the few iterations that an unrolled loop leaves over.
bool is_remainder_loop(Loop *loop, const CountedExit *exit);

// Builds the number of the iteration, from 0, that leaves by that exit, as an i64. It is right, and
// below 2^31, under the conditions that this adds to `*holds`.
LLVMValueRef build_last_iteration(Loop *loop, const CountedExit *exit, LLVMValueRef *holds);

#endif
