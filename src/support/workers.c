#include "support/workers.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/processors.h"

typedef struct Task {
    void (*work)(void *data);
    void *data;
    struct Task *next;
    // Only for work that several threads share, whose caller owns the task and waits for it.
    bool is_shared;
    unsigned running;
} Task;

struct Workers {
    pthread_mutex_t lock;
    pthread_cond_t has_finished; // a thread has left a shared task
    Task *first, **end;
    _Atomic unsigned jobs;
    unsigned threads;
    pid_t process; // that has those threads
    bool is_freed;
};

Workers *workers_new(unsigned jobs) {
    Workers *workers = malloc(sizeof *workers);
    if (workers)
        *workers = (Workers){.lock = PTHREAD_MUTEX_INITIALIZER,
                             .has_finished = PTHREAD_COND_INITIALIZER,
                             .end = &workers->first,
                             .jobs = jobs};
    return workers;
}

// A forked child has none of its parent's threads, and drops their work.
static void lock_pool(Workers *workers) {
    pthread_mutex_lock(&workers->lock);
    if (workers->threads && workers->process != getpid()) {
        workers->threads = 0;
        workers->first = NULL;
        workers->end = &workers->first;
    }
}

static void unlock_and_free_if_unused(Workers *workers) {
    bool is_unused = workers->is_freed && !workers->threads;
    pthread_mutex_unlock(&workers->lock);
    if (is_unused)
        free(workers);
}

void workers_free(Workers *workers) {
    if (!workers)
        return;
    lock_pool(workers);
    workers->is_freed = true;
    unlock_and_free_if_unused(workers);
}

static void dequeue(Workers *workers, const Task *task) {
    Task **link = &workers->first;
    while (*link && *link != task)
        link = &(*link)->next;
    if (*link && !(*link = task->next))
        workers->end = link;
}

// A shared task stays in the queue until one thread has returned from it, as then nothing is left.
static void *work_through_queue(void *data) {
    Workers *workers = data;
    pthread_mutex_lock(&workers->lock);
    for (Task *task; (task = workers->first);) {
        if (!task->is_shared)
            dequeue(workers, task);
        task->running++;
        pthread_mutex_unlock(&workers->lock);
        task->work(task->data);
        pthread_mutex_lock(&workers->lock);
        task->running--;
        if (task->is_shared) {
            dequeue(workers, task);
            pthread_cond_broadcast(&workers->has_finished);
        } else {
            free(task);
        }
    }
    workers->threads--;
    unlock_and_free_if_unused(workers);
    return NULL;
}

// The thread blocks every signal that is sent to the process: those are for the host's threads.
static bool add_thread(Workers *workers) {
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    pthread_t thread;
    bool has_started = pthread_create(&thread, NULL, work_through_queue, workers) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!has_started)
        return false;
    pthread_detach(thread);
    workers->threads++;
    workers->process = getpid();
    return true;
}

// Counting the processors reads files, so it waits until the number is needed.
unsigned workers_jobs(Workers *workers) {
    if (!workers->jobs)
        workers->jobs = processor_count();
    return workers->jobs;
}

static bool has_room_for_thread(Workers *workers) {
    return workers->threads + 1 < workers_jobs(workers);
}

bool workers_submit(Workers *workers, void (*work)(void *data), void *data) {
    Task *task = malloc(sizeof *task);
    if (!task)
        return false;
    *task = (Task){.work = work, .data = data};
    lock_pool(workers);
    if (!workers->threads || has_room_for_thread(workers))
        add_thread(workers);
    bool has_thread = workers->threads > 0;
    if (has_thread) {
        *workers->end = task;
        workers->end = &task->next;
    }
    pthread_mutex_unlock(&workers->lock);
    if (!has_thread)
        free(task);
    return has_thread;
}

// The caller is waiting, so its task goes to the front. With one job, no other thread may take it.
static void run_shared(void *self, void (*work)(void *data), void *data) {
    Workers *workers = self;
    Task task = {.work = work, .data = data, .is_shared = true};
    lock_pool(workers);
    while (has_room_for_thread(workers) && add_thread(workers)) {
    }
    if (workers->jobs > 1) {
        if (!(task.next = workers->first))
            workers->end = &task.next;
        workers->first = &task;
    }
    pthread_mutex_unlock(&workers->lock);
    work(data);
    pthread_mutex_lock(&workers->lock);
    dequeue(workers, &task);
    while (task.running)
        pthread_cond_wait(&workers->has_finished, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
}

Runner workers_runner(Workers *workers) {
    return (Runner){run_shared, workers};
}
