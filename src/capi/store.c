#include "capi/store.h"

#include "capi/collection.h"
#include "runtime/exec/trap.h"

wasm_store_t *ingot_store_new(wasm_engine_t *engine, uint64_t max_memory, uint64_t max_stack,
                              uint64_t max_heap) {
    StoreConfig config = {.max_memory = max_memory, .max_stack = max_stack, .max_heap = max_heap};
    config.huge_pages = engine ? engine->huge_pages : HUGE_PAGES_AUTO;
    wasm_store_t *store = engine ? calloc(1, sizeof *store) : NULL;
    if (!store || !(store->runtime = engine_new_store(engine->compiler, config))) {
        free(store);
        return NULL;
    }
    store->engine = retain_engine(engine);
    return store;
}

wasm_store_t *wasm_store_new(wasm_engine_t *engine) {
    return ingot_store_new(engine, 0, 0, 0);
}

void wasm_store_delete(wasm_store_t *self) {
    if (!self)
        return;
    self->crossings++; // so that a finaliser that deletes an instance frees none
    set_failure(self, NULL);
    handle_release(HANDLE(self->raised));
    for (size_t i = 0; i < self->kept.count; i++)
        host_info_finalize(&self->kept.items[i]->info);
    store_free(self->runtime);
    for (size_t i = 0; i < self->kept.count; i++) {
        self->kept.items[i]->store = NULL;
        handle_release(self->kept.items[i]);
    }
    VECTOR_FREE(&self->kept);
    VECTOR_FREE(&self->deleted_instances);
    map_free(&self->kept_indices);
    map_free(&self->newest_instances);
    wasm_engine_delete(self->engine);
    free(self);
}

ingot_status_t set_failure(wasm_store_t *store, Failure *failure) {
    Failure *earlier = store->failure;
    store->failure = failure;
    handle_release(HANDLE(earlier));
    return ingot_status(store);
}

ingot_status_t report(wasm_store_t *store, const Error *error) {
    return set_failure(store, failure_new(INGOT_ERROR, bytes_of(error->message)));
}

ingot_status_t report_usage(wasm_store_t *store, const char *format, ...) {
    Error error;
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(&error, ERROR_USAGE, NO_OFFSET, format, arguments);
    va_end(arguments);
    return report(store, &error);
}

ingot_status_t report_no_memory(wasm_store_t *store) {
    return set_failure(store, failure_no_memory());
}

ingot_status_t report_call(wasm_store_t *store, const Error *error, const Function *called) {
    Failure *failure = store->raised;
    store->raised = NULL;
    if (!failure || error->kind != ERROR_TRAP || error->code != TRAP_HOST) {
        handle_release(HANDLE(failure));
        failure = failure_from_error(store, error);
    }
    if (error->kind == ERROR_TRAP || error->kind == ERROR_EXCEPTION)
        failure_add_frames(failure, store, called);
    return set_failure(store, failure);
}

static void set_raised(wasm_store_t *store, Failure *failure) {
    handle_release(HANDLE(store->raised));
    store->raised = failure;
}

bool fail_by_throwing(wasm_store_t *store, Ref exception, Error *error) {
    set_raised(store, NULL);
    store->crossings++;
    return fail_exception(store->runtime, exception, error);
}

bool fail_with_failure(wasm_store_t *store, Failure *failure, Error *error) {
    if (failure->exception && handle_is_pinned_in(failure->exception, store)) {
        fail_by_throwing(store, failure->exception->item, error);
        handle_release(HANDLE(failure));
        return false;
    }
    // Another store's exception means nothing here, and may not outlive that store.
    if (failure->exception) {
        Failure *trap = failure_new(INGOT_TRAP, bytes_of("uncaught exception of another store"));
        handle_release(HANDLE(failure));
        failure = trap;
    }
    set_raised(store, failure);
    return fail_trap(error, TRAP_HOST);
}

// The only way not to have a store is a lack of memory.
static const Failure *latest(const wasm_store_t *store) {
    static const Failure none = {.message = "", .backtrace = ""};
    if (!store)
        return failure_no_memory();
    return store->failure ? store->failure : &none;
}

ingot_status_t ingot_status(const wasm_store_t *store) {
    return latest(store)->status;
}

const char *ingot_message(const wasm_store_t *store) {
    return latest(store)->message;
}

const char *ingot_backtrace(const wasm_store_t *store) {
    return latest(store)->backtrace ? latest(store)->backtrace : "";
}

int ingot_exit_status(const wasm_store_t *store) {
    return latest(store)->exit_status;
}

wasm_ref_t *ingot_exception(const wasm_store_t *store) {
    return handle_retain(latest(store)->exception);
}

ingot_status_t ingot_set_fuel(wasm_store_t *store, uint64_t fuel) {
    if (!store)
        return INGOT_ERROR;
    if (!engine_config(store->engine->compiler)->code.counts_fuel)
        return report_usage(store, "the engine counts no fuel: set \"fuel\" to \"on\"");
    store_set_fuel(store->runtime, fuel);
    return INGOT_OK;
}

uint64_t ingot_fuel(const wasm_store_t *store) {
    return store ? store_fuel(store->runtime) : 0;
}

void ingot_interrupt(wasm_store_t *store) {
    if (store)
        store_interrupt(store->runtime);
}

void ingot_cancel_interrupt(wasm_store_t *store) {
    if (store && !store_is_running(store->runtime))
        forget_interrupt(store->runtime);
}

void ingot_set_timeout(wasm_store_t *store, double seconds) {
    if (store)
        store_set_timeout(store->runtime, seconds);
}

ingot_status_t ingot_limit_total_memory(wasm_store_t *store, uint64_t bytes) {
    Error error;
    if (!store)
        return INGOT_ERROR;
    return store_limit_total_memory(store->runtime, bytes, &error) ? INGOT_OK
                                                                   : report(store, &error);
}

uint64_t ingot_total_memory(const wasm_store_t *store) {
    return store ? store_total_memory(store->runtime) : 0;
}

void ingot_limit_instances(wasm_store_t *store, uint64_t count) {
    if (store)
        store_limit_instances(store->runtime, count);
}

void ingot_collect(wasm_store_t *store) {
    if (!store)
        return;
    store->survivor_count = 0;
    collect_instances(store);
    gc_collect(store->runtime);
}
