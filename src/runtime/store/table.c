#include "runtime/store/table.h"

#include <inttypes.h>

#include "runtime/store/store_private.h"

static void release(void *data) {
    Table *table = data;
    allowance_give_back(&table->quota->bytes, table->size * sizeof(Ref));
    free((void *)table->elements);
}

Table *table_new(Store *store, TableType type, Ref init, Error *error) {
    uint64_t size = type.limits.min;
    if (size > MAX_TABLE_ENTRIES) {
        fail(error, ERROR_RESOURCE, "a table of %" PRIu64 " entries is past the limit of %d", size,
             MAX_TABLE_ENTRIES);
        return NULL;
    }
    Table *table = store_allocate(store, sizeof *table);
    if (table)
        *table = (Table){.capacity = size + 1, .type = type, .quota = store->quota};
    if (!table || !store_defer(store, release, table)) {
        fail_no_memory(error);
        return NULL;
    }
    if (!quota_take_bytes(store->quota, size * sizeof(Ref), "a table", error))
        return NULL;
    table->size = size;
    // Untouched pages of a large table of nulls cost nothing.
    table->elements = (Ref *)calloc(table->capacity, sizeof(Ref));
    if (!table->elements || (type_is_traced(type.element) && !STORE_LIST(store, tables, table))) {
        fail_no_memory(error);
        return NULL;
    }
    for (uint64_t i = 0; init && i < size; i++)
        table->elements[i] = init;
    return table;
}

uint64_t table_grow(Table *table, uint64_t count, Ref init) {
    Limits limits = table->type.limits;
    uint64_t most =
        limits.has_max && limits.max < MAX_TABLE_ENTRIES ? limits.max : MAX_TABLE_ENTRIES;
    uint64_t size = table->size;
    if (!range_fits(size, count, most) ||
        !allowance_take(&table->quota->bytes, count * sizeof(Ref)))
        return GROW_FAILED;
    if (size + count > table->capacity &&
        !vector_grow((void *)&table->elements, &table->capacity, size + count, sizeof(Ref))) {
        allowance_give_back(&table->quota->bytes, count * sizeof(Ref));
        return GROW_FAILED;
    }
    for (uint64_t i = size; i < size + count; i++)
        table->elements[i] = init;
    table->size = size + count;
    return size;
}
