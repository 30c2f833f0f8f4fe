// What the parts of the component validator share. A function that gives a type gives NULL after
// it has set the error.
#ifndef INGOT_FRONTEND_COMPONENT_VALIDATOR_H
#define INGOT_FRONTEND_COMPONENT_VALIDATOR_H

#include "frontend/component/validate.h"

typedef VECTOR(Member) Members;

// The imports or the exports of a scope, or the exports of an instance.
typedef struct {
    const char *noun;
    Members members;
    Map names;   // from a name in the form that decides uniqueness to the member's index
    Map visible; // the types that they give names to
    bool names_resources;
} Externs;

// A component, or a component, instance or module type.
typedef struct ComponentScope {
    struct ComponentScope *outer;
    Body *body;
    ComponentKind kind;
    bool is_type;
    VECTOR(const ComponentType *) items[SORT_COUNT];
    Module core; // mirrors the core types, for the core validator
    Externs imports, exports;
    VECTOR(const Definition *) core_imports;
} ComponentScope;

typedef struct {
    ComponentType *type;
    const ComponentType *earlier;
} TrailEntry;

typedef struct {
    Component *component;
    TypeRegistry *registry;
    Error *error;
    ComponentScope *scope;
    uint32_t offset; // of the definition that is being checked
    size_t steps;
    VECTOR(TrailEntry) trail; // the bindings that are in force, newest last
    const ComponentType *primitives[KIND_BOOL + 1];
    Arena scratch;
} Validator;

static inline bool check_allocated(Validator *validator, bool is_allocated) {
    return is_allocated || fail_no_memory(validator->error);
}

// validate.c
// Sets the error, and returns false.
bool refuse(Validator *validator, const char *format, ...) PRINTF_LIKE(2, 3);
// Counts work against MAX_VALIDATION_STEPS.
bool take_steps(Validator *validator, size_t steps);
const ComponentType *item_at(Validator *validator, const ComponentScope *scope, Sort sort,
                             uint32_t index);
const ComponentType *type_at(Validator *validator, uint32_t index, ComponentKind kind);
// Checks a component or a type with declarations, in a scope of its own.
const ComponentType *check_scope(Validator *validator, Body *body, ComponentKind kind,
                                 bool is_type);

// check_types.c
// These copy the members.
ComponentType *new_type(Validator *validator, ComponentKind kind, const Member *members,
                        size_t count);
ComponentType *new_pair_type(Validator *validator, ComponentKind kind, const ComponentType *first,
                             const ComponentType *second);
ComponentType *new_instance_type(Validator *validator, const Member *members, size_t count);
ComponentType *copy_type(Validator *validator, const ComponentType *type);
// One that the current scope owns.
ComponentType *new_resource(Validator *validator, Bytes name);
const ComponentType *check_type_definition(Validator *validator, const Definition *definition);

// check_core.c
// Whether the core function takes `param_count` values of i32, and gives `result_count` of them.
bool takes_integers(const ComponentType *function, uint32_t param_count, uint32_t result_count);
const ComponentType *type_of_module(Validator *validator, const Module *module);
bool add_core_type(Validator *validator, const ComponentType *type);
bool check_core_types(Validator *validator, const Definition *definition);
bool check_core_declaration(Validator *validator, Definition *definition);
// The imports that the current scope, a module type, has declared.
const ComponentType *declared_core_imports(Validator *validator);
const ComponentType *check_canon(Validator *validator, Definition *definition);

// check_names.c
#define NAME_FORMAT(name)                                                                          \
    (int)((name).size < 100 ? (name).size : 100), (name).size ? (const char *)(name).data : ""
// Checks that the labels of a type are well-formed and distinct.
bool check_labels(Validator *validator, const Member *members, size_t count);
// Checks the name, and adds the member.
bool add_extern(Validator *validator, Externs *externs, const ExternName *name, Member member);
// For core exports and for arguments, whose names need only differ.
bool add_plain_extern(Validator *validator, Externs *externs, Member member);
void externs_free(Externs *externs);
// Checks that the types in an import or export have names outside, and records those that it gives.
bool check_visibility(Validator *validator, const Member *member, bool is_import);

// subtyping.c
// Checks that `actual` can stand for `expected`, and binds the types that `expected` declares.
bool check_subtype(Validator *validator, const Member *actual, const Member *expected);
// Replaces the types that are bound, and gives the current scope a new resource for each that
// `owner` has and that is not bound.
const ComponentType *substitute(Validator *validator, const ComponentType *type, const Body *owner);
// Ends the bindings that were made since the trail had that length.
void unbind(Validator *validator, size_t trail_length);
// Fails if the type mentions a resource that it does not itself declare.
bool check_has_no_free_resource(Validator *validator, const ComponentType *type);

#endif
