// The library as a guest in its host's process: signals, output, threads and stacks.
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

enum { THREADS = 8, SMALL_STACK = 64 * 1024, HANDLED = 42 };

static void poke_guard(ingot_caller_t *caller) {
    ((volatile char *)ingot_caller_memory(caller, 0, 1))[MEMORY_PAGE_SIZE] = 1;
}

static int overflow_stack(int depth) {
    volatile char frame[1024] = {1};
    return depth < 0 ? 0 : overflow_stack(depth + 1) + frame[0];
}

static void set_up_faults(void) {
    configure("tier", "auto");
    ingot_define_function(linker, "", "poke", "caller", F(poke_guard), NULL);
    ingot_define_function(linker, "", "overflow", "i32 -> i32", F(overflow_stack), NULL);
    instantiate(
        "(import \"\" \"poke\" (func)) (import \"\" \"overflow\" (func (param i32) (result i32)))"
        "(memory 1) (func (export \"poke\") (call 0))"
        "(func (export \"overflow\") (drop (call 1 (i32.const 0))))"
        "(func (export \"load\") (drop (i32.load (i32.const -1))))");
    CHECK_FAILS(ingot_call(func("load"), ""), INGOT_TRAP, "out of bounds");
}

static void leave(int number) {
    _exit(number == SIGSEGV && !check_failures ? HANDLED : 1);
}

static void ignore(int number) {
    (void)number;
}

static int handler_flags = SA_ONSTACK;

static void handle(int number, void (*handler)(int)) {
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = handler_flags}, NULL);
}

// In a child that has not used the library before, as it installs its handlers only once.
static int status_of_crash(const char *name, void (*handler)(int)) {
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        handle(SIGSEGV, handler);
        set_up_faults();
        ingot_call(func(name), "");
        _exit(0);
    }
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void a_crash_in_host_code_is_no_trap(void) {
    CHECK_EQUAL(status_of_crash("poke", SIG_DFL), -SIGSEGV);
    CHECK_EQUAL(status_of_crash("overflow", SIG_DFL), -SIGSEGV);
    CHECK_EQUAL(status_of_crash("poke", leave), HANDLED);
    handler_flags = (int)(SA_ONSTACK | SA_RESETHAND);
    CHECK_EQUAL(status_of_crash("poke", ignore), -SIGSEGV);
    handler_flags = SA_ONSTACK;
}

static char *page;
static volatile sig_atomic_t signals_seen;

static void mend_page(int number) {
    signals_seen++;
    if (number == SIGSEGV)
        mprotect(page, 1, PROT_READ | PROT_WRITE);
}

static void the_hosts_handlers_keep_working(void) {
    page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const int numbers[] = {SIGURG, SIGINT, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGPIPE, SIGUSR1};
    handle(SIGSEGV, mend_page);
    for (size_t i = 0; i < 8; i++)
        handle(numbers[i], mend_page);
    set_up_faults();
    ingot_interrupt(store);
    CHECK_EQUAL(ingot_call(func("load"), ""), INGOT_INTERRUPTED);
    CHECK_EQUAL(signals_seen, 0);
    *(volatile char *)page = 1;
    for (size_t i = 0; i < 8; i++) {
        CHECK_EQUAL(raise(numbers[i]), 0);
        handle(numbers[i], SIG_DFL);
    }
    CHECK_EQUAL(signals_seen, 9);
    CHECK_FAILS(ingot_call(func("load"), ""), INGOT_TRAP, "out of bounds");
    munmap(page, 1);
}

static void a_signal_that_finds_the_guests_stack_full_makes_a_trap(void) {
    configure("tier", "optimized");
    instantiate("(memory 1) (global $depth (mut i32) (i32.const 0))"
                "(func $dive (export \"dive\") (param $left i32)"
                "  (global.set $depth (i32.add (global.get $depth) (i32.const 1)))"
                "  (loop (br_if 0 (i32.eqz (local.get $left))))"
                "  (call $dive (i32.sub (local.get $left) (i32.const 1))))"
                "(func (export \"spin\") (call $dive (i32.sub (global.get $depth) (i32.const 20))))"
                "(func (export \"load\") (drop (i32.load (i32.const -1))))");
    CHECK_FAILS(ingot_call(func("dive"), "i32", -1), INGOT_TRAP, "stack exhausted");
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
    ualarm(10000, 10000);
    ingot_status_t status = ingot_call(func("spin"), "");
    ualarm(0, 0);
    CHECK_FAILS(status, INGOT_TRAP, "stack exhausted");
    CHECK_FAILS(ingot_call(func("load"), ""), INGOT_TRAP, "out of bounds");
}

