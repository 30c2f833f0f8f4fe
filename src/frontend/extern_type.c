#include "frontend/extern_type.h"

ExternType module_extern_type(const Module *module, ExternKind kind, uint32_t index) {
    ExternType type = {.kind = kind};
    switch (kind) {
    case EXTERN_FUNC: type.signature = module_function_type(module, index); break;
    case EXTERN_TABLE: type.table = module->tables.items[index].type; break;
    case EXTERN_MEMORY: type.memory = module->memories.items[index].type; break;
    case EXTERN_GLOBAL: type.global = module->globals.items[index].type; break;
    default: type.signature = module_tag_type(module, index);
    }
    return type;
}

static bool limits_match(Limits actual, Limits wanted) {
    return actual.is_64 == wanted.is_64 && actual.min >= wanted.min &&
           (!wanted.has_max || (actual.has_max && actual.max <= wanted.max));
}

bool extern_type_matches(const ExternType *actual, const ExternType *wanted) {
    if (actual->kind != wanted->kind)
        return false;
    switch (actual->kind) {
    case EXTERN_FUNC: return def_matches(actual->signature, wanted->signature);
    case EXTERN_TABLE:
        return limits_match(actual->table.limits, wanted->table.limits) &&
               type_equals(actual->table.element, wanted->table.element);
    case EXTERN_MEMORY:
        return limits_match(actual->memory.limits, wanted->memory.limits) &&
               actual->memory.is_shared == wanted->memory.is_shared &&
               actual->memory.page_bits == wanted->memory.page_bits;
    case EXTERN_GLOBAL:
        return actual->global.is_mutable == wanted->global.is_mutable &&
               (wanted->global.is_mutable ? type_equals : type_matches)(actual->global,
                                                                        wanted->global);
    default: return actual->signature == wanted->signature;
    }
}

void extern_type_format(Buffer *out, const ExternType *type) {
    buffer_printf(out, "%s ", extern_kind_name(type->kind));
    switch (type->kind) {
    case EXTERN_TABLE: table_type_format(out, type->table); break;
    case EXTERN_MEMORY: memory_type_format(out, type->memory); break;
    case EXTERN_GLOBAL: mutable_type_format(out, type->global); break;
    default: signature_format(out, type->signature);
    }
}
