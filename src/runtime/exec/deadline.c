#include "runtime/exec/deadline.h"

#include <math.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/exec/activation.h"
#include "runtime/exec/signals.h"
#include "support/clock.h"

// A signal that lands in the runtime or in a host function ends nothing, so more follow.
enum { REPEAT_NANOSECONDS = 1000000, LONGEST_SECONDS = INT32_MAX };

// For the earliest deadline, or for none.
static void set_timer(const GuestThread *thread) {
    double time = INFINITY;
    for (const Deadline *deadline = thread->deadlines; deadline; deadline = deadline->outer)
        time = deadline->time < time ? deadline->time : time;
    struct itimerspec setting = {0};
    if (thread->deadlines) {
        setting.it_value.tv_sec = (time_t)time;
        setting.it_value.tv_nsec = (long)((time - (double)setting.it_value.tv_sec) * 1e9);
        setting.it_interval.tv_nsec = REPEAT_NANOSECONDS;
    }
    syscall(SYS_timer_settime, thread->deadline_timer - 1, TIMER_ABSTIME, &setting, NULL);
}

bool deadline_begin(Deadline *deadline, Store *store, Error *error) {
    GuestThread *thread = &guest_thread;
    if (!thread->id && !store_prepare_thread(store, error))
        return false;
    if (!thread->deadline_timer)
        thread->deadline_timer = new_signalling_timer(thread->id, &deadline_mark);
    if (!thread->deadline_timer) {
        fail_errno(error, "cannot make a timer for the time limit");
        return false;
    }
    double seconds = store->timeout < LONGEST_SECONDS ? store->timeout : LONGEST_SECONDS;
    *deadline = (Deadline){store, seconds_now() + seconds, false, thread->deadlines};
    store->has_deadline = true;
    atomic_signal_fence(memory_order_seq_cst);
    thread->deadlines = deadline;
    set_timer(thread);
    return true;
}

void deadline_end(Deadline *deadline, Error *error) {
    Store *store = deadline->store;
    guest_thread.deadlines = deadline->outer;
    atomic_signal_fence(memory_order_seq_cst);
    set_timer(&guest_thread);
    store->has_deadline = false;
    if (!deadline->has_passed)
        return;
    forget_interrupt(store);
    if (error && error->kind == ERROR_TRAP && error->code == TRAP_INTERRUPTED)
        error_append(error, ": the time limit of %g s has passed", store->timeout);
}

void notice_deadlines(void) {
    double now = seconds_now();
    for (Deadline *deadline = guest_thread.deadlines; deadline; deadline = deadline->outer) {
        if (now < deadline->time)
            continue;
        deadline->has_passed = true;
        deadline->store->interrupted = true;
        begin_signalling(deadline->store);
    }
}

bool activation_run_with_deadline(Store *store, const void *code, Registers *registers,
                                  Error *error) {
    Deadline deadline;
    if (!deadline_begin(&deadline, store, error))
        return false;
    bool returned = activation_run_plainly(store, code, registers, error);
    deadline_end(&deadline, returned ? NULL : error);
    return returned;
}
