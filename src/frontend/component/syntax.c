#include "frontend/component/syntax.h"

static const struct {
    const char *name;
    uint8_t code;
} sorts[SORT_COUNT] = {
    {"core func", 0x00}, {"core table", 0x01}, {"core memory", 0x02}, {"core global", 0x03},
    {"core tag", 0x04},  {"core type", 0x10},  {"core module", 0x11}, {"core instance", 0x12},
    {"func", 0x01},      {"value", 0x02},      {"type", 0x03},        {"component", 0x04},
    {"instance", 0x05},
};

const char *sort_name(Sort sort) {
    return sorts[sort].name;
}

const char *sort_keyword(Sort sort) {
    return sorts[sort].name + (sort_is_core(sort) ? strlen("core ") : 0);
}

uint8_t sort_code(Sort sort) {
    return sorts[sort].code;
}

const char *component_kind_name(unsigned kind) {
    static const char *const names[KIND_BOOL + 1] = {
        [KIND_RESOURCE] = "resource", [KIND_FUNC] = "func",       [KIND_COMPONENT] = "component",
        [KIND_INSTANCE] = "instance", [KIND_MODULE] = "module",   [KIND_BORROW] = "borrow",
        [KIND_OWN] = "own",           [KIND_RESULT] = "result",   [KIND_OPTION] = "option",
        [KIND_ENUM] = "enum",         [KIND_FLAGS] = "flags",     [KIND_TUPLE] = "tuple",
        [KIND_LIST] = "list",         [KIND_VARIANT] = "variant", [KIND_RECORD] = "record",
        [KIND_STRING] = "string",     [KIND_CHAR] = "char",       [KIND_F64] = "f64",
        [KIND_F32] = "f32",           [KIND_U64] = "u64",         [KIND_S64] = "s64",
        [KIND_U32] = "u32",           [KIND_S32] = "s32",         [KIND_U16] = "u16",
        [KIND_S16] = "s16",           [KIND_U8] = "u8",           [KIND_S8] = "s8",
        [KIND_BOOL] = "bool",
    };
    return kind < COUNT_OF(names) ? names[kind] : NULL;
}

const char *canon_option_keyword(CanonOption option) {
    static const char *const keywords[CANON_OPTION_COUNT] = {"string-encoding=utf8",
                                                             "string-encoding=utf16",
                                                             "string-encoding=latin1+utf16",
                                                             "memory",
                                                             "realloc",
                                                             "post-return"};
    return keywords[option];
}

const char *canon_keyword(DefinitionForm form) {
    static const char *const keywords[] = {"lift", "lower", "resource.new", "resource.drop",
                                           "resource.rep"};
    return keywords[form];
}

const char *later_feature_name(LaterFeature feature) {
    static const char *const names[LATER_FEATURE_COUNT] = {
        "async", "threading", "error-context",    "fixed-length lists",
        "maps",  "values",    "version suffixes", "64-bit canonical ABI"};
    return names[feature];
}

enum { FIRST_LATER_CODE = PAST_LIMIT + 1 };

bool fail_later_feature(Error *error, size_t offset, LaterFeature feature, const char *what) {
    fail_at(
        error, ERROR_MALFORMED, offset,
        "%s needs the component model's feature \"%s\"%s; ingot supports the features of WASI 0.2",
        what, later_feature_name(feature), feature == LATER_ASYNC ? ", as WASI 0.3 does" : "");
    error->code = FIRST_LATER_CODE + (int)feature;
    return false;
}

LaterFeature error_later_feature(const Error *error) {
    bool names_one = error->kind == ERROR_MALFORMED && error->code >= FIRST_LATER_CODE;
    return names_one ? (LaterFeature)(error->code - FIRST_LATER_CODE) : LATER_FEATURE_COUNT;
}

bool fail_in_core_module(const Component *component, size_t module, Error *error) {
    if (error->offset != NO_OFFSET)
        error->offset +=
            module_offset(&component->core, component->modules.items[module].binary.data);
    return false;
}

void component_free(Component *component) {
    for (size_t i = 0; component->checked_modules && i < component->modules.count; i++)
        module_free(&component->checked_modules[i]);
    VECTOR_FREE(&component->modules);
    module_free(&component->core);
    arena_free(&component->arena);
    *component = (Component){0};
}
