// A hash table from byte strings to integers. A zeroed Map is empty and ready.
// The map does not copy keys: they must outlive it.
#ifndef INGOT_SUPPORT_MAP_H
#define INGOT_SUPPORT_MAP_H

#include "support/bytes.h"

typedef struct {
    struct MapSlot *slots;
    size_t count, capacity;
} Map;

// The key's value, or NULL. The pointer is valid until the next map_put.
uintptr_t *map_find(const Map *map, Bytes key);
// Adds the key or replaces its value. False when out of memory.
bool map_put(Map *map, Bytes key, uintptr_t value);
void map_remove(Map *map, Bytes key);
void map_free(Map *map);

#endif
