// The insides of stores and instances, for the runtime's own files.
#ifndef INGOT_RUNTIME_STORE_STORE_PRIVATE_H
#define INGOT_RUNTIME_STORE_STORE_PRIVATE_H

#include "runtime/abi.h"
#include "runtime/gc/gc.h"
#include "runtime/store/store.h"

typedef struct {
    Ref *items;
    uint32_t count;
} ElementInstance;

struct Instance {
    Store *store;
    Program *program;
    uint8_t *context;
    Global **globals;
    ElementInstance *elements;
    Bytes *datas;
};

// Host memory that may hold references, and is scanned like the stack while it is linked.
typedef struct RootRange {
    const Value *values;
    size_t count;
    struct RootRange *outer;
} RootRange;

typedef struct {
    void (*release)(void *data);
    void *data;
} Deferred;

struct Store {
    TypeRegistry *registry;
    StoreConfig config;
    Arena arena;
    VECTOR(Deferred) deferred;
    VECTOR(Memory *) memories;

    struct Heap *heap; // NULL until the first object
    VECTOR(Table *) tables;
    VECTOR(Value *) traced_globals;
    VECTOR(ElementInstance *) traced_elements;
    Pin pins; // the head of a ring
    RootRange *root_ranges;

    atomic_int running_thread; // the id of the thread that is in a call, or 0
    atomic_bool in_host;       // that call is in a host function, or in the engine's own work
    atomic_bool interrupted;
    atomic_bool suspends_restarting; // see suspend_restarting
    atomic_int interrupt_timer;      // the kernel's id of one that signals the call, plus one; or 0

    struct UnwindRule *unwind_rules; // NULL until the first throw or collection
    size_t frame_count;
    NativeFrame frames[MAX_BACKTRACE_FRAMES];
    StoreState state; // last, as most of it is never touched
};

// Undoes store_interrupt.
void forget_interrupt(Store *store);

static inline Instance *context_instance(void *context) {
    return context_header(context)->instance;
}

#define CONTEXT_ITEMS(instance, Type, field)                                                       \
    ((Type *)((instance)->context + (instance)->program->layout.field))

#endif
