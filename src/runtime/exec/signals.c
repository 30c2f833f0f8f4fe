#include "runtime/exec/signals.h"

#include <errno.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "runtime/exec/activation.h"
#include "runtime/exec/code_map.h"
#include "runtime/exec/unwind.h"

enum { LARGEST_SIGNAL_FRAME = 32 * 1024 };
enum { MICROSECONDS = 1000000, GRACE_MICROSECONDS = 100000, ALARM_PERIOD_MICROSECONDS = 20000 };

static struct sigaction previous_fault, previous_interrupt;
static atomic_int interrupts_under_way;
char interrupt_mark, deadline_mark;

static bool is_function(const struct sigaction *action) {
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

// Gives the handler the mask that the kernel would have given it, in place of our own handler's.
// That matters after it too, if it leaves by a jump.
static void call_handler(const struct sigaction *action, int number, siginfo_t *info,
                         ucontext_t *context) {
    sigset_t mask = action->sa_mask, ours;
    for (int other = 1; other < NSIG; other++)
        if (sigismember(&context->uc_sigmask, other) == 1)
            sigaddset(&mask, other);
    if (!(action->sa_flags & SA_NODEFER))
        sigaddset(&mask, number);
    pthread_sigmask(SIG_SETMASK, &mask, &ours);
    if (action->sa_flags & SA_SIGINFO)
        action->sa_sigaction(number, info, context);
    else
        action->sa_handler(number);
    pthread_sigmask(SIG_SETMASK, &ours, NULL);
}

static void pass_on(struct sigaction *previous, int number, siginfo_t *info, void *context) {
    struct sigaction action = *previous;
    bool was_sent = info->si_code <= 0;
    if (!is_function(&action)) {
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
    call_handler(&action, number, info, context);
}

static Activation *running_guest(void) {
    Activation *activation = current_activation();
    return activation && activation->resume && !activation->store->in_host ? activation : NULL;
}

static bool in_generated_code(const ucontext_t *context) {
    return code_map_find(machine_signal_pc(context)) != NULL;
}

static bool in_guarded_memory(const Store *store, const void *address) {
    for (size_t i = 0; i < store->memories.count; i++) {
        const Memory *memory = store->memories.items[i];
        if (memory->is_guarded &&
            (uintptr_t)address - (uintptr_t)memory->space.mapping < memory->space.mapping_size)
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
        (info->si_value.sival_ptr != &interrupt_mark &&
         info->si_value.sival_ptr != &deadline_mark)) {
        pass_on(&previous_interrupt, number, info, context);
        return;
    }
    int saved_errno = errno;
    bool is_for_deadline = info->si_value.sival_ptr == &deadline_mark;
    if (is_for_deadline)
        notice_deadlines();
    Activation *activation = running_guest();
    bool is_due = activation && activation->store->interrupted;
    if (is_due && in_generated_code(context))
        trap_on_return(activation, TRAP_INTERRUPTED, context);
    if (is_from_timer && !is_due && !is_for_deadline)
        syscall(SYS_timer_settime, info->si_timerid, 0, &(struct itimerspec){0}, NULL);
    errno = saved_errno;
}

// A signal that had no handler did not end a system call either.
static int restart_flag(const struct sigaction *previous) {
    return is_function(previous) ? previous->sa_flags & SA_RESTART : SA_RESTART;
}

static void install(int number, void (*handler)(int, siginfo_t *, void *),
                    struct sigaction *previous) {
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigemptyset(&action.sa_mask);
    sigaddset(&action.sa_mask, INTERRUPT_SIGNAL);
    sigaction(number, NULL, previous);
    action.sa_flags |= restart_flag(previous);
    sigaction(number, &action, NULL);
}

void install_fault_handlers(void) {
    install(SIGSEGV, on_fault, &previous_fault);
}

void reset_inherited_signals(void) {
    sigset_t needed;
    sigemptyset(&needed);
    sigaddset(&needed, SIGSEGV);
    sigaddset(&needed, INTERRUPT_SIGNAL);
    pthread_sigmask(SIG_UNBLOCK, &needed, NULL);
    signal(SIGCHLD, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
}

void install_interrupt_handler(void) {
    install(INTERRUPT_SIGNAL, on_interrupt, &previous_interrupt);
}

// A handler that the host has put in front of ours keeps its flags. No lock can be taken here, so
// this repeats if another thread has changed the count meanwhile.
static void update_restarting(void) {
    struct sigaction action;
    bool is_suspended;
    do {
        is_suspended = interrupts_under_way > 0;
        if (sigaction(INTERRUPT_SIGNAL, NULL, &action) != 0 || action.sa_sigaction != on_interrupt)
            return;
        action.sa_flags &= ~SA_RESTART;
        action.sa_flags |= is_suspended ? 0 : restart_flag(&previous_interrupt);
        sigaction(INTERRUPT_SIGNAL, &action, NULL);
    } while (is_suspended != (interrupts_under_way > 0));
}

void suspend_restarting(void) {
    interrupts_under_way++;
    update_restarting();
}

void resume_restarting(void) {
    interrupts_under_way--;
    update_restarting();
}

static void on_alarm(int number) {
    (void)number;
}

// The kernel gives the alarm to the main thread, as that does not block it.
void stop_blocking_after(double seconds) {
    sigset_t alarm;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm, .sa_flags = SA_ONSTACK}, NULL);
    pthread_sigmask(SIG_UNBLOCK, &alarm, NULL);
    int64_t delay = (int64_t)(seconds * MICROSECONDS) + GRACE_MICROSECONDS;
    struct itimerval timer = {.it_value = {delay / MICROSECONDS, delay % MICROSECONDS},
                              .it_interval = {0, ALARM_PERIOD_MICROSECONDS}};
    setitimer(ITIMER_REAL, &timer, NULL);
}
