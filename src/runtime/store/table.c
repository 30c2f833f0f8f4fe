#include "runtime/store/table.h"

#include <inttypes.h>

#include "runtime/store/store_private.h"

static void release(void *table) {
    free((void *)((Table *)table)->elements);
}

Table *table_new(Store *store, TableType type, Ref init, Error *error) {
    if (type.limits.min > MAX_TABLE_ENTRIES) {
        fail(error, ERROR_RESOURCE, "a table of %" PRIu64 " entries is past the limit of %d",
             type.limits.min, MAX_TABLE_ENTRIES);
        return NULL;
    }
    Table *table = store_allocate(store, sizeof *table);
    if (table && store_defer(store, release, table)) {
        table->type = type;
        table->capacity = type.limits.min + 1;
        // Untouched pages of a large table of nulls cost nothing.
        table->elements = (Ref *)calloc(table->capacity, sizeof(Ref));
        table->size = init ? 0 : type.limits.min;
        if (table->elements &&
            table_grow(table, type.limits.min - table->size, init) != GROW_FAILED &&
            (!type_is_traced(type.element) || VECTOR_PUSH(&store->tables, table)))
            return table;
    }
    fail_no_memory(error);
    return NULL;
}

uint64_t table_grow(Table *table, uint64_t count, Ref init) {
    Limits limits = table->type.limits;
    uint64_t most =
        limits.has_max && limits.max < MAX_TABLE_ENTRIES ? limits.max : MAX_TABLE_ENTRIES;
    uint64_t size = table->size;
    if (!range_fits(size, count, most))
        return GROW_FAILED;
    if (size + count > table->capacity &&
        !vector_grow((void *)&table->elements, &table->capacity, size + count, sizeof(Ref)))
        return GROW_FAILED;
    for (uint64_t i = size; i < size + count; i++)
        table->elements[i] = init;
    table->size = size + count;
    return size;
}
