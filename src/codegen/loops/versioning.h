// Loop versioning.
#ifndef INGOT_CODEGEN_LOOPS_VERSIONING_H
#define INGOT_CODEGEN_LOOPS_VERSIONING_H

#include "codegen/unit.h"

static inline void version_loops(Unit *unit) {
    (void)unit;
}

#endif
