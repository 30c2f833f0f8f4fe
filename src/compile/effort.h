// Predicts what LLVM will take for a function. Parts of LLVM take quadratic time, so a function for
// which that would matter gets a cheaper pipeline.
#ifndef INGOT_COMPILE_EFFORT_H
#define INGOT_COMPILE_EFFORT_H

#include "compile/request.h"

typedef struct {
    Effort effort;  // the most that is affordable
    double seconds; // at that effort
} Forecast;

Forecast forecast_function(const Module *module, uint32_t function);

// For ordinary code at full effort, on a server processor of about 3 GHz.
static inline double usual_seconds_for_size(size_t bytes) {
    return 0.3e-3 + 35e-6 * (double)bytes;
}

#endif
