// Running a module before it is optimised. A function gets baseline code at its first call, and
// optimised code from another thread once it is hot.
#ifndef INGOT_ENGINE_LAZY_H
#define INGOT_ENGINE_LAZY_H

#include "engine/compiled.h"

// Makes the program runnable, with whatever optimised code is in `compiled->stored`.
bool start_lazily(Compiled *compiled, Error *error);

#endif
