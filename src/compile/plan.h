// Decides which functions are compiled together, and how hard. It depends on the module and its
// profile, never on the number of threads, so the same module always becomes the same bytes.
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

// Tells what is known of a function: all of a UnitFunction but its role and its loop.
typedef struct {
    UnitFunction (*describe)(const void *data, uint32_t function);
    const void *data;
} FunctionSource;

// Each is false when out of memory. The caller frees the result, even then.

// Splits all functions that can be reached into parts, or keeps them in one.
bool plan_module(const Module *module, const CodeOptions *options, const Profile *profile,
                 bool in_one_part, Plan *plan);
void plan_free(Plan *plan);

// Some hot functions, or the variant of one that starts at a loop, with the callees worth inlining.
bool plan_group(const Module *module, const FunctionList *functions, uint32_t loop,
                FunctionSource source, Part *part);

#endif
