#include "support/map.h"

#include <stdlib.h>

typedef struct MapSlot {
    Bytes key;
    uintptr_t value;
    uint64_t hash; // 0 in an empty slot
} MapSlot;

static uint64_t hash_of(Bytes key) {
    // Seeded with an address, which the loader randomises, so that input cannot plan collisions.
    uint64_t hash = (uintptr_t)&map_put;
    for (size_t i = 0; i < key.size; i++) {
        hash = (hash ^ key.data[i]) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    return hash | UINT64_C(1) << 63;
}

static MapSlot *slot_for(const Map *map, Bytes key, uint64_t hash) {
    for (uint64_t i = hash;; i++) {
        MapSlot *slot = &map->slots[i & (map->capacity - 1)];
        if (!slot->hash || (slot->hash == hash && bytes_equal(slot->key, key)))
            return slot;
    }
}

static bool grow(Map *map) {
    Map grown = {.count = map->count, .capacity = map->capacity ? map->capacity * 2 : 16};
    grown.slots = calloc(grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].hash)
            *slot_for(&grown, map->slots[i].key, map->slots[i].hash) = map->slots[i];
    free(map->slots);
    *map = grown;
    return true;
}

uintptr_t *map_find(const Map *map, Bytes key) {
    if (map->count == 0)
        return NULL;
    MapSlot *slot = slot_for(map, key, hash_of(key));
    return slot->hash ? &slot->value : NULL;
}

bool map_put(Map *map, Bytes key, uintptr_t value) {
    if (map->count * 2 >= map->capacity && !grow(map))
        return false;
    uint64_t hash = hash_of(key);
    MapSlot *slot = slot_for(map, key, hash);
    map->count += !slot->hash;
    *slot = (MapSlot){key, value, hash};
    return true;
}

void map_free(Map *map) {
    free(map->slots);
    *map = (Map){0};
}

// Later entries of the same run move up, so that no search ends early at the gap.
void map_remove(Map *map, Bytes key) {
    MapSlot *gap = map->count ? slot_for(map, key, hash_of(key)) : NULL;
    if (!gap || !gap->hash)
        return;
    size_t mask = map->capacity - 1;
    for (size_t i = ((size_t)(gap - map->slots) + 1) & mask; map->slots[i].hash;
         i = (i + 1) & mask) {
        if (((i - map->slots[i].hash) & mask) < ((i - (size_t)(gap - map->slots)) & mask))
            continue;
        *gap = map->slots[i];
        gap = &map->slots[i];
    }
    *gap = (MapSlot){0};
    map->count--;
}
