// What the user chooses about a native file. The caller owns all that this points to.
#ifndef INGOT_EMIT_OPTIONS_H
#define INGOT_EMIT_OPTIONS_H

#include "standalone/image.h"
#include "support/bytes.h"

enum { LONGEST_PREFIX = 100, MOST_VERSIONS = 8 };

typedef struct {
    const char *prefix;       // of the C names, for an object or a shared library
    const char *linker;       // NULL for the target's usual one
    Bytes skeleton;           // of the component that an executable runs; empty if it runs a module
    AotExecutable executable; // but for its modules and versions
} NativeOptions;

#endif
