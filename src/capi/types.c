#include "capi/types.h"

#include "frontend/limits.h"

// An import's or an export's type.
typedef struct {
    wasm_name_t module, name;
    wasm_externtype_t *type;
} NamedType;

static const struct {
    const char *name;
    wasm_valkind_t kind;
    uint8_t type, heap;
} kinds[] = {
    {"i32", WASM_I32, TYPE_I32, 0},
    {"i64", WASM_I64, TYPE_I64, 0},
    {"f32", WASM_F32, TYPE_F32, 0},
    {"f64", WASM_F64, TYPE_F64, 0},
    {"v128", INGOT_V128, TYPE_V128, 0},
    {"externref", WASM_EXTERNREF, TYPE_REF, HEAP_EXTERN},
    {"funcref", WASM_FUNCREF, TYPE_REF, HEAP_FUNC},
    {"anyref", INGOT_ANYREF, TYPE_REF, HEAP_ANY},
    {"exnref", INGOT_EXNREF, TYPE_REF, HEAP_EXN},
};

wasm_valkind_t kind_of_type(ValType type) {
    uint8_t heap = type.kind == TYPE_REF ? heap_top(type) : 0;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].type == type.kind && kinds[i].heap == heap)
            return kinds[i].kind;
    return WASM_I32; // a packed field
}

ValType type_of_kind(wasm_valkind_t kind) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].kind == kind)
            return kinds[i].heap ? ref_type(kinds[i].heap, true) : plain_type(kinds[i].type);
    return plain_type(TYPE_BOTTOM);
}

const char *kind_name(wasm_valkind_t kind) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].kind == kind)
            return kinds[i].name;
    return NULL;
}

bool kind_from_name(Bytes name, wasm_valkind_t *kind) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        *kind = kinds[i].kind;
        if (bytes_are(name, kinds[i].name))
            return true;
    }
    return false;
}

wasm_externkind_t public_extern_kind(ExternKind kind) {
    static const wasm_externkind_t public_kinds[] = {
        [EXTERN_FUNC] = WASM_EXTERN_FUNC,     [EXTERN_TABLE] = WASM_EXTERN_TABLE,
        [EXTERN_MEMORY] = WASM_EXTERN_MEMORY, [EXTERN_GLOBAL] = WASM_EXTERN_GLOBAL,
        [EXTERN_TAG] = WASM_EXTERN_TAG,
    };
    return public_kinds[kind];
}

wasm_valtype_t *wasm_valtype_copy(const wasm_valtype_t *self) {
    wasm_valtype_t *copy = self ? malloc(sizeof *copy) : NULL;
    if (!copy)
        return NULL;
    *copy = (wasm_valtype_t){self->type, registry_retain(self->owner)};
    copy->type.is_mutable = false; // that belongs to the global that it may come from
    return copy;
}

wasm_valtype_t *wasm_valtype_new(wasm_valkind_t kind) {
    return kind_name(kind) ? wasm_valtype_copy(&(wasm_valtype_t){.type = type_of_kind(kind)})
                           : NULL;
}

void wasm_valtype_delete(wasm_valtype_t *self) {
    if (self)
        registry_free(self->owner);
    free(self);
}

wasm_valkind_t wasm_valtype_kind(const wasm_valtype_t *type) {
    return kind_of_type(type->type);
}

static bool is_complete(const wasm_valtype_vec_t *types, size_t size) {
    for (size_t i = 0; i < types->size; i++)
        if (!types->data[i])
            return false;
    return types->size == size;
}

// Takes over the vectors, which should have these sizes.
static wasm_externtype_t *adopt(wasm_externtype_t type, size_t params, size_t results) {
    wasm_externtype_t *result = malloc(sizeof *result);
    if (result && is_complete(&type.params, params) && is_complete(&type.results, results)) {
        *result = type;
        registry_retain(type.owner);
        registry_retain(type.content.owner);
        return result;
    }
    wasm_valtype_vec_delete(&type.params);
    wasm_valtype_vec_delete(&type.results);
    free(result);
    return NULL;
}

