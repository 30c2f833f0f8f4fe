#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>

#include "check.h"
#include "support/runner.h"

typedef struct {
    pthread_t caller;
    atomic_int on_caller, on_others, open_to_signals;
} Calls;

static void count_call(void *data) {
    Calls *calls = data;
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    calls->open_to_signals += !sigismember(&blocked, SIGUSR1);
    ++*(pthread_equal(pthread_self(), calls->caller) ? &calls->on_caller : &calls->on_others);
}

int main(void) {
    cpu_set_t allowed;
    REQUIRE(sched_getaffinity(0, sizeof allowed, &allowed) == 0);
    Calls calls = {.caller = pthread_self()};
    new_threads_runner.run(new_threads_runner.self, count_call, &calls);
    CHECK_EQUAL(calls.on_caller, 1);
    CHECK_EQUAL(calls.on_others > 0, CPU_COUNT(&allowed) > 1);
    CHECK(calls.on_others < CPU_COUNT(&allowed));
    CHECK_EQUAL(calls.open_to_signals, 1);
    return check_status();
}
