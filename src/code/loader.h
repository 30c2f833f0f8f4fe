// Makes the code generator's ELF objects runnable without LLVM: for stored code, and for the single
// functions that tiers add. No page is ever both writable and executable.
#ifndef INGOT_CODE_LOADER_H
#define INGOT_CODE_LOADER_H

#include "runtime/abi.h"

// Address space that blocks are taken from while it lasts, so that they can call each other
// directly. A zeroed one is empty. Its owner unmaps it, and the blocks in it.
typedef struct {
    uint8_t *next, *end;
} CodeSpace;

// Objects that were loaded together.
typedef struct {
    uint8_t *start;
    size_t size;
    bool is_in_space;
    void *frames; // their unwind tables, once registered
} CodeBlock;

typedef struct {
    const Bytes *objects; // aligned to 8
    size_t count;
    CodeSpace *space;
    const UnitTable **tables; // gets one for each object
    // Called once the tables are set. It may add the objects' own functions to `callees`.
    void (*on_placed)(void *data);
    void *data;
    const void *const *callees; // where a call to each function of the module goes, or NULL
    size_t function_count;
    const void *counters; // for COUNTERS_SYMBOL, or NULL
} LoadRequest;

// The entries of the tables are within the module and the code.
bool load_objects(const LoadRequest *request, CodeBlock *block, Error *error);
void unload_block(CodeBlock *block);

#endif
