#include "engine/llvm_lifetime.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

// LLVM's constructors abort without memory, before any handler can be set, and its own mapping may
// take the last address space. So the heap grows first. glibc keeps that room while the highest
// piece, which this returns, is in use.
static void *make_room_in_heap(void) {
    enum { PIECES = 24, PIECE_SIZE = 100 << 10 }; // malloc maps a larger one by itself
    void *volatile pieces[PIECES];
    size_t count = 0;
    while (count < PIECES && (pieces[count] = malloc(PIECE_SIZE)))
        count++;
    void *highest = count == PIECES ? pieces[--count] : NULL;
    while (count)
        free(pieces[--count]);
    return highest;
}

void *load_llvm(const char *path, Error *error) {
    void *room = make_room_in_heap();
    if (!room) {
        fail_no_memory(error);
        return NULL;
    }
    void *handle = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    free(room);
    if (!handle)
        fail(error, ERROR_SYSTEM, "cannot load the code generator: %s", dlerror());
    return handle;
}

// An atexit handler alone would wait too late. LLVM makes many static objects on first use, and
// `exit` destroys those before it calls any handler that is older. Only the destructors of the
// exiting thread's own objects come before all of them.
//
// These are glibc's entry point behind C++'s thread_local, and the mark of this library.
int add_thread_destructor(void (*destroy)(void *), void *object,
                          void *library) __asm__("__cxa_thread_atexit_impl");
extern void *this_library __asm__("__dso_handle") __attribute__((visibility("hidden")));

enum { PROBE_SIZE = 4096 };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t is_idle;
    unsigned jobs;
    atomic_bool is_exiting;
} background = {.lock = PTHREAD_MUTEX_INITIALIZER, .is_idle = PTHREAD_COND_INITIALIZER};

static void wait_for_background(void) {
    pthread_mutex_lock(&background.lock);
    background.is_exiting = true;
    while (background.jobs)
        pthread_cond_wait(&background.is_idle, &background.lock);
    pthread_mutex_unlock(&background.lock);
}

// The main thread gets here only in `exit`. Another may just be ending, so it only makes the wait
// the newest handler.
static void on_thread_end(void *unused) {
    (void)unused;
    if (gettid() == getpid())
        wait_for_background();
    else if (has_background_work())
        (void)atexit(wait_for_background);
}

// False when out of memory. glibc would abort for want of a few bytes, so far more are tried first.
static bool watch_this_thread(void) {
    static _Thread_local bool is_watched;
    if (is_watched)
        return true;
    void *volatile room = calloc(1, PROBE_SIZE);
    bool has_room = room != NULL;
    free(room);
    is_watched = has_room && add_thread_destructor(on_thread_end, NULL, (void *)&this_library) == 0;
    return is_watched;
}

static void forget_parents_threads(void) {
    pthread_mutex_init(&background.lock, NULL);
    pthread_cond_init(&background.is_idle, NULL);
    background.jobs = 0;
}

__attribute__((constructor)) static void on_load(void) {
    pthread_atfork(NULL, NULL, forget_parents_threads);
    watch_this_thread();
}

void delay_exit_for_llvm(void) {
    (void)atexit(wait_for_background);
}

bool background_work_begin(void) {
    if (!watch_this_thread())
        return false;
    pthread_mutex_lock(&background.lock);
    bool may_begin = !background.is_exiting;
    background.jobs += may_begin;
    pthread_mutex_unlock(&background.lock);
    return may_begin;
}

void background_work_end(void) {
    pthread_mutex_lock(&background.lock);
    background.jobs--;
    pthread_cond_broadcast(&background.is_idle);
    pthread_mutex_unlock(&background.lock);
}

bool process_is_exiting(void) {
    return background.is_exiting;
}

bool has_background_work(void) {
    pthread_mutex_lock(&background.lock);
    bool is_busy = background.jobs > 0;
    pthread_mutex_unlock(&background.lock);
    return is_busy;
}
