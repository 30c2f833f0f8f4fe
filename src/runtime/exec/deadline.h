// A time limit for one call or instantiation. A timer of the kernel's signals the calling thread
// itself. So no other thread is needed, and once deadline_end has run, nothing can fire for it.
#ifndef INGOT_RUNTIME_EXEC_DEADLINE_H
#define INGOT_RUNTIME_EXEC_DEADLINE_H

#include "runtime/store/store_private.h"

// It lives on the stack of whoever begins it. A thread's deadlines are nested, one for each store.
typedef struct Deadline {
    Store *store;
    double time;
    volatile bool has_passed;
    struct Deadline *outer;
} Deadline;

// Whether a call that starts now needs a deadline of its own.
static inline bool needs_deadline(const Store *store) {
    return store->timeout > 0 && !store->has_deadline;
}

bool deadline_begin(Deadline *deadline, Store *store, Error *error);
// `error` is that of the call, or NULL if it has succeeded.
void deadline_end(Deadline *deadline, Error *error);

// For the signal handler: interrupts each store of this thread whose deadline has passed.
void notice_deadlines(void);

#endif
