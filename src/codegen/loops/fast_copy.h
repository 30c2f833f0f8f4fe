// Builds the fast version of a loop: one 64-bit counter, plain accesses that cannot trap, and alias
// scopes for the ranges that were checked to be apart.
#ifndef INGOT_CODEGEN_LOOPS_FAST_COPY_H
#define INGOT_CODEGEN_LOOPS_FAST_COPY_H

#include "codegen/loops/ranges.h"
#include "codegen/loops/trip_count.h"

typedef struct {
    Loop *loop;
    Ranges ranges;
    CountedExit exit;
    LLVMValueRef last; // from build_last_iteration
    unsigned factor;   // from find_unroll_factor
    unsigned width;    // from find_width
    bool is_without_memory;
    bool is_straight_line; // with one exit, at its end, no lookup and no store that is not proven
} Version;

// Adds to `*holds` what the copy needs beyond the ranges.
void rely_on_rerolling(const Version *version, LLVMValueRef *holds);
// Fills `entry`, an empty block that is reached only if the checks hold. The copy leaves to the
// loop's own exits.
void build_fast_copy(const Version *version, LLVMBasicBlockRef entry);

// Keeps LLVM from unrolling or vectorising the loop whose back edge this is.
void keep_loop_small(Unit *unit, LLVMValueRef back_edge);

#endif
