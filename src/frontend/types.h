// The types of WebAssembly 3.0, and the rules for when one matches another.
#ifndef INGOT_FRONTEND_TYPES_H
#define INGOT_FRONTEND_TYPES_H

#include "support/buffer.h"

// The values are the bytes of the binary format.
typedef enum {
    TYPE_BOTTOM = 0, // an operand in unreachable code, which matches anything
    TYPE_I32 = 0x7f,
    TYPE_I64 = 0x7e,
    TYPE_F32 = 0x7d,
    TYPE_F64 = 0x7c,
    TYPE_V128 = 0x7b,
    TYPE_I8 = 0x78,  // only in fields
    TYPE_I16 = 0x77, // only in fields
    TYPE_REF = 0x64,
} TypeKind;

enum { CODE_REF_NULL = 0x63, CODE_EMPTY_BLOCK = 0x40 };
enum { CODE_REC = 0x4e, CODE_SUB_FINAL = 0x4f, CODE_SUB = 0x50 };

typedef enum {
    HEAP_BOTTOM = 0,
    HEAP_DEFINED = 1, // see ValType.index and ValType.def
    HEAP_EXN = 0x69,
    HEAP_ARRAY = 0x6a,
    HEAP_STRUCT = 0x6b,
    HEAP_I31 = 0x6c,
    HEAP_EQ = 0x6d,
    HEAP_ANY = 0x6e,
    HEAP_EXTERN = 0x6f,
    HEAP_FUNC = 0x70,
    HEAP_NONE = 0x71,
    HEAP_NOEXTERN = 0x72,
    HEAP_NOFUNC = 0x73,
    HEAP_NOEXN = 0x74,
} HeapKind;

typedef enum { FORM_ARRAY = 0x5e, FORM_STRUCT = 0x5f, FORM_FUNC = 0x60 } TypeForm;

typedef struct DefType DefType;

typedef struct {
    uint8_t kind; // a TypeKind
    uint8_t heap; // a HeapKind, for TYPE_REF
    bool nullable;
    bool is_mutable;    // only for a field or a global; matching ignores it
    uint32_t index;     // for HEAP_DEFINED: the index in the module that wrote it
    const DefType *def; // for HEAP_DEFINED: set by validation
} ValType;

typedef struct {
    const ValType *items;
    uint32_t count;
} TypeList;

// A function, struct or array type in canonical form: equal types have one address.
// A TypeRegistry owns it.
struct DefType {
    TypeForm form;
    bool is_final;
    bool has_defaults; // for all of its fields
    TypeList fields;   // a function's parameters, a struct's fields, or an array's one element
    TypeList results;  // of a function
    // Where the fields lie in a GC object; for a function type, in an exception with these values.
    const uint32_t *field_offsets;
    uint32_t object_size;
    // The offsets of the fields that the collector follows.
    const uint32_t *traced_offsets;
    uint32_t traced_count;
    uint32_t depth; // the number of supertypes
    // supertypes[d] is the ancestor at depth d and supertypes[depth] is this type: a cast takes
    // constant time. There are at least SUPERTYPE_SLOTS entries; the spare ones are NULL.
    const DefType *supertypes[];
};

enum { SUPERTYPE_SLOTS = 8 };

// A GC object starts with its DefType. An array's length or an exception's tag comes next.
enum { STRUCT_HEADER_SIZE = 8, LONG_HEADER_SIZE = 16 };

typedef struct {
    uint64_t min, max;
    bool has_max;
    bool is_64; // addressed by i64
} Limits;

typedef struct {
    ValType element;
    Limits limits;
} TableType;

enum { DEFAULT_PAGE_BITS = 16 };

typedef struct {
    Limits limits;
    bool is_shared;
    bool states_page_size; // the page size is written out, even if it is the default
    uint8_t page_bits;     // the logarithm of the page size
} MemoryType;

typedef enum {
    EXTERN_FUNC,
    EXTERN_TABLE,
    EXTERN_MEMORY,
    EXTERN_GLOBAL,
    EXTERN_TAG,
    EXTERN_KIND_COUNT,
} ExternKind;

static inline ValType plain_type(TypeKind kind) {
    return (ValType){.kind = (uint8_t)kind};
}

static inline ValType ref_type(HeapKind heap, bool nullable) {
    return (ValType){.kind = TYPE_REF, .heap = (uint8_t)heap, .nullable = nullable};
}

static inline ValType address_type(Limits limits) {
    return plain_type(limits.is_64 ? TYPE_I64 : TYPE_I32);
}

// The type that a field has on the operand stack.
static inline ValType unpacked_type(ValType field) {
    return field.kind == TYPE_I8 || field.kind == TYPE_I16 ? plain_type(TYPE_I32) : field;
}

static inline bool type_has_default(ValType type) {
    return type.kind != TYPE_REF || type.nullable;
}

static inline bool def_matches(const DefType *sub, const DefType *super) {
    return sub->depth >= super->depth && sub->supertypes[super->depth] == super;
}

// These need validated types.
bool type_matches(ValType sub, ValType super);
bool type_equals(ValType a, ValType b);
bool types_match(TypeList sub, TypeList super);
// HEAP_ANY, HEAP_FUNC, HEAP_EXTERN or HEAP_EXN: the top of a reference type's hierarchy.
HeapKind heap_top(ValType type);
// Whether a value of the type may point into the GC heap.
bool type_is_traced(ValType type);

// The bytes that a value of the type takes in a field.
uint32_t type_size(ValType type);
// The most pages that the memory's address type and page size allow.
uint64_t memory_page_limit(MemoryType type);

// Names as the text format spells them. NULL for a value that has none.
const char *type_kind_name(TypeKind kind);
const char *heap_name(HeapKind heap);           // "func"
const char *heap_shorthand_name(HeapKind heap); // "funcref"
const char *extern_kind_name(ExternKind kind);

void type_format(Buffer *out, ValType type);               // (ref null 3)
void type_list_format(Buffer *out, TypeList types);        // [i32 f64]
void signature_format(Buffer *out, const DefType *type);   // [i32] -> [f64]
void table_type_format(Buffer *out, TableType type);       // 1 2 funcref
void memory_type_format(Buffer *out, MemoryType type);     // i64 1 2 shared
void mutable_type_format(Buffer *out, ValType field_type); // (mut i32)

#endif
