// Tables. The store owns them.
#ifndef INGOT_RUNTIME_STORE_TABLE_H
#define INGOT_RUNTIME_STORE_TABLE_H

#include "runtime/store/memory.h"

struct Table {
    Ref *elements; // moves when the table grows
    uint64_t size;
    size_t capacity;
    TableType type; // as it was created
    struct Quota *quota;
};

Table *table_new(Store *store, TableType type, Ref init, Error *error);
// The earlier size, or GROW_FAILED with nothing changed.
uint64_t table_grow(Table *table, uint64_t count, Ref init);

#endif