wasm_tagtype_t *wasm_tagtype_new(wasm_functype_t *signature) {
    wasm_externtype_t tag = {.kind = EXTERN_TAG, .signature = (wasm_externtype_t *)signature};
    wasm_externtype_t *type = signature ? adopt(tag, 0, 0) : NULL;
    if (!type)
        wasm_externtype_delete(tag.signature);
    return (wasm_tagtype_t *)type;
}

const wasm_functype_t *wasm_tagtype_functype(const wasm_tagtype_t *type) {
    return (const wasm_functype_t *)EXTERN_TYPE(type)->signature;
}

wasm_externtype_t *wasm_externtype_copy(const wasm_externtype_t *self) {
    if (!self)
        return NULL;
    if (self->signature)
        return (void *)wasm_tagtype_new((void *)wasm_externtype_copy(self->signature));
    wasm_externtype_t copy = *self;
    wasm_valtype_vec_copy(&copy.params, &self->params);
    wasm_valtype_vec_copy(&copy.results, &self->results);
    return adopt(copy, self->params.size, self->results.size);
}

void wasm_externtype_delete(wasm_externtype_t *self) {
    if (!self)
        return;
    wasm_valtype_vec_delete(&self->params);
    wasm_valtype_vec_delete(&self->results);
    registry_free(self->owner);
    registry_free(self->content.owner);
    wasm_externtype_delete(self->signature);
    free(self);
}

wasm_externkind_t wasm_externtype_kind(const wasm_externtype_t *type) {
    return public_extern_kind(type->kind);
}

// The result points to the registry without retaining it.
static wasm_valtype_t describe_value(TypeRegistry *registry, ValType type) {
    bool is_defined = type.kind == TYPE_REF && type.heap == HEAP_DEFINED;
    return (wasm_valtype_t){type, is_defined ? registry : NULL};
}

static wasm_valtype_vec_t describe_list(TypeRegistry *registry, TypeList list) {
    wasm_valtype_vec_t types;
    wasm_valtype_vec_new_uninitialized(&types, list.count);
    for (size_t i = 0; i < types.size; i++) {
        wasm_valtype_t type = describe_value(registry, list.items[i]);
        types.data[i] = wasm_valtype_copy(&type);
    }
    return types;
}

// The result holds the defined type only if the parameters and results do not say all about it, as
// for a subtype. So a plain signature can be used with any engine.
wasm_externtype_t *describe_signature(TypeRegistry *registry, ExternKind kind, const DefType *def) {
    if (kind == EXTERN_TAG)
        return (void *)wasm_tagtype_new((void *)describe_signature(registry, EXTERN_FUNC, def));
    wasm_externtype_t type = {.kind = kind,
                              .params = describe_list(registry, def->fields),
                              .results = describe_list(registry, def->results)};
    if (registry_function_type(registry, def->fields, def->results) != def) {
        type.def = def;
        type.owner = registry;
    }
    return adopt(type, def->fields.count, def->results.count);
}

static bool is_foreign(const TypeRegistry *registry, const TypeRegistry *owner) {
    return owner && owner != registry;
}

static bool has_foreign(const TypeRegistry *registry, const wasm_valtype_vec_t *types) {
    for (size_t i = 0; i < types->size; i++)
        if (is_foreign(registry, types->data[i]->owner))
            return true;
    return false;
}

bool check_type_is_usable(const TypeRegistry *registry, const wasm_externtype_t *type,
                          Error *error) {
    if (is_foreign(registry, type->owner) || is_foreign(registry, type->content.owner) ||
        has_foreign(registry, &type->params) || has_foreign(registry, &type->results))
        return fail(error, ERROR_USAGE, "the type refers to a defined type of another engine");
    return true;
}

