// The engines and stores of wasm.h, and how a store keeps its latest failure.
#ifndef INGOT_CAPI_STORE_H
#define INGOT_CAPI_STORE_H

#include "capi/failure.h"
#include "capi/stubs.h"
#include "engine/engine.h"

// Its stores and modules are owners too, so they may outlast wasm_engine_delete.
struct wasm_engine_t {
    atomic_size_t owners;
    Engine *compiler;
    HugePages huge_pages;
    StubPool stubs;
};

struct wasm_store_t {
    wasm_engine_t *engine;
    Store *runtime;
    Failure *failure; // the latest, or NULL
    Failure *raised;  // on its way from a host function to the guest's caller
    // The handles that last as long as their items do, and their places by item.
    VECTOR(Handle *) kept;
    Map kept_indices;
    Map newest_instances; // for each Program, a Handle or 0
    // See collection.h.
    uint64_t crossings; // of functions, objects and exceptions, as references
    VECTOR(Handle *) deleted_instances;
    size_t survivor_count; // of those, after the last look
};

static inline wasm_engine_t *retain_engine(wasm_engine_t *engine) {
    engine->owners++;
    return engine;
}

// Takes over `failure`, which may be NULL for a success.
ingot_status_t set_failure(wasm_store_t *store, Failure *failure);
// These record an INGOT_ERROR, and return it.
ingot_status_t report(wasm_store_t *store, const Error *error);
ingot_status_t report_usage(wasm_store_t *store, const char *format, ...) PRINTF_LIKE(2, 3);
ingot_status_t report_no_memory(wasm_store_t *store);
// Records the early end of a call of `called`, or of an instantiation if that is NULL.
ingot_status_t report_call(wasm_store_t *store, const Error *error, const Function *called);

static inline ingot_status_t report_return(wasm_store_t *store) {
    return store->failure ? set_failure(store, NULL) : INGOT_OK;
}

// False if there is no store, or after it has reported that the argument called `noun` is null.
static inline bool check_given(wasm_store_t *store, bool is_given, const char *noun) {
    if (store && !is_given)
        report_usage(store, "the %s is null", noun);
    return store && is_given;
}

// These fill in the error of a failing host function, and return false. The second takes over
// `failure`, and report_call gives that same failure to whoever called the guest.
bool fail_by_throwing(wasm_store_t *store, Ref exception, Error *error);
bool fail_with_failure(wasm_store_t *store, Failure *failure, Error *error);

#endif
