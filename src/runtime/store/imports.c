#include "runtime/store/imports.h"

// The type of an item of any kind. Only the field for `kind` is set.
typedef struct {
    ExternKind kind;
    const DefType *signature;
    TableType table;
    MemoryType memory;
    ValType global;
} ExternType;

static ExternType imported_type(const Module *module, const Import *import) {
    ExternType type = {.kind = import->kind};
    switch (import->kind) {
    case EXTERN_FUNC: type.signature = module_function_type(module, import->index); break;
    case EXTERN_TABLE: type.table = module->tables.items[import->index].type; break;
    case EXTERN_MEMORY: type.memory = module->memories.items[import->index].type; break;
    case EXTERN_GLOBAL: type.global = module->globals.items[import->index].type; break;
    default: type.signature = module_tag_type(module, import->index);
    }
    return type;
}

static ExternType current_type(Extern item) {
    ExternType type = {.kind = item.kind};
    switch (item.kind) {
    case EXTERN_FUNC: type.signature = item.function->type; break;
    case EXTERN_TABLE:
        type.table = item.table->type;
        type.table.limits.min = item.table->size;
        break;
    case EXTERN_MEMORY:
        type.memory = item.memory->type;
        type.memory.limits.min = memory_pages(item.memory);
        break;
    case EXTERN_GLOBAL: type.global = item.global->type; break;
    default: type.signature = item.tag->type;
    }
    return type;
}

static bool limits_match(Limits actual, Limits wanted) {
    return actual.is_64 == wanted.is_64 && actual.min >= wanted.min &&
           (!wanted.has_max || (actual.has_max && actual.max <= wanted.max));
}

static bool extern_matches(const ExternType *actual, const ExternType *wanted) {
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

static void format_extern(Buffer *out, const ExternType *type) {
    buffer_printf(out, "%s ", extern_kind_name(type->kind));
    switch (type->kind) {
    case EXTERN_TABLE: table_type_format(out, type->table); break;
    case EXTERN_MEMORY: memory_type_format(out, type->memory); break;
    case EXTERN_GLOBAL: mutable_type_format(out, type->global); break;
    default: signature_format(out, type->signature);
    }
}

bool check_import(const Program *program, const Import *import, Extern item, Error *error) {
    ExternType wanted = imported_type(&program->module, import);
    ExternType actual = current_type(item);
    Buffer problem = {0};
    if (!extern_matches(&actual, &wanted)) {
        buffer_text(&problem, "expected ");
        format_extern(&problem, &wanted);
        buffer_text(&problem, " but got ");
        format_extern(&problem, &actual);
    } else if (item.kind == EXTERN_MEMORY && !program->explicit_bounds &&
               memory_type_allows_guard(wanted.memory) && !item.memory->is_guarded) {
        buffer_text(&problem, "the code relies on a guard region, and the memory has none");
    } else {
        return true;
    }
    fail_at(error, ERROR_UNLINKABLE, import->offset,
            "incompatible import type for \"%.*s\" \"%.*s\": %s", BYTES_FORMAT(import->module),
            BYTES_FORMAT(import->name), buffer_string(&problem));
    buffer_free(&problem);
    return false;
}

bool resolve_imports(const Program *program, ImportResolver resolver, Extern *items, Error *error) {
    const Module *module = &program->module;
    for (size_t i = 0; i < module->imports.count; i++)
        if (!resolver.resolve(resolver.self, module, i, &items[i], error))
            return false;
    for (size_t i = 0; i < module->imports.count; i++)
        if (!check_import(program, &module->imports.items[i], items[i], error))
            return false;
    return true;
}
