// How the runtime represents host functions.
#ifndef INGOT_RUNTIME_EXEC_HOST_FUNCTION_H
#define INGOT_RUNTIME_EXEC_HOST_FUNCTION_H

#include "runtime/exec/function.h"

// A host function's context. Each importer gets its own, which is how the callback learns of it.
typedef struct {
    Store *store;
    const DefType *type;
    HostCallback *callback;
    void *data;
    Instance *caller;
    void (*direct)(void); // for direct_function_new
} HostContext;

// One call of a plain C function. Such a function returns the guest's result, so it cannot return
// false as a HostCallback does. To fail, it fills in `error` and sets `has_failed` instead.
typedef struct {
    const HostContext *host;
    Error *error;
    bool has_failed;
} HostCall;

// Whether the type's values are numbers that the guest and C both pass in registers.
bool type_is_direct(const DefType *type);
// A host function of such a type that is the C function `direct`, with no copying of arguments.
// If `takes_call`, a pointer to its HostCall comes first. NULL when out of memory.
Function *direct_function_new(Store *store, const DefType *type, void (*direct)(void),
                              bool takes_call, void *data);
bool is_direct_entry(const void *code);
bool function_is_host(const Function *function);

// Fills an instance's slot for an imported function. False when out of memory.
bool function_import(Function *slot, const Function *function, Instance *importer);

// Throws or ends the guest's call, after a host function has failed with `error`.
_Noreturn void host_function_fail(Store *store, const Error *error);

#endif
