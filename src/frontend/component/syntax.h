// A decoded component: its definitions, in the order of the binary. It points into that binary,
// which must outlive it; its arena owns the rest.
#ifndef INGOT_FRONTEND_COMPONENT_SYNTAX_H
#define INGOT_FRONTEND_COMPONENT_SYNTAX_H

#include "frontend/module.h"

#define COMPONENT_HEADER "\0asm\r\0\1\0"
// How a precompiled component starts; see component/precompiled.h.
#define PRECOMPILED_COMPONENT_MAGIC "\0ingotc\n"
enum { COMPONENT_HEADER_SIZE = 8 };

// The largest components that ingot accepts. Each count is for a whole file.
enum {
    MAX_COMPONENT_NESTING = 100,   // of components and types, and of instantiations at run time
    MAX_COMPONENT_ITEMS = 1000000, // definitions, and their fields and arguments
    MAX_COMPONENT_MODULES = 1000,
    MAX_COMPONENT_NAME = 100000,  // bytes
    MAX_TYPE_EXPANSION = 1000000, // the parts of one type, with each use of another written out
    MAX_VALIDATION_STEPS = 8000000,
    MAX_COMPONENT_INSTANCES = 10000, // core and component instances that one instantiation makes
    MAX_FLAGS = 32,
};

// The index spaces. The first five are the ExternKinds.
typedef enum {
    SORT_CORE_FUNC,
    SORT_CORE_TABLE,
    SORT_CORE_MEMORY,
    SORT_CORE_GLOBAL,
    SORT_CORE_TAG,
    SORT_CORE_TYPE,
    SORT_CORE_MODULE,
    SORT_CORE_INSTANCE,
    SORT_FUNC,
    SORT_VALUE,
    SORT_TYPE,
    SORT_COMPONENT,
    SORT_INSTANCE,
    SORT_COUNT,
} Sort;

static inline bool sort_is_core(Sort sort) {
    return sort < SORT_FUNC;
}

static inline bool sort_is_core_extern(Sort sort) {
    return sort < SORT_CORE_TYPE;
}

// As the text format spells it, after `core` for a core sort.
const char *sort_keyword(Sort sort);
// "core func"
const char *sort_name(Sort sort);
// The last byte of its encoding. A zero comes first for a core sort.
uint8_t sort_code(Sort sort);

// What a type is. The values from KIND_RESOURCE on are the bytes of the binary format.
typedef enum {
    KIND_ABSENT,    // a case or a function that has no payload
    KIND_INDEXED,   // in a TypeUse: see its index
    KIND_CORE_ITEM, // a core type, or the type of a core function, table, memory, global or tag
    KIND_RESOURCE = 0x3f,
    KIND_FUNC = 0x40,
    KIND_COMPONENT = 0x41,
    KIND_INSTANCE = 0x42,
    KIND_MODULE = 0x50,
    KIND_BORROW = 0x68,
    KIND_OWN = 0x69,
    KIND_RESULT = 0x6a,
    KIND_OPTION = 0x6b,
    KIND_ENUM = 0x6d,
    KIND_FLAGS = 0x6e,
    KIND_TUPLE = 0x6f,
    KIND_LIST = 0x70,
    KIND_VARIANT = 0x71,
    KIND_RECORD = 0x72,
    KIND_STRING = 0x73,
    KIND_CHAR = 0x74,
    KIND_F64 = 0x75,
    KIND_F32 = 0x76,
    KIND_U64 = 0x77,
    KIND_S64 = 0x78,
    KIND_U32 = 0x79,
    KIND_S32 = 0x7a,
    KIND_U16 = 0x7b,
    KIND_S16 = 0x7c,
    KIND_U8 = 0x7d,
    KIND_S8 = 0x7e,
    KIND_BOOL = 0x7f,
} ComponentKind;

static inline bool kind_is_primitive(unsigned kind) {
    return kind >= KIND_STRING && kind <= KIND_BOOL;
}

static inline bool kind_is_value(unsigned kind) {
    return kind >= KIND_BORROW;
}

// As the text format spells it. NULL for a byte that is no kind.
const char *component_kind_name(unsigned kind);

typedef enum {
    COMPONENT_SECTION_CUSTOM,
    COMPONENT_SECTION_MODULE,
    COMPONENT_SECTION_CORE_INSTANCE,
    COMPONENT_SECTION_CORE_TYPE,
    COMPONENT_SECTION_COMPONENT,
    COMPONENT_SECTION_INSTANCE,
    COMPONENT_SECTION_ALIAS,
    COMPONENT_SECTION_TYPE,
    COMPONENT_SECTION_CANON,
    COMPONENT_SECTION_START,
    COMPONENT_SECTION_IMPORT,
    COMPONENT_SECTION_EXPORT,
    COMPONENT_SECTION_VALUE,
} ComponentSection;

// The bytes that start the declarations in a component or instance type, and in a module type.
enum {
    DECLARATION_CORE_TYPE,
    DECLARATION_TYPE,
    DECLARATION_ALIAS,
    DECLARATION_IMPORT,
    DECLARATION_EXPORT
};
enum {
    CORE_DECLARATION_IMPORT,
    CORE_DECLARATION_TYPE,
    CORE_DECLARATION_ALIAS,
    CORE_DECLARATION_EXPORT
};
enum { ALIAS_EXPORT, ALIAS_CORE_EXPORT, ALIAS_OUTER };
enum { NAME_HAS_ATTRIBUTES = 2, ATTRIBUTE_IMPLEMENTS = 0, ATTRIBUTE_EXTERNAL_ID = 2 };

