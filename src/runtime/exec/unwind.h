// Walks up the guest's frames of the innermost activation, by the tables of their code.
//
// Those frames lie together: the runtime's own frames are below them, and machine_call is above.
// The system's unwinder only gets past the runtime's frames. It need not know the generated code,
// and so it does not slow down as more code is loaded.
#ifndef INGOT_RUNTIME_EXEC_UNWIND_H
#define INGOT_RUNTIME_EXEC_UNWIND_H

#include "runtime/exec/code.h"

// Goes on at the landing pad of the innermost call that has one. `frame` is that of the runtime's
// caller, which need not be generated code. It returns if there is no landing pad, and then gives
// false if it stopped at a frame whose tables it cannot read.
bool unwind_to_landing_pad(Store *store, const MachineFrame *frame);

// For store_backtrace.
void record_backtrace(Store *store);

// Visits the parts of the stack between `from` and `to` that may hold a live reference.
void visit_stack(Store *store, const void *from, const void *to, const RangeVisitor *visitor);

#endif
