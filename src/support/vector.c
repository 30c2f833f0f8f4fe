#include "support/vector.h"

#include <string.h>

bool vector_grow(void *items, size_t *capacity, size_t wanted, size_t item_size) {
    size_t grown = *capacity ? *capacity * 2 : 8;
    if (grown < wanted)
        grown = wanted;
    size_t size;
    if (__builtin_mul_overflow(grown, item_size, &size))
        return false;
    void *old;
    memcpy((void *)&old, items, sizeof old);
    void *memory = realloc(old, size);
    if (!memory)
        return false;
    memcpy(items, (const void *)&memory, sizeof memory);
    *capacity = grown;
    return true;
}
