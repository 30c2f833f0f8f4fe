// The type of something that a module imports or exports, and when one can stand for another.
#ifndef INGOT_FRONTEND_EXTERN_TYPE_H
#define INGOT_FRONTEND_EXTERN_TYPE_H

#include "frontend/module.h"

// Only the field for `kind` is set.
typedef struct ExternType {
    ExternKind kind;
    const DefType *signature; // of a function or a tag
    TableType table;
    MemoryType memory;
    ValType global;
} ExternType;

// For an item of a validated module.
ExternType module_extern_type(const Module *module, ExternKind kind, uint32_t index);
bool extern_type_matches(const ExternType *actual, const ExternType *wanted);
void extern_type_format(Buffer *out, const ExternType *type); // table 1 2 funcref

#endif
