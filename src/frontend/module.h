// A decoded module. It points into the binary, which must outlive it; its arena owns the rest.
// Function bodies and constant expressions stay as bytes.
#ifndef INGOT_FRONTEND_MODULE_H
#define INGOT_FRONTEND_MODULE_H

#include "frontend/features.h"
#include "frontend/types.h"
#include "support/arena.h"
#include "support/map.h"
#include "support/vector.h"

#define NO_INDEX UINT32_MAX

typedef enum {
    SECTION_CUSTOM,
    SECTION_TYPE,
    SECTION_IMPORT,
    SECTION_FUNCTION,
    SECTION_TABLE,
    SECTION_MEMORY,
    SECTION_GLOBAL,
    SECTION_EXPORT,
    SECTION_START,
    SECTION_ELEMENT,
    SECTION_CODE,
    SECTION_DATA,
    SECTION_DATA_COUNT,
    SECTION_TAG,
    SECTION_ID_COUNT,
} SectionId;

// Bits of the flags that start limits, memory arguments and segments.
enum { LIMITS_HAVE_MAX = 1, LIMITS_SHARED = 2, LIMITS_64 = 4, LIMITS_PAGE_SIZE = 8 };
enum { MEMARG_HAS_MEMORY = 0x40 };
enum { SEGMENT_NOT_ACTIVE = 1, SEGMENT_HAS_INDEX = 2, SEGMENT_HAS_EXPRESSIONS = 4 };

typedef struct {
    SectionId id;
    Bytes name;     // of a custom section
    Bytes contents; // without the id, the size and the name
} Section;

// Each item's `offset` is where it starts in the binary, for error messages.

typedef struct {
    uint32_t offset;
    TypeForm form;
    bool is_final;
    bool in_explicit_group;           // written inside a `rec`
    uint32_t group_start, group_size; // its recursive group
    uint32_t super_count;             // more than one is invalid
    const uint32_t *supers;
    TypeList fields, results; // as in DefType
    const DefType *def;       // set by validation
} TypeEntry;

typedef struct {
    uint32_t offset;
    Bytes module, name;
    ExternKind kind;
    uint32_t index; // in the index space of its kind
} Import;

typedef struct {
    uint32_t offset;
    Bytes name;
    ExternKind kind;
    uint32_t index;
} Export;

typedef struct {
    uint32_t offset;
    uint32_t type_index;
    Bytes body; // the local declarations and the instructions; empty for an import
    // Set by validation:
    bool is_declared;   // ref.func may name it
    bool is_referenced; // declared, or the start function
    bool in_tail_call;  // has a tail call, or is the direct target of one
    bool has_loop;
    bool may_collect; // has a call or an allocation
} FunctionEntry;

typedef struct {
    uint32_t offset;
    TableType type;
    Bytes init;      // a constant expression with its `end`, or empty
    bool is_written; // set by validation: an instruction may change it, or it is shared
} TableEntry;

typedef struct {
    uint32_t offset;
    MemoryType type;
} MemoryEntry;

typedef struct {
    uint32_t offset;
    ValType type;
    Bytes init; // empty for an import
} GlobalEntry;

typedef struct {
    uint32_t offset;
    uint32_t type_index;
} TagEntry;

typedef enum { SEGMENT_ACTIVE, SEGMENT_PASSIVE, SEGMENT_DECLARED } SegmentMode;

typedef struct {
    uint32_t offset;
    SegmentMode mode;
    uint32_t table;
    Bytes start; // the constant expression of an active segment
    ValType type;
    bool has_expressions; // otherwise `items` holds function indices
    uint32_t count;
    Bytes items;
} ElementSegment;

typedef struct {
    uint32_t offset;
    SegmentMode mode;
    uint32_t memory;
    Bytes start;
    Bytes contents;
} DataSegment;

typedef struct {
    uint32_t offset; // of the `if` or `br_if`, in the binary
    bool is_likely;
} BranchHint;

typedef struct {
    Arena arena;
    Bytes binary;
    Features enabled;
    Features used; // complete after validation
    VECTOR(Section) sections;
    VECTOR(TypeEntry) types;
    VECTOR(uint32_t) empty_groups; // for each `(rec)`, the number of types before it
    VECTOR(Import) imports;
    // In each index space, the imports come first.
    uint32_t imported[EXTERN_KIND_COUNT];
    VECTOR(FunctionEntry) functions;
    VECTOR(TableEntry) tables;
    VECTOR(MemoryEntry) memories;
    VECTOR(GlobalEntry) globals;
    VECTOR(TagEntry) tags;
    VECTOR(Export) exports;
    VECTOR(ElementSegment) elements;
    VECTOR(DataSegment) datas;
    uint32_t start; // if has_start
    bool has_start;
    bool has_data_count;
    // Set by validation:
    Map export_indices;
    VECTOR(BranchHint) branch_hints; // sorted by offset
} Module;

void module_free(Module *module);

static inline size_t module_offset(const Module *module, const uint8_t *at) {
    return (size_t)(at - module->binary.data);
}

// These need a validated module.
static inline const DefType *module_function_type(const Module *module, uint32_t function) {
    return module->types.items[module->functions.items[function].type_index].def;
}

static inline const DefType *module_tag_type(const Module *module, uint32_t tag) {
    return module->types.items[module->tags.items[tag].type_index].def;
}

static inline ValType module_ref_type(const Module *module, uint32_t type, bool nullable) {
    return (ValType){TYPE_REF, HEAP_DEFINED, nullable, false, type, module->types.items[type].def};
}

// Part of validation. False only when out of memory.
bool module_read_branch_hints(Module *module, Error *error);
const BranchHint *module_find_branch_hint(const Module *module, uint32_t offset);

const Export *module_find_export(const Module *module, Bytes name);

size_t module_index_space_size(const Module *module, ExternKind kind);
// The first custom section of that name, or NULL.
const Section *module_find_custom(const Module *module, const char *name);
const char *section_name(SectionId id);

// The function whose body has the byte at `offset`, or NO_INDEX.
uint32_t module_function_at(const Module *module, size_t offset);

// The type of an item of a validated module, as in "[i32] -> []" or "1 2 funcref".
void module_format_item_type(const Module *module, ExternKind kind, uint32_t index, Buffer *out);

// "function 3 $name", for messages.
void module_describe_function(const Module *module, uint32_t function, Buffer *out);

// One name for each function, from the name section or else an export or import; empty where
// there is none. The caller frees the array. NULL when out of memory.
Bytes *module_function_names(const Module *module);

#endif
