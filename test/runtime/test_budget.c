// How much the heap allocates between two collections.
#include "check.h"
#include "runtime/gc/heap.h"
#include "runtime/store/table.h"

enum { OBJECTS = 4000000, LARGE_TABLE = 4000000 };

static void count_collection(void *counter) {
    ++*(int *)counter;
}

// An object with a finaliser is replaced whenever a collection has freed the one before.
static int collections_with_table(uint64_t entries) {
    Error error;
    TypeRegistry *registry = registry_new();
    Store *store = store_new(registry, &(StoreConfig){0});
    TableType type = {.element = ref_type(HEAP_EXTERN, true),
                      .limits = {.min = entries, .max = entries}};
    REQUIRE(store && table_new(store, type, NULL, &error));
    int collections = 0, watched = 0;
    for (int i = 0; i < OBJECTS; i++) {
        bool is_watched = watched == collections;
        watched += is_watched;
        REQUIRE(host_object_new(store, &collections, is_watched ? count_collection : NULL, &error));
    }
    int result = collections;
    store_free(store);
    registry_free(registry);
    return result;
}

int main(void) {
    CHECK(collections_with_table(1) >= 10);
    // The first collection finds the roots, which make the next one wait.
    CHECK_EQUAL(collections_with_table(LARGE_TABLE), 1);
    return check_status();
}
