// A store owns instances, functions, tables, memories, globals, tags and a GC heap, and frees them
// together. One thread uses it at a time. Only shared memories pass between stores.
#ifndef INGOT_RUNTIME_STORE_STORE_H
#define INGOT_RUNTIME_STORE_STORE_H

#include "frontend/valid/registry.h"
#include "runtime/value.h"

// A zero means the default.
typedef struct {
    bool explicit_bounds; // memories get no guard region, so all code must check its accesses
    bool aligns_memory;   // a guarded memory starts at a multiple of 4 GiB, for a debugger's sake
    bool gc_stress;       // collect at every allocation
    uint64_t max_memory;  // bytes in each memory
    uint64_t max_stack;
    uint64_t max_heap;
} StoreConfig;

// The store's programs must have been validated with `registry`, which must outlive it.
// NULL when out of memory.
Store *store_new(TypeRegistry *registry, const StoreConfig *config);
void store_free(Store *store);

TypeRegistry *store_registry(const Store *store);
// Sets StoreConfig.explicit_bounds for the memories that are made from now on.
void store_set_explicit_bounds(Store *store, bool explicit_bounds);

// Zeroed memory that lives as long as the store. NULL when out of memory.
void *store_allocate(Store *store, size_t size);
// Calls `release(data)` when the store is freed, newest first. False when out of memory.
bool store_defer(Store *store, void (*release)(void *data), void *data);

// Maps the stacks that this thread needs to run the store's code, which its first call would do
// otherwise. No call may be running on the thread.
bool store_prepare_thread(const Store *store, Error *error);

// Only code that was compiled to count fuel uses it. A new store has as much as can be counted.
void store_set_fuel(Store *store, uint64_t fuel);
uint64_t store_fuel(const Store *store);

// Makes the running call, or else the next one, trap with TRAP_INTERRUPTED. Any thread may call
// it. It returns when that call has ended or is inside a host function. A signal makes a host
// function's blocking system call fail with EINTR, but may come just before the call begins:
// repeat store_interrupt until the call ends to be sure. On a thread that is itself in a call
// it returns at once, so a signal handler may use it.
void store_interrupt(Store *store);
// For host functions, which should give up when it is set. The trap clears it.
bool store_is_interrupted(const Store *store);

#endif