const DefType *resolve_signature(TypeRegistry *registry, const wasm_functype_t *type,
                                 Error *error) {
    const wasm_externtype_t *self = EXTERN_TYPE(type);
    size_t params = self->params.size, results = self->results.size;
    if (!check_type_is_usable(registry, self, error))
        return NULL;
    if (self->def)
        return self->def;
    if (params > MAX_PARAMS || results > MAX_RESULTS) {
        fail(error, ERROR_USAGE, "a function has at most %d parameters and %d results", MAX_PARAMS,
             MAX_RESULTS);
        return NULL;
    }
    ValType types[params + results + 1];
    for (size_t i = 0; i < params + results; i++)
        types[i] = (i < params ? self->params.data[i] : self->results.data[i - params])->type;
    const DefType *def = registry_function_type(registry, (TypeList){types, (uint32_t)params},
                                                (TypeList){types + params, (uint32_t)results});
    if (!def)
        fail_no_memory(error);
    return def;
}

static uint32_t saturate(uint64_t count) {
    return count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
}

static wasm_externtype_t *describe(ExternKind kind, wasm_valtype_t content, MemoryType memory) {
    Limits limits = memory.limits;
    wasm_externtype_t type = {.kind = kind, .content = content, .memory = memory};
    type.limits.min = saturate(limits.min);
    type.limits.max = limits.has_max ? saturate(limits.max) : wasm_limits_max_default;
    return adopt(type, 0, 0);
}

wasm_externtype_t *describe_global(TypeRegistry *registry, ValType type) {
    return describe(EXTERN_GLOBAL, describe_value(registry, type), (MemoryType){0});
}

wasm_externtype_t *describe_table(TypeRegistry *registry, TableType type) {
    return describe(EXTERN_TABLE, describe_value(registry, type.element),
                    (MemoryType){.limits = type.limits});
}

wasm_externtype_t *describe_memory(MemoryType type) {
    return describe(EXTERN_MEMORY, (wasm_valtype_t){0}, type);
}

wasm_functype_t *wasm_functype_new(wasm_valtype_vec_t *params, wasm_valtype_vec_t *results) {
    wasm_externtype_t type = {.kind = EXTERN_FUNC, .params = *params, .results = *results};
    wasm_valtype_vec_new_empty(params);
    wasm_valtype_vec_new_empty(results);
    return (wasm_functype_t *)adopt(type, type.params.size, type.results.size);
}

wasm_globaltype_t *wasm_globaltype_new(wasm_valtype_t *content, wasm_mutability_t mutability) {
    if (!content)
        return NULL;
    content->type.is_mutable = mutability == WASM_VAR;
    wasm_externtype_t *type = describe_global(content->owner, content->type);
    wasm_valtype_delete(content);
    return (wasm_globaltype_t *)type;
}

static Limits limits_of(const wasm_limits_t *limits) {
    bool has_max = limits->max != wasm_limits_max_default;
    return (Limits){.min = limits->min, .max = has_max ? limits->max : 0, .has_max = has_max};
}

wasm_tabletype_t *wasm_tabletype_new(wasm_valtype_t *element, const wasm_limits_t *limits) {
    wasm_externtype_t *type =
        element ? describe_table(element->owner, (TableType){element->type, limits_of(limits)})
                : NULL;
    wasm_valtype_delete(element);
    return (wasm_tabletype_t *)type;
}

wasm_memorytype_t *wasm_memorytype_new(const wasm_limits_t *limits) {
    MemoryType type = {.limits = limits_of(limits), .page_bits = DEFAULT_PAGE_BITS};
    return (wasm_memorytype_t *)describe_memory(type);
}

wasm_mutability_t wasm_globaltype_mutability(const wasm_globaltype_t *type) {
    return EXTERN_TYPE(type)->content.type.is_mutable ? WASM_VAR : WASM_CONST;
}

static void clear_named(NamedType *named) {
    wasm_name_delete(&named->module);
    wasm_name_delete(&named->name);
    wasm_externtype_delete(named->type);
}

static void *adopt_named(wasm_name_t *module, wasm_name_t *name, wasm_externtype_t *type) {
    NamedType parts = {*module, *name, type};
    *module = *name = (wasm_name_t){0};
    NamedType *named = type ? malloc(sizeof *named) : NULL;
    if (named)
        *named = parts;
    else
        clear_named(&parts);
    return named;
}

