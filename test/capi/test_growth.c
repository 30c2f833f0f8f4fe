// Long use leaves nothing behind, and many instances fit in one process.
#include <malloc.h>
#include <unistd.h>

#include "fixture.h"

#define MODULE                                                                                     \
    "(import \"\" \"abs\" (func (param i32) (result i32))) (memory 1) (table 1 funcref)"           \
    "(func (export \"bump\") (param i32) (result i32)"                                             \
    "  (i32.store (local.get 0) (i32.add (i32.load (local.get 0)) (call 0 (i32.const -1))))"       \
    "  (i32.load (local.get 0)))"

// A sanitizer's own allocator maps memory as it likes, but counts what is in use.
size_t __sanitizer_get_current_allocated_bytes(void) // NOLINT(bugprone-reserved-identifier)
    __attribute__((weak));

typedef struct {
    long long heap, mappings, mapped, code;
} Usage;

static Usage usage(void) {
    struct mallinfo2 heap = mallinfo2();
    Usage now = {.heap = (long long)(__sanitizer_get_current_allocated_bytes
                                         ? __sanitizer_get_current_allocated_bytes()
                                         : heap.uordblks + heap.hblkhd)};
    FILE *maps = fopen("/proc/self/maps", "r");
    REQUIRE(maps);
    for (char line[1024], *at; fgets(line, sizeof line, maps);) {
        unsigned long long start = strtoull(line, &at, 16),
                           size = strtoull(at + 1, &at, 16) - start;
        now.code += at[3] == 'x' ? (long long)size : 0;
        if (!__sanitizer_get_current_allocated_bytes && !strstr(line, "[heap]")) {
            now.mappings++;
            now.mapped += (long long)size;
        }
    }
    fclose(maps);
    return now;
}

// The slack is for blocks that the allocator rounds up, and is far less than one for each round.
static void check_no_growth(void (*round)(void), int count) {
    for (int i = 0; i < 200; i++)
        round();
    Usage before = usage();
    for (int i = 0; i < count; i++)
        round();
    Usage after = usage();
    printf("%d rounds: %+lld bytes of heap\n", count, after.heap - before.heap);
    CHECK(after.heap - before.heap < 2048);
    CHECK_EQUAL(after.mappings, before.mappings);
    CHECK_EQUAL(after.mapped, before.mapped);
    CHECK_EQUAL(after.code, before.code);
}

static wasm_module_t *module;

static int32_t (*bump_in(wasm_store_t *own))(int32_t) {
    ingot_linker_t *names = ingot_linker_new(own);
    ingot_define_function(names, "", "abs", "i32 -> i32", F(abs), NULL);
    wasm_func_t *bump = ingot_export_func(ingot_instantiate(names, module), "bump");
    if (!bump)
        check_stop(ingot_message(own), __FILE__, __LINE__);
    return (int32_t (*)(int32_t))ingot_func_pointer(bump, "i32 -> i32");
}

static void instantiate_call_trap_and_free(void) {
    wasm_store_t *own = wasm_store_new(engine);
    int32_t (*bump)(int32_t) = bump_in(own);
    REQUIRE(bump(0) == 1 && bump(-4) == 0 && ingot_status(own) == INGOT_TRAP);
    wasm_store_delete(own);
}

static void compile_and_free(void) {
    module = compile(MODULE);
    instantiate_call_trap_and_free();
    wasm_module_delete(module);
}

// On the default tier, so many calls would bring in the optimiser.
static void instances_leave_nothing_behind(void) {
    configure("tier", "optimized");
    module = compile(MODULE);
    check_no_growth(instantiate_call_trap_and_free, 100000);
    wasm_module_delete(module);
}

static void modules_leave_nothing_behind(void) {
    check_no_growth(compile_and_free, 1000);
    configure("tier", "optimized");
    check_no_growth(compile_and_free, 1000);
    configure("tier", "baseline");
    check_no_growth(compile_and_free, 1000);
}

static void ten_thousand_instances_live_at_once(void) {
    enum { COUNT = 10000 };
    static wasm_store_t *stores[COUNT];
    static int32_t (*bumps[COUNT])(int32_t);
    // Guard regions take 80 TiB of address space, and ThreadSanitizer leaves too little.
#ifdef __SANITIZE_THREAD__
    configure("bounds", "explicit");
#endif
    module = compile(MODULE);
    for (int i = 0; i < COUNT; i++) {
        bumps[i] = bump_in(stores[i] = wasm_store_new(engine));
        REQUIRE(bumps[i](0) == 1);
    }
    for (int i = 0; i < COUNT; i++) {
        REQUIRE(bumps[i](0) == 2);
        wasm_store_delete(stores[i]);
    }
    wasm_module_delete(module);
}

int main(int count, char **arguments) {
    // glibc counts the blocks in its thread caches as in use, and reads this only at start-up.
    const char *tunables = getenv("GLIBC_TUNABLES"), *wanted = "glibc.malloc.tcache_count=0";
    if (count > 0 && (!tunables || strcmp(tunables, wanted) != 0)) {
        setenv("GLIBC_TUNABLES", wanted, 1);
        execv("/proc/self/exe", arguments);
    }
    return RUN_CASES(instances_leave_nothing_behind, modules_leave_nothing_behind,
                     ten_thousand_instances_live_at_once);
}
