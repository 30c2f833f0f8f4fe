// Gives the guest two C functions, and calls the guest through a C function pointer.
#include <ingot.h>
#include <math.h>
#include <stdio.h>

static const char text[] =
    "(module"
    "  (import \"host\" \"check\" (func $check (param f64)))"
    "  (import \"host\" \"hypot\" (func $hypot (param f64 f64) (result f64)))"
    "  (func (export \"diagonal\") (param $side f64) (result f64)"
    "    (call $check (local.get $side))"
    "    (call $hypot (local.get $side) (local.get $side))))";

static void check(ingot_caller_t *caller, double length) {
    if (length < 0)
        ingot_raise(caller, "a length cannot be negative");
}

int main(void) {
    wasm_engine_t *engine = wasm_engine_new();
    wasm_store_t *store = wasm_store_new(engine);
    wasm_module_t *module = ingot_module_new(store, text, strlen(text));
    ingot_linker_t *linker = ingot_linker_new(store);
    ingot_define_function(linker, "host", "check", "caller f64", (ingot_function_t)check, NULL);
    ingot_define_function(linker, "host", "hypot", "f64 f64 -> f64", (ingot_function_t)hypot, NULL);
    wasm_func_t *export = ingot_export_func(ingot_instantiate(linker, module), "diagonal");

    double (*diagonal)(double) = (double (*)(double))ingot_func_pointer(export, "f64 -> f64");
    if (diagonal) {
        printf("%.4f\n", diagonal(1));
        diagonal(-1);
        if (ingot_status(store) == INGOT_TRAP)
            printf("trap: %s\n", ingot_message(store));
    } else {
        fprintf(stderr, "%s\n", ingot_message(store));
    }
    wasm_module_delete(module);
    wasm_store_delete(store);
    wasm_engine_delete(engine);
    return !diagonal;
}
