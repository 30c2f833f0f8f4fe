// Configuration, limits, fuel, interruption and WASI.
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fixture.h"

static void settings_are_checked_and_take_effect(void) {
    wasm_config_t *config = wasm_config_new();
    CHECK_STRING(ingot_config_set(config, "colour", "on"), "there is no setting \"colour\"");
    CHECK_STRING(ingot_config_set(config, "fuel", "o"), "fuel takes off|on, not \"o\"");
    CHECK_CONTAINS(ingot_config_set(config, "jobs", "-1"), "a number");
    CHECK_CONTAINS(ingot_config_set(config, "enable", "magic"), "magic");
    CHECK(!ingot_config_set(config, "jobs", "2") && !ingot_config_set(config, "opt-level", "0"));
    wasm_config_delete(config);
    CHECK_STRING(ingot_version(), INGOT_VERSION);

    configure("disable", "simd");
    CHECK_REFUSED(compile_in(store, "(func (param v128))"), "simd");
    configure("deterministic", "on");
    instantiate("(func (export \"f\") (param f32) (result i32)"
                "  (i32.reinterpret_f32 (f32.div (local.get 0) (local.get 0))))");
    int32_t bits = 0;
    CHECK_OK(ingot_call(func("f"), "f32 -> i32", 0.0, &bits));
    CHECK_EQUAL(bits, 0x7fc00000);
}

static void a_store_keeps_its_limits(void) {
    replace_store(ingot_store_new(engine, 2 * MEMORY_PAGE_SIZE, 1 << 16, 1 << 20));
    CHECK_REFUSED(try_to_instantiate("(memory 3)"), "larger than the limit");
    instantiate("(type (array i8))"
                "(func (export \"deep\") (param i32)"
                "  (if (local.get 0) (then (call 0 (i32.sub (local.get 0) (i32.const 1))))))"
                "(func (export \"big\") (param i32) (result anyref)"
                "  (array.new_default 0 (local.get 0)))");
    CHECK_OK(ingot_call(func("deep"), "i32", 100));
    CHECK_FAILS(ingot_call(func("deep"), "i32", 100000), INGOT_TRAP, "stack exhausted");
    CHECK_OK(ingot_call(func("big"), "i32 -> anyref", 1000, NULL));
    CHECK_FAILS(ingot_call(func("big"), "i32 -> anyref", 1 << 21, NULL), INGOT_TRAP, "heap");
}

static void fuel_ends_a_loop_and_can_be_topped_up(void) {
    CHECK_FAILS(ingot_set_fuel(store, 1), INGOT_ERROR, "counts no fuel");
    configure("fuel", "on");
    instantiate("(func (export \"f\") (param i32) (loop (br_if 0 (local.get 0))))");
    ingot_set_fuel(store, 1000);
    CHECK_FAILS(ingot_call(func("f"), "i32", 1), INGOT_OUT_OF_FUEL, "fuel");
    CHECK_EQUAL(ingot_fuel(store), 0);
    ingot_set_fuel(store, 1000);
    CHECK_OK(ingot_call(func("f"), "i32", 0));
    CHECK(ingot_fuel(store) > 990 && ingot_fuel(store) < 1000);
}

static pthread_t interrupter;

static void *interrupt_soon(void *unused) {
    usleep(20000);
    ingot_interrupt(store);
    return unused;
}

static void start_interrupter(void) {
    REQUIRE(pthread_create(&interrupter, NULL, interrupt_soon, NULL) == 0);
}

static void another_thread_interrupts_a_loop(void) {
    // ThreadSanitizer holds a signal back until the thread next calls into the C library.
#ifdef __SANITIZE_THREAD__
    ingot_define_function(linker, "", "step", "", F(sched_yield), NULL);
#else
    instantiate("(func (export \"step\"))");
    ingot_define_instance(linker, "", instance);
#endif
    ingot_define_function(linker, "", "start", "", start_interrupter, NULL);
    instantiate("(import \"\" \"start\" (func)) (import \"\" \"step\" (func))"
                "(func (export \"spin\") (call 0) (loop (call 1) (br 0)))"
                "(func (export \"rest\"))");
    CHECK_FAILS(ingot_call(func("spin"), ""), INGOT_INTERRUPTED, "interrupted");
    pthread_join(interrupter, NULL);
    CHECK_OK(ingot_call(func("rest"), ""));
    ingot_interrupt(store);
    CHECK_EQUAL(ingot_call(func("rest"), ""), INGOT_INTERRUPTED);
}

