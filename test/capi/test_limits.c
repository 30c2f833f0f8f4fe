// Limits on all of a store's memory and on time, and standard streams with a cap.
#include <time.h>
#include <unistd.h>

#include "capi/fixture.h"

enum { MEGABYTE = 1 << 20, PAGE = 1 << 16 };

static const char growing[] =
    "(type $bytes (array i8)) (memory 1) (table 0 funcref) (global $kept (mut anyref) (ref.null "
    "any))"
    "(func (export \"memory\") (param i32) (result i32) (memory.grow (local.get 0)))"
    "(func (export \"table\") (param i32) (result i32) (table.grow (ref.null func) (local.get 0)))"
    "(func (export \"heap\") (param i32) (global.set $kept (array.new_default $bytes (local.get "
    "0))))";

static int32_t grow(const char *what, int32_t count) {
    int32_t result = 0;
    CHECK_OK(ingot_call(func(what), "i32 -> i32", count, &result));
    return result;
}

static void memories_tables_heap_and_stack_share_one_limit(void) {
    CHECK_OK(ingot_limit_total_memory(store, 8 * MEGABYTE));
    CHECK_EQUAL(ingot_total_memory(store), MEGABYTE + 1);
    instantiate(growing);
    CHECK_EQUAL(grow("memory", 31), 1);
    CHECK_EQUAL(grow("table", 2 * MEGABYTE / 8), 0);
    CHECK_OK(ingot_call(func("heap"), "i32", 2 * MEGABYTE));
    CHECK_EQUAL(grow("memory", 16), -1);
    CHECK_EQUAL(grow("table", MEGABYTE / 8), -1);
    CHECK_FAILS(ingot_call(func("heap"), "i32", MEGABYTE), INGOT_TRAP, "heap");
    CHECK_EQUAL(grow("memory", 8), 32);
    uint64_t used = ingot_total_memory(store);
    CHECK_REFUSED(try_to_instantiate("(memory 1) (table 1000000 funcref)"), "total memory");
    CHECK_EQUAL(ingot_total_memory(store), used);
    CHECK_FAILS(ingot_limit_total_memory(store, MEGABYTE), INGOT_ERROR, "already take");
}

static void instances_are_counted(void) {
    ingot_limit_instances(store, 2);
    instantiate("(module)");
    instantiate("(module)");
    CHECK_REFUSED(try_to_instantiate("(module)"), "limit of 2");
}

static void nap(int32_t milliseconds) {
    struct timespec rest = {0, milliseconds * 1000000L};
    while (nanosleep(&rest, &rest) != 0)
        continue;
}

static void wait_for_ever(void) {
    int ends[2];
    REQUIRE(pipe(ends) == 0);
    CHECK_EQUAL(read(ends[0], &(char){0}, 1), -1);
    close(ends[0]);
    close(ends[1]);
}

static void instantiate_waiters(void) {
    ingot_define_function(linker, "", "nap", "i32", F(nap), NULL);
    ingot_define_function(linker, "", "wait", "", F(wait_for_ever), NULL);
    instantiate(
        "(func (export \"nap\") (import \"\" \"nap\") (param i32))"
        "(func $wait (import \"\" \"wait\")) (memory 16384)"
        "(func (export \"wait\") (call $wait)) (func (export \"spin\") (loop (br 0)))"
        "(func (export \"fill\") (memory.fill (i32.const 0) (i32.const 1) (i32.const 0x40000000)))"
        "(func (export \"last\") (result i32) (i32.load (i32.const 0x3ffffffc)))");
}

static void a_deadline_ends_its_own_call_and_no_other(void) {
    instantiate_waiters();
    ingot_set_timeout(store, 0.005);
    CHECK_FAILS(ingot_call(func("spin"), ""), INGOT_INTERRUPTED, "time limit of 0.005 s");
    CHECK_FAILS(ingot_call(func("wait"), ""), INGOT_INTERRUPTED, "time limit");
    CHECK_FAILS(ingot_call(func("nap"), "i32", 20), INGOT_INTERRUPTED, "time limit");
    CHECK_REFUSED(try_to_instantiate("(func (loop (br 0))) (start 0)"), "time limit");
    // These deadlines pass around the ends of their calls.
    instantiate_waiters();
    for (int i = 1; i <= 300; i++) {
        ingot_set_timeout(store, i * 1e-8);
        ingot_call(func("last"), "-> i32", NULL);
        ingot_set_timeout(store, i % 2 ? 0 : 1000);
        CHECK_OK(ingot_call(func("nap"), "i32", i % 100 == 0));
    }
}

