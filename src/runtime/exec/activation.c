#include "runtime/exec/activation.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/exec/signals.h"
#include "runtime/exec/unwind.h"

enum { SIGNAL_STACK_SIZE = 128 * 1024, USABLE_SIGNAL_STACK = 32 * 1024 };

_Thread_local GuestThread guest_thread;

static pthread_once_t set_up_once = PTHREAD_ONCE_INIT;
static pthread_key_t thread_exit_key;
static bool has_thread_exit_key;

static void release_thread(void *data) {
    GuestThread *thread = data;
    stack_t current;
    if (thread->signal_stack.bottom && sigaltstack(NULL, &current) == 0 &&
        current.ss_sp == thread->signal_stack.bottom)
        sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    if (thread->deadline_timer)
        syscall(SYS_timer_delete, thread->deadline_timer - 1);
    stack_unmap(&thread->signal_stack);
    stack_unmap(&thread->guest_stack);
    *thread = (GuestThread){0};
}

static void renew_thread_id(void) {
    if (!guest_thread.id)
        return;
    int old = guest_thread.id;
    guest_thread.id = gettid();
    guest_thread.deadline_timer = 0; // a child inherits no timers
    for (Activation *call = guest_thread.innermost; call; call = call->outer) {
        call->store->running_thread = guest_thread.id;
        if (call->outer_thread == old)
            call->outer_thread = guest_thread.id;
    }
}

static void set_up_process(void) {
    has_thread_exit_key = pthread_key_create(&thread_exit_key, release_thread) == 0;
    pthread_atfork(NULL, NULL, renew_thread_id);
    install_fault_handlers();
}

static bool ensure_signal_stack(GuestThread *thread) {
    stack_t current;
    if (sigaltstack(NULL, &current) == 0 && !(current.ss_flags & SS_DISABLE) &&
        current.ss_size >= USABLE_SIGNAL_STACK)
        return true;
    if (!thread->signal_stack.bottom && !stack_map(&thread->signal_stack, SIGNAL_STACK_SIZE))
        return false;
    stack_t ours = {.ss_sp = thread->signal_stack.bottom, .ss_size = SIGNAL_STACK_SIZE};
    return sigaltstack(&ours, NULL) == 0;
}

bool store_prepare_thread(const Store *store, Error *error) {
    GuestThread *thread = &guest_thread;
    uint64_t stack_size = store->config.max_stack;
    pthread_once(&set_up_once, set_up_process);
    if (!has_thread_exit_key || pthread_setspecific(thread_exit_key, thread) != 0 ||
        !ensure_signal_stack(thread))
        return fail(error, ERROR_RESOURCE, "out of memory: cannot set up a signal stack");
    thread->id = gettid();
    thread->guest_stack_size = 0;
    stack_unmap(&thread->guest_stack);
    if (stack_size > SIZE_MAX / 2 || !stack_map(&thread->guest_stack, stack_size + HOST_HEADROOM))
        return fail(error, ERROR_RESOURCE, "out of memory: cannot map a stack of %" PRIu64 " bytes",
                    stack_size);
    thread->guest_stack_size = stack_size;
    return true;
}

void activation_refuse_interrupted(Activation *activation) {
    activation->store->frame_count = 0;
    activation->resume = __builtin_frame_address(0);
    fail_trap(activation->error, TRAP_INTERRUPTED);
}

void activation_finish_failed(const Activation *activation) {
    Error *error = activation->error;
    // An interrupt ends the store's outer calls too, whatever a host function makes of it.
    if (error->kind == ERROR_TRAP && error->code == TRAP_INTERRUPTED && !activation->outer_thread)
        forget_interrupt(activation->store);
#if HAS_ADDRESS_SANITIZER
    // The abandoned frames left their red zones behind.
    Stack stack = guest_thread.guest_stack;
    uint8_t *end = activation->outer ? activation->resume : stack.top;
    ASAN_UNPOISON_MEMORY_REGION(stack.bottom, (size_t)(end - stack.bottom));
#endif
}

static bool is_other_thread(int id) {
    return id && id != guest_thread.id;
}

bool all_calls_are_on_this_stack(const Store *store) {
    for (const Activation *call = guest_thread.innermost; call; call = call->outer)
        if (call->store == store && is_other_thread(call->outer_thread))
            return false;
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    Stack stack = guest_thread.guest_stack;
    bool is_on_guest_stack = here >= (uintptr_t)stack.bottom && here < (uintptr_t)stack.top;
    return !is_other_thread(store->running_thread) &&
           (!guest_thread.innermost || is_on_guest_stack);
}

void activation_fail(void) {
    Activation *activation = current_activation();
    activation->store->in_host = true;
    record_backtrace(activation->store);
    machine_abandon(activation->resume);
}

void ingot_rt_trap(uint32_t trap, uint64_t element) {
    ensure_headroom();
    Error *error = current_activation()->error;
    fail_trap(error, trap);
    if (trap == TRAP_UNDEFINED_ELEMENT || trap == TRAP_UNINITIALIZED_ELEMENT)
        error_append(error, " %" PRIu64, element);
    activation_fail();
}
