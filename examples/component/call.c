// Calls a function of words.wat that takes a string and gives an option<string>.
#include <ingot_component.h>
#include <stdio.h>

int main(void) {
    wasm_engine_t *engine = wasm_engine_new();
    wasm_store_t *store = wasm_store_new(engine);
    ingot_component_t *component = ingot_component_load(store, "words.wat");
    ingot_component_linker_t *linker = ingot_component_linker_new(store, NULL);
    ingot_component_instance_t *instance = ingot_component_instantiate(linker, component);

    ingot_value_t text = {INGOT_KIND_STRING, 11, {.string = "hello world"}};
    ingot_value_t *result = NULL;
    ingot_status_t status =
        ingot_component_call(ingot_component_export(instance, NULL, "first"), &text, 1, &result);
    if (status != INGOT_OK)
        fprintf(stderr, "%s\n", ingot_message(store));
    else if (result->count == 1) // the case `some`
        printf("%.*s\n", (int)result->of.items->count, result->of.items->of.string);

    ingot_value_delete(result);
    ingot_component_delete(component);
    wasm_store_delete(store);
    wasm_engine_delete(engine);
    return status != INGOT_OK;
}
