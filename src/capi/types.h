// The type objects of wasm.h. The type of a module's item also holds the facts that wasm.h cannot
// express, such as that a memory is shared, so the host can make a matching import from it.
#ifndef INGOT_CAPI_TYPES_H
#define INGOT_CAPI_TYPES_H

#include "frontend/valid/registry.h"
#include "ingot.h"

// A type object that points to a defined type retains its `owner`, as it may outlive the engine.
struct wasm_valtype_t {
    ValType type;
    TypeRegistry *owner;
};

// Function, global, table, memory and tag types are views of this.
struct wasm_externtype_t {
    ExternKind kind;
    wasm_valtype_vec_t params, results;
    const DefType *def;     // unless the parameters and results say all
    TypeRegistry *owner;    // of `def`
    wasm_valtype_t content; // of a global or a table
    MemoryType memory;      // a table uses only its limits
    wasm_limits_t limits;
    wasm_externtype_t *signature; // a tag has nothing but this function type, which it owns
};

#define EXTERN_TYPE(type) ((const wasm_externtype_t *)(type))

wasm_valkind_t kind_of_type(ValType type);
// The widest type of the kind. TYPE_BOTTOM if there is no such kind.
ValType type_of_kind(wasm_valkind_t kind);
// As a signature spells it; NULL if there is no such kind.
const char *kind_name(wasm_valkind_t kind);
// False if `name` is no kind.
bool kind_from_name(Bytes name, wasm_valkind_t *kind);
wasm_externkind_t public_extern_kind(ExternKind kind);

// The caller owns these. NULL when out of memory.
wasm_externtype_t *describe_signature(TypeRegistry *registry, ExternKind kind, const DefType *def);
wasm_externtype_t *describe_global(TypeRegistry *registry, ValType type);
wasm_externtype_t *describe_table(TypeRegistry *registry, TableType type);
wasm_externtype_t *describe_memory(MemoryType type);

// Fails if it refers to a type that another engine defined.
bool check_type_is_usable(const TypeRegistry *registry, const wasm_externtype_t *type,
                          Error *error);
const DefType *resolve_signature(TypeRegistry *registry, const wasm_functype_t *type, Error *error);

#endif
