// Turns the faults of generated code, and interrupts, into traps. Every other signal goes on to the
// handler that was there before.
#ifndef INGOT_RUNTIME_EXEC_SIGNALS_H
#define INGOT_RUNTIME_EXEC_SIGNALS_H

#include <signal.h>

// Ignored by default, so a late one does no harm, and debuggers let it pass.
#define INTERRUPT_SIGNAL SIGURG

// The address of one of these is the value that such a signal carries, to tell it from the host's.
extern char interrupt_mark, deadline_mark;

// A timer, not yet set, that sends the signal to that thread. Gives its id plus one, or 0.
int new_signalling_timer(int thread, void *mark);

// Call each once.
void install_fault_handlers(void);
void install_interrupt_handler(void);

// The kernel restarts a system call, or does not, by the flags of the handler that is installed.
// The host's own signals must have it as they had before, but an interrupt must end a wait. So
// restarting is suspended while any interrupt is under way. Signal handlers may call these.
void suspend_restarting(void);
void resume_restarting(void);

// For a program's `main`, not for a library: undoes those settings from the parent process that
// would turn a trap into a crash, disable a time limit or hide a child's status. A write past the
// file size limit then fails like any other.
void reset_inherited_signals(void);
// Also for `main` alone. From shortly after that many seconds on, a system call that blocks fails
// with EINTR. So a program with a time limit ends even if nobody reads its last message.
void stop_blocking_after(double seconds);

#endif
