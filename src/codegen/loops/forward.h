// Keeps a value in a register if one iteration stores it and the next loads it. A recurrence then
// does not wait for the memory at each step.
#ifndef INGOT_CODEGEN_LOOPS_FORWARD_H
#define INGOT_CODEGEN_LOOPS_FORWARD_H

#include "codegen/loops/copier.h"

// Both are for a loop that is one straight line, and whose stores are all proven.

// Whether some load reads what the iteration before stored, as far as its own group tells.
bool has_recurrence_in_memory(const Version *version);
// Call it when the fast loop is whole.
void forward_stores(const Copier *copier);

#endif
