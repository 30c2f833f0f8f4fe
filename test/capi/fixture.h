// What the tests of libingot share. They see only its public headers.
#ifndef INGOT_TEST_CAPI_FIXTURE_H
#define INGOT_TEST_CAPI_FIXTURE_H

#include "check.h"
#include "ingot.h"

#define F(function) ((ingot_function_t)(function))
#define I32(x) ((ingot_val_t){WASM_I32, {.i32 = (x)}})
#define REF(x) ((ingot_val_t){INGOT_ANYREF, {.ref = (x)}})

#define CHECK_OK(status) (CHECK_EQUAL(status, INGOT_OK), CHECK_STRING(ingot_message(store), ""))
#define CHECK_FAILS(status, wanted, part)                                                          \
    (CHECK_EQUAL(status, wanted), CHECK_CONTAINS(ingot_message(store), part))
#define CHECK_REFUSED(result, part) (CHECK(!(result)), CHECK_CONTAINS(ingot_message(store), part))

// The running case has these to itself.
static wasm_engine_t *engine;
static wasm_store_t *store;
static ingot_linker_t *linker;
static wasm_instance_t *instance;

static inline wasm_module_t *compile_in(wasm_store_t *owner, const char *text) {
    return ingot_module_new(owner, text, strlen(text));
}

static inline wasm_module_t *compile(const char *text) {
    wasm_module_t *module = compile_in(store, text);
    if (!module)
        check_stop(ingot_message(store), __FILE__, __LINE__);
    return module;
}

static inline wasm_instance_t *try_to_instantiate(const char *text) {
    wasm_module_t *module = compile(text);
    instance = ingot_instantiate(linker, module);
    wasm_module_delete(module);
    return instance;
}

static inline void instantiate(const char *text) {
    if (!try_to_instantiate(text))
        check_stop(ingot_message(store), __FILE__, __LINE__);
}

static inline wasm_func_t *func(const char *name) {
    return ingot_export_func(instance, name);
}

static inline void replace_store(wasm_store_t *fresh) {
    wasm_store_delete(store);
    store = fresh;
    linker = ingot_linker_new(store);
}

static inline void configure(const char *name, const char *value) {
    wasm_config_t *config = wasm_config_new();
    REQUIRE(!ingot_config_set(config, name, value));
    wasm_engine_delete(engine);
    engine = wasm_engine_new_with_config(config);
    replace_store(wasm_store_new(engine));
}

static inline void count_call(void *counter) {
    ++*(int *)counter;
}

static inline int run_cases(void (*const *cases)(void)) {
    for (; *cases; cases++) {
        configure("tier", "auto");
        (*cases)();
        replace_store(NULL);
        wasm_engine_delete(engine);
        engine = NULL;
    }
    return check_status();
}

#define RUN_CASES(...) run_cases((void (*const[])(void)){__VA_ARGS__, NULL})

#endif
