// Parts of LLVM take quadratic time, so a function past a measured size gets a cheaper pipeline.
#ifndef INGOT_API_CODE_EFFORT_H
#define INGOT_API_CODE_EFFORT_H

#include "codegen/compiler.h"

Effort affordable_effort(const Module *module, uint32_t function);

#endif
