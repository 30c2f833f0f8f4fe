// A call from the host into guest code, and the ways in which it ends early.
#ifndef INGOT_RUNTIME_EXEC_ACTIVATION_H
#define INGOT_RUNTIME_EXEC_ACTIVATION_H

#include <unwind.h>

#include "runtime/exec/deadline.h"
#include "runtime/exec/stack.h"
#include "runtime/machine/machine.h"
#include "runtime/store/store_private.h"
#include "support/sanitizer.h"

typedef struct Activation {
    Store *store;
    Error *error;
    void *resume; // for machine_abandon
    struct Activation *outer;
    int outer_thread; // the store's running_thread before this call
} Activation;

typedef struct {
    Activation *innermost;
    Stack guest_stack;
    uint64_t guest_stack_size; // as the store asked for it
    Stack signal_stack;
    int id;                       // 0 until the thread's first call
    Deadline *volatile deadlines; // innermost first
    int deadline_timer;           // the kernel's id plus one, or 0
    struct _Unwind_Exception unwinding;
} GuestThread;

// The signal handler reads it, which the other TLS models do not allow.
extern _Thread_local GuestThread guest_thread __attribute__((tls_model("initial-exec")));

static inline Activation *current_activation(void) {
    return guest_thread.innermost;
}

// The rare paths of activation_run.
__attribute__((cold)) void activation_refuse_interrupted(Activation *activation);
__attribute__((cold)) void activation_finish_failed(const Activation *activation);

// Runs `code`. False, with `error` set, if it was abandoned. It is inline because a frame of its
// own is a large part of a short call's cost.
__attribute__((always_inline)) static inline bool
activation_run_plainly(Store *store, const void *code, Registers *registers, Error *error) {
    GuestThread *thread = &guest_thread;
    int outer_thread = atomic_load_explicit(&store->running_thread, memory_order_relaxed);
    Activation activation = {store, error, NULL, thread->innermost, outer_thread};
    if (!activation.outer && thread->guest_stack_size != store->config.max_stack &&
        !store_prepare_thread(store, error))
        return false;

    atomic_store_explicit(&store->running_thread, thread->id, memory_order_relaxed);
    atomic_store_explicit(&store->in_host, false, memory_order_relaxed);
    thread->innermost = &activation;
    bool returned = false;
    if (atomic_load_explicit(&store->interrupted, memory_order_relaxed)) {
        activation_refuse_interrupted(&activation);
    } else {
        const Stack *stack = activation.outer ? NULL : &thread->guest_stack;
        returned = stack_call(stack, code, registers, &activation.resume);
    }
    thread->innermost = activation.outer;
    atomic_store_explicit(&store->in_host, true, memory_order_relaxed);
    atomic_store_explicit(&store->running_thread, activation.outer_thread, memory_order_relaxed);
    if (!returned)
        activation_finish_failed(&activation);
    return returned;
}

bool activation_run_with_deadline(Store *store, const void *code, Registers *registers,
                                  Error *error);

// The same within the store's time limit.
__attribute__((always_inline)) static inline bool
activation_run(Store *store, const void *code, Registers *registers, Error *error) {
    return __builtin_expect(needs_deadline(store), false)
               ? activation_run_with_deadline(store, code, registers, error)
               : activation_run_plainly(store, code, registers, error);
}

// Ends the innermost activation, whose error is set, and records the guest's frames.
_Noreturn void activation_fail(void);

// False if a host function has lent the store to this thread, or has switched to a stack of its
// own. The references in the waiting call's frames and registers are then out of reach.
bool all_calls_are_on_this_stack(const Store *store);

// Exhausts the stack here and now if less than HOST_HEADROOM of it is left. C code that guest code
// calls starts with this, so that the fault never lands where a lock is held.
NO_ADDRESS_SANITIZER static inline void ensure_headroom(void) {
    (void)*((volatile const char *)__builtin_frame_address(0) - HOST_HEADROOM);
    atomic_signal_fence(memory_order_seq_cst);
}

// Between these two, a fault is the host's own and an interrupt waits.
static inline void enter_host(Store *store) {
    ensure_headroom();
    atomic_store_explicit(&store->in_host, true, memory_order_relaxed);
    atomic_signal_fence(memory_order_seq_cst);
}

static inline void leave_host(Store *store) {
    atomic_signal_fence(memory_order_seq_cst);
    atomic_store_explicit(&store->in_host, false, memory_order_relaxed);
    if (atomic_load_explicit(&store->interrupted, memory_order_relaxed))
        ingot_rt_trap(TRAP_INTERRUPTED, 0);
}

#endif
