#include "runtime/store/linker.h"

void linker_free(Linker *linker) {
    for (size_t i = 0; i < linker->fields.count; i++)
        map_free(&linker->fields.items[i]);
    VECTOR_FREE(&linker->fields);
    map_free(&linker->modules);
    arena_free(&linker->arena);
}

static bool put_copied(Linker *linker, Map *map, Bytes name, uintptr_t value) {
    name.data = arena_copy(&linker->arena, name.data, name.size);
    return name.data && map_put(map, name, value);
}

// NULL when out of memory.
static Map *fields_of(Linker *linker, Bytes module) {
    uintptr_t *index = map_find(&linker->modules, module);
    if (index)
        return &linker->fields.items[*index];
    if (!VECTOR_PUSH(&linker->fields, (Map){0}) ||
        !put_copied(linker, &linker->modules, module, linker->fields.count - 1))
        return NULL;
    return &VECTOR_LAST(&linker->fields);
}

bool linker_define(Linker *linker, Bytes module, Bytes name, Extern item, Error *error) {
    Map *fields = fields_of(linker, module);
    Extern *copy = arena_copy(&linker->arena, &item, sizeof item);
    return (fields && copy && put_copied(linker, fields, name, (uintptr_t)copy)) ||
           fail_no_memory(error);
}

bool linker_define_instance(Linker *linker, Bytes module, const Instance *instance, Error *error) {
    Map *fields = fields_of(linker, module);
    if (!fields)
        return fail_no_memory(error);
    map_free(fields);
    const Module *source = &instance_program(instance)->module;
    for (size_t i = 0; i < source->exports.count; i++) {
        const Export *export = &source->exports.items[i];
        if (!linker_define(linker, module, export->name,
                           instance_item(instance, export->kind, export->index), error))
            return false;
    }
    return true;
}

bool linker_find(const Linker *linker, Bytes module, Bytes name, Extern *found) {
    uintptr_t *index = map_find(&linker->modules, module);
    uintptr_t *item = index ? map_find(&linker->fields.items[*index], name) : NULL;
    if (item)
        *found = *(const Extern *)*item; // NOLINT(performance-no-int-to-ptr)
    return item != NULL;
}

bool linker_resolve(const Linker *linker, const Import *import, Extern *found, Error *error) {
    return linker_find(linker, import->module, import->name, found) ||
           fail_at(error, ERROR_UNLINKABLE, import->offset,
                   "unknown import: nothing supplies the %s \"%.*s\" \"%.*s\"",
                   extern_kind_name(import->kind), BYTES_FORMAT(import->module),
                   BYTES_FORMAT(import->name));
}

static bool resolve_by_name(const void *linker, const Module *module, size_t index, Extern *item,
                            Error *error) {
    return linker_resolve(linker, &module->imports.items[index], item, error);
}

ImportResolver linker_resolver(const Linker *linker) {
    return (ImportResolver){resolve_by_name, linker};
}

Instance *linker_instantiate(const Linker *linker, Program *program, Error *error) {
    return instance_new(linker->store, program, linker_resolver(linker), error);
}
