// Instances and their exports.
#include "capi/collection.h"
#include "capi/host.h"
#include "capi/module.h"

// Wraps another resolver, to give each plain C function the type that its import asks for.
typedef struct {
    wasm_store_t *store;
    ImportResolver inner;
} Adapter;

static bool resolve_and_adapt(const void *self, const Module *module, size_t index, Extern *item,
                              Error *error) {
    const Adapter *adapter = self;
    const Import *import = &module->imports.items[index];
    if (!adapter->inner.resolve(adapter->inner.self, module, index, item, error))
        return false;
    return import->kind != EXTERN_FUNC || item->kind != EXTERN_FUNC ||
           host_adapt(adapter->store, &item->function,
                      module_function_type(module, import->index)) ||
           fail_no_memory(error);
}

// The map does not copy its keys, and a module's handle may go before the store does.
static void note_newest(wasm_store_t *store, Program *program, Handle *instance) {
    Bytes key = {(const uint8_t *)&program, sizeof(void *)};
    uintptr_t *newest = map_find(&store->newest_instances, key);
    Program **kept = newest ? NULL : (Program **)store_allocate(store->runtime, key.size);
    if (newest)
        *newest = (uintptr_t)instance;
    if (kept) {
        *kept = program;
        map_put(&store->newest_instances, (Bytes){(uint8_t *)kept, key.size}, (uintptr_t)instance);
    }
}

Handle *instantiate(wasm_store_t *store, const wasm_module_t *module, ImportResolver resolver) {
    Error error;
    Program *program = HANDLE(module)->item;
    Adapter adapter = {store, resolver};
    collect_instances(store);
    Instance *instance =
        instance_new_from(store->runtime, program, ((const ModuleHandle *)module)->snapshot,
                          (ImportResolver){resolve_and_adapt, &adapter}, &error);
    if (!instance) {
        report_call(store, &error, NULL);
        return NULL;
    }
    Handle *handle = handle_keep(store, HANDLE_INSTANCE, instance);
    if (handle)
        note_newest(store, program, handle);
    return handle;
}

typedef struct {
    wasm_store_t *store;
    const wasm_extern_vec_t *items;
} ImportList;

static bool resolve_by_position(const void *self, const Module *module, size_t index, Extern *item,
                                Error *error) {
    const ImportList *list = self;
    const Import *import = &module->imports.items[index];
    if (handle_to_extern(list->store, HANDLE(list->items->data[index]), item, error))
        return true;
    error_append(error, ", for the import \"%.*s\" \"%.*s\"", BYTES_FORMAT(import->module),
                 BYTES_FORMAT(import->name));
    return false;
}

wasm_instance_t *wasm_instance_new(wasm_store_t *store, const wasm_module_t *module,
                                   const wasm_extern_vec_t *imports, wasm_trap_t **trap) {
    Handle *instance = NULL;
    size_t given = imports ? imports->size : 0;
    if (module_suits(store, module)) {
        size_t wanted = module_of(module)->imports.count;
        ImportList list = {store, imports};
        uint64_t crossings = store->crossings;
        if (given == wanted)
            instance = instantiate(store, module, (ImportResolver){resolve_by_position, &list});
        else
            report_usage(store, "the module has %zu imports, but got %zu", wanted, given);
        if (instance)
            allow_collection(instance, imports, crossings);
    }
    if (trap)
        *trap = instance || !store ? NULL : (wasm_trap_t *)handle_retain(HANDLE(store->failure));
    return (wasm_instance_t *)handle_retain(instance);
}

void wasm_instance_exports(const wasm_instance_t *instance, wasm_extern_vec_t *out) {
    const Handle *handle = HANDLE(instance);
    const Module *module = &instance_program(handle->item)->module;
    wasm_extern_vec_new_uninitialized(out, module->exports.count);
    for (size_t i = 0; i < out->size; i++) {
        const Export *export = &module->exports.items[i];
        Extern item = instance_item(handle->item, export->kind, export->index);
        out->data[i] = (wasm_extern_t *)handle_retain(handle_of_extern(handle->store, item));
        if (!out->data[i])
            wasm_extern_vec_delete(out);
    }
}

wasm_extern_t *ingot_export(const wasm_instance_t *instance, const char *name) {
    Handle *handle = HANDLE(instance);
    Extern item;
    if (!handle || !check_given(handle->store, name, "name"))
        return NULL;
    handle->is_lent = true;
    if (instance_find_export(handle->item, bytes_of(name), &item))
        return (wasm_extern_t *)handle_of_extern(handle->store, item);
    report_usage(handle->store, "the instance has no export \"%s\"", name);
    return NULL;
}

wasm_func_t *ingot_export_func(const wasm_instance_t *instance, const char *name) {
    Handle *item = HANDLE(ingot_export(instance, name));
    if (!item || item->kind == HANDLE_FUNC)
        return (wasm_func_t *)item;
    report_usage(item->store, "the export \"%s\" is a %s, not a function", name,
                 extern_kind_name((ExternKind)item->kind));
    return NULL;
}
