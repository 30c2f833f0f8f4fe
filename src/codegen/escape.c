// LLVM has no way to return these failures, so its handlers jump out of it.
#include "codegen/escape.h"

#include <dlfcn.h>
#include <llvm-c/ErrorHandling.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    jmp_buf place;
    Error *error;
} Escape;

typedef void (*NewHandler)(void);
typedef void (*AllocationHandler)(void *data, const char *reason, bool wants_report);

// The handlers belong to the process, and may also be called for a host's own C++ or LLVM.
static struct {
    pthread_key_t escape; // the first use of a library's _Thread_local would allocate
    NewHandler host_handler;
    // The jump may have left one of LLVM's locks taken, or its one-time set-up half done.
    atomic_bool has_run_out;
} handlers;

static void escape_without_memory(void) {
    Escape *escape = pthread_getspecific(handlers.escape);
    if (!escape)
        return;
    handlers.has_run_out = true;
    fail(escape->error, ERROR_RESOURCE, "out of memory while compiling");
    longjmp(escape->place, 1);
}

static void on_failed_new(void) {
    escape_without_memory();
    handlers.host_handler();
}

// Outside an attempt, this and the next do what LLVM does without a handler.
static void on_failed_allocation(void *data, const char *reason, bool wants_report) {
    (void)data;
    (void)wants_report;
    escape_without_memory();
    (void)fprintf(stderr, "LLVM ERROR: out of memory\n%s\n", reason);
    abort();
}

static void on_fatal_error(const char *reason) {
    Escape *escape = pthread_getspecific(handlers.escape);
    if (!escape) {
        (void)fprintf(stderr, "LLVM ERROR: %s\n", reason);
        return;
    }
    fail(escape->error, ERROR_SYSTEM, "LLVM failed: %s", reason);
    longjmp(escape->place, 1);
}

// The C API has no handlers for memory, so these are C++ functions, found by their mangled names.
static void install_memory_handlers(void) {
    void (*install)(AllocationHandler, void *) =
        dlsym(RTLD_DEFAULT, "_ZN4llvm31install_bad_alloc_error_handlerEPFvPvPKcbES0_");
    if (install)
        install(on_failed_allocation, NULL);
    NewHandler (*get_new_handler)(void) = dlsym(RTLD_DEFAULT, "_ZSt15get_new_handlerv");
    NewHandler (*set_new_handler)(NewHandler) = dlsym(RTLD_DEFAULT, "_ZSt15set_new_handlerPFvvE");
    NewHandler throw_bad_alloc = dlsym(RTLD_DEFAULT, "_ZSt17__throw_bad_allocv");
    if (!get_new_handler || !set_new_handler || !throw_bad_alloc)
        return;
    NewHandler before = get_new_handler();
    handlers.host_handler = before ? before : throw_bad_alloc;
    set_new_handler(on_failed_new);
}

bool install_escapes(Error *error) {
    if (pthread_key_create(&handlers.escape, NULL) != 0)
        return fail(error, ERROR_RESOURCE, "out of keys for thread-specific data");
    LLVMInstallFatalErrorHandler(on_fatal_error);
    install_memory_handlers();
    return true;
}

bool attempt(void (*work)(void *), void *data, Error *error) {
    if (handlers.has_run_out)
        return fail(error, ERROR_RESOURCE,
                    "the compiler ran out of memory, and is off until the process ends");
    Escape escape = {.error = error};
    if (pthread_setspecific(handlers.escape, &escape) != 0)
        return fail_no_memory(error);
    if (setjmp(escape.place)) {
        pthread_setspecific(handlers.escape, NULL);
        return false;
    }
    work(data);
    pthread_setspecific(handlers.escape, NULL);
    return true;
}
