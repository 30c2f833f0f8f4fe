// Modules, and their instantiation.
#ifndef INGOT_CAPI_MODULE_H
#define INGOT_CAPI_MODULE_H

#include "capi/store.h"
#include "frontend/source.h"

// The handle's item is the Program. A shared module is one of these too.
typedef struct {
    Handle handle;
    wasm_engine_t *engine;
    Snapshot *snapshot; // that its instances start from, or NULL
} ModuleHandle;

static inline const Module *module_of(const wasm_module_t *module) {
    return &((const Program *)HANDLE(module)->item)->module;
}

// Whether the store can instantiate the module. False if either is NULL, or after reporting that
// the module belongs to another engine.
bool module_suits(wasm_store_t *store, const wasm_module_t *module);

// Records an error from loading the source, with its place.
void report_in_source(wasm_store_t *store, Source *source, const Error *error);
// The store keeps the instance's handle.
Handle *instantiate(wasm_store_t *store, const wasm_module_t *module, ImportResolver resolver);

#endif
