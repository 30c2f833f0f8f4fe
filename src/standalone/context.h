// The insides of an ingot_aot_context.
#ifndef INGOT_STANDALONE_CONTEXT_H
#define INGOT_STANDALONE_CONTEXT_H

#include "runtime/gc/gc.h"
#include "runtime/store/store.h"
#include "standalone/program.h"
#include "wasi/p1/define.h"

typedef struct {
    const AotImage *image;
    Program *program;
} LoadedImage;

// Each context has its own types and programs, so that the library has no global state to share or
// to free.
struct ingot_aot_context {
    TypeRegistry *registry;
    Store *store;
    Wasi *wasi;
    Linker linker; // WASI and the registered instances
    VECTOR(LoadedImage) images;
    Error error;   // the latest
    Pin exception; // that error's; the store's own is replaced at each later throw
};

_Static_assert(sizeof(ingot_aot_value) == sizeof(Value), "values are passed on as they are");

static inline Value value_of(ingot_aot_value given) {
    Value value;
    memcpy(&value, &given, sizeof value);
    return value;
}

static inline StoreConfig config_of(ingot_aot_limits limits) {
    return (StoreConfig){.max_memory = limits.max_memory,
                         .max_stack = limits.max_stack,
                         .max_heap = limits.max_heap};
}

// INGOT_AOT_OK, or else the status of the error that was just set.
ingot_aot_status context_status(ingot_aot_context *context, bool succeeded);
// Fails unless each reference among the host's values has its type.
bool context_check_values(ingot_aot_context *context, TypeList types, const Value *values);

#endif
