// Imports by name, WASI's among them.
#include "runtime/store/linker.h"

#include <unistd.h>

#include "capi/component.h"
#include "capi/module.h"
#include "wasi/p1/define.h"

// The store owns these two.
struct ingot_linker_t {
    wasm_store_t *store;
    Linker names;
    Failure *failure; // of the first definition that failed
};

struct ingot_wasi_t {
    ingot_linker_t *linker;
    Wasi *grants;
};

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

// The status of a definition that succeeded, or else failed with `error`.
static ingot_status_t finish_definition(ingot_linker_t *linker, bool ok, const Error *error) {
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
    const Handle *handle = HANDLE(instance);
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

static void free_wasi(void *wasi) {
    wasi_free(((ingot_wasi_t *)wasi)->grants);
}

ingot_wasi_t *ingot_wasi_new(ingot_linker_t *linker) {
    if (!linker)
        return NULL;
    Error error;
    Store *store = linker->store->runtime;
    ingot_wasi_t *wasi = store_allocate(store, sizeof *wasi);
    bool ok = wasi && store_defer(store, free_wasi, wasi) && (wasi->grants = wasi_new());
    ok = ok ? wasi_define(wasi->grants, &linker->names, NULL, &error) : fail_no_memory(&error);
    if (finish_definition(linker, ok, &error) || !wasi)
        return NULL;
    wasi->linker = linker;
    return wasi;
}

Wasi *grants_of(const ingot_wasi_t *wasi) {
    return wasi->grants;
}

ingot_status_t ingot_wasi_argument(ingot_wasi_t *wasi, const char *argument) {
    Error error;
    return wasi ? finish_definition(wasi->linker, wasi_add_argument(wasi->grants, argument, &error),
                                    &error)
                : INGOT_ERROR;
}

ingot_status_t ingot_wasi_variable(ingot_wasi_t *wasi, const char *variable) {
    Error error;
    return wasi ? finish_definition(wasi->linker, wasi_add_variable(wasi->grants, variable, &error),
                                    &error)
                : INGOT_ERROR;
}

ingot_status_t ingot_wasi_streams(ingot_wasi_t *wasi, int input, int output, int errors) {
    if (!wasi)
        return INGOT_ERROR;
    Error error;
    const int descriptors[] = {input, output, errors};
    bool ok = true;
    for (unsigned i = 0; ok && i < COUNT_OF(descriptors); i++)
        ok = descriptors[i] == -1 || wasi_set_stream(wasi->grants, i, descriptors[i], &error);
    return finish_definition(wasi->linker, ok, &error);
}

ingot_status_t ingot_wasi_directory(ingot_wasi_t *wasi, const char *host_path,
                                    const char *guest_path, bool is_read_only) {
    if (!wasi)
        return INGOT_ERROR;
    Error error;
    bool ok = wasi_add_directory(wasi->grants, host_path, guest_path, is_read_only, &error);
    return finish_definition(wasi->linker, ok, &error);
}

ingot_status_t ingot_wasi_socket(ingot_wasi_t *wasi, int descriptor) {
    Error error;
    if (wasi)
        return finish_definition(wasi->linker, wasi_add_socket(wasi->grants, descriptor, &error),
                                 &error);
    close(descriptor);
    return INGOT_ERROR;
}
