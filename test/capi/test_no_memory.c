// Each allocation fails in turn. The host gets a message or the right answer, and nothing leaks.
#include "fixture.h"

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

int main(void) {
    return RUN_CASES(any_allocation_may_fail);
}
