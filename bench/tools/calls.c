// Prints the nanoseconds of one call, for each way across the boundary. The ways take turns.
#include <ingot.h>
#include <stdio.h>

#include "support/clock.h"

enum { CALLS = 5000000, ROUNDS = 9 };

static const char text[] =
    "(import \"\" \"add\" (func $host (param i32 i32) (result i32)))"
    "(func (export \"add\") (param i32 i32) (result i32) (i32.add (local.get 0) (local.get 1)))"
    "(func (export \"loop\") (param $n i32) (result i32) (local $sum i32)"
    "  (loop (local.set $sum (call $host (local.get $sum) (local.get $n)))"
    "        (br_if 0 (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))"
    "  (local.get $sum))";

typedef uint32_t Add(uint32_t, uint32_t);

static uint32_t add(uint32_t a, uint32_t b) {
    return a + b;
}

static uint32_t add_with_caller(ingot_caller_t *caller, uint32_t a, uint32_t b) {
    (void)caller;
    return a + b;
}

// A C function for C to call, a function for the standard API, or an instance whose loop calls the
// host.
typedef struct {
    const char *name;
    Add *volatile pointer;
    wasm_instance_t *instance;
    wasm_func_t *func; // for wasm_func_call
    double best;
} Way;

static uint32_t run_standard(const wasm_func_t *func) {
    int32_t sum = 0;
    for (int32_t n = CALLS; n; n--) {
        wasm_val_t given[] = {WASM_I32_VAL(sum), WASM_I32_VAL(n)}, taken[1];
        wasm_val_vec_t args = WASM_ARRAY_VEC(given), results = WASM_ARRAY_VEC(taken);
        wasm_func_call(func, &args, &results);
        sum = taken[0].of.i32;
    }
    return (uint32_t)sum;
}

static uint32_t run(const Way *way) {
    if (way->func)
        return run_standard(way->func);
    uint32_t sum = 0;
    Add *function = way->pointer;
    if (!function)
        ingot_call(ingot_export_func(way->instance, "loop"), "i32 -> i32", CALLS, &sum);
    for (uint32_t n = function ? CALLS : 0; n; n--)
        sum = function(sum, n);
    return sum;
}

int main(void) {
    wasm_store_t *store = wasm_store_new(wasm_engine_new());
    wasm_module_t *module = ingot_module_new(store, text, strlen(text));
    ingot_linker_t *linker = ingot_linker_new(store);
    ingot_define_function(linker, "", "add", "i32 i32 -> i32", (ingot_function_t)add, NULL);
    wasm_instance_t *plain = ingot_instantiate(linker, module);
    ingot_define_function(linker, "", "add", "caller i32 i32 -> i32",
                          (ingot_function_t)add_with_caller, NULL);
    Way ways[] = {
        {"native", .pointer = add},
        {"to-host", .instance = plain},
        {"to-host-with-caller", .instance = ingot_instantiate(linker, module)},
        {"to-guest",
         .pointer = (Add *)ingot_func_pointer(ingot_export_func(plain, "add"), "i32 i32 -> i32")},
        {"standard", .func = ingot_export_func(plain, "add")},
    };
    Way *end = ways + sizeof ways / sizeof *ways;
    for (int round = 0; round < ROUNDS; round++) {
        for (Way *way = ways; way < end; way++) {
            double start = seconds_now();
            if (run(way) != (uint32_t)((uint64_t)CALLS * (CALLS + 1) / 2)) {
                fprintf(stderr, "%s: a wrong sum. %s\n", way->name, ingot_message(store));
                return 1;
            }
            double seconds = seconds_now() - start;
            way->best = round && way->best < seconds ? way->best : seconds;
        }
    }
    for (const Way *way = ways; way < end; way++)
        printf("%s %g\n", way->name, way->best * 1e9 / CALLS);
    return 0;
}