static void a_deadline_stops_a_long_fill_and_a_long_instantiation(void) {
    static const char *const tiers[] = {"baseline", "optimized"};
    for (int i = 0; i < 2; i++) {
        configure("tier", tiers[i]);
        instantiate_waiters();
        ingot_set_timeout(store, 0.002);
        CHECK_FAILS(ingot_call(func("fill"), ""), INGOT_INTERRUPTED, "time limit");
        ingot_set_timeout(store, 0);
        int32_t last = 1;
        CHECK_OK(ingot_call(func("last"), "-> i32", &last));
        CHECK_EQUAL(last, 0);
    }
    ingot_set_timeout(store, 1e-6);
    CHECK_REFUSED(try_to_instantiate("(func) (table 10000000 funcref (ref.func 0))"), "time limit");
}

static void a_pending_interrupt_can_be_withdrawn(void) {
    instantiate("(func (export \"f\"))");
    ingot_interrupt(store);
    ingot_cancel_interrupt(store);
    CHECK_OK(ingot_call(func("f"), ""));
}

// It copies its input to stream 1, three bytes at a time, and gives the first errno.
static const char copier[] =
    "(func $read (import \"wasi_snapshot_preview1\" \"fd_read\") (param i32 i32 i32 i32) (result "
    "i32))"
    "(func $write (import \"wasi_snapshot_preview1\" \"fd_write\") (param i32 i32 i32 i32) (result "
    "i32))"
    "(func $stat (import \"wasi_snapshot_preview1\" \"fd_filestat_get\") (param i32 i32) (result "
    "i32))"
    "(func $poll (import \"wasi_snapshot_preview1\" \"poll_oneoff\") (param i32 i32 i32 i32) "
    "(result i32))"
    "(memory 1) (data (i32.const 0) \"\\10\\00\\00\\00\") (data (i32.const 264) \"\\01\")"
    "(func (export \"copy\") (result i32) (local $errno i32)"
    "  (if (i32.or (call $stat (i32.const 1) (i32.const 64))"
    "        (call $poll (i32.const 256) (i32.const 128) (i32.const 1) (i32.const 8))) (then "
    "unreachable))"
    "  (loop (i32.store (i32.const 4) (i32.const 3))"
    "    (local.set $errno (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 4)))"
    "    (if (i32.or (local.get $errno) (i32.eqz (i32.load (i32.const 4)))) (then (return "
    "(local.get $errno))))"
    "    (br_if 0 (i32.eqz (local.tee $errno"
    "      (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8))))))"
    "  (local.get $errno))";

enum { WASI_EFBIG = 22, WASI_EIO = 29 };

static int32_t copy(void) {
    int32_t cause = -1;
    CHECK_OK(ingot_call(func("copy"), "-> i32", &cause));
    return cause;
}

static int64_t read_for_ever(void *data, void *bytes, size_t size) {
    memset(bytes, *(const char *)data, size);
    return (int64_t)size;
}

static bool count_bytes(void *total, const void *bytes, size_t size) {
    *(size_t *)total += size;
    return *(const char *)bytes == 'y';
}

static void streams_can_be_buffers_or_functions_with_a_cap(void) {
    ingot_wasi_t *wasi = ingot_wasi_new(linker);
    ingot_wasi_input(wasi, "some input", 10);
    ingot_wasi_capture(wasi, 1, 100);
    instantiate(copier);
    CHECK_EQUAL(copy(), 0);
    CHECK_STRING(ingot_wasi_captured(wasi, 1, NULL), "some input");
    ingot_wasi_reader(wasi, read_for_ever, "y");
    ingot_wasi_capture(wasi, 1, 7);
    CHECK_EQUAL(copy(), WASI_EFBIG);
    size_t size = 0;
    CHECK_STRING(ingot_wasi_captured(wasi, 1, &size), "yyyyyyy");
    ingot_wasi_writer(wasi, 1, count_bytes, &size, 1000);
    CHECK_EQUAL(copy(), WASI_EFBIG);
    CHECK_EQUAL(size, 1007);
    ingot_wasi_reader(wasi, read_for_ever, "n");
    ingot_wasi_writer(wasi, 1, count_bytes, &size, 1000);
    CHECK_EQUAL(copy(), WASI_EIO);
    CHECK_FAILS(ingot_wasi_capture(wasi, 0, 1), INGOT_ERROR, "1 or 2");
}

int main(void) {
    return RUN_CASES(memories_tables_heap_and_stack_share_one_limit, instances_are_counted,
                     a_deadline_ends_its_own_call_and_no_other,
                     a_deadline_stops_a_long_fill_and_a_long_instantiation,
                     a_pending_interrupt_can_be_withdrawn,
                     streams_can_be_buffers_or_functions_with_a_cap);
}
