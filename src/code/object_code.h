// What the LLVM compiler's ELF objects mean, for those who link them: their symbols, and their
// DWARF, in which a line is an offset in the module's binary.
#ifndef INGOT_CODE_OBJECT_CODE_H
#define INGOT_CODE_OBJECT_CODE_H

#include "runtime/exec/code.h"

// Where an object's calls to the other functions of its module go.
typedef struct {
    size_t function_count;
    const void *(*address_of)(const void *data, uint32_t function); // NULL if it has no code
    const void *data;
} Callees;

// The address for a symbol that an object does not define, or NULL. `callees` is a Callees.
const void *resolve_symbol(const void *callees, const char *symbol);

// As new_unit_code, with places in the module. `object` must outlive the result.
Code *new_object_code(const Program *program, const UnitTable *table, Bytes object, Bytes eh_frame);

#endif