// Large enough to start on the baseline, with a loop that gets hot.
static char *large_module(void) {
    static char text[16384];
    char *at = stpcpy(text, "(memory 1) (func (export \"deep\") (call 0))"
                            "(func (export \"sum\") (param i32) (result i32) (local i32) (loop"
                            "  (local.set 1 (i32.add (local.get 1) (local.get 0)))"
                            "  (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))"
                            "  (local.get 1)) (func");
    for (int i = 0; i < 2000; i++)
        at = stpcpy(at, " nop");
    stpcpy(at, ")");
    return text;
}

static void it_prints_nothing(void) {
    FILE *capture = tmpfile();
    int output = dup(STDOUT_FILENO), errors = dup(STDERR_FILENO);
    REQUIRE(capture && output >= 0 && errors >= 0);
    dup2(fileno(capture), STDOUT_FILENO);
    dup2(fileno(capture), STDERR_FILENO);
    compile_in(store, "(func (result i32))");
    try_to_instantiate("(func (param i32) get_local 0 drop)");
    try_to_instantiate(large_module());
    ingot_status_t status = ingot_call(func("deep"), "");
    fflush(NULL);
    dup2(output, STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    CHECK_EQUAL(status, INGOT_TRAP);
    CHECK_EQUAL(lseek(fileno(capture), 0, SEEK_END), 0);
    CHECK(fclose(capture) == 0 && close(output) == 0 && close(errors) == 0);
}

typedef struct {
    pthread_t thread;
    const wasm_module_t *common;
    const char *text;
    int right_answers;
} Worker;

static int exercise(wasm_store_t *own, const wasm_module_t *module) {
    wasm_instance_t *made = ingot_instantiate(ingot_linker_new(own), module);
    ingot_function_t sum = ingot_func_pointer(ingot_export_func(made, "sum"), "i32 -> i32");
    return sum && ((uint32_t (*)(uint32_t))sum)(1 << 24) == 1 << 23 &&
           ingot_call(ingot_export_func(made, "deep"), "") == INGOT_TRAP;
}

static void *work(void *data) {
    Worker *worker = data;
    wasm_store_t *own = wasm_store_new(engine);
    wasm_module_t *module = compile_in(own, worker->text);
    worker->right_answers = exercise(own, module) + exercise(own, worker->common);
    wasm_byte_vec_t bytes;
    wasm_module_serialize(module, &bytes);
    wasm_module_delete(module);
    module = wasm_module_deserialize(own, &bytes);
    worker->right_answers += exercise(own, module);
    wasm_byte_vec_delete(&bytes);
    wasm_module_delete(module);
    wasm_store_delete(own);
    return NULL;
}

static void threads_with_small_stacks_compile_and_run_at_once(void) {
    static const char *const settings[][2] = {
        {"tier", "auto"}, {"tier", "optimized"}, {"cache", "on"}};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    size_t least = (size_t)sysconf(_SC_THREAD_STACK_MIN);
    REQUIRE(pthread_attr_setstacksize(&attributes, least > SMALL_STACK ? least : SMALL_STACK) == 0);
    for (size_t round = 0; round < 3; round++) {
        configure(settings[round][0], settings[round][1]);
        const char *text = large_module();
        wasm_module_t *common = compile(text);
        Worker workers[THREADS];
        for (Worker *worker = workers; worker < workers + THREADS; worker++) {
            *worker = (Worker){.common = common, .text = text};
            REQUIRE(pthread_create(&worker->thread, &attributes, work, worker) == 0);
        }
        for (Worker *worker = workers; worker < workers + THREADS; worker++) {
            pthread_join(worker->thread, NULL);
            CHECK_EQUAL(worker->right_answers, 3);
        }
        wasm_module_delete(common);
    }
    pthread_attr_destroy(&attributes);
}

int main(void) {
    a_crash_in_host_code_is_no_trap();
    return RUN_CASES(the_hosts_handlers_keep_working,
                     a_signal_that_finds_the_guests_stack_full_makes_a_trap, it_prints_nothing,
                     threads_with_small_stacks_compile_and_run_at_once);
}
