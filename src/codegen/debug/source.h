// Turns the module's own DWARF into LLVM's debug information, so that a debugger shows the guest's
// source: its functions, lines and blocks, and at -O0 its variables. The unit's arena owns all
// here.
#ifndef INGOT_CODEGEN_DEBUG_SOURCE_H
#define INGOT_CODEGEN_DEBUG_SOURCE_H

#include "codegen/unit.h"
#include "compile/source_info.h"

// A function, a block in it, or a call that the module's own compiler has inlined.
typedef struct {
    const Entry *entry;
    LLVMMetadataRef scope, inlined_at;
} SourceScope;

typedef struct SourceFunction {
    Unit *unit;
    const SourceInfo *info;
    size_t start, size;  // of the body
    size_t prologue_end; // the offset at which the parameters are in their places
    SourceScope *scopes; // the function's own comes first; NULL if it has no source
    size_t scope_count;
    uint32_t *scope_at; // for each byte of the body
    LLVMMetadataRef subprogram;
} SourceFunction;

// Gives `function` its subprogram. `fallback` is the one to keep if the DWARF does not describe it.
// NULL when out of memory.
SourceFunction *source_function_new(Unit *unit, uint32_t index, LLVMValueRef function,
                                    LLVMMetadataRef fallback);
// The offset goes into the line table as the discriminator, unless `is_plain`.
LLVMMetadataRef source_location(const SourceFunction *function, uint32_t offset, bool is_plain);

// The name with its namespaces and classes, as in "geometry::Point::length". The unit owns it.
Bytes source_name(Unit *unit, const Entry *entry);

// What has been made for an entry of the module's DWARF, so that it is made once.
LLVMMetadataRef *source_memo(Unit *unit, const Entry *entry);

#endif
