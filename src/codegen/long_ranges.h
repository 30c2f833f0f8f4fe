// An interrupt's signal acts only in generated code, where a loop of long copies or fills spends
// next to no time. So the runtime does each of them, in parts, and looks for one in between.
#ifndef INGOT_CODEGEN_LONG_RANGES_H
#define INGOT_CODEGEN_LONG_RANGES_H

#include "codegen/unit.h"

// Call it after the last pass, as LLVM makes copies and fills out of loops too.
void poll_before_long_ranges(Unit *unit);

#endif
