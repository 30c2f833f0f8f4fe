// Passes text to the guest and back, through its memory.
#include <ingot.h>
#include <stdio.h>

static void print(ingot_caller_t *caller, uint32_t address, uint32_t size) {
    const char *text = ingot_caller_memory(caller, address, size);
    if (!text)
        return;
    fwrite(text, 1, size, stdout);
    putchar('\n');
}

int main(void) {
    wasm_engine_t *engine = wasm_engine_new();
    wasm_store_t *store = wasm_store_new(engine);
    wasm_module_t *module = ingot_module_load(store, "shout.wat");
    ingot_linker_t *linker = ingot_linker_new(store);
    ingot_define_function(linker, "host", "print", "caller i32 i32", (ingot_function_t)print, NULL);
    wasm_instance_t *instance = ingot_instantiate(linker, module);

    const char word[] = "quiet";
    wasm_memory_t *memory = wasm_extern_as_memory(ingot_export(instance, "memory"));
    if (memory && wasm_memory_data_size(memory) >= sizeof word)
        memcpy(wasm_memory_data(memory), word, sizeof word);
    ingot_status_t status =
        ingot_call(ingot_export_func(instance, "shout"), "i32", (int32_t)strlen(word));
    if (status != INGOT_OK)
        fprintf(stderr, "%s\n", ingot_message(store));
    wasm_module_delete(module);
    wasm_store_delete(store);
    wasm_engine_delete(engine);
    return status != INGOT_OK;
}
