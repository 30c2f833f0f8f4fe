// Decides which functions are compiled together, and how hard. It depends on the module alone,
// never on the number of threads, so the same module always becomes the same bytes.
#ifndef INGOT_COMPILE_PLAN_H
#define INGOT_COMPILE_PLAN_H

#include "compile/request.h"

typedef VECTOR(uint32_t) FunctionList;

typedef struct {
    VECTOR(UnitFunction) functions;
    Effort effort;
    size_t size; // bytes of code, without what is only there to be inlined
} Part;

typedef VECTOR(Part) Plan;

// Each is false when out of memory. The caller frees the result, even then.

// Splits all functions that can be reached into parts, or keeps them in one.
bool plan_module(const Module *module, const CodeOptions *options, bool in_one_part, Plan *plan);
void plan_free(Plan *plan);

// One hot function, or its variant that starts at a loop, with the callees worth inlining.
bool plan_hot_function(const Module *module, uint32_t function, uint32_t loop, Part *part);

// Appends the defined functions that a body calls directly, with repeats.
bool list_callees(const Module *module, uint32_t function, FunctionList *callees);

#endif