static void *copy_named(const NamedType *named) {
    if (!named)
        return NULL;
    wasm_name_t module, name;
    wasm_name_copy(&module, &named->module);
    wasm_name_copy(&name, &named->name);
    bool has_names = module.size == named->module.size && name.size == named->name.size;
    return adopt_named(&module, &name, has_names ? wasm_externtype_copy(named->type) : NULL);
}

static void delete_named(NamedType *named) {
    if (named)
        clear_named(named);
    free(named);
}

wasm_importtype_t *wasm_importtype_new(wasm_name_t *module, wasm_name_t *name,
                                       wasm_externtype_t *type) {
    return adopt_named(module, name, type);
}

wasm_exporttype_t *wasm_exporttype_new(wasm_name_t *name, wasm_externtype_t *type) {
    return adopt_named(&(wasm_name_t){0}, name, type);
}

static void *narrow(const wasm_externtype_t *type, ExternKind kind) {
    return type && type->kind == kind ? (void *)type : NULL;
}

// clang-format off
#define DEFINE_VIEW(N, KIND) \
    void wasm_##N##_delete(wasm_##N##_t *self) { wasm_externtype_delete((void *)self); } \
    wasm_##N##_t *wasm_##N##_copy(const wasm_##N##_t *self) { \
        return (void *)wasm_externtype_copy(EXTERN_TYPE(self)); \
    } \
    wasm_externtype_t *wasm_##N##_as_externtype(wasm_##N##_t *self) { return (void *)self; } \
    const wasm_externtype_t *wasm_##N##_as_externtype_const(const wasm_##N##_t *self) { \
        return EXTERN_TYPE(self); \
    } \
    wasm_##N##_t *wasm_externtype_as_##N(wasm_externtype_t *self) { return narrow(self, KIND); } \
    const wasm_##N##_t *wasm_externtype_as_##N##_const(const wasm_externtype_t *self) { \
        return narrow(self, KIND); \
    }

#define DEFINE_GETTER(Result, N, field) \
    const Result *wasm_##N##_##field(const wasm_##N##_t *type) { return &EXTERN_TYPE(type)->field; }

#define DEFINE_NAMED(N) \
    void wasm_##N##_delete(wasm_##N##_t *self) { delete_named((NamedType *)self); } \
    wasm_##N##_t *wasm_##N##_copy(const wasm_##N##_t *self) { \
        return copy_named((const NamedType *)self); \
    } \
    const wasm_name_t *wasm_##N##_name(const wasm_##N##_t *self) { \
        return &((const NamedType *)self)->name; \
    } \
    const wasm_externtype_t *wasm_##N##_type(const wasm_##N##_t *self) { \
        return ((const NamedType *)self)->type; \
    }

DEFINE_VIEW(functype, EXTERN_FUNC)
DEFINE_VIEW(globaltype, EXTERN_GLOBAL)
DEFINE_VIEW(tabletype, EXTERN_TABLE)
DEFINE_VIEW(memorytype, EXTERN_MEMORY)
DEFINE_VIEW(tagtype, EXTERN_TAG)
DEFINE_GETTER(wasm_valtype_vec_t, functype, params)
DEFINE_GETTER(wasm_valtype_vec_t, functype, results)
DEFINE_GETTER(wasm_valtype_t, globaltype, content)
DEFINE_GETTER(wasm_limits_t, tabletype, limits)
DEFINE_GETTER(wasm_limits_t, memorytype, limits)
DEFINE_NAMED(importtype)
DEFINE_NAMED(exporttype)
// clang-format on

const wasm_valtype_t *wasm_tabletype_element(const wasm_tabletype_t *type) {
    return &EXTERN_TYPE(type)->content;
}

const wasm_name_t *wasm_importtype_module(const wasm_importtype_t *self) {
    return &((const NamedType *)self)->module;
}
