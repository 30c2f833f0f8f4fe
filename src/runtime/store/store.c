#include "runtime/gc/heap.h"
#include "runtime/store/store_private.h"

enum { DEFAULT_MAX_STACK = 16 << 20 };
#define DEFAULT_MAX_HEAP (UINT64_C(4) << 30)

Store *store_new(TypeRegistry *registry, const StoreConfig *config) {
    Store *store = malloc(sizeof *store);
    if (!store)
        return NULL;
    memset(store, 0, offsetof(Store, state.overflow));
    store->registry = registry;
    store->config = *config;
    if (!config->max_memory)
        store->config.max_memory = UINT64_MAX;
    if (!config->max_stack)
        store->config.max_stack = DEFAULT_MAX_STACK;
    if (!config->max_heap)
        store->config.max_heap = DEFAULT_MAX_HEAP;
    store->pins.previous = store->pins.next = &store->pins;
    store->state.fuel = INT64_MAX;
    return store;
}

void store_free(Store *store) {
    if (!store)
        return;
    forget_interrupt(store);
    while (store->pins.next != &store->pins)
        gc_unpin(store->pins.next);
    heap_free(store->heap);
    while (store->deferred.count) {
        Deferred deferred = store->deferred.items[--store->deferred.count];
        deferred.release(deferred.data);
    }
    VECTOR_FREE(&store->deferred);
    VECTOR_FREE(&store->memories);
    VECTOR_FREE(&store->tables);
    VECTOR_FREE(&store->traced_globals);
    VECTOR_FREE(&store->traced_elements);
    free(store->state.hand_over);
    arena_free(&store->arena);
    free(store);
}

TypeRegistry *store_registry(const Store *store) {
    return store->registry;
}

void store_set_explicit_bounds(Store *store, bool explicit_bounds) {
    store->config.explicit_bounds = explicit_bounds;
}

void *store_allocate(Store *store, size_t size) {
    return arena_array(&store->arena, 1, size);
}

bool store_defer(Store *store, void (*release)(void *data), void *data) {
    return VECTOR_PUSH(&store->deferred, (Deferred){release, data});
}

void store_set_fuel(Store *store, uint64_t fuel) {
    store->state.fuel = fuel > INT64_MAX ? INT64_MAX : (int64_t)fuel;
}

uint64_t store_fuel(const Store *store) {
    return store->state.fuel < 0 ? 0 : (uint64_t)store->state.fuel;
}

bool store_is_interrupted(const Store *store) {
    return store->interrupted;
}
