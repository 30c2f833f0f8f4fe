// wasi FILE [ARG...] runs a WASI command, which may read the current directory and see $USER.
#include <ingot.h>
#include <stdio.h>

int main(int count, char **arguments) {
    if (count < 2) {
        fputs("usage: wasi FILE [ARG...]\n", stderr);
        return 2;
    }
    wasm_engine_t *engine = wasm_engine_new();
    wasm_store_t *store = wasm_store_new(engine);
    ingot_linker_t *linker = ingot_linker_new(store);
    ingot_wasi_t *wasi = ingot_wasi_new(linker);
    for (int i = 1; i < count; i++)
        ingot_wasi_argument(wasi, arguments[i]);
    ingot_wasi_variable(wasi, "USER");
    ingot_wasi_streams(wasi, 0, 1, 2);
    ingot_wasi_directory(wasi, ".", ".", true);

    wasm_module_t *module = ingot_module_load(store, arguments[1]);
    wasm_func_t *start = ingot_export_func(ingot_instantiate(linker, module), "_start");
    ingot_status_t status = ingot_call(start, "");
    int exit_status = status == INGOT_EXIT ? ingot_exit_status(store) : status != INGOT_OK;
    if (status != INGOT_OK && status != INGOT_EXIT)
        fprintf(stderr, "%s\n%s", ingot_message(store), ingot_backtrace(store));
    wasm_module_delete(module);
    wasm_store_delete(store);
    wasm_engine_delete(engine);
    return exit_status > 0 && exit_status < 256 ? exit_status : exit_status != 0;
}
