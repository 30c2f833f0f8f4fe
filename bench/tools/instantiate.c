// instantiate FILE COUNT prints the nanoseconds that it takes to make an instance, call its export
// "f", which gives 42, and free it. With -DWAMR it does so through that engine's own API.
// With a negative COUNT it keeps that many instances instead, for a measure of their memory.
#include <stdio.h>
#include <stdlib.h>

#include "support/clock.h"

#ifdef WAMR
#include <wasm_export.h>

enum { STACK_SIZE = 8192 };

static wasm_module_t module;

static bool load(const char *path) {
    static uint8_t bytes[1 << 16];
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    return wasm_runtime_init() && (module = wasm_runtime_load(bytes, (uint32_t)size, NULL, 0));
}

static uint32_t use_once(bool keeps) {
    uint32_t result = 0;
    wasm_module_inst_t instance = wasm_runtime_instantiate(module, STACK_SIZE, 0, NULL, 0);
    if (!instance)
        return 0;
    wasm_runtime_call_wasm(wasm_runtime_get_exec_env_singleton(instance),
                           wasm_runtime_lookup_function(instance, "f"), 0, &result);
    if (!keeps)
        wasm_runtime_deinstantiate(instance);
    return result;
}
#else
#include <ingot.h>

static wasm_engine_t *engine;
static wasm_module_t *module;

static bool load(const char *path) {
    engine = wasm_engine_new();
    return (module = ingot_module_load(wasm_store_new(engine), path));
}

static uint32_t use_once(bool keeps) {
    uint32_t result = 0;
    wasm_store_t *store = wasm_store_new(engine);
    wasm_instance_t *instance = ingot_instantiate(ingot_linker_new(store), module);
    ingot_call(ingot_export_func(instance, "f"), "-> i32", &result);
    if (!keeps)
        wasm_store_delete(store);
    return result;
}
#endif

int main(int count, char **arguments) {
    if (count != 3 || !load(arguments[1]))
        return 2;
    long rounds = strtol(arguments[2], NULL, 10);
    for (long i = rounds; i < 0; i++)
        if (use_once(true) != 42)
            return 1;
    if (rounds < 0)
        return 0;
    double start = 0;
    // The first half warms up.
    for (long i = -rounds; i < rounds; i++) {
        if (i == 0)
            start = seconds_now();
        if (use_once(false) != 42)
            return 1;
    }
    printf("%g\n", (seconds_now() - start) * 1e9 / (double)rounds);
    return 0;
}
