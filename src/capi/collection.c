#include "capi/collection.h"

#include "runtime/exec/host_function.h"

// Below this many waiting instances, each new instance looks at all of them.
enum { FEW_INSTANCES = 32 };

static bool has_references(TypeList types) {
    for (uint32_t i = 0; i < types.count; i++)
        if (types.items[i].kind == TYPE_REF)
            return true;
    return false;
}

static bool can_take_references(const Handle *import) {
    const Function *function = import->item;
    switch (import->kind) {
    case HANDLE_MEMORY: return false;
    case HANDLE_GLOBAL: return ((const Global *)import->item)->type.kind == TYPE_REF;
    case HANDLE_FUNC:
        return !function_is_host(function) &&
               (has_references(function->type->fields) || has_references(function->type->results));
    default: return true;
    }
}

// An exception from another guest's function could bring a reference in as well.
static bool can_throw_references(const Handle *import, const Module *module) {
    return import->kind == HANDLE_FUNC && !function_is_host(import->item) &&
           (module->used & (FEATURE_EXCEPTIONS | FEATURE_LEGACY_EXCEPTIONS));
}

void allow_collection(Handle *instance, const wasm_extern_vec_t *imports, uint64_t crossings) {
    const Module *module = &instance_program(instance->item)->module;
    for (size_t i = 0; imports && i < imports->size; i++)
        if (can_take_references(HANDLE(imports->data[i])) ||
            can_throw_references(HANDLE(imports->data[i]), module))
            return;
    instance->is_collectable = true;
    instance->crossings_at_start = crossings;
}

// The handle of an export that the instance itself defines, if there is one.
static Handle *own_export(const Handle *instance, size_t index) {
    const Module *module = &instance_program(instance->item)->module;
    const Export *export = &module->exports.items[index];
    if (export->index < module->imported[export->kind])
        return NULL;
    return handle_find(instance->store,
                       instance_item(instance->item, export->kind, export->index).function);
}

static size_t export_count(const Handle *instance) {
    return instance_program(instance->item)->module.exports.count;
}

typedef enum { UNUSED, STILL_HELD, KEPT_FOR_GOOD } Use;

static Use use_of(const Handle *instance) {
    if (instance->is_lent || instance->crossings_at_start != instance->store->crossings)
        return KEPT_FOR_GOOD;
    bool is_held = instance->owners > 1 || store_is_running(instance->store->runtime);
    for (size_t i = 0; i < export_count(instance); i++) {
        const Handle *export = own_export(instance, i);
        if (export && export->is_lent)
            return KEPT_FOR_GOOD;
        is_held |= export && export->owners > 1;
    }
    return is_held ? STILL_HELD : UNUSED;
}

// Finalisers run last, when the store is whole again. False, with nothing done, when out of memory.
static bool free_instance(Handle *instance) {
    size_t count = 0;
    Handle **dropped = (Handle **)calloc(export_count(instance) + 1, sizeof(Handle *));
    if (!dropped)
        return false;
    for (size_t i = 0; i <= export_count(instance); i++) {
        Handle *handle = i < export_count(instance) ? own_export(instance, i) : instance;
        if (handle) {
            handle_forget(handle);
            dropped[count++] = handle;
        }
    }
    const Program *program = instance_program(instance->item);
    uintptr_t *newest = map_find(&instance->store->newest_instances,
                                 (Bytes){(const uint8_t *)&program, sizeof(void *)});
    if (newest && *newest == (uintptr_t)instance)
        *newest = 0;
    instance_free(instance->item);
    for (size_t i = 0; i < count; i++)
        handle_release(dropped[i]);
    free((void *)dropped);
    return true;
}

// An instance that cannot be listed stays until its store goes.
static void free_or_list(Handle *instance) {
    Use use = use_of(instance);
    if (use == STILL_HELD || (use == UNUSED && !free_instance(instance)))
        (void)VECTOR_PUSH(&instance->store->deleted_instances, instance);
}

void collect_instances(wasm_store_t *store) {
    size_t count = store->deleted_instances.count;
    if (!count || (count > FEW_INSTANCES && count < 2 * store->survivor_count))
        return;
    // A finaliser may delete more instances, which then join the new list.
    Handle **waiting = store->deleted_instances.items;
    memset(&store->deleted_instances, 0, sizeof store->deleted_instances);
    for (size_t i = 0; i < count; i++)
        free_or_list(waiting[i]);
    free((void *)waiting);
    store->survivor_count = store->deleted_instances.count;
}

void wasm_instance_delete(wasm_instance_t *self) {
    Handle *instance = HANDLE(self);
    bool may_go = instance && instance->store && instance->is_collectable;
    if (may_go)
        instance->is_collectable = false; // so that a copy of it is not listed again
    handle_release(instance);
    if (may_go)                 // the store is an owner too
        free_or_list(instance); // NOLINT(clang-analyzer-unix.Malloc)
}
