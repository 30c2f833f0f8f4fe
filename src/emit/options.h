// What the user chooses about a native file. The caller owns all that this points to.
#ifndef INGOT_EMIT_OPTIONS_H
#define INGOT_EMIT_OPTIONS_H

#include "standalone/image.h"

enum { LONGEST_PREFIX = 100 };

typedef struct {
    const char *prefix; // of the C names, for an object or a shared library
    const char *linker; // NULL for the target's usual one
    AotCommand command; // for an executable
} NativeOptions;

#endif
