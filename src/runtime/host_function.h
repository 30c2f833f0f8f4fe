// How the runtime represents host functions.
#ifndef INGOT_RUNTIME_HOST_FUNCTION_H
#define INGOT_RUNTIME_HOST_FUNCTION_H

#include "runtime/function.h"

// A host function's context. Each importer gets its own, which is how the callback learns of it.
typedef struct {
    Store *store;
    const DefType *type;
    HostCallback *callback;
    void *data;
    Instance *caller;
} HostContext;

// Fills an instance's slot for an imported function. False when out of memory.
bool function_import(Function *slot, const Function *function, Instance *importer);

// Throws or ends the call, for a host function that returned `error`.
_Noreturn void host_function_fail(Store *store, const Error *error);

#endif
