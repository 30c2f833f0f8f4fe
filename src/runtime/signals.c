#include "runtime/signals.h"

#include <errno.h>
#include <signal.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "runtime/activation.h"
#include "runtime/code_map.h"

// Ignored by default, so a late one does no harm, and debuggers let it pass.
#define INTERRUPT_SIGNAL SIGURG

// A timer does not wait for its last signal to be handled, so it leaves more time between them.
enum { INTERRUPT_PAUSE_NANOSECONDS = 100000, TIMER_PAUSE_NANOSECONDS = 1000000 };

enum { LARGEST_SIGNAL_FRAME = 32 * 1024 };

static struct sigaction previous_fault, previous_interrupt;

static void pass_on(struct sigaction *previous, int number, siginfo_t *info, void *context) {
    struct sigaction action = *previous;
    bool was_sent = info->si_code <= 0;
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) {
        if (number == INTERRUPT_SIGNAL || (was_sent && action.sa_handler == SIG_IGN))
            return;
        // A bad access faults again on return, and then ends the process as it would have.
        sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
        if (was_sent || info->si_code == SI_KERNEL)
            (void)raise(number);
        return;
    }
    if (action.sa_flags & SA_RESETHAND)
        previous->sa_handler = SIG_DFL;
    // Returning from the signal restores the mask.
    pthread_sigmask(SIG_BLOCK, &action.sa_mask, NULL);
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, context);
    else
        action.sa_handler(number);
}

static Activation *running_guest(void) {
    Activation *activation = current_activation();
    return activation && activation->resume && !activation->store->in_host ? activation : NULL;
}

static bool in_generated_code(const ucontext_t *context) {
    NativeFrame frame;
    return code_map_find(machine_signal_pc(context), &frame);
}

static bool in_guarded_memory(const Store *store, const void *address) {
    for (size_t i = 0; i < store->memories.count; i++) {
        const Memory *memory = store->memories.items[i];
        if (memory->is_guarded &&
            (uintptr_t)address - (uintptr_t)memory->mapping < memory->mapping_size)
            return true;
    }
    return false;
}

// The kernel also raises the fault, with no address, when it finds no room on the guest's stack for
// a handler of the host's.
static bool is_stack_overflow(const siginfo_t *info, const ucontext_t *context) {
    const Stack *stack = &guest_thread.guest_stack;
    if (info->si_code != SI_KERNEL)
        return stack_guard_contains(stack, info->si_addr);
    const uint8_t *pointer = machine_signal_sp(context);
    return stack_guard_contains(stack, pointer) ||
           (uintptr_t)pointer - (uintptr_t)stack->bottom < LARGEST_SIGNAL_FRAME;
}

// The unwinder may allocate, so this waits until the handler has returned.
static void *finish_trap(void) {
    record_backtrace(current_activation()->store);
    return current_activation()->resume;
}

static void trap_on_return(Activation *activation, Trap trap, ucontext_t *context) {
    activation->store->in_host = true;
    fail_trap(activation->error, trap);
    machine_signal_abandon(context, finish_trap);
}

static void on_fault(int number, siginfo_t *info, void *context) {
    Activation *activation = info->si_code > 0 ? running_guest() : NULL;
    // Outside host functions, only generated code, ensure_headroom and leaf functions such as
    // memcpy come near the end of the stack, and all of them can be abandoned.
    if (activation && is_stack_overflow(info, context))
        trap_on_return(activation, TRAP_STACK_EXHAUSTED, context);
    else if (activation && in_guarded_memory(activation->store, info->si_addr) &&
             in_generated_code(context))
        trap_on_return(activation, TRAP_MEMORY_BOUNDS, context);
    else
        pass_on(&previous_fault, number, info, context);
}

static void on_interrupt(int number, siginfo_t *info, void *context) {
    bool is_from_timer = info->si_code == SI_TIMER;
    if ((info->si_code != SI_QUEUE && !is_from_timer) ||
        info->si_value.sival_ptr != &previous_interrupt) {
        pass_on(&previous_interrupt, number, info, context);
        return;
    }
    int saved_errno = errno;
    Activation *activation = running_guest();
    bool is_due = activation && activation->store->interrupted;
    if (is_due && in_generated_code(context))
        trap_on_return(activation, TRAP_INTERRUPTED, context);
    if (is_from_timer && !is_due)
        syscall(SYS_timer_settime, info->si_timerid, 0, &(struct itimerspec){0}, NULL);
    errno = saved_errno;
}

static void install(int number, void (*handler)(int, siginfo_t *, void *),
                    struct sigaction *previous) {
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigemptyset(&action.sa_mask);
    sigaddset(&action.sa_mask, INTERRUPT_SIGNAL);
    sigaction(number, NULL, previous);
    sigaction(number, &action, NULL);
}

void install_fault_handlers(void) {
    install(SIGSEGV, on_fault, &previous_fault);
}

void settle_program_signals(void) {
    sigset_t needed;
    sigemptyset(&needed);
    sigaddset(&needed, SIGSEGV);
    sigaddset(&needed, INTERRUPT_SIGNAL);
    pthread_sigmask(SIG_UNBLOCK, &needed, NULL);
    signal(SIGCHLD, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
}

static void install_interrupt_handler(void) {
    install(INTERRUPT_SIGNAL, on_interrupt, &previous_interrupt);
}

static void signal_thread(int thread) {
    siginfo_t info = {.si_signo = INTERRUPT_SIGNAL, .si_code = SI_QUEUE};
    info.si_value.sival_ptr = &previous_interrupt;
    syscall(SYS_rt_tgsigqueueinfo, getpid(), thread, INTERRUPT_SIGNAL, &info);
}

// The C library's timer functions are not for signal handlers.
static void replace_timer(Store *store, int timer_plus_one) {
    int old = atomic_exchange(&store->interrupt_timer, timer_plus_one);
    if (old)
        syscall(SYS_timer_delete, old - 1);
}

void forget_interrupt(Store *store) {
    store->interrupted = false;
    replace_timer(store, 0);
}

static void signal_by_timer(Store *store, int thread) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID,
                             .sigev_signo = INTERRUPT_SIGNAL,
                             .sigev_value.sival_ptr = &previous_interrupt};
    event._sigev_un._tid = thread;
    struct timespec pause = {.tv_nsec = TIMER_PAUSE_NANOSECONDS};
    int timer = 0;
    if (syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer) != 0) {
        signal_thread(thread);
        return;
    }
    syscall(SYS_timer_settime, timer, 0, &(struct itimerspec){pause, pause}, NULL);
    replace_timer(store, timer + 1);
}

// Guest code polls for nothing. A signal that lands in the runtime does nothing, so it is sent
// until one lands in generated code. The calling thread sets its flags without a barrier; they
// have arrived by the second round.
static void signal_until_stopped(const Store *store) {
    for (unsigned round = 0; store->interrupted; round++) {
        int thread = store->running_thread;
        if (round > 0 && (!thread || store->in_host))
            return;
        if (thread)
            signal_thread(thread);
        nanosleep(&(struct timespec){.tv_nsec = INTERRUPT_PAUSE_NANOSECONDS}, NULL);
    }
}

void store_interrupt(Store *store) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int saved_errno = errno;
    pthread_once(&once, install_interrupt_handler);
    store->interrupted = true;
    // A thread that is in a call may be in a signal handler. That must not wait, as it holds up its
    // own guest, and a signal that came before its return would be wasted.
    int thread = store->running_thread;
    if (thread && current_activation())
        signal_by_timer(store, thread);
    else
        signal_until_stopped(store);
    errno = saved_errno;
}
