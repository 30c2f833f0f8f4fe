// A *lookup* is an access whose address is a table's, which is affine, plus an index that comes
// from the data. A narrow or masked index bounds the bytes that it can touch.
#ifndef INGOT_CODEGEN_LOOPS_LOOKUP_H
#define INGOT_CODEGEN_LOOPS_LOOKUP_H

#include "codegen/loops/loop.h"

typedef struct {
    LLVMValueRef table, index; // their sum is the address
    uint64_t largest_index;    // in bytes, as the index is
} Lookup;

// False if the address is no such sum.
bool find_lookup(Loop *loop, LLVMValueRef address, Lookup *lookup);

#endif
