// The insides of stores and instances, for the runtime's own files.
#ifndef INGOT_RUNTIME_STORE_STORE_PRIVATE_H
#define INGOT_RUNTIME_STORE_STORE_PRIVATE_H

#include "runtime/abi.h"
#include "runtime/gc/gc.h"
#include "runtime/store/quota.h"
#include "runtime/store/store.h"

typedef struct {
    Ref *items;
    uint32_t count;
} ElementInstance;

typedef struct {
    void (*release)(void *data);
    void *data;
} Deferred;

// What store_allocate and store_defer add to. The store has one, and so has each instance.
typedef struct {
    Arena arena;
    VECTOR(Deferred) deferred;
} Holdings;

void holdings_free(Holdings *holdings);

struct Instance {
    Store *store;
    Program *program;
    uint8_t *context;
    Global **globals;
    ElementInstance *elements;
    Bytes *datas;
    uint64_t serial;
    Snapshot *snapshot; // that it started from, or NULL
    Holdings holdings;
    Instance *next, **link_to_this; // in the store's list
};

// Host memory that may hold references, and is scanned like the stack while it is linked.
typedef struct RootRange {
    const Value *values;
    size_t count;
    struct RootRange *outer;
} RootRange;

struct Store {
    TypeRegistry *registry;
    StoreConfig config;
    Quota *quota;
    uint64_t stack_charge; // what the quota was charged for the stack
    bool has_default_stack, is_being_freed;
    Holdings holdings;
    Holdings *owner; // those, or the holdings of the instance that is being made
    Instance *instances;
    uint64_t last_serial;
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

    double timeout;
    bool has_deadline;

    struct UnwindRule *unwind_rules; // NULL until the first throw or collection
    size_t frame_count;
    NativeFrame frames[MAX_BACKTRACE_FRAMES];
    StoreState state; // last, as most of it is never touched
};

// Adds the item to one of the store's lists, until its owner is freed. False when out of memory.
#define STORE_LIST(store, list, item)                                                              \
    (VECTOR_PUSH(&(store)->list, item) && store_note_listing(store, &(store)->list, item))
bool store_note_listing(Store *store, void *list, void *item);

// Makes a blocking system call fail at an interrupt's signal, until forget_interrupt.
void begin_signalling(Store *store);

static inline Instance *context_instance(void *context) {
    return context_header(context)->instance;
}

#define CONTEXT_ITEMS(instance, Type, field)                                                       \
    ((Type *)((instance)->context + (instance)->program->layout.field))

#endif
