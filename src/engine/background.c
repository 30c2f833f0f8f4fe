// An atexit handler alone comes too late. LLVM makes many static objects on first use, and `exit`
// destroys those before it calls any handler that is older. Only the destructors of the exiting
// thread's own objects come before all of them.
#include "engine/background.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "engine/engine.h"

// glibc's entry point behind C++'s thread_local, and the mark of this library.
int add_thread_destructor(void (*destroy)(void *), void *object,
                          void *library) __asm__("__cxa_thread_atexit_impl");
extern void *this_library __asm__("__dso_handle") __attribute__((visibility("hidden")));

enum { PROBE_SIZE = 4096 };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t is_idle;
    unsigned threads;
    atomic_bool is_exiting;
} background = {.lock = PTHREAD_MUTEX_INITIALIZER, .is_idle = PTHREAD_COND_INITIALIZER};

static void wait_for_background(void) {
    pthread_mutex_lock(&background.lock);
    background.is_exiting = true;
    while (background.threads)
        pthread_cond_wait(&background.is_idle, &background.lock);
    pthread_mutex_unlock(&background.lock);
}

// The main thread gets here only in `exit`. Another may just be ending, so it only makes the wait
// the newest handler.
static void on_thread_end(void *unused) {
    (void)unused;
    if (gettid() == getpid())
        wait_for_background();
    else if (engines_are_busy())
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
    background.threads = 0;
}

__attribute__((constructor)) static void on_load(void) {
    pthread_atfork(NULL, NULL, forget_parents_threads);
    watch_this_thread();
}

void background_set_up(void) {
    (void)atexit(wait_for_background);
}

bool background_work_begin(void) {
    if (!watch_this_thread())
        return false;
    pthread_mutex_lock(&background.lock);
    bool may_begin = !background.is_exiting;
    background.threads += may_begin;
    pthread_mutex_unlock(&background.lock);
    return may_begin;
}

void background_work_end(void) {
    pthread_mutex_lock(&background.lock);
    background.threads--;
    pthread_cond_broadcast(&background.is_idle);
    pthread_mutex_unlock(&background.lock);
}

bool process_is_exiting(void) {
    return background.is_exiting;
}

bool engines_are_busy(void) {
    pthread_mutex_lock(&background.lock);
    bool is_busy = background.threads > 0;
    pthread_mutex_unlock(&background.lock);
    return is_busy;
}
