// Calls from the host to the guest and from the guest to the host. The store owns each Function.
#ifndef INGOT_RUNTIME_EXEC_FUNCTION_H
#define INGOT_RUNTIME_EXEC_FUNCTION_H

#include "frontend/types.h"
#include "runtime/value.h"

// A funcref points to one of these.
struct Function {
    const DefType *type; // first, as in a GC object, so that one cast serves both
    const void *code;
    void *context;    // the code's first argument
    Function *origin; // each importer has its own copy; this is the one that was defined
};

// Returns true with the results set, or false with `error` set. That error, of whatever kind,
// ends the guest's call; but for ERROR_EXCEPTION, which throws store_exception().
// `caller` is the instance that imported the function, or NULL. It runs on the guest's stack,
// with at least HOST_HEADROOM bytes free.
typedef bool HostCallback(void *data, Instance *caller, const Value *args, Value *results,
                          Error *error);

enum { HOST_HEADROOM = 256 * 1024 };

// `type` comes from the store's registry. NULL when out of memory.
Function *host_function_new(Store *store, const DefType *type, HostCallback *callback, void *data);

// The arguments must have the function's types. A host function may call this too.
bool function_call(Store *store, const Function *function, const Value *args, Value *results,
                   Error *error);

#endif
