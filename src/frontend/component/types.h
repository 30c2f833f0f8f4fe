// The types of a validated component, and how the canonical ABI lays their values out.
// The component's arena owns them.
#ifndef INGOT_FRONTEND_COMPONENT_TYPES_H
#define INGOT_FRONTEND_COMPONENT_TYPES_H

#include "frontend/component/syntax.h"
#include "frontend/extern_type.h"

enum { MAX_FLAT_PARAMS = 16, MAX_FLAT_RESULTS = 1 };

typedef struct {
    Bytes name;
    const ComponentType *type; // NULL for a label, a case with no payload, or no result
    uint32_t offset;           // in memory: of a field, or of a case's payload
    uint8_t sort;              // of an import or an export
    bool is_abstract;          // it was declared as `(sub resource)`
} Member;

// Every kind keeps its parts in `members`:
//   record, tuple, flags            the fields or labels
//   variant, enum, option, result   the cases; `none` and `ok` come first
//   list, own, borrow               the element or the resource
//   func                            a record of the parameters, and the result
//   instance (core or not)          the exports
//   component, module               an instance of the imports, and one of the exports
// A module's imports are grouped into one instance for each module name.
struct ComponentType {
    ComponentKind kind;
    uint32_t count;
    const Member *members;
    const uint32_t *by_name; // of an instance: the indices of its members, sorted by name
    // Importing or exporting a type makes a copy with a name. That copy is the same type, but only
    // it may appear in the types of later imports and exports.
    Bytes name;
    const ComponentType *original; // of a resource: what all such copies have in common
    // Of a resource: the component or type that defines it, imports it or gets it from an
    // instantiation. Of a component or instance type: the owner of the resources that it binds.
    const Body *owner;
    uint32_t slot;   // of a resource: its number within its owner
    bool is_defined; // of a resource: its owner defines it
    bool has_names;  // a resource or a named copy occurs in it
    bool has_borrow, has_pointers;
    uint8_t depth, alignment;
    uint8_t flat_count;            // stops at MAX_FLAT_PARAMS + 1
    uint8_t flat[MAX_FLAT_PARAMS]; // TypeKinds
    uint32_t size, expansion;
    const ExternType *core; // of a KIND_CORE_ITEM; a core type is its `signature`
    // Only validation uses these.
    const ComponentType *self; // a key for maps
    const ComponentType *binding;
};

static inline const ComponentType *type_element(const ComponentType *type) {
    return type->members[0].type;
}

static inline const ComponentType *type_params(const ComponentType *function) {
    return function->members[0].type;
}

// NULL if it has none.
static inline const ComponentType *type_result(const ComponentType *function) {
    return function->members[1].type;
}

static inline const ComponentType *type_imports(const ComponentType *component) {
    return component->members[0].type;
}

static inline const ComponentType *type_exports(const ComponentType *component) {
    return component->members[1].type;
}

static inline bool kind_has_cases(ComponentKind kind) {
    return kind == KIND_VARIANT || kind == KIND_ENUM || kind == KIND_OPTION || kind == KIND_RESULT;
}

static inline bool kind_has_fields(ComponentKind kind) {
    return kind == KIND_RECORD || kind == KIND_TUPLE;
}

// Bindings for other languages must declare these kinds of types, and so need names for them.
static inline bool kind_needs_name(ComponentKind kind) {
    return kind == KIND_RECORD || kind == KIND_VARIANT || kind == KIND_ENUM || kind == KIND_FLAGS ||
           kind == KIND_RESOURCE;
}

static inline bool kind_is_number(ComponentKind kind) {
    return kind >= KIND_F64 && kind <= KIND_S8;
}

static inline bool kind_is_signed(ComponentKind kind) {
    return kind == KIND_S8 || kind == KIND_S16 || kind == KIND_S32 || kind == KIND_S64;
}

// The bytes that the number of a case takes in memory.
static inline uint32_t discriminant_size(const ComponentType *type) {
    return type->count <= 1U << 8 ? 1 : type->count <= 1U << 16 ? 2 : 4;
}

// NULL if the type has no member of that name.
const Member *type_find_member(const ComponentType *type, Bytes name);

// Fills in all that follows from the kind and the members, and the members' offsets.
void type_lay_out(ComponentType *type, Member *members);

// The core signature of a function that is lifted, or else lowered.
typedef struct {
    ValType params[MAX_FLAT_PARAMS + 1], result;
    uint32_t param_count, result_count;
} FlatSignature;

FlatSignature type_flatten(const ComponentType *function, bool is_lifted);

int compare_names(Bytes a, Bytes b);

#endif
