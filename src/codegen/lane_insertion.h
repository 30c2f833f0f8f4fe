// LLVM's instruction selection merges a splat and the replacement of one of its lanes into one
// vector of scalars, and then inserts each lane by itself: 16 instructions for bytes, in place
// of 3.
#ifndef INGOT_CODEGEN_LANE_INSERTION_H
#define INGOT_CODEGEN_LANE_INSERTION_H

#include "codegen/unit.h"

// Call it after optimisation, which it would hinder.
void keep_splats_whole(Unit *unit, LLVMValueRef function);

#endif
