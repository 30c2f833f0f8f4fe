// The engine's own threads.
#ifndef INGOT_ENGINE_THREAD_H
#define INGOT_ENGINE_THREAD_H

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

// The thread blocks every signal that is sent to the process: those are for the host's threads.
static inline bool start_compiler_thread(pthread_t *thread, void *(*run)(void *), void *data) {
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    bool has_started = pthread_create(thread, NULL, run, data) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return has_started;
}

#endif
