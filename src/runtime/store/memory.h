// Linear memories. The store that made or imported a memory keeps it alive.
#ifndef INGOT_RUNTIME_STORE_MEMORY_H
#define INGOT_RUNTIME_STORE_MEMORY_H

#include <pthread.h>
#include <stdatomic.h>

#include "runtime/store/reservation.h"
#include "runtime/store/store.h"

struct Memory {
    uint8_t *base;         // may move when the memory grows, unless it is guarded or shared
    _Atomic uint64_t size; // in bytes
    MemoryType type;       // as it was created
    bool is_guarded;       // any 32-bit address plus any 32-bit offset is in the memory or faults

    // Set it to keep the addresses from `base` to the present size mapped until the memory is
    // freed. If the memory moves, they hold zeros from then on.
    bool is_viewed;

    // The rest belongs to memory.c, huge_pages.c and atomics.c.
    uint64_t max_size;
    Reservation space; // without a guard region, a plain mapping
    VECTOR(Reservation) earlier_spaces;
    size_t accessible;
    struct Quota *quota;
    HugePages huge_pages;
    uint64_t trusted_size; // how much of it may have huge pages with no watch
    struct Watch *watch;
    atomic_size_t owners;
    pthread_mutex_t lock;
    struct Waiter *waiters;
};

Memory *memory_new(Store *store, MemoryType type, Error *error);

// A zero or NULL asks for nothing.
typedef struct {
    size_t prefix;            // bytes just below the base for the caller, if the memory is guarded
    const MemoryImage *image; // its first contents
    uint64_t pages;           // more than its type's minimum
} MemoryStart;

Memory *memory_new_from(Store *store, MemoryType type, MemoryStart start, Error *error);
// Makes `store` an owner too. False when out of memory.
bool memory_share(Memory *memory, Store *store);

// Whether such a memory has a guard region. The runtime and both compilers must agree on this.
static inline bool memory_type_is_guarded(MemoryType type, bool explicit_bounds) {
    return !explicit_bounds && !type.limits.is_64 && type.page_bits == DEFAULT_PAGE_BITS;
}

static inline uint64_t memory_pages(const Memory *memory) {
    return memory->size >> memory->type.page_bits;
}

#define GROW_FAILED UINT64_MAX

// The earlier number of pages, or GROW_FAILED with nothing changed.
uint64_t memory_grow(Memory *memory, uint64_t pages);

// Whether [start, start + count) lies within [0, size).
static inline bool range_fits(uint64_t start, uint64_t count, uint64_t size) {
    return count <= size && start <= size - count;
}

#endif
