// Instances and their exports.
#include "capi/host.h"
#include "capi/module.h"

static bool resolve_all(wasm_store_t *store, const Module *module, Resolver *resolve,
                        const void *source, Extern *items, Error *error) {
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        if (!resolve(source, store, module, i, &items[i], error))
            return false;
        if (import->kind == EXTERN_FUNC && items[i].kind == EXTERN_FUNC &&
            !host_adapt(store, &items[i].function, module_function_type(module, import->index)))
            return fail_no_memory(error);
    }
    return true;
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

Handle *instantiate(wasm_store_t *store, const wasm_module_t *module, Resolver *resolve,
                    const void *source) {
    Error error;
    Program *program = HANDLE(module)->item;
    Instance *instance = NULL;
    Extern *items = calloc(program->module.imports.count + 1, sizeof *items);
    if (!items)
        fail_no_memory(&error);
    else if (resolve_all(store, &program->module, resolve, source, items, &error))
        instance = instance_new(store->runtime, program, items, &error);
    free(items);
    if (!instance) {
        report_call(store, &error, NULL);
        return NULL;
    }
    Handle *handle = handle_keep(store, HANDLE_INSTANCE, instance);
    if (handle)
        note_newest(store, program, handle);
    return handle;
}

static bool resolve_by_position(const void *source, wasm_store_t *store, const Module *module,
                                size_t index, Extern *item, Error *error) {
    const wasm_extern_vec_t *imports = source;
    const Import *import = &module->imports.items[index];
    if (handle_to_extern(store, HANDLE(imports->data[index]), item, error))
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
        if (given == wanted)
            instance = instantiate(store, module, resolve_by_position, imports);
        else
            report_usage(store, "the module has %zu imports, but got %zu", wanted, given);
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
    const Handle *handle = HANDLE(instance);
    Extern item;
    if (!handle || !check_given(handle->store, name, "name"))
        return NULL;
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
