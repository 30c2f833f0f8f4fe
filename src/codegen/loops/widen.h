// Runs several iterations of a 128-bit loop at once, in the processor's wider vectors. Each value
// becomes its values in those iterations, end to end, so every lane computes what it did before.
#ifndef INGOT_CODEGEN_LOOPS_WIDEN_H
#define INGOT_CODEGEN_LOOPS_WIDEN_H

#include "codegen/loops/copier.h"

// For a loop that is one straight line of proven accesses: how many iterations can run at once.
unsigned find_width(const Version *version);
// Builds the wide loop, and gives the number of iterations that it made. It leaves at least one.
LLVMValueRef build_wide_loop(const Copier *copier);

#endif
