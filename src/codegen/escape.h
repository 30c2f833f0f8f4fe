// Keeps the process alive when LLVM would end it: for lack of memory, or for a fatal error.
#ifndef INGOT_CODEGEN_ESCAPE_H
#define INGOT_CODEGEN_ESCAPE_H

#include "support/error.h"

// Once for the process, before the first attempt.
bool install_escapes(Error *error);

// False if `work` was cut short or not begun. Whatever it was using may then be half changed, so
// it must be neither used nor freed.
bool attempt(void (*work)(void *), void *data, Error *error);

#endif