static void interrupt_on_signal(int number) {
    (void)number;
    ingot_interrupt(store);
}

static void set_alarm(void) {
    ualarm(20000, 0);
}

static void a_signal_handler_interrupts_its_own_thread(void) {
    configure("tier", "optimized");
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt_on_signal}, NULL);
    ingot_define_function(linker, "", "start", "", set_alarm, NULL);
    // Most of this loop's time is spent outside generated code.
    instantiate("(import \"\" \"start\" (func)) (memory 1)"
                "(func (export \"fill\") (param i32) (call 0)"
                "  (loop (memory.fill (i32.const 0) (i32.const 1) (local.get 0)) (br 0)))"
                "(func (export \"rest\"))");
    for (int32_t size = 0; size <= 4000; size += 1000) {
        CHECK_EQUAL(ingot_call(func("fill"), "i32", size), INGOT_INTERRUPTED);
        CHECK_OK(ingot_call(func("rest"), ""));
    }
    CHECK_EQUAL(usleep(20000), 0); // no signal comes any more
}

static void read_for_ever(void) {
    int ends[2];
    char byte = 0;
    REQUIRE(pipe(ends) == 0);
    set_alarm();
    CHECK_EQUAL(read(ends[0], &byte, 1), -1);
    CHECK(close(ends[0]) == 0 && close(ends[1]) == 0);
}

static void a_restarting_signal_handler_interrupts_a_system_call(void) {
    sigaction(SIGALRM,
              &(struct sigaction){.sa_handler = interrupt_on_signal, .sa_flags = SA_RESTART}, NULL);
    wasm_func_t *reader = ingot_func_new(store, "", read_for_ever, NULL);
    CHECK_EQUAL(ingot_call(reader, ""), INGOT_INTERRUPTED);
}

static void interrupt_an_inner_call(void) {
    ingot_interrupt(store);
    CHECK_EQUAL(ingot_call(func("rest"), ""), INGOT_INTERRUPTED);
}

static void an_interrupt_ends_the_outer_call_too(void) {
    ingot_define_function(linker, "", "inner", "", interrupt_an_inner_call, NULL);
    instantiate("(import \"\" \"inner\" (func)) (func (export \"outer\") (call 0))"
                "(func (export \"rest\"))");
    CHECK_EQUAL(ingot_call(func("outer"), ""), INGOT_INTERRUPTED);
    CHECK_EQUAL(usleep(20000), 0);
    CHECK_OK(ingot_call(func("rest"), ""));
}

static wasm_store_t *rivals[2];
static pthread_barrier_t are_in_handlers;

static void interrupt_both(int number) {
    (void)number;
    pthread_barrier_wait(&are_in_handlers);
    ingot_interrupt(rivals[0]);
    ingot_interrupt(rivals[1]);
}

static void *spin_until_interrupted(void *spin) {
    return ingot_call(spin, "") == INGOT_INTERRUPTED ? spin : NULL;
}

static void two_signal_handlers_interrupt_each_others_guests(void) {
    pthread_t threads[2];
    configure("tier", "optimized");
    wasm_module_t *module = compile("(func (export \"spin\") (loop (br 0)))");
    pthread_barrier_init(&are_in_handlers, NULL, 2);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt_both}, NULL);
    for (int i = 0; i < 2; i++) {
        rivals[i] = wasm_store_new(engine);
        wasm_instance_t *made = ingot_instantiate(ingot_linker_new(rivals[i]), module);
        REQUIRE(!pthread_create(&threads[i], NULL, spin_until_interrupted,
                                ingot_export_func(made, "spin")));
    }
    usleep(50000);
    for (int i = 0; i < 2; i++)
        pthread_kill(threads[i], SIGALRM);
    for (int i = 0; i < 2; i++) {
        void *result = NULL;
        CHECK(pthread_join(threads[i], &result) == 0 && result);
    }
    for (int i = 0; i < 2; i++)
        wasm_store_delete(rivals[i]);
    wasm_module_delete(module);
}

