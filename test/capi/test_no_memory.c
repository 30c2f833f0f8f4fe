// Each allocation fails in turn. The host gets a message or the right answer, and nothing leaks.
#include "fixture.h"
#include "ingot_component.h"

// NOLINTBEGIN(bugprone-reserved-identifier)
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define REAL(name) __interceptor_##name
#else
#define REAL(name) __libc_##name
#endif
void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t nmemb, size_t size);
void *REAL(realloc)(void *ptr, size_t size);
// NOLINTEND(bugprone-reserved-identifier)

// These run before a sanitizer is set up.
#define REPLACEMENT __attribute__((visibility("default"), no_sanitize("address", "thread")))

static _Thread_local volatile long countdown;
#define FAILS_NOW (countdown > 0 && --countdown == 0)

REPLACEMENT void *malloc(size_t size) {
    return FAILS_NOW ? NULL : REAL(malloc)(size);
}

REPLACEMENT void *calloc(size_t nmemb, size_t size) {
    return FAILS_NOW ? NULL : REAL(calloc)(nmemb, size);
}

REPLACEMENT void *realloc(void *ptr, size_t size) {
    return FAILS_NOW ? NULL : REAL(realloc)(ptr, size);
}

static wasm_ref_t *pass(wasm_ref_t *ref) {
    return wasm_ref_copy(ref);
}

static void reflect(const wasm_module_t *module) {
    wasm_importtype_vec_t imports, copy;
    wasm_exporttype_vec_t exports;
    wasm_extern_vec_t items;
    wasm_module_imports(module, &imports);
    wasm_importtype_vec_copy(&copy, &imports);
    wasm_module_exports(module, &exports);
    wasm_instance_exports(instance, &items);
    wasm_importtype_vec_delete(&imports);
    wasm_importtype_vec_delete(&copy);
    wasm_exporttype_vec_delete(&exports);
    wasm_extern_vec_delete(&items);
}

static bool use(const wasm_module_t *module, wasm_ref_t *ref) {
    ingot_wasi_argument(ingot_wasi_new(linker), "name");
    ingot_define_function(linker, "", "", "externref -> externref", F(pass), NULL);
    instance = ingot_instantiate(linker, module);
    ingot_function_t trap = ingot_func_pointer(func("trap"), "");
    wasm_ref_t *back = NULL;
    if (!ref || !trap || ingot_call(func("f"), "externref -> externref", ref, &back))
        return false;
    CHECK(wasm_ref_same(back, ref));
    wasm_ref_delete(back);
    reflect(module);
    trap();
    return ingot_status(store) == INGOT_TRAP;
}

// The module is precompiled, as LLVM cannot recover from a failed allocation.
static void any_allocation_may_fail(void) {
    wasm_module_t *module = compile(
        "(type (func (param externref) (result externref))) (import \"\" \"\" (func (type 0)))"
        "(memory (export \"m\") 1) (table 1 externref) (func (export \"trap\") unreachable)"
        "(func (export \"f\") (type 0) (call 0 (local.get 0)))");
    wasm_byte_vec_t bytes;
    wasm_module_serialize(module, &bytes);
    wasm_module_delete(module);
    long failures = 0;
    for (long left = 0, nth = 1; left == 0; nth++) {
        int finalized = 0;
        module = wasm_module_deserialize(store, &bytes);
        countdown = nth;
        replace_store(wasm_store_new(engine));
        wasm_ref_t *ref = ingot_externref_new(store, &finalized, count_call);
        bool succeeded = use(module, ref);
        left = countdown;
        countdown = 0;
        failures += !succeeded;
        CHECK(succeeded || left == 0);
        const char *message = ingot_message(store);
        CHECK(succeeded || strstr(message, "out of memory") || strstr(message, "heap exhausted"));
        wasm_ref_delete(ref);
        wasm_module_delete(module);
        replace_store(wasm_store_new(engine));
        CHECK_EQUAL(finalized, 1);
    }
    CHECK(failures > 20);
    wasm_byte_vec_delete(&bytes);
}

