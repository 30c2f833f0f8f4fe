// Turns the faults of generated code into traps. Every other signal goes on to the handler that
// was there before.
#ifndef INGOT_RUNTIME_SIGNALS_H
#define INGOT_RUNTIME_SIGNALS_H

#include "runtime/store.h"

// Call it once.
void install_fault_handlers(void);

// Undoes store_interrupt.
void forget_interrupt(Store *store);

// For a program's `main`, not for a library: undoes those settings from the parent process that
// would turn a trap into a crash, disable a time limit or hide a child's status. A write past the
// file size limit then fails like any other.
void settle_program_signals(void);

#endif