enum { BAD_DESCRIPTOR = 8 };

static int32_t write_to(int32_t descriptor) {
    int32_t code = -1;
    CHECK_OK(ingot_call(func("write"), "i32 -> i32", descriptor, &code));
    return code;
}

static ingot_wasi_t *instantiate_writer(void) {
    ingot_wasi_t *wasi = ingot_wasi_new(linker);
    instantiate("(import \"wasi_snapshot_preview1\" \"fd_write\""
                "  (func (param i32 i32 i32 i32) (result i32)))"
                "(import \"wasi_snapshot_preview1\" \"proc_exit\" (func (param i32)))"
                "(memory (export \"memory\") 1)"
                "(data (i32.const 0) \"\\08\\00\\00\\00\\02\\00\\00\\00hi\")"
                "(func (export \"write\") (param i32) (result i32)"
                "  (call 0 (local.get 0) (i32.const 0) (i32.const 1) (i32.const 16)))"
                "(func (export \"_start\") (call 1 (i32.const 3)))");
    return wasi;
}

static void wasi_reaches_only_what_is_granted(void) {
    ingot_wasi_t *wasi = instantiate_writer();
    CHECK_EQUAL(write_to(1), BAD_DESCRIPTOR);
    int ends[2];
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    CHECK_OK(ingot_wasi_streams(wasi, -1, ends[0], -1));
    CHECK_OK(ingot_wasi_socket(wasi, dup(ends[0])));
    CHECK(write_to(1) == 0 && write_to(2) == BAD_DESCRIPTOR && write_to(3) == 0);
    char text[8] = "";
    CHECK_EQUAL(recv(ends[1], text, sizeof text - 1, MSG_DONTWAIT), 4);
    CHECK_STRING(text, "hihi");
    CHECK_EQUAL(ingot_call(func("_start"), ""), INGOT_EXIT);
    CHECK_EQUAL(ingot_exit_status(store), 3);
    ingot_wasi_directory(wasi, "no-such-folder", "/", true);
    CHECK_REFUSED(try_to_instantiate("(module)"), "no-such-folder");
    replace_store(NULL);
    CHECK(close(ends[0]) == 0 && close(ends[1]) == 0);
}

static void a_failed_write_raises_no_signal_in_the_host(void) {
    enum { FILE_TOO_LARGE = 22, BROKEN_PIPE = 64 };
    int ends[2];
    struct rlimit limit;
    FILE *file = tmpfile();
    REQUIRE(file && pipe(ends) == 0 && close(ends[0]) == 0);
    REQUIRE(signal(SIGPIPE, SIG_DFL) != SIG_ERR && signal(SIGXFSZ, SIG_DFL) != SIG_ERR);
    CHECK_OK(ingot_wasi_streams(instantiate_writer(), -1, ends[1], fileno(file)));
    CHECK_EQUAL(write_to(1), BROKEN_PIPE);
    REQUIRE(getrlimit(RLIMIT_FSIZE, &limit) == 0);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, limit.rlim_max}) == 0);
    int code = write_to(2);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &limit) == 0);
    CHECK_EQUAL(code, FILE_TOO_LARGE);
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    CHECK(!sigismember(&blocked, SIGPIPE) && !sigismember(&blocked, SIGXFSZ));
    CHECK(fclose(file) == 0 && close(ends[1]) == 0);
}

int main(void) {
    return RUN_CASES(
        settings_are_checked_and_take_effect, a_store_keeps_its_limits,
        fuel_ends_a_loop_and_can_be_topped_up, another_thread_interrupts_a_loop,
        a_signal_handler_interrupts_its_own_thread,
        a_restarting_signal_handler_interrupts_a_system_call, an_interrupt_ends_the_outer_call_too,
        two_signal_handlers_interrupt_each_others_guests, wasi_reaches_only_what_is_granted,
        a_failed_write_raises_no_signal_in_the_host);
}
