// Stubs are small pieces of machine code. Each C pointer to a guest function is a stub, whose
// address tells which function to call. libffi's closures could do this too, but they take several
// times as long as the rest of the call.
#ifndef INGOT_CAPI_STUBS_H
#define INGOT_CAPI_STUBS_H

#include "ingot.h"
#include "runtime/machine/machine.h"

typedef struct Stub {
    NativeEntry entry; // first
    ingot_function_t code;
    struct StubPool *pool;
    struct Stub *next_free;
    // Whoever takes the stub sets these, and `entry.dispatch`:
    wasm_store_t *store;
    const Function *function;
} Stub;

// Any thread may use it. It owns its stubs.
typedef struct StubPool {
    pthread_mutex_t lock;
    Stub *first_free;
    VECTOR(void *) mappings;
} StubPool;

void stub_pool_init(StubPool *pool);
void stub_pool_free(StubPool *pool);

// NULL when out of memory.
Stub *stub_take(StubPool *pool);
void stub_give_back(void *stub);

#endif
