// The pool shares work among its threads, and never has more of them than its jobs allow.
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "check.h"
#include "support/workers.h"

enum { TASKS = 40, PAUSE_MICROSECONDS = 500 };

typedef struct {
    pthread_t caller;
    int expected; // calls, which all wait for each other
    atomic_int on_caller, on_others, open_to_signals;
} Calls;

static void count_call(void *data) {
    Calls *calls = data;
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    calls->open_to_signals += !sigismember(&blocked, SIGUSR1);
    ++*(pthread_equal(pthread_self(), calls->caller) ? &calls->on_caller : &calls->on_others);
    while (calls->on_caller + calls->on_others < calls->expected)
        usleep(PAUSE_MICROSECONDS);
}

static void shared_work_runs_once_for_each_job(int jobs) {
    Workers *workers = workers_new((unsigned)jobs);
    Calls calls = {.caller = pthread_self(), .expected = jobs};
    workers_runner(workers).run(workers, count_call, &calls);
    CHECK_EQUAL(calls.on_caller, 1);
    CHECK_EQUAL(calls.on_others, jobs - 1);
    CHECK_EQUAL(calls.open_to_signals, 1);
    workers_free(workers);
}

typedef struct {
    atomic_int running, most_running, done;
} Background;

static void count_running(void *data) {
    Background *background = data;
    int running = ++background->running;
    for (int most = background->most_running;
         most < running &&
         !atomic_compare_exchange_weak(&background->most_running, &most, running);)
        continue;
    usleep(PAUSE_MICROSECONDS);
    background->running--;
    background->done++;
}

static int most_threads_in_background(unsigned jobs) {
    Workers *workers = workers_new(jobs);
    Background background = {0};
    for (int i = 0; i < TASKS; i++)
        REQUIRE(workers_submit(workers, count_running, &background));
    workers_free(workers); // the queued work is still done
    while (background.done < TASKS)
        usleep(PAUSE_MICROSECONDS);
    return background.most_running;
}

int main(void) {
    shared_work_runs_once_for_each_job(1);
    shared_work_runs_once_for_each_job(4);
    CHECK_EQUAL(most_threads_in_background(1), 1);
    CHECK_EQUAL(most_threads_in_background(2), 1);
    CHECK(most_threads_in_background(4) <= 3);
    return check_status();
}