// The baseline tier needs no LLVM, so an attempt may compile too.
static void fail_each(bool (*attempt)(void)) {
    configure("tier", "baseline");
    long failures = 0;
    for (long left = 0, nth = 1; left == 0; nth++) {
        countdown = nth;
        bool succeeded = attempt();
        left = countdown;
        countdown = 0;
        failures += !succeeded;
        CHECK(succeeded || left == 0);
        if (!succeeded)
            CHECK_CONTAINS(ingot_message(store), "memory");
        replace_store(wasm_store_new(engine));
    }
    CHECK(failures > 20);
}

static bool run_from_a_snapshot(void) {
    wasm_module_t *module = compile_in(
        store, "(import \"wasi_snapshot_preview1\" \"fd_write\""
               "  (func $write (param i32 i32 i32 i32) (result i32)))"
               "(memory (export \"memory\") 1) (table 1 funcref) (elem (i32.const 0) $set)"
               "(global $at (mut i32) (i32.const 0)) (data (i32.const 0) \"\\08\\00\\00\\00\\01\")"
               "(func $set (export \"set\") (i32.store8 (i32.const 8) (i32.const 120)))"
               "(func (export \"print\") (result i32)"
               "  (call $write (i32.const 1) (global.get $at) (i32.const 1) (i32.const 16)))");
    ingot_wasi_t *wasi = module ? ingot_wasi_new(linker) : NULL;
    ingot_set_timeout(store, 1000);
    bool ok = wasi && !ingot_limit_total_memory(store, 1 << 30) &&
              !ingot_wasi_capture(wasi, 1, 100) && !ingot_wasi_input(wasi, "in", 2) &&
              (instance = ingot_instantiate(linker, module)) && !ingot_call(func("set"), "");
    wasm_module_t *snapshot = ok ? ingot_snapshot(instance) : NULL;
    int32_t error = 0;
    ok = snapshot && (instance = ingot_instantiate(linker, snapshot)) &&
         !ingot_call(func("print"), "-> i32", &error);
    if (ok) // the guest is told if the buffer could not grow
        CHECK_STRING(ingot_wasi_captured(wasi, 1, NULL), error ? "" : "x");
    wasm_module_delete(snapshot);
    wasm_module_delete(module);
    return ok;
}

static void so_may_one_for_snapshots_limits_and_streams(void) {
    fail_each(run_from_a_snapshot);
}

static void shout(void *data, ingot_component_call_t *call, const ingot_value_t *args,
                  size_t count) {
    (void)data, (void)count;
    ingot_component_return(call, &(ingot_value_t){INGOT_KIND_RESULT, 0, {.items = args}});
}

static bool call_a_component(void) {
    static const char text[] = {
#include "library_wat.inc"
    };
    static const char tools[] = "example:host/tools";
    static const char *const functions[] = {"[constructor]file", "[method]file.size", "shout"};
    ingot_component_t *component = ingot_component_new(store, text, sizeof text);
    ingot_component_linker_t *imports = component ? ingot_component_linker_new(store, NULL) : NULL;
    bool ok = imports && !ingot_component_define_resource(imports, tools, "file", NULL, NULL);
    for (size_t i = 0; ok && i < sizeof functions / sizeof *functions; i++)
        ok = !ingot_component_define_function(imports, tools, functions[i], shout, NULL);
    ingot_component_instance_t *guest = ok ? ingot_component_instantiate(imports, component) : NULL;
    ingot_value_t word = {INGOT_KIND_STRING, 2, {.string = "hi"}};
    ingot_value_t start = {INGOT_KIND_U32, 0, {.u = 7}};
    ingot_value_t *echoed = NULL;
    ingot_value_t *counter = NULL;
    ok = !ingot_component_call(ingot_component_export(guest, NULL, "relay"), &word, 1, &echoed) &&
         !ingot_component_call(ingot_component_export(guest, NULL, "[constructor]counter"), &start,
                               1, &counter) &&
         !ingot_handle_drop(imports, counter->of.handle);
    CHECK(!ok || (echoed->count == 0 && memcmp(echoed->of.items->of.string, "hi", 2) == 0));
    ingot_value_delete(echoed);
    ingot_value_delete(counter);
    ingot_component_delete(component);
    return ok;
}

static void so_may_one_for_a_component(void) {
    fail_each(call_a_component);
}

int main(void) {
    return RUN_CASES(any_allocation_may_fail, so_may_one_for_snapshots_limits_and_streams,
                     so_may_one_for_a_component);
}
