// Makes stored ELF objects of the LLVM compiler runnable, without LLVM. No page is ever both
// writable and executable.
#ifndef INGOT_CODE_LOADER_H
#define INGOT_CODE_LOADER_H

#include "code/object_code.h"

// The memory of objects that were loaded together. A zeroed one is empty.
typedef struct {
    uint8_t *start;
    size_t size;
} CodeBlock;

typedef struct {
    const UnitTable *table; // its entries are within the module and the code
    Bytes eh_frame;
} LoadedObject;

typedef struct {
    const Bytes *objects; // aligned to 8
    size_t count;
    Callees callees;       // for the functions that none of the objects has
    LoadedObject *results; // gets one for each object
} LoadRequest;

bool load_objects(const LoadRequest *request, CodeBlock *block, Error *error);
void unload_block(CodeBlock *block);

#endif
