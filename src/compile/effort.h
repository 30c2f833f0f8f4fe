// Parts of LLVM take quadratic time, so a function past a measured size gets a cheaper pipeline.
#ifndef INGOT_COMPILE_EFFORT_H
#define INGOT_COMPILE_EFFORT_H

#include "compile/request.h"

Effort affordable_effort(const Module *module, uint32_t function);

#endif
