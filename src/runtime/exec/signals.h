// Turns the faults of generated code, and interrupts, into traps. Every other signal goes on to the
// handler that was there before.
#ifndef INGOT_RUNTIME_EXEC_SIGNALS_H
#define INGOT_RUNTIME_EXEC_SIGNALS_H

#include <signal.h>

// Ignored by default, so a late one does no harm, and debuggers let it pass.
#define INTERRUPT_SIGNAL SIGURG

// Its address is the value that such a signal carries, to tell it from the host's.
extern char interrupt_mark;

// Call each once.
void install_fault_handlers(void);
void install_interrupt_handler(void);

// For a program's `main`, not for a library: undoes those settings from the parent process that
// would turn a trap into a crash, disable a time limit or hide a child's status. A write past the
// file size limit then fails like any other.
void reset_inherited_signals(void);

#endif
