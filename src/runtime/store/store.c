#include "runtime/gc/heap.h"
#include "runtime/store/store_private.h"

enum { DEFAULT_MAX_STACK = 16 << 20, STACK_SHARE_OF_TOTAL = 8 };
#define DEFAULT_MAX_HEAP (UINT64_C(4) << 30)

Store *store_new(TypeRegistry *registry, const StoreConfig *config) {
    Store *store = malloc(sizeof *store);
    if (!store)
        return NULL;
    memset(store, 0, offsetof(Store, frames));
    memset(&store->state, 0, offsetof(StoreState, overflow));
    store->registry = registry;
    store->config = *config;
    if (!config->max_memory)
        store->config.max_memory = UINT64_MAX;
    store->has_default_stack = !config->max_stack;
    if (!config->max_stack)
        store->config.max_stack = DEFAULT_MAX_STACK;
    if (!config->max_heap)
        store->config.max_heap = DEFAULT_MAX_HEAP;
    store->pins.previous = store->pins.next = &store->pins;
    store->state.fuel = INT64_MAX;
    store->owner = &store->holdings;
    store->quota = config->quota ? quota_retain(config->quota) : quota_new();
    // A stack that is too large to map fails at the first call, with a message of its own.
    store->stack_charge = store->config.max_stack < SIZE_MAX / 2 ? store->config.max_stack : 0;
    if (store->quota && allowance_take(&store->quota->bytes, store->stack_charge))
        return store;
    quota_release(store->quota);
    free(store);
    return NULL;
}

void holdings_free(Holdings *holdings) {
    while (holdings->deferred.count) {
        Deferred deferred = holdings->deferred.items[--holdings->deferred.count];
        deferred.release(deferred.data);
    }
    VECTOR_FREE(&holdings->deferred);
    arena_free(&holdings->arena);
}

void store_free(Store *store) {
    if (!store)
        return;
    forget_interrupt(store);
    while (store->pins.next != &store->pins)
        gc_unpin(store->pins.next);
    heap_free(store->heap);
    store->is_being_freed = true;
    holdings_free(&store->holdings);
    while (store->instances)
        instance_free(store->instances);
    VECTOR_FREE(&store->memories);
    VECTOR_FREE(&store->tables);
    VECTOR_FREE(&store->traced_globals);
    VECTOR_FREE(&store->traced_elements);
    free(store->unwind_rules);
    free(store->state.hand_over);
    allowance_give_back(&store->quota->bytes, store->stack_charge);
    quota_release(store->quota);
    free(store);
}

TypeRegistry *store_registry(const Store *store) {
    return store->registry;
}

void store_set_explicit_bounds(Store *store, bool explicit_bounds) {
    store->config.explicit_bounds = explicit_bounds;
}

void *store_allocate(Store *store, size_t size) {
    return arena_array(&store->owner->arena, 1, size);
}

bool store_defer(Store *store, void (*release)(void *data), void *data) {
    return VECTOR_PUSH(&store->owner->deferred, (Deferred){release, data});
}

// One entry of one of the store's lists, which leaves it when the entry's owner is freed.
typedef struct {
    const Store *store;
    void *list;
    void *item;
} Listing;

typedef VECTOR(void *) Pointers;

static void unlist(void *data) {
    const Listing *listing = data;
    Pointers list;
    memcpy(&list, listing->list, sizeof list);
    for (size_t i = listing->store->is_being_freed ? 0 : list.count; i-- > 0;) {
        if (list.items[i] == listing->item) {
            list.items[i] = list.items[--list.count];
            break;
        }
    }
    memcpy(listing->list, &list, sizeof list);
}

bool store_note_listing(Store *store, void *list, void *item) {
    Listing entry = {store, list, item};
    Listing *listing = arena_copy(&store->owner->arena, &entry, sizeof entry);
    if (listing && store_defer(store, unlist, listing))
        return true;
    unlist(&entry);
    return false;
}

bool store_limit_total_memory(Store *store, uint64_t limit, Error *error) {
    Allowance *bytes = &store->quota->bytes;
    uint64_t stack = store->stack_charge;
    if (store->has_default_stack && stack > limit / STACK_SHARE_OF_TOTAL + 1)
        stack = limit / STACK_SHARE_OF_TOTAL + 1;
    uint64_t needed = bytes->used - store->stack_charge + stack;
    if (needed > limit)
        return fail(
            error, ERROR_RESOURCE,
            "the limit of %ju bytes on total memory is below the %ju that the stack and the "
            "rest already take",
            (uintmax_t)limit, (uintmax_t)needed);
    allowance_give_back(bytes, store->stack_charge - stack);
    if (store->has_default_stack)
        store->config.max_stack = store->stack_charge = stack;
    bytes->limit = limit;
    return true;
}

void store_limit_instances(Store *store, uint64_t limit) {
    store->quota->instances.limit = limit;
}

uint64_t store_total_memory(const Store *store) {
    return store->quota->bytes.used;
}

StoreConfig store_config_for_thread(const Store *store) {
    StoreConfig config = store->config;
    config.quota = store->quota;
    return config;
}

void store_set_timeout(Store *store, double seconds) {
    store->timeout = seconds;
}

void store_set_fuel(Store *store, uint64_t fuel) {
    store->state.fuel = fuel > INT64_MAX ? INT64_MAX : (int64_t)fuel;
}

uint64_t store_fuel(const Store *store) {
    int64_t fuel = __atomic_load_n(&store->state.fuel, __ATOMIC_RELAXED);
    return fuel < 0 ? 0 : (uint64_t)fuel;
}

bool store_is_interrupted(const Store *store) {
    return store->interrupted;
}

bool store_is_running(const Store *store) {
    return store->running_thread != 0;
}
