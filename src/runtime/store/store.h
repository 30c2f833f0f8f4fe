// A store owns instances, functions, tables, memories, globals, tags and a GC heap, and frees them
// together. One thread uses it at a time. Only shared memories pass between stores.
#ifndef INGOT_RUNTIME_STORE_STORE_H
#define INGOT_RUNTIME_STORE_STORE_H

#include "frontend/valid/registry.h"
#include "runtime/value.h"

typedef enum { HUGE_PAGES_AUTO, HUGE_PAGES_ALWAYS, HUGE_PAGES_NEVER } HugePages;

// The names of the above, in their order.
#define HUGE_PAGES_NAMES "auto|always|never"

// A zero means the default.
typedef struct {
    bool explicit_bounds; // memories get no guard region, so all code must check its accesses
    bool aligns_memory;   // a guarded memory starts at a multiple of 4 GiB, for a debugger's sake
    bool gc_stress;       // collect at every allocation
    uint64_t max_memory;  // bytes in each memory
    uint64_t max_stack;
    uint64_t max_heap;
    HugePages huge_pages;
    struct Quota *quota; // to share with another store; see store_config_for_thread
} StoreConfig;

// The store's programs must have been validated with `registry`, which must outlive it.
// NULL when out of memory, or if a shared quota has no room for its stack.
Store *store_new(TypeRegistry *registry, const StoreConfig *config);
void store_free(Store *store);

TypeRegistry *store_registry(const Store *store);
// Sets StoreConfig.explicit_bounds for the memories that are made from now on.
void store_set_explicit_bounds(Store *store, bool explicit_bounds);

// Bounds the sum of the memories, tables, GC heap and stack. If the stack has its default size,
// that shrinks to an eighth of the limit. Fails if more is in use already.
bool store_limit_total_memory(Store *store, uint64_t limit, Error *error);
uint64_t store_total_memory(const Store *store);
// Bounds the number of instances that exist at once.
void store_limit_instances(Store *store, uint64_t limit);
// For a store like this one, with which it shares those two limits.
StoreConfig store_config_for_thread(const Store *store);
// Each later call or instantiation traps with TRAP_INTERRUPTED after that time; 0 is no limit. A
// call from a host function is part of the call that it is nested in.
void store_set_timeout(Store *store, double seconds);

// Zeroed memory that lives as long as the store. NULL when out of memory.
void *store_allocate(Store *store, size_t size);
// Calls `release(data)` when the store is freed, newest first. False when out of memory.
bool store_defer(Store *store, void (*release)(void *data), void *data);

// Maps the stacks that this thread needs to run the store's code, which its first call would do
// otherwise. No call may be running on the thread.
bool store_prepare_thread(const Store *store, Error *error);

// Only code that was compiled to count fuel uses it. A new store has as much as can be counted.
void store_set_fuel(Store *store, uint64_t fuel);
// Another thread may ask while a call runs, and gets a recent figure.
uint64_t store_fuel(const Store *store);

// Makes the running call, or else the next one, trap with TRAP_INTERRUPTED. Any thread may call
// it. It returns when that call has ended or is inside a host function. A signal makes a host
// function's blocking system call fail with EINTR, but may come just before the call begins:
// repeat store_interrupt until the call ends to be sure. On a thread that is itself in a call
// it returns at once, so a signal handler may use it.
void store_interrupt(Store *store);
// Undoes it, if no call has trapped yet. No call may be running.
void forget_interrupt(Store *store);
bool store_is_running(const Store *store);
// For host functions, which should give up when it is set. The trap clears it.
bool store_is_interrupted(const Store *store);

#endif
