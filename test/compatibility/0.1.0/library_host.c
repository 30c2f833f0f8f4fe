// Runs stored.wat through libingot, and prints what it sees.
//   library_host load FILE | deserialize FILE | serialize FILE >OUTPUT
#include <ingot.h>
#include <stdio.h>
#include <string.h>

static int32_t twice(int32_t value) {
    return 2 * value;
}

static wasm_module_t *deserialize(wasm_store_t *store, const char *path) {
    static wasm_byte_t contents[1 << 16];
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    wasm_byte_vec_t bytes = {fread(contents, 1, sizeof contents, file), contents};
    fclose(file);
    return wasm_module_deserialize(store, &bytes);
}

static void serialize(const wasm_module_t *module) {
    wasm_byte_vec_t bytes;
    wasm_module_serialize(module, &bytes);
    fwrite(bytes.data, 1, bytes.size, stdout);
    wasm_byte_vec_delete(&bytes);
}

static void print_failures(wasm_store_t *store, const wasm_instance_t *guest) {
    if (ingot_call(ingot_export_func(guest, "raise"), "i32 i32", 2, 3) == INGOT_EXCEPTION) {
        wasm_ref_t *exception = ingot_exception(store);
        ingot_val_t value;
        if (!ingot_object_get(exception, 0, &value))
            printf("uncaught: %d\n", value.of.i32);
        wasm_ref_delete(exception);
    }
    ((int32_t (*)(int32_t))ingot_func_pointer(ingot_export_func(guest, "load"), "i32 -> i32"))(-1);
    if (ingot_status(store) == INGOT_TRAP)
        printf("trap: %s\n", ingot_message(store));
}

static bool run(wasm_store_t *store, const wasm_module_t *module) {
    ingot_linker_t *linker = ingot_linker_new(store);
    ingot_define_function(linker, "host", "twice", "i32 -> i32", (ingot_function_t)twice, NULL);
    wasm_instance_t *guest = ingot_instantiate(linker, module);
    wasm_func_t *dispatch = ingot_export_func(guest, "dispatch");
    int32_t address, doubled, negated, recovered, first, last;
    int64_t sum;
    double fourth;
    if (ingot_call(ingot_export_func(guest, "greet"), "-> i32", &address) ||
        ingot_call(dispatch, "i32 i32 -> i32", 0, 21, &doubled) ||
        ingot_call(dispatch, "i32 i32 -> i32", 3, 21, &negated) ||
        ingot_call(ingot_export_func(guest, "collect"), "i32 -> i64", 20000, &sum) ||
        ingot_call(ingot_export_func(guest, "recover"), "i32 -> i32", 5, &recovered) ||
        ingot_call(ingot_export_func(guest, "spread"), "i32 -> i32 i64 f32 f64 i32 i32", 1, &first,
                   NULL, NULL, &fourth, NULL, &last))
        return false;
    printf("memory: %s\n",
           wasm_memory_data(wasm_extern_as_memory(ingot_export(guest, "memory"))) + address);
    printf("table: %d %d %d\n", doubled, negated,
           (int)wasm_table_size(wasm_extern_as_table(ingot_export(guest, "table"))));
    printf("heap: %lld\nrecovered: %d\n", (long long)sum, recovered);
    printf("results: %d %g %d\n", first, fourth, last);
    print_failures(store, guest);
    return true;
}

int main(int count, char **arguments) {
    if (count != 3)
        return 2;
    wasm_engine_t *engine = wasm_engine_new();
    wasm_store_t *store = ingot_store_new(engine, 0, 0, 4 << 20);
    wasm_module_t *module = strcmp(arguments[1], "deserialize") == 0
                                ? deserialize(store, arguments[2])
                                : ingot_module_load(store, arguments[2]);
    bool succeeded = module != NULL;
    if (succeeded && strcmp(arguments[1], "serialize") == 0)
        serialize(module);
    else if (succeeded)
        succeeded = run(store, module);
    if (!succeeded)
        puts(ingot_message(store));
    wasm_module_delete(module);
    wasm_store_delete(store);
    wasm_engine_delete(engine);
    return !succeeded;
}
