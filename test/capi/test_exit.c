// A host that exits or forks while a function is optimised in the background. Each case is a child
// that is the first to use LLVM, whose static objects are then still being made.
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

enum { STORES = 400, ROUNDS = 3, EXITED = 42, TIMEOUT_SECONDS = 60 };

static void start_background_work(void) {
    static char text[STORES * 100];
    char *at = stpcpy(text, "(memory 1) (func (export \"f\") (param i32) (loop");
    for (int i = 0; i < STORES; i++)
        at += sprintf(at, "(i32.store (i32.const %d) (i32.mul (local.get 0) (i32.const %d)))",
                      4 * i, i);
    stpcpy(at, "(br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1))))))");
    configure("tier", "auto");
    instantiate(text);
    REQUIRE(ingot_call(func("f"), "i32", 300000) == INGOT_OK);
}

static void *work(void *unused) {
    start_background_work();
    return unused;
}

static void *work_and_exit(void *unused) {
    work(unused);
    exit(EXITED);
}

static void on_another_thread(void *(*run)(void *)) {
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, run, NULL) == 0);
    pthread_join(thread, NULL);
}

static int status_of(void (*scenario)(void)) {
    pid_t child = fork();
    if (child == 0) {
        alarm(TIMEOUT_SECONDS);
        scenario();
        exit(EXITED);
    }
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void another_thread_works(void) {
    on_another_thread(work);
}

static void another_thread_works_and_exits(void) {
    on_another_thread(work_and_exit);
}

static bool has_lost_threads;

// LeakSanitizer would take what those threads held for leaks.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
__attribute__((visibility("default"))) int __lsan_is_turned_off(void) {
    return has_lost_threads;
}

static void note_lost_threads(void) {
    has_lost_threads = true;
}

static void a_child_exits_without_its_parents_threads(void) {
    start_background_work();
    REQUIRE(status_of(note_lost_threads) == EXITED);
}

static void use_while_exiting(void) {
    bool has_code = ingot_call(func("f"), "i32", 1) == INGOT_OK;
    instantiate("(func (export \"g\"))");
    has_code &= ingot_call(func("g"), "") == INGOT_OK;
    configure("tier", "optimized");
    bool is_refused =
        !compile_in(store, "(func (export \"h\"))") && strstr(ingot_message(store), "exits");
    replace_store(NULL);
    wasm_engine_delete(engine);
    _exit(has_code && is_refused ? EXITED : 1);
}

static void an_exit_handler_can_run_code_but_not_use_llvm(void) {
    REQUIRE(atexit(use_while_exiting) == 0);
    start_background_work();
    exit(1);
}

int main(void) {
    CHECK_EQUAL(status_of(an_exit_handler_can_run_code_but_not_use_llvm), EXITED);
    for (int round = 0; round < ROUNDS; round++) {
        CHECK_EQUAL(status_of(start_background_work), EXITED);
        CHECK_EQUAL(status_of(another_thread_works), EXITED);
        CHECK_EQUAL(status_of(another_thread_works_and_exits), EXITED);
    }
    CHECK_EQUAL(status_of(a_child_exits_without_its_parents_threads), EXITED);
    return check_status();
}
