// The system's unwinder finds and interprets a frame's table at every throw. This one remembers
// what it read for each return address. It knows only the plain frames of x86-64.
#ifndef INGOT_RUNTIME_MACHINE_QUICK_UNWIND_H
#define INGOT_RUNTIME_MACHINE_QUICK_UNWIND_H

#include "runtime/store/store.h"

// Goes on at the landing pad of the innermost call that has one. It returns, with the stack as it
// was, at the first frame that it does not know. The store must keep all code that it has run.
void quick_unwind(Store *store);

#endif