// The options of `canon lift` and `canon lower`. The first three are the string encodings.
typedef enum {
    CANON_UTF8,
    CANON_UTF16,
    CANON_LATIN1_OR_UTF16,
    CANON_MEMORY,
    CANON_REALLOC,
    CANON_POST_RETURN,
    CANON_OPTION_COUNT,
} CanonOption;

const char *canon_option_keyword(CanonOption option);

// What the component model has gained since WASI 0.2, which ingot refuses by name.
typedef enum {
    LATER_ASYNC,
    LATER_THREADING,
    LATER_ERROR_CONTEXT,
    LATER_FIXED_LISTS,
    LATER_MAPS,
    LATER_VALUES,
    LATER_VERSION_SUFFIXES,
    LATER_MEMORY64,
    LATER_FEATURE_COUNT,
} LaterFeature;

const char *later_feature_name(LaterFeature feature);
// An ERROR_MALFORMED that says that `what` needs the feature.
bool fail_later_feature(Error *error, size_t offset, LaterFeature feature, const char *what);
// The feature that the error names, or LATER_FEATURE_COUNT.
LaterFeature error_later_feature(const Error *error);

typedef struct ComponentType ComponentType;

// An import's or export's name. The data of an attribute that it lacks is NULL.
typedef struct {
    Bytes text, implements, external_id;
} ExternName;

// A field, case, parameter, argument, inline export or canonical option.
typedef struct {
    ExternName name;
    uint8_t kind; // the ComponentKind of a value type, or a CanonOption
    uint8_t sort;
    uint32_t index;
} Operand;

// Each comment lists the fields of Definition that the form uses, beside `sort`.
typedef enum {
    DEFINE_LIFT,         // index: the core function; type_index; operands: the options
    DEFINE_LOWER,        // index: the function; operands: the options
    DEFINE_RESOURCE_NEW, // type_index; and so for the next two
    DEFINE_RESOURCE_DROP,
    DEFINE_RESOURCE_REP,
    DEFINE_CUSTOM,       // name, contents
    DEFINE_MODULE,       // index: in Component.modules
    DEFINE_COMPONENT,    // body
    DEFINE_INSTANTIATE,  // index: the module or component; operands: the arguments
    DEFINE_BUNDLE,       // an instance of inline exports: operands
    DEFINE_EXPORT_ALIAS, // index: the instance; name
    DEFINE_OUTER_ALIAS,  // count: how many scopes further out; index
    DEFINE_CORE_TYPES,   // a recursive group: `count` entries of Component.core.types from `index`
    // kind; operands, of which a function's last is its result and a resource's is its destructor;
    // or body, for a component, instance or module type
    DEFINE_TYPE,
    DEFINE_IMPORT,       // name; type_index, or is_abstract
    DEFINE_EXPORT,       // name, index; if has_type, as for an import
    DECLARE_EXPORT,      // in a type; as for an import
    DECLARE_CORE_IMPORT, // contents: the module's name; name; type_index or core_type
    DECLARE_CORE_EXPORT, // name; type_index or core_type
} DefinitionForm;

// The word after `canon`, for one of the first five forms.
const char *canon_keyword(DefinitionForm form);

typedef struct Definition {
    DefinitionForm form;
    Sort sort; // of the item that it adds
    ComponentKind kind;
    bool has_type, is_abstract;
    uint32_t offset, index, type_index, count;
    ExternName name;
    Bytes contents;
    Operand *operands; // `count` of them
    struct ExternType *core_type;
    struct Body *body;
    struct Definition *next;
    // Set by validation:
    const ComponentType *type;         // of the item
    const ComponentType *operand_type; // of the instance that the operands make, or what is lowered
} Definition;

// The definitions of a component, or the declarations of a type.
typedef struct Body {
    Definition *first;
    // Set by validation:
    const ComponentType *type;
    uint32_t item_counts[SORT_COUNT];
    uint32_t resource_count; // of the resource types that it owns; see ComponentType.owner
    bool is_open;            // validation is inside it
} Body;

typedef struct {
    Bytes binary;
    const Module *module; // decoded; validation needs it, and its types must be validated
} CoreModule;

typedef struct {
    Arena arena;
    Module core; // holds the binary, the enabled features and the core types that it defines
    Body body;
    VECTOR(CoreModule) modules; // those of nested components too
    Module *checked_modules;    // see component_check_modules
} Component;

static inline bool binary_is_component(Bytes binary) {
    return binary.size >= COMPONENT_HEADER_SIZE && memcmp(binary.data, "\0asm", 4) == 0 &&
           binary.data[6] == 1 && binary.data[7] == 0;
}

// Reads everything but the core modules. Call component_free afterwards, even after a failure.
bool component_decode(Component *component, Bytes binary, Features enabled, Error *error);
void component_free(Component *component);

// Turns the offset of an error in a core module into one in the component, and returns false.
bool fail_in_core_module(const Component *component, size_t module, Error *error);

#endif
