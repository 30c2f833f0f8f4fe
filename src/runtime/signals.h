// Turns the faults of generated code into traps. Every other signal goes on to the handler that
// was there before.
#ifndef INGOT_RUNTIME_SIGNALS_H
#define INGOT_RUNTIME_SIGNALS_H

// Call it once.
void install_fault_handlers(void);

#endif
