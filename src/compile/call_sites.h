// The direct calls in a body, and the callees that a part should have at hand for inlining. Each
// function here is false when out of memory.
#ifndef INGOT_COMPILE_CALL_SITES_H
#define INGOT_COMPILE_CALL_SITES_H

#include "compile/plan.h"

typedef struct {
    uint32_t callee; // a function that the module defines
    uint32_t offset;
    bool is_in_loop;
} CallSite;

typedef VECTOR(CallSite) CallSites;

// Replaces the contents of the list.
bool list_call_sites(const Module *module, uint32_t function, CallSites *sites);

bool add_inlinable_callees(const Module *module, FunctionSource source, Part *part);

#endif
