#include "runtime/store/imports.h"

#include "frontend/extern_type.h"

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

bool check_import(const Program *program, const Import *import, Extern item, Error *error) {
    ExternType wanted = module_extern_type(&program->module, import->kind, import->index);
    ExternType actual = current_type(item);
    Buffer problem = {0};
    if (!extern_type_matches(&actual, &wanted)) {
        buffer_text(&problem, "expected ");
        extern_type_format(&problem, &wanted);
        buffer_text(&problem, " but got ");
        extern_type_format(&problem, &actual);
    } else if (item.kind == EXTERN_MEMORY &&
               memory_type_is_guarded(wanted.memory, program->explicit_bounds) &&
               !item.memory->is_guarded) {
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
