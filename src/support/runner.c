#include "support/runner.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>

// With more, starting them takes longer than the work that they take over.
enum { MOST_THREADS = 15 };

typedef struct {
    void (*work)(void *data);
    void *data;
} Job;

static void *do_job(void *argument) {
    const Job *job = argument;
    job->work(job->data);
    return NULL;
}

static void run_on_new_threads(void *self, void (*work)(void *data), void *data) {
    (void)self;
    cpu_set_t allowed;
    int wanted = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) - 1 : 0;
    Job job = {work, data};
    pthread_t threads[MOST_THREADS];
    int started = 0;
    // The threads inherit this mask, so signals sent to the process go to the host's own threads.
    sigset_t all, old;
    sigfillset(&all);
    sigdelset(&all, SIGSEGV);
    sigdelset(&all, SIGBUS);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    while (started < wanted && started < MOST_THREADS &&
           pthread_create(&threads[started], NULL, do_job, &job) == 0)
        started++;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    work(data);
    while (started)
        pthread_join(threads[--started], NULL);
}

const Runner new_threads_runner = {run_on_new_threads, NULL};
