// Sends the signals that stop a store's running call. signals.c receives them.
#include <errno.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "runtime/exec/activation.h"
#include "runtime/exec/signals.h"

// A timer does not wait for its last signal to be handled, so it leaves more time between them.
enum { INTERRUPT_PAUSE_NANOSECONDS = 100000, TIMER_PAUSE_NANOSECONDS = 1000000 };

static void signal_thread(int thread) {
    siginfo_t info = {.si_signo = INTERRUPT_SIGNAL, .si_code = SI_QUEUE};
    info.si_value.sival_ptr = &interrupt_mark;
    syscall(SYS_rt_tgsigqueueinfo, getpid(), thread, INTERRUPT_SIGNAL, &info);
}

// The C library's timer functions are not for signal handlers.
static void replace_timer(Store *store, int timer_plus_one) {
    int old = atomic_exchange(&store->interrupt_timer, timer_plus_one);
    if (old)
        syscall(SYS_timer_delete, old - 1);
}

void begin_signalling(Store *store) {
    if (!atomic_exchange(&store->suspends_restarting, true))
        suspend_restarting();
}

static void end_signalling(Store *store) {
    if (atomic_exchange(&store->suspends_restarting, false))
        resume_restarting();
}

void forget_interrupt(Store *store) {
    store->interrupted = false;
    end_signalling(store);
    replace_timer(store, 0);
}

static void ensure_handler(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_interrupt_handler);
}

int new_signalling_timer(int thread, void *mark) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID,
                             .sigev_signo = INTERRUPT_SIGNAL,
                             .sigev_value.sival_ptr = mark};
    event._sigev_un._tid = thread;
    int timer = 0;
    ensure_handler();
    return syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer) == 0 ? timer + 1 : 0;
}

static void signal_by_timer(Store *store, int thread) {
    begin_signalling(store);
    struct timespec pause = {.tv_nsec = TIMER_PAUSE_NANOSECONDS};
    int timer_plus_one = new_signalling_timer(thread, &interrupt_mark);
    if (!timer_plus_one) {
        signal_thread(thread);
        return;
    }
    syscall(SYS_timer_settime, timer_plus_one - 1, 0, &(struct itimerspec){pause, pause}, NULL);
    replace_timer(store, timer_plus_one);
}

// Guest code polls for nothing. A signal that lands in the runtime does nothing, so it is sent
// until one lands in generated code. The calling thread sets its flags without a barrier; they
// have arrived by the second round.
static void signal_until_stopped(Store *store) {
    for (unsigned round = 0; store->interrupted; round++) {
        int thread = store->running_thread;
        if (round > 0 && (!thread || store->in_host))
            return;
        if (thread) {
            begin_signalling(store);
            signal_thread(thread);
        }
        nanosleep(&(struct timespec){.tv_nsec = INTERRUPT_PAUSE_NANOSECONDS}, NULL);
    }
}

void store_interrupt(Store *store) {
    int saved_errno = errno;
    ensure_handler();
    store->interrupted = true;
    // A thread that is in a call may be in a signal handler. That must not wait, as it holds up its
    // own guest, and a signal that came before its return would be wasted.
    int thread = store->running_thread;
    if (thread && current_activation())
        signal_by_timer(store, thread);
    else
        signal_until_stopped(store);
    if (!store->interrupted) // the call may have ended before the signalling began
        end_signalling(store);
    errno = saved_errno;
}
