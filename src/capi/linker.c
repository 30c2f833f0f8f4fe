#include "capi/linker.h"

#include "capi/module.h"

static void free_linker(void *data) {
    ingot_linker_t *linker = data;
    linker_free(&linker->names);
    handle_release(HANDLE(linker->failure));
}

ingot_linker_t *ingot_linker_new(wasm_store_t *store) {
    if (!store)
        return NULL;
    ingot_linker_t *linker = store_allocate(store->runtime, sizeof *linker);
    if (!linker || !store_defer(store->runtime, free_linker, linker)) {
        report_no_memory(store);
        return NULL;
    }
    *linker = (ingot_linker_t){.store = store, .names.store = store->runtime};
    return linker;
}

// Remembers the store's latest failure, so that ingot_instantiate reports it. A host may then make
// all its definitions without checking each one.
static ingot_status_t remember_failure(ingot_linker_t *linker) {
    if (!linker)
        return INGOT_ERROR;
    if (!linker->store->failure)
        report_usage(linker->store, "the definition is null");
    if (!linker->failure)
        linker->failure = (Failure *)handle_retain(HANDLE(linker->store->failure));
    return INGOT_ERROR;
}

ingot_status_t finish_definition(ingot_linker_t *linker, bool ok, const Error *error) {
    if (ok)
        return INGOT_OK;
    report(linker->store, error);
    return remember_failure(linker);
}

ingot_status_t ingot_define(ingot_linker_t *linker, const char *module, const char *name,
                            const wasm_extern_t *item) {
    if (!linker || !item || !check_given(linker->store, module && name, "name"))
        return remember_failure(linker);
    Error error;
    Extern found;
    wasm_store_t *store = linker->store;
    // Another store's memory must outlast that store from now on.
    bool ok = handle_to_extern(store, HANDLE(item), &found, &error) &&
              (HANDLE(item)->store == store || memory_share(found.memory, store->runtime) ||
               fail_no_memory(&error)) &&
              linker_define(&linker->names, bytes_of(module), bytes_of(name), found, &error);
    return finish_definition(linker, ok, &error);
}

ingot_status_t ingot_define_function(ingot_linker_t *linker, const char *module, const char *name,
                                     const char *signature, ingot_function_t function, void *data) {
    wasm_func_t *func = ingot_func_new(linker ? linker->store : NULL, signature, function, data);
    return ingot_define(linker, module, name, wasm_func_as_extern(func));
}

ingot_status_t ingot_define_instance(ingot_linker_t *linker, const char *module,
                                     const wasm_instance_t *instance) {
    if (!linker || !instance || !check_given(linker->store, module, "name"))
        return remember_failure(linker);
    Error error;
    Handle *handle = HANDLE(instance);
    handle->is_lent = true;
    bool ok = handle->store == linker->store
                  ? linker_define_instance(&linker->names, bytes_of(module), handle->item, &error)
                  : fail(&error, ERROR_USAGE, "the instance belongs to another store");
    return finish_definition(linker, ok, &error);
}

wasm_instance_t *ingot_instantiate(ingot_linker_t *linker, const wasm_module_t *module) {
    if (!linker || !module_suits(linker->store, module))
        return NULL;
    if (!linker->failure)
        return (wasm_instance_t *)instantiate(linker->store, module,
                                              linker_resolver(&linker->names));
    set_failure(linker->store, (Failure *)handle_retain(HANDLE(linker->failure)));
    return NULL;
}
