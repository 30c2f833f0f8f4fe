// Linear memories. The store that made or imported a memory keeps it alive.
#ifndef INGOT_RUNTIME_STORE_MEMORY_H
#define INGOT_RUNTIME_STORE_MEMORY_H

#include <pthread.h>
#include <stdatomic.h>

#include "frontend/types.h"
#include "runtime/value.h"

struct Memory {
    uint8_t *base;         // may move when the memory grows, unless it is guarded or shared
    _Atomic uint64_t size; // in bytes
    MemoryType type;       // as it was created
    bool is_guarded;       // any 32-bit address plus any 32-bit offset is in the memory or faults

    // The rest belongs to memory.c and atomics.c.
    bool prefers_huge_pages;
    uint64_t max_size;
    uint8_t *mapping;
    size_t mapping_size, accessible;
    atomic_size_t owners;
    pthread_mutex_t lock;
    struct Waiter *waiters;
};

Memory *memory_new(Store *store, MemoryType type, Error *error);
// As memory_new, with `prefix` bytes just below the base for the caller, if the memory is guarded.
Memory *memory_new_with_prefix(Store *store, MemoryType type, size_t prefix, Error *error);
// Makes `store` an owner too. False when out of memory.
bool memory_share(Memory *memory, Store *store);

// Whether memories of this type have a guard region, unless bounds are explicit.
static inline bool memory_type_allows_guard(MemoryType type) {
    return !type.limits.is_64 && type.page_bits == DEFAULT_PAGE_BITS;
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
