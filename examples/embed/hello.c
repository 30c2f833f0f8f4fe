// Loads a module and calls an export.
#include <ingot.h>
#include <stdio.h>

int main(void) {
    wasm_engine_t *engine = wasm_engine_new();
    wasm_store_t *store = wasm_store_new(engine);
    wasm_module_t *module = ingot_module_load(store, "add.wat");
    wasm_instance_t *instance = ingot_instantiate(ingot_linker_new(store), module);
    int32_t sum;
    ingot_status_t status =
        ingot_call(ingot_export_func(instance, "add"), "i32 i32 -> i32", 2, 3, &sum);
    if (status == INGOT_OK)
        printf("2 + 3 = %d\n", sum);
    else
        fprintf(stderr, "%s\n", ingot_message(store));
    wasm_module_delete(module);
    wasm_store_delete(store);
    wasm_engine_delete(engine);
    return status != INGOT_OK;
}
